//! A collection as one item of FROM: a table, or a query under an alias.

use super::block::Block;
use super::recursion::rows_of;
use super::row::FlatValue;
use super::scope::Scope;
use super::union::{Purpose, as_select};
use super::{Compiler, not_normal};
use crate::calculus::tables::Storage;
use crate::calculus::term::TableRef;
use crate::calculus::{Collection, Kind, Name, Operation, Term, Type};
use crate::sql::Dialect;
use crate::sql::write::columns::{Layout, another_name};
use crate::sql::write::query::{FromItem, Query, Relation, Select, SetOperator};
use crate::sql::write::tree::{ColumnRef, Expr};
use crate::sql::write::{prims, refuse_to_compare};
use crate::support::error::Result;
use std::rc::Rc;

#[derive(Clone)]
pub struct Source {
    pub item: FromItem,
    pub layout: Layout,
    pub columns: Vec<ColumnRef>,
    /// Further columns, which are no part of its row.
    pub unlisted: Vec<Name>,
}

impl Source {
    /// `query`, whose columns are those of `layout`, under an alias like `x`.
    pub fn derived(mut query: Query, layout: Layout, x: &str, scope: &Scope) -> Source {
        let (alias, names) = (scope.unused_alias(x), layout.inner_names());
        query.name_columns(&names);
        let column = |(i, name): (usize, Name)| {
            let mut cells = query.selects.iter().map(|select| &select.columns[i].0);
            let is_bigint = cells.clone().any(prims::is_bigint);
            ColumnRef {
                alias: alias.clone(),
                name,
                is_nullable: cells.any(Expr::is_nullable),
                storage: if is_bigint { Storage::Exact } else { Storage::Narrow },
            }
        };
        let columns = names.into_iter().enumerate().map(column).collect();
        Source {
            item: FromItem::new(Relation::Query(query), &alias),
            layout,
            columns,
            unlisted: Vec::new(),
        }
    }

    pub fn cells(&self) -> Vec<Expr> {
        self.columns.iter().map(|column| Expr::Column(Rc::new(column.clone()))).collect()
    }

    pub fn names(&self) -> Vec<Name> {
        self.columns.iter().map(|column| column.name.clone()).collect()
    }

    pub fn row(&self) -> Result<FlatValue> {
        FlatValue::from_cells(&self.layout, self.cells())
    }

    /// Each row with its number among its copies.
    pub fn numbered(self) -> Select {
        let mut columns: Vec<_> = self.cells().into_iter().map(|e| (e, None)).collect();
        let number = another_name("copy", &self.names());
        columns.push((Expr::row_number(self.cells(), Vec::new()), Some(number)));
        Select { columns, from: vec![self.item], ..Select::default() }
    }
}

impl Compiler<'_> {
    /// What a generator ranges over. A bag has just its copies, but a set may repeat its elements.
    pub fn source(&mut self, rows: &Term, x: &str, scope: &Scope) -> Result<Source> {
        match rows.kind() {
            Kind::Table(table) => self.table(table, x, scope),
            Kind::Convert(Collection::Set, bag) => self.source(bag, x, scope),
            Kind::Fix(..) => self.recursion(rows, x, scope),
            Kind::Var(w) if let Some((relation, layout)) = scope.working.get(w) => {
                Ok(rows_of(relation.clone(), layout.clone(), x, scope))
            }
            // A recursion and its working table have each element of a set once.
            Kind::Convert(Collection::Bag, set)
                if matches!(set.kind(), Kind::Fix(..) | Kind::Var(_)) =>
            {
                self.source(set, x, scope)
            }
            Kind::Convert(Collection::Bag, set) => self.derived(set, x, scope),
            Kind::Except(Collection::Bag, m, n) => {
                self.compound([SetOperator::ExceptAll, SetOperator::Except], [m, n], x, scope)
            }
            Kind::Intersect(Collection::Bag, m, n) => {
                self.compound([SetOperator::IntersectAll, SetOperator::Intersect], [m, n], x, scope)
            }
            Kind::Operation(op, args) => match &**op {
                Operation::Limit(order, kept) => self.limit(&args[0], order, kept, x, scope),
                Operation::Series => self.series(args, x, scope),
                Operation::Window(window) => {
                    self.window(window, &args[0], rows.ty().inner(), x, scope)
                }
                Operation::StringAgg { .. } => Err(not_normal(rows)),
            },
            Kind::Var(_) | Kind::Field(..) => Err(not_normal(rows)),
            _ => self.derived(rows, x, scope),
        }
    }

    fn table(&self, table: &TableRef, x: &str, scope: &Scope) -> Result<Source> {
        let alias = scope.unused_alias(x);
        let stored = self.writer.stored.and_then(|all| all.get(&table.name));
        let column = |(label, ty): &(Name, Type)| ColumnRef {
            alias: alias.clone(),
            name: label.clone(),
            is_nullable: ty.is_option(),
            storage: stored.map_or(Storage::Exact, |stored| stored.storage(label)),
        };
        Ok(Source {
            item: FromItem::new(
                Relation::Table { name: table.name.clone(), is_qualified: table.is_qualified },
                &alias,
            ),
            layout: Layout::of(&table.schema)?,
            columns: table.schema.as_record()?.iter().map(column).collect(),
            unlisted: Vec::new(),
        })
    }

    /// A query that has each element of a set once, and each copy in a bag.
    pub fn derived(&mut self, rows: &Term, x: &str, scope: &Scope) -> Result<Source> {
        let blocks = self.blocks(rows, Purpose::Rows, scope)?;
        self.source_of(blocks, rows.ty(), x, scope)
    }

    /// The union of `blocks`, at the collection type `ty`.
    pub fn source_of(
        &self,
        blocks: Vec<Block>,
        ty: &Type,
        x: &str,
        scope: &Scope,
    ) -> Result<Source> {
        let layout = layout_for(&blocks, ty)?;
        let query = self.union(blocks, ty.as_collection()?, &layout, Purpose::Rows)?;
        Ok(Source::derived(query, layout, x, scope))
    }

    /// `m except all n` or `m intersect all n`. SQLite has only the operator for sets, which does
    /// the same once the copies of each row are numbered.
    fn compound(
        &mut self,
        [for_bags, for_sets]: [SetOperator; 2],
        [m, n]: [&Term; 2],
        x: &str,
        scope: &Scope,
    ) -> Result<Source> {
        refuse_to_compare(m.ty(), self.dialect)?;
        let sides = [self.blocks(m, Purpose::Rows, scope)?, self.blocks(n, Purpose::Rows, scope)?];
        let layout = layout_for(sides.iter().flatten(), m.ty())?;
        let mut selects = Vec::new();
        for blocks in sides {
            let mut side = self.union(blocks, Collection::Bag, &layout, Purpose::Rows)?;
            selects.push(match self.dialect {
                Dialect::Sqlite => Source::derived(side, layout.clone(), x, scope).numbered(),
                Dialect::Postgres if side.selects.len() == 1 && side.limit.is_none() => {
                    side.selects.remove(0)
                }
                Dialect::Postgres => as_select(side),
            });
        }
        let operator = if self.dialect == Dialect::Sqlite { for_sets } else { for_bags };
        Ok(Source::derived(Query::new(operator, selects), layout, x, scope))
    }
}

pub fn layout_for<'a>(blocks: impl IntoIterator<Item = &'a Block>, ty: &Type) -> Result<Layout> {
    let heads: Vec<&FlatValue> = blocks.into_iter().map(|block| &block.head).collect();
    FlatValue::layout(ty.inner(), &heads)
}
