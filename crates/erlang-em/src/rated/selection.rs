//! Choosing each effect's prior variance, which says how far it is shrunk, or that it is dropped.
//!
//! Under a quadratic log-likelihood the marginal likelihood has a closed form in one group's
//! variance, given all the others (Tipping and Faul, 2003). So the groups are visited in turn.
//!
//! An effect on the scales is kept if it raises the marginal likelihood by a price, which is higher
//! the fewer of the others have been kept. One on the shape must pay the criterion's penalty, for
//! its degrees of freedom and for its variance.

use super::design::Design;
use super::effects::Effects;
use super::quadratic::Quadratic;
use erlang_core::rating::Target;
use erlang_core::special::minimise;
use nalgebra::{DMatrix, DVector};

/// What a group on the scales must add to the log of the marginal likelihood, at even odds. It makes
/// up for the choice of its variance, which flatters it.
const PRICE_AT_EVEN_ODDS: f64 = 1.0;

/// The variance from which a group on the scales starts: wide enough to hold most real effects.
pub const STARTING_VARIANCE: f64 = 0.25;

/// The variances that are searched. The upper one is that of a trend, which it does not shrink.
const LEAST_VARIANCE: f64 = 1e-9;
const MOST_VARIANCE: f64 = 25.0;
const VARIANCES_TRIED: usize = 36;
const REFINING_STEPS: usize = 10;

/// The first sweeps charge nothing, so that factors which share an effect can settle their shares
/// before any is dropped.
const FREE_SWEEPS: usize = 2;
const MOST_SWEEPS: usize = 8;

/// A variance that would change by less than this in its log is left as it is.
const NEGLIGIBLE_CHANGE: f64 = 0.15;

/// The claims may tie a coefficient down so far beyond its prior that the share of the prior's
/// variance which is left is lost in rounding. It is taken to be at least this.
const LEAST_VARIANCE_LEFT: f64 = 1e-7;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Scale,
    Trend,
    Shape,
}

/// Coefficients that share a variance.
struct Group {
    kind: Kind,
    coefficients: Vec<usize>,
    variance: f64,
}

/// One part of a term has a group for each column's scales and each column's nil chance, and one
/// for all the weights. A trend has one for all the columns.
fn groups(design: &Design, effects: &Effects) -> Vec<Group> {
    let mut keys = Vec::new();
    let mut groups: Vec<Group> = Vec::new();
    for (start, effect) in effects.with_starts() {
        for (index, part) in design.terms[effect.term].parts.iter().enumerate() {
            let (kind, shared_target) = match effect.on {
                Target::Weight(_) => (Kind::Shape, Target::Weight(0)),
                Target::Nil(_) => (Kind::Shape, effect.on),
                Target::Scale(_) if part.is_trend => (Kind::Trend, Target::Scale(0)),
                Target::Scale(_) => (Kind::Scale, effect.on),
            };
            let key = (effect.term, index, shared_target);
            let place = keys
                .iter()
                .position(|known| *known == key)
                .unwrap_or_else(|| {
                    keys.push(key);
                    groups.push(Group {
                        kind,
                        coefficients: Vec::new(),
                        variance: 0.0,
                    });
                    groups.len() - 1
                });
            groups[place]
                .coefficients
                .extend(part.coefficients.clone().map(|own| start + own));
        }
    }
    groups
}

/// What the claims say of one group, with every other integrated out: along each principal axis,
/// the information and the slope at zero.
struct Axes(Vec<(f64, f64)>);

impl Axes {
    /// How far this variance raises the log of the marginal likelihood over dropping the group.
    fn gain(&self, variance: f64) -> f64 {
        let of_axis = |&(information, slope): &(f64, f64)| {
            let spread = variance * information;
            slope * slope * variance / (1.0 + spread) - spread.ln_1p()
        };
        0.5 * self.0.iter().map(of_axis).sum::<f64>()
    }

