//! Every ordinary way of saving claims reads as the clean file does.

use erlang_core::Cell;
use erlang_io::{Decimal, NoteKind, ReadOptions, Reading, Reason, read_from};
use std::io::Write;

const ROWS: [(f64, f64); 7] = [
    (1_234_567.5, 80.0),
    (950.25, 0.0),
    (12_000.0, 1_500.75),
    (87.1, 15.5),
    (3_400.0, 220.0),
    (560.4, 7_300.2),
    (45_000.9, 64.0),
];

/// The claims with each number written by `number` and each row by `row`.
fn written(
    header: &str,
    number: impl Fn(f64) -> String,
    row: impl Fn(usize, String, String) -> String,
) -> String {
    let lines = ROWS
        .iter()
        .enumerate()
        .map(|(index, &(a, b))| row(index, number(a), number(b)) + "\n");
    header.to_string() + &lines.collect::<String>()
}

fn separated(by: &str, number: impl Fn(f64) -> String) -> String {
    written(&format!("Schäden{by}Fees\n"), number, |_, a, b| {
        format!("{a}{by}{b}")
    })
}

fn plain(value: f64) -> String {
    value.to_string()
}

fn marked(value: f64, thousands: &str, decimal: &str) -> String {
    erlang_core::text::fixed(value, 2)
        .replace('.', "D")
        .replace(',', thousands)
        .replace('D', decimal)
}

fn clean() -> String {
    separated(",", plain)
}

#[track_caller]
fn same_with(bytes: impl AsRef<[u8]>, change: impl FnOnce(&mut ReadOptions)) -> Reading {
    let mut options = ReadOptions::default();
    change(&mut options);
    let reading = read_from("claims", bytes.as_ref(), &options).unwrap();
    let claims = &reading.claims;
    let found: Vec<Vec<Cell>> = (0..claims.rows())
        .map(|row| (0..claims.width()).map(|j| claims.cell(row, j)).collect())
        .collect();
    assert_eq!(
        found,
        ROWS.map(|(a, b)| vec![Cell::Exact(a), Cell::Exact(b)])
    );
    reading
}

#[track_caller]
fn same(bytes: impl AsRef<[u8]>) -> Reading {
    let reading = same_with(bytes, |_| ());
    assert_eq!(reading.claims.columns(), ["Schäden", "Fees"]);
    reading
}

