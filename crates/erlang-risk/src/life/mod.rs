//! Insurances and annuities on several dependent lives (Gui, Zhang, Du and Sang 2022, section 3).

mod order;
mod survivors;

pub use order::order_statistics;

use erlang_core::special::integrate;
use erlang_core::{Error, Law};
use serde::Serialize;
use survivors::Survivors;

/// The most years over which annual payments are summed.
const MOST_YEARS: usize = 5000;

/// The terms of [`life`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct LifeRequest {
    /// The force of interest: ln(1 + effective rate).
    pub force: f64,
    /// The term of the survival probabilities and the temporary values.
    pub term: Option<f64>,
    /// The age that each life has reached; empty if the columns are future lifetimes already.
    pub ages: Vec<f64>,
    /// What an annuity pays each year while 1, 2, … lives survive; empty for none.
    pub payments: Vec<f64>,
}

impl LifeRequest {
    /// Where the values rest on ages that the model's fit never saw.
    pub fn cautions(&self, file: &erlang_core::ModelFile) -> Vec<String> {
        let Some(fit) = &file.fit else {
            return Vec::new();
        };
        let caution = |(j, name): (usize, &String)| {
            let least = fit
                .truncation
                .iter()
                .find(|cut| cut.column == *name)
                .map_or(0.0, |cut| cut.below);
            let (age, most) = (
                self.ages.get(j).copied().unwrap_or(0.0),
                fit.largest.get(j)?,
            );
            (age < least || age > *most).then(|| {
                format!(
                    "{name} was seen only from {least} to {most}, so age {age} is extrapolation"
                )
            })
        };
        file.model
            .columns()
            .iter()
            .enumerate()
            .filter_map(caution)
            .collect()
    }
}

/// The expected present values of one benefit. A value is absent if it needs a term and there is
/// none, or if it would sum over more than 5,000 years.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct PresentValues {
    /// Whole-life and continuous.
    pub whole_life: f64,
    /// Within the term, and continuous.
    pub temporary: Option<f64>,
    /// Whole-life: an annuity paid yearly in advance, or an insurance paid at the end of the year.
    pub annual: Option<f64>,
    /// The same within the term.
    pub annual_temporary: Option<f64>,
}

impl PresentValues {
    fn write<S: serde::Serializer>(&self, name: &str, out: S) -> Result<S::Ok, S::Error> {
        let kinds = ["", "temporary_", "annual_", "annual_temporary_"];
        let values = [
            Some(self.whole_life),
            self.temporary,
            self.annual,
            self.annual_temporary,
        ];
        out.collect_map(
            kinds
                .iter()
                .zip(values)
                .filter_map(|(kind, value)| Some((format!("{kind}{name}"), value?))),
        )
    }

    fn as_annuity<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.write("annuity", out)
    }

    fn as_insurance<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.write("insurance", out)
    }

    fn as_schedule<S: serde::Serializer>(values: &Option<Self>, out: S) -> Result<S::Ok, S::Error> {
        values.unwrap_or_default().as_annuity(out)
    }
}

/// The status that lasts while at least some number of lives survive.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AtLeast {
    /// That number: one is the last survivor, and all is the joint life.
    pub survivors: usize,
    /// The probability that the status lasts the term.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub survival: Option<f64>,
    /// One unit, paid when it fails.
    #[serde(flatten, serialize_with = "PresentValues::as_insurance")]
    pub insurance: PresentValues,
    /// One unit a year while it lasts.
    #[serde(flatten, serialize_with = "PresentValues::as_annuity")]
    pub annuity: PresentValues,
}

/// The time during which exactly some number of lives survive.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Exactly {
    /// That number.
    pub survivors: usize,
    /// The probability of it at the end of the term.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub survival: Option<f64>,
    /// One unit a year during that time.
    #[serde(flatten, serialize_with = "PresentValues::as_annuity")]
    pub annuity: PresentValues,
}

/// The values under one dependence.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Lives {
    /// For at least 1, 2, … survivors.
    pub at_least: Vec<AtLeast>,
    /// For exactly 1, 2, … survivors.
    pub exactly: Vec<Exactly>,
    /// The annuity with the requested payments.
    #[serde(
        serialize_with = "PresentValues::as_schedule",
        skip_serializing_if = "Option::is_none"
    )]
    pub payments: Option<PresentValues>,
}

/// The values under the model, and under independent lives with the same marginals.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LifeValues {
    /// Under the model.
    #[serde(flatten)]
    pub model: Lives,
    /// Under independence.
    pub independent: Lives,
}

/// For each number of survivors from zero: the annuity while it holds, and its share in the
/// insurance of every status that has failed by then.
struct Stream {
    annuities: Vec<f64>,
    failures: Vec<f64>,
}

