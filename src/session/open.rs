//! A command's argument as a term that may have free variables, as the paper's rules do.

use super::query::{Parsed, Query};
use super::{Call, Session};
use crate::calculus::{Base, Kind, Name, Term, Type};
use crate::support::error::{Cause, Error, Result, attempt, nearest};
use crate::support::wording::list;
use crate::verify::open::Open;

/// What a term stands for if nothing in it says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unconstrained {
    /// As `M` and `N` do in the paper's rule for `if L then M else N`.
    Set,
    Int,
}

impl Session {
    /// The query, whose term is the one of the [`Open`] too.
    pub(super) fn open_query(
        &self,
        call: &mut Call,
        unconstrained: Unconstrained,
    ) -> Result<(Query, Open)> {
        let parsed = self.parse(call.input, call)?;
        let is_unknown = |x: &Name| !self.scope.names(parsed.mode).contains(x);
        let error = match parsed.clone().checked(&self.scope) {
            Err(error)
                if error.cause == Cause::Input
                    && parsed.term.free_vars().iter().any(is_unknown) =>
            {
                error
            }
            _ => {
                let query = self.argument(call)?;
                let open = Open {
                    variables: Vec::new(),
                    terms: vec![query.term.clone()],
                    mode: query.mode,
                };
                return Ok((query, open));
            }
        };
        let open = self.opened(&parsed, unconstrained)?;
        // A misspelt name is no variable.
        let known =
            || self.scope.tables.names().map(Name::as_str).chain(["null", "none", "true", "false"]);
        if open
            .variables
            .iter()
            .any(|(x, _)| nearest(x, known()).is_some_and(|near| near.len() > 1))
        {
            return Err(error);
        }
        let typed = open.variables.iter().map(|(x, ty)| format!("`{x}: {ty}`"));
        let noun = if open.variables.len() == 1 { "a free variable" } else { "free variables" };
        call.note(format!("taken as {noun}: {}", list(typed, "and")));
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

    fn opened(&self, parsed: &Parsed, unconstrained: Unconstrained) -> Result<Open> {
        let check = |term: &Term| {
            Open::apart(std::slice::from_ref(term), parsed.mode, &self.scope, Base::Int)
        };
        let calls_unknown = |m: &Term| matches!(m.kind(), Kind::Apply(f, _) if matches!(f.kind(), Kind::Var(f) if f.len() == 1 && parsed.term.mentions(f) && !self.scope.knows(parsed.mode, f)));
        let help = "a free variable cannot be a function: for the paper's f, write a primitive such as `+`";
        let open = check(&parsed.term).map_err(|error: Error| {
            error.maybe_help(parsed.term.any(calls_unknown).then_some(help))
        })?;
        if unconstrained == Unconstrained::Int || open.terms[0].ty().is_collection() {
            return Ok(open);
        }
        Ok(attempt(check(&parsed.term.annotated(&Type::set(Type::INT))))?.unwrap_or(open))
    }
}
