//! A table's rows while statements add to them, with the values that each key has taken.
//! Persistent collections make each insertion cheap, and leave the table as it was if a later row
//! of the same statement is refused.

use crate::calculus::Value;

#[derive(Clone, Default)]
pub struct TableBuilder {
    /// Not a bag, which would merge rows that are equal but print differently, as 1.0 and 1.00 do.
    records: im::Vector<Value>,
    /// Each with the position of its key among the table's.
    claims: im::HashSet<(usize, Value)>,
}

impl TableBuilder {
    pub fn push(&mut self, record: Value) {
        self.records.push_back(record);
    }

    /// Takes `value` for the key at this position, unless it is taken already.
    pub fn claim(&mut self, key: usize, value: Value) -> bool {
        self.claims.insert((key, value)).is_none()
    }

    pub fn is_claimed(&self, key: usize, value: Value) -> bool {
        self.claims.contains(&(key, value))
    }

    pub fn records(&self) -> impl Iterator<Item = &Value> {
        self.records.iter()
    }
}
