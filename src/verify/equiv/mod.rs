//! Whether two queries mean the same: a proof, or a search for a small legal database that
//! separates them.
//!
//! | Step | Modules |
//! |---|---|
//! | what is asked, and what can be found | `question`, `selects`, `verdict` |
//! | which databases are legal | `declared`, `legal`, `unchecked` |
//! | which values each column needs | `space`, `constrain` |
//! | the databases of 0, 1, 2, ... rows, and then random ones | `enumerate`, `random`, `mutate`, `search` |
//! | whether the answers on one database differ | `trial`, `meter`, `ranked` |
//! | a smaller counterexample | `shrink` |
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
pub use ranked::Ranked;
pub use selects::Selects;
pub use verdict::*;

use super::pool::is_finite;
use super::prove::Prover;
use crate::calculus::prim::Risk;
use crate::calculus::{Kind, NullCollections, Term, Type};
use crate::semantics::check::Scope;
use crate::support::error::{Error, Result, attempt};
use crate::support::limits::{SEARCH_WORK, Watch};
use enumerate::Nulls;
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
    let is_exhaustive =
        is_total && !space.has_rows() && open.variables.iter().all(|(_, ty)| is_enumerable(ty));
    let to_prove = question.to_prove().filter(|_| effort.proves && is_total);
    let prover = || to_prove.map_or(Ok(None), |open| Prover::new(open, scope, watch));
    if let Some(refusal) = refusal {
        return proof(prover()?)?.ok_or(refusal);
    }
    // A proof may pass over a subterm that fails, so there the search goes first.
    let can_fail = [0, 1].iter().any(|side| open.risk(question.term(*side)) == Risk::Partial);
    if !is_exhaustive
        && !can_fail
        && let Some(proof) = proof(prover()?.filter(Prover::has_one_normal_form))?
    {
        return Ok(proof);
    }
    let mut search = Trial::new(question, &space, watch)?;
    let differ =
        |witness| difference(witness, Trial::new(question, &space, watch)?, effort, &prover);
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
    if is_exhaustive && coverage.stop == Stop::Bound && coverage.tied + coverage.unended == 0 {
        return Ok(Verdict::Exhausted(coverage));
    }
    let verdict = match proof(prover()?)? {
        Some(proof) => proof,
        None => match search.random(coverage, effort.work / 4 * 3)? {
            SearchResult::Found(witness) => return differ(witness),
            SearchResult::Nothing(coverage) => Verdict::NoCounterexample(coverage),
        },
    };
    let is_settled = matches!(verdict, Verdict::Proved { may_fail: [false, false], .. });
    if effort.tries_stored_rows
        && !is_settled
        && let Some(witness) = search.stored(scope)?
    {
        return differ(witness);
    }
    Ok(match verdict {
        Verdict::NoCounterexample(_) if let Some(why) = search.in_doubt => {
            Verdict::Unconfirmed(why)
        }
        Verdict::NoCounterexample(coverage) if search.answered == 0 => {
            Verdict::Inconclusive(coverage)
        }
        verdict => verdict,
    })
}

/// A small database on which both sides have a value, and those differ.
pub fn counterexample(
    question: &Question,
    work: usize,
    scope: &Scope,
    watch: &Watch,
) -> Result<Option<Box<Witness>>> {
    let tables = declared::declared(&question.open, scope, watch)?;
    declared::refuse_partitions(&tables, scope)?;
    let space = Space::new(question, tables, scope, watch)?;
    let mut search = Trial::new(question, &space, watch)?;
    let mut found = search.small(least_rows(question, Effort::default()), work / 4)?;
    if let SearchResult::Nothing(coverage) = found {
        found = search.random(coverage, work / 4 * 3)?;
    }
    Ok(match found {
        SearchResult::Found(witness) if !witness.has_failure() => Some(witness),
        _ => None,
    })
}

fn proof(prover: Option<Prover>) -> Result<Option<Verdict>> {
    let Some(mut prover) = prover else { return Ok(None) };
    let sides = [0, 1].map(|side| &prover.open.terms[side]);
    // Two copies of one term fail on the same inputs.
    let may_fail =
        sides.map(|m| prover.open.risk(m) == Risk::Partial && !sides[0].alpha_eq(sides[1]));
    if prover.has_one_normal_form() {
        return Ok(Some(Verdict::Proved { grounds: Grounds::NormalForm, may_fail }));
    }
    // After Ctrl-C the verdict is how far the search got.
    let reasons = attempt(prover.reasons())?.flatten();
    Ok(reasons.map(|lines| Verdict::Proved { grounds: Grounds::Reasoning(lines), may_fail }))
}

/// Adds to a counterexample whether nulls are to blame.
fn difference<'a>(
    witness: Box<Witness>,
    mut search: Trial,
    effort: Effort,
    prover: &dyn Fn() -> Result<Option<Prover<'a>>>,
) -> Result<Verdict> {
    let (mut without_nulls, mut equal_if_not_null) = (None, Vec::new());
    if search.space.has_nulls() && witness.has_missing() {
        search.nulls = Nulls::Forbidden;
        let least = least_rows(search.question, effort).max(witness.rows().min(MOST_ROWS));
        let mut found = search.small(least, effort.work / 12)?;
        if let SearchResult::Nothing(coverage) = found {
            // A proof says nothing of a side that fails.
            if !witness.has_failure()
                && let Some(mut prover) = prover()?
            {
                equal_if_not_null = attempt(prover.columns_to_blame())?.unwrap_or_default();
            }
            let budget = if equal_if_not_null.is_empty() { effort.work / 4 } else { 0 };
            found = search.random(coverage, budget)?;
        }
        without_nulls = Some(found);
    }
    Ok(Verdict::Differ(Difference { witness, without_nulls, equal_if_not_null }))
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
