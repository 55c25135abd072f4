//! A figure together with its uncertainty, which [`Figures`] keeps in fields of their own.

use erlang_workflow::risk::{Figure, Figures, LayerPrice, Level, Limited, StopLoss};

#[derive(Clone, Copy)]
pub struct Estimate {
    pub value: f64,
    /// The bootstrap's 95% interval.
    interval: Option<[f64; 2]>,
    /// That of a simulation.
    pub standard_error: Option<f64>,
}

impl From<Figure> for Estimate {
    fn from(figure: Figure) -> Self {
        Self::new(figure.value, figure.interval, figure.standard_error)
    }
}

impl Estimate {
    fn new(value: f64, interval: Option<[f64; 2]>, standard_error: Option<f64>) -> Self {
        Self {
            value,
            interval,
            standard_error,
        }
    }

    /// A figure that comes with no measure of its uncertainty.
    pub fn plain(value: f64) -> Self {
        Self::new(value, None, None)
    }

    pub fn mean(of: &Figures) -> Self {
        Self::new(of.mean, of.mean_interval, of.mean_standard_error)
    }

    pub fn var(at: &Level) -> Self {
        Self::new(at.var, at.var_interval, at.var_standard_error)
    }

    pub fn tvar(at: &Level) -> Self {
        Self::new(at.tvar, at.tvar_interval, at.tvar_standard_error)
    }

    pub fn stop_loss(of: &StopLoss) -> Self {
        Self::new(of.premium, of.interval, of.standard_error)
    }

    pub fn layer(of: &LayerPrice) -> Self {
        Self::new(of.premium, of.interval, of.standard_error)
    }

    pub fn limited(of: &Limited) -> Self {
        Self::new(of.expected_value, of.interval, of.standard_error)
    }

    pub fn increased_limit_factor(of: &Limited) -> Self {
        Self::new(of.increased_limit_factor, of.factor_interval, None)
    }

    pub fn moment(of: &StopLoss) -> Option<Self> {
        Some(Self::new(of.moment?, of.moment_interval, None))
    }

    pub fn esscher(of: &Figures) -> Option<Self> {
        Some(Self::new(of.esscher_premium?, of.esscher_interval, None))
    }

    pub fn size_biased(of: &Figures) -> Option<Self> {
        Some(Self::new(
            of.size_biased_premium?,
            of.size_biased_interval,
            None,
        ))
    }

    pub fn tail_variance(at: &Level) -> Option<Self> {
        Some(Self::new(
            at.tail_variance_premium?,
            at.tail_variance_interval,
            None,
        ))
    }

    /// The same in per cent.
    pub fn percent(self) -> Self {
        let scaled = |share: f64| 100.0 * share;
        let interval = self.interval.map(|ends| ends.map(scaled));
        Self::new(
            scaled(self.value),
            interval,
            self.standard_error.map(scaled),
        )
    }

    pub fn low(&self) -> Option<f64> {
        self.interval.map(|[low, _]| low)
    }

    pub fn high(&self) -> Option<f64> {
        self.interval.map(|[_, high]| high)
    }
}
