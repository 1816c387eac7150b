//! Aggregates, computed for many groups at once as their inputs arrive.

use super::batch::Consumer;
use super::{Budget, Executor};
use crate::calculus::aggregate::Fold;
use crate::calculus::operation::Ties;
use crate::calculus::{Aggregate, Base, Collection, Decimal, Type, Value, numbers, real};
use crate::plan::tree::{Plan, Reducer};
use crate::plan::vector::{RowNumber, Vector};
use crate::support::error::{Error, Result};
use crate::support::parallel;
use foldhash::HashSet;
use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::BTreeSet;

/// More groups than this are finished on all cores.
const MANY: usize = 1 << 14;

/// All that any aggregate but `only` needs of some ints. Those of one column share it, so that a row
/// goes to one place in memory and not to several.
#[derive(Clone, Copy)]
pub struct IntSummary {
    sum: i128,
    count: u64,
    least: i64,
    greatest: i64,
}

impl IntSummary {
    const EMPTY: IntSummary = IntSummary { sum: 0, count: 0, least: i64::MAX, greatest: i64::MIN };

    #[inline]
    fn of(n: Option<i64>) -> IntSummary {
        n.map_or(IntSummary::EMPTY, |n| IntSummary {
            sum: n.into(),
            count: 1,
            least: n,
            greatest: n,
        })
    }

    #[inline]
    fn merge(&mut self, other: IntSummary) {
        self.sum += other.sum;
        self.count += other.count;
        self.least = self.least.min(other.least);
        self.greatest = self.greatest.max(other.greatest);
    }

    fn result(self, Reducer { op, result, .. }: &Reducer) -> Result<Value> {
        let IntSummary { sum, count, least, greatest } = self;
        match (op.fold, result.scalar() == Some(Base::Decimal)) {
            (Fold::Count, _) => Ok(Value::Int(count as i64)),
            _ if count == 0 => Ok(Value::Null),
            (Fold::Min, _) => Ok(Value::Int(least)),
            (Fold::Max, _) => Ok(Value::Int(greatest)),
            (Fold::Avg, true) => Decimal::ratio(sum, count).map(Value::Decimal),
            (Fold::Avg, false) => numbers::float_or_overflow(sum as f64 / count as f64),
            (Fold::Sum, true) => Ok(Value::Decimal(Decimal::from(sum))),
            (Fold::Sum, false) => numbers::int_or_overflow(sum.try_into().ok()),
            (Fold::Only | Fold::SumReal | Fold::Spread(_) | Fold::Sorted(..), _) => {
                Err(Error::internal("a fold needs its inputs"))
            }
        }
    }
}

/// What one aggregate must remember of each group's inputs so far.
#[derive(Clone)]
pub enum Accumulators {
    Counts(Vec<i64>),
    Ints(Vec<IntSummary>),
    /// The input that is furthest in this direction; null until there is one.
    Extremes(Vec<Value>, Ordering),
    /// A sum of floats depends on their order, so they are kept to be added as the reference does.
    Inputs(Vec<Vec<Value>>),
    /// For `DISTINCT`, with every pair of a group and an input that has been met.
    DistinctInputs(Vec<Vec<Value>>, HashSet<(RowNumber, Value)>),
}

impl Accumulators {
    /// For no group yet. `collection` says whether it takes the set of the inputs, or the bag.
    pub fn new(reducer: &Reducer, collection: Collection) -> Accumulators {
        match reducer.op.fold {
            _ if collection == Collection::Set => {
                Accumulators::DistinctInputs(Vec::new(), HashSet::default())
            }
            Fold::Count => Accumulators::Counts(Vec::new()),
            _ if reducer.is_of_ints() => Accumulators::Ints(Vec::new()),
            Fold::Min => Accumulators::Extremes(Vec::new(), Ordering::Less),
            Fold::Max => Accumulators::Extremes(Vec::new(), Ordering::Greater),
            Fold::Sum
            | Fold::SumReal
            | Fold::Avg
            | Fold::Only
            | Fold::Spread(_)
            | Fold::Sorted(..) => Accumulators::Inputs(Vec::new()),
        }
    }

