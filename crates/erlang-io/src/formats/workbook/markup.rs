//! What a sheet's XML says besides its values: hidden rows, merged cells, formulas without results.

use super::damaged;
use crate::error::Error;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use std::fs::File;
use std::io::BufReader;
use std::ops::{ControlFlow, RangeInclusive};
use zip::ZipArchive;

const WORKBOOK_PART: &str = "workbook.xml";
const LINKS_PART: &str = "_rels/workbook.xml.rels";

pub type Archive = ZipArchive<BufReader<File>>;

/// A cell's row, from one, and its column, from zero.
pub type Place = (usize, usize);

/// Cells that are shown as one, with the value of the first.
#[derive(Debug, Clone, PartialEq)]
pub struct Merge {
    pub first: Place,
    pub last_row: usize,
}

#[derive(Default)]
pub struct Markup {
    pub last_row: usize,
    /// Rising, as are the formulas and the merges.
    pub hidden_rows: Vec<usize>,
    pub hidden_columns: Vec<RangeInclusive<usize>>,
    /// The formulas that were saved without their results.
    pub uncalculated: Vec<Place>,
    /// The formulas that sum cells in their own column.
    pub sums: Vec<Place>,
    /// Those of several rows.
    pub merges: Vec<Merge>,
}

impl Markup {
    /// `tell` gets the share of the sheet that has been read, and may stop it with an error.
    pub fn of(
        archive: &mut Archive,
        sheet: &str,
        tell: impl Fn(f64) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let index = Index::of(archive, sheet)?;
        let mut scan = Scan::default();
        visit_events(archive, &index.sheet_part, |event, share| {
            if matches!(&event, Event::Start(tag) if tag.local_name().as_ref() == "row") {
                tell(share)?;
            }
            scan.take(&event);
            Ok(ControlFlow::Continue(()))
        })?;

        // Some libraries store zero for every formula, and ask for all to be calculated on opening.
        if index.asks_for_calculation && !scan.has_calculated_formula {
            scan.markup.uncalculated.append(&mut scan.zero_formulas);
        }
        let mut markup = scan.markup;
        markup.uncalculated.sort_unstable();
        markup.sums.sort_unstable();
        markup.merges.sort_by_key(|merge| merge.first);
        markup.hidden_rows.sort_unstable();
        Ok(markup)
    }
}

/// What the workbook's own part says about one sheet.
struct Index {
    sheet_part: String,
    asks_for_calculation: bool,
}

