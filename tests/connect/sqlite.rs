//! SQLite files.

use super::*;

const CONNECT: &str = ":connect \"a.db\"";

fn database(sql: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    rusqlite::Connection::open(sandbox.path("a.db")).unwrap().execute_batch(sql).unwrap();
    sandbox
}

#[test]
fn the_catalogue_gives_the_types_and_all_routes_agree() {
    assert_people(&database(PEOPLE), CONNECT);
}

#[test]
fn a_key_may_be_null_unless_it_is_the_rowid() {
    let sandbox = database("CREATE TABLE t(k text PRIMARY KEY); INSERT INTO t VALUES (NULL)");
    let check = sandbox.json(&[CONNECT, ":check {isNull(r.k) | r <- t}"]);
    assert_routes(&check, &["remote"], &json!([true]));
}

#[test]
fn the_file_is_never_written_or_created() {
    let sandbox = database(PEOPLE);
    let before = sandbox.bytes("a.db");
    let replace = "table people(id: int) = values (9)";
    assert_eq!(
        sandbox.json(&[CONNECT, ":check people", replace, "people"])["value"],
        json!([{"id": 9}])
    );
    assert_eq!(sandbox.bytes("a.db"), before);
    sandbox.eval(&[], &[":connect \"b.db\""]).fails_with("b.db");
    assert!(!sandbox.path("b.db").exists());
}

#[test]
fn what_is_no_database_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("notes.txt", "some words");
    sandbox.eval(&[], &[":connect \"notes.txt\""]).fails_with("not a database");
    sandbox.eval(&[], &[":connect \".\""]).fails_with("not a file");
}

#[test]
fn remote_needs_a_database_that_holds_the_tables() {
    let sandbox = database(PEOPLE);
    sandbox.eval(&[], &[":remote 1"]).fails_with("no database is connected");
    sandbox.eval(&[], &[CONNECT, "table mine(a: int)", ":remote mine"]).fails_with("`mine`");
}

#[test]
fn a_column_that_has_no_type_here_is_named_and_left_out() {
    let sandbox = database("CREATE TABLE t(id int, photo blob); INSERT INTO t VALUES (1, x'00')");
    let run = sandbox.eval(&["--format", "json"], &[CONNECT, "t"]).succeeds();
    assert_has(&run.stderr, "`t.photo` is left out");
    assert_eq!(run.answers()[0]["value"], json!([{"id": 1}]));
}

#[test]
fn a_cell_of_the_wrong_type_is_named_even_if_it_is_not_in_the_answer() {
    for (ty, cell) in [
        ("int", "'many'"),
        ("int", "1.5"),
        ("boolean", "2"),
        ("date", "'2021-02-30'"),
        ("text", "x'00'"),
        ("real", "9e999"),
        ("numeric", "9007199254740993"),
    ] {
        let sandbox = database(&format!("CREATE TABLE t(c {ty}); INSERT INTO t VALUES ({cell})"));
        for command in ["", ":remote", ":check"] {
            let query = format!("{command} {{1 | r <- t where r.c = r.c}}");
            sandbox.eval(&[], &[CONNECT, &query]).fails_with("`t.c` holds");
        }
    }
}

#[test]
fn numerics_are_decimals_and_datetimes_are_timestamps_if_their_cells_allow() {
    let sandbox = database(
        "CREATE TABLE t(p numeric(6, 2), a datetime, b datetime);
         INSERT INTO t VALUES (2, '2020-01-31 09:30:00.25', '2020-01-31T09:30'), (1.005, NULL, NULL)",
    );
    let exact = sandbox.json(&[CONNECT, ":mode sql", "t"]);
    assert_eq!(exact["type"], "[(p: decimal, a: timestamp, b: string)]");
    let digits = sandbox.json(&[CONNECT, "select p::text from t"]);
    assert_eq!(digits["value"], json!([{"p": "1.005"}, {"p": "2.00"}]));
    let rows = r#"[{"p": 1.005, "a": null, "b": null},
        {"p": 2.0, "a": "2020-01-31 09:30:00.25", "b": "2020-01-31T09:30"}]"#;
    let rows = serde_json::from_str(rows).unwrap();
    assert_answer(&sandbox, "{(p: toFloat(r.p), a: r.a, b: r.b) | r <- t}", rows);
}

