//! What a comparison can find.

use super::Declared;
use crate::calculus::{Name, Value};
use crate::support::error::Result;
use std::sync::Arc;

/// A table with its stored rows, copies included.
#[derive(Clone)]
pub struct Filled {
    pub table: Arc<Declared>,
    pub rows: Vec<Value>,
}

/// Values for the tables and variables, with what each side gives on them.
#[derive(Clone)]
pub struct Witness {
    /// Those that are read, and then any others that have a row.
    pub tables: Vec<Filled>,
    pub variables: Vec<Value>,
    /// An error here is a primitive without a value.
    pub answers: [Result<Value>; 2],
    /// The rows of each answer, where their order counts.
    pub in_order: Option<[Vec<Value>; 2]>,
    /// Whether a side could give another answer here, by breaking ties in another way.
    pub has_ties: bool,
}

impl Witness {
    pub fn rows(&self) -> usize {
        let in_variables = self.variables.iter().map(|value| match value {
            Value::Set(set) => set.len(),
            Value::Bag(bag) => bag.len(),
            _ => 0,
        });
        self.tables.iter().map(|filled| filled.rows.len()).chain(in_variables).sum()
    }

    pub fn has_missing(&self) -> bool {
        let rows = self.tables.iter().flat_map(|filled| &filled.rows);
        rows.chain(&self.variables).any(Value::has_missing)
    }

    pub fn has_failure(&self) -> bool {
        self.answers.iter().any(Result::is_err)
    }
}

/// Why the search among small databases ended.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Stop {
    /// It went as far as it set out to.
    #[default]
    Bound,
    Budget,
    Interrupted,
}

/// How far a search got without finding anything.
#[derive(Clone, Copy, Default)]
pub struct Coverage {
    /// Every database of up to so many rows was tried, not counting those that were added because
    /// others refer to them; `None` if not even the empty one.
    pub rows: Option<usize>,
    /// Whether there were tables or collections to fill, and not only single values.
    pub has_rows: bool,
    pub tried: usize,
    /// On how many of those neither side had a value.
    pub both_fail: usize,
    /// On how many the answers might differ, but only by how ties fall.
    pub tied: usize,
    /// How many others were passed over, since a recursion ran too long on them.
    pub unended: usize,
    /// How many random databases were tried after those.
    pub random: usize,
    pub stop: Stop,
}

pub enum SearchResult {
    Found(Box<Witness>),
    Nothing(Coverage),
}

pub enum Grounds {
    NormalForm,
    /// The prover's, with its reasons in a few sentences.
    Reasoning(Vec<String>),
}

pub struct Difference {
    pub witness: Box<Witness>,
    /// The outcome of a search without nulls, if the witness has any.
    pub without_nulls: Option<SearchResult>,
    /// Tables and columns such that the two are proved equal if these are all `NOT NULL`.
    pub equal_if_not_null: Vec<(Name, Name)>,
}

pub enum Verdict {
    /// The two agree wherever both have a value. A proof can pass over a subterm that fails, so a
    /// side that `may_fail` may have none where the other has one. Overflow is not counted as failing.
    Proved {
        grounds: Grounds,
        may_fail: [bool; 2],
    },
    /// Every choice of values was tried.
    Exhausted(Coverage),
    Differ(Difference),
    NoCounterexample(Coverage),
    /// On no database that was tried did either side have a row.
    Inconclusive(Coverage),
    /// The two differ only on databases that may break this.
    Unconfirmed(Unverified),
}

/// What cannot be checked of a table's rows.
pub struct Unverified {
    pub table: Name,
    /// A skipped constraint. `None` for the definition of an attached view.
    pub constraint: Option<Name>,
}
