//! From pest's parse tree to terms, with comprehensions desugared.

use super::{Input, Pair, ReadSql, Rule, literal};
use crate::calculus::term::Handlers;
use crate::calculus::{Arm, Collection, Handler, Kind, Name, Prim, Term, Type, Value};
use crate::support::error::{Error, Result, Span};
use crate::support::limits::{NESTING, too_deep};
use pest::pratt_parser::{Assoc::Left, Op, PrattParser};
use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

/// Loosest to tightest, as [`crate::calculus::prim::Level`].
static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    let infix = |rule| Op::infix(rule, Left);
    PrattParser::new()
        .op(Op::prefix(Rule::let_in) | Op::prefix(Rule::lambda) | Op::prefix(Rule::if_then))
        .op(infix(Rule::where_))
        .op(infix(Rule::union) | infix(Rule::except))
        .op(infix(Rule::intersect))
        .op(infix(Rule::or))
        .op(infix(Rule::and))
        .op(Op::prefix(Rule::not))
        .op(Op::postfix(Rule::is_test) | infix(Rule::is_distinct))
        .op(infix(Rule::compare)
            | infix(Rule::member)
            | infix(Rule::not_member)
            | infix(Rule::between)
            | infix(Rule::like)
            | infix(Rule::not_like))
        .op(infix(Rule::concat))
        .op(infix(Rule::add))
        .op(infix(Rule::multiply))
        .op(Op::prefix(Rule::negate))
        .op(Op::postfix(Rule::annotation))
        .op(Op::postfix(Rule::call) | Op::postfix(Rule::field))
});

/// A node's children, without the punctuation and keywords that carry no information.
pub struct Parts<'a>(pest::iterators::Pairs<'a, Rule>);

pub fn inner(pair: Pair) -> Parts {
    Parts(pair.into_inner())
}

impl<'a> Iterator for Parts<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        use Rule::*;
        const SKIPPED: &[Rule] = &[
            open,
            close,
            open_brace,
            close_brace,
            open_bracket,
            close_bracket,
            open_angle,
            close_angle,
            arrow,
            bar,
            colon,
            comma,
            dot,
            equals,
            from,
            plus,
            kw_bigunion,
            kw_case,
            kw_else,
            kw_end,
            kw_fun,
            kw_handle,
            kw_if,
            kw_in,
            kw_inl,
            kw_inr,
            kw_is,
            kw_let,
            kw_of,
            kw_on,
            kw_outer,
            kw_table,
            kw_then,
            kw_values,
            kw_when,
            kw_with,
        ];
        self.0.find(|pair| !SKIPPED.contains(&pair.as_rule()))
    }
}

impl<'a> Parts<'a> {
    pub fn take_one(&mut self) -> Result<Pair<'a>> {
        self.next().ok_or_else(|| Error::internal("the parse tree lacks a part"))
    }
}

/// An operand on its way up through the operators.
enum Operand<'a> {
    Term(Term),
    /// Not yet read, in case a minus sign comes before it.
    Number(Pair<'a>),
    /// The operands so far of a chain of unions, which grows in place.
    Union(Collection, Vec<Term>, Span),
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    input: Input<'a>,
    sql: ReadSql<'a>,
    /// The prefix operators around this place, through which the Pratt parser has recursed.
    depth: usize,
}

