//! The four plots of one column or the total.

use super::axis::Axis;
use super::canvas::{BAND, DATA, MODEL, PALE, chart, short};
use crate::curve::{chance, log_odds};
use crate::subject::Subject;
use erlang_core::special::{digamma, trigamma};
use plotters::style::Color;

/// The axis of the positive amounts, logarithmic if they have a heavy tail.
fn amounts(subject: &Subject) -> Axis {
    let (data, nil) = (&subject.data, 1.0 - subject.data.survival(0.0));
    let least = data
        .steps
        .iter()
        .map(|step| step.0)
        .find(|&amount| amount > 0.0)
        .unwrap_or(data.largest);
    let axis = Axis::over(
        [least, data.largest],
        data.largest > 8.0 * data.quantile(0.5 + 0.5 * nil),
    );
    Axis {
        low: axis.low.max(subject.model.curve.support.low),
        ..axis
    }
}

fn title(subject: &Subject, what: &str) -> String {
    format!("{}: {what}", short(&subject.name, 28))
}

fn histogram(subject: &Subject) -> String {
    let (x, Subject { data, model, .. }) = (amounts(subject), subject);
    let bins = (2.0 * data.count.cbrt()).clamp(8.0, 50.0) as usize;
    let edges = x.grid(bins);
    let above = |edge: f64| data.survival(edge * (1.0 - 1e-12));
    let bars: Vec<f64> = edges
        .windows(2)
        .map(|ends| above(ends[0]) - above(ends[1]))
        .collect();
    let per_bin = |ends: &[f64]| {
        (model.curve.survival(ends[0]) - model.curve.survival(ends[2])) * 200.0 / bins as f64
    };
    let curve: Vec<_> = x
        .grid(400)
        .windows(3)
        .map(|ends| (ends[1], per_bin(ends).max(0.0)))
        .collect();
    let tallest = bars.iter().copied().fold(0.0, f64::max);
    let y = Axis::over(
        curve
            .iter()
            .map(|point| point.1.min(1.6 * tallest))
            .chain([0.0, tallest]),
        false,
    );
    let nil = [1.0 - data.survival(0.0), model.curve.support.nil].map(|share| 100.0 * share);
    let x_name = match nil {
        [..0.05, ..0.05] => "amount".into(),
        [data, model] => format!("amount (nil: {data:.1}% of claims, {model:.1}% in the model)"),
    };
    let legend = [("claims", PALE), ("model", MODEL)];
    chart(
        &title(subject, "histogram"),
        (x, &x_name),
        (y, "share of claims in a bar"),
        &legend,
        |canvas| {
            for (index, &height) in bars.iter().enumerate().filter(|entry| *entry.1 > 0.0) {
                let [left, right] =
                    [0.04, 0.96].map(|inset| x.value((index as f64 + inset) / bins as f64));
                canvas.area(
                    [(left, 0.0), (left, height), (right, height), (right, 0.0)],
                    PALE,
                );
            }
            canvas.line(
                curve.iter().map(|&(x, height)| (x, height.min(y.high))),
                MODEL,
                7,
            );
        },
    )
}

/// Ranks among `count`: all of the outermost, and ever fewer towards the middle.
fn ranks(count: f64) -> Vec<f64> {
    let reach = (2.0 * count).ln();
    let rank = |step: i32| {
        (count * chance(reach * f64::from(step) / 80.0) + 0.5)
            .round()
            .clamp(1.0, count)
    };
    let mut ranks: Vec<f64> = (-80..=80).map(rank).collect();
    ranks.dedup();
    ranks
}

fn quantiles(subject: &Subject) -> String {
    let (curve, count) = (
        &subject.model.curve,
        subject.data.count.round().clamp(1.0, 1e7),
    );
    // The log odds of a uniform order statistic are nearly normal.
    let band = |rank: f64, side: f64| {
        let (mean, variance) = (
            digamma(rank) - digamma(count + 1.0 - rank),
            trigamma(rank) + trigamma(count + 1.0 - rank),
        );
        curve.amount(mean + side * 1.96 * variance.sqrt())
    };
    let row = |rank: f64| {
        [
            band(rank, 0.0),
            subject.data.quantile((rank - 0.5) / count),
            band(rank, -1.0),
            band(rank, 1.0),
        ]
    };
    // Under censoring a claim's place is the middle of its step, and the band follows Greenwood's formula.
    let (steps, greenwood) = (&subject.data.steps, &subject.data.greenwood);
    let estimated = |rank: f64| {
        let index = rank as usize - 1;
        let below = 1.0
            - 0.5 * (steps[index].1 + index.checked_sub(1).map_or(1.0, |before| steps[before].1));
        let at = |side: f64| {
            curve.amount(
                log_odds(below) + side * 1.96 * greenwood[index].sqrt() / (1.0 - steps[index].1),
            )
        };
        [at(0.0), steps[index].0, at(-1.0), at(1.0)]
    };
    let mut rows: Vec<[f64; 4]> = match greenwood.len() {
        0 => ranks(count).into_iter().map(row).collect(),
        length => ranks(length as f64).into_iter().map(estimated).collect(),
    };
    rows.retain(|row| row[0] > 0.0 && row[1] > 0.0);
    let axis = Axis::over(
        rows.iter().flat_map(|row| [row[0], row[1]]),
        amounts(subject).log,
    );
    let legend = [
        ("claims", DATA),
        ("model", MODEL),
        ("pointwise 95% band", BAND),
    ];
    chart(
        &title(subject, "QQ plot"),
        (axis, "model quantile"),
        (axis, "observed quantile"),
        &legend,
        |canvas| {
            canvas.area(
                rows.iter()
                    .map(|row| (row[0], row[2]))
                    .chain(rows.iter().rev().map(|row| (row[0], row[3]))),
                BAND,
            );
            canvas.line([(axis.low, axis.low), (axis.high, axis.high)], MODEL, 5);
            canvas.dots(rows.iter().map(|row| (row[0], row[1])), 8, DATA.filled());
        },
    )
}

