//! `SET`, `PRAGMA` and psql's backslash lines. Most are skipped, but not those that would change
//! what a later statement means.

use super::words::Words;
use super::{Change, Revision, Skipped};
use crate::calculus::Name;
use crate::calculus::syntax::Input;
use crate::calculus::tables::{Catalogue, Table};
use crate::sql::read::{Reader, unsupported};
use crate::support::error::{Error, Result};

/// The commands of psql that are about the display, or psql itself.
#[rustfmt::skip]
const HARMLESS_COMMANDS: &[&str] = &[
    "a", "echo", "encoding", "pset", "qecho", "restrict", "set", "t", "timing",
    "unrestrict", "unset", "x",
];

/// A setting's value, in small letters and without quotes.
fn value_of(words: Words) -> String {
    let tokens = words.skip_while(|token| token.is_any(&["=", "to", "("]));
    let texts =
        tokens.filter(|token| !token.is(")")).map(|token| token.text.trim_matches(['\'', '"']));
    texts.collect::<String>().to_lowercase().replace(' ', "")
}

const OFF: &[&str] = &["off", "0", "false", "no"];

fn is_off(value: &str) -> bool {
    OFF.contains(&value)
}

/// The schemas in a list such as `a, "B", 'c'`; `None` for the default.
fn search_path(mut words: Words) -> Result<Option<Vec<Name>>> {
    words.eat_any(&["=", "to"]);
    let path = match words.peek() {
        None => Some(Vec::new()),
        Some(_) if words.eat("default") => None,
        Some(_) => Some(words.list(Words::name)?),
    };
    words.expect_end().map(|()| path)
}

/// The settings that change what a statement means, each with the values under which ours is right.
#[rustfmt::skip]
const FIXED: &[(&str, &[&str])] = &[
    ("timezone", &["utc", "gmt", "uct", "etc/utc", "etc/gmt", "zulu", "universal", "0", "+00", "+00:00", "local"]),
    ("datestyle", &["iso", "mdy", "us", "iso,mdy", "mdy,iso", "iso,us"]),
    ("intervalstyle", &["postgres"]),
    ("extra_float_digits", &["1", "2", "3"]),
    ("bytea_output", &["hex"]),
    ("timezone_abbreviations", &[]),
    ("transform_null_equals", OFF),
    ("default_transaction_read_only", OFF),
    ("transaction_read_only", OFF),
    // SQLite's.
    ("query_only", OFF),
    ("ignore_check_constraints", OFF),
];

/// `is_local` is for `SET LOCAL`, which lasts only as long as its transaction.
fn set(name: &str, words: Words, is_local: bool, revision: &mut Revision) -> Result<()> {
    let value = value_of(words.clone());
    match name {
        "session_replication_role" | "standard_conforming_strings" | "search_path" if is_local => {
            return Err(unsupported(format!("SET LOCAL {name}")).help("leave out LOCAL"));
        }
        "session_replication_role" => revision.catalogue.ignores_references = value == "replica",
        "foreign_keys" if !value.is_empty() => {
            revision.catalogue.ignores_references = is_off(&value)
        }
        "standard_conforming_strings" => revision.catalogue.has_backslash_escapes = is_off(&value),
        "search_path" => revision.catalogue.search_path = search_path(words)?,
        "all" => revision.catalogue.restore_settings(&Catalogue::default()),
        "transaction" | "characteristics" if words.has("only") => {
            return Err(unsupported("READ ONLY"));
        }
        _ => {
            if let Some((_, values)) = FIXED.iter().find(|(own, _)| *own == name)
                && !["default", ""].iter().chain(*values).any(|own| *own == value)
            {
                let help = values.first().map(|own| format!("here it is always {own}"));
                return Err(unsupported(format!("setting {name} to {value}")).maybe_help(help));
            }
            revision.skip(Skipped::Housekeeping("settings"));
        }
    }
    Ok(())
}

