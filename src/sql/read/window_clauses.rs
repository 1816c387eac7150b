//! What follows `OVER` and `WINDOW`: a partition, an order and a frame.

use super::casts::{coerce_literal, convert};
use super::comparisons::identity;
use super::names::{Env, folded};
use super::order::{Fields, sort_by};
use super::typed::Typed;
use super::windows::Windows;
use super::{Reader, unsupported};
use crate::calculus::tables::SqlType;
use crate::calculus::window::{Call, Frame, Offset, Units};
use crate::calculus::{Name, Value};
use crate::support::error::{Error, Result};
use sqlparser::ast::{
    Expr, Ident, NamedWindowDefinition, NamedWindowExpr, OrderByExpr, WindowFrame,
    WindowFrameBound as Bound, WindowFrameUnits, WindowSpec, WindowType,
};

#[derive(Clone, Default)]
pub struct Specification<'q> {
    partition: Vec<Typed>,
    order: Vec<(Typed, &'q OrderByExpr)>,
    frame: Option<Frame>,
}

type Named<'q> = [(Name, Specification<'q>)];

/// Bounds in the order in which they lie.
fn rank(bound: &Bound) -> usize {
    match bound {
        Bound::Preceding(None) => 0,
        Bound::Preceding(Some(_)) => 1,
        Bound::CurrentRow => 2,
        Bound::Following(Some(_)) => 3,
        Bound::Following(None) => 4,
    }
}

/// The types in which a `RANGE` measures a key, and its offsets.
fn measures(key: &SqlType) -> Result<[SqlType; 2]> {
    Ok(match key {
        _ if key.is_int() => [key.clone(), SqlType::BigInt],
        SqlType::Numeric => [SqlType::Numeric, SqlType::Numeric],
        SqlType::Real | SqlType::Double => [SqlType::Double, SqlType::Double],
        SqlType::Time | SqlType::Interval => [SqlType::Interval, SqlType::Interval],
        _ if super::time::is_temporal(key) => [SqlType::Timestamp, SqlType::Interval],
        _ => return Err(Error::new(format!("RANGE cannot measure a key of type {}", key.name()))),
    })
}