    fn best_variance(&self) -> f64 {
        let step = (MOST_VARIANCE / LEAST_VARIANCE).ln() / VARIANCES_TRIED as f64;
        let loss = |ln_variance: f64| -self.gain(ln_variance.exp());
        let tried = (0..VARIANCES_TRIED).map(|index| LEAST_VARIANCE.ln() + index as f64 * step);
        let by_loss = tried
            .map(|ln| (ln, loss(ln)))
            .min_by(|one, other| one.1.total_cmp(&other.1));
        let nearest = by_loss.map_or(0.0, |(ln, _)| ln);
        minimise(nearest - step, nearest + step, REFINING_STEPS, loss)
            .0
            .exp()
    }

    /// How far the criterion falls with the group, at this `penalty` for each parameter.
    fn saving(&self, variance: f64, penalty: f64) -> f64 {
        let of_axis = |&(information, slope): &(f64, f64)| {
            let left = variance / (1.0 + variance * information);
            let freedom = left * information;
            slope * slope * left * (2.0 - freedom) - penalty * freedom
        };
        self.0.iter().map(of_axis).sum::<f64>() - penalty
    }
}

/// The quadratic with every group integrated out under its present variance.
struct Marginal {
    slopes: DVector<f64>,
    information: DMatrix<f64>,
}

impl Marginal {
    fn own_information(&self, group: &Group) -> DMatrix<f64> {
        let own = &group.coefficients;
        DMatrix::from_fn(own.len(), own.len(), |row, column| {
            self.information[(own[row], own[column])]
        })
    }

    /// Weighs a group afresh, with `choose` taking its axes to its new variance. Says whether that
    /// changed it.
    fn revise(&mut self, group: &mut Group, choose: impl Fn(&Axes) -> f64) -> bool {
        let eigen = self.own_information(group).symmetric_eigen();
        let slopes = eigen
            .eigenvectors
            .tr_mul(&self.slopes.select_rows(&group.coefficients));
        let left = |information: f64| (1.0 - group.variance * information).max(LEAST_VARIANCE_LEFT);
        let without_own_prior = |(&information, slope): (&f64, &f64)| {
            (
                information.max(0.0) / left(information),
                slope / left(information),
            )
        };
        let variance = choose(&Axes(
            eigen
                .eigenvalues
                .iter()
                .zip(&slopes)
                .map(without_own_prior)
                .collect(),
        ));
        if variance == group.variance || (variance / group.variance).ln().abs() < NEGLIGIBLE_CHANGE
        {
            return false;
        }

        // Woodbury's identity, along the group's axes.
        let change = variance - group.variance;
        let weight =
            |information: f64| change / (1.0 + change * information).max(LEAST_VARIANCE_LEFT);
        let shared = self.information.select_columns(&group.coefficients) * eigen.eigenvectors;
        let mut weighted = shared.clone();
        for (mut column, &information) in weighted.column_iter_mut().zip(&eigen.eigenvalues) {
            column *= weight(information);
        }
        self.slopes -= &weighted * slopes;
        self.information
            .gemm(-1.0, &weighted, &shared.transpose(), 1.0);
        group.variance = variance;
        true
    }
}

/// The prior variance of each coefficient of `effects`, around which `quadratic` was taken. The
/// criterion charges `penalty` for a parameter.
pub fn variances(
    design: &Design,
    effects: &Effects,
    quadratic: &Quadratic,
    penalty: f64,
) -> DVector<f64> {
    let mut marginal = Marginal {
        slopes: &quadratic.slopes + &quadratic.information * effects.values(),
        information: quadratic.information.clone(),
    };
    let is_finite = marginal
        .slopes
        .iter()
        .chain(&marginal.information)
        .all(|own| own.is_finite());
    if !is_finite {
        return effects.variances();
    }

    // An effect on many dependent columns shows only while they all have it, so all start with one.
    let mut groups = groups(design, effects);
    let present = effects.variances();
    for group in &mut groups {
        let start = match group.kind {
            Kind::Shape => present[group.coefficients[0]],
            _ => STARTING_VARIANCE,
        };
        marginal.revise(group, |_| start);
    }
    for sweep in 0..MOST_SWEEPS {
        let mut has_changed = false;
        // Of two factors that say the same, the one that was named later is the first to go.
        for place in (0..groups.len()).rev() {
            let price = match sweep < FREE_SWEEPS {
                true => 0.0,
                false => price_on_scales(&groups, place),
            };
            let kind = groups[place].kind;
            let choose = |axes: &Axes| chosen(axes, kind, price, penalty);
            has_changed |= marginal.revise(&mut groups[place], choose);
        }
        if !has_changed && sweep >= FREE_SWEEPS {
            break;
        }
    }

    let mut variances = DVector::zeros(quadratic.size());
    for group in groups.iter().filter(|group| group.variance > 0.0) {
        for &place in &group.coefficients {
            variances[place] = if group.kind == Kind::Trend {
                MOST_VARIANCE
            } else {
                group.variance
            };
        }
    }
    variances
}

