//! The host of the installed program: the file system, SQLite and PostgreSQL.

use super::db::postgres::Postgres;
use super::db::sqlite::Sqlite;
use super::db::{Connection, Driver};
use super::files;
use crate::calculus::Name;
use crate::calculus::tables::Table;
use crate::explain::routes::Engine;
use crate::session::host::{Address, Attached, Contents, File, Host};
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use std::path::{Path, PathBuf};

pub struct NativeHost;

impl Host for NativeHost {
    fn read(&self, file: File) -> Result<Vec<u8>> {
        files::read_bytes(file.path, file.name)
    }

    fn write(&self, file: File, contents: Contents) -> Result<()> {
        files::write(file.path, file.name, contents)
    }

    fn now(&self) -> Option<jiff::civil::DateTime> {
        // PostgreSQL keeps microseconds.
        let now =
            jiff::Timestamp::from_microsecond(jiff::Timestamp::now().as_microsecond()).ok()?;
        Some(jiff::tz::Offset::UTC.to_datetime(now))
    }

    fn home(&self) -> Option<PathBuf> {
        std::env::home_dir()
    }

    fn absolute(&self, path: &Path) -> Option<PathBuf> {
        std::path::absolute(path).ok()
    }

    fn connect(
        &self,
        address: Address,
        watch: &Watch,
        warn: &mut dyn FnMut(Error),
    ) -> Result<Attached> {
        let driver: Box<dyn Driver> = match address {
            Address::PostgresUrl(url) => Box::new(Postgres::connect(url, watch, warn)?),
            Address::SqliteFile(file) => Box::new(Sqlite::open(file.path, file.name)?),
        };
        Connection::attach(driver, watch)
    }

    fn scratch_engine(&self, tables: &[(Name, &Table)], watch: &Watch) -> Result<Box<dyn Engine>> {
        let mut sqlite = Sqlite::in_memory()?;
        for (name, table) in tables {
            sqlite.add(name, table, watch)?;
        }
        Ok(Box::new(Connection::scratch(Box::new(sqlite))))
    }
}
