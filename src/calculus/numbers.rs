//! What the primitives do to numbers. Operands of different types meet at the wider one: an int,
//! then a decimal, then a float.

use super::{Decimal, Value};
use crate::support::error::{Error, Result};
use crate::support::wording::abridge;
use std::cmp::Ordering;

pub fn int_or_overflow(n: Option<i64>) -> Result<Value> {
    n.map(Value::Int).ok_or_else(|| Error::undefined("integer overflow: ints have 64 bits"))
}

pub fn float_or_overflow(x: f64) -> Result<Value> {
    Value::float(x).ok_or_else(|| Error::undefined("float overflow: floats are finite"))
}

/// `result`, unless it is a float that has become zero though none of `operands` is.
pub fn without_underflow(result: Value, operands: &[Value]) -> Result<Value> {
    if matches!(result, Value::Float(x) if x.get() == 0.0) && !operands.iter().any(is_zero) {
        return Err(Error::undefined("float underflow: this is too near zero for a float"));
    }
    Ok(result)
}

fn is_zero(number: &Value) -> bool {
    match number {
        Value::Decimal(d) => d.is_zero(),
        other => other.number() == Some(0.0),
    }
}

/// `None` also for a number that is too large for a float, or too near zero.
pub fn parse_float(text: &str) -> Option<Value> {
    let x: f64 = text.trim_matches(' ').parse().ok()?;
    let digits = text.split(['e', 'E']).next()?;
    Value::float(x).filter(|_| x != 0.0 || !digits.contains(|c| matches!(c, '1'..='9')))
}

/// Orders two numbers of different types. Neither is rounded to the type of the other.
pub fn compare_mixed(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::Int(n), Value::Float(x)) => {
            Some((*n as f64).total_cmp(&x.get()).then(i128::from(*n).cmp(&(x.get() as i128))))
        }
        (Value::Int(n), Value::Decimal(d)) => Some(Decimal::from(i128::from(*n)).cmp(d)),
        (Value::Decimal(d), Value::Float(x)) => Some(d.cmp(&Decimal::meant_by(x.get()).ok()?)),
        (Value::Float(_), Value::Int(_) | Value::Decimal(_))
        | (Value::Decimal(_), Value::Int(_)) => compare_mixed(b, a).map(Ordering::reverse),
        _ => None,
    }
}

#[inline]
fn binary(
    v: &[Value],
    on_ints: fn(i64, i64) -> Option<i64>,
    on_decimals: fn(&Decimal, &Decimal) -> Result<Decimal>,
    on_floats: fn(f64, f64) -> f64,
) -> Result<Value> {
    match v {
        [Value::Int(m), Value::Int(n)] => int_or_overflow(on_ints(*m, *n)),
        [Value::Float(_), _] | [_, Value::Float(_)] => {
            float_or_overflow(on_floats(v[0].as_float()?, v[1].as_float()?))
        }
        _ => on_decimals(&v[0].as_decimal()?, &v[1].as_decimal()?).map(Value::Decimal),
    }
}

pub fn unary(
    v: &[Value],
    on_int: fn(i64) -> Option<i64>,
    on_decimal: fn(&Decimal) -> Result<Decimal>,
    on_float: fn(f64) -> f64,
) -> Result<Value> {
    match &v[0] {
        Value::Int(n) => int_or_overflow(on_int(*n)),
        Value::Decimal(d) => on_decimal(d).map(Value::Decimal),
        x => float_or_overflow(on_float(x.as_float()?)),
    }
}

pub fn add(v: &[Value]) -> Result<Value> {
    binary(v, i64::checked_add, Decimal::add, |a, b| a + b)
}

pub fn subtract(v: &[Value]) -> Result<Value> {
    binary(v, i64::checked_sub, Decimal::subtract, |a, b| a - b)
}

pub fn multiply(v: &[Value]) -> Result<Value> {
    without_underflow(binary(v, i64::checked_mul, Decimal::multiply, |a, b| a * b)?, v)
}

fn nonzero(divisor: &Value) -> Result<()> {
    if is_zero(divisor) { Err(Error::undefined("division by zero")) } else { Ok(()) }
}

pub fn divide(v: &[Value]) -> Result<Value> {
    nonzero(&v[1])?;
    without_underflow(binary(v, i64::checked_div, Decimal::divide, |a, b| a / b)?, v)
}

pub fn remainder(v: &[Value]) -> Result<Value> {
    nonzero(&v[1])?;
    binary(v, |m, n| Some(m.wrapping_rem(n)), Decimal::remainder, |a, b| a % b)
}

pub fn to_places(v: &[Value], cut: fn(&Decimal, i64) -> Result<Decimal>) -> Result<Value> {
    cut(&v[0].as_decimal()?, v[1].as_int()?).map(Value::Decimal)
}

