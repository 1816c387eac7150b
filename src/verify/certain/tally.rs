//! What the answers of all the completions have in common, and what any of them has.
//!
//! A certain row may hold a mark, and then every completion has that row with its own value for the
//! mark: Lipski's certain answers with nulls. So each is a row of the first completion, with marks
//! for some of its values, and the later completions can only strike such rows off.

use super::choices::Choices;
use super::rows::{Cell, General, Layout, Row, erased, mapped};
use super::unknowns::Unknowns;
use super::{Completion, Finding};
use crate::calculus::Value;
use crate::support::error::{Error, Result};
use crate::support::limits::MARKED_ROWS;
use crate::support::wording::number;
use std::collections::{BTreeMap, BTreeSet};

struct Candidate {
    row: Row,
    /// Its fewest copies so far, and the completion that has so few.
    least: usize,
    witness: Completion,
}

pub struct Tally<'a> {
    layout: &'a Layout,
    unknowns: &'a Unknowns,
    choices: &'a Choices,
    pub tried: usize,
    first: Option<Completion>,
    candidates: Vec<Candidate>,
    /// For a row as SQL shows it, the completion that last struck off a reading of it.
    refuted: BTreeMap<Row, Completion>,
    /// With [`Cell::Any`] for each fresh value.
    possible: BTreeMap<Row, Completion>,
}

