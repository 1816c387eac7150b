//! `tertium test`, and `:save`.

use super::*;

const RIGHT: &str = "# Café\n\n```tertium\nnull> let a = 1\n```\n\nProse.  \
                     \n\n```tertium\nnull> a +\n  ... 1\n2 : int\n```\n";

fn wrong() -> String {
    RIGHT.replace("2 : int", "3 : int")
}

#[test]
fn blocks_share_a_session_and_folders_are_searched() {
    let sandbox = Sandbox::new();
    sandbox.write("docs/a.md", RIGHT);
    sandbox.write("docs/deep/b.md", RIGHT);
    sandbox.write("docs/not-markdown.txt", wrong());
    assert_has(&sandbox.run(&["test", "docs"]).succeeds().stdout, "4 statements in 2 transcripts");
}

#[test]
fn a_mismatch_is_a_diff_with_file_and_line() {
    let sandbox = Sandbox::new();
    sandbox.write("a.md", wrong());
    let run = sandbox.run(&["test", "a.md"]).exits(1);
    assert_has(&run.stdout, "a.md:10:");
    assert_has(&run.stdout, "- 3 : int\n+ 2 : int\n");
    assert_eq!(sandbox.read("a.md"), wrong());
}

#[test]
fn finding_nothing_to_run_is_a_failure() {
    let sandbox = Sandbox::new();
    sandbox.write("docs/a.md", "```sql\nselect 1\n```\n");
    sandbox.run(&["test", "docs"]).fails_with("nothing to run");
    sandbox.run(&["test", "docs/a.md", "--bless"]).fails_with("nothing to run");
    sandbox.run(&["test", "missing.md"]).fails_with("missing.md");
}

#[test]
fn blessing_changes_the_output_and_no_other_byte() {
    let sandbox = Sandbox::new();
    for ((encoding, before), (_, after)) in encodings(&wrong()).into_iter().zip(encodings(RIGHT)) {
        sandbox.write("a.md", before);
        sandbox.run(&["test", "a.md", "--bless"]).succeeds();
        assert_eq!(sandbox.bytes("a.md"), after, "{encoding}");
        sandbox.run(&["test", "a.md"]).succeeds();
    }
}

#[test]
fn a_saved_session_replays_from_another_folder_at_any_width() {
    let sandbox = Sandbox::new();
    sandbox.write("tables.nrc", TABLE);
    sandbox.write("out/keep", "");
    let steps = ":steps {r.x\n  | r <- t where isSome(r.x) and 1 < 2}";
    let typed = [":source \"tables.nrc\"", steps, ":mode null", "1 = null", ":save \"out/s.md\""];
    sandbox.eval(&["--mode", "opt", "--width", "50", "--color", "always"], &typed).succeeds();
    let saved = sandbox.read("out/s.md");
    for part in ["opt> :steps {r.x\n  ... ", "null> 1 = null\nwarning: ", "null : bool\n"] {
        assert_has(&saved, part);
    }
    assert_lacks(&saved, "\x1b");
    let mut replay = sandbox.command(&["test", "s.md", "--width", "120"]);
    replay.current_dir(sandbox.path("out"));
    Run::of(replay, "").succeeds();
}

#[test]
fn any_line_ends_replay_and_are_kept_by_blessing() {
    let sandbox = Sandbox::new();
    let with_cr = |text: &str| text.replace('\n', "\r");
    let mixed = |text: &str| text.replacen('\n', "\r", 4).replacen('\n', "\r\n", 2);
    for convert in [with_cr, mixed] {
        sandbox.write("a.md", convert(&wrong()));
        assert_has(&sandbox.run(&["test", "a.md"]).exits(1).stdout, "a.md:10:");
        sandbox.run(&["test", "a.md", "--bless"]).succeeds();
        assert_eq!(sandbox.read("a.md"), convert(RIGHT));
        assert_has(&sandbox.run(&["test", "a.md"]).succeeds().stdout, "2 statements");
    }
}

#[test]
fn save_is_not_recorded_in_any_case_of_letters() {
    let sandbox = Sandbox::new();
    sandbox.eval(&[], &["1", ":SAVE a.md", ":Save a.md", ":save a.md"]).succeeds();
    assert_eq!(sandbox.read("a.md"), "# A Tertium session\n\n```tertium\nnull> 1\n1 : int\n```\n");
}

