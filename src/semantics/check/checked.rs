//! Terms that are known to be well typed. Only this file can make one, and the evaluators take
//! nothing else.

use crate::calculus::kind::{KEY, LEFT, RIGHT, ROWS};
use crate::calculus::prim::Signature;
use crate::calculus::{Collection, Kind, Name, Operation, Term, Type};
use crate::support::error::{Error, Result};
use crate::support::wording::abridge;
use std::fmt;
use std::ops::Deref;

/// A term whose names are resolved, and whose every part has a type without variables.
#[derive(Clone, Debug)]
pub struct Checked(Term);

impl Checked {
    /// Confirms the types on a term that inference or a rewrite rule has made. That takes no
    /// inference: each part's type must follow from those of its own parts.
    pub fn confirm(term: &Term) -> Result<Checked> {
        let mut ill_typed = None;
        term.visit(&mut |part| {
            if ill_typed.is_none() && !follows_from_parts(part) {
                ill_typed = Some(part.clone());
            }
        });
        match ill_typed {
            None => Ok(Checked(term.clone())),
            Some(part) => {
                let text = abridge(&part, 200);
                Err(Error::internal(format!("`{text}` cannot have the type {}", part.ty())))
            }
        }
    }

    /// The immediate subterms, in which the variables that this term binds are free.
    pub fn subterms(&self) -> Vec<Checked> {
        self.parts().into_iter().map(Checked).collect()
    }
}

impl Deref for Checked {
    type Target = Term;

    fn deref(&self) -> &Term {
        &self.0
    }
}

impl fmt::Display for Checked {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

fn follows_from_parts(term: &Term) -> bool {
    let ty = term.ty();
    let has_own_type = |m: &Term| m.ty() == ty;
    let is_of = |collection: &Collection| ty.collection() == Some(*collection);
    let has_own_kind = |m: &Term| m.ty().collection().is_some_and(|own| is_of(&own));
    let field = |label: &Name| ty.columns().and_then(|fields| fields.get(label));
    let is_bool = |m: &Term| *m.ty() == Type::BOOL;
    match term.kind() {
        Kind::Var(_) => !matches!(ty, Type::Var(_) | Type::Unknown),
        Kind::Const(value) if value.is_null() => ty.has_null(),
        Kind::Const(value) => value.base().is_some_and(|base| *ty == Type::Base(base)),
        Kind::Prim(prim, args) => {
            let takes_any_data = matches!(prim.info().signature, Signature::Equality);
            args.len() == prim.arity()
                && (takes_any_data || args.iter().all(|m| m.ty().is_base()))
                && *ty == prim.result(args.iter().map(Term::ty))
        }
        Kind::Record(fields) => ty.fields().is_some_and(|types| {
            types.len() == fields.len() && fields.iter().all(|(l, m)| types.get(l) == Some(m.ty()))
        }),
        Kind::Field(m, label) => m.ty().fields().and_then(|fields| fields.get(label)) == Some(ty),
        Kind::Literal(collection, ms) => {
            is_of(collection) && ms.iter().all(|m| m.ty() == ty.inner())
        }
        Kind::Union(collection, ms) => is_of(collection) && ms.iter().all(has_own_type),
        Kind::For(_, source, body) => has_own_kind(source) && has_own_type(body),
        Kind::Convert(collection, m) => {
            is_of(collection)
                && m.ty().is_collection()
                && !has_own_kind(m)
                && m.ty().inner() == ty.inner()
        }
        Kind::Outer(source, _, on) => {
            has_own_kind(source) && is_bool(on) && is_padded(ty.inner(), source)
        }
        Kind::FullJoin(left, right, _, on) => {
            let has_side = |label: &Name, side: &Term| {
                has_own_kind(side) && field(label).is_some_and(|row| is_padded(row, side))
            };
            has_side(&LEFT, left) && has_side(&RIGHT, right) && is_bool(on)
        }
        Kind::Group(source, key) => {
            is_of(&Collection::Set)
                && field(&ROWS) == Some(source.ty())
                && field(&KEY) == key.as_ref().map(|(_, key)| key.ty())
        }
        Kind::Operation(op, ms) => match (&**op, &ms[..]) {
            (Operation::Limit(..), [rows]) => ty.is_bag() && has_own_type(rows),
            (Operation::StringAgg { .. }, [rows]) => rows.ty().is_bag() && *ty == Type::STRING,
            (Operation::Window(window), [rows]) => {
                rows.ty().is_bag()
                    && window.clone().over(rows, ty.inner()).is_ok_and(|own| own.ty() == ty)
            }
            (Operation::Series, [_, _, _]) => {
                let bounds = Operation::series_bounds(ms[0].ty());
                *ty == Type::bag(bounds[0].clone()) && ms.iter().map(Term::ty).eq(&bounds)
            }
            _ => false,
        },
        Kind::Fix(start, _, step) => {
            ty.is_collection() && has_own_type(start) && has_own_type(step)
        }
        Kind::Empty(m) => m.ty().is_collection() && is_bool(term),
        Kind::If(l, m, n) => is_bool(l) && has_own_type(m) && has_own_type(n),
        Kind::Where(l, m) => ty.is_collection() && is_bool(l) && has_own_type(m),
        Kind::IsNull(m) => m.ty().has_null() && is_bool(term),
        Kind::None => ty.is_option(),
        Kind::Some(m) => ty.is_option() && m.ty() == ty.inner(),
        Kind::Case(m, if_none, _, if_some) => {
            m.ty().is_option() && has_own_type(if_none) && has_own_type(if_some)
        }
        Kind::Inject(side, m) => ty.is_sum() && m.ty() == ty.side(*side),
        Kind::Match(m, arms) => m.ty().is_sum() && arms.iter().all(|arm| has_own_type(&arm.body)),
        Kind::Handle(query, _) => query.ty().columns().is_some() && ty.columns().is_some(),
        Kind::In(_, set) => set.ty().is_collection() && is_bool(term),
        Kind::Except(collection, m, n) | Kind::Intersect(collection, m, n) => {
            is_of(collection) && has_own_type(m) && has_own_type(n)
        }
        Kind::Aggregate(_, set, _, body) => {
            set.ty().is_collection() && body.ty().scalar().is_some() && ty.scalar().is_some()
        }
        Kind::Table(table) => is_of(&table.collection) && ty.columns().is_some(),
        Kind::Def(_, body) | Kind::Let(_, _, body) => has_own_type(body),
        Kind::Fun(xs, body) => {
            matches!(ty, Type::Fun(params, result) if params.len() == xs.len() && **result == *body.ty())
        }
        Kind::Apply(function, args) => match function.ty() {
            Type::Fun(params, result) => {
                params.iter().eq(args.iter().map(Term::ty)) && **result == *ty
            }
            _ => false,
        },
        Kind::Annot(..) | Kind::Prelude(_) | Kind::Stored(..) => false,
    }
}

/// Whether `row` is the type of a row of `side` that may be missing.
fn is_padded(row: &Type, side: &Term) -> bool {
    let own = side.ty().inner();
    row == own && own.admits_null() || row.is_option() && row.inner() == own
}

#[test]
#[should_panic(expected = "internal error: `empty(true)` cannot have the type bool")]
fn an_ill_typed_term_is_not_confirmed() {
    drop(Checked::confirm(&Term::bool(true).is_empty_test().negated()));
}
