//! Values. They carry no labels: a value is always read together with its type.

use super::env::Closure;
use super::time::Interval;
use super::{Bag, Base, Decimal, Fields, Name, Set, Side, Type};
use crate::support::error::{Error, Result};
use crate::support::wording::abridge;
use jiff::civil::{Date, DateTime, Time};
use smol_str::SmolStr;
use std::cmp::Ordering;
use std::fmt::Display;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The derived order is the one that sets use: null is the same as null, and sorts last.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Bool(bool),
    Int(i64),
    Float(Float),
    String(SmolStr),
    Date(Date),
    Decimal(Decimal),
    Timestamp(DateTime),
    Time(Time),
    Interval(Interval),
    /// Sorted by label; see [`Fields`].
    Record(Arc<[Value]>),
    Set(Set),
    Bag(Bag),
    /// A set or a bag that has these elements, of which there are some, and perhaps more.
    Partial(Arc<Value>),
    Sum(Side, Arc<Value>),
    Some(Arc<Value>),
    None,
    Null,
    Closure(Arc<Closure>),
}

/// The pattern for a value of any base type, so that a match can list every other kind.
macro_rules! base_value {
    () => {
        Value::Bool(_)
            | Value::Int(_)
            | Value::Float(_)
            | Value::String(_)
            | Value::Date(_)
            | Value::Decimal(_)
            | Value::Timestamp(_)
            | Value::Time(_)
            | Value::Interval(_)
    };
}
pub(crate) use base_value;

impl Value {
    pub const TRUE: Value = Value::Bool(true);
    pub const FALSE: Value = Value::Bool(false);

    pub fn string(text: impl AsRef<str>) -> Value {
        Value::String(SmolStr::new(text))
    }

    /// `None` for the infinities and NaN, which are not values.
    pub fn float(x: f64) -> Option<Value> {
        // Adding zero turns -0.0 into 0.0, so that a set cannot hold both.
        x.is_finite().then_some(Value::Float(Float(x + 0.0)))
    }

    pub fn some(payload: Value) -> Value {
        Value::Some(Arc::new(payload))
    }

    pub fn record(fields: &Fields, written: &[Value]) -> Value {
        Value::Record(fields.arrange(written))
    }

    /// The record with these fields, in any order.
    pub fn labelled<const N: usize>(mut fields: [(Name, Value); N]) -> Value {
        fields.sort_by(|(a, _), (b, _)| a.cmp(b));
        Value::Record(fields.into_iter().map(|(_, value)| value).collect())
    }

    /// Null stands for the third truth value.
    pub fn from_truth(truth: Option<bool>) -> Value {
        truth.map_or(Value::Null, Value::Bool)
    }

    /// The error for a value of another kind than the checker promised.
    #[cold]
    #[track_caller]
    pub fn unexpected(&self, wanted: impl Display) -> Error {
        Error::internal(format!("{wanted} was expected, not {}", abridge(format!("{self:?}"), 60)))
    }

    /// The truth value of a condition; `None` is unknown.
    #[inline]
    pub fn as_truth(&self) -> Result<Option<bool>> {
        match self {
            Value::Bool(b) => Ok(Some(*b)),
            Value::Null => Ok(None),
            other => Err(other.unexpected("a truth value")),
        }
    }

    /// Whether a condition is true, as `if` and `where` ask.
    #[inline]
    pub fn holds(&self) -> Result<bool> {
        Ok(self.as_truth()? == Some(true))
    }

    #[inline]
    pub fn as_int(&self) -> Result<i64> {
        match self {
            Value::Int(n) => Ok(*n),
            other => Err(other.unexpected("an int")),
        }
    }

    /// Any number, as a float.
    #[inline]
    pub fn as_float(&self) -> Result<f64> {
        self.number().ok_or_else(|| self.unexpected("a number"))
    }

    pub fn as_finite(&self) -> Result<Float> {
        match self {
            Value::Float(x) => Ok(*x),
            other => Err(other.unexpected("a float")),
        }
    }

    /// An int or a decimal, as a decimal.
    pub fn as_decimal(&self) -> Result<Decimal> {
        match self {
            Value::Decimal(d) => Ok(d.clone()),
            Value::Int(n) => Ok(i128::from(*n).into()),
            other => Err(other.unexpected("an exact number")),
        }
    }

    pub fn as_timestamp(&self) -> Result<DateTime> {
        match self {
            Value::Timestamp(at) => Ok(*at),
            other => Err(other.unexpected("a timestamp")),
        }
    }

    pub fn as_interval(&self) -> Result<Interval> {
        match self {
            Value::Interval(interval) => Ok(*interval),
            other => Err(other.unexpected("an interval")),
        }
    }

    pub fn as_str(&self) -> Result<&str> {
        match self {
            Value::String(text) => Ok(text),
            other => Err(other.unexpected("a string")),
        }
    }

