//! Adding, changing and removing rows.

use super::enforce::{cells, refusal, shown};
use super::rules::slot;
use super::writer::{Writer, writable};
use crate::calculus::tables::{Rows, SqlType, Table, TableBuilder};
use crate::calculus::{Base, Collection, Fields, Name, Type, Value};
use crate::sql::read::{Cell, Conflict, Edit, NUMBER, NewRow};
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

/// By the position of a row among a table's own: its new cells, or `None` to delete it.
pub type Edits = BTreeMap<usize, Option<Vec<Value>>>;

/// A row that has been changed or deleted.
pub struct Revised {
    pub old: Value,
    pub new: Option<Value>,
}

/// A table's own rows, each with its position in the column [`NUMBER`]. Equal rows can then be
/// told apart.
pub fn numbered(table: &Table, watch: &Watch) -> Result<Table> {
    let columns = table.schema().iter().cloned().chain([(NUMBER.into(), Type::INT)]);
    let schema = Fields::new(columns.collect());
    let slot = schema.slot(NUMBER).ok_or_else(|| Error::internal("the rows have no number"))?;
    let mut records = Vec::new();
    for (position, record) in (0..).zip(table.own_records(watch)?) {
        let mut cells = record.as_record()?.to_vec();
        cells.insert(slot, Value::Int(position));
        records.push(Value::Record(cells.into()));
    }
    Table::of_records(Arc::new(schema), &records)
}

