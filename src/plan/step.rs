//! One generator as a step of a pipeline: a scan, a hash join or an outer join.

use super::block::{Block, Generator};
use super::compile::{Compiler, Variable};
use super::tree::{HashJoin, Key, Plan, Scan, Step};
use crate::calculus::prim::Risk;
use crate::calculus::subst::Names;
use crate::calculus::{Kind, Name, Prim, Term};
use crate::support::error::{Error, Result};
use std::sync::Arc;

pub struct Filter {
    pub term: Term,
    pub variables: Names,
}

impl Filter {
    pub fn new(term: Term) -> Filter {
        Filter { variables: term.free_vars(), term }
    }

    /// If this can be a hash key for `x`: its build side, over `x` alone, and its probe side, over
    /// variables that are bound already.
    pub fn equation(&self, x: &Name, unbound: &Names) -> Option<(&Term, &Term)> {
        let [a, b] = self.term.args_of(Prim::Eq).or(self.term.args_of(Prim::Same))? else {
            return None;
        };
        [(a, b), (b, a)].into_iter().find(|(build, probe)| {
            let known = probe.free_vars();
            build.free_vars().iter().eq([x]) && !known.is_empty() && known.is_disjoint(unbound)
        })
    }
}

/// Whether a generator is reached exactly when the reference evaluator would reach it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    AsWritten,
    Moved,
}

/// The plan of a term that has this risk, and stands in this place.
fn placed(plan: Plan, risk: Risk, place: Place) -> Plan {
    if place == Place::Moved && risk > Risk::Total {
        Plan::Speculative(Box::new(plan))
    } else {
        plan
    }
}

impl Compiler<'_> {
    fn speculative(&mut self, term: &Term) -> Result<Plan> {
        Ok(placed(self.plan(term)?, term.risk(), Place::Moved))
    }

    /// Takes the filters that satisfy `is_ready` out of `waiting`.
    pub fn take_filters(
        &mut self,
        waiting: &mut Vec<Filter>,
        is_ready: impl Fn(&Filter) -> bool,
    ) -> Result<Vec<Plan>> {
        let ready: Vec<Filter> = waiting.extract_if(.., |filter| is_ready(filter)).collect();
        ready.iter().map(|filter| self.speculative(&filter.term)).collect()
    }

    /// Binds a generator's variable, one loop deeper. The step takes from `waiting` only the
    /// filters that its hash table decides.
    pub fn step(
        &mut self,
        generator: &Generator,
        place: Place,
        waiting: &mut Vec<Filter>,
        unbound: &Names,
    ) -> Result<Step> {
        let Generator { x, source, .. } = generator;
        if let Kind::Outer(rows, y, on) = source.kind() {
            let step = self.outer_step(Generator::new(y, rows), on, place)?;
            let variable = Variable { is_padded: true, ..self.variable(y)?.clone() };
            self.variables.insert(x.clone(), variable);
            return Ok(step);
        }
        self.inner_step(generator, place, waiting, unbound)
    }

    /// The condition of an outer join is planned as a block of its own, with one generator.
    fn outer_step(&mut self, generator: Generator, on: &Term, place: Place) -> Result<Step> {
        let unbound = Names::from([generator.x.clone()]);
        let mut block = Block { generators: vec![generator], ..Block::default() };
        self.classify_filters(&mut on.conjuncts().into_iter().cloned().collect(), &mut block)?;
        let mut waiting = block.filters.into_iter().map(Filter::new).collect();
        let step = self.inner_step(&block.generators[0], place, &mut waiting, &unbound)?;
        let mut conditions = self.take_filters(&mut waiting, |_| true)?;
        for condition in &block.ordered {
            conditions.push(placed(self.plan(condition)?, condition.risk(), place));
        }
        Ok(Step { outer_on: Some(conditions), ..step })
    }

    fn inner_step(
        &mut self,
        generator: &Generator,
        place: Place,
        waiting: &mut Vec<Filter>,
        unbound: &Names,
    ) -> Result<Step> {
        let Generator { x, source, .. } = generator;
        // A source that is scanned again and again has its own filters and keys applied once.
        let invariant_depth = self.invariant_depth(source);
        let is_hashable = |filter: &Filter| {
            filter.variables.iter().eq([x]) || filter.equation(x, unbound).is_some()
        };
        let hashed: Vec<Filter> = waiting
            .extract_if(.., |filter| invariant_depth.is_some() && is_hashable(filter))
            .collect();

        let stored = self.stored(source)?;
        let scan = match &stored {
            Some(table) => Scan::Table(table.clone()),
            None => {
                let depth = invariant_depth.unwrap_or(self.depth);
                let mut plan = self.hoisted(depth, |compiler| match &generator.summary {
                    Some(summary) => compiler.hash_aggregate(summary),
                    None => compiler.plan(source),
                })?;
                // A hash table keeps the rows itself.
                if invariant_depth.is_some() && hashed.is_empty() {
                    plan = Plan::Cached(Arc::new(plan), self.memo(source));
                }
                if !source.ty().is_bag() && generator.summary.is_none() {
                    plan = Plan::AsBag(Box::new(plan));
                }
                Scan::Bag(placed(plan, source.risk(), place))
            }
        };
        let inputs = self.registers(source);
        self.depth += 1;
        let register = self.bind(x, stored);
        let hash_join = if hashed.is_empty() {
            None
        } else {
            Some(self.hash_join(generator, hashed, unbound)?)
        };
        Ok(Step { register, scan, inputs, hash_join, outer_on: None, filters: Vec::new() })
    }

    fn hash_join(
        &mut self,
        Generator { x, source, .. }: &Generator,
        mut hashed: Vec<Filter>,
        unbound: &Names,
    ) -> Result<HashJoin> {
        let filters = self.take_filters(&mut hashed, |filter| filter.variables.iter().eq([x]))?;
        let mut keys = Vec::new();
        for filter in &hashed {
            let (build, probe) = filter
                .equation(x, unbound)
                .ok_or_else(|| Error::internal("a join key is not an equation"))?;
            let is_lifted = build.ty().is_option() && build.ty().inner().is_base();
            let matches_null = filter.term.args_of(Prim::Same).is_some();
            keys.push(match (self.speculative(build)?, self.speculative(probe)?) {
                // Options are equal just when the nullable values that they stand for are the same.
                (
                    Plan::AsOptions(build, _) | Plan::Some(build),
                    Plan::AsOptions(probe, _) | Plan::Some(probe),
                ) if is_lifted => Key { build: *build, probe: *probe, matches_null: true },
                (build, probe) => Key { build, probe, matches_null },
            });
        }
        Ok(HashJoin { filters, keys, memo: self.memo(source) })
    }
}
