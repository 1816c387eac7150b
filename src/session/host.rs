//! What a session needs from the machine that it runs on.

use crate::calculus::Name;
use crate::calculus::tables::Table;
use crate::explain::routes::Engine;
use crate::render::csv::Target;
use crate::support::decoding::{Decoded, decode};
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file, and what messages call it: the path as the user wrote it.
#[derive(Clone, Copy)]
pub struct File<'a> {
    pub path: &'a Path,
    pub name: &'a str,
}

/// Writes the contents of a file, given what its path turns out to be.
pub type Contents<'a> = &'a mut dyn FnMut(&mut dyn Write, Target) -> io::Result<()>;

/// Where a database is.
pub enum Address<'a> {
    SqliteFile(File<'a>),
    PostgresUrl(&'a str),
}

/// A database that has just been attached.
pub struct Attached {
    pub engine: Box<dyn Engine>,
    /// Their rows stay in the database until they are needed.
    pub tables: Vec<(Name, Table)>,
    /// What the user should know, such as columns that were left out.
    pub remarks: Vec<String>,
}

/// Supplies files, connections and the scratch SQL engine. What a host leaves out is an ordinary
/// error for the statement that needs it.
pub trait Host: Send + Sync {
    fn read(&self, file: File) -> Result<Vec<u8>> {
        Err(lacking(&format!("reading {}", file.name)))
    }

    fn write(&self, file: File, _contents: Contents) -> Result<()> {
        Err(lacking(&format!("writing {}", file.name)))
    }

    /// The time in UTC, if the host has a clock.
    fn now(&self) -> Option<jiff::civil::DateTime> {
        None
    }

    /// Told at which byte of the user's own input each statement starts, as it does. A host that can
    /// stop a statement only by ending the session learns from this what to run again.
    fn starts_statement(&self, _byte: usize) {}

    /// Whether the `rest` of a script is run after an error, as when a saved session is opened.
    fn goes_on(&self, _rest: &str) -> bool {
        false
    }

    /// The folder that `~/` stands for.
    fn home(&self) -> Option<PathBuf> {
        None
    }

    /// `path` from the root, if the host has a working folder to go by.
    fn absolute(&self, _path: &Path) -> Option<PathBuf> {
        None
    }

    /// Attaches a database, read-only. Warnings go to `warn` at once, since they may explain a
    /// failure that follows.
    fn connect(
        &self,
        _address: Address,
        _watch: &Watch,
        _warn: &mut dyn FnMut(Error),
    ) -> Result<Attached> {
        Err(lacking("attaching a database"))
    }

    /// A SQLite database in memory that holds copies of `tables`.
    fn scratch_engine(
        &self,
        _tables: &[(Name, &Table)],
        _watch: &Watch,
    ) -> Result<Box<dyn Engine>> {
        Err(lacking("running SQLite"))
    }

    fn read_text(&self, file: File) -> Result<Decoded> {
        decode(self.read(file)?, file.name)
    }
}

fn lacking(action: &str) -> Error {
    Error::new(format!("{action} needs the installed program"))
}

/// A host with no files and no databases.
#[cfg(any(test, not(feature = "native")))]
pub struct BareHost;

#[cfg(any(test, not(feature = "native")))]
impl Host for BareHost {}

#[test]
fn a_host_that_lacks_something_gives_an_ordinary_error() {
    let mut session = super::Session::with_host(Box::new(BareHost));
    for statement in [
        r#":load t "t.csv""#,
        r#":export "t.csv" {1}"#,
        r#":source "a.nrc""#,
        r#":save "a.md""#,
        r#":connect "shop.db""#,
    ] {
        let error = session.run(statement).unwrap_err();
        assert!(error.message().ends_with("needs the installed program"), "{error}");
    }
    let check = session.run(":check {x + 1 | x <- {1, null}}").unwrap()[0].json();
    assert!(check.contains(r#""direct":[2,null]"#), "{check}");
    assert!(check.contains(r#""sqlite":"running SQLite needs the installed program""#), "{check}");
}
