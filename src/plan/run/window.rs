//! Windows: one sort for each different order, and frames that are not folded afresh for each row.

use super::aggregate::added;
use super::sort::{SortKey, permutation};
use super::{Executor, is_sum_of_floats};
use crate::calculus::aggregate::Fold;
use crate::calculus::operation::Ties;
use crate::calculus::window::{Call, ROW, Window};
use crate::calculus::{
    Aggregate, Base, Collection, Decimal, Mode, Name, Type, Value, numbers, real,
};
use crate::plan::tree::Plan;
use crate::plan::vector::{MISSING, RowNumber, Vector, pick};
use crate::support::error::Result;
use std::ops::Range;

/// A shorter frame is folded row by row.
const FEW: usize = 16;

/// Folds the frames of one call.
struct Frames<'a> {
    input: &'a Type,
    ties: Ties,
    /// For each position, how many inputs before it are not null, and their sum if they are ints.
    before: Vec<(usize, i128)>,
    /// The last frame and its subtotal, from which a longer one with the same start goes on.
    last: (Range<usize>, Value),
    /// A segment tree, made when it is first needed: node `i` is the subtotal of `2i` and `2i + 1`.
    tree: Vec<Value>,
}

/// The subtotal of two neighbouring stretches of inputs.
fn merged(fold: Fold, a: &Value, b: &Value) -> Result<Value> {
    Ok(match (fold, a, b) {
        (_, Value::Null, other) | (_, other, Value::Null) => other.clone(),
        // Of 1.0 and 1.00, PostgreSQL keeps the later.
        (Fold::Min, ..) => b.min(a).clone(),
        (Fold::Max, ..) => a.max(b).clone(),
        (Fold::SumReal, ..) => real::sum([a, b])?,
        (_, Value::Decimal(a), Value::Decimal(b)) => Value::Decimal(a.add(b)?),
        (_, Value::Interval(a), Value::Interval(b)) => Value::Interval(a.add(*b)?),
        _ => numbers::float_or_overflow(a.as_float()? + b.as_float()?)?,
    })
}

impl Frames<'_> {
    fn fold(&mut self, fold: Fold, inputs: &[Value], frame: Range<usize>) -> Result<Value> {
        if self.before.is_empty() {
            self.before.push((0, 0));
            self.before.extend(inputs.iter().scan((0, 0), |(count, sum), input| {
                *count += usize::from(!input.is_null());
                *sum += if let Value::Int(n) = input { i128::from(*n) } else { 0 };
                Some((*count, *sum))
            }));
        }
        let [start, end] = [frame.start, frame.end].map(|i| self.before[i]);
        let (count, sum) = (end.0 - start.0, end.1 - start.1);
        let (op, base) = (Aggregate { fold, mode: Mode::Null }, self.input.scalar());
        // As in any aggregate, floats are added as they are scanned or else as the reference does.
        let is_in_order = is_sum_of_floats(fold, self.input) && self.ties == Ties::ScanOrder;
        let has_subtotals = match fold {
            Fold::Spread(_) => false,
            _ if is_sum_of_floats(fold, self.input) => is_in_order,
            fold => matches!(fold, Fold::Sum | Fold::Avg | Fold::Min | Fold::Max),
        };
        match fold {
            Fold::Count => Ok(Value::Int(count as i64)),
            _ if count == 0 => Ok(Value::Null),
            Fold::Sum if base == Some(Base::Int) => numbers::int_or_overflow(sum.try_into().ok()),
            Fold::Avg if base == Some(Base::Int) => {
                numbers::float_or_overflow(sum as f64 / count as f64)
            }
            _ if !has_subtotals => {
                if self.last.0 != frame {
                    let inputs = &inputs[frame.clone()];
                    let value = match is_in_order {
                        true => added(fold, inputs)?,
                        false => op.apply(inputs, self.input.present())?,
                    };
                    self.last = (frame, value);
                }
                Ok(self.last.1.clone())
            }
            Fold::Avg => match self.subtotal(fold, inputs, frame)? {
                Value::Decimal(sum) => {
                    sum.divide(&Decimal::from(count as i128)).map(Value::Decimal)
                }
                Value::Interval(sum) => sum.divided_by(count as f64).map(Value::Interval),
                sum => numbers::float_or_overflow(sum.as_float()? / count as f64),
            },
            _ => self.subtotal(fold, inputs, frame),
        }
    }

    fn subtotal(&mut self, fold: Fold, inputs: &[Value], frame: Range<usize>) -> Result<Value> {
        let (last, so_far) = &self.last;
        let (rest, so_far) = if last.start == frame.start && last.end <= frame.end {
            (last.end..frame.end, so_far.clone())
        } else {
            (frame.clone(), Value::Null)
        };
        // The tree saves only going over rows again, and would add floats in another order.
        let goes_back = rest.start < last.end && rest.len() >= FEW;
        let subtotal = if !goes_back || is_sum_of_floats(fold, self.input) {
            inputs[rest].iter().try_fold(so_far, |so_far, input| merged(fold, &so_far, input))?
        } else {
            self.in_tree(fold, inputs, rest)?
        };
        self.last = (frame, subtotal.clone());
        Ok(subtotal)
    }

    fn in_tree(&mut self, fold: Fold, inputs: &[Value], frame: Range<usize>) -> Result<Value> {
        if self.tree.is_empty() {
            self.tree = [inputs, inputs].concat();
            for i in (1..inputs.len()).rev() {
                self.tree[i] = merged(fold, &self.tree[2 * i], &self.tree[2 * i + 1])?;
            }
        }
        let (mut start, mut end) = (frame.start + inputs.len(), frame.end + inputs.len());
        let (mut left, mut right) = (Value::Null, Value::Null);
        while start < end {
            if start % 2 == 1 {
                left = merged(fold, &left, &self.tree[start])?;
            }
            if end % 2 == 1 {
                right = merged(fold, &self.tree[end - 1], &right)?;
            }
            (start, end) = (start.div_ceil(2), end / 2);
        }
        merged(fold, &left, &right)
    }
}

