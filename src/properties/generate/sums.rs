//! Sums, and a table that holds them.

use super::{Env, Generator};
use crate::calculus::kind::KEY;
use crate::calculus::tables::{Table, nullable};
use crate::calculus::{Arm, Fields, Kind, Mode, Prim, Side, Term, Type, Value};
use crate::semantics::check::Scope;
use std::sync::Arc;

impl Generator {
    pub(super) fn sum_type(&mut self, depth: usize, nested: bool) -> Type {
        Type::sum(Side::BOTH.map(|_| self.ty(depth, nested)))
    }

    pub(super) fn injection(&mut self, ty: &Type, depth: usize, env: &Env) -> Term {
        let side = self.pick(&Side::BOTH);
        self.term(ty.side(side), depth, env).inject(side, &Type::Unknown)
    }

    /// A `case` that gives a term of the type `ty`, or a function that is then applied to give one.
    pub(super) fn case_on_sum(&mut self, ty: &Type, depth: usize, env: &Env) -> Term {
        // No rule takes a group apart, so its key is a sum whose side stays unknown.
        if ty.is_collection()
            && self.has_bags
            && Generator::paths(env, Type::is_sum).is_empty()
            && self.rng.bool()
        {
            let ((source, row), key_type) = (self.source(0, env), self.sum_type(1, false));
            let (x, inside) = self.bind(env, &row);
            let groups = Kind::Group(source, Some((x, self.exactly(&key_type, 1, &inside))));
            let (g, inside) = self.bind(env, &Type::record([(KEY, key_type)]));
            // The body sees the key alone.
            let key = Term::name(&g).field(&KEY);
            let body = self.case_on_sum(ty, depth, &inside).given(&g, &Term::record([(KEY, key)]));
            return body.for_each(&g, &Term::unchecked(groups));
        }
        let in_scope = Generator::paths(env, Type::is_sum);
        let (sum, sum_type) = if !in_scope.is_empty() && !self.one_in(4) {
            let path = self.pick(&in_scope);
            (path.clone(), path.ty().clone())
        } else {
            let sum_type = self.sum_type(1, true);
            (self.exactly(&sum_type, depth, env), sum_type)
        };
        let gives_function = self.one_in(8);
        let arms = Side::BOTH.map(|side| {
            let (variable, inside) = self.bind(env, sum_type.side(side));
            let body = match gives_function {
                true => {
                    self.function(&Type::INT, ty, depth, &inside).map(|body| body.annotated(ty))
                }
                false => self.term(ty, depth, &inside),
            };
            Arm { variable, body }
        });
        let case = Term::unchecked(Kind::Match(sum, Box::new(arms)));
        if gives_function { case.apply([self.exactly(&Type::INT, 0, env)]) } else { case }
    }

    /// A small condition on the two variables of `env`, which are sums of one type.
    pub fn condition_on_sums(&mut self, env: &Env) -> Term {
        if self.one_in(3) {
            return self.case_on_sum(&Type::BOOL, 0, env);
        }
        let prim = self.pick(&[Prim::Eq, Prim::Ne, Prim::Same]);
        Term::prim(prim, self.two(&env[0].1, 0, env))
    }

    /// Adds the table `v` to `scope`, and lets later terms read it. SQL has no such table.
    pub fn add_table_of_sums(&mut self, scope: &mut Scope) {
        let sum = Type::sum([Type::INT, Type::STRING]);
        let sum = if self.mode == Mode::Nrc { sum } else { nullable(&sum) };
        let fields = Fields::new(vec![("a".into(), sum.clone()), ("b".into(), sum.clone())]);
        let mut cell = || {
            let side = self.pick(&Side::BOTH);
            let is_null = self.mode != Mode::Nrc && self.one_in(3);
            let base = sum.side(side).scalar().unwrap();
            Value::inject(side, if is_null { Value::Null } else { self.constant(base) })
        };
        let rows: Vec<Value> = (0..4).map(|_| Value::Record([cell(), cell()].into())).collect();
        let fields = Arc::new(fields);
        scope.add_table("v".into(), Table::of_records(fields.clone(), &rows).unwrap());
        self.tables = vec![self.tables[0].clone(), ("v".into(), Type::Record(fields))];
    }
}
