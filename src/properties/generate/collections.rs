//! Random sets and bags, and random sources for their generators.

use super::{Env, Generator};
use crate::calculus::kind::{KEY, LEFT, RIGHT, ROWS};
use crate::calculus::term::TableRef;
use crate::calculus::{Collection, Kind, Mode, Term, Type, Value};
use std::sync::Arc;

/// A collection to range over, and the type of its elements.
type Source = (Term, Type);

impl Generator {
    pub(super) fn kind(&mut self) -> Collection {
        if self.has_bags && !self.one_in(3) { Collection::Bag } else { Collection::Set }
    }

    pub(super) fn source(&mut self, depth: usize, env: &Env) -> Source {
        let in_scope = Generator::paths(env, Type::is_collection);
        if self.has_bags && !in_scope.is_empty() && !self.one_in(3) {
            let path = self.pick(&in_scope);
            return (path.clone(), path.ty().inner().clone());
        }
        if self.has_bags && depth > 0 && self.one_in(3) {
            return match self.rng.usize(..6) {
                0..=2 if self.mode != Mode::Nrc => self.outer(depth - 1, env),
                3 if self.mode != Mode::Nrc => self.full_join(depth - 1, env),
                _ => self.group(depth - 1, env),
            };
        }
        if self.has_bags && self.one_in(30) {
            return (self.series(env), Type::INT);
        } else if self.has_bags && depth > 0 && self.one_in(8) {
            let (rows, row) = self.flat_source(Collection::Bag, depth - 1, env);
            let first = if self.one_in(3) {
                self.first_of_each_group(rows, &row, env)
            } else {
                self.limit(rows, &row)
            };
            return (first, row);
        } else if self.has_bags && depth > 0 && self.one_in(10) {
            return self.window(depth - 1, env);
        }
        if !self.tables.is_empty() && !self.one_in(if depth == 0 { 8 } else { 3 }) {
            return self.table();
        } else if !self.tables.is_empty() && self.mode == Mode::Opt && self.one_in(12) {
            let (term, ty) = self.handle();
            return (term, ty.inner().clone());
        }
        let ty = Type::collection_of(self.kind(), self.ty(2, true));
        (self.exactly(&ty, depth, env), ty.inner().clone())
    }

    fn table(&mut self) -> Source {
        let (name, schema) = self.pick(&self.tables.clone());
        let row = if self.mode.has_nulls() { schema.implicit() } else { schema.clone() };
        let collection = self.kind();
        let table = TableRef { name, is_qualified: false, schema, mode: self.mode, collection };
        (Term::unchecked(Kind::Table(Arc::new(table))), row)
    }

    /// A source of this kind whose elements hold no collection.
    fn flat_source(&mut self, collection: Collection, depth: usize, env: &Env) -> Source {
        let (source, row) = loop {
            let (source, row) = self.source(depth, env);
            if !row.contains(Type::is_collection) {
                break (source, row);
            }
        };
        (converted(collection, source), row)
    }

    /// The same for a side that an outer join pads, which it cannot do to a sum with null.
    fn padded_source(&mut self, collection: Collection, depth: usize, env: &Env) -> Source {
        loop {
            let (source, row) = self.flat_source(collection, depth, env);
            if self.mode == Mode::Opt || row.admits_null() {
                return (source, row);
            }
        }
    }

    /// The type that an outer join gives to a row that may be missing.
    fn padded(&self, row: Type) -> Type {
        if self.mode == Mode::Opt { Type::option(row) } else { row }
    }

    /// Often an equation, so that some rows match and engines can hash it.
    fn join_condition(&mut self, depth: usize, [left, right]: [&Env; 2], both: &Env) -> Term {
        if self.one_in(3) {
            return self.condition(depth, both);
        }
        let ty = if self.mode == Mode::Opt { Type::option(Type::INT) } else { Type::INT };
        let [left, right] = [left, right].map(|side| {
            let visible: Env =
                side.iter().filter(|variable| both.contains(variable)).cloned().collect();
            let paths = Generator::paths(&visible, |own| *own == ty);
            if paths.is_empty() { self.exactly(&ty, 0, both) } else { self.pick(&paths) }
        });
        let equation = left.equals(&right);
        if self.one_in(3) { equation.and(&self.condition(0, both)) } else { equation }
    }

    fn outer(&mut self, depth: usize, env: &Env) -> Source {
        let collection = self.kind();
        let (source, row) = self.padded_source(collection, depth, env);
        let (x, inside) = self.bind(env, &row);
        let on = self.join_condition(depth, [env, &vec![(x.clone(), row.clone())]], &inside);
        (Term::unchecked(Kind::Outer(source, x, on)), self.padded(row))
    }

    fn full_join(&mut self, depth: usize, env: &Env) -> Source {
        let collection = self.kind();
        let [(left, left_row), (right, right_row)] =
            [0, 1].map(|_| self.padded_source(collection, depth, env));
        let (x, with_x) = self.bind(env, &left_row);
        let (y, inside) = loop {
            let (y, inside) = self.bind(&with_x, &right_row);
            if y != x {
                break (y, inside);
            }
        };
        let sides = [vec![(x.clone(), left_row.clone())], vec![(y.clone(), right_row.clone())]];
        let on = self.join_condition(depth, [&sides[0], &sides[1]], &inside);
        let pair = Type::record([(LEFT, self.padded(left_row)), (RIGHT, self.padded(right_row))]);
        (Term::unchecked(Kind::FullJoin(left, right, [x, y], on)), pair)
    }

