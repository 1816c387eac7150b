//! What SQL does to whole bags that no comprehension can: it puts rows in order, and it counts.
//!
//! ```text
//! limit(B, (pay: "desc"), 3)          the three best paid rows of B
//! limit(B, (pay: "desc"), 3, 10)      the three after the first ten
//! stringAgg(B, (id: "asc"), ", ")     the field `text` of each row, joined in that order
//! series(1, 9, 4)                     [1, 5, 9]
//! ```
//!
//! Null is the greatest key. SQL leaves the order of ties open; here it is that of the rows as
//! values, so that an operation is a function of its bag.

use super::prim::Risk;
use super::time::{self, Interval};
use super::window::Window;
use super::{Base, Collection, Kind, Mode, Name, Term, Type, Value, text};
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use jiff::civil::DateTime;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

/// The field that [`Operation::StringAgg`] joins.
pub const TEXT: Name = Name::new_static("text");

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operation {
    /// The rows at these positions. The end is `usize::MAX` if there is none.
    Limit(Order, Range<usize>),
    /// Nulls are skipped. No text at all gives null where the mode has it, and otherwise `""`.
    StringAgg {
        order: Order,
        separator: Name,
        mode: Mode,
    },
    /// The ints from a first to a last, by a step; or the timestamps, by an interval.
    Series,
    Window(Window),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Ascending,
    Descending,
}

/// The fields by which rows are sorted, the most significant first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Order(pub Vec<(Name, Direction)>);

/// The range that keeps every row.
pub const ALL_ROWS: Range<usize> = 0..usize::MAX;

/// A query with its `ORDER BY`, `OFFSET` and `LIMIT`.
#[derive(Clone)]
pub struct Arrangement<M = Term> {
    /// A bag of the query's columns, with a further field for each key that is not among them.
    pub rows: M,
    pub order: Order,
    /// The positions of the rows that are kept.
    pub range: Range<usize>,
}

/// Which comes first, of rows that no key tells apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ties {
    /// The least, as in the calculus, where an operation is a function of its bag.
    ByValue,
    /// SQL allows any. We take the one that a scan meets first, which people know from PostgreSQL.
    ScanOrder,
}

impl<M> Arrangement<M> {
    pub fn new(rows: M, order: Order) -> Arrangement<M> {
        Arrangement { rows, order, range: ALL_ROWS }
    }

    pub fn is_limited(&self) -> bool {
        self.range != ALL_ROWS
    }

    /// The positions that are kept, of so many rows.
    pub fn kept_of(&self, total: usize) -> Range<usize> {
        self.range.start.min(total)..self.range.end.min(total)
    }

    pub fn with_rows<N>(&self, rows: N) -> Arrangement<N> {
        Arrangement { rows, order: self.order.clone(), range: self.range.clone() }
    }
}

impl Arrangement {
    /// The bag of the rows that are kept.
    pub fn bag(&self) -> Term {
        if !self.is_limited() {
            return self.rows.clone();
        }
        Operation::Limit(self.order.clone(), self.range.clone()).of([self.rows.clone()])
    }
}

impl Direction {
    /// How two keys compare in this direction, given how they do in ascending order.
    pub fn of(self, ascending: Ordering) -> Ordering {
        if self == Direction::Descending { ascending.reverse() } else { ascending }
    }

    pub fn name(self) -> &'static str {
        match self {
            Direction::Ascending => "asc",
            Direction::Descending => "desc",
        }
    }
}

impl Order {
    pub fn labels(&self) -> impl Iterator<Item = &Name> {
        self.0.iter().map(|(label, _)| label)
    }

