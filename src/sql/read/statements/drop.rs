//! `DROP` and `TRUNCATE`, and what depends on the things that they remove.

use super::targets::if_exists;
use super::words::Words;
use super::{Change, Revision};
use crate::calculus::tables::{ForeignKey, KeyKind};
use crate::calculus::{Mode, Name, Term};
use crate::semantics::check::{Scope, check};
use crate::sql::read::{Reader, refuse};
use crate::support::error::{Error, Result, attempt};

/// What has a name in a schema.
pub const KINDS: &[&str] =
    &["table", "view", "materialized view", "index", "sequence", "type", "domain"];

pub fn view_in_the_way(view: &Name, can_cascade: bool) -> Error {
    let help = if can_cascade {
        "drop the view first, or add CASCADE"
    } else {
        "drop the view first, and make it again afterwards"
    };
    Error::new(format!("the view `{view}` depends on this")).help(help)
}

fn reference_in_the_way(table: &Name, key: &ForeignKey) -> Error {
    Error::new(format!("the foreign key `{}` of `{table}` refers to `{}`", key.name, key.parent))
}

/// Drops the foreign keys that `is_meant` accepts, or without `CASCADE` complains of them.
pub fn drop_references(
    is_meant: impl Fn(&ForeignKey) -> bool,
    cascades: bool,
    revision: &mut Revision,
) -> Result<()> {
    for (table, key) in revision.references(is_meant) {
        if !cascades {
            return Err(
                reference_in_the_way(&table, &key).help("CASCADE drops the foreign key too")
            );
        }
        revision.draft(&table)?.constraints.foreign_keys.retain(|own| own.name != key.name);
    }
    Ok(())
}

/// Drops a sequence that belonged to a column which has gone, unless another column uses it.
pub fn release_sequence(name: &Name, revision: &mut Revision) {
    if revision.tables_with(|own| own.sequences().any(|used| used == name)).is_empty() {
        revision.catalogue.sequences.retain(|own, sequence| own != name || !sequence.is_owned);
    }
}

pub fn drop_sequence(name: &Name, cascades: bool, revision: &mut Revision) -> Result<()> {
    for table in revision.tables_with(|own| own.sequences().any(|used| used == name)) {
        if !cascades {
            return Err(Error::new(format!("a column of `{table}` uses the sequence `{name}`"))
                .help("CASCADE drops its default too"));
        }
        revision.draft(&table)?.constraints.defaults.retain(|_, own| own.sequence() != Some(name));
    }
    revision.catalogue.sequences.remove(name);
    Ok(())
}

pub fn drop_type(name: &Name, cascades: bool, revision: &mut Revision) -> Result<()> {
    let users = revision.tables_with(|own| own.named_types.values().any(|used| used == name));
    if let Some(table) = users.first() {
        refuse(&[(cascades, "dropping a type with the columns that have it")])?;
        return Err(Error::new(format!("a column of `{table}` has the type `{name}`"))
            .help("drop the column first, or change its type"));
    }
    revision.types.remove(name);
    revision.catalogue.domains.remove(name);
    Ok(())
}

