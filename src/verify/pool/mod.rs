//! The values worth trying for one equivalence class of columns and variables: the constants that
//! it meets, their neighbours, and fresh values, which the queries do not mention.
//!
//! For two cells that are only ordered against 10, the pool has the constant 10 and the intervals
//! `[11, 12]` and `[9, 8]`. Any other ints would compare in one of the same ways.

mod further;

pub use further::{around, below, derived, pick};

use super::flow::{self, Flow, Usage};
use super::metavariable::Finite;
use crate::calculus::regex;
use crate::calculus::scalar;
use crate::calculus::syntax::show;
use crate::calculus::text::{Wildcard, like_pattern};
use crate::calculus::time::{self, Interval};
use crate::calculus::{Base, Collection, Decimal, Mode, Prim, Side, Type, Value};
use crate::support::error::{Error, Result, attempt};
use std::collections::BTreeSet;

/// In microseconds.
const MINUTE: i64 = 60_000_000;

pub struct Pool {
    pub constants: Vec<Value>,
    /// Lists of fresh values that the queries treat alike, so that it is enough to use a prefix of
    /// each. Where order matters there is one for each gap between constants; otherwise just one.
    pub intervals: Vec<Vec<Value>>,
    /// Whether fresh values can even be exchanged for one another, since their order is not seen.
    pub is_symmetric: bool,
}

impl Pool {
    /// Enough values for `cells` cells of the class of `leaf` to be all different.
    pub fn new(flow: &Flow, leaf: usize, base: Base, cells: usize) -> Result<Pool> {
        if base == Base::Bool {
            let constants = vec![Value::TRUE, Value::FALSE];
            return Ok(Pool { constants, intervals: Vec::new(), is_symmetric: true });
        }
        let class = flow.class(leaf);
        let mut constants = converted(&class.constants, base)?;
        if class.usage == Usage::Computed {
            constants.extend(boundary_values(base, &constants, &flow.constants)?);
        }
        let intervals = if class.usage == Usage::Order {
            gaps(base, &constants, cells)?
        } else {
            let fresh = fresh_values(base, cells + constants.len())?.into_iter();
            vec![fresh.filter(|value| !constants.contains(value)).take(cells).collect()]
        };
        Ok(Pool {
            constants: constants.into_iter().collect(),
            intervals,
            is_symmetric: class.usage <= Usage::Equality,
        })
    }
}

/// The first `n` plain values of a type: 1, 2, 3, or "a", "b", "c".
pub fn fresh_values(base: Base, n: usize) -> Result<Vec<Value>> {
    match base {
        Base::Bool => Ok((0..n).map(|i| Value::Bool(i.is_multiple_of(2))).collect()),
        Base::String => Ok((0..n).map(|i| Value::string(show::type_variable(i))).collect()),
        Base::Date => offsets(&Value::Date(jiff::civil::date(2020, 1, 1)), 0..n as i64),
        Base::Int | Base::Float | Base::Decimal | Base::Timestamp | Base::Time | Base::Interval => {
            offsets(&(base.info().default)(), 1..=n as i64)
        }
    }
}

/// A number moved by each of `distances`, a date or timestamp by so many days, or a time or interval
/// by so many minutes, where that stays in range.
fn offsets(value: &Value, distances: impl IntoIterator<Item = i64>) -> Result<Vec<Value>> {
    let mut found = Vec::new();
    for by in distances {
        found.extend(attempt(match value {
            Value::Timestamp(_) => later(value, by.saturating_mul(24 * 60 * MINUTE)),
            Value::Time(_) | Value::Interval(_) => later(value, by.saturating_mul(MINUTE)),
            Value::Date(_) => Prim::AddDays.apply(&[value.clone(), Value::Int(by)]),
            _ => Prim::Add.apply(&[value.clone(), Value::Int(by)]),
        })?);
    }
    Ok(found)
}

/// A timestamp, a time or an interval, moved by so many microseconds.
fn later(value: &Value, micros: i64) -> Result<Value> {
    let step = Interval::of_micros(micros);
    match value {
        Value::Timestamp(at) => time::add(*at, step).map(Value::Timestamp),
        Value::Time(at) => {
            time::time_to_interval(*at).add(step).map(time::interval_to_time).map(Value::Time)
        }
        other => other.as_interval()?.add(step).map(Value::Interval),
    }
}

