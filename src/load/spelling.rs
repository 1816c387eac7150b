//! How files spell each base type.

use super::GivenType;
use super::amounts::Amount;
use super::calendar::{date, is_clock, timestamp};
use super::options::{DateOrder, DecimalMark, Options};
use crate::calculus::time::{self, Interval, Zone};
use crate::calculus::{Base, Decimal, Value, scalar};
use std::borrow::Cow;

/// Whether a float holds this int exactly.
pub fn fits_float(n: i64) -> bool {
    n as f64 as i128 == i128::from(n)
}

/// How to parse every cell of a column.
#[derive(Clone, Copy)]
pub struct Parser {
    pub base: Base,
    pub mark: DecimalMark,
    pub order: DateOrder,
    zone: Zone,
    origin: TypeOrigin,
}

/// Where a column's type comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TypeOrigin {
    /// Only unmistakable spellings count.
    Inferred,
    /// The user named it, so parsing is lenient: `007` and `$7` are 7, and `yes` is true.
    Given,
}

impl Parser {
    /// With a decimal point and the day first, unless the options say otherwise.
    pub fn new(base: Base, options: &Options, given: Option<&GivenType>) -> Parser {
        Parser {
            base,
            mark: options.decimal.unwrap_or(DecimalMark::Point),
            order: options.dates.unwrap_or(DateOrder::DayFirst),
            zone: given.map_or(Zone::ToUtc, |given| given.zone),
            origin: if given.is_some() { TypeOrigin::Given } else { TypeOrigin::Inferred },
        }
    }

    /// The same under the other convention, if the options leave that open.
    pub fn rival(self, options: &Options) -> Option<Parser> {
        if self.base.is_number() {
            options.decimal.is_none().then_some(Parser { mark: DecimalMark::Comma, ..self })
        } else {
            let is_open = self.has_date() && options.dates.is_none();
            is_open.then_some(Parser { order: DateOrder::MonthFirst, ..self })
        }
    }

    pub fn of(self, base: Base) -> Parser {
        Parser { base, ..self }
    }

    pub fn has_date(self) -> bool {
        matches!(self.base, Base::Date | Base::Timestamp)
    }

    pub fn parse(self, written: &str) -> Option<Value> {
        let Parser { base, mark, order, zone, origin } = self;
        let (text, is_given) = (written.trim(), origin == TypeOrigin::Given);
        match base {
            Base::Int => {
                let digits = number(text, mark, origin)?;
                let whole = match digits.split_once('.') {
                    Some((whole, zeros)) if is_given && zeros.bytes().all(|b| b == b'0') => whole,
                    _ => &digits,
                };
                whole.parse().ok().map(Value::Int)
            }
            Base::Float => {
                let digits = number(text, mark, origin)?;
                // A long run of digits is an identifier, which a float would change.
                let is_exact = || {
                    digits.len() < 16
                        || digits.contains(['.', 'e', 'E'])
                        || digits.parse::<i64>().is_ok_and(fits_float)
                };
                Value::float(digits.parse().ok().filter(|_| is_given || is_exact())?)
            }
            Base::Decimal => Decimal::parse(&number(text, mark, origin)?).map(Value::Decimal),
            Base::Bool => {
                let words = [["false", "true"], ["f", "t"], ["no", "yes"], ["n", "y"], ["0", "1"]];
                let mut known = words.iter().take(if is_given { words.len() } else { 1 });
                known
                    .find_map(|pair| pair.iter().position(|word| word.eq_ignore_ascii_case(text)))
                    .map(|i| Value::Bool(i == 1))
            }
            Base::Date => {
                scalar::parse_date(text).or_else(|| date(text, order, origin)).map(Value::Date)
            }
            Base::Timestamp => timestamp(text, order, zone, origin).map(Value::Timestamp),
            Base::Time if is_given || is_clock(text) => time::parse_time(text).map(Value::Time),
            Base::Interval if is_given => Interval::parse(text).map(Value::Interval),
            // Text is what is left when no parser fits.
            Base::Time | Base::Interval | Base::String => None,
        }
    }
}

/// Whether `text` is a value of this type under one convention or another.
fn may_be(base: Base, text: &str, origin: TypeOrigin) -> bool {
    let open = Options::default();
    let usual = Parser { origin, ..Parser::new(base, &open, None) };
    usual.parse(text).or_else(|| usual.rival(&open)?.parse(text)).is_some()
}

/// The type that this text alone would be loaded as, if that is not text.
pub fn inferred_type(text: &str) -> Option<Base> {
    [Base::Int, Base::Float, Base::Bool, Base::Date, Base::Timestamp, Base::Time]
        .into_iter()
        .find(|base| may_be(*base, text, TypeOrigin::Inferred))
}

