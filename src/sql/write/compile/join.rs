//! Outer joins, and telling the rows that they pad from those that are there.

use super::block::{Block, filters};
use super::row::FlatValue;
use super::scope::Scope;
use super::source::Source;
use super::{Compiler, not_normal};
use crate::calculus::kind::{LEFT, RIGHT};
use crate::calculus::tables::Storage;
use crate::calculus::{Kind, Name, Term, Type, Value};
use crate::sql::write::columns::{Layout, another_name};
use crate::sql::write::query::{Join, Marker, ONE, Select};
use crate::sql::write::tree::Expr;
use crate::support::error::Result;
use std::rc::Rc;

impl Compiler<'_> {
    /// Adds `x <- outer` to FROM, and gives what `x` stands for.
    pub fn left_join(&mut self, block: &mut Block, x: &Name, outer: &Term) -> Result<FlatValue> {
        let Kind::Outer(right, y, on) = outer.kind() else { return Err(not_normal(outer)) };
        let mut source = self.next_source(block, |this, scope| this.source(right, x, scope))?;
        block.scope.take_alias(&source.item.alias);
        if block.select.from.is_empty() {
            let unit = Layout::Record(Vec::new());
            block.add(Source::derived(Select::of(ONE).into(), unit, "one", &block.scope));
        }
        source.item.join = Join::Left;
        source.item.on = self.on(on, &block.scope.with(y, source.row()?))?;
        let row = pad(&mut source, right.ty().inner(), outer.ty().inner())?;
        block.add(source);
        Ok(row)
    }

    /// Makes `join` the FROM of a blank block, and gives the record of its two sides.
    pub fn full_join(&mut self, block: &mut Block, join: &Term) -> Result<FlatValue> {
        let Kind::FullJoin(m, n, [x, y], on) = join.kind() else { return Err(not_normal(join)) };
        let mut left = self.source(m, x, &block.scope)?;
        block.scope.take_alias(&left.item.alias);
        let mut right = self.source(n, y, &block.scope)?;
        block.scope.take_alias(&right.item.alias);
        right.item.join = Join::Full;
        right.item.on = self.on(on, &block.scope.with(x, left.row()?).with(y, right.row()?))?;
        let pair = join.ty().inner();
        let row = FlatValue::record(vec![
            (LEFT, pad(&mut left, m.ty().inner(), pair.field_type(&LEFT)?)?),
            (RIGHT, pad(&mut right, n.ty().inner(), pair.field_type(&RIGHT)?)?),
        ]);
        block.add(left);
        block.add(right);
        Ok(row)
    }

    fn on(&mut self, on: &Term, scope: &Scope) -> Result<Vec<Expr>> {
        Ok(filters(&self.all(on, scope)?))
    }
}

/// The row of `source`, which has the type `row`, at the type `padded` that the join gives it.
fn pad(source: &mut Source, row: &Type, padded: &Type) -> Result<FlatValue> {
    let witness = witness(source);
    for column in &mut source.columns {
        column.is_nullable = true;
    }
    let present = witness.is(Value::Null).not();
    if padded == row || row.is_base() {
        FlatValue::null_unless(&present, &source.layout, source.cells())
    } else {
        Ok(FlatValue::Option(present, Rc::new(source.row()?)))
    }
}

/// A column that is null just where the join pads `source`. One is added if there is none.
fn witness(source: &mut Source) -> Expr {
    let item = &source.item;
    let is_required = |cell: &Expr| {
        item.join == Join::Left && item.on.iter().any(|condition| condition.rejects_null(cell))
    };
    let mut columns = source.columns.iter().zip(source.cells());
    if let Some((column, _)) = columns.find(|(_, cell)| !cell.is_nullable() || is_required(cell)) {
        return Expr::column(&column.alias, &column.name, true, column.storage);
    }
    let beside = source.names();
    let name = another_name("present", &beside);
    source.item.marker = Some(Marker { name: name.clone(), beside });
    Expr::column(&source.item.alias, &name, true, Storage::Narrow)
}

/// Drops the markers that nothing reads. Beside an outer join, moves the conditions of the inner
/// joins from WHERE to ON.
pub fn tidy_joins(select: &mut Select) {
    if !select.has_outer_join() {
        return;
    }
    for i in 0..select.from.len() {
        let item = &select.from[i];
        let is_marker = |e: &Expr| {
            matches!((e, &item.marker), (Expr::Column(column), Some(marker))
                if column.alias == item.alias && column.name == marker.name)
        };
        if !select.expressions().iter().any(|e| e.any(&is_marker)) {
            select.from[i].marker = None;
        }
    }
    for i in 1..select.from.len() {
        let (earlier, own, later) = (&select.from[..i], &select.from[i], &select.from[i + 1..]);
        if own.join != Join::Inner {
            continue;
        }
        let joins_them = |e: &Expr| {
            e.mentions(&own.alias)
                && earlier.iter().any(|item| e.mentions(&item.alias))
                && !later.iter().any(|item| e.mentions(&item.alias))
                && !e.has_subquery()
                && !e.can_fail()
        };
        let (on, others) = select.conditions.drain(..).partition::<Vec<_>, _>(joins_them);
        select.conditions = others;
        select.from[i].on.extend(on);
    }
}
