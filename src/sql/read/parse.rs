//! Text to `sqlparser`'s tree, with its errors in our form.

use super::dialect::{Sql, keyword};
use super::source_map::SourceMap;
use super::tokens::tokens;
use crate::calculus::syntax::{Input, lex};
use crate::calculus::tables::Catalogue;
use crate::support::error::{Error, Result};
use crate::support::limits::{NESTING, too_deep};
use crate::support::wording::abridge;
use sqlparser::ast::{ColumnDef, Expr, Statement};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, TokenWithSpan};

/// Lower than the limit for terms, because the parser backtracks at some brackets.
const PARSER_DEPTH: usize = if cfg!(target_family = "wasm") { 50 } else { 1_000 };

/// An estimate of the depth that the text inside one pair of brackets adds to the syntax tree.
#[derive(Default)]
struct Depth {
    /// One for each token of the expression being read.
    expression: usize,
    /// [`TOKENS_PER_LEVEL`] for each join and set operator so far.
    chain: usize,
}

const TOKENS_PER_LEVEL: usize = 4;

/// Refuses text whose tree would be too deep to walk. The parser's own limit misses a long chain
/// such as `1 + 1 + ...`, which it reads in a loop.
fn check_depth(input: Input) -> Result<()> {
    // No token adds more than it has bytes.
    if input.text.len() <= TOKENS_PER_LEVEL * NESTING {
        return Ok(());
    }
    let mut current = Depth::default();
    let mut enclosing = Vec::new();
    let mut total = 0;
    for token in lex::sql(input.text) {
        if token.is("(") {
            enclosing.push(std::mem::take(&mut current));
        } else if token.is(")")
            && let Some(outer) = enclosing.pop()
        {
            total -= current.expression + current.chain;
            current = outer;
        }
        if token.is(",") {
            total -= std::mem::take(&mut current.expression);
        } else if token.is_any(&["union", "except", "intersect", "join"]) {
            total -= std::mem::take(&mut current.expression);
            total += TOKENS_PER_LEVEL;
            current.chain += TOKENS_PER_LEVEL;
        } else {
            total += 1;
            current.expression += 1;
        }
        if total > TOKENS_PER_LEVEL * NESTING {
            return Err(too_deep().at(input.place(token.span.start, token.span.end)));
        }
    }
    Ok(())
}

/// Refuses what the parser would pass over, or read otherwise than it is meant.
fn check_words(input: Input, catalogue: &Catalogue) -> Result<()> {
    let is_table =
        lex::sql(input.text).next().is_some_and(|verb| verb.is_any(&["create", "alter"]))
            && lex::sql(input.text).take(4).any(|word| word.is("table"));
    let mut is_after_type = false;
    for token in lex::sql(input.text).take_while(|_| is_table || catalogue.has_backslash_escapes) {
        let place = input.place(token.span.start, token.span.end);
        if is_table && (token.is("auto_increment") || is_after_type && token.is("identity")) {
            return Err(Error::unsupported(token.text.to_uppercase())
                .at(place)
                .help("make the column a SERIAL"));
        }
        is_after_type = token.is_any(&["int", "integer", "bigint", "smallint", "null", "key"]);
        if catalogue.has_backslash_escapes
            && token.text.starts_with('\'')
            && token.text.contains('\\')
        {
            return Err(Error::unsupported(
                "a backslash in a string, with standard_conforming_strings off,",
            )
            .at(place)
            .help("write the string as E'...', or switch the setting on"));
        }
    }
    Ok(())
}

pub fn parse(input: Input, source_map: &SourceMap, catalogue: &Catalogue) -> Result<Statement> {
    check_words(input, catalogue)?;
    let parsed = parse_with(input, source_map, |parser| {
        // The parser knows `TABLE t` only inside another statement.
        let query =
            parser.peek_keyword(Keyword::TABLE).then(|| parser.parse_query()).transpose()?;
        Ok(query
            .map(Statement::Query)
            .into_iter()
            .chain(parser.parse_statements()?)
            .collect::<Vec<_>>())
    })
    .map_err(|error| super::recursion::search_or_cycle(input).unwrap_or(error))?;
    let Ok([statement]) = <[Statement; 1]>::try_from(parsed) else {
        return Err(Error::new("expected one SQL statement").at(input.span()));
    };
    Ok(statement)
}

