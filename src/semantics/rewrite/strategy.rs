//! The strategy: go through a term's parts in the order of evaluation, and fire a rule at a node
//! as soon as one applies. A function's body waits until the function is applied, or is the result.

use super::candidates::candidates;
use super::{Rule, System};
use crate::calculus::{Kind, Term};
use crate::semantics::check::Checked;
use crate::support::error::{Error, Result};
use crate::support::limits::{NESTING, REWRITE_WORK, TERM_SIZE, too_deep, too_large};
use crate::support::wording::number;
use std::collections::HashMap;

/// The way up from a subterm to the whole term.
pub struct Context<'a> {
    parent: &'a Term,
    siblings: &'a [Term],
    index: usize,
    outer: Option<&'a Context<'a>>,
}

/// The whole term, with `subterm` in the context's hole.
pub fn plug(context: Option<&Context>, subterm: &Term) -> Term {
    std::iter::successors(context, |context| context.outer).fold(subterm.clone(), |inner, at| {
        let parts = at.siblings.iter().enumerate();
        at.parent.with_parts(
            parts.map(|(i, part)| if i == at.index { inner.clone() } else { part.clone() }),
        )
    })
}

/// Is told of each step: its rule, the subterm about to be rewritten, what that becomes, and where
/// it stands.
pub type OnStep<'a> = &'a mut dyn FnMut(Rule, &Term, &Term, Option<&Context>) -> Result<()>;

pub fn normalise(term: &Checked, system: &System) -> Result<Checked> {
    normalise_with(term, system, &mut |_, _, _, _| Ok(()))
}

pub fn normalise_with(term: &Checked, system: &System, on_step: OnStep) -> Result<Checked> {
    let normal = HashMap::new();
    let mut run =
        Run { system, on_step, normal, size: term.size(), work: 0, into_functions: false };
    let mut term = run.normalise(Term::clone(term), None, 0)?;
    if term.any(|m| matches!(m.kind(), Kind::Fun(..))) {
        term =
            Run { into_functions: true, normal: HashMap::new(), ..run }.normalise(term, None, 0)?;
    }
    Checked::confirm(&term)
}

struct Run<'a, 'b> {
    system: &'a System<'a>,
    on_step: OnStep<'b>,
    /// Larger subterms known to be normal, kept alive so that their ids stay theirs.
    normal: HashMap<usize, Term>,
    /// Of the whole term.
    size: usize,
    work: usize,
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
            self.admit(&term, depth)?;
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
                        term = match term.kind() {
                            Kind::Union(_, _) => Term::union(term.ty(), parts.clone()),
                            _ => term.with_parts(parts.clone()),
                        };
                    }
                    let ready = if ready == parts.len() { usize::MAX } else { ready };
                    if let Some((rule, result)) = self.rewrite(&term, ready)? {
                        (self.on_step)(rule, &term, &result, context)?;
                        self.size =
                            self.size.saturating_sub(term.size()).saturating_add(result.size());
                        self.work += result.size().min(term.size()) / 16;
                        term = result;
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

    /// The first rule that applies, given that so many leading parts of `term` are normal, or all.
    fn rewrite(&self, term: &Term, ready: usize) -> Result<Option<(Rule, Term)>> {
        for &(rule, _) in candidates(term).iter().filter(|(_, awaited)| *awaited <= ready) {
            if let Some(result) = self.system.contract(rule, term)? {
                return Ok(Some((rule, result)));
            }
        }
        Ok(None)
    }

    fn admit(&mut self, term: &Term, depth: usize) -> Result<()> {
        self.work += 1;
        if self.size > TERM_SIZE {
            Err(too_large("the normal form, or a term on the way to it,"))
        } else if depth + term.depth() > NESTING + 1 {
            Err(too_deep())
        } else if self.work > REWRITE_WORK {
            let limit = number(REWRITE_WORK);
            Err(Error::stopped(format!(
                "normalisation takes too long: the limit is {limit} visits to subterms"
            )))
        } else {
            self.system.watch.poll()
        }
    }
}
