//! What policy and claim systems export reads as its losses alone do.

mod common;

use common::{ROWS, amounts, drawn, losses, notes, read, same, says, segment_sizes};
use erlang_io::{ErrorKind, Reason};

type Column<'a> = (&'a str, Vec<f64>);

fn csv(columns: &[Column]) -> String {
    let names: Vec<&str> = columns.iter().map(|(name, _)| *name).collect();
    let line = |row: usize| {
        let cells = columns.iter().map(|(_, values)| values[row].to_string());
        cells.collect::<Vec<_>>().join(",") + "\n"
    };
    names.join(",") + "\n" + &(0..ROWS).map(line).collect::<String>()
}

fn chosen(columns: &[Column]) -> Vec<String> {
    read(csv(columns), |_| ())
        .unwrap()
        .claims
        .columns()
        .to_vec()
}

/// The losses, each in a row that `row` writes from its place and its amount.
fn written(row: impl Fn(usize, f64) -> String) -> String {
    let rows = losses(1).into_iter().enumerate();
    rows.map(|(place, loss)| row(place, loss) + "\n").collect()
}

fn ages() -> Vec<f64> {
    drawn(2, |level| (18.0 + 67.0 * level).round())
}

fn combined(a: &[f64], b: &[f64], combine: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let pairs = a.iter().zip(b);
    pairs
        .map(|(&a, &b)| (100.0 * combine(a, b)).round() / 100.0)
        .collect()
}

#[test]
fn the_other_numbers_of_an_extract_are_left_out_with_their_reasons() {
    let others = [
        (
            "CASENUM",
            losses(3).iter().map(|x| x.ceil()).collect(),
            Reason::Identifier,
        ),
        (
            "Q7",
            drawn(4, |level| (9e5 * level).ceil()),
            Reason::Identifier,
        ),
        ("CLMAGE", ages(), Reason::Age),
        ("Exposure", drawn(5, |level| level), Reason::Exposure),
        ("Sum insured", losses(6), Reason::Exposure),
        ("AnnualPremium", losses(7), Reason::Premium),
        (
            "Excess",
            drawn(8, |level| [250.0, 500.0, 2000.0][(3.0 * level) as usize]),
            Reason::Limit,
        ),
        (
            "kon",
            drawn(9, |level| (2.0 * level).ceil()),
            Reason::Factor,
        ),
        ("Density", losses(10), Reason::Factor),
        ("Salvage", losses(11), Reason::Recoveries),
    ];
    for (name, values, reason) in others {
        let reading = same(csv(&[(name, values), ("Loss", losses(1))]), &losses(1));
        assert_eq!(reading.left_out, [(name.into(), reason)]);
    }
}

#[test]
fn a_file_of_amounts_alone_keeps_them_all() {
    let tiny = losses(2).iter().map(|x| x * 1e-7).collect();
    let steady = drawn(3, |level| 900.0 + 200.0 * level);
    let rare = drawn(4, |level| (4e4 * (level - 0.97)).max(0.0));
    let lifetimes = drawn(5, |level| 60.0 + 30.0 * level);
    let files: [&[Column]; 5] = [
        &[("A", losses(1)), ("B", tiny), ("C", steady), ("D", rare)],
        &[("Loss", losses(1)), ("HSS", losses(2))],
        &[
            ("Zone 1", losses(1)),
            ("Day case", losses(2)),
            ("Old age", losses(3)),
        ],
        &[("HusbandAge", ages()), ("WifeAge", lifetimes)],
        &[("Premium", losses(1))],
    ];
    for columns in files {
        assert_eq!(chosen(columns).len(), columns.len());
    }
}

#[test]
fn a_named_code_is_left_out_even_beside_lifetimes() {
    let zones = drawn(3, |level| (5.0 * level).ceil());
    assert_eq!(chosen(&[("Zone", zones), ("Male", ages())]), ["Male"]);
}

#[test]
fn a_column_in_doubt_stops_the_reading_with_both_choices() {
    let of_unknown_name = [("Loss", losses(1)), ("Q3", ages())];
    let in_an_extract = [("Age", ages()), ("Loss", losses(1)), ("Q3", losses(2))];
    let far_larger = [
        ("Loss", losses(1)),
        ("Q3", losses(2).iter().map(|x| 30.0 * x).collect()),
    ];
    let with_ids = [("Id", ages()), ("Loss", losses(1)), ("Q3", losses(2))];
    for text in [
        csv(&of_unknown_name),
        csv(&in_an_extract),
        csv(&far_larger),
        csv(&with_ids),
    ] {
        assert_eq!(read(&text, |_| ()).unwrap_err().kind, ErrorKind::Ambiguous);
        says(
            read(&text, |_| ()),
            &["Q3 may be", "--columns Loss\n", "--columns Loss,Q3"],
        );
    }
}

#[test]
fn ages_do_not_stand_in_for_a_loss_that_cannot_be_read() {
    let rows = written(|place, loss| format!("{},{loss} units", 20 + place % 50));
    says(read(format!("Age,Loss\n{rows}"), |_| ()), &["Loss: text"]);
}

