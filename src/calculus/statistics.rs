//! The aggregates of statistics, with PostgreSQL's roundings. None of their inputs is null.

use super::operation::Direction;
use super::{Decimal, Term, Value, numbers};
use crate::support::error::{Error, Result};

/// A variance or a standard deviation, of a whole population or estimated from a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Spread {
    VarPop,
    VarSamp,
    StddevPop,
    StddevSamp,
}

impl Spread {
    /// As SQL calls it.
    pub fn sql(self) -> &'static str {
        match self {
            Spread::VarPop => "var_pop",
            Spread::VarSamp => "var_samp",
            Spread::StddevPop => "stddev_pop",
            Spread::StddevSamp => "stddev_samp",
        }
    }

    /// A sample of one has none. For floats the last digit depends on the order of `values`.
    pub fn of(self, values: &[&Value]) -> Result<Value> {
        let is_sample = matches!(self, Spread::VarSamp | Spread::StddevSamp);
        let is_root = matches!(self, Spread::StddevPop | Spread::StddevSamp);
        let freedom = values.len().saturating_sub(is_sample.into());
        if freedom == 0 {
            return Ok(Value::Null);
        }
        if let Value::Decimal(_) = values[0] {
            let variance = exact_variance(values, freedom)?;
            let result = if is_root { variance.sqrt_at(variance.scale())? } else { variance };
            return Ok(Value::Decimal(result));
        }
        let variance = squared_deviations(values)? / freedom as f64;
        numbers::float_or_overflow(if is_root { variance.sqrt() } else { variance })
    }
}

/// (n Σx² - (Σx)²) / (n · freedom)
fn exact_variance(values: &[&Value], freedom: usize) -> Result<Decimal> {
    let (mut sum, mut squares) = (Decimal::from(0), Decimal::from(0));
    for value in values {
        let x = value.as_decimal()?;
        sum = sum.add(&x)?;
        squares = squares.add(&x.multiply(&x)?)?;
    }
    let n = Decimal::from(values.len() as i128);
    let excess = n.multiply(&squares)?.subtract(&sum.multiply(&sum)?)?;
    if excess.is_zero() {
        return Ok(Decimal::from(0));
    }
    excess.divide(&n.multiply(&Decimal::from(freedom as i128))?)
}

/// Σ(x - mean)², by the method of Youngs and Cramer.
fn squared_deviations(values: &[&Value]) -> Result<f64> {
    let (mut n, mut sum, mut squares) = (0.0, 0.0, 0.0);
    for value in values {
        let x = float(value)?;
        n += 1.0;
        sum += x;
        if n > 1.0 {
            let deviation = x * n - sum;
            squares += deviation * deviation / (n * (n - 1.0));
        }
    }
    Ok(squares)
}

fn float(value: &Value) -> Result<f64> {
    value.number().ok_or_else(|| value.unexpected("a number"))
}

/// A float from 0 to 1, as its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fraction(u64);

impl Fraction {
    pub const HALF: Fraction = Fraction(0.5_f64.to_bits());

    pub fn new(x: f64) -> Result<Fraction> {
        if !(0.0..=1.0).contains(&x) {
            return Err(Error::new(format!("a percentile is between 0 and 1, and {x} is not")));
        }
        Ok(Fraction(x.to_bits()))
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// What an ordered-set aggregate takes from its sorted inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pick {
    /// The first of the commonest values: SQL's `mode`.
    Commonest,
    /// The first value that ends this share of them.
    Discrete(Fraction),
    /// The point so far from the first to the last, on the line between its two neighbours.
    Continuous(Fraction),
}

impl Pick {
    pub fn of(self, mut sorted: Vec<&Value>, direction: Direction) -> Result<Value> {
        if direction == Direction::Descending {
            sorted.reverse();
        }
        let n = sorted.len() as f64;
        let picked = match self {
            _ if sorted.is_empty() => None,
            // Of equally long runs, `max_by_key` keeps the last that it meets.
            Pick::Commonest => {
                sorted.chunk_by(|a, b| a == b).rev().max_by_key(|run| run.len()).map(|run| run[0])
            }
            Pick::Discrete(share) => Some(sorted[((share.get() * n).ceil() as usize).max(1) - 1]),
            Pick::Continuous(share) => {
                let at = share.get() * (n - 1.0);
                let (low, high) = (float(sorted[at as usize])?, float(sorted[at.ceil() as usize])?);
                return numbers::float_or_overflow(low + at.fract() * (high - low));
            }
        };
        Ok(picked.cloned().unwrap_or(Value::Null))
    }

    /// The constants that follow the function in a call: `0.9, "desc"`.
    pub fn parameters(self, direction: Direction) -> Vec<Term> {
        let share = match self {
            Pick::Commonest => None,
            Pick::Discrete(share) | Pick::Continuous(share) => Value::float(share.get()),
        };
        let way = (direction == Direction::Descending).then(|| Value::string(direction.name()));
        share.into_iter().chain(way).map(Term::base).collect()
    }

    /// The same kind of pick, with these [`Pick::parameters`].
    pub fn with(self, parameters: &[Term]) -> Result<(Pick, Direction)> {
        let is_desc = |m: &Term| m.constant() == Some(&Value::string(Direction::Descending.name()));
        let (rest, direction) = match parameters {
            [rest @ .., last] if is_desc(last) => (rest, Direction::Descending),
            all => (all, Direction::Ascending),
        };
        let numbers: Vec<Option<f64>> = rest.iter().map(|m| m.constant()?.number()).collect();
        let pick = match (self, &numbers[..]) {
            (Pick::Commonest, []) => self,
            (Pick::Discrete(_), [Some(x)]) => Pick::Discrete(Fraction::new(*x)?),
            (Pick::Continuous(_), [Some(x)]) => Pick::Continuous(Fraction::new(*x)?),
            (Pick::Commonest, _) => {
                return Err(Error::new("only \"desc\" may follow the function"));
            }
            _ => {
                return Err(Error::new(
                    "a percentile takes a collection, a function, a written number and perhaps \"desc\"",
                ));
            }
        };
        Ok((pick, direction))
    }
}
