//! Which of a table's constraints are facts about its rows.
//!
//! | Declared, but no fact | Since |
//! |---|---|
//! | a constraint that is `NOT VALID` | older rows were never held to it |
//! | a foreign key that a stored row breaks | it was switched off, or waits for `COMMIT` |
//! | a foreign key into a table with row-level security | the row that is referred to may be hidden |
//! | a foreign key from other text to a `char` | the reference may have trailing blanks |
//! | a `CHECK` that reads the clock | it held only when the row was stored |
//! | what a child table lacks, and any key of its parent | a query on the parent reads its rows too |

use super::Writer;
use crate::calculus::Name;
use crate::calculus::tables::{Constraints, ForeignKey, Table};
use crate::semantics::check::Scope;
use crate::support::error::Result;
use crate::support::limits::Watch;

/// Why a declared constraint may not hold of a table's own rows.
#[derive(Clone, Copy)]
pub enum Waiver {
    NotValid,
    Broken,
    RowSecurity,
}

pub struct Kept {
    /// Each foreign key here has a parent with that key.
    pub constraints: Constraints,
    pub waived: Vec<(Name, Waiver)>,
}

/// The constraints that each of the table's own rows was held to when it was stored.
pub fn kept(name: &Name, scope: &Scope, watch: &Watch) -> Result<Kept> {
    let mut constraints = scope.tables.table(name)?.constraints().clone();
    let not_valid = constraints.checks.extract_if(.., |check| !check.is_validated);
    let mut waived: Vec<_> = not_valid.map(|check| (check.name, Waiver::NotValid)).collect();
    for key in std::mem::take(&mut constraints.foreign_keys) {
        let Some(key) = resolved(key, scope) else { continue };
        if !key.is_validated {
            waived.push((key.name, Waiver::NotValid));
        } else if scope.tables.table(&key.parent)?.constraints().has_row_security {
            waived.push((key.name, Waiver::RowSecurity));
        } else if is_broken(&key, name, scope, watch)? {
            waived.push((key.name, Waiver::Broken));
        } else {
            constraints.foreign_keys.push(key);
        }
    }
    Ok(Kept { constraints, waived })
}

/// `None` if the parent is missing, or has been replaced by a table without that key.
fn resolved(mut key: ForeignKey, scope: &Scope) -> Option<ForeignKey> {
    let parent = scope.tables.get(&key.parent)?.constraints();
    if key.parent_columns.is_empty() {
        key.parent_columns = parent.primary_key()?;
    }
    parent.key_on(&key.parent_columns)?;
    (key.parent_columns.len() == key.columns.len()).then_some(key)
}

fn is_broken(key: &ForeignKey, name: &Name, scope: &Scope, watch: &Watch) -> Result<bool> {
    let table = scope.tables.table(name)?;
    if !scope.tables.catalogue().has_unchecked_references || table.is_remote() {
        return Ok(false);
    }
    let mut scope = scope.clone();
    let mut writer = Writer::new(&mut scope, watch);
    for row in table.own_records(watch)? {
        watch.poll()?;
        writer.refer_by(name, table, key, &row)?;
        if !writer.doubts.is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// An empty table with only the facts about all that a query on `name` reads, now or later.
pub fn assumed(name: &Name, scope: &Scope, watch: &Watch) -> Result<Table> {
    let table = scope.tables.table(name)?;
    let mut facts = kept(name, scope, watch)?.constraints;
    // The schema says already what a domain's `NOT NULL` does.
    facts.checks.retain(|own| !own.condition.reads_clock() && own.required_column().is_none());
    let is_char =
        |table: &Table, label: &Name| table.column_type(label).is_ok_and(|own| own.ty.is_char());
    facts.foreign_keys.retain(|key| {
        let Some(parent) = scope.tables.get(&key.parent) else { return false };
        let mut pairs = key.columns.iter().zip(&key.parent_columns);
        pairs.all(|(own, other)| is_char(table, own) || !is_char(parent, other))
    });
    if table.is_remote() {
        // Its engine may not mind sizes.
        facts.types.clear();
    }
    for child in scope.tables.family(name).iter().skip(1) {
        let own = kept(child, scope, watch)?.constraints;
        facts.checks.retain(|check| own.has_check(check));
        facts.foreign_keys.retain(|key| own.foreign_keys.contains(key));
        facts.types.retain(|label, ty| own.types.get(label) == Some(ty));
        facts.defaults.clear();
        facts.keys.clear();
    }
    Ok(Table::of_records(table.visible_schema(), &[])?.declared(facts))
}
