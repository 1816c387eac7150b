//! SQL's statements, carried out on the session's tables.
//!
//! `sql::read` says what a statement asks for. A [`Writer`] then works on the session's scope,
//! which is put back as it was if the statement fails.

mod skipped;
mod transaction;
mod views;

pub use skipped::Script;
pub use transaction::Transaction;

use super::query::Parsed;
use super::{Call, Event, Session, commands};
use crate::calculus::tables::{Dump, Rows, Table, nullable};
use crate::calculus::{Collection, Mode, Name, Type, Value};

use crate::sql::read::{
    self, Change, Conflict, Control, Edit, Insert, NUMBERED, RETURNED, Revision, Select, Skipped,
    Source, Statement,
};
use crate::store::{self, Writer};
use crate::support::error::{Cause, Error, Result, attempt};
use crate::support::wording::count;

impl Session {
    pub(super) fn sql_statement(&mut self, call: &mut Call) -> Result<()> {
        let statement = read::statement(call.input, &self.scope);
        if !matches!(
            statement,
            Ok(Statement::Change(Change::Transaction(
                Control::Commit | Control::Rollback | Control::RollbackTo(_)
            )))
        ) {
            self.refuse_if_aborted()?;
        }
        let change = match statement? {
            Statement::Query(select) => {
                return commands::typed_query(self, Parsed::answer(select, self.mode)?, call);
            }
            Statement::Change(change) => change,
        };
        let skipped = self.script.skipped.len();
        let is_edit = matches!(change, Change::Edit(_));
        let missed = if is_edit { attempt(self.missed_rows(call))?.unwrap_or(0) } else { 0 };
        let tag = match change {
            // A failed COMMIT has rolled back, and must stay so.
            Change::Transaction(_) => self.change(change, call),
            _ => self.atomically(|session| session.change(change, call)),
        }?;
        let is_done = !self.script.skipped[skipped..].iter().any(Skipped::is_statement);
        let is_typed = self.is_interactive && self.source_depth == 0 && self.scope.dump.is_none();
        if let Some(tag) = tag.filter(|_| is_done && is_typed) {
            (call.sink)(Event::Tag(tag));
        }
        if is_edit {
            // A bare `:why` would now be taken to explain this statement.
            self.last.query = None;
        }
        if missed > 0 {
            call.hint(format!(
                "{} missed as unknown, not as false; `:why` before the statement explains",
                count(missed, "row")
            ));
        }
        Ok(())
    }

    /// How many rows an `UPDATE` or a `DELETE` is about to miss for an unknown, for a hint.
    fn missed_rows(&self, call: &Call) -> Result<usize> {
        if !self.gives_hints() {
            return Ok(0);
        }
        let rows = Parsed::answer(read::outline(call.input, &self.scope)?.select, self.mode)?;
        self.lost_rows(&rows.checked(&self.scope)?, call)
    }

    /// Stores `added` in the table `name` as `INSERT` would.
    pub(super) fn refill(&mut self, name: &Name, added: &Rows, keeps_rows: bool) -> Result<()> {
        self.atomically(|session| session.write(|writer| writer.load(name, added, keeps_rows)))
    }

    /// Whether any constraint has a say in what rows `name` may have, beyond its schema.
    pub(super) fn is_constrained(&self, name: &Name) -> bool {
        self.scope.tables.iter().any(|(other, table)| {
            let constraints = table.constraints();
            other == name && constraints.restricts_rows()
                || constraints.foreign_keys.iter().any(|key| key.parent == *name)
        })
    }

    fn atomically<T>(&mut self, work: impl FnOnce(&mut Session) -> Result<T>) -> Result<T> {
        let before = self.scope.clone();
        let outcome =
            work(self).and_then(|result| self.scope.tables.gather_children().map(|()| result));
        if let Err(error) = &outcome {
            let failed = std::mem::replace(&mut self.scope, before);
            // PostgreSQL would not have failed for what we lack.
            if error.cause != Cause::Unsupported {
                self.scope.tables.catalogue_mut().keep_numbers(failed.tables.catalogue());
            }
        }
        outcome
    }

