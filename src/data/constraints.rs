//! What `CREATE TABLE` says beyond a table's columns.

use crate::calculus::{Name, Term};
use std::collections::BTreeMap;

/// What a column gets when an `INSERT` gives it nothing.
#[derive(Clone)]
pub enum Fill {
    /// Unchecked.
    Term(Term),
    /// One more than the largest so far.
    Serial,
    /// Why its `DEFAULT` cannot be used.
    Unsupported(String),
}

#[derive(Clone, Default)]
pub struct Constraints {
    pub primary_key: Option<Vec<Name>>,
    pub unique: Vec<Vec<Name>>,
    pub defaults: BTreeMap<Name, Fill>,
    /// The decimal places that a `NUMERIC` column keeps.
    pub places: BTreeMap<Name, i32>,
}

impl Constraints {
    pub fn keys(&self) -> impl Iterator<Item = &Vec<Name>> {
        self.primary_key.iter().chain(&self.unique)
    }
}
