//! A timestamp written to a pattern of SQL's `to_char`, such as `FMDay, DD Mon YYYY`, or read by one.

use super::{EPOCH, MONTHS};
use crate::calculus::scalar::make_date;
use crate::support::error::{Error, Result};
use crate::support::wording::abridge;
use jiff::civil::{DateTime, Time};
use std::collections::BTreeMap;

const WEEKDAYS: [&str; 7] =
    ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

/// The longest name of a month or a day, to which the others are padded.
const NAME_WIDTH: usize = 9;

enum Part {
    /// With the width to which zeros pad it.
    Number(i32, usize),
    Name(&'static str),
    Abbreviation(&'static str),
    /// PostgreSQL has this code, and we do not.
    Lacking,
}

/// Each code with what it stands for. A code comes before its own prefixes.
fn codes(at: DateTime) -> [(&'static str, Part); 29] {
    use Part::{Abbreviation, Lacking, Name, Number};
    let weekday = at.weekday().to_sunday_zero_offset();
    let (month, day) = (MONTHS[at.month() as usize - 1], WEEKDAYS[weekday as usize]);
    let hour_of_half = (i32::from(at.hour()) + 11) % 12 + 1;
    let half = if at.hour() < 12 { "Am" } else { "Pm" };
    [
        ("YYYY", Number(at.year().into(), 4)),
        ("YYY", Lacking),
        ("YY", Number((at.year() % 100).into(), 2)),
        ("IYYY", Number(at.iso_week_date().year().into(), 4)),
        ("IW", Number(at.iso_week_date().week().into(), 2)),
        ("IDDD", Lacking),
        ("ID", Number(at.weekday().to_monday_one_offset().into(), 1)),
        ("Q", Number(((at.month() + 2) / 3).into(), 1)),
        ("MONTH", Name(month)),
        ("MON", Abbreviation(&month[..3])),
        ("MM", Number(at.month().into(), 2)),
        ("WW", Number(((at.day_of_year() + 6) / 7).into(), 2)),
        ("DAY", Name(day)),
        ("DY", Abbreviation(&day[..3])),
        ("DDD", Number(at.day_of_year().into(), 3)),
        ("DD", Number(at.day().into(), 2)),
        ("D", Number((weekday + 1).into(), 1)),
        ("HH24", Number(at.hour().into(), 2)),
        ("HH12", Number(hour_of_half, 2)),
        ("HH", Number(hour_of_half, 2)),
        ("MI", Number(at.minute().into(), 2)),
        ("SSSS", Lacking),
        ("SS", Number(at.second().into(), 2)),
        ("MS", Number(at.millisecond().into(), 3)),
        ("US", Number(at.subsec_nanosecond() / 1_000, 6)),
        ("AM", Abbreviation(half)),
        ("PM", Abbreviation(half)),
        ("TH", Lacking),
        ("TZ", Lacking),
    ]
}

/// `word` with capitals where `code` has them: `MON`, `Mon` or `mon`.
fn cased_like(word: &str, code: &str) -> String {
    if !code.contains(char::is_lowercase) {
        word.to_uppercase()
    } else if code.starts_with(char::is_lowercase) {
        word.to_lowercase()
    } else {
        word.into()
    }
}

enum Piece<'p> {
    /// A character that is no letter.
    Mark(char),
    Quoted(&'p str),
    Code {
        position: usize,
        written: &'p str,
        is_padded: bool,
    },
}

/// `FM` before a code leaves out its padding, and text in double quotes stands for itself.
fn pieces(pattern: &str) -> Result<Vec<Piece<'_>>> {
    let codes = codes(EPOCH);
    let (mut pieces, mut rest) = (Vec::new(), pattern);
    while let Some(c) = rest.chars().next() {
        if let Some(quoted) = rest.strip_prefix('"').filter(|after| !after.contains('\\')) {
            let (inside, after) = quoted.split_once('"').unwrap_or((quoted, ""));
            pieces.push(Piece::Quoted(inside));
            rest = after;
            continue;
        } else if !c.is_ascii_alphabetic() && !"\"\\".contains(c) {
            pieces.push(Piece::Mark(c));
            rest = &rest[c.len_utf8()..];
            continue;
        }
        let is_padded = !rest.starts_with("FM") && !rest.starts_with("fm");
        rest = if is_padded { rest } else { &rest[2..] };
        // In any other mixture of cases, PostgreSQL sees other codes.
        let is_next = |(code, _): &(&str, Part)| {
            rest.starts_with(code)
                || rest.starts_with(&code.to_lowercase())
                || ["Month", "Mon", "Day", "Dy"]
                    .iter()
                    .any(|name| name.eq_ignore_ascii_case(code) && rest.starts_with(name))
        };
        let position = codes.iter().position(is_next).ok_or_else(|| lacking(rest))?;
        let (written, after) = rest.split_at(codes[position].0.len());
        pieces.push(Piece::Code { position, written, is_padded });
        rest = after;
    }
    Ok(pieces)
}

fn lacking(pattern: &str) -> Error {
    Error::undefined(format!("the pattern {:?} is not supported", abridge(pattern, 20)))
}

pub fn format(at: DateTime, pattern: &str) -> Result<String> {
    let (codes, mut text) = (codes(at), String::new());
    for piece in pieces(pattern)? {
        text += &match piece {
            Piece::Mark(c) => c.to_string(),
            Piece::Quoted(inside) => inside.into(),
            Piece::Code { position, written, is_padded } => match codes[position] {
                (code, Part::Number(n, width)) if is_padded || ["MS", "US"].contains(&code) => {
                    format!("{n:0width$}")
                }
                (_, Part::Number(n, _)) => n.to_string(),
                (_, Part::Name(name)) if is_padded => {
                    format!("{:NAME_WIDTH$}", cased_like(name, written))
                }
                (_, Part::Name(name) | Part::Abbreviation(name)) => cased_like(name, written),
                (_, Part::Lacking) => return Err(lacking(written)),
            },
        };
    }
    Ok(text)
}

/// The position of the one of `words` with which `rest` starts. That word is taken off.
fn take_word(rest: &mut &str, words: &[&str]) -> Option<i32> {
    let starts = |word: &&str| rest.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
    let position = words.iter().position(starts)?;
    *rest = &rest[words[position].len()..];
    Some(position as i32)
}

/// SQL's `to_timestamp`. It stops where `text` or `pattern` ends, and a field that is not reached
/// has its least value. Where PostgreSQL would guess, this fails.
pub fn scan(text: &str, pattern: &str) -> Result<DateTime> {
    let mismatch = || {
        let (text, pattern) = (abridge(text, 40), abridge(pattern, 40));
        Error::undefined(format!("{text:?} is no time of the pattern {pattern:?}"))
    };
    let (codes, pieces) = (codes(EPOCH), pieces(pattern)?);
    let (mut fields, mut rest) = (BTreeMap::new(), text.trim_ascii());
    for (i, piece) in pieces.iter().enumerate() {
        let ((code, part), is_padded) = match *piece {
            _ if rest.is_empty() => break,
            Piece::Code { position, is_padded, .. } => (&codes[position], is_padded),
            Piece::Mark(c) if c == ' ' || c.is_ascii_punctuation() => {
                rest = rest.strip_prefix(|c: char| c.is_ascii_punctuation()).unwrap_or(rest);
                rest = rest.trim_ascii_start();
                continue;
            }
            Piece::Quoted(inside) if !inside.starts_with(|c: char| c.is_ascii_digit()) => {
                rest = rest.strip_prefix(inside.trim_ascii()).ok_or_else(mismatch)?;
                rest = rest.trim_ascii_start();
                continue;
            }
            Piece::Mark(_) | Piece::Quoted(_) => return Err(lacking(pattern)),
        };
        // Only a number that runs straight into another has a fixed width.
        let is_fixed = is_padded
            && matches!(pieces.get(i + 1), Some(&Piece::Code { position, .. })
                if matches!(codes[position].1, Part::Number(..)));
        let mut digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        let mut number = None;
        if let Part::Number(_, width) = *part {
            digits = if is_fixed && digits >= width { width } else { digits };
            number = rest[..digits].parse::<i32>().ok().filter(|_| !is_fixed || digits == width);
            rest = &rest[digits..];
        }
        let fraction =
            |most| Some(number.filter(|_| digits <= most)? * 10_i32.pow(6 - digits as u32));
        let (field, value) = match *code {
            "YYYY" | "MM" | "DD" | "HH24" | "HH12" | "MI" | "SS" => (*code, number),
            "YY" => ("YYYY", number.filter(|_| digits <= 2).map(|n| 1970 + (n + 30) % 100)),
            "HH" => ("HH12", number),
            "MS" => ("US", fraction(3)),
            "US" => ("US", fraction(6)),
            "MONTH" => ("MM", take_word(&mut rest, &MONTHS).map(|n| n + 1)),
            "MON" => ("MM", take_word(&mut rest, &MONTHS.map(|name| &name[..3])).map(|n| n + 1)),
            "DAY" => ("DAY", take_word(&mut rest, &WEEKDAYS)),
            "DY" => ("DAY", take_word(&mut rest, &WEEKDAYS.map(|name| &name[..3]))),
            "AM" | "PM" => ("PM", take_word(&mut rest, &["am", "pm"])),
            _ => return Err(lacking(code)),
        };
        if fields.insert(field, value.ok_or_else(mismatch)?).is_some() {
            return Err(lacking(pattern));
        }
        rest = rest.trim_ascii_start();
    }
    assembled(&fields).ok_or_else(mismatch)
}

fn assembled(fields: &BTreeMap<&str, i32>) -> Option<DateTime> {
    let field = |code: &str, least: i32| i8::try_from(*fields.get(code).unwrap_or(&least)).ok();
    let hour = match (fields.get("HH24"), fields.get("HH12"), fields.get("PM")) {
        (_, None, None) => field("HH24", 0)?,
        (Some(1..=12), None, _) => field("HH24", 0)? % 12 + 12 * field("PM", 0)?,
        (None, Some(1..=12), _) => field("HH12", 0)? % 12 + 12 * field("PM", 0)?,
        _ => return None,
    };
    let date =
        make_date((*fields.get("YYYY")?).try_into().ok()?, field("MM", 1)?, field("DD", 1)?)?;
    let nanos = 1_000 * fields.get("US").unwrap_or(&0);
    Some(date.to_datetime(Time::new(hour, field("MI", 0)?, field("SS", 0)?, nanos).ok()?))
}
