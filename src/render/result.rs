//! A value and its type as text: a table for a collection of flat records, and otherwise a literal.

use super::View;
use super::grid::{Grid, WIDEST_COLUMN, is_number, rule};
use super::highlight;
use super::markup::{self, Line, Page, Style, labelled, paragraph};
use super::value::{self, PRETTY_SIZE, literal};
use crate::calculus::syntax::show;
use crate::calculus::tables::SqlType;
use crate::calculus::{Fields, Type, Value, real, time};
use crate::plan::Vector;
use crate::support::error::{Error, Result};
use crate::support::parallel;
use crate::support::wording::{count, number};
use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

/// Rows are turned into text so many at a time on each core.
const BATCH: usize = 1 << 12;

#[derive(Clone)]
pub struct ValueAnswer {
    /// A collection's elements in the order of output, with a bag's copies, or else the one value.
    pub rows: Vector,
    /// Whether it is a null or partial collection, which counts as one value.
    pub has_more: bool,
    pub ty: Type,
    pub signature: String,
    /// Whether `ORDER BY` has chosen that order.
    pub is_ordered: bool,
    /// The types of the columns, if it answers SQL.
    pub sql_types: Option<Vec<SqlType>>,
}

/// `range`, cut into the batches that are turned into text together.
fn batches(range: Range<usize>) -> Vec<Range<usize>> {
    range.clone().step_by(BATCH).map(|start| start..range.end.min(start + BATCH)).collect()
}

/// Writes the bytes that `fill` makes of each batch of the rows in `range`.
pub fn write_batches(
    out: &mut dyn Write,
    rows: &Vector,
    range: Range<usize>,
    fill: impl Fn(Vector) -> io::Result<Vec<u8>> + Sync,
) -> io::Result<()> {
    for round in batches(range).chunks(16 * parallel::cores()) {
        for bytes in parallel::map(round, |batch| fill(rows.slice(batch.clone()))) {
            out.write_all(&bytes?)?;
        }
    }
    Ok(())
}

/// Writes the text that `push` makes of each row in `range`.
fn write_each(
    out: &mut dyn Write,
    rows: &Vector,
    range: Range<usize>,
    push: impl Fn(&mut String, &Value) -> Result<()> + Sync,
) -> io::Result<()> {
    write_batches(out, rows, range, |rows| {
        let mut text = String::new();
        for row in rows.iter() {
            push(&mut text, &row)?;
        }
        Ok(text.into_bytes())
    })
}

/// The columns that `text` takes on a terminal.
fn width(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.width() }
}

/// Colours the source text that `line` has from `start` on, if the view has colour.
fn paint(line: &mut String, start: usize, view: &View) {
    if view.painter.is_some() {
        let plain = line.split_off(start);
        *line += &highlight::line(&plain).render(view.painter);
    }
}

impl ValueAnswer {
    pub fn new(value: &Value, ty: &Type, signature: &str) -> Result<ValueAnswer> {
        let has_more = ty.is_collection() && value.has_more();
        let rows =
            if ty.is_collection() && !has_more { value.in_output_order(ty)? } else { vec![value] };
        let rows = Vector::Values(rows.into_iter().cloned().collect());
        Ok(ValueAnswer { has_more, ..ValueAnswer::of_rows(rows, ty, signature) })
    }

    pub fn of_rows(rows: Vector, ty: &Type, signature: &str) -> ValueAnswer {
        let (ty, signature) = (ty.clone(), signature.into());
        ValueAnswer { rows, has_more: false, ty, signature, is_ordered: false, sql_types: None }
    }

    /// As it is written out. A value does not know that it is a `timestamptz`, so each of those
    /// becomes its text, with `+00`.
    pub fn with_zones(mut self) -> Result<ValueAnswer> {
        let types = self.sql_types.as_ref().filter(|types| types.contains(&SqlType::TimestampTz));
        let (Some(types), Some(fields)) = (types, self.ty.columns()) else { return Ok(self) };
        let mut columns = vec![Vector::default(); fields.len()];
        for (&slot, ty) in fields.slots().iter().zip(types) {
            let written = |cell: Cow<Value>| match (&*cell, ty) {
                (Value::Timestamp(at), SqlType::TimestampTz) => {
                    Value::string(time::timestamp_text(*at) + "+00")
                }
                _ => cell.into_owned(),
            };
            columns[slot] = Vector::Values(self.rows.field(slot)?.iter().map(written).collect());
        }
        self.rows = Vector::records(columns, self.rows.len());
        Ok(self)
    }

