//! Which databases are legal, and how to make one so.
//!
//! A search chooses rows only for the tables that the queries read. A row that refers to a missing
//! one is not refused: the missing row is added, with plain values in its other columns. So one row
//! of `takes` brings a `student`, who brings a `department`.

use super::declared::Declared;
use super::trial::Rows;
use super::unchecked::{Skipped, skipped};
use crate::calculus::tables::{Match, Size, SqlType};
use crate::calculus::{Base, Type, Value, scalar};
use crate::semantics::check::Scope;
use crate::store::{Claims, RowTerm, Rules, if_legal};
use crate::support::error::{Error, Result, attempt};
use crate::support::limits::Watch;
use crate::verify::pool::{around, fresh_values};
use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

/// How many ways to fill a missing row are tried.
const FILLINGS: usize = 24;
/// How many rows may be added for each that was given. References can go round for ever.
const ADDED_PER_ROW: usize = 32;

/// A column, as the position of its table and its slot there.
pub type Place = (usize, usize);

/// A foreign key, by positions.
pub struct Reference {
    pub child: usize,
    pub slots: Vec<usize>,
    pub parent: usize,
    pub parent_slots: Vec<usize>,
    matching: Match,
}

pub struct Legality {
    /// Those that are read come first.
    pub declared: Vec<Arc<Declared>>,
    pub rules: Vec<Rules>,
    pub skipped: Vec<Skipped>,
    pub scope: Scope,
    pub references: Vec<Reference>,
    /// By table and slot: values that the column admits, the plainest first. Empty if it is nested.
    plain: Vec<Vec<Vec<Value>>>,
    is_free: bool,
}

/// `value` as a value of `base`, as when an int refers to a decimal. `None` if it has no equal.
pub fn at_base(value: &Value, base: Option<Base>) -> Result<Option<Value>> {
    let (Some(_), Some(base)) = (value.base(), base) else { return Ok(Some(value.clone())) };
    let converted = attempt(scalar::convert(value, base))?;
    Ok(converted.filter(|converted| scalar::same(converted, value)))
}

pub fn cells_at(row: &Value, slots: &[usize]) -> Result<Vec<Value>> {
    let cells = row.as_record()?;
    Ok(slots.iter().map(|slot| cells[*slot].clone()).collect())
}

/// Whether the column's type allows `value`, and so does each check on that column alone.
fn admits(rules: &Rules, slot: usize, value: &Value) -> Result<bool> {
    let is_own = |(_, check): &(usize, &RowTerm)| check.slots.iter().eq([&slot]);
    for (position, _) in rules.checks.iter().enumerate().filter(is_own) {
        let mut cells = vec![Value::Null; rules.types.len()];
        cells[slot] = value.clone();
        if if_legal(rules.check(position, &Value::Record(cells.into())))?.is_none() {
            return Ok(false);
        }
    }
    rules.fits(slot, value)
}

/// A database on its way to being legal.
struct Draft {
    rows: Rows,
    claims: Vec<Claims>,
    /// For each reference, the values that its parent has.
    targets: Vec<HashSet<Vec<Value>>>,
    /// The rows whose references are yet to be followed, each with its table.
    pending: Vec<(usize, Value)>,
}

impl Legality {
    /// Each column gets up to `values` plain values.
    pub fn new(
        declared: Vec<Arc<Declared>>,
        values: usize,
        scope: &Scope,
        watch: &Watch,
    ) -> Result<Legality> {
        let mut references = Vec::new();
        for (child, table) in declared.iter().enumerate() {
            for key in &table.constraints.foreign_keys {
                let parent = declared.iter().position(|other| other.name == key.parent);
                let parent = parent.ok_or_else(|| Error::internal("a parent was left out"))?;
                references.push(Reference {
                    child,
                    slots: table.slots(&key.columns)?,
                    parent,
                    parent_slots: declared[parent].slots(&key.parent_columns)?,
                    matching: key.matching,
                });
            }
        }
        let is_free = declared
            .iter()
            .all(|table| table.constraints.types.is_empty() && !table.constraints.restricts_rows());
        let rules =
            declared.iter().map(|table| Rules::new(&table.fields, &table.constraints, scope));
        let (rules, plain) = (rules.collect::<Result<_>>()?, Vec::new());
        let (skipped, scope) = (skipped(&declared, scope, watch)?, scope.clone());
        let mut legality = Legality { declared, rules, skipped, scope, references, plain, is_free };
        for table in 0..legality.rules.len() {
            let slots = 0..legality.rules[table].types.len();
            let plain = slots.map(|slot| legality.find_plain((table, slot), values));
            let plain = plain.collect::<Result<_>>()?;
            legality.plain.push(plain);
        }
        Ok(legality)
    }

