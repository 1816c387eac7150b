//! SQL's statements, as the [`Change`]s that they ask for. Nothing here changes a table.
//!
//! `sqlparser` cannot parse all that a dump holds, so the simple statements are read from their
//! [`Words`]. The others are parsed, and each field of their syntax is either used or refused.

mod alter;
mod alter_column;
mod cells;
mod change;
mod columns;
mod conflict;
mod constraints;
mod copy;
mod create;
mod drop;
mod edit;
mod foreign_keys;
mod formula;
mod housekeeping;
mod index;
mod insert;
mod lineage;
mod partitions;
mod rename;
mod returning;
mod revision;
mod schemas;
mod sequences;
mod settings;
mod sqlite;
mod targets;
mod transaction;
mod types;
mod view;
mod words;

pub use cells::default_cell;
pub use change::*;
pub use create::created_table;
pub use formula::row_formula;
pub use lineage::is_same_key;
pub use revision::{Draft, Origin, Revision, Skipped};

use super::parse::parse;
use super::query::has_trailing_clauses;
use super::source_map::SourceMap;
use super::{Reader, Select, spelling, unsupported};
use crate::calculus::syntax::{Input, lex};
use crate::semantics::check::Scope;
use crate::support::error::{Error, Result, Span};
use sqlparser::ast::{self, SetExpr};
use words::Words;

pub fn statement(input: Input, scope: &Scope) -> Result<Statement> {
    as_spelt(input, scope).map_err(|error| spelling::explain(error, input, scope))
}

pub(super) fn as_spelt(input: Input, scope: &Scope) -> Result<Statement> {
    let (tag, span) = command_tag(input);
    if tag == "COPY" {
        // Its rows are not SQL, so it has no use for places.
        return copy::copy(input, scope).map(Statement::Change).map_err(|error| error.at(span));
    }
    Reader::new(scope, &SourceMap::new(input)).statement(input)
}

fn refusal(tag: &str, span: impl Into<Option<Span>>) -> Error {
    unsupported(tag).at(span).help("`:help select` lists the statements")
}

/// The statement after a `WITH`, if it is not a query.
fn changed_by(query: &ast::Query) -> Option<&ast::Statement> {
    match &*query.body {
        SetExpr::Insert(change)
        | SetExpr::Update(change)
        | SetExpr::Delete(change)
        | SetExpr::Merge(change) => Some(change),
        _ => None,
    }
}

/// The words that name the kind of statement, such as `CREATE TABLE`, and their place.
pub fn command_tag(input: Input) -> (String, Span) {
    #[rustfmt::skip]
    let modifiers = [
        "or", "replace", "temp", "temporary", "unique", "unlogged", "global", "local", "materialized",
        "recursive",
    ];
    let mut words = lex::code(input.text);
    let Some(verb) = words.next() else { return (String::new(), input.place(0, 0)) };
    if verb.is_any(&["create", "drop", "alter"])
        && let Some(object) = words.find(|word| !word.is_any(&modifiers))
    {
        let tag = format!("{} {}", verb.text, object.text);
        return (tag.to_uppercase(), input.place(0, object.span.end));
    }
    (verb.text.to_uppercase(), input.place(0, verb.span.end))
}

