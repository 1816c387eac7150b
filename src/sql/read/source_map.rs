//! A source map: from `sqlparser`'s nodes, lines and columns to ranges of bytes in the statement.

use crate::calculus::syntax::Input;
use crate::calculus::syntax::lex::{self, Token};
use crate::support::error::Span;
use crate::support::wording::join;
use sqlparser::ast::Spanned;
use sqlparser::tokenizer::{self, Location};
use std::fmt::Display;

/// A longer node keeps the rough span that `sqlparser` gives it, since refining that is slow.
const EXACT_BYTES: usize = 2_000;

pub struct SourceMap<'a> {
    input: Input<'a>,
    /// For each line, where each of its characters starts, and where it ends.
    lines: Vec<Vec<usize>>,
    tokens: Vec<Token<'a>>,
}

impl<'a> SourceMap<'a> {
    pub fn new(input: Input<'a>) -> SourceMap<'a> {
        let mut lines = Vec::new();
        let mut line = Vec::new();
        for (i, c) in input.text.char_indices().chain([(input.text.len(), '\n')]) {
            line.push(i);
            if c == '\n' {
                lines.push(std::mem::take(&mut line));
            }
        }
        SourceMap { input, lines, tokens: lex::code(input.text).collect() }
    }

    /// For text that the user does not have before them, in which nothing has a place.
    pub fn nowhere(input: Input<'a>) -> SourceMap<'a> {
        SourceMap { input, lines: Vec::new(), tokens: Vec::new() }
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
        let index = |n: u64| usize::try_from(n.checked_sub(1)?).ok();
        self.lines.get(index(at.line)?)?.get(index(at.column)?).copied()
    }

    pub fn exactly(&self, span: tokenizer::Span) -> Option<Span> {
        Some(self.input.place(self.offset(span.start)?, self.offset(span.end)?))
    }

    pub fn token_at(&self, at: Location) -> Option<Span> {
        let start = self.offset(at)?;
        let token =
            self.tokens.get(self.tokens.partition_point(|token| token.span.end <= start))?;
        Some(self.input.place(token.span.start, token.span.end))
    }

    /// The span of a node, with its keywords and brackets where they can be found.
    pub fn of(&self, node: &(impl Spanned + Display)) -> Option<Span> {
        if self.lines.is_empty() {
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
        let wanted: Vec<Token> = lex::code(printed).collect();
        let first = self.tokens.partition_point(|token| token.span.start < start);
        let last = self.tokens.partition_point(|token| token.span.end < end);
        let is_same = |(a, b): (&Token, &Token)| {
            a.text.eq_ignore_ascii_case(b.text) || a.is("!=") && b.is("<>")
        };
        let starts = ((last + 1).saturating_sub(wanted.len())..=first).rev();
        let found = starts
            .filter_map(|i| self.tokens.get(i..i + wanted.len()))
            .find(|found| found.iter().zip(&wanted).all(is_same))?;
        Some(self.input.place(found.first()?.span.start, found.last()?.span.end))
    }
}
