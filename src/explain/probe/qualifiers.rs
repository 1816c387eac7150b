//! What must hold for evaluation to reach some part of a query, as the qualifiers of a
//! comprehension.

use crate::calculus::subst::fresh;
use crate::calculus::{Collection, Kind, Name, Term};
use std::collections::BTreeSet;

#[derive(Clone)]
pub enum Qualifier {
    /// `x <- source`
    Generator(Name, Term),
    Let(Name, Term),
    Guard(Term),
}

impl Qualifier {
    fn binding(&self) -> Option<(&Name, &Term)> {
        match self {
            Qualifier::Generator(x, source) | Qualifier::Let(x, source) => Some((x, source)),
            Qualifier::Guard(_) => None,
        }
    }
}

/// No two of them bind one name.
#[derive(Clone, Default)]
pub struct Qualifiers(pub Vec<Qualifier>);

/// Generators that depend on one another, by their positions. The rows of all the generators are
/// the product of the rows of each factor. The factor without generators has at most one row.
pub type Factor = BTreeSet<usize>;

impl Qualifiers {
    /// The parts of `[head | qualifiers]`.
    pub fn of_comprehension(mut term: &Term) -> Option<(Qualifiers, &Term)> {
        let mut qualifiers = Qualifiers::default();
        loop {
            term = match term.kind() {
                Kind::For(x, source, body) => {
                    qualifiers.0.push(Qualifier::Generator(x.clone(), source.clone()));
                    body
                }
                Kind::Let(x, bound, body) => {
                    qualifiers.0.push(Qualifier::Let(x.clone(), bound.clone()));
                    body
                }
                Kind::Where(condition, body) => {
                    qualifiers = qualifiers.only_if(condition);
                    body
                }
                Kind::Literal(_, heads) if heads.len() == 1 => {
                    return Some((qualifiers, &heads[0]));
                }
                _ => return None,
            };
        }
    }

    /// `[head | self]`
    pub fn around(&self, head: &Term) -> Term {
        let wrap = |body: Term, qualifier: &Qualifier| match qualifier {
            Qualifier::Generator(x, source) => body.for_each(x, &source.converted(Collection::Bag)),
            Qualifier::Let(x, bound) if body.mentions(x) => body.given(x, bound),
            Qualifier::Let(..) => body,
            Qualifier::Guard(condition) => body.only_if(condition),
        };
        self.0.iter().rev().fold(head.singleton_of(Collection::Bag), wrap)
    }

    pub fn with(&self, qualifier: Qualifier) -> Qualifiers {
        Qualifiers([&self.0[..], &[qualifier]].concat())
    }

    pub fn guarded(&self, guards: impl IntoIterator<Item = Term>) -> Qualifiers {
        Qualifiers(self.0.iter().cloned().chain(guards.into_iter().map(Qualifier::Guard)).collect())
    }

    /// With a guard for each conjunct of `condition`.
    pub fn only_if(&self, condition: &Term) -> Qualifiers {
        self.guarded(condition.conjuncts().into_iter().cloned())
    }

    /// Each variable, with the term that its value comes out of.
    pub fn bindings(&self) -> Vec<(&Name, &Term)> {
        self.0.iter().filter_map(Qualifier::binding).collect()
    }

    /// The position of the qualifier that binds `x`.
    pub fn position(&self, x: &str) -> Option<usize> {
        self.0.iter().position(|qualifier| qualifier.binding().is_some_and(|(y, _)| y == x))
    }

    /// A name for `x` that no qualifier has, and `body` under that name.
    pub fn apart(&self, x: &Name, body: &Term) -> (Name, Term) {
        if self.position(x).is_none() {
            return (x.clone(), body.clone());
        }
        let free = body.free_vars();
        let y = fresh(x, |y| self.position(y).is_some() || free.contains(y));
        (y.clone(), body.rename(&y, x))
    }

    pub fn generators(&self) -> impl Iterator<Item = (&Name, &Term)> {
        self.0.iter().filter_map(|qualifier| match qualifier {
            Qualifier::Generator(x, source) => Some((x, source)),
            Qualifier::Let(..) | Qualifier::Guard(_) => None,
        })
    }

    /// Each generator's variable, as a term.
    pub fn variables(&self) -> Vec<Term> {
        self.generators().map(|(x, source)| Term::var(x, source.ty().inner())).collect()
    }

    /// The generators whose rows `term` reads, directly or through a `let`.
    pub fn read_by(&self, term: &Term) -> Factor {
        let (mut names, mut read) = (term.free_vars(), Factor::new());
        for (position, qualifier) in self.0.iter().enumerate().rev() {
            match qualifier {
                Qualifier::Generator(x, _) if names.contains(x) => read.extend([position]),
                Qualifier::Let(x, bound) if names.contains(x) => names.extend(bound.free_vars()),
                _ => {}
            }
        }
        read
    }

    /// The finest factors in which each qualifier, and each of `terms`, stays within one.
    pub fn factors<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<Factor> {
        let mut tied: Vec<Factor> = terms.into_iter().map(|term| self.read_by(term)).collect();
        for (position, qualifier) in self.0.iter().enumerate() {
            match qualifier {
                Qualifier::Generator(_, source) => {
                    tied.push(self.read_by(source).into_iter().chain([position]).collect());
                }
                Qualifier::Guard(condition) => tied.push(self.read_by(condition)),
                Qualifier::Let(..) => {}
            }
        }
        let mut factors = vec![Factor::new()];
        for mut factor in tied.into_iter().filter(|factor| !factor.is_empty()) {
            let own = factor.clone();
            factor.extend(factors.extract_if(.., |other| !other.is_disjoint(&own)).flatten());
            factors.push(factor);
        }
        factors.sort();
        factors
    }

    /// Whether `term` belongs to `factor`, which is one of the [`Qualifiers::factors`] for it.
    pub fn is_within(&self, term: &Term, factor: &Factor) -> bool {
        let read = self.read_by(term);
        read.is_subset(factor) && read.is_empty() == factor.is_empty()
    }

    /// The qualifiers of `factors`, which is a union of some, and the qualifiers of the others.
    pub fn parted(&self, factors: &Factor) -> (Qualifiers, Qualifiers) {
        let (mut own, mut others) = (Qualifiers::default(), Qualifiers::default());
        for (position, qualifier) in self.0.iter().enumerate() {
            let is_own = match qualifier {
                Qualifier::Generator(..) => factors.contains(&position),
                Qualifier::Guard(condition) => !self.read_by(condition).is_disjoint(factors),
                Qualifier::Let(..) => {
                    own.0.push(qualifier.clone());
                    false
                }
            };
            if is_own { &mut own } else { &mut others }.0.push(qualifier.clone());
        }
        (own, others)
    }

    /// The qualifiers that make the rows of one factor.
    pub fn restricted(&self, factor: &Factor) -> Qualifiers {
        let own = self.0.iter().enumerate().filter(|(position, qualifier)| match qualifier {
            Qualifier::Generator(..) => factor.contains(position),
            Qualifier::Let(..) => true,
            Qualifier::Guard(condition) => self.is_within(condition, factor),
        });
        Qualifiers(own.map(|(_, qualifier)| qualifier.clone()).collect())
    }
}
