//! The rules for null collections. The paper's own rules that they break have side conditions, in
//! [`super::paper`]. See there for `ready` too.

use super::sql_operators::worked_out;
use super::{Rewrite, Rule, System};
use crate::calculus::null_collection::operands;
use crate::calculus::{Kind, NullUnion, Term};
use crate::support::error::Result;

pub fn rewrite(term: &Term, ready: usize, system: &System) -> Result<Rewrite> {
    if system.null_collections.is_empty()
        || ready < term.parts().len() && !matches!(term.kind(), Kind::For(..))
    {
        return Ok(None);
    }
    let null = Term::null(term.ty());
    Ok(Some(match term.kind() {
        // These two would leave nothing for the paper's rules to go wrong on.
        Kind::For(..) | Kind::Union(..) if !system.has_side_conditions => return Ok(None),
        Kind::For(_, source, _) if source.is_null() => (Rule::ForNull, null),
        Kind::Union(_, ms) => {
            let (nulls, others): (Vec<Term>, Vec<Term>) =
                ms.iter().cloned().partition(Term::is_null);
            match system.null_union {
                NullUnion::Strict if !nulls.is_empty() => (Rule::UnionNull, null),
                NullUnion::Partial
                    if nulls.len() > 1 || !nulls.is_empty() && !ms[ms.len() - 1].is_null() =>
                {
                    (Rule::UnionNull, Term::union(term.ty(), others.into_iter().chain([null])))
                }
                NullUnion::Strict | NullUnion::Partial => return Ok(None),
            }
        }
        Kind::IsNull(m) if matches!(m.kind(), Kind::Literal(..)) => {
            (Rule::IsNullLiteral, Term::bool(false))
        }
        Kind::Empty(m) | Kind::In(_, m) | Kind::Aggregate(_, m, ..) | Kind::Convert(_, m)
            if m.is_null() =>
        {
            (Rule::OperatorNull, null)
        }
        _ if (is_operator(term) || matches!(term.kind(), Kind::Empty(_) | Kind::IsNull(_)))
            && term.parts().iter().any(|m| system.null_collections.may_have_more(m)) =>
        {
            return worked_out(Rule::OperatorPartial, term, system);
        }
        _ => return Ok(None),
    }))
}

fn is_operator(term: &Term) -> bool {
    !operands(term).is_empty()
        && !matches!(
            term.kind(),
            Kind::For(..) | Kind::Where(..) | Kind::Union(..) | Kind::If(..) | Kind::Empty(_)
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
