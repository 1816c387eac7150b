//! Normalisation step by step, with each term evaluated directly beside it.

use super::strategy::normalise_with;
use super::{Redex, Rule, Step, System};
use crate::calculus::env::Env;
use crate::calculus::tables::Database;
use crate::calculus::{Term, Value};
use crate::semantics::check::Checked;
use crate::semantics::eval::Evaluator;
use crate::support::error::{Cause, Error, Result};
use crate::support::limits::{TRACE_SIZE, TRACE_STEPS, Watch};
use crate::support::wording::number;
use std::ops::Range;

pub struct Stage {
    pub term: Checked,
    /// The last stage has none.
    pub next: Option<Step>,
    /// An error here is a primitive without a value.
    pub value: Result<Value>,
}

impl Stage {
    /// The rule about to fire, unless it is the user's own.
    pub fn rule(&self) -> Option<Rule> {
        self.next.as_ref()?.rule
    }
}

pub struct Trace {
    pub stages: Vec<Stage>,
    verdict: Verdict,
}

/// Steps are numbered from 1: step n leads from stage n - 1 to stage n.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Agrees,
    /// The term fails, and this step threw the failing part away.
    Discards(usize),
    /// This step changed the answer.
    Changes(usize),
}

/// Steps from a term, each with the term that it rewrites.
pub struct Path {
    steps: Vec<(Checked, Option<Step>)>,
    pub end: Checked,
    size: usize,
}

impl Path {
    pub fn from(term: &Checked) -> Path {
        Path { steps: Vec::new(), end: term.clone(), size: 0 }
    }

    /// Goes on by one of the redexes of the last term.
    pub fn fire(&mut self, redex: &Redex, system: &System) -> Result<()> {
        let term = self.end.clone();
        self.record(&redex.step, &|subterm| term.with_subterm(&redex.path, subterm))?;
        self.end = Checked::confirm(&redex.fire(&term, system))?;
        Ok(())
    }

    fn record(&mut self, step: &Step, plug: &dyn Fn(&Term) -> Term) -> Result<()> {
        // A copy, since the same node may stand in several places.
        let redex = step.redex.at(step.redex.span());
        let whole = Checked::confirm(&plug(&redex))?;
        self.size += whole.size();
        self.steps.push((whole, Some(Step { redex, ..step.clone() })));
        if self.steps.len() <= TRACE_STEPS && self.size <= TRACE_SIZE {
            return Ok(());
        }
        let (steps, size) = (number(TRACE_STEPS), number(TRACE_SIZE));
        let limits = format!("{steps} steps, and {size} parts in all their terms");
        Err(Error::stopped(format!("the trace is too long: the limit is {limits}"))
            .help("`:norm` gives the normal form without the steps"))
    }
}

impl Trace {
    #[cfg(test)]
    pub fn new(term: &Checked, system: &System, tables: &Database) -> Result<Trace> {
        Ok(Trace::open(Path::from(term), &[Env::default()], system, tables)?.0)
    }

    /// The steps that lead to this stage.
    pub fn path_to(&self, stage: usize) -> Path {
        let steps = self.stages[..stage].iter().map(|own| (own.term.clone(), own.next.clone()));
        Path { steps: steps.collect(), ..Path::from(&self.stages[stage].term) }
    }

    /// Goes on from `path` to a normal form, and evaluates the steps in each of `envs`. Gives the
    /// trace in the first with the worst verdict, and the position of that one.
    pub fn open(
        mut path: Path,
        envs: &[Env],
        system: &System,
        tables: &Database,
    ) -> Result<(Trace, usize)> {
        let start = path.end.clone();
        let normal = normalise_with(&start, system, &mut |step, plug| path.record(step, plug))?;
        let steps = [path.steps, vec![(normal, None)]].concat();
        let mut worst: Option<(Trace, usize)> = None;
        for (i, env) in envs.iter().enumerate() {
            let trace = Trace::evaluated(&steps, env, tables, system.watch)?;
            if worst.as_ref().is_none_or(|(earlier, _)| trace.gravity() > earlier.gravity()) {
                worst = Some((trace, i));
            }
        }
        worst.ok_or_else(|| Error::internal("a trace is evaluated in no environment"))
    }

    /// How much a reader needs to see this trace, beside others of the same steps.
    fn gravity(&self) -> usize {
        match (self.verdict, &self.stages[0].value) {
            (Verdict::Agrees, Err(_)) => 0,
            (Verdict::Agrees, Ok(_)) => 1,
            (Verdict::Discards(_), _) => 2,
            (Verdict::Changes(_), _) => 3,
        }
    }

    fn evaluated(
        steps: &[(Checked, Option<Step>)],
        env: &Env,
        tables: &Database,
        watch: &Watch,
    ) -> Result<Trace> {
        let mut stages: Vec<Stage> = Vec::new();
        for (term, next) in steps.iter().cloned() {
            watch.report(|| format!("evaluating step {}", stages.len() + 1));
            let value =
                match (Evaluator::new(tables, watch, ()).evaluate(&term, env), stages.last()) {
                    (Err(error), _) if error.cause != Cause::Undefined => return Err(error),
                    // Keep one copy of a large answer.
                    (Ok(value), Some(Stage { value: Ok(before), .. })) if value == *before => {
                        Ok(before.clone())
                    }
                    (value, _) => value,
                };
            stages.push(Stage { term, next, value });
        }
        Ok(Trace { verdict: judge(&stages), stages })
    }

    pub fn steps(&self) -> usize {
        self.stages.len() - 1
    }

    /// The steps from these stages as one, if each rewrites a part of what the first has made.
    pub fn combined(&self, stages: Range<usize>) -> Option<Step> {
        let mut steps = self.stages[stages].iter().map(|stage| stage.next.as_ref());
        let first = steps.next()??.clone();
        steps.try_fold(first, |so_far, step| so_far.then(step?))
    }

    /// The first value that any stage has: the term's own, unless it fails.
    pub fn reference(&self) -> Option<(usize, &Value)> {
        reference(&self.stages)
    }

    pub fn verdict(&self) -> Verdict {
        self.verdict
    }
}

fn reference(stages: &[Stage]) -> Option<(usize, &Value)> {
    stages.iter().enumerate().find_map(|(i, stage)| Some((i, stage.value.as_ref().ok()?)))
}

fn judge(stages: &[Stage]) -> Verdict {
    let Some((first, value)) = reference(stages) else { return Verdict::Agrees };
    match (first..stages.len()).find(|&i| stages[i].value.as_ref().ok() != Some(value)) {
        Some(step) => Verdict::Changes(step),
        None if first > 0 => Verdict::Discards(first),
        None => Verdict::Agrees,
    }
}
