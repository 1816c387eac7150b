//! Commands that explain what a query does with its rows: `:why` and `:stages`.

use super::explore::splits;
use crate::calculus::outline::Stage;
use crate::calculus::syntax::{Input, lex};
use crate::calculus::{Name, Term};
use crate::explain::probe::{Pairs, Prober};
use crate::explain::stages::{self, Extent, Stager};
use crate::explain::why::{self, Language, Picker, Request, Subject, Text};
use crate::render::stages::StagesReport;
use crate::render::why::WhyReport;
use crate::semantics::check::{check, check_quoting};
use crate::session::formula::formula;
use crate::session::query::Parsed;
use crate::session::{Call, Session};
use crate::sql::read::{self, Verb};
use crate::support::error::{Error, Result};
use std::collections::BTreeMap;

/// How many rows `:why` lists for each outcome of a condition, unless asked for all.
const ROWS_SHOWN: usize = 5;

/// What is to be explained.
struct Explained {
    /// The text that its places refer to.
    source: String,
    /// Whether that is the text of an earlier statement, to which no error can point.
    is_earlier: bool,
    parsed: Parsed,
    verb: Verb,
    /// Those of SQL, unchecked.
    stages: Vec<Stage>,
    tables: BTreeMap<Name, Name>,
}

impl Explained {
    /// A command without a query explains the last one.
    fn new(session: &Session, input: Input, call: &Call) -> Result<Explained> {
        match &session.last_query {
            Some(text) if input.text.is_empty() => {
                let last =
                    Explained::read(session, Input::new(text), text).map_err(Error::unplaced)?;
                Ok(Explained { is_earlier: true, ..last })
            }
            None if input.text.is_empty() => Err(call.misuse("a query is missing")),
            _ => Explained::read(session, input, call.statement),
        }
    }

    fn read(session: &Session, input: Input, source: &str) -> Result<Explained> {
        let (parsed, verb, stages, tables) = if lex::is_sql(input.text) {
            let read::Outline { verb, select, stages, tables } =
                read::outline(input, &session.scope)?;
            (Parsed::answer(select, session.mode)?, verb, stages, tables)
        } else {
            let parsed = Parsed::new(input, session.mode, &session.scope)?;
            (parsed, Verb::Select, Vec::new(), BTreeMap::new())
        };
        Ok(Explained { source: source.into(), is_earlier: false, parsed, verb, stages, tables })
    }

    fn placed(&self, error: Error) -> Error {
        if self.is_earlier { error.unplaced() } else { error }
    }
}

pub fn why(session: &mut Session, call: &mut Call) -> Result<()> {
    let for_clause = splits(call.input, "for").last();
    let explained =
        Explained::new(session, for_clause.map_or(call.input, |(query, _)| query), call)?;
    let Session { scope, watch, .. } = &*session;
    let query = explained.parsed.clone().checked(scope).map_err(|error| explained.placed(error))?;
    query.refuse_null_collections(":why")?;
    let condition =
        for_clause.map(|(_, condition)| formula(condition, query.mode, scope)).transpose()?;
    let answer = session.answer(&query).map_err(|error| explained.placed(error))?;

    let picker = condition.map(|condition| Picker::new(condition, query.mode, scope));
    let request = match (call.has("--all"), &picker) {
        (true, _) => Request { most: usize::MAX, pairs: Pairs::Listed, picker },
        (false, Some(_)) => Request { most: 4 * ROWS_SHOWN, pairs: Pairs::Counted, picker },
        (false, None) => Request { most: ROWS_SHOWN, pairs: Pairs::Counted, picker },
    };
    let mut source = explained.source.clone();
    let term = check_quoting(&explained.parsed.term, query.mode, scope, &mut source)?;
    let subject = Subject {
        term: &term,
        mode: query.mode,
        ties: query.ties(),
        text: Text(&source),
        language: if query.sql.is_some() { Language::Sql } else { Language::Calculus },
        names: &explained.tables,
    };
    let clauses = why::explain(&subject, request, &scope.tables, watch)?;
    call.report(WhyReport {
        clauses,
        answer,
        verb: explained.verb,
        is_narrowed: for_clause.is_some(),
    })
}

pub fn stages(session: &mut Session, call: &mut Call) -> Result<()> {
    let explained = Explained::new(session, call.input, call)?;
    let Session { scope, watch, .. } = &*session;
    let query = explained.parsed.clone().checked(scope).map_err(|error| explained.placed(error))?;
    query.refuse_null_collections(":stages")?;
    let text = Text(&explained.source);
    let checked = |term: &Term| Ok(Term::clone(&*check(term, query.mode, scope)?.term));
    let stages = match &query.sql {
        None => stages::outline(&query.term, text).map_err(|error| explained.placed(error)),
        Some(_) => explained.stages.iter().map(|stage| stage.clone().try_map(checked)).collect(),
    }?;
    let extent = if call.has("--all") { Extent::Whole } else { Extent::Sampled };
    let prober = Prober::new(&query.term, query.ties(), &scope.tables, watch)?;
    let tables =
        Stager { prober, text, extent }.tables(&stages).map_err(|error| explained.placed(error))?;
    // A stage may fail where the query does not. If the query does, that is the error to give.
    if tables.iter().any(|table| table.failure.is_some()) {
        session.value_of(&query.term).map_err(|error| explained.placed(error))?;
    }
    call.report(StagesReport { tables, is_sql: query.sql.is_some() })?;
    if explained.verb != Verb::Select {
        call.note("nothing was changed: the rows that are left are those that it would change");
    }
    Ok(())
}
