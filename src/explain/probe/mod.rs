//! Counts and samples of the rows at some point inside a query, for `:why` and `:stages`.
//!
//! A question about those rows is put as another query, which the planner answers. To see what the
//! `where` of `{r.id | r <- t where r.x > 0}` does, its [`Qualifiers`] are given a new head:
//!
//! ```text
//! [(r.x > 0, r) | r <- t]
//! ```
//!
//! `survey` sorts such rows by the truth of their test, and never builds a cross product. `tally`
//! does the same for a condition that joins tables, `partners` for the rows of one side of a join,
//! and `inputs` finds what an aggregate takes in.

mod inputs;
mod partners;
mod qualifiers;
mod rounds;
mod survey;
mod tally;

pub use inputs::Inputs;
pub use partners::Partners;
pub use qualifiers::{Factor, Qualifier, Qualifiers};
pub use survey::{Count, Decision, Found, Reach, Sampling};
pub use tally::{Extent, Tally};

use super::subject::Subject;
use crate::calculus::env::Env;
use crate::calculus::operation::Ties;
use crate::calculus::tables::Database;
use crate::calculus::{Collection, Term, Value};
use crate::plan::Planner;
use crate::semantics::check::Checked;
use crate::support::error::Result;
use crate::support::limits::{PROBE_ROWS, Watch};
use std::ops::ControlFlow;

#[derive(Clone, Copy)]
pub struct Prober<'a> {
    tables: &'a Database,
    pub watch: &'a Watch,
    ties: Ties,
    /// How many rows a survey with [`Reach::Bounded`] looks at.
    bound: usize,
}

impl<'a> Prober<'a> {
    /// For questions about the parts of `query`.
    pub fn new(query: &Subject<'a>, watch: &'a Watch) -> Result<Prober<'a>> {
        let (tables, mut largest) = (&query.scope.tables, 0);
        for table in query.term.tables() {
            largest = largest.max(tables.table(&table.name)?.rows(watch)?.count(Collection::Bag));
        }
        Ok(Prober { tables, watch, ties: query.ties, bound: PROBE_ROWS + 2 * largest })
    }

    fn planner(&self) -> Planner<'a> {
        Planner::new(self.tables, self.watch).with_ties(self.ties)
    }

    pub fn value(&self, term: &Term, env: &Env) -> Result<Value> {
        self.planner().evaluate(&Checked::confirm(term)?, env)
    }

    /// The elements of a closed bag, in the order that decides between ties.
    pub fn list(&self, bag: &Term) -> Result<Vec<Value>> {
        let bag = Checked::confirm(bag)?;
        let rows = match self.ties {
            Ties::ScanOrder => self.planner().scan(&bag)?,
            Ties::ByValue => self.planner().list(&bag)?,
        };
        Ok(rows.into_values())
    }

    fn fold<T: Default>(
        &self,
        collection: &Term,
        env: &Env,
        step: impl Fn(&mut T, Value) -> Result<ControlFlow<()>>,
    ) -> Result<T> {
        let bag = Checked::confirm(&collection.converted(Collection::Bag))?;
        self.planner().fold(&bag, env, step)
    }

    /// The first element of a collection that is wanted.
    pub fn find(
        &self,
        collection: &Term,
        env: &Env,
        is_wanted: impl Fn(&Value) -> bool,
    ) -> Result<Option<Value>> {
        self.fold(collection, env, |found: &mut Option<Value>, element| {
            if !is_wanted(&element) {
                return Ok(ControlFlow::Continue(()));
            }
            *found = Some(element);
            Ok(ControlFlow::Break(()))
        })
    }
}
