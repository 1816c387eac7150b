//! The table of commands, which feeds dispatch, `:help` and completion.
//!
//! A command is a row of the table and a function. This row makes `:type 1 + 1` call
//! `calculus::type_of` with `1 + 1` as `call.input`, and the function answers with `call.report`:
//!
//! ```text
//! name   usage     argument  function           summary    flags
//! "type" ":type M" Term      calculus::type_of, "the type" [];
//! ```

mod calculus;
mod certain;
mod describe;
mod engines;
mod explain;
pub(super) mod explore;
mod files;
mod help;
mod hosts;
mod lesson;
mod marking;
mod nullable;
mod own_rules;
mod rewriting;
mod settings;
mod state;
mod translation;

pub use help::topics;
pub use lesson::{ActiveLesson, typed_prediction, typed_query};
pub use settings::SETTINGS;

use super::split::Head;
use super::{Call, Session};
use crate::render::Severity;
use crate::support::error::{Error, Result, Span};
use crate::support::wording::list;

/// What follows a command's name and flags.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Argument {
    /// One or more terms, which may run over several lines.
    Term,
    /// Words on one line, a file's name among them.
    Path,
    /// Other words on one line.
    Words,
}

pub struct Command {
    pub name: &'static str,
    pub usage: &'static str,
    pub summary: &'static str,
    pub argument: Argument,
    /// Each flag with what it does.
    pub flags: &'static [(&'static str, &'static str)],
    pub(super) run: fn(&mut Session, &mut Call) -> Result<()>,
}

impl Command {
    /// Whether its whole argument is one query, for which the last one can stand.
    pub fn takes_one_term(&self) -> bool {
        let argument = self.usage.split_once(' ').map_or("", |(_, argument)| argument);
        ["M", "P, Q", "SELECT ..."].contains(&argument) && self.name != "answer"
    }
}

impl Command {
    /// Whether the table has `flag` with a value after it, as in `--seed N`.
    pub fn takes_value(&self, flag: &str) -> bool {
        self.flags
            .iter()
            .any(|(usage, _)| usage.split_once(' ').is_some_and(|(own, _)| own == flag))
    }

    fn has_flag(&self, flag: &str) -> bool {
        self.takes_value(flag) || self.flags.iter().any(|(own, _)| *own == flag)
    }
}

macro_rules! commands {
    ($($name:literal $usage:literal $argument:ident $run:path, $summary:literal $flags:expr;)*) => {
        pub static COMMANDS: &[Command] = &[$(Command {
            name: $name, usage: $usage, summary: $summary, argument: Argument::$argument,
            flags: &$flags, run: $run,
        }),*];
    };
}

const TWO_VALUED: (&str, &str) = ("--two-valued", "use plain NRC's if-split, which nulls break");

const UNRESTRICTED: (&str, &str) =
    ("--unrestricted", "drop the side conditions that null collections need");

const WITHOUT: (&str, &str) = ("--without RULE", "leave a rule out, or several with commas");
const STRATEGY: (&str, &str) = ("--strategy NAME", "innermost, outermost or random");
const SEED: (&str, &str) = ("--seed N", "another random path");
const CHOOSE: (&str, &str) =
    ("--choose 2,1", "first fire these redexes, as `:redexes` numbers them");

const SETS: (&str, &str) = ("--sets", "overlook duplicate rows");
const UNORDERED: (&str, &str) = ("--unordered", "overlook the order of rows");

const MARKDOWN: (&str, &str) = ("--markdown", "write it as Markdown, for a handout");
const LATEX: (&str, &str) = ("--latex", "write it as LaTeX, which needs no package");
const HANDOUT: [(&str, &str); 2] = [MARKDOWN, LATEX];

