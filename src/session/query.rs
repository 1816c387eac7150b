//! From the text of a query, in the calculus or in SQL, to a checked term and its value.

use super::formula::formula;
use super::{Call, EvaluatorKind, Session};
use crate::calculus::Name;
use crate::calculus::operation::{Arrangement, Ties};
use crate::calculus::syntax::{Input, lex};
use crate::calculus::tables::{ColumnType, SqlType, Table};
use crate::calculus::{Mode, NullCollections, Term, Type, Value};
use crate::explain::routes::{self, Engines, Routes};
use crate::explain::subject::Subject;
use crate::explain::{warnings::warnings, why};
use crate::plan::adds_floats;
use crate::render::Severity;
use crate::semantics::check::{Checked, Inferred, Scope, check};
use crate::semantics::eval::evaluate;
use crate::semantics::nullable::tracked_type;
use crate::semantics::translate::handlers;
use crate::sql::read::{self, Select};
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use crate::support::wording::count;
use crate::verify::nulls::exact;
use crate::verify::open::Open;
use std::collections::BTreeMap;

/// A query that is yet to be checked.
#[derive(Clone)]
pub struct Parsed {
    pub term: Term,
    /// SQL has nulls, whatever the prompt says.
    pub mode: Mode,
    pub sql: Option<Select>,
}

/// A query that has been checked.
pub struct Query {
    pub term: Checked,
    pub signature: String,
    /// SQL's `ORDER BY` and `LIMIT`. The term is the bag of the rows that this keeps.
    pub arrangement: Option<Arrangement<Checked>>,
    /// The mode in which it was checked.
    pub mode: Mode,
    pub sql: Option<Select>,
}

impl Parsed {
    /// `select`, typed in `mode`, with its columns as an answer shows them.
    pub fn answer(select: Select, mode: Mode) -> Result<Parsed> {
        Ok(Parsed::sql(select.shown()?, mode))
    }

    /// `select`, typed in `mode`, with its columns as SQL stores them.
    pub fn sql(select: Select, mode: Mode) -> Parsed {
        Parsed { term: select.bag().clone(), mode: mode.for_sql(), sql: Some(select) }
    }

    pub fn new(input: Input, mode: Mode, scope: &Scope) -> Result<Parsed> {
        if lex::is_sql(input.text) {
            return Parsed::answer(read::select(input, scope)?, mode);
        }
        Ok(Parsed { term: formula(input, mode, scope)?, mode, sql: None })
    }

    pub fn checked(self, scope: &Scope) -> Result<Query> {
        let Inferred { term, signature } = check(&self.term, self.mode, scope)?;
        let arrangement = match self.sql.as_ref().and_then(Select::arrangement) {
            Some(own) => Some(own.with_rows(check(&own.rows, self.mode, scope)?.term)),
            None => None,
        };
        Ok(Query { term, signature, arrangement, mode: self.mode, sql: self.sql })
    }
}

impl Query {
    pub fn result_mode(&self) -> Mode {
        handlers::result_mode(&self.term, self.mode)
    }

    /// The type, with a `?` on all that may be null or `none`.
    pub fn tracked_type(&self) -> Result<Type> {
        if self.result_mode().has_nulls() {
            return tracked_type(&self.term);
        }
        Ok(self.term.ty().clone())
    }

    /// The SQL types of a table that stores this query's rows. They are finer than the calculus's.
    pub fn stored_types(&self) -> BTreeMap<Name, ColumnType> {
        let base = |label: &Name| self.term.ty().columns()?.get(label)?.scalar();
        let columns = self.sql.iter().flat_map(Select::column_types);
        let kept = columns.filter(|(label, ty)| {
            *ty != SqlType::Quoted && ty.base().is_some() && ty.base() == base(label)
        });
        kept.map(|(label, ty)| (label, ty.into())).collect()
    }

    /// SQL takes rows in the order of a scan, wherever their order shows.
    pub fn ties(&self) -> Ties {
        let shows_order =
            self.arrangement.is_some() || self.term.breaks_ties() || adds_floats(&self.term);
        if self.sql.is_some() && shows_order { Ties::ScanOrder } else { Ties::ByValue }
    }

