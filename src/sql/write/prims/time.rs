//! The primitives of timestamps, times and intervals.
//!
//! On SQLite each is the text that we print for it. A timestamp's is `2020-03-11 09:30:00`, then
//! any fraction of a second without trailing zeros, so that it orders and compares as text. SQLite's
//! functions know only milliseconds, so that fraction is kept away from them.

use super::Call;
use crate::calculus::prim::Level;
use crate::calculus::time::{Field, Interval};
use crate::calculus::{Base, Prim, Term, Value};
use crate::sql::Dialect::{Postgres, Sqlite};
use crate::sql::write::lacking_in_sqlite;
use crate::sql::write::tree::Expr;
use crate::support::error::Result;

/// `None` if `call` is of another family.
pub fn write(call: &Call) -> Result<Option<Expr>> {
    match call.dialect {
        Postgres => Ok(on_postgres(call)),
        Sqlite => on_sqlite(call),
    }
}

/// Whether `name` is a constant that names a part of a time of day.
pub fn is_part_of_time(name: &Term) -> bool {
    matches!(name.constant(), Some(Value::String(name))
        if Field::named(name).is_some_and(|field| field <= Field::Hour || field == Field::Epoch))
}

/// The field that the second argument names, if that is a constant.
fn field(call: &Call) -> Option<Field> {
    Field::named(call.text(1)?)
}

fn keyword(field: Field) -> &'static str {
    match field {
        Field::Microsecond => "MICROSECONDS",
        Field::Millisecond => "MILLISECONDS",
        Field::Second => "SECOND",
        Field::Minute => "MINUTE",
        Field::Hour => "HOUR",
        Field::Day => "DAY",
        Field::Week => "WEEK",
        Field::Month => "MONTH",
        Field::Quarter => "QUARTER",
        Field::Year => "YEAR",
        Field::Decade => "DECADE",
        Field::Century => "CENTURY",
        Field::Millennium => "MILLENNIUM",
        Field::DayOfWeek => "DOW",
        Field::IsoDayOfWeek => "ISODOW",
        Field::DayOfYear => "DOY",
        Field::IsoYear => "ISOYEAR",
        Field::Epoch => "EPOCH",
    }
}

fn on_postgres(call: &Call) -> Option<Expr> {
    Some(match (call.prim, call.from) {
        (Prim::ToDate, _) => call.sql("CAST($1 AS date)"),
        // A cast to timestamptz would take text without a zone to be in the session's.
        (Prim::ToTimestamp, Base::String) => call.sql(
            "CASE WHEN $1 ~* ':[0-9.]+ *([ap]m)? *[-+]' \
             THEN CAST($1 AS timestamptz) AT TIME ZONE 'UTC' ELSE CAST($1 AS timestamp) END",
        ),
        (Prim::ToTimestamp | Prim::ToLocalTimestamp, _) => call.sql("CAST($1 AS timestamp)"),
        (Prim::ToTime, _) => call.sql("CAST($1 AS time)"),
        (Prim::ToInterval, _) => call.sql("CAST($1 AS interval)"),
        (Prim::ScanTimestamp, _) => call.sql("CAST(to_timestamp($1, $2) AS timestamp)"),
        (Prim::MakeDate, _) => call.sql("make_date($1, $2, $3)"),
        (Prim::AddInterval | Prim::SumIntervals, _) => call.at(Level::Add, "$1 + $2"),
        (Prim::TimeBetween, _) => call.at(Level::Add, "$2 - $1"),
        (Prim::Age, _) => call.sql("age($1, $2)"),
        (Prim::NegateInterval, _) => call.at(Level::Negate, "-$1"),
        (Prim::MultiplyInterval, _) => call.at(Level::Multiply, "$1 * $2"),
        (Prim::DivideInterval, _) => call.at(Level::Multiply, "$1 / $2"),
        (Prim::TimestampPart | Prim::IntervalPart, _) => match field(call) {
            Some(field) => call.sql(&format!("EXTRACT({} FROM $1)", keyword(field))),
            None => call.sql("\"extract\"($2, $1)"),
        },
        (Prim::StartOf, _) => call.sql("date_trunc($2, $1)"),
        (Prim::FormatTimestamp, _) if call.text(1).is_some_and(|pattern| !pattern.is_empty()) => {
            call.sql("to_char($1, $2)")
        }
        // With an empty pattern, `to_char` gives null.
        (Prim::FormatTimestamp, _) => {
            call.sql("CASE WHEN $2 = '' AND $1 IS NOT NULL THEN '' ELSE to_char($1, $2) END")
        }
        _ => return None,
    })
}

