//! Remarks on a column that could be read in another way, each with the options that do so.

use super::footer::is_total;
use super::gather::CellKind;
use super::guess::{ENOUGH_VALUES, Mismatch, UntypedColumn};
use super::quoting::Quoting;
use crate::calculus::tables::Column;
use crate::calculus::{Base, scalar};
use crate::load::amounts::Amount;
use crate::load::markers::{BARE_MARKERS, MARKERS, MOST_MARKERS};
use crate::load::markers::{is_sentinel, is_suspect, marker, null_advice};
use crate::load::options::{Options, argument};
use crate::load::spelling::{apparent_type, common_type, plural};
use crate::support::error::Result;
use crate::support::wording::{abridge, list};
use std::collections::BTreeSet;

pub struct Hints<'a> {
    pub options: &'a Options,
    pub quoting: Quoting,
    /// Those of [`MARKERS`] that the file was found to use.
    pub markers: &'a BTreeSet<usize>,
    /// The line that a row is on.
    pub line: &'a dyn Fn(usize) -> Result<usize>,
}

/// What a text column would be, but for a few things.
#[derive(Default)]
struct Survey<'c> {
    base: Option<Base>,
    /// How many cells are of that type.
    values: usize,
    /// The row and text of the first of each text that is not.
    strays: Vec<(usize, &'c str)>,
    /// The first value with a currency or percent sign.
    amount: Option<(usize, &'c str)>,
    /// Those of [`MARKERS`] that are padded or quoted.
    markers: BTreeSet<usize>,
    /// Whether some value has no quotes.
    is_unquoted: bool,
}

impl Survey<'_> {
    /// Whether the column stays text without `--type`, whatever is made null.
    fn needs_type(&self) -> bool {
        self.amount.is_some() || !self.is_unquoted
    }
}

