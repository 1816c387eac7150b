//! The arguments of commands that take names, paths and options instead of a term.

use crate::calculus::syntax::{Input, lex};
use crate::support::error::{Error, Result, Span};

#[derive(Clone, Debug)]
pub struct Word {
    /// Without its quotes.
    pub text: String,
    pub span: Span,
    /// Whether it began with `--`, outside quotes.
    pub is_option: bool,
}

impl Word {
    /// The word at `span` of `input`, which [`word_after`] found.
    pub fn read(input: Input, span: Span) -> Result<Word> {
        // An open quote may have run on over white space at the end of the statement.
        let end = span.end.min(input.text.trim_end().len());
        let written = &input.text[span.start..end];
        let span = input.place(span.start, end);
        if written.starts_with(['“', '‘', '„']) {
            return Err(Error::new("this is in curly quotes, as slides and word processors make")
                .at(span)
                .help("retype them as straight \" quotes"));
        }
        let Some(text) = unquote(written) else {
            return Err(Error::new("this has no closing quote").at(span));
        };
        Ok(Word { text, span, is_option: written.starts_with("--") })
    }
}

/// Whether `text` starts with an option or flag. Any other `--` starts a comment.
pub fn starts_option(text: &str) -> bool {
    text.strip_prefix("--").is_some_and(|name| name.starts_with(lex::starts_word))
}

/// The next word, unless a line break, a `;` or a comment comes first.
pub fn word_after(text: &str, position: usize) -> Option<Span> {
    let rest = text[position..].trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
    if rest.starts_with("--") && !starts_option(rest) {
        return None;
    }
    let start = text.len() - rest.len();
    let length = word_length(rest);
    (length > 0).then_some(Span::new(start, start + length))
}

/// The words from `position` to the end of the command.
pub fn all_after(text: &str, position: usize) -> Vec<Span> {
    std::iter::successors(word_after(text, position), |word| word_after(text, word.end)).collect()
}

fn word_length(text: &str) -> usize {
    let mut chars = text.char_indices().peekable();
    let mut quote = None;
    while let Some((i, c)) = chars.next() {
        match (c, quote) {
            ('\n', _) => return i,
            ('\\', Some('"')) => {
                chars.next_if(|(_, next)| matches!(next, '"' | '\\'));
            }
            (c, Some(open)) if c == open => quote = None,
            ('"' | '\'' | '`', None) => quote = Some(c),
            (c, None) if c.is_whitespace() || c == ';' => return i,
            _ => {}
        }
    }
    text.len()
}

/// `None` if a quote is left open. A backslash is itself unless a quote or backslash follows, so
/// Windows paths need no care.
fn unquote(written: &str) -> Option<String> {
    let mut text = String::new();
    let mut chars = written.chars().peekable();
    let mut quote = None;
    while let Some(c) = chars.next() {
        match (c, quote) {
            ('\\', Some('"')) => {
                text.push(chars.next_if(|next| matches!(next, '"' | '\\')).unwrap_or(c))
            }
            (c, Some(open)) if c == open => match chars.next_if_eq(&open) {
                Some(doubled) => text.push(doubled),
                None => quote = None,
            },
            ('"' | '\'' | '`', None) => quote = Some(c),
            (c, _) => text.push(c),
        }
    }
    quote.is_none().then_some(text)
}

pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The word that `input` starts with.
pub fn first(input: Input) -> Option<Result<Word>> {
    word_after(input.text, 0).map(|span| Word::read(input, span))
}
