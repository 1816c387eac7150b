//! SQL's three-valued `in`: by a scan for one test, and by a hash table for many.

use super::index::{Groups, canonical, has_null};
use super::{Executor, Flow};
use crate::calculus::{Collection, Type, Value, scalar};
use crate::plan::tree::{Memo, Plan, ShortCircuit};
use crate::support::error::Result;
use foldhash::{HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

impl Executor<'_> {
    pub(super) fn scanned_in(
        &mut self,
        [tested, collection]: &[Plan; 2],
        short_circuit: ShortCircuit,
    ) -> Result<Value> {
        let tested = self.value(tested)?;
        let mut truth = Some(false);
        self.emit(collection, &mut |_, element| {
            truth = scalar::any([truth, scalar::equal(&tested, &element)]);
            Ok(if truth == Some(true) { short_circuit.flow() } else { Flow::Continue })
        })?;
        Ok(Value::from_truth(truth))
    }

    pub(super) fn hashed_in(
        &mut self,
        [tested, collection]: &[Plan; 2],
        element: &Type,
        memo: &Memo,
    ) -> Result<Value> {
        let tested = self.value(tested)?;
        Ok(Value::from_truth(self.hashed(collection, element, memo)?.test(tested, element)))
    }

    /// A set whose elements have the type `ty`.
    pub(super) fn hashed(&mut self, set: &Plan, ty: &Type, memo: &Memo) -> Result<Arc<HashedSet>> {
        self.cached(memo, |own| {
            let mut hashed = HashedSet::default();
            for element in own.unsorted(set, Collection::Set)?.iter() {
                hashed.add(element.into_owned(), ty);
            }
            Ok(hashed)
        })
    }
}

/// Which leaves of a row are null.
type NullMask = Vec<bool>;
type Overlaps = HashMap<(NullMask, NullMask), HashSet<Vec<Value>>>;

/// A set made ready for SQL's three-valued `in`.
#[derive(Default)]
pub struct HashedSet {
    /// The elements without a null.
    non_null: Groups,
    has_null: bool,
    /// Rows, as lists of their leaves, by where their nulls are.
    rows: HashMap<NullMask, Vec<Vec<Value>>>,
    /// For the rows of one mask and the tests of another: the leaves that neither has null.
    overlaps: Mutex<Overlaps>,
}

/// The cells of a row of type `ty`. To `=`, the null record is like a record of nulls.
fn leaves(value: &Value, ty: &Type) -> Vec<Value> {
    let Type::Record(fields) = ty else { return vec![value.clone()] };
    let types = fields.by_slot().map(|(_, ty)| ty);
    match value {
        Value::Record(slots) => slots.iter().zip(types).flat_map(|(v, ty)| leaves(v, ty)).collect(),
        _ => types.flat_map(|ty| leaves(value, ty)).collect(),
    }
}

impl HashedSet {
    fn add(&mut self, element: Value, ty: &Type) {
        let element = canonical(element);
        let row = ty.fields().map(|_| leaves(&element, ty));
        if has_null(&element) {
            self.has_null = true;
        } else {
            let next_group = self.non_null.len();
            let is_duplicate = self.non_null.add(&element) as usize != next_group;
            if is_duplicate {
                return;
            }
        }
        if let Some(row) = row {
            self.rows.entry(row.iter().map(Value::is_null).collect()).or_default().push(row);
        }
    }

    /// `None` is unknown.
    pub fn test(&self, value: Value, ty: &Type) -> Option<bool> {
        let value = canonical(value);
        let is_non_null = !has_null(&value);
        if is_non_null && self.non_null.find(&value).is_some() {
            return Some(true);
        }
        let may_match = if is_non_null && !self.has_null {
            false
        } else if ty.fields().is_some() {
            self.overlaps(&leaves(&value, ty))
        } else {
            self.has_null || self.non_null.len() > 0
        };
        if may_match { None } else { Some(false) }
    }

    /// Whether some row agrees with `tested` wherever neither is null.
    fn overlaps(&self, tested: &[Value]) -> bool {
        let own: NullMask = tested.iter().map(Value::is_null).collect();
        self.rows.iter().any(|(mask, rows)| {
            let shared = |row: &[Value]| {
                (0..row.len())
                    .filter(|&i| !own[i] && !mask[i])
                    .map(|i| row[i].clone())
                    .collect::<Vec<_>>()
            };
            let mut overlaps = self.overlaps.lock().unwrap_or_else(PoisonError::into_inner);
            overlaps
                .entry((mask.clone(), own.clone()))
                .or_insert_with(|| rows.iter().map(|row| shared(row)).collect())
                .contains(&shared(tested))
        })
    }
}
