//! Nullability made exact. The analysis leaves a `?` wherever it cannot rule a null out, and each
//! becomes a query of its own that has a row just when the null occurs:
//!
//! ```text
//! [(a: int?)]     {() | r <- Q where isNull(r.a)}
//! ```
//!
//! A proof that this is empty clears the `?`, and a database that gives it a row confirms it.

use super::equiv::{self, Question, Witness};
use super::open::Open;
use super::prove::Prover;
use crate::calculus::operation::Ties;
use crate::calculus::subst::Supply;
use crate::calculus::{Collection, Kind, Name, NullCollections, Operation, Term, Type};
use crate::semantics::check::{Checked, Scope};
use crate::support::error::{Result, attempt};
use crate::support::limits::{PROOF_WORK, SEARCH_WORK, Watch};

/// A `?` that no proof has cleared.
pub struct Doubt {
    /// The labels that lead to it.
    pub path: Vec<Name>,
    /// The query for its null, and the empty set.
    pub open: Open,
}

/// `tracked` without each `?` that is proved needless, and those that remain. It is the tracked type
/// of the one term of `open`.
pub fn exact(
    open: &Open,
    tracked: &Type,
    scope: &Scope,
    watch: &Watch,
) -> Result<(Type, Vec<Doubt>)> {
    let term = &open.terms[0];
    if !NullCollections::of(term).is_empty() {
        return Ok((tracked.clone(), Vec::new()));
    }
    let names = Supply::avoiding(term);
    let mut clearing = Clearing { open, scope, watch, names, doubts: Vec::new() };
    let ty = clearing.clear(term, tracked, &[], &|m| m)?;
    Ok((ty, clearing.doubts))
}

impl Doubt {
    /// A small database on which the null occurs, if one is found.
    pub fn witness(
        &self,
        ties: Ties,
        scope: &Scope,
        watch: &Watch,
    ) -> Result<Option<Box<Witness>>> {
        let question = Question { ties, ..Question::of_terms(self.open.clone()) };
        Ok(attempt(equiv::counterexample(&question, SEARCH_WORK / 4, scope, watch))?.flatten())
    }
}

struct Clearing<'a> {
    open: &'a Open,
    scope: &'a Scope,
    watch: &'a Watch,
    names: Supply,
    doubts: Vec<Doubt>,
}

impl Clearing<'_> {
    /// `around` puts a query about `value` under the generators and conditions that lead to it.
    fn clear(
        &mut self,
        value: &Term,
        tracked: &Type,
        path: &[Name],
        around: &dyn Fn(Term) -> Term,
    ) -> Result<Type> {
        Ok(match (value.ty(), tracked) {
            (Type::Option(_), _) => tracked.clone(),
            (_, Type::Option(present)) => {
                let is_null = value.is_null_test();
                let nulls = around(Term::record([]).singleton().only_if(&is_null));
                let is_needless = self.is_empty(&without_limits(&nulls))?;
                if !is_needless {
                    self.doubts
                        .push(Doubt { path: path.to_vec(), open: self.beside_empty(&nulls)? });
                }
                let if_present = |m: Term| around(m.only_if(&is_null.negated()));
                let present = self.clear(value, present, path, &if_present)?;
                if is_needless { present } else { Type::option(present) }
            }
            (_, Type::Record(fields)) => {
                let mut cleared = Vec::new();
                for (label, ty) in fields.iter() {
                    let path = [path, std::slice::from_ref(label)].concat();
                    cleared
                        .push((label.clone(), self.clear(&value.field(label), ty, &path, around)?));
                }
                Type::record(cleared)
            }
            (_, Type::Collection(collection, element)) => {
                let (x, source) = (self.names.fresh("r"), value.converted(Collection::Set));
                let for_each = |m: Term| around(m.for_each(&x, &source));
                let row = Term::var(&x, value.ty().inner());
                Type::collection_of(*collection, self.clear(&row, element, path, &for_each)?)
            }
            _ => tracked.clone(),
        })
    }

    fn beside_empty(&self, query: &Term) -> Result<Open> {
        let terms = vec![Checked::confirm(query)?, Checked::confirm(&Term::empty(query.ty()))?];
        Ok(Open { terms, ..self.open.clone() })
    }

    fn is_empty(&self, query: &Term) -> Result<bool> {
        let open = self.beside_empty(query)?;
        let Some(prover) = Prover::new(&open, self.scope, self.watch)? else { return Ok(false) };
        let is_proved = attempt(prover.succeeds_within(PROOF_WORK / 8))?;
        self.watch.poll()?;
        Ok(is_proved == Some(true))
    }
}

/// A query with at least the rows of `term`. The prover knows nothing of the rows that a limit keeps.
fn without_limits(term: &Term) -> Term {
    match (term.kind(), term.ty().collection()) {
        (Kind::Operation(op, args), Some(collection)) if matches!(**op, Operation::Limit(..)) => {
            without_limits(&args[0]).converted(collection)
        }
        (Kind::Where(l, m), _) => without_limits(m).only_if(l),
        (Kind::For(..) | Kind::Union(..) | Kind::Convert(..), _) => term.map(without_limits),
        _ => term.clone(),
    }
}
