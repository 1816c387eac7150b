//! What the page's editor asks about text that is being typed.

use super::units;
use crate::calculus::syntax::{lex, show};
use crate::render::html;
use crate::render::json::Json;
use crate::render::markup::Style;
use crate::session::completion::{Completion, Vocabulary};
use crate::session::{Session, split, words};
use serde_json::json;
use std::path::Path;
use wasm_bindgen::prelude::wasm_bindgen;

/// Whether Enter should start another line.
#[wasm_bindgen(js_name = isUnfinished)]
pub fn is_unfinished(input: &str) -> bool {
    split::is_unfinished(&format!("{input}\n"))
}

/// The start, end and class of each styled piece, as JSON.
#[wasm_bindgen]
pub fn highlight(input: &str) -> String {
    let (mut spans, mut end) = (Vec::new(), 0);
    for (style, text) in split::styled(input) {
        let start = end;
        end += units(text, text.len());
        if style != Style::Plain && end > start {
            spans.push(json!([start, end, html::class(style)]));
        }
    }
    Json::Array(spans).to_string()
}

pub fn complete(session: &Session, input: &str, at: usize) -> Json {
    let mut counted = 0;
    let past = input.char_indices().find(|(_, c)| {
        counted += c.len_utf16();
        counted > at
    });
    match Vocabulary::of(session).complete("", input, past.map_or(input.len(), |(i, _)| i)) {
        Completion::Words(start, words) => json!({ "from": units(input, start), "words": words }),
        Completion::Path => json!({ "from": at, "words": [] }),
    }
}

/// The statement that opens a dropped file: a lesson, a script, a database, or else a table named after it.
#[wasm_bindgen(js_name = statementFor)]
pub fn statement_for(file: &str) -> String {
    let lower = file.to_lowercase();
    let part =
        |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_string_lossy().into_owned();
    let (stem, ending) = (part(Path::new(&lower).file_stem()), part(Path::new(&lower).extension()));
    match ending.as_str() {
        "md" | "markdown" => format!(":lesson {}", words::quote(file)),
        "sql" | "nrc" => format!(":source {}", words::quote(file)),
        "db" | "sqlite" | "sqlite3" => format!(":connect {}", words::quote(file)),
        _ => {
            let name: String =
                stem.chars().map(|c| if lex::is_letter(c) { c } else { '_' }).collect();
            let name = if show::name(&name) == name { name } else { format!("t_{name}") };
            format!(":load {name} {}", words::quote(file))
        }
    }
}
