//! A source map: from `sqlparser`'s nodes to ranges of bytes in the statement.

use crate::calculus::syntax::Input;
use crate::calculus::syntax::lex::{self, Token, TokenKind};
use crate::support::error::Span;
use crate::support::wording::join;
use sqlparser::ast::Spanned;
use sqlparser::tokenizer::{self, Location};
use std::fmt::Display;

/// A longer node keeps the rough span that `sqlparser` gives it, since refining that is slow.
const EXACT_BYTES: usize = 2_000;

/// A range of bytes as the parser is told of it: all is one line, whose columns count from 1.
pub fn located(start: usize, end: usize) -> tokenizer::Span {
    let at = |offset: usize| Location::new(1, offset as u64 + 1);
    tokenizer::Span::new(at(start), at(end))
}

pub struct SourceMap<'a> {
    input: Input<'a>,
    tokens: Vec<Token<'a>>,
}

impl<'a> SourceMap<'a> {
    pub fn new(input: Input<'a>) -> SourceMap<'a> {
        SourceMap { input, tokens: lex::sql(input.text).collect() }
    }

    /// For text that the user does not have before them, in which nothing has a place.
    pub fn nowhere(input: Input<'a>) -> SourceMap<'a> {
        SourceMap { input, tokens: Vec::new() }
    }

    pub fn whole(&self) -> Span {
        self.input.span()
    }

    /// What is written at `span`, on one line.
    pub fn text(&self, span: Span) -> String {
        let own = Span::new(span.start - self.input.offset, span.end - self.input.offset);
        join(own.of(self.input.text).lines().map(str::trim), " ")
    }

    fn offset(&self, at: Location) -> Option<usize> {
        usize::try_from(at.column.checked_sub(1)?).ok().filter(|_| !self.tokens.is_empty())
    }

    pub fn exactly(&self, span: tokenizer::Span) -> Option<Span> {
        Some(self.input.place(self.offset(span.start)?, self.offset(span.end)?))
    }

    pub fn token_at(&self, column: u64) -> Option<Span> {
        let start = self.offset(Location::new(1, column))?;
        let token =
            self.tokens.get(self.tokens.partition_point(|token| token.span.end <= start))?;
        Some(self.input.place(token.span.start, token.span.end))
    }

    /// The span of a node, with its keywords and brackets where they can be found.
    pub fn of(&self, node: &(impl Spanned + Display)) -> Option<Span> {
        if self.tokens.is_empty() {
            return None;
        }
        let rough = node.span();
        let (start, end) = (self.offset(rough.start)?, self.offset(rough.end)?);
        if end.checked_sub(start)? <= EXACT_BYTES
            && let Some(exact) = self.find_around(&node.to_string(), start, end)
        {
            return Some(exact);
        }
        Some(self.input.place(start, end))
    }

    /// `sqlparser`'s span covers a node's names and constants, but not its keywords or brackets.
    /// So this looks for the tokens of the `printed` node in a run that covers `start..end`.
    fn find_around(&self, printed: &str, start: usize, end: usize) -> Option<Span> {
        let wanted: Vec<Token> = lex::sql(printed).collect();
        let first = self.tokens.partition_point(|token| token.span.start < start);
        let last = self.tokens.partition_point(|token| token.span.end < end);
        let is_same = |(a, b): (&Token, &Token)| {
            let are_strings = a.kind == TokenKind::String && b.kind == TokenKind::String;
            a.text.eq_ignore_ascii_case(b.text) || a.is("!=") && b.is("<>") || are_strings
        };
        let starts = ((last + 1).saturating_sub(wanted.len())..=first).rev();
        let found = starts
            .filter_map(|i| self.tokens.get(i..i + wanted.len()))
            .find(|found| found.iter().zip(&wanted).all(is_same))?;
        Some(self.input.place(found.first()?.span.start, found.last()?.span.end))
    }
}