/// Up to `n` values in each gap between `constants`, from the highest gap down.
fn gaps(base: Base, constants: &BTreeSet<Value>, n: usize) -> Result<Vec<Vec<Value>>> {
    let bounds = Vec::from_iter([None].into_iter().chain(constants.iter().map(Some)).chain([None]));
    bounds.windows(2).rev().map(|gap| between(base, gap[0], gap[1], n)).collect()
}

/// Up to `n` distinct values strictly between two bounds.
fn between(base: Base, low: Option<&Value>, high: Option<&Value>, n: usize) -> Result<Vec<Value>> {
    let steps = 1..=n as i64;
    let candidates = match (base, low, high) {
        (Base::Bool, ..) | (_, None, None) => fresh_values(base, n)?,
        // The strings just above a string are those that extend it.
        (Base::String, ..) => {
            let stem = low.map_or(Ok(""), Value::as_str)?;
            let letters = (0..n).map(show::type_variable);
            let zeros = (0..=n).map(|i| "0".repeat(i));
            let spaces = (1..=n).map(|i| " ".repeat(i));
            let endings = letters.chain(zeros).chain(spaces);
            endings.map(|ending| Value::string(format!("{stem}{ending}"))).collect()
        }
        (Base::Float, Some(low), Some(high)) => {
            let (low, high) = (low.as_float()?, high.as_float()?);
            steps.filter_map(|i| Value::float(low + (high - low) / 2_f64.powi(i as i32))).collect()
        }
        (Base::Decimal, Some(low), Some(high)) => {
            // A column may allow few places, so the steps are the longest that leave room.
            let (low, high) = (low.as_decimal()?, high.as_decimal()?);
            let mut near = Vec::new();
            for scale in 0..=u8::try_from(low.scale().max(high.scale()) + 3).unwrap_or(u8::MAX) {
                let start = low.truncate(scale.into())?;
                for i in steps.clone() {
                    near.push(Value::Decimal(start.add(&Decimal::scaled(i.into(), scale))?));
                }
            }
            near
        }
        (Base::Timestamp | Base::Time | Base::Interval, Some(low), Some(_)) => {
            // Bounds may be closer than a day or a minute, but not than a microsecond.
            let mut near = offsets(low, steps.clone())?;
            for i in steps {
                near.extend(attempt(later(low, i))?);
            }
            near
        }
        (_, Some(low), _) => offsets(low, steps)?,
        (_, None, Some(high)) => offsets(high, steps.map(|i| -i))?,
    };
    let mut found = Vec::new();
    for value in candidates {
        let is_inside = low.is_none_or(|low| *low < value) && high.is_none_or(|high| value < *high);
        if is_inside && found.len() < n && !found.contains(&value) {
            found.push(value);
        }
    }
    Ok(found)
}

/// Constants as values of `base`, where they have any: 2.5 is both 2 and 3 to an int.
fn converted<'a>(
    constants: impl IntoIterator<Item = &'a Value>,
    base: Base,
) -> Result<BTreeSet<Value>> {
    let mut found = BTreeSet::new();
    for constant in constants {
        match (constant, base) {
            (Value::Float(_) | Value::Decimal(_), Base::Int) => {
                for round in [Prim::Floor, Prim::Ceil] {
                    let whole = round.apply(std::slice::from_ref(constant))?;
                    found.extend(attempt(scalar::convert(&whole, base))?);
                }
            }
            (Value::Int(_) | Value::Decimal(_) | Value::Float(_), Base::Float | Base::Decimal) => {
                found.extend(attempt(scalar::convert(constant, base))?);
            }
            (Value::Timestamp(at), Base::Date) => found.extend([Value::Date(at.date())]),
            _ if constant.base() == Some(base) => found.extend([constant.clone()]),
            _ => {}
        }
    }
    Ok(found)
}

