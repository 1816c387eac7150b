//! The actions of `ALTER TABLE` on a column that is there already.

use super::columns::held_as;
use super::drop::release_sequence;
use super::foreign_keys::bound;
use super::formula::{Purpose, from_source, reread};
use super::rename::{rename_among, rename_key};
use super::{Cell, Draft, Origin};
use crate::calculus::tables::{Check, ColumnDefault, ForeignKey, Key, KeyPart, Table};
use crate::calculus::{Fields, Name, Type};
use crate::sql::read::{Reader, unsupported};
use crate::support::error::{Error, Result};
use sqlparser::ast::{AlterColumnOperation as Action, DataType, Expr, Ident};
use std::sync::Arc;

fn uses(key: &Key, label: &Name) -> bool {
    let in_part = |part: &KeyPart| match part {
        KeyPart::Column(own) => own == label,
        KeyPart::Computed(formula) => formula.mentions(label),
    };
    key.parts.iter().any(in_part)
        || key.filter.as_ref().is_some_and(|filter| filter.mentions(label))
}

/// The generated column that is computed from `label`, if there is one.
fn generated_from<'d>(draft: &'d Draft, label: &Name) -> Option<&'d Name> {
    draft.constraints.defaults.iter().find_map(|(own, default)| {
        matches!(default, ColumnDefault::Generated(formula) if formula.mentions(label))
            .then_some(own)
    })
}

