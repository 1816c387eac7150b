//! Commands that carry a query into another calculus, or track its nulls.

use crate::calculus::env::Env;
use crate::calculus::syntax::{Input, parse_term};
use crate::calculus::{Kind, Mode, Name, Term, Type, Value};
use crate::render::Plain;
use crate::render::markup::Line;
use crate::render::translation::{Desugarings, Side, TranslationReport};
use crate::semantics::check::{Checked, Inferred, check};
use crate::semantics::eval::Evaluator;
use crate::semantics::nullable::{self, Causes, tracked_type};
use crate::semantics::translate::{self, check_at, handlers};
use crate::session::open::Unconstrained;
use crate::session::{Call, Session};
use crate::support::error::{Error, Result, outcome};
use crate::support::wording::{join, list};
use crate::verify::metavariable::Finite;
use crate::verify::open::Open;
use serde_json::json;

/// An open term as the function of its variables, which is closed.
fn abstracted(term: &Term, variables: &[(Name, Type)]) -> Term {
    if variables.is_empty() {
        return term.clone();
    }
    let (names, types): (Vec<Name>, Vec<Type>) = variables.iter().cloned().unzip();
    Term::new(Kind::Fun(names, term.clone()), Type::fun(types, term.ty().clone()), None)
}

/// The inverse of [`abstracted`], for a function that stands for a term with so many variables.
fn opened(function: &Checked, variables: usize, mode: Mode) -> Result<Open> {
    match function.kind() {
        _ if variables == 0 => {
            Ok(Open { variables: Vec::new(), terms: vec![function.clone()], mode })
        }
        Kind::Fun(names, _) => {
            let types = function.ty().parts().into_iter().cloned();
            Ok(Open {
                variables: names.iter().cloned().zip(types).collect(),
                terms: function.subterms(),
                mode,
            })
        }
        // The definitions that a translation brings along stand in front of the function.
        Kind::Let(x, definition, _) => {
            let inner = opened(&function.subterms()[1], variables, mode)?;
            Ok(Open {
                terms: vec![Checked::confirm(&inner.terms[0].given(x, definition))?],
                ..inner
            })
        }
        _ => Err(Error::internal("a function is translated to something else")),
    }
}

fn value_at(session: &Session, open: &Open, values: &[Value]) -> Result<Value> {
    if open.variables.is_empty() {
        return session.value_of(&open.terms[0]);
    }
    let env: Env = open.env(values);
    Evaluator::new(&session.scope.tables, &session.watch, ()).evaluate(&open.terms[0], &env)
}

pub fn translate(session: &mut Session, call: &mut Call) -> Result<()> {
    let (query, open) = session.open_query(call, Unconstrained::Int)?;
    let whole = Checked::confirm(&abstracted(&query.term, &open.variables))?;
    let translation = translate::translate(&whole, query.mode, &session.scope)?;
    let mode = translation.mode;
    let target = opened(&translation.checked.term, open.variables.len(), mode)?;
    let (mut term, ty) = (Term::clone(&target.terms[0]), target.terms[0].ty().clone());
    // The translation is printed and read back, so that the value shown is that of the text shown.
    let reparsed = |term: &Term| -> Result<Inferred> {
        let checked = parse_term(Input::new(&term.to_string())).and_then(|parsed| {
            match &target.variables[..] {
                [] => check(&parsed, mode, &session.scope),
                variables => check_at(
                    &abstracted(&parsed, variables),
                    translation.checked.term.ty(),
                    mode,
                    &session.scope,
                ),
            }
        });
        checked.map_err(|error| Error {
            span: None,
            message: format!("the translation cannot be used in {mode} mode: {error}"),
            ..error
        })
    };
    // Annotate the term if its text alone would get another type.
    if open.variables.is_empty()
        && query.signature == query.term.ty().to_string()
        && !ty.contains(Type::is_fun)
        && reparsed(&term)?.signature != ty.to_string()
    {
        term = term.annotated(&ty);
    }
    let target = opened(&reparsed(&term)?.term, open.variables.len(), mode)?;

    let (samples, mut shown, mut failure) = (open.samples()?, None, None);
    for (i, sample) in samples.iter().enumerate() {
        let original = match outcome(value_at(session, &open, sample))? {
            Ok(value) => value,
            Err(error) => {
                failure = Some(error);
                continue;
            }
        };
        let mut inputs = Vec::new();
        for ((v, (_, ty)), (_, new)) in sample.iter().zip(&open.variables).zip(&target.variables) {
            inputs.push(match Finite::of(v) {
                Some(function) => {
                    function.map(ty, |v, ty| translation.value(v, ty))?.closure(new)?
                }
                None => translation.value(v, ty)?,
            });
        }
        let translated = value_at(session, &target, &inputs)?;
        let agrees = translation.value(&original, query.term.ty())? == translated;
        if shown.is_none() || !agrees {
            shown = Some((i, original, translated, agrees));
        }
        if !agrees {
            break;
        }
    }
    let Some((i, original, translated, agrees)) = shown else {
        return Err(failure.unwrap_or_else(|| Error::internal("there is no sample")));
    };
    call.report(TranslationReport {
        term,
        original: Side { mode: query.mode, ty: query.term.ty().clone(), value: original },
        translated: Side { mode, ty, value: translated },
        agrees,
        handlers: desugarings(&query.term, session)?,
        variables: target.variables,
        sampled: open.sampled(&samples, i),
    })
}

