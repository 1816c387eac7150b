//! Values as CSV that loads back as the same table, and that no spreadsheet runs.

use super::json::{self, Typed};
use super::result::{ValueAnswer, write_batches};
use crate::calculus::syntax::show::{self, is_unprintable, push_escaped};
use crate::calculus::{Base, Type, Value};
use crate::load::{is_guarded, is_plain_text};
use crate::plan::Vector;
use crate::support::error::Result;
use std::borrow::Cow;
use std::io::{self, Write};

#[derive(Clone, Copy)]
pub struct Csv {
    pub delimiter: char,
    pub target: Target,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// It must load back whole, so rows of nulls go first even against `ORDER BY`.
    File,
    Pipe,
    /// It would obey control characters, so they are written as escapes.
    Terminal,
}

/// The label and type of each column: a record's fields, or the one column `value`.
fn columns(row: &Type) -> Vec<(&str, &Type)> {
    row.fields().map_or(vec![("value", row)], |fields| {
        fields.iter().map(|(label, ty)| (label.as_str(), ty)).collect()
    })
}

/// The cells of some rows, in the order of [`columns`]. Those of the null record are null.
fn cells<'v>(rows: &'v Vector, ty: &Type) -> Result<Vec<Cow<'v, Vector>>> {
    let Some(fields) = ty.fields() else { return Ok(vec![Cow::Borrowed(rows)]) };
    fields.slots().iter().map(|slot| rows.field(*slot)).collect()
}

fn is_empty_cell(cell: &Value, ty: &Type) -> bool {
    cell.is_null() || ty.scalar().is_some() && cell.as_nullable().is_null()
}

/// A shortcut for the commonest text that needs no quotes: too long for a marker such as `NULL` or a
/// bool, and neither a number nor a date.
fn is_word(text: &str) -> bool {
    text.len() > 5
        && text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

impl Csv {
    /// `is_mistakable` says whether its place in the file calls for quotes.
    fn push_text(self, line: &mut String, text: &str, is_mistakable: bool) {
        let is_special = |c: char| {
            matches!(c, ',' | ';' | '\t' | '|' | '"' | '\n' | '\r' | '\u{feff}' | '\u{1a}')
        };
        let has_quotes = !is_plain_text(text) || text.contains(is_special) || is_mistakable;
        if has_quotes {
            line.push('"');
        }
        // The apostrophe keeps a spreadsheet from running the text as a formula.
        if is_guarded(text) {
            line.push('\'');
        }
        for c in text.chars() {
            match c {
                '"' => line.push_str("\"\""),
                c if self.target == Target::Terminal && is_unprintable(c) => push_escaped(line, c),
                c => line.push(c),
            }
        }
        if has_quotes {
            line.push('"');
        }
    }

    fn push_cell(self, line: &mut String, cell: &Value, (label, ty): (&str, &Type)) {
        match (cell.as_nullable(), ty.scalar()) {
            _ if is_empty_cell(cell, ty) => {}
            (_, None) => self.push_text(line, &json::text(&Typed(cell, ty)), false),
            (Value::String(zoned), Some(Base::Timestamp)) => line.push_str(zoned),
            (Value::String(text), _) => self.push_string(line, text, label),
            (other, _) => show::push_plain(line, other),
        }
    }

    /// A row must not pass for a repeat of the header.
    fn push_string(self, line: &mut String, text: &str, label: &str) {
        if is_word(text) && text != label {
            return line.push_str(text);
        }
        self.push_text(line, text, text == label);
    }

    fn lines(self, rows: &Vector, ty: &Type) -> Result<String> {
        let (columns, cells) = (columns(ty), cells(rows, ty)?);
        let ints: Vec<_> = cells.iter().map(|cells| cells.ints()).collect();
        let strings: Vec<_> = cells.iter().map(|cells| cells.stored_texts()).collect();
        let mut text = String::new();
        for row in 0..rows.len() {
            for (i, column @ (label, _)) in columns.iter().enumerate() {
                if i > 0 {
                    text.push(self.delimiter);
                }
                match (&ints[i], strings[i].as_ref().and_then(|strings| strings[row])) {
                    (Some(ints), _) if ints.nulls[row] => {}
                    (Some(ints), _) => text.push_str(itoa::Buffer::new().format(ints.cells[row])),
                    (None, Some(string)) => self.push_string(&mut text, string, label),
                    (None, None) => self.push_cell(&mut text, &cells[i].at(row), *column),
                }
            }
            text.push('\n');
        }
        Ok(text)
    }

    /// Null is an empty cell. Rows of nothing else go first, since further down they would pass
    /// for blank rows when they are loaded.
    pub fn write(self, out: &mut dyn Write, answer: &ValueAnswer) -> io::Result<()> {
        let ty = answer.row_type();
        let mut header = String::new();
        let columns = columns(ty);
        for (i, (label, _)) in columns.iter().enumerate() {
            if i > 0 {
                header.push(self.delimiter);
            }
            self.push_text(&mut header, label, label.starts_with(['#', '[', '{']));
        }
        writeln!(out, "{header}")?;
        let (rows, cells) = (&answer.rows, cells(&answer.rows, ty)?);
        let is_blank = |row: &usize| {
            cells.iter().zip(&columns).all(|(cells, (_, ty))| is_empty_cell(&cells.at(*row), ty))
        };
        let blanks: Vec<usize> = match (answer.is_ordered, self.target) {
            // Nulls sort last.
            (false, _) => (0..rows.len()).rev().take_while(is_blank).collect(),
            (true, Target::File) => (0..rows.len()).rev().filter(is_blank).collect(),
            (true, Target::Pipe | Target::Terminal) => Vec::new(),
        };
        let blank_line = self.delimiter.to_string().repeat(columns.len().saturating_sub(1)) + "\n";
        out.write_all(blank_line.repeat(blanks.len()).as_bytes())?;
        let mut start = 0;
        for end in blanks.into_iter().rev().chain([rows.len()]) {
            write_batches(out, rows, start..end, |rows| Ok(self.lines(&rows, ty)?.into_bytes()))?;
            start = end + 1;
        }
        Ok(())
    }
}
