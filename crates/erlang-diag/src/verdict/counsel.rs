//! What to try or keep in mind after a check.

use super::MOST_NAMED;
use crate::advice::{Advice, FEWEST_REPLICATES, TailEvidence};
use crate::check::Check;
use crate::margin::Margin;
use crate::results::{Basis, Summary};
use erlang_core::message::Setting;
use erlang_core::special::erlang_ln_tails;
use erlang_core::{FitRecord, ModelFile, ScaleStructure};

/// A tail is called too light on evidence this rare: stricter than the tests' level, since each column gets
/// up to three looks.
const RARE: f64 = 0.01;
/// The quantiles beyond which claims are counted, the further one first.
const TAIL_LEVELS: [f64; 2] = [0.999, 0.99];
/// In a long file a trifling excess is significant too, so the count must also be a fifth too high.
const LEAST_EXCESS: f64 = 1.2;
/// Keeps a count of exceedances within the range of an Erlang shape.
const MOST_EXCEEDANCES: f64 = 1e7;
/// Under this many claims, KS at 5% needs a gap of more than 13%.
const FEW_CLAIMS: f64 = 100.0;

impl Check {
    /// What to try, once the misfits are known: first about the model, then about its misfits, then
    /// about the claims and the tests.
    pub(crate) fn counsel(&self, file: &ModelFile) -> Vec<Advice> {
        let doubts = file.infinite_means().into_iter().take(MOST_NAMED);
        let mut advice: Vec<Advice> = doubts.map(Advice::InfiniteMean).collect();
        advice.extend(self.light_tails(file.fit.as_ref()));
        advice.extend(file.fit.iter().flat_map(advice_on_fit));
        if self
            .verdict
            .findings
            .iter()
            .any(|misfit| misfit.changes_a_price)
        {
            advice.push(Advice::UnexplainedMisfit);
        }
        advice.extend(self.mean_gaps());

        let spiky = self
            .heaping
            .iter()
            .filter(|heaping| !heaping.spikes.is_empty());
        advice.extend(spiky.take(MOST_NAMED).cloned().map(Advice::Spikes));
        advice.extend(self.advice_on_power(file));
        advice
    }

    /// Those that no misfit speaks for.
    fn mean_gaps(&self) -> Vec<Advice> {
        let is_said = |summary: &Summary| {
            let mut misfits = self.verdict.findings.iter();
            misfits.any(|misfit| misfit.changes_a_price && misfit.of == summary.of)
        };
        let gap = |summary: &Summary| {
            Some(Advice::MeanGap {
                of: summary.of.clone(),
                gap: summary.mean_gap.filter(|_| !is_said(summary))?,
            })
        };
        self.summaries
            .iter()
            .filter_map(gap)
            .take(MOST_NAMED)
            .collect()
    }

    fn light_tails(&self, fit: Option<&FitRecord>) -> Vec<Advice> {
        // A fit whose structure has heavy tails already can only add components.
        let remedy = match fit.map(|fit| fit.scale) {
            Some(ScaleStructure::Mixed | ScaleStructure::Factor) => Setting::Criterion.word("aic"),
            _ => Setting::Scale.word("mixed"),
        };
        let advise = |margin: &Margin| {
            Some(Advice::LightTail {
                evidence: light_tail(margin)?,
                of: margin.name.clone(),
                remedy: remedy.clone(),
            })
        };
        let light = self.margins.iter().filter_map(advise);
        light.take(MOST_NAMED).collect()
    }

    fn advice_on_power(&self, file: &ModelFile) -> Vec<Advice> {
        let mut advice = Vec::new();
        if self.basis == Basis::FittedRows {
            advice.push(match file.rating() {
                Some(_) => Advice::FittedRisks,
                None => Advice::FittedRows,
            });
        }
        if matches!(self.replicates, Some(..FEWEST_REPLICATES)) {
            advice.push(Advice::FewReplicates);
        }
        if self.claims < FEW_CLAIMS {
            advice.push(Advice::FewClaims);
        }
        advice
    }
}

fn advice_on_fit(fit: &FitRecord) -> Vec<Advice> {
    let mut advice = Vec::new();
    if let Some(tail_index) = fit.tail_index().filter(|index| *index <= 2.0) {
        advice.push(Advice::InfiniteVariance {
            tail_index,
            can_bootstrap: !fit.had_covariates(),
        });
    }
    if !fit.converged {
        advice.push(Advice::NotConverged);
    }
    advice
}

/// Evidence that the claims reach further than the model allows.
fn light_tail(margin: &Margin) -> Option<TailEvidence> {
    let curve = &margin.model.curve;
    let amount = margin.largest_recorded;
    if amount < curve.support.high && margin.data.count * curve.survival(amount) < RARE {
        return Some(TailEvidence::LargestClaim { amount });
    }

    // Under censoring or late entry the number above a quantile is an estimate, not a count.
    if margin.data.is_kaplan_meier() || !margin.is_comparable {
        return None;
    }
    let too_many_above = |level| too_many_exceedances(margin, level);
    TAIL_LEVELS.into_iter().find_map(too_many_above)
}

fn too_many_exceedances(margin: &Margin, level: f64) -> Option<TailEvidence> {
    let quantile = margin.model.curve.quantile(level);
    let undone = margin
        .unrounding
        .iter()
        .filter(|(amount, _)| *amount > quantile);
    let share = margin.data.survival(quantile) + undone.map(|(_, mass)| mass).sum::<f64>();
    let observed = (margin.data.count * share).round();
    let expected = margin.data.count * (1.0 - level);

    // A Poisson count reaches n when an Erlang time of shape n ends before the count's mean.
    let ln_p_value = || erlang_ln_tails(observed.min(MOST_EXCEEDANCES) as u32, expected).0;
    let is_too_many = observed > LEAST_EXCESS * expected && ln_p_value() < RARE.ln();
    is_too_many.then_some(TailEvidence::Exceedances {
        level,
        observed,
        expected,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::unit_exponential_margin;
    use erlang_core::Cell;

    /// The evidence against a unit exponential from 1,000 claims, of which `large` exceed its 99%
    /// quantile, 4.6.
    fn evidence(large: usize) -> Option<TailEvidence> {
        let mut cells = [Cell::Exact(1.0); 1000];
        cells[..large].fill(Cell::Exact(5.0));
        light_tail(&unit_exponential_margin(&cells))
    }

    #[test]
    fn exceedances_are_judged_by_the_poisson_law() {
        // With a mean of 10, SciPy gives P(N ≥ 18) = 0.014 and P(N ≥ 19) = 0.007.
        assert_eq!(evidence(18), None);
        assert_eq!(
            evidence(19).unwrap().to_string(),
            "19 claims exceed its 99% quantile, against 10.0 expected"
        );
    }
}