    pub fn as_date(&self) -> Result<Date> {
        match self {
            Value::Date(date) => Ok(*date),
            other => Err(other.unexpected("a date")),
        }
    }

    /// A record's fields, sorted by label.
    #[inline]
    pub fn as_record(&self) -> Result<&[Value]> {
        match self {
            Value::Record(slots) => Ok(slots),
            other => Err(other.unexpected("a record")),
        }
    }

    pub fn as_set(&self) -> Result<&Set> {
        match self {
            Value::Set(set) => Ok(set),
            other => Err(other.unexpected("a set")),
        }
    }

    pub fn as_bag(&self) -> Result<&Bag> {
        match self {
            Value::Bag(bag) => Ok(bag),
            other => Err(other.unexpected("a bag")),
        }
    }

    /// The elements of a set, or every copy of each element of a bag.
    pub fn elements(&self) -> Result<impl Iterator<Item = &Value>> {
        Ok(self.copies().ok_or_else(|| self.unexpected("a collection"))?.iter())
    }

    /// A bag, or a set as one.
    pub fn copies(&self) -> Option<&Bag> {
        match self {
            Value::Set(set) => Some(set.as_bag()),
            Value::Bag(bag) => Some(bag),
            _ => None,
        }
    }

    /// The elements of a collection of type `ty`, in the order of [`Value::cmp_shown`].
    pub fn in_output_order(&self, ty: &Type) -> Result<Vec<&Value>> {
        let mut elements: Vec<&Value> = self.elements()?.collect();
        if is_reordered(ty.inner()) {
            elements.sort_by(|a, b| a.cmp_shown(b, ty.inner()));
        }
        Ok(elements)
    }

    pub fn as_option(&self) -> Result<Option<&Value>> {
        match self {
            Value::None => Ok(None),
            Value::Some(payload) => Ok(Some(payload)),
            other => Err(other.unexpected("an option")),
        }
    }

