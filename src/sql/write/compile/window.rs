//! A window as one select, with an `OVER` for each call.

use super::Compiler;
use super::row::FlatValue;
use super::scope::Scope;
use super::sort::Keys;
use super::source::Source;
use super::union::finish;
use crate::calculus::aggregate::Fold;
use crate::calculus::tables::Storage;
use crate::calculus::window::{Call, Frame, Function, Offset, ROW, Units, Window};
use crate::calculus::{Base, Name, Term, Type, Value};
use crate::sql::Dialect;
use crate::sql::write::query::{ONE, Select, SortKey};
use crate::sql::write::tree::{Expr, Template};
use crate::sql::write::{prims, refuse_to_compare};
use crate::support::error::{Error, Result};
use std::cmp::Ordering;
use std::rc::Rc;

/// The first of a row's peers is no later than the row, so `first_value` can often do without them.
fn simplified(call: &Call) -> Call {
    let is_first = call.function == Function::FirstValue && !call.ignores_nulls;
    let is_whole = is_first && call.frame.from.is_none() && call.frame.has_own_row();
    Call { frame: if is_whole { Frame::WHOLE } else { call.frame.clone() }, ..call.clone() }
}

/// Whether `OVER` can say it, ties included. Any other call gives way to its definition.
pub fn is_writable(call: &Call, dialect: Dialect) -> bool {
    let call = &simplified(call);
    let (frame, keys) = (&call.frame, call.order.0.len());
    let is_known = match call.function {
        Function::Aggregate(fold) => {
            matches!(fold, Fold::Count | Fold::Sum | Fold::Avg | Fold::Min | Fold::Max)
        }
        _ => !call.ignores_nulls,
    };
    let is_plain = |Offset(amount): &Offset| matches!(amount, Value::Int(_) | Value::Float(_));
    let is_frame = match frame.units {
        Units::Rows => true,
        Units::Groups => keys > 0,
        Units::Range if !frame.measures_keys() => true,
        Units::Range => {
            keys == 1 && (dialect == Dialect::Postgres || frame.offsets().all(is_plain))
        }
    };
    let is_backwards =
        matches!((&frame.from, &frame.to), (Some(from), Some(to)) if from.sign() > to.sign());
    // A key that settles ties would also part the peers.
    is_known && is_frame && !is_backwards && !(call.breaks_ties() && call.minds_peers())
}

/// `ROWS BETWEEN ... AND ...`
fn frame_clause(frame: &Frame) -> Expr {
    let mut amounts = Vec::new();
    let mut end = |offset: &Option<Offset>, unbounded: &str| {
        let (amount, side) = match offset {
            None => return format!("UNBOUNDED {unbounded}"),
            Some(offset) => match (offset.sign(), offset.negated()) {
                _ if *offset == Offset::CURRENT => return "CURRENT ROW".into(),
                (Ordering::Less, Some(opposite)) => (opposite.0, "PRECEDING"),
                _ => (offset.0.clone(), "FOLLOWING"),
            },
        };
        amounts.push(Expr::Literal(amount));
        format!("${} {side}", amounts.len())
    };
    let (from, to) = (end(&frame.from, "PRECEDING"), end(&frame.to, "FOLLOWING"));
    Expr::call(format!("{} BETWEEN {from} AND {to}", frame.units.name().to_uppercase()), amounts)
}

