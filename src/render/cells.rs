//! A value in a report, shown as its query's own answer would show it.

use super::json::{self, Json};
use super::markup::{Line, Style};
use super::{highlight, value};
use crate::calculus::syntax::show;
use crate::calculus::tables::SqlType;
use crate::calculus::{Name, Value, real, time};
use crate::explain::subject::CellType;

/// `items` with commas between them, in brackets.
pub fn listed([open, close]: [&str; 2], items: impl IntoIterator<Item = Line>) -> Line {
    let inside = items.into_iter().reduce(|all, item| all.then(Style::Plain, ", ").and(item));
    Line::plain(open).and(inside.unwrap_or_default()).then(Style::Plain, close)
}

impl CellType {
    /// With what a value does not hold itself: the blanks of a `char`, and a `timestamptz`'s zone.
    pub fn written(&self, value: &Value) -> Value {
        match (value, &self.sql, self.ty.fields(), self.ty.collection()) {
            (Value::String(text), Some(SqlType::Char(length)), ..) => {
                let blanks = (*length as usize).saturating_sub(text.chars().count());
                Value::string(format!("{text}{}", " ".repeat(blanks)))
            }
            (Value::Timestamp(at), Some(SqlType::TimestampTz), ..) => {
                Value::string(time::timestamp_text(*at) + "+00")
            }
            (Value::Record(cells), Some(_), Some(fields), _) => {
                let cells = fields.by_slot().zip(&**cells);
                Value::Record(cells.map(|((l, _), cell)| self.field(l).written(cell)).collect())
            }
            (Value::Set(_) | Value::Bag(_), Some(_), _, Some(collection)) => {
                let elements = value.elements().into_iter().flatten();
                collection.of(elements.map(|element| self.element().written(element)))
            }
            _ => value.clone(),
        }
    }

    pub fn json(&self, value: &Value) -> Json {
        json::value(&self.written(value), &self.ty)
    }

    /// On one line. Past `room` bytes, collections end in `…`.
    pub fn line(&self, value: &Value, room: usize) -> Line {
        match (value, &self.sql) {
            (Value::Record(_), Some(_)) => self.record(value, |_| true, room),
            (Value::Float(_), Some(SqlType::Real)) if let Ok(digits) = real::text(value) => {
                Line::of(Style::Number, digits)
            }
            (_, Some(_)) if value.base().is_some() => value::sql_cell(&self.written(value)),
            _ => highlight::line(&show::value(value, &self.ty, room)),
        }
    }

    /// On one line of at most `width`.
    pub fn brief(&self, value: &Value, width: usize) -> Line {
        self.line(value, 4 * width).cut(width)
    }

    /// As an item of a list, in which bare text could be taken for several.
    pub fn item(&self, value: &Value, room: usize) -> Line {
        match self.written(value) {
            Value::String(text) if self.sql.is_some() && text.contains([',', '(', ')']) => {
                Line::plain(format!("'{}'", text.replace('\'', "''")))
            }
            _ => self.line(value, room),
        }
    }

    /// A record, with `…` for the fields that are not wanted.
    pub fn record(&self, row: &Value, is_wanted: impl Fn(&Name) -> bool, room: usize) -> Line {
        let (Value::Record(cells), Some(fields)) = (row, self.ty.fields()) else {
            return highlight::line(&show::value(row, &self.ty, room));
        };
        let shown = fields.with_values(cells).filter(|(label, ..)| is_wanted(label));
        let shown = shown.map(|(label, _, cell)| {
            Line::plain(format!("{}: ", show::label(label))).and(self.field(label).item(cell, room))
        });
        let rest = (!fields.labels().all(&is_wanted)).then(|| Line::plain("…"));
        listed(["(", ")"], shown.chain(rest))
    }
}
