//! Null at collection types. The paper asks whether a union with a null collection is null, or keeps
//! the elements that are known. Both readings are here, and differ only in the methods of [`NullUnion`].
//!
//! ```text
//!                   partial     strict
//! {1} union null    {1, …}      null
//! 1 in that         true        null
//! count of that     null        null
//! ```

use super::aggregate::Fold;
use super::{Collection, Kind, Operation, Term, Type, Value};
use crate::support::error::Result;
use std::sync::Arc;

/// What a union with a null collection is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NullUnion {
    /// The known elements, and perhaps more. With none known, that is null.
    #[default]
    Partial,
    Strict,
}

impl NullUnion {
    pub const ALL: [NullUnion; 2] = [NullUnion::Partial, NullUnion::Strict];

    pub fn name(self) -> &'static str {
        match self {
            NullUnion::Partial => "partial",
            NullUnion::Strict => "strict",
        }
    }

    /// Whether an operand's unknown elements leave the result open, given whether they could change it.
    pub fn heeds(self, could_matter: bool) -> bool {
        could_matter || self == NullUnion::Strict
    }

    /// The collection that has the elements of `known`, and perhaps `more`.
    pub fn of(self, known: Value, more: bool) -> Result<Value> {
        Ok(match self {
            _ if !more => known,
            NullUnion::Partial if known.elements()?.next().is_some() => {
                Value::Partial(Arc::new(known))
            }
            NullUnion::Partial | NullUnion::Strict => Value::Null,
        })
    }
}

impl Value {
    /// For a collection, whether it is null or partial.
    pub fn has_more(&self) -> bool {
        matches!(self, Value::Null | Value::Partial(_))
    }

    /// The inverse of [`NullUnion::of`], for a collection of this kind.
    pub fn known(self, collection: Collection) -> (Value, bool) {
        match self {
            Value::Null => (collection.of([]), true),
            Value::Partial(known) => ((*known).clone(), true),
            whole => (whole, false),
        }
    }

    /// Whether a partial collection is anywhere in this value.
    pub fn has_partial(&self) -> bool {
        match self {
            Value::Partial(_) => true,
            Value::Record(slots) => slots.iter().any(Value::has_partial),
            Value::Sum(_, payload) => payload.has_partial(),
            Value::Set(set) => set.iter().any(Value::has_partial),
            Value::Bag(bag) => bag.counts().any(|(v, _)| v.has_partial()),
            _ => false,
        }
    }
}

/// The types at which a checked term may meet a null or partial collection. Everywhere else the
/// paper's rules and translations hold as they stand, so a query without one pays nothing for it.
#[derive(Clone, Default)]
pub struct NullCollections {
    collections: Vec<Type>,
    /// The records with collections in them that may be null, and those collections with them.
    records: Vec<Type>,
}

impl NullCollections {
    pub fn of(term: &Term) -> NullCollections {
        let mut found = NullCollections::default();
        term.each_null_type(&mut |ty| found.add(ty));
        // What is made from such a collection is one too.
        let mut earlier = 0;
        while found.collections.len() > earlier {
            earlier = found.collections.len();
            term.visit(&mut |term| {
                if term.ty().is_collection() && found.is_made_of_one(term) == Some(true) {
                    found.add(term.ty());
                }
            });
        }
        found
    }

    fn add(&mut self, ty: &Type) {
        match ty {
            Type::Collection(..) if !self.contains(ty) => self.collections.push(ty.clone()),
            Type::Record(fields) if ty.contains(Type::is_collection) && !self.contains(ty) => {
                self.records.push(ty.clone());
                fields.types().for_each(|field| self.add(field));
            }
            _ => {}
        }
    }

    pub fn is_empty(&self) -> bool {
        self.collections.is_empty()
    }

    /// Whether `ty` is one of its collection or record types.
    pub fn contains(&self, ty: &Type) -> bool {
        self.collections.contains(ty) || self.records.contains(ty)
    }

    /// Whether one of its types is anywhere inside `ty`, other than `ty` itself.
    pub fn is_inside(&self, ty: &Type) -> bool {
        ty.parts().into_iter().any(|part| self.contains(part) || self.is_inside(part))
    }

    /// Whether `term` is a collection that may be null or partial. A table never is.
    pub fn may_have_more(&self, term: &Term) -> bool {
        self.collections.contains(term.ty()) && self.is_made_of_one(term).unwrap_or(true)
    }

    /// `None` for a form that only passes on a value from elsewhere, as a variable does.
    fn is_made_of_one(&self, term: &Term) -> Option<bool> {
        match term.kind() {
            Kind::Const(_) => Some(true),
            Kind::Var(_) | Kind::Field(..) | Kind::Apply(..) => None,
            Kind::Def(_, body) | Kind::Let(_, _, body) => Some(self.may_have_more(body)),
            _ => Some(operands(term).iter().any(|operand| self.may_have_more(operand))),
        }
    }

    /// Whether `term` works on such a collection or is one, and does not only carry one along.
    pub fn are_used_by(&self, term: &Term) -> bool {
        let uses = |m: &Term| operands(m).iter().any(|operand| self.may_have_more(operand));
        !self.is_empty() && (self.may_have_more(term) || term.any(uses))
    }
}

/// The value of a test of a collection that no further element can change.
pub fn deciding_value(test: &Term) -> Option<bool> {
    match test.kind() {
        Kind::Empty(_) => Some(false),
        Kind::In(..) => Some(true),
        Kind::Aggregate(op, ..) if matches!(op.fold, Fold::Min | Fold::Max) => {
            (*test.ty() == Type::BOOL).then_some(op.fold == Fold::Max)
        }
        _ => None,
    }
}

/// The collections whose elements a form looks at or passes on.
pub fn operands(term: &Term) -> Vec<Term> {
    let mut parts = term.parts();
    match term.kind() {
        Kind::Literal(..) | Kind::Record(_) | Kind::Field(..) | Kind::IsNull(_) | Kind::Some(_) => {
            parts.clear()
        }
        Kind::Let(..) | Kind::Fun(..) | Kind::Apply(..) | Kind::Inject(..) => parts.clear(),
        Kind::Operation(op, _) if matches!(**op, Operation::Series) => parts.clear(),
        _ => parts.retain(|part| part.ty().is_collection()),
    }
    parts
}