/// Integration by parts makes an insurance v^n·F(n) + δ∫v^t·F(t)dt, in which nothing cancels.
fn continuous(survivors: &Survivors, force: f64, term: f64) -> Result<Stream, Error> {
    let (first, last) = survivors.time_scales();
    let end = term.min(last).min(300.0 / force);
    let doubling = std::iter::successors(Some(first.min(1.0 / force)), |time| Some(2.0 * time));
    let breaks: Vec<f64> = [0.0]
        .into_iter()
        .chain(doubling.take_while(|&time| time < end))
        .chain([end])
        .collect();
    let discounted = |time: f64| {
        survivors
            .exactly(time)
            .iter()
            .map(|chance| chance * (-force * time).exp())
            .collect::<Vec<_>>()
    };
    let annuities = integrate(&breaks, 1e-9, |time| Ok(discounted(time)))?;
    let failures = annuities
        .iter()
        .zip(discounted(end))
        .map(|(annuity, at_end)| force * annuity + at_end)
        .collect();
    Ok(Stream {
        annuities,
        failures,
    })
}

/// The same by years: v^n·F(term) + (1 − v)·Σ v^k·F(k) over the anniversaries inside the term.
fn annual(survivors: &Survivors, force: f64, term: f64) -> Option<Stream> {
    let zeros = vec![0.0; survivors.lives + 1];
    let (mut stream, mut chances) = (
        Stream {
            annuities: zeros.clone(),
            failures: zeros,
        },
        survivors.exactly(0.0),
    );
    for year in (0..MOST_YEARS).map(|year| year as f64) {
        let (now, then) = ((-force * year).exp(), (-force * (year + 1.0)).exp());
        stream
            .annuities
            .iter_mut()
            .zip(&chances)
            .for_each(|(sum, chance)| *sum += now * chance);
        chances = survivors.exactly(term.min(year + 1.0));
        let over =
            year + 1.0 >= term || then * (year + 1.0) * chances[1..].iter().sum::<f64>() < 1e-13;
        let weight = if over {
            then
        } else {
            -then * (-force).exp_m1()
        };
        stream
            .failures
            .iter_mut()
            .zip(&chances)
            .for_each(|(sum, chance)| *sum += weight * chance);
        if over {
            return Some(stream);
        }
    }
    None
}

fn value(law: &Law, request: &LifeRequest) -> Result<Lives, Error> {
    let (survivors, force) = (Survivors::new(law, &request.ages)?, request.force + 0.0);
    let streams = |term: f64| {
        rayon::join(
            || continuous(&survivors, force, term),
            || annual(&survivors, force, term),
        )
    };
    let ((whole_life, yearly), (temporary, yearly_temporary)) =
        (streams(f64::INFINITY), request.term.map(streams).unzip());
    let (whole_life, temporary, yearly_temporary) = (
        whole_life?,
        temporary.transpose()?,
        yearly_temporary.flatten(),
    );
    let values = |of: &dyn Fn(&Stream) -> f64| PresentValues {
        whole_life: of(&whole_life),
        temporary: temporary.as_ref().map(of),
        annual: yearly.as_ref().map(of),
        annual_temporary: yearly_temporary.as_ref().map(of),
    };
    let at_term = request.term.map(|term| survivors.exactly(term));
    let at_least = |r: usize| AtLeast {
        survivors: r,
        survival: at_term.as_ref().map(|chances| chances[r..].iter().sum()),
        insurance: values(&|stream| stream.failures[..r].iter().sum()),
        annuity: values(&|stream| stream.annuities[r..].iter().sum()),
    };
    let exactly = |r: usize| Exactly {
        survivors: r,
        survival: at_term.as_ref().map(|chances| chances[r]),
        annuity: values(&|stream| stream.annuities[r]),
    };
    let paid = |stream: &Stream| {
        stream.annuities[1..]
            .iter()
            .zip(&request.payments)
            .map(|(annuity, c)| annuity * c)
            .sum()
    };
    Ok(Lives {
        at_least: (1..=survivors.lives).map(at_least).collect(),
        exactly: (1..=survivors.lives).map(exactly).collect(),
        payments: (!request.payments.is_empty()).then(|| values(&paid)),
    })
}

/// Values every status of the lives whose ages at death have the law `law`.
pub fn life(law: &Law, request: &LifeRequest) -> Result<LifeValues, Error> {
    let LifeRequest {
        force,
        term,
        ages,
        payments,
    } = request;
    Error::require(
        (0.0..=100.0).contains(force),
        "the force of interest",
        *force,
        "from 0 to 100",
    )?;
    term.iter().try_for_each(|&term| {
        Error::require(
            term > 0.0 && term.is_finite(),
            "the term",
            term,
            "positive and finite",
        )
    })?;
    for (name, list) in [
        ("the list of ages", ages),
        ("the list of payments", payments),
    ] {
        if !list.is_empty() {
            Error::require_length(name, list.len(), law.columns().len())?;
        }
        let place = format!("an entry in {name}");
        list.iter().try_for_each(|&entry| {
            Error::require((0.0..1e150).contains(&entry), &place, entry, "zero or more")
        })?;
    }
    let apart = law.independent()?;
    let (model, independent) = rayon::join(|| value(law, request), || value(&apart, request));
    Ok(LifeValues {
        model: model?,
        independent: independent?,
    })
}
