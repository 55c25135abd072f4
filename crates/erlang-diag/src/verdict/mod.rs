//! The findings of a check in plain words.
//!
//! A column, the total or the joint law is rejected when one of its p-values is at most 5% once it
//! is adjusted for all the comparisons of the check. So a true model is rejected one time in twenty,
//! however many columns it has. With enough claims any model is, so each [`misfit`] also says
//! whether it changes a price.

mod counsel;
mod misfit;

pub use misfit::Misfit;

use crate::check::Check;
use crate::prices::{MATERIAL_GAP, PriceCheck};
use crate::results::{Subject, Test};
use crate::words::{listed, p_text};
use erlang_core::text::percent;
use serde::Serialize;

/// The customary level.
pub const LEVEL: f64 = 0.05;
/// The most names in the headline, and the most advice of one kind, so that both stay short.
const MOST_NAMED: usize = 4;

/// What fits, what does not, and what to try.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The finding, in a sentence or two.
    pub headline: String,
    /// The columns, total or joint law that nothing rejects.
    pub fits: Vec<String>,
    /// Each one that is rejected, with the evidence. Those that change a price come first.
    pub misfits: Vec<String>,
    /// The same misfits as figures, in the same order.
    pub findings: Vec<Misfit>,
    /// What to try or keep in mind.
    pub advice: Vec<String>,
}

/// All the comparisons of one column, the total or the joint law.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub tests: &'a [Test],
    pub prices: Option<&'a PriceCheck>,
}

impl Row<'_> {
    pub fn name(&self) -> &str {
        &self.tests[0].of
    }

    pub fn subject(&self) -> Subject {
        self.tests[0].subject
    }

    /// The least of its p-values, as it stands and adjusted.
    fn p_values(&self) -> [f64; 2] {
        let of_tests = self
            .tests
            .iter()
            .map(|test| [test.p_value, test.adjusted_p_value]);
        let of_prices = self
            .prices
            .map(|prices| [prices.p_value, prices.adjusted_p_value]);
        of_tests.chain(of_prices).fold([1.0; 2], least_of_each)
    }

    pub fn adjusted_p_value(&self) -> f64 {
        self.p_values()[1]
    }

    pub fn is_rejected(&self) -> bool {
        self.adjusted_p_value() <= LEVEL
    }
}

fn least_of_each(first: [f64; 2], second: [f64; 2]) -> [f64; 2] {
    [first[0].min(second[0]), first[1].min(second[1])]
}

impl Check {
    /// A row for each column, the total and the joint law.
    pub(crate) fn table_rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.test_groups().map(|tests| Row {
            tests,
            prices: self.prices_of(tests[0].subject),
        })
    }

    /// Each test, and the prices of each line as one.
    pub(crate) fn comparisons(&self) -> usize {
        self.tests.len() + self.prices.len()
    }

    /// Adjusts every p-value by Bonferroni's rule.
    pub(crate) fn adjust_p_values(&mut self) {
        let comparisons = self.comparisons() as f64;
        for test in &mut self.tests {
            test.adjusted_p_value = (comparisons * test.p_value).min(1.0);
        }
        for prices in &mut self.prices {
            prices.adjusted_p_value = (comparisons * prices.p_value).min(1.0);
        }
    }

    /// The verdict, as yet without advice.
    pub(crate) fn findings(&self) -> Verdict {
        let (rejected, passing): (Vec<Row>, Vec<Row>) =
            self.table_rows().partition(Row::is_rejected);
        let mut findings: Vec<Misfit> = rejected
            .into_iter()
            .map(|row| Misfit::new(self, row))
            .collect();
        findings.sort_by_key(|misfit| !misfit.changes_a_price);
        Verdict {
            headline: if findings.is_empty() {
                self.passing_headline()
            } else {
                headline(&findings)
            },
            fits: passing.iter().map(|row| row.name().into()).collect(),
            misfits: findings.iter().map(|misfit| misfit.text.clone()).collect(),
            findings,
            advice: Vec::new(),
        }
    }

    fn passing_headline(&self) -> String {
        let mut passes = String::from("No test rejects the model at the 5% level.");
        let is_unpriced = |row: &Row| row.subject() != Subject::Joint && row.prices.is_none();
        let unpriced = self.table_rows().filter(is_unpriced);
        if let Some(names) = named(unpriced.map(|row| row.name().into()).collect()) {
            passes += &format!(" But the claims, as recorded, cannot check the prices of {names}.");
        }
        let p_values = self.table_rows().map(|row| row.p_values());
        let [least, adjusted] = p_values.fold([1.0; 2], least_of_each);
        if least > LEVEL {
            return passes;
        }
        format!(
            "{passes} The least p-value, {}, is {} once adjusted for the {} comparisons.",
            p_text(least),
            p_text(adjusted),
            self.comparisons()
        )
    }
}

/// The first few `names` as a list, if there are any.
fn named(mut names: Vec<String>) -> Option<String> {
    if names.len() > MOST_NAMED {
        let others = names.split_off(MOST_NAMED - 1).len();
        names.push(format!("{others} more"));
    }
    (!names.is_empty()).then(|| listed(&names, "and"))
}

fn headline(misfits: &[Misfit]) -> String {
    let names = |changes_a_price: bool| {
        let alike = misfits
            .iter()
            .filter(|misfit| misfit.changes_a_price == changes_a_price);
        named(alike.map(|misfit| misfit.of.clone()).collect())
    };
    let rejects = |names| format!("The tests reject the model for: {names}.");
    let detects = |names| {
        let gap = percent(MATERIAL_GAP);
        format!(
            "A misfit is detectable in {names}, but no price there is shown to be more than {gap} off."
        )
    };
    let sentences = [names(true).map(rejects), names(false).map(detects)];
    sentences
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(" ")
}
