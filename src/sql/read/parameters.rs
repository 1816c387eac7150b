//! `$1`, `?` and `:name`. Each `?` is the next number, and `:name` is `$name`.

use super::Reader;
use super::typed::Typed;
use crate::calculus::parameter::{is_parameter, named, number};
use crate::calculus::syntax::lex::{self, Lexer, TokenKind};
use crate::calculus::tables::SqlType;
use crate::calculus::{Mode, Name, Term, Value};
use crate::semantics::check::check;
use crate::support::error::{Error, Result};

/// The parameter that starts at `token`, if one does. It takes the rest of it from `after`.
/// `highest` is the greatest number so far.
pub fn starting_at(token: lex::Token, after: &mut Lexer, highest: &mut usize) -> Option<Name> {
    let next = after.clone().next();
    let joined = |kind| next.filter(|next| next.kind == kind && next.span.start == token.span.end);
    let name = match token.text {
        "?" if let Some(digits) = joined(TokenKind::Number) => {
            after.next().and(Some(named(digits.text)))?
        }
        ":" if let Some(word) = joined(TokenKind::Word) => {
            after.next().and(Some(named(word.text)))?
        }
        // Before a string it is JSON's operator.
        "?" if next.is_none_or(|next| next.kind != TokenKind::String) => {
            named(highest.saturating_add(1))
        }
        text if token.kind == TokenKind::Word && is_parameter(text) => text.into(),
        _ => return None,
    };
    *highest = number(&name).map_or(*highest, |n| n.max(*highest));
    Some(name)
}

impl Reader<'_> {
    /// One with a value reads as that constant would, so a string may stand for a date. Any other
    /// fits anywhere, like a bare `NULL`, and the checker finds its type.
    pub fn parameter(&self, name: &str) -> Result<Typed> {
        let statement = self.source_map.text(self.source_map.whole());
        if lex::sql(&statement).next().is_some_and(|verb| verb.is_any(&["create", "alter"])) {
            return Err(Error::new("CREATE and ALTER take no parameters"));
        }
        let term = Term::name(&name.into());
        if self.scope.definition(Mode::Null, name).is_none() {
            return Ok(Typed::new(term, SqlType::Null));
        }
        let checked = check(&term, Mode::Sql, self.scope)?.term;
        if !checked.ty().is_base() {
            let ty = checked.ty();
            return Err(Error::new(format!(
                "a parameter is one value, but `{name}` has the type {ty}"
            )));
        }
        let ty = SqlType::of(checked.ty());
        if !checked.tables().is_empty() {
            return Ok(Typed::new(term, ty));
        }
        Ok(match self.constant(&term)? {
            Value::Null => Typed::null(),
            Value::Int(n) => Typed::integer(n),
            Value::String(text) => Typed::quoted(&text),
            value => Typed::new(Term::base(value), ty),
        })
    }
}
