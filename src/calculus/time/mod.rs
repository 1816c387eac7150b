//! Timestamps, times of day and intervals, to the microsecond and without zones, as PostgreSQL has
//! them when its zone is UTC.
//!
//! ```text
//! timestamp '2020-01-31 09:00:00' + interval '1 mon'    is    timestamp '2020-02-29 09:00:00'
//! ```

mod format;
mod interval;
mod parse;
mod parts;

pub use format::{format, scan};
pub use interval::Interval;
pub use parse::{Zone, parse_day, parse_time, parse_timestamp};
pub use parts::{Field, interval_part, timestamp_part, truncate};

use crate::support::error::{Error, Result};
use jiff::civil::{DateTime, Time};
use jiff::{SignedDuration, Span};

const MICROS_PER_SECOND: i64 = 1_000_000;
const MICROS_PER_MINUTE: i64 = 60 * MICROS_PER_SECOND;
const MICROS_PER_HOUR: i64 = 60 * MICROS_PER_MINUTE;
const MICROS_PER_DAY: i64 = 24 * MICROS_PER_HOUR;

pub const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// As PostgreSQL prints it: `2020-03-11 09:30:00.25`.
pub fn timestamp_text(at: DateTime) -> String {
    format!("{} {}", at.date(), at.time())
}

fn micros_of_day(time: Time) -> i64 {
    time.duration_since(Time::midnight()).as_micros() as i64
}

/// The time since midnight.
pub fn time_to_interval(time: Time) -> Interval {
    Interval::of_micros(micros_of_day(time))
}

/// What a clock shows so long after midnight.
pub fn interval_to_time(interval: Interval) -> Time {
    Time::midnight().wrapping_add(SignedDuration::from_micros(interval.micros))
}

/// Months are added first, then days, then the time. A day that a month lacks becomes its last.
pub fn add(at: DateTime, interval: Interval) -> Result<DateTime> {
    let later = || {
        let at = at.checked_add(Span::new().try_months(interval.months).ok()?).ok()?;
        let at = at.checked_add(Span::new().try_days(interval.days).ok()?).ok()?;
        at.checked_add(SignedDuration::from_micros(interval.micros)).ok()
    };
    match later() {
        Some(later) if later.year() >= 1 => Ok(later),
        _ => Err(Error::undefined("timestamp overflow: years run from 1 to 9999")),
    }
}

/// `to - from`, in days and time.
pub fn between(from: DateTime, to: DateTime) -> Interval {
    let micros = to.duration_since(from).as_micros() as i64;
    Interval { months: 0, days: (micros / MICROS_PER_DAY) as i32, micros: micros % MICROS_PER_DAY }
}

/// `to - from`, in years and months too, as SQL's `age(to, from)` counts them.
pub fn age(to: DateTime, from: DateTime) -> Result<Interval> {
    if to < from {
        return age(from, to)?.negated();
    }
    let month = |at: DateTime| i32::from(at.year()) * 12 + i32::from(at.month());
    let mut age = Interval {
        months: month(to) - month(from),
        days: i32::from(to.day() - from.day()),
        micros: micros_of_day(to.time()) - micros_of_day(from.time()),
    };
    if age.micros < 0 {
        age.micros += MICROS_PER_DAY;
        age.days -= 1;
    }
    if age.days < 0 {
        age.days += i32::from(from.days_in_month());
        age.months -= 1;
    }
    Ok(age)
}
