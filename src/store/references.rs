//! Foreign keys. A new reference without a key, or a key that has gone, is first only a [`DeferredCheck`]:
//! the rest of the statement, or of the transaction, may yet put it right.

use super::enforce::{cells, equations};
use super::rows::{Edits, Revised};
use super::rules::slot;
use super::writer::Writer;
use crate::calculus::syntax::show;
use crate::calculus::tables::{Action, ForeignKey, Match, SqlType, Table};
use crate::calculus::{Name, Type, Value, scalar};
use crate::sql::read;
use crate::support::error::{Error, Result, Span, attempt};
use std::collections::{BTreeMap, HashMap, VecDeque};

/// `ON UPDATE` actions that set one another off may go round for ever.
const UPDATE_ROUNDS: usize = 1_000;

/// A value of the foreign key `key` of `table` that may have no row in the parent.
#[derive(Clone)]
pub struct DeferredCheck {
    table: Name,
    key: Name,
    value: Vec<Value>,
    cause: Cause,
}

#[derive(Clone, Copy)]
enum Cause {
    /// A row that was written here refers to it.
    NewReference(Option<Span>),
    LostKey,
}

impl DeferredCheck {
    /// The same doubt, to be settled by a later statement.
    pub fn unplaced(mut self) -> DeferredCheck {
        if let Cause::NewReference(span) = &mut self.cause {
            *span = None;
        }
        self
    }
}

/// `values` at the types of the columns `labels`, as an int may refer to a decimal and a `varchar`
/// to a `char`. `None` if one of them has no equal there.
fn at_types_of(
    table: &Table,
    labels: &[Name],
    mut values: Vec<Value>,
) -> Result<Option<Vec<Value>>> {
    for (value, label) in values.iter_mut().zip(labels) {
        let wanted = table.schema().get(label).and_then(Type::scalar);
        let declared = table.constraints().types.get(label).map(|declared| &declared.ty);
        if let (Some(own), Some(wanted)) = (value.base(), wanted)
            && own != wanted
        {
            let Some(converted) = attempt(scalar::convert(value, wanted))? else { return Ok(None) };
            if attempt(scalar::convert(&converted, own))?.as_ref() != Some(value) {
                return Ok(None);
            }
            *value = converted;
        } else if let (Value::String(text), Some(SqlType::Char(_))) = (&value, declared) {
            *value = Value::string(text.trim_end_matches(' '));
        }
    }
    Ok(Some(values))
}

fn described(labels: &[Name], values: &[Value]) -> String {
    equations(labels.iter().map(|label| show::label(label)), values)
}

fn broken(table: &Name, key: &ForeignKey, value: &[Value], cause: Cause) -> Error {
    let (name, parent, reference) = (&key.name, &key.parent, described(&key.columns, value));
    match cause {
        Cause::NewReference(span) => Error::new(format!(
            "{reference} breaks the foreign key `{name}` of `{table}`: `{parent}` has no such row"
        ))
        .at(span),
        Cause::LostKey => Error::new(format!(
            "the foreign key `{name}` of `{table}` needs the row of `{parent}` with {}",
            described(&key.parent_columns, value)
        ))
        .help(format!("`{table}` still has a row with {reference}")),
    }
}

