//! Gathering a collection's elements, within the limit on a result's size.

use super::batch::Consumer;
use super::{Budget, Executor, Flow};
use crate::calculus::{Collection, Set, Type, Value};
use crate::plan::tree::{Plan, Stream};
use crate::plan::vector::{Vector, admit_rows};
use crate::support::error::Result;
use std::ops::ControlFlow;

/// The collection of `elements`, which [`Vector::sorted`] has put in its own order.
pub fn collection_of_sorted(elements: Vector, collection: Collection) -> Value {
    match collection {
        Collection::Set => Value::Set(Set::from_sorted(elements.into_values())),
        Collection::Bag => Collection::Bag.of(elements.into_values()),
    }
}

struct Gatherer<'a> {
    budget: &'a Budget<'a>,
    /// Only a set's distinct elements count towards the limit.
    collection: Collection,
    elements: Vector,
    /// For a set, the size of `elements`, and that at which its copies are next dropped.
    size: usize,
    merge_at: usize,
}

impl<'a> Gatherer<'a> {
    fn new(collection: Collection, budget: &'a Budget) -> Gatherer<'a> {
        let merge_at = budget.watch.result_size / 2;
        Gatherer { budget, collection, elements: Vector::default(), size: 0, merge_at }
    }

    fn add(&mut self, elements: Vector, size: usize) -> Result<()> {
        admit_rows(self.elements.len() + elements.len())?;
        self.elements.append(elements);
        self.size = self.size.saturating_add(size);
        if self.collection == Collection::Set && self.size > self.merge_at {
            self.elements = self.elements.distinct()?;
            self.size = self.elements.size();
            let limit = self.budget.watch.result_size;
            self.merge_at = self.size.saturating_add(self.size.max(limit) / 4).max(limit);
            self.budget.admit(self.size)?;
        }
        Ok(())
    }
}

impl Consumer for Gatherer<'_> {
    fn take(&mut self, elements: Vector) -> Result<()> {
        let size = elements.size();
        if self.collection == Collection::Bag {
            self.budget.spend(size)?;
        }
        self.add(elements, size)
    }

    fn fork(&self) -> Self {
        Gatherer::new(self.collection, self.budget)
    }

    fn join(&mut self, later: Self) -> Result<()> {
        self.add(later.elements, later.size)
    }
}

impl Executor<'_> {
    pub(super) fn gather(&mut self, plan: &Plan, collection: Collection) -> Result<Value> {
        Ok(collection_of_sorted(self.sorted(plan, collection, None)?, collection))
    }

    /// The elements of a collection, in the order of output.
    pub fn list(&mut self, plan: &Plan, collection: Collection, element: &Type) -> Result<Vector> {
        match plan {
            Plan::If(_) | Plan::Case(..) | Plan::Match(..) | Plan::Let(..) => {
                let branch = self.branch(plan)?;
                self.list(branch, collection, element)
            }
            // This saves sorting the set once to merge its duplicates, and again for output.
            Plan::AsBag(set) => self.list(set, Collection::Set, element),
            _ => self.sorted(plan, collection, Some(element)),
        }
    }

    pub fn for_each(
        &mut self,
        plan: &Plan,
        mut visit: impl FnMut(Value) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        self.emit(plan, &mut |_, element| {
            Ok(if visit(element)?.is_break() { Flow::Break } else { Flow::Continue })
        })?;
        Ok(())
    }

    /// The elements of a bag, in the order in which they are emitted.
    pub fn scan_order(&mut self, bag: &Plan) -> Result<Vector> {
        self.unsorted(bag, Collection::Bag)
    }

    /// Each copy in a bag, or each element of a set at least once.
    pub(super) fn unsorted(&mut self, plan: &Plan, collection: Collection) -> Result<Vector> {
        let budget = self.budget();
        let mut gatherer = Gatherer::new(collection, &budget);
        self.consume(plan, &mut gatherer)?;
        Ok(gatherer.elements)
    }

    /// The elements as [`Vector::sorted`] leaves them.
    pub(super) fn sorted(
        &mut self,
        plan: &Plan,
        collection: Collection,
        shown: Option<&Type>,
    ) -> Result<Vector> {
        let is_table = matches!(plan, Plan::Gather(_, Stream::Table(_)));
        let budget = self.budget_beyond(if is_table { usize::MAX } else { 0 });
        let mut gatherer = Gatherer::new(collection, &budget);
        self.consume(plan, &mut gatherer)?;
        let rows = gatherer.elements.sorted(collection, shown)?;
        if gatherer.size > self.watch.result_size {
            budget.admit(rows.size())?;
        }
        Ok(rows)
    }
}
