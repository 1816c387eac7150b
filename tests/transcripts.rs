//! Replays every transcript, lesson and manual page, so that no example can go stale.

use crate::common::markdown::{self, Role};
use crate::common::{INTERNAL_ERROR, Sandbox, files_under};
use assert_cmd::cargo::cargo_bin_cmd;
use std::path::Path;

/// The numbers of the output lines that report an internal error.
fn internal_errors(transcript: &str) -> Vec<usize> {
    let mut numbers = Vec::new();
    for (index, (role, line)) in markdown::lines(transcript).into_iter().enumerate() {
        if role == Role::Output && line.contains(INTERNAL_ERROR) {
            numbers.push(index + 1);
        }
    }
    numbers
}

fn replay(path: &str) {
    let output = cargo_bin_cmd!("tertium").args(["test", path]).output().unwrap();
    let printed = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&printed));

    // An internal error that was blessed into a file would replay without a difference.
    for file in files_under(Path::new(path)) {
        if file.extension().is_some_and(|ending| ending == "md") {
            let lines = internal_errors(&std::fs::read_to_string(&file).unwrap());
            assert!(lines.is_empty(), "{} has an internal error at {lines:?}", file.display());
        }
    }
}

#[test]
fn transcripts() {
    replay("transcripts");
}

#[test]
fn lessons() {
    replay("lessons");
    replay("examples");
}

#[test]
fn manual() {
    replay("README.md");
    replay("docs");
}

#[test]
fn an_internal_error_is_found_in_output_only() {
    let transcript = r#"Prose may speak of an internal error.
```tertium predict
null> length("internal error") +
  ... length("internal error")
error: internal error: expected a set
```
```text
error: internal error: an example
```
"#;
    assert_eq!(internal_errors(transcript), [5]);
}

#[test]
#[should_panic(expected = "should not be in")]
fn a_run_that_prints_an_internal_error_fails_its_test() {
    Sandbox::new().eval(&[], &["\"internal error\""]);
}
