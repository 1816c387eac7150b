//! The constraints that a table can check by itself: types, `NOT NULL`, `CHECK` and keys.

use super::writer::Writer;
use crate::calculus::syntax::show;
use crate::calculus::tables::{
    Check, ColumnDefault, Key, KeyKind, KeyPart, Nulls, Numbering, Table, TableBuilder,
};
use crate::calculus::{Name, Value};

use crate::support::error::{Error, Result};
use crate::support::wording::{abridge, join};

/// A row in a message is cut to this many characters.
const ROW_WIDTH: usize = 200;

pub fn shown(row: &Value, table: &Table) -> String {
    abridge(show::cells(row, &table.row_type().implicit(), ROW_WIDTH), ROW_WIDTH)
}

/// `a = 1 and b = null`
pub fn equations(names: impl IntoIterator<Item = String>, cells: &[Value]) -> String {
    let equation = |(name, cell)| format!("{name} = {}", abridge(show::constant(cell), ROW_WIDTH));
    join(names.into_iter().zip(cells).map(equation), " and ")
}

pub fn slot(table: &Table, label: &Name) -> Result<usize> {
    table.schema().slot(label).ok_or_else(|| Error::internal("a constraint has lost its column"))
}

pub fn cells(table: &Table, row: &Value, labels: &[Name]) -> Result<Vec<Value>> {
    labels.iter().map(|label| Ok(row.as_record()?[slot(table, label)?].clone())).collect()
}

impl Writer<'_> {
    /// The row that `table` stores for these `cells`, which are in the order of its slots.
    pub fn complete(&mut self, name: &Name, table: &Table, mut cells: Vec<Value>) -> Result<Value> {
        let constraints = table.constraints();
        for (cell, (label, ty)) in cells.iter_mut().zip(table.schema().by_slot()) {
            if cell.is_null() && ty.is_option() && !ty.is_nullable() {
                *cell = Value::None;
            }
            match constraints.defaults.get(label) {
                Some(ColumnDefault::Generated(_)) => continue,
                Some(ColumnDefault::Sequence(sequence, Numbering::Automatic)) => {
                    self.number(sequence, cell)?
                }
                _ => {}
            }
            self.fit(name, table, label, cell)?;
        }
        for (label, default) in &constraints.defaults {
            if let ColumnDefault::Generated(formula) = default {
                let mut cell = self.compute(formula, &Value::Record(cells[..].into()), table)?;
                self.fit(name, table, label, &mut cell)?;
                cells[slot(table, label)?] = cell;
            }
        }
        let row = Value::Record(cells.into());
        for (label, ty, cell) in table.schema().with_values(row.as_record()?) {
            if cell.is_null() && !ty.is_option() {
                return Err(Error::new(format!(
                    "the column `{label}` of `{name}` cannot hold null"
                ))
                .help(format!("the row would be {}", shown(&row, table))));
            }
        }
        Ok(row)
    }

    /// `AUTOINCREMENT`: a null gets the next number, and the sequence passes any number given.
    fn number(&mut self, name: &Name, cell: &mut Value) -> Result<()> {
        if cell.is_null() {
            *cell = Value::Int(self.next_number(name)?);
            return Ok(());
        }
        let sequence = self.scope.tables.catalogue_mut().sequence(name)?;
        if i128::from(cell.as_int()?) >= sequence.next {
            sequence.go_on_after(cell.as_int()?);
        }
        Ok(())
    }

    fn fit(&mut self, name: &Name, table: &Table, label: &Name, cell: &mut Value) -> Result<()> {
        let Some(ty) = table.constraints().types.get(label).filter(|_| !cell.is_null()) else {
            return Ok(());
        };
        let in_column = |error: Error| {
            let message = format!("in the column `{label}` of `{name}`, {}", error.message);
            Error { message, ..error }
        };
        let fitted = ty.fit(cell.clone()).map_err(in_column)?;
        *cell = fitted.value;
        fitted.excess.map(in_column).map_or(Ok(()), Err)
    }

    pub fn enforce(
        &mut self,
        checks: &[Check],
        name: &Name,
        table: &Table,
        row: &Value,
    ) -> Result<()> {
        for check in checks {
            if self.compute(&check.condition, row, table)?.as_truth()? == Some(false) {
                let error = Error::new(format!(
                    "the row {} breaks the constraint `{}` of `{name}`",
                    shown(row, table),
                    check.name
                ));
                let help = format!("`{}` is false", check.condition.source);
                return Err(error.help(help));
            }
        }
        Ok(())
    }

    /// The value of `key` in `row`; `None` if the row can clash with no other.
    fn key_value(&mut self, key: &Key, table: &Table, row: &Value) -> Result<Option<Vec<Value>>> {
        if let Some(filter) = &key.filter
            && !self.compute(filter, row, table)?.holds()?
        {
            return Ok(None);
        }
        let mut cells = Vec::with_capacity(key.parts.len());
        for part in &key.parts {
            cells.push(match part {
                KeyPart::Column(label) => row.as_record()?[slot(table, label)?].clone(),
                KeyPart::Computed(formula) => self.compute(formula, row, table)?,
            });
        }
        let is_apart = key.nulls == Nulls::Distinct && cells.iter().any(Value::is_null);
        Ok((!is_apart).then_some(cells))
    }

    /// Adds `row` to `rows`, unless another has one of its keys.
    pub fn push(
        &mut self,
        name: &Name,
        table: &Table,
        rows: &mut TableBuilder,
        row: Value,
    ) -> Result<()> {
        self.watch.poll()?;
        for (position, key) in table.constraints().keys.iter().enumerate() {
            if let Some(cells) = self.key_value(key, table, &row)?
                && !rows.claim(position, Value::Record(cells[..].into()))
            {
                return Err(clash(name, key, &cells));
            }
        }
        rows.push(row);
        Ok(())
    }

    /// The table's own rows, with the values of its keys.
    pub fn indexed<'t>(&mut self, name: &Name, table: &'t Table) -> Result<&'t TableBuilder> {
        let watch = self.watch;
        table.builder_or(|| self.index(name, table, table.own_records(watch)?))
    }

    pub fn index(
        &mut self,
        name: &Name,
        table: &Table,
        records: Vec<Value>,
    ) -> Result<TableBuilder> {
        let mut rows = TableBuilder::new(table.constraints());
        for record in records {
            self.push(name, table, &mut rows, record)?;
        }
        Ok(rows)
    }
}

fn clash(table: &Name, key: &Key, cells: &[Value]) -> Error {
    let kind = match key.kind {
        KeyKind::Primary => "primary key",
        KeyKind::Unique => "key",
        KeyKind::Index => "index",
    };
    let parts = key.parts.iter().map(|part| match part {
        KeyPart::Column(label) => show::label(label),
        KeyPart::Computed(formula) => formula.source.clone(),
    });
    let has_null = cells.iter().any(Value::is_null);
    Error::new(format!(
        "the {kind} `{}` of `{table}` must be unique, and two rows would have {}",
        key.name,
        equations(parts, cells)
    ))
    .maybe_help(has_null.then_some("under NULLS NOT DISTINCT, a null counts as the same as a null"))
}