    pub fn base(&self, (table, slot): Place) -> Option<Base> {
        self.rules[table].fields.by_slot().nth(slot)?.1.scalar()
    }

    /// What it costs to hold one row to its table's rules.
    pub fn work_per_row(&self, table: usize) -> usize {
        let Rules { fields, checks, generated, keys, .. } = &self.rules[table];
        let formulas = checks.iter().chain(generated.iter().map(|(_, formula)| formula));
        let formulas = formulas.chain(keys.iter().flat_map(|key| key.formulas()));
        2 * fields.len() + 10 * keys.len() + formulas.map(|m| m.term.size()).sum::<usize>()
    }

    /// `value` as the column stores it, or else the greatest whole number that a `numeric` can hold.
    pub fn fitted(&self, (table, slot): Place, value: &Value) -> Result<Option<Value>> {
        let greatest = || {
            let Size::Digits { precision, scale } = self.rules[table].types[slot].as_ref()?.size
            else {
                return None;
            };
            let limit = 10_i128.checked_pow(u32::try_from(precision - scale).ok()?)?;
            Some(Value::Decimal((limit - 1).into()))
        };
        Ok(if_legal(self.rules[table].cell(slot, value.clone()))?.or_else(greatest))
    }

    pub fn plain(&self, (table, slot): Place) -> &[Value] {
        &self.plain[table][slot]
    }

    /// The column, and all that it refers to, directly or not.
    fn reach(&self, place: Place) -> Vec<Place> {
        let (mut places, mut done) = (vec![place], 0);
        while let Some(&(table, slot)) = places.get(done) {
            for reference in self.references.iter().filter(|reference| reference.child == table) {
                let pairs = reference.slots.iter().zip(&reference.parent_slots);
                for (_, target) in pairs.filter(|(own, _)| **own == slot) {
                    if !places.contains(&(reference.parent, *target)) {
                        places.push((reference.parent, *target));
                    }
                }
            }
            done += 1;
        }
        places
    }