impl Compiler<'_> {
    /// `window(rows, ...)`, whose elements have the type `ty`.
    pub fn window(
        &mut self,
        window: &Window,
        rows: &Term,
        ty: &Type,
        x: &str,
        scope: &Scope,
    ) -> Result<Source> {
        let mut source = self.derived(rows, "r", scope)?;
        // Copies of a row must come in one order for all the calls.
        let mut copy = None;
        if window.calls().filter(|call| call.breaks_ties()).count() > 1 {
            let layout = source.layout.clone();
            let numbered = source.numbered();
            let name = numbered.columns.last().and_then(|(_, name)| name.clone());
            source = Source::derived(numbered.into(), layout, "r", scope);
            copy = name.map(|name| Expr::column(&source.item.alias, &name, false, Storage::Exact));
        }
        let row = source.row()?;
        let mut fields = vec![(ROW, row.clone())];
        for (label, call) in &window.calls {
            let over = self.over(&simplified(call), &row, rows.ty().inner(), &copy)?;
            fields.push((
                label.clone(),
                FlatValue::Cell(self.windowed(call, &row, rows.ty().inner(), over)?),
            ));
        }
        let head = FlatValue::record(fields);
        let layout = FlatValue::layout(ty, &[&head])?;
        let columns = super::ordered::columns(head.cells(&layout)?);
        let select = Select { columns, from: vec![source.item], ..Select::default() };
        Ok(Source::derived(finish(select).into(), layout, x, scope))
    }

    fn over(&self, call: &Call, row: &FlatValue, ty: &Type, copy: &Option<Expr>) -> Result<Expr> {
        let mut partition = Vec::new();
        for label in &call.partition {
            let (key, ty) = (row.field(label)?, ty.field_type(label)?);
            refuse_to_compare(ty, self.dialect)?;
            partition.extend(key.cells(&FlatValue::layout(ty, &[key])?)?);
        }
        partition.retain(|e| !e.is_constant());
        let mut keys = Keys::of_order(row, ty, &call.order)?;
        if call.breaks_ties() {
            keys = Keys::new(row, ty, &call.order)?;
            keys.0.retain(|(e, _)| !partition.contains(e));
            copy.iter().for_each(|copy| keys.then_by(copy, Base::Int));
        }
        let implied = Frame::of(Units::Range, None, (!keys.0.is_empty()).then_some(0));
        let frame = (call.function.has_frame() && call.frame != implied)
            .then(|| Rc::new(frame_clause(&call.frame)));
        Ok(Expr::Over(partition.into(), keys.written(self.dialect)?.into(), frame))
    }

    fn windowed(&self, call: &Call, row: &FlatValue, ty: &Type, over: Expr) -> Result<Expr> {
        let cell = |label: &Name| match (row.field(label)?, ty.field_type(label)?.scalar()) {
            (FlatValue::Cell(e), Some(base)) => Ok((e.clone(), base)),
            _ => Err(Error::internal("a window's input is no cell")),
        };
        let input = call.input.as_ref().map(cell).transpose()?;
        if let Function::Aggregate(fold) = call.function {
            let (input, base) = input.unwrap_or((ONE, Base::Int));
            if fold != Fold::Count {
                refuse_to_compare(&Type::Base(base), self.dialect)?;
            }
            return Ok(prims::aggregate_over(fold, input, base, over, self.dialect));
        }
        let mut args = Vec::from_iter(input.map(|(e, _)| e));
        args.extend(call.function.number().map(|n| Expr::Literal(Value::Int(n as i64))));
        if let Function::StringAgg(separator) = &call.function {
            args.push(Expr::Literal(Value::string(separator)));
        }
        args.extend(call.default.as_ref().map(cell).transpose()?.map(|(e, _)| e));
        Ok(Expr::windowed(&call.function, args, over))
    }
}

impl Expr {
    pub fn row_number(partition: Vec<Expr>, order: Vec<SortKey>) -> Expr {
        Expr::windowed(
            &Function::RowNumber,
            Vec::new(),
            Expr::Over(partition.into(), order.into(), None),
        )
    }

    /// `function(args) OVER (...)`
    pub fn windowed(function: &Function, mut args: Vec<Expr>, over: Expr) -> Expr {
        let places = Vec::from_iter((1..=args.len()).map(|i| format!("${i}")));
        let text = format!("{}({}) OVER ${}", function.name(), places.join(", "), args.len() + 1);
        args.push(over);
        Template { is_strict: function.fixed_type().is_some(), ..Template::new(text, args) }.into()
    }
}
