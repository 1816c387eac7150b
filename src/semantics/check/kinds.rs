//! Variables that stand for a kind of collection, so that one function takes sets and bags alike.

use crate::calculus::{Collection, Type};
use std::sync::Arc;

#[derive(Clone, Copy)]
enum Variable {
    Free,
    SameAs(usize),
    Known(Collection),
}

#[derive(Default)]
pub struct Kinds(Vec<Variable>);

impl Kinds {
    pub fn fresh(&mut self) -> usize {
        self.0.push(Variable::Free);
        self.0.len() - 1
    }

    /// `ty` with the kind of its outermost collection filled in, if that is known by now.
    pub fn resolve(&self, ty: Type) -> Type {
        let Type::SomeCollection(mut v, element) = ty else { return ty };
        loop {
            match self.0[v] {
                Variable::Free => return Type::SomeCollection(v, element),
                Variable::SameAs(other) => v = other,
                Variable::Known(collection) => return Type::Collection(collection, element),
            }
        }
    }

    /// Makes two types collections of one kind, if they can be, and gives their element types.
    pub fn unify(&mut self, a: &Type, b: &Type) -> Option<(Arc<Type>, Arc<Type>)> {
        match (self.resolve(a.clone()), self.resolve(b.clone())) {
            (Type::Collection(c, a), Type::Collection(d, b)) if c == d => Some((a, b)),
            (Type::SomeCollection(v, a), Type::Collection(known, b))
            | (Type::Collection(known, a), Type::SomeCollection(v, b)) => {
                self.0[v] = Variable::Known(known);
                Some((a, b))
            }
            (Type::SomeCollection(v, a), Type::SomeCollection(w, b)) => {
                if v != w {
                    self.0[v.max(w)] = Variable::SameAs(v.min(w));
                }
                Some((a, b))
            }
            _ => None,
        }
    }

    /// What nothing makes a bag is a set, as in the paper.
    pub fn default_to_set(&mut self, v: usize) {
        self.0[v] = Variable::Known(Collection::Set);
    }
}
