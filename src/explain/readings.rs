//! Three readings of null, each a translation into null mode itself.

use crate::calculus::subst::fresh_for;
use crate::calculus::{Kind, Prim, Term};
use crate::semantics::check::Checked;
use crate::support::error::Result;
use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// A comparison with null is unknown.
    Sql,
    /// A comparison with null is false (Libkin and Peterfreund, PODS 2023).
    TwoValued,
    /// Null equals itself and nothing else, and is in no order, as in C#.
    NullAsValue,
}

impl Reading {
    pub const ALL: [Reading; 3] = [Reading::Sql, Reading::TwoValued, Reading::NullAsValue];

    pub fn title(self) -> &'static str {
        match self {
            Reading::Sql => "SQL",
            Reading::TwoValued => "two-valued",
            Reading::NullAsValue => "null as a value",
        }
    }

    /// The term that gives, under SQL's reading, what `term` gives under this one.
    pub fn translate(self, term: &Checked) -> Result<Checked> {
        if self == Reading::Sql {
            return Ok(term.clone());
        }
        Checked::confirm(&self.rewrite(term, &mut HashMap::new()))
    }

    /// `definitions` holds the bodies already translated, by id, so that shared ones stay shared.
    fn rewrite(self, term: &Term, definitions: &mut HashMap<usize, Term>) -> Term {
        if let Kind::Def(name, body) = term.kind() {
            let translated = definitions
                .get(&body.id())
                .cloned()
                .unwrap_or_else(|| self.rewrite(body, definitions));
            definitions.insert(body.id(), translated.clone());
            return term.with_kind(Kind::Def(name.clone(), translated));
        }
        let term = term.map(|part| self.rewrite(part, definitions));
        let is_true = |m: &Term| Term::prim(Prim::IsTrue, [m.clone()]);
        let same = |m: &Term, n: &Term| Term::prim(Prim::Same, [m.clone(), n.clone()]);
        match (self, term.kind()) {
            (Reading::NullAsValue, Kind::Prim(Prim::Eq, sides)) => same(&sides[0], &sides[1]),
            (Reading::NullAsValue, Kind::Prim(Prim::Ne, sides)) => {
                same(&sides[0], &sides[1]).negated()
            }
            (Reading::NullAsValue, Kind::In(m, set)) => {
                let (x, y) = (fresh_for("x", &[set]), "y".into());
                same(&Term::var(&x, m.ty()), &Term::var(&y, set.ty().inner()))
                    .for_some(&y, set)
                    .given(&x, m)
            }
            (_, Kind::Prim(f, _))
                if f.is_comparison() || matches!(f, Prim::Like | Prim::Matches) =>
            {
                is_true(&term)
            }
            (_, Kind::In(..)) => is_true(&term),
            // A null in a column of truth values is no third truth value either.
            (Reading::TwoValued, Kind::Prim(Prim::And | Prim::Or | Prim::Not, _)) => {
                term.map(is_true)
            }
            _ => term,
        }
    }
}
