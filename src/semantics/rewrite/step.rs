//! One step of rewriting.

use super::Rule;
use crate::calculus::{Name, Term};

#[derive(Clone)]
pub struct Step {
    /// `None` for one of the user's own.
    pub rule: Option<Rule>,
    pub name: Name,
    /// The node of the whole term that is rewritten.
    pub redex: Term,
    /// What it becomes. The subterms that the rule carries over are the redex's own nodes.
    pub result: Term,
}

impl Step {
    /// This step and the next as one, if the next rewrites a part of this one's result.
    pub fn then(&self, next: &Step) -> Option<Step> {
        let mut places = 0;
        let result = next.applied_in(&self.result, &mut places);
        (places == 1).then(|| Step { result, ..self.clone() })
    }

    /// `term`, rewritten wherever it has this step's redex. Untouched subterms stay shared.
    fn applied_in(&self, term: &Term, places: &mut usize) -> Term {
        if term.size() < self.redex.size() {
            return term.clone();
        }
        // The redex is a copy of a node, with the same parts.
        let ids = |term: &Term| term.parts().iter().map(Term::id).collect::<Vec<_>>();
        if ids(term) == ids(&self.redex) && term.alpha_eq(&self.redex) {
            *places += 1;
            return self.result.clone();
        }
        let before = *places;
        let rewritten = term.map(|part| self.applied_in(part, places));
        if *places > before { rewritten } else { term.clone() }
    }
}
