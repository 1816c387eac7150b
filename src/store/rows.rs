//! Adding, changing and removing rows.

use super::enforce::shown;
use super::rules::slot;
use super::writer::{Writer, writable};
use crate::calculus::tables::{Rows, Table, TableBuilder};
use crate::calculus::{Collection, Fields, Name, Type, Value};
use crate::sql::read::{Cell, Edit, NUMBER, NewRow, Truncation};
use crate::support::error::{Error, Result, Span};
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

/// A table that a statement is adding rows to.
struct Receiver {
    table: Arc<Table>,

    rows: TableBuilder,
    duplicates_before: usize,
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
    /// Gives the number of new rows that are copies of others, as each `insert` does.
    pub fn insert_values(&mut self, name: &Name, rows: &[NewRow]) -> Result<usize> {
        let mut values = Vec::with_capacity(rows.len());
        for NewRow { cells, span } in rows {
            let cells = cells.iter().map(|cell| self.cell(cell, None)).collect::<Result<_>>();
            values.push((cells.map_err(|error| error.at(*span))?, *span));
        }
        self.insert(name, values)
    }

    pub fn insert_selected(
        &mut self,
        name: &Name,
        rows: &[Value],
        ty: &Type,
        cells: &[Cell],
    ) -> Result<usize> {
        let mut values = Vec::with_capacity(rows.len());
        for row in rows {
            let cells = cells.iter().map(|cell| self.cell(cell, Some((row, ty))));
            values.push((cells.collect::<Result<_>>()?, None));
        }
        self.insert(name, values)
    }

    /// `:load`. Rows that it replaces set off no action, since the file may well bring them back.
    pub fn load(&mut self, name: &Name, added: &Rows, keeps_rows: bool) -> Result<usize> {
        if !keeps_rows {
            for member in self.scope.tables.family(name) {
                self.empty(&member)?;
            }
        }
        let cells = |row: Value| Ok((row.as_record()?.to_vec(), None));
        self.insert(name, added.records(Collection::Bag).map(cells).collect::<Result<_>>()?)
    }

    /// Each row has its cells in the order of the table's slots, and the place where it was written.
    fn insert(&mut self, target: &Name, rows: Vec<(Vec<Value>, Option<Span>)>) -> Result<usize> {
        let table = self.table(target)?;
        writable(target, &table)?;
        let mut receivers = BTreeMap::new();
        for (cells, span) in rows {
            self.place = span;
            let added = self.add(target, &table, cells, &mut receivers);
            added.map_err(|error| error.at(span))?;
        }
        self.place = None;
        let mut duplicates = 0;
        for (name, Receiver { table, rows, duplicates_before, .. }) in receivers {
            duplicates += rows.duplicates() - duplicates_before;
            self.scope.tables.insert(name, table.built(rows));
        }
        Ok(duplicates)
    }

    fn add(
        &mut self,
        target: &Name,
        table: &Table,
        cells: Vec<Value>,
        receivers: &mut BTreeMap<Name, Receiver>,
    ) -> Result<()> {
        let mut row = self.complete(target, table, cells)?;
        let name = self.partition_for(target, &row)?;
        let receiver = match receivers.entry(name.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let table = self.table(&name)?;
                let rows = self.indexed(&name, &table)?.clone();
                new.insert(Receiver { duplicates_before: rows.duplicates(), table, rows })
            }
        };
        let table = &receiver.table;
        if name != *target {
            row = self.complete(&name, table, row.as_record()?.to_vec())?;
        }
        self.enforce(&name, table, &row, |_| true)?;
        self.mind_skipped(&name, table, None, &row)?;
        self.refer(&name, table, None, &row)?;
        self.push(&name, table, &mut receiver.rows, row)
    }

    /// `found` has, for each table of `edit`, the rows of its query and their type.
    pub fn edit(&mut self, edit: &Edit, found: &[(Vec<Value>, Type)]) -> Result<()> {
        let (mut all, mut strays) = (Vec::new(), Vec::new());
        for (name, (matches, ty)) in edit.tables.iter().zip(found) {
            let edits = self.edits(name, edit.assignments.as_deref(), matches, ty)?;
            all.push((name.clone(), self.rewrite(name, edits, &mut strays)?));
        }
        if let Some(target) = edit.tables.first() {
            self.insert(target, strays.into_iter().map(|cells| (cells, None)).collect())?;
        }
        self.follow_references(all)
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
            if let Some(first) = first_matches.get(&position) {
                if *first != found {
                    return Err(ambiguous(&records[position], &table));
                }
                continue;
            }
            first_matches.insert(position, found);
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

    /// Applies `edits` all at once, so that keys need be unique only afterwards. A row that no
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

        let (mut kept, mut revised) = (Vec::new(), Vec::new());
        for (position, old) in table.own_records(self.watch)?.into_iter().enumerate() {
            match edits.remove(&position) {
                None => kept.push(old),
                Some(None) => revised.push(Revised { old, new: None }),
                Some(Some(cells)) => {
                    let new = self.complete(name, &table, cells)?;
                    if self.belongs(name, &new)? {
                        self.enforce(name, &table, &new, |_| true)?;
                        self.mind_skipped(name, &table, Some(&old), &new)?;
                        self.refer(name, &table, Some(&old), &new)?;
                        kept.push(new.clone());
                    } else {
                        strays.push(new.as_record()?.to_vec());
                    }
                    revised.push(Revised { old, new: Some(new) });
                }
            }
        }
        self.mind_skipped_references(name)?;
        let rows = self.index(name, &table, kept)?;
        self.scope.tables.insert(name.clone(), table.built(rows));
        Ok(revised)
    }

    /// Inserts rows that a referential action has moved out of the partition `name`.
    pub fn rehouse(&mut self, name: &Name, strays: Vec<Vec<Value>>) -> Result<()> {
        let mut whole = name.clone();
        while let Some(parent) = self.scope.tables.whole_of(&whole) {
            whole = parent.clone();
        }
        self.insert(&whole, strays.into_iter().map(|cells| (cells, None)).collect()).map(drop)
    }

    pub fn truncate(&mut self, truncation: &Truncation) -> Result<()> {
        for name in &truncation.tables {
            let table = self.table(name)?;
            writable(name, &table)?;
            self.mind_skipped_references(name)?;
            self.scope
                .tables
                .insert(name.clone(), table.built(TableBuilder::new(table.constraints())));
            for sequence in table.constraints().sequences().filter(|_| truncation.restarts) {
                let sequence = self.scope.tables.catalogue_mut().sequence(sequence)?;
                if sequence.is_owned {
                    sequence.restart();
                }
            }
        }
        Ok(())
    }

    /// Removes a table's own rows, and puts the references to them in doubt.
    fn empty(&mut self, name: &Name) -> Result<()> {
        let table = self.table(name)?;
        self.scope.tables.insert(name.clone(), table.built(TableBuilder::new(table.constraints())));
        self.mind_skipped_references(name)?;
        self.doubt_references_to(name, &table)
    }
}

fn ambiguous(row: &Value, table: &Table) -> Error {
    Error::new(format!(
        "the row {} joins several rows that give it different values",
        shown(row, table)
    ))
    .help("PostgreSQL may take any of them; make the condition pick one")
}
