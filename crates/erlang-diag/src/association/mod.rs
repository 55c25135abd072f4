//! The dependence between each two columns, in the claims and in the model.
//!
//! The claims' figures take the amounts as recorded. The model's are those of its law above the
//! deductibles, or under a floor on a sum those of simulated claims.

mod closed_form;
mod concordance;
mod grid;
mod observed;
mod of_law;

pub use concordance::{Pair, pairs};
pub use of_law::{RankCorrelation, RankCorrelations};

use crate::cells::nominal_amount;
use crate::margin::ModelMargin;
use crate::results::{Association, Comparison, Exceedance};
use crate::thinning::claim_rows;
use concordance::Concordance;
use erlang_core::random::stream;
use erlang_core::text::counted;
use erlang_core::{Error, Law, Observations, Tail, Window};
use observed::{Correlations, RankedColumn, correlations, joint_exceedance};
use rayon::prelude::*;

/// The levels of the quantiles that both columns of a pair are to exceed.
const LEVELS: [f64; 3] = [0.9, 0.95, 0.99];
/// The most rows times pairs, beyond which the claims are thinned so that a wide file stays quick.
const MOST_WORK: usize = 2_000_000;
/// Thinning leaves at least this many, on which a rank correlation has a standard error near 0.002.
const FEWEST_ROWS: usize = 250_000;

const GRID_NOTE: &str =
    "The model has many terms, so its rank correlations come from a grid, to about four places.";

/// The association of every pair, and what qualifies it.
#[derive(Default)]
pub struct Dependence {
    pub pairs: Vec<Association>,
    pub notes: Vec<String>,
}

/// Compares `claims` with `law`, whose columns inside the windows are `margins`. Where there are
/// `simulated` claims, they stand for it.
pub fn measure(
    (law, simulated): (&Law, Option<&Observations>),
    claims: &Observations,
    margins: &[ModelMargin],
    tails: &[Tail],
    seed: u64,
) -> Result<Dependence, Error> {
    let pairs = pairs(claims.width());
    let mut dependence = Dependence::default();
    if pairs.is_empty() {
        return Ok(dependence);
    }

    let most_rows = (MOST_WORK / pairs.len()).max(FEWEST_ROWS);
    let data = if claims.rows() <= most_rows {
        DataSide::of_all(claims)
    } else {
        let rows = claim_rows(claims, most_rows as f64, &mut stream(seed, 0));
        dependence.notes.push(format!(
            "Association in the data is measured on {} drawn at random.",
            counted(rows.len(), "claim")
        ));
        DataSide::new(claims, &rows, vec![1.0; rows.len()])
    };
    if let Some(simulated) = simulated {
        let model = DataSide::of_all(simulated);
        let of_pair = |pair: Pair| compare_samples([&data, &model], pair, tails);
        dependence.pairs = pairs.into_par_iter().map(of_pair).collect();
        dependence.notes.push(format!(
            "The model's association and contours are those of {} drawn from it.",
            counted(simulated.rows(), "claim")
        ));
        return Ok(dependence);
    }

    let model = ModelSide::new(law, claims.outer_windows(), tails)?;
    let concordances = if closed_form::is_affordable(&model.excess, &pairs) {
        closed_form::concordances(&model.excess, &pairs)
    } else {
        dependence.notes.push(GRID_NOTE.into());
        grid::concordances(&model.excess, margins, &pairs)
    };

    let each_pair = pairs.into_par_iter().zip(concordances);
    dependence.pairs = each_pair
        .map(|(pair, concordance)| {
            let joint_exceedance = |thresholds| model.joint_exceedance(pair, thresholds);
            compare(
                &data,
                pair,
                model.correlations(pair, concordance),
                joint_exceedance,
            )
        })
        .collect();
    Ok(dependence)
}

fn compare_samples([data, model]: [&DataSide; 2], pair: Pair, tails: &[Tail]) -> Association {
    let [first, second] = pair.map(|column| &model.columns[column]);
    let mut fitted = correlations(first, second, &model.weights);
    if !pair.iter().all(|&column| tails[column].has_moment(2.0)) {
        fitted.pearson = f64::NAN;
    }
    let exceedance = |thresholds| joint_exceedance(first, second, &model.weights, thresholds);
    compare(data, pair, fitted, exceedance)
}

fn compare(
    data: &DataSide,
    pair: Pair,
    fitted: Correlations,
    fitted_exceedance: impl Fn([f64; 2]) -> f64,
) -> Association {
    let [first, second] = pair.map(|column| &data.columns[column]);
    let observed = correlations(first, second, &data.weights);

    let exceedance = |index: usize| {
        let thresholds = pair.map(|column| data.quantiles[column][index]);
        let observed = joint_exceedance(first, second, &data.weights, thresholds);
        Exceedance {
            level: LEVELS[index],
            rate: Comparison::new(observed, fitted_exceedance(thresholds)),
        }
    };
    Association {
        pair: pair.map(|column| data.names[column].clone()),
        kendall: Comparison::new(observed.kendall, fitted.kendall),
        spearman: Comparison::new(observed.spearman, fitted.spearman),
        pearson: Comparison::new(observed.pearson, fitted.pearson),
        exceedances: (0..LEVELS.len()).map(exceedance).collect(),
    }
}