/// Values on which a computation may do something special. `own` are the constants of the class,
/// and `all` those of the whole query, whose ints may be lengths or parts of dates.
fn boundary_values(base: Base, own: &BTreeSet<Value>, all: &BTreeSet<Value>) -> Result<Vec<Value>> {
    let ints: Vec<i64> =
        all.iter().filter_map(|v| if let Value::Int(n) = v { Some(*n) } else { None }).collect();
    match base {
        Base::Bool | Base::Time | Base::Interval => Ok(Vec::new()),
        Base::Int | Base::Decimal | Base::Float => boundary_numbers(base, own),
        Base::Timestamp => {
            let days = all.iter().filter(|v| matches!(v, Value::Date(_) | Value::Timestamp(_)));
            let days = days.map(|v| scalar::convert(v, Base::Date)).collect::<Result<_>>()?;
            let mut found = Vec::new();
            for day in boundary_dates(&days, &ints)?.iter().chain(&days) {
                let midnight = scalar::convert(day, base)?;
                found.extend(attempt(later(&midnight, 12 * 60 * MINUTE))?);
                found.push(midnight);
            }
            Ok(found)
        }
        Base::String => boundary_strings(own, &ints),
        Base::Date => boundary_dates(own, &ints),
    }
}

fn boundary_numbers(base: Base, own: &BTreeSet<Value>) -> Result<Vec<Value>> {
    let mut found = vec![Value::Int(0), Value::Int(-1)];
    found.extend(Value::float(0.5).filter(|_| base != Base::Int));
    for a in own {
        found.extend(offsets(a, [-1, 1])?);
        // This solves `x * x = a`.
        let root = a.as_float()?.sqrt();
        found.extend(Value::float(root).filter(|_| root.fract() == 0.0));
    }
    // These solve `x + a = b`, `x - a = b` and `x * a = b`. Many constants would give too many.
    if own.len() <= 4 {
        for a in own {
            for b in own.iter().filter(|b| *b != a) {
                for inverse in [Prim::Sub, Prim::Add, Prim::Div] {
                    found.extend(attempt(inverse.apply(&[b.clone(), a.clone()]))?);
                }
            }
        }
    }
    Ok(converted(&found, base)?.into_iter().collect())
}

fn boundary_strings(own: &BTreeSet<Value>, ints: &[i64]) -> Result<Vec<Value>> {
    let texts: Vec<&str> = own.iter().map(Value::as_str).collect::<Result<_>>()?;
    let mut found: Vec<String> = vec!["".into(), "A".into(), " a".into()];
    for text in &texts {
        found.extend([text.to_uppercase(), text.to_lowercase()]);
        if let Some(pattern) = attempt(like_pattern(text))? {
            found.extend([matching(&pattern, ""), matching(&pattern, "x")]);
        }
        if text.contains(['^', '$', '[', '|', '\\', '+', '*']) {
            found.extend(regex::sample(text));
        }
    }
    // One string may have to match two patterns, or be completed by another.
    let pieces: Vec<String> = texts.iter().take(3).map(|text| text.replace('%', "")).collect();
    for a in &pieces {
        for b in pieces.iter().filter(|b| *b != a) {
            found.push(format!("{a}{b}"));
            found.extend(a.strip_suffix(b).into_iter().chain(a.strip_prefix(b)).map(String::from));
        }
    }
    for &n in ints {
        if let Ok(length @ 0..100) = usize::try_from(n) {
            found.extend(["a".repeat(length), "a".repeat(length + 1)]);
        }
    }
    Ok(found.into_iter().map(Value::string).collect())
}

/// A string that matches a `like` pattern, with `filler` for each `%`.
fn matching(pattern: &[Wildcard], filler: &str) -> String {
    let mut text = String::new();
    for wildcard in pattern {
        match wildcard {
            Wildcard::AnyText => text.push_str(filler),
            Wildcard::AnyChar => text.push('x'),
            Wildcard::Exactly(c) => text.push(*c),
        }
    }
    text
}

fn boundary_dates(own: &BTreeSet<Value>, ints: &[i64]) -> Result<Vec<Value>> {
    let mut found = Vec::new();
    for date in own {
        found.extend(offsets(date, [-1, 1])?);
    }
    // Each int may be a year, a month or a day.
    let mut dates = Vec::new();
    for &n in ints {
        if let Ok(year @ 32..=10_000) = i16::try_from(n) {
            dates.extend([year - 1, year, year + 1].map(|year| scalar::make_date(year, 1, 1)));
        }
        if let Ok(small) = i8::try_from(n) {
            dates.extend([scalar::make_date(2020, small, 1), scalar::make_date(2020, 1, small)]);
        }
    }
    found.extend(dates.into_iter().flatten().map(Value::Date));
    Ok(found)
}

