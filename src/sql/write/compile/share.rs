//! Aggregates of one bag, in a comprehension without generators, share one FROM.
//!
//! ```text
//! [(n: count(B), s: sum(B, f))]    is    [(n: count(g.rows), s: sum(g.rows, f)) | g <- group(B)]
//! ```

use crate::calculus::aggregate::Fold;
use crate::calculus::kind::ROWS;
use crate::calculus::prim::Risk;
use crate::calculus::subst::fresh_for;
use crate::calculus::{Kind, Term, Type};
use crate::semantics::rewrite::Branch;
use crate::sql::write::group_by;

/// `None` if `branch` is not of that form, or SQL would work out more than it does.
pub fn with_shared_source(branch: &Branch) -> Option<Term> {
    if !branch.generators.is_empty() || branch.condition.is_some() {
        return None;
    }
    let bag = first_aggregated_bag(&branch.head)?;
    let g = fresh_for("g", &[&branch.head]);
    let group = Term::var(&g, &Type::record([(ROWS, bag.ty().clone())]));
    let groups = Term::new(Kind::Group(bag.clone(), None), Type::set(group.ty().clone()), None);
    let body = sharing(&branch.head, &bag, &group.field(&ROWS)).singleton_of(branch.collection);
    group_by(&g, &groups, &body)?;
    Some(body.for_each(&g, &groups.converted(branch.collection)))
}

fn aggregated_bag(term: &Term) -> Option<&Term> {
    match term.kind() {
        Kind::Aggregate(op, bag, ..) if op.fold != Fold::Only && bag.ty().is_bag() => Some(bag),
        _ => None,
    }
}

/// Whether the parts of `term` are evaluated where it is, with no new variable and no subquery.
fn is_plain_expression(term: &Term) -> bool {
    matches!(
        term.kind(),
        Kind::Record(_) | Kind::Prim(..) | Kind::If(..) | Kind::IsNull(_) | Kind::Some(_)
    )
}

fn first_aggregated_bag(term: &Term) -> Option<Term> {
    match aggregated_bag(term) {
        Some(bag) => Some(bag.clone()),
        None if is_plain_expression(term) => {
            let parts = term.parts();
            // A bag that can fail must stay behind its guard.
            let has_guard = term.risk() == Risk::Partial && !matches!(term.kind(), Kind::Record(_));
            let found = parts.iter().find_map(first_aggregated_bag)?;
            (!has_guard || found.risk() != Risk::Partial).then_some(found)
        }
        None => None,
    }
}

/// `term` with its aggregates of `bag` taken over `rows`.
fn sharing(term: &Term, bag: &Term, rows: &Term) -> Term {
    if aggregated_bag(term).is_some_and(|own| own.alpha_eq(bag)) {
        term.with_parts([rows.clone()])
    } else if is_plain_expression(term) {
        term.map(|part| sharing(part, bag, rows))
    } else {
        term.clone()
    }
}
