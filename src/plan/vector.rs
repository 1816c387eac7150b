//! Many values of one type, kept by column.
//!
//! ```text
//! (id: 7, name: "Ada"), (id: 8, name: null)
//!
//! Records ─┬─ Ints   7, 8
//!          └─ Cells  of the column `name`, at the rows 41 and MISSING
//! ```

use crate::calculus::Value;
use crate::calculus::tables::{Column, Rows};
use crate::support::error::{Error, Result};
use crate::support::parallel;
use crate::support::wording::number;
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

/// A position in a table or in a vector.
pub type RowNumber = u32;

/// The row that an outer join did not find. Whatever is read there is null.
pub const MISSING: RowNumber = RowNumber::MAX;

/// More rows than this are moved on all cores.
const MANY: usize = 1 << 16;

/// An error, if `len` rows cannot all be numbered.
pub fn admit_rows(len: usize) -> Result<()> {
    if len < MISSING as usize {
        return Ok(());
    }
    Err(Error::stopped(format!("too many rows: the limit is {}", number(MISSING as usize - 1))))
}

pub fn row_numbers(range: Range<usize>) -> Vec<RowNumber> {
    (range.start as RowNumber..range.end as RowNumber).collect()
}

/// The positions of the flags that are set.
pub fn rows_where(flags: impl ExactSizeIterator<Item = bool>) -> Vec<RowNumber> {
    // Without a branch, since a filter's outcomes cannot be predicted.
    let (mut rows, mut len) = (vec![0; flags.len() + 1], 0);
    for (row, is_set) in flags.enumerate() {
        rows[len] = row as RowNumber;
        len += usize::from(is_set);
    }
    rows.truncate(len);
    rows
}

/// The items at `rows`, and `missing` for each that is [`MISSING`].
pub fn pick<T: Clone>(items: &[T], rows: &[RowNumber], missing: T) -> Vec<T> {
    // A loop this tight lets the processor wait for many far-apart items at once.
    rows.iter().map(|row| items.get(*row as usize).unwrap_or(&missing).clone()).collect()
}

fn are_missing(rows: &[RowNumber]) -> Vec<bool> {
    rows.iter().map(|row| *row == MISSING).collect()
}

/// For many rows, it is quicker to see that no flag is set than to fetch each.
fn pick_nulls(nulls: &[bool], rows: &[RowNumber]) -> Vec<bool> {
    if rows.len() > MANY && !nulls.contains(&true) {
        return are_missing(rows);
    }
    pick(nulls, rows, true)
}

/// Whether the cell of a stored column is null at each of `rows`, if the column says that apart.
fn stored_nulls(table: &Rows, column: usize, rows: &[RowNumber]) -> Option<Vec<bool>> {
    if !table.has_null(column) {
        return Some(are_missing(rows));
    }
    Some(pick(table.columns[column].null_flags()?, rows, true))
}

#[derive(Clone, Debug, Default)]
pub struct Ints {
    /// That of a null means nothing.
    pub cells: Vec<i64>,
    pub nulls: Vec<bool>,
}

impl Ints {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<i64>> {
        self.cells.iter().zip(&self.nulls).map(|(n, is_null)| (!is_null).then_some(*n))
    }

    /// `None` unless each value is an int or null.
    fn of<'v>(values: impl Iterator<Item = &'v Value>) -> Option<Ints> {
        let mut ints = Ints::default();
        for value in values {
            ints.cells.push(match value {
                Value::Int(n) => *n,
                Value::Null => 0,
                _ => return None,
            });
            ints.nulls.push(value.is_null());
        }
        Some(ints)
    }
}

#[derive(Clone, Debug)]
pub enum Vector {
    /// Any values at all. The other forms are shortcuts.
    Values(Vec<Value>),
    /// One value, so many times.
    Constant(Value, usize),
    Ints(Ints),
    /// `None` is unknown.
    Truths(Vec<Option<bool>>),
    /// Cells of a stored column, which are not read until they are needed.
    Cells {
        table: Arc<Rows>,
        column: usize,
        rows: Vec<RowNumber>,
    },
    /// In the order of a record's slots. Where a record is null, so are its fields.
    Records {
        fields: Vec<Vector>,
        nulls: Vec<bool>,
    },
}

impl Default for Vector {
    fn default() -> Vector {
        Vector::Values(Vec::new())
    }
}

impl Vector {
    pub fn records(fields: Vec<Vector>, len: usize) -> Vector {
        Vector::Records { fields, nulls: vec![false; len] }
    }

