//! The usual spellings that PostgreSQL reads as timestamps, times and intervals.

use super::interval::DAYS_PER_MONTH;
use super::{EPOCH, Field, Interval, MONTHS};
use super::{MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND};
use crate::calculus::scalar::make_date;
use jiff::civil::{Date, DateTime, Time};

/// What becomes of a zone after a time, such as `+02`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Zone {
    /// The time is moved to UTC, as for SQL's `timestamptz`.
    ToUtc,
    /// The time stays as it is written, as for SQL's `timestamp`.
    Dropped,
}

fn whole_number(text: &str) -> Option<i64> {
    if text.bytes().all(|byte| byte.is_ascii_digit()) { text.parse().ok() } else { None }
}

/// Digits with perhaps a sign and a point. Rust's own reading would also take `inf`.
fn amount(text: &str) -> Option<f64> {
    if text.bytes().any(|byte| byte.is_ascii_alphabetic()) { None } else { text.parse().ok() }
}

fn month_named(word: &str) -> Option<i64> {
    let is_named = |name: &&str| [*name, &name[..3]].iter().any(|n| n.eq_ignore_ascii_case(word));
    Some(MONTHS.iter().position(is_named)? as i64 + 1)
}

/// A year has at least three digits. If it comes last, the month comes first unless it is named.
fn date(text: &str) -> Option<Date> {
    let mut parts: Vec<&str> =
        text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).collect();
    if text.len() == 8 && whole_number(text).is_some() {
        parts = vec![&text[..4], &text[4..6], &text[6..]];
    }
    let [year, month, day] = match parts[..] {
        [year, month, day] if year.len() > 2 && whole_number(year).is_some() => [year, month, day],
        [day, month, year] if year.len() > 2 && month_named(month).is_some() => [year, month, day],
        [month, day, year] if year.len() > 2 => [year, month, day],
        _ => return None,
    };
    let month = month_named(month).or_else(|| whole_number(month))?;
    let day = whole_number(day)?.try_into().ok()?;
    make_date(whole_number(year)?.try_into().ok()?, month.try_into().ok()?, day)
}

/// `9:30` or `100:30:15.5`, in microseconds.
fn clock(text: &str) -> Option<i64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "0"));
    let (minutes, seconds) = (whole_number(minutes)?, amount(seconds)?);
    if minutes > 59 || !(0.0..=60.0).contains(&seconds) {
        return None;
    }
    let rest = minutes * MICROS_PER_MINUTE + (seconds * 1e6).round_ties_even() as i64;
    whole_number(hours)?.checked_mul(MICROS_PER_HOUR)?.checked_add(rest)
}

/// How far a zone is ahead of UTC, in microseconds.
fn offset(zone: &str) -> Option<i64> {
    if ["", "z", "utc", "gmt"].contains(&zone) {
        return Some(0);
    }
    let digits = zone.strip_prefix(['+', '-'])?;
    let ahead = match whole_number(digits) {
        Some(n) if digits.len() <= 2 => n * MICROS_PER_HOUR,
        Some(n) => clock(&format!("{}:{}", n / 100, n % 100))?,
        None => clock(digits)?,
    };
    if ahead >= 16 * MICROS_PER_HOUR {
        return None;
    }
    Some(if zone.starts_with('-') { -ahead } else { ahead })
}

/// `9:30 pm +02`, as the microseconds since midnight.
fn time_of_day(text: &str, zone: Zone) -> Option<i64> {
    let end = text.find(|c: char| !matches!(c, '0'..='9' | ':' | '.')).unwrap_or(text.len());
    let mut micros = clock(&text[..end])?;
    let after = text[end..].trim_start().to_ascii_lowercase();
    let mut rest = after.as_str();
    for (half, start) in [("am", 0), ("pm", 12 * MICROS_PER_HOUR)] {
        if let Some(more) = rest.strip_prefix(half)
            && micros < 13 * MICROS_PER_HOUR
        {
            micros = start + micros % (12 * MICROS_PER_HOUR);
            rest = more.trim_start();
        }
    }
    let ahead = offset(rest)?;
    if micros > MICROS_PER_DAY {
        return None;
    }
    Some(if zone == Zone::ToUtc { micros - ahead } else { micros })
}

/// The date, which may be empty, and the time after it.
fn date_and_time(text: &str) -> (&str, &str) {
    let text = text.trim_ascii();
    let Some((before, _)) = text.split_once(':') else { return (text, "0:0") };
    let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
    (date.strip_suffix(['T', ' ']).unwrap_or(date), &text[date.len()..])
}

/// A date, and perhaps a time and a zone: `2020-03-11T09:30:00Z`, `March 11, 2020 9:30 am`.
pub fn parse_timestamp(text: &str, zone: Zone) -> Option<DateTime> {
    if text.trim_ascii().eq_ignore_ascii_case("epoch") {
        return Some(EPOCH);
    }
    let (day, time) = date_and_time(text);
    super::add(date(day)?.into(), Interval::of_micros(time_of_day(time, zone)?)).ok()
}

/// The date in a timestamp as it is written, even if the time rounds up to 24:00.
pub fn parse_day(text: &str) -> Option<Date> {
    let (day, time) = date_and_time(text);
    let written = time_of_day(time, Zone::Dropped).and(date(day));
    written.or_else(|| Some(parse_timestamp(text, Zone::Dropped)?.date()))
}

