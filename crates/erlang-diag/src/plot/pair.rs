//! Two columns at a time: the claims under the model's contours, and the association matrix.

use super::axis::Axis;
use super::canvas::{DATA, FONT, INK, MODEL, Point, SERIES, SIZE, blank, chart, short};
use crate::Association;
use crate::association::pairs;
use crate::testing::each_claim;
use erlang_core::random::stream;
use erlang_core::{Cell, Error, Law, Observations};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use rayon::prelude::*;

const MOST_PAIRS: usize = 6;
const MOST_DOTS: f64 = 1200.0;
const STEPS: usize = 90;
/// The shares of the model's claims that the contours enclose.
const SHARES: [f64; 3] = [0.5, 0.9, 0.99];

#[derive(Debug, Clone)]
pub struct Scatter {
    names: [String; 2],
    axes: [Axis; 2],
    /// The claims with two positive amounts, and whether both are exact.
    dots: Vec<(Point, bool)>,
    /// The model's density on the plot's own scales, row by row of the grid.
    density: Vec<f64>,
}

impl Scatter {
    pub fn most_dependent(
        law: &Law,
        claims: &Observations,
        all: &[Association],
        seed: u64,
    ) -> Result<Vec<Self>, Error> {
        let strength = |association: &Association| association.kendall.data.map_or(0.0, f64::abs);
        let mut ranked: Vec<_> = pairs(claims.width()).into_iter().zip(all).collect();
        ranked.sort_by(|a, b| strength(b.1).total_cmp(&strength(a.1)));
        let rows = if all.is_empty() {
            Vec::new()
        } else {
            each_claim(claims, MOST_DOTS, &mut stream(seed, 1))
        };
        ranked
            .par_iter()
            .take(MOST_PAIRS)
            .map(|&(pair, _)| Self::new(&law.select(&pair)?, claims, pair, &rows))
            .collect()
    }

    fn new(
        law: &Law,
        claims: &Observations,
        pair: [usize; 2],
        rows: &[u32],
    ) -> Result<Self, Error> {
        let amount = |row: u32, j: usize| match claims.cell(row as usize, j) {
            Cell::Exact(amount) => (amount, true),
            Cell::Between(low, f64::INFINITY) => (low, false),
            Cell::Between(low, high) => (0.5 * (low + high), false),
            Cell::Missing => (0.0, false),
        };
        let dot =
            |[x, y]: [(f64, bool); 2]| (x.0 > 0.0 && y.0 > 0.0).then_some(((x.0, y.0), x.1 && y.1));
        let dots: Vec<_> = rows
            .iter()
            .filter_map(|&row| dot(pair.map(|j| amount(row, j))))
            .collect();
        let windows = claims.outer_windows();
        let axes = [0, 1].map(|side| {
            let mut amounts: Vec<f64> = dots
                .iter()
                .map(|dot| <[f64; 2]>::from(dot.0)[side])
                .collect();
            amounts.sort_by(f64::total_cmp);
            let log = amounts
                .last()
                .is_some_and(|largest| *largest > 8.0 * amounts[amounts.len() / 2]);
            let (wide, window) = (Axis::over(amounts, log), windows[pair[side]]);
            Axis {
                low: wide.value(-0.05).max(window.low),
                high: wide.value(1.05).min(window.high),
                log,
            }
        });
        let (grids, mut density) = (
            axes.map(|axis| axis.grid(STEPS)),
            vec![0.0; (STEPS + 1).pow(2)],
        );
        for product in law.products() {
            let height = |side: usize, x: f64| {
                product.factors[side].density(x) * if axes[side].log { x } else { 1.0 }
            };
            let [across, up] = [0, 1].map(|side| {
                grids[side]
                    .iter()
                    .map(|&x| height(side, x))
                    .collect::<Vec<_>>()
            });
            for (row, up) in density.chunks_exact_mut(STEPS + 1).zip(up) {
                row.iter_mut()
                    .zip(&across)
                    .for_each(|(sum, across)| *sum += product.weight * up * across);
            }
        }
        Ok(Self {
            names: pair.map(|j| claims.columns()[j].clone()),
            axes,
            dots,
            density,
        })
    }

    /// The density above which `share` of the plotted probability lies.
    fn level(&self, share: f64) -> f64 {
        let mut heights = self.density.clone();
        heights.sort_by(|a, b| b.total_cmp(a));
        let mut left = share * heights.iter().sum::<f64>();
        let reached = heights.into_iter().find(|height| {
            left -= height;
            left <= 0.0
        });
        reached.unwrap_or(0.0)
    }

