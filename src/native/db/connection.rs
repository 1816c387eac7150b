//! A database as the session sees it: an engine for SQL, and tables that fetch their rows.

use super::Driver;
use super::catalogue::{ColumnInfo, TableInfo};
use crate::calculus::tables::{ColumnType, RowSource, Rows, Size, Storage, Table};
use crate::calculus::{Base, Name, Value};
use crate::explain::routes::Engine;
use crate::session::host::Attached;
use crate::sql::Dialect;
use crate::sql::write::{Queries, quote};
use crate::support::error::{Cause, Error, Result};
use crate::support::limits::Watch;
use crate::support::wording::join;
use std::sync::{Arc, Mutex};

#[derive(Clone)]
pub struct Connection {
    driver: Arc<Mutex<Box<dyn Driver>>>,
    dialect: Dialect,
    tables: Arc<[Arc<TableInfo>]>,
    /// As the catalogue gives it.
    unordered_encoding: Option<String>,
}

impl Connection {
    /// Reads the catalogue, and offers the tables in it.
    pub fn attach(driver: Box<dyn Driver>, watch: &Watch) -> Result<Attached> {
        let connection = Connection::scratch(driver);
        let mut catalogue = connection.in_snapshot(|driver| driver.catalogue(watch))?;
        catalogue.prune();
        let connection = Connection {
            tables: catalogue.tables.into_iter().map(Arc::new).collect(),
            unordered_encoding: catalogue.unordered_encoding,
            ..connection
        };
        let mut tables = Vec::new();
        for info in connection.tables.iter() {
            let source = RemoteTable { connection: connection.clone(), info: info.clone() };
            let table = Table::remote(info.schema(), info.typed_constraints(), Box::new(source));
            tables.push((info.name.clone(), table));
        }
        Ok(Attached { engine: Box::new(connection), tables, remarks: catalogue.remarks })
    }

    /// A database that we filled ourselves, and so need not look into.
    pub fn scratch(driver: Box<dyn Driver>) -> Connection {
        Connection {
            dialect: driver.dialect(),
            driver: Arc::new(Mutex::new(driver)),
            tables: Arc::new([]),
            unordered_encoding: None,
        }
    }

    fn in_snapshot<T>(&self, work: impl FnOnce(&mut dyn Driver) -> Result<T>) -> Result<T> {
        let mut driver =
            self.driver.lock().map_err(|_| Error::new("the connection is no longer usable"))?;
        let outcome = work(&mut **driver);
        let ended = driver.end_snapshot();
        outcome.and_then(|value| ended.map(|()| value))
    }

    fn infos(&self, tables: &[Name]) -> impl Iterator<Item = &Arc<TableInfo>> {
        self.tables.iter().filter(|info| tables.contains(&info.name))
    }
}

impl Engine for Connection {
    fn dialect(&self) -> Dialect {
        self.dialect
    }

    fn value(&self, sql: &Queries, tables: &[Name], watch: &Watch) -> Result<Value> {
        if sql.parts.iter().any(|part| part.orders_strings)
            && let Some(encoding) = &self.unordered_encoding
        {
            return Err(Error::new(format!(
                "the database stores text as {encoding}, so it cannot order strings by code point"
            ))
            .help("run the query by itself, which fetches the rows and orders them here"));
        }
        let answers = self.in_snapshot(|driver| {
            self.infos(tables).try_for_each(|info| driver.validate(info, watch))?;
            sql.parts.iter().map(|part| driver.rows(&part.text, &part.columns(), watch)).collect()
        })?;
        sql.value(answers, watch)
    }

    fn fetch(&self, tables: &[Name], watch: &Watch) -> Result<Vec<(Name, Table)>> {
        self.in_snapshot(|driver| {
            let copy = |info: &Arc<TableInfo>| {
                Ok((info.name.clone(), Table::new(info.schema(), rows(driver, info, watch)?)))
            };
            self.infos(tables).map(copy).collect()
        })
    }
}

/// SQL for the columns that we can represent.
fn select(table: &TableInfo, dialect: Dialect) -> String {
    let read = |column: &ColumnInfo| {
        let name = quote::name(&column.name, dialect);
        match column.storage {
            Storage::Converted(template) => {
                format!("{} AS {name}", template.replace("$1", &format!("r.{name}")))
            }
            Storage::Exact | Storage::Narrow => format!("r.{name}"),
        }
    };
    let columns = join(table.columns.iter().map(read), ", ");
    format!("SELECT {columns} FROM {} AS r", quote::name(&table.name, dialect))
}

fn rows(driver: &mut dyn Driver, table: &TableInfo, watch: &Watch) -> Result<Rows> {
    let bases: Vec<Base> = table.columns.iter().map(|column| column.base).collect();
    let (sql, fields) = (select(table, driver.dialect()), table.schema());
    let rows = driver.validate(table, watch).and_then(|()| driver.rows(&sql, &bases, watch));
    let named =
        |error| Error { message: format!("cannot fetch `{}`: {error}", table.name), ..error };
    let mut records = Vec::new();
    for mut row in rows.map_err(named)? {
        for (cell, column) in row.iter_mut().zip(&table.columns) {
            pad_to_scale(cell, column)?;
        }
        records.push(Value::record(&fields, &row));
    }
    Rows::of_records(fields.len(), &records)
}

/// SQLite keeps 2.50 as 2.5. It also lets a cell have more places than its column, and those stay.
fn pad_to_scale(cell: &mut Value, column: &ColumnInfo) -> Result<()> {
    if let Value::Decimal(number) = cell
        && let Some(ColumnType { ty: _, size: Size::Digits { precision: _, scale } }) =
            column.declared
        && number.scale() < scale
    {
        *number = number.round(scale)?;
    }
    Ok(())
}

/// A table whose rows stay in the database until they are needed.
struct RemoteTable {
    connection: Connection,
    info: Arc<TableInfo>,
}

impl RowSource for RemoteTable {
    fn fetch(&self, watch: &Watch) -> Result<Rows> {
        let rows = self.connection.in_snapshot(|driver| rows(driver, &self.info, watch));
        rows.map_err(|error| match error.cause {
            Cause::ResultSize => error.help("`:remote M` runs a query on the database instead"),
            _ => error,
        })
    }

    fn storage(&self, column: &str) -> Storage {
        let info = self.info.columns.iter().find(|info| info.name == column);
        info.map_or(Storage::Exact, |info| info.storage)
    }
}
