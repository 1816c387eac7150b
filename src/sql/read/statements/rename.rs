//! `RENAME TO` and `SET SCHEMA`, which both give something another full name.

use super::drop::KINDS;
use super::targets::if_exists;
use super::words::Words;
use crate::calculus::Name;
use crate::calculus::tables::{ColumnDefault, Constraints, full_name};
use crate::sql::read::Reader;
use crate::support::error::{Error, Result};
use sqlparser::ast::Ident;
use std::collections::BTreeMap;

pub fn rename_among<'n>(names: impl IntoIterator<Item = &'n mut Name>, old: &Name, new: &Name) {
    for name in names.into_iter().filter(|name| *name == old) {
        *name = new.clone();
    }
}

pub fn rename_key<T>(map: &mut BTreeMap<Name, T>, old: &Name, new: &Name) {
    if let Some(value) = map.remove(old) {
        map.insert(new.clone(), value);
    }
}

fn check_free<'n>(new: &Name, mut names: impl Iterator<Item = &'n Name>) -> Result<()> {
    if names.any(|name| name == new) {
        return Err(Error::new(format!("`{new}` exists already")));
    }
    Ok(())
}

impl Reader<'_> {
    pub(super) fn rename(&mut self, mut words: Words) -> Result<bool> {
        let Some(kind) = words.eat("alter").then(|| words.eat_any(KINDS)).flatten() else {
            return Ok(false);
        };
        let (may_be_missing, place, written) = words.altered()?;
        let Some(action) = words.eat_any(&["rename to", "set schema"]) else { return Ok(false) };
        let given = words.identifier()?;
        words.expect_end()?;
        let names = self.names_of(kind);
        let old = self.required(kind, &written, &names).map_err(|error| error.at(place));
        let Some(old) = if_exists(old, may_be_missing)? else {
            return Ok(true);
        };
        let new = match (action, self.catalogue().split(&old)) {
            ("rename to", (schema, _)) => self.placed_in(schema, &given)?,
            (_, (_, own)) => self.placed_in(&self.schema(&given)?, &Ident::with_quote('"', own))?,
        };
        if new != old {
            check_free(&new, names.iter())?;
            match kind {
                "sequence" => self.rename_sequence(&old, &new)?,
                "index" => return Ok(false),
                "type" | "domain" => {
                    rename_key(&mut self.revision.types, &old, &new);
                    rename_key(&mut self.revision.catalogue.domains, &old, &new);
                    let uses = |own: &Constraints| own.named_types.values().any(|ty| *ty == old);
                    for table in self.revision.tables_with(uses) {
                        let types = &mut self.revision.draft(&table)?.constraints.named_types;
                        rename_among(types.values_mut(), &old, &new);
                    }
                }
                _ => self.rename_relation(&old, &new)?,
            }
        }
        Ok(true)
    }

    fn rename_sequence(&mut self, old: &Name, new: &Name) -> Result<()> {
        rename_key(&mut self.revision.catalogue.sequences, old, new);
        for table in self.revision.tables_with(|own| own.sequences().any(|used| used == old)) {
            for default in self.revision.draft(&table)?.constraints.defaults.values_mut() {
                if let ColumnDefault::Sequence(name, _) = default {
                    rename_among([name], old, new);
                }
            }
        }
        Ok(())
    }

    fn rename_relation(&mut self, old: &Name, new: &Name) -> Result<()> {
        let catalogue = &mut self.revision.catalogue;
        rename_key(&mut catalogue.skipped_views, old, new);
        rename_key(&mut catalogue.materialized, old, new);
        for set in [&mut catalogue.without_triggers, &mut catalogue.temporary] {
            if set.remove(old) {
                set.insert(new.clone());
            }
        }
        (self.revision.renames, self.revision.renamed) = (true, Some((old.clone(), new.clone())));
        let Some(table) = self.scope.tables.get(old) else { return Ok(()) };
        // Its own sequences and its indexes go with it to another schema.
        let (catalogue, schema) = (self.catalogue(), self.catalogue().split(new).0);
        let moved =
            |name: &Name| Some(full_name(schema, catalogue.split(name).1)).filter(|to| to != name);
        let is_owned =
            |name: &&Name| catalogue.sequences.get(*name).is_some_and(|own| own.is_owned);
        for name in table.constraints().sequences().filter(is_owned) {
            if let Some(to) = moved(name) {
                check_free(&to, catalogue.sequences.keys())?;
                self.rename_sequence(name, &to)?;
            }
        }
        let indexes = self.revision.catalogue.indexes.values_mut();
        rename_among(indexes.map(|index| &mut index.table), old, new);
        for (name, _) in catalogue.indexes.iter().filter(|(_, index)| index.table == *old) {
            if let Some(to) = moved(name) {
                check_free(&to, catalogue.indexes.keys())?;
                rename_key(&mut self.revision.catalogue.indexes, name, &to);
            }
        }
        for other in self.revision.tables_with(|own| own.clone().related().any(|name| name == old))
        {
            rename_among(self.revision.draft(&other)?.constraints.related(), old, new);
        }
        let mut draft = self.revision.take(old)?;
        draft.name = new.clone();
        self.bind_early_references(&draft)?;
        self.revision.put(draft);
        Ok(())
    }
}
