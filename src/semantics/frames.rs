//! What a window's frames mean, as comprehensions over its rows once they are numbered.
//!
//! ```text
//! window(B, (s: (call: "sum", of: "a", order: O, rows: (from: -1))))
//! [(row: x.row, s: sum([y | y <- N where y.place - x.place >= -1], fun(y) => y.row.a)) | x <- N]
//!   where N = window(B, (place: (call: "row_number", order: O)))
//! ```

use crate::calculus::aggregate::Fold;
use crate::calculus::operation::{Direction, Order, TEXT};
use crate::calculus::subst::{fresh, fresh_for};
use crate::calculus::window::{Call, Frame, Function, Offset, ROW, Units, Window, shifted};
use crate::calculus::{
    Aggregate, Collection, Kind, Mode, Name, Operation, Prim, Term, Type, Value,
};
use crate::support::error::{Error, Result};
use std::sync::Arc;

/// One call, for the numbered row `x` and any other, `y`.
struct Definition<'a> {
    call: &'a Call,
    mode: Mode,
    numbered: &'a Term,
    x: &'a Term,
    y: &'a Name,
    /// The labels of a row's `row_number` and `dense_rank`.
    place: Name,
    lot: Name,
}

/// The window `term`, with its definition for each call that reads other rows and is not kept.
pub fn expand_frames(term: &Term, is_kept: impl Fn(&Call) -> bool) -> Result<Term> {
    let (window, rows) = term.as_window().ok_or_else(|| Error::internal("this is no window"))?;
    let is_kept =
        |call: &Call| is_kept(call) || call.pick().is_none() && !call.function.has_frame();
    let own = |what: &str, label: &Name| {
        fresh(&format!("{label}_{what}"), |new| window.call(new).is_some())
    };
    let mut calls = Vec::new();
    for (label, call) in &window.calls {
        if is_kept(call) {
            calls.push((label.clone(), call.clone()));
        } else {
            calls.push((own("place", label), call.beside(Function::RowNumber, Frame::WHOLE)));
            calls.push((own("lot", label), call.beside(Function::DenseRank, Frame::WHOLE)));
        }
    }
    let (results, mode) = (term.ty().inner(), window.mode);
    let numbered = &Window { calls, mode }.over(rows, results)?;
    let (name, y) = (fresh_for("x", &[rows]), &fresh_for("y", &[rows]));
    let x = &Term::var(&name, numbered.ty().inner());
    let mut fields = vec![(ROW, x.field(&ROW))];
    for (label, call) in &window.calls {
        let (place, lot) = (own("place", label), own("lot", label));
        let definition = Definition { call, mode, numbered, x, y, place, lot };
        let ty = results.field_type(label)?;
        fields.push((
            label.clone(),
            if is_kept(call) { x.field(label) } else { definition.result(ty)? },
        ));
    }
    Ok(Term::record(fields).mapped_over(&name, numbered))
}

fn cell(numbered: &Term, label: &Name) -> Term {
    numbered.field(&ROW).field(label)
}

