//! `RENAME TO` and `SET SCHEMA`, which both give something another full name.

use super::drop::KINDS;
use super::words::Words;
use super::{Change, Revision};
use crate::calculus::Name;
use crate::calculus::tables::{ColumnDefault, full_name};
use crate::sql::read::Reader;
use crate::support::error::{Error, Result, attempt};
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
    pub(super) fn rename(&mut self, mut words: Words) -> Result<Option<Change>> {
        let Some(kind) = words.eat("alter").then(|| words.eat_any(KINDS)).flatten() else {
            return Ok(None);
        };
        let (may_be_missing, place, written) = words.altered()?;
        let Some(action) = words.eat_any(&["rename to", "set schema"]) else { return Ok(None) };
        let given = words.identifier()?;
        words.expect_end()?;
        let names = self.names_of(kind);
        let mut revision = Revision::new(self.scope);
        let old = self.required(kind, &written, &names).map_err(|error| error.at(place));
        let Some(old) = (if may_be_missing { attempt(old)? } else { Some(old?) }) else {
            return Ok(Some(revision.into()));
        };
        let new = match (action, self.catalogue().split(&old)) {
            ("rename to", (schema, _)) => self.placed_in(schema, &given)?,
            (_, (_, own)) => self.placed_in(&self.schema(&given)?, &Ident::with_quote('"', own))?,
        };
        if new != old {
            check_free(&new, names.iter())?;
            match kind {
                "sequence" => self.rename_sequence(&old, &new, &mut revision)?,
                "index" => return Ok(None),
                "type" | "domain" => {
                    rename_key(&mut revision.types, &old, &new);
                    rename_key(&mut revision.catalogue.domains, &old, &new);
                    for table in revision
                        .tables_with(|own| own.named_types.values().any(|used| *used == old))
                    {
                        rename_among(
                            revision.draft(&table)?.constraints.named_types.values_mut(),
                            &old,
                            &new,
                        );
                    }
                }
                _ => self.rename_relation(&old, &new, &mut revision)?,
            }
        }
        Ok(Some(revision.into()))
    }

    fn rename_sequence(&self, old: &Name, new: &Name, revision: &mut Revision) -> Result<()> {
        rename_key(&mut revision.catalogue.sequences, old, new);
        for table in revision.tables_with(|own| own.sequences().any(|used| used == old)) {
            for default in revision.draft(&table)?.constraints.defaults.values_mut() {
                if let ColumnDefault::Sequence(name, _) = default {
                    rename_among([name], old, new);
                }
            }
        }
        Ok(())
    }

    fn rename_relation(&self, old: &Name, new: &Name, revision: &mut Revision) -> Result<()> {
        let catalogue = &mut revision.catalogue;
        rename_key(&mut catalogue.skipped_views, old, new);
        for set in [&mut catalogue.without_triggers, &mut catalogue.temporary] {
            if set.remove(old) {
                set.insert(new.clone());
            }
        }
        (revision.renames, revision.renamed) = (true, Some((old.clone(), new.clone())));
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
                self.rename_sequence(name, &to, revision)?;
            }
        }
        rename_among(
            revision.catalogue.indexes.values_mut().map(|index| &mut index.table),
            old,
            new,
        );
        for (name, _) in catalogue.indexes.iter().filter(|(_, index)| index.table == *old) {
            if let Some(to) = moved(name) {
                check_free(&to, catalogue.indexes.keys())?;
                rename_key(&mut revision.catalogue.indexes, name, &to);
            }
        }
        for other in revision.tables_with(|own| own.clone().related().any(|name| name == old)) {
            rename_among(revision.draft(&other)?.constraints.related(), old, new);
        }
        let mut draft = revision.take(old)?;
        draft.name = new.clone();
        self.bind_early_references(&draft, revision)?;
        revision.put(draft);
        Ok(())
    }
}
