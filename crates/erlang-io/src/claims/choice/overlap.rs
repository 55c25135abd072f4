//! Choosing among amounts that overlap, so that the sum of those left counts each claim once.

use super::contained::{Relation, Side};
use super::total_columns::parts_of_total;
use super::{Choice, Doubt};
use crate::note::{NoteKind, Reason};
use crate::table::RawTable;
use erlang_core::message;
use erlang_core::message::Setting;
use std::collections::BTreeMap;

/// Leaves out each amount that is the sum of others or lies within one, unless it is `described`.
pub fn resolve(choice: &mut Choice, table: &mut RawTable, described: &[usize]) {
    let columns = choice.amounts.clone();
    let sides = columns.iter().map(|&j| (j, Side::of(table, j))).collect();
    let mut overlaps = Overlaps {
        sides,
        parts_of_total: BTreeMap::new(),
    };

    for &j in columns.iter().filter(|j| !described.contains(j)) {
        if let Some(parts) = overlaps.find_parts(table, j, &columns) {
            overlaps.parts_of_total.insert(j, parts);
            choice.leave_out(j, Reason::Total);
        }
    }

    for &part in &columns {
        for &whole in &columns {
            if overlaps.are_comparable(choice, part, whole) {
                overlaps.compare(choice, table, [part, whole], described);
            }
        }
    }
}

struct Overlaps {
    sides: BTreeMap<usize, Side>,
    parts_of_total: BTreeMap<usize, Vec<usize>>,
}

impl Overlaps {
    /// The columns that add up to `total`: lines if it has them, and else paid and reserved.
    fn find_parts(&self, table: &RawTable, total: usize, columns: &[usize]) -> Option<Vec<usize>> {
        let mut lines = columns.to_vec();
        lines.retain(|j| !self.sides[j].is_partial_stage());
        let of_all =
            || (lines.len() < columns.len()).then(|| parts_of_total(table, total, columns));
        parts_of_total(table, total, &lines).or_else(|| of_all()?)
    }

    /// The columns that stand for `column` in the model, which is itself unless it is a total.
    fn stand_ins(&self, column: usize) -> Vec<usize> {
        let mut found = vec![column];
        let mut place = 0;
        while let Some(next) = found.get(place) {
            for part in self.parts_of_total.get(next).into_iter().flatten() {
                if !found.contains(part) {
                    found.push(*part);
                }
            }
            place += 1;
        }
        found.retain(|column| !self.parts_of_total.contains_key(column));
        found
    }

    /// Whether both are still in the model, themselves or through parts that they do not share.
    fn are_comparable(&self, choice: &Choice, part: usize, whole: usize) -> bool {
        let (own, other) = (self.stand_ins(part), self.stand_ins(whole));
        let is_modelled = |columns: &[usize]| columns.iter().all(|j| choice.amounts.contains(j));
        is_modelled(&own) && is_modelled(&other) && !own.iter().any(|j| other.contains(j))
    }

    fn compare(
        &self,
        choice: &mut Choice,
        table: &mut RawTable,
        [part, whole]: [usize; 2],
        described: &[usize],
    ) {
        let stand_ins = self.stand_ins(part);
        let is_described = stand_ins.iter().any(|j| described.contains(j));
        let (part_name, whole_name) = (&table.names[part], &table.names[whole]);

        match self.sides[&part].relation_to(&self.sides[&whole]) {
            Relation::Separate => {}
            _ if is_described && described.contains(&whole) => {}
            Relation::Contained if !is_described => {
                let text =
                    format!("{part_name} lies within {whole_name}, so it is not added to it; ");
                let note = message![text, Setting::Columns, " chooses otherwise"];
                table.notes.push(NoteKind::Layout.says(note));
                for column in stand_ins {
                    choice.leave_out(column, Reason::Part);
                }
            }
            Relation::Contained | Relation::Doubtful => {
                let (doubted, what) = match is_described {
                    true => (
                        self.stand_ins(whole),
                        format!("a sum that holds {part_name}"),
                    ),
                    false => (stand_ins, format!("counted in {whole_name} already")),
                };
                for column in doubted {
                    let what = what.clone();
                    choice.doubt(Doubt { column, what });
                }
            }
            Relation::Proportional => {
                table.notes.push(NoteKind::Suspicion.says(message![
                    format!("{part_name} is a fixed multiple of {whole_name}; "),
                    "if they are the same claims, keep one with ",
                    Setting::Columns,
                ]));
            }
        }
    }
}
