//! PostgreSQL's grammar where `sqlparser` departs from it, and SQLite's spellings where PostgreSQL
//! gives them no other meaning.

use super::comparisons::comparison;
use crate::calculus::syntax::lex::Role;
use sqlparser::ast::{
    BinaryOperator, ColumnOption, DataType, Expr, GeneratedAs, GeneratedExpressionMode, Ident,
    UnaryOperator,
};
use sqlparser::dialect::{Dialect, PostgreSqlDialect, Precedence};
use sqlparser::keywords::Keyword as K;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, TokenWithSpan};
use std::any::TypeId;

type Parsed<T> = Result<T, ParserError>;

const POSTGRES: PostgreSqlDialect = PostgreSqlDialect {};

#[derive(Debug)]
pub struct Sql {
    /// How many tokens come before any query, in whose aliases a column has a name and no type.
    before_query: usize,
}

impl Sql {
    pub fn new(tokens: &[TokenWithSpan]) -> Sql {
        let starts_query = |i: &usize| match keyword(&tokens[*i].token) {
            K::SELECT => true,
            K::UPDATE | K::DELETE => *i == 0,
            K::WITH => *i == 0 || keyword(&tokens[i - 1].token) == K::AS,
            _ => false,
        };
        Sql { before_query: (0..tokens.len()).find(starts_query).unwrap_or(usize::MAX) }
    }
}

macro_rules! switch_on {
    ($($feature:ident)*) => { $(fn $feature(&self) -> bool { true })* };
}

impl Dialect for Sql {
    switch_on! {
        allow_extract_custom allow_extract_single_quotes supports_add_column_if_not_exists
        supports_alter_column_type_using supports_array_typedef_with_brackets
        supports_attach_partition_of supports_column_generic_options supports_comma_separated_trim
        supports_comparison_in_between_low_bound supports_create_index_with_clause
        supports_create_table_like_parenthesized supports_cte_materialization
        supports_detach_partition_of supports_empty_projections supports_exclude_constraint
        supports_filter_during_aggregation supports_group_by_expr supports_insert_table_alias
        supports_interval_options supports_notnull_operator supports_order_by_using_operator
        supports_sql_option_without_value supports_table_inheritance_markers
        supports_window_function_null_treatment_arg supports_xml_expressions
    }

    // SQLite's.
    switch_on! {
        supports_asc_desc_in_column_definition supports_in_empty_list supports_in_table_expression
        supports_limit_comma supports_parens_around_table_factor
        supports_string_literal_column_names
    }

    fn dialect(&self) -> TypeId {
        POSTGRES.dialect()
    }

    fn is_identifier_start(&self, c: char) -> bool {
        POSTGRES.is_identifier_start(c)
    }

    fn is_identifier_part(&self, c: char) -> bool {
        POSTGRES.is_identifier_part(c)
    }

    fn is_interval_qualifier(&self, keyword: K) -> bool {
        POSTGRES.is_interval_qualifier(keyword)
    }

    fn is_custom_type_typed_string(&self, first: K, is_qualified: bool) -> bool {
        POSTGRES.is_custom_type_typed_string(first, is_qualified)
    }

    fn supports_left_associative_joins_without_parens(&self) -> bool {
        false
    }

    fn is_reserved_for_identifier(&self, keyword: K) -> bool {
        keyword == K::EXISTS
    }

    /// In `select a select b`, the fault is a missing `;` and not the `b`.
    fn is_column_alias(&self, keyword: &K, parser: &mut Parser) -> bool {
        let starts_statement = matches!(keyword, K::SELECT | K::CREATE)
            && !matches!(keyword_at(parser, 0), K::FROM)
            && matches!(ahead(parser, 0), Token::Word(_) | Token::Number(..) | Token::Mul);
        !has(&parser.get_current_token().token, Role::Clause) && !starts_statement
    }

    fn is_table_alias(&self, keyword: &K, parser: &mut Parser) -> bool {
        *keyword != K::SET && !has(&parser.get_current_token().token, Role::Reserved)
    }

    fn prec_value(&self, level: Precedence) -> u8 {
        POSTGRES.prec_value(level)
    }

