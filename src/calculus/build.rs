//! Constructors that work out a term's type from its parts, so that rules read as equations.

use super::aggregate::Fold;
use super::value::base_value;
use super::{Aggregate, Collection, Kind, Mode, Name, Prim, Term, Type, Value};
use crate::support::error::Result;

fn typed(kind: Kind, ty: Type) -> Term {
    Term::new(kind, ty, None)
}

/// A term of unknown type stands in a set, to which the checker will convert it if need be.
fn kind_of(ty: &Type) -> Collection {
    if ty.is_bag() { Collection::Bag } else { Collection::Set }
}

/// A label that sorts by position.
pub fn position_label(position: usize) -> Name {
    format!("{position:08}").into()
}

impl Term {
    pub fn var(name: &Name, ty: &Type) -> Term {
        typed(Kind::Var(name.clone()), ty.clone())
    }

    /// A name for the checker to resolve.
    pub fn name(name: &Name) -> Term {
        Term::var(name, &Type::Unknown)
    }

    pub fn null(ty: &Type) -> Term {
        typed(Kind::Const(Value::Null), ty.clone())
    }

    pub fn bool(b: bool) -> Term {
        Term::base(Value::Bool(b))
    }

    /// A constant of base type; a null made this way is for the checker to type.
    pub fn base(value: Value) -> Term {
        let ty = value.base().map_or(Type::Unknown, Type::Base);
        typed(Kind::Const(value), ty)
    }

    /// The literal for a value that holds no function.
    pub fn quote(value: &Value, ty: &Type) -> Result<Term> {
        let kind = match value {
            base_value!() | Value::Null => Kind::Const(value.clone()),
            Value::None => Kind::None,
            Value::Some(payload) => Kind::Some(Term::quote(payload, ty.inner())?),
            Value::Sum(side, payload) => Kind::Inject(*side, Term::quote(payload, ty.side(*side))?),
            Value::Set(_) | Value::Bag(_) => {
                let elements =
                    value.in_output_order(ty)?.into_iter().map(|v| Term::quote(v, ty.inner()));
                Kind::Literal(ty.as_collection()?, elements.collect::<Result<_>>()?)
            }
            Value::Partial(known) => {
                return Ok(Term::union(ty, [Term::quote(known, ty)?, Term::null(ty)]));
            }
            Value::Record(_) => {
                let fields =
                    value.fields(ty)?.map(|(l, ty, v)| Ok((l.clone(), Term::quote(v, ty)?)));
                Kind::Record(fields.collect::<Result<_>>()?)
            }
            Value::Closure(_) => return Err(value.unexpected("data")),
        };
        Ok(typed(kind, ty.clone()))
    }

    /// The literal for the paper's d_τ.
    pub fn default_of(ty: &Type) -> Result<Term> {
        Term::quote(&Value::default_of(ty)?, ty)
    }

    pub fn prim(prim: Prim, args: impl IntoIterator<Item = Term>) -> Term {
        let args: Vec<Term> = args.into_iter().collect();
        let ty = prim.result(args.iter().map(Term::ty));
        typed(Kind::Prim(prim, args), ty)
    }

    pub fn and(&self, other: &Term) -> Term {
        Term::prim(Prim::And, [self.clone(), other.clone()])
    }

    pub fn or(&self, other: &Term) -> Term {
        Term::prim(Prim::Or, [self.clone(), other.clone()])
    }

    pub fn negated(&self) -> Term {
        Term::prim(Prim::Not, [self.clone()])
    }

    pub fn equals(&self, other: &Term) -> Term {
        Term::prim(Prim::Eq, [self.clone(), other.clone()])
    }

    /// The conjunction of all, which is `true` if there are none.
    pub fn all(terms: impl IntoIterator<Item = Term>) -> Term {
        let mut terms: Vec<Term> = terms.into_iter().collect();
        // A very long chain is bracketed as a tree, to stay within the limit on nesting.
        if terms.len() > 64 {
            let right = Term::all(terms.split_off(terms.len() / 2));
            return Term::all(terms).and(&right);
        }
        terms.into_iter().reduce(|a, b| a.and(&b)).unwrap_or_else(|| Term::bool(true))
    }

