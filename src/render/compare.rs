//! `:compare`: one query's answer under each reading of null.

use super::blocks::Block;
use super::grid::Grid;
use super::json::{self, Json};
use super::markup::{Line, Style};
use super::{Report, View};
use crate::calculus::{Bag, Set, Value};
use crate::explain::readings::Reading;
use crate::explain::subject::CellType;
use crate::support::error::Result;
use crate::support::wording::{count, number};
use serde_json::json;

pub struct CompareReport {
    pub ty: CellType,
    /// In the order of [`Reading::ALL`]. One may fail where another does not, since a
    /// condition that guards a division can hold under one reading only.
    pub answers: [Result<Value>; 3],
}

/// The elements of a set or a bag.
pub fn as_bag(value: &Value) -> Option<Bag> {
    match value {
        Value::Set(set) => Some(set.iter().cloned().collect()),
        Value::Bag(bag) => Some(bag.clone()),
        _ => None,
    }
}

impl CompareReport {
    fn agrees(&self) -> bool {
        self.answers.iter().all(|answer| answer.as_ref().ok() == self.answers[0].as_ref().ok())
    }

    /// Each row that any reading gives, ticked under those that do, with its number of copies.
    fn ticks(&self, view: &View) -> Result<Vec<Block<'_>>> {
        // `None` for a reading that fails.
        let bags = self.answers.each_ref().map(|answer| as_bag(answer.as_ref().ok()?));
        let all = bags.iter().flatten().fold(Set::default(), |all, bag| all.union(&bag.distinct()));
        let differs = |row: &Value| {
            let copies: Vec<usize> = bags.iter().flatten().map(|bag| bag.copies_of(row)).collect();
            copies.windows(2).any(|pair| pair[0] != pair[1])
        };
        let all = Value::Set(all);
        let mut rows = all.in_output_order(&self.ty.ty)?;
        let (total, differing) = (rows.len(), rows.iter().filter(|row| differs(row)).count());
        if let Some(most) = view.rows.filter(|most| total > *most) {
            rows.sort_by_key(|row| !differs(row));
            rows.truncate(most);
        }
        let titles = ["", "row"].into_iter().chain(Reading::ALL.map(Reading::title));
        let mut grid = Grid::titled(titles);
        for row in &rows {
            let ticks = bags.iter().map(|bag| match bag.as_ref().map(|bag| bag.copies_of(row)) {
                Some(0) => Line::of(Style::Dim, "-"),
                Some(1) => Line::of(Style::Good, "✓"),
                Some(copies) => Line::of(Style::Good, format!("✓ ×{}", number(copies))),
                None => Line::of(Style::Bad, "fails"),
            });
            let mark = Line::of(Style::Bad, if differs(row) { "≠" } else { " " });
            let row = self.ty.element().brief(row, view.width.saturating_sub(43).max(37));
            grid.rows.push([mark, row].into_iter().chain(ticks).collect());
        }
        let mut blocks = vec![Block::Grid(grid)];
        blocks.extend(Block::omitted(total - rows.len()));
        if differing > 0 {
            let text = format!("The readings differ on {}.", count(differing, "row"));
            blocks.push(Block::Prose(Style::Warning, text));
        }
        Ok(blocks)
    }

    /// The three answers in one row, for those that are no collections.
    fn values(&self, view: &View) -> Vec<Block<'_>> {
        let mut grid = Grid::titled(Reading::ALL.map(Reading::title));
        let cell = |answer: &Result<Value>| match answer {
            Ok(value) => self.ty.brief(value, view.width / 3),
            Err(_) => Line::of(Style::Bad, "fails"),
        };
        grid.rows.push(self.answers.iter().map(cell).collect());
        let remark = (!self.agrees()).then(|| Block::prose(Style::Warning, "The readings differ."));
        [Block::Grid(grid)].into_iter().chain(remark).collect()
    }
}

impl Report for CompareReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let mut blocks = if self.ty.ty.is_collection() {
            self.ticks(view).unwrap_or_else(|error| vec![Block::Prose(Style::Bad, error.message)])
        } else {
            self.values(view)
        };
        for (reading, answer) in Reading::ALL.iter().zip(&self.answers) {
            if let Err(error) = answer {
                blocks
                    .push(Block::Prose(Style::Bad, format!("{} fails: {error}", reading.title())));
            }
        }
        if self.agrees() {
            blocks.push(Block::prose(Style::Good, "The three readings agree."));
        }
        blocks
    }

    fn json(&self) -> Json {
        let mut object = json!({});
        for (key, answer) in ["sql", "two_valued", "null_as_value"].into_iter().zip(&self.answers) {
            let answer = answer.clone().map(|value| self.ty.written(&value));
            json::put_outcome(&mut object, key, &answer, &self.ty.ty);
        }
        object
    }
}
