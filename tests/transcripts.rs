//! Replays every transcript, lesson and manual page, so that no example can go stale.

use assert_cmd::cargo::cargo_bin_cmd;

fn replay(path: &str) {
    let output = cargo_bin_cmd!("tertium").args(["test", path]).output().unwrap();
    let printed = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&printed));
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
