//! Terms up to the names of their bound variables, numbered in the order in which they were met.

use crate::calculus::{Kind, Term};
use std::hash::{Hash, Hasher};

#[derive(Default)]
pub struct Seen(indexmap::IndexSet<Class, foldhash::fast::FixedState>);

impl Seen {
    /// The number of `term`, and whether that is new.
    pub fn insert(&mut self, term: &Term) -> (usize, bool) {
        self.0.insert_full(Class(term.clone()))
    }

    pub fn get(&self, number: usize) -> &Term {
        &self.0[number].0
    }
}

struct Class(Term);

impl Eq for Class {}

impl PartialEq for Class {
    fn eq(&self, other: &Class) -> bool {
        self.0.alpha_eq(&other.0) && has_same_types(&self.0, &other.0)
    }
}

/// ∅ and null have types. Without them `empty-flatten` would seem to lead back to `empty({})`.
fn has_same_types(m: &Term, n: &Term) -> bool {
    if m.id() == n.id() || m.is_polymorphic_constant() {
        return m.ty() == n.ty();
    }
    m.parts().iter().zip(&n.parts()).all(|(m, n)| has_same_types(m, n))
}

impl Hash for Class {
    fn hash<H: Hasher>(&self, state: &mut H) {
        fn go<H: Hasher>(term: &Term, state: &mut H) {
            (std::mem::discriminant(term.kind()), term.size()).hash(state);
            match term.kind() {
                Kind::Const(value) => value.hash(state),
                Kind::Prim(prim, _) => prim.hash(state),
                Kind::Field(_, label) => label.hash(state),
                Kind::Table(table) => table.name.hash(state),
                _ => {}
            }
            term.kind().each_part(|_, part| go(part, state));
        }
        go(&self.0, state)
    }
}
