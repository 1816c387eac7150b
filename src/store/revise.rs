//! Making, reshaping and dropping tables, as a [`Revision`] has planned.

use super::enforce::{refusal, shown};
use super::writer::{Writer, writable};
use crate::calculus::Name;
use crate::calculus::tables::{Key, SkippedConstraint, Table};
use crate::sql::read::{Draft, Origin, Revision};
use crate::support::error::{Error, Result};
use std::sync::Arc;

impl Writer<'_> {
    pub fn revise(&mut self, revision: Revision) -> Result<()> {
        let Revision { before, drafts, dropped, renamed, catalogue, types, .. } = revision;

        let formers = drafts.iter().filter_map(|draft| draft.former.as_ref());
        for name in dropped.iter().chain(formers) {
            if let Some(table) = before.get(name) {
                writable(name, table)?;
            }
            self.scope.remove(name);
        }
        *self.scope.tables.catalogue_mut() = catalogue;
        self.scope.types = types;
        if let Some((old, new)) = &renamed {
            self.scope.rename_in_views(old, new);
        }
        // A table's rows are made while it is out of the scope, and verified once all are back.
        for draft in &drafts {
            let former = draft.former.as_ref().map(|name| before.table(name)).transpose()?;
            let table = self.build(draft, former.map(|table| &**table))?;
            self.scope.add_table(draft.name.clone(), table);
        }
        for draft in drafts.iter().filter(|draft| !draft.unverified.is_empty()) {
            self.verify(&draft.name, &draft.unverified)?;
        }
        let was_part =
            |draft: &Draft| draft.former.as_ref().and_then(|name| before.whole_of(name)).is_some();
        for draft in drafts.iter().filter(|draft| !was_part(draft)) {
            self.verify_partitions(&draft.name)?;
        }
        Ok(())
    }

    fn build(&mut self, draft: &Draft, former: Option<&Table>) -> Result<Table> {
        // Each partition checks a key by itself, so equal values must go to the same one.
        for part in &draft.constraints.lineage.partition_key {
            let lacks = |key: &&Key| !key.plain_parts().contains(&part.trim_matches('"').into());
            if let Some(key) = draft.constraints.keys.iter().find(lacks) {
                return Err(Error::new(format!(
                    "the key `{}` must include `{part}`, by which `{}` is partitioned",
                    key.name, draft.name
                )));
            }
        }
        let schema = Arc::new(draft.schema());
        let table = Table::of_records(schema.clone(), &[])?.declared(draft.constraints.clone());
        let Some(former) = former else { return Ok(table) };
        let mut records = former.own_records(self.watch)?;
        let keeps_cells = draft.columns.iter().all(|column| column.is_as_it_was());
        if schema != *former.schema() || !keeps_cells {
            let ty = former.row_type();
            for record in &mut records {
                let mut cells = Vec::new();
                for column in &draft.columns {
                    cells.push(match &column.origin {
                        Origin::Column(label) => record.field(&ty, label)?.clone(),
                        Origin::Cell(cell) => self.cell(cell, Some((record, &ty)))?,
                    });
                }
                *record = self.complete(&draft.name, &table, schema.arrange(&cells))?;
            }
        }
        Ok(table.built(self.index(&draft.name, &table, records)?))
    }

    /// Holds the rows that a table has to the constraints of these names.
    fn verify(&mut self, name: &Name, constraints: &[Name]) -> Result<()> {
        let table = self.table(name)?;
        let (own, rules) = (table.constraints(), self.rules(name, &table)?);
        let is_due = |name: &Name, is_validated: bool| is_validated && constraints.contains(name);
        let minds_references = !self.scope.tables.catalogue().ignores_references;
        let mut skipped = own.skipped.iter().cloned().chain(self.textual_keys(&table));
        let skipped = skipped.find(|own| is_due(&own.name, self.scope.dump.is_none()));
        for row in table.own_records(self.watch)? {
            if let Some(SkippedConstraint { name: own, reason, .. }) = &skipped {
                let message = format!("the rows of `{name}` cannot be held to `{own}`: {reason}");
                return Err(Error::new(message));
            }
            for (position, check) in own.checks.iter().enumerate() {
                if is_due(&check.name, check.is_validated) {
                    rules.check(position, &row).map_err(|why| refusal(why, name, &table))?;
                }
            }
            for key in own.foreign_keys.iter().filter(|_| minds_references) {
                if is_due(&key.name, key.is_validated) {
                    self.refer_by(name, &table, key, &row)?;
                }
            }
        }
        // A new constraint is checked at once, even if it is deferred.
        self.settle(&|_| false).map(drop)
    }

    /// The rows of the partition `name` must be within its bound, and so must those of the default
    /// partition beside it.
    fn verify_partitions(&mut self, name: &Name) -> Result<()> {
        let Some(whole) = self.scope.tables.whole_of(name) else { return Ok(()) };
        for partition in self.scope.tables.family(whole) {
            let table = self.table(&partition)?;
            if partition != *name && !table.constraints().lineage.is_default_partition() {
                continue;
            }
            for row in table.own_records(self.watch)? {
                if !self.belongs(&partition, &row)? {
                    return Err(Error::new(format!(
                        "the row {} would not belong in the partition `{partition}`",
                        shown(&row, &table)
                    )));
                }
            }
        }
        Ok(())
    }
}
