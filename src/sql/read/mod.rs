//! Reads SQL into unchecked terms over bags. Where engines differ, PostgreSQL decides.
//!
//! ```text
//! SELECT e.name FROM emp e WHERE e.hired < '2020-01-01'
//! [(name: e.name) | e <- stored(emp) where e.hired < date '2020-01-01']
//! ```
//!
//! `parse` gets a syntax tree from `sqlparser`, and `statements` dispatches on it. A query becomes
//! a `Relation` (`query`, `select`, `from`). An expression becomes a `Typed` (`expr`): a term with
//! its SQL type, which above makes the quoted constant a date. SQL types only choose which term
//! to build. Type errors are left to the checker, which infers the calculus's types afresh.
//!
//! No clause is passed over: each of `sqlparser`'s nodes is taken apart field by field, so that a
//! field which a later version adds fails to compile until it is read or refused.

mod aggregates;
mod calls;
mod casts;
mod comparisons;
mod dialect;
mod expr;
mod from;
mod functions;
mod group;
mod grouping_sets;
mod hypothetical;
mod items;
mod joins;
mod names;
mod numbers;
mod open;
mod operators;
mod order;
mod ordered_sets;
mod outline;
mod parameters;
mod parse;
mod predicates;
mod qualifiers;
mod query;
mod recursion;
mod relation;
mod schemas;
mod select;
mod series;
mod source_map;
mod spelling;
mod statements;
mod strings;
mod time;
mod tokens;
mod typed;
mod types;
mod whole;
mod window_clauses;
mod windows;

pub use open::open_expression;
pub use outline::{Outline, Verb, outline};
pub use spelling::misspelt_verb;
pub use statements::*;
pub use whole::Select;

use crate::calculus::subst::Supply;
use crate::calculus::syntax::Input;
use crate::calculus::tables::SqlType;
use crate::calculus::{Name, Term};
use crate::semantics::check::Scope;
use crate::support::error::{Error, Result, Span};
use crate::support::limits::{NESTING, TERM_SIZE, too_deep, too_large};
use source_map::SourceMap;
use sqlparser::ast;
use std::collections::BTreeMap;

/// The state of reading one statement.
struct Reader<'a> {
    scope: &'a Scope,
    source_map: &'a SourceMap<'a>,
    names: Supply,
    /// The name of each variable's table.
    tables: BTreeMap<Name, Name>,
    /// Present while the stages of a query are being noted down.
    notes: Option<outline::Notes>,
    /// Those of an [`Outline`], while one is being made.
    types: Option<BTreeMap<Span, SqlType>>,
    /// What a statement that is no query, and changes no rows, has asked for so far.
    revision: Revision,
    /// The queries of `WITH RECURSIVE` that are being read, outermost first.
    recursing: Vec<recursion::Frame>,
    /// The column that a call of `generate_series` in a select list stands for, until it is read.
    selected_series: BTreeMap<*const ast::Function, typed::Typed>,
    depth: usize,
    /// How many nodes of the syntax tree have been read, counting a `WITH` query's at each use.
    nodes_read: usize,
}

fn unsupported(feature: impl std::fmt::Display) -> Error {
    Error::unsupported(feature)
}

/// Refuses the first of these features that is present.
fn refuse(features: &[(bool, &str)]) -> Result<()> {
    for (is_present, name) in features {
        if *is_present {
            return Err(unsupported(name));
        }
    }
    Ok(())
}

/// A query, bare or in parentheses.
pub fn select(input: Input, scope: &Scope) -> Result<Select> {
    match statement(input, scope)? {
        Statement::Query(select) => Ok(select),
        Statement::Change(_) => {
            Err(Error::new("a query is needed here, not a statement that changes tables")
                .at(input.span()))
        }
    }
}

impl<'a> Reader<'a> {
    fn new(scope: &'a Scope, source_map: &'a SourceMap) -> Reader<'a> {
        let (names, tables, notes, types, revision, recursing) = Default::default();
        Reader {
            scope,
            source_map,
            names,
            tables,
            notes,
            types,
            revision,
            recursing,
            selected_series: BTreeMap::new(),
            depth: 0,
            nodes_read: 0,
        }
    }

    /// Runs `read` one level further in, and refuses input that goes too deep or grows too large.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        self.nodes_read += 1;
        let result = if self.depth > NESTING {
            Err(too_deep())
        } else if self.nodes_read > TERM_SIZE {
            Err(too_large("this query, with its WITH queries unfolded,"))
        } else {
            read(self)
        };
        self.depth -= 1;
        result
    }

    fn span(&self, node: &(impl ast::Spanned + std::fmt::Display)) -> Option<Span> {
        self.source_map.of(node)
    }

    /// Places `error` at `node`, unless it has a place already. Finding a place is slow.
    fn locate(&self, error: Error, node: &(impl ast::Spanned + std::fmt::Display)) -> Error {
        if error.span.is_some() { error } else { error.at(self.span(node)) }
    }

    fn span_of_name(&self, name: &ast::Ident) -> Option<Span> {
        self.source_map.exactly(name.span)
    }
}

fn check_size(term: &Term) -> Result<()> {
    if term.size() > TERM_SIZE {
        return Err(too_large("this query, as a comprehension,"));
    }
    Ok(())
}
