//! The tokeniser, for the calculus and for SQL. It refuses nothing, since it also meets text that is
//! half typed: to find where a statement ends, to highlight and to complete.

pub use super::keywords::Role;
use crate::support::error::{Error, Span};

const CURLY_QUOTES: [char; 5] = ['“', '”', '„', '‘', '’'];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    /// It knows SQL's strings too, since a statement may have SQL inside it.
    Calculus,
    Sql,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Word,
    /// A word after a dot, or in the calculus before a colon, which is never a keyword.
    Label,
    Number,
    String,
    /// In backquotes; in SQL also in double quotes or square brackets.
    QuotedName,
    /// A string, name or comment that lacks its closing mark.
    Unclosed,
    Comment,
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    /// Whether this is the given keyword or symbol.
    pub fn is(&self, text: &str) -> bool {
        matches!(self.kind, TokenKind::Word | TokenKind::Symbol)
            && self.text.eq_ignore_ascii_case(text)
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    pub fn has(&self, role: Role) -> bool {
        self.kind == TokenKind::Word && role.has(self.text)
    }

    pub fn opens(&self) -> bool {
        self.is_any(&["(", "{", "[", "⟨"])
    }

    pub fn closes(&self) -> bool {
        self.is_any(&[")", "}", "]", "⟩"])
    }

    /// What is wrong with this token, wherever it stands.
    pub fn flaw(&self) -> Option<Error> {
        if self.kind == TokenKind::Symbol && self.text.starts_with(CURLY_QUOTES) {
            let message =
                format!("`{}` is a curly quote, as slides and word processors make", self.text);
            let help = "retype it, and its partner, as a straight \" or '";
            return Some(Error::new(message).help(help));
        }
        if self.kind != TokenKind::Unclosed {
            return None;
        }
        let (what, mark) = match self.text.matches(['/', '`', '$', '"', '\'']).next()? {
            "/" => ("comment", "*/"),
            "`" => ("name", "backquote"),
            "$" => ("string", dollar_quote(self.text)?),
            quote => ("string", quote),
        };
        Some(Error::new(format!("this {what} has no closing {mark}")))
    }
}

pub fn is_letter(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || (!c.is_ascii() && pest::unicode::XID_CONTINUE(c))
}

pub fn starts_word(c: char) -> bool {
    c.is_ascii_alphabetic()
        || c == '_'
        || (!c.is_ascii() && c != 'λ' && pest::unicode::XID_START(c))
}

/// The tokens of a text, without its comments.
#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    language: Language,
    position: usize,
    after_dot: bool,
}

pub fn code(text: &str) -> Lexer<'_> {
    Lexer::new(text, 0, Language::Calculus)
}

pub fn sql(text: &str) -> Lexer<'_> {
    Lexer::new(text, 0, Language::Sql)
}

/// The tokens of a text that are outside all brackets, and the outermost brackets themselves.
pub fn outermost(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut depth = 0_i64;
    code(text).filter(move |token| {
        depth -= i64::from(token.closes());
        let is_outside = depth == 0;
        depth += i64::from(token.opens());
        is_outside
    })
}

