//! Queries, definitions and tables.

use super::{Call, Session, commands};
use crate::calculus::{Fields, Mode, Name, Term, Type, Value};
use crate::check::{Definition, check};
use crate::data::{Table, stored};
use crate::error::{Error, Result};
use crate::eval::evaluate;
use crate::nullable::tracked_type;
use crate::syntax::{Row, Statement, parse_statement, show};
use crate::words::count;
use std::sync::Arc;

impl Session {
    pub(super) fn statement(&mut self, call: &mut Call) -> Result<()> {
        if call.statement.starts_with(':') {
            return commands::dispatch(self, call);
        }
        match parse_statement(call.input)? {
            Statement::Query(term) => {
                let query = self.checked(&term, call)?;
                call.value(query.answer(self.value_of(&query.term)?));
            }
            Statement::Define { name, span, body } => {
                let query = self.checked(&body, call)?;
                let definition =
                    Definition::new(name, body, call.statement, self.mode, &self.scope.definitions);
                if query.result_mode() != self.mode {
                    return Err(Error::new("a `handle` gives an opt-mode value, so it cannot be named in null mode")
                        .at(query.term.span())
                        .help("switch with `:mode opt`, or store its result with `table NAME = handle ...`"));
                }
                let definition = Definition { is_function: query.term.ty().is_fun(), ..definition };
                self.scope.define(self.mode, definition).map_err(|error| error.at(span))?;
            }
            Statement::Declare { name, schema, rows } => {
                let records =
                    rows.iter().map(|row| self.record(&schema, row)).collect::<Result<Vec<_>>>()?;
                let table = Table::of_records(Arc::new(schema), &records);
                match table.fetched().map_or(0, |rows| rows.merged()) {
                    0 => {}
                    n => {
                        call.note(format!("a table is a set: {} merged", count(n, "duplicate row")))
                    }
                }
                self.scope.add_table(name, table);
            }
            Statement::Store { name, query } => {
                let query = self.checked(&query, call)?;
                let value = self.value_of(&query.term)?;
                self.store(name, &query, &value)?;
            }
        }
        Ok(())
    }

    pub(super) fn store(
        &mut self,
        name: Name,
        query: &super::query::Query,
        value: &Value,
    ) -> Result<()> {
        let ty = query.term.ty();
        if ty.columns().is_none() {
            let help = ty.is_set().then_some("give the elements a label: {(value: x) | x <- ...}");
            let message = format!("a table is a set of records, not {}", query.signature);
            return Err(Error::new(message).at(query.term.span()).maybe_help(help));
        }
        let schema =
            if query.result_mode() == Mode::Null { tracked_type(&query.term)? } else { ty.clone() };
        let records: Vec<Value> =
            value.as_set().iter().map(|row| stored(row, ty.inner())).collect();
        if let Type::Record(fields) = schema.inner() {
            self.scope.add_table(name, Table::of_records(fields.clone(), &records));
        }
        Ok(())
    }

    fn record(&self, schema: &Fields, row: &Row) -> Result<Value> {
        if row.cells.len() != schema.len() {
            let (given, wanted) = (count(row.cells.len(), "value"), count(schema.len(), "column"));
            return Err(Error::new(format!("this row has {given}, but the table has {wanted}"))
                .at(row.span));
        }
        let cells = row.cells.iter().zip(schema.iter()).map(|(cell, (label, ty))| {
            let value = self.cell(cell, label, ty)?;
            if fits(&value, ty) {
                return Ok(value);
            }
            Err(Error::new(format!("the column `{label}` cannot hold null: its type is {ty}"))
                .at(cell.span())
                .maybe_help(ty.is_base().then(|| {
                    format!("to allow null, declare it as `{}: {ty}?`", show::label(label))
                })))
        });
        Ok(Value::record(schema, &cells.collect::<Result<Vec<_>>>()?))
    }

    /// A cell as it is stored. A missing one is `null` in every mode; opt mode may also use
    /// `none` and `some`.
    fn cell(&self, cell: &Term, label: &Name, ty: &Type) -> Result<Value> {
        match cell.constant() {
            Some(Value::Null) if ty.is_option() && !ty.inner().is_base() => return Ok(Value::None),
            Some(value) if value.is_null() || value.base() == ty.scalar() => {
                return Ok(value.clone());
            }
            _ => {}
        }
        let attempt = |mode: Mode, ty: &Type| {
            let checked = check(&cell.annotated(ty).at(cell.span()), mode, &self.scope)?;
            Ok::<_, Error>(stored(&evaluate(&checked.term, &self.scope.tables, &self.watch)?, ty))
        };
        let own =
            attempt(self.mode, &if self.mode == Mode::Opt { ty.clone() } else { ty.implicit() });
        let others = [(self.mode, ty.implicit()), (Mode::Null, ty.implicit())];
        own.or_else(|error| {
            others.iter().find_map(|(mode, ty)| attempt(*mode, ty).ok()).ok_or(error)
        })
        .map_err(|error| {
            match error
                .message
                .split_once(", not ")
                .filter(|_| error.message.starts_with("this must be"))
            {
                Some((_, found)) => Error {
                    message: format!("the column `{label}` has type {ty}, not {found}"),
                    help: error
                        .help
                        .iter()
                        .filter(|help| !help.contains("option"))
                        .cloned()
                        .collect(),
                    ..error
                },
                None => error,
            }
        })
    }
}

/// Whether a stored value has nulls only where its schema allows them.
fn fits(value: &Value, schema: &Type) -> bool {
    match (value, schema) {
        (Value::Null, _) => schema.is_option(),
        (Value::Record(_), Type::Record(fields)) => {
            value.fields(fields).all(|(_, ty, v)| fits(v, ty))
        }
        (Value::Set(set), _) => set.iter().all(|v| fits(v, schema.inner())),
        _ => true,
    }
}