    pub fn keeps_inputs(&self) -> bool {
        matches!(self, Accumulators::Inputs(_) | Accumulators::DistinctInputs(..))
    }

    /// Makes room for so many groups.
    pub fn grow(&mut self, groups: usize) {
        match self {
            Accumulators::Counts(counts) => counts.resize(groups, 0),
            Accumulators::Ints(summaries) => summaries.resize(groups, IntSummary::EMPTY),
            Accumulators::Extremes(extremes, _) => extremes.resize(groups, Value::Null),
            Accumulators::Inputs(inputs) | Accumulators::DistinctInputs(inputs, _) => {
                inputs.resize(groups, Vec::new());
            }
        }
    }

    /// Adds each input to the group at the same position.
    pub fn add(&mut self, groups: &[RowNumber], inputs: &Vector) -> Result<()> {
        let groups = groups.iter().map(|group| *group as usize);
        match (&mut *self, inputs.ints()) {
            (Accumulators::Counts(counts), Some(ints)) => {
                for (group, is_null) in groups.zip(&ints.nulls) {
                    counts[group] += i64::from(!is_null);
                }
            }
            (Accumulators::Ints(summaries), Some(ints)) => {
                for (group, n) in groups.zip(ints.iter()) {
                    summaries[group].merge(IntSummary::of(n));
                }
            }
            _ => {
                for (group, input) in groups.zip(inputs.iter()) {
                    self.add_one(group, &input)?;
                }
            }
        }
        Ok(())
    }

    fn add_one(&mut self, group: usize, input: &Value) -> Result<()> {
        let value = input.as_nullable();
        match self {
            Accumulators::Inputs(inputs) => inputs[group].push(input.clone()),
            Accumulators::DistinctInputs(inputs, seen) => {
                if seen.insert((group as RowNumber, input.clone())) {
                    inputs[group].push(input.clone());
                }
            }
            _ if value.is_null() => {}
            Accumulators::Counts(counts) => counts[group] += 1,
            Accumulators::Ints(summaries) => {
                summaries[group].merge(IntSummary::of(Some(value.as_int()?)));
            }
            Accumulators::Extremes(extremes, direction) => {
                // Of 1.0 and 1.00, PostgreSQL keeps the later.
                if extremes[group].is_null() || extremes[group].cmp(value) != *direction {
                    extremes[group] = value.clone();
                }
            }
        }
        Ok(())
    }

    /// Takes in what `later` has for each of its groups, which are these of its own.
    pub fn merge(&mut self, groups: &[RowNumber], later: Accumulators) -> Result<()> {
        let own = groups.iter().map(|group| *group as usize);
        match (&mut *self, later) {
            (Accumulators::Counts(counts), Accumulators::Counts(more)) => {
                for (group, more) in own.zip(more) {
                    counts[group] += more;
                }
            }
            (Accumulators::Ints(summaries), Accumulators::Ints(more)) => {
                for (group, more) in own.zip(more) {
                    summaries[group].merge(more);
                }
            }
            (_, Accumulators::Extremes(more, _)) => self.add(groups, &Vector::Values(more))?,
            (_, Accumulators::Inputs(more) | Accumulators::DistinctInputs(more, _)) => {
                for (group, inputs) in own.zip(more) {
                    inputs.iter().try_for_each(|input| self.add_one(group, input))?;
                }
            }
            _ => return Err(Error::internal("two threads computed different aggregates")),
        }
        Ok(())
    }

    /// The result for each of so many groups.
    pub fn finish(&self, reducer: &Reducer, groups: usize, ties: Ties) -> Result<Vector> {
        let results = |start: usize| -> Result<Vector> {
            let results =
                (start..groups.min(start + MANY)).map(|group| self.result(reducer, group, ties));
            let results = Vector::Values(results.collect::<Result<_>>()?);
            Ok(results.ints().map(Cow::into_owned).map_or(results, Vector::Ints))
        };
        let mut all = Vector::default();
        for some in parallel::map((0..groups).step_by(MANY), results) {
            all.append(some?);
        }
        Ok(all)
    }

