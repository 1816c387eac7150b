//! `ON CONFLICT`.

use super::formula::Purpose;
use super::{Conflict, Draft, EXCLUDED, STORED, Upsert};
use crate::calculus::tables::{Key, KeyKind, ROW};
use crate::calculus::{Name, Term};
use crate::sql::read::from::distinct_tables;
use crate::sql::read::names::{Env, folded};
use crate::sql::read::qualifiers::Qualifiers;
use crate::sql::read::schemas::own_part;
use crate::sql::read::{Reader, refuse, unsupported};
use crate::support::error::{Error, Result};
use sqlparser::ast::{ConflictTarget, DoUpdate, OnConflict, OnConflictAction, OnInsert};

impl Reader<'_> {
    /// `own` is a generator over the table `name`.
    pub(super) fn conflict<'q>(
        &mut self,
        on: &'q OnInsert,
        name: &Name,
        own: &Qualifiers,
        outer: &Env<'q>,
    ) -> Result<Conflict> {
        let OnInsert::OnConflict(OnConflict { conflict_target, action }) = on else {
            return Err(unsupported("ON DUPLICATE KEY").help("write ON CONFLICT"));
        };
        let table = self.scope.tables.table(name)?;
        let is_partitioned = !table.constraints().lineage.partition_key.is_empty();
        refuse(&[(is_partitioned, "ON CONFLICT on a partitioned table")])?;
        let keys = &table.constraints().keys;
        let arbiters = match conflict_target {
            Some(target) => self.arbiters(target, &Draft::of(name, table))?,
            None => (0..keys.len()).collect(),
        };
        if arbiters.iter().any(|position| keys[*position].is_deferrable) {
            return Err(Error::new("ON CONFLICT cannot go by a key that is DEFERRABLE"));
        }
        let OnConflictAction::DoUpdate(DoUpdate { assignments, selection }) = action else {
            return Ok(Conflict { arbiters, update: None });
        };
        if conflict_target.is_none() {
            return Err(Error::new("DO UPDATE needs to know which key it is for")
                .help("name its columns, as in ON CONFLICT (id)"));
        }
        let columns_of = |field: Name| {
            let row = Term::name(&ROW.into()).field(&field);
            let mut columns = own.columns.clone();
            for column in &mut columns {
                column.value.term = column.value.term.subst(&row, &own.generators[0].name);
                if field == EXCLUDED {
                    column.table = Some(EXCLUDED);
                }
            }
            columns
        };
        let both = [STORED, EXCLUDED].map(columns_of);
        distinct_tables(&both[0], &both[1])?;
        let env = outer.inside(&both.concat());
        let condition = selection.as_ref().map(|own| self.condition(own, &env)).transpose()?;
        let assignments = self.assignments(assignments, table, &env)?;
        Ok(Conflict {
            arbiters,
            update: Some(Upsert { condition: Term::all(condition), assignments }),
        })
    }

    /// The positions of the keys that `target` names.
    fn arbiters(&mut self, target: &ConflictTarget, table: &Draft) -> Result<Vec<usize>> {
        let those = |is_meant: &dyn Fn(&Key) -> bool| {
            let keys = table.constraints.keys.iter().enumerate();
            Vec::from_iter(keys.filter(|(_, key)| is_meant(key)).map(|(position, _)| position))
        };
        let found = match target {
            ConflictTarget::OnConstraint(name) => {
                let name = folded(own_part(name)?);
                those(&|key| key.name == name && key.kind != KeyKind::Index)
            }
            ConflictTarget::Columns { columns, predicate } => {
                let labels = self.labels(columns, &table.labels())?;
                let has_columns = |key: &Key| {
                    let own = key.plain_parts();
                    own.len() == key.parts.len()
                        && own.iter().all(|label| labels.contains(label))
                        && labels.iter().all(|label| own.contains(label))
                };
                let read = |given| self.formula(given, Purpose::Condition, table);
                let given = predicate.as_ref().map(read).transpose()?;
                // PostgreSQL would ask whether the one condition implies the other.
                let differs = |key: &Key| {
                    let both = key.filter.as_ref().zip(given.as_ref());
                    has_columns(key) && both.is_some_and(|(a, b)| !a.term.alpha_eq(&b.term))
                };
                refuse(&[(
                    !those(&differs).is_empty(),
                    "ON CONFLICT with another WHERE than that of its index",
                )])?;
                those(&|key| has_columns(key) && (key.filter.is_none() || given.is_some()))
            }
        };
        if found.is_empty() {
            return Err(Error::new(format!(
                "`{}` has no key that this ON CONFLICT names",
                table.name
            ))
            .help("it must name a primary key, a UNIQUE constraint or a unique index"));
        }
        Ok(found)
    }
}