impl Executor<'_> {
    /// As in PostgreSQL, the rows come out sorted: here, as the first call sorts them.
    pub fn window(&mut self, window: &Window, bag: &Plan, ty: &Type) -> Result<Vector> {
        let rows = if self.ties == Ties::ByValue && window.calls().any(Call::breaks_ties) {
            self.sorted(bag, Collection::Bag, None)?
        } else {
            self.scan_order(bag)?.fetched()
        };
        let mut sorts: Vec<(_, Vec<RowNumber>, Vector)> = Vec::new();
        let mut fields = Vec::new();
        for (label, call) in &window.calls {
            let order = call.sorting();
            let known = sorts.iter().position(|(other, ..)| *other == order);
            if known.is_none() {
                let keys = SortKey::by_order(&rows, &order, ty)?;
                let positions = permutation(rows.len(), &keys, Collection::Bag);
                let sorted = rows.take(&positions);
                sorts.push((order, positions, sorted));
            }
            let own = known.unwrap_or(sorts.len() - 1);
            let mut results = self.results(window, call, &sorts[own].2, ty)?;
            if own > 0 {
                let mut places = vec![MISSING; rows.len()];
                (0..).zip(&sorts[own].1).for_each(|(place, row)| places[*row as usize] = place);
                results = results.take(&pick(&places, &sorts[0].1, MISSING));
            }
            fields.push((label.clone(), results));
        }
        let len = rows.len();
        fields.push((ROW, sorts.into_iter().next().map_or(rows, |(.., sorted)| sorted)));
        fields.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(Vector::records(fields.into_iter().map(|(_, field)| field).collect(), len))
    }

    fn results(&self, window: &Window, call: &Call, sorted: &Vector, ty: &Type) -> Result<Vector> {
        let column = |label: &Name| Ok(sorted.field(ty.slot(label)?)?.into_owned().into_values());
        let input = call.input.as_ref().map_or(Ok(&Type::Unknown), |label| ty.field_type(label))?;
        let (before, tree, last) = (Vec::new(), Vec::new(), (0..0, Value::Null));
        let mut frames = Frames { input, ties: self.ties, before, last, tree };
        let mut folder = |fold, inputs: &[Value], frame| frames.fold(fold, inputs, frame);
        let results = window.results(call, (sorted.len(), ty), &column, &mut folder, self.watch)?;
        let results = Vector::Values(results);
        Ok(results.ints().map(std::borrow::Cow::into_owned).map_or(results, Vector::Ints))
    }
}
