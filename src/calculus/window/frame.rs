//! Frames: the part of its partition that a row sees.

use crate::calculus::operation::Direction;
use crate::calculus::{Decimal, Prim, Term, Type, Value};
use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Units {
    Rows,
    /// The values of the last key. A row in which that is null sees only its peers.
    Range,
    /// Lots of peers.
    Groups,
}

/// How far after the row itself a frame starts or ends. It is negative for one before.
#[derive(Clone, Debug, Eq)]
pub struct Offset(pub Value);

/// An end without an offset is that of the partition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub units: Units,
    pub from: Option<Offset>,
    pub to: Option<Offset>,
}

/// A month equals 30 days, but leads to another date.
impl PartialEq for Offset {
    fn eq(&self, other: &Offset) -> bool {
        self.0.is_identical(&other.0)
    }
}

impl Units {
    pub const ALL: [Units; 3] = [Units::Rows, Units::Range, Units::Groups];

    pub fn name(self) -> &'static str {
        match self {
            Units::Rows => "rows",
            Units::Range => "range",
            Units::Groups => "groups",
        }
    }
}

impl Offset {
    pub const CURRENT: Offset = Offset(Value::Int(0));

    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Value::Int(n) => n.cmp(&0),
            Value::Float(x) => x.get().partial_cmp(&0.0).unwrap_or(Ordering::Equal),
            Value::Decimal(d) => d.cmp(&Decimal::from(0)),
            Value::Interval(interval) => interval.length().cmp(&0),
            _ => Ordering::Equal,
        }
    }

    /// `None` unless it is a number or an interval that has an opposite.
    pub fn negated(&self) -> Option<Offset> {
        let negation = match self.0 {
            Value::Interval(_) => Prim::NegateInterval,
            Value::Int(_) | Value::Float(_) | Value::Decimal(_) => Prim::Neg,
            _ => return None,
        };
        negation.apply(std::slice::from_ref(&self.0)).ok().map(Offset)
    }
}

/// The primitive and the constant that move a key of the type `key` by `offset`, along `direction`.
pub fn shifted(key: &Type, offset: &Offset, direction: Direction) -> Option<(Prim, Value)> {
    let Offset(amount) =
        if direction == Direction::Ascending { offset.clone() } else { offset.negated()? };
    let addition = match amount {
        Value::Interval(_) if key.scalar() == amount.base() => Prim::SumIntervals,
        Value::Interval(_) => Prim::AddInterval,
        _ => Prim::Add,
    };
    Some((addition, amount))
}

impl Frame {
    pub const WHOLE: Frame = Frame { units: Units::Rows, from: None, to: None };

    pub fn new(units: Units, from: Option<Offset>, to: Option<Offset>) -> Frame {
        if from.is_none() && to.is_none() { Frame::WHOLE } else { Frame { units, from, to } }
    }

    pub fn of(units: Units, from: Option<i64>, to: Option<i64>) -> Frame {
        let [from, to] = [from, to].map(|end| end.map(|n| Offset(Value::Int(n))));
        Frame::new(units, from, to)
    }

    /// Those that are not the row itself.
    pub fn offsets(&self) -> impl Iterator<Item = &Offset> {
        self.from.iter().chain(&self.to).filter(|offset| **offset != Offset::CURRENT)
    }

    pub fn measures_keys(&self) -> bool {
        self.units == Units::Range && self.offsets().next().is_some()
    }

    pub fn has_own_row(&self) -> bool {
        // Which way a month less 30 days leads depends on the month.
        let is_mixed = |Offset(amount): &Offset| {
            matches!(amount, Value::Interval(own)
            if own.months != 0 && (own.days != 0 || own.micros != 0))
        };
        self.from.as_ref().is_none_or(|from| from.sign().is_le())
            && self.to.as_ref().is_none_or(|to| to.sign().is_ge())
            && !self.offsets().any(is_mixed)
    }

    pub(super) fn written(&self) -> Term {
        let ends = [("from", &self.from), ("to", &self.to)].into_iter();
        Term::record(
            ends.filter_map(|(label, end)| Some((label.into(), Term::base(end.clone()?.0)))),
        )
    }
}
