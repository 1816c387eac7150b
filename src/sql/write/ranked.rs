//! Which groups are a `row_number()`: those of which a comprehension takes only the first rows.
//! SQL's `DISTINCT ON` is read as one, and for SQLite a lateral `limit` is lifted to one.
//!
//! ```text
//! [r.name | g <- group(t, fun(x) => x.dept), r <- limit(g.rows, (pay: "desc"), 1)]
//! ```

use crate::calculus::kind::ROWS;
use crate::calculus::operation::Order;
use crate::calculus::{Collection, Kind, Name, Operation, Term};
use crate::semantics::grouping::as_group;
use std::ops::Range;

/// `g <- group(source, key), variable <- limit(g.rows, order, kept)` and their body.
pub struct Ranked<'a> {
    pub source: &'a Term,
    pub key: &'a (Name, Term),
    pub order: &'a Order,
    pub kept: &'a Range<usize>,
    pub variable: &'a Name,
    pub body: &'a Term,
}

/// What a generator ranges over, without the δ that a set comprehension puts on a bag.
pub fn without_distinct(source: &Term) -> &Term {
    match source.kind() {
        Kind::Convert(Collection::Set, bag) => bag,
        _ => source,
    }
}

/// The group `g` and the limit, if `source` is `limit(g.rows, ...)`.
pub fn first_rows(source: &Term) -> Option<(&Name, &Order, &Range<usize>)> {
    if let Kind::Operation(op, args) = without_distinct(source).kind()
        && let Operation::Limit(order, kept) = &**op
        && let Kind::Field(group, label) = args[0].kind()
        && let Kind::Var(g) = group.kind()
        && *label == ROWS
    {
        return Some((g, order, kept));
    }
    None
}

/// For the generator `g <- groups` over `rest`.
pub fn ranked<'a>(g: &Name, groups: &'a Term, rest: &'a Term) -> Option<Ranked<'a>> {
    let Kind::Group(source, Some(key)) = as_group(groups)?.kind() else { return None };
    let Kind::For(variable, rows, body) = rest.kind() else { return None };
    let (group, order, kept) = first_rows(rows)?;
    (group == g && rest.occurrences(g) == 1).then_some(Ranked {
        source,
        key,
        order,
        kept,
        variable,
        body,
    })
}
