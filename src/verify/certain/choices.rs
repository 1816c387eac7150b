//! One completion of each kind that a query can tell apart.
//!
//! A query that only compares sees no more of the nulls in a class than which constants they equal,
//! which of them are equal, and perhaps their order. So each takes a constant or a fresh value, and
//! the fresh values in use are the first of their gap.

use super::unknowns::{Mark, Unknowns};
use super::{Completion, Inexactness, admit};
use crate::calculus::{Base, Value, scalar};
use crate::support::error::Result;
use crate::support::limits::Watch;
use crate::verify::flow::Usage;
use crate::verify::pool::Pool;
use std::collections::{BTreeMap, BTreeSet};

/// Nulls whose values are chosen together.
struct Group {
    marks: Vec<usize>,
    pool: Pool,
}

pub struct Choices {
    groups: Vec<Group>,
    /// The values that stand for others like them, each with its class.
    fresh: BTreeSet<(usize, Value)>,
    /// How many completions there are, legal or not; `usize::MAX` for that or more.
    pub count: usize,
    pub doubts: BTreeSet<Inexactness>,
}

fn listed(constants: Vec<Value>) -> Pool {
    Pool { constants, intervals: Vec::new(), is_symmetric: true }
}

/// Whether the column of each of `marks` can hold a value.
fn fitting<'a>(
    unknowns: &'a Unknowns,
    marks: &[usize],
) -> impl Fn(&Value) -> Result<bool> + use<'a> {
    let columns: BTreeSet<(usize, usize)> =
        marks.iter().map(|i| (unknowns.marks[*i].source, unknowns.marks[*i].slot)).collect();
    move |value| {
        for &(source, slot) in &columns {
            if !unknowns.sources[source].rules.fits(slot, value)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Whether a gap that a pool could not fill has no other values.
fn is_discrete(base: Base) -> bool {
    matches!(base, Base::Int | Base::Date)
}

impl Choices {
    /// `work` is that of one completion. Too many are refused before their values are made.
    pub fn new(unknowns: &mut Unknowns, work: usize, watch: &Watch) -> Result<Choices> {
        let mut choices = Choices {
            groups: Vec::new(),
            fresh: BTreeSet::new(),
            count: 1,
            doubts: BTreeSet::new(),
        };
        let mut classes: BTreeMap<(usize, Base), Vec<usize>> = BTreeMap::new();
        for i in 0..unknowns.marks.len() {
            watch.poll()?;
            let mark = &unknowns.marks[i];
            let Some(values) = unknowns.finite_domain(mark) else {
                classes.entry((mark.class, mark.base)).or_default().push(i);
                continue;
            };
            for value in &values {
                unknowns.flow.add_constant(&[mark.class], value)?;
            }
            choices.add(vec![i], listed(values));
            admit(choices.count, work, unknowns)?;
        }
        let constants = |(class, _): &(usize, Base)| unknowns.flow.class(*class).constants.clone();
        let written: Vec<BTreeSet<Value>> = classes.keys().map(constants).collect();
        unknowns.add_stored(&classes.keys().map(|(class, _)| *class).collect(), watch)?;
        for ((&(class, base), marks), written) in classes.iter().zip(written) {
            let first = &unknowns.marks[marks[0]];
            let others = u32::try_from(marks.len() - 1).unwrap_or(u32::MAX);
            let at_least = |each: usize| admit(each.saturating_pow(others), work, unknowns);
            if classes.keys().any(|other| other.0 == class && other.1 != base) {
                choices.doubts.insert(Inexactness::MixedNumbers(unknowns.name(first)));
            }
            at_least(if written.is_empty() { 1 } else { 2 })?;
            if !(first.is_apart && choices.add_apart(unknowns, marks, &written, watch)?) {
                // Each may be a constant, of which two can round to one, or be like the first.
                at_least((unknowns.flow.class(class).constants.len() / 2).max(2))?;
                let pool = choices.shared_pool(unknowns, marks, watch)?;
                choices.add(marks.clone(), pool);
            }
            admit(choices.count, work, unknowns)?;
        }
        Ok(choices)
    }

    fn add(&mut self, marks: Vec<usize>, pool: Pool) {
        let group = Group { marks, pool };
        self.count = self.count.saturating_mul(group.count());
        self.groups.push(group);
    }

    /// For nulls that meet only the `written` constants, and are otherwise just copied: each takes
    /// one of those, or a fresh value of its own in each gap between them. Any other value in the
    /// gap gives the same rows with that value in them. False if a gap has too little room.
    fn add_apart(
        &mut self,
        unknowns: &Unknowns,
        marks: &[usize],
        written: &BTreeSet<Value>,
        watch: &Watch,
    ) -> Result<bool> {
        let (Mark { class, base, .. }, n) = (unknowns.marks[marks[0]], marks.len());
        let known = unknowns.flow.class(class);
        if known.usage == Usage::Computed || known.constants.iter().any(|c| c.base() != Some(base))
        {
            return Ok(false);
        }
        let pool = Pool::new(&unknowns.flow, class, base, n + 1)?;
        let mut shared: Vec<Value> = written.iter().cloned().collect();
        let bounds = if pool.is_symmetric { Vec::new() } else { shared.clone() };
        let gap_of = |value: &Value| bounds.partition_point(|bound| bound < value);
        let mut gaps = vec![BTreeSet::new(); bounds.len() + 1];
        for value in pool.intervals.iter().flatten() {
            gaps[gap_of(value)].insert(value);
        }
        let (fits, mut own) = (fitting(unknowns, marks), Vec::new());
        for (i, gap) in gaps.iter().enumerate().rev() {
            watch.poll()?;
            let mut fresh = Vec::new();
            for value in gap {
                if fresh.len() <= n && fits(value)? {
                    fresh.push(*value);
                }
            }
            if fresh.len() > n {
                own.push(fresh);
            } else if gap.len() <= n && is_discrete(base) {
                let stored =
                    pool.constants.iter().filter(|c| gap_of(c) == i && !written.contains(c));
                shared.extend(stored.chain(gap.iter().copied()).cloned());
            } else {
                return Ok(false);
            }
        }
        for (i, mark) in marks.iter().enumerate() {
            let fresh: Vec<Value> = own.iter().map(|gap| gap[i].clone()).collect();
            self.fresh.extend(fresh.iter().map(|value| (class, value.clone())));
            self.add(vec![*mark], listed([&fresh[..], &shared].concat()));
        }
        Ok(true)
    }

    /// The values for nulls that may meet one another, and the stored values of their class.
    fn shared_pool(&mut self, unknowns: &Unknowns, marks: &[usize], watch: &Watch) -> Result<Pool> {
        let first = &unknowns.marks[marks[0]];
        let (Mark { class, base, .. }, name) = (*first, unknowns.name(first));
        let (known, n) = (unknowns.flow.class(class), marks.len());
        // With one value to spare in a gap, no value there is one that the nulls must take.
        let mut pool = Pool::new(&unknowns.flow, class, base, n + 1)?;
        if known.usage == Usage::Computed {
            self.doubts.insert(Inexactness::Computed(name));
            let values = [pool.intervals.concat(), pool.constants].concat();
            let fresh = values.iter().filter(|value| !known.constants.contains(value));
            self.fresh.extend(fresh.map(|value| (class, value.clone())));
            return Ok(listed(values));
        }
        // A number between two ints lies in a gap of theirs, but other types may round it.
        let is_kept =
            |c: &Value| pool.constants.binary_search_by(|v| scalar::compare(v, c)).is_ok();
        if base != Base::Int && !known.constants.iter().all(is_kept) {
            self.doubts.insert(Inexactness::MixedNumbers(name.clone()));
        }
        let (fits, mut is_cramped) = (fitting(unknowns, marks), false);
        for value in pool.intervals.iter().flatten() {
            watch.poll()?;
            is_cramped |= !fits(value)?;
        }
        // No string is below the empty one, and that gap is the last.
        if !pool.is_symmetric && pool.constants.first() == Some(&Value::string("")) {
            pool.intervals.pop();
        }
        for gap in &mut pool.intervals {
            if gap.iter().collect::<BTreeSet<_>>().len() > n {
                gap.truncate(n);
                self.fresh.extend(gap.iter().map(|value| (class, value.clone())));
            } else {
                is_cramped |= !is_discrete(base);
                pool.constants.append(gap);
            }
        }
        pool.intervals.retain(|gap| !gap.is_empty());
        if is_cramped {
            self.doubts.insert(Inexactness::Cramped(name));
        }
        Ok(pool)
    }

    pub fn is_fresh(&self, class: usize, value: &Value) -> bool {
        self.fresh.contains(&(class, value.clone()))
    }

    /// The first has as many different fresh values as there can be.
    pub fn completions(&self) -> impl Iterator<Item = Completion> {
        let count = self.count;
        let ways: Vec<Vec<Vec<&Value>>> =
            self.groups.iter().filter(|_| count > 0).map(Group::ways).collect();
        let marks = self.groups.iter().map(|group| group.marks.len()).sum();
        (0..count).map(move |mut position| {
            let mut completion = vec![Value::Null; marks];
            for (group, ways) in self.groups.iter().zip(&ways) {
                for (mark, value) in group.marks.iter().zip(&ways[position % ways.len()]) {
                    completion[*mark] = Value::clone(value);
                }
                position /= ways.len();
            }
            completion.into()
        })
    }
}

impl Group {
    fn count(&self) -> usize {
        let (pool, n) = (&self.pool, self.marks.len());
        if n > usize::BITS as usize {
            return usize::MAX;
        }
        // The ways for k nulls to share one gap: the Bell numbers, or the ordered ones.
        let mut in_gap = vec![1];
        for k in 1..=n {
            let apart = usize::from(pool.is_symmetric);
            in_gap.push(split(k - apart, |rest| if rest < k { in_gap[rest] } else { 0 }));
        }
        let mut ways: Vec<usize> =
            (0..=n).map(|k| pool.constants.len().saturating_pow(k as u32)).collect();
        for _ in &pool.intervals {
            ways = (0..=n).map(|k| split(k, |j| in_gap[j].saturating_mul(ways[k - j]))).collect();
        }
        ways[n]
    }

    fn ways(&self) -> Vec<Vec<&Value>> {
        let mut found = Vec::new();
        extend(&self.pool, self.marks.len(), &mut Vec::new(), &mut found);
        found
    }
}

/// The sum of `ways(j)` over each way to pick some number `j` of `k` things.
fn split(k: usize, ways: impl Fn(usize) -> usize) -> usize {
    let (mut picks, mut sum) = (1_u128, 0_usize);
    for j in 0..=k {
        let own = usize::try_from(picks).unwrap_or(usize::MAX).saturating_mul(ways(j));
        sum = sum.saturating_add(own);
        picks = picks * (k - j) as u128 / (j + 1) as u128;
    }
    sum
}

#[derive(Clone, Copy)]
enum Pick {
    Constant(usize),
    /// A gap, and a position in it.
    Fresh(usize, usize),
}

/// Adds each way to go on from `picks` to `n` of them. A null joins those that have a value, or
/// takes a new place among them, which moves the greater ones up.
fn extend<'p>(pool: &'p Pool, n: usize, picks: &mut Vec<Pick>, found: &mut Vec<Vec<&'p Value>>) {
    if picks.len() == n {
        let value = |pick: &Pick| match *pick {
            Pick::Constant(i) => &pool.constants[i],
            Pick::Fresh(gap, i) => &pool.intervals[gap][i],
        };
        found.push(picks.iter().map(value).collect());
        return;
    }
    let mut joined = Vec::new();
    for gap in 0..pool.intervals.len() {
        let after = |pick: &Pick| match *pick {
            Pick::Fresh(own, i) if own == gap => i + 1,
            _ => 0,
        };
        let used = picks.iter().map(after).max().unwrap_or(0);
        for place in (if pool.is_symmetric { used } else { 0 }..=used).rev() {
            let moved = |pick: &Pick| match *pick {
                Pick::Fresh(own, i) if own == gap && i >= place => Pick::Fresh(gap, i + 1),
                other => other,
            };
            let mut longer = picks.iter().map(moved).chain([Pick::Fresh(gap, place)]).collect();
            extend(pool, n, &mut longer, found);
        }
        joined.extend((0..used).map(|i| Pick::Fresh(gap, i)));
    }
    for pick in joined.into_iter().chain((0..pool.constants.len()).map(Pick::Constant)) {
        picks.push(pick);
        extend(pool, n, picks, found);
        picks.pop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn group(constants: i64, gaps: i64, n: usize) -> Group {
        let gap = |i| (0..n as i64).map(|j| Value::Int(100 * (i + 1) + j)).collect();
        let constants = (0..constants).map(Value::Int).collect();
        let pool =
            Pool { constants, intervals: (0..gaps).map(gap).collect(), is_symmetric: gaps == 1 };
        Group { marks: (0..n).collect(), pool }
    }

    #[test]
    fn the_count_is_that_of_the_different_ways() {
        assert_eq!(group(0, 1, 4).count(), 15);
        assert_eq!(group(5, 1, 6).count(), 73_013);
        // Two nulls and one constant lie in one of the 13 weak orders of three things.
        assert_eq!(group(1, 2, 2).count(), 13);
        for group in [group(2, 1, 4), group(2, 3, 3), group(3, 0, 2)] {
            let ways = group.ways();
            assert_eq!(ways.len(), group.count());
            assert_eq!(ways.iter().collect::<BTreeSet<_>>().len(), group.count());
        }
    }
}
