//! Commands that write SQL and run it on real engines.

use crate::calculus::operation::{Arrangement, Ties};
use crate::calculus::{Kind, Name, Operation, Prim, Term};
use crate::explain::inexact::sqlite_caveats;
use crate::explain::routes::{Outcome, Route, Routes};
use crate::plan::Planner;
use crate::render::check::CheckReport;
use crate::render::result::ValueAnswer;
use crate::render::{Plain, Severity, highlight};
use crate::semantics::check::Checked;
use crate::semantics::translate::to_records::Encoding;
use crate::session::host::{Address, Attached, File};
use crate::session::query::Query;
use crate::session::{Call, Session};
use crate::sql::Dialect;
use crate::sql::write::columns::NAME_BYTES;
use crate::sql::write::{Sql, inexact_on_sqlite};
use crate::support::error::{Cause, Error, Result, attempt};
use crate::support::redaction;
use crate::support::wording::{abridge, count, join};
use serde_json::json;

pub fn sql(session: &mut Session, call: &mut Call) -> Result<()> {
    if call.has("--sqlite") && call.has("--postgres") {
        return Err(call.misuse("choose one of --sqlite and --postgres"));
    }
    let dialect = if call.has("--postgres") { Dialect::Postgres } else { Dialect::Sqlite };
    let query = session.with_parameters(call)?;
    let stored = match &session.connection {
        Some(connection) if connection.dialect() == dialect => Some(&session.scope.tables),
        None if dialect == Dialect::Postgres => Some(&session.scope.tables),
        _ => None,
    };
    let routes = session.routes(&query);
    let writer = routes.writer(dialect, stored);
    let sorted = query
        .arrangement
        .as_ref()
        .filter(|own| !own.order.0.is_empty() || own.rows.has_recursion());
    let (term, sql) = match sorted {
        Some(sorted) => (&sorted.rows, writer.write_in_order(sorted, query.term.ty())?),
        None => (&query.term, writer.write(&query.term)?),
    };
    if sql.has_pairs() {
        call.note("SQL has no null collection, so each is its `known` elements and a flag `more`");
    }
    match sql.encoding() {
        Some(Encoding::Options) => {
            call.note("SQL has no sums, so each is two options, `L` and `R`")
        }
        Some(Encoding::Tagged) => call.note(
            "SQL has no sums, so each is a flag `IsRight` that says whether `L` or `R` counts",
        ),
        None => {}
    }
    let changes_case = |m: &Term| matches!(m.kind(), Kind::Prim(Prim::Upper | Prim::Lower, _));
    if dialect == Dialect::Postgres && sql.parts.iter().any(Sql::has_long_name) {
        call.note(format!("PostgreSQL will cut the column names to {NAME_BYTES} bytes"));
    } else if dialect == Dialect::Sqlite && term.any(changes_case) {
        call.note("without its ICU extension, SQLite changes the case of ASCII letters only");
    }
    if dialect == Dialect::Sqlite {
        for caveat in sqlite_caveats(term) {
            call.note(caveat);
        }
    }
    let queries = sql.texts();
    let (text, json) = match sql.flat() {
        Some(flat) => (flat.text.clone(), json!({ "sql": flat.text, "queries": queries })),
        None => (format!("{};", queries.join(";\n\n")), json!({ "queries": queries })),
    };
    call.report(Plain(highlight::source(&text), json))
}

pub fn plan(session: &mut Session, call: &mut Call) -> Result<()> {
    let query = session.argument(call)?;
    query.refuse_null_collections(":plan")?;
    let plan = Planner::new(&session.scope.tables, &session.watch).explain(&query.term)?;
    let plan = plan.ok_or_else(|| {
        Error::new("this has no plan: it is too large, or it computes with functions")
            .help("it is evaluated directly, as `:derive` shows")
    })?;
    call.report(Plain(highlight::source(plan.trim_end()), json!({ "plan": plan })))
}

