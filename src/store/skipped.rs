//! The constraints that we cannot check. Outside a dump, a change that one might forbid is refused.

use super::enforce::{cells, is_changed};
use super::writer::Writer;
use crate::calculus::tables::{ForeignKey, KeyKind, PUBLIC, SkippedConstraint, SqlType, Table};
use crate::calculus::{Name, Value};
use crate::sql::Dialect;
use crate::sql::write::quote;
use crate::support::error::{Cause, Error, Result};

/// Why we cannot tell whether two values of these columns are equal, if we cannot.
fn why_incomparable(table: &Table, labels: &[Name]) -> Option<String> {
    labels.iter().find_map(|label| match &table.constraints().types.get(label)?.ty {
        SqlType::Opaque(ty) => {
            Some(format!("`{label}` has {ty}, whose equal values may be written differently"))
        }
        _ => None,
    })
}

impl Writer<'_> {
    /// The keys and foreign keys of `table` that compare a column which is only kept as text.
    pub fn textual_keys(&self, table: &Table) -> Vec<SkippedConstraint> {
        let mut found = Vec::new();
        for key in &table.constraints().keys {
            let Some(reason) = why_incomparable(table, &key.plain_parts()) else { continue };
            let columns =
                key.columns().unwrap_or_else(|| table.schema().labels().cloned().collect());
            let (name, is_index) = (key.name.clone(), key.kind == KeyKind::Index);
            found.push(SkippedConstraint { name, reason, columns, parent: None, is_index });
        }
        for key in &table.constraints().foreign_keys {
            let in_parent =
                || why_incomparable(self.scope.tables.get(&key.parent)?, &key.parent_columns);
            let Some(reason) = why_incomparable(table, &key.columns).or_else(in_parent) else {
                continue;
            };
            let ForeignKey { name, columns, parent, .. } = key.clone();
            found.push(SkippedConstraint {
                name,
                reason,
                columns,
                parent: Some(parent),
                is_index: false,
            });
        }
        found
    }

    /// For a `row` that is to be stored, in place of `old` if there is one.
    pub fn mind_skipped(
        &self,
        name: &Name,
        table: &Table,
        old: Option<&Value>,
        row: &Value,
    ) -> Result<()> {
        if self.scope.dump.is_some() {
            return Ok(());
        }
        let mut skipped = table.constraints().skipped.clone();
        for key in self.textual_keys(table) {
            // Null has only one spelling.
            if !cells(table, row, &key.columns)?.iter().all(Value::is_null) {
                skipped.push(key);
            }
        }
        for own in &skipped {
            if is_changed(table, old, row, &own.columns)? {
                return Err(self.refusal(name, own));
            }
        }
        Ok(())
    }

    /// For a change to the rows of `parent`.
    pub fn mind_skipped_references(&self, parent: &Name) -> Result<()> {
        let tables = &self.scope.tables;
        for (name, table) in
            tables.iter().filter(|(_, own)| self.scope.dump.is_none() && !own.is_remote())
        {
            for skipped in table.constraints().skipped.iter().chain(&self.textual_keys(table)) {
                if tables.wholes(parent).any(|whole| skipped.parent.as_ref() == Some(whole)) {
                    return Err(self.refusal(name, skipped));
                }
            }
        }
        Ok(())
    }

    fn refusal(&self, table: &Name, skipped: &SkippedConstraint) -> Error {
        let SkippedConstraint { name, reason, is_index, .. } = skipped;
        let catalogue = self.scope.tables.catalogue();
        let (schema, own) = catalogue.split(table);
        let quoted = |name: &str| quote::name(name, Dialect::Postgres);
        let is_plain = schema == PUBLIC && catalogue.search_path.is_none();
        let schema = if is_plain { String::new() } else { quoted(schema) + "." };
        let remedy = if *is_index {
            format!("DROP INDEX {schema}{}", quoted(name))
        } else {
            format!("ALTER TABLE {schema}{} DROP CONSTRAINT {}", quoted(own), quoted(name))
        };
        let message =
            format!("the constraint `{name}` of `{table}` was skipped, and might forbid this");
        Error { cause: Cause::Unsupported, ..Error::new(message) }
            .help(reason)
            .help(format!("to go on without it: {remedy};"))
    }
}
