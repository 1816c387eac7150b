//! Making two queries comparable when one speaks SQL, whose columns go by position.

use super::open::{Open, PairError};
use crate::calculus::{Base, Collection, Fields, Mode, Name, Term, Type};
use crate::semantics::check::Scope;
use crate::support::error::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Matching {
    /// Labels must agree, as everywhere in the calculus.
    Strict,
    /// By label where the labels agree, and otherwise by position.
    Lenient,
    Position,
}

/// Renames the columns of `rows`, which has the type `ty`, to `to`, by position. Without `to`, the
/// one column becomes bare values.
fn relabel(rows: &Term, ty: &Type, to: Option<&Fields>) -> Result<Term> {
    let row = Name::from("r");
    let mut cells = ty.inner().as_record()?.labels().map(|label| Term::name(&row).field(label));
    let head = match to {
        Some(to) => Term::record(to.labels().cloned().zip(cells)),
        None => cells.next().ok_or_else(|| Error::internal("no column to take values from"))?,
    };
    Ok(head.singleton_of(ty.as_collection()?).for_each(&row, rows).at(rows.span()))
}

/// Checks the two as a pair. Beside a bag, a set counts as the bag with one copy of each element.
fn pair_collections(terms: &[Term; 2], mode: Mode, scope: &Scope) -> Result<Open, PairError> {
    let mismatch = match Open::pair(terms, mode, scope) {
        Err(PairError::Types { left, right, span })
            if left.is_collection() && right.is_collection() && left.is_bag() != right.is_bag() =>
        {
            PairError::Types { left, right, span }
        }
        other => return other,
    };
    let bags = terms.clone().map(|m| m.converted(Collection::Bag).at(m.span()));
    match Open::pair(&bags, mode, scope) {
        Err(PairError::Types { .. }) => Err(mismatch),
        other => other,
    }
}

/// Checks the two as a pair. One column counts as bare values, and one value as a set of one.
pub fn pair(
    terms: [Term; 2],
    matching: Matching,
    mode: Mode,
    scope: &Scope,
) -> Result<Open, PairError> {
    if matching == Matching::Strict {
        return pair_collections(&terms, mode, scope);
    }
    let apart = Open::apart(&terms, mode, scope, Base::Int)?;
    let side = |i: usize| {
        let (term, own, other) = (&terms[i], apart.terms[i].ty(), apart.terms[1 - i].ty());
        let is_bare = |ty: &Type| ty.row().fields().is_none();
        match (own.columns(), other.columns()) {
            (Some(from), Some(to)) if i == 1 && from.len() == to.len() => {
                let agrees = from.labels().eq(to.labels())
                    || matching == Matching::Lenient && from.same_labels(to);
                if agrees { Ok(term.clone()) } else { relabel(term, own, Some(to)) }
            }
            (Some(from), None)
                if from.len() == 1 && is_bare(other) && !terms[1 - i].is_empty_literal() =>
            {
                relabel(term, own, None)
            }
            (None, Some(to)) if !own.is_collection() && (to.len() == 1 || !is_bare(own)) => {
                Ok(term.singleton().at(term.span()))
            }
            _ => Ok(term.clone()),
        }
    };
    pair_collections(&[side(0)?, side(1)?], mode, scope)
}
