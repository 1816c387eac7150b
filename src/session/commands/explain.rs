//! Commands that explain what a query does with its rows: `:why` and `:stages`.

use super::explore::splits;
use crate::calculus::syntax::{Input, lex};
use crate::explain::probe::Extent;
use crate::explain::stages;
use crate::explain::subject::Subject;
use crate::explain::why::{self, Picker, Request};
use crate::render::stages::StagesReport;
use crate::render::why::WhyReport;
use crate::semantics::check::check_quoting;
use crate::session::formula::formula;
use crate::session::query::Parsed;
use crate::session::{Call, Session};
use crate::sql::read::{self, Outline, Verb};
use crate::support::error::{Error, Result};

/// How many rows `:why` lists for each outcome of a condition, unless asked for all.
const ROWS_SHOWN: usize = 5;

/// What is to be explained.
struct Explained<'a> {
    /// The text that its places refer to.
    source: &'a str,
    parsed: Parsed,
    outline: Option<Outline>,
    /// What to do with an error in it, since none can point into an earlier statement.
    placed: fn(Error) -> Error,
}

impl<'a> Explained<'a> {
    /// A command without a query explains the last one.
    fn new(session: &'a Session, input: Input<'a>, call: &'a Call) -> Result<Explained<'a>> {
        let (input, source, placed): (_, _, fn(Error) -> Error) = match &session.last.query {
            _ if !input.text.is_empty() => (input, call.statement, |error| error),
            Some(last) => (Input::new(last.text()), last.text(), Error::unplaced),
            None => return Err(call.misuse("a query is missing")),
        };
        let outline = lex::is_sql(input.text).then(|| read::outline(input, &session.scope));
        let outline = outline.transpose().map_err(placed)?;
        let parsed = match &outline {
            Some(outline) => Parsed::answer(outline.select.clone(), session.mode),
            None => Parsed::new(input, session.mode, &session.scope),
        };
        Ok(Explained { source, parsed: parsed.map_err(placed)?, outline, placed })
    }
}

fn extent(call: &Call) -> Extent {
    if call.has("--all") { Extent::Whole } else { Extent::Sampled }
}

pub fn why(session: &mut Session, call: &mut Call) -> Result<()> {
    let for_clause = splits(call.input, "for").last();
    let Explained { source, parsed, outline, placed } =
        Explained::new(session, for_clause.map_or(call.input, |(query, _)| query), call)?;
    let Session { scope, watch, .. } = &*session;
    let query = parsed.clone().checked(scope).map_err(placed)?;
    query.refuse_null_collections(":why")?;
    let condition =
        for_clause.map(|(_, condition)| formula(condition, query.mode, scope)).transpose()?;
    let answer = session.answer(&query).map_err(placed)?.with_zones()?;

    let picker = condition.map(|condition| Picker::new(condition, query.mode, scope));
    let most = match (extent(call), &picker) {
        (Extent::Whole, _) => usize::MAX,
        (Extent::Sampled, Some(_)) => 4 * ROWS_SHOWN,
        (Extent::Sampled, None) => ROWS_SHOWN,
    };
    let mut source = source.to_string();
    let term = &*check_quoting(&parsed.term, query.mode, scope, &mut source)?;
    let subject = Subject { term, sql: outline.as_ref(), ..query.subject(&source, scope) };
    let clauses = why::explain(subject, Request { most, extent: extent(call), picker }, watch)?;
    let verb = outline.map_or(Verb::Select, |outline| outline.verb);
    call.report(WhyReport { clauses, answer, verb, is_narrowed: for_clause.is_some() })
}

pub fn stages(session: &mut Session, call: &mut Call) -> Result<()> {
    let Explained { source, parsed, outline, placed } = Explained::new(session, call.input, call)?;
    let query = parsed.checked(&session.scope).map_err(placed)?;
    query.refuse_null_collections(":stages")?;
    let subject = Subject { sql: outline.as_ref(), ..query.subject(source, &session.scope) };
    let tables = stages::tables(subject, extent(call), &session.watch).map_err(placed)?;
    // A stage may fail where the query does not. If the query does, that is the error to give.
    if tables.iter().any(|table| table.failure.is_some()) {
        session.value_of(&query.term).map_err(placed)?;
    }
    call.report(StagesReport { tables })?;
    if outline.is_some_and(|outline| outline.verb != Verb::Select) {
        call.note("nothing was changed: the rows that are left are those that it would change");
    }
    Ok(())
}
