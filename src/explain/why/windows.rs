//! Following a null back through a window: to another row, or to the lack of one.

use super::blame::{Blame, Reason};
use super::context::Context;
use super::origin::{Path, Selector};
use crate::calculus::window::{Function, ROW, Window};
use crate::calculus::{Name, Term, Type, Value};
use crate::support::error::Result;

impl Blame<'_> {
    /// `term` is `window` over `rows`.
    pub(super) fn window(
        &mut self,
        term: &Term,
        (window, rows): (&Window, &Term),
        context: &Context,
        mut path: Path,
    ) -> Result<()> {
        let (Some(Selector::Element(element)), Some(Selector::Field(label))) =
            (path.pop(), path.pop())
        else {
            return Ok(());
        };
        let own = element.field(term.ty().inner(), &ROW)?.clone();
        let cell =
            |label: &Name, row: Value| vec![Selector::Field(label.clone()), Selector::Element(row)];
        let Some(call) = window.call(&label) else {
            path.push(Selector::Element(own));
            return self.follow(rows, context, path);
        };
        let (Some(input), Some(_)) = (&call.input, call.pick()) else {
            self.add(Reason::Window("its frame has no value to work on, nulls aside"));
            return Ok(());
        };
        // The same call once more, to fetch the whole row that this one takes a field of.
        let (r, source) = (Name::from("r"), Name::from("source"));
        let row = Term::var(&r, rows.ty().inner());
        let alone = Window { calls: vec![(ROW, call.clone())], mode: window.mode };
        let (mut probe, fields) = alone.wrapped(row.clone(), |label| row.field(label));
        let mut fetch = probe.calls[0].1.clone();
        (fetch.input, fetch.default) = (Some(ROW), None);
        probe.calls[0].0 = "value".into();
        probe.calls.push((source.clone(), fetch));
        let results = [
            ("value".into(), term.ty().inner().field_type(&label)?.clone()),
            (source.clone(), row.ty().clone()),
        ];
        let probe =
            probe.over(&Term::record(fields).mapped_over(&r, rows), &Type::record(results))?;
        let ty = probe.ty().inner();
        let is_it = |found: &Value| {
            let row = found.field(ty, &ROW).and_then(|row| row.field(ty.field_type(&ROW)?, &ROW));
            row.is_ok_and(|row| *row == own) && found.field(ty, "value").is_ok_and(Value::is_null)
        };
        let Some(found) = self.find(&probe, context, is_it)? else { return Ok(()) };
        let other = found.field(ty, &source)?.clone();
        if !other.is_null() && !call.ignores_nulls {
            let reason = Reason::Window("the row that it takes the value from has a null");
            return self.under(reason, |this| this.follow(rows, context, cell(input, other)));
        }
        let reason = Reason::Window(match call.function {
            Function::Lag(_) | Function::Lead(_) if call.ignores_nulls => {
                "its partition has no value there, nulls aside"
            }
            Function::Lag(_) => "its partition has no row that far back",
            Function::Lead(_) => "its partition has no row that far ahead",
            _ if call.ignores_nulls => "its frame has no such value, nulls aside",
            _ => "its frame has no such row",
        });
        self.under(reason, |this| match &call.default {
            Some(default) => this.follow(rows, context, cell(default, own)),
            None => Ok(()),
        })
    }
}
