//! Hash tables for joins, groups and `in`.

use crate::calculus::value::base_value;
use crate::calculus::{Value, scalar};
use crate::plan::vector::{Ints, MISSING, RowNumber, Vector, pick};
use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use std::ops::Range;
use std::sync::Arc;

/// The one form that equal values share: the float 2.0 hashes as the int 2, and the decimal 2.5 as
/// the float.
#[inline]
pub fn canonical(value: Value) -> Value {
    match &value {
        Value::Float(x) => {
            let int = Value::Int(x.get() as i64);
            if scalar::same(&int, &value) { int } else { value }
        }
        Value::Decimal(d) => {
            let others = [d.to_int().map(Value::Int), Value::float(d.to_float())];
            others.into_iter().flatten().find(|other| scalar::same(other, &value)).unwrap_or(value)
        }
        Value::Record(fields) => Value::Record(fields.iter().cloned().map(canonical).collect()),
        Value::Some(payload) if !matches!(**payload, Value::Int(_) | Value::String(_)) => {
            Value::some(canonical((**payload).clone()))
        }
        Value::Sum(side, payload) => Value::inject(*side, canonical((**payload).clone())),
        // A new numeric type must be brought to one form above, or its joins would miss rows.
        Value::Bool(_)
        | Value::Int(_)
        | Value::String(_)
        | Value::Date(_)
        | Value::Timestamp(_)
        | Value::Time(_)
        | Value::Interval(_)
        | Value::Set(_)
        | Value::Bag(_)
        | Value::Partial(_)
        | Value::Some(_)
        | Value::None
        | Value::Null
        | Value::Closure(_) => value,
    }
}

/// Whether `=` on this value can never be true.
#[inline]
pub fn has_null(value: &Value) -> bool {
    match value {
        Value::Record(fields) => fields.iter().any(has_null),
        Value::Sum(_, payload) => has_null(payload),
        Value::Null => true,
        base_value!()
        | Value::Set(_)
        | Value::Bag(_)
        | Value::Partial(_)
        | Value::Some(_)
        | Value::None
        | Value::Closure(_) => false,
    }
}

/// Numbers distinct keys from zero.
#[derive(Clone, Default)]
pub struct Groups {
    /// Small ints, as ids mostly are, index an array. It has [`MISSING`] where there is no group.
    direct: Vec<RowNumber>,
    ints: HashMap<i64, RowNumber>,
    null: Option<RowNumber>,
    /// Its keys lie in a row, so growing it moves only their positions.
    others: IndexMap<Value, RowNumber, RandomState>,
    len: RowNumber,
}

/// The array is never longer than this, whatever the keys.
const DIRECT: usize = 1 << 24;
/// Nor much longer than this for each key, so that a few large ints cost little.
const DIRECT_PER_KEY: usize = 256;

/// What [`Groups::add_all`] gives.
pub struct Numbered {
    /// The group of each key.
    pub groups: Vec<RowNumber>,
    /// The positions of the keys that started a new group.
    pub firsts: Vec<RowNumber>,
}

impl Groups {
    pub fn len(&self) -> usize {
        self.len as usize
    }

    #[inline]
    pub fn add(&mut self, key: &Value) -> RowNumber {
        let group = match key {
            Value::Int(n) => self.add_int(*n),
            Value::Null => *self.null.get_or_insert(self.len),
            _ => match self.others.get(key) {
                Some(group) => *group,
                None => *self.others.entry(key.clone()).or_insert(self.len),
            },
        };
        self.len = self.len.max(group + 1);
        group
    }

    pub fn add_all(&mut self, keys: &Vector) -> Numbered {
        let mut next = self.len;
        let groups: Vec<RowNumber> = match keys.ints() {
            Some(ints) => {
                let mut groups = self.find_in_array(&ints);
                for (group, n) in groups.iter_mut().zip(ints.iter()) {
                    if *group == MISSING {
                        *group = self.add(&n.map_or(Value::Null, Value::Int));
                    }
                }
                groups
            }
            None => {
                let mut group = 0;
                let number = |row| {
                    // After a join, one row's key often comes many times running.
                    if !keys.repeats_cell(row) {
                        group = self.add(&keys.at(row));
                    }
                    group
                };
                (0..keys.len()).map(number).collect()
            }
        };
        let mut firsts = Vec::new();
        for (position, group) in (0..).zip(&groups) {
            if *group == next {
                firsts.push(position);
                next += 1;
            }
        }
        Numbered { groups, firsts }
    }

