//! Lessons as a student meets them, marking from a script, and the JSON of the teaching tools.

use crate::common::{Run, Sandbox, assert_has, assert_lacks};
use serde_json::json;
use std::path::Path;

/// Each question's own answer: the value that it printed, or its hidden query.
fn answers(lesson: &str) -> Vec<String> {
    let blocks =
        lesson.split("```tertium ").skip(1).map(|block| block.split("```").next().unwrap());
    let answer = |block: &str| {
        let (kind, rest) = block.split_once('\n').unwrap();
        let (typed, printed): (Vec<&str>, Vec<&str>) = rest.lines().partition(|line| {
            ["null> ", "sql> ", "opt> ", "  ... "].iter().any(|lead| line.starts_with(lead))
        });
        let query = typed
            .iter()
            .map(|line| line.trim_start().split_once(' ').unwrap().1)
            .collect::<Vec<_>>()
            .join(" ");
        match (kind, printed.iter().position(|line| line.starts_with('─'))) {
            ("exercise", _) => query.replace(":truth", ""),
            (_, Some(rule)) => {
                let rows = printed[rule + 1..printed.len() - 1].join(",");
                if printed.last().unwrap().ends_with(']') {
                    format!("[{rows}]")
                } else {
                    format!("{{{rows}}}")
                }
            }
            _ => printed.last().unwrap().split(" : ").next().unwrap().into(),
        }
    };
    blocks.map(answer).collect()
}

#[test]
fn every_lesson_accepts_its_own_answers_and_rejects_a_wrong_one() {
    let mut lessons: Vec<_> =
        Path::new("lessons").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    lessons.sort();
    assert_eq!(lessons.len(), 15);
    for (i, path) in lessons.iter().enumerate() {
        let answers = answers(&std::fs::read_to_string(path).unwrap());
        // The first question of each lesson but the eighth asks for a value.
        let wrong = if i == 7 { ":answer {7}" } else { ":answer 77" };
        let statements =
            [vec![format!(":lesson {}", i + 1), wrong.into()], answers.clone()].concat();
        let run = Sandbox::new()
            .eval(&[], &statements.iter().map(String::as_str).collect::<Vec<_>>())
            .succeeds();
        assert_has(&run.stdout, "✗ Not quite");
        assert_has(&run.stdout, "\nHint: ");
        assert_has(&run.stdout, &format!("you answered {0} of {0} questions", answers.len()));
    }
}

#[test]
fn a_prediction_may_break_a_tie_in_any_way() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "ties.md",
        "# Ties\n\n```tertium\nnull> table t(k: int, n: int) = values (2, 10), (2, 20), (1, 30)\n```\n\n\
         ```tertium predict\nnull> select n from t order by k limit 2;\n```\n",
    );
    for (answer, reply) in [
        ("[30, 10]", "✓ Right"),
        ("[30, 20]", "✓ Right"),
        ("[10, 30]", "their order counts"),
        ("[30, 30]", "✗ Not quite"),
    ] {
        assert_has(&sandbox.eval(&[], &[":lesson \"ties.md\"", answer]).stdout, reply);
    }
}

#[cfg(unix)]
#[test]
fn the_marking_script_gives_a_verdict_for_each_file() {
    let sandbox = Sandbox::new();
    sandbox.write("schema.sql", "create table people(name text not null, age int);");
    sandbox.write(
        "in/a.sql",
        "\u{feff}-- mine\r\nSELECT name\r\n\r\nFROM people WHERE age IS NULL;\r\n",
    );
    sandbox.write("in/b \"$x\".nrc", "{p.name | p <- people where (p.age = p.age) is not true}");
    sandbox.write("in/c.sql", "select name from people where age = null");
    sandbox.write("in/d.sql", "select name from people where age is null limit 1");
    sandbox.write("in/e.nrc", "{}\n:export stolen.csv people");
    let folder = Path::new(env!("CARGO_BIN_EXE_tertium")).parent().unwrap();
    let mut command = std::process::Command::new("sh");
    command.arg(Path::new("examples/mark.sh").canonicalize().unwrap()).args([
        "schema.sql",
        "select name from people where age is null",
        "in",
    ]);
    command
        .current_dir(sandbox.path(""))
        .env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
    let printed = Run::of(command, "").succeeds().stdout;
    let verdicts: Vec<&str> =
        printed.lines().map(|line| line.split('\t').next().unwrap()).collect();
    assert_eq!(verdicts, ["equal", "equal", "differ", "differ", "error"]);
    assert!(!sandbox.path("stolen.csv").exists());
}

#[test]
fn the_json_has_the_promised_keys() {
    let json =
        |command: &str| Sandbox::new().json(&["table t(x: int?) = values (1), (null)", command]);
    let truth = json(":truth not p");
    assert_eq!(
        [&truth["columns"], &truth["rows"]],
        [&json!(["p", "not p"]), &json!([[true, false], [false, true], [null, null]])]
    );
    let differ = json(":equiv {r.x | r <- t where r.x = r.x} vs {r.x | r <- t}");
    let keys = ["verdict", "tables", "variables", "left", "right", "without_nulls"];
    assert_eq!(
        json!(keys.map(|key| &differ[key])),
        json!(["differ", {"t": [{"x": null}]}, {}, [], [null], null])
    );
    assert_eq!(json(":equiv p or not p vs true")["variables"], json!({"p": null}));
    assert_eq!(json(":equiv p and q vs q and p")["verdict"], "equal");
    assert_eq!(json(":equiv x + y vs y + x")["verdict"], "equal");
    assert_eq!(json(":equiv x + x vs 2 * x")["verdict"], "no-counterexample");
    assert_eq!(
        json(":compare {r.x | r <- t where r.x <> 2}"),
        json!({"sql": [1], "two_valued": [1], "null_as_value": [1, null]})
    );
    assert_eq!(
        json(":why {r.x | r <- t where r.x > 0}")["wheres"][0]["unknown"]["rows"][0]["bindings"],
        json!({"r": {"x": null}})
    );
}

