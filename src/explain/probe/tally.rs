//! What a condition does with the pairs of a join, without going through those that fail its
//! equation.
//!
//! For `a.x = b.y and P`, a pair is of one of four kinds. Where the keys are equal, a hash join
//! finds it. Where `a.x` is null, or else `b.y` is, the pairs are a product, and are unknown unless
//! `P` is false. The rest are false, and their number is what is left over.

use super::Prober;
use super::qualifiers::Qualifiers;
use super::survey::{Decision, Reach, Sampling, Survey};
use crate::calculus::env::Env;
use crate::calculus::prim::Risk;
use crate::calculus::{Prim, Term};
use crate::support::error::{Result, outcome};

/// Each equation whose keys may be null triples the kinds of pair.
const MOST_KINDS: usize = 81;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// A few rows are listed, and the pairs that fail a join's equation are only counted.
    Sampled,
    Whole,
}

#[derive(Default)]
pub struct Tally {
    pub survey: Survey,
    /// The conjuncts that join tables.
    pub equations: Vec<Term>,
    /// How many of the false pairs fail one of those, and so are in no sample.
    pub unmatched: u128,
}

/// A kind of pair: for each equation, it is true, or one of its sides is null.
#[derive(Clone, Default)]
struct Kind {
    guards: Vec<Term>,
    null_keys: Vec<Term>,
}

/// The conjuncts of `condition`, of which any that can fail is unknown once an earlier one is. A
/// `where` stops there, so it never meets that failure.
pub fn guarded_conjuncts(condition: &Term) -> Vec<Term> {
    let written = condition.conjuncts();
    let guarded = |(i, conjunct): (usize, &&Term)| {
        let earlier = if conjunct.risk() == Risk::Total { &[] } else { &written[..i] };
        let unknown = Term::null(conjunct.ty());
        earlier.iter().rfold((*conjunct).clone(), |rest, test| Term::if_else(test, &rest, &unknown))
    };
    written.iter().enumerate().map(guarded).collect()
}

/// The sides of `a = b` or of `a is not distinct from b`, if they are single values.
pub fn equated(conjunct: &Term) -> Option<&[Term]> {
    let sides = conjunct.args_of(Prim::Eq).or(conjunct.args_of(Prim::Same))?;
    let is_scalar = sides.iter().all(|side| side.ty().scalar().is_some());
    (is_scalar && conjunct.risk() < Risk::Partial).then_some(sides)
}

