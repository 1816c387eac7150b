//! The session as WebAssembly, for the page in `web/`. Its worker makes one [`Repl`], and supplies the
//! functions in [`host`].
//!
//! ```text
//! repl.run("1 + null", 80)   calls   tertiumHost.print("answer", "<pre>…null…</pre>")
//! repl.state()               gives   {"mode": "null", "tables": [], …}
//! ```
//!
//! Positions for the editor are counted as JavaScript counts them, in units of UTF-16.

mod editor;
mod host;
mod state;

use crate::render::markup::Line;
use crate::render::{Severity, View, html};
use crate::session::split;
use crate::session::transcript::{self, Transcript};
use crate::session::{Event, Session, Status};
use serde_json::json;
use std::sync::Arc;
use wasm_bindgen::prelude::wasm_bindgen;

/// The position in JavaScript's string of the byte `at`.
fn units(text: &str, at: usize) -> usize {
    text.char_indices().take_while(|(i, _)| *i < at).map(|(_, c)| c.len_utf16()).sum()
}

/// One session.
#[wasm_bindgen]
pub struct Repl(Session);

#[wasm_bindgen]
impl Repl {
    /// A session in null mode, with no tables.
    pub fn start() -> Repl {
        let mut session = Session::with_host(Box::new(host::BrowserHost));
        session.is_interactive = true;
        session.watch.progress = Some(Arc::new(host::progress));
        Repl(session)
    }

    /// Runs what was typed, and prints for a page of `width` characters. In the JSON that it gives,
    /// `fault` is the place of an error, and `isQuery` says that the session is as it was.
    pub fn run(&mut self, input: &str, width: usize) -> String {
        let view = View::plain(width, self.0.settings.rows);
        let (was_in_lesson, mut fault, mut answers) = (self.0.is_in_lesson(), None, 0);
        let mut has_changed = false;
        let status = self.0.run_with("input", input, &mut |event| match event {
            Event::Answer(answer) => {
                answers += 1;
                host::print("answer", &answer.html(&view));
            }
            Event::Tag(tag) => {
                has_changed = true;
                host::print("answer", &html::page(&[Line::plain(tag)]));
            }
            Event::Diagnostic(diagnostic) => {
                if diagnostic.severity() == Severity::Error {
                    fault =
                        diagnostic.range().map(|at| [at.start, at.end].map(|i| units(input, i)));
                }
                host::print(
                    diagnostic.severity().name(),
                    &html::page(&diagnostic.page(view.width)),
                );
            }
        });
        if self.0.has_quit() {
            host::print("note", "<p>A page has nothing to quit. Close it when you are done.</p>");
        }
        has_changed |= split::head(input.trim_start())
            .and_then(|head| head.command)
            .is_some_and(|command| ["source", "lesson", "rule"].contains(&command.name));
        let is_query =
            answers > 0 && split::pieces(input).count() == 1 && !was_in_lesson && !has_changed;
        let has_failed = status == Status::Failed;
        json!({ "hasFailed": has_failed, "fault": fault, "isQuery": is_query }).to_string()
    }

    /// Takes the place of a query that is not run again, so that `it` is not an earlier one's value.
    pub fn skip(&mut self) {
        self.0.forget_last();
    }

    /// The mode, the tables and the lessons, as JSON.
    pub fn state(&self) -> String {
        state::state(&self.0).to_string()
    }

    /// For the word before the position `at`: where it starts, and what it could be, as JSON.
    pub fn complete(&self, input: &str, at: usize) -> String {
        editor::complete(&self.0, input, at).to_string()
    }
}

/// Replays a transcript whose files are in `folder`. Gives each exchange's `line`, `expected` and
/// `printed`, as JSON.
#[wasm_bindgen]
pub fn replay(text: &str, folder: &str) -> Result<String, String> {
    let transcript = Transcript::parse(&text.lines().collect::<Vec<_>>(), "the transcript");
    let mut session = Session::with_host(Box::new(host::BrowserHost));
    session.folder = folder.into();
    let outcome = |transcript::Played { expected, output }| {
        json!({
            "line": expected.line + 1,
            "expected": expected.output.join("\n"),
            "printed": output.join("\n"),
        })
    };
    let played = transcript.map_err(|error| error.message)?.play(&mut session);
    Ok(serde_json::Value::from_iter(played.into_iter().map(outcome)).to_string())
}
