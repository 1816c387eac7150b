//! PostgreSQL, attached read-only.
//!
//! Behind a pooler such as PgBouncer, the server's session passes to another client after each
//! transaction. So we leave nothing in it, neither a setting nor a prepared statement, and all
//! that we send has this form:
//!
//! ```sql
//! BEGIN READ ONLY, ISOLATION LEVEL REPEATABLE READ; SET LOCAL datestyle = ISO; ...;
//! DECLARE result NO SCROLL CURSOR FOR SELECT ...; FETCH 10000 FROM result; ...;
//! CLOSE result; DECLARE result ...;
//! ROLLBACK
//! ```

mod catalogue;
mod login;
mod password_file;
mod tls;
mod url;

use super::catalogue::Catalogue;
use super::{Driver, OnRow, wrong_cell};
use crate::calculus::{Base, Value, scalar};
use crate::native::files::reason;
use crate::sql::Dialect;
use crate::support::error::{Error, Result, attempt};
use crate::support::limits::Watch;
use postgres::error::SqlState;
use postgres::{Client, SimpleQueryMessage, SimpleQueryRow};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use tokio_postgres_rustls::MakeRustlsConnect;

/// Rows are read through a cursor, so that a result too large to hold is refused in time.
const BATCH: usize = 10_000;

/// How often to look for Ctrl-C while waiting for the server.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Every query sees one snapshot. Dates, intervals and floats come as text that we can read
/// exactly, and a cursor is planned for all its rows.
const BEGIN: &str = "BEGIN READ ONLY, ISOLATION LEVEL REPEATABLE READ; SET LOCAL datestyle = ISO; \
                     SET LOCAL intervalstyle = postgres; SET LOCAL extra_float_digits = 3; \
                     SET LOCAL cursor_tuple_fraction = 1";

pub struct Postgres {
    client: Client,
    /// For the second connection, by which a query is cancelled.
    tls: MakeRustlsConnect,
    is_in_transaction: bool,
}

fn io_failure(error: &postgres::Error) -> Option<&std::io::Error> {
    std::error::Error::source(error)?.downcast_ref()
}

/// What went wrong, as the end of a sentence.
fn describe(error: &postgres::Error) -> String {
    if let Some(refusal) = error.as_db_error() {
        refusal.message().into()
    } else if let Some(failure) = io_failure(error) {
        tls::fault(failure).unwrap_or_else(|| reason(failure))
    } else if let Some(source) = std::error::Error::source(error) {
        format!("{error}: {source}")
    } else {
        error.to_string()
    }
}

impl From<postgres::Error> for Error {
    fn from(error: postgres::Error) -> Error {
        // Classes of SQLSTATE.
        const CARDINALITY_VIOLATION: &str = "21";
        const DATA_EXCEPTION: &str = "22";
        const SESSION_ENDED: &str = "57P";
        let is_in = |class| error.code().is_some_and(|code| code.code().starts_with(class));
        let why = describe(&error);
        if error.code().is_none() || is_in(SESSION_ENDED) {
            Error::new(format!("the connection to PostgreSQL is lost: {why}"))
                .help("`:connect` again to go on")
        } else if is_cancellation(&error) {
            Error::stopped(format!("PostgreSQL: {why}"))
        } else if is_in(CARDINALITY_VIOLATION) || is_in(DATA_EXCEPTION) {
            Error::undefined(format!("PostgreSQL: {why}"))
        } else {
            Error::new(format!("PostgreSQL: {why}"))
        }
    }
}

fn is_cancellation(error: &postgres::Error) -> bool {
    error.code() == Some(&SqlState::QUERY_CANCELED)
}

fn cell(row: &SimpleQueryRow, index: usize, base: Base) -> Result<Value> {
    let Some(text) = row.try_get(index)? else { return Ok(Value::Null) };
    if base == Base::Bool {
        return Ok(Value::Bool(text == "t"));
    }
    attempt(scalar::convert(&Value::string(text), base))?.ok_or_else(|| {
        let range = match base {
            Base::Float | Base::Decimal => Some("a number here is finite, and never NaN"),
            Base::Date | Base::Timestamp => Some("a year here is from 1 to 9999"),
            Base::Time => Some("a time here is before 24:00"),
            Base::Bool | Base::Int | Base::String | Base::Interval => None,
        };
        wrong_cell(row.columns()[index].name(), text, base).maybe_help(range)
    })
}

impl Postgres {
    /// Opens a transaction if there is none, and reads the rows of `sql`. The caller must end it.
    fn fetch(&mut self, sql: &str, columns: &[Base], watch: &Watch, on_row: OnRow) -> Result<()> {
        let fetch = format!("FETCH {BATCH} FROM result");
        let first = if self.is_in_transaction { "CLOSE result" } else { BEGIN };
        self.is_in_transaction = true;
        let mut request = format!("{first}; DECLARE result NO SCROLL CURSOR FOR {sql}; {fetch}");
        loop {
            let mut fetched = 0;
            // Unlike `query`, this prepares no statement.
            for message in self.client.simple_query(&request)? {
                let SimpleQueryMessage::Row(row) = message else { continue };
                let cells = columns.iter().enumerate().map(|(i, base)| cell(&row, i, *base));
                on_row(cells.collect::<Result<_>>()?)?;
                fetched += 1;
            }
            if fetched < BATCH {
                return Ok(());
            }
            watch.poll()?;
            request.clone_from(&fetch);
        }
    }
}

impl Driver for Postgres {
    fn dialect(&self) -> Dialect {
        Dialect::Postgres
    }

    fn catalogue(&mut self, watch: &Watch) -> Result<Catalogue> {
        catalogue::read(self, watch)
    }

    fn run(&mut self, sql: &str, columns: &[Base], watch: &Watch, on_row: OnRow) -> Result<()> {
        let token = self.client.cancel_token();
        let tls = self.tls.clone();
        let (running, finished) = channel::<()>();
        // This thread will be blocked on the server, so another must pass Ctrl-C on.
        let cancel_on_interrupt = move || {
            while finished.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if watch.interrupt.is_raised() {
                    // If this fails, the next round tries again.
                    let _ = token.cancel_query(tls.clone());
                }
            }
        };
        let fetched = std::thread::scope(|scope| {
            std::thread::Builder::new().spawn_scoped(scope, cancel_on_interrupt).map_err(
                |error| Error::new(format!("cannot start a thread: {}", reason(&error))),
            )?;
            let fetched = self.fetch(sql, columns, watch, on_row);
            drop(running);
            fetched
        });
        watch.poll()?;
        fetched
    }

    fn end_snapshot(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.is_in_transaction) {
            return Ok(());
        }
        match self.client.batch_execute("ROLLBACK") {
            // A request to cancel the query can arrive late, and stop this instead.
            Err(error) if is_cancellation(&error) => Ok(self.client.batch_execute("ROLLBACK")?),
            outcome => Ok(outcome?),
        }
    }
}