    /// A column's label, as it stands over a table.
    fn heading(&self, label: &str) -> Line {
        Line::plain(if self.sql_types.is_some() { label.into() } else { show::label(label) })
    }

    fn push_cell(&self, text: &mut String, cell: &Value, ty: &Type, column: usize) {
        match &self.sql_types {
            // A `real` gets an exponent sooner than a double.
            Some(types)
                if types.get(column) == Some(&SqlType::Real)
                    && matches!(cell, Value::Float(_))
                    && let Ok(digits) = real::text(cell) =>
            {
                text.push_str(&digits)
            }
            Some(_) => value::push_sql(text, cell),
            None => show::push_value(text, cell, ty, usize::MAX),
        }
    }

    fn style(&self, cell: &Value) -> Style {
        let is_literal = self.sql_types.is_none() && matches!(cell, Value::String(_));
        if is_literal { Style::Text } else { value::style(cell) }
    }

    fn cell(&self, cell: &Value, ty: &Type, column: usize) -> Line {
        if self.sql_types.is_none() {
            return value::cell(cell, ty);
        }
        let mut text = String::new();
        self.push_cell(&mut text, cell, ty, column);
        Line::of(self.style(cell), text)
    }

    /// Whether `rows` has the elements of a collection.
    pub fn is_listed(&self) -> bool {
        self.ty.is_collection() && !self.has_more
    }

    /// An error for a null or partial collection, where rows are needed.
    pub fn whole(self) -> Result<ValueAnswer> {
        if self.has_more {
            return Err(Error::new(
                "the result is a null or partial collection, so its rows are not known",
            ));
        }
        Ok(self)
    }

    /// The rows as one value, which has no order.
    pub fn value(&self) -> Value {
        match self.ty.collection().filter(|_| self.is_listed()) {
            Some(collection) => collection.of(self.rows.clone().into_values()),
            None => self.rows.at(0).into_owned(),
        }
    }

    pub fn row_type(&self) -> &Type {
        if self.is_listed() { self.ty.inner() } else { &self.ty }
    }

    /// The columns, if its first `shown` rows are to be a table. One could not tell the null record
    /// from a row of nulls.
    fn table_columns(&self, shown: usize) -> Option<&Fields> {
        let columns = self.ty.columns().filter(|columns| !columns.is_empty())?;
        let is_table = self.is_listed()
            && self.ty.is_relation()
            && (!self.rows.is_empty() || self.sql_types.is_some())
            && !self.rows.nulls()[..shown].contains(&true);
        is_table.then_some(columns)
    }

    /// Its first `shown` rows, if they are to be a table.
    pub fn grid(&self, shown: usize) -> Option<Grid> {
        let columns = self.table_columns(shown)?;
        let mut grid = Grid::new(columns.labels().map(|label| self.heading(label)));
        for row in self.rows.iter().take(shown) {
            let cells = columns.with_values(row.as_record().ok()?);
            grid.rows
                .push(cells.enumerate().map(|(i, (_, ty, cell))| self.cell(cell, ty, i)).collect());
        }
        Some(grid.aligned(columns.types()))
    }

    pub fn page(&self, view: &View) -> Page {
        let mut bytes = Vec::new();
        if let Err(error) = self.write(&mut bytes, &View { painter: None, ..*view }) {
            return vec![Line::of(Style::Bad, error.to_string())];
        }
        String::from_utf8_lossy(&bytes).lines().map(highlight::line).collect()
    }

    /// `page` with the type after it, or under it if that is too wide.
    fn typed(&self, mut page: Page, view: &View) -> String {
        let signature = format!(" : {}", self.signature);
        match page.pop_if(|last| last.width() + width(&signature) <= view.width) {
            Some(last) => page.push(last.then(Style::Dim, signature)),
            None => page.extend(labelled(
                Line::of(Style::Dim, ": "),
                paragraph(Style::Dim, &self.signature, view.width - 2),
            )),
        }
        markup::render(&page, view.painter)
    }

