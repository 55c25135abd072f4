//! The findings of a check in plain words.
//!
//! A column, the total or the joint law is rejected by Bonferroni's rule over its tests. Those
//! tests barely weigh the largest claims, so the far tail is judged apart.

use crate::advice::{Advice, FEWEST_REPLICATES, TailEvidence};
use crate::margin::Margin;
use crate::results::{Basis, Summary, Test, groups};
use erlang_core::message::Setting;
use erlang_core::special::erlang_ln_tails;
use erlang_core::{FitRecord, InfiniteMean, ScaleStructure};
use serde::Serialize;

/// The customary level, at which the tests of one group together reject.
const LEVEL: f64 = 0.05;
/// A tail is called too light on evidence this rare: stricter than `LEVEL`, since each column gets
/// up to three looks.
const RARE: f64 = 0.01;
/// The quantiles beyond which claims are counted, the further one first.
const TAIL_LEVELS: [f64; 2] = [0.999, 0.99];
/// In a long file a trifling excess is significant too, so the count must also be a fifth too high.
const LEAST_EXCESS: f64 = 1.2;
/// Keeps a count of exceedances within the range of an Erlang shape.
const MOST_EXCEEDANCES: f64 = 1e7;
/// The most names in the headline, and the most advice of one kind, so that both stay short.
const MOST_NAMED: usize = 3;
/// Distribution functions that differ by less than this give much the same prices.
const NEGLIGIBLE_GAP: f64 = 0.02;
/// Under this many claims, KS at 5% needs a gap of more than 13%.
const FEW_CLAIMS: f64 = 100.0;

/// What fits, what does not, and what to try.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// One sentence.
    pub headline: String,
    /// The columns, total or joint law that no test rejects.
    pub fits: Vec<String>,
    /// Each one that a test rejects, with the evidence.
    pub misfits: Vec<String>,
    /// What to try or keep in mind.
    pub advice: Vec<String>,
}

/// The test that rejects, with the level shared among the group's tests (Bonferroni).
pub fn rejecting(group: &[Test]) -> Option<&Test> {
    let strongest = group.iter().min_by(|a, b| a.p_value.total_cmp(&b.p_value));
    strongest.filter(|test| test.p_value * group.len() as f64 <= LEVEL)
}

/// A column, the total or the joint law that a test rejects.
struct Rejection<'a> {
    test: &'a Test,
    /// The largest gap between the distribution functions.
    gap: f64,
}

impl<'a> Rejection<'a> {
    fn of(group: &'a [Test]) -> Option<Self> {
        let test = rejecting(group)?;
        // Each group opens with its KS test, whose statistic is that gap.
        let gap = group[0].statistic;
        Some(Self { test, gap })
    }

    fn describe(&self) -> String {
        format!(
            "{}: {} has p {}; the distribution functions differ by up to {:.1}%",
            self.test.of,
            self.test.test,
            self.test.p_text(),
            100.0 * self.gap
        )
    }
}

/// What a verdict rests on.
pub struct Findings<'a> {
    pub tests: &'a [Test],
    pub margins: &'a [Margin],
    pub claims: f64,
    pub basis: Basis,
    pub replicates: Option<usize>,
    pub fit: Option<&'a FitRecord>,
    pub summaries: &'a [Summary],
    pub infinite_means: Vec<InfiniteMean>,
}