    /// Marching squares, with the segments joined end to end.
    fn contour(&self, level: f64) -> Vec<Vec<Point>> {
        let (side, mut segments) = (STEPS + 1, Vec::new());
        let crosses =
            |&(a, b): &(usize, usize)| (self.density[a] > level) != (self.density[b] > level);
        for low in (0..STEPS * side).filter(|node| node % side < STEPS) {
            let edges = [
                (low, low + 1),
                (low + 1, low + side + 1),
                (low + side, low + side + 1),
                (low, low + side),
            ];
            let crossed: Vec<_> = edges.into_iter().filter(crosses).collect();
            segments.extend(crossed.chunks_exact(2).map(|ends| [ends[0], ends[1]]));
        }
        let point = |(a, b): (usize, usize)| {
            let along = (level - self.density[a]) / (self.density[b] - self.density[a]);
            let share = |a: usize, b: usize| (a as f64 + along * (b - a) as f64) / STEPS as f64;
            (
                self.axes[0].value(share(a % side, b % side)),
                self.axes[1].value(share(a / side, b / side)),
            )
        };
        let mut lines = Vec::new();
        while let Some(first) = segments.pop() {
            let mut line = first.to_vec();
            for _ in 0..2 {
                while let Some(next) = segments
                    .iter()
                    .position(|ends| ends.contains(&line[line.len() - 1]))
                {
                    let ends = segments.swap_remove(next);
                    line.push(ends[usize::from(ends[0] == line[line.len() - 1])]);
                }
                line.reverse();
            }
            lines.push(line.into_iter().map(point).collect());
        }
        lines
    }

    pub fn plot(&self) -> Option<String> {
        let title = format!(
            "{} against {}",
            short(&self.names[1], 20),
            short(&self.names[0], 20)
        );
        let mut legend = vec![("claims", DATA), ("model: 50, 90, 99%", MODEL)];
        legend.extend(
            self.dots
                .iter()
                .any(|dot| !dot.1)
                .then_some(("censored", SERIES[2])),
        );
        (self.dots.len() > 1).then(|| {
            chart(
                &title,
                (self.axes[0], &self.names[0]),
                (self.axes[1], &self.names[1]),
                &legend,
                |canvas| {
                    for (exact, colour) in [(false, SERIES[2]), (true, DATA)] {
                        canvas.dots(
                            self.dots
                                .iter()
                                .filter(|dot| dot.1 == exact)
                                .map(|dot| dot.0),
                            7,
                            colour.mix(0.45).filled(),
                        );
                    }
                    for (share, width) in SHARES.into_iter().zip([8, 6, 4]) {
                        self.contour(self.level(share))
                            .into_iter()
                            .for_each(|line| canvas.line(line, MODEL, width));
                    }
                },
            )
        })
    }
}

/// Kendall's tau of the claims above the diagonal, and of the model below it.
pub fn matrix_plot(columns: &[String], all: &[Association]) -> String {
    let (unit, shown) = (Axis::over([0.0, 1.0], false), columns.len().min(24) as i32);
    blank(
        "Kendall's tau: claims above the diagonal, model below",
        (unit, unit),
        |canvas| {
            let (left, top) = (440, 190);
            let (wide, tall) = (
                ((SIZE.0 - left - 40) / shown).min(340),
                ((SIZE.1 - top - 30) / shown).min(260),
            );
            let (font, number) = (FONT.min(tall / 2), |j: i32| (j + 1).to_string());
            for j in 0..shown {
                let name = format!("{} ({})", short(&columns[j as usize], 11), number(j));
                canvas.text(
                    &name,
                    (left - 20, top + j * tall + tall / 2),
                    font,
                    HPos::Right,
                    INK,
                );
                canvas.text(
                    &number(j),
                    (left + j * wide + wide / 2, top - 40),
                    font,
                    HPos::Center,
                    INK,
                );
            }
            for ([a, b], association) in pairs(columns.len())
                .into_iter()
                .zip(all)
                .filter(|entry| entry.0[1] < shown as usize)
            {
                for (row, column, tau) in [
                    (a, b, association.kendall.data),
                    (b, a, association.kendall.model),
                ] {
                    let (Some(tau), x, y) =
                        (tau, left + column as i32 * wide, top + row as i32 * tall)
                    else {
                        continue;
                    };
                    let fill = if tau < 0.0 { MODEL } else { DATA }
                        .mix(0.06 + 0.9 * tau.abs())
                        .filled();
                    _ = canvas.root.draw(&Rectangle::new(
                        [(x + 2, y + 2), (x + wide - 2, y + tall - 2)],
                        fill,
                    ));
                    let ink = if tau.abs() > 0.6 { WHITE } else { INK };
                    canvas.text(
                        &erlang_core::text::fixed(tau, 2),
                        (x + wide / 2, y + tall / 2),
                        font,
                        HPos::Center,
                        ink,
                    );
                }
            }
        },
    )
}
