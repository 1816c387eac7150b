//! `CREATE INDEX`. The planner makes its own, so only a unique one has any effect.

use super::Draft;
use super::constraints::{columns_in, indexed};
use super::formula::Purpose;
use super::revision::unused;
use crate::calculus::Name;
use crate::calculus::tables::{Index, Key, KeyKind, KeyPart, Nulls, full_name};
use crate::sql::read::names::folded;
use crate::sql::read::schemas::own_part;
use crate::sql::read::{Reader, refuse};
use crate::support::error::{Error, Result};
use crate::support::wording::join;
use sqlparser::ast::{self, Expr, IndexColumn};

impl Reader<'_> {
    pub(super) fn create_index(&mut self, create: &ast::CreateIndex) -> Result<()> {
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
        let table = self.required("table", table_name, &self.declared_relations())?;
        if self.is_skipped_view(&table) {
            return Ok(());
        }
        let schema = self.catalogue().split(&table).0;
        let given = name.as_ref().map(|name| own_part(name).map(folded)).transpose()?;
        let indexes = self.indexes();
        let is_taken = |name: &Name| indexes.iter().any(|(own, _)| *own == full_name(schema, name));
        if let Some(name) = given.as_ref().filter(|name| is_taken(name)) {
            if *if_not_exists {
                return Ok(());
            }
            return Err(Error::new(format!("the index `{name}` exists already")));
        }
        let mut draft = self.revision.look(&table)?;
        let labels = self.index_labels(columns, &draft)?;
        let name =
            given.unwrap_or_else(|| unused(&self.usual_name(&draft, &labels, "idx"), is_taken));
        let written = format!("{} {}", join(columns, " "), join(predicate, ""));
        if !unique {
            let index = Index { table: table.clone(), columns: columns_in(&written, &draft) };
            self.revision.catalogue.indexes.insert(full_name(schema, &name), index);
            return Ok(());
        }
        let nulls =
            if *nulls_distinct == Some(false) { Nulls::NotDistinct } else { Nulls::Distinct };
        let mut key = Key { nulls, ..Key::new(name, KeyKind::Index, Vec::new()) };
        match self.fill_key(&mut key, columns, predicate.as_ref(), &draft) {
            Ok(()) => draft.add_key(key),
            Err(why) => self.skip_constraint(key.name, &written, why, &mut draft)?.is_index = true,
        }
        self.revision.put(draft);
        self.hand_down(&table)
    }

    /// The full name of each index, with its table. Every key has one.
    pub(super) fn indexes(&self) -> Vec<(Name, Name)> {
        let plain =
            self.catalogue().indexes.iter().map(|(name, own)| (name.clone(), own.table.clone()));
        let mut all: Vec<_> =
            plain.filter(|(_, table)| self.scope.tables.get(table).is_some()).collect();
        for (table, stored) in self.scope.tables.iter() {
            let (schema, own) = (self.catalogue().split(table).0, stored.constraints());
            let skipped = own.skipped.iter().filter(|own| own.is_index).map(|own| &own.name);
            let names = own.keys.iter().map(|key| &key.name).chain(skipped);
            all.extend(names.map(|name| (full_name(schema, name), table.clone())));
        }
        all
    }

    /// What stands for each part of an index in its usual name.
    fn index_labels(&self, columns: &[IndexColumn], draft: &Draft) -> Result<Vec<Name>> {
        let label = |column| match indexed(column)? {
            Expr::Identifier(name) => self.label(name, &draft.labels()),
            Expr::Function(call) => own_part(&call.name).map(folded),
            _ => Ok("expr".into()),
        };
        columns.iter().map(label).collect()
    }

    fn fill_key(
        &mut self,
        key: &mut Key,
        columns: &[IndexColumn],
        predicate: Option<&Expr>,
        draft: &Draft,
    ) -> Result<()> {
        for column in columns {
            key.parts.push(match indexed(column)? {
                Expr::Identifier(name) => KeyPart::Column(self.label(name, &draft.labels())?),
                expr => KeyPart::Computed(self.formula(expr, Purpose::Key, draft)?),
            });
        }
        key.filter =
            predicate.map(|own| self.formula(own, Purpose::Condition, draft)).transpose()?;
        Ok(())
    }
}
