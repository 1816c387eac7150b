//! The operators and functions of dates, timestamps, times and intervals.

use super::casts::{coerce_literal, convert, folded, implicit};
use super::functions::integer;
use super::numbers::widen;
use super::typed::{Typed, apply, string};
use super::{refuse, strings, unsupported};
use crate::calculus::kind::NOW;
use crate::calculus::tables::{Family, SqlType};
use crate::calculus::time::Field;
use crate::calculus::{Base, Kind, Prim, Term, Value};
use crate::support::error::{Error, Result};
use sqlparser::ast;

pub fn is_temporal(ty: &SqlType) -> bool {
    ty.family() == Some(Family::Instant) || matches!(ty, SqlType::Time | SqlType::Interval)
}

fn interval(prim: Prim, args: impl IntoIterator<Item = Typed>) -> Typed {
    Typed::new(apply(prim, args), SqlType::Interval)
}

pub fn negated(value: Typed) -> Typed {
    match value.term.constant() {
        Some(Value::Interval(own)) if let Ok(opposite) = own.negated() => {
            Typed::new(Term::base(Value::Interval(opposite)), value.ty)
        }
        _ => interval(Prim::NegateInterval, [value]),
    }
}

/// A date's midnight, or a timestamp with or without its zone.
fn timestamp(value: Typed) -> Result<Typed> {
    match value.ty {
        SqlType::TimestampTz => Ok(value),
        SqlType::Null => convert(value, &SqlType::Timestamp),
        _ => implicit(value, &SqlType::Timestamp),
    }
}

/// What a quoted constant or a bare NULL is, beside an operand of the type `other`.
fn decided(value: Typed, prim: Prim, other: &SqlType) -> Result<Typed> {
    let ty = match (prim, other) {
        _ if !matches!(value.ty, SqlType::Quoted | SqlType::Null) => return Ok(value),
        (Prim::Mul | Prim::Div, _) => &SqlType::Double,
        (Prim::Add, SqlType::Date) => &SqlType::Integer,
        (Prim::Add, _) => &SqlType::Interval,
        _ => other,
    };
    convert(value, ty)
}

/// `+`, `-`, `*` or `/`, with at least one operand that [`is_temporal`].
pub fn arithmetic(prim: Prim, left: Typed, right: Typed) -> Result<Typed> {
    use SqlType::{Date, Integer, Interval, Time, Timestamp, TimestampTz};
    let (left, right) = (decided(left.clone(), prim, &right.ty)?, decided(right, prim, &left.ty)?);
    let span = |value: Typed| convert(value, &Interval);
    Ok(match (left.ty.clone(), prim, right.ty.clone()) {
        (Date, Prim::Add, days) if days.is_int() => {
            Typed::new(Term::prim(Prim::AddDays, [left.term, integer(right)?]), Date)
        }
        (Date, Prim::Sub, days) if days.is_int() => {
            let back = Term::prim(Prim::Neg, [integer(right)?]);
            Typed::new(Term::prim(Prim::AddDays, [left.term, back]), Date)
        }
        (Date, Prim::Sub, Date) => Typed::new(apply(Prim::DaysBetween, [right, left]), Integer),
        (Date | Timestamp | TimestampTz, Prim::Add, Interval | Time) => {
            let start = timestamp(left)?;
            Typed::new(apply(Prim::AddInterval, [start.clone(), span(right)?]), start.ty)
        }
        (Date | Timestamp | TimestampTz, Prim::Sub, Date | Timestamp | TimestampTz) => {
            interval(Prim::TimeBetween, [timestamp(right)?, timestamp(left)?])
        }
        (Interval, Prim::Add, Interval) => interval(Prim::SumIntervals, [left, right]),
        (Time, Prim::Add, Interval) => {
            convert(interval(Prim::SumIntervals, [span(left)?, right]), &Time)?
        }
        (Time, Prim::Sub, Time) => {
            interval(Prim::SumIntervals, [span(left)?, negated(span(right)?)])
        }
        (Date | Timestamp | TimestampTz | Time | Interval, Prim::Sub, Interval | Time) => {
            arithmetic(Prim::Add, left, negated(span(right)?))?
        }
        (Interval | Time, Prim::Mul | Prim::Div, number) if number.is_number() => {
            let scale =
                if prim == Prim::Mul { Prim::MultiplyInterval } else { Prim::DivideInterval };
            interval(scale, [span(left)?, widen(right, &SqlType::Double)?])
        }
        (days, Prim::Add, Date) if days.is_int() => arithmetic(prim, right, left)?,
        (Interval | Time, Prim::Add, Date | Timestamp | TimestampTz)
        | (Interval, Prim::Add, Time) => arithmetic(prim, right, left)?,
        (number, Prim::Mul, Interval) if number.is_number() => arithmetic(prim, right, left)?,
        (left, _, right) => {
            let operation = format!("{} {} {}", left.name(), prim.name(), right.name());
            let has_number = left.is_number() || right.is_number();
            return Err(Error::new(format!("there is no operator for {operation}")).maybe_help(
                has_number.then_some("give the amount a unit, as in interval '3 days'"),
            ));
        }
    })
}

