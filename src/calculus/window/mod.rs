//! Windows: each row of a bag, beside what is computed from the rows around it.
//!
//! ```text
//! window(emp, (best: (call: "rank", partition: ["dept"], order: (pay: "desc")),
//!              near: (call: "sum", of: "pay", order: (id: "asc"), rows: (from: -1, to: 1))))
//!   : [(row: Emp, best: int, near: int)]
//! ```
//!
//! Like the other [operations](super::operation), it reads only fields of the rows, and takes rows
//! that tie in their order as values.

mod frame;
mod results;

pub use frame::{Frame, Offset, Units, shifted};

use super::aggregate::Fold;
use super::operation::{Direction, Order};
use super::prim::Risk;
use super::{Aggregate, Collection, Kind, Mode, Name, Operation, Term, Type, Value};
use crate::support::error::Result;
use std::sync::Arc;

/// The label of the row itself, in a window's result.
pub const ROW: Name = Name::new_static("row");

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Window {
    /// Each with the label of its result.
    pub calls: Vec<(Name, Call)>,
    /// Whether a missing result is null or `none`.
    pub mode: Mode,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub function: Function,
    /// The field that it takes from other rows. A `count` without one counts them all.
    pub input: Option<Name>,
    /// The field of the row itself that `lag` and `lead` give where there is no other.
    pub default: Option<Name>,
    pub ignores_nulls: bool,
    pub partition: Vec<Name>,
    pub order: Order,
    pub frame: Frame,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Function {
    RowNumber,
    Rank,
    DenseRank,
    PercentRank,
    CumeDist,
    Ntile(usize),
    Lag(usize),
    Lead(usize),
    FirstValue,
    LastValue,
    NthValue(usize),
    Aggregate(Fold),
    /// With its separator.
    StringAgg(Name),
    /// The positions of the frame as text, for `:stages`.
    Extent,
}

/// The `n`th row of a frame, from 1: what `lag`, `lead` and the value functions all come to.
pub struct Pick {
    pub frame: Frame,
    pub n: usize,
    /// `Descending` counts from the end.
    pub direction: Direction,
}

impl Function {
    /// Those that are no aggregates, with `n` for each that takes a number.
    pub fn own(n: usize) -> [Function; 11] {
        use Function::*;
        let (ntile, lag, lead, nth) = (Ntile(n), Lag(n), Lead(n), NthValue(n));
        [
            RowNumber,
            Rank,
            DenseRank,
            PercentRank,
            CumeDist,
            ntile,
            lag,
            lead,
            FirstValue,
            LastValue,
            nth,
        ]
    }

    /// As SQL has it.
    pub fn name(&self) -> &'static str {
        match self {
            Function::RowNumber => "row_number",
            Function::Rank => "rank",
            Function::DenseRank => "dense_rank",
            Function::PercentRank => "percent_rank",
            Function::CumeDist => "cume_dist",
            Function::Ntile(_) => "ntile",
            Function::Lag(_) => "lag",
            Function::Lead(_) => "lead",
            Function::FirstValue => "first_value",
            Function::LastValue => "last_value",
            Function::NthValue(_) => "nth_value",
            Function::Aggregate(fold) => fold.name(),
            Function::StringAgg(_) => "string_agg",
            Function::Extent => "extent",
        }
    }

    pub fn number(&self) -> Option<usize> {
        use Function::*;
        if let Ntile(n) | Lag(n) | Lead(n) | NthValue(n) = self { Some(*n) } else { None }
    }

    /// The type of its result, if that is never missing and so is the same in every mode.
    pub fn fixed_type(&self) -> Option<Type> {
        use Function::*;
        match self {
            RowNumber | Rank | DenseRank | Ntile(_) | Aggregate(Fold::Count) => Some(Type::INT),
            PercentRank | CumeDist => Some(Type::FLOAT),
            Extent => Some(Type::STRING),
            _ => None,
        }
    }

    pub fn is_shift(&self) -> bool {
        matches!(self, Function::Lag(_) | Function::Lead(_))
    }

    pub fn has_frame(&self) -> bool {
        use Function::*;
        matches!(self, FirstValue | LastValue | NthValue(_) | Aggregate(_) | StringAgg(_) | Extent)
    }
}

