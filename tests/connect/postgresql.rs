//! PostgreSQL, on the cluster of `.ci/with-postgres`.

use super::*;
use crate::common::terminal::Terminal;
use postgres::config::Host;
use postgres::{Client, Config, NoTls};

/// A database of one test's own, on the throwaway cluster.
struct Database {
    owner: Client,
    name: String,
    host: String,
    port: String,
    user: String,
}

impl Database {
    fn new(sql: &str) -> Database {
        let url = std::env::var("TERTIUM_TEST_POSTGRES").expect("run under .ci/with-postgres");
        let mut config: Config = url.parse().unwrap();
        let name = format!("test_{}", fastrand::u64(..));
        config.connect(NoTls).unwrap().batch_execute(&format!("CREATE DATABASE {name}")).unwrap();
        let mut owner = config.dbname(&name).connect(NoTls).unwrap();
        owner.batch_execute(sql).unwrap();
        let host = match &config.get_hosts()[0] {
            Host::Tcp(host) => host.clone(),
            Host::Unix(folder) => folder.display().to_string(),
        };
        let (port, user) = (config.get_ports()[0].to_string(), config.get_user().unwrap().into());
        Database { owner, name, host, port, user }
    }

    fn connect(&self) -> String {
        let Database { name, host, port, user, .. } = self;
        format!(":connect \"postgresql://{user}@/{name}?host={host}&port={port}\"")
    }

    fn eval(&self, statement: &str) -> Run {
        Sandbox::new().eval(&["--format", "json"], &[&self.connect(), statement])
    }

