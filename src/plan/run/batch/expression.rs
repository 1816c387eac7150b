//! An expression's value in each row of a frame.

use super::Frame;
use crate::calculus::{Prim, Value};
use crate::plan::run::{Executor, Flow};
use crate::plan::tree::{Plan, Register};
use crate::plan::vector::{MISSING, RowNumber, Vector, row_numbers, rows_where};
use crate::support::error::Result;
use std::rc::Rc;
use std::sync::Arc;

impl Frame {
    /// The same rows, each as its own owner.
    pub(super) fn numbered(&self) -> Frame {
        Frame { owners: Rc::new(row_numbers(0..self.len())), cursors: self.cursors.clone() }
    }

    /// What a variable ranges over and where it is, unless that is a table or it is constant.
    fn variable(&self, register: Register) -> Option<(&Vector, &[RowNumber])> {
        let cursor = self.cursor(register)?;
        Some((cursor.elements.as_deref()?, &cursor.rows))
    }
}

impl Executor<'_> {
    pub fn vector(&mut self, plan: &Plan, frame: &Frame) -> Result<Vector> {
        let len = frame.len();
        Ok(match plan {
            _ if len == 0 => Vector::default(),
            Plan::Cell { rows: table, column, cursor, .. }
                if let Some(at) = frame.cursor(*cursor) =>
            {
                Vector::Cells { table: table.clone(), column: *column, rows: at.rows.to_vec() }
            }
            Plan::Var(register) if let Some((elements, rows)) = frame.variable(*register) => {
                elements.take(rows)
            }
            Plan::Const(_) | Plan::Cell { .. } | Plan::Var(_) => {
                Vector::Constant(self.value(plan)?, len)
            }
            Plan::Cached(_, memo) if frame.holds_constant(&memo.inputs) => {
                Vector::Constant(self.value(plan)?, len)
            }
            Plan::Padded { cursor, row, missing: Value::Null }
                if let Some(at) = frame.cursor(*cursor) =>
            {
                let own =
                    |(i, row): (RowNumber, &RowNumber)| if *row == MISSING { MISSING } else { i };
                let rows: Vec<RowNumber> = (0..).zip(&*at.rows).map(own).collect();
                self.vector(row, frame)?.take(&rows)
            }
            Plan::Record(fields) => {
                let mut slots = vec![Vector::default(); fields.len()];
                for (slot, field) in fields {
                    slots[*slot] = self.vector(field, frame)?;
                }
                Vector::records(slots, len)
            }
            // The other fields of a variable are not copied.
            Plan::Field(record, slot)
                if let Plan::Var(register) = **record
                    && let Some((records @ Vector::Records { .. }, rows)) =
                        frame.variable(register) =>
            {
                records.field(*slot)?.take(rows)
            }
            Plan::Field(record, slot) => self.vector(record, frame)?.field(*slot)?.into_owned(),
            Plan::IsNull(m) => {
                Vector::Truths(self.vector(m, frame)?.nulls().into_iter().map(Some).collect())
            }
            Plan::Prim(connective @ (Prim::And | Prim::Or), sides) => {
                self.connective(*connective == Prim::Or, sides, frame)?
            }
            Plan::Prim(prim, args) => {
                let args = args.iter().map(|m| self.vector(m, frame)).collect::<Result<_>>()?;
                self.primitive(*prim, args)?
            }
            Plan::If(parts) => self.choice(parts, frame)?,
            Plan::Let(register, parts) => {
                let frame = self.bound(*register, &parts[0], frame.clone())?;
                self.vector(&parts[1], &frame)?
            }
            Plan::At(plan, span) => self.vector(plan, frame).map_err(|error| error.at(*span))?,
            Plan::Speculative(plan) => self
                .vector(plan, frame)
                .inspect_err(|_| self.retry_flags.speculation_failed = true)?,
            _ => match self.subquery(plan, frame)? {
                Some(values) => values,
                None => self.one_by_one(plan, frame)?,
            },
        })
    }

    pub(super) fn one_by_one(&mut self, plan: &Plan, frame: &Frame) -> Result<Vector> {
        let (mut values, mut size) = (Vec::with_capacity(frame.len()), 0);
        self.each_row(frame, |own, _| {
            let value = own.value(plan)?;
            own.hold(value, &mut values, &mut size).map(|()| Flow::Continue)
        })?;
        Ok(Vector::Values(values))
    }

    /// `frame` with the variable of a `let`.
    pub(super) fn bound(&mut self, register: Register, plan: &Plan, frame: Frame) -> Result<Frame> {
        Ok(match self.vector(plan, &frame)? {
            Vector::Constant(value, _) => {
                self.bind(register, value);
                frame
            }
            values => frame.with(register, row_numbers(0..values.len()), Some(Arc::new(values))),
        })
    }

    /// `or` if true decides it, and `and` if false does. The right side sees only the other rows.
    fn connective(&mut self, decisive: bool, sides: &[Plan], frame: &Frame) -> Result<Vector> {
        let mut truths = self.vector(&sides[0], frame)?.into_truths()?;
        let open = rows_where(truths.iter().map(|truth| *truth != Some(decisive)));
        let rights = self.vector(&sides[1], &frame.keep(&open))?.into_truths()?;
        for (row, right) in open.into_iter().zip(rights) {
            if right != Some(!decisive) {
                truths[row as usize] = right;
            }
        }
        Ok(Vector::Truths(truths))
    }

    /// Each branch of an `if` sees only the rows that take it.
    fn choice(
        &mut self,
        [condition, then, otherwise]: &[Plan; 3],
        frame: &Frame,
    ) -> Result<Vector> {
        let truths = self.vector(condition, frame)?.into_truths()?;
        let [first, second] = [true, false]
            .map(|side| rows_where(truths.iter().map(|truth| (*truth == Some(true)) == side)));
        let mut values = self.vector(then, &frame.keep(&first))?;
        values.append(self.vector(otherwise, &frame.keep(&second))?);
        let mut positions = vec![0; frame.len()];
        for (position, row) in (0..).zip(first.iter().chain(&second)) {
            positions[*row as usize] = position;
        }
        Ok(values.take(&positions))
    }
}
