//! The plots of rating factors: each effect, actual against expected, and the lift.

use super::drawing::colours::{DATA, MODEL, PALE_DATA, PALE_MODEL};
use super::drawing::{Axis, Chart, Ladder, Point, Scale, Step, shortened};
use crate::experience::{Experience, RiskGroup};
use erlang_core::rating::Basis;
use erlang_core::{Estimate, RatedCovariate};

/// The standard errors on each side of a 95% band.
const BAND_ERRORS: f64 = 1.96;
/// Two names of this length fit in a title.
const NAME_LENGTH: usize = 18;
/// A factor with fewer values is drawn as levels are.
const FEWEST_IN_CURVE: usize = 5;
const LINE_WIDTH: u32 = 7;
const DOT_RADIUS: i32 = 14;

fn title(line: &str, by: &str) -> String {
    let [line, by] = [line, by].map(|name| shortened(name, NAME_LENGTH));
    format!("{line} by {by}")
}

/// A relativity is positive, so its band is taken in logs.
fn band(ratio: Estimate) -> [f64; 2] {
    let reach = BAND_ERRORS * ratio.standard_error / ratio.estimate;
    [-reach, reach].map(|end| ratio.estimate * end.exp())
}

/// A factor's relativities in one `column`, which has this `name`.
pub fn effect_plot(factor: &RatedCovariate, column: usize, name: &str) -> String {
    let title = format!("{}: effect", title(name, &factor.name));
    let curve: Vec<(f64, Estimate)> = (factor.relativities.iter())
        .filter_map(|own| Some((own.value?, own.columns[column])))
        .collect();
    if curve.len() >= FEWEST_IN_CURVE {
        return curve_plot(&title, factor, &curve);
    }

    let shown = factor.leading_relativities(Ladder::MOST_STEPS);
    let steps = shown.into_iter().map(|own| Step {
        name: &own.at,
        ratio: own.columns[column].estimate,
        band: band(own.columns[column]),
    });
    let ladder = Ladder {
        title: &title,
        x_name: "relativity, with its 95% band",
        steps: steps.collect(),
        colours: [MODEL, PALE_MODEL],
    };
    ladder.render()
}

fn curve_plot(title: &str, factor: &RatedCovariate, curve: &[(f64, Estimate)]) -> String {
    let points = |height: &dyn Fn(Estimate) -> f64| -> Vec<Point> {
        let point = |&(value, ratio): &(f64, Estimate)| (value, height(ratio));
        curve.iter().map(point).collect()
    };
    let is_in_logs = matches!(&factor.basis, Some(Basis::Spline(own)) if own.log_offset.is_some());
    let scale = match is_in_logs && curve[0].0 > 0.0 {
        true => Scale::Log,
        false => Scale::Linear,
    };
    let ends = curve.iter().flat_map(|&(_, ratio)| band(ratio));
    let chart = Chart {
        title,
        x: Axis::over(curve.iter().map(|&(value, _)| value), scale),
        x_name: &factor.name,
        y: Axis::over(ends.chain([1.0]), Scale::Linear),
        y_name: "relativity",
        legend: &[("model", MODEL), ("95% band", PALE_MODEL)],
    };
    chart.render(|area| {
        let upper_edge = points(&|ratio| band(ratio)[1]).into_iter().rev();
        let lower_edge = points(&|ratio| band(ratio)[0]).into_iter();
        area.fill(lower_edge.chain(upper_edge), PALE_MODEL);
        area.line(points(&|ratio| ratio.estimate), MODEL, LINE_WIDTH);
    })
}

/// Actual over expected claims of one `line`, in the `groups` that it is split into `by` something.
pub fn experience_plot(line: &str, by: &str, groups: &[RiskGroup]) -> String {
    let expecting = groups.iter().filter(|group| group.expected > 0.0);
    let steps = expecting.map(|group| {
        let reach = BAND_ERRORS * group.standard_error;
        let ratio = |gap: f64| (group.actual + gap).max(0.0) / group.expected;
        Step {
            name: &group.label,
            ratio: ratio(0.0),
            band: [ratio(-reach), ratio(reach)],
        }
    });
    let ladder = Ladder {
        title: &format!("{}: A/E", title(line, by)),
        x_name: "actual over expected, with its 95% band",
        steps: steps.collect(),
        colours: [DATA, PALE_DATA],
    };
    ladder.render()
}

/// The mean claim by decile of the prediction.
pub fn lift_plot(experience: &Experience) -> String {
    let groups = &experience.by_prediction;
    let points = |height: fn(&RiskGroup) -> f64| -> Vec<Point> {
        (1..)
            .map(f64::from)
            .zip(groups.iter().map(height))
            .collect()
    };
    let means = groups.iter().flat_map(|own| [own.actual, own.expected]);
    let chart = Chart {
        title: &format!("{}: lift", shortened(&experience.of, 2 * NAME_LENGTH)),
        x: Axis::over([1.0, groups.len() as f64], Scale::Linear),
        x_name: "decile of the prediction",
        y: Axis::over(means.chain([0.0]), Scale::Linear),
        y_name: "mean claim",
        legend: &[("claims", DATA), ("model", MODEL)],
    };
    chart.render(|area| {
        area.line(points(|own| own.expected), MODEL, LINE_WIDTH);
        area.dots(points(|own| own.actual), DATA, DOT_RADIUS);
    })
}
