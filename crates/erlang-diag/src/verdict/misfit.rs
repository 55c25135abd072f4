//! One rejection: how large it is in money, where it lies, and whether it changes a price.

use super::{LEVEL, Row};
use crate::cells::Bounds;
use crate::check::Check;
use crate::experience::{Experience, RiskGroup};
use crate::margin::Margin;
use crate::odds::ln_normal_tail;
use crate::prices::{Judge, MATERIAL_GAP, PriceCheck, PricedFigure, Surplus};
use crate::results::{Association, Subject};
use crate::words::{money, p_text, share_text};
use erlang_core::text::{fixed, significant};
use serde::Serialize;

/// A smaller share would be shown as nothing.
const LEAST_SHOWN: f64 = 0.001;
/// A gap in Kendall's tau under this is within the noise of a few thousand claims.
const LEAST_TAU_GAP: f64 = 0.03;
/// The mean of fewer claims is too far from normal for its standard error to show anything.
const FEWEST_IN_A_GROUP: f64 = 30.0;

/// A column, the total or the joint law that is rejected.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Misfit {
    /// A column's name, `total` or `joint`.
    pub of: String,
    /// The least of its adjusted p-values.
    pub adjusted_p_value: f64,
    /// Whether a price is shown to be more than 3% off, or there are no prices to clear it.
    pub changes_a_price: bool,
    /// By how much the model is too high for each claim; negative if it is too low.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gap: Option<f64>,
    /// The amount from which the misfit lies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<f64>,
    /// The amount up to which it lies; absent if it has no end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<f64>,
    #[serde(skip)]
    pub(crate) subject: Subject,
    #[serde(skip)]
    pub(crate) text: String,
}

/// What the claims say of a misfit in money.
struct Size {
    changes_a_price: bool,
    gap: f64,
    range: Bounds,
    words: String,
}

impl Misfit {
    pub(super) fn new(check: &Check, row: Row) -> Self {
        // The dependence between the columns is priced through their total.
        let priced = match row.subject() {
            Subject::Joint => Subject::Total,
            own => own,
        };
        let prices = check.prices_of(priced);
        let of_book = || Size::new(check.margin(priced)?, prices?);
        let size = Size::of_risks(check, priced).or_else(of_book);

        let is_total_rejected = check
            .table_rows()
            .any(|own| own.subject() == Subject::Total && own.is_rejected());
        let mut sentences = Vec::new();
        if row.subject() == Subject::Joint {
            sentences.extend(worst_pair(&check.association));
        }
        sentences.push(match (&size, row.subject()) {
            (Some(_), Subject::Joint) if is_total_rejected => {
                "the total shows what that costs".into()
            }
            (Some(size), Subject::Joint) => format!("in the total, {}", size.words),
            (Some(size), _) => size.words.clone(),
            (None, _) => unpriced(row),
        });

        let adjusted_p_value = row.adjusted_p_value();
        Self {
            of: row.name().into(),
            adjusted_p_value,
            changes_a_price: size.as_ref().is_none_or(|size| size.changes_a_price),
            gap: size.as_ref().map(|size| size.gap),
            from: size.as_ref().map(|size| size.range.low),
            to: size
                .as_ref()
                .map(|size| size.range.high)
                .filter(|end| end.is_finite()),
            subject: row.subject(),
            text: format!(
                "{} (adjusted p {}): {}",
                row.name(),
                p_text(adjusted_p_value),
                sentences.join("; ")
            ),
        }
    }
}

impl Size {
    fn new(margin: &Margin, prices: &PriceCheck) -> Option<Self> {
        let judge = Judge::new(margin)?;
        Some(match worst_price(prices) {
            Some(figure) => Self::of_price(figure, judge.source_of(figure), prices.largest_claim),
            None => Self::of_surplus(judge.worst_surplus(), margin.data.moments[0]),
        })
    }

