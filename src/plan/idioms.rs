//! Rewrites of the ways in which queries are usually written, to forms that the operators are quick at.

use crate::calculus::aggregate::Fold;
use crate::calculus::prim::Risk;
use crate::calculus::{Aggregate, Kind, Mode, Name, Prim, Term, Value};

/// Ints are added up exactly as they are, and need not each be made a decimal first.
pub fn as_input(op: Aggregate, body: &Term) -> &Term {
    match (op.fold, body.int_inside()) {
        (Fold::Sum | Fold::Avg, Some(int)) => int,
        _ => body,
    }
}

/// `a = b or (isNull(a) and isNull(b))` is true just when `a is not distinct from b` is. Where it is
/// not true it may be null, so this is for a condition only.
pub fn as_sameness(condition: &Term) -> Option<Term> {
    let [p, q] = condition.args_of(Prim::Or)? else { return None };
    let (equation, both) = if p.args_of(Prim::Eq).is_some() { (p, q) } else { (q, p) };
    let (sides, tests) = (equation.args_of(Prim::Eq)?, both.args_of(Prim::And)?);
    let is_test_of =
        |test: &Term, side: &Term| matches!(test.kind(), Kind::IsNull(m) if m.alpha_eq(side));
    let are_tested = |a, b| is_test_of(&tests[0], a) && is_test_of(&tests[1], b);
    let fits = (are_tested(&sides[0], &sides[1]) || are_tested(&sides[1], &sides[0]))
        && sides[0].ty().is_base()
        && equation.risk() == Risk::Total;
    fits.then(|| Term::prim(Prim::Same, sides.to_vec()))
}

/// `case m of (none => false | some(x) => x = n)` is `m = some(n)`, which is how opt mode joins.
pub fn as_equation(m: &Term, if_none: &Term, x: &Name, if_some: &Term) -> Option<Term> {
    if if_none.constant() != Some(&Value::FALSE) {
        return None;
    }
    let [a, b] = if_some.args_of(Prim::Eq)? else { return None };
    let other = if a.is_var(x) {
        b
    } else if b.is_var(x) {
        a
    } else {
        return None;
    };
    (other.is_path() && !other.mentions(x)).then(|| m.equals(&other.some()))
}

/// `any` and `all` of a comparison: `truth in {own(x) op other | x <- S}`. If that asks for an
/// equal value, it is `other in {own(x) | x <- S}`. Otherwise only the least and the greatest
/// value, and a null, can decide it. `fresh` gives names that occur nowhere else.
pub fn as_membership(truth: &Term, set: &Term, mut fresh: impl FnMut() -> Name) -> Option<Term> {
    let wanted = truth.constant()?.truth()?;
    let Kind::For(x, source, body) = set.kind() else { return None };
    let Kind::Literal(_, heads) = body.kind() else { return None };
    let [head] = &heads[..] else { return None };
    let Kind::Prim(op, sides) = head.kind() else { return None };
    if !op.is_comparison() {
        return None;
    }
    let own = sides.iter().position(|side| side.mentions(x))?;
    let (other, ty) = (&sides[1 - own], sides[own].ty());
    if other.mentions(x)
        || !ty.is_base()
        || sides[own].free_vars().len() > 1
        || head.risk() > Risk::Total
    {
        return None;
    }
    let values = sides[own].singleton().for_each(x, source);
    let asks_for_equal = if wanted { *op == Prim::Eq } else { *op == Prim::Ne };
    if asks_for_equal {
        return Some(other.member_of(&values));
    }
    let [all, y, z, least, greatest] = std::array::from_fn(|_| fresh());
    let (set, value) = (Term::var(&all, values.ty()), Term::var(&y, ty));
    let is = |fold: Fold, v: &Name| {
        value.equals(
            &Term::aggregate(Aggregate { fold, mode: Mode::Null }, &set, v, &Term::var(v, ty))
                .with_type(ty.clone()),
        )
    };
    let decides = value.is_null_test().or(&is(Fold::Min, &least)).or(&is(Fold::Max, &greatest));
    let extremes = value.singleton().only_if(&decides).for_each(&y, &set).given(&all, &values);
    let mut sides = sides.clone();
    sides[own] = Term::var(&z, ty);
    Some(truth.member_of(&Term::prim(*op, sides).singleton().for_each(&z, &extremes)))
}