impl Definition<'_> {
    fn y(&self) -> Term {
        Term::var(self.y, self.x.ty())
    }

    /// `body` of the value that `m` has, called `name`, or `otherwise` if it is missing.
    fn present(&self, m: &Term, name: &str, body: impl Fn(Term) -> Term, otherwise: &Term) -> Term {
        match m.ty() {
            Type::Option(ty) => m.case(otherwise, &name.into(), &body(Term::var(&name.into(), ty))),
            _ if self.mode.has_nulls() => {
                Term::if_else(&m.is_null_test(), otherwise, &body(m.clone()))
            }
            _ => body(m.clone()),
        }
    }

    fn agree<'l>(&self, labels: impl IntoIterator<Item = &'l Name>) -> Term {
        let same = |label| Term::prim(Prim::Same, [cell(&self.y(), label), cell(self.x, label)]);
        Term::all(labels.into_iter().map(same))
    }

    /// Whether `y` is on the inner side of one end of a frame. `side` is `>=` for its start.
    fn within(&self, units: Units, offset: &Offset, side: Prim) -> Result<Term> {
        let apart = |label: &Name, Offset(amount): &Offset| {
            let distance = Term::prim(Prim::Sub, [self.y().field(label), self.x.field(label)]);
            Term::prim(side, [distance, Term::base(amount.clone())])
        };
        let ((key, direction), earlier) = match (units, self.call.order.0.split_last()) {
            (Units::Rows, _) => return Ok(apart(&self.place, offset)),
            (Units::Range, Some(keys)) if *offset != Offset::CURRENT => keys,
            _ => return Ok(apart(&self.lot, offset)),
        };
        let (own, other) = (cell(self.x, key), cell(&self.y(), key));
        let (addition, amount) = shifted(own.ty(), offset, *direction)
            .ok_or_else(|| Error::internal("a frame's offset does not fit its key"))?;
        let by_value = |own: Term, other: Term| {
            let mut sides = [other, Term::prim(addition, [own, Term::base(amount.clone())])];
            if *direction == Direction::Descending {
                sides.reverse();
            }
            Term::prim(side, sides)
        };
        // Null is no distance from anything, so only the order can place it.
        let by_order = apart(&self.lot, &Offset::CURRENT);
        let given =
            |own: Term| self.present(&other, "b", |other| by_value(own.clone(), other), &by_order);
        let measured = self.present(&own, "a", given, &by_order);
        Ok(Term::if_else(&self.agree(earlier.iter().map(|(label, _)| label)), &measured, &by_order))
    }

    /// The union of `body` for each `y` in `frame`.
    fn over(&self, frame: &Frame, body: Term) -> Result<Term> {
        let mut tests = vec![self.agree(&self.call.partition)];
        for (end, side) in [(&frame.from, Prim::Ge), (&frame.to, Prim::Le)] {
            tests.extend(end.as_ref().map(|end| self.within(frame.units, end, side)).transpose()?);
        }
        Ok(body.only_if(&Term::all(tests)).for_each(self.y, self.numbered))
    }

    fn result(&self, ty: &Type) -> Result<Term> {
        let Definition { call, mode, y, .. } = *self;
        let fold = |fold, rows: &Term, body: &Term| {
            Term::aggregate(Aggregate { fold, mode }, rows, y, body).with_type(ty.clone())
        };
        let input =
            call.input.as_ref().map_or(Term::base(Value::Int(1)), |label| cell(&self.y(), label));
        let placed = |input: Term| {
            let fields = [(self.place.clone(), self.y().field(&self.place)), (TEXT, input)];
            Term::record(fields).singleton_of(Collection::Bag)
        };
        let unless_missing = |body: &dyn Fn(Term) -> Term| {
            let nothing = Term::empty(body(Term::var(y, input.ty().present())).ty());
            self.present(&input, "a", body, &nothing)
        };
        let order = |direction| Order(vec![(self.place.clone(), direction)]);
        let operation = |op, rows: &Term| Kind::Operation(Arc::new(op), vec![rows.clone()]);
        match (&call.function, call.pick()) {
            (_, Some(pick)) => {
                let row = if call.ignores_nulls {
                    unless_missing(&placed)
                } else {
                    placed(input.clone())
                };
                let rows = self.over(&pick.frame, row)?;
                let nth = Operation::Limit(order(pick.direction), pick.n - 1..pick.n);
                let nth = rows.with_kind(operation(nth, &rows));
                let found = fold(Fold::Min, &nth, &Term::var(y, nth.ty().inner()).field(&TEXT));
                let Some(default) = &call.default else { return Ok(found) };
                let default = cell(self.x, default);
                let default = if default.ty() == ty { default } else { default.some() };
                Ok(Term::if_else(&nth.is_empty_test(), &default, &found))
            }
            (Function::Aggregate(op), _) => {
                let rows = self.over(&call.frame, self.y().singleton_of(Collection::Bag))?;
                Ok(fold(*op, &rows, &input))
            }
            (Function::StringAgg(separator), _) => {
                let rows = self.over(&call.frame, unless_missing(&placed))?;
                let (order, separator) = (order(Direction::Ascending), separator.clone());
                let joined = operation(Operation::StringAgg { order, separator, mode }, &rows);
                let joined = Term::new(joined, Type::STRING, None);
                Ok(match mode {
                    Mode::Opt => {
                        Term::if_else(&rows.is_empty_test(), &Term::none(ty), &joined.some())
                    }
                    _ => joined,
                })
            }
            _ => Err(Error::internal("this window function has no definition")),
        }
    }
}
