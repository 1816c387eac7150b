//! Commands that show how a term is typed and evaluated.

use crate::render::markup::Line;
use crate::render::rules::RulesReport;
use crate::render::{Plain, TermReport};
use crate::semantics::derive::Derivation;
use crate::semantics::rewrite::Rule;
use crate::semantics::typing::{TYPING_RULES, TypingDerivation, TypingRule};
use crate::session::open::Unconstrained;
use crate::session::{Call, Session};
use crate::support::error::{Error, Result};
use serde_json::json;

pub fn type_of(session: &mut Session, call: &mut Call) -> Result<()> {
    let signature = session.open_signature(call)?;
    call.report(Plain(vec![Line::plain(&signature)], json!({ "type": signature })))
}

pub fn meaning(session: &mut Session, call: &mut Call) -> Result<()> {
    let query = session.with_parameters(call)?;
    call.report(TermReport(query.term, query.mode))
}

pub fn derive(session: &mut Session, call: &mut Call) -> Result<()> {
    let limit = if call.has("--all") { 100_000 } else { 100 };
    if call.has("--type") {
        let (query, open) = session.open_query(call, Unconstrained::Set)?;
        return call.report(TypingDerivation::new(open.variables, &query.term, limit));
    }
    let query = session.argument(call)?;
    call.report(Derivation::new(&query.term, limit, &session.scope.tables, &session.watch)?)
}

pub fn rules(_: &mut Session, call: &mut Call) -> Result<()> {
    call.take_flags(&["--markdown", "--latex"]);
    let Some(name) = call.words(1)?.pop() else { return call.report(RulesReport::All) };
    if let Some(rule) = TypingRule::named(&name.text) {
        return call.report(RulesReport::Typing(rule));
    }
    let Some(&rule) = Rule::ALL.iter().find(|rule| rule.name() == name.text) else {
        let error = Error::new(format!("there is no rule `{}`", name.text)).at(name.span);
        let names = Rule::ALL.iter().map(|rule| rule.name());
        return Err(error.suggest(&name.text, names.chain(TYPING_RULES.iter().map(|r| r.name))));
    };
    call.report(RulesReport::One(rule))
}
