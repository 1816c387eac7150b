//! The usual strategy: go through a term's parts in the order of evaluation, and fire a rule at a
//! node as soon as one applies. A function's body waits until the function is applied, or is the
//! result. It never looks at all the redexes, so it is the one for large terms.

use super::System;
use super::strategy::{OnStep, Work};
use crate::calculus::{Kind, Term};
use crate::support::error::Result;
use std::collections::HashMap;

/// The way up from a subterm to the whole term.
struct Context<'a> {
    parent: &'a Term,
    siblings: &'a [Term],
    index: usize,
    outer: Option<&'a Context<'a>>,
}

/// The whole term, with `subterm` in the context's hole.
fn plug(context: Option<&Context>, subterm: &Term) -> Term {
    std::iter::successors(context, |context| context.outer).fold(subterm.clone(), |inner, at| {
        let parts = at.siblings.iter().enumerate();
        at.parent.with_parts(
            parts.map(|(i, part)| if i == at.index { inner.clone() } else { part.clone() }),
        )
    })
}

pub fn normalise(term: &Term, system: &System, on_step: OnStep) -> Result<Term> {
    let (normal, work) = (HashMap::new(), Work::default());
    let mut run = Run { system, on_step, normal, size: term.size(), work, into_functions: false };
    let term = run.normalise(term.clone(), None, 0)?;
    if !term.any(|m| matches!(m.kind(), Kind::Fun(..))) {
        return Ok(term);
    }
    Run { into_functions: true, normal: HashMap::new(), ..run }.normalise(term, None, 0)
}

struct Run<'a, 'b> {
    system: &'a System<'a>,
    on_step: OnStep<'b>,
    /// Larger subterms known to be normal, kept alive so that their ids stay theirs.
    normal: HashMap<usize, Term>,
    /// Of the whole term.
    size: usize,
    work: Work,
    into_functions: bool,
}

impl Run<'_, '_> {
    fn normalise(
        &mut self,
        mut term: Term,
        context: Option<&Context>,
        depth: usize,
    ) -> Result<Term> {
        'rewritten: loop {
            self.work.spend(1, self.size, depth + term.depth(), self.system)?;
            if self.normal.contains_key(&term.id())
                || matches!(term.kind(), Kind::Fun(..)) && !self.into_functions
            {
                return Ok(term);
            }
            let (mut parts, mut changed) = (term.parts(), false);
            // These can be very wide, and no rule is waiting for just some of their parts.
            let is_wide =
                matches!(term.kind(), Kind::Literal(_, _) | Kind::Union(_, _) | Kind::Record(_));
            for ready in 0..=parts.len() {
                if ready == 0 || ready == parts.len() || !is_wide {
                    if std::mem::take(&mut changed) {
                        term = self.system.rebuilt(&term, parts.clone());
                    }
                    let ready = if ready == parts.len() { usize::MAX } else { ready };
                    let first = self.system.steps(&term, |_, awaited| awaited <= ready).next();
                    if let Some(step) = first.transpose()? {
                        (self.on_step)(&step, &|subterm| plug(context, subterm))?;
                        let (before, after) = (term.size(), step.result.size());
                        self.size = self.size.saturating_sub(before).saturating_add(after);
                        self.work.0 += before.min(after) / 16;
                        term = step.result;
                        continue 'rewritten;
                    }
                }
                if let Some(part) = parts.get(ready) {
                    let inside =
                        Context { parent: &term, siblings: &parts, index: ready, outer: context };
                    let normal = self.normalise(part.clone(), Some(&inside), depth + 1)?;
                    changed |= normal.id() != part.id();
                    parts[ready] = normal;
                }
            }
            if term.size() > 8 {
                if self.normal.len() > 100_000 {
                    self.normal.clear();
                }
                self.normal.insert(term.id(), term.clone());
            }
            return Ok(term);
        }
    }
}