    fn group(&mut self, depth: usize, env: &Env) -> Source {
        let (collection, (source, row)) = (self.kind(), self.source(depth, env));
        let source = converted(collection, source);
        let rows = (ROWS, Type::collection_of(collection, row.clone()));
        if self.one_in(5) {
            return (Term::unchecked(Kind::Group(source, None)), Type::record([rows]));
        }
        let (x, inside) = self.bind(env, &row);
        let own = Generator::paths(&vec![(x.clone(), row)], |ty| !ty.contains(Type::is_collection));
        let key = if own.is_empty() || self.one_in(3) {
            let ty = self.ty(1, false);
            self.exactly(&ty, depth, &inside)
        } else {
            self.pick(&own)
        };
        let group = Type::record([(KEY, key.ty().clone()), rows]);
        (Term::unchecked(Kind::Group(source, Some((x, key)))), group)
    }

    /// A term of the collection type `ty`.
    pub(super) fn collection(&mut self, ty: &Type, depth: usize, env: &Env) -> Term {
        let (collection, element) = (ty.collection().unwrap(), ty.inner());
        // `except all` on nested elements has no flat normal form.
        let can_subtract = collection == Collection::Set || !element.contains(Type::is_collection);
        match self.rng.usize(..if self.has_bags { 18 } else { 16 }) {
            0 => Term::unchecked(Kind::Literal(
                collection,
                (0..self.rng.usize(..4)).map(|_| self.term(element, depth, env)).collect(),
            )),
            1 | 2 => Term::union(ty, self.two(ty, depth, env)),
            3 => self.term(ty, depth, env).only_if(&self.term(&Type::BOOL, depth, env)),
            n @ (4 | 5) if can_subtract && (n == 4 || self.rng.bool()) => {
                let operator = if n == 4 { Kind::Except } else { Kind::Intersect };
                let [left, right] = self.two(ty, depth, env);
                Term::unchecked(operator(collection, left, right))
            }
            6 => {
                let (source, row) = self.source(depth, env);
                let mut source = converted(collection, source);
                if self.rng.bool() {
                    source = source.only_if(&self.term(&Type::BOOL, 0, env));
                }
                Term::call("map", [source, self.function(&row, element, depth, env)])
            }
            7 => Term::call(
                "filter",
                [self.exactly(ty, depth, env), self.function(element, &Type::BOOL, depth, env)],
            ),
            8 if self.has_bags && !element.contains(Type::is_collection) => {
                let rows = self.exactly(ty, depth, env);
                converted(collection, self.limit(rows, element))
            }
            9 if self.has_bags
                && !self.has_null_collections
                && !element.contains(Type::is_collection)
                && self.one_in(3) =>
            {
                self.recursion(ty, depth, env)
            }
            16 | 17 => {
                let other = if ty.is_bag() { Type::set } else { Type::bag };
                converted(collection, self.term(&other(element.clone()), depth + 1, env))
            }
            _ => self.comprehension(ty, depth, env),
        }
    }

    /// A term of a type that holds a collection, which is null on some rows or has a null part.
    pub(super) fn perhaps_null(&mut self, ty: &Type, depth: usize, env: &Env) -> Term {
        let null = Term::base(Value::Null).annotated(ty);
        match self.rng.usize(..5) {
            0 => null,
            1 | 2 if ty.is_collection() => Term::union(ty, [self.term(ty, depth, env), null]),
            _ => Term::if_else(&self.condition(0, env), &null, &self.term(ty, depth, env)),
        }
    }

    fn comprehension(&mut self, ty: &Type, depth: usize, env: &Env) -> Term {
        let (source, row) = self.source(depth, env);
        let (x, inside) = self.bind(env, &row);
        let mut body = match self.rng.usize(..9) {
            0 | 1 => self.term(ty, depth, &inside),
            2 | 3 => Term::if_else(
                &self.condition(0, &inside),
                &self.term(ty, depth, &inside),
                &self.term(ty, 0, &inside),
            ),
            // SQL's LEFT JOIN.
            4 | 5 if self.has_bags && self.mode != Mode::Nrc => {
                let (matches, row) = self.outer(depth.saturating_sub(1), &inside);
                let (y, innermost) = self.bind(&inside, &row);
                let head = self.term(ty.inner(), depth, &innermost);
                head.singleton_of(ty.collection().unwrap()).for_each(&y, &matches)
            }
            _ => self.term(ty.inner(), depth, &inside).singleton_of(ty.collection().unwrap()),
        };
        if self.rng.bool() {
            body = body.only_if(&self.condition(depth, &inside));
        }
        body.for_each(&x, &source)
    }
}

/// The checker drops the conversion if `term` is of that kind already.
fn converted(collection: Collection, term: Term) -> Term {
    Term::unchecked(Kind::Convert(collection, term))
}
