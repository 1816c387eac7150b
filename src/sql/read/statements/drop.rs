//! `DROP` and `TRUNCATE`, and what depends on the things that they remove.

use super::{Change, Revision, Truncation};
use crate::calculus::tables::{ForeignKey, KeyKind};
use crate::calculus::{Mode, Name, Term};
use crate::semantics::check::{Scope, check};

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
        let indexes = self.indexes();
        let known = match kind {
            ObjectType::Table | ObjectType::View | ObjectType::MaterializedView => {
                self.declared_relations()
            }
            ObjectType::Index => indexes.iter().map(|(name, _)| name.clone()).collect(),
            ObjectType::Sequence => self.catalogue().sequences.keys().cloned().collect(),
            ObjectType::Type => self.declared_types(),
            other => return Err(unsupported(format!("DROP {other}"))),
        };
        let noun = kind.to_string().to_lowercase();
        for written in names {
            let name = match self.required(&noun, written, &known) {
                Ok(name) => name,
                Err(_) if may_be_missing => continue,
                Err(error) => return Err(self.locate(error, written)),
            };
            match kind {
                ObjectType::Index => {
                    for (_, table) in indexes.iter().filter(|(own, _)| *own == name) {
                        self.drop_index(&name, table, cascades, &mut revision)?;
                    }
                }
                ObjectType::Sequence => self.drop_sequence(&name, cascades, &mut revision)?,
                ObjectType::Type => self.drop_type(&name, cascades, &mut revision)?,
                _ if self.scope.tables.get(&name).is_some() != (kind == ObjectType::Table) => {
                    return Err(Error::new(format!("`{name}` is not a {noun}")));
                }
                _ => revision.dropped.push(name),
            }
        }
        if !revision.dropped.is_empty() {
            self.drop_dependents(cascades, &mut revision)?;
        }
        Ok(revision.into())
    }

    /// Deals with all that needs the tables and views in `revision.dropped`.
    pub(super) fn drop_dependents(&self, cascades: bool, revision: &mut Revision) -> Result<()> {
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
        let catalogue = &mut revision.catalogue;
        catalogue.indexes.retain(|_, index| !dropped.contains(&index.table));
        for name in &dropped {
            catalogue.without_triggers.remove(name);
            catalogue.temporary.remove(name);
            catalogue.skipped_views.remove(name);
        }
        Ok(())
    }

    /// Drops a sequence that belonged to a column which has gone, unless another column uses it.
    pub(super) fn release_sequence(&self, name: &Name, revision: &mut Revision) {
        if revision
            .tables_with(self.scope, |own| own.sequences().any(|used| used == name))
            .is_empty()
        {
            revision.catalogue.sequences.retain(|own, sequence| own != name || !sequence.is_owned);
        }
    }

    fn drop_index(
        &self,
        name: &Name,
        table: &Name,
        cascades: bool,
        revision: &mut Revision,
    ) -> Result<()> {
        if revision.catalogue.indexes.remove(name).is_some() {
            return Ok(());
        }
        let own = Name::from(self.catalogue().split(name).1);
        let keys = revision.look(table, self.scope)?.constraints.keys;
        if keys.iter().any(|key| key.name == own && key.kind != KeyKind::Index) {
            return Err(Error::new(format!("`{own}` is a constraint of `{table}`"))
                .help("ALTER TABLE ... DROP CONSTRAINT drops it"));
        }
        self.drop_constraint(&self.scope.tables.family(table), &own, cascades, revision)
    }

    pub(super) fn drop_sequence(
        &self,
        name: &Name,
        cascades: bool,
        revision: &mut Revision,
    ) -> Result<()> {
        for table in
            revision.tables_with(self.scope, |own| own.sequences().any(|used| used == name))
        {
            if !cascades {
                return Err(Error::new(format!(
                    "a column of `{table}` uses the sequence `{name}`"
                ))
                .help("CASCADE drops its default too"));
            }
            revision.change(&table, self.scope, |draft| {
                draft.constraints.defaults.retain(|_, default| default.sequence() != Some(name));
                Ok(())
            })?;
        }
        revision.catalogue.sequences.remove(name);
        Ok(())
    }

    pub(super) fn drop_type(
        &self,
        name: &Name,
        cascades: bool,
        revision: &mut Revision,
    ) -> Result<()> {
        let users = revision
            .tables_with(self.scope, |own| own.named_types.values().any(|used| used == name));
        if let Some(table) = users.first() {
            refuse(&[(cascades, "dropping a type with the columns that have it")])?;
            return Err(Error::new(format!("a column of `{table}` has the type `{name}`"))
                .help("drop the column first, or change its type"));
        }
        revision.types.remove(name);
        revision.catalogue.domains.remove(name);
        Ok(())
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