impl Reader<'_> {
    /// The column that `name` refers to, and all the tables that must change with it. The views that
    /// cannot do without it are dealt with as `cascades` says.
    fn shared_column(
        &mut self,
        table: &Name,
        name: &Ident,
        cascades: Option<bool>,
    ) -> Result<(Name, Vec<Name>)> {
        let draft = self.revision.look(table)?;
        let label = self.label(name, &draft.labels())?;
        for parent in &draft.constraints.lineage.parents {
            let has_column =
                self.scope.tables.get(parent).is_some_and(|own| own.schema().get(&label).is_some());
            if has_column && self.scope.tables.children(parent).contains(table) {
                return Err(Error::new(format!(
                    "the column `{label}` is inherited from `{parent}`"
                ))
                .at(self.span_of_name(name)));
            }
        }
        let (family, mut remaining) = (self.scope.tables.family(table), self.scope.clone());
        for name in &family {
            let columns =
                self.scope.tables.table(name)?.schema().iter().filter(|(own, _)| *own != label);
            let schema = Arc::new(Fields::new(columns.cloned().collect()));
            remaining.tables.insert(name.clone(), Table::of_records(schema, &[])?);
        }
        self.drop_views(&remaining, cascades)?;
        Ok((label, family))
    }

    /// Refuses to change a column that decides which partition a row is in.
    fn check_unpartitioned(&self, draft: &Draft, label: &Name) -> Result<()> {
        for source in &draft.constraints.lineage.partition_key {
            if from_source(source, Purpose::Key, draft, self.scope)?.mentions(label) {
                return Err(Error::new(format!("`{}` is partitioned by `{label}`", draft.name)));
            }
        }
        Ok(())
    }

    pub(super) fn drop_column(
        &mut self,
        reached: &[Name],
        name: &Ident,
        cascades: bool,
    ) -> Result<()> {
        let (label, family) = self.shared_column(&reached[0], name, Some(cascades))?;
        for child in &family[1..] {
            let lineage = &self.scope.tables.table(child)?.constraints().lineage;
            if !reached.contains(child) || lineage.has_merged_column && lineage.bound.is_none() {
                return Err(unsupported(format!("dropping a column that `{child}` may keep"))
                    .help("end its inheritance first, with ALTER TABLE ... NO INHERIT"));
            }
        }
        self.revision
            .catalogue
            .indexes
            .retain(|_, index| !(family.contains(&index.table) && index.columns.contains(&label)));
        for member in &family {
            self.check_unpartitioned(&self.revision.look(member)?, &label)?;
            let draft = self.revision.draft(member)?;
            if let Some(generated) = generated_from(draft, &label) {
                return Err(Error::new(format!(
                    "the column `{generated}` is generated from `{label}`"
                ))
                .help("drop that first"));
            }
            draft.columns.retain(|column| column.label != label);
            let constraints = &mut draft.constraints;
            constraints.keys.retain(|key| !uses(key, &label));
            constraints.checks.retain(|check| !check.condition.mentions(&label));
            constraints.foreign_keys.retain(|key| !key.columns.contains(&label));
            constraints.skipped.retain(|own| !own.columns.contains(&label));
            constraints.types.remove(&label);
            constraints.named_types.remove(&label);
            let default = constraints.defaults.remove(&label);
            if let Some(sequence) = default.as_ref().and_then(ColumnDefault::sequence) {
                release_sequence(sequence, &mut self.revision);
            }
            self.drop_keyless_references(member, cascades)?;
        }
        Ok(())
    }

    pub(super) fn rename_column(&mut self, table: &Name, name: &Ident, new: &Name) -> Result<()> {
        let (old, family) = self.shared_column(table, name, None)?;
        self.revision.renames = true;
        let indexes =
            self.revision.catalogue.indexes.values_mut().filter(|own| family.contains(&own.table));
        rename_among(indexes.flat_map(|index| &mut index.columns), &old, new);
        for member in &family {
            let draft = self.revision.draft(member)?;
            if draft.find(new).is_some() {
                return Err(Error::new(format!("`{member}` has a column `{new}` already")));
            }
            draft.column(&old)?.label = new.clone();
            let constraints = &mut draft.constraints;
            rename_key(&mut constraints.types, &old, new);
            rename_key(&mut constraints.named_types, &old, new);
            rename_key(&mut constraints.defaults, &old, new);
            for part in constraints.keys.iter_mut().flat_map(|key| &mut key.parts) {
                if let KeyPart::Column(label) = part {
                    rename_among([label], &old, new);
                }
            }
            let references = constraints.foreign_keys.iter_mut().flat_map(|key| &mut key.columns);
            let skipped = constraints.skipped.iter_mut().flat_map(|own| &mut own.columns);
            rename_among(references.chain(skipped), &old, new);
            reread(draft, &old, new, self.scope)?;
        }
        let refers =
            |key: &ForeignKey| family.contains(&key.parent) && key.parent_columns.contains(&old);
        for (child, mut key) in self.revision.references(refers) {
            rename_among(&mut key.parent_columns, &old, new);
            self.revision.replace_reference(&child, key)?;
        }
        Ok(())
    }

    /// `family` is the table, and then the children that the action is to reach.
    pub(super) fn alter_column(
        &mut self,
        family: &[Name],
        name: &Ident,
        action: &Action,
    ) -> Result<()> {
        // `SET DATA` before `TYPE` is optional.
        if let Action::SetDataType { data_type, using, had_set: _ } = action {
            return self.change_type(&family[0], name, data_type, using.as_ref());
        }
        for member in family {
            let mut draft = self.revision.take(member)?;
            let label = self.label(name, &draft.labels())?;
            let is_generated =
                matches!(draft.constraints.defaults.get(&label), Some(ColumnDefault::Generated(_)));
            match action {
                Action::SetNotNull => draft.require(&label)?,
                Action::DropNotNull => {
                    if draft.constraints.primary_key().is_some_and(|key| key.contains(&label)) {
                        return Err(Error::new(format!(
                            "the column `{label}` is in the primary key"
                        )));
                    }
                    let column = draft.column(&label)?;
                    if !column.ty.is_option() {
                        column.ty = Type::option(column.ty.clone());
                    }
                }
                Action::SetDefault { value: _ } | Action::DropDefault if is_generated => {
                    return Err(Error::new(format!(
                        "the column `{label}` is generated, so it has no default"
                    )));
                }
                Action::SetDefault { value } => self.set_default(value, &label, &mut draft)?,
                Action::DropDefault => drop(draft.constraints.defaults.remove(&label)),
                other => return Err(unsupported(format!("ALTER COLUMN ... {other}"))),
            }
            self.revision.put(draft);
        }
        Ok(())
    }

    fn change_type(
        &mut self,
        table: &Name,
        name: &Ident,
        written: &DataType,
        using: Option<&Expr>,
    ) -> Result<()> {
        let (label, family) = self.shared_column(table, name, None)?;
        // The new cells are computed from the row as it was before the statement.
        let former = Draft::of(table, self.scope.tables.table(table)?);
        let ty = self.stored_type(written, &label, &former)?;
        let itself = Expr::Identifier(name.clone());
        let term = self.over_row(using.unwrap_or(&itself), Purpose::Cell(&ty), &former)?;
        for member in &family {
            let mut draft = self.revision.take(member)?;
            self.check_unpartitioned(&draft, &label)?;
            let column = draft.column(&label)?;
            let base = held_as(&ty)?;
            column.ty = if column.ty.is_option() { Type::option(base) } else { base };
            column.origin = Origin::Cell(Cell::Computed(term.clone()));
            draft.constraints.types.insert(label.clone(), ty.clone());
            if draft.constraints.defaults.get(&label).is_some_and(|how| how.sequence().is_some())
                && !ty.ty.is_number()
            {
                return Err(Error::new(format!("the column `{label}` is numbered by a sequence"))
                    .help("drop its default first"));
            }
            let is_of_domain = |own: &Check| own.is_of_domain && own.condition.mentions(&label);
            draft.constraints.checks.retain(|check| !is_of_domain(check));
            reread(&mut draft, &label, &label, self.scope)?;
            self.apply_domain(written, &label, &mut draft)?;
            let checks =
                draft.constraints.checks.iter().filter(|check| check.condition.mentions(&label));
            draft.unverified.extend(checks.map(|check| check.name.clone()));
            let keys = draft.constraints.keys.iter().filter(|key| uses(key, &label));
            draft.unverified.extend(keys.map(|key| key.name.clone()));
            let skipped =
                draft.constraints.skipped.iter().filter(|own| own.columns.contains(&label));
            draft.unverified.extend(skipped.map(|own| own.name.clone()));
            self.revision.put(draft);
        }
        self.verify_references(&family, &label)
    }

    /// Holds rows again to the foreign keys from and to the column `label` of these tables.
    fn verify_references(&mut self, family: &[Name], label: &Name) -> Result<()> {
        for (child, key) in
            self.revision.references(|key| self.scope.tables.get(&key.parent).is_some())
        {
            let is_from = family.contains(&child) && key.columns.contains(label);
            if is_from || family.contains(&key.parent) && key.parent_columns.contains(label) {
                let parent = self.revision.look(&key.parent)?;
                let draft = self.revision.draft(&child)?;
                draft.unverified.push(bound(key, draft, &parent)?.name);
            }
        }
        Ok(())
    }
}