    /// Gives the statement's tag, unless it has answered as a query.
    fn change(&mut self, change: Change, call: &mut Call) -> Result<Option<String>> {
        let (verb, _) = read::command_tag(call.input);
        Ok(Some(match change {
            Change::Revise(mut revision) => {
                let answer = revision.answer.take();
                self.revise(*revision, call)?;
                match answer {
                    Some(answer) => return self.show_unless_dumped(answer, call).map(|()| None),
                    None if verb == "SELECT" => return Ok(None),
                    None => verb,
                }
            }
            Change::CreateTableAs { name, is_temporary, query, has_rows } => {
                self.create_table_as(name.clone(), query, has_rows, call)?;
                self.scope
                    .tables
                    .catalogue_mut()
                    .temporary
                    .extend(is_temporary.then(|| name.clone()));
                let rows =
                    self.scope.tables.table(&name)?.rows(&self.watch)?.count(Collection::Bag);
                if has_rows { format!("SELECT {rows}") } else { verb + " AS" }
            }
            Change::CreateView { name, is_temporary, kind, query } => {
                self.scope
                    .tables
                    .catalogue_mut()
                    .temporary
                    .extend(is_temporary.then(|| name.clone()));
                self.create_view(name, kind, query, call)?;
                if let read::ViewKind::Plain = kind {
                    verb
                } else {
                    "CREATE MATERIALIZED VIEW".into()
                }
            }
            Change::Refresh(name, source) => {
                self.refresh(&name, source, call)?;
                "REFRESH MATERIALIZED VIEW".into()
            }
            Change::Insert(Insert { table, source, conflict, returning }) => {
                let rows = self.returning(&table, returning, call, |session, call| {
                    session.insert(&table, source, conflict.as_ref(), call)
                })?;
                if verb == "COPY" { format!("COPY {rows}") } else { format!("INSERT 0 {rows}") }
            }
            Change::Edit(mut edit) => {
                let verb = if edit.assignments.is_some() { "UPDATE" } else { "DELETE" };
                let (query, target) = (edit.returning.take(), &edit.tables[0]);
                let rows =
                    self.returning(target, query, call, |session, call| session.edit(&edit, call))?;
                format!("{verb} {rows}")
            }
            Change::Truncate { tables, restarts } => {
                self.write(|writer| writer.truncate(&tables, restarts))?;
                "TRUNCATE TABLE".into()
            }
            Change::SetSequence { name, query, is_used } => {
                let values = Parsed::sql(query.clone(), self.mode).checked(&self.scope)?;
                for row in self.rows(&values)? {
                    self.scope.tables.catalogue_mut().set_sequence(
                        &name,
                        &row.as_record()?[0],
                        is_used,
                    )?;
                }
                return self.show_unless_dumped(query, call).map(|()| None);
            }
            Change::Transaction(control) => self.control(control, call)?.into(),
        }))
    }

    fn show_unless_dumped(&mut self, answer: Select, call: &mut Call) -> Result<()> {
        if self.scope.dump.is_some() {
            return Ok(());
        }
        self.show(Parsed::sql(answer, self.mode), call)
    }

    fn revise(&mut self, mut revision: Revision, call: &Call) -> Result<()> {
        let is_made_later = |name| skipped::creates_table(call.later(), name);
        if let Some((_, error)) = revision.awaited.iter().find(|(name, _)| !is_made_later(name)) {
            return Err(error.clone());
        }
        if revision.renames {
            // The references that wait for COMMIT name tables and columns as those are called now.
            self.settle_deferred()?;
        }
        let skipped = std::mem::take(&mut revision.skipped);
        self.write(|writer| writer.revise(revision))?;
        self.script.skipped.extend(skipped);
        Ok(())
    }