/// An expression that was kept as text.
pub fn parse_expression(text: &str) -> Result<Expr> {
    parse_kept(text, |parser| parser.parse_expr())
}

/// The definition of a column that was kept as text.
pub fn parse_column(text: &str) -> Result<ColumnDef> {
    parse_kept(text, |parser| parser.parse_column_def())
}

pub fn parse_whole_expression(input: Input, source_map: &SourceMap) -> Result<Expr> {
    parse_whole(input, source_map, |parser| parser.parse_expr())
}

type Read<T> = fn(&mut Parser) -> Result<T, ParserError>;

fn parse_kept<T>(text: &str, read: Read<T>) -> Result<T> {
    let input = Input::new(text);
    parse_whole(input, &SourceMap::nowhere(input), read).map_err(Error::unplaced)
}

fn parse_whole<T>(input: Input, source_map: &SourceMap, read: Read<T>) -> Result<T> {
    parse_with(input, source_map, |parser: &mut Parser| {
        let parsed = read(parser)?;
        parser.expect_token(&Token::EOF)?;
        Ok(parsed)
    })
}

fn parse_with<T>(
    input: Input,
    source_map: &SourceMap,
    read: impl Fn(&mut Parser) -> Result<T, ParserError>,
) -> Result<T> {
    check_depth(input)?;
    let mut tokens = tokens(input)?;
    skip_only(&mut tokens);
    let dialect = Sql::new(&tokens);
    let parser = Parser::new(&dialect).with_recursion_limit(PARSER_DEPTH);
    read(&mut parser.with_tokens_with_locations(tokens))
        .map_err(|error| syntax_error(error, input, source_map))
}

/// The parser lacks `CREATE INDEX ... ON ONLY t`. A dump gives each partition the same index.
fn skip_only(tokens: &mut Vec<TokenWithSpan>) {
    let is_on_only = |pair: &[TokenWithSpan]| {
        [0, 1].map(|i| keyword(&pair[i].token)) == [Keyword::ON, Keyword::ONLY]
    };
    if let Some(on) = tokens.windows(2).take(8).position(is_on_only) {
        tokens.remove(on + 1);
    }
}

/// `sqlparser` gives an error's place only inside its message, so the message is taken apart.
fn syntax_error(error: ParserError, input: Input, source_map: &SourceMap) -> Error {
    let (ParserError::TokenizerError(text) | ParserError::ParserError(text)) = error else {
        let limit = crate::support::wording::number(PARSER_DEPTH);
        return Error::stopped(format!(
            "this SQL is nested too deeply: the limit is {limit} levels"
        ));
    };
    let (message, span) = match text.rsplit_once(" at Line: 1, Column: ") {
        Some((message, column)) => {
            (message, column.parse().ok().and_then(|at| source_map.token_at(at)))
        }
        None => (&*text, None),
    };
    let message = message
        .replacen("Expected: ", "expected ", 1)
        .replacen(", found: EOF", ", but the statement ends here", 1)
        .replacen(", found: ", ", not ", 1);
    let message = if message.starts_with("No infix parser") {
        "an operator is not supported".into()
    } else {
        message
    };
    // An error at the start of a line may be the next statement, after a missing `;`.
    let starts_line = span.is_some_and(|span| {
        span.start > input.offset && input.text[..span.start - input.offset].ends_with('\n')
    });
    Error::new(format!("in this SQL, {}", abridge(message, 200)))
        .at(span.unwrap_or(input.place(input.text.len(), input.text.len())))
        .maybe_help(starts_line.then_some("a SQL statement ends at `;` or a blank line"))
}
