//! Random windows.

use super::{Env, Generator};
use crate::calculus::aggregate::Fold;
use crate::calculus::window::{Call, Frame, Function, ROW, Units, Window};
use crate::calculus::{Collection, Mode, Name, Operation, Term, Type};

impl Generator {
    /// For rows with an int `a` and any other fields.
    pub fn window_call(&mut self, row: &Type) -> Call {
        let folds = [Fold::Count, Fold::Sum, Fold::Min, Fold::Max].map(Function::Aggregate);
        let mut all = [&Function::own(self.rng.usize(1..=2))[..], &folds, &folds].concat();
        all.retain(|function| self.mode != Mode::Nrc || function.fixed_type().is_some());
        let mut call = Call::new(self.pick(&all));
        call.partition = self.order(row).labels().take(1).cloned().collect();
        call.order = self.order(row);
        if call.function.has_frame() {
            let ends = [None, None, Some(-2), Some(-1), Some(0), Some(0), Some(1)];
            call.frame = Frame::of(self.pick(&Units::ALL), self.pick(&ends), self.pick(&ends));
            if call.frame.measures_keys() && call.order.labels().last().is_none_or(|key| key != "a")
            {
                let direction = self.direction();
                call.order.0.retain(|(key, _)| key != "a");
                call.order.0.push(("a".into(), direction));
            }
        }
        if call.function.fixed_type().is_none() || call.function.has_frame() && self.rng.bool() {
            call.input = Some(self.pick(&["a", "b"]).into());
        }
        call.default = (call.function.is_shift() && self.rng.bool()).then(|| "b".into());
        call.ignores_nulls = call.pick().is_some() && self.one_in(4);
        call
    }

    /// A window, and the type of its elements.
    pub(super) fn window(&mut self, depth: usize, env: &Env) -> (Term, Type) {
        let (source, row) = self.source(depth, env);
        let (x, inside) = self.bind(env, &row);
        let int = if self.mode == Mode::Opt { Type::option(Type::INT) } else { Type::INT };
        let types = [("a", int.clone()), ("b", int.clone()), ("c", self.ty(1, false))];
        let row = Type::record(types.clone().map(|(label, ty)| (label.into(), ty)));
        let head =
            Term::record(types.map(|(label, ty)| (label.into(), self.exactly(&ty, 0, &inside))));
        let labels = &["f", "s"][..self.rng.usize(1..=2)];
        let calls =
            Vec::from_iter(labels.iter().map(|label| (Name::from(*label), self.window_call(&row))));
        let result = |(label, call): &(Name, Call)| {
            (label.clone(), call.function.fixed_type().unwrap_or(int.clone()))
        };
        let element = Type::record([(ROW, row)].into_iter().chain(calls.iter().map(result)));
        let rows = head.singleton_of(Collection::Bag).for_each(&x, &source);
        (Operation::Window(Window { calls, mode: self.mode }).of([rows]), element)
    }
}
