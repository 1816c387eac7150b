//! All the answers that a query with `ORDER BY` or `LIMIT` may give on one database.
//!
//! ```text
//! select name from t order by pay limit 2      t: (a, 1), (b, 2), (c, 2), (d, 3)
//! one of [a], then one of [b, c]
//! ```

use super::question::Sequence;
use crate::calculus::operation::{Arrangement, Order};
use crate::calculus::{Fields, Name, Type, Value};
use crate::semantics::check::Checked;
use crate::support::error::Result;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// So many rows are each moved to the front and to the back of those that they tie with.
const ROWS_MOVED: usize = 8;

/// Rows that tie. Any of them may fill the `places`, in any order.
#[derive(Clone, PartialEq, Eq)]
struct Tie {
    rows: Vec<Value>,
    places: Range<usize>,
}

impl Tie {
    /// Whether the limit has a choice of which rows to keep.
    fn is_cut(&self) -> bool {
        self.places.len() < self.rows.len() && self.rows.iter().any(|row| *row != self.rows[0])
    }
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Ranked(Vec<Tie>);

/// The fewest and the most copies of a row that some places can hold.
#[derive(Clone, Copy, Default)]
struct Copies {
    least: usize,
    most: usize,
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> usize {
    a.end.min(b.end).saturating_sub(a.start.max(b.start))
}

/// The elements of `bag`, which have the type `ty`, in order and grouped where they tie.
pub fn tied_rows(bag: &Value, order: &Order, ty: &Type) -> Result<Vec<Vec<Value>>> {
    let mut rows: Vec<Value> = bag.elements()?.cloned().collect();
    order.sort(&mut rows, ty)?;
    let ties = |a: &Value, b: &Value| {
        order.labels().all(|label| a.field(ty, label).ok() == b.field(ty, label).ok())
    };
    Ok(rows.chunk_by(ties).map(<[Value]>::to_vec).collect())
}

impl Ranked {
    /// The `groups` of [`tied_rows`], as far as they reach into `range`.
    pub fn within(groups: Vec<Vec<Value>>, range: &Range<usize>) -> Ranked {
        let (mut ranked, mut start) = (Ranked::default(), 0);
        for mut rows in groups {
            let kept = overlap(&(start..start + rows.len()), range);
            start += rows.len();
            rows.sort();
            ranked.push(rows, kept);
        }
        ranked
    }

    /// `bag` is the value of the arrangement's rows, of which the answer has only the `columns`.
    pub fn of(bag: &Value, arrangement: &Arrangement<Checked>, columns: &Fields) -> Result<Ranked> {
        let ty = arrangement.rows.ty().inner();
        let mut groups = tied_rows(bag, &arrangement.order, ty)?;
        for row in groups.iter_mut().flatten() {
            let cell = |(label, _): &(Name, Type)| row.field(ty, label).cloned();
            *row = Value::Record(columns.by_slot().map(cell).collect::<Result<_>>()?);
        }
        Ok(Ranked::within(groups, &arrangement.range))
    }

    fn push(&mut self, rows: Vec<Value>, kept: usize) {
        if kept > 0 {
            self.0.push(Tie { rows, places: self.len()..self.len() + kept });
        }
    }

    pub fn len(&self) -> usize {
        self.0.last().map_or(0, |tie| tie.places.end)
    }

    /// From first to last, the rows that tie and how many places they have.
    pub fn ties(&self) -> impl Iterator<Item = (&[Value], usize)> {
        self.0.iter().map(|tie| (&tie.rows[..], tie.places.len()))
    }

    /// Whether it is open which rows are kept.
    pub fn is_cut(&self) -> bool {
        self.0.iter().any(Tie::is_cut)
    }

    /// Whether there is more than one answer.
    pub fn has_choice(&self, sequence: Sequence) -> bool {
        match sequence {
            Sequence::Counts => self.0.iter().any(|tie| tie.rows.first() != tie.rows.last()),
            Sequence::Ignored => self.is_cut(),
        }
    }