    /// As a term whose parts have their places in `text`.
    pub fn subject<'a>(&'a self, text: &'a str, scope: &'a Scope) -> Subject<'a> {
        let (mode, ties) = (self.mode, self.ties());
        Subject { term: &self.term, text: why::Text(text), mode, ties, scope, sql: None }
    }

    /// For a command that takes every collection to be whole.
    pub fn refuse_null_collections(&self, command: &str) -> Result<()> {
        if NullCollections::of(&self.term).are_used_by(&self.term) {
            return Err(Error::unsupported(format!("`{command}` of a query on null collections"))
                .help(
                    "`:derive` shows how it is evaluated, and `:translate` gives one without them",
                ));
        }
        Ok(())
    }
}

impl Session {
    pub(super) fn parse(&self, input: Input, call: &Call) -> Result<Parsed> {
        if input.text.is_empty() {
            return Err(call.misuse("a term is missing"));
        }
        Parsed::new(input, self.mode, &self.scope)
    }

    /// A command's argument as a checked query.
    pub(super) fn argument(&self, call: &mut Call) -> Result<Query> {
        let query = self.checked(self.parse(call.input, call)?, call)?;
        self.note_ties(&query, call)?;
        Ok(query)
    }

    pub(super) fn checked(&self, parsed: Parsed, call: &mut Call) -> Result<Query> {
        let query = parsed.checked(&self.scope)?;

        if self.settings.warnings {
            let exact_type = |m: &Term| self.exact_type(m, query.mode);
            for warning in warnings(&query.term, call.statement, &exact_type)? {
                call.say(Severity::Warning, warning);
            }
        }
        Ok(query)
    }

    /// The type of a closed term, with a `?` only where no proof rules a null out at this time.
    pub(super) fn exact_type(&self, term: &Term, mode: Mode) -> Result<Type> {
        let open = Open { variables: Vec::new(), terms: vec![Checked::confirm(term)?], mode };
        Ok(exact(&open, &tracked_type(term)?, &self.scope, &self.watch)?.0)
    }

    /// Evaluates a query and prints its value.
    pub(super) fn show(&mut self, parsed: Parsed, call: &mut Call) -> Result<()> {
        self.last.typed(call.input.text);
        let query = self.checked(parsed, call)?;
        let answer = self.answer(&query)?;
        self.last.answered(&answer, query.result_mode());
        call.value(answer.with_zones()?);
        if let lost @ 1.. = self.lost_rows(&query, call)? {
            call.hint(format!(
                "{} dropped as unknown, not as false; `:why` explains",
                count(lost, "row")
            ));
        }
        Ok(())
    }

    pub(super) fn gives_hints(&self) -> bool {
        self.is_interactive && self.settings.warnings && self.source_depth == 0
    }

    /// How many rows `query` loses to an unknown, if that is worth a hint.
    pub(super) fn lost_rows(&self, query: &Query, call: &Call) -> Result<usize> {
        if !self.gives_hints()
            || !query.mode.has_nulls()
            || NullCollections::of(&query.term).are_used_by(&query.term)
        {
            return Ok(0);
        }
        Ok(why::lost_rows(query.subject(call.statement, &self.scope))? as usize)
    }

    pub(super) fn value_of(&self, term: &Checked) -> Result<Value> {
        match self.settings.evaluator {
            EvaluatorKind::Planner => crate::plan::evaluate(term, &self.scope.tables, &self.watch),
            EvaluatorKind::Reference => evaluate(term, &self.scope.tables, &self.watch),
        }
    }

    pub(super) fn routes<'a>(&'a self, query: &'a Query) -> Routes<'a> {
        Routes {
            term: &query.term,
            mode: query.mode,
            scope: &self.scope,
            engines: self,
            watch: &self.watch,
        }
    }
}

impl Engines for Session {
    fn scratch(&self, tables: &[(Name, &Table)], watch: &Watch) -> Result<Box<dyn routes::Engine>> {
        self.host.scratch_engine(tables, watch)
    }

    fn attached(&self) -> Option<&dyn routes::Engine> {
        self.connection.as_deref()
    }
}
