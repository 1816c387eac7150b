//! A generator over groups as GROUP BY and HAVING.

use super::Compiler;
use super::aggregate::{base_of, is_own, with_columns};
use super::block::Block;
use super::ordered::Texts;
use super::row::FlatValue;
use super::scope::Scope;
use crate::calculus::kind::KEY;
use crate::calculus::prim::Risk;
use crate::calculus::{Aggregate, Kind, Name, Prim, Term, Type};
use crate::semantics::grouping::{Folding, GroupAggregate, GroupBy, is_in_key};
use crate::sql::Dialect;
use crate::sql::write::paths::paths;
use crate::sql::write::query::{Grouping, ONE};
use crate::sql::write::refuse_to_compare;
use crate::sql::write::tree::{Expr, TRUE};
use crate::support::error::Result;
use std::slice::{from_mut, from_ref};

/// What an aggregate takes from each row of a group.
enum Input {
    Cell(Aggregate, Expr),
    Texts(Texts),
}

impl Input {
    fn cells(&mut self) -> &mut [Expr] {
        match self {
            Input::Cell(_, e) => from_mut(e),
            Input::Texts(texts) => &mut texts.cells,
        }
    }
}

impl Compiler<'_> {
    /// Groups the block's own rows if it can, and otherwise adds a grouped query to its FROM.
    pub fn group_generator(&mut self, block: &mut Block, group: &GroupBy) -> Result<()> {
        let row = if block.is_blank() && self.fits_one_select(&group.body, &group.variable) {
            *block = self.grouped(group, &KEY, &block.scope)?;
            block.head.clone()
        } else {
            let label = key_label(group);
            let ty = Type::bag(record_type(group, &label));
            let source = self.next_source(block, |this, scope| {
                let grouped = this.grouped(group, &label, scope)?;
                this.source_of(vec![grouped], &ty, &group.variable, scope)
            })?;
            let row = source.row()?.relabelled(&label, &KEY);
            block.add(source);
            row
        };
        block.bind(&group.variable, &record_type(group, &KEY), row);
        Ok(())
    }

    /// Whether the rest of a comprehension can be the HAVING and columns of the select that makes
    /// the groups `g`.
    fn fits_one_select(&self, rest: &Term, g: &Name) -> bool {
        // PostgreSQL moves a condition without aggregates to WHERE, ahead of what guards it there.
        let may_fail_early = |conjunct: &&Term| {
            self.dialect == Dialect::Postgres
                && conjunct.risk() == Risk::Partial
                && paths(conjunct, from_ref(g)).iter().all(is_in_key)
        };
        match rest.kind() {
            Kind::Where(condition, body) => {
                !condition.conjuncts().iter().any(may_fail_early)
                    && !is_read_by_subquery(condition, g)
                    && self.fits_one_select(body, g)
            }
            Kind::Literal(_, heads) => !heads.iter().any(|head| is_read_by_subquery(head, g)),
            _ => false,
        }
    }

    /// The block whose head has the key, under `label`, and the aggregates of each group.
    fn grouped(&mut self, group: &GroupBy, label: &Name, outer: &Scope) -> Result<Block> {
        let name = match (&group.key, group.aggregates.first()) {
            (Some((x, _)), _) | (None, Some(GroupAggregate { row: x, .. })) => x,
            (None, None) => &group.variable,
        };
        let counts_copies = group.aggregates.iter().any(GroupAggregate::counts_copies);
        let blocks = self.blocks_named(&group.source, name, outer)?;
        let rows = match &blocks[..] {
            [only] if only.select.grouping.is_none() && !counts_copies => only.clone(),
            _ => self.one_block(blocks, group.source.ty(), name, outer)?,
        };
        let scope = rows.scope.with_variables_of(outer);

        let mut key_layout = None;
        let mut keys = Vec::new();
        if let Some((x, key)) = &group.key {
            refuse_to_compare(key.ty(), self.dialect)?;
            let row = self.row(key, &scope.with(x, rows.head.clone()))?;
            let layout = FlatValue::layout(key.ty(), &[&row])?;
            keys = row.cells(&layout)?;
            key_layout = Some(layout);
            if keys.is_empty() {
                keys.push(ONE);
            }
        }
        let mut inputs = Vec::new();
        for aggregate in &group.aggregates {
            inputs.push(self.input(aggregate, &scope.with(&aggregate.row, rows.head.clone()))?);
        }

        let mut select = rows.select;
        if !keys.iter().all(|key| is_own(key, &select) && can_be_key(key))
            || !inputs.iter_mut().flat_map(Input::cells).all(|input| is_own(input, &select))
        {
            let cells = keys.iter_mut().chain(inputs.iter_mut().flat_map(Input::cells));
            select = with_columns(select, cells, name, outer);
        }

        let keys: Vec<Expr> = keys.into_iter().map(Expr::group_key).collect();
        let mut fields = Vec::new();
        if let Some(layout) = key_layout {
            fields.push((label.clone(), FlatValue::from_cells(&layout, keys.clone())?));
        }
        for (aggregate, input) in group.aggregates.iter().zip(inputs) {
            let result = match input {
                Input::Cell(op, input) => {
                    let body = aggregate.input();
                    self.or_zero(op, self.fold(op, aggregate.is_distinct, input, &body)?, &body)?
                }
                Input::Texts(texts) => texts.joined(self.dialect)?,
            };
            fields.push((aggregate.label.clone(), FlatValue::Cell(result)));
        }
        // What WHERE has established need not hold of a group: with no key, it may have no rows.
        let mut scope = outer.clone();
        for item in &select.from {
            scope.take_alias(&item.alias);
        }
        select.grouping = Some(Grouping { keys, having: Vec::new() });
        let mut block = Block::new(select, &scope);
        block.head = FlatValue::record(fields);
        Ok(block)
    }

    /// What to aggregate: null, which every aggregate skips, for a row that is filtered out.
    fn input(&mut self, aggregate: &GroupAggregate, scope: &Scope) -> Result<Input> {
        let filter = match &aggregate.filter {
            Some(filter) => self.all(filter, scope)?,
            None => TRUE,
        };
        let (input, scope) = (&aggregate.input(), &scope.assuming(&filter));
        Ok(match &aggregate.op {
            Folding::Aggregate(op, ..) => Input::Cell(
                *op,
                filter.choose(self.cell(input, scope)?, Expr::Null(base_of(input)?)),
            ),
            Folding::Texts(op) => {
                Input::Texts(Texts::new(op, &self.row(input, scope)?, input.ty(), &filter)?)
            }
        })
    }
}

