//! Runs the `tertium` program as a user would, in a folder of its own.

pub mod markdown;
pub mod oracle;
#[cfg(unix)]
pub mod terminal;

use serde_json::Value as Json;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use tempfile::TempDir;

/// Only a safety net, so that a hang fails its test.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// How the program reports a state that should be impossible.
pub const INTERNAL_ERROR: &str = "internal error";

/// A temporary folder that is the program's working directory and its home.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// The program, with none of the developer's colour, history or `PG*` settings.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tertium"));
        command.args(args).current_dir(self.0.path()).env_clear().env("TERM", "xterm");
        command.env("HOME", self.0.path()).env("TERTIUM_HISTORY", self.path("history"));
        command
    }

    pub fn run(&self, args: &[&str]) -> Run {
        Run::of(self.command(args), "")
    }

    /// Runs each statement with `-e`.
    pub fn eval(&self, flags: &[&str], statements: &[&str]) -> Run {
        let statements = statements.iter().flat_map(|statement| ["-e", statement]);
        self.run(&flags.iter().copied().chain(statements).collect::<Vec<_>>())
    }

    /// The last answer of statements that must all succeed.
    #[track_caller]
    pub fn json(&self, statements: &[&str]) -> Json {
        self.eval(&["--format", "json"], statements).succeeds().answers().pop().expect("an answer")
    }
}

/// A finished run of the program.
#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Fails the test on an internal error, even where some error was expected.
    #[track_caller]
    pub fn of(command: Command, input: impl Into<Vec<u8>>) -> Run {
        let mut command = assert_cmd::Command::from_std(command);
        let output = command.write_stdin(input).timeout(PATIENCE).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let (stdout, stderr) = (text(output.stdout), text(output.stderr));
        assert_lacks(&stdout, INTERNAL_ERROR);
        assert_lacks(&stderr, INTERNAL_ERROR);
        Run { status: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, Some(status), "\n{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn succeeds(self) -> Run {
        self.exits(0)
    }

    /// Asserts an error in the input, whose message holds `message`.
    #[track_caller]
    pub fn fails_with(self, message: &str) -> Run {
        assert_has(&self.stderr, message);
        self.exits(1)
    }

    /// The output of `--format json`: one object for each line.
    pub fn answers(&self) -> Vec<Json> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// The files at or under `path`, in order.
pub fn files_under(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        return vec![path.into()];
    }
    let mut files = Vec::new();
    for entry in std::fs::read_dir(path).unwrap() {
        files.extend(files_under(&entry.unwrap().path()));
    }
    files.sort();
    files
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is missing from:\n{text}");
}

#[track_caller]
pub fn assert_lacks(text: &str, part: &str) {
    assert!(!text.contains(part), "{part:?} should not be in:\n{text}");
}

/// Asserts that `:check` took each of `routes`, and got `expected` by every route that it took.
#[track_caller]
pub fn assert_routes(check: &Json, routes: &[&str], expected: &Json) {
    let taken = check["routes"].as_object().expect("routes");
    assert!(routes.iter().all(|route| taken.contains_key(*route)), "a route is missing: {check}");
    for (route, value) in taken {
        assert_eq!(value, expected, "by the {route} route");
    }
    assert_eq!(check["agrees"], true);
}
