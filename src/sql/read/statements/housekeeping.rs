//! The statements of a dump that change no row and no answer, and the routines that we cannot run.

use super::Skipped;
use super::targets::if_exists;
use super::words::Words;
use crate::sql::read::Reader;
use crate::support::error::Result;

/// How a statement starts, and what the summary calls its kind.
#[rustfmt::skip]
const OPENINGS: &[(&str, &str)] = &[
    ("grant", "grants"), ("revoke", "grants"), ("alter default privileges", "grants"),
    ("comment on", "comments"), ("security label", "comments"),
    ("analyze", "maintenance"), ("analyse", "maintenance"), ("vacuum", "maintenance"),
    ("reindex", "maintenance"), ("cluster", "maintenance"), ("lock", "maintenance"),
];

/// What may follow `CREATE`, `ALTER` or `DROP` to no effect here.
#[rustfmt::skip]
const OBJECTS: &[(&str, &str)] = &[
    ("database", "databases"), ("tablespace", "databases"), ("publication", "databases"),
    ("extension", "extensions"), ("role", "roles"), ("user", "roles"), ("policy", "grants"),
    ("statistics", "maintenance"),
];

/// What we do not keep, and name when it is skipped.
#[rustfmt::skip]
const ROUTINES: &[&str] = &[
    "function", "procedure", "aggregate", "trigger", "constraint trigger", "event trigger", "rule",
    "collation", "procedural language", "language", "text search configuration",
    "text search dictionary",
];

/// The actions of `ALTER TABLE` or `ALTER INDEX` that are about storage, or about other users.
#[rustfmt::skip]
const TUNING: &[&str] = &[
    "set (", "reset (", "set tablespace", "set without", "set logged", "set unlogged", "cluster on",
    "replica identity", "set statistics", "set storage", "set compression", "force row level", "no force row level",
];

fn topic(words: &mut Words, topics: &[(&str, &'static str)]) -> Option<&'static str> {
    topics.iter().find(|(phrase, _)| words.eat(phrase)).map(|(_, topic)| *topic)
}

/// Whether the rest of an `ALTER` is one action, and not a list of them.
fn is_one_action(words: Words) -> bool {
    let mut depth = 0_usize;
    for token in words {
        if token.is(",") && depth == 0 {
            return false;
        }
        depth = if token.opens() { depth + 1 } else { depth.saturating_sub(token.closes().into()) };
    }
    true
}

fn changes_owner(words: &Words) -> bool {
    let mut ahead = words.clone();
    // A column may be called `owner`, and be renamed.
    ahead.any(|token| token.is("owner")) && ahead.eat("to") && !words.has("rename")
}

impl Reader<'_> {
    pub(super) fn housekeeping(&mut self, mut words: Words) -> Result<bool> {
        let skipped = if let Some(topic) = topic(&mut words, OPENINGS) {
            Skipped::Housekeeping(topic)
        } else if words.eat_create() {
            match (topic(&mut words, OBJECTS), words.eat_any(ROUTINES)) {
                (Some(topic), _) => Skipped::Housekeeping(topic),
                (None, Some(kind)) => {
                    words.eat("if not exists");
                    let kind = if kind.ends_with("trigger") { "trigger" } else { kind };
                    Skipped::Routine(kind, words.name()?)
                }
                (None, None) => return Ok(false),
            }
        } else if let Some(verb) = words.eat_any(&["alter", "drop"]) {
            match topic(&mut words, OBJECTS) {
                Some(topic) => Skipped::Housekeeping(topic),
                None if verb == "alter"
                    && changes_owner(&words)
                    && is_one_action(words.clone()) =>
                {
                    Skipped::Housekeeping("owners")
                }
                None if words.eat_any(ROUTINES).is_some() => Skipped::Housekeeping("routines"),
                None if verb == "alter" && is_one_action(words.clone()) => {
                    return self.tuning(words);
                }
                None => return Ok(false),
            }
        } else {
            return Ok(false);
        };
        self.revision.skip(skipped);
        Ok(true)
    }

    /// After `ALTER`.
    fn tuning(&mut self, mut words: Words) -> Result<bool> {
        let Some(kind) = words.eat_any(&["table", "index"]) else { return Ok(false) };
        let (may_be_missing, place, name) = words.altered()?;
        if let Some(switch) = words.eat_any(&["enable", "disable"]) {
            let table =
                if_exists(self.existing(&name), may_be_missing).map_err(|error| error.at(place))?;
            match (table, words.eat_any(&["trigger all", "row level security"])) {
                (Some(table), Some("trigger all")) => {
                    let switched_off = &mut self.revision.catalogue.without_triggers;
                    switched_off.remove(&table);
                    switched_off.extend((switch == "disable").then_some(table));
                    return Ok(true);
                }
                (Some(table), Some(_)) => {
                    self.revision.draft(&table)?.constraints.has_row_security = switch == "enable"
                }
                // Any other trigger or rule is the user's own, which we have skipped.
                _ => {}
            }
        } else {
            if words.eat_any(&["alter column", "alter"]).is_some() {
                words.identifier()?;
            }
            if words.eat_any(TUNING).is_none() && !(kind == "index" && words.eat("attach")) {
                return Ok(false);
            }
        }
        self.revision.skip(Skipped::Housekeeping("maintenance"));
        Ok(true)
    }
}
