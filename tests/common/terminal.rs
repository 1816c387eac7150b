//! The REPL in a pseudo-terminal.

use super::PATIENCE;
use rexpect::session::{PtySession, spawn_command};
use std::process::Command;

/// The line editor turns bracketed paste on once it reads keys, and off when it has a line.
/// Waiting for those keeps a test in step without sleeping.
const EDITING: &str = "\x1b[?2004h";
const ENTERED: &str = "\x1b[?2004l";

pub struct Terminal {
    session: PtySession,
    /// All that came before the first prompt.
    pub banner: String,
}

impl Terminal {
    pub fn start(command: Command) -> Terminal {
        let session = spawn_command(command, Some(PATIENCE.as_millis() as u64)).unwrap();
        let mut terminal = Terminal { session, banner: String::new() };
        terminal.banner = terminal.output();
        terminal
    }

    pub fn press(&mut self, keys: &str) {
        self.session.send(keys).unwrap();
        self.session.flush().unwrap();
    }

    /// Waits for `text`, which is ASCII, and gives what came before it, escape codes included.
    #[track_caller]
    pub fn expect(&mut self, text: &str) -> String {
        let before = self.session.exp_string(text).unwrap();
        // rexpect makes a character of each byte.
        String::from_utf8_lossy(&before.chars().map(|c| c as u8).collect::<Vec<_>>()).into()
    }

    /// Waits for the next prompt, and gives the text that came before it.
    #[track_caller]
    pub fn output(&mut self) -> String {
        visible(&self.expect(EDITING)).trim_matches('\n').into()
    }

    /// Presses keys that end the line being edited.
    #[track_caller]
    pub fn submit(&mut self, keys: &str) {
        self.press(keys);
        self.expect(ENTERED);
    }

    /// Types `line` and Enter, and gives the reply.
    #[track_caller]
    pub fn enter(&mut self, line: &str) -> String {
        self.submit(&format!("{line}\r"));
        self.output()
    }

    /// Presses keys that should end the program, and asserts that it ends well.
    #[track_caller]
    pub fn leave(mut self, keys: &str) {
        self.press(keys);
        self.session.exp_eof().unwrap();
        let status = self.session.process().wait().unwrap();
        assert!(matches!(status, rexpect::process::WaitStatus::Exited(_, 0)), "{status:?}");
    }
}

/// `text` without escape codes and carriage returns.
pub fn visible(text: &str) -> String {
    let mut pieces = text.split("\x1b[");
    let first = pieces.next().unwrap_or("").to_string();
    let after_code =
        |piece| str::split_once(piece, char::is_alphabetic).map_or("", |(_, rest)| rest);
    pieces.map(after_code).fold(first, |all, piece| all + piece).replace('\r', "")
}
