//! What the last query leaves behind: its value as `it`, and its text for a command without a term.

use super::commands::Command;
use super::{Call, Event, Session};
use crate::calculus::syntax::{Input, lex};
use crate::calculus::{Mode, Name, Term, Type};
use crate::render::Origin;
use crate::render::result::ValueAnswer;
use crate::semantics::check::Definition;
use crate::support::error::{Error, Result};
use crate::support::limits::LAST_VALUE_ROWS;
use crate::support::wording::number;
use std::sync::Arc;

const IT: Name = Name::new_static("it");

/// A value and its mode, or why it was not kept.
type It = Result<(Arc<ValueAnswer>, Mode), String>;

#[derive(Default)]
pub struct Last {
    value: Option<It>,
    /// The last query that was answered, which is what `:why` and `:stages` explain.
    pub query: Option<Typed>,
    /// The last query or argument of a command.
    term: Option<Typed>,
}

/// A term's text, with what `it` meant there.
#[derive(Clone)]
pub struct Typed(String, Option<It>);

impl Typed {
    pub fn text(&self) -> &str {
        &self.0
    }
}

impl Last {
    /// A term is the last even if it then fails, since a command may show why it did.
    pub fn typed(&mut self, text: &str) {
        self.term = Some(Typed(text.into(), self.value.clone()));
    }

    pub fn answered(&mut self, answer: &ValueAnswer, mode: Mode) {
        let value = if answer.ty.contains(Type::is_fun) {
            Err("the last value is a function".into())
        } else if answer.rows.len() > LAST_VALUE_ROWS {
            Err(format!("the last value has over {} rows", number(LAST_VALUE_ROWS)))
        } else {
            Ok((Arc::new(answer.clone()), mode))
        };
        (self.query, self.value) = (self.term.clone(), Some(value));
    }
}

impl Session {
    #[cfg(feature = "browser")]
    pub(crate) fn forget_last(&mut self) {
        let value = Some(Err("the last query was not run again".into()));
        self.last = Last { value, ..Last::default() };
    }

    /// Runs a command. One that takes a single term, and has none, runs on the last.
    pub(super) fn run_command(&mut self, command: &Command, call: &mut Call) -> Result<()> {
        let run = |session: &mut Session, call: &mut Call| (command.run)(session, call);
        let (text, it) = (call.input.text, self.last.value.clone());
        if command.name == "why" || command.name == "stages" && text.is_empty() {
            let is_bare = lex::code(text).next().is_none_or(|first| first.is("for"));
            let Typed(text, it) =
                self.last.query.clone().filter(|_| is_bare).unwrap_or(Typed(text.into(), it));
            return self.with_it(&text, it, |session| run(session, call));
        }
        match self.last.term.clone().filter(|_| text.is_empty() && command.takes_one_term()) {
            Some(Typed(text, it)) => {
                let script = format!("{} {text}", call.statement);
                let mut sink = |event| match event {
                    Event::Diagnostic(found) => (call.sink)(Event::Diagnostic(found.nested())),
                    other => (call.sink)(other),
                };
                let origin = Origin { name: "input", script: &script, offset: 0 };
                let mut whole = Call::new(Input::new(&script), origin, &mut sink);
                whole.input = whole.input.after(call.statement.len());
                (whole.flags, whole.values) = (call.flags.clone(), call.values.clone());
                whole.usage = call.usage;
                if let Err(error) = self.with_it(&text, it, |session| run(session, &mut whole)) {
                    whole.fail(error);
                }
                call.status = whole.finish().0;
            }
            None => {
                if command.takes_one_term() && !text.is_empty() {
                    self.last.typed(text);
                }
                self.with_it(text, it, |session| run(session, call))?;
            }
        }
        Ok(())
    }

    /// Runs a statement that may mention the last value.
    pub(super) fn with_last_value(
        &mut self,
        text: &str,
        run: impl FnOnce(&mut Session) -> Result<()>,
    ) -> Result<()> {
        self.with_it(text, self.last.value.clone(), run)
    }

    /// `it` is defined only while `text` runs, so the name stays free for the user.
    fn with_it(
        &mut self,
        text: &str,
        it: Option<It>,
        run: impl FnOnce(&mut Session) -> Result<()>,
    ) -> Result<()> {
        let is_declared = lex::code(text).next().is_some_and(|first| first.is("table"));
        let is_wanted = lex::code(text).skip(2 * usize::from(is_declared)).any(|t| t.text == IT);
        let (answer, mode) = match it.filter(|_| is_wanted && !self.scope.knows(self.mode, &IT)) {
            Some(Ok((answer, mode))) if !self.scope.knows(mode, &IT) => (answer, mode),
            Some(Err(why)) => {
                return run(self).map_err(|e: Error| e.help(format!("`it` was not kept: {why}")));
            }
            _ => return run(self),
        };
        let mut body = Term::quote(&answer.value(), &answer.ty)?;
        // Without its type, `null` or `{}` stays free to have any.
        if answer.signature == answer.ty.to_string() {
            body = body.annotated(&answer.ty);
        }
        let definition = Arc::new(Definition::new(IT, body, "", mode, &self.scope.definitions));
        let key = (mode.calculus(), IT);
        self.scope.definitions.insert(key.clone(), definition.clone());
        let outcome = run(self);
        if self.scope.definitions.get(&key).is_some_and(|own| Arc::ptr_eq(own, &definition)) {
            self.scope.definitions.remove(&key);
        }
        outcome
    }
}
