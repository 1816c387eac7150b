//! Tables that take their columns from others: `LIKE`, `INHERITS` and partitions.

use super::Draft;
use super::drop::view_in_the_way;
use super::words::Words;
use crate::calculus::tables::{ColumnDefault, Key, KeyKind, KeyPart};
use crate::calculus::{Collection, Fields, Kind, Mode, Name, Term};
use crate::sql::read::typed::{each, projection};
use crate::sql::read::{Reader, refuse};
use crate::support::error::{Error, Result};
use sqlparser::ast::{
    CreateTableLike, CreateTableLikeDefaults, CreateTableLikeKind, ForValues, ObjectName,
};

/// Gives `child` what it lacks of `parent`'s columns and `CHECK`s. A partition gets the keys too.
/// `before` has the columns of `parent` when it last did so, since when `child` may have dropped a
/// `NOT NULL`.
fn inherit(
    reader: &Reader,
    parent: &Draft,
    before: Option<&Fields>,
    child: &mut Draft,
) -> Result<()> {
    for column in &parent.columns {
        let label = &column.label;
        let is_new = before.and_then(|before| before.get(label)) != Some(&column.ty);
        let is_first = before.is_none_or(|before| before.get(label).is_none());
        child.constraints.lineage.has_merged_column |= is_first && child.find(label).is_some();
        let declared = |table: &Draft| table.constraints.column_type(label, &column.ty);
        match child.find(label) {
            Some(own)
                if own.ty.implicit() != column.ty.implicit()
                    || declared(child) != declared(parent) =>
            {
                return Err(Error::new(format!("`{label}` has another type in `{}`", parent.name)));
            }
            Some(_) if is_new && !column.ty.is_option() => child.require(label)?,
            Some(_) => {}
            None => {
                child.columns.push(column.clone());
                let (own, other) = (&mut child.constraints, &parent.constraints);
                own.types.extend(other.types.get(label).map(|ty| (label.clone(), ty.clone())));
                let named = other.named_types.get(label);
                own.named_types.extend(named.map(|ty| (label.clone(), ty.clone())));
                own.defaults
                    .extend(other.defaults.get(label).map(|how| (label.clone(), how.clone())));
            }
        }
    }
    for check in parent.constraints.checks.iter().filter(|check| check.is_inherited) {
        if child.constraints.names().all(|name| *name != check.name) {
            child.constraints.checks.push(check.clone());
            child.unverified.push(check.name.clone());
        }
    }
    let is_partition = parent.constraints.lineage.is_partitioned();
    for skipped in parent.constraints.skipped.iter().filter(|own| is_partition || !own.is_index) {
        if child.constraints.names().all(|name| *name != skipped.name) {
            child.constraints.skipped.push(skipped.clone());
            child.unverified.push(skipped.name.clone());
        }
    }
    if !is_partition {
        return Ok(());
    }
    for key in &parent.constraints.keys {
        if !child.constraints.keys.iter().any(|own| is_same_key(own, key)) {
            let name = match key.kind {
                KeyKind::Primary => reader.usual_name(child, &[], "pkey"),
                _ => reader.usual_name(child, &key.columns().unwrap_or_default(), "key"),
            };
            child.add_key(Key { name, ..key.clone() });
        }
    }
    for key in &parent.constraints.foreign_keys {
        if child.constraints.names().all(|name| *name != key.name) {
            child.constraints.foreign_keys.push(key.clone());
            child.unverified.push(key.name.clone());
        }
    }
    Ok(())
}

pub fn is_same_key(a: &Key, b: &Key) -> bool {
    let texts = |key: &Key| -> Vec<String> {
        let parts = key.parts.iter().map(|part| match part {
            KeyPart::Column(label) => label.to_string(),
            KeyPart::Computed(formula) => formula.source.clone(),
        });
        parts.chain(key.filter.iter().map(|filter| filter.source.clone())).collect()
    };
    a.kind == b.kind && a.nulls == b.nulls && texts(a) == texts(b)
}

