//! What reports and database clients print among the rows: rules, counts of rows, and totals.

use super::row::RowCells;

/// Words that mark a total whatever follows them, as in "Total 2024".
#[rustfmt::skip]
const TOTAL_PREFIXES: [&str; 18] = [
    "total", "subtotal", "sub total", "sub-total", "grand total", "summe", "zwischensumme",
    "gesamt", "insgesamt", "totaal", "somme", "Итого", "Всего", "合計", "合计", "小計", "総計", "总计",
];
/// Words that mark one only on their own, being so short that many others start with them.
const TOTAL_WORDS: [&str; 2] = ["sum", "suma"];
/// The bytes of a cell beyond which it is a remark, and not worth examining.
const LONGEST_LABEL: usize = 24;

/// What rules are drawn with, in Markdown and by database clients, and the fence around Markdown.
const RULE_BYTES: &[u8] = b"-=_+|: `";
/// One dash is a nil amount and two may be a missing one.
const SHORTEST_RULE: usize = 3;
/// How database clients end a result, after its count and without any brackets.
const ROW_COUNT_ENDINGS: [&str; 5] = [
    "row",
    "rows",
    "rows affected",
    "row(s) affected",
    "rows selected",
];

/// Whether a cell says "total".
#[inline]
pub fn is_total_label(text: &str) -> bool {
    // Every label has one of these pairs at its start or its end, or is not bare ASCII there.
    let lower = |byte: u8| byte | 0x20;
    let [first, second, .., last] = *text.as_bytes() else {
        return false;
    };
    let may_be_one = !first.is_ascii_alphanumeric()
        || matches!(lower(last), b'l' | b':' | b' ')
        || matches!(
            &[lower(first), lower(second)],
            b"to" | b"su" | b"so" | b"gr" | b"ge" | b"zw" | b"in"
        );
    may_be_one && text.len() <= LONGEST_LABEL && spells_total(text)
}

fn spells_total(text: &str) -> bool {
    let label = text.as_bytes().trim_ascii();
    let label = label.strip_suffix(b":").unwrap_or(label).trim_ascii_end();
    let spells = |part: &[u8], word: &str| part.eq_ignore_ascii_case(word.as_bytes());
    let start = |length: usize| &label[..length.min(label.len())];
    let end = &label[label.len().saturating_sub("total".len())..];

    TOTAL_PREFIXES
        .iter()
        .any(|word| spells(start(word.len()), word))
        || TOTAL_WORDS.iter().any(|word| spells(label, word))
        || spells(end, "total")
}

/// Whether a row is a rule, or a count of the rows above it.
pub fn is_decoration(cells: &impl RowCells) -> bool {
    let texts = || (0..cells.width()).map(|column| cells.text(column).trim_ascii());
    let is_drawn = |text: &str| text.bytes().all(|byte| RULE_BYTES.contains(&byte));
    if texts().all(is_drawn) {
        return texts().any(|text| text.len() >= SHORTEST_RULE);
    }
    texts().skip(1).all(str::is_empty) && texts().any(is_row_count)
}

fn is_row_count(text: &str) -> bool {
    let text = text.trim_matches(['(', ')', '.']);
    text.split_once(' ').is_some_and(|(count, ending)| {
        count.parse::<u64>().is_ok() && ROW_COUNT_ENDINGS.contains(&ending)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::StoredRow;

    #[test]
    fn totals_are_labelled_in_several_languages() {
        for label in [
            "TOTAL:",
            "Grand total",
            "Totale",
            "Gesamt 2024",
            "Sum",
            "合計",
        ] {
            assert!(is_total_label(label), "{label}");
        }
        assert!(
            TOTAL_PREFIXES
                .into_iter()
                .chain(TOTAL_WORDS)
                .all(is_total_label)
        );
        for label in ["Sumatra", "fire", "total loss of the insured vehicle"] {
            assert!(!is_total_label(label), "{label}");
        }
    }

    #[test]
    fn rules_and_counts_of_rows_are_decoration_and_nil_claims_are_not() {
        let decorates = |line| is_decoration(&StoredRow::sample(line)[0]);
        for line in ["--,-----", "----+---", "|:--|--:|", "```", "(200 rows),"] {
            assert!(decorates(line), "{line}");
        }
        for line in ["-,-", "-120", "---,5", "(120)", "3 rows,120"] {
            assert!(!decorates(line), "{line}");
        }
    }
}
