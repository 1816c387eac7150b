//! The rows of some qualifiers by the truth of a test: how many there are, and a few of them.

use super::Prober;
use super::qualifiers::Qualifiers;
use crate::calculus::env::Env;
use crate::calculus::{Term, Value};
use crate::support::error::{Error, Result, outcome};
use std::ops::{ControlFlow, Index, IndexMut};

/// The truth of a condition on one row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    True,
    False,
    Unknown,
}

impl Decision {
    pub const ALL: [Decision; 3] = [Decision::True, Decision::False, Decision::Unknown];

    fn of(value: &Value) -> Result<Decision> {
        Ok(match value.as_truth()? {
            Some(true) => Decision::True,
            Some(false) => Decision::False,
            None => Decision::Unknown,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Decision::True => "true",
            Decision::False => "false",
            Decision::Unknown => "unknown",
        }
    }
}

/// A number of rows, which for a cross product may be very large.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Count {
    pub rows: u128,
    /// Whether there may be more, since not all were looked at.
    pub is_partial: bool,
}

impl Count {
    pub fn exactly(rows: usize) -> Count {
        Count { rows: rows as u128, is_partial: false }
    }

    pub fn plus(self, other: Count) -> Count {
        self.with(other, self.rows.checked_add(other.rows))
    }

    pub fn times(self, other: Count) -> Count {
        self.with(other, self.rows.checked_mul(other.rows))
    }

    fn with(self, other: Count, rows: Option<u128>) -> Count {
        let is_partial = self.is_partial || other.is_partial || rows.is_none();
        Count { rows: rows.unwrap_or(u128::MAX), is_partial }
    }
}

impl std::iter::Sum for Count {
    fn sum<I: Iterator<Item = Count>>(counts: I) -> Count {
        counts.fold(Count::default(), Count::plus)
    }
}

#[derive(Clone, Default)]
pub struct Found {
    pub count: Count,
    /// The cells of some of the rows. However it is cut short, the list favours those with a null.
    pub rows: Vec<Vec<Value>>,
}

#[derive(Clone, Default)]
pub struct Survey([Found; 3]);

impl Index<Decision> for Survey {
    type Output = Found;

    fn index(&self, decision: Decision) -> &Found {
        &self.0[decision as usize]
    }
}

impl IndexMut<Decision> for Survey {
    fn index_mut(&mut self, decision: Decision) -> &mut Found {
        &mut self.0[decision as usize]
    }
}

impl Survey {
    pub fn total(&self) -> Count {
        self.0.iter().map(|found| found.count).sum()
    }
}

/// How far to count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// For rows that the query itself goes through.
    Whole,
    /// For rows that the planner would have found a way to pass over.
    Bounded,
}

/// What to keep of the rows.
#[derive(Clone, Copy)]
pub struct Sampling<'a> {
    pub cells: &'a [Term],
    /// For each decision.
    pub most: usize,
    pub reach: Reach,
}

/// The rows of one factor with one decision.
#[derive(Default)]
struct Sample {
    count: usize,
    with_null: Vec<Vec<Value>>,
    without: Vec<Vec<Value>>,
}

impl Sample {
    fn add(&mut self, cells: &[Value], most: usize) {
        self.count += 1;
        if self.with_null.len() < most {
            let has_null = cells.iter().any(Value::has_missing);
            let list = if has_null { &mut self.with_null } else { &mut self.without };
            if list.len() < most {
                list.push(cells.to_vec());
            }
        } else if self.without.is_empty() && most > 0 && !cells.iter().any(Value::has_missing) {
            self.without.push(cells.to_vec());
        }
    }

    /// Two rows with a null for each one without.
    fn mixed(self, most: usize) -> Vec<Vec<Value>> {
        let (mut with_null, mut without) = (self.with_null.into_iter(), self.without.into_iter());
        let next = |i: usize| match i % 3 {
            1 => without.next().or_else(|| with_null.next()),
            _ => with_null.next().or_else(|| without.next()),
        };
        (0..most).map_while(next).collect()
    }
}

