//! Which groups are a GROUP BY: those of which a comprehension uses only the key and aggregates.
//!
//! ```text
//! [(k: g.key, n: count(g.rows)) | g <- group(t, ...)]    has the body    [(k: g.key, n: g.count)]
//! ```

use crate::calculus::aggregate::Fold;
use crate::calculus::kind::{KEY, ROWS};
use crate::calculus::prim::Risk;
use crate::calculus::subst::fresh;
use crate::calculus::{Aggregate, Collection, Kind, Name, Operation, Prim, Term};
use crate::semantics::rewrite::{Branch, branches};
use std::sync::Arc;

/// The generator `variable <- group(source, key)` and its body, with the aggregates taken out.
pub struct Hoisted {
    pub variable: Name,
    pub source: Term,
    pub key: Option<(Name, Term)>,
    pub aggregates: Vec<GroupAggregate>,
    /// It reads each aggregate as a field of `variable`.
    pub body: Term,
}

/// `op([DISTINCT] input) FILTER (WHERE filter)`, for each `row` of the group.
pub struct GroupAggregate {
    pub label: Name,
    pub original: Term,
    pub op: Folding,
    pub is_distinct: bool,
    pub row: Name,
    pub filter: Option<Term>,
    pub input: Term,
}

pub enum Folding {
    Aggregate(Aggregate),
    /// `stringAgg`, whose input is a record of the text and the keys.
    Texts(Arc<Operation>),
}

impl Folding {
    fn ignores_copies(&self) -> bool {
        matches!(self, Folding::Aggregate(Aggregate { fold: Fold::Min | Fold::Max, .. }))
    }

    fn name(&self) -> &'static str {
        match self {
            Folding::Aggregate(op) => op.fold.name(),
            Folding::Texts(_) => "string_agg",
        }
    }
}

impl GroupAggregate {
    pub fn counts_copies(&self) -> bool {
        !self.is_distinct && !self.op.ignores_copies()
    }
}

fn is_variable(term: &Term, x: &Name) -> bool {
    matches!(term.kind(), Kind::Var(y) if y == x)
}

/// The `group(...)` that `source` is, as a set or as a bag.
pub fn as_group(source: &Term) -> Option<&Term> {
    match source.kind() {
        Kind::Group(..) => Some(source),
        Kind::Convert(_, groups) => as_group(groups),
        _ => None,
    }
}

/// For the generator `g <- groups` over `body`; `None` if GROUP BY cannot express it.
pub fn hoist(g: &Name, groups: &Term, body: &Term) -> Option<Hoisted> {
    let Kind::Group(source, key) = as_group(groups)?.kind() else { return None };
    let mut search = Search { g, bound: Vec::new(), aggregates: Vec::new() };
    let body = search.replace(body, Reached::Always)?;
    // SQL has no way to ask for the one group but to aggregate it.
    if key.is_none() && search.aggregates.is_empty() {
        return None;
    }
    let (source, key, aggregates) = (source.clone(), key.clone(), search.aggregates);
    Some(Hoisted { variable: g.clone(), source, key, aggregates, body })
}

/// For how many of the groups a subterm is evaluated. SQL works out an aggregate for them all.
#[derive(Clone, Copy, PartialEq)]
enum Reached {
    Always,
    Sometimes,
}

struct Search<'a> {
    g: &'a Name,
    /// The variables bound between the generator and the subterm in hand.
    bound: Vec<Name>,
    aggregates: Vec<GroupAggregate>,
}

impl Search<'_> {
    fn replace(&mut self, term: &Term, reached: Reached) -> Option<Term> {
        if term.root() == Some(self.g) {
            return is_in_key(term).then(|| term.clone());
        }
        if let Some(aggregate) = self.aggregate(term) {
            let known = self.aggregates.iter().find(|other| other.original.alpha_eq(term));
            let label = known.unwrap_or(&aggregate).label.clone();
            if known.is_none() {
                if reached == Reached::Sometimes && term.risk() == Risk::Partial {
                    return None;
                }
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
            parts.push(self.replace(part, if is_certain { reached } else { Reached::Sometimes }));
            self.bound.truncate(self.bound.len() - bound.len());
        });
        Some(term.with_parts(parts.into_iter().collect::<Option<Vec<_>>>()?))
    }

    /// `term` as one of SQL's aggregates of the group, if it is one.
    fn aggregate(&self, term: &Term) -> Option<GroupAggregate> {
        let (op, source, body) = match term.kind() {
            Kind::Aggregate(op, source, x, body) if op.fold != Fold::Only => {
                (Folding::Aggregate(*op), source, Some((x, body)))
            }
            Kind::Operation(op, args) if matches!(**op, Operation::StringAgg { .. }) => {
                (Folding::Texts(op.clone()), &args[0], None)
            }
            _ => return None,
        };
        if term.occurrences(self.g) != 1 || self.bound.iter().any(|y| term.mentions(y)) {
            return None;
        }
        let [branch]: &[Branch; 1] = &branches(source)?.try_into().ok()?;
        let [generator] = &branch.generators[..] else { return None };
        let rows = match generator.source.kind() {
            Kind::Convert(_, rows) => rows,
            _ => &generator.source,
        };
        let is_rows = matches!(rows.kind(), Kind::Field(group, label)
            if *label == ROWS && matches!(group.kind(), Kind::Var(y) if y == self.g));
        if !is_rows || generator.guard.is_some() {
            return None;
        }

        let has_each_row = branch.collection == Collection::Bag
            || !rows.ty().is_bag() && is_variable(&branch.head, &generator.variable);
        let is_distinct = !has_each_row && !op.ignores_copies();

        if is_distinct && !body.is_some_and(|(x, body)| is_variable(body, x)) {
            return None;
        }
        // The row's variable must not capture one that the body has from outside.
        let is_taken = |y: &str| term.mentions(y);
        let row = fresh(&generator.variable, is_taken);
        let renamed = |m: &Term| m.rename(&row, &generator.variable);
        let is_label = |name: &str| self.aggregates.iter().any(|other| other.label == name);
        Some(GroupAggregate {
            label: fresh(op.name(), is_label),
            original: term.clone(),
            op,
            is_distinct,
            filter: branch.condition.as_ref().map(renamed),
            input: match body {
                Some((x, body)) => body.subst(&renamed(&branch.head), x),
                None => renamed(&branch.head),
            },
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
