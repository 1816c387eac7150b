//! `ORDER BY` with `LIMIT`: the first rows of a bag, without keeping or sorting the others.

use super::batch::Consumer;
use super::sort::{SortKey, permutation};
use super::{Budget, Executor};
use crate::calculus::operation::{Order, Ties};
use crate::calculus::{Collection, Type, Value};
use crate::plan::tree::Plan;
use crate::plan::vector::{Vector, admit_rows, rows_where};
use crate::support::error::Result;
use std::borrow::Cow;

/// Rows are sorted and cut when there are so many more than are wanted, or twice as many.
const SLACK: usize = 1_024;

struct Leaders<'a> {
    order: &'a Order,
    /// How many rows are wanted.
    count: usize,
    row: &'a Type,
    ties: Ties,
    budget: &'a Budget<'a>,
    rows: Vector,
    size: usize,
    /// The keys of the last row that is wanted so far. No row that comes after it can be.
    threshold: Option<Vec<Value>>,
}

impl Leaders<'_> {
    fn add(&mut self, rows: Vector) -> Result<()> {
        admit_rows(self.rows.len() + rows.len())?;
        self.size = self.size.saturating_add(rows.size());
        self.rows.append(rows);
        if self.rows.len().saturating_sub(self.count) > self.count.max(SLACK) {
            self.cut()?;
        }
        self.budget.admit(self.size)
    }

    /// Sorts the rows, and keeps those that are wanted.
    fn cut(&mut self) -> Result<()> {
        let Leaders { order, count, row, ties, .. } = *self;
        let mut keys = SortKey::by_order(&self.rows, order, row)?;
        if ties == Ties::ByValue {
            keys.extend(SortKey::by_value(Cow::Borrowed(&self.rows), None)?);
        }
        let mut first = permutation(self.rows.len(), &keys, Collection::Bag);
        first.truncate(count);
        if let Some(last) = first.last().filter(|_| first.len() == count) {
            let cell = |key: &SortKey| key.cell(*last as usize).into_owned();
            self.threshold = Some(keys[..order.0.len()].iter().map(cell).collect());
        }
        self.rows = self.rows.take(&first);
        self.size = self.rows.size();
        Ok(())
    }
}

impl Consumer for Leaders<'_> {
    fn take(&mut self, rows: Vector) -> Result<()> {
        self.budget.spend(rows.len())?;
        let Some(threshold) = &self.threshold else { return self.add(rows) };
        let keys = SortKey::by_order(&rows, self.order, self.row)?;
        let may_lead = |row| {
            let mut orders =
                keys.iter().zip(threshold).map(|(key, last)| key.compare(&key.cell(row), last));
            match orders.find(|order| order.is_ne()) {
                Some(order) => order.is_lt(),
                None => self.ties == Ties::ByValue,
            }
        };
        let contenders = rows.take(&rows_where((0..rows.len()).map(may_lead)));
        self.add(contenders)
    }

    fn fork(&self) -> Self {
        Leaders { rows: Vector::default(), size: 0, threshold: None, ..*self }
    }

    fn join(&mut self, later: Self) -> Result<()> {
        self.add(later.rows)
    }
}

impl Executor<'_> {
    /// The first `count` rows of a bag, in `order`. They have the type `row`.
    pub fn first(
        &mut self,
        bag: &Plan,
        order: &Order,
        count: usize,
        row: &Type,
        ties: Ties,
    ) -> Result<Vector> {
        if self.has_recursion && order.0.is_empty() && ties == Ties::ScanOrder {
            return self.earliest(bag, count);
        }
        let (budget, rows) = (&self.budget(), Vector::default());
        let mut leaders =
            Leaders { order, count, row, ties, budget, rows, size: 0, threshold: None };
        self.consume(bag, &mut leaders)?;
        leaders.cut()?;
        Ok(leaders.rows)
    }
}