    /// How it compares two rows of the type `ty`.
    pub fn comparison(&self, ty: &Type) -> Result<impl Fn(&Value, &Value) -> Ordering + use<>> {
        let key = |(label, direction): &(Name, Direction)| Ok((ty.slot(label)?, *direction));
        let keys = self.0.iter().map(key).collect::<Result<Vec<_>>>()?;
        // The null record's fields are null.
        fn cell(row: &Value, slot: usize) -> &Value {
            if let Value::Record(cells) = row { &cells[slot] } else { row }
        }
        Ok(move |a: &Value, b: &Value| {
            let by = |&(slot, direction): &(usize, Direction)| {
                direction.of(cell(a, slot).cmp(cell(b, slot)))
            };
            keys.iter().map(by).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }

    /// Sorts rows of the type `ty`. Ties keep their order.
    pub fn sort(&self, rows: &mut [Value], ty: &Type) -> Result<()> {
        rows.sort_by(self.comparison(ty)?);
        Ok(())
    }

    /// As it is written in a call: `(pay: "desc", name: "asc")`.
    pub(super) fn written(&self) -> Term {
        let direction = |direction: &Direction| Term::base(Value::string(direction.name()));
        Term::record(self.0.iter().map(|(label, d)| (label.clone(), direction(d))))
    }
}

impl Operation {
    pub const LIMIT: &str = "limit";
    pub const STRING_AGG: &str = "stringAgg";
    pub const SERIES: &str = "series";
    pub const WINDOW: &str = "window";

    pub fn name(&self) -> &'static str {
        match self {
            Operation::Limit(..) => Operation::LIMIT,
            Operation::StringAgg { .. } => Operation::STRING_AGG,
            Operation::Series => Operation::SERIES,
            Operation::Window(_) => Operation::WINDOW,
        }
    }

    /// The types of the arguments of a series that has one of the type `ty`.
    pub fn series_bounds(ty: &Type) -> [Type; 3] {
        match ty {
            Type::Base(Base::Timestamp | Base::Interval) => {
                [Base::Timestamp, Base::Timestamp, Base::Interval].map(Type::Base)
            }
            _ => [Type::INT, Type::INT, Type::INT],
        }
    }

    /// For the checker to type.
    pub fn of(self, args: impl IntoIterator<Item = Term>) -> Term {
        Term::unchecked(Kind::Operation(Arc::new(self), args.into_iter().collect()))
    }

    /// The constants that follow its arguments in a call.
    pub fn parameters(&self) -> Vec<Term> {
        let int = |n: usize| Term::base(i64::try_from(n).map_or(Value::Null, Value::Int));
        match self {
            Operation::Limit(order, kept) => {
                let length =
                    if kept.end == usize::MAX { Term::base(Value::Null) } else { int(kept.len()) };
                let mut parameters = vec![order.written(), length];
                if kept.start > 0 {
                    parameters.push(int(kept.start));
                }
                parameters
            }
            Operation::StringAgg { order, separator, .. } => {
                vec![order.written(), Term::base(Value::string(separator))]
            }
            Operation::Series => Vec::new(),
            Operation::Window(window) => vec![window.written()],
        }
    }

    pub fn risk(&self, args: &[Term]) -> Risk {
        let is_nonzero = |step: &Term| {
            step.constant().is_some_and(|step| {
                *step != Value::Int(0) && *step != Value::Interval(Default::default())
            })
        };
        match self {
            Operation::Series if !args.last().is_some_and(is_nonzero) => Risk::Partial,
            Operation::Window(window) => window.risk(),
            Operation::Limit(..) | Operation::StringAgg { .. } | Operation::Series => Risk::Total,
        }
    }

    /// `first` is the type of the first of `args`.
    pub fn apply(&self, args: &[Value], first: &Type, watch: &Watch) -> Result<Value> {
        match self {
            Operation::Series if args.iter().any(Value::is_null) => Ok(Collection::Bag.of([])),
            Operation::Series if let Value::Interval(step) = args[2] => {
                instants(args[0].as_timestamp()?, args[1].as_timestamp()?, step, watch)
            }
            Operation::Series => {
                series([args[0].as_int()?, args[1].as_int()?, args[2].as_int()?], watch)
            }
            Operation::Window(window) => {
                window.apply(args[0].elements()?.cloned().collect(), first.inner(), watch)
            }
            _ => self.on_rows(args[0].elements()?.cloned().collect(), first.inner()),
        }
    }

    pub fn keeps_no_row(&self) -> bool {
        matches!(self, Operation::Limit(_, kept) if kept.is_empty())
    }

    /// Whether its result can depend on the order of rows that tie.
    pub fn breaks_ties(&self) -> bool {
        match self {
            Operation::Window(window) => window.calls().any(|call| call.breaks_ties()),
            other => *other != Operation::Series,
        }
    }

    /// For one that [breaks ties](Operation::breaks_ties), which it does by the order of `rows`.
    pub fn on_rows(&self, mut rows: Vec<Value>, ty: &Type) -> Result<Value> {
        match self {
            Operation::Limit(order, kept) => {
                order.sort(&mut rows, ty)?;
                Ok(Collection::Bag.of(rows.into_iter().take(kept.end).skip(kept.start)))
            }
            Operation::StringAgg { order, separator, mode } => {
                order.sort(&mut rows, ty)?;
                let texts = rows.iter().map(|row| row.field(ty, &TEXT));
                let joined = text::joined(texts.collect::<Result<Vec<_>>>()?, separator)?;
                Ok(if joined.is_null() && !mode.has_nulls() { Value::string("") } else { joined })
            }
            Operation::Series | Operation::Window(_) => Err(Error::internal("this sorts no rows")),
        }
    }
}

impl Term {
    pub fn breaks_ties(&self) -> bool {
        self.any(|m| matches!(m.kind(), Kind::Operation(op, _) if op.breaks_ties()))
    }
}

fn series(bounds: [i64; 3], watch: &Watch) -> Result<Value> {
    let [first, last, step] = bounds.map(i128::from);
    if step == 0 {
        return Err(no_step());
    }
    let length = ((last - first + step) / step).max(0);
    watch.admit(usize::try_from(length).unwrap_or(usize::MAX))?;
    Ok(Collection::Bag.of((0..length).map(|i| Value::Int((first + i * step) as i64))))
}

fn no_step() -> Error {
    Error::undefined("the step of a series cannot be 0")
}

/// Each is a step after the one before, so by months 31 January leads to 28 February and 28 March.
fn instants(mut at: DateTime, last: DateTime, step: Interval, watch: &Watch) -> Result<Value> {
    let beyond = step.length().cmp(&0);
    if beyond == Ordering::Equal {
        return Err(no_step());
    }
    let mut all = Vec::new();
    while at.cmp(&last) != beyond {
        all.push(Value::Timestamp(at));
        watch.poll()?;
        watch.admit(all.len())?;
        at = time::add(at, step)?;
    }
    Ok(Collection::Bag.of(all))
}
