//! What users stored with a release, or wrote against it. README.md in this folder describes the data.

mod command_line;
mod exports;
mod lessons;
mod library;
mod transcripts;

use crate::common::{Sandbox, files_under};
use serde_json::Value as Json;
use std::path::{Path, PathBuf};

const RELEASES: [&str; 2] = ["e940cb2", "c705d7e"];

/// A statement that ran in a release.
struct Statement {
    /// The line of its prompt in its transcript.
    line: u64,
    input: String,
    answers: Vec<Json>,
}

fn folder(release: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(release)
}

/// The names of its files, such as `lessons/05-not-in.md`.
fn kept_files(release: &str) -> Vec<String> {
    let folder = folder(release);
    let name = |path: &PathBuf| path.strip_prefix(&folder).unwrap().to_str().unwrap().to_string();
    files_under(&folder).iter().map(|path| name(path).replace('\\', "/")).collect()
}

fn markdown_files(release: &str) -> Vec<String> {
    kept_files(release).into_iter().filter(|name| name.ends_with(".md")).collect()
}

/// A copy of its files, so that no test can change them.
fn copy_of(release: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for name in kept_files(release) {
        sandbox.write(&name, std::fs::read(folder(release).join(&name)).unwrap());
    }
    sandbox
}

fn recorded(release: &str, transcript: &str) -> Vec<Statement> {
    let path = folder(release).join(transcript).with_extension("answers");
    let mut statements = Vec::new();
    for line in std::fs::read_to_string(path).unwrap().lines() {
        let record: Json = serde_json::from_str(line).unwrap();
        statements.push(Statement {
            line: record["line"].as_u64().unwrap(),
            input: record["input"].as_str().unwrap().into(),
            answers: record["answers"].as_array().unwrap().clone(),
        });
    }
    statements
}
