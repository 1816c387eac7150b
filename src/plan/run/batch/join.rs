//! A frame's way through the steps of a pipeline: filters, hash joins, cross products and outer joins.

use super::{BatchSink, Frame};
use crate::plan::run::index::Index;
use crate::plan::run::{Executor, Flow};
use crate::plan::tree::{Pipeline, Plan, Scan, Step, Stream};
use crate::plan::vector::{MISSING, RowNumber, Vector, rows_where};
use crate::support::error::Result;
use std::ops::Range;
use std::sync::Arc;

/// The rows of a step's source that each row of a frame is to be paired with.
pub struct Candidates {
    /// Positions in the index if there is one, and otherwise rows of the source.
    pub ranges: Vec<Range<RowNumber>>,
    index: Option<Arc<Index>>,
    /// The source's elements, unless it is a table.
    elements: Option<Arc<Vector>>,
}

/// Pairs of a frame's row and a source's.
#[derive(Default)]
struct Pairs {
    left: Vec<RowNumber>,
    right: Vec<RowNumber>,
    /// The latest row of the frame that an outer join has found a match for.
    matched: Option<RowNumber>,
}

impl Executor<'_> {
    /// The rows of `frame` on which each of `filters` is true.
    pub fn filter(&mut self, mut frame: Frame, filters: &[Plan]) -> Result<Frame> {
        for filter in filters {
            let truths = self.vector(filter, &frame)?.into_truths()?;
            frame = frame.keep(&rows_where(truths.iter().map(|truth| *truth == Some(true))));
        }
        Ok(frame)
    }

    /// Hands `sink` the elements that a collection has for each row of `frame`.
    pub(super) fn elements(&mut self, plan: &Plan, frame: Frame, sink: BatchSink) -> Result<Flow> {
        match plan {
            _ if frame.len() == 0 => Ok(Flow::Continue),
            Plan::Gather(_, Stream::Literal(heads)) if heads.len() == 1 => {
                let elements = self.vector(&heads[0], &frame)?;
                sink(self, &frame.owners, elements)
            }
            Plan::Gather(_, Stream::Elements(plan)) => self.elements(plan, frame, sink),
            Plan::Gather(_, Stream::Pipeline(pipeline)) => {
                let frame = self.filter(frame, &pipeline.filters)?;
                self.steps(pipeline, 0, frame, sink)
            }
            Plan::Let(register, parts) => {
                let frame = self.bound(*register, &parts[0], frame)?;
                self.elements(&parts[1], frame, sink)
            }
            Plan::At(plan, span) => {
                self.elements(plan, frame, sink).map_err(|error| error.at(*span))
            }
            _ => self.batched(&frame, sink, |own, sink| own.emit(plan, sink)),
        }
    }

    /// Runs the steps from `depth` on.
    fn steps(
        &mut self,
        pipeline: &Pipeline,
        depth: usize,
        frame: Frame,
        sink: BatchSink,
    ) -> Result<Flow> {
        match pipeline.steps.get(depth) {
            _ if frame.len() == 0 => Ok(Flow::Continue),
            None => self.elements(&pipeline.body, frame, sink),
            Some(step) if frame.holds_constant(&step.inputs) => {
                let candidates = self.candidates(step, &frame)?;
                self.pair(pipeline, depth, &frame, candidates, sink)
            }
            Some(_) => self.batched(&frame, sink, |own, sink| own.join(pipeline, depth, sink)),
        }
    }

    /// Goes on from a frame that has the generator of the step at `depth`.
    pub(super) fn after_step(
        &mut self,
        pipeline: &Pipeline,
        depth: usize,
        frame: Frame,
        sink: BatchSink,
    ) -> Result<Flow> {
        self.count_rows(frame.len())?;
        let frame = self.filter(frame, &pipeline.steps[depth].filters)?;
        self.steps(pipeline, depth + 1, frame, sink)
    }

    /// For a step whose source is the same in every row of `frame`.
    pub(super) fn candidates(&mut self, step: &Step, frame: &Frame) -> Result<Candidates> {
        if let Some(hash_join) = &step.hash_join {
            let index = self.index(step, hash_join)?;
            let ranges = if index.is_empty() {
                vec![0..0; frame.len()]
            } else {
                index.find_all(&self.keys(&hash_join.keys, |key| &key.probe, frame)?.0)
            };
            return Ok(Candidates { ranges, elements: index.elements.clone(), index: Some(index) });
        }
        let (len, elements) = self.source(&step.scan)?;
        Ok(Candidates { ranges: vec![0..len as RowNumber; frame.len()], index: None, elements })
    }

    /// How many rows a generator ranges over, and what they are unless they are a table's.
    pub fn source(&mut self, scan: &Scan) -> Result<(usize, Option<Arc<Vector>>)> {
        Ok(match scan {
            Scan::Table(table) => (table.count(), None),
            Scan::Bag(bag) => {
                let elements = self.scan_order(bag)?;
                (elements.len(), Some(Arc::new(elements)))
            }
        })
    }

    /// Pairs each row of `frame` with its candidates, and goes on with a batch of pairs at a time.
    pub(super) fn pair(
        &mut self,
        pipeline: &Pipeline,
        depth: usize,
        frame: &Frame,
        Candidates { ranges, index, elements }: Candidates,
        sink: BatchSink,
    ) -> Result<Flow> {
        let (step, batch) = (&pipeline.steps[depth], self.tuning.batch);
        let mut go_on = |own: &mut Executor, pairs: &mut Pairs| {
            if let Some(index) = &index {
                pairs.right = index.rows(&pairs.right);
            }
            if let Some(on) = step.outer_on.as_ref().filter(|on| !on.is_empty()) {
                let found = rows_where(pairs.right.iter().map(|row| *row != MISSING));
                let tried = pairs.frame(frame, step, &elements).numbered().keep(&found);
                pairs.keep_matches(&own.filter(tried, on)?.owners);
            }
            let joined = pairs.frame(frame, step, &elements);
            pairs.left.clear();
            pairs.right.clear();
            own.after_step(pipeline, depth, joined, sink)
        };
        let mut pairs = Pairs::default();
        for (left, range) in (0..).zip(ranges) {
            // The missing row follows the candidates of an outer join, unless they must match.
            let may_pad =
                step.outer_on.as_ref().is_some_and(|on| range.is_empty() || !on.is_empty());
            for position in range.start..range.end + RowNumber::from(may_pad) {
                pairs.left.push(left);
                pairs.right.push(if position == range.end { MISSING } else { position });
                if pairs.left.len() == batch && go_on(self, &mut pairs)? == Flow::Break {
                    return Ok(Flow::Break);
                }
            }
        }
        go_on(self, &mut pairs)
    }
}

impl Pairs {
    fn frame(&self, left: &Frame, step: &Step, elements: &Option<Arc<Vector>>) -> Frame {
        left.take(&self.left).with(step.register, self.right.clone(), elements.clone())
    }

    /// Keeps the pairs at the positions `matches`, and the missing row of each row without one.
    fn keep_matches(&mut self, matches: &[RowNumber]) {
        let mut matches = matches.iter().peekable();
        let pairs = std::mem::take(&mut self.left).into_iter().zip(std::mem::take(&mut self.right));
        for (position, (left, right)) in (0..).zip(pairs) {
            let is_match = matches.next_if_eq(&&position).is_some();
            if is_match {
                self.matched = Some(left);
            }
            if is_match || right == MISSING && self.matched != Some(left) {
                self.left.push(left);
                self.right.push(right);
            }
        }
    }
}
