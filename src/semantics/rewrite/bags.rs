//! The rules for δ and ι, after Ricciotti and Cheney's calculus of sets and bags.
//!
//! δ passes through nearly everything, but not through `except all`. ι passes neither `union` nor
//! `for`, since both merge duplicates that a bag would keep; nor does ι undo δ. So what is left of
//! either stands on a generator's source.

use super::flatten::{Flattening, flatten};
use super::{Rewrite, Rule, System};
use crate::calculus::Collection::{Bag, Set};
use crate::calculus::term::TableRef;
use crate::calculus::{Kind, Term, Type};
use crate::support::error::Result;
use std::sync::Arc;

pub fn rewrite(term: &Term, ready: usize, system: &System) -> Result<Rewrite> {
    match term.kind() {
        Kind::Convert(Set, bag) => Ok(distinct(bag, term)),
        Kind::Convert(Bag, set) if ready == 1 => promoted(set, term, system),
        _ => Ok(None),
    }
}

/// `term`, which is δ(bag)
fn distinct(bag: &Term, term: &Term) -> Rewrite {
    let set = |m: &Term| m.converted(Set);
    let (rule, kind) = match bag.kind() {
        Kind::Literal(_, ms) => (Rule::DistinctLiteral, Kind::Literal(Set, ms.clone())),
        Kind::Union(_, ms) => (Rule::DistinctUnion, Kind::Union(Set, ms.iter().map(set).collect())),
        Kind::For(x, source, body) => {
            (Rule::DistinctFor, Kind::For(x.clone(), set(source), set(body)))
        }
        Kind::Where(l, m) => (Rule::DistinctWhere, Kind::Where(l.clone(), set(m))),
        Kind::Convert(_, m) => return Some((Rule::DistinctBag, m.clone())),
        Kind::Intersect(_, m, n) => (Rule::DistinctIntersect, Kind::Intersect(Set, set(m), set(n))),
        Kind::Outer(source, x, on) => {
            (Rule::DistinctJoin, Kind::Outer(set(source), x.clone(), on.clone()))
        }
        Kind::FullJoin(left, right, xs, on) => {
            (Rule::DistinctJoin, Kind::FullJoin(set(left), set(right), xs.clone(), on.clone()))
        }
        Kind::Table(table) if table.mode.tables() == Set => {
            let table = TableRef { collection: Set, ..TableRef::clone(table) };
            (Rule::DistinctStored, Kind::Table(Arc::new(table)))
        }
        _ => return None,
    };
    Some((rule, term.with_kind(kind)))
}

/// `term`, which is ι(set), for a set in normal form
fn promoted(set: &Term, term: &Term, system: &System) -> Result<Rewrite> {
    Ok(Some(match set.kind() {
        // Values in normal form are all different, but other elements may turn out equal.
        Kind::Literal(_, ms) if ms.len() <= 1 || set.literal().is_some() => {
            (Rule::BagLiteral, term.with_kind(Kind::Literal(Bag, ms.clone())))
        }
        Kind::Where(l, m) => (Rule::BagWhere, m.converted(Bag).only_if(l)),
        Kind::Group(..) => return Ok(None),
        _ if set.ty().inner().contains(Type::is_collection) => match flatten(set, term, system)? {
            Flattening::Keys(flat) => (
                Rule::BagFlatten,
                flat.element.mapped_over(&flat.variable, &flat.least_keys.converted(Bag)),
            ),
            Flattening::WithoutGroups(set) => (Rule::GroupExpand, set.converted(Bag)),
            Flattening::Impossible => return Ok(None),
        },
        _ => return Ok(None),
    }))
}
