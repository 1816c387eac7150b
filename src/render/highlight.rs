//! Colours for source text, whether typed or printed.

use super::markup::{Line, Page, Style, broken};
use crate::calculus::Term;
use crate::calculus::syntax::lex::{self, Role, Token, TokenKind};
use crate::calculus::syntax::print::{self, MARK};

fn style(token: &Token, is_sql: bool) -> Style {
    match token.kind {
        TokenKind::Word if token.is_any(&["null", "none"]) => Style::Missing,
        TokenKind::Word if token.is_any(&["true", "false"]) => Style::Number,
        TokenKind::Word if token.has(Role::Term) || token.has(Role::Soft) => Style::Keyword,
        TokenKind::Word if is_sql && token.has(Role::Query) => Style::Keyword,
        TokenKind::Number => Style::Number,
        TokenKind::String | TokenKind::Unclosed => Style::Text,
        TokenKind::Comment => Style::Dim,
        TokenKind::Symbol if token.is("│") => Style::Dim,
        _ => Style::Plain,
    }
}

/// All of `text`, in styled pieces.
pub fn pieces(text: &str) -> Vec<(Style, &str)> {
    pieces_in(text, lex::is_sql(text))
}

fn pieces_in(text: &str, is_sql: bool) -> Vec<(Style, &str)> {
    let mut pieces = Vec::new();
    let mut position = 0;
    let mut marked = false;
    for token in lex::tokens(text) {
        if token.text.starts_with(MARK[0]) {
            marked = true;
        }
        pieces.push((Style::Plain, &text[position..token.span.start]));
        let own = style(&token, is_sql);
        pieces
            .push((if marked && own != Style::Missing { Style::Marked } else { own }, token.text));
        if token.text.starts_with(MARK[1]) {
            marked = false;
        }
        position = token.span.end;
    }
    pieces.push((Style::Plain, &text[position..]));
    pieces
}

pub fn source(text: &str) -> Page {
    let mut page = Vec::new();
    let mut line = Line::default();
    for (style, piece) in pieces(text) {
        for (i, part) in piece.split('\n').enumerate() {
            if i > 0 {
                page.push(std::mem::take(&mut line));
            }
            line.push(style, part);
        }
    }
    page.push(line);
    page
}

/// Source text, with any line that is wider than `width` broken between words.
pub fn fitted(text: &str, width: usize) -> Page {
    broken(source(text), width)
}

/// Source text that has no line breaks.
pub fn line(text: &str) -> Line {
    joined(pieces(text))
}

/// The same for a clause of SQL, which does not start as a statement would.
pub fn sql_line(text: &str) -> Line {
    joined(pieces_in(text, true))
}

fn joined(pieces: Vec<(Style, &str)>) -> Line {
    pieces.into_iter().fold(Line::default(), |line, (style, piece)| line.then(style, piece))
}

pub fn term(term: &Term, width: usize) -> Page {
    source(&print::wrapped(term, width))
}
