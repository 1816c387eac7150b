//! Sums, and a table that holds them.

use super::{Env, Generator};
use crate::calculus::tables::{Table, nullable};
use crate::calculus::{Arm, Fields, Kind, Mode, Side, Term, Type, Value};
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
