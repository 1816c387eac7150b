//! The constraints that we cannot check. Outside a dump, a change that one might forbid is refused.

use super::enforce::cells;
use super::writer::Writer;
use crate::calculus::tables::{SkippedConstraint, Table};
use crate::calculus::{Name, Value};
use crate::sql::Dialect;
use crate::sql::write::quote;
use crate::support::error::{Error, Result};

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
            let read = |row| cells(table, row, &skipped.columns);
            if self.scope.dump.is_none() && old.map(read).transpose()? != Some(read(row)?) {
                return Err(refusal(name, skipped));
            }
        }
        Ok(())
    }

    /// For a change to the rows of `parent`.
    pub fn mind_skipped_references(&self, parent: &Name) -> Result<()> {
        for (name, table) in self.scope.tables.iter().filter(|_| self.scope.dump.is_none()) {
            let mut all = table.constraints().skipped.iter();
            if let Some(skipped) = all.find(|own| own.parent.as_ref() == Some(parent)) {
                return Err(refusal(name, skipped));
            }
        }
        Ok(())
    }
}

fn refusal(table: &Name, skipped: &SkippedConstraint) -> Error {
    let SkippedConstraint { name, reason, is_index, .. } = skipped;
    let quoted = |name| quote::name(name, Dialect::Postgres);
    let remedy = if *is_index {
        format!("DROP INDEX {}", quoted(name))
    } else {
        format!("ALTER TABLE {} DROP CONSTRAINT {}", quoted(table), quoted(name))
    };
    Error::new(format!("the constraint `{name}` of `{table}` was skipped, and might forbid this"))
        .help(reason)
        .help(format!("to go on without it: {remedy};"))
}
