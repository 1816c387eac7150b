//! The command line, as scripts rely on it.

#[cfg(unix)]
mod destinations;
mod transcripts;

use crate::common::{Run, Sandbox, assert_has, assert_lacks, assert_routes};
use serde_json::json;
use std::io::Read;
use std::process::Stdio;
use unicode_width::UnicodeWidthStr;

const TABLE: &str = "table t(id: int, x: int?) = values (1, 5), (2, null)";
const QUERY: &str = "{y + 1 | y <- {r.x | r <- t}}";

fn eval(flags: &[&str], statements: &[&str]) -> Run {
    Sandbox::new().eval(flags, statements)
}

fn piped(script: impl Into<Vec<u8>>) -> Run {
    Run::of(Sandbox::new().command(&[]), script)
}

/// `text` as editors on various systems save it.
fn encodings(text: &str) -> [(&'static str, Vec<u8>); 5] {
    let crlf = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{crlf}");
    [
        ("UTF-8", text.into()),
        ("CRLF", crlf.into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("BOM", marked.into()),
    ]
}

mod scripts {
    use super::*;

    #[test]
    fn statements_share_one_session() {
        let run = eval(&[], &["let x = 2", "-x; x * 3"]).succeeds();
        assert_has(&run.stdout, "-2 : int\n6 : int\n");
    }

    #[test]
    fn files_run_in_order_in_one_session() {
        let sandbox = Sandbox::new();
        sandbox.write("a.nrc", TABLE);
        sandbox.write("b.nrc", "-- A comment.\n{r.x | r <- t}\n  union {7}\n");
        assert_eq!(
            sandbox.run(&["run", "a.nrc", "b.nrc"]).succeeds().stdout,
            "{5, 7, null} : {int}\n"
        );
    }

    #[test]
    fn piped_input_is_a_script_without_banner_or_prompt() {
        let run = piped("1 +\n2\ntrue").succeeds();
        assert_eq!((&*run.stdout, &*run.stderr), ("3 : int\ntrue : bool\n", ""));
        assert_eq!(piped("").succeeds().stdout, "");
    }

    #[test]
    fn a_script_stops_at_its_first_error_and_names_the_line() {
        let sandbox = Sandbox::new();
        sandbox.write("a.nrc", "1\n\n2 + nothing\n3\n");
        sandbox.write("b.nrc", "4\n");
        let run = sandbox.run(&["run", "a.nrc", "b.nrc"]).fails_with("a.nrc:3:5");
        assert_eq!(run.stdout, "1 : int\n");
    }

    #[test]
    fn quit_ends_a_script_well() {
        assert_eq!(piped("1\n:quit\n1 / 0\n").succeeds().stdout, "1 : int\n");
    }

    #[test]
    fn the_mode_flag_chooses_the_calculus() {
        assert_eq!(eval(&["--mode", "opt"], &["none = none"]).succeeds().stdout, "true : bool\n");
        assert_eq!(eval(&[], &["null = null"]).succeeds().stdout, "null : bool\n");
        eval(&["--mode", "nrc"], &["null"]).fails_with("null mode");
        eval(&["--mode", "null"], &["some(1)"]).fails_with("opt mode");
    }

    #[test]
    fn any_usual_encoding_is_read_from_a_file_or_a_pipe() {
        let sandbox = Sandbox::new();
        for (encoding, bytes) in encodings("{\"é𝄞\"} ∪\n  {'a\nb'}\n:type 1\n") {
            sandbox.write("a.nrc", &bytes);
            let json = ["--format", "json"];
            for run in [
                sandbox.run(&["run", "a.nrc", "--format", "json"]),
                sandbox.eval(&json, &[":source \"a.nrc\""]),
                Run::of(sandbox.command(&json), bytes),
            ] {
                let answers = run.succeeds().answers();
                assert_eq!(answers[0]["value"], json!(["a\nb", "é𝄞"]), "{encoding}");
                assert_eq!(answers[1]["type"], "int", "{encoding}");
            }
        }
    }

    #[test]
    fn random_bytes_are_an_error_and_no_crash() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20 {
            let bytes = std::iter::repeat_with(|| random.u8(..)).take(200);
            piped([b')'].into_iter().chain(bytes).collect::<Vec<_>>()).fails_with("error: ");
        }
    }

    #[test]
    fn curly_quotes_are_named_but_are_text_inside_a_string() {
        for statement in ["“a”", "‘a’", ":source “a.nrc”"] {
            eval(&[], &[statement]).fails_with("curly quote");
        }
        assert_eq!(Sandbox::new().json(&["\"“a”\""])["value"], "“a”");
    }

    #[test]
    fn source_finds_files_beside_the_script_that_names_them() {
        let sandbox = Sandbox::new();
        sandbox.write("lib/outer.nrc", ":source \"inner.nrc\"\nlet b = a + 1\n");
        sandbox.write("lib/inner.nrc", "let a = 1\n");
        assert_eq!(sandbox.json(&[":source \"lib/outer.nrc\"", "b"])["value"], 2);
    }

    #[test]
    fn an_error_in_a_sourced_script_stops_its_caller() {
        let sandbox = Sandbox::new();
        sandbox.write("bad.nrc", "\n1 / 0\n");
        sandbox.write("loop.nrc", ":source \"loop.nrc\"\n");
        assert_eq!(
            sandbox.eval(&[], &[":source \"bad.nrc\"; 1"]).fails_with("bad.nrc:2").stdout,
            ""
        );
        sandbox.run(&["run", "loop.nrc"]).fails_with("too deeply");
    }
}

mod streams {
    use super::*;

    #[test]
    fn only_results_go_to_standard_output() {
        let run = eval(&[], &[":sample", "1 = null", "1 / 0"]).exits(1);
        assert_eq!(run.stdout, "null : bool\n");
        for kind in ["note: ", "warning: ", "error: "] {
            assert_has(&run.stderr, kind);
        }
    }

    #[test]
    fn an_error_in_the_input_is_status_1() {
        for statement in ["1 +", "1 + true", "1 / 0", ":nothing", ":source \"missing.nrc\""] {
            assert_eq!(eval(&[], &[statement]).fails_with("error: ").stdout, "");
        }
        Sandbox::new().run(&["run", "missing.nrc"]).fails_with("missing.nrc");
    }

    #[test]
    fn wrong_usage_is_status_2() {
        for args in [
            "--nothing",
            "-e",
            "run",
            "test",
            "--mode bags",
            "--format xml",
            "--color red",
            "--width 0",
        ] {
            let run = Sandbox::new().run(&args.split(' ').collect::<Vec<_>>()).exits(2);
            assert_eq!(run.stdout, "");
            assert_has(&run.stderr, "error: ");
        }
    }

    #[test]
    fn routes_that_disagree_are_status_1() {
        // SQLite writes this float as 1.0e+300.
        let statements = ["table f(x: float) = values (1e300)", ":check {toString(r.x) | r <- f}"];
        assert_eq!(eval(&["--format", "json"], &statements).exits(1).answers()[0]["agrees"], false);
    }

    #[test]
    fn the_two_valued_rule_disagrees_without_failing() {
        let steps = ":steps --two-valued bigunion{if r.x = 5 then {1} else {2} | r <- t}";
        assert_eq!(Sandbox::new().json(&[TABLE, steps])["agrees"], false);
    }

    #[test]
    fn a_pipe_gets_colour_only_on_request() {
        let colours = |flags: &[&str], no_color: &str| {
            let sandbox = Sandbox::new();
            let mut command = sandbox.command(flags);
            command.args(["-e", "1 = null"]).env("NO_COLOR", no_color);
            let run = Run::of(command, "").succeeds();
            [run.stdout.contains('\x1b'), run.stderr.contains('\x1b')]
        };
        assert_eq!(colours(&[], ""), [false, false]);
        assert_eq!(colours(&["--color", "never"], ""), [false, false]);
        assert_eq!(colours(&["--color", "always"], "1"), [true, true]);
        assert_eq!(colours(&["--color", "always", "--format", "json"], ""), [false, true]);
    }

    #[cfg(unix)]
    #[test]
    fn a_terminal_gets_colour_unless_told_otherwise() {
        let has_colour = |flags: &[&str], no_color: &str| {
            let sandbox = Sandbox::new();
            let mut command = sandbox.command(flags);
            command.args(["-e", "1 = null"]).env("NO_COLOR", no_color);
            let patience = Some(crate::common::PATIENCE.as_millis() as u64);
            let shown =
                rexpect::session::spawn_command(command, patience).unwrap().exp_eof().unwrap();
            assert_has(&shown, "bool");
            shown.contains("\x1b[0m")
        };
        assert!(has_colour(&[], ""));
        assert!(!has_colour(&[], "1"));
        assert!(!has_colour(&["--color", "never"], ""));
    }

    #[test]
    fn a_closed_pipe_is_silent_and_gives_status_141() {
        let sandbox = Sandbox::new();
        // Far more than a pipe holds, so the program is still writing when the reader leaves.
        sandbox
            .write("a.nrc", format!("let s = \"{}\"\n{}", "x".repeat(10_000), "s\n".repeat(300)));
        for format in ["text", "json"] {
            let mut command = sandbox.command(&["run", "a.nrc", "--format", format]);
            let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
            child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
            let output = child.wait_with_output().unwrap();
            assert_eq!((output.status.code(), output.stderr), (Some(141), Vec::new()));
        }
    }
}

mod json_output {
    use super::*;

    fn about_query(command: &str) -> serde_json::Value {
        Sandbox::new().json(&[TABLE, &format!("{command} {QUERY}")])
    }

    #[test]
    fn each_answer_is_one_line_and_declarations_print_nothing() {
        let run = eval(&["--format", "json"], &[TABLE, "let a = 1", "t", ":mode opt"]);
        assert_eq!(run.succeeds().answers().len(), 1);
    }

    #[test]
    fn values_keep_their_shape_and_the_order_of_labels() {
        let record = r#"(z: {2, 1}, a: date '2020-03-11', m: 2.5, s: "null", n: null + 1)"#;
        assert_eq!(
            Sandbox::new().json(&[record])["value"].to_string(),
            r#"{"z":[1,2],"a":"2020-03-11","m":2.5,"s":"null","n":null}"#
        );
        let options =
            Sandbox::new().json(&[":mode opt", "(a: some(some(1)), b: some(none), c: none)"]);
        assert_eq!(
            options["value"],
            json!({"a": {"some": {"some": 1}}, "b": {"some": null}, "c": null})
        );
    }

    #[test]
    fn a_term_has_a_type_and_a_value() {
        let answer = about_query("");
        assert_eq!((&answer["type"], &answer["value"]), (&json!("{int}"), &json!([6, null])));
        assert_eq!(about_query(":type")["type"], "{int}");
        assert_eq!(about_query(":nullable")["type"], "{int?}");
    }

    #[test]
    fn every_step_can_be_typed_back_in() {
        let (trace, expected) = (about_query(":steps"), json!([6, null]));
        assert_eq!((&trace["value"], &trace["agrees"]), (&expected, &json!(true)));
        let steps = trace["steps"].as_array().unwrap();
        assert_eq!(steps[0]["rule"], "for-for");
        for step in steps {
            assert_eq!(step["value"], expected);
            assert_eq!(
                Sandbox::new().json(&[TABLE, step["term"].as_str().unwrap()])["value"],
                expected
            );
        }
        assert_eq!(steps.last().unwrap()["term"], trace["normal_form"]);
        assert_eq!(about_query(":step"), trace);
    }

    #[test]
    fn the_normal_form_keeps_the_table() {
        assert_eq!(about_query(":norm")["term"], "{r.x + 1 | r <- t}");
    }

    #[test]
    fn a_translation_runs_in_its_own_mode() {
        let (answer, expected) = (about_query(":translate"), json!([{"some": 6}, null]));
        assert_eq!((&answer["mode"], &answer["type"]), (&json!("opt"), &json!("{int?}")));
        assert_eq!((&answer["value"], &answer["agrees"]), (&expected, &json!(true)));
        let pasted = Sandbox::new().json(&[TABLE, ":mode opt", answer["term"].as_str().unwrap()]);
        assert_eq!(pasted["value"], expected);
    }

    #[test]
    fn the_sql_runs_on_a_plain_sqlite() {
        let database = rusqlite::Connection::open_in_memory().unwrap();
        database
            .execute_batch("CREATE TABLE t(id, x); INSERT INTO t VALUES (1, 5), (2, NULL)")
            .unwrap();
        let mut query = database.prepare(about_query(":sql")["sql"].as_str().unwrap()).unwrap();
        let rows = query.query_map([], |row| row.get("value")).unwrap();
        let mut values: Vec<Option<i64>> = rows.map(Result::unwrap).collect();
        values.sort();
        assert_eq!(values, [None, Some(6)]);
    }

    #[test]
    fn check_gives_the_value_by_each_route() {
        let routes = ["direct", "normal_form", "translation", "sqlite"];
        assert_routes(&about_query(":check"), &routes, &json!([6, null]));
    }
}

mod layout {
    use super::*;

    const WIDE: &str = r#":steps {x || "語" | x <- {"日本語", "é", "🙂", null} where x <> "é"}"#;

    #[test]
    fn no_line_of_a_trace_is_wider_than_asked() {
        let join = ":steps {(who: p.name, what: d.name, day: v.day) | p <- filter(patients, \
                    fun(p) => p.age > 5),
            v <- visits, d <- diseases where v.patient = p.id and v.disease = d.id}";
        let long = format!(":steps \"{}\" || \"{}\"", "語".repeat(150), "x".repeat(300));
        for width in [40, 80, 160] {
            for steps in [WIDE, join, &long] {
                let run = eval(&["--width", &width.to_string()], &[":sample", steps]).succeeds();
                assert_has(&run.stdout, "normal form");
                for line in run.stdout.lines() {
                    assert!(line.width() <= width, "wider than {width}: {line}");
                }
            }
        }
    }

    #[test]
    fn wide_characters_keep_columns_aligned() {
        let table = r#"{(a: "日本語", b: 1), (a: "🙂", b: 2), (a: "é", b: 3)}"#;
        for (width, statement) in [("80", WIDE), ("160", WIDE), ("80", table)] {
            let text = eval(&["--width", width], &[statement]).succeeds().stdout;
            let bars = text.lines().filter_map(|line| line.split_once(['│', '┼']));
            let places: Vec<usize> = bars.map(|(left, _)| left.width()).collect();
            assert!(places.len() > 4 && places.iter().all(|at| *at == places[0]), "{text}");
        }
    }

    #[test]
    fn a_narrow_trace_is_stacked() {
        assert_lacks(&eval(&["--width", "40"], &[WIDE]).succeeds().stdout, "│");
    }

    #[test]
    fn a_script_gets_every_row() {
        let rows: Vec<String> = (0..500).map(|n| format!("(n: {n})")).collect();
        let text = eval(&[], &[&format!("{{{}}}", rows.join(", "))]).succeeds().stdout;
        assert!(
            text.lines().filter_map(|line| line.trim().parse::<i32>().ok()).eq(0..500),
            "{text}"
        );
    }
}

#[test]
fn sql_from_a_web_page_may_have_no_break_spaces() {
    let answer = Sandbox::new().json(&["select\u{a0}'a\u{a0}b'\u{a0}as\u{a0}s"]);
    assert_eq!(answer["value"], json!([{"s": "a\u{a0}b"}]));
}
