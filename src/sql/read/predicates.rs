//! `IS`, `BETWEEN`, `LIKE`, `IN`, `ANY`, `ALL` and `EXISTS`, and a subquery as a value.

use super::casts::{coerce_to_boolean, implicit};
use super::comparisons::{comparable, compare, comparison, has_composite, sides};
use super::expr::without_parentheses;
use super::functions::scalar_function;
use super::names::Env;
use super::operators::binary;
use super::relation::Relation;
use super::typed::{Typed, null};
use super::{Reader, refuse, strings, unsupported};
use crate::calculus::aggregate::Fold;
use crate::calculus::subst::fresh_for;
use crate::calculus::tables::SqlType;
use crate::calculus::{Aggregate, Collection, Kind, Mode, Name, Prim, Term};
use crate::support::error::{Error, Result};
use crate::support::wording::count;
use sqlparser::ast::{
    self, ArrayElemTypeDef, BinaryOperator as Op, CastKind, DataType, Expr, InTarget, Query,
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Quantifier {
    Any,
    All,
}

/// What `IN`, `ANY` or `ALL` ranges over.
enum Candidates {
    Listed(Vec<Typed>),
    Rows(Relation),
}

fn negated_if(is_negated: bool, test: Term) -> Term {
    if is_negated { test.negated() } else { test }
}

fn check_width(subquery: &Relation, width: usize) -> Result<()> {
    if subquery.columns.len() != width {
        let (wanted, found) = (count(width, "column"), subquery.columns.len());
        return Err(Error::new(format!("this subquery must have {wanted}, not {found}")));
    }
    Ok(())
}

/// A quoted constant in a subquery is text: the context does not reach inside.
fn settled_cells(subquery: &Relation, row: &Term) -> Vec<Typed> {
    let settled =
        |cell: Typed| if cell.ty == SqlType::Quoted { Typed::text(cell.term) } else { cell };
    subquery.cells(row).into_iter().map(settled).collect()
}

/// Whether every field passes `test`, if `value` is a row, and otherwise whether it does itself.
fn all_fields(value: &Typed, test: fn(&Term) -> Term) -> Term {
    match (&value.ty, value.fields()) {
        (SqlType::Row(_) | SqlType::Composite(_), Some(fields)) => {
            Term::all(fields.iter().map(|(_, cell)| test(&cell.term)))
        }
        _ => test(&value.term),
    }
}

/// The elements of an array constant such as `{a,"b c",NULL}`.
fn array_constant(text: &str) -> Option<Vec<Typed>> {
    let mut rest = text.trim().strip_prefix('{')?.strip_suffix('}')?.trim();
    let mut elements = Vec::new();
    while !rest.is_empty() {
        let (element, after) = match rest.strip_prefix('"') {
            Some(quoted) => quoted.split_once('"')?,
            None => rest.split_at(rest.find(',').unwrap_or(rest.len())),
        };
        elements.push(match (rest.starts_with('"'), element.trim()) {
            _ if element.contains(['\\', '{']) => return None,
            (true, _) => Typed::quoted(element),
            (false, word) if word.eq_ignore_ascii_case("null") => Typed::null(),
            (false, word) => Typed::quoted(word),
        });
        rest = if after.trim().is_empty() {
            ""
        } else {
            after.trim_start().strip_prefix(',')?.trim_start()
        };
    }
    Some(elements)
}

/// `value in {items}`, unless `value` must be converted differently for different items.
fn membership(value: &Typed, items: &[Typed]) -> Result<Option<Term>> {
    let (mut tested, mut terms) = (None, Vec::new());
    for item in items {
        if has_composite(&value.ty) || has_composite(&item.ty) {
            return Ok(None);
        }
        let [own, other] = sides(value.clone(), item.clone())?;
        if !tested.get_or_insert_with(|| own.term.clone()).alpha_eq(&own.term) {
            return Ok(None);
        }
        terms.push(other.term);
    }
    Ok(tested.map(|own| own.member_of(&Term::unchecked(Kind::Literal(Collection::Set, terms)))))
}

/// Several constants after `IN` first take one type with `value`, so that 0.1 there can be a `real`.
fn with_common_constants(value: &Typed, mut items: Vec<Typed>) -> Result<Vec<Typed>> {
    let is_constant = |item: &&mut Typed| item.term.free_vars().is_empty();
    let constants: Vec<&mut Typed> = items.iter_mut().filter(is_constant).collect();
    if constants.len() > 1 {
        let ty = SqlType::common([&value.ty].into_iter().chain(constants.iter().map(|c| &c.ty)));
        for constant in constants {
            *constant = implicit(constant.clone(), &ty)?;
        }
    }
    Ok(items)
}

/// `value op ANY (...)` or `value op ALL (...)`, as `in` or as the prelude's `any` and `all`.
fn quantified(
    value: Typed,
    op: &Op,
    quantifier: Quantifier,
    candidates: Candidates,
) -> Result<Term> {
    let is_membership = matches!(
        (comparison(op), quantifier),
        (Some(Prim::Eq), Quantifier::Any) | (Some(Prim::Ne), Quantifier::All)
    );
    let (set, ty) = match candidates {
        Candidates::Listed(items) => {
            if is_membership && let Some(is_member) = membership(&value, &items)? {
                return Ok(negated_if(quantifier == Quantifier::All, is_member));
            }
            let test = |item| coerce_to_boolean(binary(op, value.clone(), item)?);
            let tests = items.into_iter().map(test).collect::<Result<Vec<_>>>()?;
            return Ok(match quantifier {
                Quantifier::Any => {
                    tests.into_iter().reduce(|a, b| a.or(&b)).unwrap_or(Term::bool(false))
                }
                Quantifier::All => Term::all(tests),
            });
        }
        Candidates::Rows(subquery) => {
            let is_row = matches!(value.ty, SqlType::Row(_));
            check_width(&subquery, value.cells().len())?;
            let element = |row: &Term| {
                let mut cells = settled_cells(&subquery, row);
                comparable(if is_row { Typed::row(cells) } else { cells.swap_remove(0) }, &value.ty)
            };
            let set = subquery.set_of(&|row| Ok(element(row)?.term))?.at(subquery.rows.span());
            (set, element(&Term::name(&"r".into()))?.ty)
        }
    };
    if is_membership && !has_composite(&value.ty) && !has_composite(&ty) {
        let is_member = comparable(value, &ty)?.term.member_of(&set);
        return Ok(negated_if(quantifier == Quantifier::All, is_member));
    }
    let y = fresh_for("y", &[&value.term]);
    let element = match &ty {
        SqlType::Row(fields) => Typed::row(
            fields.iter().map(|(label, ty)| Typed::new(Term::name(&y).field(label), ty.clone())),
        ),
        _ => Typed::new(Term::name(&y), ty),
    };
    let test = Term::unchecked(Kind::Fun(vec![y], coerce_to_boolean(binary(op, value, element)?)?));
    Ok(Term::call(if quantifier == Quantifier::Any { "any" } else { "all" }, [set, test]))
}

impl Reader<'_> {
    /// `None` for any other expression.
    pub fn predicate<'q>(&mut self, expr: &'q Expr, env: &Env<'q>) -> Result<Option<Term>> {
        let mut is =
            |prim: Prim, m: &'q Expr| Ok::<_, Error>(Term::prim(prim, [self.condition(m, env)?]));
        Ok(Some(match expr {
            Expr::IsTrue(m) => is(Prim::IsTrue, m)?,
            Expr::IsFalse(m) => is(Prim::IsFalse, m)?,
            Expr::IsUnknown(m) => is(Prim::IsUnknown, m)?,
            Expr::IsNotTrue(m) => is(Prim::IsTrue, m)?.negated(),
            Expr::IsNotFalse(m) => is(Prim::IsFalse, m)?.negated(),
            Expr::IsNotUnknown(m) => is(Prim::IsUnknown, m)?.negated(),
            Expr::IsNull(m) => all_fields(&self.scalar(m, env)?, Term::is_null_test),
            Expr::IsNotNull(m) => all_fields(&self.scalar(m, env)?, |m| m.is_null_test().negated()),
            Expr::IsDistinctFrom(m, n) | Expr::IsNotDistinctFrom(m, n) => {
                let [m, n] = self.operands(m, n, env)?;
                negated_if(matches!(expr, Expr::IsDistinctFrom(_, _)), compare(Prim::Same, m, n)?)
            }
            Expr::Between { expr, negated, low, high } => {
                negated_if(*negated, self.between(expr, low, high, env)?)
            }
            Expr::Like { negated, any, expr: text, pattern, escape_char }
            | Expr::ILike { negated, any, expr: text, pattern, escape_char } => {
                let ops = match expr {
                    Expr::Like { negated: _, any: _, expr: _, pattern: _, escape_char: _ } => {
                        [Op::PGLikeMatch, Op::PGNotLikeMatch]
                    }
                    _ => [Op::PGILikeMatch, Op::PGNotILikeMatch],
                };
                let (op, text) = (&ops[usize::from(*negated)], self.scalar(text, env)?);
                if *any {
                    refuse(&[(escape_char.is_some(), "ESCAPE after LIKE ANY")])?;
                    return quantified(text, op, Quantifier::Any, self.after_any(pattern, env)?)
                        .map(Some);
                }
                let pattern = self.scalar(pattern, env)?;
                let escape =
                    escape_char.as_deref().map(|escape| self.scalar(escape, env)).transpose()?;
                strings::like(op, text, pattern, escape)?
            }
            Expr::SimilarTo { negated, expr, pattern, escape_char } => {
                let text = self.scalar(expr, env)?;
                let args =
                    self.scalars([&**pattern].into_iter().chain(escape_char.as_deref()), env)?;
                let regex = scalar_function("similar_to_escape", args)?;
                negated_if(*negated, strings::regex_match(&Op::PGRegexMatch, text, regex)?)
            }
            Expr::In { expr, target, negated, global } => {
                refuse(&[(*global, "GLOBAL IN")])?;
                let value = self.scalar(expr, env)?;
                let candidates = self.after_in(&value, target, env)?;
                negated_if(*negated, quantified(value, &Op::Eq, Quantifier::Any, candidates)?)
            }
            Expr::AnyOp { left, compare_op, right, is_some: _ } => {
                let value = self.scalar(left, env)?;
                quantified(value, compare_op, Quantifier::Any, self.after_any(right, env)?)?
            }
            Expr::AllOp { left, compare_op, right } => {
                let value = self.scalar(left, env)?;
                quantified(value, compare_op, Quantifier::All, self.after_any(right, env)?)?
            }
            Expr::Exists { subquery, negated } => {
                let rows = self.query(subquery, env)?.set_of(&|_| Ok(Term::record([])))?;
                negated_if(!*negated, rows.is_empty_test())
            }
            _ => return Ok(None),
        }))
    }

    fn between<'q>(
        &mut self,
        value: &'q Expr,
        low: &'q Expr,
        high: &'q Expr,
        env: &Env<'q>,
    ) -> Result<Term> {
        let value = self.scalar(value, env)?;
        let (low, is_symmetric) = match low {
            Expr::Prefixed { prefix: _, value } => (self.scalar(value, env)?, true),
            _ => (self.scalar(low, env)?, false),
        };
        let high = self.scalar(high, env)?;
        let within = |low: &Typed, high: &Typed| -> Result<Term> {
            let is_above = compare(Prim::Ge, value.clone(), low.clone())?;
            Ok(is_above.and(&compare(Prim::Le, value.clone(), high.clone())?))
        };
        let test = within(&low, &high)?;
        Ok(if is_symmetric { test.or(&within(&high, &low)?) } else { test })
    }

    fn subquery<'q>(&mut self, query: &'q Query, env: &Env<'q>) -> Result<Candidates> {
        let relation = self.query(query, env)?;
        Ok(Candidates::Rows(Relation::new(relation.rows.at(self.span(query)), relation.columns)))
    }

    fn after_in<'q>(
        &mut self,
        value: &Typed,
        target: &'q InTarget,
        env: &Env<'q>,
    ) -> Result<Candidates> {
        match target {
            // Further parentheses do not make a subquery one value.
            InTarget::List(items)
                if let [only] = &items[..]
                    && let Expr::Subquery(query) = without_parentheses(only) =>
            {
                self.subquery(query, env)
            }
            InTarget::List(items) => {
                with_common_constants(value, self.scalars(items, env)?).map(Candidates::Listed)
            }
            InTarget::Subquery(query) => self.subquery(query, env),
            InTarget::Table { name, args: None } => self.named(name, env).map(Candidates::Rows),
            InTarget::Table { name: _, args: Some(_) } | InTarget::Unnest(_) => {
                Err(unsupported("IN over a function"))
            }
        }
    }

    fn after_any<'q>(&mut self, expr: &'q Expr, env: &Env<'q>) -> Result<Candidates> {
        match without_parentheses(expr) {
            Expr::Subquery(query) => self.subquery(query, env),
            array => self.array(array, env).map(Candidates::Listed),
        }
    }

    /// The elements of an array that is written out, perhaps under casts.
    fn array<'q>(&mut self, expr: &'q Expr, env: &Env<'q>) -> Result<Vec<Typed>> {
        match without_parentheses(expr) {
            Expr::Array(ast::Array { elem, named: _ }) => self.scalars(elem, env),
            Expr::Cast {
                kind: CastKind::Cast | CastKind::DoubleColon,
                expr,
                data_type: DataType::Array(ArrayElemTypeDef::SquareBracket(element, _)),
                format: None,
            } => {
                self.array(expr, env)?.into_iter().map(|value| self.cast(value, element)).collect()
            }
            other => {
                let elements = self.scalar(other, env)?.quoted_text().and_then(array_constant);
                elements.ok_or_else(|| {
                    unsupported("ANY or ALL over anything but a subquery or a written array")
                })
            }
        }
    }

    /// The cells of a subquery's one row: nulls on no rows, and an error on two, even equal ones.
    pub fn single_row<'q>(
        &mut self,
        query: &'q Query,
        width: Option<usize>,
        env: &Env<'q>,
    ) -> Result<Vec<Typed>> {
        let relation = self.query(query, env)?;
        if let Some(width) = width {
            check_width(&relation, width)?;
        }
        if let Kind::Literal(_, rows) = relation.rows.kind()
            && let [row] = &rows[..]
        {
            return Ok(settled_cells(&relation, row));
        }
        let r = Name::from("r");
        let cells = relation.cells(&Term::name(&r));
        Ok(cells.iter().map(|cell| only(&relation.rows, &r, cell)).collect())
    }
}

/// `cell` at the one row `r` of `rows`. An aggregate gives a base value, so a row comes in parts.
fn only(rows: &Term, r: &Name, cell: &Typed) -> Typed {
    let at_row = |term: &Term| {
        Term::aggregate(Aggregate { fold: Fold::Only, mode: Mode::Null }, rows, r, term)
    };
    let Some(fields) = cell.fields() else {
        return Typed::new(at_row(&cell.term), cell.ty.clone());
    };
    let row =
        Typed::record(fields.iter().map(|(label, cell)| (label.clone(), only(rows, r, cell))));
    let is_there = at_row(&cell.term.is_null_test().negated());
    Typed::new(Term::if_else(&is_there, &row.term, &null()), cell.ty.clone())
}
