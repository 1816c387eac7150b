//! Commands that show how a term is typed, rewritten and evaluated.

use crate::render::markup::Line;
use crate::render::rules::RulesReport;
use crate::render::trace::{Presentation, TraceReport};
use crate::render::{Plain, TermReport};
use crate::semantics::derive::Derivation;
use crate::semantics::rewrite::{Rule, System, Trace, normalise};
use crate::session::open::Unconstrained;
use crate::session::{Call, Session};
use crate::support::error::{Error, Result};
use serde_json::json;

pub fn type_of(session: &mut Session, call: &mut Call) -> Result<()> {
    let signature = session.checked(session.parse(call.input, call)?, call)?.signature;
    call.report(Plain(vec![Line::plain(&signature)], json!({ "type": signature })))
}

fn trace(session: &Session, call: &mut Call, presentation: Presentation) -> Result<TraceReport> {
    let (query, open) = session.open_query(call, Unconstrained::Set)?;
    let mut system =
        System::new(&query.term, query.mode, &session.scope, &session.watch).over(&query.term);
    if call.has("--two-valued") {
        system = system.two_valued();
    }
    if call.has("--unrestricted") {
        system = system.unrestricted();
    }
    let samples = open.samples()?;
    let envs: Vec<_> = samples.iter().map(|values| open.env(values)).collect();
    let (trace, shown) = Trace::open(&query.term, &envs, &system, &session.scope.tables)?;
    let (ty, sampled) = (query.term.ty().clone(), open.sampled(&samples, shown));
    Ok(TraceReport {
        trace,
        ty,
        mode: query.result_mode(),
        presentation,
        sampled,
        is_unrestricted: call.has("--unrestricted"),
    })
}

pub fn steps(session: &mut Session, call: &mut Call) -> Result<()> {
    let report = trace(
        session,
        call,
        if call.has("--all") { Presentation::Whole } else { Presentation::Abridged },
    )?;
    call.report(report)
}

pub fn meaning(session: &mut Session, call: &mut Call) -> Result<()> {
    let query = session.argument(call)?;
    call.report(TermReport(query.term, query.mode))
}

pub fn step(session: &mut Session, call: &mut Call) -> Result<()> {
    let report = trace(session, call, Presentation::Interactive)?;
    call.report(report)
}

pub fn norm(session: &mut Session, call: &mut Call) -> Result<()> {
    let (query, _) = session.open_query(call, Unconstrained::Set)?;
    let system =
        System::new(&query.term, query.mode, &session.scope, &session.watch).over(&query.term);
    let normal = normalise(&query.term, &system)?;
    call.report(TermReport(normal, query.result_mode()))
}

pub fn derive(session: &mut Session, call: &mut Call) -> Result<()> {
    let query = session.argument(call)?;
    let limit = if call.has("--all") { 100_000 } else { 100 };
    call.report(Derivation::new(&query.term, limit, &session.scope.tables, &session.watch)?)
}

pub fn rules(_: &mut Session, call: &mut Call) -> Result<()> {
    call.take_flags(&["--markdown", "--latex"]);
    let Some(name) = call.words(1)?.pop() else { return call.report(RulesReport::All) };
    let Some(&rule) = Rule::ALL.iter().find(|rule| rule.name() == name.text) else {
        let error = Error::new(format!("there is no rule `{}`", name.text)).at(name.span);
        return Err(error.suggest(&name.text, Rule::ALL.iter().map(|rule| rule.name())));
    };
    call.report(RulesReport::One(rule))
}
