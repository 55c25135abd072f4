//! Figures for each row of a table of risks.
//!
//! Means and densities are sums over a risk's rungs. The other figures are priced as one model's
//! are, once for all the rows whose laws differ in nothing but their size.

use crate::claims::Claims;
use crate::error::Error;
use crate::notice::Notice;
use crate::progress::Progress;
use erlang_core::parallel::try_map;
use erlang_core::rating::{Rater, Shifts, Target};
use erlang_core::{Cell, FitRecord, ModelFile, Observations, Window};
use erlang_risk::{Layer, Loss, Risk};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};

/// What to work out for each risk beside its mean. All of it is of the total of a claim.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct PredictRequest {
    /// The limits of limited means.
    pub limits: Vec<f64>,
    /// The layers whose expected costs are wanted.
    pub layers: Vec<Layer>,
    /// The confidence levels of VaR and TVaR.
    pub levels: Vec<f64>,
    /// Whether to include the claims below a fixed deductible of the fit.
    pub ground_up: bool,
}

/// A table of figures, with a row for each risk.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Predictions {
    /// The number of each row in its source.
    pub rows: Vec<usize>,
    /// Row by row, one for each of the [names](Predictor::names). A row that has no amount has NaN
    /// for its log density.
    pub figures: Vec<f64>,
}

/// A request, a model and some risks, whose figures can be taken a few rows at a time.
pub struct Predictor<'a> {
    request: &'a PredictRequest,
    file: &'a ModelFile,
    rows: &'a Observations,
    has_amounts: bool,
    /// Absent if all rows have one law.
    rater: Option<Rater<'a>>,
    /// What the model of each risk needs of the fit's record.
    record: FitRecord,
    /// The bounds within which claims are priced.
    priced: Vec<(f64, f64)>,
}

impl PredictRequest {
    /// Checks the request. `risks` must have been [read](crate::ReadRequest::read_risks) for `file`.
    pub fn predictor<'a>(
        &'a self,
        file: &'a ModelFile,
        risks: &'a Claims,
    ) -> Result<Predictor<'a>, Error> {
        let columns = file.model.columns();
        let mut record = FitRecord::default();
        if let Some(fit) = &file.fit {
            record.truncation = fit.truncation.clone();
        }
        let above_deductible = |window: Window| match self.ground_up {
            true => (0.0, f64::INFINITY),
            false => (window.low, f64::INFINITY),
        };
        let predictor = Predictor {
            request: self,
            file,
            rows: risks.observations(),
            has_amounts: risks.reading().has_amounts(),
            rater: Rater::of(file).map_err(Error::Model)?,
            priced: record
                .fixed_windows(columns)
                .into_iter()
                .map(above_deductible)
                .collect(),
            record,
        };
        let width = predictor.rows.width();
        erlang_core::Error::require_length("a row of risks", width, columns.len())
            .map_err(Error::Model)?;
        self.check().map_err(Error::Model)?;
        Ok(predictor)
    }

    fn check(&self) -> Result<(), erlang_core::Error> {
        let mut as_prices = erlang_risk::PriceRequest::default();
        as_prices.limits = self.limits.clone();
        as_prices.layers = self.layers.clone();
        as_prices.levels = self.levels.clone();
        as_prices.check()
    }

    fn count_prices(&self) -> usize {
        self.limits.len() + self.layers.len() + 2 * self.levels.len()
    }

    /// The prices of a claim that is `loss` times each of `sizes`.
    fn prices(&self, loss: &Loss, sizes: &[f64]) -> Result<Vec<Vec<f64>>, erlang_core::Error> {
        let mut of_levels = Vec::new();
        for &level in &self.levels {
            of_levels.extend(loss.value_and_tail_value_at_risk(level)?);
        }
        try_map(sizes, |&size| {
            let mut prices = Vec::with_capacity(self.count_prices());
            for limit in &self.limits {
                prices.push(size * loss.limited_expected_value(limit / size)?);
            }
            for layer in &self.layers {
                let (limit, attachment) = (layer.limit / size, layer.attachment / size);
                prices.push(size * loss.layer_premium(Layer { limit, attachment })?);
            }
            prices.extend(of_levels.iter().map(|figure| size * figure));
            Ok(prices)
        })
    }
}

