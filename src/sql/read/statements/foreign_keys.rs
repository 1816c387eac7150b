//! `REFERENCES`.

use super::Draft;
use super::constraints::timing;
use crate::calculus::tables::{Action, ForeignKey, Match, SqlType};
use crate::sql::read::names::folded;
use crate::sql::read::schemas::own_part;
use crate::sql::read::{Reader, refuse, unsupported};
use crate::support::error::{Error, Result};
use crate::support::wording::{count, join};
use sqlparser::ast::{self, ConstraintReferenceMatchKind as MatchKind, ReferentialAction};

fn action(written: Option<ReferentialAction>) -> Action {
    match written {
        None | Some(ReferentialAction::NoAction) => Action::Nothing,
        Some(ReferentialAction::Restrict) => Action::Restrict,
        Some(ReferentialAction::Cascade) => Action::Cascade,
        Some(ReferentialAction::SetNull) => Action::SetNull,
        Some(ReferentialAction::SetDefault) => Action::SetDefault,
    }
}

/// `key` of `child`, referring to a key of `parent`.
pub fn bound(mut key: ForeignKey, child: &Draft, parent: &Draft) -> Result<ForeignKey> {
    let (name, labels) = (&parent.name, parent.labels());
    key.parent = name.clone();
    if key.parent_columns.is_empty() {
        let missing = || Error::new(format!("`{name}` has no primary key to refer to"));
        key.parent_columns = parent.constraints.primary_key().ok_or_else(missing)?;
    }
    for label in key.parent_columns.iter_mut().filter(|label| !labels.contains(label)) {
        let missing =
            || Error::new(format!("`{name}` has no column `{label}`")).suggest(label, &labels);
        *label =
            labels.iter().find(|own| own.eq_ignore_ascii_case(label)).ok_or_else(missing)?.clone();
    }
    if key.columns.len() != key.parent_columns.len() {
        let (own, other) = (count(key.columns.len(), "column"), key.parent_columns.len());
        return Err(Error::new(format!("this foreign key has {own}, and refers to {other}")));
    }
    if parent.constraints.key_on(&key.parent_columns).is_none() {
        return Err(Error::new(format!(
            "({}) is not a key of `{name}`",
            join(&key.parent_columns, ", ")
        ))
        .help("a foreign key refers to a PRIMARY KEY, or to columns that are UNIQUE"));
    }
    for (own, other) in key.columns.iter().zip(&key.parent_columns) {
        let nested = |_| unsupported("a foreign key on a nested column");
        let own_type = child.column_type(own).map_err(nested)?.ty;
        let other_type = parent.column_type(other).map_err(nested)?.ty;
        if own_type.is_number() && other_type.is_number() {
            // A `real` is held as its printed digits, which are not what it equals.
            let is_mixed = (own_type == SqlType::Real) != (other_type == SqlType::Real);
            refuse(&[(is_mixed, "a foreign key between a `real` and another type of number")])?;
        } else if own_type.base() != other_type.base() {
            return Err(Error::new(format!(
                "`{own}` has type {}, and cannot refer to `{name}.{other}` of type {}",
                own_type.name(),
                other_type.name()
            )));
        }
    }
    Ok(key)
}

impl Reader<'_> {
    pub(super) fn foreign_key(
        &mut self,
        written: &ast::ForeignKeyConstraint,
        draft: &mut Draft,
    ) -> Result<()> {
        let ast::ForeignKeyConstraint {
            name,
            index_name: _,
            columns,
            foreign_table,
            referred_columns,
            on_delete,
            on_update,
            match_kind,
            characteristics,
        } = written;
        let columns = self.labels(columns, &draft.labels())?;
        let mut names = self.relations();
        names.push(draft.name.clone());
        let found = self.required("table", foreign_table, &names);
        let parent =
            found.clone().or_else(|error| self.placed(foreign_table).map_err(|_| error))?;
        let key = ForeignKey {
            name: self.constraint_name(name, &columns, "fkey", draft)?,
            columns,
            parent: parent.clone(),
            parent_columns: referred_columns.iter().map(folded).collect(),
            matching: match match_kind {
                None | Some(MatchKind::Simple) => Match::Simple,
                Some(MatchKind::Full) => Match::Full,
                Some(MatchKind::Partial) => return Err(unsupported("MATCH PARTIAL")),
            },
            on_delete: action(*on_delete),
            on_update: action(*on_update),
            timing: timing(characteristics)?,
            is_validated: true,
        };
        let bound = match found {
            Ok(_) if parent == draft.name => bound(key.clone(), draft, draft),
            Ok(_) => self.revision.look(&parent).and_then(|own| bound(key.clone(), draft, &own)),
            Err(_) if self.revision.catalogue.ignores_references => Ok(key.clone()),
            Err(error) if self.scope.dump.is_some() => Err(error),
            Err(error) => {
                let own = folded(own_part(foreign_table)?);
                self.revision.awaited.push((own, self.locate(error, foreign_table)));
                Ok(key.clone())
            }
        };
        match bound {
            Ok(key) => {
                draft.unverified.push(key.name.clone());
                draft.constraints.foreign_keys.push(key);
                Ok(())
            }
            Err(error) => self.skip_reference(key, self.locate(error, foreign_table), draft),
        }
    }

    fn skip_reference(&mut self, key: ForeignKey, error: Error, draft: &mut Draft) -> Result<()> {
        let skipped = self.skip_constraint(key.name, &"", error, draft)?;
        (skipped.columns, skipped.parent) = (key.columns, Some(key.parent));
        Ok(())
    }

    /// Completes the foreign keys that named the new table `parent` before it was there.
    pub(super) fn bind_early_references(&mut self, parent: &Draft) -> Result<()> {
        let is_waiting = |key: &ForeignKey| {
            key.parent.eq_ignore_ascii_case(&parent.name)
                && self.scope.tables.get(&key.parent).is_none()
        };
        for (child, key) in self.revision.references(is_waiting) {
            match bound(key.clone(), &self.revision.look(&child)?, parent) {
                Ok(key) => self.revision.replace_reference(&child, key)?,
                Err(error) => {
                    let help = format!("the foreign key `{}` of `{child}` refers to it", key.name);
                    let mut draft = self.revision.take(&child)?;
                    draft.constraints.foreign_keys.retain(|own| own.name != key.name);
                    let key = ForeignKey { parent: parent.name.clone(), ..key };
                    self.skip_reference(key, error.help(help), &mut draft)?;
                    self.revision.put(draft);
                }
            }
        }
        Ok(())
    }
}
