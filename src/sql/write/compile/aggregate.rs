//! An aggregate as a scalar subquery: `(SELECT sum(x.a) FROM t AS x)` over a bag, and
//! `(SELECT sum(x.a) FROM (SELECT DISTINCT ...) AS x)` over a set.

use super::block::Block;
use super::scope::Scope;
use super::union::finish;
use super::{Compiler, not_normal};
use crate::calculus::aggregate::Fold;
use crate::calculus::tables::Storage;
use crate::calculus::{Aggregate, Base, Mode, Name, Term, Type, Value};
use crate::sql::Dialect;
use crate::sql::write::query::{FromItem, Relation, Select};
use crate::sql::write::tree::Expr;
use crate::sql::write::{lacking_in_sqlite, prims, refuse_to_compare};
use crate::support::error::{Error, Result};
use std::rc::Rc;
use std::slice::from_mut;

impl Compiler<'_> {
    pub fn aggregate(
        &mut self,
        op: Aggregate,
        rows: &Term,
        x: &Name,
        body: &Term,
        outer: &Scope,
    ) -> Result<Expr> {
        let (blocks, ty) = (self.blocks_named(rows, x, outer)?, rows.ty());
        let rows = match &blocks[..] {
            // `only` folds nothing, so it can pick a column of a select that has groups.
            [block] if op.fold == Fold::Only && ty.is_bag() && body.is_path() => block.clone(),
            _ => self.one_block(blocks, ty, x, outer)?,
        };
        let scope = rows.scope.with_variables_of(outer);
        let mut input = self.cell(body, &scope.with(x, rows.head))?;
        let mut select = rows.select;
        if op.fold != Fold::Only && !is_own(&input, &select) {
            select = with_columns(select, from_mut(&mut input), x, outer);
        }
        // The only one of a single row is there to be had.
        if op.fold != Fold::Only || !(select.is_one_group() || select.from.is_empty()) {
            input = self.fold(op, false, input, body)?;
        }
        select.columns = vec![(input, None)];
        self.or_zero(op, Expr::Scalar(Rc::new(finish(select).into())), body)
    }

    /// A block without groups that has one row for each element of the union of `blocks`, which
    /// has the collection type `ty`.
    pub fn one_block(
        &self,
        blocks: Vec<Block>,
        ty: &Type,
        x: &str,
        outer: &Scope,
    ) -> Result<Block> {
        match &blocks[..] {
            [only] if ty.is_bag() && only.select.grouping.is_none() => Ok(only.clone()),
            _ => Block::over(&self.source_of(blocks, ty, x, outer)?, outer),
        }
    }

    /// The aggregate of `input`, which is the SQL for `body`.
    pub fn fold(&self, op: Aggregate, is_distinct: bool, input: Expr, body: &Term) -> Result<Expr> {
        if is_distinct || !matches!(op.fold, Fold::Count | Fold::Only) {
            refuse_to_compare(body.ty(), self.dialect)?;
        }
        let name = op.fold.name();
        match (op.fold, self.dialect) {
            (Fold::SumReal, Dialect::Sqlite) => Err(lacking_in_sqlite("a sum in single precision")),
            (Fold::Spread(_) | Fold::Sorted(..), Dialect::Sqlite) => {
                Err(lacking_in_sqlite(&format!("`{name}`")))
            }
            (Fold::Sorted(..), _) if is_distinct => {
                Err(Error::unsupported(format!("SQL for `{name}` of a group's distinct values")))
            }
            _ => Ok(prims::aggregate(op.fold, is_distinct, input, base_of(body)?, self.dialect)),
        }
    }

    /// SQL's sum of no rows is null, and plain NRC's is zero.
    pub fn or_zero(&self, op: Aggregate, result: Expr, body: &Term) -> Result<Expr> {
        if op.fold == Fold::Sum && op.mode == Mode::Nrc {
            let zero = Value::default_of(&Type::Base(base_of(body)?))?;
            return Ok(Expr::Coalesce(Rc::new([result, Expr::Literal(zero)])));
        }
        Ok(result)
    }
}

pub fn base_of(term: &Term) -> Result<Base> {
    term.ty().scalar().ok_or_else(|| not_normal(term))
}

/// Whether `e` reads only the FROM of `select`. In SQL, an aggregate of outer columns alone belongs
/// to the outer query, so any other input is computed in a subquery of its own.
pub fn is_own(e: &Expr, select: &Select) -> bool {
    let is_outer = |e: &Expr| {
        matches!(e, Expr::Column(column)
            if select.from.iter().all(|item| item.alias != column.alias))
    };
    !e.has_subquery() && !e.any(&is_outer)
}

/// A select over the rows of `select`, in which each of `cells` has become a plain column.
pub fn with_columns<'a>(
    mut select: Select,
    cells: impl IntoIterator<Item = &'a mut Expr>,
    x: &str,
    scope: &Scope,
) -> Select {
    let alias = scope.unused_alias(x);
    for (i, cell) in cells.into_iter().enumerate() {
        let name = Name::from(format!("c{}", i + 1));
        let column = Expr::column(&alias, &name, cell.is_nullable(), Storage::Narrow);
        select.columns.push((std::mem::replace(cell, column), Some(name)));
    }
    let from = vec![FromItem::new(Relation::Query(finish(select).into()), &alias)];
    Select { from, ..Select::default() }
}
