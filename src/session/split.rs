//! Where one statement of a script ends and the next begins.
//!
//! A `;` ends any statement, and a command that takes no term ends with its line. Whether another
//! statement goes on past a line break is decided by [`Progress::ends_before`].
//!
//! Dumps have exceptions: a line of psql's that starts with a backslash, the rows after `COPY`, and
//! the bodies of rules and triggers, which hold statements of their own.

use super::bodies::Body;
use super::commands::{self, Argument, Command};
use super::{habits, words};
use crate::calculus::syntax::lex::{self, Language, Lexer, Nesting, Role, Token, TokenKind};
use crate::render::highlight;
use crate::render::markup::Style;
use crate::support::error::Span;
use std::ops::Range;

/// One statement of a script, not yet parsed.
pub struct Piece<'a> {
    pub range: Range<usize>,
    pub kind: StatementKind<'a>,
    ending: Ending,
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Complete,
    /// The text ran out where the statement could end, but a person at the prompt may have more.
    Open,
    /// It ran out where the statement cannot end.
    CutShort,
}

pub enum StatementKind<'a> {
    Command(Head<'a>),
    Sql,
    Calculus,
}

/// All of a command but its term. Positions count from the start of the statement.
pub struct Head<'a> {
    /// As typed, without the colon.
    pub name: &'a str,
    /// `None` if no command has that name.
    pub command: Option<&'static Command>,
    pub flags: Vec<Span>,
    /// Where the name and flags end.
    pub end: usize,
    /// The words of a command that takes no term, or the name after `:rule`.
    pub arguments: Vec<Span>,
}

pub fn pieces(script: &str) -> impl Iterator<Item = Piece<'_>> {
    let mut position = 0;
    std::iter::from_fn(move || {
        let first =
            Lexer::new(script, position, Language::Calculus).find(|token| !token.is(";"))?;
        let start = first.span.start;
        let mut piece = first_piece(&script[start..]);
        position = start + piece.range.end;
        piece.range = start..position;
        Some(piece)
    })
}

/// Whether the REPL should ask for another line.
pub fn is_unfinished(input: &str) -> bool {
    pieces(input).last().is_some_and(|piece| piece.ending != Ending::Complete)
}

/// Whether `input` stops where no statement can, as after an operator or inside brackets.
pub fn needs_more(input: &str) -> bool {
    pieces(input).last().is_some_and(|piece| piece.ending == Ending::CutShort)
}

/// All that has been typed, in styled pieces.
pub fn styled(input: &str) -> Vec<(Style, &str)> {
    let (command, rest) = input.split_at(head(input).map_or(0, |head| head.end));
    [vec![(Style::Strong, command)], highlight::pieces(rest)].concat()
}

/// The head of the command at the very start of `text`, if there is one.
pub fn head(text: &str) -> Option<Head<'_>> {
    let is_in_name = |c| lex::is_letter(c) || c == '-' || c == '?';
    let name_end = |rest: &str| text.len() - rest.trim_start_matches(is_in_name).len();
    let end = name_end(text.strip_prefix(':')?);
    let name = &text[1..end];
    let command = commands::named(name);
    let mut head = Head { name, command, flags: Vec::new(), end, arguments: Vec::new() };
    if !head.takes_term() {
        head.arguments = words::all_after(text, end);
        return Some(head);
    }
    while let rest = text[head.end..].trim_start_matches([' ', '\t'])
        && words::starts_option(rest)
    {
        let start = text.len() - rest.len();
        head.end = name_end(rest);
        if command.is_some_and(|command| command.takes_value(&text[start..head.end])) {
            let value = text[head.end..].trim_start_matches([' ', '\t', '=']);
            head.end = text.len() - value.trim_start_matches(|c| is_in_name(c) || c == ',').len();
        }
        head.flags.push(Span::new(start, head.end));
    }
    // A rule's name is no part of its terms, though it may start as one does: `if-same`.
    let rest = text[head.end..].trim_start_matches([' ', '\t']);
    let label = Span::new(text.len() - rest.len(), name_end(rest));
    if command.is_some_and(|command| command.name == "rule")
        && let Some(terms) = text[label.end..].trim_start_matches(' ').strip_prefix(':')
    {
        (head.arguments, head.end) = (vec![label], text.len() - terms.len());
    }
    Some(head)
}

impl Head<'_> {
    fn takes_term(&self) -> bool {
        self.command.is_some_and(|command| command.argument == Argument::Term)
    }

    /// Where its last word ends.
    pub fn last_end(&self) -> usize {
        self.arguments.last().map_or(self.end, |word| word.end)
    }
}

