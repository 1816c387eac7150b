//! The kinds of whole query that the properties ask for.

use super::{Env, Generator, LABELS};
use crate::calculus::term::Handlers;
use crate::calculus::{Collection, Handler, Kind, Mode, Name, Term, Type};
use std::sync::Arc;

impl Generator {
    /// A query whose result has no set or bag inside a row.
    pub fn flat_query(&mut self) -> Term {
        let row = self.ty(2, false);
        let ty = if self.one_in(10) { row } else { Type::collection_of(self.kind(), row) };
        let depth = self.rng.usize(2..=4);
        self.term(&ty, depth, &Env::new())
    }

    /// A query whose result has a set or a bag inside a row, or a `handle` whose result may.
    pub fn nested_query(&mut self) -> Term {
        if self.mode != Mode::Nrc && self.one_in(10) {
            return self.handle().0;
        } else if self.rng.bool() {
            return self.parents_with_children(2, &Env::new());
        }
        let row = loop {
            let row = self.ty(3, true);
            if row.contains(Type::is_collection) {
                break row;
            }
        };
        if self.has_bags && self.one_in(5) {
            return self.nested_difference(&row);
        }
        let is_one_value = !row.is_collection() && self.one_in(5);
        let ty = if is_one_value { row } else { Type::collection_of(self.kind(), row) };
        let depth = self.rng.usize(1..=2);
        self.term(&ty, depth, &Env::new())
    }

    /// `except all` or `intersect all` of two bags that have some rows in common. Other terms do
    /// without these on nested rows, where they have no flat normal form.
    fn nested_difference(&mut self, row: &Type) -> Term {
        let ty = Type::bag(row.clone());
        let [own, shared] = [0, 1].map(|_| self.exactly(&ty, 0, &Env::new()));
        let all = Term::union(&ty, [own, shared.clone(), shared.clone()]);
        let operator = self.pick(&[Kind::Except as fn(_, _, _) -> _, Kind::Intersect]);
        Term::unchecked(operator(Collection::Bag, all, shared))
    }

    /// Rows that each hold a collection which reads them, to `levels` further levels. Chance seldom
    /// ties three together.
    fn parents_with_children(&mut self, levels: usize, env: &Env) -> Term {
        let (source, row) = self.source(1, env);
        let (x, inside) = self.bind(env, &row);
        let own = if self.one_in(3) { row.clone() } else { self.ty(1, true) };
        let mut fields = vec![("own".into(), self.exactly(&own, 0, &inside))];
        if levels > 0 && (env.is_empty() || self.rng.bool()) {
            fields.push(("children".into(), self.parents_with_children(levels - 1, &inside)));
        }
        let mut body = Term::record(fields).singleton_of(self.kind());
        if self.rng.bool() {
            body = body.only_if(&self.condition(0, &inside));
        }
        body.for_each(&x, &source)
    }

    pub fn any_query(&mut self) -> Term {
        let (inner, depth) = (self.ty(2, true), self.rng.usize(2..=4));
        let ty = if self.one_in(4) { inner } else { Type::collection_of(self.kind(), inner) };
        self.term(&ty, depth, &Env::new())
    }

    /// `{head | x <- S, y <- T where condition}`
    pub fn filter(&mut self) -> Term {
        let [(s, x), (t, y)] = [0, 1].map(|_| self.source(1, &Env::new()));
        let env = vec![("x".into(), x), ("y".into(), y)];
        let (head, condition) = (self.term(&Type::INT, 1, &env), self.condition(2, &env));
        head.singleton().only_if(&condition).for_each(&env[1].0, &t).for_each(&env[0].0, &s)
    }

    /// A query that takes an option apart and puts it together again, which chance seldom gives.
    pub fn rebuilt_option(&mut self) -> Term {
        let (source, row) = self.source(0, &Env::new());
        let (x, inside) = self.bind(&Env::new(), &row);
        let option = self.exactly(&Type::option(Type::INT), 0, &inside);
        Term::call("orElse", [option, Term::unchecked(Kind::None)])
            .singleton()
            .for_each(&x, &source)
    }

    /// A query that takes a field of one of two records, which may be null. That too is rare.
    pub fn field_of_choice(&mut self) -> Term {
        let (source, row) = self.source(0, &Env::new());
        let (x, inside) = self.bind(&Env::new(), &row);
        let ty = Type::record([("a".into(), Type::INT)]);
        let (condition, record) = (self.condition(0, &inside), self.exactly(&ty, 0, &inside));
        let choice = Term::if_else(&condition, &Term::null(&ty), &record);
        choice.field(&"a".into()).singleton().for_each(&x, &source)
    }

    /// A term that reads no table.
    pub fn closed_term(&mut self) -> Term {
        let tables = std::mem::take(&mut self.tables);
        let term = self.any_query();
        self.tables = tables;
        term
    }

    /// A `handle` of a null-mode query, and its type.
    pub fn handle(&mut self) -> (Term, Type) {
        let mode = std::mem::replace(&mut self.mode, Mode::Null);
        let has_null_collections = std::mem::take(&mut self.has_null_collections);
        let mut columns: Vec<(Name, Type)> = (0..self.rng.usize(1..=3))
            .map(|i| (LABELS[i].into(), Type::Base(self.base())))
            .collect();
        if self.one_in(3) {
            // A handler has no entry for a sum.
            let has_sums = std::mem::take(&mut self.has_sums);
            columns[0].1 = self.ty(2, true);
            self.has_sums = has_sums;
        }
        let ty = Type::collection_of(self.kind(), Type::record(columns));
        let query = self.term(&ty, 2, &Env::new()).annotated(&ty);
        (self.mode, self.has_null_collections) = (mode, has_null_collections);
        let (Handler::Fields(handlers), row) = self.handler(ty.inner()) else { unreachable!() };
        (Term::unchecked(Kind::Handle(query, Arc::new(handlers))), ty.with_elements(row))
    }

    /// One for values of the type `ty`, as it is written, and the type that it gives them.
    fn handler(&mut self, ty: &Type) -> (Handler, Type) {
        if ty.is_collection() {
            let (handler, element) = self.handler(ty.inner());
            return (handler, ty.with_elements(element));
        }
        let Some(columns) = ty.fields() else {
            let default = Handler::Default(self.constant(ty.scalar().unwrap()));
            return match self.pick(&[Handler::Optional, Handler::Required, default]) {
                Handler::Optional => (Handler::Optional, Type::option(ty.clone())),
                handler => (handler, ty.clone()),
            };
        };
        let (mut fields, mut types) = (Vec::new(), Vec::new());
        for (label, ty) in columns.iter() {
            let (handler, ty) = self.handler(ty);
            fields.push((label.clone(), handler, None));
            types.push((label.clone(), ty));
        }
        (Handler::Fields(Handlers { fields, others: None }), Type::record(types))
    }
}