/// A time of day before 24:00, by itself or in a timestamp.
pub fn parse_time(text: &str) -> Option<Time> {
    let (day, time) = date_and_time(text);
    let micros = time_of_day(time, Zone::Dropped)?;
    let is_valid = text.contains(':') && (day.is_empty() || date(day).is_some());
    (is_valid && micros < MICROS_PER_DAY)
        .then(|| super::interval_to_time(Interval::of_micros(micros)))
}

/// `n` of `unit`. A fraction spills into the smaller units, but that of a year only into months.
fn so_many(n: f64, unit: Field) -> Option<Interval> {
    let micros = |each: i64| Interval::of_floats(0.0, 0.0, n * each as f64);
    let days = |n: f64| Interval::of_floats(0.0, n, n.fract() * MICROS_PER_DAY as f64);
    let years = |each: f64| Interval::of_floats((n * each * 12.0).round_ties_even(), 0.0, 0.0);
    match unit {
        Field::Microsecond => micros(1),
        Field::Millisecond => micros(1_000),
        Field::Second => micros(MICROS_PER_SECOND),
        Field::Minute => micros(MICROS_PER_MINUTE),
        Field::Hour => micros(MICROS_PER_HOUR),
        Field::Day => days(n),
        Field::Week => days(7.0 * n),
        Field::Month => {
            let rest = days(n.fract() * f64::from(DAYS_PER_MONTH))?;
            Interval::of_floats(n, 0.0, 0.0)?.add(rest).ok()
        }
        Field::Year => years(1.0),
        Field::Decade => years(10.0),
        Field::Century => years(100.0),
        Field::Millennium => years(1_000.0),
        Field::Quarter
        | Field::DayOfWeek
        | Field::IsoDayOfWeek
        | Field::DayOfYear
        | Field::IsoYear
        | Field::Epoch => None,
    }
}

/// The numbers and words of `1 day 2h30m`, each by itself.
fn words(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for mut rest in text.split([' ', ',', '@']) {
        while let Some(first) = rest.chars().next() {
            let end = rest.find(|c: char| c.is_alphabetic() != first.is_alphabetic());
            let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
            words.push(word);
            rest = after;
        }
    }
    words
}

/// What follows the `P` of ISO 8601's `P1Y2M3DT4H5M`, in which an `M` before the `T` is months.
fn iso_interval(text: &str) -> Option<Interval> {
    use Field::{Day, Hour, Minute, Month, Second, Week, Year};
    let (date, time) = text.split_once('T').unwrap_or((text, ""));
    let of_date = [("Y", Year), ("M", Month), ("W", Week), ("D", Day)];
    let of_time = [("H", Hour), ("M", Minute), ("S", Second)];
    let mut total = None;
    for (half, units) in [(date, &of_date[..]), (time, &of_time[..])] {
        for pair in words(half).chunks(2) {
            let (n, unit) = match *pair {
                // A short number by itself has the first unit. A longer one would be `YYYYMMDD`.
                [n] if n == half && n.len() < 6 => (n, units[0].1),
                [n, letter] => (n, units.iter().find(|(own, _)| *own == letter)?.1),
                _ => return None,
            };
            total = Some(so_many(amount(n)?, unit)?.add(total.unwrap_or_default()).ok()?);
        }
    }
    total
}

/// `-04:05:06`, or the years and months `1-6`.
fn without_unit(word: &str) -> Option<Interval> {
    let digits = word.strip_prefix(['+', '-']).unwrap_or(word);
    let interval = match digits.split_once('-') {
        Some((years, months)) => {
            let months = whole_number(months).filter(|months| *months < 12)?;
            Interval::of_floats(whole_number(years)? as f64 * 12.0 + months as f64, 0.0, 0.0)?
        }
        None => Interval::of_micros(clock(digits)?),
    };
    if word.starts_with('-') { interval.negated().ok() } else { Some(interval) }
}

impl Interval {
    /// `1 year 2 months`, `3 days 04:05:06`, `90 minutes ago` or `P1DT2H`, with no unit twice.
    pub fn parse(text: &str) -> Option<Interval> {
        if let Some(rest) = text.strip_prefix('P') {
            return iso_interval(rest);
        }
        let text = text.trim_ascii().to_ascii_lowercase();
        let mut words = words(&text);
        let is_past = words.pop_if(|last| *last == "ago").is_some();
        let (mut total, mut units, mut rest) = (None, Vec::new(), &words[..]);
        while let [word, after @ ..] = rest {
            rest = after;
            let mut of = |n: f64, unit: Field| {
                units.push(unit);
                so_many(n, unit)
            };
            let part = match (amount(word), after) {
                (None, _) => {
                    let clock = [Field::Hour, Field::Minute, Field::Second];
                    units.extend(if word.contains(':') { &clock[..] } else { &[Field::Month] });
                    without_unit(word)?
                }
                (Some(n), []) if !is_past => of(n, Field::Second)?,
                (Some(n), [time, ..]) if time.contains(':') => of(n, Field::Day)?,
                (Some(n), _) => of(n, Field::named(rest.split_off_first()?)?)?,
            };
            total = Some(part.add(total.unwrap_or_default()).ok()?);
        }
        units.sort();
        if units.windows(2).any(|pair| pair[0] == pair[1]) {
            return None;
        }
        if is_past { total?.negated().ok() } else { total }
    }
}
