//! What the primitives do to strings. Positions count characters, from 1.

use super::Value;
use crate::support::error::{Error, Result};
use crate::support::limits::STRING_BYTES;
use crate::support::wording::{abridge, number};

pub fn admit_string(bytes: usize) -> Result<()> {
    if bytes <= STRING_BYTES {
        return Ok(());
    }
    let limit = number(STRING_BYTES);
    Err(Error::stopped(format!("this string is too long: the limit is {limit} bytes")))
}

pub fn concat(v: &[Value]) -> Result<Value> {
    let (left, right) = (v[0].as_str()?, v[1].as_str()?);
    admit_string(left.len() + right.len())?;
    Ok(Value::string([left, right].concat()))
}

pub fn length(v: &[Value]) -> Result<Value> {
    Ok(Value::Int(v[0].as_str()?.chars().count() as i64))
}

/// A letter whose other case is several letters, such as ß, is left alone, as in PostgreSQL.
pub fn recase<I: ExactSizeIterator<Item = char>>(
    v: &[Value],
    case: fn(char) -> I,
) -> Result<Value> {
    let letter = |c: char| {
        let mut other = case(c);
        if other.len() == 1
            && let Some(letter) = other.next()
        {
            letter
        } else {
            c
        }
    };
    Ok(Value::String(v[0].as_str()?.chars().map(letter).collect()))
}

pub fn trim(v: &[Value]) -> Result<Value> {
    Ok(Value::string(v[0].as_str()?.trim_matches(' ')))
}

pub fn substr(v: &[Value]) -> Result<Value> {
    let (from, n) = (v[1].as_int()?, v[2].as_int()?);
    if n < 0 {
        return Err(Error::undefined(format!("`substr` cannot take {n} characters")));
    }
    let before = |position: i64| usize::try_from(position.saturating_sub(1)).unwrap_or(0);
    let chars = v[0].as_str()?.chars().take(before(from.saturating_add(n))).skip(before(from));
    Ok(Value::String(chars.collect()))
}

