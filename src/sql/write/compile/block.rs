//! A comprehension as the clauses of one SELECT, built up generator by generator.

use super::row::FlatValue;
use super::scope::Scope;
use super::share::with_shared_source;
use super::source::Source;
use super::union::Purpose;
use super::{Compiler, not_normal};
use crate::calculus::{Kind, Name, Prim, Term, Type, Value};
use crate::semantics::grouping::as_group;
use crate::semantics::rewrite::branches;
use crate::sql::write::group_by;
use crate::sql::write::query::Select;
use crate::sql::write::ranked::ranked;
use crate::sql::write::tree::{Expr, FALSE, TRUE};
use crate::support::error::Result;

/// A select whose columns are yet to be laid out.
#[derive(Clone)]
pub struct Block {
    pub select: Select,
    pub head: FlatValue,
    pub scope: Scope,
    /// The variables of its generators.
    pub variables: Vec<(Name, Type)>,
    /// The conjunction of the conditions so far.
    guards: Expr,
}

impl Block {
    pub fn new(select: Select, scope: &Scope) -> Block {
        let (head, variables) = (FlatValue::record(Vec::new()), Vec::new());
        Block { select, head, scope: scope.clone(), variables, guards: TRUE }
    }

    /// A block with one row for each of `source`, which is its head.
    pub fn over(source: &Source, scope: &Scope) -> Result<Block> {
        let mut block = Block::new(Select::default(), scope);
        block.head = source.row()?;
        block.add(source.clone());
        Ok(block)
    }

    /// Whether it has no generator and no condition yet.
    pub fn is_blank(&self) -> bool {
        self.select == Select::default()
    }

    pub fn add(&mut self, source: Source) {
        self.scope.take_alias(&source.item.alias);
        self.select.from.push(source.item);
    }

    pub fn bind(&mut self, x: &Name, ty: &Type, row: FlatValue) {
        self.scope = self.scope.with(x, row);
        self.variables.retain(|(y, _)| y != x);
        self.variables.push((x.clone(), ty.clone()));
    }

    /// Adds to WHERE a condition that cannot fail.
    pub fn require(&mut self, condition: Expr) {
        self.guards = self.guards.clone().and(condition.clone());
        self.select.conditions.push(condition);
    }

    fn has_no_rows(&self) -> bool {
        let select = &self.select;
        select.conditions.contains(&FALSE) && !select.is_one_group()
            || select.grouping.as_ref().is_some_and(|grouping| grouping.having.contains(&FALSE))
    }
}

impl Compiler<'_> {
    /// One for each comprehension of `rows` that may have an element.
    pub fn blocks(&mut self, rows: &Term, purpose: Purpose, scope: &Scope) -> Result<Vec<Block>> {
        let mut blocks = Vec::new();
        for branch in branches(rows).ok_or_else(|| not_normal(rows))? {
            let comprehension = match with_shared_source(&branch) {
                Some(grouped) if purpose != Purpose::Existence => grouped,
                _ => branch.around(&branch.head),
            };
            let block = self.block(comprehension, purpose, scope)?;
            if !block.has_no_rows() {
                blocks.push(block);
            }
        }
        Ok(blocks)
    }

    /// The blocks for the rows of `rows`, in which a bare table has an alias like `x`.
    pub fn blocks_named(&mut self, rows: &Term, x: &Name, scope: &Scope) -> Result<Vec<Block>> {
        let rows = match rows.kind() {
            Kind::Table(_) => &Term::var(x, rows.ty().inner()).mapped_over(x, rows),
            _ => rows,
        };
        self.blocks(rows, Purpose::Rows, scope)
    }

    fn block(&mut self, mut rest: Term, purpose: Purpose, outer: &Scope) -> Result<Block> {
        let mut block = Block::new(Select::default(), outer);
        loop {
            rest = match rest.kind() {
                Kind::For(g, groups, body) if let Some(ranked) = ranked(g, groups, body) => {
                    self.ranked_generator(&mut block, &ranked)?;
                    ranked.body.clone()
                }
                Kind::For(g, groups, body) if as_group(groups).is_some() => {
                    let group = group_by(g, groups, body).ok_or_else(|| not_normal(&rest))?;
                    self.group_generator(&mut block, &group)?;
                    group.body
                }
                Kind::For(x, source, body) => {
                    let row = self.generator(&mut block, x, source)?;
                    block.bind(x, source.ty().inner(), row);
                    body.clone()
                }
                Kind::Where(condition, body) => {
                    for conjunct in condition.conjuncts() {
                        self.filter(&mut block, conjunct)?;
                    }
                    body.clone()
                }
                Kind::Literal(_, heads) if let [head] = &heads[..] => {
                    if purpose != Purpose::Existence {
                        block.head = self.row(head, &block.scope)?;
                    }
                    return Ok(block);
                }
                _ => return Err(not_normal(&rest)),
            };
        }
    }

    /// Adds `x <- rows` to FROM, and gives what `x` stands for.
    fn generator(&mut self, block: &mut Block, x: &Name, rows: &Term) -> Result<FlatValue> {
        match rows.kind() {
            Kind::Outer(..) => self.left_join(block, x, rows),
            Kind::FullJoin(..) if block.is_blank() => self.full_join(block, rows),
            _ => {
                let source = self.next_source(block, |this, scope| this.source(rows, x, scope))?;
                let row = source.row()?;
                block.add(source);
                Ok(row)
            }
        }
    }

    /// Adds a condition to WHERE, or to HAVING once the rows are grouped.
    fn filter(&mut self, block: &mut Block, conjunct: &Term) -> Result<()> {
        let mut condition = self.conjunct(conjunct, &block.scope)?;
        if condition.can_fail() && block.needs_fence_before_condition() {
            self.fence_rows(block)?;
            condition = self.conjunct(conjunct, &block.scope)?;
        }
        block.scope = block.scope.assuming(&condition);
        let guards = block.guards.clone();
        if condition.can_fail() {
            // The test for rows may repeat a subquery of FROM.
            let repeated = block.select.from.iter().flat_map(|item| item.relation.expressions());
            self.spend(repeated.map(Expr::size).sum())?;
            // PostgreSQL may test conditions in any order, but keeps to the order of a CASE.
            let is_reached = match block.select.grouping {
                Some(_) => guards,
                None => block.select.other_relations_have_rows(&[&guards, &condition]).and(guards),
            };
            condition = is_reached.choose(condition, FALSE);
            block.guards = condition.clone();
        } else {
            block.guards = guards.and(condition.clone());
        }
        match &mut block.select.grouping {
            Some(grouping) => grouping.having.extend(filters(&condition)),
            None => block.select.conditions.extend(filters(&condition)),
        }
        Ok(())
    }
}

/// The conjuncts of `condition`, shortened for a clause in which null and false come to the same.
pub fn filters(condition: &Expr) -> Vec<Expr> {
    let shortened = |e: &Expr| match e {
        Expr::Is(inner, Value::Bool(true)) => (**inner).clone(),
        Expr::Same(sides) if sides.iter().any(|side| !side.is_nullable()) => {
            Expr::Binary(sides.clone(), Prim::Eq)
        }
        other => other.clone(),
    };
    condition.conjuncts().into_iter().filter(|e| **e != TRUE).map(shortened).collect()
}
