//! `CREATE SCHEMA` and `DROP SCHEMA`.

use super::drop::{drop_sequence, drop_type};
use super::words::Words;
use crate::calculus::tables::PUBLIC;
use crate::calculus::{Mode, Name};
use crate::sql::read::names::folded;
use crate::sql::read::{Reader, refuse};
use crate::support::error::{Error, Result};

impl Reader<'_> {
    pub(super) fn schema_statement(&mut self, mut words: Words) -> Result<bool> {
        let Some(verb) = words.eat_any(&["create schema", "drop schema"]) else { return Ok(false) };
        if verb == "create schema" {
            self.create_schema(&mut words)?;
        } else {
            let (may_be_missing, names) = (words.eat("if exists"), words.list(Words::identifier)?);
            let cascades = words.cascades()?;
            for name in &names {
                if !may_be_missing || self.catalogue().has_schema(&folded(name)) {
                    self.drop_schema(&self.schema(name)?, cascades)?;
                }
            }
        }
        words.expect_end()?;
        Ok(true)
    }

    fn create_schema(&mut self, words: &mut Words) -> Result<()> {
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
        if !self.revision.catalogue.schemas.insert(name.clone()) {
            return Err(Error::new(format!("the schema `{name}` exists already")));
        }
        let would_take = |table: &Name| self.revision.catalogue.split(table).0 == name;
        refuse(&[
            (name.contains('.'), "a dot in a schema's name"),
            (
                self.relations().iter().any(would_take),
                "a schema whose name and a dot start a table's name",
            ),
        ])
    }

    fn drop_schema(&mut self, schema: &Name, cascades: bool) -> Result<()> {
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
        self.revision.dropped.extend(relations);
        self.drop_dependents(true)?;
        sequences.iter().try_for_each(|name| drop_sequence(name, true, &mut self.revision))?;
        types.iter().try_for_each(|name| drop_type(name, true, &mut self.revision))?;
        self.revision.catalogue.schemas.remove(schema);
        Ok(())
    }
}