fn psql_command(words: Words) -> Result<()> {
    let command = words.peek().map_or("", |token| token.text);
    let help = match command {
        "set" if words.has("autocommit") && !words.has("on") || words.has("on_error_rollback") => {
            return Err(unsupported("changing how psql treats transactions"));
        }
        _ if HARMLESS_COMMANDS.contains(&command) => return Ok(()),
        "i" | "ir" | "include" => Some("`:source \"file\"` runs a script"),
        "copy" => Some("`:load table \"file\"` reads a file into a table"),
        _ => None,
    };
    Err(unsupported(format!("psql's \\{command}")).maybe_help(help))
}

impl Reader<'_> {
    pub(super) fn setting(&mut self, mut words: Words) -> Result<bool> {
        let Some(verb) = words.eat_any(&["\\", "pragma", "set", "reset", "use"]) else {
            return Ok(false);
        };
        if verb == "use" {
            self.connect(words)?;
            self.revision.skip(Skipped::Housekeeping("databases"));
            return Ok(true);
        } else if verb == "\\" {
            if words.eat_any(&["c", "connect"]).is_some() {
                self.connect(words)?;
                // Settings end with their connection.
                self.revision.catalogue.restore_settings(&Catalogue::default());
            } else {
                psql_command(words)?;
            }
            self.revision.skip(Skipped::Housekeeping("psql's commands"));
            return Ok(true);
        }
        let is_local = words.eat_any(&["session", "local"]) == Some("local");
        let name = match words.eat_any(&["time zone", "schema"]) {
            Some("schema") => "search_path".into(),
            Some(_) => "timezone".into(),
            None => words.name()?.to_lowercase(),
        };
        let value = if verb == "reset" { Words::of("default") } else { words };
        set(&name, value, is_local, &mut self.revision).map(|()| true)
    }

    /// A session has one database, which can take another name only until SQL has made a table in it.
    fn connect(&mut self, words: Words) -> Result<()> {
        let mut arguments = words.rest().text.split_whitespace();
        // pg_dump writes this option before a name that needs quotes.
        let given = arguments.find(|own| !own.starts_with("-reuse-previous")).unwrap_or("-");
        let name = Name::from(given.trim_matches([';', '"', '\'', '`']));
        if name == "-" || self.catalogue().database.as_ref() == Some(&name) {
            return Ok(());
        }
        let is_made = |table: &Table| table.is_declared() && !table.constraints().types.is_empty();
        if let Some((table, _)) = self.scope.tables.iter().find(|(_, table)| is_made(table)) {
            return Err(unsupported(format!("a second database, as `{name}` would be,"))
                .help(format!("a session has one, and `{table}` is in it already"))
                .help("start another session, or leave this line out to put the tables together"));
        }
        self.revision.catalogue.database = Some(name);
        Ok(())
    }

    /// After `SELECT set_config`, which `is_qualified` if it has `pg_catalog.` before it.
    pub(super) fn set_config(
        &self,
        mut words: Words,
        is_qualified: bool,
    ) -> Result<Option<Change>> {
        let items = words.items()?;
        let ([name, value, is_local], None) = (&items[..], words.peek()) else { return Ok(None) };
        let text = |item: &Input| {
            let mut words = Words::new(*item);
            let text = words.string().filter(|_| words.peek().is_none());
            text.ok_or_else(|| unsupported("a computed argument of set_config").at(item.span()))
        };
        let (name, given) = (text(name)?.to_lowercase(), text(value)?);
        let mut revision = Revision::new(self.scope);
        if is_qualified && name == "search_path" && given.is_empty() {
            // pg_dump does so to guard its own session, and then qualifies every name.
            revision.catalogue.search_path = None;
        } else {
            let is_local = !is_off(&value_of(Words::new(*is_local)));
            set(&name, Words::of(&given), is_local, &mut revision).map_err(Error::unplaced)?;
            revision.answer = Some(self.query_of(&format!("SELECT {} AS set_config", value.text))?);
        }
        Ok(Some(revision.into()))
    }
}