    fn get_next_precedence(&self, parser: &Parser) -> Option<Parsed<u8>> {
        let level = match ahead(parser, 0) {
            Token::Tilde
            | Token::TildeAsterisk
            | Token::ExclamationMarkTilde
            | Token::ExclamationMarkTildeAsterisk
            | Token::DoubleTilde
            | Token::DoubleTildeAsterisk
            | Token::ExclamationMarkDoubleTilde
            | Token::ExclamationMarkDoubleTildeAsterisk => Precedence::PgOther,
            word if is_isnull(word) => Precedence::Is,
            _ => return Some(POSTGRES.get_next_precedence_default(parser)),
        };
        Some(Ok(self.prec_value(level)))
    }

    fn parse_prefix(&self, parser: &mut Parser) -> Option<Parsed<Expr>> {
        prefix(parser).transpose()
    }

    fn parse_infix(&self, parser: &mut Parser, left: &Expr, level: u8) -> Option<Parsed<Expr>> {
        infix(parser, left, level).transpose()
    }

    fn parse_data_type(&self, parser: &mut Parser) -> Option<Parsed<DataType>> {
        // Sakila for SQLite has Firebird's BLOB SUB_TYPE TEXT, which is TEXT.
        if keyword_at(parser, 0) == K::BLOB
            && ahead(parser, 1).to_string().eq_ignore_ascii_case("sub_type")
        {
            skip(parser, 2);
        }
        (parser.index() < self.before_query && lacks_type(parser))
            .then_some(Ok(DataType::Unspecified))
    }

    fn parse_column_option(
        &self,
        parser: &mut Parser,
    ) -> Parsed<Option<Parsed<Option<ColumnOption>>>> {
        Ok(column_option(parser)?.map(|option| Ok(Some(option))))
    }
}

/// The token `n` places after the next one. The parser is given no white space.
fn ahead<'p>(parser: &'p Parser, n: isize) -> &'p Token {
    &parser.token_at(parser.index().checked_add_signed(n).unwrap_or(usize::MAX)).token
}

pub fn keyword(token: &Token) -> K {
    if let Token::Word(word) = token { word.keyword } else { K::NoKeyword }
}

fn keyword_at(parser: &Parser, n: isize) -> K {
    keyword(ahead(parser, n))
}

fn skip(parser: &mut Parser, tokens: usize) {
    (0..tokens).for_each(|_| parser.advance_token());
}

fn has(token: &Token, role: Role) -> bool {
    matches!(token, Token::Word(word) if word.keyword != K::NoKeyword && role.has(&word.value))
}

fn is_isnull(token: &Token) -> bool {
    matches!(token, Token::Word(word)
        if word.quote_style.is_none() && word.value.eq_ignore_ascii_case("isnull"))
}

/// An operand that the parser would misread, if one comes next.
fn prefix(parser: &mut Parser) -> Parsed<Option<Expr>> {
    let (op, level) = match ahead(parser, 0) {
        // A sign binds more tightly than `^`, and only less so than a cast.
        Token::Minus => (UnaryOperator::Minus, Precedence::AtTz),
        Token::Plus => (UnaryOperator::Plus, Precedence::AtTz),
        Token::Tilde => (UnaryOperator::BitwiseNot, Precedence::PgOther),
        Token::CustomBinaryOperator(name) => match name.as_str() {
            "@" => (UnaryOperator::PGAbs, Precedence::PgOther),
            "|/" => (UnaryOperator::PGSquareRoot, Precedence::PgOther),
            "||/" => (UnaryOperator::PGCubeRoot, Precedence::PgOther),
            _ => return Ok(None),
        },
        Token::Word(word) if word.keyword == K::NOT => (UnaryOperator::Not, Precedence::UnaryNot),
        _ => return primary(parser),
    };
    parser.advance_token();
    Ok(Some(match parser.parse_subexpr(POSTGRES.prec_value(level))? {
        Expr::Exists { subquery, negated: false } if op == UnaryOperator::Not => {
            Expr::Exists { subquery, negated: true }
        }
        operand => Expr::UnaryOp { op, expr: Box::new(operand) },
    }))
}

