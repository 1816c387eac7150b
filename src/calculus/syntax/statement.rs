//! The parser's entry points.

use super::lex::{self, Nesting};
use super::parse::{Reader, inner};
use super::{Grammar, Input, Pair, ReadSql, Rule, expected};
use crate::calculus::{Fields, Name, Term, Type};
use crate::support::error::{Error, Result, Span};
use crate::support::limits::{NESTING, too_deep};
use pest::Parser;

pub enum Statement {
    Query(Term),
    Define { name: Name, span: Span, body: Term },
    Declare { name: Name, schema: Fields, rows: Vec<Row> },
    Store { name: Name, query: Term },
}

pub struct Row {
    pub cells: Vec<Term>,
    pub span: Span,
}

/// The text with each comment as white space, which is as long.
fn without_comments(input: Input) -> Result<String> {
    let (mut text, mut nesting) = (String::new(), Nesting::default());
    for token in lex::code(input.text) {
        // pest recurses once for each open construct, so the depth is measured first.
        nesting.push(token);
        if nesting.depth() > NESTING {
            return Err(too_deep().at(input.place(token.span.start, token.span.end)));
        }
        text.extend(std::iter::repeat_n(' ', token.span.start - text.len()));
        text += token.text;
    }
    Ok(text)
}

/// Gives `read` each of the parts that `rule` finds in `input`.
fn all<T>(rule: Rule, input: Input, read: impl Fn(Pair) -> Result<T>) -> Result<Vec<T>> {
    let text = without_comments(input)?;
    let pairs = Grammar::parse(rule, &text).map_err(|error| expected::explain(error, input))?;
    pairs.filter(|pair| !matches!(pair.as_rule(), Rule::EOI | Rule::comma)).map(read).collect()
}

fn only<T>(rule: Rule, input: Input, read: impl Fn(Pair) -> Result<T>) -> Result<T> {
    all(rule, input, read)?.pop().ok_or_else(|| Error::new("expected a term").at(input.span()))
}

fn no_sql(query: Input) -> Result<Term> {
    Err(Error::new("SQL cannot stand here").at(query.span()))
}

pub fn parse_term(input: Input) -> Result<Term> {
    parse_term_with(input, &no_sql)
}

pub fn parse_term_with(input: Input, sql: ReadSql) -> Result<Term> {
    only(Rule::lone_term, input, |pair| Reader::new(input, sql).term(pair))
}

/// Terms separated by commas.
pub fn parse_terms_with(input: Input, sql: ReadSql) -> Result<Vec<Term>> {
    all(Rule::term_list, input, |pair| Reader::new(input, sql).term(pair))
}

pub fn parse_type(input: Input) -> Result<Type> {
    only(Rule::lone_type, input, |pair| Reader::new(input, &no_sql).ty(pair))
}

pub fn parse_statement(input: Input) -> Result<Statement> {
    parse_statement_with(input, &no_sql)
}

pub fn parse_statement_with(input: Input, sql: ReadSql) -> Result<Statement> {
    only(Rule::statement, input, |pair| statement(Reader::new(input, sql), pair))
}

fn statement(reader: Reader, pair: Pair) -> Result<Statement> {
    match pair.as_rule() {
        Rule::definition => {
            let (whole, mut parts) = (reader.span(&pair), inner(pair));
            let (name, span, body) = reader.binding(&mut parts)?;
            Ok(match parts.next() {
                Some(scope) => Statement::Query(reader.term(scope)?.given(&name, &body).at(whole)),
                None => Statement::Define { name, span, body },
            })
        }
        Rule::table => {
            let mut parts = inner(pair);
            let name = reader.name(&parts.take_one()?);
            let contents = parts.take_one()?;
            if contents.as_rule() == Rule::term {
                return Ok(Statement::Store { name, query: reader.term(contents)? });
            }
            let row = |row: Pair| Ok(Row { span: reader.span(&row), cells: reader.terms(row)? });
            let schema = reader.fields(contents)?;
            Ok(Statement::Declare { name, schema, rows: parts.map(row).collect::<Result<_>>()? })
        }
        _ => Ok(Statement::Query(reader.term(pair)?)),
    }
}
