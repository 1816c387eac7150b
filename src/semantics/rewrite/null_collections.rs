//! The rules for null collections. The paper's own rules that they break have side conditions, in
//! [`super::paper`].

use super::sql_operators::worked_out;
use super::{Rule, System};
use crate::calculus::null_collection::operands;
use crate::calculus::{Kind, NullUnion, Term};
use crate::support::error::Result;

pub fn contract(rule: Rule, term: &Term, system: &System) -> Result<Option<Term>> {
    use Rule::*;
    if system.null_collections.is_empty() {
        return Ok(None);
    }
    let null = Term::null(term.ty());
    Ok(match (rule, term.kind()) {
        // These two would leave nothing for the paper's rules to go wrong on.
        (ForNull | UnionNull, _) if system.options.is_unrestricted => None,
        (ForNull, Kind::For(_, source, _)) if source.is_null() => Some(null),
        (UnionNull, Kind::Union(_, ms)) if let Some(first) = ms.iter().position(Term::is_null) => {
            let others = ms.iter().filter(|m| !m.is_null()).cloned();
            match system.null_union {
                NullUnion::Strict => Some(null),
                NullUnion::Partial if first + 1 == ms.len() => None,
                NullUnion::Partial => Some(Term::union(term.ty(), others.chain([null]))),
            }
        }
        (IsNullLiteral, Kind::IsNull(m)) if matches!(m.kind(), Kind::Literal(..)) => {
            Some(Term::bool(false))
        }
        (
            OperatorNull,
            Kind::Empty(m) | Kind::In(_, m) | Kind::Aggregate(_, m, ..) | Kind::Convert(_, m),
        ) if m.is_null() => Some(null),
        (OperatorPartial, _)
            if term.parts().iter().any(|m| system.null_collections.may_have_more(m)) =>
        {
            worked_out(term, system)?
        }
        _ => None,
    })
}

fn is_operator(term: &Term) -> bool {
    !operands(term).is_empty()
        && !matches!(
            term.kind(),
            Kind::For(..)
                | Kind::Where(..)
                | Kind::Union(..)
                | Kind::If(..)
                | Kind::Match(..)
                | Kind::Empty(_)
        )
}

/// Whether `term` is one of SQL's operators with a null collection inside it. The rules for those
/// take every collection to be whole, so it stays as it is.
pub fn stays_whole(term: &Term, system: &System) -> bool {
    let nullable = &system.null_collections;
    !nullable.is_empty()
        && is_operator(term)
        && term.any(|m| nullable.may_have_more(m) || nullable.is_inside(m.ty()))
}
