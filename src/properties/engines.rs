//! The paper's conjectures against real engines: every flat query has one SQL query, and every
//! nested one a fixed number, which give what direct evaluation gives. `TERTIUM_QUERIES` sets how
//! many are tried.

use super::{Case, Generator, setting};
use crate::calculus::env::Env;
use crate::calculus::{Collection, Mode, NullCollections, NullUnion, Term, Type, Value};
use crate::explain::routes::{Engine, Outcome, Route};
use crate::native::db::create_table;
use crate::native::host::NativeHost;
use crate::semantics::check::Scope;
use crate::semantics::eval::{Evaluator, Observer};
use crate::session::host::{Address, Host};
use crate::sql::Dialect::Postgres;
use crate::sql::write::{obstacle, quote};
use crate::support::error::{Cause, Error, Result, outcome};
use crate::support::limits::{Watch, with_stack};
use crate::support::wording::join;
use std::sync::Arc;

const QUERIES_PER_DATABASE: u64 = 50;

/// Notices whether any subterm evaluates to null or `none`.
struct NullSpotter(bool);

impl Observer for NullSpotter {
    fn leave(&mut self, _: &Term, _: &Env, value: &Result<Value>) {
        self.0 |= matches!(value, Ok(Value::Null | Value::None));
    }
}

#[derive(Default)]
struct Tally {
    compared: u64,
    non_empty: u64,
    met_null: u64,
    read_a_table: u64,
    nested: u64,
    null_collections: u64,
    /// Direct evaluation failed, as on a division by zero, so there was nothing to compare with.
    failing: u64,
    /// It has no SQL form, or a route met one of the stated limits.
    refused: u64,
    /// SQLite cannot express it, as with most arithmetic of intervals, or has no room for its SQL.
    beyond_sqlite: u64,
    /// Of those compared, SQLite's value differed just as its floats make it.
    inexact: u64,
    disagreements: Vec<String>,
}

fn is_excused(case: &Case, route: Route, value: &Value, direct: &Value) -> bool {
    let outcome = case.routes().excused(route, Outcome::Value(value.clone()), direct);
    matches!(case.expect(outcome), Outcome::Inexact(..))
}

/// SQLite has no code for its limits on the size of a statement, only words.
fn is_beyond_sqlite(error: &Error) -> bool {
    let limits = ["too many", "at most 64 tables", "Expression tree is too large"];
    error.cause == Cause::Unsupported
        || limits.iter().any(|limit| error.message.starts_with(&format!("SQLite: {limit}")))
}

impl Tally {
    fn add(&mut self, case: &Case, routes: &[Route]) {
        let mut evaluator = Evaluator::new(&case.scope.tables, &case.watch, NullSpotter(false));
        let direct = evaluator.evaluate(&case.term, &Env::default());
        if direct.as_ref().is_err_and(|error| error.is_cut_short()) {
            self.refused += 1;
            return;
        }
        let Ok(direct) = case.expect(outcome(direct)) else {
            self.failing += 1;
            return;
        };
        if obstacle(&case.term).is_some() {
            self.refused += 1;
            return;
        }
        for &route in
            routes.iter().filter(|route| **route != Route::Translation || case.mode != Mode::Nrc)
        {
            match case.routes().value(route) {
                Ok(value) if value == direct => {}
                Ok(value) if is_excused(case, route, &value, &direct) => self.inexact += 1,
                Err(error) if route == Route::Sqlite && is_beyond_sqlite(&error) => {
                    self.beyond_sqlite += 1;
                    return;
                }
                // `limit` of rows that hold a null collection has no translation.
                Err(error)
                    if error.is_cut_short()
                        || error.cause == Cause::Unsupported && route == Route::Translation =>
                {
                    self.refused += 1;
                    return;
                }
                other => {
                    self.disagreements
                        .push(format!("{case}\n{route:?} gave {other:?}\nnot {direct:?}"));
                    return;
                }
            }
        }
        self.compared += 1;
        self.non_empty +=
            u64::from(case.term.ty().collection().is_none_or(|kind| direct != kind.of([])));
        self.met_null += u64::from(evaluator.observer.0);
        self.read_a_table += u64::from(!case.term.tables().is_empty());
        self.null_collections += u64::from(!NullCollections::of(&case.term).is_empty());
        self.nested += u64::from(case.term.ty().row().contains(Type::is_collection));
    }

