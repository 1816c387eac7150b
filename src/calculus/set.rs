//! Persistent sets of values: the bags that have one copy of each element.

use super::{Bag, Value};

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Set(Bag);

impl Set {
    /// `sorted` must be strictly increasing.
    pub fn from_sorted(sorted: Vec<Value>) -> Set {
        Set(Bag::from_counts(sorted.into_iter().map(|value| (value, 1)).collect()))
    }

    /// ι
    pub fn as_bag(&self) -> &Bag {
        &self.0
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Value> {
        self.0.iter()
    }

    pub fn contains(&self, value: &Value) -> bool {
        self.0.copies_of(value) > 0
    }

    pub fn union(&self, other: &Set) -> Set {
        let (large, small) = if self.len() < other.len() { (other, self) } else { (self, other) };
        Set(large.0.union_all(&small.except(large).0))
    }

    pub fn except(&self, other: &Set) -> Set {
        Set(self.0.except_all(&other.0))
    }

    pub fn intersect(&self, other: &Set) -> Set {
        Set(self.0.intersect_all(&other.0))
    }
}

impl FromIterator<Value> for Set {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Set {
        let mut values: Vec<Value> = values.into_iter().collect();
        values.sort();
        values.dedup();
        Set::from_sorted(values)
    }
}
