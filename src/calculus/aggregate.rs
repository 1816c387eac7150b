//! Aggregates. They range over a collection's elements, so equal amounts in different rows all
//! count, and so does each copy of a row in a bag.

use super::operation::Direction;
use super::prim::Risk;
use super::statistics::{Fraction, Pick, Spread};
use super::time::Interval;
use super::{Decimal, Mode, Term, Type, Value, numbers, real};
use crate::support::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fold {
    Count,
    Sum,
    /// In single precision, as SQL adds values of the type `real`.
    SumReal,
    Avg,
    Min,
    Max,
    /// The value at the only element: SQL's scalar subquery.
    Only,
    Spread(Spread),
    /// SQL's `WITHIN GROUP`.
    Sorted(Pick, Direction),
}

impl Fold {
    /// One of each name.
    pub const ALL: [Fold; 14] = [
        Fold::Count,
        Fold::Sum,
        Fold::SumReal,
        Fold::Avg,
        Fold::Min,
        Fold::Max,
        Fold::Only,
        Fold::Spread(Spread::VarPop),
        Fold::Spread(Spread::VarSamp),
        Fold::Spread(Spread::StddevPop),
        Fold::Spread(Spread::StddevSamp),
        Fold::Sorted(Pick::Commonest, Direction::Ascending),
        Fold::Sorted(Pick::Discrete(Fraction::HALF), Direction::Ascending),
        Fold::Sorted(Pick::Continuous(Fraction::HALF), Direction::Ascending),
    ];

    pub fn name(self) -> &'static str {
        match self {
            Fold::Count => "count",
            Fold::Sum => "sum",
            Fold::SumReal => "sumReal",
            Fold::Avg => "avg",
            Fold::Min => "min",
            Fold::Max => "max",
            Fold::Only => "only",
            Fold::Spread(Spread::VarPop) => "varPop",
            Fold::Spread(Spread::VarSamp) => "varSamp",
            Fold::Spread(Spread::StddevPop) => "stddevPop",
            Fold::Spread(Spread::StddevSamp) => "stddevSamp",
            Fold::Sorted(Pick::Commonest, _) => "commonest",
            Fold::Sorted(Pick::Discrete(_), _) => "percentileDisc",
            Fold::Sorted(Pick::Continuous(_), _) => "percentileCont",
        }
    }

    /// Whether one input that is present is enough for a value. A sample's spread needs two.
    pub fn needs_one_input(self) -> bool {
        !matches!(self, Fold::Count | Fold::Spread(Spread::VarSamp | Spread::StddevSamp))
    }

    /// The constants that follow its function in a call.
    pub fn parameters(self) -> Vec<Term> {
        match self {
            Fold::Sorted(pick, direction) => pick.parameters(direction),
            _ => Vec::new(),
        }
    }

    pub fn named(name: &str) -> Option<Fold> {
        Fold::ALL.into_iter().find(|fold| fold.name() == name)
    }

    pub fn doc(self) -> &'static str {
        match self {
            Fold::Count => "count(S) counts elements; count(S, f) counts those where f is present.",
            Fold::Sum => "sum(S, f) adds f over the elements of S, skipping missing values.",
            Fold::SumReal => "sumReal(S, f) is like sum, but adds in single precision.",
            Fold::Avg => {
                "avg(S, f) is the mean of f over S, skipping missing values; of ints, a float."
            }
            Fold::Min => "min(S, f) is the least value of f over S, skipping missing values.",
            Fold::Max => "max(S, f) is the greatest value of f over S, skipping missing values.",
            Fold::Only => "only(S, f) is f at the one element of S, and an error if S has more.",
            Fold::Spread(Spread::VarPop) => "varPop(S, f) is the variance of f over S.",
            Fold::Spread(Spread::VarSamp) => {
                "varSamp(S, f) is the sample variance of f over S, which needs two values."
            }
            Fold::Spread(Spread::StddevPop) => "stddevPop(S, f) is the root of varPop(S, f).",
            Fold::Spread(Spread::StddevSamp) => "stddevSamp(S, f) is the root of varSamp(S, f).",
            Fold::Sorted(Pick::Commonest, _) => {
                "commonest(S, f) is the least of the most frequent values of f: SQL's mode."
            }
            Fold::Sorted(Pick::Discrete(_), _) => {
                "percentileDisc(S, f, 0.9) is the least value of f that 90% of them do not exceed."
            }
            Fold::Sorted(Pick::Continuous(_), _) => {
                "percentileCont(S, f, 0.5) is the median of f, which may lie between two values."
            }
        }
    }
}