#[test]
fn unmentioned_columns_do_not_shrink_the_search() {
    let columns = (0..60)
        .map(|i| format!("c{i}: {}?", ["int", "string", "bool"][i % 3]))
        .collect::<Vec<_>>()
        .join(", ");
    for pair in [
        // The prover does not know that -x = -y means x = y, so these are left to the search.
        "{r | r <- w where r.c0 > 1} vs {r | r <- w where -r.c0 < -1}",
        "select * from w a, w b where a.c0 = b.c0 vs select * from w a, w b where -b.c0 = -a.c0",
    ] {
        let answer =
            Sandbox::new().json(&[&format!("table w({columns})"), &format!(":equiv {pair}")]);
        assert!(
            answer["bound"]["complete"] == true && answer["bound"]["rows"].as_u64() >= Some(3),
            "{answer}"
        );
    }
}

#[test]
fn a_script_gets_no_hint_about_why() {
    assert_lacks(
        &Sandbox::new().eval(&[], &["{x | x <- {null, 1} where x > 0}"]).succeeds().stderr,
        ":why",
    );
}

#[test]
fn certain_answers_in_json() {
    let certain = |query: &str| {
        let tables = ["table r(a: int) = values (1)", "table s(a: int?) = values (null)"];
        Sandbox::new().json(&[tables[0], tables[1], &format!(":certain {query}")])
    };
    let doubtful = certain("r except s");
    assert_eq!(doubtful["value"], json!([{"a": 1}]));
    assert_eq!(doubtful["certain"], json!([]));
    assert_eq!(doubtful["possible"], json!([{"a": 1}]));
    assert_eq!(doubtful["exact"], true);
    assert_eq!(doubtful["nulls"], json!([{"table": "s", "column": "a", "row": {"a": null}}]));
    assert_eq!(
        doubtful["witnesses"],
        json!([{"row": {"a": 1}, "returned": 1, "certain": 0, "completion": [1]}])
    );

    let lost = certain("select * from s where a = a");
    assert_eq!(lost["value"], json!([]));
    assert_eq!(lost["certain"], json!([{"a": null}]));
    assert_eq!(certain("select * from s where a + 1 > a")["exact"], false);
}

fn verdict(script: &str, left: &str, right: &str) -> serde_json::Value {
    let mut session = tertium::Session::new();
    let answers = session.run(&format!("{script}\n:equiv {left} vs {right};")).unwrap();
    serde_json::from_str(&answers.last().unwrap().json()).unwrap()
}

#[test]
fn a_verdict_holds_on_other_days_than_today() {
    let (schema, all) = ("create table t(id int, d date not null);", "select id from t");
    let today = Sandbox::new().json(&["select current_date as d;"])["value"][0]["d"].clone();
    let written = format!("{all} where d > '{}'", today.as_str().unwrap());
    let report = verdict(schema, &format!("{all} where d > current_date"), &written);
    assert_eq!(report["verdict"], "differ");
    assert!(report["variables"]["now()"].is_string());
    let sorted = format!("{all} order by d < current_date, id");
    assert_eq!(verdict(schema, &sorted, &format!("{all} order by id"))["verdict"], "differ");

    // A booking falls into the past, but a birth never lies ahead.
    for (condition, expected) in
        [("d >= current_date", "differ"), ("d <= current_date", "no-counterexample")]
    {
        let schema = format!("create table t(id int, d date not null check ({condition}));");
        assert_eq!(verdict(&schema, &format!("{all} where {condition}"), all)["verdict"], expected);
    }
}

#[test]
fn a_reference_is_not_assumed_while_a_deferred_row_breaks_it() {
    let schema = "create table p(id int primary key);
        create table c(p int not null references p deferrable initially deferred);
        begin; insert into c values (1);";
    let (joined, all) = ("select c.p from c join p on c.p = p.id", "select c.p from c");
    assert_eq!(verdict(schema, joined, all)["verdict"], "differ");
    let mended = format!("{schema} insert into p values (1); commit;");
    assert_eq!(verdict(&mended, joined, all)["verdict"], "equal");
}

#[test]
fn under_a_skipped_constraint_a_counterexample_keeps_to_stored_values() {
    let dump = "SET check_function_bodies = false;
        CREATE TABLE t(n int, code text NOT NULL CHECK (is_valid(code)));
        INSERT INTO t VALUES (5, 'XQ7');";
    let report = verdict(dump, "select n from t where n > 1", "select n from t");
    assert_eq!(report["tables"]["t"][0]["code"], "XQ7");
    let report = verdict(dump, "select n from t where code <> 'a'", "select n from t");
    assert_eq!(report["verdict"], "inconclusive");
    assert_eq!(report["unchecked"], json!({"table": "t", "constraint": "t_code_check"}));
}
