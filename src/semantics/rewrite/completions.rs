//! The rules that we add so that ordinary terms do not get stuck.

use super::normal_form::{is_atomic, with_generator};
use super::sums::may_commute;
use super::{Rule, System};
use crate::calculus::{Kind, Mode, Name, NullUnion, Prim, Term, Type, Value};
use crate::support::error::Result;

pub fn contract(rule: Rule, term: &Term, system: &System) -> Result<Option<Term>> {
    let is = |m: &Term, truth: bool| m.constant() == Some(&Value::Bool(truth));
    let is_table = |m: &Term| is_atomic(m) && !system.is_metavariable(m);
    Ok(Some(match (rule, term.kind()) {
        (Rule::Unfold, Kind::Def(_, body)) => body.clone(),
        (Rule::Let, Kind::Let(x, m, n)) => n.subst(m, x),
        (Rule::Handle, Kind::Handle(..)) => system.desugar(term)?,
        (_, Kind::Apply(f, args)) => return Ok(application(rule, f, args)),

        (Rule::IfTrue, Kind::If(l, m, _)) if is(l, true) => m.clone(),
        (Rule::IfFalse, Kind::If(l, _, n)) if is(l, false) => n.clone(),
        (Rule::IfNull, Kind::If(l, _, n)) if l.is_null() && !system.splits_null(term) => n.clone(),
        (Rule::IfWhere, Kind::If(l, m, n)) if n.is_empty_literal() => m.only_if(l),
        (Rule::IfField, Kind::Field(m, label)) if let Kind::If(l, m, n) = m.kind() => {
            Term::if_else(l, &m.field(label), &n.field(label))
        }

        // The identities that hold in three-valued logic. `p or not p` is not one.
        (Rule::AndTrue, Kind::Prim(Prim::And, ps)) => return Ok(beside(ps, true)),
        (Rule::OrFalse, Kind::Prim(Prim::Or, ps)) => return Ok(beside(ps, false)),
        (Rule::AndFalse, Kind::Prim(Prim::And, ps)) if beside(ps, false).is_some() => {
            Term::bool(false)
        }
        (Rule::OrTrue, Kind::Prim(Prim::Or, ps)) if beside(ps, true).is_some() => Term::bool(true),
        (Rule::NotNot, Kind::Prim(Prim::Not, ps)) if let Some([p]) = ps[0].args_of(Prim::Not) => {
            p.clone()
        }
        (_, Kind::Prim(f @ (Prim::Eq | Prim::Ne | Prim::Same), ms)) => {
            return Ok(equality(rule, *f, &ms[0], &ms[1], system));
        }

        (Rule::FieldNull, Kind::Field(m, _)) if m.is_null() => Term::null(term.ty()),
        (Rule::IsNullRecord, Kind::IsNull(m)) if matches!(m.kind(), Kind::Record(_)) => {
            Term::bool(false)
        }
        (_, Kind::Empty(m)) => return Ok(emptiness(rule, m, system)),
        (Rule::UnionEmpty, Kind::Union(_, ms)) if ms.iter().any(Term::is_empty_literal) => {
            Term::union(term.ty(), ms.iter().filter(|m| !m.is_empty_literal()).cloned())
        }
        (Rule::UnionValues, Kind::Union(_, ms)) => return merge_values(ms, term.ty()),
        (Rule::UnionValues, Kind::Literal(_, ms)) if ms.len() > 1 => return sort_values(term),
        (Rule::TableExpand, Kind::For(x, source, body)) if is_table(body) => {
            with_generator(body).for_each(x, source)
        }
        (Rule::TableExpand, Kind::Where(l, m)) if is_table(m) => with_generator(m).only_if(l),
        (_, Kind::Case(m, if_none, x, if_some)) => return case(rule, m, if_none, x, if_some),
        _ => return Ok(None),
    }))
}

/// The other side of a connective, if one side is this constant.
fn beside(sides: &[Term], truth: bool) -> Option<Term> {
    let position = sides.iter().position(|side| side.constant() == Some(&Value::Bool(truth)))?;
    Some(sides[1 - position].clone())
}

/// `empty(m)`
fn emptiness(rule: Rule, m: &Term, system: &System) -> Option<Term> {
    let has_element = |m: &Term| matches!(m.kind(), Kind::Literal(_, ms) if !ms.is_empty());
    Some(match (rule, m.kind()) {
        (Rule::EmptyEmpty, _) if m.is_empty_literal() => Term::bool(true),
        (Rule::EmptySingleton, _) if has_element(m) => Term::bool(false),
        (Rule::EmptyUnion, Kind::Union(_, ms))
            if system.null_union == NullUnion::Partial || system.is_whole(m) =>
        {
            Term::all(ms.iter().map(Term::is_empty_test))
        }
        (Rule::EmptyWhere, Kind::Where(l, m)) if system.mode != Mode::Null && has_element(m) => {
            l.negated()
        }
        _ => return None,
    })
}

