//! What a claim pays, given that a sum of its columns reaches a floor.
//!
//! There are four exact routes, each from tables of claims that have no floor. What none of them
//! covers can still be simulated.

use super::SAME_AMOUNT;
use super::curve::{self, Curve};
use super::table::{Atom, Detail, Payment};
use crate::risk::{ColumnGroup, Risk};
use erlang_core::parallel::try_map;
use erlang_core::tabulation::Crossing;
use erlang_core::{Error, Factor, Floor, FlooredPart, Law, Product};
use rayon::prelude::*;

/// The relative accuracy of a part's law under the floor, which leaves room for a year of claims.
const PART_ACCURACY: f64 = 1e-9;

/// The relative rounding of a value that is read from a table and written to another.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

enum Route {
    /// The claims that are seen are just those that pay at least this.
    Cut(f64),
    /// The claims that are not seen would pay nothing.
    Rescaled,
    /// One line pays some of the floor's columns in full.
    Part,
    /// All the floor's columns are paid in full, and other columns with them.
    Crossed,
}

/// Whether the payment of `risk` can be tabulated in spite of any floor.
pub fn has_exact_route(risk: &Risk) -> bool {
    match risk.uncut_line() {
        Some((uncut, _)) => has_exact_route(&uncut),
        None => risk.floor.is_none() || route(risk).is_some(),
    }
}

fn route(risk: &Risk) -> Option<(Route, Floor)> {
    let floor = risk.floor.as_ref()?.in_money()?;
    let is_summed = |column: &usize| floor.columns.contains(column);
    let paid = risk.paid_columns();
    let pays_only_these = paid.iter().all(is_summed);
    let pays_all_these = floor.columns.iter().all(|column| paid.contains(column));

    let mut lines = risk
        .lines
        .iter()
        .filter(|line| line.columns.iter().any(is_summed));
    let slope = risk.lines[0].schedule.first_slope();
    let least_kink = floor.bound * (1.0 - SAME_AMOUNT);
    let is_linear_under_floor = lines.clone().all(|line| {
        let is_uncapped = line
            .columns
            .iter()
            .all(|&column| risk.caps[column] >= least_kink);
        is_uncapped
            && line.schedule.first_slope() == slope
            && line.schedule.first_kink() >= least_kink
    });
    let is_plain = |&column: &usize| risk.caps[column].is_infinite() && risk.shifts[column] == 0.0;
    let pays_in_full = lines
        .all(|line| line.schedule.is_whole() && line.columns.iter().all(is_plain))
        && floor.columns.iter().all(is_plain);

    let route = if pays_only_these && is_linear_under_floor && slope == 0.0 {
        Route::Rescaled
    } else if pays_only_these && is_linear_under_floor && pays_all_these {
        Route::Cut(slope * floor.bound)
    } else if pays_only_these && pays_in_full && risk.lines.len() == 1 {
        Route::Part
    } else if pays_all_these && pays_in_full {
        Route::Crossed
    } else {
        return None;
    };
    Some((route, floor))
}

impl Payment {
    pub(super) fn above_floor(risk: &Risk, detail: Detail) -> Result<Self, Error> {
        let Some((route, floor)) = route(risk) else {
            let why = "these terms cut across a sum that was truncated; cover all of its columns \
                       or only some of them, or price the claims ground-up";
            return Err(Error::BeyondLimits(why.into()));
        };
        let ground_up = || Self::new(&risk.ground_up()?, detail);
        match route {
            Route::Cut(least) => ground_up()?.cut_under(least).with_mass(1.0),
            Route::Rescaled => Ok(ground_up()?.times(1.0 / risk.visible()?)),
            Route::Part => of_part(risk, &floor),
            Route::Crossed => crossed(risk, &floor, detail)?.with_mass(1.0),
        }
    }

    /// Without the payments under `least`.
    fn cut_under(&self, least: f64) -> Self {
        let mut atoms = self.atoms.clone();
        atoms.retain(|atom| atom.amount >= least * (1.0 - SAME_AMOUNT));
        let breaks = breaks_from(least, &[&self.curve]);
        let read = |amount: f64, values: &mut [f64]| self.curve.read(amount.max(least), values);
        Self::of_parts(atoms, retabulated(&breaks, self.curve.entries(), read))
    }

    /// With every probability multiplied alike, so that those of positive payments add up to `mass`.
    fn with_mass(&self, mass: f64) -> Result<Self, Error> {
        let found = self.whole(0);
        if found > 0.0 || mass == 0.0 {
            return Ok(self.times(mass / found.max(f64::MIN_POSITIVE)));
        }
        let why = "under this model next to no claim reaches the truncation point";
        Err(Error::BeyondLimits(why.into()))
    }

