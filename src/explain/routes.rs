//! One query's value by every route that applies, for `:check` and the property tests.

use super::inexact::sqlite_excuse;
use crate::calculus::tables::{Database, Table};
use crate::calculus::{Mode, Name, Value};
use crate::semantics::check::{Checked, Scope};
use crate::semantics::eval::evaluate;
use crate::semantics::rewrite::{System, normalise};
use crate::semantics::translate::translate;
use crate::sql::Dialect;
use crate::sql::write::{Queries, Writer, obstacle};
use crate::support::error::{Cause, Error, Result};
use crate::support::limits::Watch;
use crate::support::wording::list;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Direct,
    Planner,
    NormalForm,
    Translation,
    Sqlite,
    Remote,
}

impl Route {
    pub const ALL: &[Route] = &[
        Route::Direct,
        Route::Planner,
        Route::NormalForm,
        Route::Translation,
        Route::Sqlite,
        Route::Remote,
    ];

    /// The key in JSON.
    pub fn key(self) -> &'static str {
        match self {
            Route::Direct => "direct",
            Route::Planner => "planner",
            Route::NormalForm => "normal_form",
            Route::Translation => "translation",
            Route::Sqlite => "sqlite",
            Route::Remote => "remote",
        }
    }
}

pub enum Outcome {
    Value(Value),
    /// A value that is not ours, and the limit of the engine that accounts for it.
    Inexact(Value, &'static str),
    Failed(Error),
    /// Why the route does not apply.
    Skipped(String),
}

/// A SQL database that holds a query's tables.
pub trait Engine: Send + Sync {
    fn dialect(&self) -> Dialect;

    /// Runs the queries of `sql`, which read `tables`, on one snapshot.
    fn value(&self, sql: &Queries, tables: &[Name], watch: &Watch) -> Result<Value>;

    /// Copies of `tables` as they are now, from one snapshot.
    fn fetch(&self, tables: &[Name], watch: &Watch) -> Result<Vec<(Name, Table)>>;
}

/// Where the routes through SQL get their engines.
pub trait Engines {
    /// A SQLite database in memory that holds copies of `tables`.
    fn scratch(&self, tables: &[(Name, &Table)], watch: &Watch) -> Result<Box<dyn Engine>>;

    /// The database that `:connect` attached.
    fn attached(&self) -> Option<&dyn Engine>;
}

/// A checked query, and all that its routes need.
#[derive(Clone, Copy)]
pub struct Routes<'a> {
    pub term: &'a Checked,
    pub mode: Mode,
    pub scope: &'a Scope,
    pub engines: &'a dyn Engines,
    pub watch: &'a Watch,
}

impl Routes<'_> {
    fn evaluate(&self, term: &Checked) -> Result<Value> {
        evaluate(term, &self.scope.tables, self.watch)
    }

    fn tables(&self) -> Vec<Name> {
        self.term.tables().iter().map(|table| table.name.clone()).collect()
    }

    /// `stored` has the tables as the engine stores them, if that is known.
    pub fn writer<'w>(&'w self, dialect: Dialect, stored: Option<&'w Database>) -> Writer<'w> {
        Writer::new(self.mode, self.scope.tables.null_union, dialect, stored, self.watch)
    }

    /// Why `route` does not apply, if it does not.
    pub fn obstacle(&self, route: Route) -> Option<Error> {
        let is_local =
            |name: &Name| self.scope.tables.get(name).is_none_or(|table| !table.is_remote());
        match route {
            Route::Translation if self.mode == Mode::Nrc => {
                Some(Error::new("plain NRC is where the translations end"))
            }
            Route::Remote if self.engines.attached().is_none() => Some(not_connected()),
            Route::Remote if self.tables().iter().any(is_local) => {
                let local = list(
                    self.tables().into_iter().filter(is_local).map(|name| format!("`{name}`")),
                    "or",
                );
                Some(Error::new(format!("the connected database does not hold {local}")))
            }
            Route::Sqlite | Route::Remote => obstacle(self.term),
            _ => None,
        }
    }

    pub fn value(&self, route: Route) -> Result<Value> {
        if let Some(obstacle) = self.obstacle(route) {
            return Err(obstacle);
        }
        match route {
            Route::Direct => self.evaluate(self.term),
            Route::Planner => crate::plan::evaluate(self.term, &self.scope.tables, self.watch),
            Route::NormalForm => {
                let system = System::new(self.term, self.mode, self.scope, self.watch);
                self.evaluate(&normalise(self.term, &system)?)
            }
            Route::Translation => {
                let translation = translate(self.term, self.mode, self.scope)?;
                let value = self.evaluate(&translation.checked.term)?;
                let back = translation.back(&value, self.term.ty())?;
                let is_faithful = translation.value(&back, self.term.ty())? == value;
                if is_faithful {
                    Ok(back)
                } else {
                    Err(Error::undefined("its value is not the translation of any value"))
                }
            }
            Route::Sqlite => {
                let names = self.tables();
                let mut tables = Vec::new();
                for name in &names {
                    tables.push((name.clone(), &**self.scope.tables.table(name)?));
                }
                let sql = self.writer(Dialect::Sqlite, None).write(self.term)?;
                self.engines.scratch(&tables, self.watch)?.value(&sql, &names, self.watch)
            }
            Route::Remote => {
                let engine = self.engines.attached().ok_or_else(not_connected)?;
                let writer = self.writer(engine.dialect(), Some(&self.scope.tables));
                let sql = writer.for_attached().write(self.term)?;
                engine.value(&sql, &self.tables(), self.watch)
            }
        }
    }

    /// A route that meets a limit, or that the embedded engine has no room for, does not apply.
    /// Ctrl-C, a lost connection, and anything that stops direct evaluation are errors.
    pub fn outcome(&self, route: Route) -> Result<Outcome> {
        self.watch.report(|| format!("checking the {} route", route.key().replace('_', " ")));
        if let Some(obstacle) = self.obstacle(route) {
            return Ok(Outcome::Skipped(obstacle.message));
        }
        let result = self.value(route);
        self.watch.poll()?;
        match result {
            Ok(value) => Ok(Outcome::Value(value)),
            Err(error) if error.cause == Cause::Undefined => Ok(Outcome::Failed(error)),
            Err(error) if error.cause == Cause::Internal => Err(error),
            Err(error) if route == Route::Direct => Err(error),
            Err(error) if route == Route::Remote && error.cause != Cause::Unsupported => Err(error),
            Err(error) => Ok(Outcome::Skipped(error.message)),
        }
    }

    /// `outcome`, marked as inexact if it differs from `direct` only because SQLite cannot be exact.
    pub fn excused(&self, route: Route, outcome: Outcome, direct: &Value) -> Result<Outcome> {
        if let Outcome::Value(theirs) = &outcome
            && theirs != direct
            && self.dialect(route) == Some(Dialect::Sqlite)
            && let Some(why) =
                sqlite_excuse(self.term, [direct, theirs], &self.scope.tables, self.watch)?
        {
            return Ok(Outcome::Inexact(theirs.clone(), why));
        }
        Ok(outcome)
    }

    pub fn dialect(&self, route: Route) -> Option<Dialect> {
        match route {
            Route::Sqlite => Some(Dialect::Sqlite),
            Route::Remote => self.engines.attached().map(Engine::dialect),
            _ => None,
        }
    }
}

fn not_connected() -> Error {
    Error::new("no database is connected").help("attach one with `:connect \"FILE or URL\"`")
}
