//! A table's rows while statements add to them, with the values that each key has taken.
//! Persistent collections make each insertion cheap, and leave the table as it was if a later row
//! of the same statement is refused.

use super::Constraints;
use crate::calculus::Value;

#[derive(Clone)]
pub struct TableBuilder {
    /// Not a bag, which would merge rows that are equal but print differently, as 1.0 and 1.00 do.
    records: im::Vector<Value>,
    /// In the order of [`Constraints::keys`].
    keys: Vec<im::HashSet<Value>>,
}

impl TableBuilder {
    pub fn new(constraints: &Constraints) -> TableBuilder {
        TableBuilder {
            records: im::Vector::new(),

            keys: vec![im::HashSet::new(); constraints.keys.len()],
        }
    }

    pub fn push(&mut self, record: Value) {
        self.records.push_back(record);
    }

    /// Takes `value` for the key at this position, unless it is taken already.
    pub fn claim(&mut self, key: usize, value: Value) -> bool {
        self.keys[key].insert(value).is_none()
    }

    pub fn is_claimed(&self, key: usize, value: &Value) -> bool {
        self.keys[key].contains(value)
    }

    pub fn records(&self) -> impl Iterator<Item = &Value> {
        self.records.iter()
    }
}
