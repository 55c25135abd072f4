//! Any bytes give valid claims or a printable error. The first byte picks the options.

#![no_main]

use erlang_io::{ReadOptions, read_from};

fn options(choice: u8) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.drop_invalid = choice & 1 == 1;
    options.blank_is_zero = choice & 2 == 2;

    match choice >> 2 & 7 {
        1 => options.censored = vec![("A".into(), "B".into())],
        2 => options.intervals = vec![("A".into(), "B".into(), "C".into())],
        3 => {
            options.limits = vec![("A".into(), "B".into())];
            options.truncated_below = vec![("A".into(), "C".into())];
        }
        4 => options.long = Some(["A", "B", "C"].map(String::from)),
        5 => {
            options.by = Some("A".into());
            options.weights = Some("C".into());
        }
        6 => options.columns = vec!["B".into(), "A".into()],
        7 => {
            options.negate = vec!["A".into()];
            options.minimums = vec![("A".into(), "B".into())];
        }
        _ => {}
    }
    options
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, bytes)) = data.split_first() else {
        return;
    };

    match read_from("claims", bytes, &options(choice)) {
        Ok(erlang_io::Reading { claims, .. }) => {
            for row in 0..claims.rows() {
                for column in 0..claims.width() {
                    let (low, high) = claims.bounds(row, column);
                    assert!(low.is_finite() && 0.0 <= low && low <= high);
                }
            }
        }
        Err(error) => {
            let is_unprintable = |character: char| character.is_control() && character != '\n';
            assert!(!error.to_string().contains(is_unprintable));
        }
    }
});
