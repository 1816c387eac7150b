//! `DROP` and `TRUNCATE`, and what depends on the things that they remove.

use super::{Change, Revision, Truncation};
use crate::calculus::tables::{ForeignKey, KeyKind};
use crate::calculus::{Mode, Name, Term};
use crate::semantics::check::{Scope, check};
use crate::sql::read::names::{folded, matching};
use crate::sql::read::{Reader, refuse, unsupported};
use crate::support::error::{Error, Result, attempt};
use sqlparser::ast::{
    self, CascadeOption, DropBehavior, ObjectName, ObjectType, TruncateIdentityOption,
    TruncateTableTarget,
};

pub fn cascades(behaviour: Option<DropBehavior>) -> bool {
    behaviour == Some(DropBehavior::Cascade)
}

/// The views that can be read in `scope`, but not in what is `remaining` of it.
pub fn dependent_views(scope: &Scope, remaining: &Scope) -> Result<Vec<Name>> {
    let mut found = Vec::new();
    for view in remaining.definitions_in(Mode::Null).filter(|definition| definition.is_view()) {
        let is_readable =
            |scope| attempt(check(&Term::name(&view.name), Mode::Sql, scope)).map(|t| t.is_some());
        if !is_readable(remaining)? && is_readable(scope)? {
            found.push(view.name.clone());
        }
    }
    Ok(found)
}

pub fn view_in_the_way(view: &Name, can_cascade: bool) -> Error {
    let help = if can_cascade {
        "drop the view first, or add CASCADE"
    } else {
        "drop the view first, and make it again afterwards"
    };
    Error::new(format!("the view `{view}` depends on this")).help(help)
}

pub fn reference_in_the_way(table: &Name, key: &ForeignKey) -> Error {
    Error::new(format!("the foreign key `{}` of `{table}` refers to `{}`", key.name, key.parent))
}

