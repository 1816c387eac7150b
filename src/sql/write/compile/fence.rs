//! Keeping PostgreSQL from failing where direct evaluation answers.
//!
//! Its planner merges subqueries, turns outer joins into inner ones and starts with whichever
//! relation it likes, so an operation may meet a row that the term never gives it. Nothing here
//! touches SQL that [cannot fail](Expr::can_fail), as is all SQL for SQLite that does not call
//! our primitives.

use super::Compiler;
use super::block::Block;
use super::row::FlatValue;
use super::scope::Scope;
use super::source::Source;
use super::union::finish;
use crate::calculus::Type;
use crate::sql::write::query::{ONE, Relation, Select};
use crate::sql::write::tree::Expr;
use crate::support::error::Result;
use std::rc::Rc;

impl Block {
    /// Whether a CASE is not enough to guard a condition that can fail.
    pub fn needs_fence_before_condition(&self) -> bool {
        let select = &self.select;
        let has_query = select.from.iter().any(|item| {
            matches!(
                item.relation,
                Relation::Query(_) | Relation::Series(_) | Relation::Recursion(_)
            )
        });
        select.grouping.is_none() && select.from.len() > 1 && (has_query || select.has_outer_join())
    }
}

impl Compiler<'_> {
    /// The source that `compile` gives, made fit to come next in the FROM of `block`. If it can
    /// fail, it runs only for rows that the block has so far.
    pub fn next_source(
        &mut self,
        block: &mut Block,
        compile: impl Fn(&mut Self, &Scope) -> Result<Source>,
    ) -> Result<Source> {
        let mut source = compile(self, &block.scope)?;
        let can_fail = source.item.relation.expressions().into_iter().any(Expr::can_fail);
        let is_one_relation = block.select.from.len() == 1 && block.select.conditions.is_empty();
        if can_fail && is_lateral(&source, block) && !is_one_relation {
            self.fence_rows(block)?;
            source = compile(self, &block.scope)?;
        }
        source.item.is_lateral = is_lateral(&source, block);
        if can_fail && !source.item.is_lateral && !block.is_blank() {
            // A condition that reads no row is tested once, before any row is fetched.
            let mut gated = source.item.select(&[source.names(), source.unlisted.clone()].concat());
            gated.conditions = self.has_rows(&block.select)?;
            source.item.relation = Relation::Query(finish(gated).into());
        }
        Ok(source)
    }

    /// Makes all that `block` has so far one subquery, which [`fence_sources`] will fence.
    pub fn fence_rows(&mut self, block: &mut Block) -> Result<()> {
        let variables = block.variables.clone();
        let mut inner = block.clone();
        let mut fields = Vec::new();
        for (x, _) in &variables {
            fields.push((x.clone(), block.scope.variable(x)?.clone()));
        }
        inner.head = FlatValue::record(fields);
        let ty = Type::bag(Type::record(variables.clone()));
        let source = self.source_of(vec![inner], &ty, "reached", &block.scope)?;
        *block = Block::over(&source, &block.scope)?;
        for (x, ty) in &variables {
            block.bind(x, ty, block.head.field(x)?.clone());
        }
        Ok(())
    }

    /// Conditions that hold if `select` has a row.
    fn has_rows(&mut self, select: &Select) -> Result<Vec<Expr>> {
        self.spend(select.expressions().into_iter().map(Expr::size).sum())?;
        if select.from.is_empty() {
            return Ok(select.conditions.clone());
        }
        let any_row = finish(Select { columns: vec![(ONE, None)], ..select.clone() });
        Ok(vec![Expr::Exists(Rc::new(any_row.into()))])
    }
}

fn is_lateral(source: &Source, block: &Block) -> bool {
    let expressions = source.item.relation.expressions();
    block.select.from.iter().any(|item| expressions.iter().any(|e| e.mentions(&item.alias)))
}

/// Fences the subqueries in FROM, if anything in `select` can fail.
pub fn fence_sources(select: &mut Select) {
    if !select.expressions().into_iter().any(Expr::can_fail) {
        return;
    }
    for item in &mut select.from {
        if let Relation::Query(query) = &mut item.relation {
            query.is_fenced = true;
        }
    }
}
