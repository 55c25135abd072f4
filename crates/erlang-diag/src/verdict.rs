//! The findings of a check in plain words.

use crate::curve::log_odds;
use crate::subject::Subject;
use crate::{Basis, Check, Test, TestKind};
use erlang_core::special::erlang_ln_tails;
use erlang_core::text::{fixed, percent, significant};
use erlang_core::{ModelFile, ScaleStructure};
use serde::Serialize;

/// The level at which the tests together reject.
const LEVEL: f64 = 0.05;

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

impl Test {
    /// The p-value to three places, or as a bound.
    pub fn p_text(&self) -> String {
        if self.p_value < 0.0005 {
            "<0.001".into()
        } else {
            fixed(self.p_value, 3)
        }
    }
}

impl Check {
    /// The tests of each column, the total and the joint law in turn.
    pub fn test_groups(&self) -> impl Iterator<Item = &[Test]> {
        self.tests.chunk_by(|_, next| next.test != TestKind::Ks)
    }
}

/// The test that rejects, with the level shared among the group's tests (Bonferroni).
pub fn rejecting(group: &[Test]) -> Option<&Test> {
    group
        .iter()
        .min_by(|a, b| a.p_value.total_cmp(&b.p_value))
        .filter(|test| test.p_value * group.len() as f64 <= LEVEL)
}

/// Evidence that the claims reach further than the model allows, which the tests barely weigh.
fn light_tail(Subject { model, data, .. }: &Subject) -> Option<String> {
    if data.largest < model.curve.support.high
        && data.count * model.curve.survival(data.largest) < 0.01
    {
        let largest = significant(data.largest, 4);
        return Some(format!(
            "a sample of this size would reach its largest amount, {largest}, less than once in 100 times"
        ));
    }
    [0.999, 0.99]
        .into_iter()
        .filter(|_| data.greenwood.is_empty())
        .find_map(|level| {
            let quantile = model.curve.amount(log_odds(level));
            let (seen, expected) = (
                (data.count * data.survival(quantile)).round(),
                data.count * (1.0 - level),
            );
            // A Poisson count reaches `seen` when an Erlang time of that shape ends before its mean.
            let is_rare = seen > 1.2 * expected
                && erlang_ln_tails(seen.min(1e7) as u32, expected).0 < 0.01_f64.ln();
            is_rare.then(|| {
                format!(
                    "{seen} claims exceed its {} quantile, against {expected:.1} expected",
                    percent(level)
                )
            })
        })
}

impl Verdict {
    pub(crate) fn new(check: &Check, file: &ModelFile) -> Self {
        let (mut verdict, mut rejected, mut widest) = (Self::default(), Vec::new(), 0.0_f64);
        for group in check.test_groups() {
            let Some(test) = rejecting(group) else {
                verdict.fits.push(group[0].of.clone());
                continue;
            };
            let (name, kind, p, gap) = (
                &test.of,
                test.test,
                test.p_text(),
                100.0 * group[0].statistic,
            );
            verdict.misfits.push(format!(
                "{name}: {kind} has p {p}; the distribution functions differ by up to {gap:.1}%"
            ));
            widest = widest.max(group[0].statistic);
            rejected.push(name.clone());
        }
        let groups = rejected.len() + verdict.fits.len();
        verdict.headline = match rejected.len() {
            0 => "No test rejects the model at the 5% level.".into(),
            1..=3 => format!("The tests reject the model for: {}.", rejected.join(", ")),
            count => {
                format!("The tests reject the model for {count} of the {groups} things tested.")
            }
        };
        let tied = check
            .subjects
            .iter()
            .any(|subject| subject.has_heavy_ties() && rejected.contains(&subject.name));
        let fit = file.fit.as_ref();
        let remedy = match fit.map(|fit| fit.scale) {
            Some(ScaleStructure::Mixed) => {
                "check the largest claims, and compare a fit with --criterion aic"
            }
            _ => "check the largest claims, and compare a fit with --scale mixed",
        };
        for (subject, evidence) in check
            .subjects
            .iter()
            .filter_map(|one| Some((one, light_tail(one)?)))
            .take(3)
        {
            let name = &subject.name;
            verdict
                .advice
                .push(format!("The tail of {name} looks too light: {evidence}. Before pricing high layers, {remedy}."));
        }
        if let Some(alpha) = fit
            .and_then(|fit| fit.tail_index())
            .filter(|alpha| *alpha <= 2.0)
        {
            verdict.advice.push(format!(
                "The heaviest tail has index {alpha:.2}, so the variance is infinite and prices far out are uncertain; \
                 fit with --bootstrap 200 to see by how much."
            ));
        }
        let general = [
            (
                fit.is_some_and(|fit| !fit.converged),
                "The fit stopped before it converged; raise --max-iterations.",
            ),
            (
                tied,
                "Tied amounts may be all that the tests object to; judge those columns by their plots.",
            ),
            (
                !rejected.is_empty() && widest < 0.02,
                "With this many claims the tests see gaps too small to matter for most prices; compare the quantiles.",
            ),
            (
                !rejected.is_empty() && !tied,
                "Check for limits or deductibles that no option describes. --criterion aic allows more components.",
            ),
            (
                check.basis == Basis::FittedRows,
                "These claims were also fitted, so a pass is weak evidence; --bootstrap 200 or --holdout 0.25 gives \
                 valid p-values.",
            ),
            (
                check.replicates.is_some_and(|replicates| replicates < 59),
                "With fewer than 59 replicates no test can reject here; raise --bootstrap.",
            ),
            (
                check.claims < 100.0,
                "With so few claims the tests can detect only gross faults.",
            ),
        ];
        verdict.advice.extend(
            general
                .iter()
                .filter(|entry| entry.0)
                .map(|entry| entry.1.to_string()),
        );
        verdict
    }
}
