//! The rules for what we take from SQL: `in`, `except`, `intersect`, aggregates, outer joins and
//! groups. The last two stay whole unless they can be worked out.

use super::flatten::{flatten, same, without_groups};
use super::{Rule, System};
use crate::calculus::Collection::{Bag, Set};
use crate::calculus::aggregate::Fold;
use crate::calculus::subst::fresh_for;
use crate::calculus::tables::Database;
use crate::calculus::{Kind, Mode, Name, Operation, Term, Type};
use crate::semantics::check::Checked;
use crate::semantics::eval::evaluate;
use crate::semantics::expand::expand;
use crate::support::error::{Result, attempt};

pub fn contract(rule: Rule, term: &Term, system: &System) -> Result<Option<Term>> {
    use Rule::*;
    let is_value = |m: &Term| m.literal().is_some();
    let is_nested = |m: &Term| m.ty().inner().contains(Type::is_collection);
    Ok(match (rule, term.kind()) {
        (InEmpty, Kind::In(_, set)) if set.is_empty_literal() => Some(Term::bool(false)),
        (InValues, Kind::In(m, set)) if is_value(m) && is_value(set) => worked_out(term, system)?,
        (InRows, Kind::In(m, set)) if !m.ty().is_base() => {
            let x = fresh_for("x", &[m]);
            let equal = m.equals(&Term::var(&x, set.ty().inner()));
            let may_be_unknown = system.mode == Mode::Null && !m.ty().contains(Type::is_option);
            let any = || Term::bool(true).member_of(&equal.mapped_over(&x, set));
            Some(if may_be_unknown { any() } else { equal.for_some(&x, set) })
        }
        (Except, Kind::Except(Set, s, t)) | (Intersect, Kind::Intersect(Set, s, t)) => {
            let (x, y) = (fresh_for("x", &[t]), Name::from("y"));
            let element = Term::var(&x, s.ty().inner());
            let is_match = same(&element, &Term::var(&y, t.ty().inner()), system.mode);
            let unmatched = is_match.selecting(&Term::record([]), &y, t).is_empty_test();
            let keep = if rule == Except { unmatched } else { unmatched.negated() };
            Some(keep.selecting(&element, &x, s))
        }
        (
            OperatorValues,
            Kind::Except(Bag, m, n) | Kind::Intersect(Bag, m, n) | Kind::FullJoin(m, n, ..),
        ) if is_value(m) && is_value(n) => worked_out(term, system)?,
        (OperatorValues, Kind::Operation(op, args))
            if **op != Operation::Series && args.iter().all(is_value) =>
        {
            worked_out(term, system)?
        }
        (AggregateValues, Kind::Aggregate(op, source, ..)) if source.is_empty_literal() => {
            Some(Term::quote(&op.apply(&[], term.ty())?, term.ty())?)
        }
        (OperatorValues, Kind::Outer(source, ..) | Kind::Group(source, _))
        | (AggregateValues, Kind::Aggregate(_, source, ..))
            if is_value(source) =>
        {
            worked_out(term, system)?
        }
        (GroupExpand, Kind::Group(source, _)) if is_nested(source) => Some(expand(term)?),
        (_, Kind::Aggregate(_, source, ..)) if is_nested(source) => {
            nested_aggregate(rule, term, system)?
        }
        _ => None,
    })
}

/// The value of `term`, if it is closed, reads no table and does not fail.
pub fn worked_out(term: &Term, system: &System) -> Result<Option<Term>> {
    if !term.free_vars().is_empty() || !term.tables().is_empty() {
        return Ok(None);
    }
    let mut nothing = Database::default();
    nothing.null_union = system.null_union;
    let value = attempt(evaluate(&Checked::confirm(term)?, &nothing, system.watch))?;
    value.map(|value| Term::quote(&value, term.ty())).transpose()
}

/// An aggregate over elements that hold collections, as one over flat elements.
fn nested_aggregate(rule: Rule, term: &Term, system: &System) -> Result<Option<Term>> {
    let Kind::Aggregate(op, source, x, body) = term.kind() else { return Ok(None) };
    let over =
        |source: Term, x: Name, body: Term| term.with_kind(Kind::Aggregate(*op, source, x, body));
    // Groups are all different, so they can be taken as a bag.
    let is_bag = source.ty().is_bag() || matches!(source.kind(), Kind::Group(..));
    Ok(match rule {
        Rule::AggregateBag if is_bag => {
            let inputs = body.mapped_over(x, &source.converted(Bag));
            let input =
                if body.constant().is_some() { body.clone() } else { Term::var(x, body.ty()) };
            Some(over(inputs, x.clone(), input))
        }
        Rule::AggregateFlatten if !is_bag => flatten(source, term, system)?.map(|flat| {
            let ignores_copies = matches!(op.fold, Fold::Min | Fold::Max);
            let keys = if ignores_copies { flat.all_keys } else { flat.least_keys };
            over(keys, flat.variable, body.subst(&flat.element, x))
        }),
        Rule::GroupExpand if !is_bag => {
            without_groups(source)?.map(|source| over(source, x.clone(), body.clone()))
        }
        _ => None,
    })
}
