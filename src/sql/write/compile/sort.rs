//! The keys of an ORDER BY that sorts rows as the evaluator does: by the fields that are asked for,
//! and then by the whole row as a value.

use super::row::FlatValue;
use crate::calculus::operation::{Direction, Order};
use crate::calculus::{Base, Type};
use crate::sql::Dialect;
use crate::sql::write::prims::by_code_point;
use crate::sql::write::query::{Select, SortKey};
use crate::sql::write::refuse_to_compare;
use crate::sql::write::tree::Expr;
use crate::support::error::{Error, Result};

#[derive(Clone, Copy)]
pub struct Sort {
    pub base: Base,
    direction: Direction,
}

/// The most significant comes first. None is a constant, and none comes twice.
pub struct Keys(pub Vec<(Expr, Sort)>);

impl Keys {
    /// Those that are asked for, of rows of the type `ty`.
    pub fn of_order(row: &FlatValue, ty: &Type, order: &Order) -> Result<Keys> {
        let mut keys = Keys(Vec::new());
        for (label, direction) in &order.0 {
            keys.add(row.field(label)?, ty.field_type(label)?, *direction)?;
        }
        Ok(keys)
    }

    /// With those that break every tie.
    pub fn new(row: &FlatValue, ty: &Type, order: &Order) -> Result<Keys> {
        let mut keys = Keys::of_order(row, ty, order)?;
        keys.add(row, ty, Direction::Ascending)?;
        Ok(keys)
    }

    fn add(&mut self, row: &FlatValue, ty: &Type, direction: Direction) -> Result<()> {
        // What is present comes before what is missing, but true after false.
        let opposite = match direction {
            Direction::Ascending => Direction::Descending,
            Direction::Descending => Direction::Ascending,
        };
        match row {
            FlatValue::Cell(e) => {
                let base = ty.scalar().ok_or_else(|| Error::internal("a key has no base type"))?;
                self.push(e, Sort { base, direction });
            }
            FlatValue::Record(present, _) => {
                self.push(present, Sort { base: Base::Bool, direction: opposite });
                for (label, ty) in ty.as_record()?.by_slot() {
                    self.add(row.field(label)?, ty, direction)?;
                }
            }
            FlatValue::Option(present, payload) => {
                self.push(present, Sort { base: Base::Bool, direction: opposite });
                self.add(payload, ty.inner(), direction)?;
            }
        }
        Ok(())
    }

    pub fn then_by(&mut self, e: &Expr, base: Base) {
        self.push(e, Sort { base, direction: Direction::Ascending });
    }

    fn push(&mut self, e: &Expr, sort: Sort) {
        if !e.is_constant() && self.0.iter().all(|(other, _)| other != e) {
            self.0.push((e.clone(), sort));
        }
    }

    /// Drops the keys that cannot decide between two rows of `select`.
    pub fn keep_deciding(&mut self, select: &Select) {
        let varies =
            |e: &Expr| e.is_per_group() || select.from.iter().any(|item| e.mentions(&item.alias));
        self.0.retain(|(e, _)| varies(e));
        // Different groups have different keys.
        if let Some(grouping) = &select.grouping {
            let position = |key: &Expr| self.0.iter().position(|(e, _)| e == key);
            let positions: Option<Vec<usize>> = grouping.keys.iter().map(position).collect();
            if let Some(last) = positions.into_iter().flatten().max() {
                self.0.truncate(last + 1);
            }
        }
    }

    pub fn written(self, dialect: Dialect) -> Result<Vec<SortKey>> {
        let key = |(e, Sort { base, direction })| {
            refuse_to_compare(&Type::Base(base), dialect)?;
            Ok(SortKey { by: by_code_point(e, base, dialect), direction })
        };
        self.0.into_iter().map(key).collect()
    }
}
