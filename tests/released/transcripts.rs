//! A release's transcripts replay to their end, and `--bless` brings them up to date.

use super::{RELEASES, copy_of, markdown_files};
use crate::common::markdown::{self, Role};

fn prose_and_inputs(text: &str) -> Vec<(Role, &str)> {
    markdown::lines(text).into_iter().filter(|(role, _)| *role != Role::Output).collect()
}

/// The last line of each statement that printed an error.
fn failures(text: &str) -> Vec<&str> {
    let (mut failed, mut input) = (Vec::new(), "");
    for (role, line) in markdown::lines(text) {
        match role {
            Role::Input => input = line,
            Role::Output if line.starts_with("error: ") => failed.push(input),
            Role::Output | Role::Prose => {}
        }
    }
    failed
}

#[test]
fn blessing_rewrites_only_outputs_and_finds_only_the_new_errors_of_the_changelog() {
    let mut newly_refused = Vec::new();
    for release in RELEASES {
        let (sandbox, files) = (copy_of(release), markdown_files(release));
        let before: Vec<String> = files.iter().map(|file| sandbox.read(file)).collect();
        sandbox.run(&["test", "--bless", "."]).succeeds();
        sandbox.run(&["test", "."]).succeeds();
        for (file, before) in files.iter().zip(&before) {
            let after = sandbox.read(file);
            assert_eq!(prose_and_inputs(&after), prose_and_inputs(before), "{release}/{file}");
            let is_new = |input: &&str| !failures(before).contains(input);
            newly_refused.extend(failures(&after).into_iter().filter(is_new).map(String::from));
        }
    }
    assert_eq!(
        newly_refused,
        [
            "null> insert into sales values (3, 'refund', -5, null, null)",
            "null> let all(x) = {x} in {1} union all(2)",
            "null> {1} union all(1)"
        ]
    );
}
