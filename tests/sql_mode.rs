//! SQL outside the transcripts: in every mode an answer keeps its copies wherever it goes, and marking
//! counts them.

use crate::common::{Sandbox, assert_has, assert_lacks};
use serde_json::json;
use tertium::{Datum, Session};

const TABLE: &str = "create table t(a int, b int); insert into t values (1, 7), (2, 9), (1, 7);";
const QUERY: &str = "select a from t order by b desc";

#[test]
fn json_csv_and_exports_have_the_copies_in_order() {
    let sandbox = Sandbox::new();
    let answer = sandbox.json(&[TABLE, QUERY]);
    assert_eq!(answer["value"], json!([{ "a": 2 }, { "a": 1 }, { "a": 1 }]));

    let export = format!(":export \"out.csv\" {QUERY}");
    let run = sandbox.eval(&["--format", "csv"], &[TABLE, QUERY, &export]);
    assert_eq!(run.succeeds().stdout, "a\n2\n1\n1\n");
    assert_eq!(sandbox.read("out.csv"), "a\n2\n1\n1\n");
}

#[test]
fn a_table_or_a_view_is_exported_with_its_copies() {
    let sandbox = Sandbox::new();
    let view = "create view v as select a from t";
    for mode in ["null", "sql"] {
        let statements = [TABLE, view, ":export \"t.csv\" t", ":export \"v.csv\" v"];
        sandbox.eval(&["--mode", mode], &statements).succeeds();
        assert_eq!(sandbox.read("t.csv"), "a,b\n1,7\n1,7\n2,9\n", "{mode}");
        assert_eq!(sandbox.read("v.csv"), "a\n1\n1\n2\n", "{mode}");
    }
}

#[test]
fn every_mode_prints_the_same_answer() {
    let table = "create table s(price numeric(6, 2), at timestamp); \
                 insert into s values (100.5, '2024-01-31 09:30'), (100.5, '2024-01-31 09:30')";
    for mode in ["null", "sql", "opt", "nrc"] {
        let run = Sandbox::new().eval(&["--mode", mode], &[table, "select * from s"]).succeeds();
        let rows: Vec<&str> = run.stdout.lines().skip(2).take(2).collect();
        assert_eq!(rows, [" 100.50 │ 2024-01-31 09:30:00"; 2], "{mode}");
    }
}

#[test]
fn the_library_gives_a_bag() {
    let answers = Session::new().run("select 1 as a union all select 1").unwrap();
    let row = Datum::Record(vec![("a".into(), Datum::Int(1))]);
    assert_eq!(answers[0].value(), Some(Datum::Bag(vec![row.clone(), row])));
}

#[test]
fn a_remote_answer_has_the_copies() {
    let sandbox = Sandbox::new();
    rusqlite::Connection::open(sandbox.path("t.db")).unwrap().execute_batch(TABLE).unwrap();
    let statements = [":connect \"t.db\"", &format!(":remote {QUERY}")];

    let run = sandbox.eval(&["--format", "csv"], &statements).succeeds();
    assert_eq!(run.stdout, "a\n2\n1\n1\n");
}

#[test]
fn loaded_duplicates_are_counted_without_a_note() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "a\n1\n1\n");
    let flags = ["--mode", "sql", "--format", "csv", "--load", "t=t.csv"];
    let run = sandbox.eval(&flags, &["select count(*) from t"]).succeeds();
    assert_eq!(run.stdout, "count\n2\n");
    assert_lacks(&run.stderr, "duplicate");
}

#[test]
fn a_saved_session_replays() {
    let sandbox = Sandbox::new();
    sandbox.eval(&["--mode", "sql"], &[TABLE, QUERY, ":save \"s.md\""]).succeeds();
    assert_has(&sandbox.read("s.md"), &format!("sql> {QUERY}"));
    sandbox.run(&["test", "s.md"]).succeeds();
}

#[test]
fn a_lesson_in_mode_sql_counts_copies_whatever_the_students_mode() {
    let sandbox = Sandbox::new();
    let lesson = "```tertium\nsql> create table t(a int, b int);\n```\n\
                  ```tertium exercise\nsql> select a from t;\n```\n";
    sandbox.write("l.md", lesson);
    let answer =
        |sql| sandbox.eval(&[], &[":lesson \"l.md\"", ":mode null", sql]).succeeds().stdout;
    assert_has(&answer("select distinct a from t"), "Not quite");
    assert_has(&answer("select x.a from t x"), "Right.");
}

#[test]
fn a_lesson_minds_an_answer_that_may_fail() {
    let sandbox = Sandbox::new();
    // Rewriting drops the division, and the search does not think of a number of seven digits.
    let mark = |a: i64| {
        let lesson = format!(
            "```tertium\nnull> table t(a: int) = values ({a})\n```\n\
             ```tertium exercise\nnull> {{r.a | r <- t}}\n```\n"
        );
        sandbox.write("l.md", lesson);
        let answer = ":answer {(a: r.a, b: 1 / (length(toString(r.a)) - 7)).a | r <- t}";
        sandbox.eval(&[], &[":lesson \"l.md\"", answer]).succeeds().stdout
    };
    assert_has(&mark(1), "Right, wherever both your query and the lesson's have a value.");
    assert_has(&mark(1_234_567), "Not quite");
}