impl Reader<'_> {
    pub(super) fn statement(&mut self, input: Input) -> Result<Statement> {
        let (tag, span) = command_tag(input);
        if let Some(change) =
            self.unparsed(&tag, Words::new(input)).map_err(|error| error.at(span))?
        {
            return Ok(Statement::Change(change));
        }
        let (input, has_rows) = view::without_data_clause(input);
        let parsed = match tag.split_once(' ').unwrap_or((&tag, "")) {
            ("SELECT" | "WITH" | "VALUES" | "TABLE" | "(" | "INSERT" | "UPDATE" | "DELETE", _)
            | ("CREATE", "TABLE" | "VIEW" | "INDEX" | "")
            | ("ALTER", "TABLE") => parse(input, self.source_map, self.scope.tables.catalogue()),
            _ => Err(refusal(&tag, span)),
        };
        let change = match parsed {
            Ok(ast::Statement::Query(mut query)) if changed_by(&query).is_none() => {
                if let Some(into) = create::take_into(&mut query.body) {
                    let change = self.select_into(&into, &query).map_err(|error| error.at(span));
                    return change.map(Statement::Change);
                }
                let query = self
                    .outermost(&query, &Default::default())
                    .map_err(|error| error.at(input.span()))?;
                return Ok(Statement::Query(query));
            }
            Ok(ast::Statement::CreateView(create)) => self.create_view(&create, has_rows),
            Ok(parsed) => self.change(&parsed, None),
            Err(error) => self.unreadable_view(Words::new(input), error),
        };
        change.map(Statement::Change).map_err(|error| error.at(span))
    }

    /// A query that is made of parts of the statement.
    fn query_of(&self, text: &str) -> Result<Select> {
        let input = Input::new(text);
        match Reader::new(self.scope, &SourceMap::nowhere(input)).statement(input) {
            Ok(Statement::Query(query)) => Ok(query),
            Ok(Statement::Change(_)) => Err(unsupported("a change inside a change")),
            Err(error) => Err(error.unplaced()),
        }
    }

    /// The statements that are read from their words.
    fn unparsed(&mut self, tag: &str, words: Words) -> Result<Option<Change>> {
        match tag {
            "WITH" | "VALUES" | "TABLE" | "(" | "UPDATE" => return Ok(None),
            "INSERT" | "DELETE" => return self.sqlite_statement(words),
            "SELECT" => return self.selected_call(words),
            _ => self.revision = Revision::new(self.scope),
        }
        if let Some(control) = transaction::control(words.clone())? {
            return Ok(Some(Change::Transaction(control)));
        } else if tag == "TRUNCATE" {
            return self.truncate(words).map(Some);
        } else if tag == "REFRESH" {
            return self.refresh(words).map(Some);
        }
        // Each says whether the statement was one of its own.
        let readers = [
            Self::setting,
            Self::schema_statement,
            Self::rename,
            Self::drop,
            Self::housekeeping,
            Self::sequence_statement,
            Self::create_type,
        ];
        for read in readers {
            if read(self, words.clone())? {
                return Ok(Some(self.revised()));
            }
        }
        Ok(None)
    }

    /// A `SELECT` that is there for the effect of its call.
    fn selected_call(&self, mut words: Words) -> Result<Option<Change>> {
        words.expect("select")?;
        let is_qualified = words.clone().eat("pg_catalog");
        match words.name().as_deref() {
            Ok("setval") if words.clone().eat("(") => self.setval(words).map(Some),
            Ok("set_config") if words.clone().eat("(") => self.set_config(words, is_qualified),
            _ => Ok(None),
        }
    }

    fn revised(&mut self) -> Change {
        std::mem::take(&mut self.revision).into()
    }

    fn change(&mut self, parsed: &ast::Statement, with: Option<&ast::With>) -> Result<Change> {
        match parsed {
            ast::Statement::Query(query) => {
                let (with, change) = (query.with.as_ref(), changed_by(query));
                match change.filter(|_| !has_trailing_clauses(query)) {
                    Some(change) => self.change(change, with),
                    None => Err(unsupported("a clause of SELECT after a change")),
                }
            }
            ast::Statement::Insert(insert) => self.insert(insert, with),
            ast::Statement::Update(update) => self.update(update, with),
            ast::Statement::Delete(delete) => self.delete(delete, with),
            ast::Statement::CreateTable(create) => self.create_table(create),
            ast::Statement::CreateIndex(create) => {
                self.create_index(create).map(|()| self.revised())
            }
            ast::Statement::AlterTable(alter) => self.alter_table(alter).map(|()| self.revised()),
            other => Err(refusal(&command_tag(Input::new(&other.to_string())).0, None)),
        }
    }
}
