//! What SQL's statements declare and switch besides tables and views.

use crate::calculus::{Name, Term, Value};
use crate::support::error::{Error, Result};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The program that wrote a script. Its rows and constraints were once in a real database.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dump {
    Postgres,
    Sqlite,
}

#[derive(Clone, Default)]
pub struct Catalogue {
    /// What `\connect` or `USE` last called the session's one database.
    pub database: Option<Name>,
    pub sequences: BTreeMap<Name, Sequence>,
    /// Besides [`PUBLIC`]. What is in the schema `a` has a name such as `a.t`.
    pub schemas: BTreeSet<Name>,
    /// `None` until it is set.
    pub search_path: Option<Vec<Name>>,
    /// The temporary tables and views, which are found whatever the search path is.
    pub temporary: BTreeSet<Name>,
    /// The indexes that are not unique, so that they can be dropped.
    pub indexes: BTreeMap<Name, Index>,
    pub domains: BTreeMap<Name, Domain>,
    /// The tables that are materialized views.
    pub materialized: BTreeMap<Name, Materialized>,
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

#[derive(Clone)]
pub struct Materialized {
    /// Its query, unchecked.
    pub rows: Term,
    /// False after `WITH NO DATA`, until `REFRESH`.
    pub is_filled: bool,
}

/// What a domain adds to its base type, as SQL.
#[derive(Clone, Default)]
pub struct Domain {
    pub default: Option<String>,
    /// About a column called `value`. A `NOT NULL` is one of them, since it goes with the type.
    pub conditions: Vec<String>,
}

#[derive(Clone)]
pub struct Index {
    pub table: Name,
    pub columns: Vec<Name>,
}

/// The schema whose names have no prefix. Loaded files, definitions and connected tables are in it.
pub const PUBLIC: &str = "public";

pub fn full_name(schema: &str, own: &str) -> Name {
    if schema == PUBLIC { own.into() } else { format!("{schema}.{own}").into() }
}

impl Catalogue {
    /// The schema of a full name, and the name within that.
    pub fn split<'n>(&self, name: &'n str) -> (&'n str, &'n str) {
        name.split_once('.')
            .filter(|(schema, _)| self.schemas.contains(*schema))
            .unwrap_or((PUBLIC, name))
    }

    pub fn has_schema(&self, name: &str) -> bool {
        name == PUBLIC || self.schemas.contains(name)
    }

    /// The schemas in which a bare name is looked for.
    pub fn searched(&self) -> Vec<&str> {
        let Some(path) = &self.search_path else { return vec![PUBLIC] };
        path.iter().map(Name::as_str).filter(|schema| self.has_schema(schema)).collect()
    }

    /// Undoes what `SET` and `PRAGMA` have done since `earlier`.
    pub fn restore_settings(&mut self, earlier: &Catalogue) {
        self.search_path = earlier.search_path.clone();
        self.ignores_references = earlier.ignores_references;
        self.has_backslash_escapes = earlier.has_backslash_escapes;
    }

    /// Whether a change to `table` is held to foreign keys, and sets off their actions.
    pub fn minds_references(&self, table: &Name) -> bool {
        !self.ignores_references && !self.without_triggers.contains(table)
    }

    /// As in PostgreSQL, a number that was given in what is now `undone` is not given again.
    pub fn keep_numbers(&mut self, undone: &Catalogue) {
        for (name, sequence) in &mut self.sequences {
            if let Some(later) = undone.sequences.get(name)
                && Arc::ptr_eq(&later.identity, &sequence.identity)
            {
                sequence.next = *later
                    .before_restarts
                    .get(sequence.before_restarts.len())
                    .unwrap_or(&later.next);
            }
        }
    }

    /// `setval`, which does nothing with a null.
    pub fn set_sequence(&mut self, name: &Name, value: &Value, is_used: bool) -> Result<()> {
        let sequence = self.sequence(name)?;
        match *value {
            Value::Int(n) if !(sequence.least..=sequence.greatest).contains(&n) => {
                return Err(Error::new(format!(
                    "{n} is outside the bounds of the sequence `{name}`"
                )));
            }
            Value::Int(n) if is_used => sequence.go_on_after(n),
            Value::Int(n) => sequence.next = n.into(),
            _ => {}
        }
        Ok(())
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
    /// The greatest number of its type.
    pub limit: i64,
    pub cycles: bool,
    /// Wider than its numbers, so that it can stand past the last of them.
    pub next: i128,
    /// Whether it goes when the table that uses it is dropped.
    pub is_owned: bool,
    /// Where it stood before each restart. A rollback undoes a restart, and nothing else.
    pub before_restarts: Vec<i128>,
    /// Tells its copies from another sequence of the same name.
    pub identity: Arc<()>,
}

impl Default for Sequence {
    fn default() -> Sequence {
        Sequence {
            start: 1,
            increment: 1,
            least: 1,
            greatest: i64::MAX,
            limit: i64::MAX,
            cycles: false,
            next: 1,
            is_owned: false,
            before_restarts: Vec::new(),
            identity: Arc::default(),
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

    pub fn restart(&mut self, at: i64) {
        self.before_restarts.push(std::mem::replace(&mut self.next, at.into()));
    }
}