impl Writer<'_> {
    pub fn insert_values(
        &mut self,
        name: &Name,
        rows: &[NewRow],
        conflict: Option<&Conflict>,
    ) -> Result<Vec<Value>> {
        let table = self.table(name)?;
        // PostgreSQL finds a bad constant before it takes a number for any row.
        let (is_numbered, rules) =
            (table.constraints().sequences().next().is_some(), self.rules(name, &table)?);
        for NewRow { cells, span } in rows.iter().filter(|_| is_numbered) {
            for (slot, cell) in
                cells.iter().enumerate().filter(|(_, own)| !matches!(own, Cell::Next(..)))
            {
                let fit = |value| rules.cell(slot, value).map_err(|why| refusal(why, name, &table));
                self.cell(cell, None).and_then(fit).map_err(|error| error.at(*span))?;
            }
        }
        let cells_of = |writer: &mut Self, NewRow { cells, span }: &NewRow| {
            writer.place = *span;
            cells.iter().map(|cell| writer.cell(cell, None)).collect()
        };
        match conflict {
            Some(conflict) => self.upsert(name, rows, cells_of, conflict),
            None => self.append(name, rows, cells_of),
        }
    }

    /// SQLite minds no sizes, so a column that is too small for a row of its dump is made wider.
    /// Gives a line on each such column.
    pub fn widen(&mut self, name: &Name, rows: &[NewRow]) -> Result<Vec<String>> {
        let (table, mut lines) = (self.table(name)?, Vec::new());
        for (slot, (label, _)) in table.schema().by_slot().enumerate() {
            let ty = table.column_type(label)?;
            let is_too_small = rows.iter().any(|row| match &row.cells[slot] {
                Cell::Given(value) => !ty.fit(value.clone()).is_ok_and(|own| own == *value),
                _ => false,
            });
            let Some(base) = ty.base().filter(|_| is_too_small) else { continue };
            let wider = if base == Base::Int { SqlType::BigInt } else { SqlType::of_base(base) };
            lines.push(format!(
                "`{name}.{label}` is {}, as a value does not fit {ty}",
                wider.name()
            ));
            let now = self.table(name)?;
            let mut constraints = now.constraints().clone();
            constraints.types.insert(label.clone(), wider.into());
            let widened = now.built(self.indexed(name, &now)?.clone()).declared(constraints);
            self.scope.tables.insert(name.clone(), widened);
        }
        Ok(lines)
    }

    pub fn insert_selected(
        &mut self,
        name: &Name,
        rows: &[Value],
        ty: &Type,
        cells: &[Cell],
        conflict: Option<&Conflict>,
    ) -> Result<Vec<Value>> {
        let cells_of = |writer: &mut Self, row: &Value| {
            cells.iter().map(|cell| writer.cell(cell, Some((row, ty)))).collect()
        };
        match conflict {
            Some(conflict) => self.upsert(name, rows, cells_of, conflict),
            None => self.append(name, rows, cells_of),
        }
    }

    /// `:load`. Rows that it replaces set off no action, since the file may well bring them back.
    pub fn load(&mut self, name: &Name, added: &Rows, keeps_rows: bool) -> Result<()> {
        if !keeps_rows {
            for member in self.scope.tables.family(name) {
                let old = self.empty(&member)?;
                self.doubt_references_to(&member, &old)?;
            }
        }
        self.append(name, added.records(Collection::Bag), |_, row| Ok(row.as_record()?.to_vec()))
            .map(drop)
    }

    /// `cells_of` gives a row's cells in the order of the table's slots, once its turn has come.
    /// Gives the rows as they were stored.
    pub(super) fn append<T>(
        &mut self,
        target: &Name,
        rows: impl IntoIterator<Item = T>,
        cells_of: impl Fn(&mut Self, T) -> Result<Vec<Value>>,
    ) -> Result<Vec<Value>> {
        let table = self.table(target)?;
        writable(target, &table)?;
        let (mut receivers, mut stored) = (BTreeMap::new(), Vec::new());
        for row in rows {
            let added = cells_of(self, row)
                .and_then(|cells| self.add(target, &table, cells, &mut receivers));
            stored.push(added.map_err(|error| error.at(self.place))?);
        }
        self.place = None;
        for (name, rows) in receivers {
            let table = self.table(&name)?.built(rows);
            self.scope.tables.insert(name, table);
        }
        Ok(stored)
    }

    /// `receivers` has the rows so far of each partition that the statement has added to.
    fn add(
        &mut self,
        target: &Name,
        table: &Table,
        cells: Vec<Value>,
        receivers: &mut BTreeMap<Name, TableBuilder>,
    ) -> Result<Value> {
        let mut row = self.complete(target, table, cells)?;
        let name = self.partition_for(target, &row)?;
        let table = &self.table(&name)?;
        let rows = match receivers.entry(name.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(self.indexed(&name, table)?.clone()),
        };
        if name != *target {
            row = self.complete(&name, table, row.as_record()?.to_vec())?;
        }
        self.admit(&name, table, None, &row)?;
        self.push(&name, table, rows, row.clone()).map(|()| row)
    }

    /// `found` has, for each table of `edit`, the rows of its query and their type. Gives the rows
    /// that the statement itself has stored or deleted, with the columns of its target.
    pub fn edit(&mut self, edit: &Edit, found: &[(Vec<Value>, Type)]) -> Result<Vec<Value>> {
        let (mut all, mut strays, mut changed) = (Vec::new(), Vec::new(), Vec::new());
        let target = &edit.tables[0];
        let labels = Vec::from_iter(self.table(target)?.schema().by_slot().map(|(l, _)| l.clone()));
        for (name, (matches, ty)) in edit.tables.iter().zip(found) {
            let edits = self.edits(name, edit.assignments.as_deref(), matches, ty)?;
            let (table, revised) = (self.table(name)?, self.rewrite(name, edits, &mut strays)?);
            for Revised { old, new } in &revised {
                changed.push(Value::Record(
                    cells(&table, new.as_ref().unwrap_or(old), &labels)?.into(),
                ));
            }
            all.push((name.clone(), revised));
        }
        self.append(target, strays, |_, cells| Ok(cells))?;
        self.follow_references(all).map(|()| changed)
    }

    fn edits(
        &mut self,
        name: &Name,
        assignments: Option<&[(Name, Cell)]>,
        matches: &[Value],
        ty: &Type,
    ) -> Result<Edits> {
        let table = self.table(name)?;
        let records = table.own_records(self.watch)?;
        let mut edits = Edits::new();
        let mut first_matches = BTreeMap::new();
        for found in matches {
            let position = found.field(ty, NUMBER)?.as_int()? as usize;
            match first_matches.insert(position, found) {
                Some(first) if first == found => continue,
                Some(_) => return Err(ambiguous(&records[position], &table)),
                None => {}
            }
            let Some(assignments) = assignments else {
                edits.insert(position, None);
                continue;
            };
            let mut cells = records[position].as_record()?.to_vec();
            for (label, cell) in assignments {
                cells[slot(table.schema(), label)?] = self.cell(cell, Some((found, ty)))?;
            }
            edits.insert(position, Some(cells));
        }
        Ok(edits)
    }

    /// Applies `edits`. As in PostgreSQL's storage, a changed row goes after the others. One that no
    /// longer belongs in this partition is left in `strays`, for the caller to insert.
    pub fn rewrite(
        &mut self,
        name: &Name,
        mut edits: Edits,
        strays: &mut Vec<Vec<Value>>,
    ) -> Result<Vec<Revised>> {
        let table = self.table(name)?;
        writable(name, &table)?;
        if edits.is_empty() {
            return Ok(Vec::new());
        }

        let (mut kept, mut changed, mut revised) = (Vec::new(), Vec::new(), Vec::new());
        for (position, old) in table.own_records(self.watch)?.into_iter().enumerate() {
            match edits.remove(&position) {
                None => kept.push(old),
                Some(None) => revised.push(Revised { old, new: None }),
                Some(Some(cells)) => {
                    let new = self.complete(name, &table, cells)?;
                    if self.belongs(name, &new)? {
                        self.admit(name, &table, Some(&old), &new)?;
                        changed.push(new.clone());
                    } else {
                        strays.push(new.as_record()?.to_vec());
                    }
                    revised.push(Revised { old, new: Some(new) });
                }
            }
        }
        self.mind_skipped_references(name)?;
        kept.append(&mut changed);
        let rows = self.index(name, &table, kept)?;
        self.take_keys_in_turn(name, &table, &revised)?;
        self.scope.tables.insert(name.clone(), table.built(rows));
        Ok(revised)
    }

    /// Inserts rows that a referential action has moved out of the partition `name`.
    pub fn rehouse(&mut self, name: &Name, strays: Vec<Vec<Value>>) -> Result<()> {
        let whole = self.scope.tables.wholes(name).last().unwrap_or(name).clone();
        self.append(&whole, strays, |_, cells| Ok(cells)).map(drop)
    }

    pub fn truncate(&mut self, tables: &[Name], restarts: bool) -> Result<()> {
        for name in tables {
            let table = self.empty(name)?;
            for sequence in table.constraints().sequences().filter(|_| restarts) {
                let sequence = self.scope.tables.catalogue_mut().sequence(sequence)?;
                if sequence.is_owned {
                    sequence.restart(sequence.start);
                }
            }
        }
        Ok(())
    }

    /// Removes a table's own rows, and gives it as it was.
    fn empty(&mut self, name: &Name) -> Result<Arc<Table>> {
        let table = self.table(name)?;
        writable(name, &table)?;
        self.mind_skipped_references(name)?;
        self.scope.tables.insert(name.clone(), table.built(TableBuilder::default()));
        Ok(table)
    }
}

fn ambiguous(row: &Value, table: &Table) -> Error {
    Error::new(format!(
        "the row {} joins several rows that give it different values",
        shown(row, table)
    ))
    .help("PostgreSQL may take any of them; make the condition pick one")
}