/// The union of `ms`, with those that are values made into one.
fn merge_values(ms: &[Term], ty: &Type) -> Result<Option<Term>> {
    let (values, others): (Vec<Term>, Vec<Term>) =
        ms.iter().cloned().partition(|m| !m.is_null() && m.literal().is_some());
    if values.len() < 2 {
        return Ok(None);
    }
    let elements = values.iter().flat_map(Term::parts).filter_map(|m| m.literal());
    let merged = Term::quote(&ty.as_collection()?.of(elements), ty)?;
    Ok(Some(Term::union(ty, [merged].into_iter().chain(others))))
}

/// A literal of values, written as the answer would be.
fn sort_values(literal: &Term) -> Result<Option<Term>> {
    let Some(value) = literal.literal() else { return Ok(None) };
    let sorted = Term::quote(&value, literal.ty())?;
    let elements = |term: &Term| term.parts().iter().map(Term::literal).collect::<Vec<_>>();
    Ok((elements(&sorted) != elements(literal)).then_some(sorted))
}

fn application(rule: Rule, f: &Term, args: &[Term]) -> Option<Term> {
    let call = |f: &Term| f.apply(args.to_vec());
    Some(match (rule, f.kind()) {
        (Rule::Apply, Kind::Fun(xs, body)) => {
            body.subst_all(&xs.iter().cloned().zip(args.to_vec()).collect::<Vec<_>>())
        }
        (Rule::IfApply, Kind::If(l, f, g)) => Term::if_else(l, &call(f), &call(g)),
        (Rule::CaseApply, Kind::Case(m, f, x, g)) => {
            let (x, g) = g.apart_from(x, &args.iter().collect::<Vec<_>>());
            m.case(&call(f), &x, &call(&g))
        }
        _ => return None,
    })
}

fn equality(rule: Rule, f: Prim, m: &Term, n: &Term, system: &System) -> Option<Term> {
    // `=` on the null record is null, as it is on any of its fields. But field by field it is not
    // distinct from a record of nulls.
    let fields_decide = f != Prim::Same && m.ty().fields().is_some_and(|fields| !fields.is_empty());
    if !fields_decide && (system.may_be_null_record(m) || system.may_be_null_record(n)) {
        return None;
    }
    let compare = |m: Term, n: Term| Term::prim(if f == Prim::Ne { Prim::Eq } else { f }, [m, n]);
    Some(match (rule, m.kind(), n.kind()) {
        (Rule::EqRecord, ..) => {
            let labels = m.ty().fields()?.labels();
            let equal = Term::all(labels.map(|l| compare(m.project(l), n.project(l))));
            if f == Prim::Ne { equal.negated() } else { equal }
        }
        (Rule::EqOption, Kind::Some(m), Kind::Some(n)) => Term::prim(f, [m.clone(), n.clone()]),
        (Rule::EqOption, Kind::Some(_), Kind::None)
        | (Rule::EqOption, Kind::None, Kind::Some(_)) => Term::bool(f == Prim::Ne),
        _ => return None,
    })
}

fn case(rule: Rule, m: &Term, if_none: &Term, x: &Name, if_some: &Term) -> Result<Option<Term>> {
    let on = |m: &Term| m.case(if_none, x, if_some);
    let payload = Term::var(x, m.ty().inner());
    Ok(Some(match (rule, m.kind(), if_some.ty()) {
        (Rule::CaseIf, Kind::If(l, a, b), _) => Term::if_else(l, &on(a), &on(b)),
        // The outer `case` may be on a payload that `case-split` put in, which this would undo.
        (Rule::CaseCase, Kind::Case(inner, a, y, b), ty)
            if may_commute(m, ty) || !inner.ty().inner().contains(Type::is_option) =>
        {
            let (y, b) = b.apart_from(y, &[&on(&Term::none(m.ty()))]);
            inner.case(&on(a), &y, &on(&b))
        }
        (Rule::CaseRecord, _, Type::Record(fields)) => {
            let field = |l: &Name| (l.clone(), m.case(&if_none.field(l), x, &if_some.field(l)));
            Term::record(fields.labels().map(field))
        }
        // With a set in the payload, the getter below would be split again for ever.
        (Rule::CaseSplit, _, Type::Collection(..))
            if !payload.ty().contains(Type::is_collection) =>
        {
            let none = Term::none(m.ty());
            let getter = m.case(&Term::default_of(payload.ty())?, x, &payload);
            let present =
                if_some.subst(&getter, x).only_if(&Term::prim(Prim::Ne, [m.clone(), none.clone()]));
            Term::union(if_some.ty(), [if_none.only_if(&m.equals(&none)), present])
        }
        (Rule::CaseIdentity, ..)
            if matches!(if_none.kind(), Kind::None) && if_some.alpha_eq(&payload.some()) =>
        {
            m.clone()
        }
        _ => return Ok(None),
    }))
}
