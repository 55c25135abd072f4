//! From the joint moments under each weighting to the premiums.

use super::request::is_wanted;
use super::results::{JointFigure, JointPremiums, JointTail};
use crate::orders::SecondOrders;
use crate::price::caution::Caution;
use crate::price::request::PriceRequest;
use crate::price::results::Line;
use crate::risk::{JointMoments, Risk};
use erlang_core::names::model_column;
use erlang_core::parallel::try_map;
use erlang_core::{Error, Known, ModelFile, Weighting};

/// What prices the joint premiums of a request.
pub struct Joint<'a> {
    moments: JointMoments,
    names: &'a [String],
    request: &'a PriceRequest,
}

impl<'a> Joint<'a> {
    /// `None` if the request asks for none.
    pub fn new(
        risk: &Risk,
        file: &'a ModelFile,
        request: &'a PriceRequest,
    ) -> Result<Option<Self>, Error> {
        if !is_wanted(request) {
            return Ok(None);
        }
        Ok(Some(Self {
            moments: risk.joint_moments(file)?,
            names: file.model.columns(),
            request,
        }))
    }

    pub fn caution(&self) -> Option<Caution> {
        self.moments
            .rests_on_stored_tail()
            .then_some(Caution::MomentsOfStoredTail)
    }

    /// The premiums, given the VaRs of the `lines`.
    pub fn premiums(&self, lines: &[Line]) -> Result<JointPremiums, Error> {
        let request = self.request;
        let esscher = self.means(&request.joint_esscher, |loading| Weighting {
            loading,
            ..Weighting::default()
        })?;
        let size_biased = self.means(&request.joint_size_bias, |power| Weighting {
            power,
            ..Weighting::default()
        })?;

        let tail_variance = match request.joint_tail_variance {
            None => Vec::new(),
            Some(loading) if request.joint_thresholds.is_empty() => {
                try_map(0..request.levels.len(), |place| {
                    let var = |line: &Line| Some(line.figures.levels[place].var);
                    let tail = self.tail(lines.iter().map(var).collect(), loading)?;
                    let level = Some(request.levels[place]);
                    Ok::<_, Error>(JointTail { level, ..tail })
                })?
            }
            Some(loading) => vec![self.tail(self.by_column(&request.joint_thresholds)?, loading)?],
        };
        Ok(JointPremiums {
            esscher,
            size_biased,
            tail_variance,
        })
    }

    /// The value given for each line, if any.
    fn by_column(&self, named: &[(String, f64)]) -> Result<Vec<Option<f64>>, Error> {
        let mut values = vec![None; self.names.len()];
        for (name, value) in named {
            let column = model_column(self.names, name)?;
            if values[column].replace(*value).is_some() {
                return Err(Error::Columns(format!(
                    "{name} is given twice; name it once"
                )));
            }
            if self.moments.is_fixed(column) {
                return Err(Error::Columns(format!(
                    "{name} has one known amount here, so it cannot weight a joint premium; leave \
                     it out"
                )));
            }
        }
        Ok(values)
    }

    /// The order of the product of these lines, in which one may be repeated.
    fn order_of(&self, lines: impl IntoIterator<Item = usize>) -> Vec<u32> {
        let mut order = vec![0; self.names.len()];
        lines.into_iter().for_each(|line| order[line] += 1);
        order
    }

    /// The means under the `weighting` of each named line; `None` if none is named.
    fn means(
        &self,
        named: &[(String, f64)],
        weighting: impl Fn(f64) -> Weighting,
    ) -> Result<Option<JointFigure>, Error> {
        if named.is_empty() {
            return Ok(None);
        }
        let values = self.by_column(named)?;
        let weightings: Vec<Weighting> = values
            .iter()
            .map(|own| weighting(own.unwrap_or(0.0)))
            .collect();
        self.means_under(&weightings).map(Some)
    }

    fn means_under(&self, weightings: &[Weighting]) -> Result<JointFigure, Error> {
        let width = self.names.len();
        let mut orders: Vec<Vec<u32>> = (0..width).map(|line| self.order_of([line])).collect();
        orders.push(self.order_of(0..width));

        let allows = |line: usize| self.moments.allows_loading(line, weightings[line].loading);
        let means = match (0..width).all(allows) {
            true => self.moments.under(weightings, &orders)?,
            false => None,
        };
        Ok(match means {
            Some(means) => self.figure(&means[..width], means[..width].iter().sum(), means[width]),
            None => self.without_a_law(),
        })
    }

    /// As a weighting's own mean grows without bound, so does the total's. That of another line has
    /// no meaning.
    fn without_a_law(&self) -> JointFigure {
        self.figure(&vec![f64::NAN; self.names.len()], f64::INFINITY, f64::NAN)
    }

    fn figure(&self, lines: &[f64], total: f64, product: f64) -> JointFigure {
        JointFigure {
            lines: self
                .names
                .iter()
                .cloned()
                .zip(lines.iter().copied())
                .collect(),
            total,
            product,
        }
    }

    fn tail(&self, mut thresholds: Vec<Option<f64>>, loading: f64) -> Result<JointTail, Error> {
        for (line, threshold) in thresholds.iter_mut().enumerate() {
            // A line that is fixed never exceeds its VaR.
            *threshold = threshold.filter(|_| !self.moments.is_fixed(line));
        }
        let above = |threshold: &Option<f64>| Weighting {
            known: threshold.map(Known::Exceeds),
            ..Weighting::default()
        };
        let weightings: Vec<Weighting> = thresholds.iter().map(above).collect();
        let mean = self.means_under(&weightings)?;
        let variance = self.variances(&weightings, &mean)?;

        let premium = |mean: f64, variance: f64| match loading {
            0.0 => mean,
            _ => mean + loading * variance,
        };
        let pairs = mean.lines.iter().zip(&variance.lines);
        let of_lines: Vec<f64> = pairs
            .map(|(mean, variance)| premium(mean.1, variance.1))
            .collect();
        let named = |(name, threshold): (&String, Option<f64>)| Some((name.clone(), threshold?));
        Ok(JointTail {
            level: None,
            thresholds: self
                .names
                .iter()
                .zip(thresholds)
                .filter_map(named)
                .collect(),
            probability: self.moments.chance_of(&weightings)?,
            premium: self.figure(
                &of_lines,
                premium(mean.total, variance.total),
                premium(mean.product, variance.product),
            ),
            mean,
            variance,
        })
    }

    fn variances(
        &self,
        weightings: &[Weighting],
        mean: &JointFigure,
    ) -> Result<JointFigure, Error> {
        let width = self.names.len();
        let pairs: Vec<[usize; 2]> = SecondOrders { lines: width }.pairs().collect();
        let mut orders: Vec<Vec<u32>> = pairs.iter().map(|&pair| self.order_of(pair)).collect();
        orders.push(vec![2; width]);
        let Some(moments) = self.moments.under(weightings, &orders)? else {
            return Ok(self.without_a_law());
        };

        let mut of_lines = vec![0.0; width];
        let mut square_of_total = 0.0;
        for (&[a, b], &moment) in pairs.iter().zip(&moments) {
            if a == b && !self.moments.is_fixed(a) {
                of_lines[a] = variance(moment, mean.lines[a].1);
            }
            square_of_total += if a == b { moment } else { 2.0 * moment };
        }
        let of_product = variance(moments[pairs.len()], mean.product);
        Ok(self.figure(&of_lines, variance(square_of_total, mean.total), of_product))
    }
}

fn variance(mean_square: f64, mean: f64) -> f64 {
    if mean_square.is_finite() {
        (mean_square - mean * mean).max(0.0)
    } else {
        mean_square
    }
}