/// The log odds against the group at `place`, given how many others on the scales are kept, under a
/// flat prior on the share of real effects (Scott and Berger, 2010). So a long list of useless
/// factors lets no more of them through than a short one.
fn price_on_scales(groups: &[Group], place: usize) -> f64 {
    let (mut kept, mut dropped) = (1.0_f64, 1.0);
    for (other, group) in groups.iter().enumerate() {
        match group.variance > 0.0 {
            _ if other == place || group.kind == Kind::Shape => {}
            true => kept += 1.0,
            false => dropped += 1.0,
        }
    }
    (PRICE_AT_EVEN_ODDS + (dropped / kept).ln()).max(0.0)
}

fn chosen(axes: &Axes, kind: Kind, price: f64, penalty: f64) -> f64 {
    let variance = axes.best_variance();
    let pays = match kind {
        Kind::Shape => axes.saving(variance, penalty) > 0.0,
        Kind::Scale | Kind::Trend => axes.gain(variance) > price,
    };
    if pays { variance } else { 0.0 }
}

/// The number of groups on the shape that are kept, each of which has a variance to pay for.
pub fn count_shape_groups(design: &Design, effects: &Effects) -> usize {
    let variances = effects.variances();
    let is_kept =
        |group: &&Group| group.kind == Kind::Shape && variances[group.coefficients[0]] > 0.0;
    groups(design, effects).iter().filter(is_kept).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn group(coefficients: &[usize]) -> Group {
        Group {
            kind: Kind::Scale,
            coefficients: coefficients.into(),
            variance: 0.0,
        }
    }

    #[test]
    fn one_coefficient_gets_james_and_steins_variance() {
        // An estimate of 0.3 with a standard error of 0.1.
        let axes = Axes(vec![(100.0, 30.0)]);
        assert!((axes.best_variance() / (0.09 - 0.01) - 1.0).abs() < 0.02);
        assert!((axes.gain(0.08) - 0.5 * (9.0 - 1.0 - 9.0_f64.ln())).abs() < 1e-12);
    }

    #[test]
    fn revising_a_group_integrates_it_out() {
        let information =
            DMatrix::from_row_slice(3, 3, &[9.0, 2.0, 1.0, 2.0, 5.0, 3.0, 1.0, 3.0, 7.0]);
        let slopes = DVector::from_vec(vec![4.0, -1.0, 2.0]);
        let mut marginal = Marginal {
            slopes: slopes.clone(),
            information: information.clone(),
        };
        let (mut pair, mut single) = (group(&[0, 2]), group(&[1]));
        marginal.revise(&mut pair, |_| 3.0);
        marginal.revise(&mut single, |_| 2.0);
        marginal.revise(&mut pair, |_| 0.5);

        let prior = DMatrix::from_diagonal(&DVector::from_vec(vec![0.5, 2.0, 0.5]));
        let undone = (DMatrix::identity(3, 3) + &information * prior)
            .try_inverse()
            .unwrap();
        assert!((marginal.slopes - &undone * slopes).amax() < 1e-12);
        assert!((marginal.information - undone * information).amax() < 1e-12);
    }
}
