//! What one table asks of its own rows: types, `NOT NULL`, `CHECK`, generated columns and keys.

use super::declared::Declared;
use crate::calculus::env::Env;
use crate::calculus::tables::{
    ColumnDefault, ColumnType, Database, Formula, KeyPart, Nulls, ROW, Size, SqlType, fits,
};
use crate::calculus::{Kind, Mode, Term, Value};
use crate::semantics::check::{Checked, Scope, check_under};
use crate::semantics::eval::Evaluator;
use crate::support::error::{Result, attempt};
use crate::support::limits::Watch;
use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

/// A checked [`Formula`].
pub struct RowTerm {
    pub term: Checked,
    /// The columns that it reads.
    pub slots: BTreeSet<usize>,
}

pub struct Key {
    /// The parts that are plain columns.
    pub slots: Vec<usize>,
    pub computed: Vec<RowTerm>,
    pub filter: Option<RowTerm>,
    nulls: Nulls,
}

pub struct TableRules {
    pub declared: Arc<Declared>,
    /// By slot.
    pub types: Vec<Option<ColumnType>>,
    pub checks: Vec<RowTerm>,
    pub generated: Vec<(usize, RowTerm)>,
    pub keys: Vec<Key>,
    /// What it costs to hold one row to all this.
    pub work_per_row: usize,
    /// A formula reads no table, but an evaluator needs these.
    context: (Database, Watch),
}

/// The values that the rows of a table have so far, each with the position of its key.
#[derive(Default)]
pub struct Claims(HashSet<(usize, Vec<Value>)>);

/// The key on which a row clashes with an earlier one.
pub struct Clash(pub usize);

fn row_term(formula: &Formula, declared: &Declared, scope: &Scope) -> Result<RowTerm> {
    let row = [(ROW.into(), declared.row_type().implicit())];
    let term = check_under(&row, &formula.term, Mode::Sql, scope).map_err(|e| e.unplaced())?;
    let mut slots = BTreeSet::new();
    formula.term.visit(&mut |m: &Term| {
        if let Kind::Field(row, label) = m.kind()
            && row.mentions(ROW)
        {
            slots.extend(declared.fields.slot(label));
        }
    });
    Ok(RowTerm { term, slots })
}

impl TableRules {
    pub fn new(declared: Arc<Declared>, scope: &Scope) -> Result<TableRules> {
        let constraints = &declared.constraints;
        let mut work_per_row = 2 * declared.fields.len() + 10 * constraints.keys.len();
        let mut checked = |formula: &Formula| {
            work_per_row += formula.term.size();
            row_term(formula, &declared, scope)
        };
        let checks = constraints.checks.iter().map(|check| checked(&check.condition));
        let checks = checks.collect::<Result<_>>()?;
        let mut generated = Vec::new();
        for (label, default) in &constraints.defaults {
            if let ColumnDefault::Generated(formula) = default {
                generated.push((declared.slot(label)?, checked(formula)?));
            }
        }
        let mut keys = Vec::new();
        for key in &constraints.keys {
            let (mut slots, mut computed) = (Vec::new(), Vec::new());
            for part in &key.parts {
                match part {
                    KeyPart::Column(label) => slots.push(declared.slot(label)?),
                    KeyPart::Computed(formula) => computed.push(checked(formula)?),
                }
            }
            let filter = key.filter.as_ref().map(&mut checked).transpose()?;
            keys.push(Key { slots, computed, filter, nulls: key.nulls });
        }
        let types =
            declared.fields.by_slot().map(|(label, _)| constraints.types.get(label).cloned());
        let (types, context) = (types.collect(), Default::default());
        Ok(TableRules { declared, types, checks, generated, keys, work_per_row, context })
    }

    /// `None` if it fails, for which the row is refused.
    pub fn compute(&self, formula: &RowTerm, row: &Value) -> Result<Option<Value>> {
        let env = Env::default().bind(&ROW.into(), row.clone());
        attempt(Evaluator::new(&self.context.0, &self.context.1, ()).evaluate(&formula.term, &env))
    }

