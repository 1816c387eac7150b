//! Logic, comparison, dates and conversion of base values.

use super::numbers::{compare_mixed, float_or_overflow, int_or_overflow, without_underflow};
use super::time::{self, Zone};
use super::{Base, Decimal, Value};
use crate::support::error::{Error, Result};
use crate::support::wording::abridge;
use jiff::civil::Date;
use std::cmp::Ordering;

/// Kleene's conjunction, in which `None` is unknown.
pub fn all(truths: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(true);
    for truth in truths {
        match truth {
            Some(false) => return Some(false),
            None => result = None,
            Some(true) => {}
        }
    }
    result
}

/// Kleene's disjunction.
pub fn any(truths: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    all(truths.into_iter().map(|truth| truth.map(|b| !b))).map(|b| !b)
}

pub fn and(v: &[Value]) -> Result<Value> {
    Ok(Value::from_truth(all([v[0].as_truth()?, v[1].as_truth()?])))
}

pub fn or(v: &[Value]) -> Result<Value> {
    Ok(Value::from_truth(any([v[0].as_truth()?, v[1].as_truth()?])))
}

/// Orders base values, and numbers across their types.
#[inline]
pub fn compare(a: &Value, b: &Value) -> Ordering {
    match (a, b) {
        (Value::Int(m), Value::Int(n)) => m.cmp(n),
        _ => compare_mixed(a, b).unwrap_or_else(|| a.cmp(b)),
    }
}

/// SQL's `=`.
pub fn equal(a: &Value, b: &Value) -> Option<bool> {
    match (a, b) {
        (Value::Null, _) | (_, Value::Null) => None,
        (Value::Record(a), Value::Record(b)) => all(a.iter().zip(&**b).map(|(a, b)| equal(a, b))),
        (Value::Sum(i, a), Value::Sum(j, b)) if i == j => equal(a, b),
        _ => Some(same(a, b)),
    }
}

/// SQL's `IS NOT DISTINCT FROM`.
pub fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Record(a), Value::Record(b)) => a.iter().zip(&**b).all(|(a, b)| same(a, b)),
        (Value::Some(a), Value::Some(b)) => same(a, b),
        (Value::Sum(i, a), Value::Sum(j, b)) => i == j && same(a, b),
        _ => compare(a, b).is_eq(),
    }
}

pub fn date_part(v: &[Value], part: fn(Date) -> i64) -> Result<Value> {
    Ok(Value::Int(part(v[0].as_date()?)))
}

pub fn add_days(v: &[Value]) -> Result<Value> {
    let (date, days) = (v[0].as_date()?, v[1].as_int()?);
    match jiff::Span::new().try_days(days).and_then(|days| date.checked_add(days)) {
        Ok(later) if later.year() >= 1 => Ok(Value::Date(later)),
        _ => Err(Error::undefined("date overflow: years run from 1 to 9999")),
    }
}

pub fn days_between(v: &[Value]) -> Result<Value> {
    Ok(Value::Int(v[1].as_date()?.duration_since(v[0].as_date()?).as_hours() / 24))
}

pub fn make_date(year: i16, month: i8, day: i8) -> Option<Date> {
    if year >= 1 { Date::new(year, month, day).ok() } else { None }
}

pub fn date_of(v: &[Value]) -> Result<Value> {
    let (year, month, day) = (v[0].as_int()?, v[1].as_int()?, v[2].as_int()?);
    let date = || make_date(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?);
    let missing = || Error::undefined(format!("there is no date {year}-{month:02}-{day:02}"));
    date().map(Value::Date).ok_or_else(missing)
}

/// Reads exactly YYYY-MM-DD.
pub fn parse_date(text: &str) -> Option<Date> {
    let shaped =
        |(i, b): (usize, u8)| if i == 4 || i == 7 { b == b'-' } else { b.is_ascii_digit() };
    if text.len() != 10 || !text.bytes().enumerate().all(shaped) {
        return None;
    }
    make_date(text[..4].parse().ok()?, text[5..7].parse().ok()?, text[8..].parse().ok()?)
}

