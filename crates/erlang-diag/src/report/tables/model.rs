//! The tables that describe a model and its fit.

use super::rows::{ABSENT, Table, row};
use erlang_core::text::{counted, fixed, significant};
use erlang_core::{
    Component, FitRecord, FittedComponent, LatentFactor, Mixture, Model, ModelFile, Rating,
    Sarmanov, Tail,
};

/// A model can have thousands of components, and nobody reads more than this.
const MOST_ROWS: usize = 200;

/// The model in a phrase.
pub fn description(file: &ModelFile) -> String {
    match (&file.model, &file.fit) {
        (Model::Mixture(_), Some(fit)) if !fit.fitted_components.is_empty() => {
            let size = counted(fit.chosen_components().len(), "component");
            let method = fit.method.as_ref().map(|name| format!(" (method {name})"));
            let method = method.unwrap_or_default();
            let factors = match file.rating().map(|rating| rating.used().count()) {
                Some(count @ 1..) => format!(" and {}", counted(count, "rating factor")),
                _ => String::new(),
            };
            format!(
                "an Erlang mixture of {size} with {} scales{method}{factors}",
                fit.scale
            )
        }
        (Model::Mixture(mixture), _) => {
            let size = counted(mixture.components().len(), "component");
            format!("an Erlang mixture of {size}")
        }
        (Model::Sarmanov(_), _) => {
            "Erlang-mixture marginals joined by Sarmanov's distribution".into()
        }
        _ => "a transformed Erlang mixture".into(),
    }
}

/// Whether the scores of the search compare with the fit's own. With effects they do not, as the
/// search held those still.
pub fn is_of_its_search(fit: &FitRecord) -> bool {
    !fit.rating.as_ref().is_some_and(Rating::has_effects)
}

/// The best size and score of each scale structure that the fit tried.
pub fn structures(fit: &FitRecord) -> Table {
    let criterion = fit.criterion.to_string();
    let mut table = vec![row("structure", ["components", &criterion, ""])];
    for step in &fit.structures {
        let remark = if step.scale == fit.scale {
            "chosen"
        } else if step.abandoned {
            "dropped early"
        } else {
            ""
        };
        let cells = [
            step.components.to_string(),
            fixed(step.score, 1),
            remark.into(),
        ];
        table.push(row(step.scale, cells));
    }
    table
}

/// Each column's fitted tail, beside the largest claim and the index that the largest point to.
pub fn tails(file: &ModelFile, fit: &FitRecord) -> Table {
    let headings = [
        "fitted tail",
        "largest claim",
        "index of the largest claims",
    ];
    let mut table = vec![row("", headings)];
    for (column, tail) in file.tails().iter().enumerate() {
        let largest = fit
            .largest
            .get(column)
            .map(|&largest| significant(largest, 4));
        let cells = [
            Some(Tail::to_string(tail)),
            largest,
            observed_index(fit, column),
        ];
        let cells = cells.map(|cell| cell.unwrap_or_else(|| ABSENT.into()));
        table.push(row(&file.model.columns()[column], cells));
    }
    table
}

/// Hill's estimate for one column, with the claims that it rests on.
pub(super) fn observed_index(fit: &FitRecord, column: usize) -> Option<String> {
    let observed = fit.observed_tails.get(column).copied().flatten()?;
    Some(format!(
        "{:.2} (top {})",
        observed.index,
        fixed(observed.claims, 0)
    ))
}

/// The components as fitted, with a row for each one and each of its factors; or Sarmanov's terms and α.
pub fn components(file: &ModelFile) -> Table {
    let columns = file.model.columns();
    let mut table = match &file.model {
        Model::Mixture(mixture) => mixture_table(columns, &as_fitted(mixture, file.fit.as_ref())),
        Model::Sarmanov(model) => sarmanov_table(columns, model),
        _ => vec![row("", columns)],
    };

    let rows = table.len() - 1;
    if rows > MOST_ROWS {
        table.truncate(1 + MOST_ROWS);
        table.push(vec![format!("and {} more", rows - MOST_ROWS)]);
    }
    table
}

/// The components that the fit recorded, which are the average risk's, or else the stored ones.
fn as_fitted(mixture: &Mixture, fit: Option<&FitRecord>) -> Vec<FittedComponent> {
    match fit {
        Some(fit) if !fit.fitted_components.is_empty() => fit.chosen_components().to_vec(),
        _ => {
            let plain = |base: &Component| FittedComponent::new(base.clone(), None);
            mixture.components().iter().map(plain).collect()
        }
    }
}

fn mixture_table(columns: &[String], components: &[FittedComponent]) -> Table {
    let mut headings = row("", ["weight"]);
    if components.iter().any(|one| one.tail_index.is_some()) {
        headings.push("tail index".into());
    }
    if components.iter().any(|one| !one.factors.is_empty()) {
        headings.push("skew".into());
    }
    let leading_cells = headings.len();
    headings.extend_from_slice(columns);

    let mut table = vec![headings];
    for (index, component) in components.iter().enumerate() {
        let mut cells = row(index + 1, [significant(component.base.weight, 3)]);
        cells.extend(component.tail_index.map(|index| significant(index, 3)));
        cells.resize(leading_cells, String::new());
        cells.extend((0..columns.len()).map(|column| factor_text(&component.base, column)));
        table.push(cells);
        table.extend(
            component
                .factors
                .iter()
                .map(|factor| loadings_row(factor, leading_cells)),
        );
    }
    table
}

/// The skew goes in the last of the cells that come before the columns.
fn loadings_row(factor: &LatentFactor, leading_cells: usize) -> Vec<String> {
    let text = |&value: &f64| {
        if value == 0.0 {
            "0".into()
        } else {
            fixed(value, 2)
        }
    };
    let mut cells = vec!["  loadings".to_string()];
    cells.resize(leading_cells - 1, String::new());
    cells.push(text(&factor.skew));
    cells.extend(factor.loadings.iter().map(text));
    cells
}

/// A component's law in one column, with its chance of a nil amount to the nearest percent.
fn factor_text(component: &Component, column: usize) -> String {
    let erlang = erlang_text(component.shapes[column], component.scales[column]);
    match 100.0 * component.nil_in(column) {
        99.5.. => "nil".into(),
        percent @ 0.5.. => format!("{erlang}, {percent:.0}% nil"),
        _ => erlang,
    }
}

fn sarmanov_table(columns: &[String], model: &Sarmanov) -> Table {
    let mut table = vec![row("", ["weight or α", "term"])];
    for term in model.interactions() {
        let names: Vec<&str> = term.columns.iter().map(|&own| &columns[own][..]).collect();
        table.push(row(
            names.join(", "),
            [&significant(term.alpha, 4), "dependence"],
        ));
    }
    for (name, marginal) in columns.iter().zip(model.marginals()) {
        for term in marginal.terms() {
            let erlang = erlang_text(term.shape, term.scale);
            table.push(row(name, [significant(term.weight, 3), erlang]));
        }
    }
    table
}

fn erlang_text(shape: u32, scale: f64) -> String {
    format!("{shape} × {}", significant(scale, 3))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_table_says_how_many_rows_it_leaves_out() {
        let component = |shape| Component::new(1.0 / 250.0, vec![shape], vec![1.0]);
        let mixture = Mixture::new(vec!["A".into()], (1..=250).map(component).collect()).unwrap();
        let table = components(&ModelFile::new(Model::Mixture(mixture), None));

        assert_eq!(table[200][0], "200");
        assert_eq!(table[201..], [["and 50 more"]]);
    }
}
