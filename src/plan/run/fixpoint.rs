//! A recursion, which emits each round before it runs the next. So a `LIMIT` can stop it.

use super::{Executor, Flow, Sink, for_each_until_break};
use crate::calculus::Collection;
use crate::calculus::fixpoint::Rounds;
use crate::plan::tree::{Plan, Register};
use crate::plan::vector::Vector;
use crate::support::error::{Result, Span};

impl Executor<'_> {
    pub(super) fn fix(
        &mut self,
        collection: Collection,
        working: Register,
        [start, step]: &[Plan; 2],
        span: Option<Span>,
        sink: Sink,
    ) -> Result<Flow> {
        let mut rounds = Rounds::new(collection, self.watch);
        let mut found = self.unsorted(start, collection)?;
        while let Some(added) = rounds.add(found.into_values()).map_err(|error| error.at(span))? {
            if for_each_until_break(&added, |row| sink(self, row.clone()))? == Flow::Break {
                return Ok(Flow::Break);
            }
            self.bind(working, collection.of(added));
            found = self.unsorted(step, collection)?;
        }
        Ok(Flow::Continue)
    }

    /// The first `count` elements that `bag` emits. It is asked for no more.
    pub(super) fn earliest(&mut self, bag: &Plan, count: usize) -> Result<Vector> {
        let (budget, mut rows) = (self.budget(), Vec::new());
        if count > 0 {
            self.emit(bag, &mut |_, row| {
                budget.spend(row.size())?;
                rows.push(row);
                Ok(if rows.len() < count { Flow::Continue } else { Flow::Break })
            })?;
        }
        Ok(Vector::Values(rows))
    }
}
