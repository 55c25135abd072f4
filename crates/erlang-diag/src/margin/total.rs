//! The two tails of a total, from a table where the law is large and the table has the digits.

use erlang_core::special::chebyshev::Curve;
use erlang_core::tabulation::tabulated_total;
use erlang_core::{Error, Law, Total};

/// A tail is read from the table while it is this many times the table's noise.
const LEAST_OVER_NOISE: f64 = 1e5;
/// A lower tail under this is computed directly, since one minus the upper would lose digits.
const LEAST_COMPLEMENT: f64 = 0.05;
/// A difference of two probabilities under this share of them is rounding.
pub const LEAST_GAP: f64 = 1e-15;

pub struct TotalTails {
    pub exact: Total,
    pub nil: f64,
    table: Option<Curve>,
}

impl TotalTails {
    pub fn new(law: &Law, is_large: bool) -> Self {
        let exact = if is_large {
            law.total().roughly()
        } else {
            law.total()
        };
        Self {
            nil: exact.nil().max(0.0),
            exact,
            table: is_large.then(|| tabulated_total(law)),
        }
    }

    /// P(S > amount), and its error, if there is a table.
    fn read(&self, amount: f64) -> Option<(f64, f64)> {
        let table = self.table.as_ref()?;
        Some((
            table.at(amount, 0),
            table.noise(amount) + f64::EPSILON * table.at(amount, 0).abs(),
        ))
    }

    /// ln P(S > amount).
    pub fn ln_above(&self, amount: f64) -> Result<f64, Error> {
        match self.read(amount) {
            Some((above, noise)) if above > LEAST_OVER_NOISE * noise => Ok(above.ln()),
            _ => self.exact.ln_survival(amount),
        }
    }

    /// ln P(0 < S ≤ amount), given the log of the other tail.
    pub fn ln_below(&self, amount: f64, ln_above: f64) -> Result<f64, Error> {
        let complement = -ln_above.exp_m1() - self.nil;
        let least = self
            .read(amount)
            .map_or(LEAST_COMPLEMENT, |(_, noise)| LEAST_OVER_NOISE * noise);
        if complement > least {
            Ok(complement.ln())
        } else if self.nil == 0.0 {
            self.exact.ln_cdf(amount)
        } else {
            Ok((self.exact.cdf(amount)? - self.nil)
                .max(LEAST_GAP * self.nil)
                .ln())
        }
    }

    /// E\[(S − amount)₊\].
    pub fn excess(&self, amount: f64) -> Result<f64, Error> {
        let read = |table: &Curve| (table.integral_from(amount, 0), table.noise_from(amount));
        match self.table.as_ref().map(read) {
            Some((excess, noise)) if excess > LEAST_OVER_NOISE * noise => Ok(excess),
            _ => self.exact.stop_loss_premium(amount),
        }
    }
}
