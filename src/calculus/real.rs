//! SQL's `real`, which has single precision. It is held as the float that its digits spell, so that
//! it prints as 0.1 wherever it goes and orders among other reals as it should. Beside any other
//! number it must first be [widened](widen), to 0.10000000149011612.

use super::{Base, Value, numbers, scalar};
use crate::support::error::{Error, Result};

fn single(value: &Value) -> Result<f32> {
    let x = value.as_float()?;
    match x as f32 {
        single if single.is_finite() && (single != 0.0 || x == 0.0) => Ok(single),
        _ => Err(Error::undefined(format!("{x:e} is out of range for real"))),
    }
}

/// The fewest digits that are nearer to `x` than to any other real.
fn digits_of(x: f32) -> f64 {
    let mut spellings = (0..9).filter_map(|places| format!("{x:.places$e}").parse::<f64>().ok());
    let is_near = |y: &f64| y.next_up() as f32 == x && y.next_down() as f32 == x;
    spellings.find(is_near).unwrap_or(x.into())
}

pub fn round(value: &Value) -> Result<Value> {
    numbers::float_or_overflow(digits_of(single(value)?))
}

pub fn widen(value: &Value) -> Result<Value> {
    numbers::float_or_overflow(single(value)?.into())
}

/// As PostgreSQL prints it: `0.1`, `1e+06`.
pub fn text(value: &Value) -> Result<String> {
    Ok(numbers::text_with_exponent_from(1e6, digits_of(single(value)?)))
}

/// The six digits that a real is sure of.
pub fn to_decimal(value: &Value) -> Result<Value> {
    let digits = Value::string(format!("{:.5e}", single(value)?));
    scalar::convert(&scalar::convert(&digits, Base::Float)?, Base::Decimal)
}

/// Each subtotal is rounded to a real. Nulls are skipped, and the sum of none is null.
pub fn sum<'a>(values: impl IntoIterator<Item = &'a Value>) -> Result<Value> {
    let mut total = None;
    for value in values.into_iter().filter(|value| !value.is_null()) {
        total = Some(total.unwrap_or(0.0) + single(value)?);
    }
    total.map_or(Ok(Value::Null), |total: f32| round(&numbers::float_or_overflow(total.into())?))
}