impl Reader<'_> {
    /// The windows of a select, with those that its `WINDOW` clause names.
    pub fn windows<'q>(
        &mut self,
        clause: &'q [NamedWindowDefinition],
        env: &Env<'q>,
    ) -> Result<Windows<'q>> {
        let mut named: Vec<(Name, Specification)> = Vec::new();
        for NamedWindowDefinition(name, definition) in clause {
            let (span, name) = (self.span_of_name(name), folded(name));
            let NamedWindowExpr::WindowSpec(written) = definition else {
                return Err(unsupported("a window that is only another's name").at(span));
            };
            if named.iter().any(|(other, _)| *other == name) {
                return Err(Error::new(format!("the window `{name}` is already defined")).at(span));
            }
            let specification = self.specification(written, &named, env);
            named.push((name, specification.map_err(|error| error.at(span))?));
        }
        let (inputs, calls, variable) = Default::default();
        Ok(Windows { named, variable, inputs, calls })
    }

    pub fn window_of<'q>(
        &mut self,
        over: &'q WindowType,
        named: &Named<'q>,
        env: &Env<'q>,
    ) -> Result<Specification<'q>> {
        match over {
            WindowType::NamedWindow(name) => self.window_named(name, named),
            WindowType::WindowSpec(written) => self.specification(written, named, env),
        }
    }

    fn window_named<'q>(&self, name: &Ident, named: &Named<'q>) -> Result<Specification<'q>> {
        let found = named.iter().find(|(own, _)| *own == folded(name));
        found.map(|(_, specification)| specification.clone()).ok_or_else(|| {
            Error::new(format!("there is no window `{}`", name.value))
                .at(self.span_of_name(name))
                .suggest(&name.value, named.iter().map(|(name, _)| name))
        })
    }

    fn specification<'q>(
        &mut self,
        written: &'q WindowSpec,
        named: &Named<'q>,
        env: &Env<'q>,
    ) -> Result<Specification<'q>> {
        let WindowSpec { window_name, partition_by, order_by, window_frame } = written;
        let mut own = Specification::default();
        if let Some(name) = window_name {
            own = self.window_named(name, named)?;
            if own.frame.is_some() {
                return Err(Error::new(format!(
                    "the window `{name}` has a frame, so no other can build on it"
                ))
                .help(format!("to use it as it is, write OVER {name}")));
            } else if !partition_by.is_empty() {
                return Err(Error::new(format!(
                    "the PARTITION BY of the window `{name}` cannot be replaced"
                )));
            } else if !order_by.is_empty() && !own.order.is_empty() {
                return Err(Error::new(format!(
                    "the ORDER BY of the window `{name}` cannot be replaced"
                )));
            }
        }
        own.partition.extend(self.scalars(partition_by, env)?);
        for key in order_by {
            own.order.push((self.scalar(&key.expr, env)?, key));
        }
        if let Some(frame) = window_frame {
            own.frame = Some(self.frame(frame, &mut own.order, env)?);
        }
        Ok(own)
    }

    /// A key that the frame measures is converted to the type in which it does.
    fn frame<'q>(
        &mut self,
        written: &'q WindowFrame,
        order: &mut [(Typed, &OrderByExpr)],
        env: &Env<'q>,
    ) -> Result<Frame> {
        let WindowFrame { units, start_bound: start, end_bound } = written;
        let end = end_bound.as_ref().unwrap_or(&Bound::CurrentRow);
        if rank(start) > rank(end).min(3) || rank(end) == 0 {
            return Err(Error::new(format!("a frame cannot run from {start} to {end}")));
        }
        let has_offset = [start, end].iter().any(|bound| rank(bound) % 2 == 1);
        let (units, ty) = match (units, order) {
            (WindowFrameUnits::Rows, _) => (Units::Rows, SqlType::BigInt),
            (WindowFrameUnits::Groups, []) => return Err(Error::new("GROUPS needs an ORDER BY")),
            (WindowFrameUnits::Groups, _) => (Units::Groups, SqlType::BigInt),
            (WindowFrameUnits::Range, _) if !has_offset => (Units::Range, SqlType::BigInt),
            (WindowFrameUnits::Range, [(key, _)]) => {
                let [of_key, of_offset] = measures(&key.ty)?;
                *key = convert(key.clone(), &of_key)?;
                (Units::Range, of_offset)
            }
            (WindowFrameUnits::Range, _) => {
                return Err(Error::new("RANGE with an offset needs exactly one key in ORDER BY"));
            }
        };
        let mut edge = |bound: &'q Bound| match bound {
            Bound::Preceding(None) | Bound::Following(None) => Ok::<_, Error>(None),
            Bound::CurrentRow => Ok(Some(Offset::CURRENT)),
            Bound::Following(Some(amount)) => self.offset(amount, units, &ty, env).map(Some),
            Bound::Preceding(Some(amount)) => {
                let opposite = self.offset(amount, units, &ty, env)?.negated();
                Ok(Some(opposite.ok_or_else(|| Error::new("this offset is out of range"))?))
            }
        };
        Ok(Frame::new(units, edge(start)?, edge(end)?))
    }

    fn offset<'q>(
        &mut self,
        written: &'q Expr,
        units: Units,
        ty: &SqlType,
        env: &Env<'q>,
    ) -> Result<Offset> {
        let (span, amount) = (self.span(written), coerce_literal(self.scalar(written, env)?, ty)?);
        let fits = match ty {
            SqlType::Interval => amount.ty == *ty,
            SqlType::BigInt if units == Units::Range => amount.ty.is_int(),
            _ => amount.ty.is_number(),
        };
        if !fits && !amount.term.is_null() {
            let (wanted, found) = (ty.name(), amount.ty.name());
            return Err(Error::new(format!(
                "this frame's offset must be of type {wanted}, not {found}"
            ))
            .at(span));
        }
        match Offset(self.window_constant(convert(amount, ty)?)?) {
            Offset(Value::Null) => Err(Error::new("a frame's offset cannot be null").at(span)),
            offset if offset.sign().is_lt() => {
                Err(Error::new("a frame's offset cannot be negative").at(span))
            }
            offset => Ok(offset),
        }
    }
}

impl Specification<'_> {
    /// Gives `call` this window, and `inputs` the keys.
    pub fn apply(self, call: &mut Call, inputs: &mut Fields) -> Result<()> {
        for key in self.partition {
            call.partition.push(inputs.include(identity(key)?));
        }
        for (key, written) in self.order {
            sort_by(key, written, inputs, &mut call.order)?;
        }
        if call.function.has_frame() {
            call.frame = self.frame.unwrap_or(Frame::of(Units::Range, None, Some(0)));
        }
        Ok(())
    }
}
