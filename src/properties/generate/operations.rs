//! Random uses of `limit`, `stringAgg` and `series`.

use super::{Env, Generator};
use crate::calculus::kind::ROWS;
use crate::calculus::operation::{Direction, Order, TEXT};
use crate::calculus::{Collection, Fields, Kind, Name, Operation, Term, Type, Value};

impl Generator {
    pub(super) fn order(&mut self, row: &Type) -> Order {
        let mut labels: Vec<Name> =
            row.fields().into_iter().flat_map(Fields::labels).cloned().collect();
        self.rng.shuffle(&mut labels);
        labels.truncate(self.pick(&[0, 1, 1, 1, 2]));
        Order(labels.into_iter().map(|label| (label, self.direction())).collect())
    }

    pub(super) fn direction(&mut self) -> Direction {
        self.pick(&[Direction::Ascending, Direction::Descending])
    }

    /// Some of `rows`, which have the type `row` and hold no collection.
    pub(super) fn limit(&mut self, rows: Term, row: &Type) -> Term {
        let kept = self.pick(&[0..1, 0..1, 0..2, 0..3, 1..3, 1..usize::MAX]);
        Operation::Limit(self.order(row), kept).of([rows])
    }

    /// SQL's `DISTINCT ON`, and its like for more rows than one.
    pub(super) fn first_of_each_group(&mut self, rows: Term, row: &Type, env: &Env) -> Term {
        let (x, inside) = self.bind(env, row);
        let ty = self.ty(1, false);
        let groups =
            Term::unchecked(Kind::Group(rows, Some((x.clone(), self.exactly(&ty, 0, &inside)))));
        let first = self.limit(Term::name(&x).field(&ROWS), row);
        Term::name(&x).singleton_of(Collection::Bag).for_each(&x, &first).for_each(&x, &groups)
    }

    pub(super) fn series(&mut self, env: &Env) -> Term {
        let int = |n| Term::base(Value::Int(n));
        let [a, b] = [0, 1].map(|_| self.exactly(&Type::INT, 0, env));
        Operation::Series.of(match self.rng.usize(..6) {
            0 => [a, b, self.exactly(&Type::INT, 0, env)],
            1 => [int(3), b, int(-2)],
            2 => [a, b, int(1)],
            _ => [a, int(3), int(1)],
        })
    }

    pub(super) fn string_agg(&mut self, depth: usize, env: &Env) -> Term {
        let (source, row) = self.source(depth, env);
        let (x, inside) = self.bind(env, &row);
        let key = self.ty(1, false);
        let record = Term::record([
            (TEXT, self.exactly(&Type::STRING, 0, &inside)),
            (self.pick(&["a", "z"]).into(), self.exactly(&key, 0, &inside)),
        ]);
        let separator = self.pick(&[", ", "", "'$1"]).into();
        let op =
            Operation::StringAgg { order: self.order(record.ty()), separator, mode: self.mode };
        op.of([record.singleton_of(Collection::Bag).for_each(&x, &source)])
    }
}