/// The type that a reader would take this text for. An amount of money is a number.
pub fn apparent_type(text: &str) -> Option<Base> {
    match Amount::parse(text) {
        Some(_) => may_be(Base::Decimal, text, TypeOrigin::Given).then_some(Base::Decimal),
        None => inferred_type(text),
    }
}

/// The places after the point in the numbers of a column.
#[derive(Default)]
pub struct Places {
    fewest: Option<usize>,
    most: usize,
    has_final_zero: bool,
    has_exponent: bool,
}

impl Places {
    #[inline]
    pub fn add(&mut self, number: &str, mark: DecimalMark) {
        let digits = number.bytes().rev().take_while(u8::is_ascii_digit).count();
        let before = &number.as_bytes()[..number.len() - digits];
        let point = if mark == DecimalMark::Point { b'.' } else { b',' };
        let places = if before.last() == Some(&point) { digits } else { 0 };
        self.fewest = Some(self.fewest.map_or(places, |fewest| fewest.min(places)));
        self.most = self.most.max(places);
        self.has_final_zero |= places >= 2 && number.ends_with('0');
        self.has_exponent |= matches!(before, [.., b'e' | b'E'] | [.., b'e' | b'E', _]);
    }

    /// Whether they are written as prices are, and not as a program prints floats.
    pub fn are_fixed(&self) -> bool {
        let is_uniform = self.most >= 2 && self.fewest == Some(self.most);
        (is_uniform || self.has_final_zero) && !self.has_exponent
    }
}

/// The type of a column that has values of the type `earlier`, if any, and one of the type `next`.
pub fn common_type(earlier: Option<Base>, next: Base) -> Option<Base> {
    match (earlier.unwrap_or(next), next) {
        (Base::Int, Base::Float) | (Base::Float, Base::Int) => Some(Base::Float),
        (Base::Decimal, other) | (other, Base::Decimal) => {
            other.is_number().then_some(Base::Decimal)
        }
        (Base::Date, Base::Timestamp) | (Base::Timestamp, Base::Date) => Some(Base::Timestamp),
        (earlier, _) => (earlier == next).then_some(next),
    }
}

/// `numbers`, `dates`.
pub fn plural(base: Base) -> String {
    if base.is_number() { "numbers".into() } else { format!("{}s", base.name()) }
}

/// A number as Rust reads it: without a unit or groups of thousands, and with a point.
fn number(text: &str, decimal: DecimalMark, origin: TypeOrigin) -> Option<Cow<'_, str>> {
    if origin == TypeOrigin::Given
        && let Some(amount) = Amount::parse(text)
    {
        return Some(bare_number(&amount.bare(), decimal, origin)?.into_owned().into());
    }
    bare_number(text, decimal, origin)
}

fn bare_number(text: &str, decimal: DecimalMark, origin: TypeOrigin) -> Option<Cow<'_, str>> {
    let (point, group) = if decimal == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let unsigned = text.strip_prefix(['-', '+', '−']).unwrap_or(text);
    let (whole, rest) =
        unsigned.split_at(unsigned.find([point, 'e', 'E']).unwrap_or(unsigned.len()));
    let is_digits = |part: &str| part.bytes().all(|b| b.is_ascii_digit());
    let is_separator = |c: char| {
        c == group
            || matches!(c, '\u{a0}' | '\u{202f}' | '\'' | '’')
            || c == ' ' && (origin == TypeOrigin::Given || !rest.is_empty())
    };
    let is_grouped = || {
        // In India, the groups before the last have two digits.
        let has_lakhs = origin == TypeOrigin::Given
            && whole.rsplit(is_separator).next().is_some_and(|last| last.len() == 3);
        whole.split(is_separator).enumerate().all(|(i, part)| match part.len() {
            1 => i == 0 && is_digits(part),
            2 => (i == 0 || has_lakhs) && is_digits(part),
            3 => is_digits(part),
            _ => false,
        })
    };
    // Postcodes start with zeros, telephone numbers with a plus, and addresses have three dots.
    let is_identifier = whole.len() > 1 && whole.starts_with('0')
        || text.starts_with('+') && whole.len() > 6 && rest.is_empty()
        || whole.len() > 12 && text.parse::<std::net::Ipv4Addr>().is_ok();
    let has_valid_tail = rest
        .strip_prefix(point)
        .unwrap_or(rest)
        .bytes()
        .all(|b| b.is_ascii_digit() || b"eE+-".contains(&b));
    if is_identifier && origin == TypeOrigin::Inferred
        || !has_valid_tail
        || rest.ends_with(point) && origin == TypeOrigin::Inferred
    {
        None
    } else if is_digits(whole)
        && !text.starts_with('−')
        && (decimal == DecimalMark::Point || rest.is_empty())
    {
        Some(text.into())
    } else {
        (is_digits(whole) || is_grouped())
            .then(|| text.replace(is_separator, "").replace(point, ".").replace('−', "-").into())
    }
}
