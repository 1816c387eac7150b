//! SQL's statements, carried out on the session's tables.

use super::query::Parsed;
use super::{Call, Session, commands};
use crate::calculus::value::Env;
use crate::calculus::{Kind, Mode, Name, Term, Value};
use crate::check::{Definition, check};
use crate::data::{Fill, Table};
use crate::error::{Error, Result, Span};
use crate::eval::{Evaluator, evaluate};
use crate::sql::read::{self, Change, Statement};
use std::sync::Arc;

/// A value for each listed column, or `None` for its default; and where the row was written.
type Given = (Vec<Option<Value>>, Option<Span>);

impl Session {
    pub(super) fn sql_statement(&mut self, call: &mut Call) -> Result<()> {
        let (change, remarks) = match read::statement(call.input, &self.scope)? {
            Statement::Query(select) => return commands::typed_query(self, select.into(), call),
            Statement::Change(change, remarks) => (change, remarks),
        };
        match change {
            Change::Nothing => {}
            Change::CreateTable { name, schema, constraints } => self
                .scope
                .add_table(name, Table::of_records(Arc::new(schema), &[]).declared(constraints)),
            Change::CreateTableAs { name, query } => self.store(name, query.into(), call)?,
            Change::CreateView { name, view, term } => {
                self.checked(Parsed { term: term.clone(), mode: Mode::Null, sql: None }, call)?;
                let definition = Definition::new(
                    name.clone(),
                    term,
                    call.statement,
                    Mode::Null,
                    &self.scope.definitions,
                );
                let mut scope = self.scope.clone();
                scope.define(Mode::Null, Definition { view: Some(view), ..definition })?;
                if let Some(view) =
                    scope.definition(Mode::Null, &name).and_then(|found| found.view.as_ref())
                {
                    read::counted_by(view, &scope).map_err(|_| {
                        Error::new(format!("the view `{name}` would be defined by itself"))
                    })?;
                }
                self.scope = scope;
            }
            Change::InsertValues { table, columns, rows } => {
                let values = |cells: &[Option<Term>]| {
                    cells
                        .iter()
                        .map(|cell| cell.as_ref().map(|cell| self.constant(cell)).transpose())
                        .collect::<Result<_>>()
                };
                let rows = rows
                    .iter()
                    .map(|(cells, span)| Ok((values(cells)?, *span)))
                    .collect::<Result<_>>()?;
                self.insert(table, &columns, rows, call)?;
            }
            Change::InsertQuery { table, columns, query, convert } => {
                let query = self.checked(Parsed::from(query).counting_copies(), call)?;
                let (row, ty) = (Name::from("r"), query.term.ty().inner());
                let typed = |cell: &Term| {
                    check(
                        &cell.given(&row, &Term::quote(&Value::default_of(ty), ty)),
                        Mode::Null,
                        &self.scope,
                    )
                };
                let lets = convert.iter().map(typed).collect::<Result<Vec<_>>>()?;
                let bodies: Vec<Term> =
                    lets.iter().filter_map(|checked| checked.term.parts().pop()).collect();
                let mut evaluator = Evaluator::new(&self.scope.tables, &self.watch, ());
                let converted = |value: Value| {
                    let env = Env::default().bind(&row, value);
                    Ok((
                        bodies
                            .iter()
                            .map(|body| evaluator.eval(body, &env).map(Some))
                            .collect::<Result<_>>()?,
                        None,
                    ))
                };
                let rows = self
                    .rows(&query, &|term| self.listed(term))?
                    .into_iter()
                    .map(converted)
                    .collect::<Result<_>>()?;
                self.insert(table, &columns, rows, call)?;
            }
            Change::Drop(names) => {
                names.iter().try_for_each(|name| {
                    self.scope.tables.get(name).map_or(Ok(()), |table| writable(name, table))
                })?;
                for name in names {
                    self.scope.tables.remove(&name);
                    self.scope.definitions.remove(&(Mode::Null, name));
                }
            }
        }
        remarks.iter().for_each(|remark| call.note(remark));
        Ok(())
    }

    fn constant(&self, term: &Term) -> Result<Value> {
        match term.kind() {
            Kind::Const(value) => Ok(value.clone()),
            _ => evaluate(
                &Parsed { term: term.clone(), mode: Mode::Null, sql: None }
                    .checked(&self.scope, &self.watch)?
                    .term,
                &self.scope.tables,
                &self.watch,
            ),
        }
    }

    fn insert(
        &mut self,
        name: Name,
        columns: &[Name],
        rows: Vec<Given>,
        call: &mut Call,
    ) -> Result<()> {
        let table = self.scope.tables.table(&name)?;
        writable(&name, table)?;
        let (schema, constraints, old) =
            (table.schema(), table.constraints(), table.rows(&self.watch)?);
        let mut records: Vec<Value> = old.bag().collect();
        let mut largest: Vec<Option<Value>> = vec![None; schema.len()];
        for (given, span) in rows {
            let mut cells = Vec::new();
            for (slot, (label, ty)) in schema.by_slot().enumerate() {
                let given = columns
                    .iter()
                    .position(|column| column == label)
                    .and_then(|i| given.get(i).cloned().flatten());
                let value = match (given, constraints.defaults.get(label)) {
                    (Some(value), _) => value,
                    (None, None) => Value::Null,
                    (None, Some(Fill::Term(term))) => {
                        self.constant(term).map_err(|error| Error { span, ..error })?
                    }
                    (None, Some(Fill::Unsupported(why))) => {
                        return Err(Error::new(format!(
                            "`{label}` needs a value here: in its DEFAULT, {why}"
                        ))
                        .at(span));
                    }
                    (None, Some(Fill::Serial)) => {
                        let so_far =
                            || records.iter().map(|record| record.slots()[slot].clone()).max();
                        crate::calculus::Prim::Add
                            .apply(&[
                                largest[slot].take().or_else(so_far).unwrap_or(Value::Int(0)),
                                Value::Int(1),
                            ])
                            .inspect(|next| largest[slot] = Some(next.clone()))?
                    }
                };
                if value.is_null() && !ty.is_option() {
                    return Err(
                        Error::new(format!("the column `{label}` cannot hold null")).at(span)
                    );
                }
                largest[slot] =
                    largest[slot].take().max(largest[slot].as_ref().map(|_| value.clone()));
                cells.push(value);
            }
            records.push(Value::Record(cells.into()));
        }
        constraints.check(schema, records.iter().cloned())?;
        let grown = Table::of_records(schema.clone(), &records).declared(constraints.clone());
        super::statements::note_merged(&grown, old.merged(), call);
        self.scope.tables.insert(name, grown);
        Ok(())
    }
}

fn writable(name: &Name, table: &Table) -> Result<()> {
    match table.is_remote() {
        true => {
            Err(Error::new(format!("`{name}` is in the connected database, which is read-only"))
                .help(format!("make a local copy with `table copy = {name}`")))
        }
        false => Ok(()),
    }
}
