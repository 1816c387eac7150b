//! Which groups need not be built: those of which a comprehension uses only the key and aggregates.
//! The planner makes a hash aggregate of them, and the SQL writer a GROUP BY.
//!
//! ```text
//! [(k: g.key, n: count(g.rows)) | g <- group(t, ...)]    has the body    [(k: g.key, n: g.count)]
//! ```

use super::rewrite::{Branch, branches};
use crate::calculus::aggregate::Fold;
use crate::calculus::kind::{KEY, ROWS};
use crate::calculus::subst::fresh;
use crate::calculus::{Aggregate, Collection, Kind, Name, Operation, Prim, Term};
use std::sync::Arc;

/// The generator `variable <- group(source, key)` and its body, with the aggregates taken out.
pub struct GroupBy {
    pub variable: Name,
    pub source: Term,
    pub key: Option<(Name, Term)>,
    pub aggregates: Vec<GroupAggregate>,
    /// It reads each aggregate as a field of `variable`.
    pub body: Term,
}

/// `op([DISTINCT] element) FILTER (WHERE filter)`, for each `row` of the group.
pub struct GroupAggregate {
    pub label: Name,
    pub original: Term,
    pub op: Folding,
    pub is_distinct: bool,
    /// Whether the comprehension may skip it for some groups.
    pub is_guarded: bool,
    pub row: Name,
    pub filter: Option<Term>,
    pub element: Term,
}

pub enum Folding {
    /// With the function that it applies to each element, as a variable and a body.
    Aggregate(Aggregate, Name, Term),
    /// `stringAgg`, whose element is a record of the text and the keys.
    Texts(Arc<Operation>),
}

impl Folding {
    pub fn fold(&self) -> Option<Fold> {
        match self {
            Folding::Aggregate(op, ..) => Some(op.fold),
            Folding::Texts(_) => None,
        }
    }

    fn ignores_copies(&self) -> bool {
        matches!(self.fold(), Some(Fold::Min | Fold::Max))
    }
}

impl GroupAggregate {
    pub fn counts_copies(&self) -> bool {
        !self.is_distinct && !self.op.ignores_copies()
    }

    /// What is folded for each row.
    pub fn input(&self) -> Term {
        match &self.op {
            Folding::Aggregate(_, x, body) => body.subst(&self.element, x),
            Folding::Texts(_) => self.element.clone(),
        }
    }
}

/// The `group(...)` that `source` is, as a set or as a bag.
pub fn as_group(source: &Term) -> Option<&Term> {
    match source.kind() {
        Kind::Group(..) => Some(source),
        Kind::Convert(_, groups) => as_group(groups),
        _ => None,
    }
}

impl GroupBy {
    /// For the generator `g <- groups` over `body`; `None` if that needs the rows themselves.
    pub fn of(g: &Name, groups: &Term, body: &Term) -> Option<GroupBy> {
        let Kind::Group(source, key) = as_group(groups)?.kind() else { return None };
        let mut search = Search { g, bound: Vec::new(), aggregates: Vec::new() };
        let body = search.replace(body, false)?;
        let (source, key, aggregates) = (source.clone(), key.clone(), search.aggregates);
        Some(GroupBy { variable: g.clone(), source, key, aggregates, body })
    }
}

struct Search<'a> {
    g: &'a Name,
    /// The variables bound between the generator and the subterm in hand.
    bound: Vec<Name>,
    aggregates: Vec<GroupAggregate>,
}

impl Search<'_> {
    fn replace(&mut self, term: &Term, is_guarded: bool) -> Option<Term> {
        if term.root() == Some(self.g) {
            return is_in_key(term).then(|| term.clone());
        }
        if let Some(aggregate) = self.aggregate(term, is_guarded) {
            let is_same = |other: &Term| other.alpha_eq(term) && other.ty() == term.ty();
            let known = self.aggregates.iter().find(|other| is_same(&other.original));
            let label = known.unwrap_or(&aggregate).label.clone();
            if known.is_none() {
                self.aggregates.push(aggregate);
            }
            return Some(term.with_kind(Kind::Field(Term::name(self.g), label)));
        }
        let mut parts = Vec::new();
        term.kind().each_part(|bound, part| {
            let is_certain = parts.is_empty() || evaluates_every_part(term);
            if bound.contains(self.g) {
                return parts.push(Some(part.clone()));
            }
            self.bound.extend_from_slice(bound);
            parts.push(self.replace(part, is_guarded || !is_certain));
            self.bound.truncate(self.bound.len() - bound.len());
        });
        Some(term.with_parts(parts.into_iter().collect::<Option<Vec<_>>>()?))
    }

    /// `term`, if it is an aggregate to which each row of the group gives at most one element.
    fn aggregate(&self, term: &Term, is_guarded: bool) -> Option<GroupAggregate> {
        let (op, source) = match term.kind() {
            Kind::Aggregate(op, source, x, body) => {
                (Folding::Aggregate(*op, x.clone(), body.clone()), source)
            }
            Kind::Operation(op, args) if matches!(**op, Operation::StringAgg { .. }) => {
                (Folding::Texts(op.clone()), &args[0])
            }
            _ => return None,
        };
        if term.occurrences(self.g) != 1 || self.bound.iter().any(|y| term.mentions(y)) {
            return None;
        }
        let [branch]: &[Branch; 1] = &branches(source)?.try_into().ok()?;
        let [generator] = &branch.generators[..] else { return None };
        let rows = match generator.source.kind() {
            Kind::Convert(kind, rows) if *kind == branch.collection => rows,
            _ => &generator.source,
        };
        let is_rows = matches!(rows.kind(), Kind::Field(group, label)
            if *label == ROWS && group.is_var(self.g));
        if !is_rows || generator.guard.is_some() {
            return None;
        }

        let has_each_row = branch.collection == Collection::Bag
            || !rows.ty().is_bag() && branch.head.is_var(&generator.variable);
        let is_distinct = !has_each_row && !op.ignores_copies();
        if is_distinct && !matches!(&op, Folding::Aggregate(_, x, body) if body.is_var(x)) {
            return None;
        }
        // The row's variable must not capture one that the body has from outside.
        let row = fresh(&generator.variable, |y| term.mentions(y));
        let renamed = |m: &Term| m.rename(&row, &generator.variable);
        let is_label = |name: &str| self.aggregates.iter().any(|other| other.label == name);
        Some(GroupAggregate {
            label: fresh(op.fold().map_or("string_agg", Fold::name), is_label),
            original: term.clone(),
            op,
            is_distinct,
            is_guarded,
            filter: branch.condition.as_ref().map(renamed),
            element: renamed(&branch.head),
            row,
        })
    }
}

/// Whether this path is `g.key` or a part of it.
pub fn is_in_key(path: &Term) -> bool {
    match path.kind() {
        Kind::Field(record, label) if matches!(record.kind(), Kind::Var(_)) => *label == KEY,
        Kind::Field(record, _) => is_in_key(record),
        _ => false,
    }
}

fn evaluates_every_part(term: &Term) -> bool {
    match term.kind() {
        Kind::Prim(prim, _) => !matches!(prim, Prim::And | Prim::Or),
        kind => matches!(kind, Kind::Record(_) | Kind::Literal(..)),
    }
}
