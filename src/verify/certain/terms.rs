//! Simpler versions of a query, which are analysed and never evaluated.

use crate::calculus::{Kind, Term};
use crate::support::error::{Result, attempt};

/// With each primitive on constants worked out, so that `x > -1` is seen only to compare.
pub fn folded(term: &Term) -> Result<Term> {
    let term = term.try_map(folded)?;
    if let Kind::Prim(prim, args) = term.kind()
        && let Some(args) = args.iter().map(|m| m.constant().cloned()).collect::<Option<Vec<_>>>()
        && let Some(value) = attempt(prim.apply(&args))?
    {
        return Ok(term.with_kind(Kind::Const(value)));
    }
    Ok(term)
}

/// Without its comparisons of a cell with constants. A column that this does not look at never
/// meets another cell.
pub fn without_filters(term: &Term) -> Term {
    let is_cell = |m: &Term| m.is_path() && m.ty().is_base();
    let is_constant = |m: &Term| m.constant().is_some();
    let is_filter = match term.kind() {
        Kind::Prim(prim, sides) if prim.is_comparison() => {
            sides.iter().any(is_cell) && sides.iter().any(is_constant)
        }
        Kind::In(m, set) => {
            is_cell(m) && matches!(set.kind(), Kind::Literal(_, ms) if ms.iter().all(is_constant))
        }
        _ => false,
    };
    if is_filter { Term::bool(true) } else { term.map(without_filters) }
}
