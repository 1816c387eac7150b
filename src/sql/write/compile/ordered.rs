//! `limit`, `stringAgg` and `series`, and the first rows of each group.

use super::Compiler;
use super::aggregate::{base_of, is_own, with_columns};
use super::block::Block;
use super::row::FlatValue;
use super::scope::Scope;
use super::sort::{Keys, Sort};
use super::source::Source;
use super::union::finish;
use crate::calculus::operation::{ALL_ROWS, Order, TEXT};
use crate::calculus::prim::Risk;
use crate::calculus::tables::Storage;
use crate::calculus::{Base, Name, Operation, Prim, Term, Type, Value};
use crate::sql::Dialect;
use crate::sql::write::columns::{Layout, another_name};
use crate::sql::write::lacking_in_sqlite;
use crate::sql::write::query::{FromItem, Limit, ONE, Query, Relation, SERIES_COLUMN};
use crate::sql::write::ranked::Ranked;
use crate::sql::write::refuse_to_compare;
use crate::sql::write::tree::{ColumnRef, Expr, Nullability, TRUE, Template};
use crate::support::error::{Error, Result};
use std::ops::Range;
use std::rc::Rc;

/// What `string_agg` takes from each row.
pub struct Texts {
    /// The text, and then each key.
    pub cells: Vec<Expr>,
    sorts: Vec<Sort>,
    separator: Name,
    has_null: bool,
}

impl Compiler<'_> {
    /// `limit(rows, order, kept)`
    pub fn limit(
        &mut self,
        rows: &Term,
        order: &Order,
        kept: &Range<usize>,
        x: &str,
        scope: &Scope,
    ) -> Result<Source> {
        if *kept == ALL_ROWS {
            return self.derived(rows, x, scope);
        }
        let blocks = self.blocks_named(rows, &x.into(), scope)?;
        let (block, ty) = (self.sortable(blocks, rows.ty(), x, scope)?, rows.ty().inner());
        let layout = FlatValue::layout(ty, &[&block.head])?;
        Ok(Source::derived(self.sorted(block, ty, &layout, order, kept)?, layout, x, scope))
    }

    /// The union of `blocks`, of the bag type `ty`, as one that ORDER BY can follow.
    pub fn sortable(&self, blocks: Vec<Block>, ty: &Type, x: &str, scope: &Scope) -> Result<Block> {
        match &blocks[..] {
            [only] if !only.select.is_one_group() => Ok(only.clone()),
            _ => self.one_block(blocks, ty, x, scope),
        }
    }

    /// The rows of `block`, which have the type `ty`, in `order`. `layout` need not have its keys.
    pub fn sorted(
        &self,
        Block { mut select, head, .. }: Block,
        ty: &Type,
        layout: &Layout,
        order: &Order,
        kept: &Range<usize>,
    ) -> Result<Query> {
        // Ties need breaking only if that decides which rows are kept.
        let keys = if *kept == ALL_ROWS { Keys::of_order } else { Keys::new };
        let mut keys = keys(&head, ty, order)?;
        keys.keep_deciding(&select);
        select.columns = columns(head.cells(layout)?);
        // The last touches must see the keys too.
        let width = select.columns.len();
        select.columns.extend(keys.0.iter().map(|(e, _)| (e.clone(), None)));
        select = finish(select);
        select.columns.truncate(width);
        let limit = Some(Limit { order: keys.written(self.dialect)?, kept: kept.clone() });
        Ok(Query { limit, ..select.into() })
    }

    /// Adds the first rows of each group to FROM, and binds their variable.
    pub fn ranked_generator(&mut self, block: &mut Block, ranked: &Ranked) -> Result<()> {
        let source = self.next_source(block, |this, scope| this.numbered(ranked, scope))?;
        let place = Expr::column(&source.item.alias, &place(&source.layout), false, Storage::Exact);
        let compared = |op, n: usize| {
            let n = i64::try_from(n).unwrap_or(i64::MAX);
            place.clone().binary(op, Expr::Literal(Value::Int(n)))
        };
        let row = source.row()?;
        block.add(source);
        block.bind(ranked.variable, ranked.source.ty().inner(), row);
        if ranked.kept.start > 0 {
            block.require(compared(Prim::Gt, ranked.kept.start));
        }
        if ranked.kept.end != usize::MAX {
            block.require(compared(Prim::Le, ranked.kept.end));
        }
        Ok(())
    }

    /// Each row, and after its columns its place in its group.
    fn numbered(&mut self, ranked: &Ranked, outer: &Scope) -> Result<Source> {
        let (Ranked { source, key: (x, key), .. }, ty) = (ranked, ranked.source.ty());
        refuse_to_compare(key.ty(), self.dialect)?;
        let blocks = self.blocks_named(source, x, outer)?;
        let block = self.one_block(blocks, ty, x, outer)?;
        let key_row =
            self.row(key, &block.scope.with_variables_of(outer).with(x, block.head.clone()))?;
        let mut partition = key_row.cells(&FlatValue::layout(key.ty(), &[&key_row])?)?;
        partition.retain(|e| !e.is_constant());
        let mut keys = Keys::new(&block.head, ty.inner(), ranked.order)?;
        keys.0.retain(|(e, _)| !partition.contains(e));
        let number = Expr::row_number(partition, keys.written(self.dialect)?);
        let layout = FlatValue::layout(ty.inner(), &[&block.head])?;
        let mut select = block.select;
        select.columns = columns(block.head.cells(&layout)?);
        select.columns.push((number, Some(place(&layout))));
        let mut numbered =
            Source::derived(finish(select).into(), layout.clone(), ranked.variable, outer);
        numbered.unlisted.push(place(&layout));
        Ok(numbered)
    }

    pub fn series(&mut self, bounds: &[Term], x: &str, outer: &Scope) -> Result<Source> {
        let [first, last, step] = bounds else {
            return Err(Error::internal("a series lacks a bound"));
        };
        let base = base_of(first)?;
        if base != Base::Int && self.dialect == Dialect::Sqlite {
            return Err(lacking_in_sqlite("a series of timestamps"));
        }
        let mut by = self.cell(step, outer)?;
        if self.dialect == Dialect::Postgres && Operation::Series.risk(bounds) == Risk::Partial {
            by = Template { can_fail: true, ..Template::new("$1", [by]) }.into();
        }
        let bounds = Rc::new([self.cell(first, outer)?, self.cell(last, outer)?, by]);
        // On SQLite the alias also names a table, which must hide none that a bound reads.
        let mut scope = outer.clone();
        for table in [first, last, step].into_iter().flat_map(Term::tables) {
            scope.take_alias(&table.name.to_ascii_lowercase().into());
        }
        let alias = scope.unused_alias(x);
        let item = FromItem::new(Relation::Series(bounds), &alias);
        let column =
            ColumnRef { alias, name: SERIES_COLUMN, is_nullable: false, storage: Storage::Narrow };
        Ok(Source { item, layout: Layout::Cell(base), columns: vec![column], unlisted: Vec::new() })
    }

    /// `stringAgg(rows, ...)` as a scalar subquery.
    pub fn string_agg(&mut self, op: &Operation, rows: &Term, outer: &Scope) -> Result<Expr> {
        let x = Name::from("r");
        let blocks = self.blocks_named(rows, &x, outer)?;
        let block = self.one_block(blocks, rows.ty(), &x, outer)?;
        let mut texts = Texts::new(op, &block.head, rows.ty().inner(), &TRUE)?;
        let mut select = block.select;
        if !texts.cells.iter().all(|cell| is_own(cell, &select)) {
            select = with_columns(select, &mut texts.cells, &x, outer);
        }
        select.columns = vec![(texts.joined(self.dialect)?, None)];
        Ok(Expr::Scalar(Rc::new(finish(select).into())))
    }
}