impl Call {
    /// Over all rows, in no order.
    pub fn new(function: Function) -> Call {
        let (input, default, ignores_nulls, partition, order) = Default::default();
        Call { function, input, default, ignores_nulls, partition, order, frame: Frame::WHOLE }
    }

    /// Another function, of the same rows in the same order.
    pub fn beside(&self, function: Function, frame: Frame) -> Call {
        let (partition, order) = (self.partition.clone(), self.order.clone());
        Call { partition, order, frame, ..Call::new(function) }
    }

    /// The order that puts each partition together.
    pub fn sorting(&self) -> Order {
        let partition = self.partition.iter().map(|label| (label.clone(), Direction::Ascending));
        Order(partition.chain(self.order.0.iter().cloned()).collect())
    }

    pub fn pick(&self) -> Option<Pick> {
        let (frame, n, direction) = match self.function {
            Function::Lag(0) | Function::Lead(0) => {
                (Frame::of(Units::Rows, Some(0), Some(0)), 1, Direction::Ascending)
            }
            Function::Lag(n) => (Frame::of(Units::Rows, None, Some(-1)), n, Direction::Descending),
            Function::Lead(n) => (Frame::of(Units::Rows, Some(1), None), n, Direction::Ascending),
            Function::FirstValue => (self.frame.clone(), 1, Direction::Ascending),
            Function::LastValue => (self.frame.clone(), 1, Direction::Descending),
            Function::NthValue(n) => (self.frame.clone(), n, Direction::Ascending),
            _ => return None,
        };
        Some(Pick { frame, n, direction })
    }

    /// Whether the order of peers can show in its result.
    pub fn breaks_ties(&self) -> bool {
        match self.function {
            Function::Rank | Function::DenseRank | Function::PercentRank | Function::CumeDist => {
                false
            }
            Function::Aggregate(_) => self.frame.units == Units::Rows && self.frame != Frame::WHOLE,
            _ => true,
        }
    }

    /// Whether it matters which rows are peers. If not, further keys only settle its ties.
    pub fn minds_peers(&self) -> bool {
        !self.breaks_ties() || self.frame.units != Units::Rows
    }

    /// Whether it is sure to give a value where no input is missing.
    pub fn finds_a_row(&self) -> bool {
        match (self.pick(), &self.function) {
            (Some(pick), _) => pick.n == 1 && pick.frame.has_own_row(),
            (_, Function::Aggregate(fold)) => fold.needs_one_input() && self.frame.has_own_row(),
            (_, Function::StringAgg(_)) => self.frame.has_own_row(),
            _ => false,
        }
    }

    fn written(&self) -> Term {
        let text = |text: &str| Term::base(Value::string(text));
        let mut parts = vec![("call", text(self.function.name()))];
        parts.extend(self.input.as_deref().map(|label| ("of", text(label))));
        parts.extend(self.function.number().map(|n| ("n", Term::base(Value::Int(n as i64)))));
        if let Function::StringAgg(separator) = &self.function {
            parts.push(("separator", text(separator)));
        }
        parts.extend(self.default.as_deref().map(|label| ("default", text(label))));
        if self.ignores_nulls {
            parts.push(("nulls", text("ignore")));
        }
        if !self.partition.is_empty() {
            let labels = self.partition.iter().map(|label| text(label)).collect();
            parts.push(("partition", Term::unchecked(Kind::Literal(Collection::Bag, labels))));
        }
        if !self.order.0.is_empty() {
            parts.push(("order", self.order.written()));
        }
        if self.frame != Frame::WHOLE {
            parts.push((self.frame.units.name(), self.frame.written()));
        }
        Term::record(parts.into_iter().map(|(label, m)| (label.into(), m)))
    }
}