pub fn check(session: &mut Session, call: &mut Call) -> Result<()> {
    let query = session.checked(session.parse(call.input, call)?, call)?;
    let routes = session.routes(&query);
    let mut outcomes = Vec::new();
    let mut direct_failure = None;
    for &route in Route::ALL {
        let ran_on_engine = routes.dialect(route).is_some() && routes.obstacle(route).is_none();
        if direct_failure.is_some() && ran_on_engine && query.term.has_recursion() {
            let why = "an engine that goes on past the failure may never end";
            outcomes.push((route, routes.dialect(route), Outcome::Skipped(why.into())));
            continue;
        }
        let mut outcome = routes.outcome(route);
        if direct_failure.is_some() && ran_on_engine {
            // Where we fail, an engine may go on to a value that we cannot even read.
            session.watch.poll()?;
            outcome = match outcome {
                Ok(Outcome::Skipped(why)) => Ok(Outcome::Failed(Error::new(why))),
                Err(error) if error.cause != Cause::Internal => Ok(Outcome::Failed(error)),
                other => other,
            };
        }
        let outcome = match outcomes.first() {
            Some((_, _, Outcome::Value(direct))) => routes.excused(route, outcome?, direct)?,
            _ => outcome?,
        };
        if let (Route::Direct, Outcome::Failed(error)) = (route, &outcome) {
            direct_failure = Some(error.clone());
        }
        outcomes.push((route, routes.dialect(route), outcome));
    }
    let answer = match &outcomes[0].2 {
        Outcome::Value(_) if query.ties() == Ties::ScanOrder => attempt(session.answer(&query))?,
        Outcome::Value(value) => Some(query.answer_by(|_| Ok(value.clone()))?),
        _ => None,
    };
    call.report(CheckReport {
        answer: answer.map(ValueAnswer::with_zones).transpose()?,
        term: query.term.clone(),
        signature: query.signature.clone(),
        outcomes,
    })?;
    direct_failure.map_or(Ok(()), Err)
}

/// The rows that the answer is made of: under a `LIMIT`, only those up to its end.
fn needed_rows(query: &Query) -> Result<Checked> {
    match &query.arrangement {
        Some(Arrangement { rows, order, range }) if range.end != usize::MAX => {
            let first = Operation::Limit(order.clone(), 0..range.end);
            Checked::confirm(
                &rows.with_kind(Kind::Operation(first.into(), vec![Term::clone(rows)])),
            )
        }
        Some(whole) => Ok(whole.rows.clone()),
        None => Ok(query.term.clone()),
    }
}

pub fn remote(session: &mut Session, call: &mut Call) -> Result<()> {
    let query = session.checked(session.parse(call.input, call)?, call)?;
    let term = &needed_rows(&query)?;
    let routes = Routes { term, ..session.routes(&query) };
    if let Some(obstacle) = routes.obstacle(Route::Remote) {
        return Err(obstacle);
    }
    let answer = match (&session.connection, inexact_on_sqlite(term)) {
        (Some(engine), Some(why)) if engine.dialect() == Dialect::Sqlite => {
            call.note(format!("{why}, so its current rows are fetched and evaluated here"));
            let names = Vec::from_iter(term.tables().iter().map(|table| table.name.clone()));
            let mut current = session.scope.tables.clone();
            for (name, table) in engine.fetch(&names, &session.watch)? {
                current.insert(name, table);
            }
            let kept = std::mem::replace(&mut session.scope.tables, current);
            let answer = session.answer(&query);
            session.scope.tables = kept;
            answer?
        }
        _ => query.answer_by(|_| routes.value(Route::Remote))?,
    };
    call.value(answer.with_zones()?);
    Ok(())
}

pub fn connect(session: &mut Session, call: &mut Call) -> Result<()> {
    let target = call.word("the file or URL")?;
    let path;
    let address = if redaction::is_url(&target.text) {
        Address::PostgresUrl(&target.text)
    } else if target.text.contains("://") || redaction::redact(call.statement) != call.statement {
        return Err(Error::new("this is neither a SQLite file nor a PostgreSQL URL")
            .help("a URL looks like postgres://user@host:5432/database"));
    } else {
        path = call.path(&target, session);
        Address::SqliteFile(File { path: &path, name: &target.text })
    };
    let mut warn = |warning| call.say(Severity::Warning, warning);
    let Attached { engine, tables: attached, remarks } = session
        .host
        .connect(address, &session.watch, &mut warn)
        .map_err(|error| error.at(target.span))?;
    let tables = &mut session.scope.tables;
    let stale: Vec<Name> = tables
        .iter()
        .filter(|(_, table)| table.is_remote())
        .map(|(name, _)| name.clone())
        .collect();
    for name in &stale {
        tables.remove(name);
    }
    let names = abridge(join(attached.iter().map(|(name, _)| name), ", "), 200);
    let colon = if names.is_empty() { "" } else { ": " };
    call.note(format!(
        "connected to {}, read-only, with {}{colon}{names}",
        engine.dialect().name(),
        count(attached.len(), "table")
    ));
    for remark in remarks {
        call.note(remark);
    }
    for (name, table) in attached {
        if session.scope.tables.get(&name).is_some() {
            call.note(format!(
                "`{name}` now means the database's table, not the one declared here"
            ));
        }
        session.scope.add_table(name, table);
    }
    session.connection = Some(engine);
    Ok(())
}
