//! From the text of a query to a checked term and its value.

use super::{Call, Session};
use crate::calculus::{Mode, Term, Value};
use crate::check::{Checked, check};
use crate::error::Result;
use crate::eval::evaluate;
use crate::explore::warnings::warnings;
use crate::render::Severity;
use crate::render::value::ValueAnswer;
use crate::routes::Routes;
use crate::syntax::{Input, parse_term};
use crate::translate::handlers;

pub struct Query {
    pub term: Term,
    pub signature: String,
    /// The mode in which it was checked.
    pub mode: Mode,
}

impl Query {
    /// The mode of its value and its rewrites: a `handle` leaves null mode.
    pub fn result_mode(&self) -> Mode {
        if handlers::is_handle(&self.term) { Mode::Opt } else { self.mode }
    }

    pub fn answer(&self, value: Value) -> ValueAnswer {
        ValueAnswer {
            value,
            ty: self.term.ty().clone(),
            signature: self.signature.clone(),
            order: None,
        }
    }
}

impl Session {
    /// The query that is the argument of a command.
    pub(super) fn query(&self, call: &mut Call) -> Result<Query> {
        self.query_at(call.input, call)
    }

    pub(super) fn query_at(&self, input: Input, call: &mut Call) -> Result<Query> {
        if input.text.is_empty() {
            return Err(call.misuse("a term is missing"));
        }
        self.checked(&parse_term(input)?, call)
    }

    pub(super) fn checked(&self, term: &Term, call: &mut Call) -> Result<Query> {
        let Checked { term, signature } = check(term, self.mode, &self.scope)?;
        self.warn(&term, call);
        Ok(Query { term, signature, mode: self.mode })
    }

    pub(super) fn warn(&self, term: &Term, call: &mut Call) {
        if self.settings.warnings {
            warnings(term, call.statement)
                .into_iter()
                .for_each(|warning| call.say(Severity::Warning, warning));
        }
    }

    pub(super) fn value_of(&self, term: &Term) -> Result<Value> {
        evaluate(term, &self.scope.tables, &self.watch)
    }

    pub(super) fn routes<'a>(&'a self, query: &'a Query) -> Routes<'a> {
        let connection = self.connection.as_ref();
        Routes {
            term: &query.term,
            mode: query.mode,
            scope: &self.scope,
            connection,
            watch: &self.watch,
        }
    }
}
