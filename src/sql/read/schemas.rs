//! What a name means, given its schema or else the search path.

use super::names::{folded, matching};
use super::{Reader, unsupported};
use crate::calculus::tables::{Catalogue, PUBLIC, full_name};
use crate::calculus::{Mode, Name};
use crate::support::error::{Cause, Error, Result};
use sqlparser::ast::{Ident, ObjectName, ObjectNamePart};

/// A name without its schema.
pub fn own_part(name: &ObjectName) -> Result<&Ident> {
    name.0.last().and_then(ObjectNamePart::as_ident).ok_or_else(|| unsupported("a computed name"))
}

impl<'a> Reader<'a> {
    pub fn catalogue(&self) -> &'a Catalogue {
        self.scope.tables.catalogue()
    }

    pub fn schema(&self, written: &Ident) -> Result<Name> {
        let name = folded(written);
        let error = match name.as_str() {
            own if self.catalogue().has_schema(own) => return Ok(name),
            // SQLite's name for it.
            "main" => return Ok(PUBLIC.into()),
            "pg_catalog" | "information_schema" | "pg_temp" => {
                unsupported(format!("the schema `{name}`"))
            }
            _ => Error::new(format!("there is no schema `{name}`"))
                .suggest(&name, &self.catalogue().schemas),
        };
        Err(error.at(self.span_of_name(written)))
    }

    /// The schema that `name` is written with, if any.
    fn schema_of(&self, name: &ObjectName) -> Result<Option<Name>> {
        match &name.0[..] {
            [_] => Ok(None),
            [ObjectNamePart::Identifier(schema), _] => self.schema(schema).map(Some),
            _ => Err(unsupported(format!("a name with its database, as `{name}` is,"))),
        }
    }

    /// The first that `own` names in the `schemas`, among these full `names`.
    pub fn find_in(&self, schemas: &[&str], own: &Ident, names: &[Name]) -> Result<Option<Name>> {
        let split = |name| self.catalogue().split(name);
        let mut candidates = Vec::new();
        for schema in schemas {
            candidates.extend(names.iter().map(|name| split(name)).filter(|(of, _)| of == schema));
        }
        match matching(own, &candidates, |(_, own)| Some(own))[..] {
            [] => Ok(None),
            [first, second, ..] if first.0 == second.0 && first.1 != second.1 => {
                Err(Error::new(format!("several names are `{}`, but for case", own.value))
                    .help("put the name in double quotes"))
            }
            [(schema, own), ..] => Ok(Some(full_name(schema, own))),
        }
    }

    /// The one of these full `names` that `name` means.
    pub fn find(&self, name: &ObjectName, names: &[Name]) -> Result<Option<Name>> {
        let own = own_part(name)?;
        if let Some(schema) = self.schema_of(name)? {
            return self.find_in(&[&schema], own, names);
        }
        let temporary = self.catalogue().temporary.get(&folded(own));
        match temporary.filter(|found| names.contains(found)) {
            Some(found) => Ok(Some(found.clone())),
            None => self.find_in(&self.catalogue().searched(), own, names),
        }
    }

    /// The one of `names` that differs from `name` only in its schema.
    fn elsewhere(&self, name: &ObjectName, names: &[Name]) -> Option<String> {
        let mut parts = names.iter().map(|full| self.catalogue().split(full));
        let wanted = folded(own_part(name).ok()?);
        parts.find(|(_, own)| wanted == *own).map(|(schema, own)| format!("{schema}.{own}"))
    }

    /// As [`Reader::find`], for a `kind` of thing that must be there.
    pub fn required(&self, kind: &str, name: &ObjectName, names: &[Name]) -> Result<Name> {
        let missing = || {
            let parts = name.0.iter().filter_map(|part| Some(part.as_ident()?.value.as_str()));
            let written = parts.collect::<Vec<_>>().join(".");
            let error = Error::new(format!("there is no {kind} `{written}`"));
            match self.elsewhere(name, names) {
                Some(full) => error.help(format!("there is one in another schema: `{full}`")),
                None => error.suggest(&written, names),
            }
        };
        self.find(name, names)?.ok_or_else(missing)
    }

    /// The full name that something new gets, if it is written as `name`.
    pub fn placed(&self, name: &ObjectName) -> Result<Name> {
        let first = || self.catalogue().searched().first().map(|schema| Name::from(*schema));
        let schema = self.schema_of(name)?.or_else(first).ok_or_else(|| {
            Error::new("the search path has no schema to create this in")
                .help("name the schema, or RESET search_path")
        })?;
        self.placed_in(&schema, own_part(name)?)
    }

    pub fn placed_in(&self, schema: &str, own: &Ident) -> Result<Name> {
        let full = full_name(schema, &folded(own));
        if self.catalogue().split(&full).0 != schema {
            return Err(unsupported(format!(
                "a quoted name that starts with a schema and a dot, as {own} does,"
            )));
        }
        Ok(full)
    }

    /// The full names of the tables, the views and the definitions that may have rows.
    pub fn relations(&self) -> Vec<Name> {
        let defined = self.scope.definitions_in(Mode::Null).filter(|own| !own.is_function);
        self.scope.tables.names().chain(defined.map(|own| &own.name)).cloned().collect()
    }

    /// The same, and the views that were skipped.
    pub fn declared_relations(&self) -> Vec<Name> {
        let mut names = self.relations();
        names.extend(self.catalogue().skipped_views.keys().cloned());
        names
    }

    pub fn is_skipped_view(&self, name: &Name) -> bool {
        self.catalogue().skipped_views.contains_key(name) && !self.scope.knows(Mode::Null, name)
    }

    /// The table, view or definition that `name` refers to.
    pub fn existing(&self, name: &ObjectName) -> Result<Name> {
        let found = self.required("table", name, &self.declared_relations());
        let found = found.map_err(|error| self.locate(error, name))?;
        if self.is_skipped_view(&found) {
            let why = &self.catalogue().skipped_views[&found];
            let error = Error::new(format!("the view `{found}` was skipped: {why}"));
            return Err(self.locate(Error { cause: Cause::Unsupported, ..error }, name));
        }
        Ok(found)
    }

    pub fn declared_types(&self) -> Vec<Name> {
        self.scope.types.keys().chain(self.catalogue().domains.keys()).cloned().collect()
    }

    /// The enum or domain that `name` refers to; `None` if no schema has one of that name.
    pub fn declared_type_named(&self, name: &ObjectName) -> Result<Option<Name>> {
        let names = self.declared_types();
        let is_own = name.0.len() == 1 || name.0[0].to_string() != "pg_catalog";
        if !is_own || self.find(name, &names)?.is_none() && self.elsewhere(name, &names).is_none() {
            return Ok(None);
        }
        self.required("type", name, &names).map(Some)
    }

    /// What a column's qualifier is called in an `Env`: `t`, or with its schema `public.t`.
    pub fn qualifier(&self, name: &ObjectName) -> Result<Ident> {
        if name.0.len() == 1 {
            return own_part(name).cloned();
        }
        Ok(Ident::with_quote('"', self.with_schema(&self.existing(name)?)))
    }

    pub fn with_schema(&self, full: &str) -> Name {
        let (schema, own) = self.catalogue().split(full);
        format!("{schema}.{own}").into()
    }
}
