//! `to_char` of numbers. `FM$9,990.00` is a picture with a place for each digit.

use super::Value;
use crate::support::error::{Error, Result};

/// The digits of a double that PostgreSQL will write.
const FLOAT_DIGITS: usize = 15;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    /// `9`, which is blank where it would be a leading zero.
    Nine,
    Zero,
    Point,
    Comma,
    /// `MI`
    Minus,
    Text(char),
}

#[derive(Default)]
struct Picture {
    marks: Vec<Mark>,
    /// `FM`: no blanks for padding, and no trailing zeros.
    is_tight: bool,
    /// `S`: a plus is shown too.
    shows_plus: bool,
    whole: usize,
    fraction: usize,
}

impl Picture {
    fn parse(mut rest: &str) -> Result<Picture> {
        let mut picture = Picture::default();
        while let Some(c) = rest.chars().next() {
            let pair = rest.get(..2).filter(|pair| ["FM", "fm", "MI", "mi"].contains(pair));
            rest = &rest[pair.map_or(c.len_utf8(), str::len)..];
            let has_point = picture.marks.contains(&Mark::Point);
            match (c.to_ascii_uppercase(), pair) {
                ('F', Some(_)) => picture.is_tight = true,
                ('M', Some(_)) if !picture.shows_plus => picture.marks.push(Mark::Minus),
                ('9' | '0', _) => {
                    picture.marks.push(if c == '9' { Mark::Nine } else { Mark::Zero });
                    *if has_point { &mut picture.fraction } else { &mut picture.whole } += 1;
                }
                ('.' | 'D', _) if !has_point => picture.marks.push(Mark::Point),
                (',' | 'G', _) => picture.marks.push(Mark::Comma),
                ('S', _) if picture.marks.is_empty() && !picture.shows_plus => {
                    picture.shows_plus = true;
                }
                ('"', _)
                    if let Some((text, after)) = rest.split_once('"')
                        && !text.contains('\\') =>
                {
                    picture.marks.extend(text.chars().map(Mark::Text));
                    rest = after;
                }
                ('A'..='Z' | '.' | '"' | '\\', _) => {
                    return Err(Error::unsupported(format!("this `{c}` in the format of a number"))
                        .help("the codes are 9, 0, `.`, `,`, D, G, FM, MI and a leading S; other letters need double quotes"));
                }
                _ => picture.marks.push(Mark::Text(c)),
            }
        }
        if picture.whole == 0 || picture.fraction == 0 && picture.marks.contains(&Mark::Point) {
            return Err(Error::unsupported(
                "a format that lacks a digit before or after its point",
            ));
        }
        Ok(picture)
    }

    /// `number` is rounded already.
    fn fill(&self, number: &str) -> String {
        let (is_negative, unsigned) = (number.starts_with('-'), number.trim_start_matches('-'));
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let places =
            Vec::from_iter(self.marks.iter().filter(|m| matches!(m, Mark::Nine | Mark::Zero)));
        let first_zero = places[..self.whole].iter().position(|mark| **mark == Mark::Zero);
        let last_zero = places[self.whole..].iter().rposition(|mark| **mark == Mark::Zero);
        let (whole, fraction) = if whole.len() > self.whole {
            ("#".repeat(self.whole), "#".repeat(self.fraction))
        } else if self.is_tight {
            let kept = fraction.trim_end_matches('0').len().max(last_zero.map_or(0, |at| at + 1));
            (whole.to_string(), fraction[..kept.min(fraction.len())].to_string())
        } else {
            (whole.to_string(), fraction.to_string())
        };
        let whole = match first_zero {
            Some(at) => format!("{whole:0>0$}", self.whole - at),
            None if whole == "0" && !fraction.is_empty() => String::new(),
            None => whole,
        };
        let blank = if self.is_tight { "" } else { " " };
        let sign = match (is_negative, self.shows_plus) {
            (true, _) => "-",
            (false, true) => "+",
            (false, false) => blank,
        };
        // The sign goes just before the first digit or the point, unless it has a place of its own.
        let mut unplaced = (!self.marks.contains(&Mark::Minus)).then_some(sign);
        let (mut padding, mut digits) =
            (self.whole - whole.len(), whole.chars().chain(fraction.chars()));
        let (mut text, mut is_after_digit) = (String::new(), false);
        for mark in &self.marks {
            match mark {
                Mark::Nine | Mark::Zero if padding > 0 => {
                    padding -= 1;
                    text += blank;
                }
                Mark::Nine | Mark::Zero | Mark::Point => {
                    let digit = if *mark == Mark::Point { None } else { digits.next() };
                    text.extend(unplaced.take());
                    text.extend(digit.or((*mark == Mark::Point).then_some('.')));
                    is_after_digit = digit.is_some();
                }
                Mark::Comma => text += if is_after_digit { "," } else { blank },
                Mark::Minus => text += sign,
                Mark::Text(c) => text.push(*c),
            }
        }
        text
    }
}

pub fn of_decimal(v: &[Value]) -> Result<Value> {
    let picture = Picture::parse(v[1].as_str()?)?;
    let rounded = v[0].as_decimal()?.round(picture.fraction as i64)?;
    Ok(Value::string(picture.fill(&rounded.to_string())))
}

pub fn of_float(v: &[Value]) -> Result<Value> {
    let (x, picture) = (v[0].as_float()?, Picture::parse(v[1].as_str()?)?);
    let whole = format!("{:.0}", x.abs()).len();
    if picture.fraction > FLOAT_DIGITS.saturating_sub(whole) {
        return Err(Error::unsupported(format!(
            "a format that asks a double for more than {FLOAT_DIGITS} digits"
        )));
    }
    Ok(Value::string(picture.fill(&format!("{x:.0$}", picture.fraction))))
}