/// SQL's cast to `numeric(precision, scale)`.
pub fn to_numeric(v: &[Value]) -> Result<Value> {
    let (precision, scale) = (v[1].as_int()?, v[2].as_int()?);
    let rounded = v[0].as_decimal()?.round(scale)?;
    if rounded.whole_digits().is_some_and(|digits| digits > precision.saturating_sub(scale)) {
        let shown = abridge(rounded, 40);
        return Err(Error::undefined(format!(
            "{shown} is too large for numeric({precision}, {scale})"
        )));
    }
    Ok(Value::Decimal(rounded))
}

/// `n`, if SQL's `smallint` or `integer` can hold it.
pub fn in_range<Narrow: TryFrom<i64>>(n: &Value, ty: &str) -> Result<Value> {
    let n = n.as_int()?;
    match Narrow::try_from(n) {
        Ok(_) => Ok(Value::Int(n)),
        Err(_) => Err(Error::undefined(format!("{n} is out of range for {ty}"))),
    }
}

/// Whether a root, a power or a logarithm of `v` is a decimal. Of ints alone it is a float.
fn gives_decimal(v: &[Value]) -> bool {
    v.iter().any(|x| matches!(x, Value::Decimal(_)))
        && !v.iter().any(|x| matches!(x, Value::Float(_)))
}

/// A float that has no value is NaN, and then `why` is the error.
fn real(x: f64, why: &str) -> Result<Value> {
    if x.is_nan() { Err(Error::undefined(why)) } else { float_or_overflow(x) }
}

fn positive(x: &Value) -> Result<f64> {
    match x.as_float()? {
        x if x > 0.0 => Ok(x),
        _ => Err(Error::undefined("only a positive number has a logarithm")),
    }
}

pub fn sqrt(v: &[Value]) -> Result<Value> {
    match &v[0] {
        Value::Decimal(d) => d.sqrt().map(Value::Decimal),
        x => real(x.as_float()?.sqrt(), "a negative number has no square root"),
    }
}

pub fn exp(v: &[Value]) -> Result<Value> {
    match &v[0] {
        Value::Decimal(d) => d.exp().map(Value::Decimal),
        x => without_underflow(float_or_overflow(x.as_float()?.exp())?, v),
    }
}

pub fn ln(v: &[Value]) -> Result<Value> {
    match &v[0] {
        Value::Decimal(d) => d.ln().map(Value::Decimal),
        x => float_or_overflow(positive(x)?.ln()),
    }
}

pub fn log(v: &[Value]) -> Result<Value> {
    if gives_decimal(v) {
        return v[1].as_decimal()?.log(&v[0].as_decimal()?).map(Value::Decimal);
    }
    divide(&[
        float_or_overflow(positive(&v[1])?.log10())?,
        float_or_overflow(positive(&v[0])?.log10())?,
    ])
}

pub fn power(v: &[Value]) -> Result<Value> {
    if gives_decimal(v) {
        return v[0].as_decimal()?.power(&v[1].as_decimal()?).map(Value::Decimal);
    }
    let (base, exponent) = (v[0].as_float()?, v[1].as_float()?);
    if base == 0.0 && exponent < 0.0 {
        return Err(Error::undefined("zero has no negative power"));
    }
    without_underflow(real(base.powf(exponent), "a negative number has no fractional power")?, v)
}

/// A float as PostgreSQL prints it: `2`, `0.5`, `1e+20`.
pub fn float_text(v: &[Value]) -> Result<Value> {
    Ok(Value::string(postgres_text(v[0].as_float()?)))
}

/// A float as PostgreSQL prints it: in the fewest digits that are nearer to it than to any other.
pub fn postgres_text(x: f64) -> String {
    if x.abs() < 1e15 {
        return text_with_exponent_from(1e15, x);
    }
    // Rust's own digits may lie halfway between two floats, as 1e23 does.
    let longer = (0..17).map(|places| format!("{x:.places$e}"));
    let mut spellings = [format!("{x:e}")].into_iter().chain(longer);
    let is_near = |digits: &String| digits.parse() == Ok(x) && is_halfway(digits, x) != Some(true);
    with_signed_exponent(&spellings.find(is_near).unwrap_or_else(|| format!("{x:e}")))
}

/// Whether `digits` are as far from `x` as from the float beside it.
fn is_halfway(digits: &str, x: f64) -> Option<bool> {
    let digits = Decimal::parse(digits)?;
    let other = digits.add(&digits).ok()?.subtract(&Decimal::meant_by(x).ok()?).ok()?;
    let is_other = |y: f64| y.is_finite() && Decimal::meant_by(y).is_ok_and(|y| y == other);
    Some(is_other(x.next_down()) || is_other(x.next_up()))
}

pub fn text_with_exponent_from(limit: f64, x: f64) -> String {
    let is_plain = x == 0.0 || (1e-4..limit).contains(&x.abs());
    if is_plain { x.to_string() } else { with_signed_exponent(&format!("{x:e}")) }
}

/// `1e+06` for `1e6`.
fn with_signed_exponent(scientific: &str) -> String {
    let (digits, exponent) = scientific.split_once('e').unwrap_or((scientific, "0"));
    let sign = if exponent.starts_with('-') { '-' } else { '+' };
    format!("{digits}e{sign}{:0>2}", exponent.trim_start_matches('-'))
}
