//! Tabulates any pieces, by inversion along hyperbolas.
//!
//! The amounts are split into bands, and each inverts only the pieces that can fall in it. Rounding
//! is then relative to those, so a heavy tail keeps its digits however far out.

use super::contour::Contour;
use super::lanes::Lanes;
use super::sums::{INVERSION_NOISE, Measured, block_sums, sum_of_starts};
use crate::special::chebyshev::{self, Curve, FIRST_NODE, Panel, doublings};
use num_complex::Complex64;
use rayon::prelude::*;

/// A band ends where the pieces that reach it weigh this many times those that reach its top.
const WEIGHT_RATIO: f64 = 1e3;

/// A piece that puts less than this share of a band's mass in it is taken to lie wholly above it.
const NEGLIGIBLE_SHARE: f64 = 1e-17;

/// A band spans at least this ratio of amounts, since even the narrowest takes hundreds of nodes.
const NARROWEST_BAND: f64 = 4.0;

/// Below this share of a typical amount the curve is a straight line, which moves a mean by less
/// than that share of the little probability that lies there.
const FLOOR_SHARE: f64 = 1e-8;

/// The curve of `pieces` for so many `lines`, which ends by `ceiling`.
pub fn in_bands(mut pieces: Vec<Measured>, lines: usize, ceiling: f64) -> Curve {
    let entries = 1 + lines;
    pieces.sort_by(|a, b| b.extent.high().total_cmp(&a.extent.high()));
    let top = pieces[0].extent.high().min(ceiling);
    let rates = pieces.iter().map(|piece| piece.extent.fastest_rate);
    let smooth_until = rates.fold(0.0, f64::max).recip().min(0.5 * top);
    let floor = floor(&pieces, top);
    let is_smooth = FIRST_NODE * smooth_until > floor;

    let edges = band_edges(&pieces, [if is_smooth { smooth_until } else { floor }, top]);
    let start = sum_of_starts(pieces.iter(), entries);
    let of_band = |(place, ends): (usize, &[f64])| {
        let (low, high) = (ends[0], ends[1]);
        let least = if place == 0 && is_smooth {
            FIRST_NODE * low
        } else {
            low
        };
        let band = Band::new(&pieces, [least, high], lines);
        let panels = band.panels(low);
        match place {
            0 if is_smooth => [band.first_panel(&start, low), panels].concat(),
            0 => [below_floor(&start, &panels[0]), panels].concat(),
            _ => panels,
        }
    };
    Curve::new(
        edges
            .par_windows(2)
            .enumerate()
            .flat_map_iter(of_band)
            .collect(),
        entries,
    )
}

/// A straight line from the values at zero to the `first` panel.
fn below_floor(start: &[f64], first: &Panel) -> Vec<Panel> {
    let mut at_floor = start.to_vec();
    first.read(first.low, &mut at_floor);
    chebyshev::panels(&[0.0, first.low], start.len(), &|amount, values| {
        for (entry, value) in values.iter_mut().enumerate() {
            *value = start[entry] + (at_floor[entry] - start[entry]) * amount / first.low;
        }
        first.noise + (start[0] - at_floor[0]).abs()
    })
}

/// The ends of the bands, rising from the floor. `pieces` come by falling reach.
fn band_edges(pieces: &[Measured], [floor, mut top]: [f64; 2]) -> Vec<f64> {
    let mut edges = vec![top];
    let mut weight = 0.0;
    let mut weight_at_top = 0.0;
    for piece in pieces {
        let high = piece.extent.high();
        weight += piece.sizes.mass;
        if high >= top {
            weight_at_top = weight;
        } else if weight > WEIGHT_RATIO * weight_at_top && NARROWEST_BAND * high <= top {
            top = high;
            weight_at_top = weight;
            edges.push(top);
        }
    }
    edges.retain(|&edge| edge > floor);
    edges.push(floor);
    edges.reverse();
    edges
}