impl Reader<'_> {
    /// `FROM ONLY`: a table shows its children's rows among its own, so they are taken away again.
    pub fn without_children(&self, rows: &Term) -> Result<Term> {
        let tables = &self.scope.tables;
        let Kind::Stored(_, name) = rows.kind() else { return Ok(rows.clone()) };
        let (mut own, mut descendants) = (rows.clone(), 0);
        for child in tables.children(name) {
            descendants += tables.family(&child).len();
            let (r, stored) =
                (Name::from("r"), Term::unchecked(Kind::Stored(Collection::Bag, child)));
            let inherited =
                each(&projection(&r, tables.table(name)?.schema().labels()), &r, &stored);
            own = Term::unchecked(Kind::Except(Collection::Bag, own, inherited));
        }
        let has_twice = descendants + 1 != tables.family(name).len();
        refuse(&[(has_twice, "ONLY on a table that another inherits from in two ways")])?;
        Ok(own)
    }

    /// Refuses to change the children of `parent` while a view that says `ONLY` counts on them.
    fn check_views_of(&self, parent: &Name) -> Result<()> {
        for view in self.scope.definitions_in(Mode::Null).filter(|found| found.is_view()) {
            let is_parent =
                |term: &Term| matches!(term.kind(), Kind::Stored(_, name) if name == parent);
            let mut words = Words::of(&view.source);
            let says_only = words.any(|token| token.is("only")) && words.peek().is_some();
            if says_only && view.body.any(is_parent) {
                return Err(view_in_the_way(&view.name, false));
            }
        }
        Ok(())
    }

    pub(super) fn copy_columns(&self, like: &CreateTableLikeKind, draft: &mut Draft) -> Result<()> {
        let (CreateTableLikeKind::Parenthesized(like) | CreateTableLikeKind::Plain(like)) = like;
        let CreateTableLike { name, defaults } = like;
        let model = self.revision.look(&self.existing(name)?)?;
        draft.columns = model.columns;
        draft.constraints.types = model.constraints.types;
        draft.constraints.named_types = model.constraints.named_types;
        draft.constraints.checks = model.constraints.checks;
        draft.constraints.checks.retain(|check| check.is_of_domain);
        if *defaults == Some(CreateTableLikeDefaults::Including) {
            draft.constraints.defaults = model.constraints.defaults;
            draft.constraints.defaults.retain(|_, how| !matches!(how, ColumnDefault::Generated(_)));
        }
        Ok(())
    }

    /// Makes `child` inherit from `parent`, as a partition if it has `values`.
    pub(super) fn descend(
        &mut self,
        child: &mut Draft,
        parent: &ObjectName,
        values: Option<&ForValues>,
    ) -> Result<()> {
        let name = self.existing(parent)?;
        self.check_views_of(&name)?;
        let mut parent = self.revision.take(&name)?;
        let lineage = &child.constraints.lineage;
        let lacks_column = parent.labels().iter().any(|label| child.find(label).is_none());
        let has_more = values.is_some() && child.columns.len() != parent.columns.len();
        let problem = if self.scope.tables.family(&child.name).contains(&name) {
            Some(format!("`{}` would inherit from itself", child.name))
        } else if lineage.parents.contains(&name) || lineage.bound.is_some() {
            Some(format!("`{}` has a parent already", child.name))
        } else if values.is_some() != parent.constraints.lineage.is_partitioned() {
            Some(format!("`{name}` is {}partitioned", if values.is_some() { "not " } else { "" }))
        } else if child.former.is_some() && (lacks_column || has_more) {
            Some(format!("`{}` does not have the columns of `{name}`", child.name))
        } else {
            None
        };
        if let Some(problem) = problem {
            return Err(Error::new(problem));
        }
        inherit(self, &parent, None, child)?;
        if let Some(values) = values {
            self.bind_partition(child, &parent, values)?;
        }
        child.constraints.lineage.parents.push(name);
        parent.constraints.lineage.children.retain(|other| *other != child.name);
        parent.constraints.lineage.children.push(child.name.clone());
        self.revision.put(parent);
        Ok(())
    }

    /// Ends the inheritance of `child` from `parent`. It keeps its columns and rows.
    pub(super) fn disown(&mut self, child: &Name, parent: &Name) -> Result<()> {
        if !self.scope.tables.children(parent).contains(child) {
            return Err(Error::new(format!("`{child}` does not inherit from `{parent}`")));
        }
        self.check_views_of(parent)?;
        self.revision.draft(parent)?.constraints.lineage.children.retain(|own| own != child);
        let lineage = &mut self.revision.draft(child)?.constraints.lineage;
        lineage.parents.retain(|own| own != parent);
        (lineage.bound, lineage.ranges) = (None, Vec::new());
        Ok(())
    }

    /// Passes what `name` has gained on to all that descend from it.
    pub(super) fn hand_down(&mut self, name: &Name) -> Result<()> {
        for member in self.scope.tables.family(name) {
            for child in self.scope.tables.children(&member) {
                let parent = self.revision.look(&member)?;
                let before = Some(&**self.scope.tables.table(&member)?.schema());
                let mut child = self.revision.take(&child)?;
                inherit(self, &parent, before, &mut child)?;
                self.revision.put(child);
            }
        }
        Ok(())
    }
}