/// The mode says what no input gives: null, `none`, or in plain NRC zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Aggregate {
    pub fold: Fold,
    pub mode: Mode,
}

impl Aggregate {
    pub fn risk(self) -> Risk {
        match self.fold {
            Fold::Sum | Fold::SumReal | Fold::Avg | Fold::Spread(_) => Risk::Overflow,
            Fold::Sorted(Pick::Continuous(_), _) => Risk::Overflow,
            Fold::Count | Fold::Min | Fold::Max | Fold::Sorted(..) => Risk::Total,
            Fold::Only => Risk::Partial,
        }
    }

    /// Folds the body's value at each element into a result of type `ty`.
    pub fn apply(self, inputs: &[Value], ty: &Type) -> Result<Value> {
        let present = || inputs.iter().map(Value::as_nullable).filter(|v| !v.is_null());
        let n = present().count();
        let sorted = || {
            let mut all: Vec<&Value> = present().collect();
            all.sort();
            all
        };
        let result = match self.fold {
            Fold::Count => return Ok(Value::Int(n as i64)),
            Fold::Only if inputs.len() > 1 => {
                return Err(Error::undefined("more than one row where a single value is needed"));
            }
            Fold::Sum | Fold::Avg if n == 0 => Value::Null,
            Fold::SumReal => real::sum(sorted())?,
            Fold::Spread(spread) => spread.of(&sorted())?,
            Fold::Sorted(pick, direction) => pick.of(sorted(), direction)?,
            Fold::Sum => match total(present())? {
                Total::Int(sum) => numbers::int_or_overflow(sum.try_into().ok())?,
                Total::Float(sum) => numbers::float_or_overflow(sum)?,
                Total::Decimal(sum) => Value::Decimal(sum),
                Total::Interval(sum) => Value::Interval(sum),
            },
            Fold::Avg => match total(present())? {
                Total::Int(sum) => numbers::float_or_overflow(sum as f64 / n as f64)?,
                Total::Float(sum) => numbers::float_or_overflow(sum / n as f64)?,
                Total::Decimal(sum) => Value::Decimal(sum.divide(&Decimal::from(n as i128))?),
                Total::Interval(sum) => Value::Interval(sum.divided_by(n as f64)?),
            },
            Fold::Min | Fold::Only => present().min().cloned().unwrap_or(Value::Null),
            Fold::Max => present().max().cloned().unwrap_or(Value::Null),
        };
        Ok(match self.mode {
            Mode::Opt => result.into_option(),
            Mode::Nrc if result.is_null() => Value::default_of(ty)?,
            Mode::Null | Mode::Sql | Mode::Nrc => result,
        })
    }
}

enum Total {
    Int(i128),
    Float(f64),
    Decimal(Decimal),
    Interval(Interval),
}

/// Floats are added in sorted order, with Neumaier's compensation, so that the total does not
/// depend on the order in which a route happens to meet them.
fn total<'a>(numbers: impl Iterator<Item = &'a Value>) -> Result<Total> {
    let mut numbers = numbers.peekable();
    match numbers.peek() {
        Some(Value::Decimal(_)) => {
            let sum = numbers.try_fold(Decimal::from(0), |sum, x| sum.add(&x.as_decimal()?));
            return sum.map(Total::Decimal);
        }
        Some(Value::Interval(_)) => {
            let sum = numbers.try_fold(Interval::default(), |sum, x| sum.add(x.as_interval()?));
            return sum.map(Total::Interval);
        }
        _ => {}
    }
    let (mut ints, mut floats) = (0_i128, Vec::new());
    for number in numbers {
        match number {
            Value::Int(n) => ints += i128::from(*n),
            other => floats.push(other.as_float()?),
        }
    }
    if floats.is_empty() {
        return Ok(Total::Int(ints));
    }
    floats.sort_unstable_by(f64::total_cmp);
    let (mut sum, mut lost) = (0.0_f64, 0.0);
    for x in floats {
        let next = sum + x;
        lost += if sum.abs() >= x.abs() { (sum - next) + x } else { (x - next) + sum };
        sum = next;
    }
    Ok(Total::Float(sum + lost))
}