    /// With only the first copy of each row. `None` if ties decide how many rows that leaves.
    pub fn distinct(&self) -> Option<Ranked> {
        let mut ranked = Ranked::default();
        let (mut seen, mut perhaps_seen) = (BTreeSet::new(), BTreeSet::new());
        for tie in &self.0 {
            let new: Vec<Value> =
                tie.rows.iter().filter(|row| seen.insert(*row)).cloned().collect();
            let has_copies = new.len() < tie.rows.len();
            if tie.is_cut() && has_copies || tie.rows.iter().any(|row| perhaps_seen.contains(row)) {
                return None;
            }
            if tie.is_cut() {
                perhaps_seen.extend(&tie.rows);
            }
            let kept = new.len().min(tie.places.len());
            ranked.push(new, kept);
        }
        Some(ranked)
    }

    /// The answer in which `arrange` has broken each tie.
    fn answer_by(&self, arrange: impl Fn(&mut [Value])) -> Vec<Value> {
        let kept = |tie: &Tie| {
            let mut rows = tie.rows.clone();
            arrange(&mut rows);
            rows.into_iter().take(tie.places.len())
        };
        self.0.iter().flat_map(kept).collect()
    }

    pub fn any_answer(&self) -> Vec<Value> {
        self.answer_by(|_| {})
    }

    /// An answer that `model` cannot give, if one of a few ways to break ties shows any.
    pub fn answer_outside(&self, model: &Ranked, sequence: Sequence) -> Option<Vec<Value>> {
        let is_outside = |answer: &Vec<Value>| {
            let one_by_one = answer.iter().map(|row| vec![row.clone()]).collect();
            model.excludes(&Ranked::within(one_by_one, &(0..answer.len())), sequence)
        };
        if !self.has_choice(sequence) {
            return Some(self.any_answer()).filter(is_outside);
        }
        let tied = self.0.iter().filter(|tie| tie.rows.len() > 1).flat_map(|tie| &tie.rows);
        let moved = tied.collect::<BTreeSet<_>>().into_iter().take(ROWS_MOVED).flat_map(|moved| {
            [true, false]
                .map(|last| self.answer_by(|rows| rows.sort_by_key(|row| (row == moved) == last)))
        });
        let plain = [self.any_answer(), self.answer_by(<[Value]>::reverse)];
        plain.into_iter().chain(moved).find(is_outside)
    }

    /// True only if the two have no answer in common. It looks at the places of each of its own
    /// ties, so the reverse question can show more.
    pub fn excludes(&self, other: &Ranked, sequence: Sequence) -> bool {
        let cannot_agree_at = |places: &Range<usize>| {
            let (own, others) = (self.copies_at(places), other.copies_at(places));
            let mut shared = 0;
            for row in own.keys().chain(others.keys().filter(|row| !own.contains_key(*row))) {
                let [a, b] = [&own, &others].map(|all| all.get(row).copied().unwrap_or_default());
                if a.least > b.most || b.least > a.most {
                    return true;
                }
                shared += a.most.min(b.most);
            }
            shared < places.len()
        };
        self.len() != other.len()
            || cannot_agree_at(&(0..self.len()))
            || sequence == Sequence::Counts && self.0.iter().any(|tie| cannot_agree_at(&tie.places))
    }

    fn copies_at(&self, places: &Range<usize>) -> BTreeMap<&Value, Copies> {
        let mut all: BTreeMap<&Value, Copies> = BTreeMap::new();
        let first = self.0.partition_point(|tie| tie.places.end <= places.start);
        for tie in self.0[first..].iter().take_while(|tie| tie.places.start < places.end) {
            let room = overlap(&tie.places, places);
            for same in tie.rows.chunk_by(|a, b| a == b) {
                let copies = all.entry(&same[0]).or_default();
                copies.least += room.saturating_sub(tie.rows.len() - same.len());
                copies.most += room.min(same.len());
            }
        }
        all
    }
}
