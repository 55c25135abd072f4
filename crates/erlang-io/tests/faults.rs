//! Files that cannot be modelled get an error that names the place and the remedy.

mod common;

use common::{read, says};
use erlang_core::{Cell, Window};
use erlang_io::{ErrorKind, ReadOptions, read_from, read_model_from};
use std::io::{Read, Write};

const CLEAN: &str = "Loss,Fees\n120.5,3\n80,4.5\n3000,19\n45.25,8\n710,12\n66,2.5\n";

#[test]
fn negatives_and_stray_words_name_their_cell_and_can_be_dropped() {
    for bad in ["-120", "(120)", "120-", "pending", "inf"] {
        let text = CLEAN.replace("710", bad);
        says(
            read(&text, |_| ()),
            &["claims", "row 6", "Loss", "--drop-invalid"],
        );
        let reading = read(&text, |options| options.drop_invalid = true).unwrap();
        assert_eq!(
            (
                reading.dropped_rows,
                reading.claims.rows(),
                reading.claims.width()
            ),
            (1, 5, 2)
        );
    }
    says(
        read(format!("{CLEAN}{}", "-1,2\n".repeat(30)), |_| ()),
        &["30 rows"],
    );
}

#[test]
fn names_that_miss_or_repeat_are_explained() {
    says(
        read(CLEAN, |options| options.columns = vec!["Los".into()]),
        &["did you mean", "Loss"],
    );
    let twice = CLEAN.replace("Fees", "Loss");
    says(
        read(&twice, |options| options.columns = vec!["Loss".into()]),
        &["two columns are named Loss"],
    );
    assert_eq!(read(&twice, |_| ()).unwrap().claims.width(), 2);
    for empty in ["", "Loss,Fees\n"] {
        assert_eq!(read(empty, |_| ()).unwrap_err().kind, ErrorKind::Format);
    }
}

#[test]
fn each_option_describes_its_cells() {
    let text = "A,Flag,Cap,From,To,Floor,N\n50,yes,90,1,2,10,3\n95,0,90,,4,20,1\n70,0,100,5,,0,2\n";
    let claims = read(text, |options| {
        options.censored = vec![("A".into(), "Flag".into())];
        options.limits = vec![("A".into(), "Cap".into())];
        options.intervals = vec![("B".into(), "From".into(), "To".into())];
        options.truncated_below = vec![("A".into(), "Floor".into())];
        options.weights = Some("N".into());
    });
    let claims = claims.unwrap().claims;
    let cells = [0, 1, 2].map(|row| [claims.cell(row, 0), claims.cell(row, 1)]);
    assert_eq!(
        cells[0],
        [Cell::Between(50.0, f64::INFINITY), Cell::Between(1.0, 2.0)]
    );
    assert_eq!(
        cells[1],
        [Cell::Between(90.0, f64::INFINITY), Cell::Between(0.0, 4.0)]
    );
    assert_eq!(
        cells[2],
        [Cell::Exact(70.0), Cell::Between(5.0, f64::INFINITY)]
    );
    assert_eq!(
        (claims.windows(1)[0], claims.count()),
        (
            Window {
                low: 20.0,
                high: f64::INFINITY
            },
            6.0
        )
    );
    says(
        read(CLEAN, |options| {
            options.truncated_below = vec![("Loss".into(), "50".into())]
        }),
        &["row 5", "Loss", "ground-up"],
    );
    says(
        read(CLEAN.replace(",8", ",-8"), |options| {
            options.weights = Some("Fees".into())
        }),
        &["row 5", "Fees"],
    );
}

#[test]
fn an_undeclared_cap_or_flag_gets_a_warning_with_the_option() {
    let warns = |text: &str, option: &str| {
        read(text, |_| ())
            .unwrap()
            .notes
            .iter()
            .any(|n| n.is_warning() && n.message.contains(option))
    };
    assert!(warns(
        &format!("{CLEAN}5000,1\n5000,2\n5000,7\n"),
        "--limit Loss=5000"
    ));
    assert!(warns(
        "Loss,Censored\n10.5,0\n20,1\n35,0\n",
        "--censored Loss=Censored"
    ));
    assert!(!warns(CLEAN, "--"));
}

#[test]
fn files_beyond_the_limits_are_refused_without_being_read_whole() {
    let kind = |source: &mut dyn Read| {
        read_from("claims.csv", source, &ReadOptions::default())
            .unwrap_err()
            .kind
    };
    assert_eq!(
        kind(&mut CLEAN.as_bytes().chain(std::io::repeat(b'7'))),
        ErrorKind::TooLarge
    );
    assert_eq!(
        kind(
            &mut format!(
                "{0}a\n{1}1\n{1}2\n",
                "a,".repeat(20_000),
                "1,".repeat(20_000)
            )
            .as_bytes()
        ),
        ErrorKind::TooLarge
    );
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    let row = format!("1.5,{}\n", "x".repeat(50_000));
    (0..3000).for_each(|_| packed.write_all(row.as_bytes()).unwrap());
    assert_eq!(
        kind(&mut &packed.finish().unwrap()[..]),
        ErrorKind::TooLarge
    );
    assert!(
        read_model_from("model.json", std::io::repeat(b' '))
            .unwrap_err()
            .message
            .contains("128 MB")
    );
}

#[test]
fn a_failed_write_leaves_every_earlier_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("model.json");
    let report = folder.path().join("report.html");
    std::fs::write(&model, "earlier").unwrap();
    std::fs::create_dir(&report).unwrap();
    assert!(erlang_io::write_atomically(&[(&model, "later"), (&report, "page")]).is_err());
    assert_eq!(std::fs::read_to_string(&model).unwrap(), "earlier");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn a_sum_is_truncated_by_a_number_or_a_column_whatever_its_parts_are_called() {
    let text = "Fire+Theft,Fees,Excess\n120.5,3,100\n80,24.5,50\n3000,19,\n";
    let truncated = |name: &str, bound: &str| {
        read(text, |options| {
            options.columns = vec!["Fire+Theft".into(), "Fees".into()];
            options.truncated_below = vec![(name.into(), bound.into())];
        })
    };
    let floors = |bound| {
        let claims = truncated("fees+Fire+Theft", bound).unwrap().claims;
        [0, 1, 2].map(|row| claims.floor(row))
    };
    assert_eq!(floors("100"), [100.0; 3]);
    assert_eq!(floors("Excess"), [100.0, 50.0, 0.0]);
    assert!(!truncated("Fire+Theft", "50").unwrap().claims.has_floor());

    says(
        truncated("Fire+Theft+Fees", "110"),
        &["row 3", "104.5 is below"],
    );
    says(truncated("Fees+Fess", "1"), &["did you mean Fees"]);
    says(truncated("Fees+Fees", "1"), &["name it once"]);
    says(truncated("Fees+Excess", "1"), &["add it to --columns"]);
}
