//! Simulated years of a treaty.

use super::annual::{Moments, Outcomes};
use super::cover::Cover;
use super::request::TreatyRequest;
use crate::payment::{SAME_AMOUNT, Schedule};
use crate::year::{Estimate, Integrand};
use erlang_core::Error;
use erlang_core::parallel::try_map;
use erlang_core::random::{scramble, stream};
use ndarray::{Array2, ArrayView1, ArrayView2, Axis, concatenate};
use rayon::prelude::*;
use std::ops::Range;

/// The amounts that one task draws, on average: 16 MB. Each task has its own seed, so this fixes
/// the draws too.
const TASK_AMOUNTS: f64 = 2e6;

/// A task's years also take memory when they have few claims.
const MOST_TASK_YEARS: f64 = 5e4;

/// The random streams of the claim counts, far from those of the amounts, which count up from zero.
const COUNT_STREAMS: u64 = 1 << 63;

/// A row for each year: each line's gross, each line's net, and each layer's sum before its terms.
pub struct Years {
    table: Array2<f64>,
    lines: usize,
}

/// Some of the years.
#[derive(Clone, Copy)]
pub struct Section<'a> {
    table: ArrayView2<'a, f64>,
    lines: usize,
}

impl<'a> Section<'a> {
    fn columns(self, range: Range<usize>) -> ArrayView2<'a, f64> {
        self.table.slice_axis_move(Axis(1), range.into())
    }

    pub fn gross_by_line(self) -> ArrayView2<'a, f64> {
        self.columns(0..self.lines)
    }

    pub fn net_by_line(self) -> ArrayView2<'a, f64> {
        self.columns(self.lines..2 * self.lines)
    }

    pub fn layer_sums(self) -> ArrayView2<'a, f64> {
        self.columns(2 * self.lines..self.table.ncols())
    }
}

impl Years {
    /// The values that are kept of each year.
    pub fn width(cover: &Cover, request: &TreatyRequest) -> usize {
        2 * cover.risk.lines.len() + request.layers.len()
    }

    pub fn new(cover: &Cover, request: &TreatyRequest, years: usize) -> Result<Self, Error> {
        let lines = cover.risk.lines.len();
        let amounts_per_year = request.frequency.mean() * lines as f64;
        let task_years = (TASK_AMOUNTS / amounts_per_year).clamp(1.0, MOST_TASK_YEARS) as usize;
        let of_task = |task: usize| {
            let own_years = task_years.min(years - task * task_years);
            simulated(cover, request, own_years, task as u64)
        };
        let by_task = try_map(0..years.div_ceil(task_years), of_task)?;
        let views: Vec<_> = by_task.iter().map(|table| table.view()).collect();
        let table = concatenate(Axis(0), &views).expect("every task has the same width");
        Ok(Self { table, lines })
    }

    /// The years in `count` sections of equal size, less any that are left over.
    pub fn sections(&self, count: usize) -> Vec<Section<'_>> {
        let chunks = self
            .table
            .axis_chunks_iter(Axis(0), self.table.nrows() / count);
        let lines = self.lines;
        chunks
            .take(count)
            .map(|table| Section { table, lines })
            .collect()
    }
}

fn simulated(
    cover: &Cover,
    request: &TreatyRequest,
    years: usize,
    task: u64,
) -> Result<Array2<f64>, Error> {
    let mut random = stream(request.seed, COUNT_STREAMS | task);
    let counts: Vec<usize> = (0..years)
        .map(|_| request.frequency.sample(&mut random))
        .collect();
    let claims = cover
        .risk
        .sample(counts.iter().sum(), scramble(request.seed) ^ task)?;

    let mut ledger = Ledger::new(cover, request);
    let mut table = Array2::zeros((years, Years::width(cover, request)));
    let mut claims = claims.rows().into_iter();
    for (mut row, count) in table.rows_mut().into_iter().zip(counts) {
        for claim in claims.by_ref().take(count) {
            ledger.add(claim);
        }
        ledger.close(row.as_slice_mut().expect("a new array is contiguous"));
    }
    Ok(table)
}

/// The sums of the year under way.
struct Ledger<'a> {
    cover: &'a Cover<'a>,
    request: &'a TreatyRequest,
    schedules: Vec<Schedule>,
    /// Most claims are under this, and go to no layer.
    lowest_attachment: f64,
    gross: Vec<f64>,
    /// What each layer has taken of each line.
    taken: Vec<Vec<f64>>,
}

impl<'a> Ledger<'a> {
    fn new(cover: &'a Cover<'a>, request: &'a TreatyRequest) -> Self {
        let layers = request.layers.iter();
        let gross = vec![0.0; cover.risk.lines.len()];
        Self {
            cover,
            request,
            schedules: layers
                .clone()
                .map(|own| Schedule::of_layers([(own.on_each_claim(), 1.0)]))
                .collect(),
            lowest_attachment: layers
                .map(|own| own.attachment)
                .fold(f64::INFINITY, f64::min),
            taken: vec![gross.clone(); request.layers.len()],
            gross,
        }
    }

