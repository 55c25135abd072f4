//! The transforms that end in one column: exact where that is short, and otherwise compact.

use crate::compact::compact;
use crate::life::{compact_order_statistic, order_statistics};
use crate::loss::Loss;
use crate::payment::Detail;
use crate::risk::Risk;
use erlang_core::special::{ln_rising, poisson_terms};
use erlang_core::{Error, Factor, Law, Product};

/// A law of one column with more terms than this is slow to price, and a compact one has a few
/// thousand.
const MOST_EXACT_TERMS: usize = 20_000;

/// A power favours the unlikely low counts, so they are followed far below rounding.
const POISSON_CUT: f64 = 1e-40;

/// The column of this rank, the smallest being one.
pub fn order_statistic(law: &Law, rank: usize) -> Result<Law, Error> {
    Error::require(
        (1..=law.columns().len()).contains(&rank),
        "the rank",
        rank as f64,
        "from one to the number of columns",
    )?;
    let exact = order_statistics(law).map(|mut laws| laws.swap_remove(rank - 1));
    Ok(exact_if_short(exact, || compact_order_statistic(law, rank))?.into())
}

/// The sum of the columns, as a column of this name.
pub fn summed(law: &Law, name: &str) -> Result<Law, Error> {
    let total = exact_if_short(law.summed(), || {
        let risk = Risk::new(law.clone());
        let loss = Loss::new(&risk, None, Detail::Total)?;
        compact(|amount| loss.survival(amount), loss.mean())
    })?;
    Ok(named(name, total))
}

/// [`Law::equilibrium`], which turns a term of shape m into m terms.
pub fn equilibrium(law: &Law, orders: &[u32]) -> Result<Law, Error> {
    let ([name], &[order]) = (law.columns(), orders) else {
        return law.equilibrium(orders);
    };
    let exact = law.equilibrium(orders).and_then(|law| law.marginal(0));
    let factor = exact_if_short(exact, || {
        let original = law.marginal(0)?;
        let whole = excess_moment(&original, 0.0, order);
        let mean = excess_moment(&original, 0.0, order + 1) / (f64::from(order + 1) * whole);
        let survival = |amount| Ok(excess_moment(&original, amount, order) / whole);
        compact(survival, mean)
    })?;
    Ok(named(name, factor))
}

/// E\[(X − amount)₊^order\]. Once k of its m phases have passed, what is left has m − k.
fn excess_moment(factor: &Factor, amount: f64, order: u32) -> f64 {
    let order = f64::from(order);
    let mut sum = 0.0;
    for term in factor.terms() {
        let shape = term.shape as usize;
        let add = |passed: usize, chance: f64| {
            let ln_moment = ln_rising((shape - passed) as f64, order) + order * term.scale.ln();
            sum += term.weight * chance * ln_moment.exp();
        };
        poisson_terms(amount / term.scale, 0, shape - 1, POISSON_CUT, add);
    }
    sum
}

fn named(name: &str, factor: Factor) -> Law {
    let product = Product {
        weight: 1.0,
        factors: vec![factor],
    };
    Law::from_products(vec![name.into()], vec![product])
}

/// The `exact` law, unless it is long or out of reach and a `compact` one can be had.
fn exact_if_short(
    exact: Result<Factor, Error>,
    compact: impl FnOnce() -> Result<Factor, Error>,
) -> Result<Factor, Error> {
    match exact {
        Ok(long) if long.terms().len() > MOST_EXACT_TERMS => Ok(compact().unwrap_or(long)),
        Err(Error::BeyondLimits(_)) => compact(),
        outcome => outcome,
    }
}