/// The statement that `text` starts with.
fn first_piece(text: &str) -> Piece<'_> {
    let whole = |end: usize, kind| Piece { range: 0..end, kind, ending: Ending::Complete };
    if let Some(end) = habit_end(text) {
        return whole(end, StatementKind::Calculus);
    }
    if text.starts_with('\\') {
        return whole(text[..line_end(text, 0)].trim_end().len(), StatementKind::Sql);
    }
    let (mut progress, kind) = match head(text) {
        Some(head) if !head.takes_term() => {
            return whole(head.last_end(), StatementKind::Command(head));
        }
        Some(head) => {
            let mut progress = Progress::new(text, head.end, Layout::inside(&text[head.end..]));
            progress.awaits_vs = head.command.is_some_and(|command| command.name == "equiv");
            (progress, StatementKind::Command(head))
        }
        None if lex::is_sql(text) => (Progress::new(text, 0, Layout::Sql), StatementKind::Sql),
        None => (Progress::new(text, 0, Layout::inside(text)), StatementKind::Calculus),
    };
    let ending = match progress.read_to_end() {
        Ending::Complete => progress.read_copied_rows(),
        other => other,
    };
    // A word such as `update` is only a name, if what made it look like SQL came after its end.
    let is_alone = progress.last.is_some_and(|last| last.span.start == 0);
    let is_name = progress.layout == Layout::Sql && is_alone && !lex::is_sql(&text[..progress.end]);
    let kind = if is_name { StatementKind::Calculus } else { kind };
    Piece { range: 0..progress.end, kind, ending }
}

/// Where a statement such as `\d t` or `help select` ends. If it could be the start of a term,
/// as `help` and `desc union` could, it ends as terms do.
fn habit_end(text: &str) -> Option<usize> {
    let end = habits::head(text)?.last_end();
    let mut tokens = lex::code(&text[..end]);
    let is_marked = tokens.next()?.kind == TokenKind::Symbol;
    let is_argument = |next: Token| next.kind == TokenKind::Word && !next.has(Role::Infix);
    (is_marked || tokens.next().is_some_and(is_argument)).then_some(end)
}

fn line_end(text: &str, position: usize) -> usize {
    text[position..].find('\n').map_or(text.len(), |length| position + length)
}

/// Whether `gap`, which is white space and comments, has a blank line outside the comments.
fn has_blank_line(gap: &str) -> bool {
    let starts = [0].into_iter().chain(lex::tokens(gap).map(|comment| comment.span.end));
    let line_breaks = |start: usize| {
        gap[start..].chars().take_while(|c| c.is_whitespace()).filter(|c| *c == '\n').count()
    };
    starts.map(line_breaks).any(|n| n > 1)
}

/// Which rules decide where a statement ends.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Calculus,
    /// SQL by itself, which runs on until `;` or a blank line.
    Sql,
    /// SQL after a command or `table NAME =`, which also ends at a line that is no part of it.
    EmbeddedSql,
}

impl Layout {
    /// For a command's term, or a statement of the calculus. The SQL after `handle` is in brackets.
    fn inside(text: &str) -> Layout {
        let mut end = 0;
        let mut line = lex::code(text).take_while(|token| {
            let gap = &text[std::mem::replace(&mut end, token.span.end)..token.span.start];
            !gap.contains('\n') && !token.is_any(&[";", "handle"])
        });
        let has_sql = line.any(|token| token.is("select")) || lex::is_sql(text);
        if has_sql { Layout::EmbeddedSql } else { Layout::Calculus }
    }
}

/// A statement as far as it has been read.
struct Progress<'a> {
    text: &'a str,
    /// Its tokens after `end`.
    rest: Lexer<'a>,
    end: usize,
    layout: Layout,
    nesting: Nesting<'a>,
    body: Body,
    last: Option<Token<'a>>,
    /// The `let` of a definition has no `in`. It waits for its `=` instead.
    awaits_equals: bool,
    /// Whether this is an `:equiv` that has had no `vs`.
    awaits_vs: bool,
    /// Whether there is a `select` outside all brackets, to which a clause could yet be added.
    has_bare_sql: bool,
}

