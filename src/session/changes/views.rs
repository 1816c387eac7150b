//! `CREATE VIEW`, and `REFRESH` of a materialized one.

use crate::calculus::{Mode, Name, Term};
use crate::semantics::check::{Author, Definition, check};
use crate::session::query::Parsed;
use crate::session::{Call, Session};
use crate::sql::read::{Select, Skipped, Source, ViewKind};
use crate::support::error::{Cause, Error, Result, attempt};

impl Session {
    /// A view that we cannot read does not stop a script, unless it has a mistake of its author's.
    pub(super) fn create_view(
        &mut self,
        name: Name,
        kind: ViewKind,
        query: Result<Select>,
        call: &mut Call,
    ) -> Result<()> {
        let made = query.and_then(|query| match kind {
            ViewKind::Plain => self.define_view(name.clone(), query, call),
            ViewKind::Materialized { has_rows } => {
                let view = query.as_materialized(has_rows);
                self.create_table_as(name.clone(), query, has_rows, call)?;
                self.scope.tables.catalogue_mut().materialized.insert(name.clone(), view);
                Ok(())
            }
        });
        let error = match made {
            Ok(()) => {
                self.scope.tables.catalogue_mut().skipped_views.remove(&name);
                return Ok(());
            }
            Err(error) => error,
        };
        let is_skipped = match error.cause {
            Cause::Unsupported => self.script.has_several_statements,
            Cause::Input | Cause::Undefined => self.scope.dump.is_some(),
            Cause::ResultSize | Cause::Stopped | Cause::Internal => false,
        };
        if !is_skipped {
            return Err(error);
        }
        // A dump may have made a stand-in for the view, which must not answer in its place.
        self.scope.definitions.remove(&(Mode::Null, name.clone()));
        self.scope.tables.catalogue_mut().skipped_views.insert(name.clone(), error.message.clone());
        self.script.skipped.push(Skipped::View(name, error));
        Ok(())
    }

    pub(super) fn refresh(&mut self, name: &Name, source: Source, call: &mut Call) -> Result<()> {
        self.write(|writer| writer.truncate(std::slice::from_ref(name), false))?;
        self.insert(name, source, None, call)?;
        if let Some(view) = self.scope.tables.catalogue_mut().materialized.get_mut(name) {
            view.is_filled = true;
        }
        Ok(())
    }

    fn define_view(&mut self, name: Name, query: Select, call: &mut Call) -> Result<()> {
        let (body, author) = (query.bag().clone(), Author::CreateView(query.as_view()));
        self.checked(Parsed::sql(query, self.mode), call)?;
        let mut scope = self.scope.clone();
        let view =
            Definition::new(name.clone(), body, call.statement, Mode::Sql, &scope.definitions);
        scope.define(Mode::Sql, Definition { author, ..view })?;
        // Its query was checked above, so only a cycle through its new meaning can fail here.
        if attempt(check(&Term::name(&name), Mode::Sql, &scope))?.is_none() {
            return Err(Error::new(format!("the view `{name}` would be defined by itself")));
        }
        self.scope = scope;
        Ok(())
    }
}
