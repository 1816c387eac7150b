//! A subquery for all the rows of a frame at once. Its elements come with the row that owns them,
//! and are tested, aggregated or gathered by owner.

use super::Frame;
use crate::calculus::{Collection, Value, scalar};
use crate::plan::run::aggregate::Accumulators;
use crate::plan::run::gather::collection_of_sorted;
use crate::plan::run::{Executor, Flow};
use crate::plan::tree::{Memo, Plan, Reducer, ShortCircuit, Stream};
use crate::plan::vector::{RowNumber, Vector, rows_where};
use crate::support::error::Result;

/// The most that the subqueries of one frame may hold. Larger ones gain little from sharing a batch.
const MOST_VALUES: usize = 1 << 20;
/// How many candidates a test tries for each row, before that row goes on by itself.
const FIRST_CANDIDATES: RowNumber = 4;
/// The most results that a [`Plan::Memoized`] keeps.
const KEYS_KEPT: usize = 1 << 21;

impl Executor<'_> {
    /// `None` if `plan` is best run for one row at a time.
    pub(super) fn subquery(&mut self, plan: &Plan, frame: &Frame) -> Result<Option<Vector>> {
        match plan {
            Plan::Empty(collection, ShortCircuit::Allowed) => {
                self.test(plan, collection, frame, [true, false], |_, _| Some(true))
            }
            Plan::In(parts, ShortCircuit::Allowed) if is_probe(&parts[1], frame) => {
                let tested = self.vector(&parts[0], frame)?;
                self.test(plan, &parts[1], frame, [false, true], |owner, element| {
                    scalar::equal(&tested.at(owner), element)
                })
            }
            Plan::HashedIn(parts, element, memo) if frame.holds_constant(&memo.inputs) => {
                let tested = self.vector(&parts[0], frame)?;
                let hashed = self.hashed(&parts[1], element, memo)?;
                let truths = tested.iter().map(|value| hashed.test(value.into_owned(), element));
                Ok(Some(Vector::Truths(truths.collect())))
            }
            Plan::Aggregate(reducer, inputs) => self.aggregate_each(reducer, inputs, frame),
            Plan::Gather(collection, Stream::Pipeline(_)) => {
                self.gather_each(plan, *collection, frame)
            }
            Plan::Memoized(plan, cells, memo) => self.memoized(plan, cells, memo, frame).map(Some),
            _ => Ok(None),
        }
    }

    /// `whole` is `if_some` where an element of `collection` is wanted. Elsewhere it is null if that
    /// is unknown for some element, and otherwise `if_none`.
    fn test(
        &mut self,
        whole: &Plan,
        collection: &Plan,
        frame: &Frame,
        [if_none, if_some]: [bool; 2],
        is_wanted: impl Fn(usize, &Value) -> Option<bool>,
    ) -> Result<Option<Vector>> {
        let Plan::Gather(_, Stream::Pipeline(pipeline)) = collection else { return Ok(None) };
        if !is_probe(collection, frame) {
            return Ok(None);
        }
        let mut truths = vec![Some(if_none); frame.len()];
        let tried = self.filter(frame.numbered(), &pipeline.filters)?;
        if tried.len() == 0 {
            return Ok(Some(Vector::Truths(truths)));
        }
        let mut candidates = self.candidates(&pipeline.steps[0], &tried)?;
        let mut has_more = vec![false; frame.len()];
        for (range, owner) in candidates.ranges.iter_mut().zip(&*tried.owners) {
            has_more[*owner as usize] = range.end - range.start > FIRST_CANDIDATES;
            range.end = range.start + FIRST_CANDIDATES.min(range.end - range.start);
        }
        self.pair(pipeline, 0, &tried, candidates, &mut |_, owners, elements| {
            for (i, owner) in owners.iter().map(|owner| *owner as usize).enumerate() {
                if truths[owner] != Some(if_some) {
                    match is_wanted(owner, &elements.at(i)) {
                        Some(true) => truths[owner] = Some(if_some),
                        Some(false) => {}
                        None => truths[owner] = None,
                    }
                }
            }
            Ok(Flow::Continue)
        })?;
        let is_open =
            |(truth, has_more): (&Option<bool>, bool)| has_more && *truth != Some(if_some);
        let open = rows_where(truths.iter().zip(has_more).map(is_open));
        let rest = self.one_by_one(whole, &frame.take(&open))?.into_truths()?;
        for (row, truth) in open.into_iter().zip(rest) {
            truths[row as usize] = truth;
        }
        Ok(Some(Vector::Truths(truths)))
    }

    /// Hands `take` the elements for each row of `frame`. False if they prove too many.
    fn elements_each(
        &mut self,
        collection: &Plan,
        frame: &Frame,
        mut take: impl FnMut(&[RowNumber], Vector) -> Result<()>,
    ) -> Result<bool> {
        let (mut size, most) = (0_usize, MOST_VALUES.min(self.watch.result_size));
        let flow = self.elements(collection, frame.numbered(), &mut |_, owners, elements| {
            size = size.saturating_add(elements.size());
            if size > most {
                return Ok(Flow::Break);
            }
            take(owners, elements).map(|()| Flow::Continue)
        })?;
        Ok(flow == Flow::Continue)
    }

    fn aggregate_each(
        &mut self,
        reducer: &Reducer,
        inputs: &Plan,
        frame: &Frame,
    ) -> Result<Option<Vector>> {
        let mut accumulators = Accumulators::new(reducer, Collection::Bag);
        accumulators.grow(frame.len());
        if !self.elements_each(inputs, frame, |owners, inputs| accumulators.add(owners, &inputs))? {
            return Ok(None);
        }
        accumulators.finish(reducer, frame.len(), self.ties).map(Some)
    }

    fn gather_each(
        &mut self,
        plan: &Plan,
        collection: Collection,
        frame: &Frame,
    ) -> Result<Option<Vector>> {
        let (mut owners, mut elements) = (Vec::new(), Vector::default());
        let are_few = self.elements_each(plan, frame, |more_owners, more| {
            owners.extend_from_slice(more_owners);
            elements.append(more);
            Ok(())
        })?;
        if !are_few {
            return Ok(None);
        }
        // The elements of one owner come together, in the order of the owners.
        let (mut elements, mut owners) = (elements.into_values().into_iter(), &owners[..]);
        let mut collections = Vec::new();
        for owner in 0..frame.len() as RowNumber {
            let len = owners.iter().take_while(|other| **other == owner).count();
            owners = &owners[len..];
            let own = Vector::Values(elements.by_ref().take(len).collect());
            collections.push(collection_of_sorted(own.sorted(collection, None)?, collection));
        }
        Ok(Some(Vector::Values(collections)))
    }

    /// `plan` is evaluated once for each combination of `cells` that has not been met before.
    pub fn memoized(
        &mut self,
        plan: &Plan,
        cells: &[Plan],
        memo: &Memo,
        frame: &Frame,
    ) -> Result<Vector> {
        let mut cells = cells.iter().map(|m| self.vector(m, frame)).collect::<Result<Vec<_>>>()?;
        let keys =
            if cells.len() == 1 { cells.remove(0) } else { Vector::records(cells, frame.len()) };
        let kept = self.results.remove(&memo.id).filter(|(keys, _)| keys.len() < KEYS_KEPT);
        let (mut known, mut results) = kept.unwrap_or_default();
        let numbered = known.add_all(&keys);
        results.append(self.vector(plan, &frame.keep(&numbered.firsts))?);
        let values = results.take(&numbered.groups);
        self.results.insert(memo.id, (known, results));
        Ok(values)
    }
}

/// Whether `collection` has one generator, over the same rows all through `frame`, and gives an element
/// for each row that it keeps.
fn is_probe(collection: &Plan, frame: &Frame) -> bool {
    let Plan::Gather(_, Stream::Pipeline(pipeline)) = collection else { return false };
    let [step] = &pipeline.steps[..] else { return false };
    step.outer_on.is_none()
        && frame.holds_constant(&step.inputs)
        && matches!(pipeline.body, Plan::Gather(_, Stream::Literal(_)))
}