impl Hints<'_> {
    /// The cells that the file does not mark as text, each with its row.
    fn open_cells<'c>(
        &self,
        column: &'c UntypedColumn,
    ) -> impl Iterator<Item = (usize, CellKind, &'c str)> {
        let quoting = self.quoting;
        let cells = column.cells().enumerate().map(|(row, (kind, text))| (row, kind, text.trim()));
        cells.filter(move |(_, kind, text)| {
            !text.is_empty() && (*kind != CellKind::Quoted || quoting != Quoting::Needed)
        })
    }

    /// `None` if the column is plainly text.
    fn survey<'c>(&self, column: &'c UntypedColumn) -> Option<Survey<'c>> {
        let mut survey = Survey::default();
        for (row, kind, text) in self.open_cells(column) {
            if survey.strays.iter().any(|(_, stray)| *stray == text) {
                continue;
            } else if let (None, Some(marker)) = (&self.options.markers, marker(text)) {
                survey.markers.insert(marker);
                continue;
            }
            if survey.values == ENOUGH_VALUES && survey.needs_type() {
                break;
            }
            let common = apparent_type(text).and_then(|base| common_type(survey.base, base));
            if common.is_some() {
                survey.base = common;
                survey.values += 1;
                survey.is_unquoted |= kind == CellKind::Plain;
                survey.amount = survey.amount.or_else(|| Amount::parse(text).map(|_| (row, text)));
            } else if survey.strays.len() == MOST_MARKERS {
                return None;
            } else {
                survey.strays.push((row, text));
            }
        }
        let words = survey.strays.iter().filter(|(_, text)| !is_suspect(text)).count();
        (words <= survey.values).then_some(survey)
    }

    fn null_advice(&self, texts: &[&str]) -> String {
        null_advice(texts, self.markers, self.options)
    }

    /// Why a column of what look like numbers or dates is text. `mismatch` is the cell that ruled
    /// out the type of its first value.
    fn why_text(
        &self,
        column: &UntypedColumn,
        mismatch: Option<(Base, Mismatch)>,
    ) -> Result<Option<String>> {
        let label = &column.label;
        let blame = |base: Base, row: usize, text: &str| -> Result<String> {
            let (line, text) = ((self.line)(row)?, abridge(text, 30));
            Ok(format!(
                "`{label}` is text, not {}, because line {line} has \"{text}\"",
                plural(base)
            ))
        };
        let fallback =
            || mismatch.map(|(base, cell)| blame(base, cell.row, &cell.text)).transpose();
        let Some(survey @ Survey { base: Some(base), .. }) = self.survey(column) else {
            return fallback();
        };
        let is_data =
            |text: &str| text.len() > 30 || text.contains(char::is_numeric) || is_total(text);
        if let Some((row, text)) =
            survey.strays.iter().find(|(_, text)| is_data(text) && !is_suspect(text))
        {
            return blame(base, *row, text).map(Some);
        }
        let mut advice = Vec::new();
        if !survey.strays.is_empty() {
            let mut texts: Vec<&str> = survey.strays.iter().map(|(_, text)| *text).collect();
            let markers = column.markers().into_iter().chain(survey.markers.iter().copied());
            texts.extend(BTreeSet::from_iter(markers).into_iter().map(|i| MARKERS[i]));
            advice.push(self.null_advice(&texts));
        }
        let give_type = format!("--type {}={}", argument(label), base.name());
        if let Some((_, text)) = survey.amount
            && let Some(amount) = Amount::parse(text)
        {
            advice.push(amount.advice(text, &give_type));
        } else if survey.needs_type() {
            advice.push(format!("{give_type} reads it as {}", plural(base)));
        }
        let problem = match survey.strays.first().or(survey.amount.as_ref()) {
            Some((row, text)) => blame(base, *row, text)?,
            None if advice.is_empty() => return fallback(),
            None if survey.is_unquoted => format!("`{label}` is text"),
            None => format!("`{label}` is text, because it is quoted"),
        };
        Ok(Some(format!("{problem} ({})", advice.join(", and "))))
    }

    /// The markers that a text column holds, and keeps as text.
    fn kept_markers(&self, column: &UntypedColumn, nulls: &BTreeSet<usize>) -> Option<String> {
        if self.options.markers.as_ref().is_some_and(Vec::is_empty) {
            return None;
        }
        let mut kept: Vec<&str> = column.markers().difference(nulls).map(|i| MARKERS[*i]).collect();
        for (_, kind, text) in self.open_cells(column) {
            let is_marked_text = kind == CellKind::Quoted && BARE_MARKERS.contains(&text);
            if kept.len() < MOST_MARKERS
                && !kept.contains(&text)
                && !is_marked_text
                && is_suspect(text)
            {
                kept.push(text);
            }
        }
        let (verb, them) = if kept.len() == 1 { ("is", "it") } else { ("are", "them") };
        let is_known = |text: &&str| self.options.markers.is_none() && marker(text).is_some();
        let reason = if kept.iter().all(is_known) {
            format!(", since no other column uses {them} for null")
        } else {
            String::new()
        };
        (!kept.is_empty()).then(|| {
            format!(
                "in `{}`, {} {verb} kept as text{reason} ({})",
                column.label,
                list(kept.iter().map(|text| argument(text)), "and"),
                self.null_advice(&kept)
            )
        })
    }

    /// `nulls` are the markers that are read as null in the column.
    pub fn about_text(
        &self,
        column: &UntypedColumn,
        nulls: &BTreeSet<usize>,
        mismatch: Option<(Base, Mismatch)>,
    ) -> Result<Vec<String>> {
        let why = if column.given_type.is_none() { self.why_text(column, mismatch)? } else { None };
        let mut remarks = Vec::from_iter(why.or_else(|| self.kept_markers(column, nulls)));
        if self.quoting == Quoting::All && column.cells().any(|cell| cell == (CellKind::Plain, ""))
        {
            remarks.push(format!(
                "in `{}`, \"\" is the empty string ({})",
                column.label,
                self.null_advice(&[""])
            ));
        }
        Ok(remarks)
    }

    /// A number such as -999 that is far below all the others is likely to be a marker.
    pub fn about_numbers(&self, column: &UntypedColumn, cells: &Column) -> Option<String> {
        // A quick look settles most columns.
        if matches!(cells, Column::Ints { cells, .. } if cells.iter().fold(0, |signs, n| signs | n) >= 0)
        {
            return None;
        }
        let numbers = (0..cells.len()).filter_map(|row| Some((row, cells.get(row).number()?)));
        let mut low = numbers.filter(|(_, number)| *number < -60.0);
        let (row, first) = low.next().filter(|(_, number)| is_sentinel(*number))?;
        if low.any(|(_, number)| number != first) || self.options.markers.is_some() {
            return None;
        }
        let written = match column.cells().nth(row)? {
            (_, "") => scalar::to_text(&cells.get(row)),
            (_, text) => text.trim().into(),
        };
        let advice = self.null_advice(&[&written]);
        Some(format!("in `{}`, {written} is kept as a number ({advice})", column.label))
    }
}
