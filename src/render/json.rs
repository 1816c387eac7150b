//! Values as JSON.

use super::result::{ValueAnswer, write_batches};
use crate::calculus::syntax::show::is_unprintable;
use crate::calculus::{Type, Value, scalar};
use crate::plan::Vector;
use crate::support::error;
use serde::ser::{Error, Serialize, SerializeMap, Serializer};
pub use serde_json::Value as Json;
use std::io::{self, Write};
use std::str::FromStr;

/// A value with the type that labels it.
pub struct Typed<'a>(pub &'a Value, pub &'a Type);

impl Serialize for Typed<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Typed(value, ty) = *self;
        match (value, ty) {
            (Value::Bool(b), _) => out.serialize_bool(*b),
            (Value::Int(n), _) => out.serialize_i64(*n),
            (Value::Float(x), _) => out.serialize_f64(x.get()),
            (Value::String(text), _) => out.serialize_str(text),
            (Value::Date(date), _) => out.collect_str(date),
            (Value::Decimal(d), _) => serde_json::Number::from_str(&d.to_string())
                .map_err(S::Error::custom)?
                .serialize(out),
            (Value::Timestamp(_) | Value::Time(_) | Value::Interval(_), _) => {
                out.serialize_str(&scalar::to_text(value))
            }
            (Value::Closure(_), _) => out.serialize_str("<function>"),
            (Value::Set(_) | Value::Bag(_), Type::Option(present)) => {
                Typed(value, present).serialize(out)
            }
            (Value::Partial(known), _) => {
                let mut map = out.serialize_map(Some(2))?;
                map.serialize_entry("known", &Typed(known, ty))?;
                map.serialize_entry("more", &true)?;
                map.end()
            }
            (Value::Set(_) | Value::Bag(_), _) => out.collect_seq(
                value
                    .in_output_order(ty)
                    .map_err(S::Error::custom)?
                    .into_iter()
                    .map(|v| Typed(v, ty.inner())),
            ),
            (Value::Record(_), _) => out.collect_map(
                value
                    .fields(ty)
                    .map_err(S::Error::custom)?
                    .map(|(label, ty, v)| (label.as_str(), Typed(v, ty))),
            ),
            (Value::Some(payload), _) => {
                let mut map = out.serialize_map(Some(1))?;
                map.serialize_entry("some", &Typed(payload, ty.inner()))?;
                map.end()
            }
            (Value::Sum(side, payload), _) => {
                out.collect_map([(side.constructor(), Typed(payload, ty.side(*side)))])
            }
            (Value::Null | Value::None, _) => out.serialize_unit(),
        }
    }
}

pub fn value(value: &Value, ty: &Type) -> Json {
    serde_json::to_value(Typed(value, ty)).unwrap_or_else(|error| error.to_string().into())
}

/// With a collection's elements in the order of output.
pub fn answer(answer: &ValueAnswer) -> Json {
    let mut rows = answer.rows.iter().map(|row| value(&row, answer.row_type()));
    if answer.is_listed() { rows.collect() } else { rows.next().unwrap_or_default() }
}

/// Puts a value at `key`, or else null there and the error at `key_error`.
pub fn put_outcome(object: &mut Json, key: &str, outcome: &error::Result<Value>, ty: &Type) {
    object[key] = outcome.as_ref().map_or(Json::Null, |v| value(v, ty));
    if let Err(error) = outcome {
        object[format!("{key}_error")] = error.message.as_str().into();
    }
}

/// JSON allows some control characters unescaped, and a terminal would obey them.
struct TerminalSafe;

impl serde_json::ser::Formatter for TerminalSafe {
    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        if text.bytes().all(|byte| byte < 0x7f) {
            return out.write_all(text.as_bytes());
        }
        for c in text.chars() {
            if is_unprintable(c) {
                write!(out, "\\u{:04x}", c as u32)?;
            } else {
                write!(out, "{c}")?;
            }
        }
        Ok(())
    }
}

pub fn write<W: Write>(out: &mut W, value: &impl Serialize) -> io::Result<()> {
    Ok(value.serialize(&mut serde_json::Serializer::with_formatter(out, TerminalSafe))?)
}

pub fn text(value: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    match write(&mut bytes, value) {
        Ok(()) => String::from_utf8_lossy(&bytes).into_owned(),
        Err(error) => error.to_string(),
    }
}

/// The answer's rows, between `open` and `close`, with `separator` between any two.
pub fn write_rows(
    out: &mut dyn Write,
    rows: &Vector,
    ty: &Type,
    [open, separator, close]: [&str; 3],
) -> io::Result<()> {
    let first = rows.len().min(1);
    out.write_all(open.as_bytes())?;
    for (range, before) in [(0..first, ""), (first..rows.len(), separator)] {
        write_batches(out, rows, range, |rows| {
            let mut bytes = Vec::new();
            for row in rows.iter() {
                bytes.write_all(before.as_bytes())?;
                write(&mut bytes, &Typed(&row, ty))?;
            }
            Ok(bytes)
        })?;
    }
    out.write_all(close.as_bytes())
}
