//! Plans for `group`. A group that is used only through its key and aggregates of its rows is never
//! built: the generator ranges over records of those instead.
//!
//! That computes every aggregate for every group, even one that a guard protects. So it is
//! speculative: if it fails, the query runs again with the groups built.

use super::compile::Compiler;
use super::conversions::{applied, mapped};
use super::idioms::as_input;
use super::tree::{HashAggregate, Plan, Reducer, Stream};
use crate::calculus::aggregate::Fold;
use crate::calculus::prim::Risk;
use crate::calculus::{Collection, Kind, Name, Term, Value};
use crate::semantics::grouping::{Folding, GroupAggregate, GroupBy};
use crate::support::error::Result;

/// The key of every row, for a `group` that has no key.
const CONSTANT_KEY: Value = Value::Int(0);

/// All that a query needs of each group.
pub struct Summary {
    source: Term,
    /// The variable by which the key and the inputs refer to a row of the source.
    row: Name,
    key: Option<Term>,
    inputs: Vec<AggregateInput>,
    /// The worst that computing the aggregates can do.
    pub risk: Risk,
}

/// What one row gives to an aggregate: null, which it skips, if the row is filtered out.
struct AggregateInput {
    reducer: Reducer,
    term: Term,
    /// Whether it takes the set of a group's inputs, or the bag.
    collection: Collection,
}

impl AggregateInput {
    fn of(aggregate: &GroupAggregate, row: &Name) -> Option<AggregateInput> {
        let Folding::Aggregate(op, x, body) = &aggregate.op else { return None };
        let input = applied(as_input(*op, body), x, &aggregate.element);
        let term = match &aggregate.filter {
            None => input,
            Some(_) if op.fold == Fold::Only => return None,
            Some(filter) => Term::if_else(filter, &input, &Term::null(input.ty())),
        };
        let (input, result) = (term.ty().clone(), aggregate.original.ty().clone());
        Some(AggregateInput {
            reducer: Reducer { op: *op, input, result },
            term: term.rename(row, &aggregate.row),
            collection: if aggregate.is_distinct { Collection::Set } else { Collection::Bag },
        })
    }

    fn is_shared_with(&self, other: &AggregateInput) -> bool {
        let is_of_ints =
            |own: &AggregateInput| own.collection == Collection::Bag && own.reducer.is_of_ints();
        is_of_ints(self) && is_of_ints(other) && self.term.alpha_eq(&other.term)
    }
}

impl Summary {
    /// For `g <- groups` followed by `body`: the summary, and `body` with `g` ranging over that.
    /// `None` if the source is no `group`, or `body` needs more of it.
    pub fn of(g: &Name, groups: &Term, body: &Term) -> Option<(Summary, Term)> {
        let group = GroupBy::of(g, groups, body)?;
        let results = Vec::from_iter(group.aggregates.iter().map(|own| own.original.clone()));
        // They are computed with the groups, so they may use only the variables that those do.
        let known = groups.free_vars();
        if !results.iter().all(|result| result.free_vars().difference(&known).eq([g])) {
            return None;
        }
        let (row, key) = group.key.clone().unzip();
        let row = row.unwrap_or_else(|| format!("row of {g}").into());
        let inputs = group.aggregates.iter().map(|own| AggregateInput::of(own, &row));
        let inputs = inputs.collect::<Option<_>>()?;
        let risk = results.iter().map(Term::risk).fold(Risk::Total, Risk::max);
        let summary = Summary { source: group.source.clone(), row, key, inputs, risk };
        let record = Term::var(g, Term::tuple([summary.key()].into_iter().chain(results)).ty());
        Some((summary, by_position(&group.body, &group, &record)))
    }

    fn key(&self) -> Term {
        self.key.clone().unwrap_or_else(|| Term::base(CONSTANT_KEY))
    }

    /// See [`HashAggregate`]: the different inputs, and the position of each aggregate's.
    fn shared_inputs(&self) -> (Vec<&AggregateInput>, Vec<usize>) {
        let (mut leaders, mut positions) = (Vec::<&AggregateInput>::new(), Vec::new());
        for input in &self.inputs {
            let shared = leaders.iter().position(|leader| leader.is_shared_with(input));
            positions.push(shared.unwrap_or(leaders.len()));
            match shared {
                Some(_) if input.reducer.op.fold == Fold::Count => {}
                Some(position) => leaders[position] = input,
                None => leaders.push(input),
            }
        }
        (leaders, positions)
    }
}

/// `term`, reading the key and then each aggregate from the tuple `record`.
fn by_position(term: &Term, group: &GroupBy, record: &Term) -> Term {
    match term.kind() {
        Kind::Field(g, label) if g.is_var(&group.variable) => {
            let aggregate = group.aggregates.iter().position(|own| own.label == *label);
            record.nth(aggregate.map_or(0, |position| 1 + position))
        }
        _ => term.map(|part| by_position(part, group, record)),
    }
}

impl Compiler<'_> {
    /// The bag of a record for each group.
    pub fn hash_aggregate(&mut self, summary: &Summary) -> Result<Plan> {
        let (leaders, positions) = summary.shared_inputs();
        let inputs = leaders.iter().map(|input| input.term.clone());
        let head = Term::tuple([summary.key()].into_iter().chain(inputs));
        let rows = mapped(&head, &summary.row, &summary.source);
        let operator = HashAggregate {
            rows: self.plan(&rows)?,
            inputs: leaders.iter().map(|own| (own.reducer.clone(), own.collection)).collect(),
            reducers: summary.inputs.iter().map(|own| own.reducer.clone()).zip(positions).collect(),
            constant_key: summary.key.is_none().then_some(CONSTANT_KEY),
        };
        let mut plan = Plan::Gather(Collection::Bag, Stream::HashAggregate(Box::new(operator)));
        if summary.key.is_none() {
            plan = self.memoized(plan, &rows)?;
        }
        Ok(if summary.risk == Risk::Total { plan } else { Plan::Speculative(Box::new(plan)) })
    }

    /// The set of the groups themselves.
    pub fn groups(&mut self, source: &Term, key: Option<&(Name, Term)>) -> Result<Plan> {
        let Some((x, key)) = key else {
            return Ok(Plan::SingleGroup(Box::new(self.plan(source)?)));
        };
        let pairs =
            mapped(&Term::tuple([key.clone(), Term::var(x, source.ty().inner())]), x, source);
        Ok(Plan::Group(source.ty().as_collection()?, Box::new(self.plan(&pairs)?)))
    }
}