impl Findings<'_> {
    /// The verdict, with `advice` in its plain wording.
    pub fn verdict(&self, advice: &[Advice]) -> Verdict {
        let rejections = self.rejections();
        let passing = groups(self.tests).filter(|group| rejecting(group).is_none());
        let fits: Vec<String> = passing.map(|group| group[0].of.clone()).collect();
        Verdict {
            headline: headline(&rejections, fits.len()),
            fits,
            misfits: rejections.iter().map(Rejection::describe).collect(),
            advice: advice.iter().map(Advice::to_string).collect(),
        }
    }

    /// What to try: first about the model, then about its misfits, then about the tests.
    pub fn advice(&self) -> Vec<Advice> {
        let doubts = self.infinite_means.iter().take(MOST_NAMED).cloned();
        let mut advice: Vec<Advice> = doubts.map(Advice::InfiniteMean).collect();
        advice.extend(self.light_tails());
        advice.extend(self.advice_on_fit());
        advice.extend(self.advice_on_misfits());
        advice.extend(self.mean_gaps());
        advice.extend(self.advice_on_power());
        advice
    }

    fn rejections(&self) -> Vec<Rejection<'_>> {
        groups(self.tests).filter_map(Rejection::of).collect()
    }

    fn mean_gaps(&self) -> Vec<Advice> {
        let gap = |summary: &Summary| {
            Some(Advice::MeanGap {
                of: summary.of.clone(),
                gap: summary.mean_gap?,
            })
        };
        let gaps = self.summaries.iter().filter_map(gap);
        gaps.take(MOST_NAMED).collect()
    }

    fn light_tails(&self) -> Vec<Advice> {
        // A fit whose structure has heavy tails already can only add components.
        let remedy = match self.fit.map(|fit| fit.scale) {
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

    fn advice_on_fit(&self) -> Vec<Advice> {
        let mut advice = Vec::new();
        let Some(fit) = self.fit else { return advice };
        if let Some(tail_index) = fit.tail_index().filter(|index| *index <= 2.0) {
            advice.push(Advice::InfiniteVariance { tail_index });
        }
        if !fit.converged {
            advice.push(Advice::NotConverged);
        }
        advice
    }

    fn advice_on_misfits(&self) -> Vec<Advice> {
        let mut advice = Vec::new();
        let rejections = self.rejections();
        if rejections.is_empty() {
            return advice;
        }

        let is_rejected = |name: &str| rejections.iter().any(|rejected| rejected.test.of == name);
        let is_tied = |margin: &Margin| margin.has_heavy_ties() && is_rejected(&margin.name);
        let has_ties = self.margins.iter().any(is_tied);
        let gaps = rejections.iter().map(|rejected| rejected.gap);
        let widest_gap = gaps.fold(0.0, f64::max);

        if has_ties {
            advice.push(Advice::TiedAmounts);
        }
        if widest_gap < NEGLIGIBLE_GAP {
            advice.push(Advice::NegligibleGaps);
        }
        if !has_ties {
            advice.push(Advice::UnexplainedMisfit);
        }
        advice
    }

    fn advice_on_power(&self) -> Vec<Advice> {
        let mut advice = Vec::new();
        if self.basis == Basis::FittedRows {
            advice.push(Advice::FittedRows);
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

fn headline(rejections: &[Rejection], passing: usize) -> String {
    let names: Vec<&str> = rejections.iter().map(|one| &*one.test.of).collect();
    match names.len() {
        0 => "No test rejects the model at the 5% level.".into(),
        1..=MOST_NAMED => format!("The tests reject the model for: {}.", names.join(", ")),
        count => format!(
            "The tests reject the model for {count} of the {} things tested.",
            count + passing
        ),
    }
}

/// Evidence that the claims reach further than the model allows.
fn light_tail(margin: &Margin) -> Option<TailEvidence> {
    let curve = &margin.model.curve;
    let amount = margin.data.largest;
    if amount < curve.support.high && margin.data.count * curve.survival(amount) < RARE {
        return Some(TailEvidence::LargestClaim { amount });
    }

    // Under censoring or late entry the number above a quantile is an estimate, not a count.
    if margin.data.is_kaplan_meier() {
        return None;
    }
    let too_many_above = |level| too_many_exceedances(margin, level);
    TAIL_LEVELS.into_iter().find_map(too_many_above)
}

fn too_many_exceedances(margin: &Margin, level: f64) -> Option<TailEvidence> {
    let quantile = margin.model.curve.quantile(level);
    let observed = (margin.data.count * margin.data.survival(quantile)).round();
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
    use crate::results::TestKind;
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

    #[test]
    fn the_level_is_shared_among_a_groups_tests() {
        let test = |p_value| Test::new("A", TestKind::Ks, 0.1, p_value, 100);
        assert!(rejecting(&[0.5, 0.02, 0.5].map(test)).is_none());
        assert!(rejecting(&[0.5, 0.02].map(test)).is_some());
    }
}