#[test]
fn a_difference_counts_unless_floats_account_for_it() {
    let sandbox = database("CREATE TABLE t(p numeric(6, 2)); INSERT INTO t VALUES (0.1), (0.2)");
    let mut session = Session::new();
    session.run(&format!(":mode sql; :connect '{}'", sandbox.path("a.db").display())).unwrap();
    let mut check = || session.run(":check select sum(p) from t").unwrap()[0].json();
    let inexact = check();
    assert_has(&inexact, r#""agrees":true"#);
    assert_has(&inexact, r#""remote":"is not exact"#);
    // Direct evaluation keeps its copy of the table.
    let writer = rusqlite::Connection::open(sandbox.path("a.db")).unwrap();
    writer.execute_batch("INSERT INTO t VALUES (0.01)").unwrap();
    assert_has(&check(), r#""agrees":false"#);
}

#[test]
fn a_column_s_collation_does_not_merge_strings() {
    let sandbox =
        database("CREATE TABLE t(s text COLLATE NOCASE); INSERT INTO t VALUES ('a'), ('A')");
    assert_routes(
        &sandbox.json(&[CONNECT, ":check {r.s | r <- t}"]),
        &["remote"],
        &json!(["A", "a"]),
    );
}

#[test]
fn sql_does_not_compare_a_column_that_has_a_collation() {
    let sandbox = database(
        "CREATE TABLE t(s text COLLATE NOCASE, p text COLLATE RTRIM, plain text);
         INSERT INTO t VALUES ('a', 'a', 'a');
         CREATE VIEW v AS SELECT s, plain, plain COLLATE NOCASE AS folded FROM t",
    );
    for (query, collation) in [
        ("select 1 from t where s = 'A'", "NOCASE"),
        (":remote select distinct s from t", "NOCASE"),
        ("select 1 from t where p = 'a '", "RTRIM"),
        ("select 1 from v order by s", "NOCASE"),
        ("select 1 from v group by folded", "NOCASE"),
    ] {
        let refusal = format!("a value of the collation {collation} is not supported");
        sandbox.eval(&[], &[CONNECT, query]).fails_with(&refusal);
    }
    for table in ["t", "v"] {
        let query = format!("select s from {table} where plain = 'a' and s::text <> 'A'");
        assert_eq!(sandbox.json(&[CONNECT, &query])["value"], json!([{"s": "a"}]));
    }
}

#[test]
fn remote_fails_where_we_do_and_heeds_guards() {
    let sandbox = database(
        "CREATE TABLE t(n int, d int, s text);
         INSERT INTO t VALUES (9223372036854775807, 0, '12 monkeys'), (6, 3, '7')",
    );
    for (query, error) in [
        ("select count(*) from t where n + 1 > 0", "integer overflow"),
        ("select n / d from t", "division by zero"),
        ("select count(*) from t where n % d = 0", "division by zero"),
        ("select s::int from t", "cannot be read as an int"),
        ("select (select d from t)", "more than one row"),
        ("select i from t, generate_series(1, 2, d) i", "step of a series"),
    ] {
        sandbox.eval(&[], &[CONNECT, &format!(":remote {query}")]).fails_with(error);
    }
    for query in [
        "select d from t where d <> 0 and n / d = 2",
        "select d from t where case when d = 0 then false else n / d = 2 end",
        "select d from (select * from t where d <> 0) u where n / d = 2",
    ] {
        let answer = sandbox.json(&[CONNECT, &format!(":remote {query}")]);
        assert_eq!(answer["value"], json!([{"d": 3}]), "{query}");
    }
}

#[test]
fn remote_fetches_no_row_past_a_limit() {
    let sandbox = database(
        "CREATE TABLE t AS WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c LIMIT 500)
         SELECT n FROM c",
    );
    let query = ":remote select n from t order by -n limit 2 offset 1";
    let answer = sandbox.json(&[CONNECT, ":set limit 50", query]);
    assert_eq!(answer["value"], json!([{"n": 499}, {"n": 498}]));
}

#[test]
fn remote_decimals_are_exact_and_current() {
    let sandbox = database("CREATE TABLE t(p numeric(6, 2)); INSERT INTO t VALUES (0.1)");
    let mut session = Session::new();
    session
        .run(&format!(":connect '{}'; select * from t", sandbox.path("a.db").display()))
        .unwrap();
    let writer = rusqlite::Connection::open(sandbox.path("a.db")).unwrap();
    writer.execute_batch("INSERT INTO t VALUES (0.2)").unwrap();
    for (query, expected) in [
        (":remote select p from t order by p desc", r#"[{"p":0.20},{"p":0.10}]"#),
        (":remote select sum(p) = 0.3 as q, sum(p) from t", r#"[{"q":true,"sum":0.30}]"#),
        // Direct evaluation keeps its copy of the table.
        ("select count(*) from t", r#"[{"count":1}]"#),
    ] {
        assert_has(&session.run(query).unwrap()[0].json(), expected);
    }
}

#[test]
fn a_utf16_file_is_not_asked_to_order_strings() {
    let sandbox = database(
        "PRAGMA encoding = 'UTF-16le'; CREATE TABLE t(s text); INSERT INTO t VALUES ('ā'), \
         ('b')",
    );
    assert_eq!(sandbox.json(&[CONNECT, ":remote {r.s | r <- t}"])["value"], json!(["b", "ā"]));
    for query in ["{r.s | r <- t where r.s < \"c\"}", "{min(t, fun(r) => r.s)}"] {
        assert_eq!(sandbox.json(&[CONNECT, query])["value"], json!(["b"]));
        sandbox.eval(&[], &[CONNECT, &format!(":remote {query}")]).fails_with("UTF-16le");
    }
}

#[test]
fn rows_are_fetched_when_first_needed() {
    let sandbox = database(PEOPLE);
    let writer = rusqlite::Connection::open(sandbox.path("a.db")).unwrap();
    let connect = format!(":connect \"{}\"", sandbox.path("a.db").display());
    assert_lazy(&connect, |sql| writer.execute_batch(sql).unwrap());
}

#[track_caller]
fn assert_answer(sandbox: &Sandbox, query: &str, expected: serde_json::Value) {
    let check = sandbox.json(&[CONNECT, &format!(":check {query}")]);
    assert_routes(&check, &["direct", "sqlite", "remote"], &expected);
}

#[test]
fn the_text_of_a_date_compares_as_text() {
    let sandbox =
        database("CREATE TABLE t(d date, s text); INSERT INTO t VALUES ('2019-03-04', '2021')");
    for (condition, holds) in [
        (r#"toString(r.d) < "2021""#, true),
        (r#""2021" <= toString(r.d)"#, false),
        ("toString(r.d) < r.s", true),
        (r#"toString(r.d) > "2018""#, true),
        (r#"max(t, fun(u) => toString(u.d)) < "2021""#, true),
    ] {
        assert_answer(&sandbox, &format!("{{{condition} | r <- t}}"), json!([holds]));
    }
}

#[test]
fn the_file_sees_sqlite_s_own_case_functions_and_a_query_sees_ours() {
    let sandbox = database(
        "CREATE TABLE t(s text, low text AS (lower(s)), up text AS (upper(s)));
         INSERT INTO t VALUES ('é'), ('É');
         CREATE INDEX by_lower ON t(lower(s)); CREATE INDEX by_upper ON t(upper(s));
         CREATE VIEW v AS SELECT lower(s) AS low, upper(s) AS up FROM t",
    );
    for condition in [r#"lower(r.s) = "é""#, r#"upper(r.s) = "É""#] {
        assert_answer(&sandbox, &format!("{{r.s | r <- t where {condition}}}"), json!(["É", "é"]));
    }
    for query in ["{r.low | r <- t}", "{r.up | r <- t}", "{r.low | r <- v}", "{r.up | r <- v}"] {
        assert_answer(&sandbox, query, json!(["É", "é"]));
    }
    let printed = sandbox.json(&[CONNECT, ":sql {lower(upper(r.s)) | r <- t}"]);
    assert_eq!(printed["sql"], "SELECT DISTINCT lower(upper(r.s)) AS value\nFROM t AS r");
}

#[test]
fn a_view_may_use_mathematical_functions_and_double_quoted_strings() {
    // As the `sqlite3` program gives them.
    let cases = [
        ("sqrt(n)", json!(2.0)),
        ("sqrt(' 16 ')", json!(4.0)),
        ("sqrt(-n)", json!(null)),
        ("sqrt('4x')", json!(null)),
        ("ln(0)", json!(null)),
        ("log(100)", json!(2.0)),
        ("log(2, n)", json!(2.0)),
        ("log(1, n)", json!(null)),
        ("pow(n, 3)", json!(64.0)),
        ("mod(-7, n)", json!(-3.0)),
        ("mod(n, 0)", json!(null)),
        ("degrees(pi())", json!(180.0)),
        ("floor(n)", json!(4)),
        ("ceiling(1.5)", json!(2.0)),
        ("trunc(-1.5)", json!(-1.0)),
        ("floor('x')", json!(null)),
        ("\"text\"", json!("text")),
    ];
    for (expression, expected) in cases {
        let sandbox = database(&format!(
            "CREATE TABLE t(n int); INSERT INTO t VALUES (4); CREATE VIEW v AS SELECT {expression} AS x FROM t"
        ));
        assert_answer(&sandbox, "{r.x | r <- v}", json!([expected]));
    }
}

#[test]
fn a_column_that_was_dropped_is_not_taken_for_a_string() {
    let sandbox = database(r#"CREATE TABLE t(n int, "Gone" text); INSERT INTO t VALUES (1, 'a')"#);
    let mut session = Session::new();
    session.run(&format!(":connect '{}'", sandbox.path("a.db").display())).unwrap();
    let writer = rusqlite::Connection::open(sandbox.path("a.db")).unwrap();
    writer.execute_batch(r#"ALTER TABLE t DROP COLUMN "Gone""#).unwrap();
    for query in ["t", ":remote t"] {
        assert_has(session.run(query).unwrap_err().message(), "no such column");
    }
}

#[test]
fn a_primary_key_decides_its_row() {
    for key in ["integer PRIMARY KEY", "int PRIMARY KEY", "text NOT NULL PRIMARY KEY"] {
        let sandbox = database(&format!(
            "CREATE TABLE dept(id {key}, name text); INSERT INTO dept VALUES (1, 'CS')"
        ));
        assert_grouping_by_key(&sandbox, CONNECT);
    }
}

#[test]
fn a_primary_key_that_holds_nulls_decides_nothing() {
    let sandbox = database("CREATE TABLE dept(id int PRIMARY KEY, name text)");
    let connect = format!(":connect '{}'", sandbox.path("a.db").display());
    let mut session = Session::new();
    session.run(&connect).unwrap();
    let writer = rusqlite::Connection::open(sandbox.path("a.db")).unwrap();
    writer.execute_batch("INSERT INTO dept VALUES (NULL, 'a'), (NULL, 'b')").unwrap();
    let count = "select count(*) from dept group by id";
    assert_has(session.run(count).unwrap_err().message(), "has gained a null");
    assert_eq!(sandbox.json(&[CONNECT, count])["value"], json!([{"count": 2}]));
    sandbox.eval(&[], &[CONNECT, BY_KEY]).fails_with("neither grouped by");
}

#[test]
fn a_load_replaces_an_attached_table_and_does_not_keep_to_it() {
    let sandbox = database(PEOPLE);
    sandbox.write("p.csv", "id,colour\n1,red\n1,blue\n");
    assert_eq!(sandbox.json(&[CONNECT, ":load people p.csv", "count(people)"])["value"], 2);
}

#[cfg(unix)]
#[test]
fn neither_the_file_nor_its_logs_can_be_written_by_any_name() {
    use std::os::unix::fs::symlink;
    let sandbox = Sandbox::new();
    let path = |name| sandbox.path(name);
    // While this is open, the rows are only in the write-ahead log.
    let writer = rusqlite::Connection::open(path("shop")).unwrap();
    writer.execute_batch(&format!("PRAGMA journal_mode = WAL; {PEOPLE}")).unwrap();
    symlink("shop", path("soft.csv")).unwrap();
    symlink("shop-journal", path("dangling.csv")).unwrap();
    std::fs::hard_link(path("shop"), path("hard.csv")).unwrap();
    std::fs::hard_link(path("shop-wal"), path("log.csv")).unwrap();
    for connect in [":connect shop", ":connect soft.csv"] {
        for name in [
            "shop",
            "./shop",
            "soft.csv",
            "hard.csv",
            "shop-wal",
            "shop-shm",
            "shop-journal",
            "log.csv",
            "dangling.csv",
        ] {
            for write in [format!(":export '{name}' people"), format!(":save '{name}'")] {
                sandbox
                    .eval(&[], &[connect, &write])
                    .fails_with("belongs to the attached database");
            }
        }
    }
    assert!(!path("shop-journal").exists());
    let after = [":connect shop", ":export shop.csv people", "count(people)"];
    assert_eq!(sandbox.json(&after)["value"], 3);
}

#[test]
fn a_file_that_is_no_longer_attached_can_be_written() {
    let sandbox = Sandbox::new();
    sandbox.write("empty", "");
    sandbox.eval(&[], &[":connect empty", ":reset", ":export empty {1}"]).succeeds();
    assert_eq!(sandbox.read("empty"), "value\n1\n");
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_the_sampling_of_a_slow_view() {
    let sandbox = database(
        "CREATE VIEW slow AS WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c)
         SELECT max(n) AS n FROM c",
    );
    assert_interruptible(&sandbox, CONNECT);
}

#[test]
fn queries_that_disagree_on_a_key_are_refused() {
    let sandbox = database("CREATE VIEW v AS SELECT random() AS n");
    let query = ":remote {(ns: {r.n}) | r <- v}";
    sandbox.eval(&[], &[CONNECT, query]).fails_with("do not agree on the keys");
}

#[test]
fn a_line_break_in_a_label_stays_in_its_comment() {
    let answer = Sandbox::new().json(&[":sql (`a\nDROP TABLE t`: {1})"]);
    assert_eq!(answer, json!({"queries": ["-- result.`a\\nDROP TABLE t`\nSELECT 1 AS value"]}));
}

#[test]
fn verdicts_mind_checks_indexes_and_broken_references() {
    let sandbox = database(
        "PRAGMA foreign_keys = OFF;
         CREATE TABLE p(id integer PRIMARY KEY, n int NOT NULL CHECK (n > (10)), u int NOT NULL);
         CREATE UNIQUE INDEX p_u ON p(u);
         CREATE TABLE kept(p int NOT NULL REFERENCES p);
         CREATE TABLE broken(p int NOT NULL REFERENCES p);
         INSERT INTO broken VALUES (7);
         CREATE VIEW large AS SELECT n FROM p WHERE n > 20",
    );
    for (pair, expected) in [
        ("select id from p where n > 5 vs select id from p", "no-counterexample"),
        ("select id from p where n > 11 vs select id from p", "differ"),
        ("select u from p vs select distinct u from p", "equal"),
        ("select 1 from kept k join p on id = k.p vs select 1 from kept", "equal"),
        ("select 1 from broken k join p on id = k.p vs select 1 from broken", "differ"),
        ("select n from large vs select n from p where n > 20", "inconclusive"),
        ("select n from large where not n < 5 vs select n from large where n >= 5", "equal"),
    ] {
        assert_eq!(
            sandbox.json(&[CONNECT, &format!(":equiv {pair};")])["verdict"],
            expected,
            "{pair}"
        );
    }
}
