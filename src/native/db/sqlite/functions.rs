//! The functions that we add to the embedded SQLite. For a file none replaces a built-in one, since
//! its indexes, views and generated columns depend on those.

use super::{from_cell, to_cell};
use crate::calculus::{Base, Prim, Value};
use crate::sql::write::PRIMITIVE;
use crate::support::error::{Error, Result};
use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::{Value as Cell, ValueRef};
use std::f64::consts::PI;
use std::sync::mpsc::{Receiver, channel};

/// Innocuous, so that a file's views and indexes may call them.
const PURE: FunctionFlags = FunctionFlags::SQLITE_UTF8
    .union(FunctionFlags::SQLITE_DETERMINISTIC)
    .union(FunctionFlags::SQLITE_INNOCUOUS);

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

// SQLite's mathematical functions, which most builds of it have and the bundled one lacks.
// Outside its domain each gives NaN, which SQLite stores as null.

/// These leave an integer as it is.
const ROUNDING: [(&str, Unary); 4] =
    [("ceil", f64::ceil), ("ceiling", f64::ceil), ("floor", f64::floor), ("trunc", f64::trunc)];

const UNARY: [(&str, Unary); 20] = [
    ("acos", f64::acos),
    ("acosh", f64::acosh),
    ("asin", f64::asin),
    ("asinh", f64::asinh),
    ("atan", f64::atan),
    ("atanh", f64::atanh),
    ("cos", f64::cos),
    ("cosh", f64::cosh),
    ("degrees", |x| x * (180.0 / PI)),
    ("exp", f64::exp),
    ("ln", |x| positive(x).ln()),
    ("log", |x| positive(x).log10()),
    ("log10", |x| positive(x).log10()),
    ("log2", |x| positive(x).log2()),
    ("radians", |x| x * (PI / 180.0)),
    ("sin", f64::sin),
    ("sinh", f64::sinh),
    ("sqrt", f64::sqrt),
    ("tan", f64::tan),
    ("tanh", f64::tanh),
];

const BINARY: [(&str, Binary); 5] = [
    ("atan2", f64::atan2),
    ("log", |base, x| if base == 1.0 { f64::NAN } else { positive(x).ln() / positive(base).ln() }),
    ("mod", |x, y| x % y),
    ("pow", f64::powf),
    ("power", f64::powf),
];

fn positive(x: f64) -> f64 {
    if x > 0.0 { x } else { f64::NAN }
}

/// An argument as those functions read it: text counts if all of it spells a number, and anything
/// else is null.
fn number(call: &Context, index: usize) -> Cell {
    match call.get_raw(index) {
        ValueRef::Integer(n) => Cell::Integer(n),
        ValueRef::Real(x) => Cell::Real(x),
        // Without a digit, Rust would also read "inf" and "NaN".
        ValueRef::Text(bytes) if bytes.iter().any(u8::is_ascii_digit) => {
            let text = String::from_utf8_lossy(bytes.trim_ascii());
            let parsed = text.parse().map(Cell::Integer).or_else(|_| text.parse().map(Cell::Real));
            parsed.unwrap_or(Cell::Null)
        }
        ValueRef::Text(_) | ValueRef::Null | ValueRef::Blob(_) => Cell::Null,
    }
}

fn real(call: &Context, index: usize) -> Option<f64> {
    match number(call, index) {
        Cell::Integer(n) => Some(n as f64),
        Cell::Real(x) => Some(x),
        _ => None,
    }
}

/// Gives a database of our own the evaluator's `upper` and `lower`, which go beyond ASCII.
pub fn replace_case(connection: &Connection) -> Result<()> {
    for prim in [Prim::Upper, Prim::Lower] {
        connection.create_scalar_function(prim.name(), 1, PURE, move |call| {
            let text = call.get::<Option<String>>(0)?.map_or(Value::Null, Value::string);
            let changed = prim.apply(&[text]).and_then(|text| to_cell(&text));
            changed.map_err(|error| rusqlite::Error::UserFunctionError(error.into()))
        })?;
    }
    Ok(())
}

/// The primitive and the arguments in a call of [`PRIMITIVE`].
fn decoded(call: &Context) -> Option<(Prim, Vec<Value>)> {
    let number = |index: usize| usize::try_from(call.get_raw(index).as_i64().ok()?).ok();
    let prim = *Prim::ALL.get(number(0)?)?;
    let arg = |i: usize| from_cell(call.get_raw(2 * i + 2), *Base::ALL.get(number(2 * i + 1)?)?);
    Some((prim, (0..prim.arity()).map(arg).collect::<Option<_>>()?))
}

/// The receiver gets the error of each primitive that fails.
pub fn register(connection: &Connection) -> Result<Receiver<Error>> {
    let (sender, failures) = channel();
    // No file may call it. It is not declared deterministic, so SQLite moves no call past a guard.
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DIRECTONLY;
    connection.create_scalar_function(PRIMITIVE, -1, flags, move |call| {
        let decoded = decoded(call).ok_or_else(|| Error::new("SQLite has a value of another type"));
        decoded.and_then(|(prim, args)| to_cell(&prim.apply(&args)?)).map_err(|error| {
            // The receiver lives as long as the connection.
            let _ = sender.send(error.clone());
            rusqlite::Error::UserFunctionError(error.into())
        })
    })?;
    register_mathematics(connection)?;
    Ok(failures)
}

fn register_mathematics(connection: &Connection) -> Result<()> {
    // A build of SQLite that has one mathematical function has them all.
    if connection.query_row(
        "SELECT sqlite_compileoption_used('ENABLE_MATH_FUNCTIONS')",
        [],
        |row| row.get(0),
    )? {
        return Ok(());
    }
    for (name, round) in ROUNDING {
        connection.create_scalar_function(name, 1, PURE, move |call| {
            Ok(match number(call, 0) {
                Cell::Real(x) => Cell::Real(round(x)),
                other => other,
            })
        })?;
    }
    for (name, function) in UNARY {
        connection
            .create_scalar_function(name, 1, PURE, move |call| Ok(real(call, 0).map(function)))?;
    }
    for (name, function) in BINARY {
        connection.create_scalar_function(name, 2, PURE, move |call| {
            Ok(real(call, 0).zip(real(call, 1)).map(|(x, y)| function(x, y)))
        })?;
    }
    Ok(connection.create_scalar_function("pi", 0, PURE, |_| Ok(PI))?)
}