    /// The truth value, if this is `true` or `false`.
    pub fn truth(&self) -> Option<bool> {
        if let Value::Bool(b) = self { Some(*b) } else { None }
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Value::Null)
    }

    /// Whether the two are equal and also print alike, as 1.0 and 1.00 do not.
    pub fn is_identical(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Decimal(a), Value::Decimal(b)) => a == b && a.scale() == b.scale(),
            (Value::Interval(a), Value::Interval(b)) => {
                (a.months, a.days, a.micros) == (b.months, b.days, b.micros)
            }
            (Value::Record(a), Value::Record(b)) => {
                a.iter().zip(&**b).all(|(a, b)| a.is_identical(b))
            }
            (Value::Some(a), Value::Some(b)) => a.is_identical(b),
            (Value::Sum(i, a), Value::Sum(j, b)) => i == j && a.is_identical(b),
            _ => self == other,
        }
    }

    /// Whether a null or `none` is anywhere in this value.
    pub fn has_missing(&self) -> bool {
        match self {
            Value::Null | Value::None | Value::Partial(_) => true,
            Value::Some(payload) | Value::Sum(_, payload) => payload.has_missing(),
            Value::Record(slots) => slots.iter().any(Value::has_missing),
            Value::Set(set) => set.iter().any(Value::has_missing),
            Value::Bag(bag) => bag.counts().any(|(v, _)| v.has_missing()),
            Value::Closure(closure) => closure.env.iter().any(|(_, v)| v.has_missing()),
            base_value!() => false,
        }
    }

    /// An option of a base type as a nullable value: `none` is null and `some(v)` is `v`.
    pub fn as_nullable(&self) -> &Value {
        match self {
            Value::None => &Value::Null,
            Value::Some(payload) => payload,
            other => other,
        }
    }

    /// The inverse of [`Value::as_nullable`].
    pub fn into_option(self) -> Value {
        if self.is_null() { Value::None } else { Value::some(self) }
    }

    pub fn base(&self) -> Option<Base> {
        match self {
            Value::Bool(_) => Some(Base::Bool),
            Value::Int(_) => Some(Base::Int),
            Value::Float(_) => Some(Base::Float),
            Value::String(_) => Some(Base::String),
            Value::Date(_) => Some(Base::Date),
            Value::Decimal(_) => Some(Base::Decimal),
            Value::Timestamp(_) => Some(Base::Timestamp),
            Value::Time(_) => Some(Base::Time),
            Value::Interval(_) => Some(Base::Interval),
            Value::Record(_)
            | Value::Set(_)
            | Value::Bag(_)
            | Value::Partial(_)
            | Value::Sum(..)
            | Value::Some(_)
            | Value::None
            | Value::Null
            | Value::Closure(_) => None,
        }
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Value::Int(n) => Some(*n as f64),
            Value::Float(x) => Some(x.get()),
            Value::Decimal(d) => Some(d.to_float()),
            _ => None,
        }
    }

    /// The field `label` of a record of type `ty`. The null record's fields are null.
    pub fn field(&self, ty: &Type, label: &str) -> Result<&Value> {
        if self.is_null() {
            return Ok(self);
        }
        self.as_record()?.get(ty.slot(label)?).ok_or_else(|| self.unexpected(ty))
    }

    /// The label, type and value of each field of a record of type `ty`, in written order. That may
    /// be the type of a stored record, with its `?`.
    pub fn fields<'a>(
        &'a self,
        ty: &'a Type,
    ) -> Result<impl Iterator<Item = (&'a Name, &'a Type, &'a Value)>> {
        Ok(ty.present().as_record()?.with_values(self.as_record()?))
    }

    /// The same record, collection, option or sum with `f` applied to each part and its type.
    pub fn map_parts(
        &self,
        ty: &Type,
        f: impl Fn(&Value, &Type) -> Result<Value>,
    ) -> Result<Value> {
        Ok(match self {
            Value::Record(slots) => {
                let typed = slots.iter().zip(ty.as_record()?.by_slot());
                Value::Record(typed.map(|(v, (_, ty))| f(v, ty)).collect::<Result<_>>()?)
            }
            Value::Set(set) => {
                Value::Set(set.iter().map(|v| f(v, ty.inner())).collect::<Result<_>>()?)
            }
            Value::Bag(bag) => {
                Value::Bag(bag.iter().map(|v| f(v, ty.inner())).collect::<Result<_>>()?)
            }
            Value::Partial(known) => Value::Partial(Arc::new(known.map_parts(ty, f)?)),
            Value::Some(payload) => Value::some(f(payload, ty.inner())?),
            Value::Sum(side, payload) => Value::inject(*side, f(payload, ty.side(*side))?),
            base_value!() | Value::None | Value::Null | Value::Closure(_) => self.clone(),
        })
    }

    /// How many values this one is made of. Long strings count for the memory that they take.
    pub fn size(&self) -> usize {
        match self {
            Value::String(text) => Value::size_of_text(text.len()),
            Value::Record(slots) => slots.iter().fold(1, |n, v| n.saturating_add(v.size())),
            Value::Decimal(d) => d.size(),
            Value::Timestamp(_) | Value::Time(_) | Value::Interval(_) => 1,
            Value::Set(set) => set.as_bag().size(),
            Value::Bag(bag) => bag.size(),
            Value::Some(inner) | Value::Partial(inner) | Value::Sum(_, inner) => 1 + inner.size(),
            Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Date(_) => 1,
            Value::None | Value::Null | Value::Closure(_) => 1,
        }
    }

    pub fn size_of_text(bytes: usize) -> usize {
        1 + bytes / size_of::<Value>()
    }

    /// The paper's d_τ, which every `none` carries in the translation to plain NRC.
    pub fn default_of(ty: &Type) -> Result<Value> {
        Ok(match ty {
            Type::Base(base) => (base.info().default)(),
            Type::Record(fields) => Value::Record(
                fields.by_slot().map(|(_, ty)| Value::default_of(ty)).collect::<Result<_>>()?,
            ),
            Type::Collection(collection, _) => collection.of([]),
            Type::Option(_) => Value::None,
            Type::Sum(sides) => Value::inject(Side::Left, Value::default_of(&sides[0])?),
            Type::Fun(..) | Type::Var(_) | Type::SomeCollection(..) | Type::Unknown => {
                return Err(Error::internal(format!("{ty} has no default value")));
            }
        })
    }

    /// The order of output: records go by their first written field, and so on.
    pub fn cmp_shown(&self, other: &Value, ty: &Type) -> Ordering {
        match (self, other, ty) {
            (Value::Record(a), Value::Record(b), Type::Record(fields)) => {
                let slots = fields.slots().iter().zip(fields.types());
                let mut orders = slots.map(|(&slot, ty)| a[slot].cmp_shown(&b[slot], ty));
                orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
            }
            (Value::Some(a), Value::Some(b), _) => a.cmp_shown(b, ty.inner()),
            (Value::Sum(i, a), Value::Sum(j, b), _) if i == j => a.cmp_shown(b, ty.side(*i)),
            _ => self.cmp(other),
        }
    }
}

/// Whether some record in `ty` is written in another order than its values are stored in.
fn is_reordered(ty: &Type) -> bool {
    match ty {
        Type::Record(fields) => !fields.slots().is_sorted() || fields.types().any(is_reordered),
        Type::Option(_) | Type::Sum(_) => ty.parts().into_iter().any(is_reordered),
        _ => false,
    }
}

/// A finite float, which can therefore be ordered and hashed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Float(f64);

impl Float {
    pub const ZERO: Float = Float(0.0);
    pub fn get(self) -> f64 {
        self.0
    }
}

impl Eq for Float {}

impl Ord for Float {
    fn cmp(&self, other: &Float) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Float {
    fn partial_cmp(&self, other: &Float) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Float {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}
