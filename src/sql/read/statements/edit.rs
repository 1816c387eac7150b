//! `UPDATE` and `DELETE`. Each is a query that finds the rows, and computes their new cells from
//! the tables as they were.
//!
//! ```text
//! UPDATE t SET a = a + 1 WHERE b > 0
//! [(number: row.number, a: row.a + 1) | row <- numbered rows of t where row.b > 0]
//! ```

use super::cells::{check_settable, default_cell, is_default, settable_type};
use super::targets::column_name;
use super::{Cell, Change, Edit, NUMBER, NUMBERED};
use crate::calculus::outline::Clause;
use crate::calculus::tables::{ROW, Table};
use crate::calculus::{Collection, Kind, Name, Term};
use crate::sql::read::casts::assign;
use crate::sql::read::from::distinct_tables;
use crate::sql::read::names::Env;
use crate::sql::read::relation::{Relation, outputs};
use crate::sql::read::{Reader, Select, Verb, refuse, unsupported};
use crate::support::error::{Error, Result};
use crate::support::wording::{count, join};
use sqlparser::ast::{
    self, Assignment, AssignmentTarget, Expr, FromTable, ObjectName, TableFactor, TableInheritance,
    TableWithJoins, UpdateTableFromKind,
};

/// The clauses that the two statements share.
struct Clauses<'q> {
    with: Option<&'q ast::With>,
    target: &'q TableWithJoins,
    others: &'q [TableWithJoins],
    condition: Option<&'q Expr>,
    assignments: Option<&'q [Assignment]>,
    returning: &'q Option<Vec<ast::SelectItem>>,
}

/// The name of a table whose columns keep theirs, and whether it has `ONLY`. [`Reader::factor`]
/// refuses the other clauses.
fn table_name(factor: &TableFactor) -> Option<(&ObjectName, bool)> {
    let TableFactor::Table {
        name,
        alias,
        inheritance,
        args: None,
        version: _,
        with_ordinality: _,
        json_path: _,
        sample: _,
        with_hints: _,
        partitions: _,
        index_directives: _,
    } = factor
    else {
        return None;
    };
    let is_alone = matches!(inheritance, Some(TableInheritance::Only { parenthesized: _ }));
    alias.as_ref().is_none_or(|alias| alias.columns.is_empty()).then_some((name, is_alone))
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
            (output.is_some(), "OUTPUT"),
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
        self.edit(Clauses { with, target: table, others, condition, assignments, returning })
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
            (output.is_some(), "OUTPUT"),
            (!order_by.is_empty() || limit.is_some(), "DELETE with ORDER BY or LIMIT"),
            (on_cluster.is_some() || settings.is_some(), "DELETE with ON CLUSTER or SETTINGS"),
        ])?;
        let ([target], []) = (from.as_slice(), tables.as_slice()) else {
            return Err(
                unsupported("DELETE from several tables").help("name the others after USING")
            );
        };
        let (others, condition) = (using.as_deref().unwrap_or_default(), selection.as_ref());
        self.edit(Clauses { with, target, others, condition, assignments: None, returning })
    }

    /// The table to change, and then any children.
    fn edited(&self, target: &TableWithJoins, verb: &str) -> Result<(Vec<Name>, &'a Table)> {
        let TableWithJoins { relation, joins } = target;
        let Some((name, is_alone)) = table_name(relation).filter(|_| joins.is_empty()) else {
            return Err(
                unsupported(format!("{verb} anything but a table's name")).at(self.span(target))
            );
        };
        let (name, table) = self.target(name, verb)?;
        Ok((if is_alone { vec![name] } else { self.scope.tables.family(&name) }, table))
    }

    fn edit(&mut self, clauses: Clauses) -> Result<Change> {
        let Clauses { with, target, others, condition, assignments, returning } = clauses;
        let (verb, phrase) = match assignments {
            Some(_) => (Verb::Update, "UPDATE of"),
            None => (Verb::Delete, "DELETE from"),
        };
        let (tables, table) = self.edited(target, phrase)?;
        let (env, first) = (Env::default().with_queries(with)?, self.first_draft());
        // No WITH query hides the target, and the other tables cannot see its row.
        let own = self.factor(&target.relation, &[], &Env::default())?;
        let rest = self.product(others, &env)?;
        distinct_tables(&own.columns, &rest.columns)?;
        let mut from = own.and(rest);
        let title = format!("FROM {}", join([target].into_iter().chain(others), ", "));
        self.note_rows(Clause::From, title, &from, None, None);
        self.filter(&mut from, condition, &env)?;
        self.finish_drafts(first, &from.columns, &[]);
        let row = from.generators[0].row.clone();
        if let Some(notes) = &mut self.notes {
            let columns = outputs(row.ty.fields().into_iter().flatten().cloned());
            notes.change =
                Some((verb, Select::new(Relation::new(from.around(&row.term), columns))));
        }

        let returning =
            returning.as_ref().map(|list| self.returning(list, from.clone(), &env)).transpose()?;
        let env = env.inside(&from.columns);
        let mut fields = vec![(Name::from(NUMBER), row.term.field(&NUMBER.into()))];
        let read = |all| self.unnoted(|reader| reader.assignments(all, table, &env));
        let mut assignments = assignments.map(read).transpose()?;
        // What depends on the rows is computed by the query, and then read from its result.
        for (label, cell) in assignments.iter_mut().flatten() {
            if let Cell::Computed(term) = cell {
                let result = Term::name(&ROW.into()).field(label);
                fields.push((label.clone(), std::mem::replace(term, result)));
            }
        }
        from.generators[0].source = Term::unchecked(Kind::Stored(Collection::Bag, NUMBERED.into()));
        Ok(Change::Edit(Edit {
            tables,
            matches: from.around(&Term::record(fields)),
            assignments,
            returning,
        }))
    }

    pub(super) fn assignments<'q>(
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
            let values = self.set_to(&labels, target, value, table, env);
            cells
                .extend(labels.into_iter().zip(values.map_err(|error| self.locate(error, value))?));
        }
        Ok(cells)
    }

    /// `SET a = ...`, or `SET (a, b) =` a list, a subquery or any other row.
    fn set_to<'q>(
        &mut self,
        labels: &[Name],
        target: &AssignmentTarget,
        row: &'q Expr,
        table: &Table,
        env: &Env<'q>,
    ) -> Result<Vec<Cell>> {
        let mut written = |(label, value): (&Name, &'q Expr)| {
            if is_default(value) {
                return default_cell(table, label, self.scope);
            }
            check_settable(table, label, false)?;
            self.cell(value, &settable_type(table, label)?, env)
        };
        let values = match row {
            _ if matches!(target, AssignmentTarget::ColumnName(_)) => {
                return labels.iter().map(|label| written((label, row))).collect();
            }
            Expr::Tuple(values) => {
                check_width(labels, values.len())?;
                return labels.iter().zip(values).map(written).collect();
            }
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
