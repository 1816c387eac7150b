//! A predicted value as students write it, read with the help of the type that it should have.
//!
//! ```text
//! Annex, North                   {(name: "Annex"), (name: "North")}
//! values ('CS', 2), (null, 1)    {(dept: "CS", n: 2), (dept: null, n: 1)}
//! ```

use crate::calculus::syntax::lex::{self, Role, Token, TokenKind};
use crate::calculus::syntax::{Input, parse_term};
use crate::calculus::{Base, Collection, Kind, Term, Type, Value, scalar};
use crate::session::formula::between_commas;
use crate::support::wording::{count, list};

pub enum Prediction {
    Value(Term),
    /// It has too many values or too few, as this says.
    Misshapen(String),
}

/// `None` if the text is not a list of values, and so may be a query.
pub fn read(input: Input, ty: &Type) -> Option<Prediction> {
    let keyword = lex::code(input.text).next().filter(|first| first.is("values"));
    let input = keyword.map_or(input, |keyword| input.after(keyword.span.end));
    let (written, items) = match (inside(input, "{"), inside(input, "[")) {
        (Some(items), _) => (Some(Collection::Set), items),
        (_, Some(items)) => (Some(Collection::Bag), items),
        _ => (None, input),
    };
    let element = if ty.is_collection() { ty.inner() } else { ty };
    let types: Vec<&Type> = element.fields().map_or(vec![element], |f| f.types().collect());
    let mut values = Vec::new();
    let mut is_misshapen = false;
    for cells in rows(items, types.len()) {
        let types_in_turn = types.iter().copied().chain(std::iter::repeat(&Type::STRING));
        let cells = cells.into_iter().zip(types_in_turn).map(|(text, ty)| cell(text, ty));
        let mut cells: Vec<Term> = cells.collect::<Option<_>>()?;
        let is_whole_row = matches!(&cells[..], [only] if matches!(only.kind(), Kind::Record(_)));
        is_misshapen |= cells.len() != types.len() && !is_whole_row;
        values.push(match element.fields() {
            Some(fields) if !is_whole_row => Term::record(fields.labels().cloned().zip(cells)),
            _ => cells.pop()?,
        });
    }
    Some(match (ty.collection(), element.fields()) {
        (_, Some(fields)) if is_misshapen => Prediction::Misshapen(format!(
            "each row has {}: {}",
            count(fields.len(), "column"),
            list(fields.labels(), "and")
        )),
        (_, None) if is_misshapen => Prediction::Misshapen("this gives no rows of columns".into()),
        (Some(own), _) => {
            Prediction::Value(Term::unchecked(Kind::Literal(written.unwrap_or(own), values)))
        }
        (None, _) if values.len() == 1 => Prediction::Value(values.pop()?),
        (None, _) => Prediction::Misshapen("this gives one value".into()),
    })
}

/// What is between the brackets, if `open` starts the text and its partner ends it.
fn inside<'a>(input: Input<'a>, open: &str) -> Option<Input<'a>> {
    let [first, partner] = Vec::from_iter(lex::outermost(input.text))[..] else { return None };
    first.is(open).then(|| input.slice(first.span.end, partner.span.start))
}

/// The cells of each row. Without brackets, a list is one row, or else a column if `width` is 1.
fn rows(input: Input<'_>, width: usize) -> Vec<Vec<Input<'_>>> {
    fn tuple(item: Input<'_>) -> Option<Vec<Input<'_>>> {
        let has_label = lex::code(item.text).nth(2).is_some_and(|token| token.is(":"));
        inside(item, "(").filter(|_| !has_label).map(between_commas)
    }
    let items = between_commas(input);
    if items.iter().any(|item| item.text.starts_with('(')) && items.len() > 1 {
        return items.into_iter().map(|item| tuple(item).unwrap_or(vec![item])).collect();
    }
    let cells = tuple(input).unwrap_or(items);
    if width == 1 { cells.into_iter().map(|cell| vec![cell]).collect() } else { vec![cells] }
}

/// A constant, or text without its quotes.
fn cell(input: Input, ty: &Type) -> Option<Term> {
    let tokens: Vec<Token> = lex::code(input.text).collect();
    if matches!(tokens[..], [word] if word.is("unknown")) {
        return Some(Term::base(Value::Null));
    }
    let as_typed = |text: &str| scalar::convert(&Value::string(text), ty.scalar()?).ok();
    let literal = parse_term(input).ok().filter(|term| term.literal().is_some());
    let is_time = matches!(ty.scalar(), Some(Base::Date | Base::Time | Base::Timestamp));
    let value = match literal.as_ref().map(Term::constant) {
        Some(Some(Value::String(text))) if is_time => as_typed(text),
        Some(Some(Value::Int(_))) if *ty == Type::STRING => Some(Value::string(input.text)),
        Some(_) => None,
        None if is_time => as_typed(input.text),
        // Where no text is wanted, a stray word is more likely a slip, such as `nul`.
        None => (*ty == Type::STRING && is_bare_text(&tokens)).then(|| Value::string(input.text)),
    };
    value.map(Term::base).or(literal)
}

/// Such as `North Wing`, `not sent` or `CS-101`, but nothing that looks like a query.
fn is_bare_text(tokens: &[Token]) -> bool {
    let is_word = |token: &Token| matches!(token.kind, TokenKind::Word | TokenKind::Number);
    let is_hyphen = |pair: &[Token]| pair[1].is("-") && pair[0].span.end == pair[1].span.start;
    let is_query = tokens.iter().any(|token| {
        token.is_any(&["from", "select"])
            || Role::Term.words().any(|word| word == token.text) && !token.is("not")
    });
    tokens.first().is_some_and(is_word)
        && tokens.windows(2).all(|pair| is_word(&pair[1]) || is_hyphen(pair))
        && tokens.iter().any(|token| token.kind == TokenKind::Word)
        && !is_query
}
