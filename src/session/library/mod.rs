//! Rust as the paper's host language: tables from Rust's values, and answers as Rust's values.
//!
//! ```text
//! table    Serialize ── write ─► Datum ── rows ─► a table, with `?` for each `Option`
//! query    the type, with `?` on what may be null ── probe ─► refused, or run ── read ─► Vec<T>
//! ```

mod parameters;
mod probe;
mod read;
mod rows;
mod write;

use super::query::{Parsed, Query};
use super::{Session, split};
use crate::calculus::syntax::{Input, show};
use crate::calculus::{Name, Type, Value};
use crate::render::{Diagnostic, Origin, Severity};
use crate::semantics::nullable::origins;
use crate::support::error::{Error, Result};
use crate::support::limits::with_stack;
use crate::support::wording::{abridge, list};
use read::{Misfit, Problem, Reader};
use serde::Serialize;
use serde::de::DeserializeOwned;

impl Session {
    /// The rows of one query, in SQL or in the calculus. A value that is no collection is one row.
    ///
    /// A struct takes columns by name, a tuple by position, and a scalar the only column. The query
    /// is refused before it runs if a column is missing, has another type, or may be null and is
    /// not read into an `Option`. A value that does not fit, as 300 in a `u8`, is an error too.
    ///
    /// ```
    /// let mut session = tertium::Session::new();
    /// session.run("create table t(id int not null, x int); insert into t values (1, 5);")?;
    ///
    /// // No row has a null today, but one may tomorrow.
    /// let refusal = session.query::<(i64, i64)>("select id, x from t").unwrap_err();
    /// assert!(refusal.message().starts_with("`x` may be null"));
    ///
    /// assert_eq!(session.query::<(i64, Option<i64>)>("select id, x from t")?, [(1, Some(5))]);
    /// assert_eq!(session.query::<i64>("select x from t where x > 0")?, [5]);
    /// # Ok::<(), Box<tertium::Diagnostic>>(())
    /// ```
    pub fn query<T: DeserializeOwned>(&mut self, text: &str) -> Result<Vec<T>, Box<Diagnostic>> {
        let mut pieces = split::pieces(text).map(|piece| piece.range);
        let range = pieces.next().unwrap_or_default();
        let origin = Origin { name: "query", script: text, offset: range.start };
        let rows = if range.is_empty() || pieces.next().is_some() {
            Err(Error::new("`query` takes one query").help("`run` takes any statements"))
        } else {
            with_stack(|| self.typed_rows(&text[range]))
        };
        rows.map_err(|error| Box::new(Diagnostic::new(Severity::Error, error, Some(origin))))
    }

    /// [`Session::query`], with values for its parameters. A tuple or a sequence gives `$1`, `$2`
    /// and so on, which are also the `?`s in order, and a struct or a map gives each `:name`. `None`
    /// is null. The values last for this query only.
    ///
    /// ```
    /// let mut session = tertium::Session::new();
    /// session.run("create table t(id int not null, x int); insert into t values (1, 5), (2, null);")?;
    ///
    /// let equal = "select id from t where x = $1";
    /// assert_eq!(session.query_with::<i64>(equal, [Some(5)])?, [1]);
    /// // Nothing is equal to null, not even null.
    /// assert!(session.query_with::<i64>(equal, [None::<i64>])?.is_empty());
    ///
    /// let same = "select id from t where x is not distinct from $1";
    /// assert_eq!(session.query_with::<i64>(same, [None::<i64>])?, [2]);
    /// # Ok::<(), Box<tertium::Diagnostic>>(())
    /// ```
    pub fn query_with<T: DeserializeOwned>(
        &mut self,
        text: &str,
        arguments: impl Serialize,
    ) -> Result<Vec<T>, Box<Diagnostic>> {
        let before = self.scope.definitions.clone();
        let rows =
            match with_stack(|| parameters::define(write::datum(&arguments)?, &mut self.scope)) {
                Ok(()) => self.query(text),
                Err(error) => Err(Box::new(Diagnostic::new(Severity::Error, error, None))),
            };
        self.scope.definitions = before;
        rows
    }

