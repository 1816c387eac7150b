//! The cells of a stage, and the further terms that say what kind of null each has.

use crate::calculus::outline::Clause;
use crate::calculus::{Kind, Term, Type, Value};
use crate::explain::probe::{Inputs, Qualifiers};
use crate::support::error::Result;
use std::cmp::Ordering;

#[derive(Clone, Debug, PartialEq)]
pub enum StageCell {
    Value(Value),
    /// An aggregate's value, and how many nulls it skipped.
    Skipping(Value, usize),
    /// A null that an outer join put there.
    Padded,
    /// A null that stands for all the values of a key, as `ROLLUP` has.
    Total,
    /// The other side of a row that an inner join dropped.
    Absent,
}

impl StageCell {
    /// The value that the next stage sees.
    pub fn value(&self) -> &Value {
        match self {
            StageCell::Value(value) | StageCell::Skipping(value, _) => value,
            StageCell::Padded | StageCell::Total | StageCell::Absent => &Value::Null,
        }
    }

    pub fn cmp_shown(&self, other: &StageCell, ty: &Type) -> Ordering {
        let is_made_up = |cell: &StageCell| {
            matches!(cell, StageCell::Padded | StageCell::Total | StageCell::Absent)
        };
        self.value().cmp_shown(other.value(), ty).then(is_made_up(self).cmp(&is_made_up(other)))
    }
}

/// Where a column's cell comes from, by positions among the terms.
enum Source {
    Fixed(StageCell),
    Plain(usize),
    /// The value, and whether its row is the null record.
    Paddable(usize, usize),
    /// The value, and how many inputs were null.
    Aggregate(usize, usize),
}

#[derive(Default)]
pub struct Layout {
    pub terms: Vec<Term>,
    columns: Vec<Source>,
}

/// The row that `cell` is a column of, if an outer join may have made that row null.
fn paddable_row<'t>(cell: &'t Term, from: &Qualifiers) -> Option<&'t Term> {
    let Kind::Field(row, _) = cell.kind() else { return None };
    let pads = |m: &Term| matches!(m.kind(), Kind::Outer(..) | Kind::FullJoin(..));
    let mut sources = from.generators().filter(|(x, _)| row.mentions(x));
    let is_of_join = sources.any(|(_, source)| source.any(pads) && !is_groups(source));
    (row.is_path() && row.ty().admits_null() && is_of_join).then_some(row)
}

fn is_groups(source: &Term) -> bool {
    match source.kind() {
        Kind::Convert(_, rows) => is_groups(rows),
        kind => matches!(kind, Kind::Group(..)),
    }
}

impl Layout {
    pub fn new(cells: &[Term], from: &Qualifiers, clause: Clause) -> Layout {
        let mut layout = Layout::default();
        cells.iter().for_each(|cell| layout.add(cell, from, clause));
        layout
    }

    /// For a row of a join that has no partner in `other`, whose cells are then `lacking`.
    pub fn without(
        cells: &[Term],
        both: &Qualifiers,
        other: &Qualifiers,
        lacking: &StageCell,
    ) -> Layout {
        let mut layout = Layout::default();
        for cell in cells {
            if other.read_by(cell).is_empty() {
                layout.add(cell, both, Clause::Join);
            } else {
                layout.columns.push(Source::Fixed(lacking.clone()));
            }
        }
        layout
    }

    fn term(&mut self, term: Term) -> usize {
        self.terms.push(term);
        self.terms.len() - 1
    }

    fn add(&mut self, cell: &Term, from: &Qualifiers, clause: Clause) {
        let is_of_groups = matches!(clause, Clause::GroupBy | Clause::Having);
        let inputs = Inputs::of(cell).filter(|_| is_of_groups || clause == Clause::Result);
        let source = if is_of_groups && cell.is_null() && cell.span().is_none() {
            Source::Fixed(StageCell::Total)
        } else if let Some(inputs) = inputs {
            // With a null among its terms, a group that skipped one is favoured by the sample.
            let skipped_none = inputs.skipped().equals(&Term::base(Value::Int(0)));
            self.term(Term::if_else(&skipped_none, &Term::bool(true), &Term::null(&Type::BOOL)));
            Source::Aggregate(self.term(cell.clone()), self.term(inputs.skipped()))
        } else if let Some(row) = paddable_row(cell, from) {
            Source::Paddable(self.term(cell.clone()), self.term(row.is_null_test()))
        } else {
            Source::Plain(self.term(cell.clone()))
        };
        self.columns.push(source);
    }

    /// `values` has the value of each of its terms.
    pub fn cells(&self, values: &[Value]) -> Result<Vec<StageCell>> {
        let cell = |source: &Source| {
            Ok(match *source {
                Source::Fixed(ref cell) => cell.clone(),
                Source::Paddable(_, is_padded) if values[is_padded].holds()? => StageCell::Padded,
                Source::Aggregate(value, skipped) if values[skipped].as_int()? > 0 => {
                    StageCell::Skipping(values[value].clone(), values[skipped].as_int()? as usize)
                }
                Source::Plain(value) | Source::Paddable(value, _) | Source::Aggregate(value, _) => {
                    StageCell::Value(values[value].clone())
                }
            })
        };
        self.columns.iter().map(cell).collect()
    }
}
