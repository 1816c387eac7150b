//! The three places where a counterexample is sought: among all small databases, among random
//! larger ones, and in the rows that the tables hold.

use super::enumerate::{Candidate, for_each_database};
use super::mutate::mutated;
use super::random::Sampler;
use super::shrink::Shrinker;
use super::space::RANDOM_ROWS;
use super::trial::{Evaluated, Finding, Trial};
use super::{Coverage, MOST_ROWS, SearchResult, Stop, Witness};
use crate::calculus::{Term, Value};
use crate::plan;
use crate::semantics::check::{CLOCK, Checked, Scope};
use crate::support::error::{Cause, Result};
use crate::support::wording::{count, number};
use std::ops::ControlFlow::{Break, Continue};

/// Sizes beyond those asked for are tried while the work so far is less than this.
const CHEAP_WORK: usize = 400_000;
/// The work for which one more random database is tried, so that simple queries finish early.
const WORK_PER_SAMPLE: usize = 4_000;

impl Trial<'_> {
    /// Tries the databases of up to `least` rows within `budget`, and larger ones while cheap.
    pub fn small(&mut self, least: usize, budget: usize) -> Result<SearchResult> {
        let (space, has_rows) = (self.space, self.space.has_rows());
        let mut coverage = Coverage { has_rows, ..Coverage::default() };
        // Two different values say more than a failure, so the search goes on, and falls back on this.
        let mut one_side_fails = None;
        for size in 0..=if has_rows { least.max(MOST_ROWS) } else { 0 } {
            let allowed = if size <= least { budget } else { CHEAP_WORK.min(budget) };
            // With nothing to choose there is one case, and to evaluate it is to answer the question.
            let each = if space.inputs.is_empty() { usize::MAX } else { allowed };
            let mut wider = Coverage { rows: Some(size), ..coverage };
            let nulls = self.nulls;
            let mut visit = |candidate| {
                self.work +=
                    if let Candidate::Prepared(values) = candidate { 3 * values } else { 1 };
                if self.is_interrupted() || self.work > allowed {
                    return Ok(Break(None));
                }
                let Candidate::Database(rows) = candidate else { return Ok(Continue(())) };
                match self.attempt(&rows, each)? {
                    Finding::Illegal => return Ok(Continue(())),
                    Finding::CutShort if self.is_recursive && !self.is_interrupted() => {
                        wider.unended += 1;
                        return Ok(Continue(()));
                    }
                    Finding::CutShort => return Ok(Break(None)),
                    Finding::Differ(own) if own.has_failure() => {
                        one_side_fails.get_or_insert(own);
                    }
                    Finding::Differ(witness) => return Ok(Break(Some((rows, witness)))),
                    Finding::Same => {}
                    Finding::Tied => wider.tied += 1,
                    Finding::BothFail => wider.both_fail += 1,
                }
                wider.tried += 1;
                if wider.tried.is_multiple_of(1024) {
                    let (size, tried) = (count(size, "row"), number(wider.tried));
                    self.watch.report(|| format!("trying databases of {size}: {tried} so far"));
                }
                Ok(Continue(()))
            };
            match for_each_database(space, size, &mut Vec::new(), nulls, &mut visit)? {
                Continue(()) => coverage = wider,
                // A larger database has more fresh values, and arithmetic may have needed one of
                // those but not the rows that came with it.
                Break(Some((rows, witness))) => {
                    let mut shrinker = Shrinker::new(self, rows, witness);
                    shrinker.remove_rows()?;
                    return Ok(SearchResult::Found(shrinker.witness));
                }
                Break(None) => {
                    if self.is_interrupted() {
                        coverage.stop = Stop::Interrupted;
                    } else if size <= least {
                        coverage.stop = Stop::Budget;
                    }
                    break;
                }
            }
        }
        Ok(one_side_fails.map_or(SearchResult::Nothing(coverage), SearchResult::Found))
    }

    /// Tries random databases within `budget`, and adds them to `coverage`.
    pub fn random(&mut self, mut coverage: Coverage, budget: usize) -> Result<SearchResult> {
        if self.space.inputs.is_empty() {
            return Ok(SearchResult::Nothing(coverage));
        }
        let mut sampler = Sampler::new(self.space, self.nulls)?;
        let deadline = self.work + budget;
        let (mut found, mut most) = (None, RANDOM_ROWS);
        // The last database that gave a side some row.
        let mut fruitful = None;
        for sample in 0..budget / WORK_PER_SAMPLE {
            if self.is_interrupted() {
                coverage.stop = Stop::Interrupted;
                break;
            } else if self.work > deadline {
                break;
            }
            let size = [2, 3, 4, 6, 3, 8, 4, 12, 2, 5, 6, RANDOM_ROWS][sample % 12].min(most);
            let mut rows = sampler.next(size, &mut self.work)?;
            if let Some(fruitful) = fruitful.as_ref().filter(|_| sample % 5 < 2) {
                rows = mutated(fruitful, &rows, self.space, &mut sampler.rng)?;
            }
            let (before, answered) = (self.work, self.answered);
            match self.attempt(&rows, budget / 20)? {
                Finding::Differ(witness) if witness.has_failure() => {
                    found.get_or_insert((rows, witness));
                }
                Finding::Differ(witness) => {
                    found = Some((rows, witness));
                    break;
                }
                Finding::Same | Finding::Tied | Finding::BothFail => {
                    coverage.random += 1;
                    if self.answered > answered && self.work - before < budget / 100 {
                        fruitful = Some(rows);
                    }
                }
                Finding::CutShort => coverage.unended += usize::from(self.is_recursive),
                Finding::Illegal => {}
            }
            // A join of many tables gets more from many small databases than from a few large ones.
            if self.work - before > budget / 50 && size > 2 {
                most = size - 1;
            }
        }
        let Some((rows, witness)) = found else {
            return Ok(SearchResult::Nothing(coverage));
        };
        Ok(SearchResult::Found(Shrinker::new(self, rows, witness).shrunk()?))
    }

    /// Tries the rows that `tables` hold, if they are legal. They may be many, so this is left to
    /// the planner, which cannot tell whether it broke a tie.
    pub fn stored(&mut self, scope: &Scope) -> Result<Option<Box<Witness>>> {
        let Trial { question, space, watch, .. } = *self;
        let variables = match (&question.open.variables[..], scope.now) {
            ([], _) => Vec::new(),
            ([(x, _)], Some(now)) if *x == CLOCK => vec![Value::Timestamp(now)],
            _ => return Ok(None),
        };
        let clock = Vec::from_iter(variables.iter().map(|now| (CLOCK, Term::base(now.clone()))));
        let evaluated = |side: usize| {
            let term = &Checked::confirm(&question.term(side).subst_all(&clock))?;
            match plan::evaluate(term, &scope.tables, watch) {
                Err(error) if error.cause == Cause::Internal => Err(error),
                Err(error) if error.cause != Cause::Undefined => Ok(None),
                value => Ok(Some(Evaluated { value, has_broken_tie: false })),
            }
        };
        let (Some(left), Some(right)) = (evaluated(0)?, evaluated(1)?) else { return Ok(None) };
        let finding = self.judge([&left, &right], &[], &[])?;
        if !matches!(finding, Finding::Differ(_)) {
            return Ok(None);
        }
        let mut rows = Vec::new();
        for table in &space.legality.declared {
            rows.push(table.stored_rows(scope, watch)?);
        }
        if space.legality.completed(&rows, &mut 0)?.as_ref() != Some(&rows) {
            return Ok(None);
        }
        let breaks_ties = [0, 1].iter().any(|side| question.term(*side).breaks_ties());
        let inputs = [variables.chunks(1).map(<[_]>::to_vec).collect(), rows.clone()].concat();
        let lacks_children = space.legality.declared.iter().any(|own| !own.descendants.is_empty());
        let finding = if breaks_ties || lacks_children {
            self.attempt(&inputs, CHEAP_WORK)?
        } else {
            self.judge([&left, &right], &rows, &variables)?
        };
        let Finding::Differ(witness) = finding else { return Ok(None) };
        Shrinker::new(self, inputs, witness).shrunk().map(Some)
    }
}
