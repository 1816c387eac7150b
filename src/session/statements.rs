//! Queries, definitions and tables.

use super::query::Parsed;
use super::split::{Head, StatementKind};
use super::{Call, Session, commands, formula, habits};
use crate::calculus::syntax::{Input, Row, Statement, lex, literal, show};
use crate::calculus::tables::{Constraints, Table, fits, stored};
use crate::calculus::{Collection, Fields, Mode, Name, Term, Type, Value};
use crate::semantics::check::{Advice, Definition, check, is_builtin};
use crate::semantics::eval::evaluate;
use crate::semantics::nullable::tracked_type;
use crate::support::error::{Error, Result, Span, attempt};
use crate::support::wording::count;
use std::sync::Arc;

impl Session {
    pub(super) fn statement(&mut self, kind: StatementKind, call: &mut Call) -> Result<()> {
        if let Some(head) = self.habit(call.statement) {
            return commands::dispatch(self, head, call);
        }
        let may_be_value = matches!(kind, StatementKind::Calculus) && !is_lone_verb(call.statement);
        if may_be_value && commands::typed_prediction(self, call)? {
            return Ok(());
        }
        let text = call.statement;
        match kind {
            StatementKind::Command(head) => commands::dispatch(self, head, call),
            StatementKind::Sql
                if lex::code(text).next().is_some_and(|verb| verb.is_any(&["select", "with"])) =>
            {
                self.with_last_value(text, |session| session.sql_statement(call))
            }
            StatementKind::Sql => self.sql_statement(call),
            StatementKind::Calculus if self.is_unreserved_sql(call.statement) => {
                self.sql_statement(call)
            }
            StatementKind::Calculus => {
                self.with_last_value(text, |session| session.calculus_statement(call))
            }
        }
    }

    /// `help`, `\d t` and their like are commands, unless the user has defined the word.
    pub(super) fn habit(&self, statement: &str) -> Option<Head<'static>> {
        let head = habits::head(statement)?;
        let is_whole = lex::code(&statement[head.last_end()..]).next().is_none();
        let first = lex::code(statement).next()?;
        (is_whole && !self.scope.knows(self.mode, first.text)).then_some(head)
    }

    /// A lone verb such as `commit`, and `values (...)`, are SQL unless the user has defined the word.
    fn is_unreserved_sql(&self, statement: &str) -> bool {
        let mut tokens = lex::code(statement);
        let Some(first) = tokens.next() else { return false };
        let is_values = first.is("values") && tokens.next().is_some_and(|next| next.is("("));
        let is_sql = is_values || is_lone_verb(statement);
        is_sql && !self.scope.knows(self.mode, first.text)
    }

    fn calculus_statement(&mut self, call: &mut Call) -> Result<()> {
        self.refuse_if_aborted()?;
        if let Some((name, select)) = stored_select(call.input) {
            return self.store(name, self.parse(select, call)?, tracked_type, call);
        }
        let mode = self.mode;
        let parsed = |term: Term| Parsed { term, mode, sql: None };
        match formula::statement(call.input, mode, &self.scope)? {
            Statement::Query(term) => commands::typed_query(self, parsed(term), call)?,
            Statement::Define { name, span, body } => self.define(name, span, body, call)?,
            Statement::Declare { name, schema, rows } => {
                let records =
                    rows.iter().map(|row| self.record(&schema, row)).collect::<Result<Vec<_>>>()?;
                let table =
                    Table::of_records(Arc::new(schema), &records)?.declared(Constraints::default());
                let duplicates = table.rows(&self.watch)?.duplicates();
                if let Some(note) = unseen_duplicates(duplicates, self.mode) {
                    call.note(note);
                }
                self.add_table(name, table, call)?;
            }
            Statement::Store { name, query } => {
                self.store(name, parsed(query), tracked_type, call)?
            }
        }
        Ok(())
    }

    fn define(&mut self, name: Name, span: Span, body: Term, call: &mut Call) -> Result<()> {
        let mode = self.mode;
        let is_recursive =
            body.mentions(&name) && !self.scope.knows(mode, &name) && !is_builtin(&name);
        let help = is_recursive
            .then_some("a definition cannot use itself; for recursion over rows there is `fix`");
        let parsed = Parsed { term: body.clone(), mode, sql: None };
        let query = self.checked(parsed, call).map_err(|error| error.maybe_help(help))?;
        if query.result_mode() != mode {
            let message = "a `handle` gives an opt-mode value, so it cannot be named in null mode";
            let help = "switch with `:mode opt`, or store its result with `table NAME = \
                        handle ...`";
            return Err(Error::new(message).at(query.term.span()).help(help));
        }
        let definition = Definition {
            is_function: query.term.ty().is_fun(),
            ..Definition::new(name, body, call.statement, mode, &self.scope.definitions)
        };
        self.scope.define(mode, definition).map_err(|error| error.at(span))
    }

    pub(super) fn add_table(&mut self, name: Name, table: Table, call: &mut Call) -> Result<()> {
        if Mode::ALL.iter().any(|mode| self.scope.definition(*mode, &name).is_some()) {
            call.note(format!("`{name}` now means this table, and its definition is gone"));
        }
        self.replace_table(name, table)
    }

    pub(super) fn replace_table(&mut self, name: Name, table: Table) -> Result<()> {
        // Rows may refer to the table that this replaces.
        self.scope.tables.catalogue_mut().has_unchecked_references |= self.is_constrained(&name);
        self.scope.tables.catalogue_mut().materialized.remove(&name);
        self.scope.add_table(name, table);
        self.scope.tables.gather_children()
    }

    /// Makes a table of the result of `query`. `with_nulls` gives the schema for a query with nulls.
    pub(super) fn store(
        &mut self,
        name: Name,
        query: Parsed,
        with_nulls: fn(&Term) -> Result<Type>,
        call: &mut Call,
    ) -> Result<()> {
        let query = self.checked(query, call)?;
        let ty = query.term.ty();
        if ty.columns().is_none() {
            let help =
                ty.is_collection().then_some("give the elements a label: {(value: x) | x <- ...}");
            let message = format!("a table is a set or bag of records, not {}", query.signature);
            return Err(Error::new(message).at(query.term.span()).maybe_help(help));
        }
        let schema =
            if query.result_mode().has_nulls() { with_nulls(&query.term)? } else { ty.clone() };
        let rows = self.rows(&query)?;
        let mut records: Vec<Value> =
            rows.iter().map(|row| stored(row, ty.inner())).collect::<Result<_>>()?;
        let row = without_null_rows(&mut records, schema.present().inner(), call)?;
        let Type::Record(fields) = row else {
            return Err(Error::internal("a table's rows are not records"));
        };
        let types = query.stored_types();
        // Arithmetic has 64 bits, so its result may not fit the column that it gives its type to.
        for (label, column) in &types {
            if let (Some(narrow), Some(slot)) = (column.ty.narrowing(), fields.slot(label)) {
                for record in &records {
                    narrow.apply(&record.as_record()?[slot..=slot])?;
                }
            }
        }
        let table = Table::of_records(fields, &records)?.typed(types);
        self.add_table(name, table, call)
    }

    fn record(&self, schema: &Fields, row: &Row) -> Result<Value> {
        if row.cells.len() != schema.len() {
            let (given, wanted) = (count(row.cells.len(), "value"), count(schema.len(), "column"));
            return Err(Error::new(format!("this row has {given}, but the table has {wanted}"))
                .at(row.span));
        }
        let mut values = Vec::with_capacity(schema.len());
        for (cell, (label, ty)) in row.cells.iter().zip(schema.iter()) {
            let value = self.cell(cell, label, ty)?;
            if !fits(&value, ty) {
                let what = if value.is_null() { "null" } else { "a null there" };
                let message = format!("the column `{label}` cannot hold {what}: its type is {ty}");
                let help = format!("to allow null, declare it as `{}: {ty}?`", show::label(label));
                let would_fit = value.is_null() && ty.implicit().has_null();
                return Err(Error::new(message)
                    .at(cell.span())
                    .maybe_help(would_fit.then_some(help)));
            }
            values.push(value);
        }
        Ok(Value::record(schema, &values))
    }

    /// A cell as it is stored. A missing one is `null` in every mode; opt mode may also use
    /// `none` and `some`.
    fn cell(&self, cell: &Term, label: &Name, ty: &Type) -> Result<Value> {
        match cell.constant() {
            Some(Value::Null) if ty.is_option() && !ty.is_nullable() => return Ok(Value::None),
            Some(value) if value.is_null() || value.base() == ty.scalar() => {
                return Ok(value.clone());
            }
            _ => {}
        }
        let own_type = if self.mode == Mode::Opt { ty.clone() } else { ty.implicit() };
        for (mode, ty) in
            [(self.mode, own_type), (self.mode, ty.implicit()), (Mode::Null, ty.implicit())]
        {
            let annotated = cell.annotated(&ty).at(cell.span());
            if let Some(checked) = attempt(check(&annotated, mode, &self.scope))? {
                return stored(&evaluate(&checked.term, &self.scope.tables, &self.watch)?, &ty);
            }
        }
        let found = check(cell, self.mode, &self.scope)?;
        let advice = Advice::on_mismatch(&found.term.ty().implicit(), &ty.implicit());
        let message = format!("the column `{label}` has type {ty}, not {}", found.signature);
        Err(Error::new(message).at(cell.span()).maybe_help(advice))
    }
}

