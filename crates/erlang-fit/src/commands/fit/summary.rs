//! What a person reads after a fit.

use super::Fitted;
use crate::commands::testing;
use crate::table::Table;
use erlang_core::text::{counted, fixed, printable, significant};
use erlang_core::{Error, Truncation};
use erlang_diag::tables;
use erlang_io::Reading;

/// More columns of components than this would wrap on a terminal.
const MOST_SHOWN: usize = 7;

fn window(cut: &Truncation) -> String {
    let (low, own) = (
        significant(cut.below, 3),
        if cut.per_row {
            ", each row through its own window"
        } else {
            ""
        },
    );
    let range = cut.above.map_or(format!("above {low}"), |high| {
        format!("from {low} to {}", significant(high, 3))
    });
    format!(
        "{} was seen only {range}{own}. The model is ground-up; outside that it is extrapolation.",
        cut.column
    )
}

pub fn text(fitted: &Fitted, reading: &Reading) -> Result<String, Error> {
    let Fitted {
        fit,
        file,
        check,
        files,
        ..
    } = fitted;
    let claims = significant(fit.rows, 1);
    let mut lines = vec![format!(
        "Fitted {} to {claims} claims.",
        tables::description(file)
    )];
    lines.push(format!("Columns: {}.", fitted.columns.join(", ")));
    lines.extend(testing::left_out(reading));
    lines.extend((reading.dropped_rows > 0).then(|| {
        format!(
            "Dropped as invalid: {}.",
            counted(reading.dropped_rows, "row")
        )
    }));
    let held_out = reading.claims.count() - fit.rows;
    lines.extend((held_out > 0.5).then(|| {
        format!(
            "Held out for the comparisons below: {} claims.",
            fixed(held_out, 0)
        )
    }));
    lines.extend(fit.truncation.iter().map(window));
    let (likelihood, bic) = (fixed(fit.log_likelihood, 2), fixed(fit.bic, 1));
    let rival = fitted.mixture_bic.map_or(String::new(), |bic| {
        format!(" (the full mixture has BIC {})", fixed(bic, 1))
    });
    lines.push(format!(
        "Log-likelihood {likelihood}, {}, BIC {bic}{rival}.",
        counted(fit.parameters, "parameter")
    ));
    let mut text: String = lines.iter().map(|line| printable(line) + "\n").collect();
    if fit.structures.len() > 1 {
        text += &format!(
            "\nStructures tried\n{}",
            Table::from(tables::structures(fit))
        );
    }
    let mut components = tables::components(file);
    let hidden = components[0].len().saturating_sub(MOST_SHOWN);
    components
        .iter_mut()
        .for_each(|row| row.truncate(MOST_SHOWN));
    let rest = if hidden > 0 {
        format!("; the model file has {}", counted(hidden, "more column"))
    } else {
        String::new()
    };
    text += &format!(
        "\nComponents (shape × scale{rest})\n{}\n",
        Table::from(components)
    );
    text += &match check {
        Some(check) => {
            testing::observed_against_fitted(&check.summaries) + "\n" + &testing::findings(check)
        }
        None => testing::observed_against_fitted(&erlang_diag::summarise(file, &reading.claims)?),
    };
    let (plots, pages): (Vec<String>, Vec<String>) = files
        .iter()
        .cloned()
        .partition(|name| name.ends_with(".svg"));
    let written: Vec<String> = pages
        .into_iter()
        .chain((!plots.is_empty()).then(|| counted(plots.len(), "plot")))
        .collect();
    Ok(text + &format!("\nWrote {}\n", printable(&written.join(", "))))
}