#[test]
fn a_source_that_fails_keeps_the_statements_that_ran_and_replays() {
    let sandbox = Sandbox::new();
    sandbox.write("half.nrc", "let before = 1\nlet failing = nothing\nlet after = 3");
    let source = format!(":source '{}'", sandbox.path("half.nrc").display());
    let mut session = tertium::Session::new();
    assert_has(session.run(&source).unwrap_err().message(), "nothing");
    let is_defined = ["before", "failing", "after"].map(|name| session.run(name).is_ok());
    assert_eq!(is_defined, [true, false, false]);
    session.run(&format!(":save '{}'", sandbox.path("a.md").display())).unwrap();
    sandbox.run(&["test", "a.md"]).succeeds();
}

#[test]
fn each_input_runs_in_the_mode_of_its_prompt() {
    let sandbox = Sandbox::new();
    let file = |outputs: [&str; 2]| {
        let [one, none] = outputs;
        format!("```tertium\nnull> 1\n{one}```\n\n```tertium\nopt> none\n{none}```\n")
    };
    sandbox.write("a.md", file(["", ""]));
    sandbox.run(&["test", "a.md", "--bless"]).succeeds();
    assert_eq!(sandbox.read("a.md"), file(["1 : int\n", "none : a?\n"]));
}

#[test]
fn blessing_keeps_input_that_goes_on_without_dots() {
    let sandbox = Sandbox::new();
    for (input, output) in [
        ("1 +\n2", "3 : int"),
        ("{x | x <- {1, 2}\nwhere x > 1}", "{2} : {int}"),
        ("true\n  and false", "false : bool"),
        ("select 1 as n\nwhere false", " n\n───\n0 rows : [(n: int)]"),
        ("select 1\n  n\n\nwhere false;", " n\n───\n0 rows : [(n: int)]"),
    ] {
        sandbox.write("a.md", format!("```tertium\nnull> {input}\nstale\n```\n"));
        sandbox.run(&["test", "a.md", "--bless"]).succeeds();
        assert_eq!(sandbox.read("a.md"), format!("```tertium\nnull> {input}\n{output}\n```\n"));
    }
}

/// Whether a lesson that asks for the value of `model` accepts `answer`.
fn is_right(model: &str, answer: &str) -> bool {
    let sandbox = Sandbox::new();
    let table = r#"table t(s: string, n: int) = values ("d", 1), ("b", 2), ("c", 2), ("a", 3)"#;
    let blocks =
        format!("```tertium\nnull> {table}\n```\n```tertium predict\nnull> {model}\n```\n");
    sandbox.write("a.md", blocks);
    let run = sandbox.eval(&[], &[":lesson \"a.md\"", answer]).succeeds();
    assert_ne!(run.stdout.contains("✓ Right."), run.stdout.contains("✗ Not quite"), "{answer}");
    run.stdout.contains("✓ Right.")
}

#[test]
fn a_prediction_keeps_to_order_by_and_limit_but_may_settle_ties() {
    let cases: [(&str, &[&str], &[&str]); 8] = [
        (
            "select n from t order by n desc",
            &["3, 2, 2, 1", "[3, 2, 2, 1]"],
            &["1, 2, 2, 3", "3, 2, 1"],
        ),
        (
            "select s from t order by n",
            &["d, b, c, a", "d, c, b, a"],
            &["a, b, c, d", "d, b, b, a"],
        ),
        (
            "select s from t order by n limit 2",
            &["d, b", "d, c"],
            &["b, d", "d, a", "d", "d, b, c"],
        ),
        (
            "select s, n from t order by n offset 2",
            &["(b, 2), (a, 3)", "(c, 2), (a, 3)"],
            &["(a, 3), (c, 2)"],
        ),
        ("select s from t limit 1", &["a", "\"d\""], &["e", "[]"]),
        ("select s from t order by s limit 0", &["[]"], &["a"]),
        ("select s from (select s from t limit 1) first", &["d"], &["b"]),
        ("select s from t\nwhere n = 2", &["b, c", "c, b"], &["a, b, c, d"]),
    ];
    for (model, right, wrong) in cases {
        right.iter().for_each(|answer| assert!(is_right(model, answer), "{model}: {answer}"));
        wrong.iter().for_each(|answer| assert!(!is_right(model, answer), "{model}: {answer}"));
    }
}
