//! What SQL's statements declare and switch besides tables and views.

use crate::calculus::Name;
use crate::support::error::{Error, Result};
use std::collections::{BTreeMap, BTreeSet};

/// The program that wrote a script. Its rows and constraints were once in a real database.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dump {
    Postgres,
    Sqlite,
}

#[derive(Clone, Default)]
pub struct Catalogue {
    pub sequences: BTreeMap<Name, Sequence>,
    /// They share one namespace, so all that a schema does is to make its qualifier acceptable.
    pub schemas: BTreeSet<Name>,
    /// The table of each index that is not unique, so that the index can be dropped.
    pub indexes: BTreeMap<Name, Name>,
    /// What each domain adds to its base type, as the definition of a column called `value`.
    pub domains: BTreeMap<Name, String>,
    /// Why each view that was skipped could not be read.
    pub skipped_views: BTreeMap<Name, String>,
    /// `PRAGMA foreign_keys = OFF`, or `SET session_replication_role = replica`.
    pub ignores_references: bool,
    /// The tables under `DISABLE TRIGGER ALL`, which is how PostgreSQL suspends foreign keys.
    pub without_triggers: BTreeSet<Name>,
    /// Whether foreign keys have ever been suspended or deferred, so that a stored row may break one.
    pub has_unchecked_references: bool,
    /// `SET standard_conforming_strings = off`
    pub has_backslash_escapes: bool,
}

impl Catalogue {
    /// Whether a change to `table` is held to foreign keys, and sets off their actions.
    pub fn minds_references(&self, table: &Name) -> bool {
        !self.ignores_references && !self.without_triggers.contains(table)
    }

    pub fn sequence(&mut self, name: &Name) -> Result<&mut Sequence> {
        self.sequences
            .get_mut(name)
            .ok_or_else(|| Error::new(format!("there is no sequence `{name}`")))
    }
}

#[derive(Clone)]
pub struct Sequence {
    pub start: i64,
    pub increment: i64,
    pub least: i64,
    pub greatest: i64,
    pub cycles: bool,
    /// Wider than its numbers, so that it can stand past the last of them.
    pub next: i128,
    /// Whether it goes when the table that uses it is dropped.
    pub is_owned: bool,
}

impl Default for Sequence {
    fn default() -> Sequence {
        Sequence {
            start: 1,
            increment: 1,
            least: 1,
            greatest: i64::MAX,
            cycles: false,
            next: 1,
            is_owned: false,
        }
    }
}

impl Sequence {
    /// The next number; `None` if they have run out.
    pub fn issue(&mut self) -> Option<i64> {
        let in_range = |n: &i64| (self.least..=self.greatest).contains(n);
        let first = if self.increment > 0 { self.least } else { self.greatest };
        let number =
            i64::try_from(self.next).ok().filter(in_range).or(self.cycles.then_some(first))?;
        self.go_on_after(number);
        Some(number)
    }

    pub fn go_on_after(&mut self, number: i64) {
        self.next = i128::from(number) + i128::from(self.increment);
    }

    /// Moves on to `next`, unless it is past that already.
    pub fn catch_up(&mut self, next: i128) {
        self.next = if self.increment > 0 { self.next.max(next) } else { self.next.min(next) };
    }

    pub fn restart(&mut self) {
        self.next = self.start.into();
    }
}
