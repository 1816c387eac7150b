//! Makes a counterexample smaller and plainer, for as long as it stays one.

use super::Witness;
use super::space::{Domain, InputColumn, InputKind};
use super::trial::{Finding, Rows, Trial};
use crate::calculus::{Base, Value, scalar};
use crate::support::error::{Result, attempt};

/// The work that shrinking may take.
const SHRINK_WORK: usize = 2_500_000;
/// A cell is offered so many of its column's plain values.
const PLAIN_VALUES: usize = 6;

/// A cell, as its input, its row and its slot.
type Cell = (usize, usize, usize);

pub struct Shrinker<'t, 'a> {
    trial: &'t mut Trial<'a>,
    /// The rows of each input, with any that were added to a table that is read.
    rows: Rows,
    pub witness: Box<Witness>,
    deadline: usize,
}

fn total(rows: &Rows) -> usize {
    rows.iter().map(Vec::len).sum()
}

/// `rows` with its tables as they are in `witness`.
fn as_completed(mut rows: Rows, witness: &Witness) -> Rows {
    rows.truncate(witness.variables.len());
    let read = witness.tables.iter().filter(|filled| filled.table.is_read);
    rows.extend(read.map(|filled| filled.rows.clone()));
    rows
}

/// Values that would read better in place of `value`, the best first.
fn plainer(value: &Value, column: &InputColumn) -> Result<Vec<Value>> {
    let plain = match &column.domain {
        Domain::Listed(nested) if column.scalar.is_none() => nested,
        _ => &column.plain,
    };
    let before = plain.iter().take_while(|plain| *plain != value);
    let mut found: Vec<Value> = before.take(PLAIN_VALUES).cloned().collect();
    if let Some(base) = value.base().filter(|base| base.is_number())
        && let Some(exact) = attempt(scalar::convert(value, Base::Decimal))?
    {
        for places in -6..=3 {
            let rounder = Value::Decimal(exact.as_decimal()?.truncate(places)?);
            if rounder != exact && !rounder.as_decimal()?.is_zero() {
                found.extend(attempt(scalar::convert(&rounder, base))?);
            }
        }
    }
    found.dedup();
    Ok(found)
}

impl<'t, 'a> Shrinker<'t, 'a> {
    pub fn new(trial: &'t mut Trial<'a>, rows: Rows, witness: Box<Witness>) -> Self {
        let deadline = trial.work + SHRINK_WORK;
        Shrinker { trial, rows: as_completed(rows, &witness), witness, deadline }
    }

    fn is_spent(&self) -> bool {
        self.trial.work >= self.deadline || self.trial.is_interrupted()
    }

    /// Takes `rows` if the two differ on it as before, and it comes to no more than `most` rows.
    fn take(&mut self, rows: Rows, most: usize) -> Result<bool> {
        if self.is_spent() {
            return Ok(false);
        }
        let witness = match self.trial.attempt(&rows, self.deadline - self.trial.work)? {
            Finding::Differ(own) if !own.has_failure() || self.witness.has_failure() => own,
            _ => return Ok(false),
        };
        let rows = as_completed(rows, &witness);
        // One that rests on ties would be harder to see.
        if total(&rows) > most || witness.has_ties && !self.witness.has_ties {
            return Ok(false);
        }
        (self.rows, self.witness) = (rows, witness);
        Ok(true)
    }

    /// Removes halves of each table, then quarters, and at last single rows.
    pub fn remove_rows(&mut self) -> Result<()> {
        loop {
            let before = total(&self.rows);
            for (i, input) in self.trial.space.inputs.iter().enumerate() {
                let mut step =
                    if input.kind == InputKind::Variable { 0 } else { self.rows[i].len() };
                while step > 0 {
                    for start in (0..self.rows[i].len()).step_by(step).rev() {
                        if self.is_spent() {
                            return Ok(());
                        }
                        let (mut fewer, length) = (self.rows.clone(), self.rows[i].len());
                        fewer[i].drain(start.min(length)..length.min(start + step));
                        self.take(fewer, total(&self.rows).saturating_sub(1))?;
                    }
                    step /= 2;
                }
            }
            if total(&self.rows) == before {
                return Ok(());
            }
        }
    }

    fn cells(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        for (i, input) in self.trial.space.inputs.iter().enumerate() {
            for row in 0..self.rows[i].len() {
                cells.extend((0..input.columns.len()).map(|slot| (i, row, slot)));
            }
        }
        cells
    }

    fn value(&self, (input, row, slot): Cell) -> Result<Option<&Value>> {
        let Some(row) = self.rows[input].get(row) else { return Ok(None) };
        Ok(self.trial.space.inputs[input].cells(row)?.get(slot))
    }

    /// The cells that could meet this one and have its value.
    fn alike(&self, cell: Cell) -> Result<Vec<Cell>> {
        let class = |(input, _, slot): Cell| {
            self.trial.space.inputs[input].columns[slot].scalar.map(|scalar| scalar.class)
        };
        let mut found = Vec::new();
        for other in self.cells() {
            let can_meet = other == cell || class(cell).is_some() && class(other) == class(cell);
            if can_meet && self.value(other)? == self.value(cell)? {
                found.push(other);
            }
        }
        Ok(found)
    }

    fn replace(&mut self, cells: &[Cell], value: &Value) -> Result<bool> {
        let mut rows = self.rows.clone();
        for &(i, row, slot) in cells {
            let input = &self.trial.space.inputs[i];
            let mut new = input.cells(&rows[i][row])?.to_vec();
            new[slot] = value.clone();
            rows[i][row] = input.row(new);
        }
        self.take(rows, total(&self.rows))
    }

    /// Gives each cell the plainest value that will do: with those that it joins, or else alone.
    fn simplify_values(&mut self) -> Result<()> {
        for cell @ (input, _, slot) in self.cells() {
            if self.is_spent() {
                break;
            }
            let Some(value) = self.value(cell)? else { continue };
            let candidates = plainer(value, &self.trial.space.inputs[input].columns[slot])?;
            let alike = self.alike(cell)?;
            for value in candidates {
                if self.replace(&alike, &value)?
                    || alike.len() > 1 && self.replace(&[cell], &value)?
                {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Does both, twice: plainer values can make more rows needless.
    pub fn shrunk(mut self) -> Result<Box<Witness>> {
        for _ in 0..2 {
            self.remove_rows()?;
            self.simplify_values()?;
        }
        self.remove_rows()?;
        let mut sorted = self.rows.clone();
        sorted.iter_mut().for_each(|rows| rows.sort());
        self.take(sorted, total(&self.rows))?;
        Ok(self.witness)
    }
}
