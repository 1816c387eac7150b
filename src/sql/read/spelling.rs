//! Misspelt keywords. `select name form student` fails at `student`, since `form` could be an alias,
//! so a word is blamed only if the statement reads better with a keyword in its place.

use super::parse::parse;
use super::source_map::SourceMap;
use super::statements::as_spelt;
use crate::calculus::syntax::Input;
use crate::calculus::syntax::lex::{self, Role, Token, TokenKind};
use crate::semantics::check::Scope;
use crate::support::error::{Cause, Error};

/// Each trial reads the statement again, so both their number and its length are bounded.
const MOST_TRIALS: usize = 24;
const LONGEST_STATEMENT: usize = 20_000;

fn keywords() -> impl Iterator<Item = &'static str> {
    [Role::Query, Role::Statement, Role::Common].into_iter().flat_map(Role::words)
}

/// The keywords that `word` could be a slip for, nearest first.
fn near(word: Token) -> Vec<&'static str> {
    if word.kind != TokenKind::Word || keywords().any(|keyword| word.is(keyword)) {
        return Vec::new();
    }
    let word = word.text.to_lowercase();
    let distance = |keyword: &&str| strsim::osa_distance(&word, keyword);
    let is_near = |keyword: &&str| match word.len() {
        // Most aliases are this short, and are one letter away from some keyword.
        ..=2 => word.chars().rev().eq(keyword.chars()),
        3..=4 => distance(keyword) == 1,
        _ => distance(keyword) <= 2,
    };
    let mut found: Vec<_> = keywords().filter(is_near).collect();
    found.sort_by_key(distance);
    found
}

fn replaced(input: Input, word: Token, keyword: &str) -> String {
    format!("{}{keyword}{}", &input.text[..word.span.start], &input.text[word.span.end..])
}

/// How many tokens come before the syntax error, if there is one.
fn tokens_parsed(text: &str, scope: &Scope) -> Option<usize> {
    let input = Input::new(text);
    let error = parse(input, &SourceMap::new(input), scope.tables.catalogue()).err()?;
    let place = error.span.map_or(0, |span| span.start);
    Some(lex::sql(text).take_while(|token| token.span.end <= place).count())
}

fn blame(input: Input, word: Token, keyword: &str) -> Error {
    let is_upper = word.text == word.text.to_uppercase();
    let keyword = if is_upper { keyword.to_uppercase() } else { keyword.into() };
    Error::new(format!("`{}` is not a keyword of SQL", word.text))
        .at(input.place(word.span.start, word.span.end))
        .help(format!("did you mean `{keyword}`?"))
}

/// `error`, which reading `input` gave, or one about the misspelling that caused it.
pub(super) fn explain(error: Error, input: Input, scope: &Scope) -> Error {
    if !matches!(error.cause, Cause::Input | Cause::Unsupported)
        || input.text.len() > LONGEST_STATEMENT
    {
        return error;
    }
    let parsed = tokens_parsed(input.text, scope);
    // Well-formed SQL whose error has advice of its own, such as a column's name, is left alone.
    if parsed.is_none() && !error.help.is_empty() {
        return error;
    }
    // The parser stops at `group` if what follows is not `by`, so the next word is suspect too.
    let suspects: Vec<Token> =
        lex::sql(input.text).take(parsed.map_or(usize::MAX, |n| n + 2)).collect();
    let trials = suspects.into_iter().enumerate().rev().flat_map(|(position, word)| {
        near(word).into_iter().map(move |keyword| (position, word, keyword))
    });
    let mut partial = None;
    for (position, word, keyword) in trials.take(MOST_TRIALS) {
        let text = replaced(input, word, keyword);
        if as_spelt(Input::new(&text), scope).is_ok() {
            return blame(input, word, keyword);
        }
        // The statement may have a second fault. Then only a word next to the first is suspect.
        if let Some(before) = parsed
            && partial.is_none()
            && error.cause == Cause::Input
            && before <= position + 2
            && tokens_parsed(&text, scope).is_none_or(|after| after > before + 1)
        {
            partial = Some(blame(input, word, keyword));
        }
    }
    partial.unwrap_or(error)
}

/// For text that is no term, and would be SQL but for the spelling of its first word.
pub fn misspelt_verb(input: Input, scope: &Scope) -> Option<Error> {
    let word = lex::sql(input.text).next().filter(|_| input.text.len() <= LONGEST_STATEMENT)?;
    let is_meant = |verb: &&str| {
        Role::Statement.has(verb)
            && tokens_parsed(&replaced(input, word, verb), scope).is_none_or(|n| n > 2)
    };
    near(word).into_iter().find(is_meant).map(|verb| blame(input, word, verb))
}
