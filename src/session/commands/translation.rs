//! Commands that carry a query into another calculus.

use crate::calculus::env::Env;
use crate::calculus::syntax::{Input, parse_term};
use crate::calculus::{Kind, Mode, Name, Term, Type, Value};
use crate::render::translation::{Desugarings, Side, TranslationReport};
use crate::semantics::check::{Checked, Inferred, check};
use crate::semantics::eval::Evaluator;
use crate::semantics::translate::{self, check_at, handlers};
use crate::session::open::Unconstrained;
use crate::session::{Call, Session};
use crate::support::error::{Error, Result, outcome};
use crate::verify::metavariable::Finite;
use crate::verify::open::Open;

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
