//! `BEGIN`, `COMMIT`, `ROLLBACK` and savepoints. A scope is cheap to copy, so undoing is going
//! back to a copy.

use crate::calculus::Name;
use crate::calculus::tables::{Catalogue, ForeignKey, Timing};
use crate::render::Severity;
use crate::semantics::check::Scope;
use crate::session::{Call, Session, split};
use crate::sql::Dialect;
use crate::sql::read::{Control, Deferral};
use crate::sql::write::quote;
use crate::store::DeferredCheck;
use crate::support::error::{Error, Result};

#[derive(Clone, Default)]
pub struct Transaction {
    start: Scope,
    savepoints: Vec<(Name, Scope, Checking)>,
    checking: Checking,
    /// Whether a savepoint began it, as one does in SQLite, so that releasing that commits it.
    is_implicit: bool,
    /// Whether a statement has failed, so that it can only be rolled back.
    is_aborted: bool,
}

/// The state of the foreign keys that can be deferred.
#[derive(Clone, Default)]
struct Checking {
    doubts: Vec<DeferredCheck>,
    /// What `SET CONSTRAINTS` has said, oldest first.
    deferrals: Vec<Deferral>,
}

impl Transaction {
    pub(super) fn defers(&self, key: &ForeignKey) -> bool {
        let applies = |set: &&Deferral| set.names.is_empty() || set.names.contains(&key.name);
        match (key.timing, self.checking.deferrals.iter().rfind(applies)) {
            (Timing::Immediate, _) => false,
            (_, Some(set)) => set.defers,
            (timing, None) => timing == Timing::Deferred,
        }
    }

    pub(super) fn defer(&mut self, doubts: Vec<DeferredCheck>) {
        self.checking.doubts.extend(doubts.into_iter().map(DeferredCheck::unplaced));
    }

    fn savepoint(&self, name: &Name) -> Result<usize> {
        let position = self.savepoints.iter().rposition(|(own, ..)| own == name);
        position.ok_or_else(|| no_savepoint(name))
    }
}

fn no_savepoint(name: &Name) -> Error {
    Error::new(format!("there is no savepoint `{name}`"))
}

impl Session {
    /// After `statement` has failed. A command is no part of a transaction unless it changes tables.
    pub(crate) fn abort_transaction(&mut self, statement: &str) {
        let changes_tables = |head: split::Head| {
            head.command.is_some_and(|own| ["load", "source"].contains(&own.name))
        };
        let is_part =
            split::head(statement).or_else(|| self.habit(statement)).is_none_or(changes_tables);
        if let Some(open) = &mut self.transaction {
            open.is_aborted |= is_part;
        }
    }

    pub(crate) fn refuse_if_aborted(&self) -> Result<()> {
        let Some(open) = self.transaction.as_ref().filter(|open| open.is_aborted) else {
            return Ok(());
        };
        let last = open.savepoints.last().map(|(name, ..)| {
            format!(
                "or go back to a savepoint: ROLLBACK TO {};",
                quote::name(name, Dialect::Postgres)
            )
        });
        Err(Error::new("the transaction is aborted, since a statement in it failed")
            .help("nothing more runs until ROLLBACK")
            .maybe_help(last))
    }

