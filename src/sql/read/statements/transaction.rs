//! `BEGIN`, `COMMIT`, `ROLLBACK`, savepoints and `SET CONSTRAINTS`.

use super::words::Words;
use super::{Control, Deferral};
use crate::support::error::Result;

/// These are about other sessions, of which there are none.
const MODES: &[&str] = &[
    "isolation level serializable",
    "isolation level repeatable read",
    "isolation level read committed",
    "isolation level read uncommitted",
    "read write",
    "deferrable",
    "not deferrable",
    ",",
];

pub fn control(mut words: Words) -> Result<Option<Control>> {
    let verbs = ["begin", "start transaction", "commit", "end", "rollback", "abort"];
    let control = if let Some(verb) = words.eat_any(&verbs) {
        let begins = matches!(verb, "begin" | "start transaction");
        if begins {
            words.eat_any(&["deferred", "immediate", "exclusive"]);
        }
        words.eat_any(&["transaction", "work"]);
        match verb {
            _ if begins => {
                while words.eat_any(MODES).is_some() {}
                Control::Begin
            }
            "commit" | "end" => Control::Commit,
            _ if words.eat_any(&["to savepoint", "to"]).is_some() => {
                Control::RollbackTo(words.name()?)
            }
            _ => Control::Rollback,
        }
    } else if words.eat("savepoint") {
        Control::Savepoint(words.name()?)
    } else if words.eat_any(&["release savepoint", "release"]).is_some() {
        Control::Release(words.name()?)
    } else if words.eat("set constraints") {
        Control::Defer(deferral(&mut words)?)
    } else {
        return Ok(None);
    };
    words.expect_end()?;
    Ok(Some(control))
}

fn deferral(words: &mut Words) -> Result<Deferral> {
    let names = if words.eat("all") { Vec::new() } else { words.list(Words::name)? };
    match words.eat_any(&["deferred", "immediate"]) {
        Some(word) => Ok(Deferral { names, defers: word == "deferred" }),
        None => Err(words.expected("DEFERRED or IMMEDIATE")),
    }
}
