//! Our tokens as `sqlparser`'s, with their quotes and escapes undone.

use super::parameters;
use super::source_map::located;
use crate::calculus::syntax::Input;
use crate::calculus::syntax::lex::{self, Lexer, Role, TokenKind};
use crate::support::error::{Error, Result};
use crate::support::wording::abridge;
use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, TokenWithSpan, Word};

pub fn tokens(input: Input) -> Result<Vec<TokenWithSpan>> {
    let (mut lexer, mut tokens) = (lex::sql(input.text), Vec::<TokenWithSpan>::new());
    // Whether this is a select list, here and outside each open bracket.
    let (mut is_in_list, mut outside) = (false, Vec::new());
    let (mut previous, mut highest) = ("", 0);
    while let Some(token) = lexer.next() {
        if token.is("(") {
            outside.push(std::mem::take(&mut is_in_list));
        } else if token.is(")") {
            is_in_list = outside.pop().unwrap_or(false);
        } else if token.is_any(&["select", "returning"]) {
            is_in_list = true;
        } else if is_in_list && token.has(Role::Clause) {
            is_in_list = token.is("as") || previous.eq_ignore_ascii_case("distinct");
        }
        let converted = match token.kind {
            _ if let Some(name) = parameters::starting_at(token, &mut lexer, &mut highest) => {
                Ok(Token::Placeholder(name.to_string()))
            }
            TokenKind::Word if token.is("exclude") && excludes_rows(previous, lexer.clone()) => {
                Err(Error::unsupported("EXCLUDE in a window's frame"))
            }
            TokenKind::Word => Ok(word(token, lexer.clone(), is_in_list)),
            _ => convert(token, input.text, &mut lexer).map(|own| match own {
                // At the start of a frame's offset, the parser would take it for an interval.
                Token::SingleQuotedString(text) if ends_offset(lexer.clone()) => {
                    Token::EscapedStringLiteral(text)
                }
                other => other,
            }),
        };
        let place = input.place(token.span.start, token.span.end);
        let span = located(token.span.start, lexer.position());
        tokens.push(TokenWithSpan::new(converted.map_err(|error| error.at(place))?, span));
        previous = token.text;
    }
    Ok(with_recursive_view_expanded(tokens))
}

/// `CREATE RECURSIVE VIEW v (a) AS Q`, which the parser lacks, is short for
/// `CREATE VIEW v (a) AS WITH RECURSIVE v (a) AS (Q) SELECT * FROM v`.
fn with_recursive_view_expanded(mut tokens: Vec<TokenWithSpan>) -> Vec<TokenWithSpan> {
    let is = |token: &TokenWithSpan, text: &str| {
        matches!(&token.token, Token::Word(word)
            if word.quote_style.is_none() && word.value.eq_ignore_ascii_case(text))
    };
    let mut head = tokens.windows(2).take(5);
    let start = head.position(|pair| is(&pair[0], "recursive") && is(&pair[1], "view"));
    let columns = tokens.iter().position(|token| token.token == Token::LParen);
    let query = tokens.iter().position(|token| is(token, "as"));
    let last = tokens.iter().rposition(|token| token.token != Token::SemiColon);
    let (Some(start), Some(columns), Some(query), Some(last)) = (start, columns, query, last)
    else {
        return tokens;
    };
    if !is(&tokens[0], "create") || columns <= start + 2 || query < columns {
        return tokens;
    }
    let (word, name) = (Token::make_keyword, tokens[columns - 1].token.clone());
    let declared = tokens[columns - 1..=query].iter().map(|own| own.token.clone());
    let before =
        [word("WITH"), word("RECURSIVE")].into_iter().chain(declared).chain([Token::LParen]);
    let before = before.collect();
    let after = vec![Token::RParen, word("SELECT"), Token::Mul, word("FROM"), name];
    for (at, added) in [(last, after), (query, before)] {
        let span = tokens[at].span;
        tokens
            .splice(at + 1..at + 1, added.into_iter().map(|token| TokenWithSpan::new(token, span)));
    }
    tokens.remove(start);
    tokens
}

fn excludes_rows(previous: &str, mut after: Lexer) -> bool {
    ["row", "preceding", "following"].iter().any(|word| previous.eq_ignore_ascii_case(word))
        && after.next().is_some_and(|next| next.is_any(&["current", "group", "ties", "no"]))
}

/// Whether `PRECEDING` or `FOLLOWING` comes next, perhaps after a cast.
fn ends_offset(mut after: Lexer) -> bool {
    let next = after.next().and_then(|next| if next.is("::") { after.nth(1) } else { Some(next) });
    next.is_some_and(|next| next.is_any(&["preceding", "following"]))
}

fn word_as(keyword: Keyword, word: lex::Token) -> Token {
    Token::Word(Word { value: word.text.into(), quote_style: None, keyword })
}

