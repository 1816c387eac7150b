//! `CREATE INDEX`. The planner makes its own, so only a unique one has any effect.

use super::constraints::{indexed, usual_name};
use super::formula::Purpose;
use super::targets::why_missing;
use super::{Change, Draft, Revision};
use crate::calculus::Name;
use crate::calculus::tables::{Key, KeyKind, KeyPart, Nulls};
use crate::sql::read::names::folded;
use crate::sql::read::{Reader, refuse};
use crate::support::error::{Error, Result};
use crate::support::wording::join;
use sqlparser::ast::{self, Expr, IndexColumn};

impl Reader<'_> {
    pub(super) fn create_index(&mut self, create: &ast::CreateIndex) -> Result<Change> {
        let ast::CreateIndex {
            // These only say how the index is built.
            using: _,
            concurrently: _,
            r#async: _,
            include: _,
            with: _,
            index_options: _,
            name,
            table_name,
            columns,
            unique,
            if_not_exists,
            nulls_distinct,
            predicate,
            alter_options,
        } = create;
        refuse(&[(!alter_options.is_empty(), "ALGORITHM or LOCK")])?;
        let mut revision = Revision::new(self.scope);
        if why_missing(self.local(table_name)?, self.scope).is_some() {
            return Ok(revision.into());
        }
        let table = self.existing(table_name)?;
        let given = name.as_ref().map(|name| self.local(name).map(folded)).transpose()?;
        if let Some(name) = given.as_ref().filter(|name| self.has_index(name)) {
            if *if_not_exists {
                return Ok(revision.into());
            }
            return Err(Error::new(format!("the index `{name}` exists already")));
        }
        let mut draft = revision.look(&table, self.scope)?;
        let labels = self.index_labels(columns, &draft)?;
        let name = given.unwrap_or_else(|| usual_name(&draft, &labels, "idx"));
        if !unique {
            revision.catalogue.indexes.insert(name, table);
            return Ok(revision.into());
        }
        let nulls =
            if *nulls_distinct == Some(false) { Nulls::NotDistinct } else { Nulls::Distinct };
        match self.index_key(&name, columns, predicate.as_ref(), nulls, &draft) {
            Ok(key) => draft.constraints.keys.push(key),
            Err(error) => {
                let written = format!("{} {}", join(columns, " "), join(predicate, ""));
                self.skip_constraint(name.clone(), &written, error, &mut draft, &mut revision)?
                    .is_index = true;
                revision.catalogue.indexes.insert(name, table.clone());
            }
        }
        revision.put(draft);
        self.hand_down(&table, &mut revision)?;
        Ok(revision.into())
    }

    fn has_index(&self, name: &Name) -> bool {
        let tables = &self.scope.tables;
        let mut keys = tables.iter().flat_map(|(_, table)| &table.constraints().keys);
        tables.catalogue().indexes.get(name).is_some_and(|table| tables.get(table).is_some())
            || keys.any(|key| key.name == *name)
    }

    /// What stands for each part of an index in its usual name.
    fn index_labels(&self, columns: &[IndexColumn], draft: &Draft) -> Result<Vec<Name>> {
        let label = |column| match indexed(column)? {
            Expr::Identifier(name) => self.label(name, &draft.labels()),
            Expr::Function(call) => self.local(&call.name).map(folded),
            _ => Ok("expr".into()),
        };
        columns.iter().map(label).collect()
    }

    fn index_key(
        &mut self,
        name: &Name,
        columns: &[IndexColumn],
        predicate: Option<&Expr>,
        nulls: Nulls,
        draft: &Draft,
    ) -> Result<Key> {
        let mut parts = Vec::new();
        for column in columns {
            parts.push(match indexed(column)? {
                Expr::Identifier(name) => KeyPart::Column(self.label(name, &draft.labels())?),
                expr => KeyPart::Computed(self.formula(expr, Purpose::Key, draft)?),
            });
        }
        let filter =
            predicate.map(|expr| self.formula(expr, Purpose::Condition, draft)).transpose()?;
        Ok(Key { name: name.clone(), kind: KeyKind::Index, parts, nulls, filter })
    }
}
