//! Random recursions, which all end: each row counts the rounds that made it.

use super::{Env, Generator};
use crate::calculus::{Kind, Name, Prim, Term, Type, Value};

impl Generator {
    /// A term of the collection type `ty`, whose elements hold no collection.
    pub(super) fn recursion(&mut self, ty: &Type, depth: usize, env: &Env) -> Term {
        let (collection, element) = (ty.collection().unwrap(), ty.inner());
        let (n, v, w, r) =
            (Name::from("n"), Name::from("v"), Name::from("last"), Name::from("made"));
        let int = |n| Term::base(Value::Int(n));
        let row = |count, value| {
            Term::record([(n.clone(), count), (v.clone(), value)]).singleton_of(collection)
        };
        let (x, inside) = self.bind(env, element);
        let first = self.exactly(ty, depth, env).annotated(ty);
        let start = row(int(0), Term::name(&x)).for_each(&x, &first);

        let (count, value) = (Term::name(&r).field(&n), Term::name(&r).field(&v));
        let next = Term::prim(Prim::Add, [count.clone(), int(1)]);
        let goes_on = Term::prim(Prim::Lt, [count.clone(), int(self.rng.i64(1..3))]);
        let later = self.exactly(element, depth.min(1), &inside).annotated(element);
        let mut body = row(next, later).only_if(&self.condition(0, &inside));
        // Only the removal of duplicates ends this part.
        if !ty.is_bag() && self.rng.bool() {
            body = Term::union(&Type::set(Type::Unknown), [body, row(count, Term::name(&x))]);
        }
        let step = body.given(&x, &value).only_if(&goes_on).for_each(&r, &Term::name(&w));
        let rounds = Term::unchecked(Kind::Fix(start, w, step));
        value.singleton_of(collection).for_each(&r, &rounds)
    }
}
