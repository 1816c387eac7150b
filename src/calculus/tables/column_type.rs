//! A type as SQL declares it, with its size: `varchar(20)`, `numeric(8, 2)`.

use super::SqlType;
use crate::calculus::time::{self, Interval};
use crate::calculus::{Base, Value, numbers, scalar};
use crate::support::error::{Error, Result};
use crate::support::wording::{abridge, count, list};
use jiff::SignedDuration;
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ColumnType {
    pub ty: SqlType,
    pub size: Size,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Any,
    /// The most characters.
    Length(u32),
    /// The most digits, and how many of them are after the point.
    Digits {
        precision: i64,
        scale: i64,
    },
    /// The places to which seconds are rounded.
    Places(u32),
}

impl From<SqlType> for ColumnType {
    fn from(ty: SqlType) -> ColumnType {
        let size = if let SqlType::Char(length) = ty { Size::Length(length) } else { Size::Any };
        ColumnType { ty, size }
    }
}

impl ColumnType {
    /// `None` for a nested column.
    pub fn base(&self) -> Option<Base> {
        self.ty.base()
    }

    /// Reads text as PostgreSQL reads a quoted constant of this type. It is not yet fitted.
    pub fn parse(&self, text: &str) -> Result<Value> {
        let string = [Value::string(text)];
        match (&self.ty, self.base()) {
            (SqlType::Char(_), _) => Ok(Value::string(text.trim_end_matches(' '))),
            (SqlType::Boolean, _) => scalar::to_bool(&string),
            (SqlType::Timestamp, _) => scalar::to_local_timestamp(&string),
            (_, Some(base)) => scalar::convert(&string[0], base),
            (ty, None) => Err(Error::unsupported(format!("reading text as {}", ty.name()))),
        }
    }

    /// Rounds a value of this type to its size, and cuts off the blanks that go past its length.
    /// One that is outside the type even so is an error.
    pub fn fit(&self, value: Value) -> Result<Value> {
        let value = match (value, self.size) {
            (Value::String(text), _) if matches!(self.ty, SqlType::Char(_)) => {
                Value::string(text.trim_end_matches(' '))
            }
            (Value::String(text), Size::Length(length)) => {
                match text.char_indices().nth(length as usize) {
                    Some((end, _)) if text[end..].bytes().all(|byte| byte == b' ') => {
                        Value::string(&text[..end])
                    }
                    _ => Value::String(text),
                }
            }
            (value @ Value::Decimal(_), Size::Digits { precision, scale }) => {
                numbers::to_numeric(&[value, Value::Int(precision), Value::Int(scale)])?
            }
            (Value::Timestamp(at), Size::Places(places)) => {
                let step = to_round(at.subsec_nanosecond().into(), places, at.year() < 2000);
                Value::Timestamp(time::add(at, step)?)
            }
            (Value::Time(at), Size::Places(places)) => {
                let step = to_round(at.subsec_nanosecond().into(), places, false);
                let rounded = at.checked_add(SignedDuration::from_micros(step.micros));
                Value::Time(rounded.map_err(|_| Error::undefined("a time ends before 24:00"))?)
            }
            (value, _) if let Some(narrowing) = self.ty.narrowing() => narrowing.apply(&[value])?,
            (value, _) => value,
        };
        let problem = match (&value, &self.ty, self.size) {
            (Value::String(text), SqlType::Enum(labels), _) if !labels.contains(text) => {
                let labels = list(labels.iter().map(|label| format!("{label:?}")), "or");
                format!("{:?} is not {}", abridge(text, 40), abridge(labels, 200))
            }
            (Value::String(text), _, Size::Length(most))
                if text.chars().count() > most as usize =>
            {
                let length = count(text.chars().count(), "character");
                format!("{:?} is too long for {self}: it has {length}", abridge(text, 40))
            }
            _ => return Ok(value),
        };
        Err(Error::undefined(problem))
    }
}

/// What to add to a time with this fraction of a second, to round it to `places`. PostgreSQL counts
/// from 2000, and its halves go away from there.
fn to_round(nanos: i64, places: u32, halves_go_back: bool) -> Interval {
    let unit = 10_i64.pow(6 - places.min(6));
    let micros = nanos / 1_000;
    Interval::of_micros((micros + (unit - i64::from(halves_go_back)) / 2) / unit * unit - micros)
}

impl fmt::Display for ColumnType {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = self.ty.name();
        match self.size {
            Size::Any => f.write_str(name),
            Size::Length(n) | Size::Places(n) => write!(f, "{name}({n})"),
            Size::Digits { precision, scale } => write!(f, "{name}({precision}, {scale})"),
        }
    }
}
