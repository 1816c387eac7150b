//! Random SQL over tables with nulls and duplicate rows, against SQLite and PostgreSQL. Copies of
//! rows count, and no query may be refused. `TERTIUM_CASES` multiplies the number of queries.

mod writer;

use crate::common::oracle::{self, Rows, bag, ours};
use std::collections::BTreeMap;
use tertium::Session;
use writer::{Dialect, Writer};

const QUERIES_PER_DATABASE: u64 = 15;

/// The features whose use is counted, by their text.
const FEATURES: [&str; 18] = [
    " over (",
    "left join",
    "right join",
    "with recursive",
    "full join",
    "join (",
    "group by",
    "group by k",
    "having",
    "(distinct ",
    "filter",
    "exists",
    "in (select",
    " union select",
    " union all ",
    " except select",
    " except all ",
    " intersect all ",
];

enum Engine {
    Sqlite(rusqlite::Connection),
    Postgres(Box<postgres::Client>),
}

impl Engine {
    /// Starts afresh with the tables of `schema`.
    fn load(&mut self, schema: &str) {
        match self {
            Engine::Sqlite(connection) => {
                *connection = rusqlite::Connection::open_in_memory().unwrap();
                connection.execute_batch(schema).unwrap();
            }
            Engine::Postgres(client) => {
                client.batch_execute("discard temp; set search_path = pg_temp").unwrap();
                client.batch_execute(schema).unwrap();
            }
        }
    }

    fn rows(&mut self, sql: &str) -> Result<Rows, String> {
        match self {
            Engine::Sqlite(connection) => {
                oracle::sqlite(connection, sql).map_err(|e| e.to_string())
            }
            Engine::Postgres(client) => oracle::postgres(client, sql).map_err(|e| format!("{e:?}")),
        }
    }

    /// The dialect of the queries that we are given, and of those that the engine is.
    fn dialects(&self) -> [Dialect; 2] {
        match self {
            Engine::Sqlite(_) => [Dialect::Common, Dialect::Sqlite],
            Engine::Postgres(_) => [Dialect::Postgres; 2],
        }
    }

    fn flag(&self) -> &'static str {
        match self {
            Engine::Sqlite(_) => "--sqlite",
            Engine::Postgres(_) => "--postgres",
        }
    }
}

/// One query, and what the engine answers.
struct Case<'a> {
    sql: String,
    /// The same in the engine's dialect.
    native: String,
    expected: Rows,
    /// What a failure prints.
    context: String,
    session: &'a mut Session,
    engine: &'a mut Engine,
}

impl Case<'_> {
    fn run(&mut self, script: &str) -> (Rows, Vec<String>) {
        ours(self.session, script).unwrap_or_else(|error| panic!("{}\n{error}", self.context))
    }

    fn assert_evaluation(&mut self) {
        for evaluator in ["reference", "planner"] {
            let script = format!(":set evaluator {evaluator}\n{}", self.sql);
            assert_eq!(bag(self.run(&script).0), self.expected, "{}\n{evaluator}", self.context);
        }

        let order = "order by 1 desc nulls last, 2 nulls first limit 4 offset 1";
        let page = self.engine.rows(&format!("{} {order}", self.native)).unwrap();
        assert_eq!(self.run(&format!("{} {order}", self.sql)).0, page, "{} {order}", self.context);

        // Commands such as `:steps` see the term, which must read back in the default mode.
        let term = self.report(&format!(":meaning {}", self.sql), "term");
        assert_eq!(bag(self.run(&term).0), self.expected, "{}\n{term}", self.context);
    }

    fn assert_written_sql(&mut self) {
        let command = format!(":sql {} {}", self.engine.flag(), self.sql);
        let written = self.report(&command, "sql");
        let rows = self.engine.rows(&written).map(bag);
        assert_eq!(rows.as_ref(), Ok(&self.expected), "{}\n{written}", self.context);
    }

    /// The text under `key` in a command's JSON.
    fn report(&mut self, command: &str, key: &str) -> String {
        let answers =
            self.session.run(command).unwrap_or_else(|error| panic!("{}\n{error}", self.context));
        let json = answers[0].json();
        serde_json::from_str::<serde_json::Value>(&json).unwrap()[key].as_str().unwrap().into()
    }
}

/// Runs `assertion` on random queries, and makes sure that they were many and varied.
fn compare(mut engine: Engine, assertion: fn(&mut Case)) {
    let databases = 40 * std::env::var("TERTIUM_CASES").map_or(1, |n| n.parse().unwrap());
    let mut features = FEATURES.to_vec();
    if engine.dialects()[0] == Dialect::Postgres {
        features.extend(["lateral", " any "]);
    }
    let (mut compared, mut with_duplicates) = (0, 0);
    let mut with_rows: BTreeMap<&str, u64> = features.into_iter().map(|text| (text, 0)).collect();
    for seed in 0..databases {
        let mut writers = engine.dialects().map(|dialect| Writer::new(seed, dialect));
        let [schema, _] = writers.each_mut().map(Writer::schema);
        engine.load(&schema);
        let mut session = Session::new();
        session.run(&schema).unwrap();
        for _ in 0..QUERIES_PER_DATABASE {
            let [sql, native] = writers.each_mut().map(|writer| writer.query(&[], 1));
            let context = format!("{schema}\n{sql}");
            let expected =
                bag(engine.rows(&native).unwrap_or_else(|error| panic!("{context}\n{error}")));
            for (text, n) in &mut with_rows {
                *n += u64::from(!expected.is_empty() && sql.contains(text));
            }
            with_duplicates += u64::from(expected.windows(2).any(|pair| pair[0] == pair[1]));
            let (session, engine) = (&mut session, &mut engine);
            assertion(&mut Case { sql, native, expected, context, session, engine });
            compared += 1;
        }
    }
    println!("{compared} compared, {with_duplicates} with duplicates; with rows: {with_rows:?}");
    assert_eq!(compared, databases * QUERIES_PER_DATABASE);
    assert!(with_duplicates > compared / 10, "{with_duplicates}");
    assert!(with_rows.values().all(|n| *n > compared / 200), "{with_rows:?}");
}

fn sqlite() -> Engine {
    Engine::Sqlite(rusqlite::Connection::open_in_memory().unwrap())
}

fn postgres() -> Engine {
    let url = std::env::var("TERTIUM_TEST_POSTGRES").unwrap();
    Engine::Postgres(Box::new(postgres::Client::connect(&url, postgres::NoTls).unwrap()))
}

#[test]
fn evaluation_gives_sqlites_rows() {
    compare(sqlite(), |case| case.assert_evaluation());
}

#[test]
fn written_sql_gives_sqlites_rows() {
    compare(sqlite(), |case| case.assert_written_sql());
}

#[test]
#[ignore = "needs a server: run it under .ci/with-postgres"]
fn evaluation_gives_postgres_rows() {
    compare(postgres(), |case| case.assert_evaluation());
}

#[test]
#[ignore = "needs a server: run it under .ci/with-postgres"]
fn written_sql_gives_postgres_rows() {
    compare(postgres(), |case| case.assert_written_sql());
}
