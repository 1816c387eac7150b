//! `INSERT`, with each value converted to the type of its column.

use super::cells::{check_settable, default_cell, is_default, settable_type};
use super::edit::check_width;
use super::targets::column_name;
use super::{Cell, Change, Insert, NewRow, Source};
use crate::calculus::tables::{ColumnType, ROW, SqlType, Table};
use crate::calculus::{Mode, Name, Term, Value};
use crate::semantics::check::{Scope, check};
use crate::sql::read::casts::assign;
use crate::sql::read::names::Env;
use crate::sql::read::query::has_trailing_clauses;
use crate::sql::read::schemas::own_part;
use crate::sql::read::typed::Typed;
use crate::sql::read::{Reader, refuse, unsupported};
use crate::support::error::{Error, Result};
use sqlparser::ast::{self, InsertOverriding, Parens, SetExpr, TableObject};

/// Where the values of an `INSERT` or a `COPY` go.
pub struct Target<'t> {
    pub table: &'t Table,
    scope: &'t Scope,
    /// The columns that are given values, in that order.
    pub columns: Vec<(Name, ColumnType)>,
    /// By slot, the default of each column, once a row has needed it.
    defaults: Vec<Option<Cell>>,
}

impl<'t> Target<'t> {
    pub fn new(table: &'t Table, labels: Vec<Name>, scope: &'t Scope) -> Result<Target<'t>> {
        let mut columns = Vec::new();
        for label in labels {
            let ty = settable_type(table, &label)?;
            columns.push((label, ty));
        }
        Ok(Target { table, scope, columns, defaults: vec![None; table.schema().len()] })
    }

    /// A cell for each slot of the table, from those `given` for its columns. `None` is `DEFAULT`.
    pub fn row(&mut self, given: Vec<Option<Cell>>) -> Result<Vec<Cell>> {
        let schema = self.table.schema();
        let mut slots = vec![None; schema.len()];
        for (cell, (label, _)) in given.into_iter().zip(&self.columns) {
            slots[schema.slot(label).ok_or_else(|| Error::internal("a column has no slot"))?] =
                cell;
        }
        let mut cells = Vec::with_capacity(slots.len());
        for ((given, default), (label, _)) in
            slots.into_iter().zip(&mut self.defaults).zip(schema.by_slot())
        {
            cells.push(match given.or_else(|| default.clone()) {
                Some(cell) => cell,
                None => default.insert(default_cell(self.table, label, self.scope)?).clone(),
            });
        }
        Ok(cells)
    }
}

