//! The rules for what we take from SQL: `in`, `except`, `intersect`, aggregates, outer joins and
//! groups. The last two stay whole unless they can be worked out.

use super::flatten::{Flattening, flatten, same};
use super::{Rewrite, Rule, System};
use crate::calculus::Collection::{Bag, Set};
use crate::calculus::aggregate::Fold;
use crate::calculus::subst::fresh_for;
use crate::calculus::tables::Database;
use crate::calculus::{Aggregate, Kind, Mode, Name, Operation, Term, Type};
use crate::semantics::check::Checked;
use crate::semantics::eval::evaluate;
use crate::semantics::expand::expand;
use crate::support::error::{Result, attempt};

pub fn rewrite(term: &Term, ready: usize, system: &System) -> Result<Rewrite> {
    let is_value = |m: &Term| m.literal().is_some();
    let is_nested = |m: &Term| m.ty().inner().contains(Type::is_collection);
    Ok(Some(match term.kind() {
        Kind::In(_, set) if set.is_empty_literal() => (Rule::InEmpty, Term::bool(false)),
        Kind::In(m, set) if is_value(m) && is_value(set) => {
            return worked_out(Rule::InValues, term, system);
        }
        Kind::In(m, set) if ready == 2 && !m.ty().is_base() => {
            let x = fresh_for("x", &[m]);
            let equal = m.equals(&Term::var(&x, set.ty().inner()));
            let may_be_unknown = system.mode == Mode::Null && !m.ty().contains(Type::is_option);
            let any = || Term::bool(true).member_of(&equal.mapped_over(&x, set));
            (Rule::InRows, if may_be_unknown { any() } else { equal.for_some(&x, set) })
        }
        Kind::Except(Set, s, t) | Kind::Intersect(Set, s, t) if ready == 2 => {
            let (x, y) = (fresh_for("x", &[t]), Name::from("y"));
            let element = Term::var(&x, s.ty().inner());
            let is_match = same(&element, &Term::var(&y, t.ty().inner()), system.mode);
            let unmatched = is_match.selecting(&Term::record([]), &y, t).is_empty_test();
            let (rule, keep) = match term.kind() {
                Kind::Except(..) => (Rule::Except, unmatched),
                _ => (Rule::Intersect, unmatched.negated()),
            };
            (rule, keep.selecting(&element, &x, s))
        }
        Kind::Except(Bag, m, n) | Kind::Intersect(Bag, m, n) | Kind::FullJoin(m, n, ..)
            if is_value(m) && is_value(n) =>
        {
            return worked_out(Rule::OperatorValues, term, system);
        }
        Kind::Outer(source, ..) if is_value(source) => {
            return worked_out(Rule::OperatorValues, term, system);
        }
        Kind::Operation(op, args) if **op != Operation::Series && args.iter().all(is_value) => {
            return worked_out(Rule::OperatorValues, term, system);
        }
        Kind::Group(source, _) if ready >= 1 => {
            if is_value(source)
                && let Some(step) = worked_out(Rule::OperatorValues, term, system)?
            {
                step
            } else if is_nested(source) {
                (Rule::GroupExpand, expand(term)?)
            } else {
                return Ok(None);
            }
        }
        Kind::Aggregate(op, source, x, body) if ready >= 1 => {
            if source.is_empty_literal() {
                (Rule::AggregateValues, Term::quote(&op.apply(&[], term.ty())?, term.ty())?)
            } else if is_value(source)
                && let Some(step) = worked_out(Rule::AggregateValues, term, system)?
            {
                step
            } else if is_nested(source) {
                return nested_aggregate(term, *op, source, x, body, system);
            } else {
                return Ok(None);
            }
        }
        _ => return Ok(None),
    }))
}

/// The step to the value of `term`, if it is closed, reads no table and does not fail.
pub fn worked_out(rule: Rule, term: &Term, system: &System) -> Result<Rewrite> {
    if !term.free_vars().is_empty() || !term.tables().is_empty() {
        return Ok(None);
    }
    let mut nothing = Database::default();
    nothing.null_union = system.null_union;
    match attempt(evaluate(&Checked::confirm(term)?, &nothing, system.watch))? {
        Some(value) => Ok(Some((rule, Term::quote(&value, term.ty())?))),
        None => Ok(None),
    }
}

/// An aggregate over elements that hold collections, as one over flat elements.
fn nested_aggregate(
    term: &Term,
    op: Aggregate,
    source: &Term,
    x: &Name,
    body: &Term,
    system: &System,
) -> Result<Rewrite> {
    let over =
        |source: Term, x: Name, body: Term| term.with_kind(Kind::Aggregate(op, source, x, body));
    // Groups are all different, so they can be taken as a bag.
    if source.ty().is_bag() || matches!(source.kind(), Kind::Group(..)) {
        let inputs = body.mapped_over(x, &source.converted(Bag));
        let input = if body.constant().is_some() { body.clone() } else { Term::var(x, body.ty()) };
        return Ok(Some((Rule::AggregateBag, over(inputs, x.clone(), input))));
    }
    Ok(Some(match flatten(source, term, system)? {
        Flattening::Keys(flat) => {
            let ignores_copies = matches!(op.fold, Fold::Min | Fold::Max);
            let keys = if ignores_copies { flat.all_keys } else { flat.least_keys };
            (Rule::AggregateFlatten, over(keys, flat.variable, body.subst(&flat.element, x)))
        }
        Flattening::WithoutGroups(source) => {
            (Rule::GroupExpand, over(source, x.clone(), body.clone()))
        }
        Flattening::Impossible => return Ok(None),
    }))
}
