//! The rules of the paper's appendix, one arm each. Those for collections hold for sets and for
//! bags alike.
//!
//! `ready` counts the leading parts of the term that are already normal. A rule that copies a
//! part waits for it, so that the work is done once; a rule that discards one does not.

use super::normal_form::{is_atomic, with_generator};
use super::{Rewrite, Rule, System};
use crate::calculus::prim::Risk;
use crate::calculus::{Kind, Name, NullUnion, Term, Type, Value};
use crate::support::error::{Result, attempt};

pub fn rewrite(term: &Term, ready: usize, system: &System) -> Result<Rewrite> {
    let constant = |value: Value| term.with_kind(Kind::Const(value));
    Ok(Some(match term.kind() {
        Kind::Field(m, label) if matches!(m.kind(), Kind::Record(_)) => {
            (Rule::Project, m.project(label))
        }
        Kind::Prim(f, ms) if f.is_strict() && ms.iter().any(Term::is_null) => {
            (Rule::PrimNull, constant(Value::Null))
        }
        Kind::Prim(f, ms) => {
            let Some(values) = ms.iter().map(Term::literal).collect::<Option<Vec<_>>>() else {
                return Ok(None);
            };
            let Some(value) = attempt(f.apply(&values))? else { return Ok(None) };
            (Rule::Prim, constant(value))
        }
        Kind::For(x, source, body) => return Ok(big_union(x, source, body, ready, system)),
        Kind::Where(l, m) => return Ok(conditional(l, m, ready, system)),
        Kind::Empty(m)
            if ready == 1 && !m.ty().is_relation() && !matches!(m.kind(), Kind::Literal(..)) =>
        {
            (Rule::EmptyFlatten, Term::record([]).mapped_over(&"x".into(), m).is_empty_test())
        }
        Kind::If(l, m, n) if ready >= 1 && (l.constant().is_none() || system.splits_null(term)) => {
            return Ok(split(l, m, n, system));
        }
        Kind::Case(m, if_none, x, if_some) => match m.kind() {
            Kind::None => (Rule::CaseNone, if_none.clone()),
            Kind::Some(payload) if ready >= 1 => (Rule::CaseSome, if_some.subst(payload, x)),
            _ => return Ok(None),
        },
        Kind::IsNull(m) if m.is_null() => (Rule::IsNullNull, Term::bool(true)),
        Kind::IsNull(m) if m.constant().is_some() => (Rule::IsNullConst, Term::bool(false)),
        _ => return Ok(None),
    }))
}

/// if L then M else N, at a record or collection type
fn split(l: &Term, m: &Term, n: &Term, system: &System) -> Rewrite {
    Some(match m.ty() {
        Type::Record(fields) if !system.may_be_null_record(m) && !system.may_be_null_record(n) => {
            let field =
                |label: &Name| (label.clone(), Term::if_else(l, &m.field(label), &n.field(label)));
            (Rule::IfRecord, Term::record(fields.labels().map(field)))
        }
        Type::Collection(..) if !n.is_empty_literal() => {
            let otherwise = match system.split {
                Rule::IfSplitNull => l.is_null_test().or(&l.negated()),
                _ => l.negated(),
            };
            (system.split, Term::union(m.ty(), [m.only_if(l), n.only_if(&otherwise)]))
        }
        _ => return None,
    })
}

/// ⋃{body | x ← source}
fn big_union(x: &Name, source: &Term, body: &Term, ready: usize, system: &System) -> Rewrite {
    let ty = body.ty();
    Some(match source.kind() {
        _ if body.is_empty_literal() && system.is_whole(source) => {
            (Rule::ForEmptyBody, body.clone())
        }
        _ if source.is_empty_literal() => (Rule::ForEmptySource, Term::empty(ty)),
        Kind::Where(l, n) => (Rule::ForWhere, body.for_each(x, n).only_if(l)),
        _ if ready == 0 => return None,
        Kind::Literal(_, ns) if ns.len() == 1 => (Rule::ForSingleton, body.subst(&ns[0], x)),
        // One strict null hides all the source's elements. Taken apart, they would reach the body.
        Kind::Union(..) | Kind::For(..)
            if system.null_union == NullUnion::Strict
                && !system.is_whole(source)
                && body.risk() != Risk::Total =>
        {
            return None;
        }
        Kind::Literal(..) | Kind::Union(..) => (
            Rule::ForUnionSource,
            Term::union(ty, operands(source)?.iter().map(|n| body.for_each(x, n))),
        ),
        Kind::For(y, n, r) => {
            // y must not capture a variable of the body, other than the x that shadows it.
            let (y, r) = if y == x || !body.mentions(y) {
                (y.clone(), r.clone())
            } else {
                r.apart_from(y, &[body])
            };
            (Rule::ForFor, body.for_each(x, &r).for_each(&y, n))
        }
        _ if ready == 1 => return None,
        _ if is_atomic(body) => (Rule::TableExpand, with_generator(body).for_each(x, source)),
        _ => (
            Rule::ForUnionBody,
            Term::union(ty, operands(body)?.iter().map(|m| m.for_each(x, source))),
        ),
    })
}

/// M where L
fn conditional(l: &Term, m: &Term, ready: usize, system: &System) -> Rewrite {
    let nothing = || Term::empty(m.ty());
    Some(match (l.constant(), m.kind()) {
        (Some(Value::Bool(true)), _) => (Rule::WhereTrue, m.clone()),
        (Some(Value::Bool(false)), _) => (Rule::WhereFalse, nothing()),
        _ if l.conjuncts().into_iter().any(Term::is_null) => (Rule::WhereNull, nothing()),
        _ if m.is_empty_literal() => (Rule::WhereEmpty, nothing()),
        _ if ready < 2 => return None,
        (_, Kind::Where(inner, m)) => {
            let both = Term::all(l.conjuncts().into_iter().chain(inner.conjuncts()).cloned());
            (Rule::WhereWhere, m.only_if(&both))
        }
        // A source that can fail keeps its guard in front of it.
        (_, Kind::For(x, source, body))
            if (is_atomic(source) || source.is_null())
                && source.risk() == Risk::Total
                && system.is_whole(source) =>
        {
            let (x, body) = body.apart_from(x, &[l]);
            (Rule::WhereFor, body.only_if(l).for_each(&x, source))
        }
        _ if is_atomic(m) => (Rule::TableExpand, with_generator(m).only_if(l)),
        _ => (Rule::WhereUnion, Term::union(m.ty(), operands(m)?.iter().map(|m| m.only_if(l)))),
    })
}

/// The collections that `union` is the union of. A long union is taken in halves, so that the
/// other side of the rule is not copied thousands of times at once.
fn operands(union: &Term) -> Option<Vec<Term>> {
    let piece = |n: usize| if n > 8 { n.div_ceil(2) } else { 1 };
    match union.kind() {
        Kind::Literal(collection, ms) if ms.len() > 1 => {
            let literal = |ms: &[Term]| union.with_kind(Kind::Literal(*collection, ms.to_vec()));
            Some(ms.chunks(piece(ms.len())).map(literal).collect())
        }
        Kind::Union(_, ms) => Some(
            ms.chunks(piece(ms.len())).map(|ms| Term::union(union.ty(), ms.to_vec())).collect(),
        ),
        _ => None,
    }
}
