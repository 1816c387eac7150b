//! The rules of the paper's appendix, one arm each. Those for collections hold for sets and for
//! bags alike.

use super::{Rule, System};
use crate::calculus::{Kind, Name, NullUnion, Term, Type, Value};
use crate::support::error::{Result, attempt};

pub fn contract(rule: Rule, term: &Term, system: &System) -> Result<Option<Term>> {
    use Rule::*;
    let constant = |value: Value| term.with_kind(Kind::Const(value));
    Ok(match (rule, term.kind()) {
        (Project, Kind::Field(m, l)) if matches!(m.kind(), Kind::Record(_)) => Some(m.project(l)),
        (Prim, Kind::Prim(f, ms)) => match ms.iter().map(Term::literal).collect::<Option<Vec<_>>>()
        {
            Some(values) => attempt(f.apply(&values))?.map(constant),
            None => None,
        },
        (_, Kind::For(x, source, body)) => big_union(rule, x, source, body, system),
        (_, Kind::Where(l, m)) => conditional(rule, l, m, system),
        (EmptyFlatten, Kind::Empty(m)) if !m.ty().is_relation() => {
            Some(Term::record([]).mapped_over(&"x".into(), m).is_empty_test())
        }
        (_, Kind::If(l, m, n)) => split(rule, l, m, n, system),

        (CaseNone, Kind::Case(m, if_none, ..)) if matches!(m.kind(), Kind::None) => {
            Some(if_none.clone())
        }
        (CaseSome, Kind::Case(m, _, x, if_some)) if let Kind::Some(payload) = m.kind() => {
            Some(if_some.subst(payload, x))
        }

        (IsNullNull, Kind::IsNull(m)) if m.is_null() => Some(Term::bool(true)),
        (IsNullConst, Kind::IsNull(m)) if m.constant().is_some_and(|c| !c.is_null()) => {
            Some(Term::bool(false))
        }
        (PrimNull, Kind::Prim(f, ms)) if f.is_strict() && ms.iter().any(Term::is_null) => {
            Some(constant(Value::Null))
        }
        _ => None,
    })
}

/// ⋃{body | x ← source}
fn big_union(rule: Rule, x: &Name, source: &Term, body: &Term, system: &System) -> Option<Term> {
    use Rule::*;
    let ty = body.ty();
    Some(match (rule, source.kind()) {
        (ForEmptyBody, _) if body.is_empty_literal() && system.is_whole(source) => body.clone(),
        (ForEmptySource, _) if source.is_empty_literal() => Term::empty(ty),
        (ForSingleton, Kind::Literal(_, ns)) if ns.len() == 1 => body.subst(&ns[0], x),
        (ForUnionBody, _) => {
            Term::union(ty, operands(body, system)?.iter().map(|m| m.for_each(x, source)))
        }
        // One strict null hides all the source's elements. Taken apart, they would reach the body.
        (ForUnionSource | ForFor, _)
            if system.null_union == NullUnion::Strict
                && !system.is_whole(source)
                && !system.is_total(body) =>
        {
            return None;
        }
        (ForUnionSource, _) => {
            Term::union(ty, operands(source, system)?.iter().map(|n| body.for_each(x, n)))
        }
        (ForFor, Kind::For(y, n, r)) => {
            // y must not capture a variable of the body, other than the x that shadows it.
            let (y, r) = if y == x { (y.clone(), r.clone()) } else { r.apart_from(y, &[body]) };
            body.for_each(x, &r).for_each(&y, n)
        }
        (ForWhere, Kind::Where(l, n)) => body.for_each(x, n).only_if(l),
        _ => return None,
    })
}

/// M where L
fn conditional(rule: Rule, l: &Term, m: &Term, system: &System) -> Option<Term> {
    use Rule::*;
    Some(match (rule, m.kind()) {
        (WhereTrue, _) if l.constant() == Some(&Value::TRUE) => m.clone(),
        (WhereFalse, _) if l.constant() == Some(&Value::FALSE) => Term::empty(m.ty()),
        (WhereNull, _) if conjuncts(l, system).any(Term::is_null) => Term::empty(m.ty()),
        (WhereEmpty, _) if m.is_empty_literal() => m.clone(),
        (WhereUnion, _) => Term::union(m.ty(), operands(m, system)?.iter().map(|m| m.only_if(l))),
        // A source that can fail keeps its guard in front of it.
        (WhereFor, Kind::For(x, source, body))
            if system.is_total(source) && system.is_whole(source) =>
        {
            let (x, body) = body.apart_from(x, &[l]);
            body.only_if(l).for_each(&x, source)
        }
        (WhereWhere, Kind::Where(inner, m)) => {
            m.only_if(&Term::all(conjuncts(l, system).chain(conjuncts(inner, system)).cloned()))
        }
        _ => return None,
    })
}

/// if L then M else N, at a record or collection type
fn split(rule: Rule, l: &Term, m: &Term, n: &Term, system: &System) -> Option<Term> {
    Some(match (rule, m.ty()) {
        (Rule::IfRecord, Type::Record(fields))
            if !system.may_be_null_record(m) && !system.may_be_null_record(n) =>
        {
            let field =
                |label: &Name| (label.clone(), Term::if_else(l, &m.field(label), &n.field(label)));
            Term::record(fields.labels().map(field))
        }
        (_, Type::Collection(..)) if rule == system.split() && !n.is_empty_literal() => {
            let otherwise = match rule {
                Rule::IfSplitNull => l.is_null_test().or(&l.negated()),
                _ => l.negated(),
            };
            Term::union(m.ty(), [m.only_if(l), n.only_if(&otherwise)])
        }
        _ => return None,
    })
}

/// To the paper a condition is one term.
fn conjuncts<'t>(condition: &'t Term, system: &System) -> impl Iterator<Item = &'t Term> {
    if system.options.is_paper { vec![condition] } else { condition.conjuncts() }.into_iter()
}

/// The two sides of the paper's ∪, which is associated to the left.
fn sides(union: &Term) -> Option<[Term; 2]> {
    match union.kind() {
        Kind::Literal(collection, ms)
            if let [first @ .., last] = &ms[..]
                && !first.is_empty() =>
        {
            let first = union.with_kind(Kind::Literal(*collection, first.to_vec()));
            Some([first, last.singleton_like(union)])
        }
        Kind::Union(_, ms) if let [first @ .., last] = &ms[..] => Some(match sides(last) {
            Some([more, last]) => [Term::union(union.ty(), [first, &[more]].concat()), last],
            None => [Term::union(union.ty(), first.to_vec()), last.clone()],
        }),
        _ => None,
    }
}

/// The collections that `union` is the union of. A long union is taken in halves, so that the
/// other side of the rule is not copied thousands of times at once.
fn operands(union: &Term, system: &System) -> Option<Vec<Term>> {
    if system.options.is_paper {
        return sides(union).map(Vec::from);
    }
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
