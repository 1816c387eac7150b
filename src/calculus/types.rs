//! σ, τ ::= b | ⟨ℓ : σ, ...⟩ | {σ} | [σ] | τ? | σ + τ, and function types for definitions.

use super::{Base, Collection, Name, Value};
use crate::support::error::{Error, Result};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Base(Base),
    Record(Arc<Fields>),
    Collection(Collection, Arc<Type>),
    Option(Arc<Type>),
    Sum(Arc<[Type; 2]>),
    Fun(Arc<[Type]>, Arc<Type>),
    /// Being inferred. A checked term has none.
    Var(usize),
    /// A set or a bag, as the numbered variable will decide. A checked term has none.
    SomeCollection(usize, Arc<Type>),
    /// The type of a term that has not been checked.
    Unknown,
}

impl Type {
    pub const BOOL: Type = Type::Base(Base::Bool);
    pub const INT: Type = Type::Base(Base::Int);
    pub const FLOAT: Type = Type::Base(Base::Float);
    pub const DECIMAL: Type = Type::Base(Base::Decimal);
    pub const STRING: Type = Type::Base(Base::String);
    pub const DATE: Type = Type::Base(Base::Date);

    /// The type at which numbers of these types meet: an int, a decimal or a float.
    pub fn widest<'t>(types: impl IntoIterator<Item = &'t Type>) -> Type {
        let mut widest = Type::INT;
        for ty in types {
            if *ty == Type::FLOAT || *ty == Type::DECIMAL && widest == Type::INT {
                widest = ty.clone();
            }
        }
        widest
    }

    pub fn record(fields: impl IntoIterator<Item = (Name, Type)>) -> Type {
        Type::Record(Arc::new(Fields::new(fields.into_iter().collect())))
    }

    pub fn set(element: Type) -> Type {
        Type::collection_of(Collection::Set, element)
    }

    pub fn bag(element: Type) -> Type {
        Type::collection_of(Collection::Bag, element)
    }

    pub fn collection_of(collection: Collection, element: Type) -> Type {
        Type::Collection(collection, Arc::new(element))
    }

    /// A collection of this one's kind, with other elements.
    pub fn with_elements(&self, element: Type) -> Type {
        self.map(|_| element.clone())
    }

    pub fn collection(&self) -> Option<Collection> {
        if let Type::Collection(collection, _) = self { Some(*collection) } else { None }
    }

    /// The kind of what must be a collection type.
    #[track_caller]
    pub fn as_collection(&self) -> Result<Collection> {
        match self.collection() {
            Some(collection) => Ok(collection),
            None => Err(Error::internal(format!("a collection type was expected, not {self}"))),
        }
    }

    pub fn is_bag(&self) -> bool {
        self.collection() == Some(Collection::Bag)
    }

    pub fn option(payload: Type) -> Type {
        Type::Option(Arc::new(payload))
    }

    pub fn fun(params: impl IntoIterator<Item = Type>, result: Type) -> Type {
        Type::Fun(params.into_iter().collect(), Arc::new(result))
    }

    /// The element type of a collection, or the payload type of an option.
    pub fn inner(&self) -> &Type {
        match self {
            Type::Collection(_, inner) | Type::SomeCollection(_, inner) | Type::Option(inner) => {
                inner
            }
            _ => &Type::Unknown,
        }
    }

    /// What one row of a result holds: a collection's element, or else the whole value.
    pub fn row(&self) -> &Type {
        if self.is_collection() { self.inner() } else { self }
    }

    /// The fields of what must be a record type.
    #[track_caller]
    pub fn as_record(&self) -> Result<&Fields> {
        match self {
            Type::Record(fields) => Ok(fields),
            other => Err(Error::internal(format!("a record type was expected, not {other}"))),
        }
    }

    pub fn fields(&self) -> Option<&Fields> {
        match self {
            Type::Record(fields) => Some(fields),
            _ => None,
        }
    }

    /// The fields of the rows of a collection of records.
    pub fn columns(&self) -> Option<&Fields> {
        if self.is_collection() { self.inner().fields() } else { None }
    }

    #[track_caller]
    pub fn field_type(&self, label: &str) -> Result<&Type> {
        let fields = self.as_record()?;
        Ok(&fields.written[fields.sorted[self.slot(label)?]].1)
    }

    /// Where the field `label` is in a value of this record type.
    #[track_caller]
    pub fn slot(&self, label: &str) -> Result<usize> {
        match self.fields().and_then(|fields| fields.slot(label)) {
            Some(slot) => Ok(slot),
            None => Err(Error::internal(format!("there is no field `{label}` in {self}"))),
        }
    }

    /// `b`, for the types `b` and `b?`: those that one SQL column holds.
    pub fn scalar(&self) -> Option<Base> {
        match self.present() {
            Type::Base(base) => Some(*base),
            _ => None,
        }
    }

    pub fn is_base(&self) -> bool {
        matches!(self, Type::Base(_))
    }

    pub fn is_collection(&self) -> bool {
        matches!(self, Type::Collection(_, _))
    }

    pub fn is_option(&self) -> bool {
        matches!(self, Type::Option(_))
    }

    /// Whether null has this type: any that holds no function and no option, and no sum outside
    /// a collection.
    pub fn has_null(&self) -> bool {
        !self.contains(|ty| ty.is_fun() || ty.is_option()) && !self.has_sum_field()
    }

    /// Whether null has this type without null collections: a base type, or a record of such types.
    pub fn admits_null(&self) -> bool {
        self.is_base() || self.fields().is_some_and(|fields| fields.types().all(Type::admits_null))
    }

    pub fn is_fun(&self) -> bool {
        matches!(self, Type::Fun(..))
    }

    /// The paper's "relation-typed": a collection of flat records.
    pub fn is_relation(&self) -> bool {
        self.columns().is_some_and(|fields| fields.types().all(|ty| ty.scalar().is_some()))
    }

    pub fn parts(&self) -> Vec<&Type> {
        match self {
            Type::Record(fields) => fields.types().collect(),
            Type::Collection(_, inner) | Type::SomeCollection(_, inner) | Type::Option(inner) => {
                vec![inner]
            }
            Type::Sum(sides) => sides.iter().collect(),
            Type::Fun(params, result) => params.iter().chain([&**result]).collect(),
            Type::Base(_) | Type::Var(_) | Type::Unknown => Vec::new(),
        }
    }

    pub fn contains(&self, test: fn(&Type) -> bool) -> bool {
        test(self) || self.parts().into_iter().any(|part| part.contains(test))
    }

    /// The same constructor over new parts, taken in the order of [`Type::parts`].
    pub fn map(&self, mut f: impl FnMut(&Type) -> Type) -> Type {
        match self {
            Type::Record(fields) => Type::record(fields.iter().map(|(l, ty)| (l.clone(), f(ty)))),
            Type::Collection(collection, inner) => Type::collection_of(*collection, f(inner)),
            Type::SomeCollection(v, inner) => Type::SomeCollection(*v, Arc::new(f(inner))),
            Type::Option(inner) => Type::option(f(inner)),
            Type::Sum(sides) => Type::sum(sides.each_ref().map(f)),
            Type::Fun(params, result) => {
                let params: Vec<Type> = params.iter().map(&mut f).collect();
                Type::fun(params, f(result))
            }
            Type::Base(_) | Type::Var(_) | Type::Unknown => self.clone(),
        }
    }

    /// Whether this is an option that null can stand for: one with no option of an option, or of a
    /// sum, in it.
    pub fn is_nullable(&self) -> bool {
        let needs_none =
            |ty: &Type| ty.is_option() && (ty.inner().is_option() || ty.inner().has_sum_field());
        self.is_option() && !self.contains(needs_none)
    }

    /// The type of a stored value that is there: without an outermost `?`.
    pub fn present(&self) -> &Type {
        if self.is_option() { self.inner() } else { self }
    }

    /// A column's type as null mode sees it: without each `?` that null stands for.
    pub fn implicit(&self) -> Type {
        if self.is_nullable() { self.inner().implicit() } else { self.map(Type::implicit) }
    }
}

