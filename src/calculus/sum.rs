//! Binary sums, τ + σ. A value is `inl(V)` or `inr(V)` and is never null, though V may be.

use super::subst::fresh_for;
use super::{Kind, Name, Term, Type, Value};
use crate::support::error::Result;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Left, Side::Right];

    pub const fn constructor(self) -> &'static str {
        match self {
            Side::Left => "inl",
            Side::Right => "inr",
        }
    }

    /// Its field in the paper's encoding.
    pub fn label(self) -> Name {
        Name::new_static(self.of(["L", "R"]))
    }

    /// This side's of a pair.
    pub fn of<T>(self, [left, right]: [T; 2]) -> T {
        if self == Side::Left { left } else { right }
    }
}

/// `inl(variable) => body`, or the same for `inr`.
#[derive(Clone, Debug)]
pub struct Arm {
    pub variable: Name,
    pub body: Term,
}

impl Type {
    pub fn sum(sides: [Type; 2]) -> Type {
        Type::Sum(Arc::new(sides))
    }

    pub fn is_sum(&self) -> bool {
        matches!(self, Type::Sum(_))
    }

    /// What a sum holds on this side.
    pub fn side(&self, side: Side) -> &Type {
        match self.present() {
            Type::Sum(sides) => &sides[side as usize],
            _ => &Type::Unknown,
        }
    }

    /// Whether this is a sum or a record with one for a field, at any depth. Neither has a null.
    pub fn has_sum_field(&self) -> bool {
        self.is_sum() || self.fields().is_some_and(|fields| fields.types().any(Type::has_sum_field))
    }
}

impl Value {
    pub fn inject(side: Side, payload: Value) -> Value {
        Value::Sum(side, Arc::new(payload))
    }

    pub fn as_sum(&self) -> Result<(Side, &Value)> {
        match self {
            Value::Sum(side, payload) => Ok((*side, payload)),
            other => Err(other.unexpected("a sum")),
        }
    }
}

impl Term {
    /// `inl(self)` or `inr(self)`, at the sum type `ty`.
    pub fn inject(&self, side: Side, ty: &Type) -> Term {
        Term::new(Kind::Inject(side, self.clone()), ty.clone(), None)
    }

    /// `case self of (inl(x) => body(Left, x) | inr(x) => body(Right, x))`
    pub fn by_side(&self, x: &Name, mut body: impl FnMut(Side, &Term) -> Term) -> Term {
        let arm = |side| Arm {
            variable: x.clone(),
            body: body(side, &Term::var(x, self.ty().side(side))),
        };
        let arms = Side::BOTH.map(arm);
        let ty = arms[0].body.ty().clone();
        Term::new(Kind::Match(self.clone(), Box::new(arms)), ty, None)
    }

    /// Compares two sums: by `together` of their payloads if they are on one side, and otherwise by
    /// `apart` of the side of the first.
    pub fn beside(
        &self,
        other: &Term,
        apart: impl Fn(Side) -> Term,
        together: impl Fn(&Term, &Term, Side) -> Term,
    ) -> Term {
        let [a, b] = ["a", "b"].map(|x| fresh_for(x, &[self, other]));
        self.by_side(&a, |i, a| {
            other.by_side(&b, |j, b| if i == j { together(a, b, i) } else { apart(i) })
        })
    }

    /// Whether this sum is on that side, which is never unknown.
    pub fn is_on(&self, side: Side) -> Term {
        self.by_side(&"x".into(), |own, _| Term::bool(own == side))
    }

    /// What this sum holds if it is on that side, and otherwise a default value.
    pub fn payload(&self, side: Side) -> Result<Term> {
        let default = Term::default_of(self.ty().side(side))?;
        Ok(self.by_side(&"x".into(), |own, x| if own == side { x } else { &default }.clone()))
    }

    pub fn has_sums(&self) -> bool {
        self.any(|m| m.ty().contains(Type::is_sum))
    }
}
