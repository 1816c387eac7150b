//! Why an engine's value may differ from ours though neither is at fault.
//!
//! SQLite has floats where we have decimals, and one rounding can change a comparison, and so which
//! rows there are. No tolerance tells that from a mistake. So the query is evaluated again with
//! SQLite's arithmetic, and a difference is excused only if that gives what SQLite gave. A time
//! that is read from text is treated likewise.

use crate::calculus::aggregate::Fold;
use crate::calculus::env::Env;
use crate::calculus::tables::Database;
use crate::calculus::{Aggregate, Base, Decimal, Kind, Prim, Term, Type, Value, numbers, scalar};
use crate::semantics::check::Checked;
use crate::semantics::eval::{Evaluator, Observer};
use crate::sql::Dialect;
use crate::support::error::{Error, Result, attempt};
use crate::support::limits::Watch;
use jiff::civil::{DateTime, date};
use std::collections::HashSet;

pub const NO_DECIMALS: &str = "SQLite has no exact decimals, and uses floats in their place";
const NO_REALS: &str = "SQLite adds reals in double precision";
pub const ISO_TIMES: &str = "SQLite reads a date or time only from ISO 8601 text, to the millisecond, and never drops a zone";

/// What makes SQLite's answer to `term` inexact, if anything can.
pub fn sqlite_caveats(term: &Term) -> Vec<&'static str> {
    let is_decimal = |ty: &Type| *ty == Type::DECIMAL;
    let computes_decimal = |m: &Term| match m.kind() {
        Kind::Prim(Prim::ToString, args) => is_decimal(args[0].ty()),
        Kind::Prim(..) | Kind::Aggregate(..) => m.ty().contains(is_decimal),
        _ => false,
    };
    let reads_time = |m: &Term| matches!(m.kind(), Kind::Prim(prim, args) if is_time_reader(*prim) && *args[0].ty() == Type::STRING);
    let mut caveats = Vec::new();
    if term.ty().contains(is_decimal) || term.any(computes_decimal) {
        caveats.push(NO_DECIMALS);
    }
    if term.any(reads_time) {
        caveats.push(ISO_TIMES);
    }
    caveats
}

fn is_time_reader(prim: Prim) -> bool {
    matches!(prim, Prim::ToDate | Prim::ToTimestamp | Prim::ToLocalTimestamp | Prim::ToTime)
}

/// Which of SQLite's limits makes `theirs` its value for `term`, if one does.
pub fn sqlite_excuse(
    term: &Checked,
    [ours, theirs]: [&Value; 2],
    tables: &Database,
    watch: &Watch,
) -> Result<Option<&'static str>> {
    let mut constants = HashSet::new();
    term.visit(&mut |m| constants.extend(m.constant().map(scalar::to_text)));
    let run = |unreadable: DateTime| {
        let observer = LikeSqlite { constants: &constants, unreadable, times: Times::AsOurs };
        let mut evaluator = Evaluator::new(tables, watch, observer);
        let value = attempt(evaluator.evaluate(term, &Env::default()))?;
        Ok::<_, Error>((value, evaluator.observer.times))
    };
    let (value, times) = run(date(1, 1, 1).at(0, 0, 0, 0))?;
    let gives = |value: &Option<Value>, other| value.as_ref().is_some_and(|v| is_close(v, other));
    let is_due_to_times = match times {
        Times::AsOurs => false,
        Times::Otherwise => gives(&value, theirs),
        // Such text stays text there, which is to blame only if the answer depends on that time.
        Times::Unreadable => {
            !gives(&value, ours) || !gives(&run(date(9999, 12, 31).at(23, 59, 59, 0))?.0, ours)
        }
    };
    let adds_reals =
        |m: &Term| matches!(m.kind(), Kind::Aggregate(op, ..) if op.fold == Fold::SumReal);
    if term.any(adds_reals) && gives(&value, theirs) {
        return Ok(Some(NO_REALS));
    }
    let has_decimals = term.any(|m| m.ty().contains(|ty| *ty == Type::DECIMAL));
    // Constants are worked out exactly before SQLite sees them, and then only the result is rounded.
    let is_rounded = has_decimals && (gives(&value, theirs) || is_close(ours, theirs));
    Ok(if is_due_to_times { Some(ISO_TIMES) } else { is_rounded.then_some(NO_DECIMALS) })
}

