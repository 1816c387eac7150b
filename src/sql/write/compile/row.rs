//! The SQL for a value without collections: one expression for each of its
//! [columns](crate::sql::write::columns).

use crate::calculus::{Base, Name, Type, Value};
use crate::sql::write::columns::Layout;
use crate::sql::write::tree::{Expr, FALSE, TRUE};
use crate::support::error::{Error, Result};
use std::rc::Rc;

#[derive(Clone)]
pub enum FlatValue {
    /// A base value, or an option of one.
    Cell(Expr),
    /// A condition, never null, that is false for the null record; and the fields, which are then
    /// all null.
    Record(Expr, Vec<(Name, FlatValue)>),
    /// Any other option: whether it is present, and its payload.
    Option(Expr, Rc<FlatValue>),
}

impl FlatValue {
    pub fn record(fields: Vec<(Name, FlatValue)>) -> FlatValue {
        FlatValue::Record(TRUE, fields)
    }

    /// Takes its cells from `cell`, in the order of the columns. A record that has no column to
    /// say so is present when `present` holds.
    fn build(
        layout: &Layout,
        present: &Expr,
        cell: &mut impl FnMut(Base) -> Result<Expr>,
    ) -> Result<FlatValue> {
        Ok(match layout {
            Layout::Cell(base) | Layout::OptionalCell(base) => FlatValue::Cell(cell(*base)?),
            Layout::Record(fields) => {
                let mut row = Vec::new();
                for (label, layout) in fields {
                    row.push((label.clone(), FlatValue::build(layout, present, cell)?));
                }
                FlatValue::Record(present.clone(), row)
            }
            Layout::Nullable(record) => {
                FlatValue::build(record, &cell(Base::Bool)?.is(Value::TRUE), cell)?
            }
            Layout::Option(payload) => FlatValue::Option(
                cell(Base::Bool)?,
                Rc::new(FlatValue::build(payload, &TRUE, cell)?),
            ),
        })
    }

    /// `null` or `none`, at the type `ty`.
    pub fn missing(ty: &Type) -> Result<FlatValue> {
        let mut null = |base| Ok(Expr::Null(base));
        match Layout::of(ty)? {
            Layout::Option(payload) => {
                Ok(FlatValue::Option(FALSE, Rc::new(FlatValue::build(&payload, &TRUE, &mut null)?)))
            }
            layout => FlatValue::build(&layout, &FALSE, &mut null),
        }
    }

    pub fn from_cells(layout: &Layout, cells: impl IntoIterator<Item = Expr>) -> Result<FlatValue> {
        FlatValue::null_unless(&TRUE, layout, cells)
    }

    /// The row of `cells`, which are all null unless `present` holds.
    pub fn null_unless(
        present: &Expr,
        layout: &Layout,
        cells: impl IntoIterator<Item = Expr>,
    ) -> Result<FlatValue> {
        let mut cells = cells.into_iter();
        FlatValue::build(layout, present, &mut |_| {
            cells.next().ok_or_else(|| Error::internal("a SQL row has too few columns"))
        })
    }

    pub fn field(&self, label: &Name) -> Result<&FlatValue> {
        if let FlatValue::Record(_, fields) = self
            && let Some((_, field)) = fields.iter().find(|(l, _)| l == label)
        {
            return Ok(field);
        }
        Err(Error::internal(format!("a SQL row has no field `{label}`")))
    }

    /// The same row, with `new` for the label `old` if it has such a field.
    pub fn relabelled(mut self, old: &Name, new: &Name) -> FlatValue {
        if let FlatValue::Record(_, fields) = &mut self
            && let Some((label, _)) = fields.iter_mut().find(|(label, _)| label == old)
        {
            *label = new.clone();
        }
        self
    }

    /// The layout for any of `rows`, which have the type `ty`.
    pub fn layout(ty: &Type, rows: &[&FlatValue]) -> Result<Layout> {
        rows.iter().try_fold(Layout::of(ty)?, |layout, row| row.widen(layout, &TRUE))
    }

    /// `layout`, with a column for each record that may be null though `around` holds.
    fn widen(&self, layout: Layout, around: &Expr) -> Result<Layout> {
        let FlatValue::Record(present, _) = self else { return Ok(layout) };
        Ok(match layout {
            Layout::Nullable(record) => Layout::Nullable(Box::new(self.widen(*record, present)?)),
            Layout::Record(_) if present != around => {
                Layout::Nullable(Box::new(self.widen(layout, present)?))
            }
            Layout::Record(fields) => {
                let mut widened = Vec::new();
                for (label, layout) in fields {
                    let layout = self.field(&label)?.widen(layout, present)?;
                    widened.push((label, layout));
                }
                Layout::Record(widened)
            }
            Layout::Cell(_) | Layout::OptionalCell(_) | Layout::Option(_) => return Err(misfit()),
        })
    }

    /// In the order of `layout`, which need not be this row's own.
    pub fn cells(&self, layout: &Layout) -> Result<Vec<Expr>> {
        let after = |flag: &Expr, rest: Vec<Expr>| [vec![flag.clone()], rest].concat();
        Ok(match (self, layout) {
            (FlatValue::Cell(e), Layout::Cell(_) | Layout::OptionalCell(_)) => vec![e.clone()],
            (FlatValue::Record(..), Layout::Record(fields)) => {
                let cells = fields.iter().map(|(label, layout)| self.field(label)?.cells(layout));
                cells.collect::<Result<Vec<_>>>()?.concat()
            }
            (FlatValue::Record(present, _), Layout::Nullable(record)) => {
                after(present, self.cells(record)?)
            }
            (FlatValue::Option(present, row), Layout::Option(payload)) => {
                after(present, row.cells(payload)?)
            }
            _ => return Err(misfit()),
        })
    }

    /// `a` if `condition` is true and otherwise `b`, column by column.
    pub fn choose(condition: &Expr, a: &FlatValue, b: &FlatValue) -> Result<FlatValue> {
        let either = |a: &Expr, b: &Expr| condition.choose(a.clone(), b.clone());
        Ok(match (a, b) {
            (FlatValue::Cell(a), FlatValue::Cell(b)) => FlatValue::Cell(either(a, b)),
            (FlatValue::Record(has_a, fields), FlatValue::Record(has_b, _)) => {
                let mut chosen = Vec::new();
                for (label, a) in fields {
                    chosen.push((label.clone(), FlatValue::choose(condition, a, b.field(label)?)?));
                }
                FlatValue::Record(either(has_a, has_b), chosen)
            }
            (FlatValue::Option(has_a, a), FlatValue::Option(has_b, b)) => FlatValue::Option(
                either(has_a, has_b),
                Rc::new(FlatValue::choose(condition, a, b)?),
            ),
            _ => return Err(misfit()),
        })
    }
}

#[track_caller]
fn misfit() -> Error {
    Error::internal("a SQL row does not fit its type")
}
