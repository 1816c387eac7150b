//! One statement being run: its text, and where its output goes.

use super::formula::between_commas;
use super::words::{self, Word};
use super::{Event, Session, Status};
use crate::calculus::syntax::Input;
use crate::render::handout::handout;
use crate::render::result::ValueAnswer;
use crate::render::{Answer, Diagnostic, Markup, Origin, Report, Severity};
use crate::support::error::{Error, Result, Span};
use std::path::PathBuf;

pub struct Call<'a> {
    pub statement: &'a str,
    /// What is left of the statement after any command name and flags.
    pub input: Input<'a>,
    pub flags: Vec<&'a str>,
    /// The flags that take a value, each with the place of that.
    pub values: Vec<(&'a str, Span)>,
    /// Where the words are, for a command that takes no term.
    pub arguments: Vec<Span>,
    /// How the command is used, for when it is misused.
    pub usage: &'static str,
    pub status: Status,
    pub sink: &'a mut dyn FnMut(Event),
    origin: Origin<'a>,
    /// The files that were named, as absolute paths, so that a saved transcript can still find them.
    paths: Vec<(Span, PathBuf)>,
}

impl<'a> Call<'a> {
    pub fn new(input: Input<'a>, origin: Origin<'a>, sink: &'a mut dyn FnMut(Event)) -> Call<'a> {
        Call {
            statement: input.text,
            input,
            flags: Vec::new(),
            values: Vec::new(),
            arguments: Vec::new(),
            usage: "",
            status: Status::Done,
            sink,
            origin,
            paths: Vec::new(),
        }
    }

    pub fn finish(self) -> (Status, Vec<(Span, PathBuf)>) {
        (self.status, self.paths)
    }

    /// What follows this statement in its script.
    pub fn later(&self) -> &'a str {
        &self.origin.script[self.origin.offset + self.statement.len()..]
    }

    pub fn has(&self, flag: &str) -> bool {
        self.flags.contains(&flag)
    }

    /// What `flag` was given, in one list with commas or in several.
    pub fn values_of(&self, flag: &str) -> Vec<Input<'a>> {
        let lists = self.values.iter().filter(|(own, _)| *own == flag);
        let list = |span: &Span| Input::new(self.statement).slice(span.start, span.end);
        lists.flat_map(|(_, span)| between_commas(list(span))).collect()
    }

    /// For a command that was given the wrong arguments.
    pub fn misuse(&self, problem: &str) -> Error {
        Error::new(problem).help(format!("usage: {}", self.usage))
    }

    /// The arguments of a command that takes no term, of which there may be up to `most`.
    pub fn words(&self, most: usize) -> Result<Vec<Word>> {
        let read = |span: &Span| Word::read(Input::new(self.statement), *span);
        let words: Vec<Word> = self.arguments.iter().map(read).collect::<Result<_>>()?;
        match words.get(most) {
            Some(extra) => Err(self.misuse("this argument is one too many").at(extra.span)),
            None => Ok(words),
        }
    }

    /// Moves these from the arguments of a command that takes no term to its flags.
    pub fn take_flags(&mut self, known: &[&str]) {
        let statement = self.statement;
        let flags = self.arguments.extract_if(.., |span| known.contains(&span.of(statement)));
        self.flags.extend(flags.map(|span| span.of(statement)));
    }

    /// The only argument.
    pub fn word(&self, what: &str) -> Result<Word> {
        self.words(1)?.pop().ok_or_else(|| self.misuse(&format!("{what} is missing")))
    }

    /// Takes the word that stands before a command's term.
    pub fn leading_word(&mut self, what: &str) -> Result<Word> {
        let word = words::first(self.input)
            .ok_or_else(|| self.misuse(&format!("{what} is missing")))??;
        self.input = self.input.after(word.span.end - self.input.offset);
        Ok(word)
    }

    /// The file that `word` names.
    pub fn path(&mut self, word: &Word, session: &Session) -> PathBuf {
        let path = match (word.text.strip_prefix("~/"), session.host.home()) {
            (Some(rest), Some(home)) => home.join(rest),
            _ => session.folder.join(&word.text),
        };
        if let Some(absolute) = session.host.absolute(&path) {
            self.paths.push((word.span, absolute));
        }
        path
    }

    pub fn value(&mut self, value: ValueAnswer) {
        (self.sink)(Event::Answer(Answer::of_value(value)));
    }

    /// Answers with `report`, as a handout if the flags ask for one.
    pub fn report(&mut self, report: impl Report + 'static) -> Result<()> {
        if !report.is_consistent() {
            self.status = Status::Disagreed;
        }
        let answer = match (self.has("--markdown"), self.has("--latex")) {
            (false, false) => Answer::of_report(report),
            (true, false) => Answer::of_report(handout(&report, Markup::Markdown)),
            (false, true) => Answer::of_report(handout(&report, Markup::Latex)),
            (true, true) => return Err(self.misuse("choose one of --markdown and --latex")),
        };
        (self.sink)(Event::Answer(answer));
        Ok(())
    }

    pub fn say(&mut self, severity: Severity, message: Error) {
        (self.sink)(Event::Diagnostic(Diagnostic::new(severity, message, Some(self.origin))));
    }

    pub fn note(&mut self, message: impl std::fmt::Display) {
        self.say(Severity::Note, Error::new(message));
    }

    /// A note for the person at the prompt, which a saved transcript leaves out.
    pub fn hint(&mut self, message: impl std::fmt::Display) {
        (self.sink)(Event::Diagnostic(
            Diagnostic::new(Severity::Note, Error::new(message), None).interactive_only(),
        ));
    }

    pub fn fail(&mut self, error: Error) {
        self.status = Status::Failed;
        self.say(Severity::Error, error);
    }
}
