//! Real engines: the embedded SQLite, and databases attached read-only.
//!
//! A [`Driver`] reads one engine's catalogue and runs SQL on it. A [`Connection`] turns that into
//! tables of the calculus: `CREATE TABLE t(id integer PRIMARY KEY, x real)` becomes
//! `t(id: int, x: float?)`, with the key `id`, whose rows are fetched when they are first needed.

mod catalogue;
mod connection;
pub mod postgres;
pub mod sqlite;

pub use connection::Connection;

use crate::calculus::{Base, Fields, Value};
use crate::sql::Dialect;
use crate::sql::write::quote;
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use crate::support::wording::{abridge, count};
use catalogue::{Catalogue, TableInfo};

/// Receives a query's rows one by one.
pub type OnRow<'a> = &'a mut dyn FnMut(Vec<Value>) -> Result<()>;

/// What differs between SQLite and PostgreSQL.
pub trait Driver: Send {
    fn dialect(&self) -> Dialect;

    fn catalogue(&mut self, watch: &Watch) -> Result<Catalogue>;

    /// Runs `sql`, whose columns must have the types `columns`.
    fn run(&mut self, sql: &str, columns: &[Base], watch: &Watch, on_row: OnRow) -> Result<()>;

    /// Until this is called, everything sees the data as the first query did.
    fn end_snapshot(&mut self) -> Result<()>;

    /// Refuses a table whose cells are not as its catalogue entry says. Only SQLite allows those.
    fn validate(&mut self, _table: &TableInfo, _watch: &Watch) -> Result<()> {
        Ok(())
    }

    /// All the rows of `sql`, unless they outgrow the limit on a result.
    fn rows(&mut self, sql: &str, columns: &[Base], watch: &Watch) -> Result<Vec<Vec<Value>>> {
        let mut rows = Vec::new();
        let mut size = 0;
        self.run(sql, columns, watch, &mut |row| {
            size += 1 + row.iter().map(Value::size).sum::<usize>();
            rows.push(row);
            if rows.len() % 8192 == 0 {
                watch.report(|| format!("fetched {}", count(rows.len(), "row")));
            }
            watch.admit(size)
        })?;
        Ok(rows)
    }
}

/// `CREATE TABLE` for a flat table.
pub fn create_table(name: &str, schema: &Fields, dialect: Dialect) -> Result<String> {
    let mut columns = Vec::new();
    for (label, ty) in schema.iter() {
        let base = ty.scalar().ok_or_else(|| Error::internal("a nested column has no SQL type"))?;
        let not_null = if ty.is_option() { "" } else { " NOT NULL" };
        let label = quote::name(label, dialect);
        columns.push(format!("{label} {}{not_null}", quote::type_name(base, dialect)));
    }
    // SQLite wants at least one column.
    if columns.is_empty() {
        columns.push("unit INTEGER".into());
    }
    Ok(format!("CREATE TABLE {} ({})", quote::name(name, dialect), columns.join(", ")))
}

fn wrong_cell(column: &str, found: &str, base: Base) -> Error {
    let found = abridge(found, 60);
    Error::new(format!("the column `{column}` holds {found}, which is no {}", base.name()))
}