fn on_sqlite(call: &Call) -> Result<Option<Expr>> {
    // Text that SQLite cannot read is kept, since null would pass for a missing value.
    let read = |pattern: &str| {
        call.sql(&format!("COALESCE(rtrim(rtrim(strftime('{pattern}', $1), '0'), '.'), $1)"))
    };
    let or_lacking = |text: Option<String>, what: &str| match text {
        Some(text) => Ok(call.sql(&text)),
        None => Err(lacking_in_sqlite(&format!("`{}` {what}", call.prim.name()))),
    };
    Ok(Some(match (call.prim, call.from) {
        (Prim::ToDate, _) => call.sql("substr($1, 1, 10)"),
        (Prim::ToTimestamp, Base::Date) => call.sql("datetime($1)"),
        (Prim::ToTimestamp | Prim::ToLocalTimestamp, _) => read("%Y-%m-%d %H:%M:%f"),
        (Prim::ToTime, Base::Timestamp) => call.sql("substr($1, 12)"),
        (Prim::ToTime, Base::String) => read("%H:%M:%f"),
        (Prim::ToInterval, Base::Time) => call.first(),
        (Prim::MakeDate, _) => call.sql(
            "CASE WHEN $1 + $2 + $3 IS NOT NULL THEN printf('%04d-%02d-%02d', $1, $2, $3) END",
        ),
        (Prim::AddInterval, _) => {
            let text = match call.constant(1) {
                Some(Value::Interval(interval)) => later(*interval),
                _ => None,
            };
            or_lacking(text, "of anything but a constant interval of whole seconds")?
        }
        (Prim::TimestampPart, _) => or_lacking(field(call).map(part), "of a computed unit")?,
        (Prim::IntervalPart, Base::Time) => {
            or_lacking(field(call).and_then(|field| part_of_clock(field, 1)), "of this unit")?
        }
        (Prim::StartOf, _) => or_lacking(field(call).and_then(start_of), "with this unit")?,
        (Prim::FormatTimestamp, _) => {
            or_lacking(call.text(1).and_then(formatted), "with this pattern")?
        }
        (
            Prim::ToTime
            | Prim::ToInterval
            | Prim::TimeBetween
            | Prim::Age
            | Prim::SumIntervals
            | Prim::NegateInterval
            | Prim::MultiplyInterval
            | Prim::DivideInterval
            | Prim::IntervalPart,
            _,
        ) => return Err(lacking_in_sqlite(&format!("an interval in `{}`", call.prim.name()))),
        _ => return Ok(None),
    }))
}

/// The timestamp `$1` without its fraction of a second.
const WHOLE: &str = "substr($1, 1, 19)";

/// `$1 + interval`
fn later(Interval { months, days, micros }: Interval) -> Option<String> {
    if micros % 1_000_000 != 0 {
        return None;
    }
    let mut at = WHOLE.to_string();
    if months != 0 {
        // SQLite would run on from 31 January into March, where we stop at the end of February.
        let next = i64::from(months) + 1;
        at = format!(
            "min(date({WHOLE}, '{months:+} months'), \
             date({WHOLE}, 'start of month', '{next:+} months', '-1 day')) || substr($1, 11, 9)"
        );
    }
    for (n, unit) in [(i64::from(days), "days"), (micros / 1_000_000, "seconds")] {
        if n != 0 {
            at += &format!(", '{n:+} {unit}'");
        }
    }
    Some(format!("(datetime({at}) || substr($1, 20))"))
}

