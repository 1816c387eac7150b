//! `UPDATE` and `DELETE`. Each is a query that finds the rows, and computes their new cells from
//! the tables as they were.
//!
//! ```text
//! UPDATE t SET a = a + 1 WHERE b > 0
//! [(number: row.number, a: row.a + 1) | row <- numbered rows of t where row.b > 0]
//! ```

use super::cells::{check_settable, default_cell, is_default, settable_type};
use super::formula::row_columns;
use super::targets::column_name;
use super::{Cell, Change, Draft, Edit, NUMBER, NUMBERED};
use crate::calculus::tables::{ROW, Table};
use crate::calculus::{Collection, Kind, Name, Term};
use crate::sql::read::casts::assign;
use crate::sql::read::from::distinct_tables;
use crate::sql::read::names::{Env, folded};
use crate::sql::read::relation::{Relation, outputs};
use crate::sql::read::schemas::own_part;
use crate::sql::read::{Reader, Select, Verb, refuse, unsupported};
use crate::support::error::{Error, Result};
use crate::support::wording::count;
use sqlparser::ast::{
    self, Assignment, AssignmentTarget, Expr, FromTable, TableAlias, TableFactor, TableInheritance,
    TableWithJoins, UpdateTableFromKind,
};

/// The clauses that the two statements share.
struct Clauses<'q> {
    with: Option<&'q ast::With>,
    target: &'q TableWithJoins,
    others: &'q [TableWithJoins],
    condition: Option<&'q Expr>,
    assignments: Option<&'q [Assignment]>,
}

impl<'a> Reader<'a> {
    pub(super) fn update(
        &mut self,
        update: &ast::Update,
        with: Option<&ast::With>,
    ) -> Result<Change> {
        let ast::Update {
            update_token: _,
            optimizer_hints: _,
            table,
            assignments,
            from,
            selection,
            returning,
            output,
            or,
            order_by,
            limit,
            on_cluster,
            settings,
        } = update;
        refuse(&[
            (returning.is_some() || output.is_some(), "RETURNING"),
            (or.is_some(), "UPDATE with a clause for conflicts"),
            (!order_by.is_empty() || limit.is_some(), "UPDATE with ORDER BY or LIMIT"),
            (on_cluster.is_some() || settings.is_some(), "UPDATE with ON CLUSTER or SETTINGS"),
        ])?;
        let others = match from {
            Some(
                UpdateTableFromKind::AfterSet(tables) | UpdateTableFromKind::BeforeSet(tables),
            ) => tables.as_slice(),
            None => &[],
        };
        let (condition, assignments) = (selection.as_ref(), Some(assignments.as_slice()));
        self.edit(Clauses { with, target: table, others, condition, assignments })
    }

    pub(super) fn delete(
        &mut self,
        delete: &ast::Delete,
        with: Option<&ast::With>,
    ) -> Result<Change> {
        let ast::Delete {
            delete_token: _,
            optimizer_hints: _,
            tables,
            from: FromTable::WithFromKeyword(from) | FromTable::WithoutKeyword(from),
            using,
            selection,
            returning,
            output,
            order_by,
            limit,
            on_cluster,
            settings,
        } = delete;
        refuse(&[
            (returning.is_some() || output.is_some(), "RETURNING"),
            (!order_by.is_empty() || limit.is_some(), "DELETE with ORDER BY or LIMIT"),
            (on_cluster.is_some() || settings.is_some(), "DELETE with ON CLUSTER or SETTINGS"),
        ])?;
        let ([target], []) = (from.as_slice(), tables.as_slice()) else {
            return Err(
                unsupported("DELETE from several tables").help("name the others after USING")
            );
        };
        let (others, condition) = (using.as_deref().unwrap_or_default(), selection.as_ref());
        self.edit(Clauses { with, target, others, condition, assignments: None })
    }

    /// The tables to change, the first of them, and the name by which the statement calls it.
    fn edited(&self, target: &TableWithJoins, verb: &str) -> Result<(Vec<Name>, &'a Table, Name)> {
        let not_plain =
            || unsupported(format!("{verb} anything but a table's name")).at(self.span(target));
        let TableWithJoins {
            relation:
                TableFactor::Table {
                    name,
                    alias,
                    inheritance,
                    args: None,
                    version: None,
                    with_ordinality: false,
                    json_path: None,
                    sample: None,
                    with_hints,
                    partitions,
                    index_directives,
                },
            joins,
        } = target
        else {
            return Err(not_plain());
        };
        if !(joins.is_empty()
            && with_hints.is_empty()
            && partitions.is_empty()
            && index_directives.is_empty())
        {
            return Err(not_plain());
        }
        let own_name = match alias {
            None => own_part(name)?,
            Some(TableAlias { explicit: _, name, columns, at: None }) if columns.is_empty() => name,
            Some(_) => return Err(not_plain()),
        };
        let (name, table) = self.target(name, verb)?;
        let tables = match inheritance {
            Some(TableInheritance::Only { parenthesized: _ }) => vec![name],
            Some(TableInheritance::IncludeDescendants) | None => self.scope.tables.family(&name),
        };
        Ok((tables, table, folded(own_name)))
    }

    fn edit(&mut self, clauses: Clauses) -> Result<Change> {
        if self.notes.is_some() {
            self.note_edit(&clauses)?;
        }
        self.unnoted(|reader| reader.matches(clauses))
    }

