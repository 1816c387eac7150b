//! `INSERT ... ON CONFLICT`. Each row meets the table as the rows before it have left it. A key
//! with a null clashes with nothing, unless it is `NULLS NOT DISTINCT`.

use super::enforce::{refusal, shown};
use super::rows::Edits;
use super::rules::{Rules, Violation, slot};
use super::writer::{Writer, writable};
use crate::calculus::tables::Table;
use crate::calculus::{Name, Type, Value};
use crate::sql::read::{Conflict, EXCLUDED, STORED, Upsert};
use crate::support::error::{Error, Result};
use std::collections::HashMap;

/// The values that `row` has for the keys at these positions, each with its position.
fn claims(rules: &Rules, keys: &[usize], row: &Value) -> Result<Vec<(usize, Vec<Value>)>> {
    let mut all = Vec::new();
    for &position in keys {
        all.extend(rules.key(position, row)?.map(|parts| (position, parts)));
    }
    Ok(all)
}

impl Writer<'_> {
    /// Gives the rows that were inserted or updated.
    pub(super) fn upsert<T>(
        &mut self,
        name: &Name,
        rows: impl IntoIterator<Item = T>,
        cells_of: impl Fn(&mut Self, T) -> Result<Vec<Value>>,
        conflict: &Conflict,
    ) -> Result<Vec<Value>> {
        let table = self.table(name)?;
        writable(name, &table)?;
        let (rules, records) = (self.rules(name, &table)?, table.own_records(self.watch)?);
        let keys = &table.constraints().keys;
        let immediate = Vec::from_iter((0..keys.len()).filter(|own| !keys[*own].is_deferrable));
        // The position of the row that holds each value of a key, unless this statement wrote it.
        let mut holders = HashMap::new();
        for (position, record) in records.iter().enumerate() {
            holders.extend(
                claims(&rules, &immediate, record)?.into_iter().map(|own| (own, Some(position))),
            );
        }
        let (mut edits, mut added, mut written) = (Edits::new(), Vec::new(), Vec::new());
        for row in rows {
            self.watch.poll()?;
            let step = || {
                let cells = cells_of(self, row)?;
                let mut row = self.complete(name, &table, cells)?;
                rules.check_all(&row).map_err(|why| refusal(why, name, &table))?;
                let own = claims(&rules, &conflict.arbiters, &row)?;
                match (own.iter().find_map(|claim| holders.get(claim).copied()), &conflict.update) {
                    (None, _) => added.push(row.as_record()?.to_vec()),
                    (Some(_), None) => return Ok(()),
                    (Some(None), Some(_)) => return Err(met_twice(&row, &table)),
                    (Some(Some(position)), Some(update)) => {
                        let old = &records[position];
                        let Some(cells) = self.updated(&table, old, row, update)? else {
                            return Ok(());
                        };
                        row = self.complete(name, &table, cells)?;
                        edits.insert(position, Some(row.as_record()?.to_vec()));
                        for claim in claims(&rules, &immediate, old)? {
                            holders.remove(&claim);
                        }
                    }
                }
                for (key, parts) in claims(&rules, &immediate, &row)? {
                    if holders.insert((key, parts.clone()), None).is_some() {
                        return Err(refusal(Violation::Key(key, parts), name, &table));
                    }
                }
                written.push(row);
                Ok(())
            };
            step().map_err(|error| error.at(self.place))?;
        }
        self.place = None;
        let revised = self.rewrite(name, edits, &mut added)?;
        self.append(name, added, |_, cells| Ok(cells))?;
        self.follow_references(vec![(name.clone(), revised)]).map(|()| written)
    }

    /// The new cells of `stored`, unless the `WHERE` of `update` leaves it alone.
    fn updated(
        &mut self,
        table: &Table,
        stored: &Value,
        excluded: Value,
        update: &Upsert,
    ) -> Result<Option<Vec<Value>>> {
        let ty = Type::record([STORED, EXCLUDED].map(|field| (field, table.row_type())));
        let both = Value::labelled([(STORED, stored.clone()), (EXCLUDED, excluded)]);
        if !self.value_at(&update.condition, &both, &ty)?.holds()? {
            return Ok(None);
        }
        let mut cells = stored.as_record()?.to_vec();
        for (label, cell) in &update.assignments {
            cells[slot(table.schema(), label)?] = self.cell(cell, Some((&both, &ty)))?;
        }
        Ok(Some(cells))
    }
}

fn met_twice(row: &Value, table: &Table) -> Error {
    let row = shown(row, table);
    Error::new(format!("the row {row} clashes with one that this statement has just written"))
        .help("DO UPDATE changes a row only once, so give each key only once")
}