    /// Makes a table of `rows`, in place of any other of that name. A column may be null just when
    /// its field is an `Option`, whatever the rows hold.
    ///
    /// A value does not show the type inside a `None`, so a column with no other value is refused,
    /// as are no rows at all. To allow those, declare the table first: it then keeps its types and
    /// constraints, and only its rows are replaced.
    ///
    /// ```
    /// #[derive(serde::Serialize)]
    /// struct Reading {
    ///     id: u32,
    ///     level: Option<f64>,
    /// }
    ///
    /// let mut session = tertium::Session::new();
    /// session.table("readings", [Reading { id: 1, level: Some(0.5) }])?;
    /// assert_eq!(session.run(":nullable readings")?[0].text(80), "{(id: int, level: float?)}\n");
    /// # Ok::<(), Box<tertium::Diagnostic>>(())
    /// ```
    pub fn table(
        &mut self,
        name: &str,
        rows: impl IntoIterator<Item: Serialize>,
    ) -> Result<(), Box<Diagnostic>> {
        let stored = with_stack(|| {
            self.as_statement(|session| {
                let rows = rows.into_iter().map(|row| write::datum(&row));
                session.store_rows(name, rows.collect::<Result<_>>()?)
            })
        });
        stored.map_err(|error| Box::new(Diagnostic::new(Severity::Error, error, None)))
    }

    fn as_statement<T>(&mut self, work: impl FnOnce(&mut Session) -> Result<T>) -> Result<T> {
        self.watch.interrupt.clear();
        self.prepare();
        self.refuse_if_aborted()?;
        work(self).inspect_err(|_| self.abort_transaction(""))
    }

    fn typed_rows<T: DeserializeOwned>(&mut self, text: &str) -> Result<Vec<T>> {
        self.as_statement(|session| {
            let query = Parsed::new(Input::new(text), session.mode, &session.scope)?
                .checked(&session.scope)?;
            let mut ty = query.tracked_type()?;
            // Proofs take time, so they wait until a `?` is in the way.
            if probe::misfit::<T>(ty.row()).is_some() && query.result_mode().has_nulls() {
                ty = session.exact_type(&query.term, query.mode)?;
            }
            if ty.is_option() && ty.inner().is_collection() && query.result_mode().has_nulls() {
                return Err(Error::new("the result may be a null or partial collection")
                    .help("make it a field of a record, and read that into an `Option`"));
            }
            if let Some(misfit) = probe::misfit::<T>(ty.row()) {
                return Err(refusal(misfit, &query, text, ty.row())?);
            }
            let answer = session.answer(&query)?.with_zones()?;
            let rows = answer.rows.iter().enumerate().map(|(i, value)| {
                session.watch.poll()?;
                T::deserialize(Reader { value: &value, ty: ty.row(), is_sample: false })
                    .map_err(|misfit| Error::new(format!("in row {}, {misfit}", i + 1)))
            });
            rows.collect()
        })
    }
}

/// Why the rows of `query`, which have the type `row`, cannot be read.
fn refusal(misfit: Misfit, query: &Query, text: &str, row: &Type) -> Result<Error> {
    let error = Error::new(&misfit);
    match misfit.problem {
        Problem::Nullable => {}
        Problem::Inexact(_) => {
            return Ok(error.help("read it as an `f64`, or round it and cast it in the query"));
        }
        _ => return Ok(error.help(format!("a row has the type {}", abridge(row, 400)))),
    }
    let mut reasons = Vec::new();
    let mut place = None;
    for origin in origins(&query.term, &misfit.path)? {
        place = place.or(origin.term.span());
        reasons.push(origin.reason(text));
    }
    reasons.dedup();
    reasons.truncate(3);
    let because = if reasons.is_empty() { "" } else { ": " };
    let error = Error::new(format!("{misfit}{because}{}", list(reasons, "and")))
        .at(place)
        .help("optional: read it into an `Option`");
    // A handler is for a base value in the rows of a query with nulls.
    let cell = probe::part(row, &misfit.path);
    let Some(base) = cell.scalar().filter(|_| query.mode.has_nulls() && !misfit.path.is_empty())
    else {
        return Ok(error
            .help("required: add a condition that leaves out the rows where it is missing")
            .help("default: put a value in its place, with `coalesce` or `getOrElse`"));
    };
    let handle = |handler: String| {
        let entry = |inner: String, label: &Name| format!("({}: {inner})", show::label(label));
        format!("`handle (QUERY) with {}`", misfit.path.iter().rfold(handler, entry))
    };
    let default = show::constant(&Value::default_of(&Type::Base(base))?);
    Ok(error
        .help(format!("required: {} skips such rows", handle("required".into())))
        .help(format!("default: {} fills it in", handle(format!("default {default}"))))
        .maybe_help(query.sql.as_ref().map(
            |_| "in SQL, `IS NOT NULL` and `coalesce` do the same, and keep copies and order",
        )))
}