/// Every way to take one item from each list, the last changing fastest; at most `most`.
pub fn product(lists: &[Vec<Value>], most: usize) -> Vec<Vec<Value>> {
    let mut rows = vec![Vec::new()];
    for list in lists {
        let longer = rows
            .iter()
            .flat_map(|row| list.iter().map(move |v| [&row[..], std::slice::from_ref(v)].concat()));
        rows = longer.take(most).collect();
    }
    rows
}

/// Values worth trying for any type, with `fresh` fresh ones in each interval of each leaf. There
/// are at most `most` records or collections, and a collection has up to two elements. The null
/// record is tried only where the terms may meet it.
pub fn sample_values(
    flow: &Flow,
    leaves: &[usize],
    ty: &Type,
    mode: Mode,
    fresh: usize,
    most: usize,
) -> Result<Vec<Value>> {
    let sample = |leaves: &[usize], ty: &Type| sample_values(flow, leaves, ty, mode, fresh, most);
    match ty {
        Type::Base(base) => {
            let pool = Pool::new(flow, flow::only_leaf(leaves)?, *base, fresh)?;
            let mut values = [pool.constants, pool.intervals.concat()].concat();
            // A truth table lists true first.
            if *base != Base::Bool {
                values.sort();
            }
            if mode.has_nulls() {
                values.push(Value::Null);
            }
            Ok(values)
        }
        Type::Option(payload) => {
            Ok(sample(leaves, payload)?.into_iter().map(Value::some).chain([Value::None]).collect())
        }
        Type::Sum(_) => {
            let leaves = flow::sides(leaves, ty)?;
            let mut values = Vec::new();
            for side in Side::BOTH {
                let payloads = sample(side.of(leaves), ty.side(side))?.into_iter();
                values.extend(payloads.take(most.div_ceil(2)).map(|v| Value::inject(side, v)));
            }
            Ok(values)
        }
        Type::Record(fields) => {
            let mut columns = Vec::new();
            for (label, part) in fields.iter() {
                columns.push(sample(flow::field(leaves, ty, label)?, part)?);
            }
            let mut records: Vec<Value> =
                product(&columns, most).iter().map(|row| Value::record(fields, row)).collect();
            if mode.has_nulls() && flow.null_records.contains(ty) {
                records.push(Value::Null);
            }
            Ok(records)
        }
        Type::Collection(collection, element) => {
            // A bag may hold one element twice.
            let skip = usize::from(*collection == Collection::Set);
            let elements = sample(leaves, element)?;
            let singles = elements.iter().map(|v| vec![v]);
            let pairs = elements
                .iter()
                .enumerate()
                .flat_map(|(i, a)| elements[i + skip..].iter().map(move |b| vec![a, b]));
            let sets = [Vec::new()].into_iter().chain(singles).chain(pairs).take(most);
            Ok(sets.map(|set| collection.of(set.into_iter().cloned())).collect())
        }
        // Functions with one case, which is enough to depend on the arguments.
        Type::Fun(params, _) => {
            let parts = flow::parts(leaves, ty).into_iter().zip(ty.parts());
            let ranges = parts.map(|(own, ty)| sample(own, ty)).collect::<Result<Vec<_>>>()?;
            let (mut rng, mut found) = (fastrand::Rng::with_seed(0), BTreeSet::new());
            for _ in 0..most {
                let mut draw = |i: usize| ranges[i][below(&mut rng, ranges[i].len())].clone();
                let case = ((0..params.len()).map(&mut draw).collect(), draw(params.len()));
                found.insert(Finite::new(vec![case], draw(params.len())));
            }
            found.iter().map(|function| function.closure(ty)).collect()
        }
        Type::Var(_) | Type::SomeCollection(..) | Type::Unknown => {
            Err(Error::internal(format!("there are no values to try for the type {ty}")))
        }
    }
}

/// Whether [`sample_values`] gives every value of this type.
pub fn is_finite(ty: &Type) -> bool {
    !ty.contains(|part| {
        part.is_collection() || part.is_fun() || part.is_base() && *part != Type::BOOL
    })
}

pub fn is_empty(value: &Value) -> bool {
    matches!(value, Value::Set(_) | Value::Bag(_)) && value.size() == 1
}
