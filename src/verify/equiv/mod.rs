//! Whether two queries mean the same: a proof, or a search for a small legal database that
//! separates them.
//!
//! | Step | Modules |
//! |---|---|
//! | what is asked, and what can be found | `question`, `selects`, `duplicates`, `verdict` |
//! | which databases are legal | `declared`, `legal`, `unchecked` |
//! | which values each column needs | `space`, `constrain` |
//! | the databases of 0, 1, 2, ... rows, and then random ones | `enumerate`, `random`, `mutate`, `search` |
//! | whether the answers on one database differ | `trial`, `meter`, `ranked` |
//! | a smaller counterexample | `shrink` |
//! | that there is none | `proof` |
//!
//! For `{r | r <- t where r.x = r.x} vs t`, the normal forms differ and the empty database shows
//! nothing. Of the databases of one row, the one where `x` is null separates the two, and is the
//! [`Witness`]. A second search then looks for one without nulls.

mod constrain;
mod declared;
mod enumerate;
mod legal;
mod meter;
mod mutate;
mod proof;
mod question;
mod random;
mod ranked;
mod search;
mod selects;
mod shrink;
mod space;
mod trial;
mod unchecked;
mod verdict;

pub use declared::Declared;
pub use legal::cells_at;
pub use question::{Arranged, Purpose, Question, Sequence};
pub use selects::Selects;
pub use verdict::*;

use super::pool::is_finite;
use crate::calculus::prim::Risk;
use crate::calculus::{Kind, NullCollections, Term, Type};
use crate::semantics::check::Scope;
use crate::support::error::{Error, Result};
use crate::support::limits::{SEARCH_WORK, Watch};
use enumerate::Nulls;
use search::Search;
use space::Space;
use trial::Trial;

/// Every database of so many rows is tried, or of one row for each mention of a table if that is
/// more.
const LEAST_ROWS: usize = 3;
/// Larger databases are tried, up to this size, while that stays cheap.
const MOST_ROWS: usize = 8;

/// How hard to look.
#[derive(Clone, Copy)]
pub struct Effort {
    /// A size to cover in full, however long that takes.
    pub rows: Option<usize>,
    /// The budget: a quarter for small databases, and the rest for random ones.
    pub work: usize,
    pub tries_stored_rows: bool,
    /// False to test the search alone.
    pub proves: bool,
}

impl Default for Effort {
    fn default() -> Effort {
        Effort { rows: None, work: SEARCH_WORK, tries_stored_rows: false, proves: true }
    }
}

pub fn compare(
    question: &Question,
    effort: Effort,
    scope: &Scope,
    watch: &Watch,
) -> Result<Verdict> {
    let open = &question.open;
    if open.terms.iter().any(|term| !NullCollections::of(term).is_empty()) {
        return Err(Error::unsupported("comparing queries with null collections")
            .help("`:check` and `:compare` evaluate one such query in several ways"));
    }
    let tables = declared::declared(open, scope, watch)?;
    let refusal = declared::refuse_partitions(&tables, scope).err();
    let space = Space::new(question, tables, scope, watch)?;
    // Proofs take a free variable for a record that is there, and the search only samples those
    // that may not be.
    let is_total = !space.has_null_records(open.mode);
    let is_provable = effort.proves && is_total;
    let is_exhaustive =
        is_total && !space.has_rows() && open.variables.iter().all(|(_, ty)| is_enumerable(ty));
    // A proof may pass over a subterm that fails, so there the search goes first.
    let can_fail = [0, 1].iter().any(|side| question.term(*side).risk() == Risk::Partial);
    let search_first = (is_exhaustive || can_fail) && refusal.is_none();
    if is_provable
        && !search_first
        && let Some(proof) = proof::by_normal_forms(question, scope, watch)?
    {
        return Ok(proof);
    }
    if let Some(refusal) = refusal {
        let proof = if is_provable { proof::by_reasoning(question, scope, watch)? } else { None };
        return proof.ok_or(refusal);
    }
    let mut search = Search { trial: Trial::new(question, &space, watch)?, nulls: Nulls::Allowed };
    let differ =
        |witness| difference(witness, question, &space, effort, scope, watch).map(Verdict::Differ);
    let budget = if effort.rows.is_some() {
        usize::MAX
    } else if is_exhaustive {
        effort.work
    } else {
        effort.work / 4
    };
    let coverage = match search.small(least_rows(question, effort), budget)? {
        SearchResult::Found(witness) => return differ(witness),
        SearchResult::Nothing(coverage) => coverage,
    };
    if is_exhaustive && coverage.stop == Stop::Bound && coverage.tied == 0 {
        return Ok(Verdict::Exhausted(coverage));
    }
    let mut proof = None;
    if is_provable && search_first {
        proof = proof::by_normal_forms(question, scope, watch)?;
    }
    if is_provable && proof.is_none() {
        proof = proof::by_reasoning(question, scope, watch)?;
    }
    let verdict = match proof {
        Some(proof) => proof,
        None => match search.random(coverage, effort.work / 4 * 3)? {
            SearchResult::Found(witness) => return differ(witness),
            SearchResult::Nothing(coverage) => Verdict::NoCounterexample(coverage),
        },
    };
    let is_settled = matches!(&verdict, Verdict::Proved { may_fail, .. } if may_fail.is_empty());
    if effort.tries_stored_rows
        && !is_settled
        && let Some(witness) = search.stored(scope)?
    {
        return differ(witness);
    }
    Ok(match verdict {
        Verdict::NoCounterexample(_) if let Some([table, constraint]) = search.trial.in_doubt => {
            Verdict::Unconfirmed { table, constraint }
        }
        Verdict::NoCounterexample(coverage) if search.trial.answered == 0 => {
            Verdict::Inconclusive(coverage)
        }
        verdict => verdict,
    })
}

/// Adds to a counterexample whether nulls are to blame.
fn difference(
    witness: Box<Witness>,
    question: &Question,
    space: &Space,
    effort: Effort,
    scope: &Scope,
    watch: &Watch,
) -> Result<Difference> {
    let mut difference = Difference { witness, without_nulls: None, equal_if_not_null: Vec::new() };
    if !space.has_nulls() || !difference.witness.has_missing() {
        return Ok(difference);
    }
    let mut search = Search { trial: Trial::new(question, space, watch)?, nulls: Nulls::Forbidden };
    let least = least_rows(question, effort).max(difference.witness.rows().min(MOST_ROWS));
    difference.without_nulls = Some(match search.small(least, effort.work / 12)? {
        SearchResult::Nothing(coverage) => {
            // A proof says nothing of a side that fails.
            if effort.proves && !difference.witness.has_failure() {
                difference.equal_if_not_null = proof::columns_to_blame(question, scope, watch)?;
            }
            let is_settled = !difference.equal_if_not_null.is_empty();
            search.random(coverage, if is_settled { 0 } else { effort.work / 4 })?
        }
        found => found,
    });
    Ok(difference)
}

fn least_rows(question: &Question, effort: Effort) -> usize {
    let mentions = question.open.terms.iter().map(|m| table_mentions(m));
    effort.rows.unwrap_or_else(|| mentions.fold(LEAST_ROWS, usize::max))
}

/// Whether the search tries every value of a variable of this type.
fn is_enumerable(ty: &Type) -> bool {
    is_finite(ty) && ty.parts().iter().all(|part| part.scalar().is_some())
}

/// Roughly how many rows a term can have bound at once.
fn table_mentions(term: &Term) -> usize {
    let mut n = 0;
    term.visit(&mut |m| n += usize::from(matches!(m.kind(), Kind::Table(_))));
    n.min(MOST_ROWS)
}
