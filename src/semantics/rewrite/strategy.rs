//! The normaliser: it fires the redex that its strategy chooses, until there is none.

use super::seen::Seen;
use super::{Redex, Step, Strategy, System, redexes, usual};
use crate::calculus::{Name, Term};
use crate::semantics::check::Checked;
use crate::support::error::{Error, Result};
use crate::support::limits::{NESTING, OWN_STEPS, REWRITE_WORK, TERM_SIZE, too_deep, too_large};
use crate::support::wording::{abridge, count, number};

/// Is told of each step before it is taken, and how to make the whole term around a subterm in the
/// place of its redex.
pub type OnStep<'a> = &'a mut dyn FnMut(&Step, &dyn Fn(&Term) -> Term) -> Result<()>;

/// Trying every rule at a subterm costs about so many visits of the usual strategy.
const SEARCH_COST: usize = 4;

pub fn normalise(term: &Checked, system: &System) -> Result<Checked> {
    normalise_with(term, system, &mut |_, _| Ok(()))
}

pub fn normalise_with(term: &Checked, system: &System, on_step: OnStep) -> Result<Checked> {
    let mut history = History::default();
    let on_step: OnStep = &mut |step, plug| {
        if !system.options.own.is_empty() || system.options.strategy != Strategy::Usual {
            history.record(&plug(&step.redex), step)?;
        }
        on_step(step, plug)
    };
    let mut rng = match system.options.strategy {
        Strategy::Usual => return Checked::confirm(&usual::normalise(term, system, on_step)?),
        Strategy::Random(seed) => fastrand::Rng::with_seed(seed),
        Strategy::Innermost | Strategy::Outermost => fastrand::Rng::with_seed(0),
    };
    let (mut term, mut work) = (Term::clone(term), Work::default());
    loop {
        work.spend(SEARCH_COST * term.size(), term.size(), term.depth(), system)?;
        let all = redexes(&term, system)?;
        let redex = match system.options.strategy {
            _ if all.is_empty() => return Checked::confirm(&term),
            Strategy::Random(_) => &all[rng.u32(..all.len() as u32) as usize],
            Strategy::Innermost => innermost(&all),
            Strategy::Outermost | Strategy::Usual => &all[0],
        };
        on_step(&redex.step, &|subterm| term.with_subterm(&redex.path, subterm))?;
        term = redex.fire(&term, system);
    }
}

/// A redex is listed straight before those inside it.
fn innermost(all: &[Redex]) -> &Redex {
    let mut inner = &all[0];
    for next in all {
        if !next.path.starts_with(&inner.path) {
            break;
        } else if next.path != inner.path {
            inner = next;
        }
    }
    inner
}

/// The visits to subterms so far.
#[derive(Default)]
pub struct Work(pub usize);

impl Work {
    /// An error if there have been too many, or the whole term is too large or too deep.
    pub fn spend(
        &mut self,
        visits: usize,
        size: usize,
        depth: usize,
        system: &System,
    ) -> Result<()> {
        self.0 = self.0.saturating_add(visits);
        if size > TERM_SIZE {
            Err(too_large("the normal form, or a term on the way to it,"))
        } else if depth > NESTING + 1 {
            Err(too_deep())
        } else if self.0 > REWRITE_WORK {
            let limit = number(REWRITE_WORK);
            Err(Error::stopped(format!(
                "normalisation takes too long: the limit is {limit} visits to subterms"
            )))
        } else {
            system.watch.poll()
        }
    }
}

/// The path so far, so that a loop is shown for what it is and not as a limit.
#[derive(Default)]
struct History {
    terms: Seen,
    rules: Vec<Name>,
    own_steps: usize,
}

impl History {
    fn record(&mut self, term: &Term, step: &Step) -> Result<()> {
        let (first, is_new) = self.terms.insert(term);
        if !is_new {
            let steps = count(self.rules.len() - first, "step");
            let error = Error::stopped(format!(
                "the rules loop: a cycle of {steps} leads back to its start"
            ));
            return Err(self.shown(error, first..self.rules.len(), term));
        }
        self.rules.push(step.name.clone());
        self.own_steps += usize::from(step.rule.is_none());
        // A term that only grows is stopped while the reason is still plain.
        if self.own_steps > OWN_STEPS || step.rule.is_none() && term.size() > TERM_SIZE / 10 {
            let error = Error::stopped(format!(
                "the rule `{}` keeps firing on new terms: the limit is {} steps by your own rules, \
                 on terms of {} parts",
                step.name,
                number(OWN_STEPS),
                number(TERM_SIZE / 10)
            ));
            let first = self.rules.iter().position(|name| *name == step.name).unwrap_or(0);
            let last = (first + 2).min(self.rules.len() - 1);
            return Err(self.shown(error, first..last, self.terms.get(last)));
        }
        Ok(())
    }

    /// `error`, with these steps and the term that they lead to.
    fn shown(&self, mut error: Error, steps: std::ops::Range<usize>, end: &Term) -> Error {
        for i in steps.take(12) {
            error =
                error.help(format!("{}   ⇝ by {}", abridge(self.terms.get(i), 200), self.rules[i]));
        }
        error.help(abridge(end, 200))
    }
}
