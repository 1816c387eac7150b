//! Statements in, answers out. The REPL, scripts and transcripts all go through [`Session`].
//!
//! A script is cut into statements (`split`), and each is run as a `Call` by the module
//! for its kind. What it prints leaves as an [`Event`]; files and databases come from the `Host`.
//!
//! ```text
//! table t(x: int?) = values (1), (null)    statements: adds t to the scope
//! insert into t values (2);                changes
//! {r.x + 1 | r <- t}                       query: checks, evaluates, and answers {2, 3, null}
//! :type t                                  commands
//! ```

mod answers;
mod bodies;
mod call;
mod changes;
pub(crate) mod commands;
pub(crate) mod comparison;
pub(crate) mod completion;
mod formula;
mod habits;
pub(crate) mod host;
mod last;
pub(crate) mod lesson;
mod library;
mod log;
pub(crate) mod marking;
mod open;
pub(crate) mod query;
pub(crate) mod split;
mod statements;
pub(crate) mod transcript;
mod untyped;
pub(crate) mod words;

use crate::calculus::syntax::Input;
use crate::calculus::{Mode, NullUnion};
use crate::explain::routes;
use crate::render::{Answer, Diagnostic, Origin, Severity, View};
use crate::semantics::check::Scope;
use crate::semantics::rewrite::OwnRule;
use crate::support::limits::{Interrupt, Watch, with_stack};
use call::Call;
use host::Host;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// One thing that a statement prints.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// A result, for standard output.
    Answer(Answer),
    /// An error, warning or note, for standard error.
    Diagnostic(Diagnostic),
    /// What a change did, as psql says it: `UPDATE 0`. Only a person at the prompt is told.
    Tag(String),
}

impl Event {
    pub(crate) fn transcribed(&self, rows: Option<usize>) -> String {
        match self {
            Event::Answer(answer) => answer.to_string_as(
                crate::render::Format::Text,
                &View::plain(View::TRANSCRIPT_WIDTH, rows),
            ),
            Event::Diagnostic(diagnostic) => format!("{diagnostic}\n"),
            Event::Tag(_) => String::new(),
        }
    }
}

/// How a run of statements ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// Every statement ran.
    Done,
    /// `:quit` was reached.
    Quit,
    /// Every statement ran, but two routes to one answer disagreed.
    Disagreed,
    /// A statement failed, and those after it were not run.
    Failed,
}

/// What `:set` changes.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    /// How many rows of a long result the REPL and transcripts show.
    pub rows: Option<usize>,
    pub warnings: bool,
    pub evaluator: EvaluatorKind,
    /// The size of database that `:equiv` must cover in full; `None` leaves it to the budget.
    pub search: Option<usize>,
    pub collections: NullUnion,
    pub has_paper_rules: bool,
}

/// What evaluates ordinary queries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EvaluatorKind {
    Planner,
    Reference,
}

/// Tables, definitions and the current mode.
///
/// ```
/// use tertium::{Datum, Session};
///
/// let mut session = Session::new();
/// session.run("table t(x: int?) = values (1), (null)").unwrap();
/// let answers = session.run("{r.x + 1 | r <- t}").unwrap();
/// assert_eq!(answers[0].value(), Some(Datum::Set(vec![Datum::Int(2), Datum::Null])));
/// ```
pub struct Session {
    pub(crate) scope: Scope,
    pub(crate) mode: Mode,
    pub(crate) settings: Settings,
    pub(crate) watch: Watch,
    /// What relative paths are relative to.
    pub(crate) folder: PathBuf,
    /// Whether a person is typing, and would welcome a hint.
    pub(crate) is_interactive: bool,
    host: Box<dyn Host>,
    connection: Option<Box<dyn routes::Engine>>,
    lesson: Option<commands::ActiveLesson>,
    /// The numbers of the built-in lessons gone through with at least half of the questions answered.
    pub(crate) finished_lessons: BTreeSet<usize>,
    last: last::Last,
    /// What `:rule` has added.
    own_rules: Vec<Arc<OwnRule>>,
    has_quit: bool,
    /// How many scripts and lessons are running inside one another; 0 at the prompt.
    source_depth: usize,
    script: changes::Script,
    transaction: Option<changes::Transaction>,
    log: log::Log,
}

impl Session {
    pub(crate) fn with_host(host: Box<dyn Host>) -> Session {
        Session {
            host,
            scope: Scope::default(),
            mode: Mode::default(),
            settings: Settings {
                rows: Some(40),
                warnings: true,
                evaluator: EvaluatorKind::Planner,
                search: None,
                collections: NullUnion::default(),
                has_paper_rules: false,
            },
            watch: Watch::default(),
            folder: PathBuf::new(),
            is_interactive: false,
            connection: None,
            lesson: None,
            finished_lessons: BTreeSet::new(),
            last: last::Last::default(),
            own_rules: Vec::new(),
            has_quit: false,
            source_depth: 0,
            script: changes::Script::default(),
            transaction: None,
            log: log::Log::default(),
        }
    }

