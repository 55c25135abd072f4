//! Any bytes give an error, or a model that evaluates and reads back from its own text.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(file) = erlang_io::read_model_from("model", data) else {
        return;
    };
    assert!(file.model.law().mean().iter().all(|mean| !mean.is_nan()));
    file.refits().take(2).for_each(drop);
    assert_eq!(
        erlang_core::ModelFile::from_json(&file.to_json().unwrap())
            .unwrap()
            .model
            .columns(),
        file.model.columns()
    );
});