/// The parser acts on keywords of every engine, so those that are names here are hidden from it.
fn word(token: lex::Token, mut after: Lexer, is_in_list: bool) -> Token {
    let ends_entry = |next: lex::Token| next.is_any(&[",", ")", ";"]) || next.has(Role::Clause);
    let is_name = if token.is("top") {
        after.next().is_none_or(|next| next.kind != TokenKind::Number && !next.is("("))
    } else {
        is_in_list && token.has(Role::Operator) && after.next().is_none_or(ends_entry)
    };
    if is_name {
        word_as(Keyword::NoKeyword, token)
    } else if token.is_any(&["current_role", "current_schema", "system_user"]) {
        word_as(Keyword::CURRENT_USER, token)
    } else {
        Token::make_word(token.text, None)
    }
}

/// Any token but a keyword. It takes from `after` what else belongs to a string or a name.
pub fn convert(token: lex::Token, source: &str, after: &mut Lexer) -> Result<Token> {
    if let Some(flaw) = token.flaw() {
        return Err(flaw);
    }
    Ok(match token.kind {
        TokenKind::Word | TokenKind::Label => word_as(Keyword::NoKeyword, token),
        TokenKind::Number => number(token.text)?,
        TokenKind::String | TokenKind::QuotedName => quoted(token, source, after)?,
        _ => symbol(token.text),
    })
}

fn number(text: &str) -> Result<Token> {
    let is_digit = |c: char| c.is_ascii_digit();
    let is_grouped = text.split('_').skip(1).all(|group| group.starts_with(is_digit));
    let is_decimal = is_grouped && text.replace('_', "").parse::<f64>().is_ok();
    let has_base = matches!(text.as_bytes(), [b'0', b'x' | b'X' | b'o' | b'O' | b'b' | b'B', ..]);
    if has_base {
        Ok(Token::Number(text.to_lowercase(), false))
    } else if is_decimal {
        Ok(Token::Number(text.into(), false))
    } else {
        Err(Error::new(format!("`{}` is neither a number nor a name", abridge(text, 30)))
            .help("put a space after a number, and double quotes around a name like this"))
    }
}

fn symbol(text: &str) -> Token {
    match text {
        "," => Token::Comma,
        "(" => Token::LParen,
        ")" => Token::RParen,
        "[" => Token::LBracket,
        "]" => Token::RBracket,
        "." => Token::Period,
        ":" => Token::Colon,
        "::" => Token::DoubleColon,
        ";" => Token::SemiColon,
        "=>" => Token::RArrow,
        "=" | "==" => Token::Eq,
        "<>" | "!=" => Token::Neq,
        "<" => Token::Lt,
        "<=" => Token::LtEq,
        ">" => Token::Gt,
        ">=" => Token::GtEq,
        "+" => Token::Plus,
        "-" => Token::Minus,
        "*" => Token::Mul,
        "/" => Token::Div,
        "%" => Token::Mod,
        "^" => Token::Caret,
        "||" => Token::StringConcat,
        "~" => Token::Tilde,
        "~*" => Token::TildeAsterisk,
        "!~" => Token::ExclamationMarkTilde,
        "!~*" => Token::ExclamationMarkTildeAsterisk,
        "~~" => Token::DoubleTilde,
        "~~*" => Token::DoubleTildeAsterisk,
        "!~~" => Token::ExclamationMarkDoubleTilde,
        "!~~*" => Token::ExclamationMarkDoubleTildeAsterisk,
        "$" => Token::AtSign,
        _ if text.starts_with(lex::is_operator) => Token::CustomBinaryOperator(text.into()),
        _ => Token::Char(text.chars().next().unwrap_or_default()),
    }
}

fn quoted(token: lex::Token, source: &str, after: &mut Lexer) -> Result<Token> {
    if let Some(mark) = lex::dollar_quote(token.text) {
        let text = &token.text[mark.len()..token.text.len() - mark.len()];
        return Ok(Token::EscapedStringLiteral(text.into()));
    }
    let body = token.text.trim_start_matches(|c: char| c.is_ascii_alphabetic() || c == '&');
    let prefix = token.text[..token.text.len() - body.len()].to_ascii_lowercase();
    let quote = char::from(body.as_bytes()[0]);
    let mut inside = body[1..body.len() - 1].to_string();
    // A string goes on in another that starts the next line.
    while quote == '\''
        && let end = Lexer::position(after)
        && source[end..].starts_with(|c: char| c.is_whitespace() || c == '-')
        && let Some(more) = after.clone().next().filter(|next| next.kind == TokenKind::String)
        && more.text.starts_with('\'')
        && source[end..more.span.start].contains('\n')
    {
        inside += &more.text[1..more.text.len() - 1];
        after.next();
    }
    let undoubled = |text: &str| text.replace(&format!("{quote}{quote}"), &quote.to_string());
    let text = match prefix.as_str() {
        "e" => unescaped(&backslashed(&inside), '\\', backslash_escape)?,
        "u&" => unescaped(&undoubled(&inside), escape_character(after)?, unicode_escape)?,
        _ if inside.contains(quote) => undoubled(&inside),
        _ => inside,
    };
    Ok(match prefix.as_str() {
        _ if quote != '\'' && text.is_empty() => return Err(Error::new("a name cannot be empty")),
        _ if quote != '\'' => Token::make_word(&text, Some(quote)),
        "n" => Token::NationalStringLiteral(text),
        "b" => Token::SingleQuotedByteStringLiteral(text),
        "x" => Token::HexStringLiteral(text),
        // Views and constraints are kept as text, and `sqlparser` misprints these as plain strings.
        "" if !text.contains("''") && !text.contains("\\'") => Token::SingleQuotedString(text),
        _ => Token::EscapedStringLiteral(text),
    })
}