impl Reader<'_> {
    pub(super) fn insert(
        &mut self,
        insert: &ast::Insert,
        with: Option<&ast::With>,
    ) -> Result<Change> {
        let ast::Insert {
            // These are only ways of writing it.
            insert_token: _,
            into: _,
            has_table_keyword: _,
            optimizer_hints: _,
            table_alias,
            table,
            columns,
            source,
            overriding,
            or,
            ignore,
            on,
            replace_into,
            returning,
            output,
            assignments,
            after_columns,
            multi_table_into_clauses,
            multi_table_when_clauses,
            by_name: false,
            overwrite: false,
            partitioned: None,
            priority: None,
            insert_alias: None,
            settings: None,
            format_clause: None,
            multi_table_insert_type: None,
            multi_table_else_clause: None,
        } = insert
        else {
            return Err(unsupported("a clause of INSERT that PostgreSQL lacks"));
        };
        let has_several_tables =
            multi_table_into_clauses.len() + multi_table_when_clauses.len() > 0;
        let is_foreign = or.is_some() || *ignore || *replace_into;
        refuse(&[
            (is_foreign, "a clause for conflicts other than ON CONFLICT"),
            (output.is_some(), "OUTPUT"),
            (!assignments.is_empty() || !after_columns.is_empty(), "INSERT with SET or PARTITION"),
            (has_several_tables, "INSERT into several tables"),
            (*overriding == Some(InsertOverriding::User), "OVERRIDING USER VALUE"),
        ])?;
        let TableObject::TableName(written) = table else {
            return Err(unsupported("INSERT into a function or a query"));
        };
        let (name, table) = self.target(written, "INSERT into")?;
        let all: Vec<Name> = table.schema().labels().cloned().collect();
        let listed =
            self.labels(columns.iter().map(column_name).collect::<Result<Vec<_>>>()?, &all)?;
        // Without a list, the values go to the table's first so many columns.
        let scope = self.scope;
        let target = |width: usize| {
            let first = || all.iter().take(width).cloned().collect();
            Target::new(table, if listed.is_empty() { first() } else { listed.clone() }, scope)
        };
        let overrides = overriding.is_some();
        let env = Env::default().with_queries(with)?;
        let source = match source.as_deref() {
            None => Source::Values(vec![NewRow { cells: target(0)?.row(Vec::new())?, span: None }]),
            // `ROW` and `VALUE` are only other ways of writing it.
            Some(query)
                if let SetExpr::Values(ast::Values { explicit_row: _, value_keyword: _, rows }) =
                    &*query.body
                    && !has_trailing_clauses(query) =>
            {
                let env = env.with_queries(query.with.as_ref())?;
                let width = rows.first().map_or(0, |row| row.content.len());
                self.written_rows(rows, target(width)?, overrides, &env)?
            }
            Some(query) => self.selected_rows(query, &target, overrides, &env)?,
        };
        if on.is_none() && returning.is_none() {
            return Ok(Change::Insert(Insert {
                table: name,
                source,
                conflict: None,
                returning: None,
            }));
        }
        let alias = table_alias.as_ref().map_or(own_part(written), |own| Ok(&own.alias))?;
        let stored = self.named(written, &Env::default())?;
        let own = self.generator(stored, Some(alias), None)?;
        let conflict = on.as_ref().map(|on| self.conflict(on, &name, &own, &env)).transpose()?;
        let returning =
            returning.as_ref().map(|list| self.returning(list, own, &env)).transpose()?;
        Ok(Change::Insert(Insert { table: name, source, conflict, returning }))
    }

    fn written_rows<'q>(
        &mut self,
        rows: &'q [Parens<Vec<ast::Expr>>],
        mut target: Target,
        overrides: bool,
        env: &Env<'q>,
    ) -> Result<Source> {
        let mut new_rows = Vec::with_capacity(rows.len());
        for Parens { opening_token, content, closing_token } in rows {
            let open = self.source_map.exactly(opening_token.0.span);
            let span =
                open.zip(self.source_map.exactly(closing_token.0.span)).map(|(a, b)| a.to(b));
            check_width(&target.columns, content.len()).map_err(|error| error.at(span))?;
            let mut given = Vec::with_capacity(content.len());
            for (expr, (label, ty)) in content.iter().zip(&target.columns) {
                if is_default(expr) {
                    given.push(None);
                    continue;
                }
                check_settable(target.table, label, overrides)
                    .map_err(|error| self.locate(error, expr))?;
                // The limit on a query's size is not meant for a long list of rows.
                self.nodes_read = 0;
                given.push(Some(self.cell(expr, ty, env)?));
            }
            new_rows
                .push(NewRow { cells: target.row(given).map_err(|error| error.at(span))?, span });
        }
        Ok(Source::Values(new_rows))
    }

    fn selected_rows<'t, 'q>(
        &mut self,
        source: &'q ast::Query,
        target: &dyn Fn(usize) -> Result<Target<'t>>,
        overrides: bool,
        env: &Env<'q>,
    ) -> Result<Source> {
        let query = self.outermost(source, env)?;
        // A type error in the query itself is reported before any mismatch with the table.
        check(query.bag(), Mode::Sql, self.scope)?;
        let selected = query.column_types();
        let mut target = target(selected.len())?;
        check_width(&target.columns, selected.len()).map_err(|error| self.locate(error, source))?;
        let mut given = Vec::new();
        for ((field, own), (label, ty)) in selected.into_iter().zip(&target.columns) {
            check_settable(target.table, label, overrides)?;
            let term = Term::name(&ROW.into()).field(&field);
            given.push(Some(match own {
                // The checker takes a column of bare NULLs for ints, but it fits any column.
                SqlType::Null => Cell::Given(Value::Null),
                own => Cell::Computed(assign(Typed::new(term, own), ty)?.term),
            }));
        }
        Ok(Source::Query(Box::new(query), target.row(given)?))
    }
}