impl<'a> Tally<'a> {
    pub fn new(layout: &'a Layout, unknowns: &'a Unknowns, choices: &'a Choices) -> Tally<'a> {
        let (candidates, refuted, possible) = Default::default();
        Tally { layout, unknowns, choices, tried: 0, first: None, candidates, refuted, possible }
    }

    pub fn add(&mut self, answer: &Value, completion: &Completion) -> Result<()> {
        let rows = self.layout.rows(answer)?;
        self.tried += 1;
        if self.first.is_none() {
            self.first = Some(completion.clone());
            self.propose(&rows, completion)?;
        }
        self.candidates.retain_mut(|candidate| {
            let filled = mapped(&candidate.row, |_, cell| match cell {
                Cell::Mark(mark) => Some(Cell::Known(completion[*mark].clone())),
                Cell::Known(_) | Cell::Any => None,
            });
            let copies = rows.get(&filled).copied().unwrap_or(0);
            if copies < candidate.least {
                (candidate.least, candidate.witness) = (copies, completion.clone());
            }
            if copies == 0 {
                self.refuted.insert(erased(&candidate.row), completion.clone());
            }
            copies > 0
        });
        for row in rows.keys() {
            let row = mapped(row, |i, cell| self.is_fresh(i, cell).then_some(Cell::Any));
            self.possible.entry(row).or_insert_with(|| completion.clone());
        }
        Ok(())
    }

    fn is_fresh(&self, column: usize, cell: &Cell) -> bool {
        matches!((self.layout.columns[column].class, cell), (Some(class), Cell::Known(value))
            if self.choices.is_fresh(class, value))
    }

    /// Takes as a candidate each row with marks that `completion` turns into one of `rows`.
    fn propose(&mut self, rows: &BTreeMap<Row, usize>, completion: &Completion) -> Result<()> {
        let mut holders: BTreeMap<(Option<usize>, Cell), Vec<Cell>> = BTreeMap::new();
        for (i, (mark, value)) in self.unknowns.marks.iter().zip(&**completion).enumerate() {
            let key = (Some(mark.class), Cell::Known(value.clone()));
            holders.entry(key).or_default().push(Cell::Mark(i));
        }
        let mut spare = MARKED_ROWS;
        for (row, &least) in rows {
            let mut readings = vec![Vec::new()];
            for (i, (cell, column)) in row.iter().zip(&self.layout.columns).enumerate() {
                let mut cells =
                    holders.get(&(column.class, cell.clone())).cloned().unwrap_or_default();
                // A fresh value could have been any other, unless it was worked out.
                if column.is_derived || !self.is_fresh(i, cell) {
                    cells.push(cell.clone());
                }
                let more = readings.len().saturating_mul(cells.len().saturating_sub(1));
                spare = spare.checked_sub(more).ok_or_else(|| {
                    Error::stopped(format!(
                        "the answer's rows can hold its nulls in too many ways: the limit is {}",
                        number(MARKED_ROWS)
                    ))
                })?;
                let longer = |start: &Row| -> Vec<Row> {
                    cells.iter().map(|c| start.iter().chain([c]).cloned().collect()).collect()
                };
                readings = readings.iter().flat_map(longer).collect();
            }
            let candidate = |row| Candidate { row, least, witness: completion.clone() };
            self.candidates.extend(readings.into_iter().map(candidate));
        }
        Ok(())
    }

    /// The rows with [`Cell::Any`] whose instances are not worth listing.
    fn general_rows(&self, returned: &BTreeMap<Row, usize>) -> BTreeSet<Row> {
        let mut general = BTreeSet::new();
        let unmarked = |_, cell: &Cell| matches!(cell, Cell::Mark(_)).then_some(Cell::Any);
        general.extend(self.candidates.iter().map(|own| mapped(&own.row, unmarked)));
        // SQL's null for `x + 1` stands for a value too.
        let worked_out = |i: usize, cell: &Cell| {
            let is_null = *cell == Cell::Known(Value::Null);
            (is_null && self.layout.columns[i].is_derived).then_some(Cell::Any)
        };
        let unmatched = returned.keys().filter(|row| !self.possible.contains_key(*row));
        general.extend(unmatched.map(|row| mapped(row, worked_out)));
        general
    }

    pub fn findings(&self, answer: &Value) -> Result<Vec<Finding>> {
        let first = self.first.as_ref().ok_or_else(|| Error::internal("nothing was tallied"))?;
        let returned = self.layout.rows(answer)?;
        let mut certain: BTreeMap<Row, Vec<&Candidate>> = BTreeMap::new();
        for candidate in &self.candidates {
            certain.entry(erased(&candidate.row)).or_default().push(candidate);
        }

        let general = General::new(self.general_rows(&returned));
        let seen = General::new(self.possible.keys().cloned().collect());
        // A certain row with a mark is here only if it can be some row that is not certain anyway.
        let mut possible: BTreeMap<Row, &Completion> = BTreeMap::new();
        for (row, completion) in &self.possible {
            let (shown, wider) = (erased(row), general.covering(row));
            let is_certain = certain.contains_key(&shown);
            for wider in wider.iter().filter(|_| !is_certain) {
                if !self.possible.contains_key(wider) {
                    possible.entry(erased(wider)).or_insert(completion);
                }
            }
            if wider.is_empty() || is_certain || returned.contains_key(&shown) {
                possible.entry(shown).or_insert(completion);
            }
        }

        let rows: BTreeSet<&Row> = returned.keys().chain(possible.keys()).collect();
        let mut findings = Vec::new();
        for row in rows {
            let returned = returned.get(row).copied().unwrap_or(0);
            let readings = certain.get(row).map_or(&[][..], Vec::as_slice);
            let best = readings.iter().max_by_key(|own| own.least);
            // Rows with different marks are different copies, unless SQL itself merges them.
            let together = readings.iter().map(|own| own.least).sum::<usize>().min(returned);
            let certain = best.map_or(0, |best| best.least.max(together));
            let witness = match best {
                _ if certain == returned && returned > 0 => None,
                Some(_) if certain < returned && self.refuted.contains_key(row) => {
                    // Another null's copy went, unless this row has no null at all.
                    let has_marks = readings.iter().any(|own| own.row != *row);
                    if has_marks { self.refuted.get(row) } else { best.map(|own| &own.witness) }
                }
                Some(best) => Some(&best.witness),
                None if returned > 0 => self.refuted.get(row).or(Some(first)),
                None => possible.get(row).copied(),
            };
            let is_possible = certain > 0 || possible.contains_key(row);
            findings.push(Finding {
                row: self.layout.value(row),
                returned,
                certain,
                is_possible,
                is_never_seen: !is_possible && seen.covering(row).is_empty(),
                witness: witness.cloned(),
            });
        }
        findings.sort_by(|a, b| a.row.cmp_shown(&b.row, &self.layout.ty));
        Ok(findings)
    }
}
