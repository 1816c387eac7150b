//! Checking an answer by its meaning.

use crate::calculus::{Base, Kind, Mode, Name, Term, Type};
use crate::semantics::check::{Scope, check};
use crate::support::error::{Error, Result};
use crate::support::wording::count;
use crate::verify::align::{Matching, pair};
use crate::verify::open::{Open, PairError};

/// The model's free variables.
pub fn variables(model: &Term, mode: Mode, scope: &Scope) -> Result<Vec<(Name, Type)>> {
    Ok(Open::apart(std::slice::from_ref(model), mode, scope, Base::Int)?.variables)
}

/// The model and the answer as a checked pair. The answer may use only the model's free variables.
pub fn paired(
    model: &Term,
    answer: &Term,
    matching: Matching,
    mode: Mode,
    scope: &Scope,
) -> Result<Open> {
    let names = variables(model, mode, scope)?.into_iter().map(|(x, _)| x).collect();
    check(&Term::unchecked(Kind::Fun(names, answer.clone())), mode, scope)?;
    pair([model.clone(), answer.clone()], matching, mode, scope).map_err(|error| match error {
        PairError::Types { ref left, ref right, span }
            if let Some(given) = right.columns()
                && let wanted = left.columns().map_or(1, |columns| columns.len())
                && wanted != given.len() =>
        {
            let wanted = count(wanted, "column");
            Error::new(format!("the answer should have {wanted}, not {}", given.len())).at(span)
        }
        PairError::Types { left, right, span } => {
            Error::new(format!("the answer should have type {left}, not {right}")).at(span)
        }
        PairError::Other(error) => error,
    })
}
