//! `:rule`: a rule of the user's own is put to `:equiv`, and then joins the others.

use super::explore::{note_likely_typos, splits};
use crate::calculus::syntax::{Input, lex, show};
use crate::calculus::{Base, Collection, Kind, Name, Term};
use crate::render::equiv::Outcome;
use crate::render::{Plain, highlight};
use crate::semantics::rewrite::{Metavariable, OwnRule, Rule};
use crate::session::comparison::{self, Overlooked, Rules};
use crate::session::query::Parsed;
use crate::session::{Call, Session};
use crate::support::error::{Error, Result, attempt};
use crate::verify::open::Open;
use serde_json::json;
use std::sync::Arc;

pub fn rule(session: &mut Session, call: &mut Call) -> Result<()> {
    let dropped = call.values_of("--drop");
    if call.input.text.is_empty() && call.arguments.is_empty() {
        return if dropped.is_empty() { list(session, call) } else { drop(session, &dropped) };
    } else if !dropped.is_empty() {
        return Err(Error::new("--drop takes only a rule's name").at(call.input.span()));
    }
    let name = name(call)?;
    let [left, right] = sides(session, call)?;
    let rules =
        Rules { search: session.settings.search, ..Rules::exploring(Overlooked::default()) };
    let mut report = comparison::compare([&left, &right], rules, &session.scope, &session.watch)?;
    // A search that was interrupted is no ground for adding a rule.
    session.watch.poll()?;
    report.queries =
        [&left, &right].map(|side| show::as_written(&side.term, call.statement)).into();
    note_likely_typos(&report.open, session, call);
    let rule = OwnRule {
        name: name.clone(),
        mode: session.mode,
        metavariables: metavariables(&report.open, [&left.term, &right.term], session)?,
        left: report.open.terms[0].clone(),
        right: right.term,
        definitions: session.scope.definitions.clone(),
    };
    let is_refuted = report.outcome() == Outcome::Differ;
    if is_refuted && !call.has("--force") {
        call.report(report)?;
        call.note(format!("`{name}` is refuted, and so not added; `:rule --force` adds it anyway"));
        return Ok(());
    }
    let rule = Arc::new(rule.validated()?);
    call.report(report)?;
    session.own_rules.retain(|own| own.name != name || own.mode.calculus() != rule.mode.calculus());
    session.own_rules.push(rule);
    let despite = if is_refuted { ", though it is refuted" } else { "" };
    call.note(format!("`{name}` now joins the rules of {} mode{despite}", session.mode));
    Ok(())
}

fn name(call: &Call) -> Result<Name> {
    let Some(span) = call.arguments.first().filter(|span| span.start < span.end) else {
        return Err(call.misuse("a rule starts with its name and a colon").at(call.input.span()));
    };
    let name = span.of(call.statement);
    if Rule::named(name).is_some() {
        return Err(Error::new(format!("there is a rule `{name}` already"))
            .at(*span)
            .help(format!("choose another name; `--without {name}` leaves that one out")));
    }
    Ok(name.into())
}

fn sides(session: &Session, call: &Call) -> Result<[Parsed; 2]> {
    let ascii = splits(call.input, "~").find(|(_, rest)| rest.text.starts_with('>'));
    let arrow = ascii.map(|(left, rest)| (left, rest.after(1))).or(splits(call.input, "⇝").next());
    let Some((left, right)) = arrow else {
        return Err(call.misuse("`~>` must stand between the two terms").at(call.input.span()));
    };
    let side = |input: Input| {
        if input.text.is_empty() {
            return Err(call.misuse("a side of the rule is missing").at(input.span()));
        } else if lex::is_sql(input.text) {
            let error = Error::new("a rule rewrites terms, not SQL").at(input.span());
            return Err(
                error.help("`:meaning` gives the term of a query, and `:equiv` compares two")
            );
        }
        session.parse(input, call)
    };
    Ok([side(left)?, side(right)?])
}

/// What nothing constrains is an int in `open`. With strings for the default, it shows as different.
fn metavariables(open: &Open, sides: [&Term; 2], session: &Session) -> Result<Vec<Metavariable>> {
    let both = Term::unchecked(Kind::Literal(Collection::Set, sides.map(Term::clone).into()));
    let other = attempt(Open::apart(&[both], open.mode, &session.scope, Base::String))?;
    let others = other.map(|other| other.variables).unwrap_or_default();
    let metavariable = |(name, ty): &(Name, _)| {
        let other = others.iter().find(|(own, _)| own == name).map_or(ty, |(_, other)| other);
        Metavariable { name: name.clone(), types: [ty, other].map(Clone::clone) }
    };
    Ok(open.variables.iter().map(metavariable).collect())
}

fn list(session: &Session, call: &mut Call) -> Result<()> {
    if session.own_rules.is_empty() {
        call.note("you have added no rule; try `:rule twice: p and p ~> p`");
    }
    let (mut page, mut rules) = (Vec::new(), Vec::new());
    for rule in &session.own_rules {
        let (name, mode) = (rule.name.as_str(), rule.mode.name());
        let (left, right) = (rule.left.to_string(), rule.right.to_string());
        page.push(highlight::line(&format!("{name}: {left} ~> {right}  -- in {mode} mode")));
        rules.push(json!({ "name": name, "mode": mode, "left": left, "right": right }));
    }
    call.report(Plain(page, json!({ "rules": rules })))
}

fn drop(session: &mut Session, names: &[Input]) -> Result<()> {
    let own = || session.own_rules.iter().map(|rule| &rule.name);
    if let Some(name) = names.iter().find(|name| own().all(|own| own != name.text)) {
        let error = Error::new(format!("you have added no rule `{}`", name.text)).at(name.span());
        return Err(error.suggest(name.text, own()));
    }
    session.own_rules.retain(|rule| names.iter().all(|name| rule.name != name.text));
    Ok(())
}