    /// Notes the rows that the statement would change, as a query for them.
    fn note_edit(&mut self, clauses: &Clauses) -> Result<()> {
        let (env, first) = (Env::default().with_queries(clauses.with)?, self.first_draft());
        let tables = [std::slice::from_ref(clauses.target), clauses.others].concat();
        let mut from = self.from(&tables, &env)?;
        self.filter(&mut from, clauses.condition, &env)?;
        let (target, columns) = (from.generators[0].row.clone(), from.columns.clone());
        self.finish_drafts(first, &columns, &[]);
        let own = target.fields().into_iter().flatten().map(|(label, cell)| (label, cell.ty));
        let relation = Relation::new(from.around(&target.term), outputs(own));
        let select = Select::new(relation);
        let verb = if clauses.assignments.is_some() { Verb::Update } else { Verb::Delete };
        if let Some(notes) = &mut self.notes {
            notes.change = Some((verb, select));
        }
        Ok(())
    }

    fn matches(&mut self, clauses: Clauses) -> Result<Change> {
        let Clauses { with, target, others, condition, assignments } = clauses;
        let verb = if assignments.is_some() { "UPDATE of" } else { "DELETE from" };
        let (tables, table, own_name) = self.edited(target, verb)?;
        let env = Env::default().with_queries(with)?;
        let variable = self.names.fresh(ROW);
        let row = Term::name(&variable);
        let mut from = self.from(others, &env)?;
        let mut own = row_columns(&own_name, &Draft::of(&own_name, table), &row);
        let stored = self.with_schema(&tables[0]);
        if own_name == self.catalogue().split(&tables[0]).1 {
            own.iter_mut().for_each(|column| column.stored = Some(stored.clone()));
        }
        distinct_tables(&own, &from.columns)?;
        let env = env.inside(&[own, from.columns.clone()].concat());
        if let Some(condition) = condition {
            from.conditions.push(self.condition(condition, &env)?);
        }
        let mut fields = vec![(Name::from(NUMBER), row.field(&NUMBER.into()))];
        let mut assignments =
            assignments.map(|all| self.assignments(all, table, &env)).transpose()?;
        // What depends on the rows is computed by the query, and then read from its result.
        for (label, cell) in assignments.iter_mut().flatten() {
            if let Cell::Computed(term) = cell {
                let result = Term::name(&ROW.into()).field(label);
                fields.push((label.clone(), std::mem::replace(term, result)));
            }
        }
        let rows = Term::unchecked(Kind::Stored(Collection::Bag, NUMBERED.into()));
        let matches = from.around(&Term::record(fields)).for_each(&variable, &rows);
        Ok(Change::Edit(Edit { tables, matches, assignments }))
    }

    fn assignments<'q>(
        &mut self,
        assignments: &'q [Assignment],
        table: &Table,
        env: &Env<'q>,
    ) -> Result<Vec<(Name, Cell)>> {
        let all: Vec<Name> = table.schema().labels().cloned().collect();
        let mut cells: Vec<(Name, Cell)> = Vec::new();
        for Assignment { target, value } in assignments {
            let names = match target {
                AssignmentTarget::ColumnName(name) => std::slice::from_ref(name),
                AssignmentTarget::Tuple(names) => names.as_slice(),
            };
            let names = names.iter().map(column_name).collect::<Result<Vec<_>>>();
            let labels = self.labels(names.map_err(|error| self.locate(error, target))?, &all)?;
            if let Some(label) =
                labels.iter().find(|label| cells.iter().any(|(own, _)| own == *label))
            {
                return Err(
                    Error::new(format!("the column `{label}` is set twice")).at(self.span(target))
                );
            }
            let values = match (target, value) {
                (AssignmentTarget::ColumnName(_), _) => {
                    self.set_to(&labels, std::slice::from_ref(value), table, env)
                }
                (AssignmentTarget::Tuple(_), Expr::Tuple(values)) => {
                    self.set_to(&labels, values, table, env)
                }
                (AssignmentTarget::Tuple(_), _) => self.set_to_row(&labels, value, table, env),
            };
            cells
                .extend(labels.into_iter().zip(values.map_err(|error| self.locate(error, value))?));
        }
        Ok(cells)
    }

    fn set_to<'q>(
        &mut self,
        labels: &[Name],
        values: &'q [Expr],
        table: &Table,
        env: &Env<'q>,
    ) -> Result<Vec<Cell>> {
        check_width(labels, values.len())?;
        let mut cells = Vec::new();
        for (label, value) in labels.iter().zip(values) {
            cells.push(if is_default(value) {
                default_cell(table, label, self.scope)?
            } else {
                check_settable(table, label, false)?;
                self.cell(value, &settable_type(table, label)?, env)?
            });
        }
        Ok(cells)
    }

    /// `SET (a, b) = (SELECT ...)` or `= ROW(...)`.
    fn set_to_row<'q>(
        &mut self,
        labels: &[Name],
        row: &'q Expr,
        table: &Table,
        env: &Env<'q>,
    ) -> Result<Vec<Cell>> {
        let values = match row {
            Expr::Subquery(query) => self.single_row(query, Some(labels.len()), env)?,
            _ => self.scalar(row, env)?.cells(),
        };
        check_width(labels, values.len())?;
        let mut cells = Vec::new();
        for (label, value) in labels.iter().zip(values) {
            check_settable(table, label, false)?;
            let ty = settable_type(table, label)?;
            cells.push(Cell::Computed(assign(value, &ty)?.term));
        }
        Ok(cells)
    }
}

pub fn check_width<T>(columns: &[T], width: usize) -> Result<()> {
    if width != columns.len() {
        let (values, columns) = (count(width, "value"), count(columns.len(), "column"));
        return Err(Error::new(format!("this has {values} for {columns}")));
    }
    Ok(())
}