#[test]
fn encodings_line_ends_and_gzip() {
    let marked = format!("\u{feff}{}", clean());
    same(clean());
    same(&marked);
    same(
        marked
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    same(
        marked
            .encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect::<Vec<_>>(),
    );
    same(
        clean()
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    same(encoding_rs::WINDOWS_1252.encode(&clean()).0);
    let cyrillic = encoding_rs::WINDOWS_1251
        .encode(&clean().replace("Schäden", "Убыток"))
        .0
        .into_owned();
    assert_eq!(
        same_with(cyrillic, |options| options.encoding =
            Some("windows-1251".into()))
        .claims
        .columns()[0],
        "Убыток"
    );
    same(clean().replace('\n', "\r\n"));
    same(clean().replace('\n', "\r"));
    same(clean().trim_end());
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packed.write_all(clean().as_bytes()).unwrap();
    same(packed.finish().unwrap());
}

#[test]
fn a_workbook_and_its_sheets() {
    let workbook = include_bytes!("fixtures/claims.xlsx");
    for sheet in ["Claims", "2"] {
        assert_eq!(
            same_with(workbook, |options| options.sheet = Some(sheet.into())).left_out,
            [("Date".into(), Reason::Dates)]
        );
    }
}

#[test]
fn delimiters() {
    for by in [";", "\t", "|", " ", ", "] {
        same(separated(by, plain));
    }
    same(written("   Schäden      Fees\n", plain, |_, a, b| {
        format!("{a:>10}{b:>10}")
    }));
    same(format!("sep=~\n{}", separated("~", plain)));
    same_with(separated(":", plain), |options| {
        options.delimiter = ":".parse().ok()
    });
}

#[test]
fn layouts() {
    same(format!("Motor claims 2024\n\n{}", clean()));
    same(format!("Motor claims,\n,\n{}", clean()));
    same(clean().replace('\n', ",,\n") + ",,,\n\n");
    same(clean().replace('\n', "\n\n"));
    same(written(
        "\"\",\"Schäden\",\"Fees\"\n",
        plain,
        |index, a, b| format!("\"{}\",{a},{b}", index + 1),
    ));
    same(written(",Schäden,Fees\n", plain, |index, a, b| {
        format!("{index},{a},{b}")
    }));
    same(written("Schäden Fees\n", plain, |index, a, b| {
        format!("{} {a} {b}", index + 1)
    }));
    same_with(written("", plain, |_, a, b| format!("{a},{b}")), |_| ());
    same_with(clean(), |options| {
        options.columns = vec![" SCHÄDEN".into(), "fees".into()]
    });
}

#[test]
fn a_closing_total_is_left_out_with_a_note() {
    let (a, b) = ROWS
        .iter()
        .fold((0.0, 0.0), |sum, row| (sum.0 + row.0, sum.1 + row.1));
    let labelled = written("Kind,Schäden,Fees\n", plain, |_, a, b| {
        format!("fire,{a},{b}")
    }) + &format!("Total,{a:.2},{b:.2}\n");
    for text in [labelled, clean() + &format!("{a:.2},{b:.2}\n")] {
        assert!(
            same(text)
                .notes
                .iter()
                .any(|note| note.kind == NoteKind::RowsLeftOut && note.message.contains("row 9"))
        );
    }
}

#[test]
fn numbers() {
    for (thousands, decimal) in [
        ("", ","),
        (".", ","),
        (" ", ","),
        ("\u{a0}", ","),
        ("\u{202f}", ","),
        ("'", "."),
        ("’", "."),
        (",", "."),
    ] {
        same(separated(";", |value| marked(value, thousands, decimal)));
    }
    same(separated(",", |value| {
        format!("\"${}\"", marked(value, ",", "."))
    }));
    same(separated(";", |value| {
        format!("{} €", marked(value, ".", ","))
    }));
    same(separated(",", |value| {
        format!("CHF {}", marked(value, "'", "."))
    }));
    same(separated(",", |value| format!("{value:E}")));
    same(separated(",", |value| {
        if value == 0.0 {
            " -   ".into()
        } else {
            plain(value)
        }
    }));
    same_with(
        separated(",", |value| {
            if value == 0.0 {
                String::new()
            } else {
                plain(value)
            }
        }),
        |options| options.blank_is_zero = true,
    );
}

#[test]
fn blanks_are_missing_with_a_note() {
    for blank in ["", "NA", "N/A", "NULL", ".", "#N/A"] {
        let reading = read_from(
            "claims",
            clean().replace(",220", &format!(",{blank}")).as_bytes(),
            &ReadOptions::default(),
        )
        .unwrap();
        assert_eq!(reading.claims.cell(4, 1), Cell::Missing);
        assert!(
            reading
                .notes
                .iter()
                .any(|note| note.message.contains("1 blank cell")
                    && note.message.contains("--blank zero"))
        );
    }
}

#[test]
fn the_last_row_can_settle_the_decimal_mark() {
    let first = |last: &str, decimal| {
        let text = format!("A;B\n{}{last};7\n", "1.234;5\n2.500;6\n".repeat(40_000));
        let mut options = ReadOptions::default();
        options.decimal = decimal;
        read_from("claims", text.as_bytes(), &options).map(|reading| reading.claims.cell(0, 0))
    };
    assert_eq!(first("3,5", None), Ok(Cell::Exact(1234.0)));
    assert_eq!(first("3.5", None), Ok(Cell::Exact(1.234)));
    assert!(
        first("3.500", None)
            .unwrap_err()
            .message
            .contains("--decimal")
    );
    assert_eq!(
        first("3.500", Some(Decimal::Comma)),
        Ok(Cell::Exact(1234.0))
    );
}

#[test]
fn columns_that_are_no_amounts_are_left_out_with_reasons() {
    let row = |i: usize, a: String, b: String| {
        format!(
            "{},2020-01-0{},{},town{i},{},{a},{b},{:.2}",
            1001 + i,
            i + 1,
            2015 + i % 3,
            i % 2,
            ROWS[i].0 + ROWS[i].1
        )
    };
    let reasons: Vec<Reason> = same(written(
        "Id,Day,Year,Place,Open,Schäden,Fees,Sum\n",
        plain,
        row,
    ))
    .left_out
    .iter()
    .map(|e| e.1)
    .collect();
    assert_eq!(
        reasons,
        [
            Reason::Identifier,
            Reason::Dates,
            Reason::Years,
            Reason::Text,
            Reason::Flag,
            Reason::Total
        ]
    );
}

#[test]
fn a_long_extract_is_summed_and_pivoted() {
    let payments = |i: usize, a: String, b: String| {
        let fees = if b == "0" {
            String::new()
        } else {
            format!("\nc{i},Fees,{b}")
        };
        format!("c{i},Damage,{a}\nc{i},Damage,100{fees}\nc{i},Damage,-100")
    };
    let mut options = ReadOptions::default();
    options.long = Some(["Claim", "Line", "Paid"].map(String::from));
    let claims = read_from(
        "claims",
        written("Claim,Line,Paid\n", plain, payments).as_bytes(),
        &options,
    )
    .unwrap()
    .claims;
    assert_eq!(
        (claims.columns(), claims.rows()),
        (&["Damage".to_string(), "Fees".into()][..], 7)
    );
    assert!(
        ROWS.iter()
            .enumerate()
            .all(|(row, &(a, b))| (claims.bounds(row, 0).0 - a).abs() < 1e-9
                && claims.bounds(row, 1) == (b, b))
    );
}
