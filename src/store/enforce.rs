//! Holding the rows that a statement stores to their table's [`Rules`], and saying what they break.

use super::rows::Revised;
use super::rules::{Rules, Violation, slot};
use super::writer::Writer;
use crate::calculus::syntax::show;
use crate::calculus::tables::{ColumnDefault, KeyKind, KeyPart, Numbering, Table, TableBuilder};
use crate::calculus::{Name, Value};
use crate::support::error::{Error, Result};
use crate::support::wording::{abridge, join};
use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Arc;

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

pub fn cells(table: &Table, row: &Value, labels: &[Name]) -> Result<Vec<Value>> {
    labels.iter().map(|label| Ok(row.as_record()?[slot(table.schema(), label)?].clone())).collect()
}

/// Whether `row` is new, or differs from `old` in these columns.
pub fn is_changed(
    table: &Table,
    old: Option<&Value>,
    row: &Value,
    labels: &[Name],
) -> Result<bool> {
    let Some(old) = old else { return Ok(true) };
    Ok(cells(table, old, labels)? != cells(table, row, labels)?)
}

pub fn refusal(violation: Violation, name: &Name, table: &Table) -> Error {
    let column = |slot: usize| {
        let label = table.schema().by_slot().nth(slot).map_or("", |(label, _)| label);
        format!("the column `{label}` of `{name}`")
    };
    match violation {
        Violation::Failure(error) => error,
        Violation::Type(slot, error) => {
            Error { message: format!("in {}, {}", column(slot), error.message), ..error }
        }
        Violation::Null(slot, row) => Error::new(format!("{} cannot hold null", column(slot)))
            .help(format!("the row would be {}", shown(&row, table))),
        Violation::Check(position, row) => {
            let (check, row) = (&table.constraints().checks[position], shown(&row, table));
            Error::new(format!("the row {row} breaks the constraint `{}` of `{name}`", check.name))
                .help(format!("`{}` is false", check.condition.source))
        }
        Violation::Key(position, cells) => {
            let key = &table.constraints().keys[position];
            let kind = match key.kind {
                KeyKind::Primary => "primary key",
                KeyKind::Unique => "key",
                KeyKind::Index => "index",
            };
            let parts = key.parts.iter().map(|part| match part {
                KeyPart::Column(label) => show::label(label),
                KeyPart::Computed(formula) => formula.source.clone(),
            });
            let help = "under NULLS NOT DISTINCT, a null counts as the same as a null";
            Error::new(format!(
                "the {kind} `{}` of `{name}` must be unique, and two rows would have {}",
                key.name,
                equations(parts, &cells)
            ))
            .maybe_help(cells.iter().any(Value::is_null).then_some(help))
        }
    }
}

impl Writer<'_> {
    pub fn rules(&mut self, name: &Name, table: &Table) -> Result<Rc<Rules>> {
        // A table that is revised gets a schema of its own.
        if let Some(known) = self.rules.get(name)
            && Arc::ptr_eq(&known.fields, table.schema())
        {
            return Ok(known.clone());
        }
        let rules = Rc::new(Rules::new(table.schema(), table.constraints(), self.scope)?);
        self.rules.insert(name.clone(), rules.clone());
        Ok(rules)
    }

    /// The row that `table` stores for these `cells`, which are in the order of its slots.
    pub fn complete(&mut self, name: &Name, table: &Table, mut cells: Vec<Value>) -> Result<Value> {
        for (cell, (label, ty)) in cells.iter_mut().zip(table.schema().by_slot()) {
            if cell.is_null() && ty.is_option() && !ty.is_nullable() {
                *cell = Value::None;
            }
            if let Some(ColumnDefault::Sequence(sequence, Numbering::Automatic)) =
                table.constraints().defaults.get(label)
            {
                self.number(sequence, cell)?;
            }
        }
        self.rules(name, table)?.complete(cells).map_err(|why| refusal(why, name, table))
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

    /// Holds `row`, which replaces `old` if there is one, to all its table's constraints but the keys.
    pub fn admit(
        &mut self,
        name: &Name,
        table: &Table,
        old: Option<&Value>,
        row: &Value,
    ) -> Result<()> {
        self.rules(name, table)?.check_all(row).map_err(|why| refusal(why, name, table))?;
        self.mind_skipped(name, table, old, row)?;
        let is_minded = self.scope.tables.catalogue().minds_references(name);
        for key in table.constraints().foreign_keys.iter().filter(|_| is_minded) {
            if is_changed(table, old, row, &key.columns)? {
                self.refer_by(name, table, key, row)?;
            }
        }
        Ok(())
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
        let rules = self.rules(name, table)?;
        for position in 0..rules.keys.len() {
            if let Some(cells) = rules.key(position, &row)?
                && !rows.claim(position, Value::Record(cells[..].into()))
            {
                return Err(refusal(Violation::Key(position, cells), name, table));
            }
        }
        rows.push(row);
        Ok(())
    }

    /// PostgreSQL checks a key as each row changes, unless the key is deferrable. So a row cannot
    /// take the value that a later one has yet to give up.
    pub fn take_keys_in_turn(
        &mut self,
        name: &Name,
        table: &Table,
        revised: &[Revised],
    ) -> Result<()> {
        let (rules, keys) = (self.rules(name, table)?, &table.constraints().keys);
        for position in (0..keys.len()).filter(|position| !keys[*position].is_deferrable) {
            let mut held_later = HashSet::new();
            for Revised { old, new } in revised.iter().rev() {
                let Some(new) = new else { continue };
                if let Some(cells) =
                    rules.key(position, new)?.filter(|own| held_later.contains(own))
                {
                    return Err(refusal(Violation::Key(position, cells), name, table)
                        .help("a key is checked as each row changes, unless it is DEFERRABLE"));
                }
                held_later.extend(rules.key(position, old)?);
            }
        }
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
        let mut rows = TableBuilder::default();
        for record in records {
            self.push(name, table, &mut rows, record)?;
        }
        Ok(rows)
    }
}