    pub fn len(&self) -> usize {
        match self {
            Vector::Values(values) => values.len(),
            Vector::Constant(_, len) => *len,
            Vector::Ints(Ints { nulls, .. }) | Vector::Records { nulls, .. } => nulls.len(),
            Vector::Truths(truths) => truths.len(),
            Vector::Cells { rows, .. } => rows.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(&self, row: usize) -> Value {
        match self {
            Vector::Values(values) => values[row].clone(),
            Vector::Constant(value, _) => value.clone(),
            Vector::Ints(ints) if ints.nulls[row] => Value::Null,
            Vector::Ints(ints) => Value::Int(ints.cells[row]),
            Vector::Truths(truths) => Value::from_truth(truths[row]),
            Vector::Cells { rows, .. } if rows[row] == MISSING => Value::Null,
            Vector::Cells { table, column, rows } => table.columns[*column].get(rows[row] as usize),
            Vector::Records { nulls, .. } if nulls[row] => Value::Null,
            Vector::Records { fields, .. } => Vector::record(fields, row),
        }
    }

    fn record(fields: &[Vector], row: usize) -> Value {
        Value::Record(fields.iter().map(|field| field.get(row)).collect())
    }

    /// [`Vector::get`], without a copy where the value is at hand.
    #[inline]
    pub fn at(&self, row: usize) -> Cow<'_, Value> {
        match self {
            Vector::Values(values) => Cow::Borrowed(&values[row]),
            Vector::Constant(value, _) => Cow::Borrowed(value),
            _ => Cow::Owned(self.get(row)),
        }
    }

    /// Each string in place, and `None` for each null, if these are cells of a column of text.
    pub fn stored_texts(&self) -> Option<Vec<Option<&str>>> {
        let Vector::Cells { table, column, rows } = self else { return None };
        let Column::Texts { cells, .. } = &table.columns[*column] else { return None };
        // Two loops, so that neither waits on what it has just fetched.
        let ranges: Vec<Range<usize>> = rows.iter().map(|row| cells.range(*row as usize)).collect();
        let text =
            |(range, is_null): (Range<usize>, bool)| (!is_null).then(|| &cells.text()[range]);
        Some(ranges.into_iter().zip(stored_nulls(table, *column, rows)?).map(text).collect())
    }

    /// Whether `row` is the same stored cell as the row before it.
    #[inline]
    pub fn repeats_cell(&self, row: usize) -> bool {
        matches!(self, Vector::Cells { rows, .. } if row > 0 && rows[row] == rows[row - 1])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Cow<'_, Value>> {
        (0..self.len()).map(|row| self.at(row))
    }

    pub fn into_values(self) -> Vec<Value> {
        match self {
            Vector::Values(values) => values,
            _ => {
                let at_hand = self.fetched();
                (0..at_hand.len()).map(|row| at_hand.get(row)).collect()
            }
        }
    }

    /// With its stored ints read, which is quicker for many together than for each alone.
    pub fn fetched(self) -> Vector {
        match self {
            Vector::Records { fields, nulls } => {
                Vector::Records { fields: fields.into_iter().map(Vector::fetched).collect(), nulls }
            }
            Vector::Cells { .. } if let Some(ints) = self.ints() => Vector::Ints(ints.into_owned()),
            other => other,
        }
    }

    /// `None` unless each value is an int or null.
    pub fn ints(&self) -> Option<Cow<'_, Ints>> {
        Some(Cow::Owned(match self {
            Vector::Ints(ints) => return Some(Cow::Borrowed(ints)),
            Vector::Values(values) => Ints::of(values.iter())?,
            Vector::Constant(value, len) => {
                let one = Ints::of([value].into_iter())?;
                Ints { cells: one.cells.repeat(*len), nulls: one.nulls.repeat(*len) }
            }
            Vector::Cells { table, column, rows } => match &table.columns[*column] {
                Column::Ints { cells, .. } => {
                    Ints { cells: pick(cells, rows, 0), nulls: stored_nulls(table, *column, rows)? }
                }
                Column::Values(values) => {
                    let value = |row: &RowNumber| values.get(*row as usize).unwrap_or(&Value::Null);
                    Ints::of(rows.iter().map(value))?
                }
                Column::Floats { .. } | Column::Texts { .. } => return None,
            },
            Vector::Truths(_) | Vector::Records { .. } => return None,
        }))
    }

    pub fn into_truths(self) -> Result<Vec<Option<bool>>> {
        match self {
            Vector::Truths(truths) => Ok(truths),
            _ => self.iter().map(|value| value.as_truth()).collect(),
        }
    }

    pub fn nulls(&self) -> Vec<bool> {
        match self {
            Vector::Ints(Ints { nulls, .. }) | Vector::Records { nulls, .. } => nulls.clone(),
            Vector::Cells { table, column, rows }
                if let Some(nulls) = stored_nulls(table, *column, rows) =>
            {
                nulls
            }
            _ => self.iter().map(|value| value.is_null()).collect(),
        }
    }

    /// How many fields its values have, if they are records and are not all null.
    pub fn width(&self) -> Option<usize> {
        match self {
            Vector::Records { fields, .. } => Some(fields.len()),
            _ => match &*self.iter().find(|value| !value.is_null())? {
                Value::Record(fields) => Some(fields.len()),
                _ => None,
            },
        }
    }

