//! What a script had that we do not keep, gathered into one note at its end.

use crate::calculus::Name;
use crate::calculus::syntax::lex;
use crate::calculus::tables::Dump;
use crate::render::Severity;
use crate::session::split;
use crate::sql::read::Skipped;
use crate::support::error::Error;
use crate::support::wording::{count, list};

/// The script that is running.
#[derive(Default)]
pub struct Script {
    pub dump: Option<Dump>,
    pub has_several_statements: bool,
    pub skipped: Vec<Skipped>,
}

/// How many tokens at the start of a script are searched for the marks of a dump.
const PREAMBLE: usize = 200;

impl Script {
    pub fn new(text: &str) -> Script {
        let start: Vec<lex::Token> = lex::code(text).take(PREAMBLE).collect();
        let has = |words: &[&str]| {
            start.windows(words.len()).any(|found| found.iter().zip(words).all(|(a, b)| a.is(b)))
        };
        let dump = if has(&["set", "check_function_bodies"]) {
            Some(Dump::Postgres)
        } else if has(&["pragma", "foreign_keys", "=", "off", ";", "begin", "transaction"]) {
            Some(Dump::Sqlite)
        } else {
            None
        };
        let has_several_statements = split::pieces(text).nth(1).is_some();
        Script { dump, has_several_statements, skipped: Vec::new() }
    }

    /// What a statement that has just skipped these would print, if it were typed alone.
    pub fn said_alone(skipped: &[Skipped]) -> Option<(Severity, Error)> {
        match skipped {
            [Skipped::View(_, error)] => Some((Severity::Error, error.clone())),
            _ => Some((Severity::Note, Script::summary(skipped)?)),
        }
    }

    /// The note on `skipped`, if there is anything to say.
    pub fn summary(skipped: &[Skipped]) -> Option<Error> {
        let (mut housekeeping, mut topics) = (0, Vec::new());
        let (mut routines, mut columns, mut others) = (Vec::new(), Vec::new(), Vec::new());

        for item in skipped {
            match item {
                Skipped::Housekeeping(topic) => {
                    housekeeping += 1;
                    push_new(&mut topics, *topic);
                }
                Skipped::Routine(kind, name) => push_new(&mut routines, (*kind, name)),
                Skipped::Type { table, column, ty } => {
                    columns.push(format!("`{table}.{column}` ({ty})"))
                }
                Skipped::View(name, why) => {
                    others.push(format!("skipped the view `{name}`: {why}"))
                }
                Skipped::Constraint(name, why) => {
                    others.push(format!("skipped the constraint `{name}`: {why}"))
                }

                Skipped::Other(line) => push_new(&mut others, line.clone()),
            }
        }
        let mut lines = Vec::new();
        if housekeeping > 0 {
            let (statements, topics) = (count(housekeeping, "statement"), list(topics, "and"));
            lines.push(format!("skipped {statements} of housekeeping: {topics}"));
        }
        lines.extend(routine_lines(&routines));
        lines.extend(others);
        if !columns.is_empty() {
            lines.push(format!("kept as text, for want of the type: {}", list(columns, "and")));
        }
        let mut lines = lines.into_iter();
        let first = Error::new(lines.next()?);
        Some(lines.fold(first, Error::help))
    }
}

fn push_new<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if !items.contains(&item) {
        items.push(item);
    }
}

/// A line for each kind of routine, with their names.
fn routine_lines(routines: &[(&str, &Name)]) -> Vec<String> {
    let mut kinds = Vec::new();
    for (kind, _) in routines {
        push_new(&mut kinds, *kind);
    }
    let line = |kind: &str| {
        let of_kind = routines.iter().filter(|(own, _)| *own == kind);
        let names: Vec<String> = of_kind.map(|(_, name)| format!("`{name}`")).collect();
        let plural = if names.len() == 1 { "" } else { "s" };
        let effect = if ["trigger", "rule"].contains(&kind) { ", which will not fire" } else { "" };
        format!("skipped the {kind}{plural} {}{effect}", list(names, "and"))
    };
    kinds.into_iter().map(line).collect()
}

/// Whether `script` has a `CREATE TABLE` for `name`.
pub fn creates_table(script: &str, name: &Name) -> bool {
    let mut sql = split::pieces(script).map(|piece| &script[piece.range]);
    sql.any(|statement| {
        crate::sql::read::created_table(statement).is_some_and(|own| own.eq_ignore_ascii_case(name))
    })
}
