//! What a table asks of its own rows: types, generated columns, `NOT NULL`, `CHECK` and keys.
//!
//! This alone decides whether a row is legal: for `INSERT`, for the counterexamples of `:equiv`, and
//! for the completions of `:certain`.

use crate::calculus::env::Env;
use crate::calculus::tables::{
    ColumnDefault, ColumnType, Constraints, Database, Formula, KeyPart, Nulls, ROW, fits,
};
use crate::calculus::{Fields, Mode, Name, Type, Value};
use crate::semantics::check::{Checked, Scope, check_under};
use crate::semantics::eval::Evaluator;
use crate::support::error::{Error, Result, attempt};
use crate::support::limits::Watch;
use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

/// Why a table refuses a row. A number is a slot, or a position among the table's checks or keys.
pub enum Violation {
    Type(usize, Error),
    Null(usize, Value),
    Check(usize, Value),
    Key(usize, Vec<Value>),
    /// A formula has no value on it.
    Failure(Error),
}

impl From<Error> for Violation {
    fn from(error: Error) -> Violation {
        Violation::Failure(error)
    }
}

/// `None` in the place of a violation.
pub fn if_legal<T>(result: Result<T, Violation>) -> Result<Option<T>> {
    match result {
        Err(Violation::Type(_, error) | Violation::Failure(error)) => attempt(Err(error)),
        other => Ok(other.ok()),
    }
}

/// A checked [`Formula`].
pub struct RowTerm {
    pub term: Checked,
    /// The columns that it reads.
    pub slots: BTreeSet<usize>,
    source: String,
}

pub struct KeyRule {
    /// The parts that are plain columns.
    pub slots: Vec<usize>,
    /// The others, each with its position among all.
    computed: Vec<(usize, RowTerm)>,
    filter: Option<RowTerm>,
    nulls: Nulls,
}

impl KeyRule {
    pub fn formulas(&self) -> impl Iterator<Item = &RowTerm> {
        self.computed.iter().map(|(_, formula)| formula).chain(&self.filter)
    }
}

/// The values that some rows have taken, each with the position of its key.
pub type Claims = HashSet<(usize, Vec<Value>)>;

/// A table's [`Constraints`], checked, and with slots in the place of labels.
pub struct Rules {
    pub fields: Arc<Fields>,
    /// By slot.
    pub types: Vec<Option<ColumnType>>,
    pub generated: Vec<(usize, RowTerm)>,
    pub checks: Vec<RowTerm>,
    pub keys: Vec<KeyRule>,
    /// A formula reads no table, but an evaluator needs these.
    context: (Database, Watch),
}

pub fn slot(fields: &Fields, label: &Name) -> Result<usize> {
    fields.slot(label).ok_or_else(|| Error::internal("a constraint has lost its column"))
}

impl Rules {
    pub fn new(fields: &Arc<Fields>, constraints: &Constraints, scope: &Scope) -> Result<Rules> {
        let checked = |formula: &Formula| {
            let read = fields.labels().filter(|label| formula.mentions(label));
            let slots = read.filter_map(|label| fields.slot(label)).collect();
            let row = [(ROW.into(), Type::Record(fields.clone()).implicit())];
            let term =
                check_under(&row, &formula.term, Mode::Sql, scope).map_err(Error::unplaced)?;
            Ok::<_, Error>(RowTerm { term, slots, source: formula.source.clone() })
        };
        let mut generated = Vec::new();
        for (label, default) in &constraints.defaults {
            if let ColumnDefault::Generated(formula) = default {
                generated.push((slot(fields, label)?, checked(formula)?));
            }
        }
        let mut keys = Vec::new();
        for key in &constraints.keys {
            let (mut slots, mut computed) = (Vec::new(), Vec::new());
            for (position, part) in key.parts.iter().enumerate() {
                match part {
                    KeyPart::Column(label) => slots.push(slot(fields, label)?),
                    KeyPart::Computed(formula) => computed.push((position, checked(formula)?)),
                }
            }
            let filter = key.filter.as_ref().map(checked).transpose()?;
            keys.push(KeyRule { slots, computed, filter, nulls: key.nulls });
        }
        let checks = constraints.checks.iter().map(|check| checked(&check.condition));
        Ok(Rules {
            fields: fields.clone(),
            types: fields.by_slot().map(|(l, _)| constraints.types.get(l).cloned()).collect(),
            generated,
            checks: checks.collect::<Result<_>>()?,
            keys,
            context: Default::default(),
        })
    }

