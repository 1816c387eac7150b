//! Moving δ and ι, so that duplicates are merged early where they do not count, and not at all
//! where there can be none.
//!
//! The planner's terms are looser than the checker's in two ways. A generator may range over a
//! collection of the other kind, and meets each element of a set once. And a table that is read
//! without its further copies may have the type of a bag.

use crate::calculus::Collection::{Bag, Set};
use crate::calculus::term::TableRef;
use crate::calculus::{Kind, Name, Term, Type};
use std::sync::Arc;

/// δ of a collection, pushed inwards.
pub fn as_set(term: &Term) -> Term {
    if !term.ty().is_bag() {
        return term.clone();
    }
    let kind = match term.kind() {
        Kind::Convert(_, set) => return set.clone(),
        Kind::Table(table) => {
            Kind::Table(Arc::new(TableRef { collection: Set, ..(**table).clone() }))
        }
        Kind::Literal(_, ms) => Kind::Literal(Set, ms.clone()),
        Kind::Union(_, ms) => Kind::Union(Set, ms.iter().map(as_set).collect()),
        Kind::For(x, source, body) => Kind::For(x.clone(), as_set(source), as_set(body)),
        Kind::Where(condition, body) => Kind::Where(condition.clone(), as_set(body)),
        Kind::Let(x, bound, body) => Kind::Let(x.clone(), bound.clone(), as_set(body)),
        Kind::Outer(source, x, on) => Kind::Outer(as_set(source), x.clone(), on.clone()),
        _ => Kind::Convert(Set, term.clone()),
    };
    Term::new(kind, Type::set(term.ty().inner().clone()), term.span())
}

/// ι of a set.
pub fn as_bag(set: &Term) -> Term {
    match set.kind() {
        Kind::Table(_) => set.with_type(Type::bag(set.ty().inner().clone())),
        _ => set.converted(Bag),
    }
}

/// A generator's source, which needs no ι.
pub fn as_source(term: &Term) -> Term {
    match term.kind() {
        Kind::Convert(Bag, set) => set.clone(),
        _ => term.clone(),
    }
}

/// `[head | x <- source]`. If the source is a comprehension, `head` takes the place of its head
/// where that is safe, so that its rows are neither built nor gathered.
pub fn mapped(head: &Term, x: &Name, source: &Term) -> Term {
    let source = as_source(source);
    let over = |part: &Term| mapped(head, x, part);
    if source.ty().is_bag() || has_no_duplicates(&source, &mut Vec::new()) {
        match source.kind() {
            Kind::For(y, rows, rest) => return over(rest).for_each(y, rows),
            Kind::Where(condition, rest) => return over(rest).only_if(condition),
            Kind::Let(y, bound, rest) => return over(rest).given(y, bound),
            // Each operand gets a copy of the head, so it must have no subquery.
            Kind::Union(_, operands) if !head.any(|m| m.ty().is_collection()) => {
                return Term::union(&Type::bag(head.ty().clone()), operands.iter().map(over));
            }
            Kind::Literal(_, rows) if rows.len() == 1 => {
                return applied(head, x, &rows[0]).singleton_of(Bag);
            }
            _ => {}
        }
    }
    head.singleton_of(Bag).for_each(x, &source)
}

/// `head`, with `row` for `x`. The row is evaluated once, even if `head` does not read it.
pub fn applied(head: &Term, x: &Name, row: &Term) -> Term {
    if head.is_var(x) {
        row.clone()
    } else if is_copy(row) {
        projected(&head.subst(row, x))
    } else {
        head.given(x, row)
    }
}

/// Whether `set` is a comprehension over sets whose head has each generator's whole row.
fn has_no_duplicates(set: &Term, generators: &mut Vec<(Term, Term)>) -> bool {
    match set.kind() {
        Kind::For(x, source, rest) if !source.ty().is_bag() => {
            generators.push((Term::var(x, source.ty().inner()), source.clone()));
            has_no_duplicates(rest, generators)
        }
        Kind::Where(_, rest) => has_no_duplicates(rest, generators),
        Kind::Literal(_, heads) if heads.len() == 1 => {
            generators.iter().all(|(row, source)| determines(&heads[0], row, source))
        }
        _ => false,
    }
}

/// Whether `head` differs for any two rows of `source`.
fn determines(head: &Term, row: &Term, source: &Term) -> bool {
    let has = |part: &Term| match head.kind() {
        Kind::Record(fields) => fields.iter().any(|(_, m)| m.alpha_eq(part)),
        _ => head.alpha_eq(part),
    };
    // Fields do not tell the null record from a record of nulls, but no table holds the former.
    let has_each_column = matches!(source.kind(), Kind::Table(_))
        && row
            .ty()
            .fields()
            .is_some_and(|fields| fields.labels().all(|label| has(&row.field(label))));
    has(row) || has_each_column
}

/// Whether a term only arranges values that are at hand.
fn is_copy(term: &Term) -> bool {
    match term.kind() {
        Kind::Record(fields) => fields.iter().all(|(_, m)| is_copy(m)),
        Kind::Const(_) => true,
        _ => term.is_path(),
    }
}

/// Takes the fields straight out of the records that [`is_copy`] accepts.
fn projected(term: &Term) -> Term {
    let term = term.map(projected);
    match term.kind() {
        Kind::Field(record, label) if is_copy(record) => record.project(label),
        _ => term,
    }
}