/// The worst that SQLite made of any text that was read as a time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Times {
    AsOurs,
    Otherwise,
    Unreadable,
}

/// Computes with floats, and holds each result as the decimal that stands for it.
struct LikeSqlite<'a> {
    /// The texts of the query's constants, which are read before SQLite sees them.
    constants: &'a HashSet<String>,
    /// What stands for a time that SQLite cannot read.
    unreadable: DateTime,
    times: Times,
}

fn is_decimal(value: &Value) -> bool {
    matches!(value.as_nullable(), Value::Decimal(_))
}

fn as_float(value: &Value) -> Result<Value> {
    match value.as_nullable() {
        Value::Decimal(d) => numbers::float_or_overflow(d.to_float()),
        _ => Ok(value.clone()),
    }
}

fn as_decimal(value: Value) -> Result<Value> {
    match value {
        Value::Float(x) => Decimal::meant_by(x.get()).map(Value::Decimal),
        Value::Some(payload) => as_decimal((*payload).clone()).map(Value::some),
        other => Ok(other),
    }
}

/// The time that SQLite takes `text` for: ISO 8601 only, in UTC, and to the millisecond.
fn sqlite_time(text: &str) -> Option<DateTime> {
    let shape = text.trim_end().replace(|c: char| c.is_ascii_digit(), "9");
    let after_date = shape.strip_prefix("9999-99-99");
    let clock = after_date.map_or(&shape[..], |rest| rest.trim_start_matches([' ', 'T']));
    if after_date != Some("") {
        let zone = clock.strip_prefix("99:99")?.trim_start_matches([':', '.', '9']).trim_start();
        ["", "Z", "z", "+99:99", "-99:99"].contains(&zone).then_some(())?;
    }
    let whole = if after_date.is_some() { text.into() } else { format!("2000-01-01 {text}") };
    let Ok(Value::Timestamp(at)) = Prim::ToTimestamp.apply(&[Value::string(whole)]) else {
        return None;
    };
    let milliseconds = ((at.subsec_nanosecond() + 500_000) / 1_000_000).min(999);
    at.with().subsec_nanosecond(milliseconds * 1_000_000).build().ok()
}

impl LikeSqlite<'_> {
    fn read_time(&mut self, prim: Prim, text: &str, ours: Value) -> Result<Value> {
        // A date is the first ten characters.
        let read =
            sqlite_time(if prim == Prim::ToDate { text.get(..10).unwrap_or("") } else { text });
        let at = read.unwrap_or(self.unreadable);
        let theirs = match ours {
            Value::Date(_) => Value::Date(at.date()),
            Value::Time(_) => Value::Time(at.time()),
            _ => Value::Timestamp(at),
        };
        self.times = self.times.max(match read {
            None => Times::Unreadable,
            Some(_) if theirs != ours => Times::Otherwise,
            Some(_) => Times::AsOurs,
        });
        Ok(theirs)
    }
}

impl Observer for LikeSqlite<'_> {
    fn primitive(&mut self, prim: Prim, args: &[Value]) -> Result<Value> {
        if let [Value::String(text)] = args
            && is_time_reader(prim)
            && !self.constants.contains(&**text)
        {
            return self.read_time(prim, text, prim.apply(args)?);
        }
        if !args.iter().any(is_decimal) || args.iter().any(Value::is_null) {
            return prim.apply(args);
        }
        let floats = args.iter().map(as_float).collect::<Result<Vec<_>>>()?;
        match prim {
            // The float for 2.675 is a little less than that, and is rounded down.
            Prim::RoundTo | Prim::ToNumeric => {
                let digits = Value::string(format!("{:.60}", floats[0].as_float()?));
                prim.apply(&[&[scalar::convert(&digits, Base::Decimal)?], &args[1..]].concat())
            }
            Prim::TruncateTo => {
                let unit = 10_f64.powf(args[1].as_float()?);
                as_decimal(numbers::float_or_overflow(
                    (floats[0].as_float()? * unit).trunc() / unit,
                )?)
            }
            Prim::ToString => prim.apply(&[scalar::convert(&floats[0], Base::Decimal)?]),
            Prim::ToDecimal => Ok(args[0].clone()),
            Prim::ToFloat => Ok(floats[0].clone()),
            _ if args.iter().any(|arg| matches!(arg, Value::Float(_))) => prim.apply(&floats),
            // An option's payload is compared as it is.
            _ if args[0].base().is_none() => prim.apply(args),
            _ => as_decimal(prim.apply(&floats)?),
        }
    }

    fn aggregate(&mut self, op: Aggregate, inputs: &[Value], ty: &Type) -> Result<Value> {
        let op = if op.fold == Fold::SumReal { Aggregate { fold: Fold::Sum, ..op } } else { op };
        if !inputs.iter().any(is_decimal) {
            return op.apply(inputs, ty);
        }
        as_decimal(op.apply(&inputs.iter().map(as_float).collect::<Result<Vec<_>>>()?, ty)?)
    }
}