    /// Unknown passes.
    pub fn passes(&self, check: &RowTerm, row: &Value) -> Result<bool> {
        Ok(self.compute(check, row)?.is_some_and(|truth| truth != Value::FALSE))
    }

    /// `value` as the column would store it; `None` if it is outside the column's type.
    pub fn stored(&self, slot: usize, value: Value) -> Result<Option<Value>> {
        let Some(ty) = &self.types[slot] else { return Ok(Some(value)) };
        // Ours are all of 64 bits, but PostgreSQL would refuse the counterexample.
        if matches!(value, Value::Int(n) if ty.ty == SqlType::Integer && i32::try_from(n).is_err())
        {
            return Ok(None);
        }
        let fitted = attempt(ty.fit(value))?;
        Ok(fitted.filter(|fitted| fitted.excess.is_none()).map(|fitted| fitted.value))
    }

    /// The greatest whole number that a `numeric` column can hold.
    pub fn greatest(&self, slot: usize) -> Option<Value> {
        let Size::Digits { precision, scale } = self.types[slot].as_ref()?.size else {
            return None;
        };
        let limit = 10_i128.checked_pow(u32::try_from(precision - scale).ok()?)?;
        Some(Value::Decimal((limit - 1).into()))
    }

    pub fn checks_on(&self, slot: usize) -> impl Iterator<Item = &RowTerm> {
        self.checks.iter().filter(move |check| check.slots.contains(&slot))
    }

    /// Whether the column's type allows `value`, and so does each check on that column alone.
    pub fn admits(&self, slot: usize, value: &Value) -> Result<bool> {
        if self.stored(slot, value.clone())?.as_ref() != Some(value) {
            return Ok(false);
        }
        for check in self.checks_on(slot).filter(|check| check.slots.len() == 1) {
            let mut cells = vec![Value::Null; self.types.len()];
            cells[slot] = value.clone();
            if !self.passes(check, &Value::Record(cells.into()))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `row` as it is stored, with its generated cells; `None` if the table would refuse it.
    pub fn row(&self, row: &Value) -> Result<Option<Value>> {
        let mut cells = row.as_record()?.to_vec();
        for (slot, cell) in cells.iter_mut().enumerate() {
            if self.generated.iter().all(|(generated, _)| *generated != slot) {
                let Some(stored) = self.stored(slot, cell.clone())? else { return Ok(None) };
                *cell = stored;
            }
        }
        for (slot, formula) in &self.generated {
            let row = Value::Record(cells[..].into());
            let Some(cell) = self.compute(formula, &row)? else { return Ok(None) };
            let Some(cell) = self.stored(*slot, cell)? else { return Ok(None) };
            cells[*slot] = cell;
        }
        let row = Value::Record(cells.into());
        for check in &self.checks {
            if !self.passes(check, &row)? {
                return Ok(None);
            }
        }
        Ok(fits(&row, &self.declared.row_type()).then_some(row))
    }

    /// Adds the keys of `row` to `claims`, unless one of them is taken or cannot be computed.
    pub fn claim(&self, row: &Value, claims: &mut Claims) -> Result<Option<Clash>> {
        let mut own = Vec::new();
        for (position, key) in self.keys.iter().enumerate() {
            if let Some(filter) = &key.filter {
                match self.compute(filter, row)? {
                    Some(Value::Bool(true)) => {}
                    Some(_) => continue,
                    None => return Ok(Some(Clash(position))),
                }
            }
            let cells = row.as_record()?;
            let mut parts: Vec<Value> = key.slots.iter().map(|slot| cells[*slot].clone()).collect();
            for formula in &key.computed {
                let Some(part) = self.compute(formula, row)? else {
                    return Ok(Some(Clash(position)));
                };
                parts.push(part);
            }
            if key.nulls == Nulls::Distinct && parts.iter().any(Value::is_null) {
                continue;
            }
            let claim = (position, parts);
            if claims.0.contains(&claim) {
                return Ok(Some(Clash(position)));
            }
            own.push(claim);
        }
        claims.0.extend(own);
        Ok(None)
    }
}