/// A base value as plain text. A float always shows that it is one.
pub fn to_text(value: &Value) -> String {
    match value {
        Value::Bool(b) => b.to_string(),
        Value::Int(n) => n.to_string(),
        Value::Float(x) => format!("{:?}", x.get()),
        Value::String(text) => text.to_string(),
        Value::Date(date) => date.to_string(),
        Value::Decimal(d) => d.to_string(),
        Value::Timestamp(at) => time::timestamp_text(*at),
        Value::Time(time) => time.to_string(),
        Value::Interval(interval) => interval.to_string(),
        Value::Null => "null".into(),
        Value::Record(_)
        | Value::Set(_)
        | Value::Bag(_)
        | Value::Partial(_)
        | Value::Sum(..)
        | Value::Some(_)
        | Value::None
        | Value::Closure(_) => value.unexpected("a base value").message,
    }
}

pub fn convert(value: &Value, to: Base) -> Result<Value> {
    let converted = match (value, to) {
        _ if value.base() == Some(to) => Some(value.clone()),
        (_, Base::String) => Some(Value::string(to_text(value))),
        (Value::Bool(b), Base::Int) => Some(Value::Int(i64::from(*b))),
        (Value::Int(n), Base::Float) => Value::float(*n as f64),
        (Value::Float(x), Base::Int) => return int_or_overflow((x.get() as i128).try_into().ok()),
        (Value::Int(_), Base::Decimal) => Some(Value::Decimal(value.as_decimal()?)),
        (Value::Float(x), Base::Decimal) => Some(Value::Decimal(Decimal::from_float(x.get())?)),
        (Value::Decimal(d), Base::Int) => return int_or_overflow(d.to_int()),
        (Value::Decimal(d), Base::Float) => {
            return without_underflow(
                float_or_overflow(d.to_float())?,
                std::slice::from_ref(value),
            );
        }
        (Value::Date(date), Base::Timestamp) => Some(Value::Timestamp((*date).into())),
        (Value::Timestamp(at), Base::Date) => Some(Value::Date(at.date())),
        (Value::Timestamp(at), Base::Time) => Some(Value::Time(at.time())),
        (Value::Time(t), Base::Interval) => Some(Value::Interval(time::time_to_interval(*t))),
        (Value::Interval(i), Base::Time) => Some(Value::Time(time::interval_to_time(*i))),
        (Value::String(text), Base::Date) => time::parse_day(text).map(Value::Date),
        (Value::String(text), _) => (to.info().parse)(text),
        _ => None,
    };
    converted.ok_or_else(|| unreadable(&to_text(value), to))
}

pub fn unreadable(text: &str, to: Base) -> Error {
    let article = if to.name().starts_with('i') { "an" } else { "a" };
    Error::undefined(format!("{:?} cannot be read as {article} {}", abridge(text, 40), to.name()))
}

/// A string is read as PostgreSQL reads it.
pub fn to_bool(v: &[Value]) -> Result<Value> {
    let Value::String(text) = &v[0] else { return convert(&v[0], Base::Bool) };
    let word = text.trim_ascii().to_ascii_lowercase();
    let begins = |words: [&str; 4]| words.iter().any(|whole| whole.starts_with(&word));
    match (begins(["true", "yes", "on", "1"]), begins(["false", "no", "off", "0"])) {
        (is_true, is_false) if is_true != is_false => Ok(Value::Bool(is_true)),
        _ => Err(unreadable(text, Base::Bool)),
    }
}

pub fn require(v: &[Value]) -> Result<Value> {
    if v[0].holds()? { Ok(Value::TRUE) } else { Err(Error::undefined(v[1].as_str()?)) }
}

pub fn to_local_timestamp(v: &[Value]) -> Result<Value> {
    let text = v[0].as_str()?;
    let at = time::parse_timestamp(text, Zone::Dropped);
    at.map(Value::Timestamp).ok_or_else(|| unreadable(text, Base::Timestamp))
}

/// Whether two answers are the same, where one may be an int and the other a float.
pub fn same_answer(a: &Value, b: &Value) -> bool {
    a == b || a.base().is_some() && same(a, b)
}