    pub fn record(fields: impl IntoIterator<Item = (Name, Term)>) -> Term {
        let fields: Vec<(Name, Term)> = fields.into_iter().collect();
        let ty = Type::record(fields.iter().map(|(label, m)| (label.clone(), m.ty().clone())));
        typed(Kind::Record(fields), ty)
    }

    /// A record whose value has its fields in this order.
    pub fn tuple(fields: impl IntoIterator<Item = Term>) -> Term {
        Term::record(fields.into_iter().enumerate().map(|(i, m)| (position_label(i), m)))
    }

    /// A field of a [`Term::tuple`].
    pub fn nth(&self, position: usize) -> Term {
        self.field(&position_label(position))
    }

    pub fn field(&self, label: &Name) -> Term {
        let ty = self.ty().fields().and_then(|fields| fields.get(label));
        typed(Kind::Field(self.clone(), label.clone()), ty.cloned().unwrap_or(Type::Unknown))
    }

    /// A field, taken straight out of a record literal where there is one.
    pub fn project(&self, label: &Name) -> Term {
        if let Kind::Record(fields) = self.kind()
            && let Some((_, m)) = fields.iter().find(|(l, _)| l == label)
        {
            return m.clone();
        }
        self.field(label)
    }

    /// `{}` or `[]`, at the collection type `ty`.
    pub fn empty(ty: &Type) -> Term {
        typed(Kind::Literal(kind_of(ty), Vec::new()), ty.clone())
    }

    /// `{self}`
    pub fn singleton(&self) -> Term {
        self.singleton_of(Collection::Set)
    }

    pub fn singleton_of(&self, collection: Collection) -> Term {
        typed(
            Kind::Literal(collection, vec![self.clone()]),
            Type::collection_of(collection, self.ty().clone()),
        )
    }

    /// `{self}` or `[self]`, whichever kind `model` is.
    pub fn singleton_like(&self, model: &Term) -> Term {
        self.singleton_of(kind_of(model.ty()))
    }

    /// The union, at the collection type `ty`, of any number of collections.
    pub fn union(ty: &Type, operands: impl IntoIterator<Item = Term>) -> Term {
        let (collection, mut flat) = (kind_of(ty), Vec::new());
        for operand in operands {
            match operand.kind() {
                Kind::Union(own, inner) if *own == collection => flat.extend(inner.iter().cloned()),
                _ => flat.push(operand),
            }
        }
        match &flat[..] {
            [] => Term::empty(ty),
            [only] => only.clone(),
            _ => typed(Kind::Union(collection, flat), ty.clone()),
        }
    }

    /// This collection as a set or a bag: under δ or ι, unless it is known to be of that kind.
    pub fn converted(&self, collection: Collection) -> Term {
        if self.ty().collection() == Some(collection) {
            return self.clone();
        }
        let ty = Type::collection_of(collection, self.ty().inner().clone());
        typed(Kind::Convert(collection, self.clone()), ty)
    }

    /// ⋃{self | x ← source}
    pub fn for_each(&self, x: &Name, source: &Term) -> Term {
        // `outer x <- S on P` has one name for the element that is tested and the one that is used.
        let source = match source.kind() {
            Kind::Outer(s, y, on) if y != x && !on.mentions(x) => {
                source.with_kind(Kind::Outer(s.clone(), x.clone(), on.rename(x, y)))
            }
            _ => source.clone(),
        };
        typed(Kind::For(x.clone(), source, self.clone()), self.ty().clone())
    }

    /// `{self | x <- source}` or `[self | x <- source]`, whichever kind the source is.
    pub fn mapped_over(&self, x: &Name, source: &Term) -> Term {
        self.singleton_like(source).for_each(x, source)
    }

    /// `self where condition`
    pub fn only_if(&self, condition: &Term) -> Term {
        typed(Kind::Where(condition.clone(), self.clone()), self.ty().clone())
    }