/// The text of an `E` string, with each `''` as `\'`.
fn backslashed(text: &str) -> String {
    let mut is_escaped = false;
    let respelt = |c: char| {
        is_escaped = !is_escaped && matches!(c, '\\' | '\'');
        if is_escaped { '\\' } else { c }
    };
    text.chars().map(respelt).collect()
}

/// The character that any `UESCAPE` chooses.
fn escape_character(after: &mut Lexer) -> Result<char> {
    if !after.clone().next().is_some_and(|next| next.is("uescape")) {
        return Ok('\\');
    }
    match after.nth(1).map(|string| string.text.as_bytes()) {
        Some(&[b'\'', c, b'\'']) if !c.is_ascii_hexdigit() && !b"+\" ".contains(&c) => Ok(c.into()),
        _ => Err(Error::new("UESCAPE takes one character in quotes, such as '!'")),
    }
}

/// What an escape stands for.
pub enum Escape {
    Byte(u8),
    /// A code point, or half of a surrogate pair.
    Code(u32),
}

/// Reads the text after an escape character, and gives what is left of it.
pub type ReadEscape = fn(&str) -> Option<(Escape, &str)>;

/// From `least` to `most` digits at the start of `text`, as a number.
fn digits(text: &str, radix: u32, least: usize, most: usize) -> Option<(u32, &str)> {
    let length = text.chars().take(most).take_while(|c| c.is_digit(radix)).count();
    let number = u32::from_str_radix(&text[..length], radix).ok()?;
    (length >= least).then_some((number, &text[length..]))
}

fn code(text: &str, length: usize) -> Option<(Escape, &str)> {
    digits(text, 16, length, length).map(|(code, rest)| (Escape::Code(code), rest))
}

pub fn unicode_escape(text: &str) -> Option<(Escape, &str)> {
    text.strip_prefix('+').map_or_else(|| code(text, 4), |long| code(long, 6))
}

fn backslash_escape(text: &str) -> Option<(Escape, &str)> {
    let first = text.chars().next()?;
    let rest = &text[first.len_utf8()..];
    let byte = if first == 'x' { digits(rest, 16, 1, 2) } else { digits(text, 8, 1, 3) };
    let meant = match first {
        _ if let Some((byte, rest)) = byte => return Some((Escape::Byte(byte as u8), rest)),
        'u' => return code(rest, 4),
        'U' => return code(rest, 8),
        'b' => '\u{8}',
        'f' => '\u{c}',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        other => other,
    };
    Some((Escape::Code(meant.into()), rest))
}

/// `COPY` has no escape for a code point, and has one for the vertical tab.
pub fn copy_escape(text: &str) -> Option<(Escape, &str)> {
    match text.as_bytes() {
        [letter @ (b'u' | b'U'), ..] => Some((Escape::Byte(*letter), &text[1..])),
        [b'v', ..] => Some((Escape::Byte(11), &text[1..])),
        _ => backslash_escape(text),
    }
}

/// `text` without the escapes that begin with `mark`.
pub fn unescaped(text: &str, mark: char, read: ReadEscape) -> Result<String> {
    let mut bytes = Vec::new();
    let mut rest = text;
    while let Some((plain, escape)) = rest.split_once(mark) {
        bytes.extend(plain.bytes());
        let wrong = || Error::new(format!("`{mark}{}` is not an escape", abridge(escape, 9)));
        let (meant, after) = match escape.strip_prefix(mark) {
            Some(after) => (Escape::Code(mark.into()), after),
            None => read(escape).ok_or_else(wrong)?,
        };
        rest = after;
        match meant {
            Escape::Byte(byte) => bytes.push(byte),
            Escape::Code(mut code) => {
                if let 0xD800..0xDC00 = code
                    && let Some((Escape::Code(low @ 0xDC00..0xE000), after)) =
                        rest.strip_prefix(mark).and_then(read)
                {
                    (code, rest) = (0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00), after);
                }
                bytes.extend(char::from_u32(code).ok_or_else(wrong)?.to_string().bytes());
            }
        }
    }
    bytes.extend(rest.bytes());
    let text = String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
    text.ok_or_else(|| Error::new("these escapes do not spell UTF-8 text without a zero byte"))
}
