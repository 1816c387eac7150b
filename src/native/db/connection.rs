//! A database as the session sees it: an engine for SQL, and tables that fetch their rows.

use super::Driver;
use super::catalogue::{ColumnInfo, TableInfo};
use crate::calculus::tables::{ColumnType, RowSource, Rows, Size, Storage, Table};
use crate::calculus::{Base, Name, Value};
use crate::explain::routes::Engine;
use crate::session::host::Attached;
use crate::sql::Dialect;
use crate::sql::write::{Queries, Sql, quote};
use crate::support::error::{Cause, Error, Result};
use crate::support::limits::Watch;
use crate::support::wording::join;
use std::sync::{Arc, Mutex, MutexGuard};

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
    pub fn attach(mut driver: Box<dyn Driver>, watch: &Watch) -> Result<Attached> {
        let mut catalogue = driver.catalogue(watch)?;
        catalogue.prune();
        let connection = Connection {
            tables: catalogue.tables.into_iter().map(Arc::new).collect(),
            unordered_encoding: catalogue.unordered_encoding,
            ..Connection::scratch(driver)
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

    /// Those of each of `queries`, which read `tables`.
    fn rows(
        &self,
        driver: &mut dyn Driver,
        queries: &[Sql],
        tables: &[Name],
        watch: &Watch,
    ) -> Result<Vec<Vec<Vec<Value>>>> {
        for info in self.tables.iter().filter(|info| tables.contains(&info.name)) {
            driver.validate(info, watch)?;
        }
        queries.iter().map(|sql| driver.rows(sql.text_to_run(), &sql.columns, watch)).collect()
    }

    fn driver(&self) -> Result<MutexGuard<'_, Box<dyn Driver>>> {
        self.driver.lock().map_err(|_| Error::new("the connection is no longer usable"))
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
        let mut driver = self.driver()?;
        driver.begin_snapshot()?;
        let answers = self.rows(&mut **driver, &sql.parts, tables, watch);
        let ended = driver.end_snapshot();
        let answers = answers?;
        ended?;
        sql.value(answers, watch)
    }
}

/// A table whose rows stay in the database until they are needed.
struct RemoteTable {
    connection: Connection,
    info: Arc<TableInfo>,
}

impl RemoteTable {
    /// SQL for the columns that we can represent.
    fn select(&self) -> String {
        let dialect = self.connection.dialect;
        let read = |column: &ColumnInfo| {
            let name = quote::name(&column.name, dialect);
            match column.storage {
                Storage::Converted(template) => {
                    format!("{} AS {name}", template.replace("$1", &format!("r.{name}")))
                }
                Storage::Exact | Storage::Narrow => format!("r.{name}"),
            }
        };
        let columns = join(self.info.columns.iter().map(read), ", ");
        format!("SELECT {columns} FROM {} AS r", quote::name(&self.info.name, dialect))
    }

    fn cells(&self, watch: &Watch) -> Result<Vec<Vec<Value>>> {
        let bases: Vec<Base> = self.info.columns.iter().map(|column| column.base).collect();
        let mut driver = self.connection.driver()?;
        driver.validate(&self.info, watch)?;
        let mut rows = driver.rows(&self.select(), &bases, watch)?;
        for row in &mut rows {
            for (cell, column) in row.iter_mut().zip(&self.info.columns) {
                pad_to_scale(cell, column)?;
            }
        }
        Ok(rows)
    }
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

impl RowSource for RemoteTable {
    fn fetch(&self, watch: &Watch) -> Result<Rows> {
        let rows = self.cells(watch).map_err(|mut error| {
            error.message = format!("cannot fetch `{}`: {error}", self.info.name);
            if error.cause == Cause::ResultSize {
                return error.help("`:remote M` runs a query on the database instead");
            }
            error
        })?;
        let fields = self.info.schema();
        let records: Vec<Value> =
            rows.into_iter().map(|row| Value::record(&fields, &row)).collect();
        Rows::of_records(fields.len(), &records)
    }

    fn storage(&self, column: &str) -> Storage {
        let info = self.info.columns.iter().find(|info| info.name == column);
        info.map_or(Storage::Exact, |info| info.storage)
    }
}
