//! The user's own words. A part of a term has a place in them only if the user wrote it, and not if
//! it comes from the prelude or from the way that SQL is read.

use crate::calculus::syntax::{lex, show};
use crate::calculus::{Kind, Prim, Term};

/// The word before a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Where,
    Having,
    On,
    /// None: the condition is that of a whole `JOIN ... USING` or `NATURAL JOIN`.
    Join,
}

/// The statement, followed by the definitions that it uses.
#[derive(Clone, Copy)]
pub struct Text<'a>(pub &'a str);

impl Text<'_> {
    /// `None` for a term that the user did not write. A comparison counts as theirs if a side is,
    /// as in `x BETWEEN 1 AND 2`.
    pub fn quote(self, term: &Term) -> Option<String> {
        if term.span().is_some() {
            return Some(show::as_written(term, self.0));
        }
        match term.kind() {
            Kind::Prim(prim, sides) if prim.is_comparison() => {
                let [left, right] = [self.operand(&sides[0])?, self.operand(&sides[1])?];
                Some(format!("{left} {} {right}", prim.name()))
            }
            _ => None,
        }
    }

    /// Looks through a conversion, such as that of an int beside a decimal.
    fn operand(self, term: &Term) -> Option<String> {
        match term.kind() {
            Kind::Prim(_, args) if term.span().is_none() && args.len() == 1 => {
                self.operand(&args[0])
            }
            _ => self.quote(term),
        }
    }

    /// The outermost parts of `term` that are wanted and that the user wrote, each once with its
    /// text. None is inside a collection or under a binder.
    pub fn outermost(self, term: &Term, is_wanted: &dyn Fn(&Term) -> bool) -> Vec<(String, Term)> {
        if term.span().is_some() && is_wanted(term) {
            return vec![(show::as_written(term, self.0), term.clone())];
        }
        let mut found: Vec<(String, Term)> = Vec::new();
        term.kind().each_part(|bound, part| {
            if bound.is_empty() && !term.ty().is_collection() {
                let mut own = self.outermost(part, is_wanted);
                own.retain(|(text, _)| found.iter().all(|(earlier, _)| earlier != text));
                found.extend(own);
            }
        });
        found
    }

    pub fn starts_with(self, term: &Term, words: &[&str]) -> bool {
        let text = term.span().map_or("", |span| span.of(self.0));
        lex::code(text).find(|token| !token.is("(")).is_some_and(|first| first.is_any(words))
    }

    /// Whether this is the null that `ROLLUP` or `CUBE` puts in the place of a key, in a total.
    pub fn is_total(self, term: &Term) -> bool {
        let says_null = |text| lex::code(text).any(|token| token.is("null"));
        term.is_null() && term.span().is_some_and(|span| !says_null(span.of(self.0)))
    }

    pub fn keyword(self, condition: &Term) -> Keyword {
        if self.starts_with(condition, &["join", "inner", "natural"]) {
            return Keyword::Join;
        }
        let before = condition.span().and_then(|span| self.0.get(..span.start)).unwrap_or("");
        match lex::code(before).filter(|token| token.is_any(&["where", "having", "on"])).last() {
            Some(word) if word.is("having") => Keyword::Having,
            Some(word) if word.is("on") => Keyword::On,
            _ => Keyword::Where,
        }
    }
}

/// The conditions of SQL's inner joins and its `WHERE`, which are read as one.
pub fn clauses(condition: &Term) -> Vec<Term> {
    match condition.args_of(Prim::And) {
        Some(sides) if condition.span().is_none() => sides.iter().flat_map(clauses).collect(),
        _ => vec![condition.clone()],
    }
}