    /// Goes on until `wanted` queries have been compared. `attach` puts each database in place.
    fn run(
        wanted: u64,
        routes: &[Route],
        mut attach: impl FnMut(&mut Scope) -> Option<Arc<dyn Engine>>,
    ) {
        let mut tally = Tally::default();
        for database in (0..).map(|n| n + setting("TERTIUM_SEED").unwrap_or(0)) {
            if tally.compared >= wanted || tally.disagreements.len() > 20 {
                break;
            }
            let mode = Mode::ALL[(database % 4) as usize];
            let mut generator = Generator::new(database, mode);
            generator.portable = true;
            let mut scope = generator.scope();
            // Of the databases of a mode that has null, every other one tries null collections.
            generator.has_null_collections = mode.has_nulls() && database / 4 % 2 == 1;
            scope.tables.null_union = NullUnion::ALL[(database / 8 % 2) as usize];
            let connection = attach(&mut scope);
            for i in 0..QUERIES_PER_DATABASE {
                generator.has_sums = i % 5 == 4;
                let query =
                    if i % 3 == 0 { generator.nested_query() } else { generator.flat_query() };
                let mut case = Case::new(database, mode, scope.clone(), &query);
                case.attached = connection.clone();
                with_stack(|| tally.add(&case, routes));
            }
        }
        let share = |n: u64| 100.0 * n as f64 / tally.compared as f64;
        println!(
            "{routes:?}: {} compared, {} disagreed or got stuck; {:.1}% non-empty, {:.1}% met a \
             null, {:.1}% read a table, {:.1}% nested, {:.1}% with a null collection; set aside: \
             {} that fail in direct evaluation, {} without SQL or past a limit, {} beyond SQLite; {} inexact",
            tally.compared,
            tally.disagreements.len(),
            share(tally.non_empty),
            share(tally.met_null),
            share(tally.read_a_table),
            share(tally.nested),
            share(tally.null_collections),
            tally.failing,
            tally.refused,
            tally.beyond_sqlite,
            tally.inexact,
        );
        tally.disagreements.sort_by_key(String::len);
        let shown = join(tally.disagreements.iter().take(20), "\n\n");
        assert!(tally.disagreements.is_empty(), "{shown}");
        assert!(share(tally.non_empty) > 50.0 && share(tally.met_null) > 30.0);
        assert!(share(tally.nested) > 25.0 && share(tally.null_collections) > 5.0);
        assert!(share(tally.refused) < 0.5 && share(tally.failing) < 5.0);
        assert!(share(tally.beyond_sqlite) < 2.0 && share(tally.inexact) < 3.0);
    }
}

#[test]
fn every_route_to_sqlite_gives_the_direct_value() {
    let routes = &Route::ALL[1..Route::ALL.len() - 1];
    Tally::run(setting("TERTIUM_QUERIES").unwrap_or(1_500), routes, |_| None);
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn postgres_gives_the_direct_value() {
    let url = std::env::var("TERTIUM_TEST_POSTGRES").unwrap();
    let mut owner = postgres::Client::connect(&url, postgres::NoTls).unwrap();
    Tally::run(setting("TERTIUM_QUERIES").unwrap_or(1_500), &[Route::Remote], |scope| {
        let mut script = "DROP SCHEMA IF EXISTS random CASCADE; CREATE SCHEMA random; SET \
                          search_path = random;"
            .to_string();
        for (name, table) in scope.tables.iter() {
            // Ints of 32 bits, as most real tables have.
            let create = create_table(name, table.schema(), Postgres).unwrap();
            script += &create.replace("bigint", "integer");
            for row in table.fetched().unwrap().unwrap().records(Collection::Bag) {
                let cells = table.schema().with_values(row.as_record().unwrap());
                let cells = join(cells.map(|(_, _, cell)| quote::constant(cell, Postgres)), ", ");
                script +=
                    &format!("; INSERT INTO {} VALUES ({cells})", quote::name(name, Postgres));
            }
            script += ";";
        }
        owner.batch_execute(&script).unwrap();
        let url = format!("{url}&options=-c%20search_path%3Drandom");
        let attached =
            NativeHost.connect(Address::PostgresUrl(&url), &Watch::default(), &mut drop).unwrap();
        for (name, table) in attached.tables {
            scope.add_table(name, table);
        }
        Some(attached.engine.into())
    });
}