    /// The calculus in force. `:mode` changes it.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// A handle with which another thread can stop the running statement.
    pub fn interrupt(&self) -> Interrupt {
        self.watch.interrupt.clone()
    }

    /// Runs statements and commands, and gives their answers or the first error.
    /// Warnings and notes are dropped; [`Session::run_with`] has them.
    pub fn run(&mut self, script: &str) -> Result<Vec<Answer>, Box<Diagnostic>> {
        let (mut answers, mut error) = (Vec::new(), None);
        self.run_with("input", script, &mut |event| match event {
            Event::Answer(answer) => answers.push(answer),
            Event::Diagnostic(found) if found.severity() == Severity::Error => {
                error = Some(Box::new(found))
            }
            Event::Diagnostic(_) | Event::Tag(_) => {}
        });
        match error {
            Some(error) => Err(error),
            None => Ok(answers),
        }
    }

    /// Runs statements and commands up to the first error, handing over what they print as they
    /// go. `name` is what messages call the script.
    pub fn run_with(&mut self, name: &str, script: &str, sink: &mut dyn FnMut(Event)) -> Status {
        self.watch.interrupt.clear();
        self.has_quit = false;
        with_stack(|| self.run_script(name, script.trim_start_matches('\u{feff}'), sink))
    }

    pub(crate) fn has_quit(&self) -> bool {
        self.has_quit
    }

    #[cfg(feature = "browser")]
    pub(crate) fn is_in_lesson(&self) -> bool {
        self.lesson.is_some()
    }

    /// Runs a script for the present statement, with its paths relative to `folder`.
    fn run_nested(
        &mut self,
        name: &str,
        script: &str,
        folder: &Path,
        sink: &mut dyn FnMut(Event),
    ) -> Status {
        let outer = std::mem::replace(&mut self.folder, folder.into());
        self.source_depth += 1;
        let status = self.run_script(name, script, &mut |event| match event {
            Event::Diagnostic(diagnostic) => sink(Event::Diagnostic(diagnostic.nested())),
            other => sink(other),
        });
        self.source_depth -= 1;
        self.folder = outer;
        status
    }

    fn run_script(&mut self, name: &str, script: &str, sink: &mut dyn FnMut(Event)) -> Status {
        let outer = std::mem::replace(&mut self.script, changes::Script::new(script));
        let settings = self.script.dump.map(|_| self.scope.tables.catalogue().clone());
        let mut status = Status::Done;
        for piece in split::pieces(script) {
            if self.source_depth == 0 {
                self.host.starts_statement(piece.range.start);
            }
            let rest = &script[piece.range.end..];
            let ended = self.run_piece(name, script, piece, sink);
            status = status.max(ended);
            if self.has_quit || ended == Status::Failed && !self.host.goes_on(rest) {
                status = status.max(Status::Quit);
                break;
            }
        }
        if let Some(settings) = settings {
            self.restore_settings(&settings);
        }
        let skipped = std::mem::replace(&mut self.script, outer).skipped;
        if let Some(summary) = changes::Script::summary(&skipped) {
            sink(Event::Diagnostic(Diagnostic::new(Severity::Note, summary, None)));
        }
        status
    }

    /// Brings the scope up to date for the next statement.
    fn prepare(&mut self) {
        self.scope.tables.null_union = self.settings.collections;
        self.scope.dump = self.script.dump;
        // As in PostgreSQL, the clock stands still during a transaction.
        if self.transaction.is_none() {
            self.scope.now = self.host.now();
        }
    }

    /// Runs one statement, and logs it for `:save` unless a script or lesson is running it.
    fn run_piece(
        &mut self,
        name: &str,
        script: &str,
        piece: split::Piece,
        sink: &mut dyn FnMut(Event),
    ) -> Status {
        let origin = Origin { name, script, offset: piece.range.start };
        let text = &script[piece.range];
        let mut entry = (self.source_depth == 0).then(|| log::Entry::new(self.mode, text));
        let (rows, skipped_before) = (self.settings.rows, self.script.skipped.len());
        let mut logged = |event: Event| {
            if let Some(entry) = &mut entry {
                entry.record(&event, text, rows);
            }
            sink(event);
        };
        self.prepare();
        let mut call = Call::new(Input::new(text), origin, &mut logged);
        if let Err(error) = self.watch.poll().and_then(|()| self.statement(piece.kind, &mut call)) {
            let advice = self.lesson.as_ref().and_then(commands::ActiveLesson::advice);
            call.fail(untyped::explain(error, text, &self.scope.tables).maybe_help(advice));
        }
        let (status, paths) = call.finish();
        if status == Status::Failed {
            self.abort_transaction(text);
        }
        // A replay runs each statement by itself, and so does not wait for the end of the script.
        if let Some(entry) = &mut entry
            && let Some((severity, said)) =
                changes::Script::said_alone(&self.script.skipped[skipped_before..])
        {
            entry.record(&Event::Diagnostic(Diagnostic::new(severity, said, None)), text, rows);
        }
        // An interrupted statement is left out, since a replay would not stop at the same point.
        if !self.watch.interrupt.is_raised() {
            self.log.push(entry, paths);
        }
        status
    }
}
