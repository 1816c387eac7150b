//! A recursion as `WITH RECURSIVE`.
//!
//! SQLite takes the working table a row at a time, which is the same only if each select of the step
//! joins it once. PostgreSQL allows just one such select, but any query over a copy of the table.

use super::block::Block;
use super::scope::Scope;
use super::source::{Source, layout_for};
use super::union::{Purpose, as_select};
use super::{Compiler, not_normal};
use crate::calculus::subst::fresh;
use crate::calculus::tables::Storage;
use crate::calculus::{Base, Collection, Kind, Name, Term};
use crate::sql::Dialect;
use crate::sql::write::columns::Layout;
use crate::sql::write::query::{FromItem, Join, Query, Recursion, Relation, Select, SetOperator};
use crate::sql::write::tree::{ColumnRef, Expr, Template};
use crate::sql::write::{lacking_in_sqlite, orders_strings, quote};
use crate::support::error::Result;
use std::rc::Rc;

/// The rows of a recursion or of its working table, under an alias like `x`.
pub fn rows_of(relation: Relation, layout: Layout, x: &str, scope: &Scope) -> Source {
    let alias = scope.unused_alias(x);
    let column =
        |name| ColumnRef { alias: alias.clone(), name, is_nullable: true, storage: Storage::Exact };
    let columns = layout.inner_names().into_iter().map(column).collect();
    Source { item: FromItem::new(relation, &alias), layout, columns, unlisted: Vec::new() }
}

impl Compiler<'_> {
    pub fn recursion(&mut self, fix: &Term, x: &str, scope: &Scope) -> Result<Source> {
        let Kind::Fix(start, w, step) = fix.kind() else { return Err(not_normal(fix)) };
        let (collection, tables) = (fix.ty().as_collection()?, fix.tables());
        let name = fresh(&scope.unused_alias(w), |name| {
            scope.unused_alias(name) != name
                || tables.iter().any(|table| table.name.eq_ignore_ascii_case(name))
        });
        let mut inside = scope.clone();
        inside.take_alias(&name);
        let first = self.blocks(start, Purpose::Rows, &inside)?;
        let mut layout = layout_for(&first, fix.ty())?;
        // The step may make a record null, and that takes a further column.
        let later: Vec<Block> = loop {
            let working =
                Relation::Working(name.clone(), Expr::column(&name, &name, false, Storage::Exact));
            let later =
                self.blocks(step, Purpose::Rows, &inside.with_table(w, working, &layout))?;
            match layout_for(first.iter().chain(&later), fix.ty())? {
                same if same == layout => break later,
                wider => layout = wider,
            }
        };
        let has_step = !later.is_empty();
        let first = self.union(first, collection, &layout, Purpose::Rows)?;
        if !has_step {
            return Ok(Source::derived(first, layout, x, scope));
        }
        let operator =
            if collection == Collection::Set { SetOperator::Union } else { SetOperator::UnionAll };
        let later = self.union(later, collection, &layout, Purpose::Membership)?;
        let step = Query::new(operator, operands(later, operator));
        let mut start = as_one_select(first);
        let is_linear = step.selects.iter().all(|select| joins_once(select, &name));
        if self.dialect == Dialect::Sqlite && !is_linear {
            return Err(lacking_in_sqlite(
                "a recursion whose step does more than join the last round",
            )
            .at(fix.span()));
        }
        let is_postgres = self.dialect == Dialect::Postgres;
        if is_postgres {
            // The start must have the very types and collations of the whole.
            let collation = if fix.any(orders_strings) { " COLLATE \"default\"" } else { "" };
            for ((cell, _), (_, base)) in start.columns.iter_mut().zip(layout.columns()) {
                let own = if base == Base::String { collation } else { "" };
                let text = format!("CAST($1 AS {}){own}", quote::type_name(base, self.dialect));
                *cell = Template::new(text, [cell.clone()]).into();
            }
        }
        let reads_copy = is_postgres && (!is_linear || step.selects.len() > 1);
        let own = Recursion { name, columns: layout.inner_names(), start, step, reads_copy };
        Ok(rows_of(Relation::Recursion(Rc::new(own)), layout, x, scope))
    }
}

fn as_one_select(mut query: Query) -> Select {
    if query.selects.len() == 1 && query.limit.is_none() && !query.is_fenced {
        return query.selects.remove(0);
    }
    as_select(query)
}

/// Selects that give `query` with `operator` between them.
fn operands(query: Query, operator: SetOperator) -> Vec<Select> {
    if query.operator == operator && query.limit.is_none() && !query.is_fenced {
        return query.selects;
    }
    vec![as_one_select(query)]
}

/// Whether `select` is a plain join with the working table `name`, and has no other use of it.
fn joins_once(select: &Select, name: &Name) -> bool {
    let is_joined = |item: &FromItem| {
        matches!(&item.relation, Relation::Working(own, _) if own == name)
            && item.join == Join::Inner
            && item.marker.is_none()
    };
    select.from.iter().any(is_joined)
        && select.from.iter().all(|item| item.join != Join::Full)
        && select.grouping.is_none()
        && !select.is_distinct
        && select.expressions().iter().filter(|e| e.mentions(name)).count() == 1
}