fn primary(parser: &mut Parser) -> Parsed<Option<Expr>> {
    Ok(Some(match [0, 1, 2, 3, 4].map(|n| ahead(parser, n)) {
        // The parser would first try each constant as the name of a type.
        [Token::Number(..) | Token::SingleQuotedString(_), ..] => {
            Expr::Value(parser.parse_value()?)
        }
        [Token::Word(word), ..] if word.keyword == K::NULL => Expr::Value(parser.parse_value()?),
        // These are names too.
        [Token::Word(word), next, ..]
            if matches!(word.keyword, K::INTERVAL | K::EXISTS)
                && !matches!(
                    next,
                    Token::LParen
                        | Token::Number(..)
                        | Token::SingleQuotedString(_)
                        | Token::EscapedStringLiteral(_)
                ) =>
        {
            Expr::Identifier(parser.parse_identifier()?)
        }
        // It reads `name.*`, but not `(name).*`.
        [Token::LParen, Token::Word(_), Token::RParen, Token::Period, Token::Mul] => {
            parser.advance_token();
            let name = parser.parse_identifier()?;
            parser.advance_token();
            Expr::Identifier(name)
        }
        _ if starts_query(parser) => Expr::Subquery(parser.parse_query()?),
        // It reads GROUPING SETS, but not inside another.
        _ if [0, 1].map(|n| keyword_at(parser, n)) == [K::GROUPING, K::SETS] => {
            skip(parser, 2);
            parser.expect_token(&Token::LParen)?;
            let sets = parser.parse_comma_separated(|parser| {
                let is_empty = parser.consume_tokens(&[Token::LParen, Token::RParen]);
                Ok(if is_empty { Vec::new() } else { vec![parser.parse_expr()?] })
            })?;
            parser.expect_token(&Token::RParen)?;
            Expr::GroupingSets(sets)
        }
        _ => return Ok(None),
    }))
}

/// Whether the bracket that has just opened holds a query that the parser would take for a value:
/// `(VALUES (1))`, or `((SELECT 1) UNION ...)`.
fn starts_query(parser: &Parser) -> bool {
    if *ahead(parser, -1) != Token::LParen {
        return false;
    }
    let opening = (0..).take_while(|n| *ahead(parser, *n) == Token::LParen).count() as isize;
    match keyword_at(parser, opening) {
        K::VALUES if opening == 0 => return *ahead(parser, 1) == Token::LParen,
        K::SELECT | K::VALUES | K::WITH if opening > 0 => {}
        _ => return false,
    }
    let (mut n, mut depth) = (opening, opening);
    while depth > 0 && *ahead(parser, n) != Token::EOF {
        depth += isize::from(*ahead(parser, n) == Token::LParen);
        depth -= isize::from(*ahead(parser, n) == Token::RParen);
        n += 1;
    }
    has(ahead(parser, n), Role::Clause)
        && !matches!(keyword_at(parser, n), K::AS | K::FROM | K::FOR)
}

/// The level of an operator that cannot be chained, if `expr` is an application of one.
fn unchainable(expr: &Expr) -> Option<Precedence> {
    match expr {
        Expr::BinaryOp { left: _, op, right: _ } if comparison(op).is_some() => {
            Some(Precedence::Eq)
        }
        Expr::Between { expr: _, negated: _, low: _, high: _ }
        | Expr::Like { any: false, negated: _, expr: _, pattern: _, escape_char: _ }
        | Expr::ILike { any: false, negated: _, expr: _, pattern: _, escape_char: _ } => {
            Some(Precedence::Like)
        }
        Expr::IsDistinctFrom(..) | Expr::IsNotDistinctFrom(..) => Some(Precedence::Is),
        _ => None,
    }
}

