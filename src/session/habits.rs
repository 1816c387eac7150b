//! What users of psql, sqlite3, MySQL and Python type out of habit, as the commands that they mean.

use super::commands;
use super::split::Head;
use super::words::{all_after, word_after};

/// Each command with its other spellings. A longer one comes before any that it starts with.
#[rustfmt::skip]
const SPELLINGS: &[(&str, &[&str])] = &[
    ("help", &["help", "help()", "?", "\\?", "\\h", "\\help", ".help"]),
    ("quit", &["quit", "exit", "quit()", "exit()", "\\q", "\\quit", ".q", ".quit", ".exit"]),
    ("tables", &[
        "\\d", "\\d+", "\\dt", "\\dt+", ".tables", ".table", ".schema", ".fullschema", "show tables",
        "show full tables", "show columns from", "show columns in", "show fields from",
        "show create table", "describe table", "describe", "desc table", "desc",
    ]),
];

/// Where `spelling` ends, if `text` starts with it.
fn end_of(spelling: &str, text: &str) -> Option<usize> {
    spelling.split(' ').try_fold(0, |position, wanted| {
        let word = word_after(text, position)?;
        word.of(text).eq_ignore_ascii_case(wanted).then_some(word.end)
    })
}

/// The command that `text` starts with, if it is spelt in one of these ways.
pub fn head(text: &str) -> Option<Head<'static>> {
    let first = word_after(text, 0)?.of(text);
    let could_start = |spelling: &&&str| {
        spelling.get(..first.len()).is_some_and(|start| start.eq_ignore_ascii_case(first))
    };
    let (name, end) = SPELLINGS.iter().find_map(|(name, spellings)| {
        let mut candidates = spellings.iter().filter(could_start);
        Some((*name, candidates.find_map(|spelling| end_of(spelling, text))?))
    })?;
    let arguments = all_after(text, end);
    Some(Head { name, command: commands::named(name), flags: Vec::new(), end, arguments })
}