impl Reader<'_> {
    pub(super) fn drop_all(
        &self,
        kind: ObjectType,
        names: &[ObjectName],
        may_be_missing: bool,
        cascades: bool,
    ) -> Result<Change> {
        let mut revision = Revision::new(self.scope);
        for written in names {
            let name = match self.local(written) {
                Ok(name) => folded(name),
                // Its schema is not there either.
                Err(_) if may_be_missing => continue,
                Err(error) => return Err(error),
            };
            let was_there = match kind {
                ObjectType::View | ObjectType::MaterializedView
                    if revision.catalogue.skipped_views.remove(&name).is_some() =>
                {
                    true
                }
                ObjectType::Table | ObjectType::View | ObjectType::MaterializedView => {
                    let Some(name) = self.existing_if(written, may_be_missing)? else { continue };
                    if self.scope.tables.get(&name).is_some() != (kind == ObjectType::Table) {
                        return Err(Error::new(format!(
                            "`{name}` is not a {}",
                            kind.to_string().to_lowercase()
                        )));
                    }
                    revision.dropped.push(name);
                    true
                }
                ObjectType::Index => self.drop_index(written, cascades, &mut revision)?,
                ObjectType::Sequence => self.drop_sequence(&name, cascades, &mut revision)?,
                ObjectType::Type => self.drop_type(&name, cascades, &mut revision)?,
                other => return Err(unsupported(format!("DROP {other}"))),
            };
            if !was_there && !may_be_missing {
                let error =
                    Error::new(format!("there is no {} `{name}`", kind.to_string().to_lowercase()));
                return Err(self.locate(error, written));
            }
        }
        if !revision.dropped.is_empty() {
            self.drop_dependents(cascades, &mut revision)?;
        }
        Ok(revision.into())
    }

    /// Deals with all that needs the tables and views in `revision.dropped`.
    fn drop_dependents(&self, cascades: bool, revision: &mut Revision) -> Result<()> {
        let tables = &self.scope.tables;
        for name in revision.dropped.clone() {
            for child in tables.family(&name) {
                if revision.dropped.contains(&child) {
                    continue;
                }
                if !cascades && tables.whole_of(&child).is_none() {
                    return Err(Error::new(format!("`{child}` inherits from `{name}`"))
                        .help("drop it first, or add CASCADE"));
                }
                revision.dropped.push(child);
            }
        }
        let mut remaining = self.scope.clone();
        revision.dropped.iter().for_each(|name| remaining.remove(name));
        let views = dependent_views(self.scope, &remaining)?;
        if let Some(view) = views.first().filter(|_| !cascades) {
            return Err(view_in_the_way(view, true));
        }
        revision.dropped.extend(views);
        let dropped = revision.dropped.clone();
        for (table, key) in revision.references(self.scope, |key| dropped.contains(&key.parent)) {
            if cascades {
                revision.remove_reference(&table, &key.name, self.scope)?;
            } else if !revision.catalogue.ignores_references {
                return Err(
                    reference_in_the_way(&table, &key).help("CASCADE drops the foreign key too")
                );
            }
        }
        for table in dropped.iter().filter_map(|name| tables.get(name)) {
            for name in table.constraints().sequences() {
                self.release_sequence(name, revision);
            }
        }
        revision.catalogue.indexes.retain(|_, table| !dropped.contains(table));
        revision.catalogue.without_triggers.retain(|table| !dropped.contains(table));
        Ok(())
    }

    /// Drops a sequence that belonged to a column which has gone, unless another column uses it.
    pub(super) fn release_sequence(&self, name: &Name, revision: &mut Revision) {
        let is_used = revision
            .constraints(self.scope)
            .iter()
            .any(|(_, own)| own.sequences().any(|used| used == name));
        revision
            .catalogue
            .sequences
            .retain(|own, sequence| own != name || is_used || !sequence.is_owned);
    }

    fn drop_index(
        &self,
        written: &ObjectName,
        cascades: bool,
        revision: &mut Revision,
    ) -> Result<bool> {
        let name = self.local(written)?;
        let plain: Vec<Name> = revision.catalogue.indexes.keys().cloned().collect();
        if let Some(found) = matching(name, &plain, Name::as_str).first() {
            let table = &self.scope.tables.catalogue().indexes[*found];
            revision.catalogue.indexes.remove(*found);
            if self.scope.tables.get(table).is_some_and(|own| !own.constraints().skipped.is_empty())
            {
                self.drop_constraint(&self.scope.tables.family(table), found, cascades, revision)?;
            }
            return Ok(true);
        }
        for (table, stored) in self.scope.tables.iter() {
            let Some(key) = matching(name, &stored.constraints().keys, |key| &key.name).pop()
            else {
                continue;
            };
            if key.kind != KeyKind::Index {
                return Err(Error::new(format!("`{}` is a constraint of `{table}`", key.name))
                    .help("ALTER TABLE ... DROP CONSTRAINT drops it"));
            }
            return self.drop_constraint(
                &self.scope.tables.family(table),
                &key.name,
                cascades,
                revision,
            );
        }
        Ok(false)
    }

    fn drop_sequence(&self, name: &Name, cascades: bool, revision: &mut Revision) -> Result<bool> {
        for (table, stored) in self.scope.tables.iter() {
            if stored.constraints().sequences().all(|used| used != name) {
                continue;
            }
            if !cascades {
                return Err(Error::new(format!(
                    "a column of `{table}` uses the sequence `{name}`"
                ))
                .help("CASCADE drops its default too"));
            }
            revision.change(table, self.scope, |draft| {
                draft.constraints.defaults.retain(|_, default| default.sequence() != Some(name));
                Ok(())
            })?;
        }
        Ok(revision.catalogue.sequences.remove(name).is_some())
    }

    /// A column keeps the meaning of its type, and does not remember the name.
    fn drop_type(&self, name: &Name, cascades: bool, revision: &mut Revision) -> Result<bool> {
        let ty = revision.types.remove(name);
        let mut types =
            self.scope.tables.iter().flat_map(|(_, table)| table.constraints().types.values());
        let may_be_used = types.any(|used| Some(used) == ty.as_ref());
        refuse(&[(cascades && may_be_used, "dropping a type with the columns that have it")])?;
        revision.catalogue.domains.remove(name);
        // One that we skipped was there too, for all we know.
        Ok(true)
    }

    pub(super) fn truncate(&self, truncate: &ast::Truncate) -> Result<Change> {
        // The word TABLE is optional.
        let ast::Truncate {
            table: _,
            table_names,
            if_exists,
            identity,
            cascade,
            partitions,
            on_cluster,
        } = truncate;
        refuse(&[(
            partitions.is_some() || on_cluster.is_some(),
            "TRUNCATE with PARTITION or ON CLUSTER",
        )])?;
        let mut tables = Vec::new();
        // A star after the name means what no ONLY before it does.
        for TruncateTableTarget { name, only, has_asterisk: _ } in table_names {
            if self.existing_if(name, *if_exists)?.is_some() {
                let (name, _) = self.target(name, "TRUNCATE of")?;
                tables.extend(if *only { vec![name] } else { self.scope.tables.family(&name) });
            }
        }
        let revision = Revision::new(self.scope);
        let outside = |tables: &[Name]| {
            let is_emptied = |key: &ForeignKey| {
                self.scope.tables.family(&key.parent).iter().any(|member| {
                    tables.contains(member)
                        && (*member == key.parent || self.scope.tables.whole_of(member).is_some())
                })
            };
            let mut found = revision.references(self.scope, is_emptied);
            found.retain(|(table, _)| !tables.contains(table));
            found
        };
        while *cascade == Some(CascadeOption::Cascade)
            && let Some((table, _)) = outside(&tables).pop()
        {
            tables.push(table);
        }
        if let Some((table, key)) =
            outside(&tables).first().filter(|_| !revision.catalogue.ignores_references)
        {
            return Err(reference_in_the_way(table, key)
                .help(format!("truncate `{table}` too, or add CASCADE")));
        }
        let restarts = *identity == Some(TruncateIdentityOption::Restart);
        Ok(Change::Truncate(Truncation { tables, restarts }))
    }
}
