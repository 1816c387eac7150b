//! The constraints that we cannot check. Outside a dump, a change that one might forbid is refused.

use super::enforce::is_changed;
use super::writer::Writer;
use crate::calculus::tables::{PUBLIC, SkippedConstraint, Table};
use crate::calculus::{Name, Value};
use crate::sql::Dialect;
use crate::sql::write::quote;
use crate::support::error::{Cause, Error, Result};

impl Writer<'_> {
    /// For a `row` that is to be stored, in place of `old` if there is one.
    pub fn mind_skipped(
        &self,
        name: &Name,
        table: &Table,
        old: Option<&Value>,
        row: &Value,
    ) -> Result<()> {
        for skipped in &table.constraints().skipped {
            if self.scope.dump.is_none() && is_changed(table, old, row, &skipped.columns)? {
                return Err(self.refusal(name, skipped));
            }
        }
        Ok(())
    }

    /// For a change to the rows of `parent`.
    pub fn mind_skipped_references(&self, parent: &Name) -> Result<()> {
        for (name, table) in self.scope.tables.iter().filter(|_| self.scope.dump.is_none()) {
            let mut all = table.constraints().skipped.iter();
            if let Some(skipped) = all.find(|own| own.parent.as_ref() == Some(parent)) {
                return Err(self.refusal(name, skipped));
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