    /// One field of each record. Those of the null record are null.
    pub fn field(&self, slot: usize) -> Result<Cow<'_, Vector>> {
        let field = |record: &Value| match record {
            Value::Null => Ok(Value::Null),
            _ => (record.as_record()?.get(slot).cloned())
                .ok_or_else(|| record.unexpected("a wider record")),
        };
        Ok(match self {
            Vector::Records { fields, .. } if slot < fields.len() => Cow::Borrowed(&fields[slot]),
            Vector::Constant(record, len) => Cow::Owned(Vector::Constant(field(record)?, *len)),
            _ => {
                let cells = self.iter().map(|record| field(&record)).collect::<Result<_>>()?;
                Cow::Owned(Vector::Values(cells))
            }
        })
    }

    /// The values at `rows`.
    pub fn take(&self, rows: &[RowNumber]) -> Vector {
        match self {
            Vector::Values(values) => Vector::Values(pick(values, rows, Value::Null)),
            Vector::Constant(value, _) if !value.is_null() && rows.contains(&MISSING) => {
                let at =
                    |row: &RowNumber| if *row == MISSING { Value::Null } else { value.clone() };
                Vector::Values(rows.iter().map(at).collect())
            }
            Vector::Constant(value, _) => Vector::Constant(value.clone(), rows.len()),
            Vector::Ints(Ints { cells, nulls }) => {
                Vector::Ints(Ints { cells: pick(cells, rows, 0), nulls: pick_nulls(nulls, rows) })
            }
            Vector::Truths(truths) => Vector::Truths(pick(truths, rows, None)),
            Vector::Cells { table, column, rows: own } => {
                let rows = pick(own, rows, MISSING);
                Vector::Cells { table: table.clone(), column: *column, rows }
            }
            Vector::Records { fields, nulls } if rows.len() > MANY => Vector::Records {
                fields: parallel::map(fields, |field| field.take(rows)),
                nulls: pick_nulls(nulls, rows),
            },
            Vector::Records { fields, nulls } => Vector::Records {
                fields: fields.iter().map(|field| field.take(rows)).collect(),
                nulls: pick(nulls, rows, true),
            },
        }
    }

    pub fn slice(&self, range: Range<usize>) -> Vector {
        self.take(&row_numbers(range))
    }

    pub fn append(&mut self, other: Vector) {
        match (&mut *self, other) {
            (_, other) if other.is_empty() => {}
            (own, other) if own.is_empty() => *own = other,
            (Vector::Values(values), other) => values.extend(other.into_values()),
            (Vector::Truths(truths), Vector::Truths(more)) => truths.extend(more),
            (Vector::Constant(value, len), Vector::Constant(next, more))
                if value.is_identical(&next) =>
            {
                *len += more;
            }
            (Vector::Cells { rows, .. }, Vector::Constant(Value::Null, more)) => {
                rows.resize(rows.len() + more, MISSING);
            }
            (
                Vector::Cells { table, column, rows },
                Vector::Cells { table: next_table, column: next_column, rows: more },
            ) if Arc::ptr_eq(table, &next_table) && *column == next_column => rows.extend(more),
            (Vector::Records { fields, nulls }, Vector::Records { fields: more, nulls: next }) => {
                nulls.extend(next);
                for (field, more) in fields.iter_mut().zip(more) {
                    field.append(more);
                }
            }
            (_, other) => self.append_unlike(other),
        }
    }

    fn append_unlike(&mut self, other: Vector) {
        if !matches!(self, Vector::Ints(_))
            && let Some(ints) = self.ints()
        {
            *self = Vector::Ints(ints.into_owned());
        }
        if let Vector::Ints(own) = self
            && let Some(more) = other.ints()
        {
            own.cells.extend(&more.cells);
            own.nulls.extend(&more.nulls);
            return;
        }
        let mut values = std::mem::take(self).into_values();
        values.extend(other.into_values());
        *self = Vector::Values(values);
    }

    /// The sum of its values' [sizes](Value::size).
    pub fn size(&self) -> usize {
        match self {
            Vector::Constant(value, len) => value.size().saturating_mul(*len),
            Vector::Ints(_) | Vector::Truths(_) => self.len(),
            Vector::Records { fields, nulls } => {
                fields.iter().map(Vector::size).fold(nulls.len(), usize::saturating_add)
            }
            Vector::Cells { table, column, rows } => match &table.columns[*column] {
                Column::Ints { .. } | Column::Floats { .. } => rows.len(),
                Column::Texts { cells, .. } if Value::size_of_text(cells.longest()) == 1 => {
                    rows.len()
                }
                Column::Texts { .. } | Column::Values(_) => self.sum_of_sizes(),
            },
            Vector::Values(_) => self.sum_of_sizes(),
        }
    }

    fn sum_of_sizes(&self) -> usize {
        self.iter().map(|value| value.size()).fold(0, usize::saturating_add)
    }
}