    pub fn is_generated(&self, slot: usize) -> bool {
        self.generated.iter().any(|(own, _)| *own == slot)
    }

    fn compute(&self, formula: &RowTerm, row: &Value) -> Result<Value> {
        let env = Env::default().bind(&ROW.into(), row.clone());
        let mut evaluator = Evaluator::new(&self.context.0, &self.context.1, ());
        // The formula's places are in the statement that declared it.
        let explained =
            |error: Error| error.unplaced().help(format!("while computing `{}`", formula.source));
        evaluator.evaluate(&formula.term, &env).map_err(explained)
    }

    /// `value` as the column stores it.
    pub fn cell(&self, slot: usize, value: Value) -> Result<Value, Violation> {
        match &self.types[slot] {
            Some(ty) if !value.is_null() => ty.fit(value).map_err(|why| Violation::Type(slot, why)),
            _ => Ok(value),
        }
    }

    /// Whether the column can hold `value` without rounding or cutting it.
    pub fn fits(&self, slot: usize, value: &Value) -> Result<bool> {
        Ok(if_legal(self.cell(slot, value.clone()))?.as_ref() == Some(value))
    }

    /// The row that is stored for these cells, unless it breaks a type or a `NOT NULL`.
    pub fn complete(&self, mut cells: Vec<Value>) -> Result<Value, Violation> {
        for (slot, cell) in cells.iter_mut().enumerate().filter(|(i, _)| !self.is_generated(*i)) {
            *cell = self.cell(slot, std::mem::replace(cell, Value::Null))?;
        }
        for (slot, formula) in &self.generated {
            let cell = self.compute(formula, &Value::Record(cells[..].into()))?;
            cells[*slot] = self.cell(*slot, cell)?;
        }
        let mut columns = self.fields.types().zip(self.fields.slots());
        match columns.find(|(ty, slot)| !fits(&cells[**slot], ty)) {
            Some((_, slot)) => Err(Violation::Null(*slot, Value::Record(cells.into()))),
            None => Ok(Value::Record(cells.into())),
        }
    }

    /// Holds `row` to the check at `position`. Unknown passes.
    pub fn check(&self, position: usize, row: &Value) -> Result<(), Violation> {
        match self.compute(&self.checks[position], row)? {
            Value::Bool(false) => Err(Violation::Check(position, row.clone())),
            _ => Ok(()),
        }
    }

    pub fn check_all(&self, row: &Value) -> Result<(), Violation> {
        (0..self.checks.len()).try_for_each(|position| self.check(position, row))
    }

    /// [`Rules::complete`], and then every check.
    pub fn row(&self, cells: Vec<Value>) -> Result<Value, Violation> {
        let row = self.complete(cells)?;
        self.check_all(&row).map(|()| row)
    }

    /// The value of the key at `position`; `None` if the row can clash with no other on it.
    pub fn key(&self, position: usize, row: &Value) -> Result<Option<Vec<Value>>> {
        let (key, cells) = (&self.keys[position], row.as_record()?);
        if let Some(filter) = &key.filter
            && !self.compute(filter, row)?.holds()?
        {
            return Ok(None);
        }
        let mut parts: Vec<Value> = key.slots.iter().map(|slot| cells[*slot].clone()).collect();
        for (position, formula) in &key.computed {
            parts.insert(*position, self.compute(formula, row)?);
        }
        let is_apart = key.nulls == Nulls::Distinct && parts.iter().any(Value::is_null);
        Ok((!is_apart).then_some(parts))
    }

    /// Adds the keys of `row` to `claims`, unless one of them is taken.
    pub fn claim(&self, row: &Value, claims: &mut Claims) -> Result<(), Violation> {
        let mut own = Vec::new();
        for position in 0..self.keys.len() {
            own.extend(self.key(position, row)?.map(|parts| (position, parts)));
        }
        if let Some((position, parts)) = own.iter().find(|claim| claims.contains(claim)) {
            return Err(Violation::Key(*position, parts.clone()));
        }
        claims.extend(own);
        Ok(())
    }
}