/// Whether two values differ only in the last digits that a float holds.
fn is_close(a: &Value, b: &Value) -> bool {
    let close = |x: f64, y: f64| (x - y).abs() <= 1e-12 * x.abs().max(y.abs());
    match (a, b) {
        (Value::Float(x), Value::Float(y)) => close(x.get(), y.get()),
        (Value::Decimal(x), Value::Decimal(y)) => close(x.to_float(), y.to_float()),
        (Value::Record(a), Value::Record(b)) => a.iter().zip(&**b).all(|(a, b)| is_close(a, b)),
        (Value::Set(_) | Value::Bag(_), Value::Set(_) | Value::Bag(_)) => {
            let [a, b] = [a, b].map(|all| Vec::from_iter(all.elements().into_iter().flatten()));
            a.len() == b.len() && a.into_iter().zip(b).all(|(a, b)| is_close(a, b))
        }
        (Value::Some(a), Value::Some(b)) => is_close(a, b),
        (Value::Sum(i, a), Value::Sum(j, b)) => i == j && is_close(a, b),
        _ => a == b,
    }
}

/// Whether an engine's value differs from ours by no more than the order of adding floats explains.
pub fn differs_by_rounding(term: &Term, a: &Value, b: &Value) -> bool {
    adds_floats(term) && !term.ty().contains(|ty| *ty == Type::DECIMAL) && is_close(a, b)
}

/// A known way in which an engine departs from us, if `term` uses something that it affects.
pub fn known_difference(term: &Term, dialect: Dialect) -> Option<&'static str> {
    let has = |prims: &[Prim], ty: Type| {
        term.any(
            |m| matches!(m.kind(), Kind::Prim(f, args) if prims.contains(f) && *args[0].ty() == ty),
        )
    };
    let is_postgres = dialect == Dialect::Postgres;
    if has(&[Prim::ToString, Prim::FloatText], Type::FLOAT) {
        Some("engines write very large, very small and very long floats in their own ways")
    } else if !is_postgres && has(&[Prim::ToString], Type::DECIMAL) {
        Some("SQLite writes a very large or very small decimal with an exponent")
    } else if is_postgres && has(&[Prim::Upper, Prim::Lower, Prim::Capitalise], Type::STRING) {
        Some("PostgreSQL changes the case of letters beyond ASCII only if its locale knows them")
    } else if is_postgres && term.any(|m| compares_with_float(m, &Type::INT)) {
        Some("PostgreSQL rounds an int beyond 2^53 before comparing it with a float")
    } else if is_postgres && term.any(|m| compares_with_float(m, &Type::DECIMAL)) {
        Some("PostgreSQL rounds a decimal before comparing it with a float")
    } else if adds_floats(term) {
        Some("floats that are added in another order round differently")
    } else {
        None
    }
}

fn compares_with_float(term: &Term, exact: &Type) -> bool {
    let types: Vec<Type> = term.parts().iter().map(|side| side.ty().row().clone()).collect();
    *term.ty() == Type::BOOL && types.contains(exact) && types.contains(&Type::FLOAT)
}

fn adds_floats(term: &Term) -> bool {
    let adds = |fold| matches!(fold, Fold::Sum | Fold::SumReal | Fold::Avg | Fold::Spread(_));
    let is_float = |m: &Term| m.ty().implicit() == Type::FLOAT;
    term.any(
        |m| matches!(m.kind(), Kind::Aggregate(op, .., body) if adds(op.fold) && is_float(body)),
    )
}
