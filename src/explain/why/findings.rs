//! What a probe finds at one site.

use super::sites::{Site, Test};
use super::{Request, Role};
use crate::calculus::{Name, Term, Type, Value};
use crate::explain::probe::{
    Count, Decision, Extent, Factor, Found, Prober, Reach, Sampling, Tally,
};
use crate::support::error::Result;

pub struct Findings {
    /// Over the generators that are not `outer`.
    pub tally: Tally,
    /// The generators around a subquery that make no difference to it, and how many rows they have.
    pub outer: Factor,
    pub repeats: Count,
    /// For each generator in turn, one of its rows if it is outer.
    outer_rows: Vec<Option<Value>>,
}

impl Findings {
    pub fn of(site: &Site, test: &Test, request: &Request, prober: &Prober) -> Result<Findings> {
        let factors = site.from.factors([test.term()]);
        let is_outer = |factor: &&Factor| {
            factor.last().is_some_and(|last| *last < site.start)
                && !site.from.is_within(test.term(), factor)
        };
        let outer: Factor = factors.iter().filter(is_outer).flatten().copied().collect();
        let (around, from) = site.from.parted(&outer);
        let sampling = Sampling { cells: &around.variables(), most: 1, reach: Reach::Bounded };
        let Found { count: repeats, rows } = prober.rows(&around, sampling)?;
        let mut first = rows.iter().flatten();
        let row = |(x, _): (&Name, _)| around.position(x).and_then(|_| first.next().cloned());
        let outer_rows = site.from.generators().map(row).collect();
        if repeats.rows == 0 {
            return Ok(Findings { tally: Tally::default(), outer, repeats, outer_rows });
        }

        // Where a subquery is correlated, the planner keeps its results, and a probe cannot.
        let is_whole = site.start == 0 && !site.in_subquery || request.extent == Extent::Whole;
        let reach = if is_whole { Reach::Whole } else { Reach::Bounded };
        let sampling = Sampling { cells: &from.variables(), most: request.most, reach };
        let survey = |test: &Term| {
            Ok(Tally { survey: prober.survey(&from, test, sampling)?, ..Tally::default() })
        };
        let tally = match test {
            Test::Filter(_, condition) => prober.tally(&from, condition, sampling, request.extent),
            Test::Outer(_, partners) => survey(&partners.verdict()),
            Test::Aggregate(_, value) => {
                let (skipped, used) = (Term::null(&Type::BOOL), Term::bool(true));
                survey(&Term::if_else(&value.is_missing_test(), &skipped, &used))
            }
            Test::Branch(condition) => survey(condition),
        };
        Ok(Findings { tally: tally?, outer, repeats, outer_rows })
    }

    pub fn is_worth_showing(&self, role: Role) -> bool {
        match role {
            Role::Branch => self.tally.survey[Decision::Unknown].count.rows > 0,
            Role::Filter(_) | Role::OuterJoin | Role::Aggregate => {
                self.tally.survey.total().rows > 0
            }
        }
    }

    /// A row for every generator of the site, given a sampled row of those that are not outer.
    pub fn all_rows(&self, sampled: &[Value]) -> Vec<Value> {
        let mut sampled = sampled.iter();
        let rows = self.outer_rows.iter().filter_map(|row| row.as_ref().or_else(|| sampled.next()));
        rows.cloned().collect()
    }
}
