//! `ALTER TABLE`, and its actions on the table as a whole and on constraints.

use super::Skipped;
use super::drop::drop_references;
use super::lineage::is_same_key;
use super::rename::rename_among;
use super::targets;
use crate::calculus::Name;
use crate::calculus::tables::ForeignKey;
use crate::sql::read::names::{among, folded};
use crate::sql::read::{Reader, refuse, unsupported};
use crate::support::error::{Error, Result};
use crate::support::wording::abridge;
use sqlparser::ast::{self, AlterTableOperation as Action, DropBehavior, Ident, ObjectName};

fn cascades(behaviour: Option<DropBehavior>) -> bool {
    behaviour == Some(DropBehavior::Cascade)
}

impl Reader<'_> {
    pub(super) fn alter_table(&mut self, alter: &ast::AlterTable) -> Result<()> {
        let ast::AlterTable {
            name,
            if_exists,
            only,
            operations,
            location,
            on_cluster,
            table_type,
            end_token: _,
        } = alter;
        refuse(&[
            (location.is_some() || on_cluster.is_some(), "ALTER TABLE with LOCATION or ON CLUSTER"),
            (table_type.is_some(), "this kind of table"),
        ])?;
        if targets::if_exists(self.existing(name), *if_exists)?.is_none() {
            return Ok(());
        }
        let (table, _) = self.target(name, "ALTER TABLE on")?;
        let family = if *only { vec![table.clone()] } else { self.scope.tables.family(&table) };
        for action in operations {
            self.alter(action, name, &family)?;
        }
        Ok(())
    }

    /// `family` is the table that is `written`, and then the children that the action is to reach.
    fn alter(&mut self, action: &Action, written: &ObjectName, family: &[Name]) -> Result<()> {
        let table = &family[0];
        match action {
            Action::AddConstraint { constraint, not_valid } => {
                let mut draft = self.revision.take(table)?;
                let due = draft.unverified.len();
                self.declare(&[], std::slice::from_ref(constraint), &mut draft)?;
                if *not_valid {
                    for name in draft.unverified.split_off(due) {
                        draft.constraints.set_validated(&name, false);
                    }
                }
                self.revision.put(draft);
                if family.len() > 1 { self.hand_down(table) } else { Ok(()) }
            }
            Action::AddColumn {
                column_keyword: _,
                if_not_exists,
                column_def,
                column_position: None,
            } => {
                let mut draft = self.revision.take(table)?;
                if !*if_not_exists || draft.find(&folded(&column_def.name)).is_none() {
                    self.declare(std::slice::from_ref(column_def), &[], &mut draft)?;
                }
                self.revision.put(draft);
                // A child must have all of its parent's columns, even after ONLY.
                self.hand_down(table)
            }
            Action::DropColumn {
                has_column_keyword: _,
                column_names,
                if_exists,
                drop_behavior,
            } => {
                for column in column_names {
                    if !*if_exists
                        || self.label(column, &self.revision.look(table)?.labels()).is_ok()
                    {
                        self.drop_column(family, column, cascades(*drop_behavior))?;
                    }
                }
                Ok(())
            }
            Action::RenameColumn { old_column_name, new_column_name } => {
                self.rename_column(table, old_column_name, &folded(new_column_name))
            }
            Action::AlterColumn { column_name, op } => self.alter_column(family, column_name, op),
            Action::DropConstraint { if_exists, name, drop_behavior } => {
                let found = targets::if_exists(self.constraint(table, name), *if_exists)?;
                found.map_or(Ok(()), |name| {
                    self.drop_constraint(family, &name, cascades(*drop_behavior))
                })
            }
            Action::RenameConstraint { old_name, new_name } => {
                self.rename_constraint(family, old_name, new_name)
            }
            Action::ValidateConstraint { name } => {
                let name = self.constraint(table, name)?;
                for member in family {
                    let draft = self.revision.draft(member)?;
                    draft.constraints.set_validated(&name, true);
                    draft.unverified.push(name.clone());
                }
                Ok(())
            }
            Action::AttachPartitionOf { partition, for_values } => {
                let mut child = self.revision.take(&self.existing(partition)?)?;
                self.descend(&mut child, written, Some(for_values))?;
                self.revision.put(child);
                Ok(())
            }
            Action::Inherit { parent } => {
                let mut child = self.revision.take(table)?;
                self.descend(&mut child, parent, None)?;
                self.revision.put(child);
                Ok(())
            }
            // CONCURRENTLY is about other sessions.
            Action::DetachPartitionOf { partition, mode: _ } => {
                self.disown(&self.existing(partition)?, table)
            }
            Action::NoInherit { parent } => self.disown(table, &self.existing(parent)?),
            Action::OwnerTo { new_owner: _ } => {
                self.revision.skip(Skipped::Housekeeping("owners"));
                Ok(())
            }
            other => Err(unsupported(format!("ALTER TABLE ... {}", abridge(other, 60)))),
        }
    }

    fn constraint(&self, table: &Name, name: &Ident) -> Result<Name> {
        let names: Vec<Name> = self.revision.look(table)?.constraints.names().cloned().collect();
        among(name, &names).ok_or_else(|| {
            Error::new(format!("`{table}` has no constraint `{}`", name.value))
                .at(self.span_of_name(name))
                .suggest(&name.value, &names)
        })
    }

    /// Drops a constraint of the first of `family`, and what the others have of it.
    pub(super) fn drop_constraint(
        &mut self,
        family: &[Name],
        name: &Name,
        cascades: bool,
    ) -> Result<()> {
        let own = self.revision.look(&family[0])?.constraints;
        let key = own.keys.iter().find(|key| key.name == *name);
        for (position, member) in family.iter().enumerate() {
            let is_part = position > 0 && own.lineage.is_partitioned();
            let constraints = &mut self.revision.draft(member)?.constraints;
            constraints.checks.retain(|check| check.name != *name);
            constraints.skipped.retain(|own| own.name != *name);
            if position == 0 || is_part {
                constraints.foreign_keys.retain(|own| own.name != *name);
                let is_copy = |own: &_| is_part && key.is_some_and(|key| is_same_key(own, key));
                constraints.keys.retain(|own| own.name != *name && !is_copy(own));
            }
        }
        self.drop_keyless_references(&family[0], cascades)
    }

    /// Drops, or complains of, the foreign keys that refer to a key which `table` no longer has.
    pub(super) fn drop_keyless_references(&mut self, table: &Name, cascades: bool) -> Result<()> {
        let own = self.revision.look(table)?.constraints;
        let is_keyless =
            |key: &ForeignKey| key.parent == *table && own.key_on(&key.parent_columns).is_none();
        drop_references(is_keyless, cascades, &mut self.revision)
    }

    fn rename_constraint(&mut self, family: &[Name], old: &Ident, new: &Ident) -> Result<()> {
        let (table, old) = (&family[0], self.constraint(&family[0], old)?);
        if let Ok(taken) = self.constraint(table, new) {
            return Err(Error::new(format!("`{table}` has a constraint `{taken}` already")));
        }
        self.revision.renames = true;
        for member in family {
            let constraints = &mut self.revision.draft(member)?.constraints;
            let keys = constraints.keys.iter_mut().map(|key| &mut key.name);
            let references = constraints.foreign_keys.iter_mut().map(|key| &mut key.name);
            let checks = constraints.checks.iter_mut().map(|check| &mut check.name);
            let skipped = constraints.skipped.iter_mut().map(|own| &mut own.name);
            rename_among(keys.chain(references).chain(checks).chain(skipped), &old, &folded(new));
        }
        Ok(())
    }
}
