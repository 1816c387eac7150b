//! What `CREATE TABLE` says beyond a table's columns.

use crate::calculus::{Fields, Name, Term, Value};
use crate::error::{Error, Result};
use crate::syntax::show;
use crate::words::join;
use foldhash::HashSet;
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
    /// Refuses two rows with one key. Keys with a null never clash, since null equals nothing.
    pub fn check(&self, schema: &Fields, records: impl Iterator<Item = Value>) -> Result<()> {
        let mut keys: Vec<(&Vec<Name>, HashSet<Vec<Value>>)> = self
            .primary_key
            .iter()
            .chain(&self.unique)
            .map(|key| (key, HashSet::default()))
            .collect();
        for record in records.take(if keys.is_empty() { 0 } else { usize::MAX }) {
            for (key, seen) in &mut keys {
                let cells: Vec<Value> = key
                    .iter()
                    .filter_map(|label| record.slots().get(schema.slot(label)?).cloned())
                    .collect();
                if let Some(twice) =
                    (!cells.contains(&Value::Null)).then(|| seen.replace(cells)).flatten()
                {
                    let cells = key.iter().zip(&twice).map(|(label, cell)| {
                        format!("{} = {}", show::label(label), show::constant(cell))
                    });
                    return Err(Error::new(format!(
                        "a key must be unique, and two rows would have {}",
                        join(cells, " and ")
                    )));
                }
            }
        }
        Ok(())
    }
}
