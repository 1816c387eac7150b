//! How files spell dates and timestamps.

use super::options::DateOrder;
use super::spelling::TypeOrigin;
use crate::calculus::scalar;
use crate::calculus::time::{MONTHS, Zone, parse_time, parse_timestamp};
use jiff::civil::{Date, DateTime};

/// The date at the start of `text`, and the time after it if there is one.
pub fn date_and_time(text: &str) -> (&str, Option<&str>) {
    let Some((before, _)) = text.split_once(':') else { return (text, None) };
    let day = before.trim_end_matches(|c: char| c.is_ascii_digit());
    (day.trim_end_matches(['T', ' ', ',']), Some(&text[day.len()..]))
}

/// Whether `text` is an ISO date and a time, which no file can mean in two ways.
pub fn is_iso_timestamp(text: &str) -> bool {
    let (day, time) = date_and_time(text);
    time.is_some()
        && scalar::parse_date(day).is_some()
        && parse_timestamp(text, Zone::ToUtc).is_some()
}

/// Whether `text` is a time such as `09:30:00`.
pub fn is_iso_time(text: &str) -> bool {
    text.find(':') == Some(2) && is_clock(text) && parse_time(text).is_some()
}

/// A date alone stands for its midnight.
pub fn timestamp(text: &str, order: DateOrder, zone: Zone, origin: TypeOrigin) -> Option<DateTime> {
    let (day, time) = date_and_time(text);
    if scalar::parse_date(day).is_some() {
        return parse_timestamp(text, zone);
    }
    let day = date(day, order, origin)?;
    parse_timestamp(&format!("{day} {}", time.unwrap_or("0:00")), zone)
}

/// Whether `text` is like `9:30` or `09:30:15.5 pm`, with neither a date nor a zone.
pub fn is_clock(text: &str) -> bool {
    let digits = text.trim_end_matches(['a', 'p', 'm', 'A', 'P', 'M', ' ']);
    let parts = digits.split_once('.').map_or(digits, |(whole, _)| whole).split(':');
    digits.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte))
        && match Vec::from_iter(parts.map(str::len))[..] {
            // `3:45.2` is minutes and seconds.
            [1 | 2, 2] => !digits.contains('.'),
            [1 | 2, 2, 2] => true,
            _ => false,
        }
}

/// The number of a month, from its English name or abbreviation.
pub fn month(name: &str) -> Option<i8> {
    let is = |spelling: &str| spelling.eq_ignore_ascii_case(name);
    let is_named =
        |full: &&str| is(full) || is(&full[..3]) || is("sept") && full.starts_with("Sep");
    Some(MONTHS.iter().position(is_named)? as i8 + 1)
}

/// `4` for `4th`.
fn cardinal(day: &str) -> &str {
    let endings = ["st", "nd", "rd", "th", "ST", "ND", "RD", "TH"];
    endings.iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day)
}

pub fn date(text: &str, order: DateOrder, origin: TypeOrigin) -> Option<Date> {
    // Spreadsheets and databases add a time of midnight to a plain date.
    let midnights = [
        " 00:00:00",
        "T00:00:00",
        " 00:00",
        " 0:00",
        "T00:00:00.000",
        " 00:00:00.000",
        "T00:00:00Z",
        "T00:00:00.000Z",
    ];
    let text = midnights.iter().find_map(|time| text.strip_suffix(time)).unwrap_or(text);
    if origin == TypeOrigin::Given && text.len() == 8 && text.bytes().all(|b| b.is_ascii_digit()) {
        return scalar::make_date(
            text[..4].parse().ok()?,
            text[4..6].parse().ok()?,
            text[6..].parse().ok()?,
        );
    }
    let mut parts = text.split(['/', '-', '.', ' ', ',']).filter(|part| !["", "of"].contains(part));
    let (a, b, c, None) = (parts.next()?, parts.next()?, parts.next()?, parts.next()) else {
        return None;
    };
    let day_or_month = |part: &str| {
        if part.len() <= 2 && !part.starts_with('+') { part.parse::<i8>().ok() } else { None }
    };
    let is_split_by = |separator: char| {
        text.matches(separator).count() == 2 && text.len() == a.len() + b.len() + c.len() + 2
    };
    let (year, month, day) = match (month(a), month(b)) {
        (Some(month), _) => (c, month, cardinal(b)),
        (_, Some(month)) if cardinal(a).len() == 4 => (a, month, cardinal(c)),
        (_, Some(month)) => (c, month, cardinal(a)),
        _ if !is_split_by('/') && !is_split_by('-') && !is_split_by('.') => return None,
        _ if a.len() == 4 => (a, day_or_month(b)?, c),
        // 1.2.20 and 10-12-34 are more likely a version and a code.
        _ if c.len() == 2 && !is_split_by('/') && origin == TypeOrigin::Inferred => return None,
        _ if order == DateOrder::DayFirst => (c, day_or_month(b)?, a),
        _ => (c, day_or_month(a)?, b),
    };
    // Two digits are a year from 1969 to 2068, as in POSIX.
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (2, short) => short + if short < 69 { 2000 } else { 1900 },
        (4, full) => full,
        _ => return None,
    };
    scalar::make_date(year, month, day_or_month(day)?)
}

/// Whether the time in `text` is followed by an offset from UTC, such as `+02:00`.
pub fn has_offset(text: &str) -> bool {
    let time = date_and_time(text).1.and_then(|time| time.split_once(['+', '-']));
    time.is_some_and(|(_, offset)| offset.contains(|c: char| matches!(c, '1'..='9')))
}
