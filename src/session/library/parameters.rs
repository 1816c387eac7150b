//! Rust's values as the parameters of a query.

use crate::calculus::parameter::named;
use crate::calculus::{Base, Mode, Name, Term, Value};
use crate::render::Datum;
use crate::semantics::check::{Definition, Scope};
use crate::support::error::{Error, Result};

/// Defines a parameter for each part of `arguments`, as `let` would.
pub fn define(arguments: Datum, scope: &mut Scope) -> Result<()> {
    let position = |label: &str, i: usize| (label == format!("column{i}")).then(|| named(i));
    let parts: Vec<(Name, Datum)> = match arguments {
        Datum::Bag(parts) => (1..).map(named).zip(parts).collect(),
        // A tuple is a record too, of `column1` and so on.
        Datum::Record(fields) => (1..)
            .zip(fields)
            .map(|(i, (label, part))| (position(&label, i).unwrap_or_else(|| named(label)), part))
            .collect(),
        single => vec![(named(1), single)],
    };
    for (name, part) in parts {
        let value = value(&part).ok_or_else(|| {
            Error::new(format!("`{name}` must be a finite number, a string, a `bool` or `None`"))
        })?;
        let definition =
            Definition::new(name, Term::base(value), "", Mode::Null, &scope.definitions);
        scope.define(Mode::Null, definition)?;
    }
    Ok(())
}

fn value(datum: &Datum) -> Option<Value> {
    match datum {
        Datum::Option(None) => Some(Value::Null),
        Datum::Option(Some(payload)) => value(payload),
        Datum::Bool(b) => Some(Value::Bool(*b)),
        Datum::Int(n) => Some(Value::Int(*n)),
        Datum::Float(x) => Value::float(*x),
        Datum::Decimal(digits) => (Base::Decimal.info().parse)(digits),
        Datum::String(text) => Some(Value::string(text)),
        _ => None,
    }
}
