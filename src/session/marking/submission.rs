//! The text of a submission, as one query. Nothing in it is run.
//!
//! Its views are unfolded into its query, so that they can change no name of the schema, and the
//! model and an answer may each have a view of the same name.

use crate::calculus::syntax::{Input, lex};
use crate::calculus::{Mode, Name, Term};
use crate::semantics::check::{Author, Definition, Scope, check};
use crate::session::formula::formula;
use crate::session::query::Parsed;
use crate::session::split::{self, StatementKind};
use crate::sql::read::{self, Change, Select, Statement};
use crate::support::error::{Cause, Error, Result, attempt};
use crate::support::limits::{TERM_SIZE, too_large};
use crate::support::wording::abridge;
use std::collections::BTreeMap;

pub fn read(input: Input, mode: Mode, scope: &Scope) -> Result<Parsed> {
    if lex::is_sql(input.text) {
        return Parsed::answer(sql(input, scope)?, mode);
    }
    let has = |words: &[&str]| lex::code(input.text).any(|token| token.is_any(words));
    match term(input, mode, scope) {
        Ok(term) => Ok(Parsed { term, mode, sql: None }),
        // It is SQL that starts in some other way, as with a misspelt `select`.
        Err(_) if has(&["select", "from"]) && !has(&["<-", "←"]) => {
            Parsed::answer(sql(input, scope)?, mode)
        }
        Err(error) => Err(error),
    }
}

fn no_query() -> Error {
    Error::new("there is no query")
}

fn second_query(statement: Input) -> Error {
    Error::new("there should be one query, but this is a second").at(statement.span())
}

fn term(input: Input, mode: Mode, scope: &Scope) -> Result<Term> {
    let mut statements = Vec::new();
    for piece in split::pieces(input.text) {
        let statement = input.slice(piece.range.start, piece.range.end);
        if let StatementKind::Command(_) = piece.kind {
            return Err(Error::new("a submission cannot run a command").at(statement.span()));
        }
        statements.push(statement);
    }
    let term = formula(*statements.first().ok_or_else(no_query)?, mode, scope)?;
    match statements.get(1) {
        Some(second) => Err(second_query(*second)),
        None => Ok(term),
    }
}

/// The statements between semicolons, without the comments around them.
fn between_semicolons(input: Input<'_>) -> Vec<Input<'_>> {
    let tokens: Vec<lex::Token> = lex::code(input.text).collect();
    let text = |tokens: &[lex::Token]| {
        Some(input.slice(tokens.first()?.span.start, tokens.last()?.span.end))
    };
    tokens.split(|token| token.is(";")).filter_map(text).collect()
}

/// Only `;` ends a statement, as in a database's own shell, so a blank line may be anywhere.
/// Failing that, a blank line may end one, as in our scripts.
fn sql(input: Input, schema: &Scope) -> Result<Select> {
    let error = match views_and_query(between_semicolons(input), schema) {
        Err(error) if error.cause == Cause::Input => error,
        other => return other,
    };
    let pieces =
        split::pieces(input.text).map(|piece| input.slice(piece.range.start, piece.range.end));
    attempt(views_and_query(pieces.collect(), schema))?.ok_or(error)
}

fn views_and_query(statements: Vec<Input>, schema: &Scope) -> Result<Select> {
    let mut views = Views { scope: schema.clone(), unfolded: BTreeMap::new() };
    let mut query = None;
    for statement in statements {
        let modifiers = ["or", "replace", "temp", "temporary", "materialized", "recursive"];
        let mut words = lex::code(statement.text);
        let first = words.next().ok_or_else(|| Error::internal("a statement has no words"))?;
        let is_view =
            words.find(|word| !word.is_any(&modifiers)).is_some_and(|word| word.is("view"));
        if first.is_any(&["select", "with", "values", "("]) {
            if query.is_some() {
                return Err(second_query(statement));
            }
            query = Some(views.unfold(read::select(statement, &views.scope)?)?);
        } else if first.is("create") && is_view {
            views.create(statement)?;
        } else if first.is("drop") && is_view {
            views.drop(statement)?;
        } else {
            let word = abridge(first.text, 40);
            let text =
                format!("only views and one query are allowed, and this `{word}` starts neither");
            let place = statement.place(first.span.start, first.span.end);
            return Err(Error::new(text).at(place).suggest(first.text, ["select"]));
        }
    }
    query.ok_or_else(|| {
        no_query().maybe_help((!views.unfolded.is_empty()).then_some("select from the views"))
    })
}

/// A submission's own views.
struct Views {
    /// The schema with them added, in which the next statement is read.
    scope: Scope,
    /// Each as a term that names no other.
    unfolded: BTreeMap<Name, Term>,
}

impl Views {
    fn unfold(&self, query: Select) -> Result<Select> {
        let query = query.unfolded(&self.unfolded);
        if query.bag().size() > TERM_SIZE {
            return Err(too_large("this query, with its views unfolded,"));
        }
        Ok(query)
    }

    /// The change that `statement` asks for. Advice on it, such as to drop a table first, is for
    /// someone who may change the schema, and so is left out.
    fn change(&self, statement: Input) -> Result<Change> {
        match read::statement(statement, &self.scope) {
            Ok(Statement::Change(change)) => Ok(change),
            Ok(Statement::Query(_)) => Err(Error::internal("a statement on views is a query")),
            Err(error) => Err(Error { help: Vec::new(), ..error }),
        }
    }

    fn create(&mut self, statement: Input) -> Result<()> {
        let is_free = |name: &Name| {
            let definition = self.scope.definition(Mode::Sql, name);
            self.scope.tables.get(name).is_none()
                && definition.is_none_or(|found| matches!(found.author, Author::Prelude(_)))
        };
        let (name, query) = match self.change(statement)? {
            Change::CreateView { name, query, .. } if is_free(&name) => (name, query?),
            _ => {
                let message = "a view needs a name that no table or other view has";
                return Err(Error::new(message).at(statement.span()));
            }
        };
        let query = self.unfold(query)?;
        let body = query.bag().clone();
        check(&body, Mode::Sql, &self.scope)?;
        let definitions = &self.scope.definitions;
        let view =
            Definition::new(name.clone(), body.clone(), statement.text, Mode::Sql, definitions);
        let author = Author::CreateView(query.as_view());
        self.scope.define(Mode::Sql, Definition { author, ..view })?;
        self.unfolded.insert(name, body);
        Ok(())
    }

    /// Students drop their views before they make them, or when they are done.
    fn drop(&mut self, statement: Input) -> Result<()> {
        let Change::Revise(revision) = self.change(statement)? else {
            return Err(Error::internal("DROP VIEW is no revision"));
        };
        for name in &revision.dropped {
            if self.unfolded.remove(name).is_none() {
                let message = format!("`{name}` belongs to the schema, and cannot be dropped");
                return Err(Error::new(message).at(statement.span()));
            }
            self.scope.remove(name);
        }
        Ok(())
    }
}