impl Window {
    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.calls.iter().map(|(_, call)| call)
    }

    pub fn call(&self, label: &str) -> Option<&Call> {
        self.calls.iter().find(|(own, _)| own == label).map(|(_, call)| call)
    }

    pub fn written(&self) -> Term {
        Term::record(self.calls.iter().map(|(label, call)| (label.clone(), call.written())))
    }

    /// The fields that it computes with, and does not only sort by.
    pub fn operands(&self) -> impl Iterator<Item = &Name> {
        self.calls().flat_map(|call| {
            let measured = call.order.labels().last().filter(|_| call.frame.measures_keys());
            call.input.iter().chain(&call.default).chain(measured)
        })
    }

    pub fn risk(&self) -> Risk {
        let risk = |call: &Call| match call.function {
            _ if call.frame.measures_keys() => Risk::Overflow,
            Function::Aggregate(fold) => Aggregate { fold, mode: self.mode }.risk(),
            _ => Risk::Total,
        };
        self.calls().map(risk).max().unwrap_or(Risk::Total)
    }

    /// The window over `rows`. `results` is a record with the type of each call's result.
    pub fn over(self, rows: &Term, results: &Type) -> Result<Term> {
        let mut fields = vec![(ROW, rows.ty().inner().clone())];
        for (label, call) in &self.calls {
            let ty =
                call.function.fixed_type().map_or_else(|| results.field_type(label).cloned(), Ok);
            fields.push((label.clone(), ty?));
        }
        let kind = Kind::Operation(Arc::new(Operation::Window(self)), vec![rows.clone()]);
        Ok(Term::new(kind, Type::bag(Type::record(fields)), None))
    }

    /// An element of its result.
    pub fn element(&self, row: Term, mut result: impl FnMut(&Name, &Call) -> Term) -> Term {
        let results = self.calls.iter().map(|(label, call)| (label.clone(), result(label, call)));
        Term::record([(ROW, row)].into_iter().chain(results))
    }

    /// The same window, with a new label for each field that it reads.
    pub fn relabelled(&self, mut new: impl FnMut(&Name) -> Name) -> Window {
        let mut window = self.clone();
        for (_, Call { input, default, partition, order, .. }) in &mut window.calls {
            let keys = partition.iter_mut().chain(order.0.iter_mut().map(|(label, _)| label));
            keys.chain(input).chain(default).for_each(|label| *label = new(label));
        }
        window
    }

    /// The same window over other rows, and the fields of one: `row`, and `field` of each label
    /// that is read. Ties still go by the row, since its label sorts first.
    pub fn wrapped(&self, row: Term, field: impl Fn(&Name) -> Term) -> (Window, Vec<(Name, Term)>) {
        let mut fields = vec![(ROW, row)];
        let window = self.relabelled(|old| {
            let new = Name::from(format!("{ROW}_{old}"));
            if fields.iter().all(|(label, _)| *label != new) {
                fields.push((new.clone(), field(old)));
            }
            new
        });
        (window, fields)
    }
}

impl Term {
    /// The window that this is, and its rows.
    pub fn as_window(&self) -> Option<(&Window, &Term)> {
        match self.kind() {
            Kind::Operation(op, args) if let Operation::Window(window) = &**op => {
                Some((window, &args[0]))
            }
            _ => None,
        }
    }

    /// Each fold that this term itself makes, as an aggregate or a window, with its input's type.
    pub fn folds(&self) -> Vec<(Fold, &Type)> {
        if let Kind::Aggregate(op, _, _, body) = self.kind() {
            return vec![(op.fold, body.ty())];
        }
        let Some((window, rows)) = self.as_window() else { return Vec::new() };
        let fold = |call: &Call| match call.function {
            Function::Aggregate(fold) => {
                Some((fold, rows.ty().inner().fields()?.get(call.input.as_ref()?)?))
            }
            _ => None,
        };
        window.calls().filter_map(fold).collect()
    }
}