impl Prober<'_> {
    /// A row is unknown only if the whole condition is: `null and false` is false.
    pub fn tally(
        &self,
        from: &Qualifiers,
        condition: &Term,
        sampling: Sampling,
        extent: Extent,
    ) -> Result<Tally> {
        let written: Vec<Term> = condition.conjuncts().into_iter().cloned().collect();
        if let Ok(tally) = outcome(self.tally_of(from, &written, sampling, extent))? {
            return Ok(tally);
        }
        self.tally_of(from, &guarded_conjuncts(condition), sampling, extent)
    }

    fn tally_of(
        &self,
        from: &Qualifiers,
        conjuncts: &[Term],
        sampling: Sampling,
        extent: Extent,
    ) -> Result<Tally> {
        let (mut equations, mut others) = (Vec::new(), Vec::new());
        let mut kinds = vec![Kind::default()];
        for conjunct in conjuncts {
            match equated(conjunct).filter(|sides| extent == Extent::Sampled && joins(from, sides))
            {
                Some(sides) if 3 * kinds.len() <= MOST_KINDS => {
                    kinds = self.refined(&kinds, conjunct, sides, from)?;
                    equations.push(conjunct.clone());
                }
                _ => others.push(conjunct.clone()),
            }
        }
        // The planner would push a filter down, so not even these rows are all the query's own.
        let bounded = match extent {
            Extent::Sampled => Sampling { reach: Reach::Bounded, ..sampling },
            Extent::Whole => sampling,
        };
        let matched = from.guarded(equations.clone());
        let mut survey = self.survey(&matched, &Term::all(others.clone()), bounded)?;
        if survey.total().is_partial && sampling.reach == Reach::Whole {
            survey[Decision::True] = self.rows(&from.guarded(conjuncts.to_vec()), sampling)?;
        }
        if equations.is_empty() {
            return Ok(Tally { survey, equations, unmatched: 0 });
        }
        for kind in &kinds[1..] {
            self.add_null_keys(&mut survey, kind, from, &others, bounded)?;
        }
        let all = self.rows(from, Sampling { cells: &[], most: 0, ..bounded })?.count;
        if all.is_partial || survey.total().is_partial {
            survey[Decision::False].count.is_partial = true;
            return Ok(Tally { survey, equations, unmatched: 0 });
        }
        let unmatched = all.rows - survey.total().rows;
        survey[Decision::False].count.rows += unmatched;
        Ok(Tally { survey, equations, unmatched })
    }

    /// Each of `kinds`, split by one more equation. The first still has every equation true.
    fn refined(
        &self,
        kinds: &[Kind],
        equation: &Term,
        sides: &[Term],
        from: &Qualifiers,
    ) -> Result<Vec<Kind>> {
        let mut ways = vec![Kind { guards: vec![equation.clone()], null_keys: Vec::new() }];
        let mut earlier_are_there = Vec::new();
        for side in sides.iter().filter(|side| side.ty().is_base()) {
            if equation.args_of(Prim::Eq).is_some() && self.is_ever_null(side, from)? {
                let guards = [&earlier_are_there[..], &[side.is_null_test()]].concat();
                ways.push(Kind { guards, null_keys: vec![side.clone()] });
                earlier_are_there.push(side.is_null_test().negated());
            }
        }
        let both = |kind: &Kind, way: &Kind| Kind {
            guards: [&kind.guards[..], &way.guards].concat(),
            null_keys: [&kind.null_keys[..], &way.null_keys].concat(),
        };
        Ok(kinds.iter().flat_map(|kind| ways.iter().map(move |way| both(kind, way))).collect())
    }

    fn is_ever_null(&self, key: &Term, from: &Qualifiers) -> Result<bool> {
        let from = from.guarded([key.is_null_test()]);
        for factor in from.factors([]).iter().filter(|factor| from.is_within(key, factor)) {
            let rows = from.restricted(factor).around(&Term::record([]));
            if self.find(&rows, &Env::default(), |_| true)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Adds the pairs of `kind` that no other conjunct makes false. A row with a null key is
    /// sampled with one partner, since it is the same with them all.
    fn add_null_keys(
        &self,
        survey: &mut Survey,
        kind: &Kind,
        from: &Qualifiers,
        others: &[Term],
        sampling: Sampling,
    ) -> Result<()> {
        let from = from.guarded(kind.guards.clone());
        let factors = from.factors([]);
        let is_local = |test: &Term| factors.iter().any(|factor| from.is_within(test, factor));
        let is_not_false = |other: &Term| Term::prim(Prim::IsFalse, [other.clone()]).negated();
        let (local, across): (Vec<Term>, Vec<Term>) =
            others.iter().map(is_not_false).partition(is_local);
        let found = self.survey(&from.guarded(local), &Term::all(across), sampling)?;

        let owners = from.read_by(&Term::tuple(kind.null_keys.clone()));
        let own: Vec<usize> = (0..sampling.cells.len())
            .filter(|i| from.read_by(&sampling.cells[*i]).is_subset(&owners))
            .collect();
        let unknown = &mut survey[Decision::Unknown];
        let earlier = unknown.rows.len();
        for row in &found[Decision::True].rows {
            let is_repeat = |other: &Vec<_>| own.iter().all(|i| other[*i] == row[*i]);
            if unknown.rows.len() < sampling.most && !unknown.rows[earlier..].iter().any(is_repeat)
            {
                unknown.rows.push(row.clone());
            }
        }
        unknown.count = unknown.count.plus(found[Decision::True].count);
        Ok(())
    }
}

/// Whether the sides of an equation read tables that nothing else ties together.
fn joins(from: &Qualifiers, sides: &[Term]) -> bool {
    let factors = from.factors(sides);
    let owner = |side: &Term| factors.iter().find(|factor| from.is_within(side, factor));
    let (left, right) = (owner(&sides[0]), owner(&sides[1]));
    left != right && [left, right].iter().flatten().all(|factor| !factor.is_empty())
}
