//! Values beyond a pool: those that may satisfy a `CHECK`, and those at the edges of arithmetic.

use super::{boundary_values, converted, gaps, matching, offsets};
use crate::calculus::syntax::show;
use crate::calculus::text::like_pattern;
use crate::calculus::{Base, Decimal, Prim, Value};
use crate::support::error::{Result, attempt};
use fastrand::Rng;
use std::collections::BTreeSet;

/// The constants of a condition, and some `n` values near each, among which some should meet it.
pub fn around(base: Base, constants: &BTreeSet<Value>, n: usize) -> Result<Vec<Value>> {
    let own = converted(constants, base)?;
    let mut found: Vec<Value> = own.iter().cloned().collect();
    let edges = boundary_values(base, &own, constants)?;
    if base == Base::String {
        for text in own.iter().chain(&edges) {
            let text = text.as_str()?;
            let pattern = attempt(like_pattern(text))?.unwrap_or_default();
            let stem = matching(&pattern, "");
            let stem = &stem[..stem.char_indices().last().map_or(0, |(last, _)| last)];
            for letters in (0..n).map(show::type_variable) {
                found.push(Value::string(matching(&pattern, &letters)));
                found.push(Value::string(format!("{stem}{letters}")));
            }
        }
        // A pattern matches itself, but reads badly.
        found.sort_by_key(|value| value.as_str().is_ok_and(|text| text.contains('%')));
        found.extend((0..n).map(|i| Value::string(show::type_variable(i).to_uppercase())));
        found.extend((0..n).map(|i| Value::string(i.to_string())));
    }
    found.extend(gaps(base, &own, n)?.concat());
    found.extend(edges);
    if base == Base::Decimal {
        for scale in 1..=4 {
            found.extend((1..10).map(|digit| Value::Decimal(Decimal::scaled(digit, scale))));
        }
    }
    Ok(found)
}

/// One of `items`, picked in the same way on every machine.
pub fn pick<'a, T>(rng: &mut Rng, items: &'a [T]) -> Option<&'a T> {
    items.get(below(rng, items.len()))
}

/// A number less than `n`, or 0.
pub fn below(rng: &mut Rng, n: usize) -> usize {
    rng.u64(..n.max(1) as u64) as usize
}

/// A value that a computation with `constants` may take to its edge: 60,000 for `x / 12 > 5000`.
/// `seed` is a value of the wanted type to start from.
pub fn derived(rng: &mut Rng, seed: &Value, constants: &[Value]) -> Result<Option<Value>> {
    match seed.base() {
        Some(base) if base.is_number() => number(rng, base, constants),
        Some(Base::String) => string(rng, seed.as_str()?, constants).map(Some),
        Some(Base::Date | Base::Timestamp | Base::Time | Base::Interval) => {
            let by = [1, 2, 7, 30, 31, 60, 365, 366][below(rng, 8)];
            Ok(offsets(seed, [if rng.bool() { by } else { -by }])?.pop())
        }
        _ => Ok(None),
    }
}

fn number(rng: &mut Rng, base: Base, constants: &[Value]) -> Result<Option<Value>> {
    // An int may be divided by 1.1, so this is worked out in decimals.
    let operand = |rng: &mut Rng| {
        let constant = pick(rng, constants).filter(|_| rng.u8(..4) > 0);
        let number = constant.filter(|value| value.base().is_some_and(Base::is_number));
        let number = number.cloned().unwrap_or_else(|| Value::Int(rng.i64(-2..=10)));
        converted([&number], Base::Decimal).map(|mut all| all.pop_first())
    };
    let Some(mut value) = operand(rng)? else { return Ok(None) };
    for _ in 0..rng.u8(..=2) {
        let Some(other) = operand(rng)? else { return Ok(None) };
        let prim = [Prim::Add, Prim::Sub, Prim::Mul, Prim::Div][below(rng, 4)];
        let Some(next) = attempt(prim.apply(&[value, other]))? else { return Ok(None) };
        value = next;
    }
    let nudge = match rng.u8(..8) {
        0 | 1 => Decimal::scaled(1, 0),
        2 if base != Base::Int => Decimal::scaled(5, 1),
        3 if base != Base::Int => Decimal::scaled(1, 2),
        _ => Decimal::scaled(0, 0),
    };
    let nudge = if rng.bool() { nudge } else { nudge.negated() };
    let Some(mut value) = attempt(value.as_decimal()?.add(&nudge))? else { return Ok(None) };
    // A quotient comes with sixteen places, most often all zeros.
    for places in 0..=4 {
        if let Some(rounded) = attempt(value.round(places))?.filter(|r| *r == value || places == 4)
        {
            value = rounded;
            break;
        }
    }
    let values: Vec<Value> = converted([&Value::Decimal(value)], base)?.into_iter().collect();
    Ok(pick(rng, &values).cloned())
}

/// Some constant or `seed`, with its wildcards filled in and perhaps one slip.
fn string(rng: &mut Rng, seed: &str, constants: &[Value]) -> Result<Value> {
    let piece = |rng: &mut Rng| -> Result<String> {
        let text = pick(rng, constants).and_then(|value| value.as_str().ok()).unwrap_or(seed);
        let filler = ["", "", "a", "xy", " "][below(rng, 5)];
        Ok(attempt(like_pattern(text))?.map_or(text.into(), |pattern| matching(&pattern, filler)))
    };
    let text = piece(rng)?;
    Ok(Value::string(match rng.u8(..10) {
        0 => text + &piece(rng)?,
        1 => text + "a",
        2 => format!("a{text}"),
        3 => text + " ",
        4 => text.to_uppercase(),
        5 => text.to_lowercase(),
        6 => text.chars().skip(1).collect(),
        7 => text.chars().take(text.chars().count().saturating_sub(1)).collect(),
        _ => text,
    }))
}