/// `INTERVAL '3 days'`, or `INTERVAL '3' DAY`.
pub fn interval_constant(written: &ast::Interval, amount: Typed) -> Result<Typed> {
    let ast::Interval {
        value: _,
        leading_field,
        leading_precision,
        last_field,
        fractional_seconds_precision,
    } = written;
    refuse(&[
        (
            leading_precision.is_some() || fractional_seconds_precision.is_some(),
            "an interval's precision",
        ),
        (last_field.is_some(), "an interval with a range of fields"),
    ])?;
    let text = match (amount.term.constant(), leading_field) {
        (Some(Value::String(text)), None) => text.to_string(),
        (Some(Value::String(n)), Some(unit)) if n.trim().parse::<i64>().is_ok() => {
            format!("{n} {unit}")
        }
        (Some(Value::Int(n)), Some(unit)) => format!("{n} {unit}"),
        _ => {
            return Err(unsupported("this spelling of an interval")
                .help("write interval '90 minutes', or n * interval '1 day'"));
        }
    };
    coerce_literal(Typed::quoted(&text).at(amount.term.span()), &SqlType::Interval)
}

/// `EXTRACT(name FROM value)`
pub fn extract(name: &str, value: Typed) -> Result<Typed> {
    let value = match value.ty {
        SqlType::Quoted | SqlType::Null => convert(value, &SqlType::Timestamp)?,
        _ => value,
    };
    let name = name.trim_matches('\'').to_lowercase();
    let field = Field::named(&name).ok_or_else(|| unsupported(format!("EXTRACT of {name}")))?;
    let of_date = match field {
        Field::Year => Some(Prim::Year),
        Field::Month => Some(Prim::Month),
        Field::Day => Some(Prim::Day),
        _ => None,
    };
    let is_of_clock = field <= Field::Hour;
    let part = |prim: Prim, value: Typed| Term::prim(prim, [value.term, string(&name)]);
    let term = match (&value.ty, of_date) {
        (SqlType::Interval, _) => part(Prim::IntervalPart, value),
        (SqlType::Time, _) if is_of_clock || field == Field::Epoch => {
            part(Prim::IntervalPart, convert(value, &SqlType::Interval)?)
        }
        (SqlType::Date | SqlType::Timestamp | SqlType::TimestampTz, Some(prim)) => {
            apply(prim, [convert(value, &SqlType::Date)?]).int_as_decimal()
        }
        (SqlType::Date, None) if field == Field::Epoch => {
            Term::prim(Prim::Floor, [part(Prim::TimestampPart, timestamp(value)?)])
        }
        (SqlType::Date, None) if !is_of_clock => part(Prim::TimestampPart, timestamp(value)?),
        (SqlType::Timestamp | SqlType::TimestampTz, None) => part(Prim::TimestampPart, value),
        (ty, _) => {
            let cast =
                (ty.base() == Some(Base::String)).then_some("cast it first, with ::timestamp");
            return Err(
                Error::new(format!("a value of type {} has no {name}", ty.name())).maybe_help(cast)
            );
        }
    };
    Ok(Typed::new(term, SqlType::Numeric))
}

