//! Values. They carry no labels: a value is always read together with its type.

use super::{Base, Fields, Name, Set, Term, Type};
use jiff::civil::Date;
use smol_str::SmolStr;
use std::cmp::Ordering;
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
    /// Sorted by label; see [`Fields`].
    Record(Arc<[Value]>),
    Set(Set),
    Some(Arc<Value>),
    None,
    Null,
    Closure(Arc<Closure>),
}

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

    /// Null stands for the third truth value.
    pub fn from_truth(truth: Option<bool>) -> Value {
        truth.map_or(Value::Null, Value::Bool)
    }

    pub fn truth(&self) -> Option<bool> {
        match self {
            Value::Bool(b) => Some(*b),
            _ => None,
        }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Value::Bool(true))
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Value::Null)
    }

    /// Whether a null or `none` is anywhere in this value.
    pub fn has_missing(&self) -> bool {
        match self {
            Value::Null | Value::None => true,
            Value::Some(payload) => payload.has_missing(),
            _ => self.slots().iter().chain(self.as_set().iter()).any(Value::has_missing),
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
            _ => None,
        }
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Value::Int(n) => Some(*n as f64),
            Value::Float(x) => Some(x.get()),
            _ => None,
        }
    }

    pub fn slots(&self) -> &[Value] {
        match self {
            Value::Record(slots) => slots,
            _ => &[],
        }
    }

    /// A record's fields in written order.
    pub fn fields<'a>(
        &'a self,
        fields: &'a Fields,
    ) -> impl Iterator<Item = (&'a Name, &'a Type, &'a Value)> {
        let values = fields.slots().iter().filter_map(|&slot| self.slots().get(slot));
        fields.iter().zip(values).map(|((label, ty), value)| (label, ty, value))
    }

    pub fn field(&self, ty: &Type, label: &str) -> Option<&Value> {
        self.slots().get(ty.fields()?.slot(label)?)
    }

    pub fn as_set(&self) -> &Set {
        static EMPTY: Set = Set::EMPTY;
        match self {
            Value::Set(set) => set,
            _ => &EMPTY,
        }
    }

    /// The same record, set or option with `f` applied to each part and its type.
    pub fn map_parts(&self, ty: &Type, f: fn(&Value, &Type) -> Value) -> Value {
        match (self, ty) {
            (Value::Record(slots), Type::Record(fields)) => Value::Record(
                slots.iter().zip(fields.by_slot()).map(|(v, (_, ty))| f(v, ty)).collect(),
            ),
            (Value::Set(set), _) => Value::Set(set.iter().map(|v| f(v, ty.inner())).collect()),
            (Value::Some(payload), _) => Value::some(f(payload, ty.inner())),
            _ => self.clone(),
        }
    }

    /// How many values this one is made of. Long strings count for the memory that they take.
    pub fn size(&self) -> usize {
        match self {
            Value::String(text) => 1 + text.len() / size_of::<Value>(),
            Value::Record(slots) => slots.iter().fold(1, |n, v| n.saturating_add(v.size())),
            Value::Set(set) => set.size(),
            Value::Some(payload) => 1 + payload.size(),
            _ => 1,
        }
    }

    /// The paper's d_τ, which every `none` carries in the translation to plain NRC.
    pub fn default_of(ty: &Type) -> Value {
        match ty {
            Type::Base(Base::Bool) => Value::FALSE,
            Type::Base(Base::Float) => Value::Float(Float(0.0)),
            Type::Base(Base::String) => Value::string(""),
            Type::Base(Base::Date) => Value::Date(Date::constant(1970, 1, 1)),
            Type::Record(fields) => {
                Value::Record(fields.by_slot().map(|(_, ty)| Value::default_of(ty)).collect())
            }
            Type::Set(_) => Value::Set(Set::EMPTY),
            Type::Option(_) => Value::None,
            _ => Value::Int(0),
        }
    }

    /// A set's elements in the order of output: by their first written field, and so on.
    pub fn elements_shown(&self, element: &Type) -> Vec<&Value> {
        let mut elements: Vec<&Value> = self.as_set().iter().collect();
        if is_reordered(element) {
            elements.sort_by(|a, b| a.cmp_shown(b, element));
        }
        elements
    }

    pub fn cmp_shown(&self, other: &Value, ty: &Type) -> Ordering {
        match (self, other, ty) {
            (Value::Record(a), Value::Record(b), Type::Record(fields)) => {
                let slots = fields.slots().iter().zip(fields.types());
                let mut orders = slots.map(|(&slot, ty)| a[slot].cmp_shown(&b[slot], ty));
                orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
            }
            (Value::Some(a), Value::Some(b), _) => a.cmp_shown(b, ty.inner()),
            _ => self.cmp(other),
        }
    }
}

/// Whether some record in `ty` is written in another order than its values are stored in.
fn is_reordered(ty: &Type) -> bool {
    match ty {
        Type::Record(fields) => !fields.slots().is_sorted() || fields.types().any(is_reordered),
        Type::Option(payload) => is_reordered(payload),
        _ => false,
    }
}

/// A finite float, which can therefore be ordered and hashed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Float(f64);

impl Float {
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

/// What each variable in scope stands for. Extending it leaves the old one as it was.
pub type Bindings<T> = im::OrdMap<Name, T>;

/// The variables in scope and their values.
#[derive(Clone, Debug, Default)]
pub struct Env {
    bindings: Bindings<Value>,
    /// How deeply closures are nested in here, which is how deep dropping it will recurse.
    depth: usize,
}

impl Env {
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.bindings.get(name)
    }

    pub fn bind(&self, name: &Name, value: Value) -> Env {
        let depth = self.depth.max(closure_depth(&value));
        Env { bindings: self.bindings.update(name.clone(), value), depth }
    }

    pub fn depth(&self) -> usize {
        self.depth
    }
}

fn closure_depth(value: &Value) -> usize {
    match value {
        Value::Closure(closure) => closure.env.depth + 1,
        Value::Record(slots) => slots.iter().map(closure_depth).max().unwrap_or(0),
        _ => 0,
    }
}

#[derive(Debug)]
pub struct Closure {
    pub params: Vec<Name>,
    pub body: Term,
    pub env: Env,
}

// The checker keeps functions out of sets and comparisons, so their order is never observed.
impl PartialEq for Closure {
    fn eq(&self, _: &Closure) -> bool {
        true
    }
}

impl Eq for Closure {}

impl Ord for Closure {
    fn cmp(&self, _: &Closure) -> Ordering {
        Ordering::Equal
    }
}

impl PartialOrd for Closure {
    fn partial_cmp(&self, other: &Closure) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Closure {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