    /// Gives the statement's tag.
    pub(super) fn control(&mut self, control: Control, call: &mut Call) -> Result<&'static str> {
        let tag = match control {
            Control::Begin => "BEGIN",
            Control::Commit if self.refuse_if_aborted().is_ok() => "COMMIT",
            Control::Commit | Control::Rollback | Control::RollbackTo(_) => "ROLLBACK",
            Control::Savepoint(_) => "SAVEPOINT",
            Control::Release(_) => "RELEASE",
            Control::Defer(_) => "SET CONSTRAINTS",
        };
        if self.transaction.is_none() && matches!(control, Control::Begin | Control::Savepoint(_)) {
            let (start, is_implicit) = (self.scope.clone(), !matches!(control, Control::Begin));
            self.transaction = Some(Transaction { start, is_implicit, ..Transaction::default() });
        } else if matches!(control, Control::Begin) {
            call.note("a transaction is open already");
        }
        let Some(open) = &mut self.transaction else {
            if let Control::Release(name) | Control::RollbackTo(name) = control {
                return Err(no_savepoint(&name));
            }
            call.note("no transaction is open, so this does nothing; BEGIN opens one");
            return Ok(tag);
        };
        match control {
            Control::Begin => {}
            Control::Commit if open.is_aborted => {
                call.say(
                    Severity::Warning,
                    Error::new("the transaction was aborted, so it has been rolled back"),
                );
                self.roll_back();
            }
            Control::Commit => self.commit()?,
            Control::Rollback => self.roll_back(),
            Control::Savepoint(name) => {
                open.savepoints.push((name, self.scope.clone(), open.checking.clone()))
            }
            Control::Release(name) => {
                open.savepoints.truncate(open.savepoint(&name)?);
                if open.is_implicit && open.savepoints.is_empty() {
                    self.commit()?;
                }
            }
            Control::RollbackTo(name) => {
                let position = open.savepoint(&name)?;
                open.savepoints.truncate(position + 1);
                let (_, scope, checking) = open.savepoints[position].clone();
                (open.checking, open.is_aborted) = (checking, false);
                self.go_back_to(scope);
            }
            Control::Defer(deferral) => {
                let doubts = std::mem::take(&mut open.checking.doubts);
                open.checking.deferrals.push(deferral);
                self.reconsider(doubts)?;
            }
        }
        Ok(tag)
    }

    /// Settles `doubts`, or defers them again.
    fn reconsider(&mut self, doubts: Vec<DeferredCheck>) -> Result<()> {
        self.write(|writer| {
            writer.doubts = doubts;
            Ok(())
        })
    }

    /// Checks now the references that were left for `COMMIT`.
    pub(super) fn settle_deferred(&mut self) -> Result<()> {
        let Some(mut open) = self.transaction.take() else { return Ok(()) };
        let outcome = self.reconsider(std::mem::take(&mut open.checking.doubts));
        self.transaction = Some(open);
        outcome
    }

    fn commit(&mut self) -> Result<()> {
        if let Err(error) = self.settle_deferred() {
            self.roll_back();
            return Err(error.help("the transaction has been rolled back"));
        }
        self.transaction = None;
        Ok(())
    }

    fn roll_back(&mut self) {
        if let Some(open) = self.transaction.take() {
            self.go_back_to(open.start);
        }
    }

    /// Restores the tables, views and types of `earlier`. What is not SQL's stays as it is: `let`
    /// definitions, and the connected database.
    fn go_back_to(&mut self, earlier: Scope) {
        let later = std::mem::replace(&mut self.scope, earlier);
        let scope = &mut self.scope;
        scope.definitions.retain(|_, definition| definition.is_view());
        for (key, definition) in later.definitions {
            if !definition.is_view() && scope.tables.get(&key.1).is_none() {
                scope.definitions.entry(key).or_insert(definition);
            }
        }
        let remote = scope.tables.iter().filter(|(_, table)| table.is_remote());
        for name in remote.map(|(name, _)| name.clone()).collect::<Vec<_>>() {
            scope.tables.remove(&name);
        }
        for (name, table) in later.tables.iter().filter(|(_, table)| table.is_remote()) {
            if scope.tables.get(name).is_none() {
                scope.tables.share(name.clone(), table.clone());
            }
        }
        scope.tables.catalogue_mut().keep_numbers(later.tables.catalogue());
    }

    /// A dump's settings end with it, as they would with the program that restores it.
    pub(crate) fn restore_settings(&mut self, earlier: &Catalogue) {
        let start = self.transaction.as_mut().map(|open| &mut open.start);
        for scope in start.into_iter().chain([&mut self.scope]) {
            scope.tables.catalogue_mut().restore_settings(earlier);
        }
    }
}
