//! The interactive loop.

use super::completion::LineHelper;
use super::console::Console;
use super::reopening::{self, Up};
use crate::render::markup::{Line, Page, Style};
use crate::session::transcript::{CONTINUATION, prompt};
use crate::session::{Session, Status, split};
use crate::support::error::{Error, Result};
use crate::support::redaction::redact;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{
    ColorMode, CompletionType, Config, Editor, EventHandler, KeyCode, KeyEvent, Modifiers,
};
use std::path::PathBuf;

fn history_path() -> Option<PathBuf> {
    let variable =
        |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let state =
        || variable("XDG_STATE_HOME").or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    variable("TERTIUM_HISTORY").or_else(|| Some(state()?.join("tertium/history")))
}

/// Broken between phrases on a narrow screen.
fn banner(width: usize) -> Page {
    let name = Line::of(Style::Strong, concat!("Tertium ", env!("CARGO_PKG_VERSION")));
    let way = |aim, example| (Line::plain(aim).padded(22), Line::of(Style::Keyword, example));
    let then = |(aim, example): (Line, Line), word, next| {
        (aim, example.then(Style::Plain, word).then(Style::Keyword, next))
    };
    let lines = [
        (name.then(Style::Plain, ":"), Line::plain("the Nested Relational Calculus with nulls")),
        way("  Learn about null", ":lesson 1"),
        then(way("  Paste your SQL, or", ":sample"), " and then ", ":stages SELECT ..."),
        way("  Follow the paper", ":steps {x + 1 | x <- {1, null}}"),
        then(way("  Find the rest", ":help"), ", and leave with ", ":quit"),
    ];
    let fit = |(first, second): (Line, Line)| {
        if first.width() + second.width() < width {
            vec![first.then(Style::Plain, " ").and(second)]
        } else {
            vec![first, second.indented(4)]
        }
    };
    lines.into_iter().flat_map(fit).collect()
}

pub fn run(session: &mut Session, console: &mut Console) -> Result<Status> {
    let broken =
        |error: &dyn std::fmt::Display| Error::new(format!("cannot use the terminal: {error}"));
    let colour = if console.colour { ColorMode::Forced } else { ColorMode::Disabled };
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .color_mode(colour)
        .max_history_size(2_000);
    let mut editor: Editor<LineHelper, FileHistory> = config
        .and_then(|config| Editor::with_config(config.build()))
        .map_err(|error| broken(&error))?;
    let interrupt = session.interrupt();
    ctrlc::set_handler(move || interrupt.raise()).map_err(|error| broken(&error))?;
    // History is a convenience: the REPL works without a place to keep it.
    let history = history_path();
    if let Some(path) = &history {
        if let Some(folder) = path.parent() {
            let _ = std::fs::create_dir_all(folder);
        }
        let _ = editor.load_history(path);
    }
    session.is_interactive = true;
    console.page(&banner(console.view(None).width));
    let (mut input, mut up) = (String::new(), Up::default());
    // The rows that the statement takes on the screen, and its text around the cursor if reopened.
    let (mut height, mut reopened) = (0, None::<(String, String)>);
    while !session.has_quit() {
        editor.set_helper(Some(LineHelper::new(session, &input)));
        up.has_earlier = !input.is_empty();
        for key in [KeyEvent(KeyCode::Up, Modifiers::NONE), KeyEvent::ctrl('P')] {
            if up.has_earlier || reopened.is_some() {
                editor.bind_sequence(key, EventHandler::Conditional(Box::new(up.clone())));
            } else {
                editor.unbind_sequence(key);
            }
        }
        let prompt = if input.is_empty() { prompt(session.mode) } else { CONTINUATION.into() };
        let (left, right) = reopened.take().unwrap_or_default();
        let read = editor.readline_with_initial(&prompt, (&left, &right));
        if let Ok(line) = &read {
            height = reopening::height(&prompt, line) + if input.is_empty() { 0 } else { height };
            if up.take_press() {
                reopening::wipe(height).map_err(|error| broken(&error))?;
                input.pop();
                // An empty line is left out, since it would end the statement.
                let rest = if line.is_empty() { String::new() } else { format!("\n{line}") };
                reopened = Some((std::mem::take(&mut input), rest));
                continue;
            }
        }
        let is_end = matches!(read, Err(ReadlineError::Eof));
        match read {
            Ok(line) => input = input + &line.replace("\r\n", "\n").replace('\r', "\n") + "\n",
            Err(ReadlineError::Interrupted) => input.clear(),
            Err(ReadlineError::Eof) if input.is_empty() => break,
            // This ends the unfinished statement, even inside quotes, where a blank line does not.
            Err(ReadlineError::Eof) => {}
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                console.error(Error::new("that input was not UTF-8"));
                input.clear();
            }
            Err(error) => return Err(broken(&error)),
        }
        if is_end || !split::is_unfinished(&input) {
            let entered = std::mem::take(&mut input);
            let is_new = editor.add_history_entry(redact(entered.trim())).is_ok_and(|added| added);
            if is_new && let Some(path) = &history {
                let _ = editor.append_history(path);
            }
            console.run(session, "input", &entered);
        }
    }
    Ok(Status::Done)
}
