//! `COPY table (columns) FROM stdin;`, with its rows on the lines that follow.

use super::cells::check_settable;
use super::edit::check_width;
use super::insert::Target;
use super::words::Words;
use super::{Cell, Change, NewRow, Source};
use crate::calculus::syntax::Input;
use crate::calculus::tables::ColumnDefault;
use crate::calculus::{Name, Value};
use crate::load::records::{self, Records, Syntax, SyntaxError};
use crate::semantics::check::Scope;
use crate::sql::read::source_map::SourceMap;
use crate::sql::read::tokens::{copy_escape, unescaped};
use crate::sql::read::{Reader, unsupported};
use crate::support::error::{Error, Result};

struct Format {
    /// Without quotes it is the text format, which has backslash escapes.
    syntax: Syntax,
    /// It counts only as it is written: `\\N` and `""` are text.
    null: String,
    has_header: bool,
}

pub fn copy(input: Input, scope: &Scope) -> Result<Change> {
    let source_map = SourceMap::nowhere(Input::new(""));
    let reader = Reader::new(scope, &source_map);
    let mut words = Words::new(input);
    words.expect("copy")?;
    let exporting = || unsupported("COPY TO").help("`:export \"file\" QUERY` writes a file");
    if words.clone().eat("(") {
        return Err(exporting());
    }
    let place = words.place();
    let (name, table) = reader.target(&words.qualified()?, "COPY into").map_err(|e| e.at(place))?;
    let mut labels: Vec<Name> = table.schema().labels().cloned().collect();
    if words.eat("(") {
        labels = reader.labels(&words.list(Words::identifier)?, &labels)?;
        words.expect(")")?;
        labels.iter().try_for_each(|label| check_settable(table, label, true))?;
    } else {
        let defaults = &table.constraints().defaults;
        labels.retain(|label| !matches!(defaults.get(label), Some(ColumnDefault::Generated(_))));
    }
    if words.eat("to") {
        return Err(exporting());
    }
    words.expect("from")?;
    if !words.eat("stdin") {
        let help = format!("`:load {name} \"file\"` reads a file into the table");
        return Err(unsupported("COPY from anything but stdin").at(words.place()).help(help));
    }
    let format = format(&mut words)?;
    let rows = format.rows(data(words.rest())?, Target::new(table, labels, scope)?)?;
    let source = Source::Values(rows);
    Ok(Change::Insert(super::Insert { table: name, source, conflict: None, returning: None }))
}

impl Format {
    fn rows(&self, data: Input, mut target: Target) -> Result<Vec<NewRow>> {
        let mut lines = Records::new(data.text, self.syntax, 0);
        let (mut fields, mut rows) = (Vec::new(), Vec::new());
        let unreadable = |error: SyntaxError| {
            Error::new(error.problem).at(data.place(error.position, error.position + 1))
        };
        if self.has_header {
            lines.next(&mut fields).map_err(unreadable)?;
        }
        while let Some(start) = lines.next(&mut fields).map_err(unreadable)? {
            let line = data.text[start..lines.position].trim_end_matches(['\r', '\n']);
            let span = Some(data.place(start, start + line.len()));
            let cells = self.cells(line, &fields, &mut target).map_err(|error| error.at(span))?;
            rows.push(NewRow { cells, span });
        }
        Ok(rows)
    }

    fn cells(
        &self,
        line: &str,
        fields: &[records::Cell],
        target: &mut Target,
    ) -> Result<Vec<Cell>> {
        // PostgreSQL lets quotes open anywhere in a value, and keeps the blanks around them.
        let whole = |own: &records::Cell| {
            if own.is_quoted { own.raw.len() + 2 } else { own.raw.replace('"', "").len() }
        };
        if self.syntax.has_quotes
            && fields.iter().map(whole).sum::<usize>() + fields.len() != line.len() + 1
        {
            return Err(unsupported("a value that is only partly in quotes"));
        }
        let help = (fields.len() == 1).then_some("have the tabs between the values become spaces?");
        check_width(&target.columns, fields.len()).map_err(|error| error.maybe_help(help))?;
        let mut given = Vec::with_capacity(fields.len());
        for (field, (label, ty)) in fields.iter().zip(&target.columns) {
            let value = match field.raw {
                raw if !field.is_quoted && raw == self.null => Ok(Value::Null),
                raw if self.syntax.has_backslashes => ty.parse(&unescaped(raw, '\\', copy_escape)?),
                _ => ty.parse(&field.text()),
            };
            let value =
                value.map_err(|error| error.help(format!("this is the column `{label}`")))?;
            given.push(Some(Cell::Given(value)));
        }
        target.row(given)
    }
}

/// The lines between that of the statement and `\.`, each with its line break.
fn data(rest: Input<'_>) -> Result<Input<'_>> {
    let unclosed =
        || Error::new("the rows of this COPY have no end").help("a line with `\\.` ends them");
    let (tail, lines) = rest.text.split_once('\n').ok_or_else(unclosed)?;
    Words::new(Input { text: tail, ..rest }).expect_end()?;
    let lines = lines.trim_end().strip_suffix("\\.").filter(|l| l.is_empty() || l.ends_with('\n'));
    Ok(Input { text: lines.ok_or_else(unclosed)?, offset: rest.offset + tail.len() + 1 })
}

/// Reads the options, in the old syntax or the new, and the `;` after them.
fn format(words: &mut Words) -> Result<Format> {
    let (mut is_csv, mut delimiter, mut null, mut has_header) = (false, None, None, false);
    while words.peek().is_some() && !words.eat(";") {
        let place = words.place();
        if words.eat_any(&["csv", "format csv", "format 'csv'"]).is_some() {
            is_csv = true;
        } else if words.eat("header") {
            has_header = words
                .eat_any(&["true", "on", "false", "off"])
                .is_none_or(|w| w == "true" || w == "on");
        } else if words.eat_any(&["null as", "null"]).is_some() {
            null = Some(
                words.string().ok_or_else(|| words.expected("the text that stands for null"))?,
            );
        } else if words.eat_any(&["delimiter as", "delimiter"]).is_some() {
            let Some(&[byte]) = words.string().as_ref().map(String::as_bytes) else {
                return Err(Error::new("a delimiter is one plain character in quotes").at(place));
            };
            delimiter = Some(byte);
        } else if words.eat_any(&["with", "(", ")", ",", "format text", "freeze"]).is_none() {
            return Err(unsupported("this option of COPY").at(place));
        }
    }
    let delimiter = delimiter.unwrap_or(if is_csv { b',' } else { b'\t' });
    let null = null.unwrap_or(if is_csv { "" } else { "\\N" }.into());
    Ok(Format {
        syntax: Syntax { delimiter, has_quotes: is_csv, has_backslashes: !is_csv },
        null,
        has_header,
    })
}