impl Writer<'_> {
    /// Holds `row` to one foreign key of its table.
    pub fn refer_by(
        &mut self,
        name: &Name,
        table: &Table,
        key: &ForeignKey,
        row: &Value,
    ) -> Result<()> {
        let value = cells(table, row, &key.columns)?;
        let nulls = value.iter().filter(|cell| cell.is_null()).count();
        let passes = match nulls {
            // The parent may be this table, and so be about to lose the key; `react` sees to that.
            0 => self.has_parent(key, &value)?,
            _ => key.matching == Match::Simple || nulls == value.len(),
        };
        if !passes {
            let cause = Cause::NewReference(self.place);
            let (table, key) = (name.clone(), key.name.clone());
            self.doubts.push(DeferredCheck { table, key, value, cause });
        }
        Ok(())
    }

    fn has_parent(&mut self, key: &ForeignKey, value: &[Value]) -> Result<bool> {
        let Some(parent) = self.scope.tables.get(&key.parent) else { return Ok(false) };
        if !parent.constraints().lineage.is_partitioned() {
            return self.has_key(&key.parent, &key.parent_columns, value);
        }
        for partition in self.scope.tables.family(&key.parent) {
            if self.has_key(&partition, &key.parent_columns, value)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn has_key(&mut self, name: &Name, columns: &[Name], value: &[Value]) -> Result<bool> {
        let table = self.table(name)?;
        let Some(value) = at_types_of(&table, columns, value.to_vec())? else { return Ok(false) };
        if let Some((position, order)) = table.constraints().key_on(columns) {
            let cell = |label| Some(value[columns.iter().position(|own| own == label)?].clone());
            let value = Value::Record(order.iter().filter_map(cell).collect());
            return Ok(self.indexed(name, &table)?.is_claimed(position, value));
        }
        // `table t = ...` has replaced the parent by one without the key.
        if columns.is_empty() || columns.iter().any(|label| table.schema().get(label).is_none()) {
            return Ok(false);
        }
        for record in table.own_records(self.watch)? {
            if cells(&table, &record, columns)? == value {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The foreign keys that refer to rows of `name`, each with its own table.
    fn referrers(&self, name: &Name, parent: &Table) -> Vec<(Name, ForeignKey)> {
        let tables = &self.scope.tables;
        if !tables.catalogue().minds_references(name) {
            return Vec::new();
        }
        let mut found = Vec::new();
        for (child, table) in tables.iter().filter(|(_, table)| !table.is_remote()) {
            for key in &table.constraints().foreign_keys {
                let is_there = |label: &Name| parent.schema().get(label).is_some();
                let is_bound =
                    !key.parent_columns.is_empty() && key.parent_columns.iter().all(is_there);
                if tables.wholes(name).any(|whole| *whole == key.parent) && is_bound {
                    found.push((child.clone(), key.clone()));
                }
            }
        }
        found
    }

    /// Puts every reference to a row that `old` had in doubt.
    pub fn doubt_references_to(&mut self, name: &Name, old: &Table) -> Result<()> {
        for (child, key) in self.referrers(name, old) {
            let rows = old.own_records(self.watch)?.into_iter();
            let revised: Vec<Revised> = rows.map(|old| Revised { old, new: None }).collect();
            self.react(old, &revised, &child, &ForeignKey { on_delete: Action::Nothing, ..key })?;
        }
        Ok(())
    }

    /// Carries out the `ON DELETE` and `ON UPDATE` actions that these rows set off, and theirs.
    pub fn follow_references(&mut self, revised: Vec<(Name, Vec<Revised>)>) -> Result<()> {
        let mut queue: VecDeque<_> =
            revised.into_iter().map(|(name, rows)| (name, rows, 0)).collect();
        while let Some((name, rows, round)) = queue.pop_front() {
            if round > UPDATE_ROUNDS {
                return Err(Error::stopped(
                    "the ON UPDATE actions set one another off without end",
                ));
            }
            let parent = self.table(&name)?;
            for (child, key) in self.referrers(&name, &parent) {
                let edits = self.react(&parent, &rows, &child, &key)?;
                if !edits.is_empty() {
                    let round = if edits.values().any(Option::is_some) { round + 1 } else { round };
                    let mut strays = Vec::new();
                    let rows = self.rewrite(&child, edits, &mut strays)?;
                    self.rehouse(&child, strays)?;
                    queue.push_back((child, rows, round));
                }
            }
        }
        Ok(())
    }

    /// What `key` makes of the rows of `name` that referred to the `revised` rows of `parent`.
    fn react(
        &mut self,
        parent: &Table,
        revised: &[Revised],
        name: &Name,
        key: &ForeignKey,
    ) -> Result<Edits> {
        let table = self.table(name)?;
        let mut lost = HashMap::new();
        for Revised { old, new } in revised {
            let old = cells(parent, old, &key.parent_columns)?;
            let new =
                new.as_ref().map(|new| cells(parent, new, &key.parent_columns)).transpose()?;
            // Nothing refers to a key that has a null.
            if new.as_ref() != Some(&old) && !old.iter().any(Value::is_null) {
                lost.insert(old, new);
            }
        }
        let mut edits = Edits::new();
        if lost.is_empty() {
            return Ok(edits);
        }
        for (position, row) in table.own_records(self.watch)?.iter().enumerate() {
            let value = cells(&table, row, &key.columns)?;
            let referred = at_types_of(parent, &key.parent_columns, value.clone())?;
            let Some(new) = referred.and_then(|old| lost.get(&old)) else { continue };
            let action = if new.is_some() { key.on_update } else { key.on_delete };
            let replacement = match (action, new) {
                (Action::Nothing, _) => None,
                (Action::Restrict, _) => return Err(broken(name, key, &value, Cause::LostKey)),
                (Action::Cascade, None) => {
                    edits.insert(position, None);
                    continue;
                }
                (Action::Cascade, Some(new)) => at_types_of(&table, &key.columns, new.clone())?,
                (Action::SetNull, _) => Some(vec![Value::Null; value.len()]),
                (Action::SetDefault, _) => Some(self.defaults(&table, &key.columns)?),
            };
            match replacement.filter(|replacement| *replacement != value) {
                Some(replacement) => {
                    let mut cells = row.as_record()?.to_vec();
                    for (label, cell) in key.columns.iter().zip(replacement) {
                        cells[slot(table.schema(), label)?] = cell;
                    }
                    edits.insert(position, Some(cells));
                }
                None => {
                    let (table, key) = (name.clone(), key.name.clone());
                    self.doubts.push(DeferredCheck { table, key, value, cause: Cause::LostKey });
                }
            }
        }
        Ok(edits)
    }

    fn defaults(&mut self, table: &Table, labels: &[Name]) -> Result<Vec<Value>> {
        let default = |label| {
            let cell = read::default_cell(table, label, self.scope)?;
            self.cell(&cell, None)
        };
        labels.iter().map(default).collect()
    }

    /// Reports the doubts that have proved right. Those about keys that `defers` accepts are left
    /// open, and given back.
    pub fn settle(&mut self, defers: &dyn Fn(&ForeignKey) -> bool) -> Result<Vec<DeferredCheck>> {
        let mut by_key: BTreeMap<(Name, Name), Vec<DeferredCheck>> = BTreeMap::new();
        for doubt in std::mem::take(&mut self.doubts) {
            by_key.entry((doubt.table.clone(), doubt.key.clone())).or_default().push(doubt);
        }
        let mut deferred = Vec::new();
        for ((name, key), doubts) in by_key {
            // A doubt goes with its table or its constraint.
            let Some(table) = self.scope.tables.get(&name).cloned() else { continue };
            let keys = &table.constraints().foreign_keys;
            match keys.iter().find(|own| own.name == key) {
                Some(key) if defers(key) => deferred.extend(doubts),
                Some(key) => self.settle_key(&name, &table, key, doubts)?,
                None => {}
            }
        }
        let catalogue = self.scope.tables.catalogue();
        let is_suspended = catalogue.ignores_references || !catalogue.without_triggers.is_empty();
        if !catalogue.has_unchecked_references && (is_suspended || !deferred.is_empty()) {
            self.scope.tables.catalogue_mut().has_unchecked_references = true;
        }
        Ok(deferred)
    }

    fn settle_key(
        &mut self,
        name: &Name,
        table: &Table,
        key: &ForeignKey,
        doubts: Vec<DeferredCheck>,
    ) -> Result<()> {
        let mut missing = HashMap::new();
        for DeferredCheck { value, cause, .. } in doubts {
            if value.iter().any(Value::is_null) || !self.has_parent(key, &value)? {
                missing.entry(value).or_insert(cause);
            }
        }
        if missing.is_empty() {
            return Ok(());
        }
        for row in table.own_records(self.watch)? {
            let value = cells(table, &row, &key.columns)?;
            let Some(cause) = missing.get(&value) else { continue };
            let is_partly_null = value.iter().any(Value::is_null);
            let help = is_partly_null
                .then_some("under MATCH FULL, a reference is null in all its columns or in none");
            return Err(broken(name, key, &value, *cause).maybe_help(help));
        }
        Ok(())
    }
}