/// An operator that the parser lacks, with `left` as its operand, if one comes next.
fn infix(parser: &mut Parser, left: &Expr, level: u8) -> Parsed<Option<Expr>> {
    if unchainable(left).is_some_and(|own| POSTGRES.prec_value(own) == level) {
        return parser.expected_ref("AND or OR between two comparisons", parser.peek_token_ref());
    }
    let operand = || Box::new(left.clone());
    if is_isnull(ahead(parser, 0)) {
        parser.advance_token();
        return Ok(Some(Expr::IsNull(operand())));
    }
    let is_test = |keyword: K| {
        matches!(keyword, K::NULL | K::TRUE | K::FALSE | K::UNKNOWN | K::DISTINCT | K::JSON)
    };
    let (op, length) = match [0, 1, 2].map(|n| keyword_at(parser, n)) {
        [K::BETWEEN, K::SYMMETRIC | K::ASYMMETRIC, _]
        | [K::NOT, K::BETWEEN, K::SYMMETRIC | K::ASYMMETRIC] => {
            let is_negated = parser.parse_keyword(K::NOT);
            skip(parser, 2);
            let is_symmetric = keyword_at(parser, -1) == K::SYMMETRIC;
            let mut between = parser.parse_between(left.clone(), is_negated)?;
            if is_symmetric
                && let Expr::Between { expr: _, negated: _, low, high: _ } = &mut between
            {
                **low = Expr::Prefixed { prefix: Ident::new("SYMMETRIC"), value: low.clone() };
            }
            return Ok(Some(between));
        }
        [K::GLOB, ..] => (BinaryOperator::Glob, 1),
        [K::IS, K::NOT, next] if !is_test(next) => (BinaryOperator::IsNot, 2),
        [K::IS, next, _] if next != K::NOT && !is_test(next) => (BinaryOperator::Is, 1),
        _ => return Ok(None),
    };
    skip(parser, length);
    let right = parser.parse_subexpr(level.max(POSTGRES.prec_value(Precedence::Eq)))?;
    Ok(Some(Expr::BinaryOp { left: operand(), op, right: Box::new(right) }))
}

/// Whether a column has just been named, and no type follows, as SQLite allows.
fn lacks_type(parser: &Parser) -> bool {
    let starts_column = matches!(ahead(parser, -2), Token::LParen | Token::Comma | Token::EOF)
        || matches!(keyword_at(parser, -2), K::ADD | K::COLUMN | K::EXISTS)
            && keyword_at(parser, -1) != K::TYPE;
    let is_name = matches!(ahead(parser, -1), Token::Word(_) | Token::SingleQuotedString(_));
    let next = ahead(parser, 0);
    let is_option = has(next, Role::Reserved) && !matches!(keyword(next), K::TRUE | K::FALSE)
        || keyword(next) == K::GENERATED;
    let is_end = matches!(next, Token::Comma | Token::RParen | Token::EOF);
    starts_column && is_name && (is_end || is_option)
}

/// An option of a column that only SQLite has, or that it spells more freely.
fn column_option(parser: &mut Parser) -> Parsed<Option<ColumnOption>> {
    if parser.parse_keyword(K::AUTOINCREMENT) {
        return Ok(Some(ColumnOption::DialectSpecific(vec![ahead(parser, -1).clone()])));
    }
    if parser.parse_keywords(&[K::ON, K::CONFLICT]) {
        let actions = [K::ROLLBACK, K::ABORT, K::FAIL, K::IGNORE, K::REPLACE];
        return Ok(Some(ColumnOption::OnConflict(parser.expect_one_of_keywords(&actions)?)));
    }
    let is_generated = *ahead(parser, 3) == Token::LParen
        && parser.parse_keywords(&[K::GENERATED, K::ALWAYS, K::AS]);
    if !is_generated && !parser.parse_keyword(K::AS) {
        return Ok(None);
    }
    let Expr::Nested(formula) = parser.parse_prefix()? else {
        return parser.expected_ref("a formula in parentheses", parser.get_current_token());
    };
    // Whether it is stored or virtual, a generated column has the same values.
    let _ = parser.parse_one_of_keywords(&[K::STORED, K::VIRTUAL]);
    Ok(Some(ColumnOption::Generated {
        generated_as: GeneratedAs::ExpStored,
        sequence_options: None,
        generation_expr: Some(*formula),
        generation_expr_mode: Some(GeneratedExpressionMode::Stored),
        generated_keyword: true,
    }))
}