/// The least amount that is worth inverting.
fn floor(pieces: &[Measured], top: f64) -> f64 {
    // A geometric mean, which a heavy tail does not move.
    let mut weight = 0.0;
    let mut ln_sum = 0.0;
    for Measured { sizes, .. } in pieces {
        let positive = sizes.mass - sizes.nil;
        if positive > 0.0 && sizes.mean > 0.0 {
            weight += positive;
            ln_sum += positive * (sizes.mean / positive).ln();
        }
    }
    // With no weight the mean is not a number, and the top is taken.
    let typical = (ln_sum / weight).exp().min(top);

    let lows = pieces.iter().map(|piece| piece.extent.low());
    let always_exceeded = lows.fold(0.5 * top, f64::min);
    always_exceeded.max(FLOOR_SHARE * typical)
}

struct Band {
    ends: [f64; 2],
    contour: Contour,
    /// The transform of each entry, node by node.
    transforms: Vec<Complex64>,
    /// What the pieces that lie wholly above the band add to each entry.
    above: Vec<f64>,
    /// The sizes of the pieces that are inverted.
    mass: f64,
    mean: f64,
}

impl Band {
    fn new(pieces: &[Measured], [low, high]: [f64; 2], lines: usize) -> Self {
        let reaching = pieces.iter().take_while(|piece| piece.extent.high() > low);
        let negligible =
            NEGLIGIBLE_SHARE * reaching.clone().map(|piece| piece.sizes.mass).sum::<f64>();
        let is_above =
            |piece: &&Measured| piece.extent.low() >= high || piece.mass_below(high) < negligible;
        let (above, within): (Vec<_>, Vec<_>) = reaching.partition(is_above);
        let phases = within.iter().map(|piece| piece.extent.phases);
        let contour = Contour::new(low, high, phases.fold(0.0, f64::max));

        let starts = sum_of_starts(within.iter().copied(), 1 + lines);
        let of_block =
            |nodes: &Lanes| tail_transforms(nodes, &block_sums(&within, nodes, lines), &starts);
        let by_block: Vec<_> = contour.blocks().par_iter().map(of_block).collect();
        Self {
            ends: [low, high],
            contour,
            transforms: by_block.concat(),
            above: sum_of_starts(above.into_iter(), 1 + lines),
            mass: within.iter().map(|piece| piece.sizes.mass).sum(),
            mean: within.iter().map(|piece| piece.sizes.mean).sum(),
        }
    }

    fn read(&self, amount: f64, values: &mut [f64]) -> f64 {
        let by_node = self.transforms.chunks(values.len());
        for (multiplier, transforms) in self.contour.multipliers(amount).zip(by_node) {
            for (value, transform) in values.iter_mut().zip(transforms) {
                *value += multiplier.re * transform.re - multiplier.im * transform.im;
            }
        }
        for (value, above) in values.iter_mut().zip(&self.above) {
            *value += above;
        }
        INVERSION_NOISE * (self.above[0].abs() + self.mass.min(self.mean / amount))
    }

    /// From zero to the smallest scale, over which every Erlang term is a polynomial to all its
    /// digits.
    fn first_panel(&self, start: &[f64], end: f64) -> Vec<Panel> {
        let read = |amount: f64, values: &mut [f64]| {
            if amount < self.ends[0] {
                values.copy_from_slice(start);
                return 0.0;
            }
            self.read(amount, values)
        };
        vec![Panel::new([0.0, end], start.len(), &read).0]
    }

    /// From `low` to the top of the band.
    fn panels(&self, low: f64) -> Vec<Panel> {
        let high = self.ends[1];
        let read = |amount: f64, values: &mut [f64]| self.read(amount, values);
        let between = |ends: &[f64]| chebyshev::panels(ends, self.above.len(), &read);
        doublings(low, high)
            .par_windows(2)
            .flat_map_iter(between)
            .collect()
    }
}

/// The transforms of the entries, node by node, from the [`block_sums`] and the lines' means.
fn tail_transforms(nodes: &Lanes, sums: &[Lanes], starts: &[f64]) -> Vec<Complex64> {
    let sums: Vec<_> = sums.iter().map(Lanes::values).collect();
    let mut transforms = Vec::new();
    for (lane, node) in nodes.values().into_iter().enumerate() {
        transforms.push(sums[0][lane] / node);
        let lines = sums.iter().zip(starts).skip(1);
        transforms.extend(lines.map(|(biased, mean)| (mean - biased[lane]) / node));
    }
    transforms
}
