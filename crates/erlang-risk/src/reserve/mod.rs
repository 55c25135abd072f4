//! Moments of discounted incurred, reported and unreported claims (Woo 2016).

mod process;
mod renewal;
mod severity;

pub use process::{ClaimsProcess, Quantity};
pub use severity::{Izawa, Severity};

use crate::json;
use erlang_core::{Error, Factor};
use process::{Recursion, orders_up_to};
use rayon::prelude::*;
use serde::Serialize;

/// Two successive meshes must agree this closely.
const AGREEMENT: f64 = 2e-7;
const MOST_SPLITS: f64 = 1e6;

/// The moments of one quantity. In JSON an infinite figure is `"inf"` and an undefined one `null`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Moments {
    /// The mean of each line.
    #[serde(serialize_with = "json::list")]
    pub mean: Vec<f64>,
    /// The covariance matrix.
    #[serde(serialize_with = "json::matrix")]
    pub covariance: Vec<Vec<f64>>,
    /// The correlation matrix; NaN where a variance is zero or infinite.
    #[serde(serialize_with = "json::matrix")]
    pub correlation: Vec<Vec<f64>>,
    /// The joint moment about zero of each further order asked for.
    #[serde(serialize_with = "json::list", skip_serializing_if = "Vec::is_empty")]
    pub moments: Vec<f64>,
}

/// All four quantities at one horizon.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Horizon {
    /// The horizon, which may be infinite.
    #[serde(serialize_with = "json::figure")]
    pub horizon: f64,
    /// [`Quantity::Incurred`].
    pub incurred: Moments,
    /// [`Quantity::Reported`].
    pub reported: Moments,
    /// [`Quantity::Ibnr`].
    pub ibnr: Moments,
    /// [`Quantity::IbnrCount`].
    pub ibnr_count: Moments,
}

/// Solves on ever finer meshes until two agree. `figures` gives each result with the size against
/// which its change is judged.
fn settled(
    recursion: &Recursion,
    horizon: f64,
    figures: impl Fn(&[f64]) -> Vec<(f64, f64)>,
) -> Result<Vec<f64>, Error> {
    Error::require(
        horizon > 0.0 && !(1e15..f64::INFINITY).contains(&horizon),
        "a horizon",
        horizon,
        "positive, or inf",
    )?;
    let mut coarse = figures(&recursion.solve(horizon, 1.0)?);
    for fineness in [2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0] {
        let fine = figures(&recursion.solve(horizon, fineness)?);
        if fine
            .iter()
            .zip(&coarse)
            .all(|(a, b)| a.0 == b.0 || (a.0 - b.0).abs() <= AGREEMENT * a.1.abs() + 1e-290)
        {
            return Ok(fine.into_iter().map(|figure| figure.0).collect());
        }
        coarse = fine;
    }
    Err(Error::BeyondLimits(format!(
        "the moments at horizon {horizon} do not settle to six digits; shorten it"
    )))
}