/// One factor's part of a survey.
struct Part {
    /// The positions of its cells among them all.
    positions: Vec<usize>,
    has_test: bool,
    survey: Survey,
}

impl Part {
    fn found(&self, decision: Decision) -> &Found {
        &self.survey[if self.has_test { decision } else { Decision::True }]
    }
}

impl Prober<'_> {
    /// All the rows of `from`.
    pub fn rows(&self, from: &Qualifiers, sampling: Sampling) -> Result<Found> {
        Ok(self.survey(from, &Term::bool(true), sampling)?[Decision::True].clone())
    }

    /// Each factor is gone through by itself, and their counts are multiplied.
    pub fn survey(&self, from: &Qualifiers, test: &Term, sampling: Sampling) -> Result<Survey> {
        let (mut parts, mut failure) = (Vec::new(), None);
        for factor in from.factors(sampling.cells.iter().chain([test])) {
            let is_own = |term: &Term| from.is_within(term, &factor);
            let positions: Vec<usize> =
                (0..sampling.cells.len()).filter(|i| is_own(&sampling.cells[*i])).collect();
            let own_test = if is_own(test) { test.clone() } else { Term::bool(true) };
            let cells = positions.iter().map(|i| sampling.cells[*i].clone());
            let rows =
                from.restricted(&factor).around(&Term::tuple([own_test].into_iter().chain(cells)));
            match outcome(self.sample(&rows, sampling))? {
                // The query does not evaluate the other factors then, so they are free to fail.
                Ok(survey) if survey.total().rows == 0 => return Ok(survey),
                Ok(survey) => parts.push(Part { positions, has_test: is_own(test), survey }),
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        if let Some(error) = failure {
            return Err(error);
        }
        let mut survey = Survey::default();
        for decision in Decision::ALL {
            survey[decision] = self.product(&parts, decision, sampling)?;
        }
        Ok(survey)
    }

    /// `rows` is a bag of tuples, each a truth value and then the cells.
    fn sample(&self, rows: &Term, Sampling { most, reach, .. }: Sampling) -> Result<Survey> {
        let bound = if reach == Reach::Bounded { self.bound } else { usize::MAX };
        let add = |(samples, seen): &mut ([Sample; 3], usize), row: Value| {
            let [test, cells @ ..] = row.as_record()? else { return Err(row.unexpected("a test")) };
            let sample = &mut samples[Decision::of(test)? as usize];
            sample.add(cells, most);
            self.watch
                .admit((sample.with_null.len() + sample.without.len()) * (1 + cells.len()))?;
            *seen += 1;
            Ok(if *seen < bound { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        };
        let (samples, seen) = self.fold(rows, &Env::default(), add)?;
        Ok(Survey(samples.map(|sample| Found {
            count: Count { rows: sample.count as u128, is_partial: seen == bound },
            rows: sample.mixed(most),
        })))
    }

    /// Every combination of the parts' rows if there is room, and otherwise the first of each, the
    /// second of each, and so on.
    fn product(&self, parts: &[Part], decision: Decision, sampling: Sampling) -> Result<Found> {
        let founds = || parts.iter().map(|part| part.found(decision));
        let count = founds().fold(Count::exactly(1), |count, found| count.times(found.count));
        if count.rows == 0 || sampling.most == 0 {
            return Ok(Found { count, rows: Vec::new() });
        }
        let all = usize::try_from(count.rows).ok().filter(|all| *all <= sampling.most);
        let longest = founds().map(|found| found.rows.len()).max();
        let len = all.or(longest).ok_or_else(|| Error::internal("a survey has no factor"))?;
        self.watch.admit(len.saturating_mul(sampling.cells.len()))?;
        let row = |mut n: usize| {
            let mut cells = vec![Value::Null; sampling.cells.len()];
            for part in parts.iter().rev() {
                let rows = &part.found(decision).rows;
                for (position, cell) in part.positions.iter().zip(&rows[n % rows.len()]) {
                    cells[*position] = cell.clone();
                }
                if all.is_some() {
                    n /= rows.len();
                }
            }
            cells
        };
        Ok(Found { count, rows: (0..len).map(row).collect() })
    }
}