/// A field of the `HH:MM:SS` that starts at the character `start` of `$1`.
fn part_of_clock(field: Field, start: usize) -> Option<String> {
    let hour = format!("CAST(substr($1, {start}, 2) AS REAL)");
    let minute = format!("CAST(substr($1, {}, 2) AS REAL)", start + 3);
    let second = format!("CAST(substr($1, {}) AS REAL)", start + 6);
    Some(match field {
        Field::Hour => hour,
        Field::Minute => minute,
        Field::Second => second,
        Field::Millisecond => format!("(round({second} * 1000000) / 1000)"),
        Field::Microsecond => format!("round({second} * 1000000)"),
        Field::Epoch => format!("round({hour} * 3600 + {minute} * 60 + {second}, 6)"),
        _ => return None,
    })
}

/// A field of the timestamp `$1`.
fn part(field: Field) -> String {
    let code = |code: char| format!("strftime('%{code}', {WHOLE})");
    // An ISO week belongs to the year of its Thursday.
    let of_thursday = |code: char| format!("strftime('%{code}', {WHOLE}, '-3 days', 'weekday 4')");
    let whole = match field {
        Field::Epoch => return format!("({} + CAST('0' || substr($1, 20) AS REAL))", code('s')),
        _ if let Some(text) = part_of_clock(field, 12) => return text,
        Field::Week => format!("({} + 6) / 7", of_thursday('j')),
        Field::Month => code('m'),
        Field::Quarter => format!("({} + 2) / 3", code('m')),
        Field::Year => code('Y'),
        Field::Decade => format!("{} / 10", code('Y')),
        Field::Century => format!("({} + 99) / 100", code('Y')),
        Field::Millennium => format!("({} + 999) / 1000", code('Y')),
        Field::DayOfWeek => code('w'),
        Field::IsoDayOfWeek => format!("({} + 6) % 7 + 1", code('w')),
        Field::DayOfYear => code('j'),
        Field::IsoYear => of_thursday('Y'),
        // The smaller units are the clock's.
        Field::Day
        | Field::Hour
        | Field::Minute
        | Field::Second
        | Field::Millisecond
        | Field::Microsecond => code('d'),
    };
    format!("CAST({whole} AS REAL)")
}

fn start_of(unit: Field) -> Option<String> {
    Some(match unit {
        Field::Second => WHOLE.into(),
        Field::Minute => "(substr($1, 1, 16) || ':00')".into(),
        Field::Hour => "(substr($1, 1, 13) || ':00:00')".into(),
        Field::Day => format!("datetime({WHOLE}, 'start of day')"),
        Field::Week => format!("datetime({WHOLE}, 'start of day', '-6 days', 'weekday 1')"),
        Field::Month => format!("datetime({WHOLE}, 'start of month')"),
        Field::Quarter => format!(
            "datetime({WHOLE}, 'start of month', (-((substr($1, 6, 2) - 1) % 3)) || ' months')"
        ),
        Field::Year => format!("datetime({WHOLE}, 'start of year')"),
        _ => return None,
    })
}

/// `$1` in a pattern of `to_char` that has only numbers and common punctuation. Nothing else of
/// the user's text gets into the SQL.
fn formatted(pattern: &str) -> Option<String> {
    const CODES: [(&str, &str); 7] = [
        ("YYYY", "%Y"),
        ("MM", "%m"),
        ("DDD", "%j"),
        ("DD", "%d"),
        ("HH24", "%H"),
        ("MI", "%M"),
        ("SS", "%S"),
    ];
    let upper = pattern.to_ascii_uppercase();
    let (mut text, mut rest) = (String::new(), upper.as_str());
    while let Some(c) = rest.chars().next() {
        if " -/:.,".contains(c) {
            text.push(c);
            rest = &rest[1..];
        } else {
            let (code, own) = CODES.iter().find(|(code, _)| rest.starts_with(code))?;
            text += own;
            rest = &rest[code.len()..];
        }
    }
    (!text.is_empty()).then(|| format!("strftime('{text}', {WHOLE})"))
}
