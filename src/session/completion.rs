//! What the word being typed could be, for the editors of both front ends.

use super::commands::{self, Argument, COMMANDS, Command};
use super::{Session, split};
use crate::calculus::Name;
use crate::calculus::syntax::lex::{self, Role};
use crate::calculus::syntax::show;
use crate::render::markup::Line;
use crate::semantics::rewrite::Rule;
use std::collections::BTreeMap;

/// The names that a session has.
#[derive(Default)]
pub struct Vocabulary {
    names: Vec<Name>,
    columns: BTreeMap<Name, Vec<Name>>,
}

pub enum Completion {
    /// Where the word starts, and what it could be.
    Words(usize, Vec<String>),
    /// It is a file's name.
    Path,
}

impl Vocabulary {
    pub fn of(session: &Session) -> Vocabulary {
        let columns = session
            .scope
            .tables
            .iter()
            .map(|(name, table)| (name.clone(), table.schema().labels().cloned().collect()));
        Vocabulary { names: session.scope.names(session.mode), columns: columns.collect() }
    }

    /// For the word that ends at `at` in `line`. `before` has the statement's earlier lines.
    pub fn complete(&self, before: &str, line: &str, at: usize) -> Completion {
        let command = split::head(line.trim_start()).and_then(|head| head.command);
        let last_word = line[..at].rsplit(' ').next().unwrap_or("");
        let in_quotes = line[..at].matches('"').count() % 2 == 1;
        let takes_path = command.is_some_and(|c| {
            c.argument == Argument::Path || ["export", "mark"].contains(&c.name) && in_quotes
        });
        if takes_path && line[..at].trim_start().contains(' ') && !last_word.starts_with("--") {
            return Completion::Path;
        }
        let has_dashes =
            last_word.starts_with("--") || command.is_some_and(|c| c.argument == Argument::Words);
        let start =
            line[..at].trim_end_matches(|c| lex::is_letter(c) || has_dashes && c == '-').len();
        let mut found = self.candidates(command, before, line, start);
        found.retain(|word| word.trim_start_matches('`').starts_with(&line[start..at]));
        found.sort();
        found.dedup();
        let printable = |word: String| Line::plain(word).render(None);
        Completion::Words(start, found.into_iter().map(printable).collect())
    }

    /// The columns of the table that `variable` ranges over; or of all, if that is not yet typed.
    fn fields(&self, variable: &str, statement: &str) -> Vec<String> {
        let tokens: Vec<_> = lex::code(statement).collect();
        let generator =
            tokens.windows(3).find(|w| w[0].text == variable && w[1].is_any(&["<-", "←"]));
        let table = generator.map_or(variable, |w| w[2].text);
        let labels: Vec<&Name> = match self.columns.get(table) {
            Some(labels) => labels.iter().collect(),
            None => self.columns.values().flatten().collect(),
        };
        labels.into_iter().map(|label| show::label(label)).collect()
    }

    /// What the word that starts at `start` could be.
    fn candidates(
        &self,
        command: Option<&Command>,
        before: &str,
        line: &str,
        start: usize,
    ) -> Vec<String> {
        let strings =
            |words: &[&str]| words.iter().map(|word| word.to_string()).collect::<Vec<_>>();
        let names = || self.names.iter().map(|name| show::name(name));
        let commands = || COMMANDS.iter().map(|command| command.name.to_string());
        match (line[..start].trim_start(), command) {
            (":", _) => commands().collect(),
            (_, Some(command)) if line[start..].starts_with("--") => command
                .flags
                .iter()
                .map(|(flag, _)| flag.split(['=', ' ']).next().unwrap_or(flag).into())
                .collect(),
            (_, Some(command)) if command.argument == Argument::Words => match command.name {
                "mode" => strings(&["null", "sql", "opt", "nrc"]),
                "tables" => self.columns.keys().map(|name| show::name(name)).collect(),
                "rules" => Rule::ALL.iter().map(|rule| rule.name().into()).collect(),
                "help" => {
                    commands::topics().map(String::from).chain(commands()).chain(names()).collect()
                }
                "set" => commands::SETTINGS.iter().map(|setting| setting.name.into()).collect(),
                _ => Vec::new(),
            },
            (typed, _) => match typed.strip_suffix('.') {
                Some(path) => self.fields(
                    path.rsplit(|c| !lex::is_letter(c)).next().unwrap_or(""),
                    &format!("{before}{line}"),
                ),
                None => {
                    let keywords = [Role::Term, Role::Soft].into_iter().flat_map(Role::words);
                    keywords.map(String::from).chain(names()).collect()
                }
            },
        }
    }
}