commands! {
    "steps" ":steps M" Term rewriting::steps, "each rewrite step, beside direct evaluation"
        [STRATEGY, SEED, CHOOSE, WITHOUT, TWO_VALUED, UNRESTRICTED,
         ("--all", "do not abridge a long trace"), MARKDOWN, LATEX];
    "step" ":step M" Term rewriting::step, "the same, one key press at a time; a number chooses a redex"
        [STRATEGY, SEED, CHOOSE, WITHOUT, TWO_VALUED, UNRESTRICTED];
    "norm" ":norm M" Term rewriting::norm, "the normal form"
        [STRATEGY, SEED, CHOOSE, WITHOUT, TWO_VALUED, UNRESTRICTED, MARKDOWN, LATEX];
    "redexes" ":redexes M" Term rewriting::redexes, "every rule that applies, and where"
        [CHOOSE, WITHOUT, TWO_VALUED, UNRESTRICTED, MARKDOWN, LATEX];
    "graph" ":graph M" Term rewriting::graph, "every sequence of steps, and whether all end and agree"
        [("--dot", "write the graph for Graphviz"), CHOOSE, WITHOUT, TWO_VALUED, UNRESTRICTED, MARKDOWN, LATEX];
    "rule" ":rule NAME: M ~> N" Term own_rules::rule, "test a rule of your own, and add it; alone, list them"
        [("--force", "add it even if it is refuted"), ("--drop NAME", "take one away"), MARKDOWN, LATEX];
    "derive" ":derive M" Term calculus::derive, "the big-step derivation"
        [("--type", "the typing derivation instead"),
         ("--all", "show up to 100,000 judgements, not 100"), MARKDOWN, LATEX];
    "rules" ":rules [NAME]" Words calculus::rules, "the rewrite rules and the typing rules" HANDOUT;
    "type" ":type M" Term calculus::type_of, "the type" HANDOUT;
    "nullable" ":nullable M" Term nullable::nullable, "the type, with ? on what may be null"
        [("--witness", "show a database that gives each null"), MARKDOWN, LATEX];
    "translate" ":translate M" Term translation::translate,
        "from null mode to opt, or from opt to plain NRC" HANDOUT;
    "hosts" ":hosts M" Term hosts::hosts,
        "its rows as Links, F#, Quill and the handlers give them" HANDOUT;
    "sql" ":sql M" Term engines::sql, "the SQL that means the same"
        [("--sqlite", "for SQLite, which is the default"), ("--postgres", "for PostgreSQL"), MARKDOWN, LATEX];
    "plan" ":plan M" Term engines::plan, "the scans, joins and filters that compute it" HANDOUT;
    "check" ":check M" Term engines::check, "the value by every route, SQLite included" HANDOUT;
    "truth" ":truth P, Q" Term explore::truth, "a truth table over the free variables"
        [("--grid", "show two variables as a grid"), MARKDOWN, LATEX];
    "equiv" ":equiv M vs N" Term explore::equiv, "a proof, or the smallest counterexample"
        [SETS, UNORDERED, MARKDOWN, LATEX];
    "stages" ":stages M" Term explain::stages, "the tables that a query passes through"
        [("--all", "show every row"), MARKDOWN, LATEX];
    "why" ":why M [for P]" Term explain::why, "the rows dropped, padded or skipped, and by which null"
        [("--all", "list every row"), MARKDOWN, LATEX];
    "compare" ":compare M" Term explore::compare,
        "the answer under three readings of null" HANDOUT;
    "certain" ":certain M" Term certain::certain,
        "the rows that hold whatever the nulls stand for" HANDOUT;
    "meaning" ":meaning SELECT ..." Term calculus::meaning,
        "the comprehension that SQL stands for" HANDOUT;
    "lesson" ":lesson [N|\"FILE\"]" Path lesson::lesson,
        "learn three-valued logic, question by question"
        [("list", "the built-in lessons"), ("hint", "a hint on the question"),
         ("skip", "show the answer, and go on"), ("stop", "leave the lesson")];
    "answer" ":answer M" Term lesson::answer,
        "answer a lesson's question, as typing M alone does" [];
    "mark" ":mark \"FILE\" M" Term marking::mark,
        "compare the query in a file with M, by meaning"
        [SETS, UNORDERED, MARKDOWN, LATEX];
    "load" ":load NAME \"FILE\"" Path files::load, "read CSV, TSV, JSON or JSON Lines as a table"
        crate::load::options::FLAGS;
    "export" ":export \"FILE\" M" Term files::export,
        "write a result as .csv, .tsv, .json or .jsonl" [];
    "connect" ":connect \"FILE or URL\"" Path engines::connect,
        "attach a SQLite file or PostgreSQL, read-only" [];
    "remote" ":remote M" Term engines::remote, "run a query on the attached database" [];
    "sample" ":sample" Words state::sample, "declare a small database to play with" [];
    "tables" ":tables [NAME]" Words state::tables,
        "the tables, or one with its constraints" HANDOUT;
    "env" ":env" Words state::env, "your definitions in this mode" [];
    "mode" ":mode [null|sql|opt|nrc]" Words state::mode, "show or change the calculus" [];
    "set" ":set [NAME VALUE]" Words settings::set, "show or change a setting" [];
    "source" ":source \"FILE\"" Path state::source, "run a script" [];
    "save" ":save \"FILE\"" Path state::save, "write the session as a transcript" [];
    "reset" ":reset" Words state::reset, "forget all tables and definitions" [];
    "help" ":help [TOPIC]" Words help::help,
        "an overview, or more on a command, function or topic" [];
    "quit" ":quit" Words state::quit, "leave (Ctrl-D does too)" [];
}