/// The type of the record of a group's key and aggregates.
fn record_type(group: &GroupBy, key_label: &Name) -> Type {
    let key = group.key.iter().map(|(_, key)| (key_label.clone(), key.ty().clone()));
    let aggregates = group.aggregates.iter().map(|a| (a.label.clone(), a.original.ty().clone()));
    Type::record(key.chain(aggregates))
}

/// What a subquery calls the key: by the name of its column, if it is one.
fn key_label(group: &GroupBy) -> Name {
    match group.key.as_ref().map(|(_, key)| key.kind()) {
        Some(Kind::Field(_, label)) if group.aggregates.iter().all(|a| a.label != *label) => {
            label.clone()
        }
        _ => KEY,
    }
}

/// A constant in GROUP BY would be a column's position. PostgreSQL would not find an AND or OR
/// again inside a longer one, and might move a key that can fail ahead of its guard.
fn can_be_key(key: &Expr) -> bool {
    !key.is_constant() && !key.can_fail() && !matches!(key, Expr::Binary(_, Prim::And | Prim::Or))
}

/// Whether the SQL for `term` has `g` in a subquery, where an aggregate would be that subquery's.
fn is_read_by_subquery(term: &Term, g: &Name) -> bool {
    match term.kind() {
        Kind::Aggregate(..) | Kind::Operation(..) | Kind::Empty(_) => term.mentions(g),
        Kind::In(m, rows) => is_read_by_subquery(m, g) || rows.mentions(g),
        _ => term.parts().iter().any(|part| is_read_by_subquery(part, g)),
    }
}
