//! Any bytes give valid claims or a printable error. The first byte picks the options.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, bytes)) = data.split_first() else {
        return;
    };
    let mut options = erlang_io::ReadOptions::default();
    (options.drop_invalid, options.blank_is_zero) = (choice & 1 == 1, choice & 2 == 2);
    match choice >> 2 & 7 {
        1 => options.censored = vec![("A".into(), "B".into())],
        2 => options.intervals = vec![("A".into(), "B".into(), "C".into())],
        3 => {
            (options.limits, options.truncated_below) = (
                vec![("A".into(), "B".into())],
                vec![("A".into(), "C".into())],
            )
        }
        4 => options.long = Some(["A", "B", "C"].map(String::from)),
        5 => (options.by, options.weights) = (Some("A".into()), Some("C".into())),
        6 => options.columns = vec!["B".into(), "A".into()],
        _ => {}
    }
    match erlang_io::read_from("claims", bytes, &options) {
        Ok(erlang_io::Reading { claims, .. }) => {
            for (row, j) in
                (0..claims.rows()).flat_map(|row| (0..claims.width()).map(move |j| (row, j)))
            {
                let (low, high) = claims.bounds(row, j);
                assert!(low.is_finite() && 0.0 <= low && low <= high);
            }
        }
        Err(error) => assert!(
            !error
                .to_string()
                .contains(|c: char| c.is_control() && c != '\n')
        ),
    }
});
