//! SQLite: a database in memory for `:check`, or a file attached read-only.
//!
//! SQLite lets any cell hold any type. So a column's type comes from its declaration, and its
//! cells are checked before a query reads them: `'many'` in an `int` column is an error that names
//! the column.

mod catalogue;
mod functions;

use super::catalogue::{Catalogue, ColumnInfo, TableInfo};
use super::{Driver, OnRow, create_table, wrong_cell};
use crate::calculus::tables::Table;
use crate::calculus::{Base, Collection, Decimal, Name, Value, scalar};
use crate::native::files::{Protection, reason};
use crate::sql::Dialect;
use crate::sql::write::quote;
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use crate::support::wording::join;
use rusqlite::config::DbConfig;
use rusqlite::types::{Value as Cell, ValueRef};
use rusqlite::{Connection, OpenFlags};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

/// One scan checks so many columns, which keeps within SQLite's limit on an expression's depth.
const COLUMNS_PER_SCAN: usize = 200;

/// SQL that is true of a cell which is not a timestamp as we write one. In any other spelling it
/// would not compare as it should, and the paper's modes would not see the text that is stored.
const NO_TIMESTAMP: &str = "$1 IS NOT NULL AND (typeof($1) <> 'text' OR $1 GLOB '0000*' \
    OR substr($1, 1, 19) IS NOT datetime(substr($1, 1, 19), '+0 days') \
    OR length($1) > 19 AND (length($1) > 26 OR substr($1, 20) NOT GLOB '.*[1-9]' \
    OR substr($1, 21) GLOB '*[^0-9]*'))";

pub struct Sqlite {
    connection: Connection,
    /// The error of a primitive that has just failed. SQLite passes on only its words.
    failure: Receiver<Error>,
    /// Keeps `:export` and `:save` off the file, if there is one.
    _protection: Option<Arc<Protection>>,
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Error {
        if error.sqlite_error_code() == Some(rusqlite::ErrorCode::OperationInterrupted) {
            return Error::stopped("interrupted");
        }
        match error {
            rusqlite::Error::SqlInputError { msg, .. } => Error::new(format!("SQLite: {msg}")),
            other => Error::new(format!("SQLite: {other}")),
        }
    }
}

fn quoted(name: &str) -> String {
    quote::name(name, Dialect::Sqlite)
}

/// A column of the table called `r`. Without the `r.`, SQLite would take the quoted name of a
/// column that has since been dropped for a string.
fn qualified(column: &str) -> String {
    format!("r.{}", quoted(column))
}

fn to_cell(value: &Value) -> Result<Cell> {
    Ok(match value {
        Value::Null => Cell::Null,
        Value::Bool(b) => Cell::Integer((*b).into()),
        Value::Int(n) => Cell::Integer(*n),
        Value::Float(x) => Cell::Real(x.get()),
        Value::Decimal(d) => Cell::Real(d.to_float()),
        Value::String(_)
        | Value::Date(_)
        | Value::Timestamp(_)
        | Value::Time(_)
        | Value::Interval(_) => Cell::Text(scalar::to_text(value)),
        other => return Err(other.unexpected("a value that SQLite can store")),
    })
}

/// `None` if the cell is no value of type `base`.
fn from_cell(cell: ValueRef, base: Base) -> Option<Value> {
    match (base, cell) {
        (_, ValueRef::Null) => Some(Value::Null),
        (Base::Bool, ValueRef::Integer(n @ (0 | 1))) => Some(Value::Bool(n == 1)),
        (Base::Int, ValueRef::Integer(n)) => Some(Value::Int(n)),
        (Base::Float, ValueRef::Integer(n)) => Value::float(n as f64),
        (Base::Float, ValueRef::Real(x)) => Value::float(x),
        (Base::String, ValueRef::Text(_)) => cell.as_str().ok().map(Value::string),
        (Base::Date, ValueRef::Text(_)) => scalar::parse_date(cell.as_str().ok()?).map(Value::Date),
        (Base::Decimal, ValueRef::Integer(n)) => Some(Value::Decimal(i128::from(n).into())),
        (Base::Decimal, ValueRef::Real(x)) => {
            Decimal::meant_by(Value::float(x)?.number()?).ok().map(Value::Decimal)
        }
        (Base::Timestamp | Base::Time | Base::Interval, ValueRef::Text(_)) => {
            (base.info().parse)(cell.as_str().ok()?)
        }
        (Base::Bool | Base::Int | Base::Float | Base::String | Base::Date, _) => None,
        (Base::Decimal | Base::Timestamp | Base::Time | Base::Interval, _) => None,
    }
}

fn describe(cell: ValueRef) -> String {
    match cell {
        ValueRef::Text(text) => format!("the text {:?}", String::from_utf8_lossy(text)),
        ValueRef::Integer(n) => format!("the integer {n}"),
        ValueRef::Real(x) => format!("the real {x:?}"),
        ValueRef::Blob(_) => "a blob".into(),
        ValueRef::Null => "null".into(),
    }
}

/// SQL that is true of a cell which does not have its column's type.
fn is_mistyped(column: &ColumnInfo) -> String {
    let test = match column.base {
        Base::Bool => "$1 NOT IN (0, 1) OR typeof($1) = 'real'",
        Base::Int => "typeof($1) NOT IN ('integer', 'null')",
        // Rounding a large integer could make two keys one.
        Base::Float | Base::Decimal => {
            "typeof($1) IN ('text', 'blob') OR abs($1 * 1.0) > 1.7976931348623157e308 OR \
             $1 <> $1 * 1.0"
        }
        Base::String | Base::Time | Base::Interval => "typeof($1) NOT IN ('text', 'null')",
        Base::Timestamp => NO_TIMESTAMP,
        Base::Date => "$1 IS NOT date($1, '+0 days')",
    };
    test.replace("$1", &qualified(&column.name))
}