pub fn named(name: &str) -> Option<&'static Command> {
    let name = match name {
        "q" | "exit" => "quit",
        "h" | "?" => "help",
        "t" => "type",
        other => other,
    };
    COMMANDS.iter().find(|command| command.name.eq_ignore_ascii_case(name))
}

pub fn dispatch(session: &mut Session, head: Head, call: &mut Call) -> Result<()> {
    let Some(command) = head.command else {
        return Err(unknown_command(head.name).at(call.input.place(0, head.end)));
    };
    for span in head.flags {
        let written = span.of(call.statement);
        let flag = written.split([' ', '\t', '=']).next().unwrap_or(written);
        let value = written[flag.len()..].trim_start_matches([' ', '\t', '=']);
        if !command.has_flag(flag) {
            return Err(unknown_flag(command, flag).at(span));
        } else if !command.takes_value(flag) {
            call.flags.push(flag);
        } else if value.is_empty() {
            return Err(Error::new(format!("{flag} needs a value")).at(span));
        } else {
            call.values.push((flag, Span::new(span.end - value.len(), span.end)));
        }
    }
    let trailing = call.later().trim_start_matches(' ').split([' ', '=', '\n']).next();
    if let Some(flag) = trailing.filter(|flag| flag.starts_with("--") && command.has_flag(flag)) {
        let warning = Error::new(format!("after a term, {flag} only starts a comment"));
        call.say(
            Severity::Warning,
            warning.help(format!("write `:{} {flag}` first", command.name)),
        );
    }
    call.arguments = head.arguments;
    call.input = call.input.after(head.end);
    call.usage = command.usage;
    match command.argument {
        Argument::Term => session.run_command(command, call),
        Argument::Path | Argument::Words => (command.run)(session, call),
    }
}

fn unknown_command(name: &str) -> Error {
    let known = COMMANDS.iter().map(|command| format!(":{}", command.name));
    let error =
        Error::new(format!("there is no command `:{name}`")).suggest(&format!(":{name}"), known);
    if error.help.is_empty() { error.help("`:help` lists the commands") } else { error }
}

fn unknown_flag(command: &Command, flag: &str) -> Error {
    let error = Error::new(format!("`:{}` has no flag {flag}", command.name));
    if command.flags.is_empty() {
        return error;
    }
    error.help(format!("it has {}", list(command.flags.iter().map(|(known, _)| known), "and")))
}