impl Predictor<'_> {
    /// A good number of rows to take at a time. Those of one batch share their pricing.
    pub const ROWS_IN_A_BATCH: usize = 16_384;

    /// The name of each figure.
    pub fn names(&self) -> Vec<String> {
        let (request, columns) = (self.request, self.file.model.columns());
        let mut names = vec!["mean".to_string()];
        if columns.len() > 1 {
            names.extend(columns.iter().map(|column| format!("mean_{column}")));
        }
        names.extend(
            request
                .limits
                .iter()
                .map(|limit| format!("limited_mean_{limit}")),
        );
        let layers = request.layers.iter();
        names.extend(layers.map(|layer| format!("layer_{}xs{}", layer.limit, layer.attachment)));
        for level in &request.levels {
            names.extend([format!("var_{level}"), format!("tvar_{level}")]);
        }
        names.extend(self.has_amounts.then(|| "log_density".into()));
        names
    }

    /// What to know of all the figures.
    pub fn notices(&self) -> Vec<Notice> {
        let mut notices: Vec<Notice> = self
            .file
            .infinite_means()
            .into_iter()
            .map(Notice::InfiniteMean)
            .collect();
        notices.extend(Notice::of_density(self.file));
        notices.extend(
            self.file
                .rating()
                .is_none()
                .then_some(Notice::NoRatingFactors),
        );
        for window in &self.record.truncation {
            let column = window.column.clone();
            let is_priced_above = !self.request.ground_up && !window.per_row && window.below > 0.0;
            notices.push(match is_priced_above {
                true => Notice::DescribedAboveDeductible {
                    column,
                    deductible: window.below,
                },
                false => Notice::Extrapolated(column),
            });
        }
        notices
    }

    /// The number of risks.
    pub fn count(&self) -> usize {
        self.rows.rows()
    }

    /// The figures of some of the risks, counted from zero.
    pub fn figures(&self, rows: Range<usize>) -> Result<Predictions, Error> {
        let rows = rows.start.min(self.count())..rows.end.min(self.count());
        let by_row = match &self.rater {
            Some(rater) => self.under_own_laws(rater, rows.clone()),
            None => self.under_one_law(rows.clone()),
        };
        Ok(Predictions {
            rows: rows.map(|row| self.rows.source_row(row)).collect(),
            figures: by_row.map_err(Error::Model)?.concat(),
        })
    }

    /// The figures of all the risks, with a callback that may cancel.
    pub fn all_figures(
        &self,
        progress: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Predictions, Error> {
        let mut all = Predictions {
            rows: Vec::new(),
            figures: Vec::new(),
        };
        for start in (0..self.count()).step_by(Self::ROWS_IN_A_BATCH) {
            if progress(Progress::Predicting).is_break() {
                return Err(Error::Cancelled);
            }
            let batch = self.figures(start..start + Self::ROWS_IN_A_BATCH)?;
            all.rows.extend(batch.rows);
            all.figures.extend(batch.figures);
        }
        Ok(all)
    }

    fn under_own_laws(
        &self,
        rater: &Rater,
        rows: Range<usize>,
    ) -> Result<Vec<Vec<f64>>, erlang_core::Error> {
        let risks = rater.rating.risks(self.rows.covariates())?;
        let risks = try_map(rows.clone(), |row| {
            risks.shifts(row).map_err(|error| self.in_row(row, error))
        })?;
        let prices = self.prices_of(rater, &risks, rows.start)?;

        let of_row = |((row, risk), prices): ((usize, &Shifts), Vec<f64>)| {
            let means = rater.means_within(risk, &self.priced);
            if !means.iter().all(|mean| mean.is_finite()) {
                let why = "this risk has no claims above the deductible of the fit";
                return Err(self.in_row(row, erlang_core::Error::Undefined(why.into())));
            }
            Ok(self.row_of(row, &means, &prices, || {
                rater.log_likelihood(risk, self.rows, row)
            }))
        };
        try_map(rows.into_par_iter().zip(&risks).zip(prices), of_row)
    }

    fn under_one_law(&self, rows: Range<usize>) -> Result<Vec<Vec<f64>>, erlang_core::Error> {
        let risk = Risk::from_file(self.file, self.request.ground_up)?;
        let prices = self.request.prices(&risk.total_loss()?, &[1.0])?.concat();
        let means = risk.line_means()?;
        let mut densities = Vec::new();
        if self.has_amounts {
            let own = self.rows.reweighted(rows.clone().map(|row| (row, 1.0)))?;
            densities = self.file.model.law().log_likelihoods(&own)?;
        }
        let of_row = |(place, row)| self.row_of(row, &means, &prices, || densities[place]);
        Ok(rows.enumerate().map(of_row).collect())
    }

    fn row_of(
        &self,
        row: usize,
        means: &[f64],
        prices: &[f64],
        density: impl FnOnce() -> f64,
    ) -> Vec<f64> {
        let mut figures = vec![means.iter().sum()];
        figures.extend(means.iter().filter(|_| means.len() > 1));
        figures.extend(prices);
        if self.has_amounts {
            let is_known =
                (0..means.len()).any(|column| self.rows.cell(row, column) != Cell::Missing);
            figures.push(if is_known { density() } else { f64::NAN });
        }
        figures
    }

    /// The prices of `risks`, which start at `first_row`.
    fn prices_of(
        &self,
        rater: &Rater,
        risks: &[Shifts],
        first_row: usize,
    ) -> Result<Vec<Vec<f64>>, erlang_core::Error> {
        let mut prices = vec![Vec::new(); risks.len()];
        if self.request.count_prices() == 0 {
            return Ok(prices);
        }
        let mut alike: BTreeMap<Vec<u64>, Vec<usize>> = BTreeMap::new();
        for (place, risk) in risks.iter().enumerate() {
            let key = self
                .of_unit_size(risk)
                .as_slice()
                .iter()
                .map(|shift| shift.to_bits())
                .collect();
            alike.entry(key).or_default().push(place);
        }

        let groups: Vec<Vec<usize>> = alike.into_values().collect();
        let price_group = |places: &Vec<usize>| {
            let model = rater.model(&self.of_unit_size(&risks[places[0]]), &self.record)?;
            let risk = Risk::from_file(&model, self.request.ground_up)?;
            let sizes: Vec<f64> = places
                .iter()
                .map(|&place| self.ln_size(&risks[place]).exp())
                .collect();
            self.request.prices(&risk.total_loss()?, &sizes)
        };
        let named =
            |places| price_group(places).map_err(|error| self.in_row(first_row + places[0], error));
        for (places, of_group) in groups.iter().zip(try_map(&groups, named)?) {
            for (&place, own) in places.iter().zip(of_group) {
                prices[place] = own;
            }
        }
        Ok(prices)
    }

    /// The part of a risk's shifts that only multiplies its prices. A deductible stays fixed in
    /// money, so above one there is none.
    fn ln_size(&self, risk: &Shifts) -> f64 {
        match self.priced.iter().all(|&(deductible, _)| deductible == 0.0) {
            true => risk.of(Target::Scale(0)),
            false => 0.0,
        }
    }

    fn of_unit_size(&self, risk: &Shifts) -> Shifts {
        let mut shrunk = risk.clone();
        for column in 0..self.priced.len() {
            shrunk.add(Target::Scale(column), -self.ln_size(risk));
        }
        shrunk
    }

    fn in_row(&self, row: usize, error: erlang_core::Error) -> erlang_core::Error {
        erlang_core::Error::Undefined(format!("row {}: {error}", self.rows.source_row(row)))
    }
}
