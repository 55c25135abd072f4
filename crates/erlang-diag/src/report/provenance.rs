//! Where a report came from, so that its reader can repeat it.

use erlang_core::text::{fixed, significant};
use erlang_core::{FitRecord, ModelFile};
use serde::Serialize;

/// Where the claims came from, and how to repeat the run.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// The name of the claims file.
    pub file: String,
    /// The SHA-256 of its bytes.
    pub sha256: String,
    /// The command that made the report.
    pub command: String,
    /// The seed.
    pub seed: u64,
    /// What the reader and the fit had to say.
    pub notes: Vec<String>,
}

/// A line of the report's last section.
#[derive(Serialize)]
pub struct Fact {
    name: &'static str,
    value: String,
}

/// What is known of a run in which `file` gave the claims this `log_likelihood`.
pub fn facts(source: &Source, file: &ModelFile, log_likelihood: f64) -> Vec<Fact> {
    let fact = |name, value| Fact { name, value };
    let mut facts = vec![
        fact("Command", source.command.clone()),
        fact("Claims file", source.file.clone()),
        fact("SHA-256", source.sha256.clone()),
        fact("Seed", source.seed.to_string()),
        fact("Version", env!("CARGO_PKG_VERSION").into()),
        fact("Log-likelihood of these claims", fixed(log_likelihood, 2)),
    ];
    if let Some(fit) = &file.fit {
        facts.push(fact("Fit", fit_text(fit)));
        if let Some(other_claims) = other_input_text(fit, source) {
            facts.push(fact("Fitted to", other_claims));
        }
    }
    facts.retain(|fact| !fact.value.is_empty());
    facts
}

fn fit_text(fit: &FitRecord) -> String {
    let convergence = if fit.converged {
        "converged"
    } else {
        "not converged"
    };
    let weighting = if fit.tail_weighted {
        ", tail-weighted"
    } else {
        ""
    };
    format!(
        "{} claims, {} parameters, BIC {}, AIC {}, {convergence}{weighting}",
        significant(fit.rows, 1),
        fit.parameters,
        fixed(fit.bic, 1),
        fixed(fit.aic, 1),
    )
}

/// The file that the model was fitted to, unless it is the one being checked.
fn other_input_text(fit: &FitRecord, source: &Source) -> Option<String> {
    let input = fit.input.as_ref()?;
    if input.sha256 == source.sha256 {
        return None;
    }
    let options = input.options.join(" ");
    Some(format!(
        "{} {options} (SHA-256 {})",
        input.file, input.sha256
    ))
}