/// A record type's fields in the order written. A record *value* holds its fields sorted by
/// label, so that order matters to output alone; `slot` gives a field's place there.
#[derive(Debug)]
pub struct Fields {
    written: Vec<(Name, Type)>,
    slots: Vec<usize>,
    sorted: Vec<usize>,
}

impl Fields {
    pub fn new(written: Vec<(Name, Type)>) -> Fields {
        let mut sorted: Vec<usize> = (0..written.len()).collect();
        sorted.sort_by_key(|&i| &written[i].0);
        let mut slots = vec![0; written.len()];
        for (slot, &i) in sorted.iter().enumerate() {
            slots[i] = slot;
        }
        Fields { written, slots, sorted }
    }

    pub fn len(&self) -> usize {
        self.written.len()
    }

    pub fn is_empty(&self) -> bool {
        self.written.is_empty()
    }

    pub fn iter(&self) -> std::slice::Iter<'_, (Name, Type)> {
        self.written.iter()
    }

    pub fn labels(&self) -> impl Iterator<Item = &Name> + Clone {
        self.written.iter().map(|(label, _)| label)
    }

    pub fn types(&self) -> impl Iterator<Item = &Type> + Clone {
        self.written.iter().map(|(_, ty)| ty)
    }

    /// The slot of each field, in written order.
    pub fn slots(&self) -> &[usize] {
        &self.slots
    }

    pub fn slot(&self, label: &str) -> Option<usize> {
        self.sorted.binary_search_by(|&i| self.written[i].0.as_str().cmp(label)).ok()
    }

    pub fn get(&self, label: &str) -> Option<&Type> {
        self.slot(label).map(|slot| &self.written[self.sorted[slot]].1)
    }

    /// The fields in the order of a value's slots.
    pub fn by_slot(&self) -> impl Iterator<Item = &(Name, Type)> {
        self.sorted.iter().map(|&i| &self.written[i])
    }

    /// Puts items given in written order into the order of a value's slots.
    pub fn arrange<T: Clone, C: FromIterator<T>>(&self, written: &[T]) -> C {
        self.sorted.iter().map(|&i| written[i].clone()).collect()
    }

    /// The label, type and value of each field of a record, in written order.
    pub fn with_values<'a>(
        &'a self,
        slots: &'a [Value],
    ) -> impl Iterator<Item = (&'a Name, &'a Type, &'a Value)> {
        self.iter().zip(&self.slots).map(|((label, ty), &slot)| (label, ty, &slots[slot]))
    }

    pub fn same_labels(&self, other: &Fields) -> bool {
        self.len() == other.len() && self.by_slot().zip(other.by_slot()).all(|(a, b)| a.0 == b.0)
    }
}

impl Eq for Fields {}

impl PartialEq for Fields {
    fn eq(&self, other: &Fields) -> bool {
        self.by_slot().eq(other.by_slot())
    }
}