impl Reader<'_> {
    /// The full names among which one of these [`KINDS`] is looked for.
    pub(super) fn names_of(&self, kind: &str) -> Vec<Name> {
        match kind {
            "index" => self.indexes().into_iter().map(|(name, _)| name).collect(),
            "sequence" => self.catalogue().sequences.keys().cloned().collect(),
            "type" | "domain" => self.declared_types(),
            _ => self.declared_relations(),
        }
    }

    pub(super) fn drop(&mut self, mut words: Words) -> Result<bool> {
        let Some(kind) = words.eat("drop").then(|| words.eat_any(KINDS)).flatten() else {
            return Ok(false);
        };
        words.eat("concurrently");
        let may_be_missing = words.eat("if exists");
        let names = words.list(|words| Ok((words.place(), words.qualified()?)))?;
        let cascades = words.cascades()?;
        for (place, written) in names {
            let found =
                self.required(kind, &written, &self.names_of(kind)).map_err(|e| e.at(place));
            let Some(name) = if_exists(found, may_be_missing)? else { continue };
            match kind {
                "index" => self.drop_index(&name, cascades)?,
                "sequence" => drop_sequence(&name, cascades, &mut self.revision)?,
                "type" | "domain" => drop_type(&name, cascades, &mut self.revision)?,
                _ if self.kind_of(&name) != kind
                    && (kind == "table" || !self.is_skipped_view(&name)) =>
                {
                    return Err(Error::new(format!("`{name}` is not a {kind}")));
                }
                _ => self.revision.dropped.push(name),
            }
        }
        if !self.revision.dropped.is_empty() {
            self.drop_dependents(cascades)?;
        }
        Ok(true)
    }

    /// Drops the views that cannot be read in what is `remaining` of the scope, if the statement
    /// `cascades`, and otherwise complains of them. `None` is for one that takes no `CASCADE`.
    pub(super) fn drop_views(&mut self, remaining: &Scope, cascades: Option<bool>) -> Result<()> {
        let views = remaining.definitions_in(Mode::Null).filter(|found| found.is_view());
        let views = views.map(|view| (&view.name, Term::name(&view.name)));
        let materialized = remaining.tables.catalogue().materialized.iter();
        let materialized = materialized.filter(|(name, _)| remaining.tables.get(name).is_some());
        for (name, rows) in views.chain(materialized.map(|(name, view)| (name, view.rows.clone())))
        {
            let read = |scope| attempt(check(&rows, Mode::Sql, scope));
            if read(remaining)?.is_none() && read(self.scope)?.is_some() {
                if cascades != Some(true) {
                    return Err(view_in_the_way(name, cascades.is_some()));
                }
                // What reads a materialized view can be read until that has gone.
                self.revision.dropped.push(name.clone());
                self.revision.catalogue.materialized.remove(name);
                let mut rest = remaining.clone();
                rest.remove(name);
                return self.drop_views(&rest, cascades);
            }
        }
        Ok(())
    }

    /// Deals with all that needs the tables and views in `revision.dropped`.
    pub(super) fn drop_dependents(&mut self, cascades: bool) -> Result<()> {
        let tables = &self.scope.tables;
        for name in self.revision.dropped.clone() {
            for child in tables.family(&name) {
                if self.revision.dropped.contains(&child) {
                    continue;
                }
                if !cascades && tables.whole_of(&child).is_none() {
                    return Err(Error::new(format!("`{child}` inherits from `{name}`"))
                        .help("drop it first, or add CASCADE"));
                }
                self.revision.dropped.push(child);
            }
        }
        let mut remaining = self.scope.clone();
        self.revision.dropped.iter().for_each(|name| remaining.remove(name));
        self.drop_views(&remaining, Some(cascades))?;
        let dropped = self.revision.dropped.clone();
        if cascades || !self.revision.catalogue.ignores_references {
            drop_references(|key| dropped.contains(&key.parent), cascades, &mut self.revision)?;
        }
        for table in dropped.iter().filter_map(|name| tables.get(name)) {
            for name in table.constraints().sequences() {
                release_sequence(name, &mut self.revision);
            }
        }
        let catalogue = &mut self.revision.catalogue;
        catalogue.indexes.retain(|_, index| !dropped.contains(&index.table));
        for name in &dropped {
            catalogue.without_triggers.remove(name);
            catalogue.temporary.remove(name);
            catalogue.skipped_views.remove(name);
            catalogue.materialized.remove(name);
        }
        Ok(())
    }

    fn drop_index(&mut self, name: &Name, cascades: bool) -> Result<()> {
        if self.revision.catalogue.indexes.remove(name).is_some() {
            return Ok(());
        }
        let own = Name::from(self.catalogue().split(name).1);
        for (_, table) in self.indexes().iter().filter(|(full, _)| full == name) {
            let keys = self.revision.look(table)?.constraints.keys;
            if keys.iter().any(|key| key.name == own && key.kind != KeyKind::Index) {
                return Err(Error::new(format!("`{own}` is a constraint of `{table}`"))
                    .help("ALTER TABLE ... DROP CONSTRAINT drops it"));
            }
            self.drop_constraint(&self.scope.tables.family(table), &own, cascades)?;
        }
        Ok(())
    }

    pub(super) fn truncate(&self, mut words: Words) -> Result<Change> {
        words.eat_any(&["truncate table", "truncate"]);
        let families = words.list(|words| {
            let (is_alone, place, name) = (words.eat("only"), words.place(), words.qualified()?);
            let (name, _) = self.target(&name, "TRUNCATE of").map_err(|error| error.at(place))?;
            words.eat("*");
            Ok(if is_alone { vec![name] } else { self.scope.tables.family(&name) })
        })?;
        let restarts =
            words.eat_any(&["restart identity", "continue identity"]) == Some("restart identity");
        let (mut tables, cascades) = (families.concat(), words.cascades()?);
        let outside = |tables: &[Name]| {
            let is_emptied = |key: &ForeignKey| {
                self.scope.tables.family(&key.parent).iter().any(|member| {
                    tables.contains(member)
                        && (*member == key.parent || self.scope.tables.whole_of(member).is_some())
                })
            };
            let mut found = self.revision.references(is_emptied);
            found.retain(|(table, _)| !tables.contains(table));
            found
        };
        while cascades && let Some((table, _)) = outside(&tables).pop() {
            tables.push(table);
        }
        if let Some((table, key)) =
            outside(&tables).first().filter(|_| !self.revision.catalogue.ignores_references)
        {
            return Err(reference_in_the_way(table, key)
                .help(format!("truncate `{table}` too, or add CASCADE")));
        }
        Ok(Change::Truncate { tables, restarts })
    }
}
