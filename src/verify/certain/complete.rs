//! The tables under one completion.

use super::unknowns::{Reference, Source, Unknowns};
use crate::calculus::tables::{Database, Table};
use crate::calculus::{Value, scalar};
use crate::store::{Claims, if_legal};
use crate::support::error::Result;
use crate::verify::equiv::cells_at;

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
            let cells: Vec<_> = in_row.iter().map(|mark| mark.slot).zip(&mut values).collect();
            let Some(row) = filled(source, &rows[in_row[0].row], &cells)? else { return Ok(None) };
            rows[in_row[0].row] = row;
        }
        if !keeps_keys(source, &rows)? {
            return Ok(None);
        }
        let table = &source.table;
        tables.insert(table.name.clone(), Table::of_records(table.fields.clone(), &rows)?);
    }
    Ok(Some(tables))
}

/// `row` with `values` in its slots; `None` if its table would refuse them.
fn filled(source: &Source, row: &Value, values: &[(usize, &Value)]) -> Result<Option<Value>> {
    let mut cells = row.as_record()?.to_vec();
    for &(slot, value) in values {
        if !source.rules.fits(slot, value)? {
            return Ok(None);
        }
        cells[slot] = value.clone();
    }
    let Some(row) = if_legal(source.rules.row(cells))? else { return Ok(None) };
    for Reference { slots, keys } in &source.references {
        let own = cells_at(&row, slots)?;
        let is_same = |key: &Vec<Value>| key.iter().zip(&own).all(|(a, b)| scalar::same(a, b));
        if !keys.contains(&own) && !keys.iter().any(is_same) {
            return Ok(None);
        }
    }
    Ok(Some(row))
}

fn keeps_keys(source: &Source, rows: &[Value]) -> Result<bool> {
    let is_affected = source.rules.keys.iter().any(|key| {
        let mut slots = key.slots.iter().chain(key.formulas().flat_map(|m| &m.slots));
        slots.any(|slot| source.open.contains(slot))
    });
    let mut claims = Claims::default();
    let claim = |row| source.rules.claim(row, &mut claims);
    Ok(!is_affected || if_legal(rows.iter().try_for_each(claim))?.is_some())
}
