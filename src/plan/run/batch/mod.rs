//! Running a pipeline on a few thousand rows at a time, so that each operator is a tight loop over a
//! column, and on all cores.
//!
//! ```text
//! [o.id | o <- orders, c <- customers where o.customer = c.id and o.amount > 900]
//!
//! scan     o: 0, 1, 2, 3, ...            a frame: each generator's row numbers
//! filter   o: 1, 3, ...
//! join     o: 1, 3, ...   c: 17, 4, ...
//! emit     the cells of `id` at 1, 3, ...
//! ```
//!
//! [`scan`] cuts a table into batches, [`join`] takes a frame through the steps, [`expression`] and
//! [`primitives`] give a value for each of its rows, and [`subquery`] runs a subquery for all of them
//! at once. What they have no shortcut for is run a row at a time, by [`Executor::each_row`].
//!
//! An expression is evaluated on just the rows that would reach it one by one, and elements come out
//! in the same order. So neither the size of a batch nor the number of threads changes an answer.

mod expression;
mod join;
mod primitives;
mod scan;
mod subquery;

pub use scan::Consumer;

use super::{Executor, Flow};
use crate::calculus::Value;
use crate::plan::tree::Register;
use crate::plan::vector::{MISSING, RowNumber, Vector, pick};
use crate::support::error::Result;
use std::rc::Rc;
use std::sync::Arc;

/// One variable's place in each row of a frame.
#[derive(Clone)]
struct Cursor {
    register: Register,
    rows: Rc<Vec<RowNumber>>,
    /// What `rows` are positions in, unless that is a table.
    elements: Option<Arc<Vector>>,
}

/// The variables that differ from row to row of a batch. The others are in the executor's registers.
#[derive(Clone)]
pub struct Frame {
    /// In a subquery, the row of the outer frame for which each row was found.
    owners: Rc<Vec<RowNumber>>,
    cursors: Vec<Cursor>,
}

/// Takes some elements of a collection, each with its owner.
type BatchSink<'s> = &'s mut dyn FnMut(&mut Executor, &[RowNumber], Vector) -> Result<Flow>;

impl Frame {
    /// One row, in which every variable is as the registers have it.
    pub fn single() -> Frame {
        Frame { owners: Rc::new(vec![0]), cursors: Vec::new() }
    }

    /// One generator, at these rows of its table or of `elements`.
    pub fn over(register: Register, rows: Vec<RowNumber>, elements: Option<Arc<Vector>>) -> Frame {
        Frame { owners: Rc::new(vec![0; rows.len()]), cursors: Vec::new() }
            .with(register, rows, elements)
    }

    fn with(
        mut self,
        register: Register,
        rows: Vec<RowNumber>,
        elements: Option<Arc<Vector>>,
    ) -> Frame {
        self.cursors.push(Cursor { register, rows: Rc::new(rows), elements });
        self
    }

    pub fn len(&self) -> usize {
        self.owners.len()
    }

    fn cursor(&self, register: Register) -> Option<&Cursor> {
        self.cursors.iter().rfind(|cursor| cursor.register == register)
    }

    /// The rows of the generator that was added last.
    pub fn last_rows(&self) -> &[RowNumber] {
        self.cursors.last().map_or(&[], |cursor| &cursor.rows)
    }

    /// Whether these variables are the same in every row.
    fn holds_constant(&self, registers: &[Register]) -> bool {
        registers.iter().all(|register| self.cursor(*register).is_none())
    }

    fn take(&self, rows: &[RowNumber]) -> Frame {
        let taken = |all: &[RowNumber]| Rc::new(pick(all, rows, MISSING));
        let cursor = |cursor: &Cursor| Cursor { rows: taken(&cursor.rows), ..cursor.clone() };
        Frame { owners: taken(&self.owners), cursors: self.cursors.iter().map(cursor).collect() }
    }

    /// [`Frame::take`], for `rows` that are in order and distinct.
    fn keep(&self, rows: &[RowNumber]) -> Frame {
        if rows.len() == self.len() { self.clone() } else { self.take(rows) }
    }
}

impl Executor<'_> {
    /// Calls `visit` with the registers at each row of `frame` in turn.
    fn each_row(
        &mut self,
        frame: &Frame,
        mut visit: impl FnMut(&mut Self, usize) -> Result<Flow>,
    ) -> Result<Flow> {
        for i in 0..frame.len() {
            // A variable that stays where it is keeps the memos that depend on it.
            for cursor in &frame.cursors {
                let row = cursor.rows[i];
                if i > 0 && row == cursor.rows[i - 1] {
                    continue;
                }
                self.registers[cursor.register].row = (row != MISSING).then_some(row as usize);
                match &cursor.elements {
                    Some(_) if row == MISSING => self.bind(cursor.register, Value::Null),
                    Some(elements) => self.bind(cursor.register, elements.get(row as usize)),
                    None => self.registers[cursor.register].version += 1,
                }
            }
            if visit(self, i)? == Flow::Break {
                return Ok(Flow::Break);
            }
        }
        Ok(Flow::Continue)
    }

    /// Keeps `value` with the others of its batch. Values that fit in memory one by one may not fit
    /// together, and then the query must be run again without batches.
    fn hold(&mut self, value: Value, values: &mut Vec<Value>, size: &mut usize) -> Result<()> {
        *size = size.saturating_add(value.size());
        values.push(value);
        if values.len() > 1 && *size > self.watch.result_size {
            self.retry_flags.batch_too_large = true;
            self.watch.admit(*size)?;
        }
        Ok(())
    }

    /// Hands `sink` what `produce` emits one by one, in batches. It is called for each row of `frame`.
    fn batched(
        &mut self,
        frame: &Frame,
        sink: BatchSink,
        produce: impl Fn(&mut Self, super::Sink) -> Result<Flow>,
    ) -> Result<Flow> {
        let (mut owners, mut elements, mut size) = (Vec::new(), Vec::new(), 0_usize);
        let batch = self.tuning.batch;
        let flow = self.each_row(frame, |executor, i| {
            produce(executor, &mut |executor, element| {
                size = size.saturating_add(element.size());
                owners.push(frame.owners[i]);
                elements.push(element);
                if elements.len() < batch && size < 16 * batch {
                    return Ok(Flow::Continue);
                }
                size = 0;
                let elements = Vector::Values(std::mem::take(&mut elements));
                sink(executor, &std::mem::take(&mut owners), elements)
            })
        })?;
        if flow == Flow::Break || elements.is_empty() {
            return Ok(flow);
        }
        sink(self, &owners, Vector::Values(elements))
    }
}