impl Index {
    fn of(archive: &mut Archive, sheet: &str) -> Result<Self, Error> {
        let mut link = None;
        let mut asks_for_calculation = false;
        visit_events(archive, WORKBOOK_PART, |event, _| {
            if let Event::Start(tag) = event {
                asks_for_calculation |= is_set(&tag, "fullCalcOnLoad");
                if tag.local_name().as_ref() == "sheet"
                    && attribute(&tag, "name").as_deref() == Some(sheet)
                {
                    link = attribute(&tag, "id");
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;

        let mut target = None;
        visit_events(archive, LINKS_PART, |event, _| match event {
            Event::Start(tag) if link.is_some() && attribute(&tag, "Id") == link => {
                target = attribute(&tag, "Target");
                Ok(ControlFlow::Break(()))
            }
            _ => Ok(ControlFlow::Continue(())),
        })?;
        Ok(Self {
            sheet_part: target.ok_or_else(|| damaged("a sheet is missing"))?,
            asks_for_calculation,
        })
    }
}

/// The state of one pass over a sheet.
#[derive(Default)]
struct Scan {
    markup: Markup,
    row: usize,
    next_column: usize,
    cell: ScannedCell,
    zero_formulas: Vec<Place>,
    has_calculated_formula: bool,
}

#[derive(Default)]
struct ScannedCell {
    place: Place,
    /// A formula whose result is text may rightly have an empty one.
    holds_text: bool,
    formula: Option<String>,
    value: String,
    is_in_formula: bool,
}

impl Scan {
    fn take(&mut self, event: &Event) {
        match event {
            Event::Start(tag) => self.start(tag),
            Event::Text(text) => match &mut self.cell.formula {
                Some(formula) if self.cell.is_in_formula => *formula += text.as_ref(),
                Some(_) => self.cell.value += text.as_ref().trim(),
                None => {}
            },
            Event::End(tag) if tag.local_name().as_ref() == "c" => self.end_cell(),
            Event::End(_) => self.cell.is_in_formula = false,
            _ => {}
        }
    }

    fn start(&mut self, tag: &BytesStart) {
        let number = |name| attribute(tag, name)?.parse::<usize>().ok();
        match tag.local_name().as_ref() {
            "row" => {
                self.row = number("r").unwrap_or(self.row.saturating_add(1));
                self.next_column = 0;
                self.markup.last_row = self.row;
                if is_set(tag, "hidden") {
                    self.markup.hidden_rows.push(self.row);
                }
            }
            "c" => {
                let stated = attribute(tag, "r").and_then(|name| place_of(&name));
                self.cell = ScannedCell {
                    place: stated.unwrap_or((self.row, self.next_column)),
                    holds_text: attribute(tag, "t").as_deref() == Some("str"),
                    ..ScannedCell::default()
                };
                self.next_column = self.cell.place.1 + 1;
            }
            "f" => {
                self.cell.formula = Some(String::new());
                self.cell.is_in_formula = true;
            }
            "col" if is_set(tag, "hidden") => {
                let sides = number("min").zip(number("max"));
                let from_zero =
                    |(min, max): (usize, usize)| min.saturating_sub(1)..=max.saturating_sub(1);
                self.markup.hidden_columns.extend(sides.map(from_zero));
            }
            "mergeCell" => {
                let merge = attribute(tag, "ref").and_then(|range| merge_of(&range));
                self.markup
                    .merges
                    .extend(merge.filter(|merge| merge.last_row > merge.first.0));
            }
            _ => {}
        }
    }

    fn end_cell(&mut self) {
        let Some(formula) = self.cell.formula.take() else {
            return;
        };
        let place = self.cell.place;
        if sums_column(&formula, place.1) {
            self.markup.sums.push(place);
        }
        match self.cell.value.as_str() {
            "" if !self.cell.holds_text => self.markup.uncalculated.push(place),
            "0" => self.zero_formulas.push(place),
            _ => self.has_calculated_formula = true,
        }
    }
}

/// The place of a cell such as `B2` or `$B$2`.
fn place_of(name: &str) -> Option<Place> {
    /// The last column is XFD.
    const MOST_LETTERS: usize = 3;
    let name = name.replace('$', "");
    let (letters, digits) = name.split_at(name.find(|c: char| !c.is_ascii_uppercase())?);
    if !(1..=MOST_LETTERS).contains(&letters.len()) {
        return None;
    }
    let column = letters.bytes().fold(0, |column, letter| {
        26 * column + usize::from(letter - b'A') + 1
    });
    Some((digits.parse().ok()?, column - 1))
}

fn merge_of(range: &str) -> Option<Merge> {
    let (first, last) = range.split_once(':')?;
    Some(Merge {
        first: place_of(first)?,
        last_row: place_of(last)?.0,
    })
}

/// Whether a formula is like `SUM(B2:B201)` or `SUBTOTAL(9,B2:B201)`, of this column.
fn sums_column(formula: &str, column: usize) -> bool {
    let range = || {
        let (function, arguments) = formula.strip_suffix(')')?.split_once('(')?;
        let (first, last) = arguments.rsplit(',').next()?.trim().split_once(':')?;
        let columns = [place_of(first)?.1, place_of(last)?.1];
        ["SUM", "SUBTOTAL"].contains(&function).then_some(columns)
    };
    range() == Some([column; 2])
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = tag.attributes();
    let mut attributes = attributes.with_checks(false).map_while(Result::ok);
    let found = attributes.find(|found| found.key.local_name().as_ref() == name)?;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into())
}

fn is_set(tag: &BytesStart, name: &str) -> bool {
    matches!(attribute(tag, name).as_deref(), Some("1" | "true"))
}

/// Calls `visit` with each event of the part whose path ends in `part`, and the share of it that
/// has been read, until it breaks.
fn visit_events(
    archive: &mut Archive,
    part: &str,
    mut visit: impl FnMut(Event, f64) -> Result<ControlFlow<()>, Error>,
) -> Result<(), Error> {
    // Writers differ in case, in their slashes, and in whether a path starts from the root.
    let plain = |path: &str| {
        format!(
            "/{}",
            path.to_lowercase()
                .replace('\\', "/")
                .trim_start_matches(['/', '.'])
        )
    };
    let wanted = plain(part);
    let is_wanted = |&index: &usize| {
        let name = archive.name_for_index(index).and_then(Result::ok);
        name.is_some_and(|name| plain(&name).ends_with(&wanted))
    };
    let index = (0..archive.len()).find(is_wanted);
    let index = index.ok_or_else(|| damaged(format!("{part} is missing")))?;

    let bytes = archive.by_index(index).map_err(damaged)?;
    let length = bytes.size().max(1) as f64;
    let mut reader = Reader::from_reader(BufReader::new(bytes));
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Eof => return Ok(()),
            event => {
                if visit(event, reader.buffer_position() as f64 / length)?.is_break() {
                    return Ok(());
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_named_by_letters_and_a_number() {
        assert_eq!(place_of("A1"), Some((1, 0)));
        assert_eq!(place_of("$XFD$12"), Some((12, 16_383)));
        assert_eq!(place_of("12"), None);
    }

    #[test]
    fn only_a_sum_down_its_own_column_is_a_total() {
        assert!(sums_column("SUM(B2:B201)", 1));
        assert!(sums_column("SUBTOTAL(9, B$2:B$201)", 1));
        for formula in ["SUM(A2:A9)", "SUM(A2:B2)", "MAX(B2:B9)", "A2/SUM(B2:B9)"] {
            assert!(!sums_column(formula, 1), "{formula}");
        }
    }
}
