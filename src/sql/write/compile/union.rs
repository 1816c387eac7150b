//! A collection as a union of SELECTs.

use super::Compiler;
use super::block::Block;
use super::fence::fence_sources;
use super::join::tidy_joins;
use super::scope::Scope;
use crate::calculus::tables::Storage;
use crate::calculus::{Collection, Name, Term, Type};
use crate::sql::Dialect;
use crate::sql::write::columns::Layout;
use crate::sql::write::query::{FromItem, ONE, Query, Relation, Select, SetOperator};
use crate::sql::write::tree::{Expr, FALSE};
use crate::sql::write::{prims, refuse_to_compare};
use crate::support::error::Result;

/// SQLite refuses a union of more than 500 selects.
const LONGEST_UNION: usize = 400;
/// More constant rows than this are written as one VALUES list.
const MOST_CONSTANT_SELECTS: usize = 3;

/// What the rows of a collection are wanted for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Each as many times as the collection has it.
    Rows,
    Membership,
    Existence,
}

impl Compiler<'_> {
    /// The subquery of an IN or an EXISTS.
    pub fn subquery(&mut self, rows: &Term, purpose: Purpose, scope: &Scope) -> Result<Query> {
        let blocks = self.blocks(rows, purpose, scope)?;
        self.union(blocks, rows.ty().as_collection()?, &Layout::of(rows.ty().inner())?, purpose)
    }

    /// Its columns have no names yet.
    pub fn union(
        &self,
        blocks: Vec<Block>,
        collection: Collection,
        layout: &Layout,
        purpose: Purpose,
    ) -> Result<Query> {
        if collection == Collection::Set && purpose == Purpose::Rows {
            for (_, base) in layout.columns() {
                refuse_to_compare(&Type::Base(base), self.dialect)?;
            }
        }
        let mut selects = Vec::new();
        for Block { mut select, head, .. } in blocks {
            if purpose != Purpose::Existence {
                select.columns = head.cells(layout)?.into_iter().map(|e| (e, None)).collect();
            }
            if select.columns.is_empty() {
                select.columns.push((ONE, None));
            }
            selects.push(select);
        }
        if selects.is_empty() {
            let nulls = layout.columns().into_iter().map(|(_, base)| (Expr::Null(base), None));
            let columns = nulls.collect();
            selects.push(Select { columns, conditions: vec![FALSE], ..Select::default() });
        }
        let operator = match (collection, &selects[..]) {
            (Collection::Bag, [only]) if let Some(query) = copied_query(only) => {
                return Ok(query.clone());
            }
            (Collection::Bag, _) => SetOperator::UnionAll,
            (Collection::Set, _) => SetOperator::Union,
        };
        let mut selects = merge_constants(selects.into_iter().map(finish).collect());
        while selects.len() > LONGEST_UNION && self.dialect == Dialect::Sqlite {
            let part = Query::new(operator, selects.drain(..LONGEST_UNION).collect());
            selects.push(as_select(part));
        }
        // UNION removes duplicates itself.
        if let (Collection::Set, Purpose::Rows, [only]) = (collection, purpose, &mut selects[..]) {
            only.is_distinct = may_repeat_rows(only);
        }
        Ok(Query::new(operator, selects))
    }
}

/// The last touches to a select whose clauses are all known.
pub fn finish(mut select: Select) -> Select {
    tidy_joins(&mut select);
    fence_sources(&mut select);
    // Only an aggregate among the columns makes both engines treat the rows as one group.
    if select.is_one_group() && !select.columns.iter().any(|(e, _)| e.is_per_group()) {
        select.columns.push((prims::count_rows(), None));
        select = as_select(select.into());
        select.columns.pop();
    }
    select
}

/// A column of a subquery, of which we assume the worst: it may be null, or a 32-bit int.
fn derived_column(alias: &Name, name: &Name) -> Expr {
    Expr::column(alias, name, true, Storage::Narrow)
}

/// One select that reads all of `query`.
pub fn as_select(mut query: Query) -> Select {
    let width = query.selects[0].columns.len();
    let names: Vec<Name> = (1..=width).map(|n| format!("c{n}").into()).collect();
    query.name_columns(&names);
    let alias = Name::from("part");
    let columns = names.iter().map(|name| (derived_column(&alias, name), None)).collect();
    let from = vec![FromItem::new(Relation::Query(query), &alias)];
    Select { columns, from, ..Select::default() }
}

/// The query in FROM, if `select` does nothing but pass on its rows.
fn copied_query(select: &Select) -> Option<&Query> {
    let [FromItem { relation: Relation::Query(query), alias, .. }] = &select.from[..] else {
        return None;
    };
    let inner = &query.selects[0].columns;
    let is_copy = select.columns.len() == inner.len()
        && select.columns.iter().zip(inner).all(|((e, _), (_, name))| {
            matches!(e, Expr::Column(c) if c.alias == *alias && Some(&c.name) == name.as_ref())
        });
    (is_copy && select.conditions.is_empty() && select.grouping.is_none()).then_some(query)
}

fn may_repeat_rows(select: &Select) -> bool {
    let is_selected = |key: &Expr| select.columns.iter().any(|(e, _)| e == key);
    match &select.grouping {
        Some(grouping) => !grouping.keys.iter().all(is_selected),
        None => !select.from.is_empty(),
    }
}

/// Replaces the selects of constants by one over VALUES, if there are many.
fn merge_constants(selects: Vec<Select>) -> Vec<Select> {
    let is_constant = |select: &Select| {
        select.from.is_empty()
            && select.conditions.is_empty()
            && select.columns.iter().all(|(e, _)| e.is_constant())
    };
    if selects.iter().filter(|select| is_constant(select)).count() <= MOST_CONSTANT_SELECTS {
        return selects;
    }
    let (constants, mut others): (Vec<_>, Vec<_>) = selects.into_iter().partition(is_constant);
    let rows: Vec<Vec<Expr>> = constants
        .into_iter()
        .map(|select| select.columns.into_iter().map(|(e, _)| e).collect())
        .collect();
    let alias = Name::from("v");
    let columns = (1..=rows[0].len())
        .map(|n| (derived_column(&alias, &format!("column{n}").into()), None))
        .collect();
    let from = vec![FromItem::new(Relation::Values(rows), &alias)];
    others.insert(0, Select { columns, from, ..Select::default() });
    others
}