fn survival(subject: &Subject) -> String {
    let Subject { data, model, .. } = subject;
    let start = data.quantile(1.0 - 0.8 * data.survival(0.0));
    let x = Axis::over(
        [start, data.largest * (data.largest / start).powf(0.06)],
        true,
    );
    let least = data
        .steps
        .iter()
        .rev()
        .map(|step| step.1)
        .find(|&above| above > 0.0)
        .unwrap_or(0.3);
    let y = Axis::over([1.0, 0.3 * least], true);
    let mut steps = vec![(x.low, data.survival(x.low))];
    for &(amount, above) in data.steps.iter().filter(|step| step.0 > x.low) {
        let before = steps[steps.len() - 1];
        if x.share(amount) - x.share(before.0) > 0.003 || y.share(before.1) - y.share(above) > 0.003
        {
            steps.extend([(amount, before.1), (amount, above.max(y.low))]);
        }
    }
    steps.push((data.largest, steps[steps.len() - 1].1));
    let estimated = !data.greenwood.is_empty();
    let legend = [
        (
            if estimated {
                "claims (Kaplan–Meier)"
            } else {
                "claims"
            },
            DATA,
        ),
        ("model", MODEL),
    ];
    chart(
        &title(subject, "survival, log-log"),
        (x, "amount"),
        (y, "share of claims above"),
        &legend,
        |canvas| {
            canvas.line(
                x.grid(200)
                    .into_iter()
                    .map(|amount| (amount, model.curve.survival(amount))),
                MODEL,
                7,
            );
            canvas.line(steps, DATA, 5);
        },
    )
}

/// Both sides cap claims at the largest one, beyond which the data say nothing.
fn mean_excess(subject: &Subject) -> String {
    let (Subject { data, model, .. }, log) = (subject, amounts(subject).log);
    let levels = [
        1.0 - 0.8 * data.survival(0.0),
        1.0 - (5.0 / data.count).min(0.3),
    ];
    let last = data.steps.last().map_or(data.largest, |step| step.0);
    let x = Axis::over(levels.map(|level| data.quantile(level).min(last)), log);
    let thresholds: Vec<f64> = x
        .grid(50)
        .into_iter()
        .filter(|&at| at > 0.0 && data.survival(at) > 0.0)
        .collect();
    let mut bands = vec![(0.0, 0.0); thresholds.len() + 1];
    for (amount, mass) in data.masses() {
        let band = &mut bands[thresholds.partition_point(|&at| at < amount)];
        *band = (band.0 + mass * amount, band.1 + mass);
    }
    let observed = |(index, &at): (usize, &f64)| {
        let (sum, mass) = bands[index + 1..]
            .iter()
            .fold((0.0, 0.0), |all, band| (all.0 + band.0, all.1 + band.1));
        (at, sum / mass - at)
    };
    let fitted = |&at: &f64| {
        let grid = Axis {
            low: at,
            high: data.largest,
            log: true,
        }
        .grid(150);
        let area: f64 = grid
            .windows(2)
            .map(|e| (e[1] - e[0]) * model.curve.survival(0.5 * (e[0] + e[1])))
            .sum();
        (
            at,
            area / chance(-model.curve.odds(at).max(log_odds(1e-300))),
        )
    };
    let observed: Vec<_> = thresholds.iter().enumerate().map(observed).collect();
    let fitted: Vec<_> = thresholds.iter().map(fitted).collect();
    let y = Axis::over(
        observed
            .iter()
            .chain(&fitted)
            .map(|point| point.1)
            .chain((!log).then_some(0.0)),
        log,
    );
    let (legend, y_name) = (
        [("claims", DATA), ("model", MODEL)],
        "mean excess, up to the largest claim",
    );
    chart(
        &title(subject, "mean excess"),
        (x, "threshold"),
        (y, y_name),
        &legend,
        |canvas| {
            canvas.line(fitted, MODEL, 7);
            canvas.dots(observed, 8, DATA.filled());
        },
    )
}

/// Each plot with the end of its file name.
pub fn margin_plots(subject: &Subject) -> Vec<(&'static str, String)> {
    type Draw = fn(&Subject) -> String;
    let plots: [(_, Draw); 4] = [
        ("histogram", histogram),
        ("qq", quantiles),
        ("survival", survival),
        ("mean-excess", mean_excess),
    ];
    plots
        .into_iter()
        .filter(|_| subject.data.largest > 0.0)
        .map(|(name, draw)| (name, draw(subject)))
        .collect()
}
