//! The tables under one completion.

use super::unknowns::{Reference, Source, Unknowns};
use crate::calculus::tables::{Database, Table};
use crate::calculus::{Value, scalar};
use crate::support::error::Result;
use crate::verify::equiv::Claims;
use std::collections::{BTreeMap, BTreeSet};

/// `stored` with a value for each mark; `None` if that breaks a type or a constraint.
pub fn tables(
    unknowns: &Unknowns,
    completion: &[Value],
    stored: &Database,
) -> Result<Option<Database>> {
    let mut tables = stored.clone();
    let mut values = completion.iter();
    for own in unknowns.marks.chunk_by(|a, b| a.source == b.source) {
        let source = &unknowns.sources[own[0].source];
        let mut rows = source.rows.clone();
        for in_row in own.chunk_by(|a, b| a.row == b.row) {
            let cells = in_row.iter().map(|mark| mark.slot).zip(&mut values).collect();
            let Some(row) = filled(source, &rows[in_row[0].row], &cells)? else { return Ok(None) };
            rows[in_row[0].row] = row;
        }
        if !keeps_keys(source, &rows)? {
            return Ok(None);
        }
        let table = &source.rules.declared;
        tables.insert(table.name.clone(), Table::of_records(table.fields.clone(), &rows)?);
    }
    Ok(Some(tables))
}

/// `row` with `values` in its slots; `None` if its table would refuse them.
fn filled(source: &Source, row: &Value, values: &BTreeMap<usize, &Value>) -> Result<Option<Value>> {
    let (rules, mut cells) = (&source.rules, row.as_record()?.to_vec());
    for (&slot, &value) in values {
        if !source.fits(slot, value)? {
            return Ok(None);
        }
        cells[slot] = value.clone();
    }
    let mut changed: BTreeSet<usize> = values.keys().copied().collect();
    for (slot, formula) in &rules.generated {
        if !formula.slots.is_disjoint(&changed) {
            let cell = rules.compute(formula, &Value::Record(cells[..].into()))?;
            let Some(cell) = cell else { return Ok(None) };
            let Some(cell) = rules.stored(*slot, cell)? else { return Ok(None) };
            cells[*slot] = cell;
            changed.insert(*slot);
        }
    }
    for Reference { slots, keys } in &source.references {
        let own: Vec<Value> = slots.iter().map(|slot| cells[*slot].clone()).collect();
        let is_same = |key: &Vec<Value>| key.iter().zip(&own).all(|(a, b)| scalar::same(a, b));
        let is_changed = slots.iter().any(|slot| changed.contains(slot));
        if is_changed && !keys.contains(&own) && !keys.iter().any(is_same) {
            return Ok(None);
        }
    }
    let row = Value::Record(cells.into());
    for check in rules.checks.iter().filter(|check| !check.slots.is_disjoint(&changed)) {
        if !rules.passes(check, &row)? {
            return Ok(None);
        }
    }
    Ok(Some(row))
}

fn keeps_keys(source: &Source, rows: &[Value]) -> Result<bool> {
    let is_affected = source.rules.keys.iter().any(|key| {
        let formulas = key.computed.iter().chain(&key.filter);
        key.slots.iter().chain(formulas.flat_map(|m| &m.slots)).any(|i| source.open.contains(i))
    });
    if is_affected {
        let mut claims = Claims::default();
        for row in rows {
            if source.rules.claim(row, &mut claims)?.is_some() {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