impl ClaimsProcess<'_> {
    /// E\[Π Z^order\] for one order in each line; infinite if it diverges.
    pub fn moment(&self, quantity: Quantity, orders: &[u32], horizon: f64) -> Result<f64, Error> {
        Error::require_length("the order of a moment", orders.len(), self.severity.lines())?;
        let degree: f64 = orders.iter().map(|&order| f64::from(order)).sum();
        let splits: f64 = orders
            .iter()
            .map(|&order| (f64::from(order) + 1.0) * (f64::from(order) + 2.0) / 2.0)
            .product();
        Error::require(
            degree > 0.0,
            "the sum of a moment's orders",
            degree,
            "at least one",
        )?;
        if splits > MOST_SPLITS || degree > 60.0 {
            return Err(Error::BeyondLimits(
                "this moment rests on too many lower ones; lower its orders".into(),
            ));
        }
        let orders = orders_up_to(orders);
        let (recursion, last) = (Recursion::new(self, quantity, &orders), orders.len() - 1);
        if recursion.diverges[last] {
            return Ok(f64::INFINITY);
        }
        Ok(
            settled(&recursion, horizon, |all| vec![(all[last], all[last])])?[0]
                * recursion.unit(horizon).powf(degree),
        )
    }

    /// The means, covariances and correlations of the lines.
    pub fn moments(&self, quantity: Quantity, horizon: f64) -> Result<Moments, Error> {
        let lines = self.severity.lines();
        let order = |members: &[usize]| {
            (0..lines)
                .map(|j| members.iter().filter(|&&m| m == j).count() as u32)
                .collect()
        };
        let pairs: Vec<[usize; 2]> = (0..lines)
            .flat_map(|a| (0..=a).map(move |b| [a, b]))
            .collect();
        let singles = (0..lines).map(|j| order(&[j]));
        let orders: Vec<Vec<u32>> = [order(&[])]
            .into_iter()
            .chain(singles)
            .chain(pairs.iter().map(|pair| order(pair)))
            .collect();
        let place = |a: usize, b: usize| 1 + lines + a.max(b) * (a.max(b) + 1) / 2 + a.min(b);
        let recursion = Recursion::new(self, quantity, &orders);
        let figures = settled(&recursion, horizon, |all| {
            let raw = |place: usize| {
                if recursion.diverges[place] {
                    f64::INFINITY
                } else {
                    all[place]
                }
            };
            let covariance = |a: usize, b: usize| match raw(place(a, b)) {
                product
                    if product == 0.0 && raw(1 + a) * raw(1 + b) == 0.0
                        || (raw(1 + a) * raw(1 + b)).is_nan() =>
                {
                    0.0
                }
                f64::INFINITY => f64::INFINITY,
                product => product - raw(1 + a) * raw(1 + b),
            };
            let size = |a: usize, b: usize| {
                covariance(a, b)
                    .abs()
                    .max(1e-2 * covariance(a, a).sqrt() * covariance(b, b).sqrt())
            };
            (0..=lines)
                .map(|place| (raw(place), raw(place)))
                .chain(pairs.iter().map(|&[a, b]| (covariance(a, b), size(a, b))))
                .collect()
        })?;
        let matrix = |entry: &dyn Fn(usize, usize) -> f64| {
            (0..lines)
                .map(|a| (0..lines).map(|b| entry(a, b)).collect())
                .collect()
        };
        let (unit, deviation) = (recursion.unit(horizon), |j: usize| {
            figures[place(j, j)].sqrt()
        });
        let discounted = |value: f64, by: f64| {
            if value.is_finite() {
                value * by + 0.0
            } else {
                value
            }
        };
        Ok(Moments {
            mean: figures[1..=lines]
                .iter()
                .map(|&mean| discounted(mean, unit))
                .collect(),
            covariance: matrix(&|a, b| discounted(figures[place(a, b)], unit * unit)),
            correlation: matrix(
                &|a, b| match figures[place(a, b)] / (deviation(a) * deviation(b)) {
                    ratio if a == b && ratio.is_finite() => 1.0,
                    ratio if deviation(a).max(deviation(b)).is_finite() => ratio,
                    _ => f64::NAN,
                },
            ),
            moments: Vec::new(),
        })
    }
}

/// All four quantities at each horizon, with the further joint moments of the given `orders`.
pub fn reserve(
    process: &ClaimsProcess,
    horizons: &[f64],
    orders: &[Vec<u32>],
) -> Result<Vec<Horizon>, Error> {
    let at = |&horizon: &f64| {
        let of = |quantity: Quantity| {
            let moments = orders
                .iter()
                .map(|order| process.moment(quantity, order, horizon))
                .collect::<Result<_, _>>()?;
            Ok::<_, Error>(Moments {
                moments,
                ..process.moments(quantity, horizon)?
            })
        };
        let both = |a: Quantity, b: Quantity| rayon::join(|| of(a), || of(b));
        let ((incurred, reported), (ibnr, count)) = rayon::join(
            || both(Quantity::Incurred, Quantity::Reported),
            || both(Quantity::Ibnr, Quantity::IbnrCount),
        );
        Ok(Horizon {
            horizon,
            incurred: incurred?,
            reported: reported?,
            ibnr: ibnr?,
            ibnr_count: count?,
        })
    };
    horizons
        .par_iter()
        .map(at)
        .collect::<Vec<_>>()
        .into_iter()
        .collect()
}

/// Reads `exp:MEAN`, `erlang:SHAPE:SCALE` or `0` as a law of time; `None` if `text` is none of these forms.
pub fn parse_duration(text: &str) -> Option<Result<Factor, Error>> {
    let malformed = || {
        Error::Undefined(format!(
            "{text} is not exp:MEAN or erlang:SHAPE:SCALE with a whole shape"
        ))
    };
    let erlang = |shape: &str, scale: &str| {
        Factor::erlang(
            shape.parse().map_err(|_| malformed())?,
            scale.parse().map_err(|_| malformed())?,
        )
    };
    Some(match text.split(':').collect::<Vec<_>>()[..] {
        ["0" | "zero" | "none"] | ["exp", "0"] => Ok(Factor::zero()),
        ["exp", mean] => erlang("1", mean),
        ["erlang", shape, scale] => erlang(shape, scale),
        ["exp" | "erlang", _, ..] => Err(malformed()),
        _ => return None,
    })
}