fn desugarings(term: &Term, session: &Session) -> Result<Vec<Desugarings>> {
    let mut found = Vec::new();
    term.visit(&mut |m| {
        if handlers::is_handle(m) {
            found.push(m.clone());
        }
    });
    let desugar = |m: &Term| {
        let host = check_at(&handlers::host_side(m)?, m.ty(), Mode::Opt, &session.scope)?.term;
        Ok(Desugarings {
            host: Term::clone(&host),
            database: handlers::database_side(m, &|cell, _| cell.clone())?,
        })
    };
    found.iter().map(desugar).collect()
}

/// The names of a function's parameters, where it has them.
fn parameters(function: &Term, arity: usize) -> Vec<Name> {
    match function.kind() {
        Kind::Fun(names, _) => names.clone(),
        Kind::Def(_, body) => parameters(body, arity),
        _ => (1..=arity).map(|i| format!("x{i}").into()).collect(),
    }
}

/// "may be null if x or y may be"
fn dependence(Causes { ty, sets }: &Causes) -> String {
    let (verb, so) = if ty.is_nullable() && ty.inner().is_base() {
        ("be null", "be")
    } else {
        ("hold a null", "")
    };
    let together = |set: &Vec<Name>| match set.len() {
        1 => set[0].to_string(),
        2 => format!("both {}", list(set, "and")),
        _ => format!("all of {}", list(set, "and")),
    };
    match &sets[..] {
        [] => "never null, nor is any part of it".into(),
        [only] if only.is_empty() => format!("may {verb} even if no variable does"),
        sets => format!("may {verb} if {} may {so}", list(sets.iter().map(together), "or"))
            .trim_end()
            .into(),
    }
}

pub fn nullable(session: &mut Session, call: &mut Call) -> Result<()> {
    let (query, Open { mut variables, .. }) = session.open_query(call, Unconstrained::Int)?;
    let placed = |error: Error| error.at(query.term.span());
    let (mut term, mut lead) = (Term::clone(&query.term), String::new());
    if let Type::Fun(types, _) = query.term.ty() {
        let own = parameters(&term, types.len()).into_iter().zip(types.iter().cloned());
        let own: Vec<(Name, Type)> = own.collect();
        term = term.apply(own.iter().map(|(x, ty)| Term::var(x, ty)));
        let shown =
            |ty: &Type| if query.mode.has_nulls() { nullable::with_nulls(ty) } else { ty.clone() };
        lead = format!("({}) -> ", join(own.iter().map(|(_, ty)| shown(ty)), ", "));
        variables.extend(own);
    } else if variables.is_empty() {
        let ty = tracked_type(&term).map_err(placed)?.to_string();
        return call.report(Plain(vec![Line::plain(&ty)], json!({ "type": ty })));
    }
    // Where there is no null, no variable holds one.
    let causes = match query.mode.has_nulls() {
        true => nullable::causes(&term, &variables).map_err(placed)?,
        false => Causes { ty: term.ty().clone(), sets: Vec::new() },
    };
    let ty = format!("{lead}{}", causes.ty);
    let sets: Vec<Vec<&str>> =
        causes.sets.iter().map(|set| set.iter().map(Name::as_str).collect()).collect();
    let text = dependence(&causes);
    let json = json!({ "type": ty, "null_if": sets, "text": text });
    call.report(Plain(vec![Line::plain(&ty), Line::plain(text)], json))
}
