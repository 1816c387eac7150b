//! A command's argument as a term that may have free variables, as the paper's rules do.

use super::commands::explore::splits;
use super::formula::between_commas;
use super::query::{Parsed, Query};
use super::{Call, Session};
use crate::calculus::parameter::is_parameter;
use crate::calculus::syntax::Input;
use crate::calculus::{Base, Kind, Name, Term, Type};
use crate::semantics::check::check;
use crate::support::error::{Cause, Error, Result, attempt, nearest};
use crate::support::wording::list;
use crate::verify::open::Open;
use std::fmt::Display;

/// What a term stands for if nothing in it says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unconstrained {
    /// As `M` and `N` do in the paper's rule for `if L then M else N`.
    Set,
    Int,
}

fn note_variables<'a>(variables: impl Iterator<Item = (&'a Name, impl Display)>, call: &mut Call) {
    let typed: Vec<String> = variables.map(|(x, ty)| format!("`{x}: {ty}`")).collect();
    let noun = if typed.len() == 1 { "a free variable" } else { "free variables" };
    call.note(format!("taken as {noun}: {}", list(typed, "and")));
}

impl Session {
    /// The query, whose term is the one of the [`Open`] too.
    pub(super) fn open_query(
        &self,
        call: &mut Call,
        unconstrained: Unconstrained,
    ) -> Result<(Query, Open)> {
        let parsed = self.parse(call.input, call)?;
        let Some(open) = self.open(&parsed, unconstrained)? else {
            let query = self.argument(call)?;
            let terms = vec![query.term.clone()];
            let open = Open { variables: Vec::new(), terms, mode: query.mode };
            return Ok((query, open));
        };
        note_variables(open.variables.iter().map(|(x, ty)| (x, ty)), call);
        let term = open.terms[0].clone();
        Ok((
            Query {
                signature: term.ty().to_string(),
                term,
                mode: open.mode,
                arrangement: None,
                sql: None,
            },
            open,
        ))
    }

    /// The argument, whose only free variables are parameters. It keeps its `ORDER BY`.
    pub(super) fn with_parameters(&self, call: &mut Call) -> Result<Query> {
        let Parsed { term, mode, sql } = self.parse(call.input, call)?;
        let arrangement = sql.as_ref().and_then(|select| select.arrangement());
        let terms =
            Vec::from_iter([term].into_iter().chain(arrangement.map(|own| own.rows.clone())));
        if !terms.iter().any(Term::has_parameters) {
            return self.argument(call);
        }
        let Open { variables, terms, .. } = Open::apart(&terms, mode, &self.scope, Base::Int)?;
        if variables.is_empty() || !variables.iter().all(|(x, ty)| is_parameter(x) && ty.is_base())
        {
            return self.argument(call);
        }
        note_variables(variables.iter().map(|(x, ty)| (x, ty)), call);
        let (term, signature) = (terms[0].clone(), terms[0].ty().to_string());
        let arrangement = arrangement.map(|own| own.with_rows(terms[1].clone()));
        Ok(Query { term, signature, arrangement, mode, sql })
    }

    /// The most general type of the argument, with letters for what nothing constrains.
    pub(super) fn open_signature(&self, call: &mut Call) -> Result<String> {
        let parsed = self.parse(call.input, call)?;
        // To ask the type of one unknown name is a slip.
        let is_name = matches!(parsed.term.kind(), Kind::Var(_));
        let Some(open) = self.open(&parsed, Unconstrained::Int)?.filter(|_| !is_name) else {
            return Ok(self.checked(parsed, call)?.signature);
        };
        // The letters of `fun(L, M) => ...` are shared by the variables and the result.
        let names: Vec<Name> = open.variables.into_iter().map(|(x, _)| x).collect();
        let function = Term::unchecked(Kind::Fun(names.clone(), parsed.term));
        let signature = check(&function, parsed.mode, &self.scope)?.signature;
        let (params, result) = splits(Input::new(&signature), "->")
            .next()
            .ok_or_else(|| Error::internal("a function's type has no arrow"))?;
        let types = between_commas(params.slice(1, params.text.trim_end().len() - 1));
        note_variables(names.iter().zip(types.iter().map(|ty| ty.text.trim())), call);
        Ok(result.text.trim().into())
    }

    /// `None` unless it takes free variables to make sense of `parsed`.
    fn open(&self, parsed: &Parsed, unconstrained: Unconstrained) -> Result<Option<Open>> {
        let is_unknown = |x: &Name| !self.scope.names(parsed.mode).contains(x);
        let error = match parsed.clone().checked(&self.scope) {
            Err(error)
                if error.cause == Cause::Input
                    && parsed.term.free_vars().iter().any(is_unknown) =>
            {
                error
            }
            _ => return Ok(None),
        };
        let open = self.opened(parsed, unconstrained)?;
        // A misspelt name is no variable.
        let known =
            || self.scope.tables.names().map(Name::as_str).chain(["null", "none", "true", "false"]);
        let is_slip =
            |x: &Name| !is_parameter(x) && nearest(x, known()).is_some_and(|near| near.len() > 1);
        if open.variables.iter().any(|(x, _)| is_slip(x)) { Err(error) } else { Ok(Some(open)) }
    }

    fn opened(&self, parsed: &Parsed, unconstrained: Unconstrained) -> Result<Open> {
        let apart = |term: &Term| {
            Open::apart(std::slice::from_ref(term), parsed.mode, &self.scope, Base::Int)
        };
        let open = apart(&parsed.term)?;
        if unconstrained == Unconstrained::Int || open.terms[0].ty().is_collection() {
            return Ok(open);
        }
        Ok(attempt(apart(&parsed.term.annotated(&Type::set(Type::INT))))?.unwrap_or(open))
    }
}
