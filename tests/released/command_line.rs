//! Every flag and subcommand of the first release. `tertium test` is in transcripts.rs.

use super::{RELEASES, copy_of};
use crate::common::{Run, Sandbox, assert_has};
use serde_json::json;

#[test]
fn statements_come_from_flags_files_and_a_pipe() {
    let sandbox = copy_of(RELEASES[0]);
    assert_eq!(sandbox.run(&["-e", "-1", "--eval", "2"]).succeeds().stdout, "-1 : int\n2 : int\n");
    assert_eq!(Run::of(sandbox.command(&[]), "1").succeeds().stdout, "1 : int\n");
    let args = ["run", "examples/sample.nrc", "-", "-e", "count(wards)", "--eval", "n"];
    let run = Run::of(sandbox.command(&args), "let n = count(visits)").succeeds();
    assert_has(&run.stdout, "3 : int\n5 : int\n");
}

#[test]
fn flags_that_shape_the_output() {
    let sandbox = Sandbox::new();
    let printed = |flags: &[&str], query| sandbox.eval(flags, &[query]).succeeds().stdout;
    assert_eq!(printed(&["--format", "text"], "1"), "1 : int\n");
    assert_eq!(printed(&["--format", "csv"], "{(a: 1, b: \"\")}"), "a,b\n1,\"\"\n");
    assert_has(&printed(&["--format", "json"], "1"), "\"value\":1");
    for (choice, is_coloured) in [("always", true), ("never", false), ("auto", false)] {
        assert_eq!(printed(&["--color", choice], "null").contains('\x1b'), is_coloured, "{choice}");
    }
    let long = "{1000001, 1000002, 1000003, 1000004, 1000005}";
    assert_eq!(printed(&["--width", "200"], long).lines().count(), 1);
    assert!(printed(&["--width", "20"], long).lines().count() > 1);
}

#[test]
fn flags_that_set_up_the_session() {
    let sandbox = copy_of(RELEASES[0]);
    for (mode, query, status) in [("null", "null", 0), ("opt", "none", 0), ("nrc", "null", 1)] {
        sandbox.eval(&["--mode", mode], &[query]).exits(status);
    }
    let flags = ["--format", "json", "--reference", "--load", "r=examples/readings.csv"];
    let run = sandbox.eval(&flags, &["{x.rain | x <- r}"]).succeeds();
    assert_eq!(run.answers()[0]["value"], json!([1.5, null]));

    let pairs = "{(a: x, b: y) | x <- {1, 2, 3}, y <- {1, 2, 3}}";
    sandbox.eval(&["--limit", "1000"], &[pairs]).succeeds();
    sandbox.eval(&["--limit", "5"], &[pairs]).exits(1);

    assert_has(&sandbox.eval(&[], &["1 = null"]).succeeds().stderr, "warning");
    assert_eq!(sandbox.eval(&["--no-warnings"], &["1 = null"]).succeeds().stderr, "");
}

#[test]
fn help_version_and_wrong_usage() {
    let sandbox = Sandbox::new();
    for flag in ["-h", "--help", "help", "-V", "--version"] {
        assert_has(&sandbox.run(&[flag]).succeeds().stdout, "tertium");
    }
    sandbox.run(&["--no-such-flag"]).exits(2);
}

/// The script reads the verdict with `sed`, so it needs `verdict` to stay the first key.
#[cfg(unix)]
#[test]
fn the_marking_script_still_marks() {
    let sandbox = copy_of(RELEASES[0]);
    let model = "select id from wards where beds > 4";
    sandbox.write("class/ada", model);
    sandbox.write("class/bo", "select id from wards");
    sandbox.write("class/cy", "select");
    let programs = std::path::Path::new(env!("CARGO_BIN_EXE_tertium")).parent().unwrap();
    let mut command = std::process::Command::new("sh");
    command.args(["examples/mark.sh", "examples/sample.nrc", model, "class"]);
    command.current_dir(sandbox.path(""));
    command.env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
    let run = Run::of(command, "").succeeds();
    assert_eq!(run.stdout, "equal\tclass/ada\ndiffer\tclass/bo\nerror\tclass/cy\n");
}
