//! Recursion, with SQL's working table. It is the only form that may not end.
//!
//! ```text
//! fix([1], fun(w) => [n + 1 | n <- w where n < 3])     [1, 2, 3]    UNION ALL
//! fix({1}, fun(w) => {3 - n | n <- w})                 {1, 2}       UNION
//! ```
//!
//! Round 0 gives the start. Each later round gives the step, with `w` for the rows that the round
//! before it added. A bag adds them all, and a set those that it lacks, null being equal to null.
//! The first step that adds nothing is the last. As in PostgreSQL, an empty start gets a step too.

use super::{Collection, Kind, Name, Term, Value};
use crate::support::error::{Error, Result};
use crate::support::limits::{ROUNDS, Watch};
use crate::support::wording::number;
use foldhash::HashSet;

/// What a recursion has made so far.
pub struct Rounds<'a> {
    collection: Collection,
    watch: &'a Watch,
    /// The elements of a set.
    seen: HashSet<Value>,
    count: usize,
    size: usize,
}

impl<'a> Rounds<'a> {
    pub fn new(collection: Collection, watch: &'a Watch) -> Rounds<'a> {
        Rounds { collection, watch, seen: HashSet::default(), count: 0, size: 0 }
    }

    /// Of the `rows` that a round gives, those that it adds. `None` if the recursion ends there.
    pub fn add(&mut self, mut rows: Vec<Value>) -> Result<Option<Vec<Value>>> {
        self.watch.poll()?;
        if self.collection == Collection::Set {
            rows.retain(|row| self.seen.insert(row.clone()));
        }
        if rows.is_empty() && self.count > 0 {
            return Ok(None);
        }
        if self.count > ROUNDS {
            let limit = number(ROUNDS);
            let message = format!("this recursion has not ended: the limit is {limit} rounds");
            return Err(Error::stopped(message).help(self.advice()));
        }
        self.count += 1;
        self.size = rows.iter().fold(self.size, |size, row| size.saturating_add(row.size()));
        self.watch.admit(self.size).map_err(|error| {
            Error { help: vec![self.advice().into()], ..error }
                .help("if it does end, raise the limit with `:set limit N` or `--limit N`")
        })?;
        Ok(Some(rows))
    }

    fn advice(&self) -> &'static str {
        match self.collection {
            Collection::Set => "a recursion ends when its step gives no new row",
            Collection::Bag => {
                "a recursion ends when its step gives no row; on a cycle, use UNION or a set"
            }
        }
    }
}

impl Term {
    pub fn has_recursion(&self) -> bool {
        self.any(|m| matches!(m.kind(), Kind::Fix(..)))
    }

    /// Whether each row of this step comes from one row of `w`, whatever else is in `w`.
    pub fn is_linear_in(&self, w: &Name) -> bool {
        match self.kind() {
            Kind::Var(x) => x == w,
            Kind::Convert(Collection::Set, m) if m.is_var(w) => false,
            Kind::Convert(_, m) => m.is_linear_in(w),
            Kind::Union(_, ms) => ms.iter().all(|m| m.is_linear_in(w)),
            Kind::Where(l, m) => !l.mentions(w) && m.is_linear_in(w),
            Kind::For(x, source, body) if x != w && body.mentions(w) => {
                !source.mentions(w) && body.is_linear_in(w)
            }
            Kind::For(_, source, _) => source.is_linear_in(w),
            _ => false,
        }
    }
}