#[test]
fn each_claim_is_counted_once_whatever_contains_what() {
    let (fire, theft) = (losses(1), losses(2));
    let incurred = combined(&fire, &theft, |a, b| a + b);
    let paid = combined(&incurred, &drawn(3, |level| level), |sum, share| {
        sum * share
    });
    let reserve = combined(&incurred, &paid, |sum, paid| sum - paid);
    let net = combined(&incurred, &incurred, |sum, _| sum.min(5000.0));
    let column = |name| {
        let values = match name {
            "Fire" => &fire,
            "Theft" => &theft,
            "Paid" => &paid,
            "Reserve" => &reserve,
            "Net" | "X" => &net,
            _ => &incurred,
        };
        (name, values.clone())
    };

    for (names, expected) in [
        ("Paid Incurred", "Incurred"),
        ("Gross Net", "Gross"),
        ("X Y", "Y"),
        ("Paid Reserve Incurred", "Paid Reserve"),
        ("Paid Reserve Fire Theft Incurred", "Fire Theft"),
        ("Fire Theft Gross Net", "Fire Theft"),
    ] {
        let columns: Vec<Column> = names.split(' ').map(column).collect();
        assert_eq!(chosen(&columns).join(" "), expected, "{names}");
    }
}

#[test]
fn totals_rules_and_units_are_no_claims_wherever_they_stand() {
    let rows = written(|_, loss| format!("north,{loss}"));
    let total = format!("{:.2}", losses(1).iter().sum::<f64>());
    for text in [
        format!("Region,Loss\nAll regions,{total}\n{rows}"),
        format!("Region,Loss\n,{total}\n{rows}Total,{total}\n"),
        format!(",{total}\nRegion,Loss\n{rows}"),
        format!("Region,Loss\n-,-\n{rows}"),
        format!("Region,Loss\n,EUR\n{rows}"),
        format!(
            "Region,Loss\n------,----\n{rows}======,====\nSum,{total}\n\n(240 rows affected)\n"
        ),
    ] {
        notes(&same(text, &losses(1)), " row");
    }

    let table = written(|_, loss| format!("| north | {loss} |"));
    same(
        format!("```\n| Region | Loss |\n|:---|---:|\n{table}```\n"),
        &losses(1),
    );
}

#[test]
fn a_banded_rating_factor_is_text() {
    let rows = written(|place, loss| format!("{},{loss}", ["1", "2", "3", "4", "6-7"][place % 5]));
    let reading = same(format!("Power,Loss\n{rows}"), &losses(1));
    assert_eq!(reading.left_out, [("Power".into(), Reason::Text)]);
}

#[test]
fn a_placeholder_is_named_and_can_be_dropped() {
    let text = format!("Loss\n{}99999999\n", written(|_, loss| loss.to_string()));
    says(
        read(&text, |_| ()),
        &["row 242", "99999999", "--drop-invalid"],
    );
    let reading = read(&text, |options| options.drop_invalid = true).unwrap();
    assert_eq!(amounts(&reading, 0), losses(1));
}

#[test]
fn a_ledger_is_told_to_reverse_its_signs_even_if_rows_may_be_dropped() {
    let text = format!(
        "Claim,Line,Paid\n{}",
        written(|place, loss| format!("c{place},Own,({loss})"))
    );
    let long = Some(["Claim", "Line", "Paid"].map(String::from));
    for long in [None, long] {
        let read_negating = |names: &[&str]| {
            read(&text, |options| {
                options.long = long.clone();
                options.drop_invalid = true;
                options.negate = names.iter().map(ToString::to_string).collect();
            })
        };
        says(read_negating(&[]), &["negative", "--negate Paid"]);
        assert_eq!(amounts(&read_negating(&["paid"]).unwrap(), 0), losses(1));
    }
}

#[test]
fn fields_of_several_lines_and_late_letters_are_read_in_any_block() {
    // Most line ends are within quotes, so that blocks end there.
    let copies = 250;
    let rows = written(|_, loss| format!("{loss},\"Unit 3\n\"\"Mill\"\"\n14, Mill Lane\",North"));
    let late = written(|_, loss| format!("{loss},,Самара"));
    let text = format!("Loss,Address,Region\n{}{late}", rows.repeat(copies));
    let bytes = encoding_rs::WINDOWS_1251.encode(&text).0;

    let reading = read(&bytes, |options| options.by = Some("Region".into())).unwrap();
    assert_eq!(amounts(&reading, 0), losses(1).repeat(copies + 1));
    assert_eq!(
        segment_sizes(&reading),
        [("North", copies * ROWS), ("Самара", ROWS)]
    );
    assert_eq!(
        reading.claims.source_row(copies * ROWS),
        2 + 3 * copies * ROWS
    );
}

#[test]
fn shift_jis_may_have_the_delimiter_within_a_letter() {
    // The second byte of ポ is that of the pipe.
    let rows = written(|_, loss| format!("札幌ポート|¥{loss}"));
    let text = format!("支店|損害額\n{rows}");
    let reading = same(encoding_rs::SHIFT_JIS.encode(&text).0, &losses(1));
    assert_eq!(reading.claims.columns(), ["損害額"]);
}