    #[track_caller]
    fn assert_answer(&self, query: &str, expected: serde_json::Value) {
        let check = &self.eval(&format!(":check {query}")).succeeds().answers()[0];
        assert_routes(check, &["direct", "remote"], &expected);
    }
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn the_catalogue_gives_the_types_and_all_routes_agree() {
    assert_people(&Sandbox::new(), &Database::new(PEOPLE).connect());
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn other_types_are_converted_or_kept_as_text() {
    let database = Database::new(
        "CREATE TYPE mood AS ENUM ('sad', 'fine');
         CREATE TABLE t(a smallint, b real, c numeric(9), d numeric(5, 2), e char(4), f mood, \
         doc jsonb);
         INSERT INTO t VALUES (1, 0.1, 7, 2.25, 'ab', 'sad', '{}')",
    );
    database.assert_answer(
        "t",
        json!([{"a": 1, "b": 0.1, "c": 7, "d": 2.25, "e": "ab", "f": "sad", "doc": "{}"}]),
    );
    database.assert_answer("select a from t where b > 0.1", json!([{"a": 1}]));
    let refusal = database.eval("select max(doc) from t").stderr;
    assert_has(&refusal, "a value of the type jsonb");
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn sql_sees_exact_numbers_and_time_whatever_the_server_s_settings() {
    let mut database = Database::new(
        "CREATE TYPE mood AS ENUM ('sad', 'fine');
         CREATE TABLE t(n numeric(6, 2), z timestamptz, k time, i interval, c char(3), m mood);
         INSERT INTO t VALUES (2.5, '2020-01-01 00:30:00.25+02', '09:30', '-1 mon 2 days', 'a', 'sad')",
    );
    let defaults = "ALTER DATABASE $ SET timezone = 'Asia/Tokyo';
                    ALTER DATABASE $ SET intervalstyle = sql_standard";
    database.owner.batch_execute(&defaults.replace('$', &database.name)).unwrap();
    let mut session = Session::new();
    session.run(&format!(":mode sql; {}", database.connect())).unwrap();
    for command in ["", ":remote"] {
        let query = format!("{command} select n / 3 as n, z, k, i, c, m < 'fine' as m from t");
        assert_has(
            &session.run(&query).unwrap()[0].json(),
            concat!(
                r#"[{"n":0.83333333333333333333,"z":"2019-12-31 22:30:00.25+00","k":"09:30:00","#,
                r#""i":"-1 mons +2 days","c":"a  ","m":true}]"#
            ),
        );
    }
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn a_cell_that_has_no_value_here_is_named() {
    for (ty, cell) in [("float8", "NaN"), ("numeric", "NaN"), ("timestamp", "infinity")] {
        let database =
            Database::new(&format!("CREATE TABLE t(x {ty}); INSERT INTO t VALUES ('{cell}')"));
        for query in ["t", ":remote stored(t)"] {
            database.eval(query).fails_with(&format!("`x` holds {cell}"));
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn not_null_is_not_believed_where_an_heir_may_break_it() {
    let mut database = Database::new(
        "CREATE TABLE parent(x int NOT NULL); CREATE TABLE child() INHERITS (parent);
         INSERT INTO child VALUES (1);
         -- Newer servers forbid the next two statements, which is as good.
         DO $$ BEGIN ALTER TABLE child ALTER x DROP NOT NULL; UPDATE child SET x = NULL;
         EXCEPTION WHEN OTHERS THEN NULL; END $$",
    );
    let is_null: bool =
        database.owner.query_one("SELECT x IS NULL FROM parent", &[]).unwrap().get(0);
    database.assert_answer("{isNull(p.x) | p <- parent}", json!([is_null]));
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn a_column_s_collation_does_not_change_the_answer() {
    let database = Database::new(
        "CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2', deterministic = \
         false);
         CREATE TABLE t(s text COLLATE blind, c text COLLATE \"C\", p varchar COLLATE \
         \"POSIX\");
         INSERT INTO t VALUES ('a', 'a', 'a'), ('A', 'a', 'b')",
    );
    database.assert_answer("{r.s | r <- t}", json!(["A", "a"]));
    database.assert_answer("{r.s | r <- t where r.s = \"A\"}", json!(["A"]));
    database.assert_answer("{r.s | r <- t where r.s < r.c and r.s like \"_\"}", json!(["A"]));
    database.assert_answer("{r.s | r <- t where r.c = r.p}", json!(["a"]));
    database.eval("select 1 from t where s = 'A'").fails_with("the collation blind");
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn not_even_a_view_can_write() {
    let mut database = Database::new(
        "CREATE TABLE log(n int);
         CREATE FUNCTION note() RETURNS int LANGUAGE sql AS 'INSERT INTO log VALUES (1) \
         RETURNING n';
         CREATE VIEW noting AS SELECT note() AS n",
    );
    for query in ["noting", ":remote noting"] {
        database.eval(query).fails_with("read-only");
    }
    assert!(database.owner.query("SELECT n FROM log", &[]).unwrap().is_empty());
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn rows_are_fetched_when_first_needed() {
    let mut database = Database::new(PEOPLE);
    assert_lazy(&database.connect(), |sql| database.owner.batch_execute(sql).unwrap());
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn variables_fill_in_what_the_url_leaves_out() {
    let (database, sandbox) = (Database::new(PEOPLE), Sandbox::new());
    let named = format!("postgres:///{}", database.name);
    for (url, variable) in [("postgres://", &*database.name), (&named, "overridden")] {
        let mut command = sandbox.command(&["-e", &format!(":connect \"{url}\"; count(people)")]);
        command.env("PGHOST", &database.host).env("PGPORT", &database.port);
        command.env("PGUSER", &database.user).env("PGDATABASE", variable);
        assert_eq!(Run::of(command, "").succeeds().stdout, "3 : int\n");
    }
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn a_session_with_a_password_is_saved_without_it_and_replays() {
    let (database, sandbox) = (Database::new(PEOPLE), Sandbox::new());
    let mut repl = Terminal::start(sandbox.command(&[]));
    let reply = repl.enter(&database.connect().replace('@', ":hunter2@"));
    assert_has(&reply, "connected to PostgreSQL");
    repl.enter(":remote count(people); :save \"saved.md\"");
    for text in [reply, sandbox.read("history"), sandbox.read("saved.md")] {
        assert_lacks(&text, "hunter2");
    }
    sandbox.run(&["test", "saved.md"]).succeeds();
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn what_is_never_reached_does_not_fail_and_max_keeps_its_accents() {
    let tables = "CREATE TABLE nobody(n int); CREATE TABLE one(n int, s text); INSERT INTO one VALUES (0, 'é')";
    let (database, mut session) = (Database::new(tables), Session::new());
    session.run(&database.connect()).unwrap();
    for query in [
        "{x.n | x <- nobody where 1 / 0 > 1}",
        "{x.n | x <- one, y <- nobody where 1 / x.n > 1}",
        "{sum({0 | z <- {x.n}}, fun(y) => 1 / y) | x <- nobody}",
        "distinct([n | n <- bag({x.n | x <- nobody}) where 1 / 0 > 1] except all [0])",
    ] {
        assert_eq!(value(&mut session, &format!(":remote {query}")), Datum::Set(Vec::new()));
    }
    let upper = value(&mut session, ":remote upper(max(one, fun(x) => x.s))");
    assert_eq!(upper, Datum::String("É".into()));
    let ordered = value(&mut session, r#":remote "z" < upper(max(one, fun(x) => x.s))"#);
    assert_eq!(ordered, Datum::Bool(true));
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn sql_counts_the_duplicate_rows_of_a_table_on_the_server() {
    let tables = "CREATE TABLE twice(n int); INSERT INTO twice VALUES (NULL), (NULL); CREATE TABLE once AS SELECT 7 AS n";
    let (database, mut session) = (Database::new(tables), Session::new());
    session.run(&database.connect()).unwrap();
    assert_has(
        &session.run(":remote select count(*) from twice").unwrap()[0].json(),
        r#"[{"count":2}]"#,
    );
    assert_has(
        &session.run(":remote select sum(n) from once").unwrap()[0].json(),
        r#"[{"sum":7}]"#,
    );
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn a_lost_connection_is_an_ordinary_error() {
    let (mut database, mut session) = (Database::new(PEOPLE), Session::new());
    session.run(&format!("let kept = 1; {}", database.connect())).unwrap();
    let end = "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity
               WHERE datname = current_database() AND application_name = 'tertium'";
    assert_eq!(database.owner.query(end, &[]).unwrap().len(), 1);
    for query in [":remote people", "people", ":check people"] {
        assert_has(&session.run(query).unwrap_err().to_string(), "is lost");
    }
    session.run(&database.connect()).unwrap();
    assert_eq!(value(&mut session, "kept + count(people)"), Datum::Int(4));
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn ctrl_c_stops_a_query_on_the_server() {
    let database = Database::new("CREATE VIEW slow AS SELECT 1 AS n FROM pg_sleep(3600)");
    let sandbox = Sandbox::new();
    let mut repl = Terminal::start(sandbox.command(&[]));
    repl.enter(&database.connect());
    repl.submit(":remote slow\r");
    repl.expect("Ctrl-C stops it");
    repl.press("\x03");
    assert_has(&repl.output(), "interrupted");
    assert_eq!(repl.enter(":remote 1 + 1"), "2 : int");
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn a_domain_has_the_type_under_all_its_domains() {
    let database = Database::new(
        "CREATE DOMAIN year AS numeric(4); CREATE DOMAIN recent AS year; CREATE DOMAIN latest AS recent;
         CREATE TYPE mood AS ENUM ('fine'); CREATE DOMAIN m1 AS mood; CREATE DOMAIN m2 AS m1;
         CREATE TABLE t(a recent, b latest, c m2); INSERT INTO t VALUES (2019, 2020, 'fine')",
    );
    database.assert_answer("t", json!([{"a": 2019, "b": 2020, "c": "fine"}]));
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn a_primary_key_decides_its_row_only_where_it_holds_of_what_we_read() {
    let dept = |key: &str, rest: &str| {
        Database::new(&format!(
            "CREATE TABLE dept(id {key} PRIMARY KEY, name text) {rest}; INSERT INTO dept VALUES (1, 'CS')"
        ))
    };
    let partitioned = "PARTITION BY RANGE (id); CREATE TABLE part PARTITION OF dept DEFAULT";
    for database in [dept("int", ""), dept("numeric", ""), dept("int", partitioned)] {
        assert_grouping_by_key(&Sandbox::new(), &database.connect());
    }
    // An heir may repeat a key.
    let inherited = dept("int", "; CREATE TABLE heir() INHERITS (dept)");
    inherited.eval(BY_KEY).fails_with("neither grouped by");
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn ctrl_c_stops_the_reading_of_the_catalogue() {
    let mut database = Database::new(PEOPLE);
    database.owner.batch_execute("BEGIN; LOCK pg_collation").unwrap();
    assert_interruptible(&Sandbox::new(), &database.connect());
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn nothing_outlives_our_transaction_behind_a_pooler() {
    let mut database = Database::new(&format!(
        "{PEOPLE} CREATE VIEW meddling AS SELECT set_config('work_mem', '77MB', false) AS s"
    ));
    let defaults =
        "ALTER DATABASE $ SET datestyle = German; ALTER DATABASE $ SET extra_float_digits = -14";
    database.owner.batch_execute(&defaults.replace('$', &database.name)).unwrap();
    database.port = "6432".into();
    // The pool has one connection to the server, so this client gets the one that we used.
    let Database { name, host, user, .. } = &database;
    // PgBouncer itself passes one client's application name on to the next that has none.
    let url = format!("postgres://{user}@/{name}?host={host}&port=6432&application_name=other");
    let mut other = Client::connect(&url, NoTls).unwrap();
    let mut state = || {
        let query = "SELECT 'backend ' || pg_backend_pid()
                     UNION ALL SELECT name || ' = ' || setting FROM pg_settings
                     UNION ALL SELECT statement FROM pg_prepared_statements
                     UNION ALL SELECT statement FROM pg_cursors";
        let mut lines = Vec::new();
        for message in other.simple_query(query).unwrap() {
            if let postgres::SimpleQueryMessage::Row(row) = message {
                lines.push(row.get(0).unwrap().to_string());
            }
        }
        lines
    };
    let before = state();
    let mut session = Session::new();
    session.run(&database.connect()).unwrap();
    assert_eq!(state(), before);
    for (statement, succeeds) in [
        (":remote people", true),
        (":check people", true),
        (":remote select count(*) from people", true),
        (":remote meddling", true),
        (":remote {1 / (p.id - 1) | p <- people}", false),
        (":set limit 2; :remote people", false),
    ] {
        assert_eq!(session.run(statement).is_ok(), succeeds, "{statement}");
        assert_eq!(state(), before, "{statement}");
    }
    // Each of our transactions has our settings, whatever the session's are.
    assert_people(&Sandbox::new(), &database.connect());
    other.batch_execute("INSERT INTO people(id, name) VALUES (4, 'Dara')").unwrap();
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn a_nested_result_comes_from_one_snapshot() {
    // The first query waits in `gate` while a row is added that only the second would read.
    let mut database = Database::new(
        "CREATE TABLE t(id int NOT NULL); INSERT INTO t VALUES (1);
         CREATE VIEW gate AS SELECT 1 AS id FROM pg_advisory_xact_lock(1);
         SELECT pg_advisory_lock(1)",
    );
    let connect = database.connect();
    let query = ":remote (a: {g.id | g <- gate}, b: {r.id | r <- t})";
    let reader = std::thread::spawn(move || Sandbox::new().json(&[&connect, query]));
    let waiting = "SELECT 1 FROM pg_locks l JOIN pg_database d ON d.oid = l.database \
                   WHERE NOT l.granted AND d.datname = current_database()";
    while database.owner.query(waiting, &[]).unwrap().is_empty() && !reader.is_finished() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    database.owner.batch_execute("INSERT INTO t VALUES (2)").unwrap();
    database.owner.batch_execute("SELECT pg_advisory_unlock(1)").unwrap();
    assert_eq!(reader.join().unwrap()["value"], json!({"a": [1], "b": [1]}));
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn equal_decimals_of_different_scales_are_different_keys() {
    let database = Database::new(
        "CREATE TABLE t(id int NOT NULL, d numeric); INSERT INTO t VALUES (1, 2.5), (2, 2.50)",
    );
    let run = database.eval(":remote [(id: r.id, texts: [[toString(r.d)]]) | r <- stored(t)]");
    assert_eq!(
        run.succeeds().answers()[0]["value"],
        json!([{"id": 1, "texts": [["2.5"]]}, {"id": 2, "texts": [["2.50"]]}]),
    );
}

#[test]
#[ignore = "needs a server: run it under .ci/with-postgres"]
fn verdicts_assume_only_what_the_server_keeps() {
    let database = Database::new(
        "CREATE DOMAIN big AS int NOT NULL CHECK (VALUE > 10);
         CREATE TABLE p(id int PRIMARY KEY, n int NOT NULL CHECK (n > 10), d big, u int NOT NULL,
                        twice int GENERATED ALWAYS AS (2 * n) STORED);
         CREATE UNIQUE INDEX ON p(u) INCLUDE (n);
         CREATE TABLE hidden(id int PRIMARY KEY);
         ALTER TABLE hidden ENABLE ROW LEVEL SECURITY;
         CREATE TABLE c(p int NOT NULL REFERENCES p, h int NOT NULL REFERENCES hidden, v int NOT NULL);
         ALTER TABLE c ADD FOREIGN KEY (v) REFERENCES p NOT VALID, ADD CHECK (v > 10) NOT VALID;
         CREATE TABLE off(p int NOT NULL REFERENCES p);
         ALTER TABLE off DISABLE TRIGGER ALL;
         CREATE TABLE partial(n int, m int);
         CREATE UNIQUE INDEX ON partial(n) WHERE m > 0;
         CREATE TABLE log(day int) PARTITION BY RANGE (day);
         CREATE TABLE early PARTITION OF log FOR VALUES FROM (0) TO (10);
         CREATE VIEW total AS SELECT count(*) AS n FROM p;",
    );
    for (pair, expected) in [
        (
            "select id from p where n > 5 and d > 5 and twice > n vs select id from p",
            "no-counterexample",
        ),
        ("select id from p where d > 11 vs select id from p", "differ"),
        ("select u from p vs select distinct u from p", "equal"),
        ("select v from c join p on id = c.p vs select v from c", "equal"),
        ("select v from c join hidden on id = h vs select v from c", "differ"),
        ("select v from c join p on id = v vs select v from c", "differ"),
        ("select v from c where v > 10 vs select v from c", "differ"),
        ("select 1 from off join p on id = off.p vs select 1 from off", "differ"),
        ("select n from partial where m > 0 vs select n from partial", "differ"),
        ("select n from partial vs select distinct n from partial", "inconclusive"),
        ("select day from log where day < 10 vs select day from log", "no-counterexample"),
        ("select day from early where day < 10 vs select day from early", "no-counterexample"),
        ("select count(*) from total vs select 1", "inconclusive"),
    ] {
        let answers = database.eval(&format!(":equiv {pair};")).succeeds().answers();
        assert_eq!(answers.last().unwrap()["verdict"], expected, "{pair}");
    }
}
