//! The three places where a counterexample is sought: among all small databases, among random
//! larger ones, and in the rows that the tables hold.

use super::enumerate::{Candidate, Nulls, for_each_database};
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

pub struct Search<'a> {
    pub trial: Trial<'a>,
    pub nulls: Nulls,
}

#[derive(Default)]
struct Progress {
    tried: usize,
    both_fail: usize,
    tied: usize,
    /// The first database on which only one side fails. Two different values say more, so the
    /// search goes on, and falls back on this.
    one_side_fails: Option<Box<Witness>>,
}

/// How the search among the databases of one size ended.
enum Round {
    Complete,
    CutShort,
    Found(Box<Witness>),
}

impl Search<'_> {
    /// Generated cells and added rows may have nulls that the search did not choose.
    fn attempt(&mut self, rows: &[Vec<Value>], allowed: usize) -> Result<Finding> {
        Ok(match self.trial.attempt(rows, allowed)? {
            Finding::Differ(witness) | Finding::OneFails(witness)
                if self.nulls == Nulls::Forbidden && witness.has_missing() =>
            {
                Finding::Illegal
            }
            finding => finding,
        })
    }

    /// Tries the databases of up to `least` rows within `budget`, and larger ones while cheap.
    pub fn small(&mut self, least: usize, budget: usize) -> Result<SearchResult> {
        let has_rows = self.trial.space.has_rows();
        let largest = if has_rows { least.max(MOST_ROWS) } else { 0 };
        let mut coverage = Coverage { has_rows, ..Coverage::default() };
        let mut progress = Progress::default();
        for size in 0..=largest {
            let allowed = if size <= least { budget } else { CHEAP_WORK.min(budget) };
            match self.round(size, allowed, &mut progress)? {
                Round::Found(witness) => return Ok(SearchResult::Found(witness)),
                Round::Complete => {
                    coverage.rows = Some(size);
                    coverage.tried = progress.tried;
                    coverage.both_fail = progress.both_fail;
                    coverage.tied = progress.tied;
                }
                Round::CutShort => {
                    if self.trial.is_interrupted() {
                        coverage.stop = Stop::Interrupted;
                    } else if size <= least {
                        coverage.stop = Stop::Budget;
                    }
                    break;
                }
            }
        }
        Ok(progress.one_side_fails.map_or(SearchResult::Nothing(coverage), SearchResult::Found))
    }

    fn round(&mut self, size: usize, allowed: usize, progress: &mut Progress) -> Result<Round> {
        let space = self.trial.space;
        // With nothing to choose there is one case, and to evaluate it is to answer the question.
        let each = if space.inputs.is_empty() { usize::MAX } else { allowed };
        let ended = for_each_database(space, size, self.nulls, &mut |candidate| {
            self.trial.work +=
                if let Candidate::Prepared(values) = candidate { 3 * values } else { 1 };
            if self.trial.is_interrupted() || self.trial.work > allowed {
                return Ok(Break(Round::CutShort));
            }
            let Candidate::Database(rows) = candidate else { return Ok(Continue(())) };
            match self.attempt(&rows, each)? {
                Finding::Illegal => return Ok(Continue(())),
                Finding::CutShort => return Ok(Break(Round::CutShort)),
                Finding::Same => {}
                Finding::Tied => progress.tied += 1,
                Finding::BothFail => progress.both_fail += 1,
                Finding::OneFails(witness) => drop(progress.one_side_fails.get_or_insert(witness)),
                // A larger database has more fresh values, and arithmetic may have needed one of
                // those but not the rows that came with it.
                Finding::Differ(witness) => {
                    let mut shrinker = Shrinker::new(&mut self.trial, rows, witness);
                    shrinker.remove_rows()?;
                    return Ok(Break(Round::Found(shrinker.witness)));
                }
            }
            progress.tried += 1;
            if progress.tried.is_multiple_of(1024) {
                self.trial.watch.report(|| {
                    let tried = number(progress.tried);
                    format!("trying databases of {}: {tried} so far", count(size, "row"))
                });
            }
            Ok(Continue(()))
        })?;
        Ok(match ended {
            Break(round) => round,
            Continue(()) => Round::Complete,
        })
    }

    /// Tries random databases within `budget`, and adds them to `coverage`.
    pub fn random(&mut self, mut coverage: Coverage, budget: usize) -> Result<SearchResult> {
        if self.trial.space.inputs.is_empty() {
            return Ok(SearchResult::Nothing(coverage));
        }
        let mut sampler = Sampler::new(self.trial.space, self.nulls)?;
        let deadline = self.trial.work + budget;
        let mut one_side_fails = None;
        let mut most = RANDOM_ROWS;
        // The last database that gave a side some row.
        let mut fruitful = None;
        for sample in 0..budget / WORK_PER_SAMPLE {
            if self.trial.is_interrupted() {
                coverage.stop = Stop::Interrupted;
                break;
            } else if self.trial.work > deadline {
                break;
            }
            let size = [2, 3, 4, 6, 3, 8, 4, 12, 2, 5, 6, RANDOM_ROWS][sample % 12].min(most);
            let mut rows = sampler.next(size, &mut self.trial.work)?;
            if let Some(fruitful) = fruitful.as_ref().filter(|_| sample % 5 < 2) {
                rows = mutated(fruitful, &rows, self.trial.space, &mut sampler.rng)?;
            }
            let (before, answered) = (self.trial.work, self.trial.answered);
            match self.attempt(&rows, budget / 20)? {
                Finding::Differ(witness) => {
                    let shrunk = Shrinker::new(&mut self.trial, rows, witness).shrunk()?;
                    return Ok(SearchResult::Found(shrunk));
                }
                Finding::OneFails(witness) => drop(one_side_fails.get_or_insert((rows, witness))),
                Finding::Same | Finding::Tied | Finding::BothFail => {
                    coverage.random += 1;
                    if self.trial.answered > answered && self.trial.work - before < budget / 100 {
                        fruitful = Some(rows);
                    }
                }
                Finding::Illegal | Finding::CutShort => {}
            }
            // A join of many tables gets more from many small databases than from a few large ones.
            if self.trial.work - before > budget / 50 && size > 2 {
                most = size - 1;
            }
        }
        let Some((rows, witness)) = one_side_fails else {
            return Ok(SearchResult::Nothing(coverage));
        };
        Ok(SearchResult::Found(Shrinker::new(&mut self.trial, rows, witness).shrunk()?))
    }

    /// Tries the rows that `tables` hold, if they are legal. They may be many, so this is left to
    /// the planner, which cannot tell whether it broke a tie.
    pub fn stored(&mut self, scope: &Scope) -> Result<Option<Box<Witness>>> {
        let (Trial { question, space, watch, .. }, tables) = (&self.trial, &scope.tables);
        let (question, space, watch) = (*question, *space, *watch);
        let variables = match (&question.open.variables[..], scope.now) {
            ([], _) => Vec::new(),
            ([(x, _)], Some(now)) if *x == CLOCK => vec![Value::Timestamp(now)],
            _ => return Ok(None),
        };
        let clock = Vec::from_iter(variables.iter().map(|now| (CLOCK, Term::base(now.clone()))));
        let evaluated = |side: usize| {
            let term = &Checked::confirm(&question.term(side).subst_all(&clock))?;
            match plan::evaluate(term, tables, watch) {
                Err(error) if error.cause == Cause::Internal => Err(error),
                Err(error) if error.cause != Cause::Undefined => Ok(None),
                value => Ok(Some(Evaluated { value, has_broken_tie: false })),
            }
        };
        let (Some(left), Some(right)) = (evaluated(0)?, evaluated(1)?) else { return Ok(None) };
        let finding = self.trial.judge([&left, &right], &[], &[])?;
        if !matches!(finding, Finding::Differ(_) | Finding::OneFails(_)) {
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
            self.trial.attempt(&inputs, CHEAP_WORK)?
        } else {
            self.trial.judge([&left, &right], &rows, &variables)?
        };
        match finding {
            Finding::Differ(witness) | Finding::OneFails(witness) => {
                Shrinker::new(&mut self.trial, inputs, witness).shrunk().map(Some)
            }
            _ => Ok(None),
        }
    }
}
