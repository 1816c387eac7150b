//! The rows of an answer as lists of cells, some of which may be unknown.

use super::unknowns::Unknowns;
use crate::calculus::{Term, Type, Value};
use crate::support::error::{Error, Result};
use crate::verify::flow::{self, Usage};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cell {
    /// It is null only if the query made it so, as an outer join does.
    Known(Value),
    /// Whatever this stored null stands for.
    Mark(usize),
    /// Some value.
    Any,
}

pub type Row = Vec<Cell>;

#[derive(Clone, Copy, Default)]
pub struct Column {
    /// Of a base value. A nested collection is one cell, and so is the presence of a record.
    pub class: Option<usize>,
    /// Whether its values are worked out, and not only copied.
    pub is_derived: bool,
}

pub struct Layout {
    pub ty: Type,
    pub columns: Vec<Column>,
    is_collection: bool,
}

impl Layout {
    pub fn new(term: &Term, unknowns: &Unknowns) -> Result<Layout> {
        if term.ty().contains(Type::is_fun) {
            return Err(Error::new("a function has no certain answers").at(term.span()));
        }
        let is_collection = term.ty().is_collection();
        let ty = if is_collection { term.ty().inner() } else { term.ty() };
        let mut layout = Layout { ty: ty.clone(), columns: Vec::new(), is_collection };
        layout.add(ty, &unknowns.flow.results.concat(), unknowns).map_err(|e| e.at(term.span()))?;
        Ok(layout)
    }

    fn add(&mut self, ty: &Type, leaves: &[usize], unknowns: &Unknowns) -> Result<()> {
        let flow = &unknowns.flow;
        if ty.is_base() {
            let class = flow.root(flow::only_leaf(leaves)?);
            let is_derived = flow.class(class).usage == Usage::Computed || *ty == Type::BOOL;
            self.columns.push(Column { class: Some(class), is_derived });
            return Ok(());
        }
        self.columns.push(Column::default());
        if let Some(fields) = ty.fields() {
            return fields.by_slot().try_for_each(|(label, part)| {
                self.add(part, flow::field(leaves, ty, label)?, unknowns)
            });
        }
        let is_inside = |class: usize| leaves.iter().any(|leaf| flow.root(*leaf) == class);
        match unknowns.marks.iter().find(|mark| is_inside(mark.class)) {
            None => Ok(()),
            Some(mark) => Err(Error::new(format!(
                "what a null of `{}` stands for may lie inside a nested collection of the answer",
                unknowns.name(mark)
            ))
            .help("`:certain` judges whole rows; ask about the flat pairs of parent and element")),
        }
    }

    /// Each row of `answer`, with its number of copies.
    pub fn rows(&self, answer: &Value) -> Result<BTreeMap<Row, usize>> {
        let elements = if self.is_collection { answer.elements()?.collect() } else { vec![answer] };
        let mut rows = BTreeMap::new();
        for element in elements {
            let mut row = Vec::with_capacity(self.columns.len());
            flatten(element, &self.ty, &mut row)?;
            *rows.entry(row).or_default() += 1;
        }
        Ok(rows)
    }

    /// With null for each cell that is not known.
    pub fn value(&self, row: &Row) -> Value {
        rebuild(&self.ty, &mut row.iter())
    }
}

fn flatten(value: &Value, ty: &Type, row: &mut Row) -> Result<()> {
    let Some(fields) = ty.fields() else {
        row.push(Cell::Known(value.clone()));
        return Ok(());
    };
    row.push(Cell::Known(Value::Bool(!value.is_null())));
    fields.by_slot().try_for_each(|(label, part)| flatten(value.field(ty, label)?, part, row))
}

fn rebuild(ty: &Type, cells: &mut std::slice::Iter<Cell>) -> Value {
    let own = if let Some(Cell::Known(value)) = cells.next() { value } else { &Value::Null };
    let Some(fields) = ty.fields() else { return own.clone() };
    let record = Value::Record(fields.by_slot().map(|(_, part)| rebuild(part, cells)).collect());
    if *own == Value::TRUE { record } else { Value::Null }
}

/// `row` with `f` applied to each cell and its position.
pub fn mapped(row: &Row, f: impl Fn(usize, &Cell) -> Option<Cell>) -> Row {
    row.iter().enumerate().map(|(i, cell)| f(i, cell).unwrap_or_else(|| cell.clone())).collect()
}

/// `row` as SQL would show it, with null for each cell that is not known.
pub fn erased(row: &Row) -> Row {
    mapped(row, |_, cell| (!matches!(cell, Cell::Known(_))).then_some(Cell::Known(Value::Null)))
}

/// Rows with [`Cell::Any`], which are found by their instances.
pub struct General {
    rows: BTreeSet<Row>,
    /// Where they have it.
    shapes: BTreeSet<Vec<bool>>,
}

impl General {
    pub fn new(mut rows: BTreeSet<Row>) -> General {
        rows.retain(|row| row.contains(&Cell::Any));
        let shape = |row: &Row| row.iter().map(|cell| *cell == Cell::Any).collect();
        General { shapes: rows.iter().map(shape).collect(), rows }
    }

    /// Those other rows of which `row` is an instance. Null is not a value, so it is no instance.
    pub fn covering(&self, row: &Row) -> Vec<Row> {
        let is_value = |cell: &Cell| *cell != Cell::Known(Value::Null);
        let blurred = |shape: &Vec<bool>| {
            mapped(row, |i, cell| (shape[i] && is_value(cell)).then_some(Cell::Any))
        };
        self.shapes
            .iter()
            .map(blurred)
            .filter(|own| own != row && self.rows.contains(own))
            .collect()
    }
}
