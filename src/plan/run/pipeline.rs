//! A pipeline's steps, one row at a time. That suits a subquery that may stop early, or whose source
//! depends on the row at hand.

use super::{Executor, Flow, Sink, for_each_until_break};
use crate::calculus::Value;
use crate::plan::tree::{Pipeline, Plan, Register, Scan, Step};
use crate::support::error::Result;

impl Executor<'_> {
    pub(super) fn pipeline(&mut self, pipeline: &Pipeline, sink: Sink) -> Result<Flow> {
        if self.passes(&pipeline.filters)? {
            self.join(pipeline, 0, sink)
        } else {
            Ok(Flow::Continue)
        }
    }

    #[inline]
    pub(super) fn passes(&mut self, filters: &[Plan]) -> Result<bool> {
        for filter in filters {
            if !self.value(filter)?.holds()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Runs the steps from `depth` on, for the rows that the earlier ones are at.
    pub(super) fn join(&mut self, pipeline: &Pipeline, depth: usize, sink: Sink) -> Result<Flow> {
        let Some(step) = pipeline.steps.get(depth) else { return self.emit(&pipeline.body, sink) };
        let mut go_on = |executor: &mut Executor| {
            if executor.passes(&step.filters)? {
                executor.join(pipeline, depth + 1, sink)
            } else {
                Ok(Flow::Continue)
            }
        };
        let Some(on) = &step.outer_on else { return self.scan(step, go_on) };
        let mut is_matched = false;
        let flow = self.scan(step, |executor| {
            if !executor.passes(on)? {
                return Ok(Flow::Continue);
            }
            is_matched = true;
            go_on(executor)
        })?;
        if is_matched {
            return Ok(flow);
        }
        self.advance(step.register, None, Some(Value::Null))?;
        go_on(self)
    }

    /// Calls `visit` with the step's generator at each row, or each that its hash table offers.
    #[inline]
    fn scan(
        &mut self,
        step: &Step,
        mut visit: impl FnMut(&mut Executor) -> Result<Flow>,
    ) -> Result<Flow> {
        let mut visit_at = |executor: &mut Executor, row: usize, element: Option<Value>| {
            executor.advance(step.register, Some(row), element)?;
            visit(executor)
        };
        match (&step.hash_join, &step.scan) {
            (Some(hash_join), _) => {
                let index = self.index(step, hash_join)?;
                if index.is_empty() {
                    return Ok(Flow::Continue);
                }
                for_each_until_break(index.find(&self.probe_key(&hash_join.keys)?), |position| {
                    let row = index.row(position) as usize;
                    visit_at(self, row, index.elements.as_ref().map(|elements| elements.get(row)))
                })
            }
            (None, Scan::Table(table)) => {
                for_each_until_break(0..table.count(), |row| visit_at(self, row, None))
            }
            (None, Scan::Bag(bag)) => {
                self.emit(bag, &mut |executor, element| visit_at(executor, 0, Some(element)))
            }
        }
    }

    /// Moves a generator to a row. `element` is its value, unless it scans a table.
    #[inline]
    fn advance(
        &mut self,
        register: Register,
        row: Option<usize>,
        element: Option<Value>,
    ) -> Result<()> {
        let binding = &mut self.registers[register];
        binding.row = row;
        binding.version += 1;
        if let Some(element) = element {
            binding.value = element;
        }
        self.count_rows(1)
    }
}