    /// That of the group of risks that is furthest off in money, among any shown to be materially off.
    fn of_risks(check: &Check, subject: Subject) -> Option<Self> {
        let is_part = |line: &&Experience| {
            subject == Subject::Total
                || check.margin(subject).is_some_and(|own| own.name == line.of)
        };
        let mut groups = Vec::new();
        for line in check.experience.iter().filter(is_part) {
            let by_decile = line.by_prediction.iter().map(|own| ("decile", own));
            let by_factor = (line.by_factor.iter())
                .flat_map(|by| by.groups.iter().map(|own| (by.factor.as_str(), own)));
            groups.extend(
                by_factor
                    .chain(by_decile)
                    .map(|(by, own)| (&line.of, by, own)),
            );
        }
        groups.retain(|(_, _, own)| own.claims >= FEWEST_IN_A_GROUP && own.standard_error > 0.0);
        let looks = groups.len() as f64;
        let size = |own: &RiskGroup| (own.expected - own.actual).abs();
        // A two-sided test that the gap is more than material, with Bonferroni's rule for the looks.
        groups.retain(|(_, _, own)| {
            let score = (size(own) - MATERIAL_GAP * own.expected) / own.standard_error;
            2.0 * looks * ln_normal_tail(score).exp() <= LEVEL
        });
        let cost = |own: &RiskGroup| own.claims * size(own);
        let (line, by, group) =
            (groups.into_iter()).max_by(|one, other| cost(one.2).total_cmp(&cost(other.2)))?;

        let gap = group.expected - group.actual;
        let words = format!(
            "in {by} {}, the model's mean of {line} is {} against the claims' {}, too {} by {} a claim",
            group.label,
            money(group.expected),
            money(group.actual),
            direction(gap),
            money(gap.abs()),
        );
        Some(Self {
            changes_a_price: true,
            gap,
            range: Bounds::ANY,
            words,
        })
    }

    fn of_price(figure: &PricedFigure, range: Bounds, largest_claim: f64) -> Self {
        let gap = figure.fitted - figure.observed;
        let share = match figure.relative_gap() {
            share if share.is_finite() => format!(" ({})", share_text(share.abs())),
            _ => String::new(),
        };
        let place = match range.low >= largest_claim {
            true => format!("beyond the largest claim, {}", money(largest_claim)),
            false => range_text(range),
        };
        let words = format!(
            "the model's {} is {} against the claims' {}, too {} by {} a claim{share}; most of that \
             lies {place}",
            figure.name(),
            money(figure.fitted),
            money(figure.observed),
            direction(gap),
            money(gap.abs()),
        );
        Self {
            changes_a_price: true,
            gap,
            range,
            words,
        }
    }

    fn of_surplus(surplus: Surplus, mean: f64) -> Self {
        let Surplus {
            range,
            observed,
            fitted,
            cost_gap,
        } = surplus;
        let percent = |share: f64| significant(100.0 * share, 3);
        let words = format!(
            "{}% of claims lie {}, against the model's {}%; on a layer there it is too {} by up to {} \
             a claim, or {} of the mean",
            percent(observed),
            range_text(range),
            percent(fitted),
            direction(cost_gap),
            significant(cost_gap.abs(), 2),
            match cost_gap.abs() / mean {
                ..LEAST_SHOWN => format!("under {}", share_text(LEAST_SHOWN)),
                share => share_text(share),
            },
        );
        Self {
            changes_a_price: false,
            gap: cost_gap,
            range,
            words,
        }
    }
}

/// Among the figures that are shown to be materially off: the mean, or else the furthest in money.
fn worst_price(prices: &PriceCheck) -> Option<&PricedFigure> {
    let is_shown_off = |figure: &&PricedFigure| {
        // The limited means move together, but each layer is a further look at a few claims.
        let looks = if figure.attachment == 0.0 {
            1
        } else {
            prices.figures.len()
        };
        figure.relative_gap().abs() > MATERIAL_GAP && figure.p_value * looks as f64 <= LEVEL
    };
    let rank = |figure: &PricedFigure| match figure.range() == Bounds::ANY {
        true => f64::INFINITY,
        false => (figure.fitted - figure.observed).abs(),
    };
    prices
        .figures
        .iter()
        .filter(is_shown_off)
        .max_by(|a, b| rank(a).total_cmp(&rank(b)))
}

fn direction(gap: f64) -> &'static str {
    if gap > 0.0 { "high" } else { "low" }
}

fn range_text(range: Bounds) -> String {
    let [low, high] = [range.low, range.high].map(|end| significant(end, 3));
    match (range.low, range.high) {
        (_, f64::INFINITY) => format!("above {low}"),
        (0.0, _) => format!("under {high}"),
        _ => format!("between {low} and {high}"),
    }
}

/// Each group of tests opens with KS, whose statistic is the largest gap.
fn unpriced(row: Row) -> String {
    format!(
        "the distribution functions differ by up to {}, and these claims cannot put that in money",
        share_text(row.tests[0].statistic)
    )
}

/// The pair whose rank correlation the model misses most, if that is worth naming.
fn worst_pair(pairs: &[Association]) -> Option<String> {
    let taus = pairs
        .iter()
        .filter_map(|one| Some((&one.pair, one.kendall.data?, one.kendall.model?)));
    let ([first, second], data, model) =
        taus.max_by(|a, b| (a.1 - a.2).abs().total_cmp(&(b.1 - b.2).abs()))?;
    if (data - model).abs() < LEAST_TAU_GAP {
        return None;
    }
    Some(format!(
        "Kendall's tau of {first} and {second} is {} in the claims and {} in the model",
        fixed(data, 2),
        fixed(model, 2)
    ))
}