    pub fn write(&self, out: &mut dyn Write, view: &View) -> io::Result<()> {
        let total = self.rows.len();
        let shown = view.rows.unwrap_or(total).min(total);
        let footer = |noun: &str| {
            let mut text = count(total, noun);
            if shown < total {
                let hidden = number(total - shown);
                text += &format!(", of which {hidden} not shown (`:set rows all` shows them)");
            }
            self.typed(vec![Line::of(Style::Dim, text)], view)
        };
        let is_small = || shown == total && total <= PRETTY_SIZE && self.rows.size() < PRETTY_SIZE;
        let last = if let Some(columns) = self.table_columns(shown) {
            table(out, self, columns, shown, view)?;
            footer("row")
        } else if !self.is_listed() || is_small() {
            self.typed(literal(&self.value(), &self.ty, view.width), view)
        } else {
            let [open, close] = self.ty.as_collection()?.brackets();
            let end = if shown < total { format!(", …{close}") } else { close.into() };
            elements(out, &self.rows, shown, self.ty.inner(), [open, &end], view)?;
            footer("element")
        };
        out.write_all(last.as_bytes())
    }
}

/// The first `shown` of a long collection's elements: base values fill each line, and others have a line each.
fn elements(
    out: &mut dyn Write,
    rows: &Vector,
    shown: usize,
    ty: &Type,
    [open, end]: [&str; 2],
    view: &View,
) -> io::Result<()> {
    let room = if view.rows.is_some() { 4 * view.width } else { usize::MAX };
    let mut line = String::from(open);
    let mut item = String::new();
    let filled = if ty.is_base() { shown } else { shown.min(1) };
    for (i, value) in rows.iter().take(filled).enumerate() {
        item.clear();
        show::push_value(&mut item, &value, ty, room);
        if i > 0 {
            line.push(',');
            if width(&line) + 2 + width(&item) > view.width {
                paint(&mut line, 0, view);
                writeln!(out, "{line}")?;
                line.clear();
            }
            line.push(' ');
        }
        line.push_str(&item);
    }
    paint(&mut line, 0, view);
    out.write_all(line.as_bytes())?;
    write_each(out, rows, filled..shown, |text, value| {
        text.push_str(",\n ");
        let start = text.len();
        show::push_value(text, value, ty, start.saturating_add(room));
        paint(text, start, view);
        Ok(())
    })?;
    writeln!(out, "{end}")
}

fn table(
    out: &mut dyn Write,
    answer: &ValueAnswer,
    columns: &Fields,
    shown: usize,
    view: &View,
) -> io::Result<()> {
    let rows = &answer.rows;
    let labels: Vec<String> =
        columns.labels().map(|label| answer.heading(label).render(None)).collect();
    let measure = |batch: Range<usize>| {
        let mut widths: Vec<usize> = labels.iter().map(|label| width(label)).collect();
        let mut text = String::new();
        for row in rows.slice(batch).iter() {
            for (i, (widest, (_, ty, cell))) in
                widths.iter_mut().zip(columns.with_values(row.as_record()?)).enumerate()
            {
                text.clear();
                answer.push_cell(&mut text, cell, ty, i);
                *widest = width(&text).min(WIDEST_COLUMN).max(*widest);
            }
        }
        Ok::<_, Error>(widths)
    };
    let mut widths = measure(0..0)?;
    for batch in parallel::map(batches(0..shown), measure) {
        widths = widths.into_iter().zip(batch?).map(|(a, b)| a.max(b)).collect();
    }
    let is_number: Vec<bool> = columns.types().map(is_number).collect();
    let spaces = " ".repeat(widths.iter().copied().max().unwrap_or(0));
    let push_cell =
        |line: &mut String, i: usize, style: Option<Style>, push: &dyn Fn(&mut String)| {
            line.push_str(if i == 0 { " " } else { " │ " });
            let start = line.len();
            push(line);
            let padding = &spaces[..widths[i].saturating_sub(width(&line[start..]))];
            if let (Some(painter), Some(style)) = (view.painter, style) {
                let plain = line.split_off(start);
                *line += &Line::of(style, plain).render(Some(painter));
            }
            if is_number[i] {
                line.insert_str(start, padding);
            } else if i + 1 < widths.len() {
                line.push_str(padding);
            }
        };
    let mut header = String::new();
    for (i, label) in labels.iter().enumerate() {
        push_cell(&mut header, i, None, &|line| line.push_str(label));
    }
    let head = [Line::of(Style::Strong, header), rule(&widths)];
    out.write_all(markup::render(&head, view.painter).as_bytes())?;
    write_each(out, rows, 0..shown, |line, row| {
        for (i, (_, ty, cell)) in columns.with_values(row.as_record()?).enumerate() {
            push_cell(line, i, Some(answer.style(cell)), &|line| {
                answer.push_cell(line, cell, ty, i)
            });
        }
        line.push('\n');
        Ok(())
    })
}
