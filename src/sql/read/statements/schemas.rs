//! `CREATE SCHEMA` and `DROP SCHEMA`.

use super::drop::{drop_sequence, drop_type};
use super::words::Words;
use super::{Change, Revision};
use crate::calculus::tables::PUBLIC;
use crate::calculus::{Mode, Name};
use crate::sql::read::names::folded;
use crate::sql::read::{Reader, refuse};
use crate::support::error::{Error, Result};

impl Reader<'_> {
    pub(super) fn schema_statement(&mut self, mut words: Words) -> Result<Option<Change>> {
        let Some(verb) = words.eat_any(&["create schema", "drop schema"]) else { return Ok(None) };
        let mut revision = Revision::new(self.scope);
        if verb == "create schema" {
            self.create_schema(&mut words, &mut revision)?;
        } else {
            let (may_be_missing, names) = (words.eat("if exists"), words.list(Words::identifier)?);
            let cascades = words.cascades()?;
            for name in names
                .iter()
                .filter(|own| !may_be_missing || self.catalogue().has_schema(&folded(own)))
            {
                self.drop_schema(&self.schema(name)?, cascades, &mut revision)?;
            }
        }
        words.expect_end()?;
        Ok(Some(revision.into()))
    }

    fn create_schema(&self, words: &mut Words, revision: &mut Revision) -> Result<()> {
        let may_exist = words.eat("if not exists");
        words.eat("authorization");
        let name = folded(&words.identifier()?);
        if words.eat("authorization") {
            words.identifier()?;
        }
        // `public` is always there, even once it has been dropped.
        if name == PUBLIC || may_exist && self.catalogue().has_schema(&name) {
            return Ok(());
        }
        if !revision.catalogue.schemas.insert(name.clone()) {
            return Err(Error::new(format!("the schema `{name}` exists already")));
        }
        let would_take = |table: &Name| revision.catalogue.split(table).0 == name;
        refuse(&[
            (name.contains('.'), "a dot in a schema's name"),
            (
                self.relations().iter().any(would_take),
                "a schema whose name and a dot start a table's name",
            ),
        ])
    }

    fn drop_schema(&self, schema: &Name, cascades: bool, revision: &mut Revision) -> Result<()> {
        let catalogue = self.catalogue();
        let inside = |mut names: Vec<Name>| {
            names.retain(|name| {
                schema == catalogue.split(name).0 && !catalogue.temporary.contains(name)
            });
            names
        };
        let mut relations = inside(self.declared_relations());
        relations.retain(|name| match self.scope.tables.get(name) {
            Some(table) => !table.is_remote(),
            None => self.scope.definition(Mode::Null, name).is_none_or(|own| own.is_view()),
        });
        let sequences = inside(catalogue.sequences.keys().cloned().collect());
        let types = inside(self.declared_types());
        if let Some(name) = relations.iter().chain(&sequences).chain(&types).find(|_| !cascades) {
            return Err(Error::new(format!("the schema `{schema}` still has `{name}`"))
                .help("CASCADE drops all that is in it"));
        }
        revision.dropped.extend(relations);
        self.drop_dependents(true, revision)?;
        sequences.iter().try_for_each(|name| drop_sequence(name, true, revision))?;
        types.iter().try_for_each(|name| drop_type(name, true, revision))?;
        revision.catalogue.schemas.remove(schema);
        Ok(())
    }
}
