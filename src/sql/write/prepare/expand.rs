//! Outer joins and groups that the dialect cannot write, replaced by their definitions.

use super::{in_from, mentions_any};
use crate::calculus::prim::Risk;
use crate::calculus::window::Call;
use crate::calculus::{Collection, Kind, Name, Prim, Term, Type};
use crate::semantics::expand::expand;
use crate::semantics::frames::expand_frames;
use crate::semantics::grouping::{as_group, is_in_key};
use crate::sql::Dialect;
use crate::sql::write::compile::window::is_writable;
use crate::sql::write::group_by;
use crate::sql::write::paths::paths;
use crate::sql::write::ranked::ranked;
use crate::support::error::Result;
use std::slice::from_ref;

/// `None` if the normal form `term` has none.
pub fn expand_unwritable(term: &Term, dialect: Dialect) -> Result<Option<Term>> {
    let mut pass = Pass { dialect, has_expanded: false };
    let expanded = pass.term(term, &[])?;
    Ok(pass.has_expanded.then_some(expanded))
}

struct Pass {
    dialect: Dialect,
    has_expanded: bool,
}

impl Pass {
    /// `earlier` has the generators of the comprehension that `term` is the rest of.
    fn term(&mut self, term: &Term, earlier: &[Name]) -> Result<Term> {
        if let Some(replacement) = self.replacement(term, earlier)? {
            self.has_expanded = true;
            return Ok(replacement);
        }
        match term.kind() {
            Kind::For(x, source, body) => {
                let source = match as_group(source) {
                    Some(_) => self.inside_group(source)?,
                    None => self.term(source, &[])?,
                };
                Ok(term.with_parts([source, self.term(body, &[earlier, from_ref(x)].concat())?]))
            }
            Kind::Where(condition, body) => {
                Ok(term.with_parts([self.term(condition, &[])?, self.term(body, earlier)?]))
            }
            _ => term.try_map(|part| self.term(part, &[])),
        }
    }

    fn inside_group(&mut self, groups: &Term) -> Result<Term> {
        match groups.kind() {
            Kind::Convert(..) => groups.try_map(|groups| self.inside_group(groups)),
            _ => groups.try_map(|part| self.term(part, &[])),
        }
    }

    fn replacement(&self, term: &Term, earlier: &[Name]) -> Result<Option<Term>> {
        let is_postgres = self.dialect == Dialect::Postgres;
        let is_nested = || term.ty().inner().contains(Type::is_collection);
        let has_over = |call: &Call| is_writable(call, self.dialect);
        Ok(Some(match term.kind() {
            _ if term.as_window().is_some_and(|(window, _)| !window.calls().all(has_over)) => {
                expand_frames(term, has_over)?
            }
            Kind::For(x, source, body) if !self.can_range_over(x, source, body, earlier) => {
                term.with_parts([definition(source)?, body.clone()])
            }
            Kind::Group(..) => expand(term)?,
            Kind::Outer(..) | Kind::FullJoin(..) if is_nested() => expand(term)?,
            Kind::FullJoin(_, _, sides, on) if is_postgres && !is_hash_join(on, sides) => {
                expand(term)?
            }
            // PostgreSQL may test ON for rows that evaluation never pairs. A source can be fenced.
            Kind::Outer(source, x, on) if is_postgres && on.risk() == Risk::Partial => {
                let matches = on.selecting(&Term::var(x, source.ty().inner()), x, source);
                term.with_parts([matches, Term::bool(true)])
            }
            _ => return Ok(None),
        }))
    }

    fn can_range_over(&self, x: &Name, source: &Term, body: &Term, earlier: &[Name]) -> bool {
        let needs_lifting = || self.dialect == Dialect::Sqlite && mentions_any(source, earlier);
        if as_group(source).is_none() {
            return !(matches!(source.kind(), Kind::FullJoin(..)) && needs_lifting());
        }
        if ranked(x, source, body).is_some() {
            return !needs_lifting();
        }
        let Some(group) = group_by(x, source, body) else { return false };
        let others: Vec<Name> = earlier.iter().filter(|y| *y != x).cloned().collect();
        !needs_lifting()
            && !group.aggregates.iter().any(|aggregate| mentions_any(&aggregate.original, &others))
            && (self.dialect == Dialect::Postgres || !has_source_that_aggregates(body, x))
    }
}

/// [`expand`], for a generator's source.
fn definition(source: &Term) -> Result<Term> {
    let Kind::Convert(_, groups) = source.kind() else { return expand(source) };
    let expanded = expand(groups)?;
    let as_bag = |set: &Term| set.converted(Collection::Bag);
    Ok(match expanded.kind() {
        // Different keys give different groups, so only the keys need be made distinct.
        Kind::For(k, keys, group) => as_bag(group).for_each(k, &as_bag(keys)),
        _ => as_bag(&expanded),
    })
}

/// Whether a source in the rest of a comprehension reads the rows of the group `g`. They could not
/// be part of the key that lifts it.
fn has_source_that_aggregates(rest: &Term, g: &Name) -> bool {
    match rest.kind() {
        Kind::For(x, source, body) => {
            !paths(in_from(source), from_ref(g)).iter().all(is_in_key)
                || x != g && has_source_that_aggregates(body, g)
        }
        Kind::Where(_, body) => has_source_that_aggregates(body, g),
        _ => false,
    }
}

/// Whether `on` has the equation between the two sides that PostgreSQL's FULL JOIN needs, and may
/// be tested on any pair of rows.
fn is_hash_join(on: &Term, [x, y]: &[Name; 2]) -> bool {
    let is_equation = |conjunct: &&Term| match conjunct.args_of(Prim::Eq) {
        Some([a, b]) if a.ty().is_base() => {
            is_function_of(a, x) && is_function_of(b, y)
                || is_function_of(a, y) && is_function_of(b, x)
        }
        _ => false,
    };
    x != y && on.risk() != Risk::Partial && on.conjuncts().iter().any(is_equation)
}

/// Whether `term` reads the row `x` alone, in a way that no planner simplifies to a constant.
fn is_function_of(term: &Term, x: &Name) -> bool {
    match term.kind() {
        Kind::Prim(prim, args) if prim.is_strict() && *term.ty() != Type::BOOL => {
            term.mentions(x) && args.iter().all(|m| m.constant().is_some() || is_function_of(m, x))
        }
        _ => term.root() == Some(x),
    }
}