/// The tokens of a text, comments included.
pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut lexer = code(text);
    std::iter::from_fn(move || lexer.token())
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        std::iter::from_fn(|| self.token()).find(|token| token.kind != TokenKind::Comment)
    }
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, position: usize, language: Language) -> Lexer<'a> {
        Lexer { text, language, position, after_dot: false }
    }

    /// The end of the last token read.
    pub fn position(&self) -> usize {
        self.position
    }

    fn token(&mut self) -> Option<Token<'a>> {
        let rest = self.text[self.position..].trim_start();
        let start = self.text.len() - rest.len();
        let (mut kind, length) = self.classify(&self.text[..start], rest)?;
        let text = &rest[..length];
        self.position = start + length;
        if kind == TokenKind::Word && (self.after_dot || self.is_before_colon()) {
            kind = TokenKind::Label;
        }
        self.after_dot = text == ".";
        Some(Token { kind, text, span: Span::new(start, self.position) })
    }

    /// Only on the same line, since a colon on the next could start a command.
    fn is_before_colon(&self) -> bool {
        let rest = self.text[self.position..].trim_start_matches(' ');
        self.language == Language::Calculus && rest.starts_with(':') && !rest.starts_with("::")
    }

    /// The kind and length of the token at the start of `rest`.
    fn classify(&self, before: &str, rest: &str) -> Option<(TokenKind, usize)> {
        const PAIRS: [&str; 10] = ["<-", "=>", "<=", ">=", "<>", "!=", "||", "==", "&&", "->"];
        let is_sql = self.language == Language::Sql;
        let first = rest.chars().next()?;
        let until = |stop: fn(char) -> bool| rest.find(stop).unwrap_or(rest.len());
        Some(match rest.as_bytes() {
            [b'-', b'-', ..] => (TokenKind::Comment, until(|c| c == '\n' || c == '\r')),
            [b'/', b'*', ..] => comment(rest),
            [b'\'' | b'"' | b'`', ..] => self.quoted(rest, 0),
            [b'e' | b'E' | b'n' | b'N' | b'b' | b'B' | b'x' | b'X', b'\'', ..] => {
                self.quoted(rest, 1)
            }
            [b'u' | b'U', b'&', b'\'' | b'"', ..] => self.quoted(rest, 2),
            [b'$', ..] if let Some(mark) = dollar_quote(rest) => {
                match rest[mark.len()..].find(mark) {
                    Some(length) => (TokenKind::String, length + 2 * mark.len()),
                    None => (TokenKind::Unclosed, rest.len()),
                }
            }
            [b'$', ..] if rest[1..].starts_with(is_letter) => {
                (TokenKind::Word, rest.len() - rest[1..].trim_start_matches(is_letter).len())
            }
            // A parameter is no part of the operator beside it, as in `x=?`.
            [b'?', ..] => (TokenKind::Symbol, 1),
            [b'0'..=b'9', ..] => (TokenKind::Number, self.number(rest)),
            [b'.', b'0'..=b'9', ..] if is_sql => (TokenKind::Number, self.number(rest)),
            [b':', b':', ..] => (TokenKind::Symbol, 2),
            [b'[', ..] if is_sql && let Some(length) = bracketed_name(before, rest) => {
                (TokenKind::QuotedName, length)
            }
            _ if is_sql && is_operator(first) => (TokenKind::Symbol, sql_operator(rest)),
            _ if is_sql && first != '$' && is_sql_letter(first) => {
                (TokenKind::Word, until(|c| !is_sql_letter(c)))
            }
            _ if starts_word(first) => (TokenKind::Word, until(|c| !is_letter(c))),
            _ if !is_sql && PAIRS.iter().any(|pair| rest.starts_with(pair)) => {
                (TokenKind::Symbol, 2)
            }
            _ => (TokenKind::Symbol, first.len_utf8()),
        })
    }

    /// A number takes any letters that touch it, so that `1a` is one token, and a wrong one.
    fn number(&self, rest: &str) -> usize {
        let run = |from: usize| rest.len() - rest[from..].trim_start_matches(is_letter).len();
        let mut end = run(0);
        if let Some(fraction) = rest[end..].strip_prefix('.')
            && (self.language == Language::Sql || !fraction.starts_with(starts_word))
        {
            end = run(end + 1);
        }
        match rest.as_bytes()[end - 1..] {
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => run(end + 1),
            _ => end,
        }
    }

    /// The quote opens at `start`, after any prefix such as the `E` of `E'it\'s'`.
    fn quoted(&self, rest: &str, start: usize) -> (TokenKind, usize) {
        let (bytes, is_sql) = (rest.as_bytes(), self.language == Language::Sql);
        let quote = bytes[start];
        let is_one_line = quote == b'"' && !is_sql;
        let has_escapes = is_one_line && start == 0 || rest.starts_with(['e', 'E']);
        let is_name = quote == b'`' || quote == b'"' && is_sql;
        let mut at = start + 1;
        while let Some(&byte) = bytes.get(at) {
            at += 1;
            if byte == b'\\' && has_escapes || byte == quote && bytes.get(at) == Some(&quote) {
                at += 1;
            } else if byte == quote {
                return (if is_name { TokenKind::QuotedName } else { TokenKind::String }, at);
            } else if byte == b'\n' && is_one_line {
                break;
            }
        }
        // A stray double quote spoils only its own line.
        (TokenKind::Unclosed, rest.find('\n').filter(|_| quote == b'"').unwrap_or(rest.len()))
    }
}