pub fn replace(v: &[Value]) -> Result<Value> {
    let (s, old, new) = (v[0].as_str()?, v[1].as_str()?, v[2].as_str()?);
    if old.is_empty() {
        return Ok(v[0].clone());
    }
    admit_string(s.matches(old).count().saturating_mul(new.len()))?;
    Ok(Value::string(s.replace(old, new)))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wildcard {
    AnyText,
    AnyChar,
    Exactly(char),
}

pub fn like_pattern(pattern: &str) -> Result<Vec<Wildcard>> {
    let dangling = || Error::undefined("a `like` pattern cannot end in the escape character \\");
    let (mut chars, mut parts) = (pattern.chars(), Vec::new());
    while let Some(c) = chars.next() {
        parts.push(match c {
            '%' => Wildcard::AnyText,
            '_' => Wildcard::AnyChar,
            '\\' => Wildcard::Exactly(chars.next().ok_or_else(dangling)?),
            c => Wildcard::Exactly(c),
        });
    }
    Ok(parts)
}

pub fn like(v: &[Value]) -> Result<Value> {
    let pattern = like_pattern(v[1].as_str()?)?;
    let chars: Vec<char> = v[0].as_str()?.chars().collect();
    // Only the latest % need ever take more text, so matching is never exponential.
    let (mut p, mut i, mut retry) = (0, 0, None);
    while i < chars.len() {
        match (pattern.get(p), retry) {
            (Some(Wildcard::AnyText), _) => (p, retry) = (p + 1, Some((p + 1, i))),
            (Some(Wildcard::AnyChar), _) => (p, i) = (p + 1, i + 1),
            (Some(Wildcard::Exactly(c)), _) if *c == chars[i] => (p, i) = (p + 1, i + 1),
            (_, Some((after, from))) => (p, i, retry) = (after, from + 1, Some((after, from + 1))),
            (_, None) => return Ok(Value::FALSE),
        }
    }
    Ok(Value::Bool(pattern[p..].iter().all(|part| *part == Wildcard::AnyText)))
}

/// The characters that [`trim_start`] and [`trim_end`] take off.
fn is_among(characters: &Value) -> Result<impl Fn(char) -> bool> {
    let characters = characters.as_str()?;
    Ok(move |c| characters.contains(c))
}

pub fn trim_start(v: &[Value]) -> Result<Value> {
    Ok(Value::string(v[0].as_str()?.trim_start_matches(is_among(&v[1])?)))
}

pub fn trim_end(v: &[Value]) -> Result<Value> {
    Ok(Value::string(v[0].as_str()?.trim_end_matches(is_among(&v[1])?)))
}

/// The string cut to the length, and the filling that it then lacks.
fn cut_and_filling(v: &[Value]) -> Result<(String, String)> {
    let length = usize::try_from(v[1].as_int()?).unwrap_or(0);
    admit_string(length)?;
    let cut: String = v[0].as_str()?.chars().take(length).collect();
    let filling = v[2].as_str()?.chars().cycle().take(length - cut.chars().count()).collect();
    Ok((cut, filling))
}

pub fn pad_start(v: &[Value]) -> Result<Value> {
    let (cut, filling) = cut_and_filling(v)?;
    Ok(Value::string(filling + &cut))
}

pub fn pad_end(v: &[Value]) -> Result<Value> {
    let (cut, filling) = cut_and_filling(v)?;
    Ok(Value::string(cut + &filling))
}

/// How many of `length` characters to keep: `n`, or if that is negative all but so many.
fn kept(length: usize, n: i64) -> usize {
    let amount = usize::try_from(n.unsigned_abs()).unwrap_or(usize::MAX).min(length);
    if n < 0 { length - amount } else { amount }
}

pub fn first_chars(v: &[Value]) -> Result<Value> {
    let chars = v[0].as_str()?.chars();
    Ok(Value::String(chars.clone().take(kept(chars.count(), v[1].as_int()?)).collect()))
}

pub fn last_chars(v: &[Value]) -> Result<Value> {
    let chars = v[0].as_str()?.chars();
    let length = chars.clone().count();
    Ok(Value::String(chars.skip(length - kept(length, v[1].as_int()?)).collect()))
}

pub fn position(v: &[Value]) -> Result<Value> {
    let text = v[0].as_str()?;
    Ok(Value::Int(text.find(v[1].as_str()?).map_or(0, |at| text[..at].chars().count() as i64 + 1)))
}

pub fn repeat(v: &[Value]) -> Result<Value> {
    let (text, times) = (v[0].as_str()?, usize::try_from(v[1].as_int()?).unwrap_or(0));
    admit_string(text.len().saturating_mul(times))?;
    Ok(Value::string(text.repeat(times)))
}

pub fn reverse(v: &[Value]) -> Result<Value> {
    Ok(Value::String(v[0].as_str()?.chars().rev().collect()))
}

pub fn capitalise(v: &[Value]) -> Result<Value> {
    let (upper, lower) = (recase(v, char::to_uppercase)?, recase(v, char::to_lowercase)?);
    let (mut text, mut is_in_word) = (String::new(), false);
    for (capital, small) in upper.as_str()?.chars().zip(lower.as_str()?.chars()) {
        text.push(if is_in_word { small } else { capital });
        is_in_word = small.is_alphanumeric();
    }
    Ok(Value::string(text))
}

pub fn split_part(v: &[Value]) -> Result<Value> {
    let (text, separator, n) = (v[0].as_str()?, v[1].as_str()?, v[2].as_int()?);
    let Some(index) = n.unsigned_abs().checked_sub(1) else {
        return Err(Error::undefined("the parts of a string count from 1, or back from -1"));
    };
    let mut parts = if separator.is_empty() { vec![text] } else { text.split(separator).collect() };
    if n < 0 {
        parts.reverse();
    }
    let part = usize::try_from(index).ok().and_then(|index| parts.get(index));
    Ok(Value::string(part.unwrap_or(&"")))
}

pub fn translate(v: &[Value]) -> Result<Value> {
    let (old, new) = (v[1].as_str()?, v[2].as_str()?);
    let translated = |c: char| match old.chars().position(|other| other == c) {
        Some(index) => new.chars().nth(index),
        None => Some(c),
    };
    Ok(Value::String(v[0].as_str()?.chars().filter_map(translated).collect()))
}

pub fn code_point(v: &[Value]) -> Result<Value> {
    Ok(Value::Int(v[0].as_str()?.chars().next().map_or(0, |c| u32::from(c).into())))
}

pub fn character(v: &[Value]) -> Result<Value> {
    let n = v[0].as_int()?;
    match u32::try_from(n).ok().and_then(char::from_u32) {
        Some(c) => Ok(Value::string(c.to_string())),
        None => Err(Error::undefined(format!("no character has the number {n}"))),
    }
}

/// As a field of a row in PostgreSQL's text for it, `(1,"a b")`.
pub fn row_field(v: &[Value]) -> Result<Value> {
    let text = v[0].as_str()?;
    let is_special = |c: char| c.is_ascii_whitespace() || "\"\\(),".contains(c);
    if !text.is_empty() && !text.contains(is_special) {
        return Ok(v[0].clone());
    }
    Ok(Value::string(format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\"\""))))
}

/// A UUID as PostgreSQL prints it. It may be written in braces, and with a hyphen after any four
/// digits.
pub fn to_uuid(value: &Value) -> Result<Value> {
    let text = value.as_str()?;
    let bare = text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).unwrap_or(text);
    let mut uuid = bare.replace('-', "").to_ascii_lowercase();
    if uuid.len() != 32
        || !uuid.bytes().all(|byte| byte.is_ascii_hexdigit())
        || bare.split('-').any(|group| group.is_empty() || group.len() % 4 != 0)
    {
        return Err(Error::undefined(format!("{:?} cannot be read as a uuid", abridge(text, 40))));
    }
    for position in [20, 16, 12, 8] {
        uuid.insert(position, '-');
    }
    Ok(Value::string(uuid))
}

/// Those of `texts` that are not null, with `separator` between them. No text at all gives null.
pub fn joined<'v>(texts: impl IntoIterator<Item = &'v Value>, separator: &str) -> Result<Value> {
    let present = texts.into_iter().filter(|text| !text.is_null());
    let texts = present.map(Value::as_str).collect::<Result<Vec<_>>>()?;
    admit_string(texts.iter().map(|text| text.len() + separator.len()).sum())?;
    Ok(if texts.is_empty() { Value::Null } else { Value::string(texts.join(separator)) })
}