    fn result(
        &self,
        reducer @ Reducer { op, result, .. }: &Reducer,
        group: usize,
        ties: Ties,
    ) -> Result<Value> {
        let adds_in_order = ties == Ties::ScanOrder && is_sum_of_floats(op.fold, &reducer.input);
        let value = match self {
            Accumulators::Counts(counts) => Value::Int(counts[group]),
            Accumulators::Ints(summaries) => summaries[group].result(reducer)?,
            Accumulators::Extremes(extremes, _) => extremes[group].clone(),
            Accumulators::Inputs(inputs) if adds_in_order => added(op.fold, &inputs[group])?,
            // PostgreSQL sorts the inputs to find the distinct ones.
            Accumulators::DistinctInputs(inputs, _) if adds_in_order => {
                added(op.fold, BTreeSet::from_iter(&inputs[group]))?
            }
            Accumulators::Inputs(inputs) | Accumulators::DistinctInputs(inputs, _) => {
                return op.apply(&inputs[group], result);
            }
        };
        if op.fold == Fold::Count || op.mode.has_nulls() {
            return Ok(value);
        }
        // `only` gives its one input back, in the form that the mode has for a result.
        Aggregate { fold: Fold::Only, mode: op.mode }.apply(&[value], result)
    }
}

/// Whether `fold` adds floats, if its inputs have the type `input`.
pub fn is_sum_of_floats(fold: Fold, input: &Type) -> bool {
    matches!(fold, Fold::Sum | Fold::SumReal | Fold::Avg | Fold::Spread(_))
        && input.scalar() == Some(Base::Float)
}

/// The sum, mean or spread of floats as PostgreSQL has it: in the order given, rounding each subtotal.
pub fn added<'v>(fold: Fold, inputs: impl IntoIterator<Item = &'v Value>) -> Result<Value> {
    let present = inputs.into_iter().map(Value::as_nullable).filter(|input| !input.is_null());
    if fold == Fold::SumReal {
        return real::sum(present);
    } else if let Fold::Spread(spread) = fold {
        return spread.of(&Vec::from_iter(present));
    }
    let floats = present.map(Value::as_float).collect::<Result<Vec<_>>>()?;
    let divisor = if fold == Fold::Avg { floats.len() as f64 } else { 1.0 };
    let sum = floats.into_iter().reduce(|sum, x| sum + x);
    sum.map_or(Ok(Value::Null), |sum| numbers::float_or_overflow(sum / divisor))
}

/// One aggregate of a whole collection.
struct Total<'a> {
    reducer: &'a Reducer,
    budget: &'a Budget<'a>,
    one_group: Accumulators,
}

impl<'a> Total<'a> {
    fn new(reducer: &'a Reducer, budget: &'a Budget) -> Total<'a> {
        let mut one_group = Accumulators::new(reducer, Collection::Bag);
        one_group.grow(1);
        Total { reducer, budget, one_group }
    }
}

impl Consumer for Total<'_> {
    fn take(&mut self, inputs: Vector) -> Result<()> {
        self.budget.spend(inputs.len())?;
        self.one_group.add(&vec![0; inputs.len()], &inputs)
    }

    fn fork(&self) -> Self {
        Total::new(self.reducer, self.budget)
    }

    fn join(&mut self, later: Self) -> Result<()> {
        self.one_group.merge(&[0], later.one_group)
    }
}

impl Executor<'_> {
    pub(super) fn aggregate(&mut self, reducer: &Reducer, inputs: &Plan) -> Result<Value> {
        let budget = self.budget();
        let mut total = Total::new(reducer, &budget);
        self.consume(inputs, &mut total)?;
        total.one_group.result(reducer, 0, self.ties)
    }
}