    /// The group of each key that the array has, and [`MISSING`] for the others.
    fn find_in_array(&self, keys: &Ints) -> Vec<RowNumber> {
        let position = |n: Option<i64>| n.and_then(|n| n.try_into().ok()).unwrap_or(MISSING);
        let positions: Vec<RowNumber> = keys.iter().map(position).collect();
        pick(&self.direct, &positions, MISSING)
    }

    /// The group of each key, or [`MISSING`].
    pub fn find_all(&self, keys: &Vector) -> Vec<RowNumber> {
        let find = |key: &Value| self.find(key).unwrap_or(MISSING);
        match keys.ints() {
            Some(ints) if self.ints.is_empty() && self.null.is_none() => self.find_in_array(&ints),
            Some(ints) => ints.iter().map(|n| find(&n.map_or(Value::Null, Value::Int))).collect(),
            None => keys.iter().map(|key| find(&key)).collect(),
        }
    }

    #[inline]
    fn add_int(&mut self, n: i64) -> RowNumber {
        if let Ok(n) = usize::try_from(n) {
            if n >= self.direct.len() && n < DIRECT && n / DIRECT_PER_KEY <= self.len() {
                self.grow((n + 1).next_power_of_two());
            }
            if let Some(entry) = self.direct.get_mut(n) {
                if *entry == MISSING {
                    *entry = self.len;
                }
                return *entry;
            }
        }
        *self.ints.entry(n).or_insert(self.len)
    }

    /// Lengthens the array, and moves into it the ints that it now covers.
    fn grow(&mut self, length: usize) {
        self.direct.resize(length, MISSING);
        for (n, group) in self.ints.extract_if(|n, _| (0..length as i64).contains(n)) {
            self.direct[n as usize] = group;
        }
    }

    #[inline]
    pub fn find(&self, key: &Value) -> Option<RowNumber> {
        match key {
            Value::Int(n) => match usize::try_from(*n).ok().and_then(|n| self.direct.get(n)) {
                Some(entry) => (*entry != MISSING).then_some(*entry),
                None => self.ints.get(n).copied(),
            },
            Value::Null => self.null,
            _ => self.others.get(key).copied(),
        }
    }
}

/// A source's rows by key.
pub struct Index {
    groups: Groups,
    /// Where each group's rows start in `rows`; the next entry is where they end.
    starts: Vec<RowNumber>,
    rows: Vec<RowNumber>,
    /// The source's elements, unless it is a table.
    pub elements: Option<Arc<Vector>>,
}

impl Index {
    /// `members` has each row's group and number.
    pub fn new(
        groups: Groups,
        members: &[(RowNumber, RowNumber)],
        elements: Option<Arc<Vector>>,
    ) -> Index {
        let mut starts: Vec<RowNumber> = vec![0; groups.len() + 1];
        for (group, _) in members {
            starts[*group as usize] += 1;
        }
        for group in 1..starts.len() {
            starts[group] += starts[group - 1];
        }
        let mut rows = vec![0; members.len()];
        for (group, row) in members.iter().rev() {
            let start = &mut starts[*group as usize];
            *start -= 1;
            rows[*start as usize] = *row;
        }
        Index { groups, starts, rows, elements }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    #[inline]
    pub fn row(&self, position: RowNumber) -> RowNumber {
        self.rows[position as usize]
    }

    /// The positions of the rows with this key.
    #[inline]
    pub fn find(&self, key: &Value) -> Range<RowNumber> {
        let range = |group: RowNumber| self.starts[group as usize]..self.starts[group as usize + 1];
        self.groups.find(key).map_or(0..0, range)
    }

    /// [`Index::find`] of each key.
    pub fn find_all(&self, keys: &Vector) -> Vec<Range<RowNumber>> {
        let groups = self.groups.find_all(keys);
        let range = |group: usize| match self.starts.get(group..group.saturating_add(2)) {
            Some([start, end]) => *start..*end,
            _ => 0..0,
        };
        groups.into_iter().map(|group| range(group as usize)).collect()
    }

    /// The row at each position.
    pub fn rows(&self, positions: &[RowNumber]) -> Vec<RowNumber> {
        pick(&self.rows, positions, MISSING)
    }
}

#[test]
fn a_key_keeps_its_number_when_the_array_grows_over_it() {
    let mut groups = Groups::default();
    let keys = || [70_000, -1, i64::MAX].into_iter().chain(0..70_000).map(Value::Int);
    for _ in 0..2 {
        assert!(keys().map(|key| groups.add(&key)).eq(0..70_003));
    }
    assert!(keys().map(|key| groups.find(&key)).eq((0..70_003).map(Some)));
    assert!(groups.direct.len() > 70_000);
    assert_eq!(groups.find(&Value::Int(70_001)), None);
}
