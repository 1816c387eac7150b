//! Whether a row on one side of a join has a partner on the other, and whether a null is why not.

use super::qualifiers::Qualifiers;
use super::tally::{equated, guarded_conjuncts};
use crate::calculus::prim::Risk;
use crate::calculus::{Kind, Term, Type};

/// The other side of a join, as one side sees it.
#[derive(Clone)]
pub struct Partners {
    pub from: Qualifiers,
    pub on: Term,
}

impl Partners {
    fn is_own(&self, term: &Term) -> bool {
        self.from.read_by(term).is_empty()
    }

    /// The parts of the condition that read only the row's own side, and that keep it from every
    /// partner if they are null.
    pub fn own_keys(&self) -> Vec<Term> {
        let mut keys = Vec::new();
        for conjunct in self.on.conjuncts() {
            match conjunct.kind() {
                _ if self.is_own(conjunct) => keys.push(conjunct.clone()),
                Kind::Prim(prim, sides) if prim.is_comparison() && prim.is_strict() => {
                    keys.extend(sides.iter().filter(|side| self.is_own(side)).cloned());
                }
                _ => {}
            }
        }
        keys.retain(|key| key.ty().is_base() && key.risk() < Risk::Partial);
        keys
    }

    /// The partners whose keys are equal to the row's.
    pub fn candidates(&self) -> Qualifiers {
        let is_key = |conjunct: &&Term| {
            equated(conjunct).is_some_and(|sides| self.is_own(&sides[0]) != self.is_own(&sides[1]))
        };
        self.from.guarded(self.on.conjuncts().into_iter().filter(is_key).cloned())
    }

    /// The condition, in a form that fails only where the join would.
    pub fn test(&self) -> Term {
        Term::all(guarded_conjuncts(&self.on))
    }

    /// True if the row has a partner. Otherwise unknown if a key of its own is null, or if the
    /// condition is unknown for a candidate; and otherwise false.
    pub fn verdict(&self) -> Term {
        let unknown = Term::null(&Type::BOOL);
        let by_candidates = Term::bool(true).member_of(&self.candidates().around(&self.test()));
        let Some(has_null_key) =
            self.own_keys().iter().map(Term::is_null_test).reduce(|a, b| a.or(&b))
        else {
            return by_candidates;
        };
        let has_rows = self.from.around(&Term::record([])).is_empty_test().negated();
        Term::if_else(&has_null_key.and(&has_rows), &unknown, &by_candidates)
    }
}
