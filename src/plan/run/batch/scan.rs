//! Scans: a collection's elements in batches, with a share of them for each thread.

use super::Frame;
use crate::calculus::{Collection, Operation};
use crate::plan::run::{Executor, Flow};
use crate::plan::tree::{Pipeline, Plan, Scan, Step, Stream};
use crate::plan::vector::{Vector, row_numbers};
use crate::support::error::Result;
use crate::support::limits::with_stack;
use crate::support::parallel;
use std::ops::Range;
use std::sync::Arc;

/// An operator that takes in a whole collection before it gives anything.
pub trait Consumer: Send + Sized {
    fn take(&mut self, elements: Vector) -> Result<()>;

    /// Another of its kind that has taken nothing, for another thread.
    fn fork(&self) -> Self;

    /// Takes over from a fork, whose elements come after its own.
    fn join(&mut self, later: Self) -> Result<()>;
}

impl Executor<'_> {
    /// Gives `consumer` what [`Executor::emit`] would, in the same order.
    pub fn consume(&mut self, plan: &Plan, consumer: &mut impl Consumer) -> Result<()> {
        self.drive(plan, &[], consumer)
    }

    /// The elements go to the first generator of the last pipeline in `then`, that one's to the
    /// pipeline before it, and so on to `consumer`.
    fn drive<C: Consumer>(
        &mut self,
        plan: &Plan,
        then: &[&Pipeline],
        consumer: &mut C,
    ) -> Result<()> {
        match plan {
            Plan::If(_) | Plan::Case(..) | Plan::Match(..) | Plan::Let(..) => {
                let branch = self.branch(plan)?;
                self.drive(branch, then, consumer)
            }
            Plan::At(plan, span) => {
                self.drive(plan, then, consumer).map_err(|error| error.at(*span))
            }
            Plan::Speculative(plan) => self
                .drive(plan, then, consumer)
                .inspect_err(|_| self.retry_flags.speculation_failed = true),
            Plan::Gather(_, Stream::Elements(plan)) => self.drive(plan, then, consumer),
            Plan::Gather(_, Stream::Union(plans)) => {
                plans.iter().try_for_each(|plan| self.drive(plan, then, consumer))
            }
            Plan::Gather(_, Stream::HashAggregate(plan)) => {
                let groups = self.hash_aggregate(plan)?;
                self.scan_vector(&groups, then, consumer)
            }
            Plan::Operation(op, args, bag) if let Operation::Window(window) = &**op => {
                let elements = self.window(window, &args[0], bag.inner())?;
                self.scan_vector(&elements, then, consumer)
            }
            Plan::AsBag(set) if matches!(**set, Plan::Gather(..)) => {
                let elements = self.sorted(set, Collection::Set, None)?;
                self.scan_vector(&elements, then, consumer)
            }
            Plan::Gather(_, Stream::Pipeline(pipeline) | Stream::Table(pipeline))
                if let Some(Step { register, scan, hash_join: None, outer_on: None, .. }) =
                    pipeline.steps.first() =>
            {
                if !self.passes(&pipeline.filters)? {
                    return Ok(());
                }
                match scan {
                    Scan::Bag(bag) => self.drive(bag, &[then, &[pipeline]].concat(), consumer),
                    Scan::Table(table) => {
                        self.in_batches(table.count(), consumer, |own, rows, consumer| {
                            let frame = Frame::over(*register, row_numbers(rows), None);
                            own.run(pipeline, frame, then, consumer)
                        })
                    }
                }
            }
            _ => {
                let mut pass_on = |own: &mut Executor, _: &[_], elements| {
                    own.pass_on(elements, then, consumer).map(|()| Flow::Continue)
                };
                self.batched(&Frame::single(), &mut pass_on, |own, sink| own.emit(plan, sink))?;
                Ok(())
            }
        }
    }

    fn scan_vector<C: Consumer>(
        &mut self,
        elements: &Vector,
        then: &[&Pipeline],
        consumer: &mut C,
    ) -> Result<()> {
        self.in_batches(elements.len(), consumer, |own, rows, consumer| {
            own.pass_on(elements.slice(rows), then, consumer)
        })
    }

    fn pass_on<C: Consumer>(
        &mut self,
        elements: Vector,
        then: &[&Pipeline],
        consumer: &mut C,
    ) -> Result<()> {
        let Some((pipeline, then)) = then.split_last() else { return consumer.take(elements) };
        let rows = row_numbers(0..elements.len());
        let frame = Frame::over(pipeline.steps[0].register, rows, Some(Arc::new(elements)));
        self.run(pipeline, frame, then, consumer)
    }

    /// `frame` has some rows of the pipeline's first generator.
    fn run<C: Consumer>(
        &mut self,
        pipeline: &Pipeline,
        frame: Frame,
        then: &[&Pipeline],
        consumer: &mut C,
    ) -> Result<()> {
        self.after_step(pipeline, 0, frame, &mut |own, _, elements| {
            own.pass_on(elements, then, consumer).map(|()| Flow::Continue)
        })?;
        Ok(())
    }

    /// Calls `work` for each batch of `len` rows.
    fn in_batches<C: Consumer>(
        &mut self,
        len: usize,
        consumer: &mut C,
        work: impl Fn(&mut Executor, Range<usize>, &mut C) -> Result<()> + Sync,
    ) -> Result<()> {
        let batch = self.tuning.batch;
        let work_on = |own: &mut Executor, batches: Range<usize>, consumer: &mut C| {
            batches
                .into_iter()
                .try_for_each(|i| work(own, i * batch..len.min((i + 1) * batch), consumer))
        };
        let batches = len.div_ceil(batch);
        let threads = self.tuning.threads.min(batches.saturating_sub(1) / self.tuning.least_share);
        if threads < 2 {
            return work_on(self, 0..batches, consumer);
        }
        // The first batch builds the hash tables, which the threads then share.
        work_on(self, 0..1, consumer)?;
        let boundary = |thread: usize| 1 + (batches - 1) * thread / threads;
        let mut consumers: Vec<C> = (1..threads).map(|_| consumer.fork()).collect();
        let mut executors: Vec<Executor> = (0..threads).map(|_| self.fork()).collect();
        let shares = executors.iter_mut().zip([&mut *consumer].into_iter().chain(&mut consumers));
        let outcomes = parallel::map_on(threads, shares.enumerate(), |(i, (own, consumer))| {
            with_stack(|| work_on(own, boundary(i)..boundary(i + 1), consumer))
        });
        // The error is the one that a single thread would have met first.
        for (outcome, executor) in outcomes.into_iter().zip(executors) {
            outcome.inspect_err(|_| self.retry_flags = executor.retry_flags)?;
        }
        consumers.into_iter().try_for_each(|later| consumer.join(later))
    }
}