impl<'a> Progress<'a> {
    fn new(text: &'a str, start: usize, layout: Layout) -> Progress<'a> {
        let language = if layout == Layout::Sql { Language::Sql } else { Language::Calculus };
        Progress {
            text,
            rest: Lexer::new(text, start, language),
            end: start,
            layout,
            nesting: Nesting::default(),
            body: Body::default(),
            last: None,
            awaits_equals: false,
            awaits_vs: false,
            has_bare_sql: false,
        }
    }

    /// Takes the rest of the statement's tokens.
    fn read_to_end(&mut self) -> Ending {
        while let Some(token) = self.rest.next() {
            let gap = &self.text[self.end..token.span.start];
            if token.is(";") && !self.body.is_open() {
                match self.lacks_vs().then(|| self.rest.clone().next()) {
                    Some(Some(next)) if next.is("vs") => {}
                    Some(None) if !has_blank_line(&self.text[token.span.end..]) => {
                        return Ending::Open;
                    }
                    _ => return Ending::Complete,
                }
            } else if gap.contains('\n') && self.ends_before(gap, token) {
                return Ending::Complete;
            }
            self.push(token);
        }
        let may_go_on = self.layout == Layout::Sql || self.has_bare_sql || self.lacks_vs();
        if has_blank_line(&self.text[self.end..]) && !self.body.is_open() {
            Ending::Complete
        } else if self.needs_more() {
            Ending::CutShort
        } else if may_go_on {
            Ending::Open
        } else {
            Ending::Complete
        }
    }

    /// Takes the rows of a `COPY ... FROM stdin;`, up to their closing `\.`.
    fn read_copied_rows(&mut self) -> Ending {
        let mut words = lex::sql(&self.text[..self.end]);
        let has_rows = self.layout == Layout::Sql
            && words.next().is_some_and(|verb| verb.is("copy"))
            && words.any(|word| word.is("stdin"));
        let next = has_rows.then(|| Lexer::new(self.text, self.end, Language::Sql).next());
        let Some(semicolon) = next.flatten().filter(|token| token.is(";")) else {
            return Ending::Complete;
        };
        self.end = line_end(self.text, semicolon.span.end);
        while self.end < self.text.len() {
            let start = self.end + 1;
            self.end = line_end(self.text, start);
            if self.text[start..self.end].trim_end() == "\\." {
                return Ending::Complete;
            }
        }
        Ending::Open
    }

    fn push(&mut self, token: Token<'a>) {
        if self.nesting.depth() == 0 {
            self.awaits_vs &= !(token.is("vs") && self.last.is_some());
            self.has_bare_sql |= token.is("select");
        }
        if self.has_bare_sql && self.layout == Layout::Calculus {
            self.layout = Layout::EmbeddedSql;
        }
        if self.end == 0 && token.is("let") {
            self.awaits_equals = true;
        } else if token.is("=") {
            self.awaits_equals = false;
        } else if self.layout == Layout::Calculus || token.kind == TokenKind::Symbol {
            // In SQL only brackets nest: its `if` and `case` are not those of the calculus.
            self.nesting.push(token);
        }
        if self.layout == Layout::Sql {
            self.body.push(token);
        }
        self.last = Some(token);
        self.end = token.span.end;
    }

    /// Whether the statement ends at the line break in `gap`, which `first` follows.
    fn ends_before(&self, gap: &str, first: Token) -> bool {
        let is_at_margin = gap.ends_with('\n');
        let second = || self.rest.clone().next();
        // A command's colon has no space after it, unlike that of `(label\n: value)`.
        let is_command =
            first.is(":") && second().is_some_and(|next| next.span.start == first.span.end);
        if is_command && (is_at_margin || !self.needs_more()) {
            return true;
        }
        match self.layout {
            _ if self.lacks_vs() && first.is("vs") => false,
            Layout::Calculus => (is_at_margin || has_blank_line(gap)) && !self.needs_more(),
            _ if has_blank_line(gap) => {
                !starts_sql_clause(first, second()) && !self.sql_spans_blank_line()
            }
            Layout::Sql => false,
            Layout::EmbeddedSql => {
                is_at_margin && !self.needs_more() && !continues_sql(first, second())
            }
        }
    }

    fn lacks_vs(&self) -> bool {
        self.awaits_vs && self.last.is_some()
    }

    /// Whether the statement cannot end here.
    fn needs_more(&self) -> bool {
        self.nesting.depth() > 0
            || self.awaits_equals
            || self.last.is_some_and(|last| self.cannot_end_with(last))
    }

    fn cannot_end_with(&self, last: Token) -> bool {
        // A string in double quotes cannot go on to another line, so that is an error at once.
        let is_open_quote = last.kind == TokenKind::Unclosed && !last.text.starts_with('"');
        // At the start of a statement, a word that is not reserved is a name.
        let is_keyword = (last.has(Role::Infix) || last.is_any(&["values", "from"]))
            && (last.has(Role::Term) || last.span.start > 0 && !last.is("between"));
        let is_sql_word = self.layout != Layout::Calculus && last.has(Role::Query);
        let is_symbol = last.is_any(&["-", ".", "%", "|", "::", "=>", "<-"])
            || last.kind == TokenKind::Symbol && "∪⊎∩∧∨¬≠≤≥⇒⇝←∈∉".contains(last.text);
        is_open_quote || is_keyword || is_sql_word || is_symbol || last.is_any(OPERATORS)
    }

    fn sql_spans_blank_line(&self) -> bool {
        let connectives = [",", "as", "union", "all", "except", "intersect"];
        self.nesting.depth() > 0
            || self.body.spans_blank_lines()
            || self.last.is_some_and(|last| last.is_any(&connectives))
    }
}

/// The symbols of both languages that stand only between two operands.
const OPERATORS: &[&str] = &[",", "=", "<", ">", "<=", ">=", "<>", "!=", "+", "*", "/", "||"];

/// Whether a line that starts so carries a statement of SQL on, even after a blank line.
fn starts_sql_clause(first: Token, second: Option<Token>) -> bool {
    let is_join =
        first.has(Role::Query) && second.is_some_and(|next| next.is_any(&["join", "outer"]));
    let is_clause = first.has(Role::Clause) && !first.has(Role::Statement);
    is_join || is_clause || first.is_any(&["join", "and", "or", "values"])
}

fn continues_sql(first: Token, second: Option<Token>) -> bool {
    first.has(Role::Query) && !first.is("select")
        || first.is_any(OPERATORS)
        || first.has(Role::Clause)
            && !first.has(Role::Statement)
            && second.is_some_and(|next| next.kind == TokenKind::Word)
}