fn is_lone_verb(statement: &str) -> bool {
    let verbs = ["begin", "commit", "end", "rollback", "abort", "analyze", "vacuum"];
    let mut tokens = lex::code(statement);
    tokens.next().is_some_and(|first| first.is_any(&verbs)) && tokens.next().is_none()
}

/// A table has nulls only in its cells, so a row that is the null record becomes a row of nulls.
/// Gives the type of the rows as they are then.
fn without_null_rows(records: &mut [Value], row: &Type, call: &mut Call) -> Result<Type> {
    let Type::Option(row) = row else { return Ok(row.clone()) };
    let nulls = Value::Record(vec![Value::Null; row.as_record()?.len()].into());
    if records.contains(&Value::Null) {
        call.note("a row that is the null record is stored as a row of nulls");
    }
    for record in records.iter_mut().filter(|record| record.is_null()) {
        *record = nulls.clone();
    }
    Ok(row.map(|ty| if ty.is_option() { ty.clone() } else { Type::option(ty.clone()) }))
}

/// What to say of `n` duplicate rows that have just been stored, if `mode` will not see them.
pub fn unseen_duplicates(n: usize, mode: Mode) -> Option<String> {
    (n > 0 && mode.tables() == Collection::Set).then(|| {
        format!(
            "{}: SQL sees the copies, and a term of this mode sees each row once",
            count(n, "duplicate row")
        )
    })
}

/// The name and the SQL of `table NAME = select ...`.
fn stored_select(input: Input<'_>) -> Option<(Name, Input<'_>)> {
    let mut tokens = lex::code(input.text);
    let (keyword, name, equals) = (tokens.next()?, tokens.next()?, tokens.next()?);
    let is_name = name.kind == lex::TokenKind::QuotedName
        || name.kind == lex::TokenKind::Word && !name.has(lex::Role::Term);
    let select = input.after(equals.span.end);
    (keyword.is("table") && is_name && equals.is("=") && lex::is_sql(select.text))
        .then(|| (literal::name(name.text), select))
}