impl Texts {
    /// For a `row` of the type `ty`, which counts only if `filter` is true.
    pub fn new(op: &Operation, row: &FlatValue, ty: &Type, filter: &Expr) -> Result<Texts> {
        let (Operation::StringAgg { order, separator, mode }, FlatValue::Cell(text)) =
            (op, row.field(&TEXT)?)
        else {
            return Err(Error::internal("`stringAgg` has no text to join"));
        };
        let mut keys = Keys::new(row, ty, order)?.0;
        // The order of rows with one text cannot show, unless other texts come between them.
        if let Some(position) = keys.iter().position(|(e, _)| e == text) {
            keys.truncate(position + 1);
        } else if text.is_constant() {
            keys.clear();
        }
        let mut cells = vec![filter.choose(text.clone(), Expr::Null(Base::String))];
        for (e, sort) in &keys {
            cells.push(if e.can_fail() {
                filter.choose(e.clone(), Expr::Null(sort.base))
            } else {
                e.clone()
            });
        }
        let sorts = keys.into_iter().map(|(_, sort)| sort).collect();
        Ok(Texts { cells, sorts, separator: separator.clone(), has_null: mode.has_nulls() })
    }

    pub fn joined(&self, dialect: Dialect) -> Result<Expr> {
        let keys = Keys(self.cells[1..].iter().cloned().zip(self.sorts.iter().copied()).collect());
        let args = [self.cells[0].clone(), Expr::Literal(Value::string(&self.separator))];
        let joined = Expr::StringAgg(Rc::new(args), keys.written(dialect)?.into());
        let joined = Expr::PerGroup(Rc::new(joined), Nullability::Nullable);
        let empty = Expr::Literal(Value::string(""));
        Ok(if self.has_null { joined } else { Expr::Coalesce(Rc::new([joined, empty])) })
    }
}

/// A select has at least one column.
pub fn columns(cells: Vec<Expr>) -> Vec<(Expr, Option<Name>)> {
    let cells = if cells.is_empty() { vec![ONE] } else { cells };
    cells.into_iter().map(|e| (e, None)).collect()
}

/// The name of the column that numbers rows of this layout.
fn place(layout: &Layout) -> Name {
    another_name("place", &layout.inner_names())
}
