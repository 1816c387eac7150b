//! Terms as users type them: in the calculus, or as a condition of SQL with free variables.
//!
//! The grammar itself has `in (1, 2)`, `between` and `case when`. What needs SQL's reader, such as
//! `x > all (select ...)`, goes to it when the grammar fails, so no term changes its meaning.

use crate::calculus::syntax::lex::{self, Role, Token};
use crate::calculus::syntax::parse_term_with;
use crate::calculus::syntax::{Input, Statement, parse_statement_with, parse_terms_with};
use crate::calculus::{Mode, Term};
use crate::semantics::check::Scope;
use crate::sql::read;
use crate::support::error::{Cause, Error, Result};

/// One term, unchecked.
pub fn formula(input: Input, mode: Mode, scope: &Scope) -> Result<Term> {
    parse_term_with(input, &|query| handled(query, mode, scope))
        .or_else(|error| as_sql(error, input, mode, scope))
}

/// Terms separated by commas.
pub fn formulas(input: Input, mode: Mode, scope: &Scope) -> Result<Vec<Term>> {
    match parse_terms_with(input, &|query| handled(query, mode, scope)) {
        Err(_) if looks_like_sql(input.text) => {
            between_commas(input).into_iter().map(|part| formula(part, mode, scope)).collect()
        }
        other => other,
    }
}

/// A statement of the calculus, or a formula.
pub fn statement(input: Input, mode: Mode, scope: &Scope) -> Result<Statement> {
    parse_statement_with(input, &|query| handled(query, mode, scope))
        .or_else(|error| as_sql(error, input, mode, scope).map(Statement::Query))
}

/// The parts of `input` between the commas that are outside all brackets.
pub fn between_commas(input: Input<'_>) -> Vec<Input<'_>> {
    let (mut parts, mut start) = (Vec::new(), 0);
    for comma in lex::outermost(input.text).filter(|token| token.is(",")) {
        parts.push(input.slice(start, comma.span.start));
        start = comma.span.end;
    }
    parts.push(input.after(start));
    parts
}

/// The query of `handle (select ...) with (...)`.
fn handled(query: Input, mode: Mode, scope: &Scope) -> Result<Term> {
    Ok(read::select(query, scope)?.shown()?.rows_as(mode.tables()))
}

/// What to make of `input`, which the calculus refused with `error`.
fn as_sql(error: Error, input: Input, mode: Mode, scope: &Scope) -> Result<Term> {
    if error.cause != Cause::Input {
        return Err(error);
    }
    if mode.has_nulls()
        && looks_like_sql(input.text)
        && let Some(term) = read::open_expression(input, scope)?
    {
        return Ok(term);
    }
    let starts_with_name =
        lex::code(input.text).next().is_some_and(|first| scope.knows(mode, first.text));
    Err(read::misspelt_verb(input, scope).filter(|_| !starts_with_name).unwrap_or(error))
}

/// Without this test, a slip in a term, such as `(1, 2)` for `{1, 2}`, could pass for SQL.
fn looks_like_sql(text: &str) -> bool {
    let tokens: Vec<Token> = lex::code(text).collect();
    let has = |texts: &[&str]| tokens.iter().any(|token| token.is_any(texts));
    let tests = ["=", "<>", "!=", "<", "<=", ">", ">=", "in", "not", "is"];
    let tests_a_row =
        has(&[","]) && tokens.windows(2).any(|pair| pair[0].is(")") && pair[1].is_any(&tests));
    (tokens.iter().any(|token| token.has(Role::Condition)) || tests_a_row)
        && !has(&["{", "<-", "←", "=>", "=="])
}