    /// `{head | x <- source where self}`, or the bag if the source is one.
    pub fn selecting(&self, head: &Term, x: &Name, source: &Term) -> Term {
        head.singleton_like(source).only_if(self).for_each(x, source)
    }

    pub fn is_empty_test(&self) -> Term {
        typed(Kind::Empty(self.clone()), Type::BOOL)
    }

    /// `not empty({() | x <- source where self})`
    pub fn for_some(&self, x: &Name, source: &Term) -> Term {
        self.selecting(&Term::record([]), x, source).is_empty_test().negated()
    }

    pub fn if_else(condition: &Term, then: &Term, otherwise: &Term) -> Term {
        typed(Kind::If(condition.clone(), then.clone(), otherwise.clone()), then.ty().clone())
    }

    pub fn is_null_test(&self) -> Term {
        typed(Kind::IsNull(self.clone()), Type::BOOL)
    }

    /// Whether this is null or `none`, at any type.
    pub fn is_missing_test(&self) -> Term {
        match self.ty() {
            Type::Option(_) => self.case(&Term::bool(true), &"x".into(), &Term::bool(false)),
            ty if ty.admits_null() => self.is_null_test(),
            _ => Term::bool(false),
        }
    }

    /// `none` at the option type `ty`.
    pub fn none(ty: &Type) -> Term {
        typed(Kind::None, ty.clone())
    }

    pub fn some(&self) -> Term {
        typed(Kind::Some(self.clone()), Type::option(self.ty().clone()))
    }

    pub fn case(&self, if_none: &Term, x: &Name, if_some: &Term) -> Term {
        let kind = Kind::Case(self.clone(), if_none.clone(), x.clone(), if_some.clone());
        typed(kind, if_some.ty().clone())
    }

    pub fn member_of(&self, set: &Term) -> Term {
        typed(Kind::In(self.clone(), set.clone()), Type::BOOL)
    }

    pub fn except(&self, other: &Term) -> Term {
        typed(Kind::Except(kind_of(self.ty()), self.clone(), other.clone()), self.ty().clone())
    }

    /// An aggregate for the checker to type.
    pub fn aggregate(op: Aggregate, set: &Term, x: &Name, body: &Term) -> Term {
        Term::unchecked(Kind::Aggregate(op, set.clone(), x.clone(), body.clone()))
    }

    /// `count(self)`
    pub fn count(&self, mode: Mode) -> Term {
        let op = Aggregate { fold: Fold::Count, mode };
        typed(Kind::Aggregate(op, self.clone(), "x".into(), Term::base(Value::Int(1))), Type::INT)
    }

    /// `let x = bound in self`
    pub fn given(&self, x: &Name, bound: &Term) -> Term {
        typed(Kind::Let(x.clone(), bound.clone(), self.clone()), self.ty().clone())
    }

    pub fn apply(&self, args: impl IntoIterator<Item = Term>) -> Term {
        let result = match self.ty() {
            Type::Fun(_, result) => (**result).clone(),
            _ => Type::Unknown,
        };
        typed(Kind::Apply(self.clone(), args.into_iter().collect()), result)
    }

    pub fn annotated(&self, ty: &Type) -> Term {
        typed(Kind::Annot(self.clone(), ty.clone()), ty.clone())
    }

    /// A call of one of the prelude's functions, for the checker to resolve.
    pub fn call(function: &str, args: impl IntoIterator<Item = Term>) -> Term {
        Term::unchecked(Kind::Prelude(function.into())).apply(args)
    }

    pub fn int_as_decimal(&self) -> Term {
        Term::prim(Prim::ToDecimal, [self.with_type(Type::INT)]).at(self.span())
    }

    /// The int, if this is one made exact by [`Term::int_as_decimal`].
    pub fn int_inside(&self) -> Option<&Term> {
        self.args_of(Prim::ToDecimal)?.first().filter(|m| *m.ty() == Type::INT)
    }
}
