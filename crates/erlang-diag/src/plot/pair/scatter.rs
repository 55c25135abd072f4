//! A sample of the claims in two columns, under the model's contours.

use super::contour::DensityGrid;
use crate::association::{Pair, pairs};
use crate::cells::nominal_amount;
use crate::plot::drawing::colours::{CENSORED, DATA, MODEL};
use crate::plot::drawing::{Axis, Chart, Point, Scale, shortened};
use crate::results::Association;
use crate::thinning::claim_rows;
use erlang_core::parallel::try_map;
use erlang_core::random::stream;
use erlang_core::{Cell, Error, Law, Observations, Window};
use plotters::style::Color;

/// The most pairs that are plotted, and the most dots in each, which keep the report small.
const MOST_PAIRS: usize = 6;
const MOST_DOTS: f64 = 1200.0;
/// Dots show through one another, so that a crowd looks darker.
const DOT_OPACITY: f64 = 0.45;
/// The share of the model's claims that each contour encloses, and its stroke.
const CONTOURS: [(f64, u32); 3] = [(0.5, 8), (0.9, 6), (0.99, 4)];
/// The axes pass the claims by this share of their length, to make room for the outer contour.
const ROOM: f64 = 0.05;
/// The characters of each name that fit in the title.
const NAME_LENGTH: usize = 20;

/// All that the plot of one pair needs, so that a check need not keep the claims.
#[derive(Debug, Clone)]
pub struct Scatter {
    names: [String; 2],
    dots: Vec<Dot>,
    density: DensityGrid,
}

/// A claim with two positive amounts.
#[derive(Debug, Clone, Copy)]
struct Dot {
    amounts: [f64; 2],
    is_exact: bool,
}

impl Dot {
    fn new(cells: [Cell; 2]) -> Option<Self> {
        let positive = |cell| nominal_amount(cell).filter(|amount| *amount > 0.0);
        Some(Self {
            amounts: [positive(cells[0])?, positive(cells[1])?],
            is_exact: matches!(cells, [Cell::Exact(_), Cell::Exact(_)]),
        })
    }
}

impl Scatter {
    /// The most dependent pairs first. `association` holds every pair, in order. Where there are
    /// `simulated` claims, they stand for the law.
    pub fn most_dependent(
        (law, simulated): (&Law, Option<&Observations>),
        claims: &Observations,
        association: &[Association],
        seed: u64,
    ) -> Result<Vec<Self>, Error> {
        if association.is_empty() {
            return Ok(Vec::new());
        }
        let mut ranked: Vec<_> = pairs(claims.width()).into_iter().zip(association).collect();
        ranked.sort_by(|(_, a), (_, b)| a.stronger_first(b));
        ranked.truncate(MOST_PAIRS);

        let rows = claim_rows(claims, MOST_DOTS, &mut stream(seed, 1));
        try_map(ranked, |(pair, _)| {
            Self::new((law, simulated), claims, pair, &rows)
        })
    }

    fn new(
        (law, simulated): (&Law, Option<&Observations>),
        claims: &Observations,
        pair: Pair,
        rows: &[u32],
    ) -> Result<Self, Error> {
        let dot = |&row: &u32| Dot::new(pair.map(|column| claims.cell(row as usize, column)));
        let dots: Vec<Dot> = rows.iter().filter_map(dot).collect();

        let windows = claims.outer_windows();
        let axes = [0, 1].map(|side| {
            let amounts = dots.iter().map(|dot| dot.amounts[side]).collect();
            axis(amounts, windows[pair[side]])
        });
        Ok(Self {
            names: pair.map(|column| claims.columns()[column].clone()),
            dots,
            density: match simulated {
                Some(sample) => {
                    let point = |row| pair.map(|column| sample.bounds(row, column).0);
                    DensityGrid::of_points((0..sample.rows()).map(point), axes)
                }
                None => DensityGrid::new(&law.select(&pair)?, axes),
            },
        })
    }

    /// The plot as SVG, unless there are too few claims to span its axes.
    pub fn plot(&self) -> Option<String> {
        if self.dots.len() < 2 {
            return None;
        }
        let mut legend = vec![("claims", DATA), ("model: 50, 90, 99%", MODEL)];
        if self.dots.iter().any(|dot| !dot.is_exact) {
            legend.push(("censored", CENSORED));
        }

        let [x, y] = self.density.axes;
        let [x_name, y_name] = &self.names;
        let short = |name| shortened(name, NAME_LENGTH);
        let chart = Chart {
            title: &format!("{} against {}", short(y_name), short(x_name)),
            x,
            x_name,
            y,
            y_name,
            legend: &legend,
        };
        Some(chart.render(|area| {
            for (is_exact, colour) in [(false, CENSORED), (true, DATA)] {
                let dots = self.dots.iter().filter(|dot| dot.is_exact == is_exact);
                let points = dots.map(|dot| Point::from(dot.amounts));
                area.dots(points, colour.mix(DOT_OPACITY), 7);
            }
            for (share, width) in CONTOURS {
                for line in self.density.contour(share) {
                    area.line(line, MODEL, width);
                }
            }
        }))
    }
}

/// An axis around `amounts` that stays inside their `window`.
fn axis(mut amounts: Vec<f64>, window: Window) -> Axis {
    amounts.sort_by(f64::total_cmp);
    let scale = match amounts.last() {
        Some(&largest) => Scale::for_amounts(amounts[amounts.len() / 2], largest),
        None => Scale::Linear,
    };
    let tight = Axis::over(amounts, scale);
    Axis {
        low: tight.value(-ROOM).max(window.low),
        high: tight.value(1.0 + ROOM).min(window.high),
        scale,
    }
}
