//! Text to terms, and terms to text. The parser removes comprehension sugar, and the printer puts
//! it back, so that whatever is printed can be typed in again:
//!
//! ```text
//! {x + 1 | x <- S where x > 0}    is    bigunion{{x + 1} where x > 0 | x <- S}
//! ```

mod capture;
mod comprehension;
mod expected;
mod keywords;
pub mod lex;
pub mod literal;
mod parse;
pub mod print;
pub mod show;
mod sql_forms;
mod statement;
mod types;

pub use statement::{
    Row, Statement, parse_statement, parse_statement_with, parse_term, parse_term_with,
    parse_terms_with, parse_type,
};

use crate::calculus::Term;
use crate::support::error::{Result, Span};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Reads the query of `handle (select ...)`. SQL's reader is in a higher layer.
pub type ReadSql<'a> = &'a dyn Fn(Input) -> Result<Term>;

/// A piece of a statement. Errors about it are placed in the whole statement.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    pub text: &'a str,
    pub offset: usize,
}

impl<'a> Input<'a> {
    pub fn new(text: &'a str) -> Input<'a> {
        Input { text, offset: 0 }
    }

    pub fn span(self) -> Span {
        Span::new(self.offset, self.offset + self.text.len())
    }

    /// Turns a range of this piece into a range of the statement.
    pub fn place(self, start: usize, end: usize) -> Span {
        Span::new(self.offset + start, self.offset + end)
    }

    /// The part between two byte positions, without white space at its ends.
    pub fn slice(self, start: usize, end: usize) -> Input<'a> {
        let part = self.text.get(start..end).unwrap_or("");
        let text = part.trim_start();
        Input { text: text.trim_end(), offset: self.offset + start + part.len() - text.len() }
    }

    pub fn after(self, start: usize) -> Input<'a> {
        self.slice(start, self.text.len())
    }
}
