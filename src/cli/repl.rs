//! The interactive loop.

use super::completion::Assistant;
use super::console::Console;
use crate::db::secrets::redact;
use crate::error::{Error, Result};
use crate::render::markup::{Line, Style};
use crate::session::{Session, Status, split};
use crate::transcript::format::{CONTINUATION, prompt};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Editor};
use std::path::PathBuf;

fn history_path() -> Option<PathBuf> {
    let variable =
        |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let state =
        || variable("XDG_STATE_HOME").or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    variable("TERTIUM_HISTORY").or_else(|| Some(state()?.join("tertium/history")))
}

pub fn run(session: &mut Session, console: &mut Console) -> Result<Status> {
    let broken =
        |error: &dyn std::fmt::Display| Error::new(format!("cannot use the terminal: {error}"));
    let colour = if console.colour { ColorMode::Forced } else { ColorMode::Disabled };
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .color_mode(colour)
        .max_history_size(2_000);
    let mut editor: Editor<Assistant, FileHistory> = config
        .and_then(|config| Editor::with_config(config.build()))
        .map_err(|error| broken(&error))?;
    let interrupt = session.interrupt();
    ctrlc::set_handler(move || interrupt.raise()).map_err(|error| broken(&error))?;
    // History is a convenience: the REPL works without a place to keep it.
    let history = history_path();
    if let Some(path) = &history {
        let _ = path.parent().map(std::fs::create_dir_all);
        let _ = editor.load_history(path);
    }
    session.is_interactive = true;
    console.page(&[
        Line::of(Style::Strong, concat!("Tertium ", env!("CARGO_PKG_VERSION")))
            .then(Style::Plain, ": the Nested Relational Calculus with nulls"),
        Line::plain("Type ")
            .then(Style::Keyword, ":sample")
            .then(Style::Plain, " for tables to play with, or ")
            .then(Style::Keyword, ":help")
            .then(Style::Plain, " for all commands."),
    ]);
    let mut input = String::new();
    while !session.has_quit() {
        editor.set_helper(Some(Assistant::new(session, &input)));
        let prompt = if input.is_empty() { prompt(session.mode) } else { CONTINUATION.into() };
        match editor.readline(&prompt) {
            Ok(line) => input = input + &line.replace("\r\n", "\n").replace('\r', "\n") + "\n",
            Err(ReadlineError::Interrupted) => input.clear(),
            Err(ReadlineError::Eof) if input.is_empty() => break,
            // As a blank line does, this ends the unfinished statement.
            Err(ReadlineError::Eof) => input.push('\n'),
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                console.error(Error::new("that input was not UTF-8"));
                input.clear();
            }
            Err(error) => return Err(broken(&error)),
        }
        if !split::is_unfinished(&input) {
            let entered = std::mem::take(&mut input);
            if editor.add_history_entry(redact(entered.trim())).unwrap_or(false) {
                let _ = history.as_ref().map(|path| editor.append_history(path));
            }
            console.run(session, "input", &entered);
        }
    }
    Ok(Status::Done)
}
