//! Sample values for the free variables of open terms.

use super::flow::Flow;
use super::metavariable::Finite;
use super::open::Open;
use super::pool::{is_empty, product, sample_values};
use crate::calculus::{Name, Type, Value};
use crate::support::error::Result;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// How many choices are tried. A term that reads a table gets a tenth as many.
const MOST_CHOICES: usize = 300;

/// The choices of values at which something was compared, and the one that is shown.
pub struct Sampled {
    pub shown: Vec<(Name, Value, Type)>,
    pub choices: usize,
    /// What the mode calls a missing value, if a choice had one.
    pub missing: Option<&'static str>,
}

impl Open {
    /// The telling values of each variable, up to `most`.
    pub fn ranges(&self, most: usize) -> Result<Vec<Vec<Value>>> {
        let (flow, mut ranges) = (Flow::of(self)?, Vec::new());
        for ((_, ty), leaves) in self.variables.iter().zip(&flow.variables) {
            // Variables that meet need enough values to be equal, unequal and in either order.
            let meets = |other: &&Vec<usize>| {
                other.iter().any(|a| leaves.iter().any(|b| flow.root(*a) == flow.root(*b)))
            };
            let fresh = flow.variables.iter().filter(meets).count().min(3);
            ranges.push(sample_values(&flow, leaves, ty, self.mode, fresh, most)?);
        }
        Ok(ranges)
    }

    /// Choices of a value for each variable, the best to show first. They are drawn at random, with a
    /// fixed seed, if there are too many. A closed term has one, which is empty.
    pub fn samples(&self) -> Result<Vec<Vec<Value>>> {
        if self.variables.is_empty() {
            return Ok(vec![Vec::new()]);
        }
        let reads_tables = self.terms.iter().any(|term| !term.tables().is_empty());
        let most = if reads_tables { MOST_CHOICES / 10 } else { MOST_CHOICES };
        let ranges = self.ranges(MOST_CHOICES)?;
        let mut choices = product(&ranges, most + 1);
        if choices.len() > most {
            let mut rng = fastrand::Rng::with_seed(0);
            let mut draw = |range: &Vec<Value>| rng.u32(..range.len() as u32) as usize;
            // Closures all compare as equal, so their places tell them apart.
            let choice = |_| {
                let places: Vec<usize> = ranges.iter().map(&mut draw).collect();
                (Vec::from_iter(ranges.iter().zip(&places).map(|(own, i)| own[*i].clone())), places)
            };
            let drawn = BTreeSet::from_iter((0..most).map(choice));
            choices = drawn.into_iter().map(|(values, _)| values).collect();
        }
        choices.sort_by_cached_key(|choice| Reverse(interest(choice)));
        Ok(choices)
    }

    /// `None` for a closed term.
    pub fn sampled(&self, samples: &[Vec<Value>], shown: usize) -> Option<Sampled> {
        let values = self.variables.iter().zip(&samples[shown]);
        (!self.variables.is_empty()).then(|| Sampled {
            shown: values.map(|((x, ty), value)| (x.clone(), value.clone(), ty.clone())).collect(),
            choices: samples.len(),
            missing: (samples.iter().flatten().any(Value::has_missing))
                .then_some(if self.mode.has_nulls() { "null" } else { "`none`" }),
        })
    }
}

/// A good example has no empty collection, no constant function and no value twice, and has one null.
fn interest(choice: &[Value]) -> impl Ord + use<> {
    let nulls = choice.iter().filter(|value| matches!(value, Value::Null | Value::None)).count();
    let with_null = choice.iter().filter(|value| value.has_missing()).count();
    let distinct = choice.iter().collect::<BTreeSet<_>>().len();
    let size = choice.iter().map(Value::size).sum::<usize>();
    let is_dull = |value: &Value| match Finite::of(value) {
        Some(Finite { cases, otherwise }) => {
            is_empty(&otherwise) || cases.iter().all(|(_, result)| is_empty(result))
        }
        None => is_empty(value),
    };
    (!choice.iter().any(is_dull), nulls == 1, with_null == 1, distinct, Reverse(size))
}
