//! An expression by itself, in which a name that is no column is a free variable.

use super::Reader;
use super::names::Env;
use super::parse::parse_whole_expression;
use super::source_map::SourceMap;
use super::typed::Typed;
use crate::calculus::syntax::Input;
use crate::calculus::tables::SqlType;
use crate::calculus::{Name, Term};
use crate::semantics::check::Scope;
use crate::support::error::Result;
use sqlparser::ast::Ident;

/// Starts a free variable's name until the whole is read, so that no generator captures it.
const FREE: char = '\0';

/// `name` or `record.name`. Like a bare `NULL` it fits anywhere, and the checker finds its type.
pub(super) fn variable(record: Option<&Ident>, name: &Ident) -> Typed {
    let free = |ident: &Ident| Term::name(&format!("{FREE}{}", ident.value).into());
    let term = match record {
        Some(record) => free(record).field(&name.value.as_str().into()),
        None => free(name),
    };
    Typed::new(term, SqlType::Null)
}

/// `None` if the text is not an expression of SQL at all.
pub fn open_expression(input: Input, scope: &Scope) -> Result<Option<Term>> {
    let source_map = SourceMap::new(input);
    let Ok(expr) = parse_whole_expression(input, &source_map) else { return Ok(None) };
    let term = Reader::new(scope, &source_map).scalar(&expr, &Env::open())?.term;
    let own_name = |x: Name| Some((x.clone(), Term::name(&x.strip_prefix(FREE)?.into())));
    let names: Vec<_> = term.free_vars().into_iter().filter_map(own_name).collect();
    Ok(Some(term.subst_all(&names).at(input.span())))
}
