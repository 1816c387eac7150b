//! Which partition a row goes to.

use super::enforce::shown;
use super::writer::Writer;
use crate::calculus::tables::Bound;
use crate::calculus::{Name, Value};
use crate::support::error::{Error, Result};

fn hashing() -> Error {
    Error::unsupported("finding a row's partition by its hash")
}

impl Writer<'_> {
    /// The table that keeps a row which is inserted into `target`.
    pub fn partition_for(&mut self, target: &Name, row: &Value) -> Result<Name> {
        let mut name = target.clone();
        let mut table = self.table(target)?;
        if !self.belongs(target, row)? {
            let row = shown(row, &table);
            return Err(Error::new(format!(
                "the row {row} does not belong in the partition `{name}`"
            )));
        }
        while table.constraints().lineage.is_partitioned() {
            let mut found = None;
            for child in self.scope.tables.children(&name) {
                if let Some(Bound::Hashed) = self.table(&child)?.constraints().lineage.bound {
                    return Err(hashing());
                }
                if self.is_within_bound(&child, row)? {
                    found = Some(child);
                    break;
                }
            }
            name = found.ok_or_else(|| {
                Error::new(format!("no partition of `{name}` takes the row {}", shown(row, &table)))
            })?;
            table = self.table(&name)?;
        }
        Ok(name)
    }

    /// Whether `row` is within the bounds of the table `name`, and of all that it is a part of.
    pub fn belongs(&mut self, name: &Name, row: &Value) -> Result<bool> {
        let mut part = name.clone();
        while let Some(whole) = self.scope.tables.whole_of(&part).cloned() {
            if !self.is_within_bound(&part, row)? {
                return Ok(false);
            }
            part = whole;
        }
        Ok(true)
    }

    fn is_within_bound(&mut self, name: &Name, row: &Value) -> Result<bool> {
        let table = self.table(name)?;
        match &table.constraints().lineage.bound {
            Some(Bound::Hashed) if self.scope.dump.is_none() => Err(hashing()),
            None | Some(Bound::Hashed) => Ok(true),
            Some(Bound::When(condition)) => self.compute(condition, row, &table)?.holds(),
            Some(Bound::Otherwise) => {
                let tables = &self.scope.tables;
                for sibling in
                    tables.whole_of(name).map(|whole| tables.children(whole)).unwrap_or_default()
                {
                    let sibling = self.table(&sibling)?;
                    if let Some(Bound::When(condition)) = &sibling.constraints().lineage.bound
                        && self.compute(condition, row, &sibling)?.holds()?
                    {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
        }
    }
}