    /// Runs `work`, and checks the references that it may have broken.
    fn write<T>(&mut self, work: impl FnOnce(&mut Writer) -> Result<T>) -> Result<T> {
        let mut writer = Writer::new(&mut self.scope, &self.watch);
        let result = work(&mut writer)?;
        let defers = |key: &_| self.transaction.as_ref().is_some_and(|open| open.defers(key));
        let deferred = writer.settle(&defers)?;
        if let Some(transaction) = &mut self.transaction {
            transaction.defer(deferred);
        }
        Ok(result)
    }

    fn create_table_as(
        &mut self,
        name: Name,
        query: Select,
        has_rows: bool,
        call: &mut Call,
    ) -> Result<()> {
        let query = Parsed::sql(query, self.mode);
        if has_rows {
            return self.store(name, query, |term| Ok(nullable(term.ty())), call);
        }
        let query = self.checked(query, call)?;
        let Type::Record(schema) = nullable(query.term.ty().inner()) else {
            return Err(Error::internal("a query's rows are not records"));
        };
        self.add_table(name, Table::of_records(schema, &[])?.typed(query.stored_types()), call)
    }

    /// Runs `change`, and shows `query` of the rows of `table` that it gives. Gives their number.
    fn returning(
        &mut self,
        table: &Name,
        query: Option<Select>,
        call: &mut Call,
        change: impl FnOnce(&mut Session, &mut Call) -> Result<Vec<Value>>,
    ) -> Result<usize> {
        let Some(query) = query else { return Ok(change(self, call)?.len()) };
        // A subquery sees the tables as they were.
        let mut before = self.scope.tables.clone();
        let rows = change(self, call)?;
        let returned = Table::of_records(before.table(table)?.schema().clone(), &rows)?;
        before.insert(RETURNED.into(), returned);
        let after = std::mem::replace(&mut self.scope.tables, before);
        let shown = Parsed::answer(query, self.mode).and_then(|query| self.show(query, call));
        (self.scope.tables, self.last.query) = (after, None);
        shown.map(|()| rows.len())
    }

    /// Gives the rows that it stores, as `edit` does.
    fn insert(
        &mut self,
        table: &Name,
        source: Source,
        conflict: Option<&Conflict>,
        call: &mut Call,
    ) -> Result<Vec<Value>> {
        match source {
            Source::Values(rows) => {
                if self.scope.dump == Some(Dump::Sqlite) {
                    let widened = self.write(|writer| writer.widen(table, &rows))?;
                    self.script.skipped.extend(widened.into_iter().map(Skipped::Other));
                }
                self.write(|writer| writer.insert_values(table, &rows, conflict))
            }
            Source::Query(query, cells) => {
                let query = self.checked(Parsed::sql(*query, self.mode), call)?;
                let (rows, ty) = (self.rows(&query)?, query.term.ty().inner());
                self.write(|writer| writer.insert_selected(table, &rows, ty, &cells, conflict))
            }
        }
    }

    /// `UPDATE` and `DELETE`. Every table is searched before any is changed.
    fn edit(&mut self, edit: &Edit, call: &mut Call) -> Result<Vec<Value>> {
        let mut found = Vec::new();
        for (position, name) in edit.tables.iter().enumerate() {
            let numbered = store::numbered(self.scope.tables.table(name)?, &self.watch)?;
            self.scope.tables.insert(NUMBERED.into(), numbered);
            let parsed = Parsed { term: edit.matches.clone(), mode: Mode::Sql, sql: None };
            // Such things as `= null` need a warning only once.
            let query = if position == 0 {
                self.checked(parsed, call)?
            } else {
                parsed.checked(&self.scope)?
            };
            found.push((self.rows(&query)?, query.term.ty().inner().clone()));
            self.scope.tables.remove(NUMBERED);
        }
        self.write(|writer| writer.edit(edit, &found))
    }
}
