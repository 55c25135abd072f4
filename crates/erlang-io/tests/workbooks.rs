//! Workbooks read as they look on the screen, or say where they do not.

mod common;

use common::{ROWS, amounts, losses, notes, read, same, says, segment_sizes};
use erlang_core::Cell;
use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};

const LAST_ROW: u32 = ROWS as u32;

/// A workbook whose first sheet has the losses in column A, after `change`.
fn saved(change: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut book = Workbook::new();
    change(with_losses(book.add_worksheet()));
    book.save_to_buffer().unwrap()
}

fn with_losses(sheet: &mut Worksheet) -> &mut Worksheet {
    sheet.write(0, 0, "Loss").unwrap();
    sheet.write_column(1, 0, losses(1)).unwrap()
}

#[test]
fn a_hidden_sheet_is_read_only_when_it_is_named() {
    let workbook = |claims: &[f64]| {
        let mut book = Workbook::new();
        let lookup = book.add_worksheet().set_name("Lookup").unwrap();
        lookup
            .set_hidden(true)
            .write_column(0, 0, losses(2))
            .unwrap();
        let sheet = book.add_worksheet().set_active(true);
        sheet.write_column(0, 0, claims.to_vec()).unwrap();
        book.save_to_buffer().unwrap()
    };
    same(workbook(&losses(1)), &losses(1));

    let few_claims = workbook(&[120.5, 80.0]);
    says(read(&few_claims, |_| ()), &["no visible sheet", "--sheet"]);
    let lookup = read(&few_claims, |options| options.sheet = Some("Lookup".into()));
    assert_eq!(amounts(&lookup.unwrap(), 0), losses(2));
}

#[test]
fn formulas_need_their_results_only_where_they_are_used() {
    // This library stores zero for a formula, unless it is given another result.
    let with_flags = |result: Option<&str>| {
        saved(|sheet| {
            sheet.write(0, 1, "Capped").unwrap();
            for row in 1..=LAST_ROW {
                let formula = Formula::new(format!("=A{}>=400", row + 1));
                let formula = result.map_or(formula.clone(), |result| formula.set_result(result));
                sheet.write(row, 1, formula).unwrap();
            }
        })
    };
    let censored = |bytes| {
        read(bytes, |options| {
            options.censored = vec![("Loss".into(), "Capped".into())]
        })
    };

    says(
        censored(with_flags(None)),
        &["row 2, column Capped", "formula"],
    );
    says(
        read(with_flags(None), |options| {
            options.by = Some("Capped".into())
        }),
        &["formula"],
    );
    assert!(
        read(with_flags(None), |options| options.columns =
            vec!["Loss".into()])
        .is_ok()
    );
    says(read(with_flags(None), |_| ()), &["formula", "--columns"]);
    let calculated = censored(with_flags(Some("TRUE"))).unwrap();
    assert!(matches!(calculated.claims.cell(0, 0), Cell::Between(..)));
}

#[test]
fn a_sum_down_its_column_is_a_total_whatever_its_result() {
    let of_visible_rows = Formula::new("=SUBTOTAL(109,A2:A241)").set_result("81500");
    for sum in [Formula::new("=SUM(A2:A241)"), of_visible_rows] {
        let bytes = saved(|sheet| _ = sheet.write(LAST_ROW + 1, 0, sum));
        notes(&same(bytes, &losses(1)), "row 242: a total");
    }
}

#[test]
fn a_currency_in_the_number_format_makes_no_date_and_two_get_a_warning() {
    let bytes = saved(|sheet| {
        for (row, loss) in (1..).zip(losses(1)) {
            let code = ["#,##0.00 EUR", "CHF #,##0"][row as usize % 2];
            let format = Format::new().set_num_format(code);
            sheet.write_with_format(row, 0, loss, &format).unwrap();
        }
    });
    notes(&same(bytes, &losses(1)), "mixes currencies (CHF, EUR)");
}

#[test]
fn what_is_hidden_is_read_with_a_warning() {
    let bytes = saved(|sheet| {
        (5..15).for_each(|row| _ = sheet.set_row_hidden(row));
        sheet.set_column_hidden(0).unwrap();
    });
    let reading = same(bytes, &losses(1));
    notes(
        &reading,
        "10 rows too, hidden by a filter or by hand (rows 6, 7",
    );
    notes(&reading, "the hidden column Loss");
}

#[test]
fn a_merged_segment_or_limit_holds_for_each_row_and_a_merged_amount_for_one() {
    let plain = Format::new();
    let bytes = saved(|sheet| {
        sheet.write_row(0, 1, ["Zone", "Top"]).unwrap();
        sheet.merge_range(1, 1, 100, 1, "north", &plain).unwrap();
        sheet
            .merge_range(101, 1, LAST_ROW, 1, "south", &plain)
            .unwrap();
        sheet.merge_range(1, 2, LAST_ROW, 2, "", &plain).unwrap();
        sheet.write(1, 2, 0.5).unwrap();
    });

    let reading = read(&bytes, |options| {
        options.by = Some("Zone".into());
        options.limits = vec![("Loss".into(), "Top".into())];
    });
    let reading = reading.unwrap();
    assert_eq!(segment_sizes(&reading), [("north", 100), ("south", 140)]);
    assert_eq!(
        reading.claims.cell(ROWS - 1, 0),
        Cell::Between(0.5, f64::INFINITY)
    );

    let as_amount = read(&bytes, |options| options.columns = vec!["Top".into()]).unwrap();
    assert_eq!(as_amount.claims.cell(1, 0), Cell::Missing);
}