    fn add(&mut self, claim: ArrayView1<f64>) {
        for (sum, amount) in self.gross.iter_mut().zip(claim) {
            *sum += amount;
        }
        let loss: f64 = self.cover.losses.iter().map(|&column| claim[column]).sum();
        if loss < self.lowest_attachment {
            return;
        }
        for (schedule, taken) in self.schedules.iter().zip(&mut self.taken) {
            let [of_loss, of_expenses] = self.cover.shares(schedule, loss);
            for &column in &self.cover.losses {
                taken[column] += of_loss * claim[column];
            }
            if let Some((column, _)) = self.cover.expense {
                taken[column] += of_expenses * claim[column];
            }
        }
    }

    /// Writes the year's row, and starts the next. The lines share a layer's payment as they share
    /// its losses.
    fn close(&mut self, row: &mut [f64]) {
        let (gross, rest) = row.split_at_mut(self.gross.len());
        let (net, sums) = rest.split_at_mut(self.gross.len());
        gross.copy_from_slice(&self.gross);
        net.copy_from_slice(&self.gross);
        self.gross.fill(0.0);

        for ((layer, taken), sum) in self.request.layers.iter().zip(&mut self.taken).zip(sums) {
            *sum = taken.iter().sum();
            let paid_share = if *sum > 0.0 {
                layer.payment(*sum) / *sum
            } else {
                0.0
            };
            for (net, taken) in net.iter_mut().zip(&*taken) {
                *net = (*net - paid_share * taken).max(0.0);
            }
            taken.fill(0.0);
        }
    }
}

/// Equally likely totals, in rising order.
pub struct Sample(Vec<f64>);

impl Sample {
    pub fn new(totals: impl IntoIterator<Item = f64>) -> Self {
        let mut totals: Vec<f64> = totals.into_iter().collect();
        totals.par_sort_unstable_by(f64::total_cmp);
        Self(totals)
    }

    fn size(&self) -> f64 {
        self.0.len() as f64
    }

    fn above(&self, amount: f64) -> &[f64] {
        &self.0[self.0.partition_point(|&total| total <= amount)..]
    }

    pub fn moments(&self) -> Moments {
        let mean = self.0.iter().sum::<f64>() / self.size();
        let squares: f64 = self.0.iter().map(|total| (total - mean).powi(2)).sum();
        Moments {
            mean: Estimate::exact(mean),
            variance: Estimate::exact(squares / (self.size() - 1.0)),
        }
    }
}

impl Outcomes for Sample {
    fn survival(&self, amount: f64) -> Estimate {
        Estimate::exact(self.above(amount * (1.0 + SAME_AMOUNT)).len() as f64 / self.size())
    }

    fn reaching(&self, amount: f64) -> Estimate {
        Estimate::exact(self.above(amount * (1.0 - SAME_AMOUNT)).len() as f64 / self.size())
    }

    fn quantile(&self, level: f64) -> Estimate {
        let rank = (level * self.size()).ceil().max(1.0);
        Estimate::exact(self.0[rank as usize - 1])
    }

    /// By the midpoint of each step, which is exact for an integrand that is linear in the amount.
    fn integral(&self, low: f64, high: f64, integrand: Integrand) -> Estimate {
        let above = self.above(low);
        let ends = above
            .iter()
            .copied()
            .chain(high.is_finite().then_some(high));
        let mut sum = 0.0;
        let mut from = low;
        for (passed, end) in ends.enumerate() {
            let to = end.min(high);
            if to > from {
                let survival = (above.len() - passed) as f64 / self.size();
                sum += (to - from) * integrand(0.5 * (from + to), survival);
                from = to;
            }
        }
        Estimate::exact(sum)
    }

    fn layer(&self, attachment: f64, limit: f64) -> Estimate {
        let payments = self
            .above(attachment)
            .iter()
            .map(|total| (total - attachment).min(limit));
        Estimate::exact(payments.sum::<f64>() / self.size())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_has_the_figures_of_its_steps() {
        let sample = Sample::new([4.0, 0.0, 2.0, 2.0]);
        assert_eq!(sample.survival(2.0).value, 0.25);
        assert_eq!(sample.reaching(2.0).value, 0.75);
        assert_eq!(sample.quantile(0.75).value, 2.0);
        assert_eq!(sample.layer(1.0, 2.0).value, 1.0);
        assert_eq!(
            sample.integral(1.0, 3.0, &|_, survival| survival).value,
            1.0
        );
        assert_eq!(
            sample
                .integral(0.0, 6.0, &|_, survival| 1.0 - survival)
                .value,
            4.0
        );
    }
}
