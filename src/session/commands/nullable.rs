//! `:nullable`: the analysis marks what may be null, and then each mark is put to the prover and
//! the search.

use crate::calculus::operation::Ties;
use crate::calculus::{Base, Kind, Name, Term, Type};
use crate::render::nullable::NullableReport;
use crate::semantics::nullable::{self, Causes, tracked_type};
use crate::session::open::Unconstrained;
use crate::session::{Call, Session};
use crate::support::error::{Error, Result};
use crate::support::wording::join;
use crate::verify::nulls::exact;
use crate::verify::open::Open;

/// The names of a function's parameters, where it has them.
fn parameters(function: &Term, arity: usize) -> Vec<Name> {
    match function.kind() {
        Kind::Fun(names, _) => names.clone(),
        Kind::Def(_, body) => parameters(body, arity),
        _ => (1..=arity).map(|i| format!("x{i}").into()).collect(),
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
    }
    let is_closed = variables.is_empty() && lead.is_empty();
    let Causes { mut ty, mut sets } = if is_closed {
        Causes { ty: tracked_type(&term).map_err(placed)?, sets: Vec::new() }
    } else if query.mode.has_nulls() {
        nullable::causes(&term, &variables).map_err(placed)?
    } else {
        // Where there is no null, no variable holds one.
        Causes { ty: term.ty().clone(), sets: Vec::new() }
    };

    let mut doubts = Vec::new();
    if lead.is_empty() && ty != *term.ty() {
        // A proof must hold at any time of day.
        let (scope, watch) = (&session.scope.with_free_clock(), &session.watch);
        let parsed = session.parse(call.input, call)?;
        let ties = if parsed.sql.is_some() { Ties::ScanOrder } else { Ties::ByValue };
        let open = Open::apart(&[parsed.term], parsed.mode, scope, Base::Int)?;
        let (cleared, left) = exact(&open, &ty, scope, watch)?;
        for doubt in left {
            let witness = doubt.witness(ties, scope, watch)?;
            doubts.push((doubt, witness));
        }
        ty = cleared;
        sets.retain(|_| ty != *term.ty());
    }
    let (causes, shows_witnesses) = ((!is_closed).then_some(sets), call.has("--witness"));
    call.report(NullableReport { lead, ty, causes, doubts, shows_witnesses })
}