impl Sqlite {
    pub fn in_memory() -> Result<Sqlite> {
        let connection = Connection::open_in_memory()?;
        let failure = functions::register(&connection)?;
        functions::replace_case(&connection)?;
        // Otherwise a quoted name that matches no column is taken for a string.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, false)?;
        Ok(Sqlite { connection, failure, _protection: None })
    }

    /// `shown` is the path as the user wrote it.
    pub fn open(path: &Path, shown: &str) -> Result<Sqlite> {
        let cannot_open = |error| Error::new(format!("cannot open {shown}: {}", reason(&error)));
        if !path.metadata().map_err(cannot_open)?.is_file() {
            return Err(Error::new("this is not a file, so it is no SQLite database"));
        }
        let protection = Protection::new(path).map_err(cannot_open)?;
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        // With a folder in front, no name is special to SQLite, as `:memory:` or `file:` is.
        let connection = match Connection::open_with_flags(Path::new(".").join(path), flags) {
            Ok(connection) => connection,
            Err(error) => {
                // SQLite does not say why it failed, and the system does.
                std::fs::File::open(path).map_err(cannot_open)?;
                return Err(error.into());
            }
        };
        let failure = functions::register(&connection)?;
        // A view in the file may write a string in double quotes.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, true)?;
        Ok(Sqlite { connection, failure, _protection: Some(protection) })
    }

    /// Copies a flat table in.
    pub fn add(&mut self, name: &Name, table: &Table, watch: &Watch) -> Result<()> {
        let rows = table.rows(watch)?;
        let schema = &table.visible_schema();
        let transaction = self.connection.transaction()?;
        transaction.execute(&create_table(name, schema, Dialect::Sqlite)?, [])?;
        let values =
            if schema.is_empty() { "1".into() } else { vec!["?"; schema.len()].join(", ") };
        let mut insert =
            transaction.prepare(&format!("INSERT INTO {} VALUES ({values})", quoted(name)))?;
        for row in 0..rows.count(Collection::Bag) {
            watch.poll()?;
            for (i, &slot) in schema.slots().iter().enumerate() {
                insert.raw_bind_parameter(i + 1, to_cell(&rows.columns[slot].get(row))?)?;
            }
            insert.raw_execute()?;
        }
        drop(insert);
        Ok(transaction.commit()?)
    }

    /// Starts a snapshot if there is none, and lets Ctrl-C stop the statements that follow.
    fn begin(&mut self, watch: &Watch) -> Result<()> {
        if self.connection.is_autocommit() {
            self.connection.execute_batch("BEGIN")?;
        }
        let interrupt = watch.interrupt.clone();
        Ok(self.connection.progress_handler(10_000, Some(move || interrupt.is_raised()))?)
    }

    fn check_types(&self, table: &str, columns: &[ColumnInfo]) -> Result<()> {
        let cell_and_test =
            |column: &ColumnInfo| format!("{}, {}", qualified(&column.name), is_mistyped(column));
        let mut query = self.connection.prepare(&format!(
            "SELECT {} FROM {} AS r WHERE {} LIMIT 1",
            join(columns.iter().map(cell_and_test), ", "),
            quoted(table),
            join(columns.iter().map(is_mistyped), " OR ")
        ))?;
        let mut rows = query.query([])?;
        let Some(row) = rows.next()? else { return Ok(()) };
        for (i, column) in columns.iter().enumerate() {
            if row.get::<_, Option<bool>>(2 * i + 1)? == Some(true) {
                let cell = describe(row.get_ref(2 * i)?);
                return Err(wrong_cell(&format!("{table}.{}", column.name), &cell, column.base));
            }
        }
        Ok(())
    }
}

impl Driver for Sqlite {
    fn dialect(&self) -> Dialect {
        Dialect::Sqlite
    }

    fn catalogue(&mut self, watch: &Watch) -> Result<Catalogue> {
        self.begin(watch)?;
        catalogue::read(&self.connection, watch)
    }

    fn run(&mut self, sql: &str, columns: &[Base], watch: &Watch, on_row: OnRow) -> Result<()> {
        self.begin(watch)?;
        let mut statement = self.connection.prepare(sql)?;
        let mut rows = statement.query([])?;
        let cause = |error: rusqlite::Error| self.failure.try_recv().unwrap_or(error.into());
        while let Some(row) = rows.next().map_err(cause)? {
            let mut values = Vec::with_capacity(columns.len());
            for (i, &base) in columns.iter().enumerate() {
                let cell = row.get_ref(i)?;
                let Some(value) = from_cell(cell, base) else {
                    return Err(wrong_cell(row.as_ref().column_name(i)?, &describe(cell), base));
                };
                values.push(value);
            }
            on_row(values)?;
        }
        Ok(())
    }

    fn end_snapshot(&mut self) -> Result<()> {
        // Some errors end the transaction themselves.
        if !self.connection.is_autocommit() {
            self.connection.execute_batch("ROLLBACK")?;
        }
        Ok(())
    }

    fn validate(&mut self, table: &TableInfo, watch: &Watch) -> Result<()> {
        self.begin(watch)?;
        for columns in table.columns.chunks(COLUMNS_PER_SCAN) {
            self.check_types(&table.name, columns)?;
        }
        if catalogue::has_null_key(&self.connection, table)? {
            let name = &table.name;
            return Err(Error::new(format!("the primary key of `{name}` has gained a null"))
                .help("`:connect` again, to read it as a table without that key"));
        }
        Ok(())
    }
}