/// What all pairs need of the claims.
struct DataSide<'a> {
    names: &'a [String],
    columns: Vec<RankedColumn>,
    weights: Vec<f64>,
    /// Each column's quantiles at `LEVELS`.
    quantiles: Vec<[f64; LEVELS.len()]>,
}

impl<'a> DataSide<'a> {
    fn of_all(claims: &'a Observations) -> Self {
        let rows: Vec<u32> = (0..claims.rows() as u32).collect();
        let weights = (0..claims.rows()).map(|row| claims.weight(row)).collect();
        Self::new(claims, &rows, weights)
    }

    fn new(claims: &'a Observations, rows: &[u32], weights: Vec<f64>) -> Self {
        let ranked = |column: usize| {
            let cells = rows.iter().map(|&row| claims.cell(row as usize, column));
            let amounts = cells.map(|cell| nominal_amount(cell).unwrap_or(f64::NAN));
            RankedColumn::new(amounts.collect())
        };
        let columns: Vec<_> = (0..claims.width()).into_par_iter().map(ranked).collect();
        let quantiles_of = |one: &RankedColumn| LEVELS.map(|level| one.quantile(&weights, level));
        Self {
            names: claims.columns(),
            quantiles: columns.iter().map(quantiles_of).collect(),
            columns,
            weights,
        }
    }
}

/// What all pairs need of the model.
struct ModelSide {
    /// The law of the amounts above the deductibles, measured from there.
    excess: Law,
    windows: Vec<Window>,
    /// Each column's probability of a nil amount.
    nil: Vec<f64>,
    /// Pearson's correlations by row and column.
    correlations: Vec<Vec<f64>>,
    /// Whether each column's variance is finite.
    has_variance: Vec<bool>,
}

impl ModelSide {
    fn new(law: &Law, windows: Vec<Window>, tails: &[Tail]) -> Result<Self, Error> {
        let excess = law.above_deductibles(&windows)?;
        let mut nil = Vec::new();
        for column in 0..windows.len() {
            nil.push(excess.marginal(column)?.nil());
        }

        let matrix = excess.correlation();
        Ok(Self {
            excess,
            windows,
            nil,
            correlations: matrix.outer_iter().map(|row| row.to_vec()).collect(),
            has_variance: tails.iter().map(|tail| tail.has_moment(2.0)).collect(),
        })
    }

    fn correlations(&self, pair: Pair, concordance: Concordance) -> Correlations {
        let nil = pair.map(|column| self.nil[column]);
        Correlations {
            kendall: concordance.tau_b(nil),
            spearman: concordance.mid_rank_rho(nil),
            pearson: self.pearson(pair),
        }
    }

    fn pearson(&self, pair: Pair) -> f64 {
        let [first, second] = pair;
        if self.has_variance[first] && self.has_variance[second] {
            self.correlations[first][second]
        } else {
            f64::NAN
        }
    }

    /// The probability that both amounts of `pair` exceed their `thresholds`.
    fn joint_exceedance(&self, pair: Pair, thresholds: [f64; 2]) -> f64 {
        // A column with no recorded amount has no quantile.
        if thresholds.iter().any(|threshold| threshold.is_nan()) {
            return f64::NAN;
        }
        self.excess.expect(|column, factor| {
            match pair.iter().position(|&member| member == column) {
                Some(side) => factor.survival(thresholds[side] - self.windows[column].low),
                None => factor.mass(),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{above, assert_near, dependent_pair, exponentials};

    #[test]
    fn joint_exceedance_is_measured_from_the_deductibles() {
        let windows = vec![above(5.0), Window::OPEN];
        let model =
            ModelSide::new(&exponentials(&[1.0, 2.0]), windows, &[Tail::Exponential; 2]).unwrap();
        assert_near(
            model.joint_exceedance([0, 1], [6.0, 4.0]),
            (-3_f64).exp(),
            1e-14,
        );
    }

    #[test]
    fn pearsons_correlation_needs_a_finite_variance() {
        let pearson = |index: f64| {
            let tails = [Tail::Lognormal, Tail::Pareto { index }];
            let model = ModelSide::new(&dependent_pair(), vec![Window::OPEN; 2], &tails);
            model.unwrap().pearson([0, 1])
        };
        // The covariance is 5 − 4, and each variance is 10 − 4.
        assert_near(pearson(2.1), 1.0 / 6.0, 1e-14);
        assert!(pearson(2.0).is_nan());
    }
}
