//! The rules for δ and ι, after Ricciotti and Cheney's calculus of sets and bags.
//!
//! δ passes through nearly everything, but not through `except all`. ι passes neither `union` nor
//! `for`, since both merge duplicates that a bag would keep; nor does ι undo δ. So what is left of
//! either stands on a generator's source.

use super::flatten::{flatten, without_groups};
use super::{Rule, System};
use crate::calculus::Collection::{Bag, Set};
use crate::calculus::term::TableRef;
use crate::calculus::{Kind, Term, Type};
use crate::support::error::Result;
use std::sync::Arc;

pub fn contract(rule: Rule, term: &Term, system: &System) -> Result<Option<Term>> {
    match term.kind() {
        Kind::Convert(Set, bag) => Ok(distinct(rule, bag, term)),
        Kind::Convert(Bag, set) => promoted(rule, set, term, system),
        _ => Ok(None),
    }
}

/// `term`, which is δ(bag)
fn distinct(rule: Rule, bag: &Term, term: &Term) -> Option<Term> {
    use Rule::*;
    let set = |m: &Term| m.converted(Set);
    Some(term.with_kind(match (rule, bag.kind()) {
        (DistinctLiteral, Kind::Literal(_, ms)) => Kind::Literal(Set, ms.clone()),
        (DistinctUnion, Kind::Union(_, ms)) => Kind::Union(Set, ms.iter().map(set).collect()),
        (DistinctFor, Kind::For(x, source, body)) => Kind::For(x.clone(), set(source), set(body)),
        (DistinctWhere, Kind::Where(l, m)) => Kind::Where(l.clone(), set(m)),
        (DistinctBag, Kind::Convert(_, m)) => return Some(m.clone()),
        (DistinctIntersect, Kind::Intersect(_, m, n)) => Kind::Intersect(Set, set(m), set(n)),
        (DistinctJoin, Kind::Outer(rows, x, on)) => Kind::Outer(set(rows), x.clone(), on.clone()),
        (DistinctJoin, Kind::FullJoin(left, right, xs, on)) => {
            Kind::FullJoin(set(left), set(right), xs.clone(), on.clone())
        }
        (DistinctStored, Kind::Table(table)) if table.mode.tables() == Set => {
            Kind::Table(Arc::new(TableRef { collection: Set, ..TableRef::clone(table) }))
        }
        _ => return None,
    }))
}

/// `term`, which is ι(set)
fn promoted(rule: Rule, set: &Term, term: &Term, system: &System) -> Result<Option<Term>> {
    let is_nested = set.ty().inner().contains(Type::is_collection);
    // Elements that are not yet values may turn out equal.
    let has_size = |n: usize| set.literal().is_some_and(|v| v.as_set().is_ok_and(|v| v.len() == n));
    Ok(match (rule, set.kind()) {
        (Rule::BagLiteral, Kind::Literal(_, ms)) if ms.len() <= 1 || has_size(ms.len()) => {
            Some(term.with_kind(Kind::Literal(Bag, ms.clone())))
        }
        (Rule::BagWhere, Kind::Where(l, m)) => Some(m.converted(Bag).only_if(l)),
        (_, Kind::Group(..)) => None,
        (Rule::BagFlatten, _) if is_nested => flatten(set, term, system)?
            .map(|flat| flat.element.mapped_over(&flat.variable, &flat.least_keys.converted(Bag))),
        (Rule::GroupExpand, _) if is_nested => without_groups(set)?.map(|set| set.converted(Bag)),
        _ => None,
    })
}
