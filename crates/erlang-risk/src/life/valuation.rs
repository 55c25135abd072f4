//! The value of each status, as a sum over the numbers of survivors for which it holds.

use super::discounting::{BySurvivors, annual, continuous};
use super::request::LifeRequest;
use super::results::{AtLeast, Exactly, LifeValues, Lives, PresentValues};
use super::survivors::Survivors;
use erlang_core::{Error, Law};

/// Values every status of the lives whose ages at death have the law `law`.
pub fn life(law: &Law, request: &LifeRequest) -> Result<LifeValues, Error> {
    request.check(law.columns().len())?;
    let independent_law = law.independent()?;

    let (model, independent) = rayon::join(
        || statuses(law, request),
        || statuses(&independent_law, request),
    );
    Ok(LifeValues {
        model: model?,
        independent: independent?,
    })
}

fn statuses(law: &Law, request: &LifeRequest) -> Result<Lives, Error> {
    let survivors = Survivors::new(law, &request.ages, request.force)?;
    let basis = Basis::new(&survivors, request.term)?;
    let at_term = request.term.map(|term| survivors.exactly(term));
    let at_term = at_term.as_deref();

    let at_least = |count: usize| AtLeast {
        survivors: count,
        survival: at_term.map(|probabilities| probabilities[count..].iter().sum()),
        insurance: basis.value(|values| values.insurance(count)),
        annuity: basis.value(|values| values.annuity(count)),
    };
    let exactly = |count: usize| Exactly {
        survivors: count,
        survival: at_term.map(|probabilities| probabilities[count]),
        annuity: basis.value(|values| values.annuities[count]),
    };
    let scheduled = |values: &BySurvivors| {
        let by_count = values.annuities[1..].iter().zip(&request.payments);
        // An annuity that pays nothing may be infinite.
        let paying = by_count.filter(|(_, payment)| **payment > 0.0);
        paying.fold(0.0, |sum, (annuity, payment)| sum + annuity * payment)
    };

    Ok(Lives {
        at_least: (1..=survivors.lives).map(at_least).collect(),
        exactly: (1..=survivors.lives).map(exactly).collect(),
        payments: (!request.payments.is_empty()).then(|| basis.value(scheduled)),
    })
}

/// The values by number of survivors, in each of the four ways of [`PresentValues`].
struct Basis {
    whole_life: OverTerm,
    temporary: Option<OverTerm>,
}

struct OverTerm {
    continuous: BySurvivors,
    annual: Option<BySurvivors>,
}

impl Basis {
    fn new(survivors: &Survivors, term: Option<f64>) -> Result<Self, Error> {
        let over = |term: f64| -> Result<OverTerm, Error> {
            let (continuous, annual) =
                rayon::join(|| continuous(survivors, term), || annual(survivors, term));
            Ok(OverTerm {
                continuous: continuous?,
                annual: annual?,
            })
        };
        Ok(Self {
            whole_life: over(f64::INFINITY)?,
            temporary: term.map(over).transpose()?,
        })
    }

    /// Values one benefit in each way.
    fn value(&self, benefit: impl Fn(&BySurvivors) -> f64) -> PresentValues {
        let continuous = |over: &OverTerm| benefit(&over.continuous);
        let annual = |over: &OverTerm| over.annual.as_ref().map(&benefit);
        PresentValues {
            whole_life: continuous(&self.whole_life),
            temporary: self.temporary.as_ref().map(continuous),
            annual: annual(&self.whole_life),
            annual_temporary: self.temporary.as_ref().and_then(annual),
        }
    }
}
