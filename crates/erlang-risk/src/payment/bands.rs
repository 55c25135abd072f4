//! Tabulates the random part of some pieces: its survival function, and each line's mean above an
//! amount.
//!
//! The amounts are split into bands, and each inverts only the pieces that can fall in it. Rounding
//! is then relative to those, so a heavy tail keeps its digits however far out.

use super::chain::{Extent, Totals, Transform};
use super::contour::Contour;
use super::curve::{self, Curve, Panel, doublings};
use super::lanes::{Kernel, Lanes, vectorised};
use super::pieces::Piece;
use num_complex::Complex64;
use rayon::prelude::*;

/// A band ends where the pieces that reach it weigh this many times those that reach its top.
const WEIGHT_RATIO: f64 = 1e3;

/// A band spans at least this ratio of amounts, since even the narrowest takes hundreds of nodes.
const NARROWEST_BAND: f64 = 4.0;

/// Below this share of a typical amount the curve is a straight line, which moves a mean by less
/// than that share of the little probability that lies there.
const FLOOR_SHARE: f64 = 1e-8;

/// The error of an inversion, relative to the size of what it inverts.
const INVERSION_NOISE: f64 = 1e-13;

/// A piece and what is known of it without inverting.
struct Measured<'a> {
    piece: &'a Piece,
    extent: Extent,
    sizes: Totals,
    /// The value of each entry just above zero.
    start: Vec<f64>,
}

impl<'a> Measured<'a> {
    fn new(piece: &'a Piece, lines: usize) -> Self {
        let totals = piece.totals();
        let means = (0..lines).map(|line| piece.mean_of(line));
        Self {
            piece,
            extent: piece.extent(),
            sizes: piece.sizes(),
            start: [totals.mass - totals.nil]
                .into_iter()
                .chain(means)
                .collect(),
        }
    }
}

/// P(X > x), and then E\[Xⱼ; X > x\] for each of `lines`, which may be none. It ends by `ceiling`.
pub fn tabulated(pieces: &[Piece], lines: usize, ceiling: f64) -> Curve {
    let entries = 1 + lines;
    let mut pieces: Vec<_> = pieces
        .iter()
        .map(|piece| Measured::new(piece, lines))
        .collect();
    pieces.retain(|piece| piece.extent.phases > 0.0 && piece.sizes.mass > 0.0);
    pieces.sort_by(|a, b| b.extent.high().total_cmp(&a.extent.high()));
    if pieces.is_empty() || ceiling <= 0.0 {
        return Curve::new(Vec::new(), entries);
    }

    let edges = band_edges(&pieces, ceiling);
    let of_band = |ends: &[f64]| Band::new(&pieces, [ends[0], ends[1]], lines).panels();
    let by_band: Vec<Vec<Panel>> = edges.par_windows(2).map(of_band).collect();

    let mut panels = below_floor(&sum_of_starts(pieces.iter(), entries), &by_band[0][0]);
    panels.extend(by_band.into_iter().flatten());
    Curve::new(panels, entries)
}

fn sum_of_starts<'a>(pieces: impl Iterator<Item = &'a Measured<'a>>, entries: usize) -> Vec<f64> {
    let mut sums = vec![0.0; entries];
    for piece in pieces {
        for (sum, value) in sums.iter_mut().zip(&piece.start) {
            *sum += value;
        }
    }
    sums
}

/// A straight line from the values at zero to the `first` panel.
fn below_floor(start: &[f64], first: &Panel) -> Vec<Panel> {
    let mut at_floor = start.to_vec();
    first.read(first.low, &mut at_floor);
    curve::panels(&[0.0, first.low], start.len(), &|amount, values| {
        for (entry, value) in values.iter_mut().enumerate() {
            *value = start[entry] + (at_floor[entry] - start[entry]) * amount / first.low;
        }
        first.noise + (start[0] - at_floor[0]).abs()
    })
}

/// The ends of the bands, rising from the floor. `pieces` come by falling reach.
fn band_edges(pieces: &[Measured], ceiling: f64) -> Vec<f64> {
    let mut top = pieces[0].extent.high().min(ceiling);
    let floor = floor(pieces, top);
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

/// The least amount that is inverted.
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
        let (above, within): (Vec<_>, Vec<_>) =
            reaching.partition(|piece| piece.extent.low() >= high);
        let phases = within.iter().map(|piece| piece.extent.phases);
        let contour = Contour::new(low, high, phases.fold(0.0, f64::max));

        let starts = sum_of_starts(within.iter().copied(), 1 + lines);
        let of_block = |nodes: &Lanes| {
            let pieces = &within;
            let sums = vectorised(BlockSums {
                pieces,
                nodes,
                lines,
            });
            tail_transforms(nodes, &sums, &starts)
        };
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

    fn panels(&self) -> Vec<Panel> {
        let [low, high] = self.ends;
        let read = |amount: f64, values: &mut [f64]| self.read(amount, values);
        let between = |ends: &[f64]| curve::panels(ends, self.above.len(), &read);
        doublings(low, high)
            .par_windows(2)
            .flat_map_iter(between)
            .collect()
    }
}

/// The transforms of the entries, node by node, from the [`BlockSums`] and the lines' means.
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

/// The deficit of the pieces' transform at a block of nodes, and then each line's E\[Xⱼ·e^(−zX)\].
struct BlockSums<'a> {
    pieces: &'a [&'a Measured<'a>],
    nodes: &'a Lanes,
    lines: usize,
}

impl Kernel for BlockSums<'_> {
    type Output = Vec<Lanes>;

    #[inline(always)]
    fn run(self) -> Vec<Lanes> {
        let by_line = self.lines > 0;
        let mut sums = vec![Lanes::ZERO; 1 + self.lines];
        let mut values = vec![Lanes::ZERO; self.lines];
        // Each line's biased transform times the transforms of the lines before it.
        let mut partial = vec![Lanes::ZERO; self.lines];

        for Measured { piece, .. } in self.pieces {
            let mut whole = Transform::at_zero(piece.weight);
            for (line, chain) in piece.chains.iter().enumerate() {
                let own = chain.transform(self.nodes, by_line);
                if by_line {
                    values[line] = own.value();
                    partial[line] = whole.value() * own.biased;
                }
                whole.convolve(&own, false);
            }
            sums[0] = sums[0] + whole.deficit;

            let mut after = Lanes::real(1.0);
            for line in (0..self.lines).rev() {
                sums[1 + line] = sums[1 + line] + partial[line] * after;
                after = after * values[line];
            }
        }
        sums
    }
}