/// Comments nest, as in PostgreSQL.
fn comment(rest: &str) -> (TokenKind, usize) {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 {
        match rest.as_bytes()[at..] {
            [b'/', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            [_, ..] => at += 1,
            [] => return (TokenKind::Unclosed, at),
        }
    }
    (TokenKind::Comment, at)
}

/// The `$$` or `$tag$` at the start of `rest`, which opens a string of PostgreSQL's.
pub fn dollar_quote(rest: &str) -> Option<&str> {
    let after_tag = rest.strip_prefix('$')?.trim_start_matches(is_letter);
    let is_parameter = rest[1..].starts_with(|c: char| c.is_ascii_digit());
    (after_tag.starts_with('$') && !is_parameter).then(|| &rest[..=rest.len() - after_tag.len()])
}

/// PostgreSQL takes all that is not ASCII for a letter. SQL that was copied from a web page has
/// no-break spaces and curly quotes, though.
fn is_sql_letter(c: char) -> bool {
    is_letter(c) || c == '$' || !c.is_ascii() && !c.is_whitespace() && !CURLY_QUOTES.contains(&c)
}

pub fn is_operator(c: char) -> bool {
    "+-*/<>=~!@#%^&|?".contains(c)
}

/// PostgreSQL's rule: an operator is as long as it can be, but ends in a sign only if it has a
/// character that no operator of standard SQL has. So `>-` is two operators, and `@-` one.
fn sql_operator(rest: &str) -> usize {
    const LONGEST: usize = 63;
    let goes_on = |at: &usize| {
        let more = &rest[*at..];
        more.starts_with(is_operator)
            && !more.starts_with('?')
            && !more.starts_with("--")
            && !more.starts_with("/*")
    };
    let run = &rest[..(0..LONGEST).take_while(goes_on).count()];
    if run.contains(|c| "~!@#%^&|?".contains(c)) {
        run.len()
    } else {
        run.trim_end_matches(['+', '-']).len().max(1)
    }
}

/// The length of SQLite's `[name]`, unless the bracket is PostgreSQL's, as in `a[i]` or `array [x]`.
fn bracketed_name(before: &str, rest: &str) -> Option<usize> {
    let last_word = before.trim_end().rsplit(|c| !is_letter(c)).next()?;
    if before.ends_with(|c| is_letter(c) || ")[]\"".contains(c))
        || last_word.eq_ignore_ascii_case("array")
    {
        return None;
    }
    let end = 1 + rest[1..].find(['[', ']', '\n'])?;
    (rest[end..].starts_with(']') && rest[..end].contains(char::is_alphabetic)).then_some(end + 1)
}

/// Follows the brackets, and the `if`s, `let`s, `case`s and `handle`s, that are still open.
#[derive(Default)]
pub struct Nesting<'a> {
    open: Vec<Token<'a>>,
}

impl<'a> Nesting<'a> {
    pub fn push(&mut self, token: Token<'a>) {
        let pairs = [("if", "else"), ("let", "in"), ("case", "of"), ("handle", "with")];
        let top = self.open.last();
        if token.opens() || pairs.iter().any(|(opener, _)| token.is(opener)) {
            self.open.push(token);
        } else if token.closes() {
            // A closing bracket also ends whatever was left open inside it.
            while let Some(open) = self.open.pop() {
                if open.opens() {
                    break;
                }
            }
        } else if token.is("then") && top.is_some_and(|top| top.is("case")) {
            // Only now is it known to be SQL's `case`, in which `end` is no name.
            self.open.pop();
            self.open.push(token);
        } else if token.is("end") && top.is_some_and(|top| top.is("then"))
            || pairs.iter().any(|(a, b)| token.is(b) && top.is_some_and(|top| top.is(a)))
        {
            self.open.pop();
        }
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn innermost(&self) -> Option<Token<'a>> {
        self.open.last().copied()
    }
}

/// Whether `text` starts as SQL does, and not as a term or statement of the calculus.
pub fn is_sql(text: &str) -> bool {
    let mut tokens = code(text).skip_while(|token| token.is("("));
    let Some(verb) = tokens.next() else { return false };
    if verb.is_any(&["select", "with", "create", "insert", "drop"]) {
        return true;
    }
    // Another verb is free to be a name, so what follows it must be unable to follow a name.
    let Some(next) = tokens.next() else { return false };
    let is_operand = match next.kind {
        TokenKind::Word => next.is("select") || !next.has(Role::Term) && !next.has(Role::Infix),
        TokenKind::String | TokenKind::QuotedName => true,
        _ => next.is("["),
    };
    if verb.is("table") {
        // The calculus declares a table by `table t(...)` and `table t = ...`.
        let is_declaration = tokens.next().is_some_and(|third| third.is_any(&["(", "="]));
        return is_operand && !is_declaration;
    }
    let starts_line = text[..next.span.start].ends_with('\n');
    is_operand && (verb.has(Role::Statement) || verb.has(Role::Verb) && !starts_line)
}
