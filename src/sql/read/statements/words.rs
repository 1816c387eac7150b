//! A cursor over a statement's tokens, for the statements that are read without `sqlparser`.

use crate::calculus::Name;
use crate::calculus::syntax::Input;
use crate::calculus::syntax::lex::{self, Lexer, Token};
use crate::sql::read::names::folded;
use crate::sql::read::schemas::own_part;
use crate::sql::read::tokens::convert;
use crate::support::error::{Error, Result, Span};
use sqlparser::ast::{Ident, ObjectName};
use sqlparser::tokenizer::Token as Converted;

#[derive(Clone)]
pub struct Words<'a> {
    input: Input<'a>,
    lexer: Lexer<'a>,
}

impl<'a> Iterator for Words<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        self.lexer.next()
    }
}

impl<'a> Words<'a> {
    pub fn new(input: Input<'a>) -> Words<'a> {
        Words { input, lexer: lex::sql(input.text) }
    }

    pub fn of(text: &'a str) -> Words<'a> {
        Words::new(Input::new(text))
    }

    pub fn peek(&self) -> Option<Token<'a>> {
        self.clone().next()
    }

    /// All that has not been taken.
    pub fn rest(&self) -> Input<'a> {
        let position = self.lexer.position();
        Input { text: &self.input.text[position..], offset: self.input.offset + position }
    }

    /// The place of the next token, or of the end.
    pub fn place(&self) -> Span {
        let end = self.input.text.len();
        let span = self.peek().map_or(Span::new(end, end), |token| token.span);
        self.input.place(span.start, span.end)
    }

    /// Takes the words of `phrase`, if they all come next.
    pub fn eat(&mut self, phrase: &str) -> bool {
        let mut ahead = self.clone();
        let is_there = phrase.split(' ').all(|word| ahead.next().is_some_and(|own| own.is(word)));
        if is_there {
            *self = ahead;
        }
        is_there
    }

    pub fn eat_any<'p>(&mut self, phrases: &[&'p str]) -> Option<&'p str> {
        phrases.iter().copied().find(|phrase| self.eat(phrase))
    }

    /// Takes `CREATE` and any words such as `OR REPLACE` after it.
    pub fn eat_create(&mut self) -> bool {
        let is_there = self.eat("create");
        let modifiers = ["or replace", "global", "local", "temp", "temporary", "unlogged"];
        while is_there && self.eat_any(&modifiers).is_some() {}
        is_there
    }

    pub fn has(&self, word: &str) -> bool {
        self.clone().any(|token| token.is(word))
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.peek() {
            Some(token) => format!("not {}", crate::support::wording::abridge(token.text, 40)),
            None => "but the statement ends here".into(),
        };
        Error::new(format!("in this SQL, expected {what}, {found}")).at(self.place())
    }

    pub fn expect(&mut self, phrase: &str) -> Result<()> {
        if self.eat(phrase) { Ok(()) } else { Err(self.expected(&phrase.to_uppercase())) }
    }

    pub fn expect_end(&self) -> Result<()> {
        if self.peek().is_none() { Ok(()) } else { Err(self.expected("the end of the statement")) }
    }

    /// Takes the next token without its quotes, if `read` accepts it.
    fn take_as<T>(&mut self, read: fn(Converted) -> Option<T>) -> Option<T> {
        let mut ahead = self.lexer.clone();
        let value = read(convert(ahead.next()?, self.input.text, &mut ahead).ok()?)?;
        self.lexer = ahead;
        Some(value)
    }

    pub fn identifier(&mut self) -> Result<Ident> {
        let ident = self.take_as(|token| match token {
            Converted::Word(word) => Some(word.into_ident(sqlparser::tokenizer::Span::empty())),
            Converted::SingleQuotedString(text) => Some(Ident::with_quote('\'', text)),
            _ => None,
        });
        ident.ok_or_else(|| self.expected("a name"))
    }

    /// A name with any qualifiers.
    pub fn qualified(&mut self) -> Result<ObjectName> {
        let mut parts = vec![self.identifier()?];
        while self.eat(".") {
            parts.push(self.identifier()?);
        }
        Ok(ObjectName::from(parts))
    }

    /// What `ALTER` is to change: whether it may be missing, its place and its name.
    pub fn altered(&mut self) -> Result<(bool, Span, ObjectName)> {
        let may_be_missing = self.eat("if exists");
        self.eat("only");
        Ok((may_be_missing, self.place(), self.qualified()?))
    }

    /// Takes `a, b, ...`, each as `read` does.
    pub fn list<T>(&mut self, read: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![read(self)?];
        while self.eat(",") {
            items.push(read(self)?);
        }
        Ok(items)
    }

    /// Takes any `CASCADE` or `RESTRICT` at the end of a statement.
    pub fn cascades(&mut self) -> Result<bool> {
        let cascades = self.eat_any(&["cascade", "restrict"]) == Some("cascade");
        self.expect_end().map(|()| cascades)
    }

    /// The last part of a name, folded.
    pub fn name(&mut self) -> Result<Name> {
        own_part(&self.qualified()?).map(folded)
    }

    /// Takes a string, if one comes next.
    pub fn string(&mut self) -> Option<String> {
        self.take_as(|token| match token {
            Converted::SingleQuotedString(text) | Converted::EscapedStringLiteral(text) => {
                Some(text)
            }
            _ => None,
        })
    }

    pub fn integer(&mut self) -> Result<i64> {
        let sign = self.eat_any(&["-", "+"]).unwrap_or("");
        let number = self.peek().and_then(|token| format!("{sign}{}", token.text).parse().ok());
        let number = number.ok_or_else(|| self.expected("a whole number"))?;
        self.next();
        Ok(number)
    }

    /// Takes `(a, b, ...)`, and gives the text of each item.
    pub fn items(&mut self) -> Result<Vec<Input<'a>>> {
        self.expect("(")?;
        let (mut items, mut depth, mut item) = (Vec::new(), 0_usize, self.rest());
        while let Some(token) = self.next() {
            if depth == 0 && token.is_any(&[",", ")"]) {
                let length = self.input.offset + token.span.start - item.offset;
                items.push(Input { text: &item.text[..length], ..item });
                item = self.rest();
                if token.is(")") {
                    return Ok(items);
                }
            } else if token.opens() {
                depth += 1;
            } else if token.closes() {
                depth = depth.saturating_sub(1);
            }
        }
        Err(self.expected(")"))
    }
}
