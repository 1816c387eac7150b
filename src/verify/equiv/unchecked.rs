//! What [`Rules`] cannot say of a counterexample: whether it keeps the constraints that were
//! skipped, and whether its rows could have been stored by the time that it names.

use super::Unverified;
use super::declared::Declared;
use super::legal::{Legality, Place, cells_at};
use crate::calculus::{Name, Value};
use crate::semantics::check::Scope;
use crate::store::{Rules, if_legal};
use crate::support::error::Result;
use crate::support::limits::Watch;
use jiff::civil::DateTime;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A skipped constraint. The stored rows keep it, and so does any selection of them.
pub struct Skipped {
    table: usize,
    name: Name,
    slots: Vec<usize>,
    /// If so, it takes two rows to break it.
    is_index: bool,
    /// The values that stored rows have in those slots, and how often.
    stored: BTreeMap<Vec<Value>, usize>,
}

pub fn skipped(declared: &[Arc<Declared>], scope: &Scope, watch: &Watch) -> Result<Vec<Skipped>> {
    let mut skipped = Vec::new();
    for (table, own) in declared.iter().enumerate() {
        for constraint in &own.constraints.skipped {
            let (slots, mut stored) = (own.slots(&constraint.columns)?, BTreeMap::new());
            // A foreign key would need its parent's rows too.
            if constraint.parent.is_none() && !scope.tables.table(&own.name)?.is_remote() {
                for row in own.stored_rows(scope, watch)? {
                    *stored.entry(cells_at(&row, &slots)?).or_default() += 1;
                }
            }
            let (name, is_index) = (constraint.name.clone(), constraint.is_index);
            skipped.push(Skipped { table, name, slots, is_index, stored });
        }
    }
    Ok(skipped)
}

impl Legality {
    /// Up to `most` of the values that a column has, if a skipped constraint reads it.
    pub fn stored_values(&self, (table, slot): Place, most: usize) -> Vec<Value> {
        let mut values = Vec::new();
        for skipped in self.skipped.iter().filter(|skipped| skipped.table == table) {
            if let Some(i) = skipped.slots.iter().position(|own| *own == slot) {
                let cells = skipped.stored.keys().map(|cells| cells[i].clone());
                values.extend(cells.filter(|cell| !cell.is_null()).take(most));
            }
        }
        values
    }

    /// What these rows may break. Not even an empty view is known to be legal.
    pub fn in_doubt(&self, tables: &[Vec<Value>]) -> Result<Option<Unverified>> {
        if let Some(view) = self.declared.iter().find(|table| table.constraints.is_view) {
            return Ok(Some(Unverified { table: view.name.clone(), constraint: None }));
        }
        for Skipped { table, name, slots, is_index, stored } in &self.skipped {
            let mut used = BTreeMap::new();
            let rows = tables.get(*table).filter(|rows| !is_index || rows.len() > 1);
            for row in rows.into_iter().flatten() {
                let cells = cells_at(row, slots)?;
                let most = stored.get(&cells).copied().unwrap_or(0);
                if *used.entry(cells).and_modify(|n| *n += 1).or_insert(1) > most {
                    let table = self.declared[*table].name.clone();
                    return Ok(Some(Unverified { table, constraint: Some(name.clone()) }));
                }
            }
        }
        Ok(None)
    }

    /// Whether rows that are legal today could be there at `time`. If that is earlier, the checks
    /// that read the clock must have passed by then.
    pub fn could_exist_at(&self, time: DateTime, tables: &[Vec<Value>]) -> Result<bool> {
        for (table, rows) in self.declared.iter().zip(tables) {
            let reads_clock = table.constraints.checks.iter().any(|c| c.condition.reads_clock());
            if reads_clock && Some(time) < self.scope.now {
                let then = Scope { now: Some(time), ..self.scope.clone() };
                let rules = Rules::new(&table.fields, &table.constraints, &then)?;
                for row in rows {
                    if if_legal(rules.row(row.as_record()?.to_vec()))?.is_none() {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }
}