    /// Whether the column can hold `value`, as far as that can be told without the rest of a row.
    pub fn admits(&self, place: Place, value: &Value) -> Result<bool> {
        if self.is_free {
            return Ok(true);
        }
        let places = if value.is_null() { vec![place] } else { self.reach(place) };
        for (table, slot) in places {
            match at_base(value, self.base((table, slot)))? {
                Some(value) if admits(&self.rules[table], slot, &value)? => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// The constants in the checks on a column and on those that it refers to.
    pub fn constants(&self, place: Place) -> BTreeSet<Value> {
        let mut found = BTreeSet::new();
        for (table, slot) in self.reach(place) {
            for check in self.rules[table].checks.iter().filter(|check| check.slots.contains(&slot))
            {
                check.term.visit(&mut |m| {
                    found.extend(m.constant().filter(|value| value.base().is_some()).cloned())
                });
            }
        }
        found
    }

    fn find_plain(&self, place: Place, wanted: usize) -> Result<Vec<Value>> {
        let Some(base) = self.base(place) else { return Ok(Vec::new()) };
        let mut found = Vec::new();
        let mut offer = |candidates: Vec<Value>| -> Result<bool> {
            for value in candidates {
                if found.len() < wanted && !found.contains(&value) && self.admits(place, &value)? {
                    found.push(value);
                }
            }
            Ok(found.len() == wanted)
        };
        if offer(self.stored_values(place, wanted))? {
            return Ok(found);
        }
        let ty = self.rules[place.0].types[place.1].as_ref().map(|t| &t.ty);
        if let Some(SqlType::Enum(labels)) = ty {
            offer(labels.iter().map(Value::string).collect())?;
        } else if ty == Some(&SqlType::Uuid) {
            let uuid = |n| Value::string(format!("00000000-0000-0000-0000-{n:012}"));
            offer((0..wanted).map(uuid).collect())?;
        } else if !offer(fresh_values(base, wanted)?)? {
            offer(around(base, &self.constants(place), wanted)?)?;
        }
        Ok(found)
    }

    /// The rows as they are stored, with those that they refer to; `None` if they are not legal.
    /// `given` has the rows of the first tables, and the others start empty.
    pub fn completed(&self, given: &[Vec<Value>], work: &mut usize) -> Result<Option<Rows>> {
        if self.is_free {
            return Ok(Some(given.to_vec()));
        }
        let mut draft = Draft {
            rows: vec![Vec::new(); self.rules.len()],
            claims: self.rules.iter().map(|_| Claims::default()).collect(),
            targets: vec![HashSet::new(); self.references.len()],
            pending: Vec::new(),
        };
        for (table, rows) in given.iter().enumerate() {
            for row in rows {
                if !self.add(table, row, &mut draft, work)? {
                    return Ok(None);
                }
            }
        }
        let (most, mut done) = (draft.pending.len() * ADDED_PER_ROW, 0);
        while let Some((table, row)) = draft.pending.get(done).cloned() {
            done += 1;
            for position in 0..self.references.len() {
                if self.references[position].child == table
                    && (done > most || !self.follow(position, &row, &mut draft, work)?)
                {
                    return Ok(None);
                }
            }
        }
        Ok(Some(draft.rows))
    }

    /// Whether the table takes the row.
    fn add(&self, table: usize, row: &Value, draft: &mut Draft, work: &mut usize) -> Result<bool> {
        let rules = &self.rules[table];
        *work += self.work_per_row(table);
        let Some(row) = if_legal(rules.row(row.as_record()?.to_vec()))? else { return Ok(false) };
        if if_legal(rules.claim(&row, &mut draft.claims[table]))?.is_none() {
            return Ok(false);
        }
        for (reference, targets) in self.references.iter().zip(&mut draft.targets) {
            if reference.parent == table {
                *work += 5;
                targets.insert(cells_at(&row, &reference.parent_slots)?);
            }
        }
        draft.rows[table].push(row.clone());
        draft.pending.push((table, row));
        Ok(true)
    }

    /// Whether `row` satisfies the reference at `position`, once any missing row is added.
    fn follow(
        &self,
        position: usize,
        row: &Value,
        draft: &mut Draft,
        work: &mut usize,
    ) -> Result<bool> {
        let Reference { slots, parent, parent_slots, matching, .. } = &self.references[position];
        *work += 10;
        let mut key = cells_at(row, slots)?;
        if key.iter().any(Value::is_null) {
            return Ok(*matching == Match::Simple || key.iter().all(Value::is_null));
        }
        for (cell, slot) in key.iter_mut().zip(parent_slots) {
            let Some(converted) = at_base(cell, self.base((*parent, *slot)))? else {
                return Ok(false);
            };
            *cell = converted;
        }
        if draft.targets[position].contains(&key) {
            return Ok(true);
        }
        for filling in 0..FILLINGS {
            let mut cells = self.filled(*parent, filling, draft.rows[*parent].len())?;
            for (cell, slot) in key.iter().zip(parent_slots) {
                cells[*slot] = cell.clone();
            }
            if self.add(*parent, &Value::Record(cells.into()), draft, work)? {
                // Storing may have rounded the key, or generated another.
                return Ok(draft.targets[position].contains(&key));
            }
        }
        Ok(false)
    }

    /// The cells of a row that is to follow `rows` others. The first filling is the same for every
    /// row, so that they share their own parents; the second suits keys; the last has nulls.
    fn filled(&self, table: usize, filling: usize, rows: usize) -> Result<Vec<Value>> {
        let mut rng = fastrand::Rng::with_seed((filling * 1000 + rows) as u64);
        let cell = |((_, ty), plain): (&(_, Type), &Vec<Value>)| match filling {
            _ if ty.is_option() && (plain.is_empty() || filling + 1 == FILLINGS) => Ok(Value::Null),
            _ if plain.is_empty() => Value::default_of(ty),
            0 | 1 => Ok(plain[filling * rows % plain.len()].clone()),
            _ => Ok(plain[rng.u32(..plain.len() as u32) as usize].clone()),
        };
        self.rules[table].fields.by_slot().zip(&self.plain[table]).map(cell).collect()
    }
}
