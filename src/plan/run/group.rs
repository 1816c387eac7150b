//! Grouping by a hash table: into accumulators where they are enough, and else into whole groups.

use super::aggregate::Accumulators;
use super::batch::Consumer;
use super::gather::collection_of_sorted;
use super::index::{Groups, Numbered};
use super::{Budget, Executor};
use crate::calculus::kind::{KEY, ROWS};
use crate::calculus::{Collection, Value};
use crate::plan::tree::{HashAggregate, Plan};
use crate::plan::vector::{RowNumber, Vector};
use crate::support::error::Result;

/// The groups so far, in the order in which they were first met.
struct Summaries<'a> {
    plan: &'a HashAggregate,
    budget: &'a Budget<'a>,
    numbers: Groups,
    keys: Vector,
    /// The size of the keys, and a value for each aggregate of each group.
    size: usize,
    aggregates: Vec<Accumulators>,
}

impl<'a> Summaries<'a> {
    fn new(plan: &'a HashAggregate, budget: &'a Budget) -> Summaries<'a> {
        let aggregates =
            plan.inputs.iter().map(|(reducer, of)| Accumulators::new(reducer, *of)).collect();
        let (numbers, keys) = Default::default();
        Summaries { plan, budget, numbers, keys, size: 0, aggregates }
    }

    /// The group of each key, which is made if need be.
    fn groups_of(&mut self, keys: &Vector) -> Result<Vec<RowNumber>> {
        let Numbered { groups, firsts } = self.numbers.add_all(keys);
        let new_keys = keys.take(&firsts);
        self.size += new_keys.size() + firsts.len() * self.plan.reducers.len();
        self.budget.admit(self.size)?;
        self.keys.append(new_keys);
        for aggregate in &mut self.aggregates {
            aggregate.grow(self.numbers.len());
        }
        Ok(groups)
    }
}

impl Consumer for Summaries<'_> {
    fn take(&mut self, rows: Vector) -> Result<()> {
        let kept = self.aggregates.iter().filter(|aggregate| aggregate.keeps_inputs()).count();
        self.budget.spend(rows.len() * kept.max(1))?;
        let groups = self.groups_of(&*rows.field(0)?)?;
        for (i, aggregate) in self.aggregates.iter_mut().enumerate() {
            aggregate.add(&groups, &*rows.field(1 + i)?)?;
        }
        Ok(())
    }

    fn fork(&self) -> Self {
        Summaries::new(self.plan, self.budget)
    }

    fn join(&mut self, later: Self) -> Result<()> {
        let groups = self.groups_of(&later.keys)?;
        let mut pairs = self.aggregates.iter_mut().zip(later.aggregates);
        pairs.try_for_each(|(own, later)| own.merge(&groups, later))
    }
}

impl Executor<'_> {
    pub(super) fn hash_aggregate(&mut self, plan: &HashAggregate) -> Result<Vector> {
        let budget = self.budget();
        let mut summaries = Summaries::new(plan, &budget);
        if let Some(key) = &plan.constant_key {
            summaries.groups_of(&Vector::Constant(key.clone(), 1))?;
        }
        self.consume(&plan.rows, &mut summaries)?;
        let mut fields = vec![summaries.keys];
        for (reducer, input) in &plan.reducers {
            fields.push(summaries.aggregates[*input].finish(
                reducer,
                summaries.numbers.len(),
                self.ties,
            )?);
        }
        Ok(Vector::records(fields, summaries.numbers.len()))
    }

    /// See [`Plan::Group`].
    pub(super) fn groups(&mut self, pairs: &Plan, collection: Collection) -> Result<Value> {
        let pairs = self.scan_order(pairs)?;
        let (keys, rows) = (pairs.field(0)?, pairs.field(1)?);
        let Numbered { groups, firsts } = Groups::default().add_all(&keys);
        let mut members = vec![Vec::new(); firsts.len()];
        for (row, group) in groups.into_iter().enumerate() {
            members[group as usize].push(rows.get(row));
        }
        let mut records = Vec::new();
        for (first, rows) in firsts.into_iter().zip(members) {
            self.watch.poll()?;
            let rows = Vector::Values(rows).sorted(collection, None)?;
            let rows = collection_of_sorted(rows, collection);
            records.push(Value::labelled([(KEY, keys.get(first as usize)), (ROWS, rows)]));
        }
        let records = Vector::Values(records).sorted(Collection::Set, None)?;
        Ok(collection_of_sorted(records, Collection::Set))
    }
}