    fn times(&self, factor: f64) -> Self {
        let scaled = |atom: &Atom| Atom {
            amount: atom.amount,
            masses: atom.masses.iter().map(|mass| factor * mass).collect(),
        };
        Self::of_parts(
            self.atoms.iter().map(scaled).collect(),
            self.curve.times(factor),
        )
    }
}

/// Zero, `least`, and the ends of the panels of `curves` beyond that.
fn breaks_from(least: f64, curves: &[&Curve]) -> Vec<f64> {
    let panels = curves.iter().flat_map(|curve| curve.panels());
    let mut breaks: Vec<f64> = panels
        .map(|panel| panel.high)
        .filter(|&end| end > least)
        .collect();
    breaks.extend([0.0, least]);
    breaks.sort_by(f64::total_cmp);
    breaks.dedup_by(|next, kept| *next <= *kept * (1.0 + SAME_AMOUNT));
    breaks
}

fn retabulated(breaks: &[f64], entries: usize, read: impl Fn(f64, &mut [f64]) -> f64) -> Curve {
    let with_rounding =
        |amount: f64, values: &mut [f64]| read(amount, values) + ROUNDING * values[0].abs();
    Curve::new(curve::panels(breaks, entries, &with_rounding), entries)
}

fn of_part(risk: &Risk, floor: &Floor) -> Result<Payment, Error> {
    let (part, ground_up) = rayon::join(
        || FlooredPart::new(&risk.law, floor, &risk.paid_columns(), PART_ACCURACY),
        || Payment::new(&risk.ground_up()?, Detail::Total),
    );
    let (part, ground_up) = (part?, ground_up?);
    if ground_up.whole(0) == 0.0 {
        return Ok(ground_up);
    }
    let above = ground_up.curve.times(1.0 / risk.visible()?);

    let bound = floor.bound;
    // The two parts must meet exactly, so both take their value at the bound from the table.
    let offset = above.at(bound, 0) - part.tails(bound)[1];
    let read = |amount: f64, values: &mut [f64]| {
        if amount >= bound {
            return above.read(amount, values);
        }
        values[0] = part.tails(amount)[1] + offset;
        PART_ACCURACY * values[0].abs() + above.noise(bound)
    };
    let curve = retabulated(&breaks_from(bound, &[&above]), 1, read);
    Payment::of_parts(Vec::new(), curve).with_mass(1.0 - part.nil())
}

/// The floor's columns add up to the bound and their excess over it, which does not say how they
/// share that. So each one's part comes from a table of its own, under the law that it weights.
fn crossed(risk: &Risk, floor: &Floor, detail: Detail) -> Result<Payment, Error> {
    let table = |law: &Law, detail: Detail| {
        let mut past = risk.clone();
        past.floor = None;
        past.law = past_floor(law, floor);
        past.shifts[floor.columns[0]] = floor.bound;
        Payment::new(&past, detail)
    };
    let whole = table(&risk.law, detail)?;
    if whole.lines() == 0 {
        return Ok(whole);
    }

    let is_shared = |line: &ColumnGroup| line.columns.iter().any(|own| floor.columns.contains(own));
    let mut parts = Vec::new();
    for (place, line) in risk
        .lines
        .iter()
        .enumerate()
        .filter(|(_, line)| is_shared(line))
    {
        parts.extend(line.columns.iter().map(|&column| (1 + place, column)));
    }
    let weighted = |&(_, column): &(usize, usize)| {
        table(&risk.law.times_power(column, 0.0, 1), Detail::Total).map(|own| own.curve)
    };
    let curves = try_map(&parts, weighted)?;

    let read = |amount: f64, values: &mut [f64]| {
        let noise = whole.curve.read(amount, values);
        for &(entry, _) in &parts {
            values[entry] = 0.0;
        }
        for (&(entry, _), curve) in parts.iter().zip(&curves) {
            values[entry] += curve.at(amount, 0);
        }
        noise
    };
    let all: Vec<&Curve> = curves.iter().chain([&whole.curve]).collect();
    let curve = retabulated(&breaks_from(floor.bound, &all), whole.curve.entries(), read);
    Ok(Payment::of_parts(Vec::new(), curve))
}

/// The part of `law` that passes `floor`, with the floor's columns adding up to their excess.
fn past_floor(law: &Law, floor: &Floor) -> Law {
    let cases = |product: &Product| {
        let summed: Vec<&Factor> = floor
            .columns
            .iter()
            .map(|&column| &product.factors[column])
            .collect();
        let with_case = |case: Vec<Factor>| {
            let mut product = product.clone();
            for (&column, factor) in floor.columns.iter().zip(case) {
                product.factors[column] = factor;
            }
            product
        };
        Crossing::new(&summed, floor.bound)
            .cases()
            .map(with_case)
            .collect::<Vec<_>>()
    };
    let products = law.products().par_iter().flat_map_iter(cases).collect();
    Law::from_products(law.columns().to_vec(), products)
}