impl<'a> Reader<'a> {
    pub fn new(input: Input<'a>, sql: ReadSql<'a>) -> Reader<'a> {
        Reader { input, sql, depth: 0 }
    }

    pub fn span(self, pair: &Pair) -> Span {
        // A rule that ends in an optional part also takes the white space after it.
        let start = pair.as_span().start();
        self.input.place(start, start + pair.as_str().trim_end().len())
    }

    pub fn name(self, pair: &Pair) -> Name {
        literal::name(pair.as_str())
    }

    pub fn node(self, kind: Kind, span: Span) -> Result<Term> {
        let term = Term::new(kind, Type::Unknown, Some(span));
        if term.depth() > NESTING { Err(too_deep().at(span)) } else { Ok(term) }
    }

    pub fn term(self, pair: Pair) -> Result<Term> {
        self.sequence(pair.into_inner().collect())
    }

    pub fn terms(self, pair: Pair) -> Result<Vec<Term>> {
        inner(pair).map(|pair| self.term(pair)).collect()
    }

    pub fn sequence(mut self, pairs: Vec<Pair>) -> Result<Term> {
        let (mut run, mut longest_run) = (0, 0);
        for pair in &pairs {
            match pair.as_rule() {
                Rule::let_in | Rule::lambda | Rule::if_then | Rule::not => self.depth += 1,
                Rule::negate => run += 1,
                _ => run = 0,
            }
            longest_run = longest_run.max(run);
            if self.depth + longest_run > NESTING {
                return Err(too_deep().at(self.span(pair)));
            }
        }
        let operand = PRECEDENCE
            .map_primary(|pair| match pair.as_rule() {
                Rule::number => Ok(Operand::Number(pair)),
                _ => self.primary(pair).map(Operand::Term),
            })
            .map_prefix(|op, operand| self.prefix(op, operand?).map(Operand::Term))
            .map_postfix(|operand, op| self.postfix(self.finish(operand?)?, op).map(Operand::Term))
            .map_infix(|left, op, right| self.infix(left?, op, self.finish(right?)?))
            .parse(pairs.into_iter());
        self.finish(operand?)
    }

    fn finish(self, operand: Operand) -> Result<Term> {
        match operand {
            Operand::Term(term) => Ok(term),
            Operand::Number(pair) => {
                self.constant(literal::number(pair.as_str()), self.span(&pair))
            }
            Operand::Union(collection, operands, span) => {
                let union = Term::union(&Type::collection_of(collection, Type::Unknown), operands);
                self.node(union.kind().clone(), span)
            }
        }
    }

    fn constant(self, value: Result<Value>, span: Span) -> Result<Term> {
        self.node(Kind::Const(value.map_err(|error| error.at(span))?), span)
    }

    fn prefix(self, op: Pair, operand: Operand) -> Result<Term> {
        let (rule, start) = (op.as_rule(), self.span(&op));
        if let (Rule::negate, Operand::Number(digits)) = (rule, &operand) {
            let value = literal::number(&format!("-{}", digits.as_str()));
            return self.constant(value, start.to(self.span(digits)));
        }
        let body = self.finish(operand)?;
        let (span, mut parts) = (around(start, &body), inner(op));
        let kind = match rule {
            Rule::let_in => {
                let (x, _, bound) = self.binding(&mut parts)?;
                Kind::Let(x, bound, body)
            }
            Rule::lambda => Kind::Fun(self.params(parts.take_one()?)?, body),
            Rule::if_then => {
                Kind::If(self.term(parts.take_one()?)?, self.term(parts.take_one()?)?, body)
            }
            Rule::not => Kind::Prim(Prim::Not, vec![body]),
            _ => Kind::Prim(Prim::Neg, vec![body]),
        };
        self.node(kind, span)
    }

    /// `x = M` or `f(x, y) = M`.
    pub fn binding(self, parts: &mut Parts) -> Result<(Name, Span, Term)> {
        let (name, next) = (parts.take_one()?, parts.take_one()?);
        let bound = if next.as_rule() == Rule::params {
            let (start, body) = (self.span(&next), self.term(parts.take_one()?)?);
            self.node(Kind::Fun(self.params(next)?, body.clone()), around(start, &body))?
        } else {
            self.term(next)?
        };
        Ok((self.name(&name), self.span(&name), bound))
    }

    fn params(self, pair: Pair) -> Result<Vec<Name>> {
        let names = if pair.as_rule() == Rule::name { vec![pair] } else { inner(pair).collect() };
        let mut seen = BTreeSet::new();
        names.iter().map(|name| self.once(name, &mut seen, "parameter")).collect()
    }

    pub fn once(self, pair: &Pair, seen: &mut BTreeSet<Name>, what: &str) -> Result<Name> {
        let name = self.name(pair);
        if seen.insert(name.clone()) {
            return Ok(name);
        }
        Err(Error::new(format!("the {what} `{name}` appears twice")).at(self.span(pair)))
    }

    fn postfix(self, m: Term, op: Pair) -> Result<Term> {
        let span = around(self.span(&op), &m);
        let kind = match op.as_rule() {
            Rule::call => Kind::Apply(m, self.terms(op)?),
            Rule::field => Kind::Field(m, self.name(&inner(op).take_one()?)),
            Rule::annotation => Kind::Annot(m, self.ty(inner(op).take_one()?)?),
            _ => {
                let words: Vec<String> =
                    inner(op).map(|w| w.as_str().to_ascii_lowercase()).collect();
                let test = match words.last().map(String::as_str) {
                    Some("true") => Kind::Prim(Prim::IsTrue, vec![m]),
                    Some("false") => Kind::Prim(Prim::IsFalse, vec![m]),
                    Some("unknown") => Kind::Prim(Prim::IsUnknown, vec![m]),
                    _ => Kind::IsNull(m),
                };
                if words.len() > 1 { self.negation(test, span)? } else { test }
            }
        };
        self.node(kind, span)
    }

    fn negation(self, kind: Kind, span: Span) -> Result<Kind> {
        Ok(Kind::Prim(Prim::Not, vec![self.node(kind, span)?]))
    }

    fn infix<'p>(self, left: Operand, op: Pair, n: Term) -> Result<Operand<'p>> {
        let has_all = op.as_str() == "⊎" || op.as_str().to_ascii_lowercase().ends_with("all");
        let collection = if has_all { Collection::Bag } else { Collection::Set };
        let m = match (left, op.as_rule()) {
            (Operand::Union(own, mut sets, span), Rule::union) if own == collection => {
                let span = around(span, &n);
                sets.push(n);
                return Ok(Operand::Union(collection, sets, span));
            }
            (left, _) => self.finish(left)?,
        };
        let span = around(around(self.span(&op), &m), &n);
        let kind = match op.as_rule() {
            Rule::union => return Ok(Operand::Union(collection, vec![m, n], span)),
            Rule::where_ => Kind::Where(n, m),
            Rule::except => Kind::Except(collection, m, n),
            Rule::intersect => Kind::Intersect(collection, m, n),
            Rule::member => Kind::In(m, n),
            Rule::not_member => self.negation(Kind::In(m, n), span)?,
            Rule::between => self.between(m, op, n, span)?,
            Rule::not_like => self.negation(Kind::Prim(Prim::Like, vec![m, n]), span)?,
            Rule::is_distinct if inner(op.clone()).any(|word| word.as_rule() == Rule::kw_not) => {
                Kind::Prim(Prim::Same, vec![m, n])
            }
            Rule::is_distinct => self.negation(Kind::Prim(Prim::Same, vec![m, n]), span)?,
            _ => Kind::Prim(operator(op.as_str()).map_err(|error| error.at(span))?, vec![m, n]),
        };
        self.node(kind, span).map(Operand::Term)
    }

    fn primary(self, pair: Pair) -> Result<Term> {
        let (span, text) = (self.span(&pair), pair.as_str());
        let kind = match pair.as_rule() {
            Rule::string | Rule::quoted => {
                return self.constant(literal::string(text).map(Value::string), span);
            }
            Rule::date => {
                let text = literal::string(inner(pair).take_one()?.as_str());
                return self.constant(text.and_then(|text| literal::date(&text)), span);
            }
            Rule::time => {
                let ty = text.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or(text);
                let text = literal::string(inner(pair).take_one()?.as_str());
                return self.constant(text.and_then(|text| literal::time(ty, &text)), span);
            }
            Rule::boolean => Kind::Const(Value::Bool(text.eq_ignore_ascii_case("true"))),
            Rule::kw_null => Kind::Const(Value::Null),
            Rule::kw_none => Kind::None,
            Rule::empty_set => Kind::Literal(Collection::Set, Vec::new()),
            Rule::parens => return Ok(self.term(inner(pair).take_one()?)?.at(span)),
            Rule::braces | Rule::brackets | Rule::big_union => return self.comprehension(pair),
            Rule::value_list => return self.value_list(pair),
            Rule::record | Rule::angle_record => {
                let (mut parts, mut fields, mut seen) = (inner(pair), Vec::new(), BTreeSet::new());
                while let Some(label) = parts.next() {
                    fields.push((
                        self.once(&label, &mut seen, "field")?,
                        self.term(parts.take_one()?)?,
                    ));
                }
                Kind::Record(fields)
            }
            Rule::builtin => {
                let mut parts = inner(pair);
                let (keyword, m) = (parts.take_one()?, self.term(parts.take_one()?)?);
                match keyword.as_rule() {
                    Rule::kw_empty => Kind::Empty(m),
                    Rule::kw_is_null => Kind::IsNull(m),
                    _ => Kind::Some(m),
                }
            }
            Rule::case => self.case(pair)?,
            Rule::handle => self.handle(pair)?,
            _ => Kind::Var(self.name(&pair)),
        };
        self.node(kind, span)
    }

    fn case(self, pair: Pair) -> Result<Kind> {
        let (span, mut parts) = (self.span(&pair), inner(pair));
        let first = parts.take_one()?;
        if first.as_rule() == Rule::whens {
            return self.case_when(None, first, span);
        }
        let (option, second) = (self.term(first)?, parts.take_one()?);
        if second.as_rule() == Rule::whens {
            return self.case_when(Some(option), second, span);
        }
        let mut branches = [second, parts.take_one()?];
        branches
            .sort_by_key(|branch| matches!(branch.as_rule(), Rule::some_branch | Rule::inr_branch));
        if branches[0].as_rule() == Rule::inl_branch {
            let [left, right] = branches.map(|branch| self.arm(branch));
            return Ok(Kind::Match(option, Box::new([left?, right?])));
        }
        let [mut none, mut some] = branches.map(inner);
        // Each branch begins with its constructor.
        let _ = (none.next(), some.next());
        let x = self.name(&some.take_one()?);
        Ok(Kind::Case(option, self.term(none.take_one()?)?, x, self.term(some.take_one()?)?))
    }

    fn arm(self, pair: Pair) -> Result<Arm> {
        let mut parts = inner(pair);
        Ok(Arm { variable: self.name(&parts.take_one()?), body: self.term(parts.take_one()?)? })
    }

    fn handle(self, pair: Pair) -> Result<Kind> {
        let mut parts = inner(pair);
        let query = parts.take_one()?;
        let query = match query.as_rule() {
            Rule::subquery => {
                (self.sql)(self.input.slice(query.as_span().start(), query.as_span().end()))?
            }
            _ => self.term(query)?,
        };
        Ok(Kind::Handle(query, Arc::new(self.handlers(parts.take_one()?)?)))
    }

    fn handlers(self, pair: Pair) -> Result<Handlers> {
        let (mut handlers, mut seen) = (Handlers::default(), BTreeSet::new());
        for entry in inner(pair) {
            let is_subject = |pair: &Pair| matches!(pair.as_rule(), Rule::label | Rule::star);
            let (labels, action): (Vec<Pair>, Vec<Pair>) = inner(entry).partition(is_subject);
            let handler = match &action[..] {
                [_, value] => {
                    let value = self.term(value.clone())?;
                    let not_constant =
                        || Error::new("a default must be a constant").at(value.span());
                    Handler::Default(value.constant().cloned().ok_or_else(not_constant)?)
                }
                [list] if list.as_rule() == Rule::handlers => {
                    Handler::Fields(self.handlers(list.clone())?)
                }
                [word] if word.as_rule() == Rule::kw_required => Handler::Required,
                _ => Handler::Optional,
            };
            for label in labels {
                let (name, span) = (self.once(&label, &mut seen, "entry")?, self.span(&label));
                match (label.as_rule(), &handler) {
                    (Rule::star, Handler::Fields(_)) => {
                        return Err(Error::new("`*` takes `optional`, `required` or `default v`")
                            .at(span)
                            .help("name the field that these entries are for"));
                    }
                    (Rule::star, _) => handlers.others = Some(Box::new(handler.clone())),
                    _ => handlers.fields.push((name, handler.clone(), Some(span))),
                }
            }
        }
        Ok(handlers)
    }
}

fn around(span: Span, term: &Term) -> Span {
    term.span().map_or(span, |other| span.to(other))
}

fn operator(symbol: &str) -> Result<Prim> {
    let name = match symbol {
        "∧" => "and",
        "∨" => "or",
        "!=" | "≠" => "<>",
        "≤" => "<=",
        "≥" => ">=",
        other => other,
    };
    let named = |prim: &Prim| prim.arity() == 2 && prim.name().eq_ignore_ascii_case(name);
    Prim::ALL
        .iter()
        .copied()
        .find(named)
        .ok_or_else(|| Error::internal(format!("`{symbol}` is no operator")))
}
