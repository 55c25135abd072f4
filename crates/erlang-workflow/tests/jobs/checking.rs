//! Saved models against claims.

use crate::fixtures::{ClaimsFile, ROWS, claims, common_scale, record, true_law};
use erlang_workflow::core::{Model, ModelFile};
use erlang_workflow::diag::Basis;
use erlang_workflow::io::ReadOptions;
use erlang_workflow::{CheckRequest, Error, ReadRequest};

fn fitted_model() -> ModelFile {
    common_scale().run(&claims()).unwrap().model
}

#[test]
fn a_check_of_the_fitted_claims_repeats_the_fits_own() {
    let fitted = common_scale().bootstrap(5).run(&claims()).unwrap();
    let request = CheckRequest::default().bootstrap(5);
    let checked = request.run(&fitted.model, &claims()).unwrap();

    assert_eq!(checked.check.basis, Basis::Bootstrap);
    assert_eq!(checked.check.tests, fitted.check.unwrap().tests);
}

#[test]
fn other_claims_get_classical_p_values_and_no_bootstrap() {
    let model = fitted_model();
    let others = ClaimsFile::simulated(2).read(ReadOptions::default());

    let checked = CheckRequest::default().run(&model, &others).unwrap();
    assert_eq!(checked.check.basis, Basis::Classical);

    let outcome = CheckRequest::default().bootstrap(5).run(&model, &others);
    assert!(matches!(outcome, Err(Error::NotTheFittedClaims)));
}

#[test]
fn a_hold_out_refits_the_model_to_the_rest() {
    let request = CheckRequest::default().holdout(0.25);
    let checked = request.run(&fitted_model(), &claims()).unwrap();

    let refitted_rows = record(&checked.model).rows;
    assert_eq!(refitted_rows + checked.check.claims, ROWS as f64);
    let note = format!("The model was refitted to {refitted_rows} other claims");
    assert!(checked.report("").html.contains(&note));
}

#[test]
fn a_model_that_was_never_fitted_cannot_be_refitted() {
    let model = ModelFile::new(Model::Mixture(true_law()), None);
    let outcome = CheckRequest::default().holdout(0.25).run(&model, &claims());
    assert!(matches!(outcome, Err(Error::Refit(_))));
}

#[test]
fn claims_are_read_in_the_order_of_the_models_columns() {
    let model = fitted_model();
    let file = ClaimsFile::holding("Fees,Other,Loss\n1.5,7.5,20.5\n2.5,3.5,40.5\n");
    let request = ReadRequest::default().for_model(&model).unwrap();
    let claims = request.read(file.path()).unwrap();
    assert_eq!(claims.observations().columns(), ["Loss", "Fees"]);

    let mut too_few = ReadOptions::default();
    too_few.columns = vec!["Loss".into()];
    let outcome = ReadRequest::new(too_few).for_model(&model);
    assert!(matches!(outcome, Err(Error::Columns(_))));
}