/// `value AT TIME ZONE zone`. Every time is in UTC already, so only the type changes.
pub fn at_time_zone(value: Typed, zone: &Typed) -> Result<Typed> {
    let is_utc = matches!(zone.term.constant(), Some(Value::String(zone)) if zone.eq_ignore_ascii_case("utc"));
    refuse(&[(!is_utc, "a time zone other than UTC")])?;
    let ty = if value.ty == SqlType::Timestamp { SqlType::TimestampTz } else { SqlType::Timestamp };
    convert(value, &ty)
}

fn now(ty: &SqlType) -> Result<Typed> {
    convert(Typed::new(Term::unchecked(Kind::Prelude(NOW)), SqlType::TimestampTz), ty)
}

/// `None` if no function of time has this name and these arguments.
pub fn function(name: &str, args: &[Typed]) -> Result<Option<Typed>> {
    Ok(Some(match (name, args) {
        ("now" | "current_timestamp" | "transaction_timestamp", []) => now(&SqlType::TimestampTz)?,
        ("localtimestamp", []) => now(&SqlType::Timestamp)?,
        ("current_date", []) => now(&SqlType::Date)?,
        ("current_time" | "localtime", []) => now(&SqlType::Time)?,
        ("date", [value]) => convert(value.clone(), &SqlType::Date)?,
        ("to_date" | "to_timestamp", [_, _]) => {
            let args = args.iter().cloned().map(strings::text).collect::<Result<_>>()?;
            let at = Typed::new(folded(Prim::ScanTimestamp, args)?, SqlType::TimestampTz);
            if name == "to_date" { convert(at, &SqlType::Date)? } else { at }
        }
        ("make_date", [_, _, _]) => {
            let parts = args.iter().cloned().map(integer).collect::<Result<_>>()?;
            Typed::new(folded(Prim::MakeDate, parts)?, SqlType::Date)
        }
        ("date_part", [field, value]) if let Some(Value::String(field)) = field.term.constant() => {
            let value =
                if value.ty == SqlType::Date { timestamp(value.clone())? } else { value.clone() };
            convert(extract(field, value)?, &SqlType::Double)?
        }
        ("date_trunc", [unit, value]) if value.ty.family() == Some(Family::Instant) => {
            let ty = if value.ty == SqlType::Timestamp {
                SqlType::Timestamp
            } else {
                SqlType::TimestampTz
            };
            Typed::new(apply(Prim::StartOf, [timestamp(value.clone())?, unit.clone()]), ty)
        }
        ("age", [birth]) => {
            interval(Prim::Age, [timestamp(now(&SqlType::Date)?)?, timestamp(birth.clone())?])
        }
        ("age", [at, birth]) => {
            interval(Prim::Age, [timestamp(at.clone())?, timestamp(birth.clone())?])
        }
        // This is how `:sql` writes `toString` of a date.
        ("to_char", [date, format])
            if date.ty == SqlType::Date && format.quoted_text() == Some("YYYY-MM-DD") =>
        {
            Typed::text(apply(Prim::ToString, [date.clone()]))
        }
        ("to_char", [value, format])
            if value.ty.family() == Some(Family::Instant) || value.ty == SqlType::Null =>
        {
            // An empty pattern gives null.
            let pattern = match format.quoted_text() {
                Some(pattern) if !pattern.is_empty() => format.term.clone(),
                _ => Term::call("nullif", [strings::text(format.clone())?, string("")]),
            };
            Typed::text(Term::prim(
                Prim::FormatTimestamp,
                [timestamp(value.clone())?.term, pattern],
            ))
        }
        _ => return Ok(None),
    }))
}
