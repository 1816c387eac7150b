//! `ORDER BY` and `LIMIT`.
//!
//! A bag has no order, so a sorted query is its rows with a field for each key, beside the list of
//! those keys. A `LIMIT` is also part of the term:
//!
//! ```text
//! SELECT name FROM emp ORDER BY pay DESC LIMIT 3
//! [(name: r.name) | r <- limit([(name: e.name, pay: e.pay) | e <- emp], (pay: "desc"), 3)]
//! ```

use super::casts::convert;
use super::comparisons::sorted_by;
use super::expr::without_parentheses;
use super::names::{Env, matching, spellings};
use super::relation::Output;
use super::typed::Typed;
use super::{Reader, refuse, unsupported};
use crate::calculus::kind::KEY;
use crate::calculus::operation::{Direction, Order};
use crate::calculus::subst::fresh;
use crate::calculus::tables::SqlType;
use crate::calculus::{Kind, Mode, Name, Term, Value};
use crate::semantics::check::check;
use crate::semantics::eval::evaluate;
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use crate::support::wording::count;
use sqlparser::ast::{
    self, Expr, Fetch, LimitClause, Offset, OrderBy, OrderByExpr, OrderByKind, OrderByOptions,
    OrderBySort,
};
use std::ops::Range;

/// The fields of a record under construction.
#[derive(Clone, Default)]
pub struct Fields(pub Vec<(Name, Typed)>);

impl Fields {
    pub fn label_of(&self, term: &Term) -> Option<Name> {
        self.0.iter().find(|(_, other)| other.term.alpha_eq(term)).map(|(label, _)| label.clone())
    }

    /// The label of `value`, which is added unless it is there. A column keeps its name.
    pub fn include(&mut self, value: Typed) -> Name {
        if let Some(label) = self.label_of(&value.term) {
            return label;
        }
        let name = if let Kind::Field(_, name) = value.term.kind() { name } else { &KEY };
        let label = fresh(name, |label| self.0.iter().any(|(other, _)| other == label));
        self.0.push((label.clone(), value));
        label
    }

    pub fn record(&self) -> Term {
        Typed::record(self.0.clone()).term
    }
}

pub fn direction(key: &OrderByExpr) -> Result<Direction> {
    let OrderByExpr { expr: _, options: OrderByOptions { sort, nulls_first: _ }, with_fill } = key;
    refuse(&[(with_fill.is_some(), "WITH FILL")])?;
    match sort {
        None | Some(OrderBySort::Asc) => Ok(Direction::Ascending),
        Some(OrderBySort::Desc) => Ok(Direction::Descending),
        Some(OrderBySort::Using(_)) => Err(unsupported("ORDER BY ... USING")),
    }
}

/// Adds to `order` the key `written`, whose value is `value`, and to `fields` what that needs.
pub fn sort_by(
    value: Typed,
    written: &OrderByExpr,
    fields: &mut Fields,
    order: &mut Order,
) -> Result<()> {
    let direction = direction(written)?;
    let nulls = match written.options.nulls_first {
        Some(true) => Direction::Descending,
        Some(false) => Direction::Ascending,
        None => direction,
    };
    // Null is greatest, so to put it elsewhere takes a key of its own.
    if nulls != direction {
        push_key(Typed::boolean(value.term.is_null_test()), nulls, fields, order)?;
    }
    push_key(value, direction, fields, order)
}

/// A row sorts by its cells, after the test whether it is null as a whole.
fn push_key(
    value: Typed,
    direction: Direction,
    fields: &mut Fields,
    order: &mut Order,
) -> Result<()> {
    if let Some(cells) = value.fields() {
        if !matches!(value.term.kind(), Kind::Record(_)) {
            push_key(Typed::boolean(value.term.is_null_test()), direction, fields, order)?;
        }
        return cells
            .into_iter()
            .try_for_each(|(_, cell)| push_key(cell, direction, fields, order));
    }
    extend(order, fields, [(Typed { term: sorted_by(value.clone())?, ty: value.ty }, direction)]);
    Ok(())
}

/// Adds to `order` those of `keys` that it lacks, and to `fields` their values.
pub fn extend(
    order: &mut Order,
    fields: &mut Fields,
    keys: impl IntoIterator<Item = (Typed, Direction)>,
) {
    for (value, direction) in keys {
        let label = fields.include(value);
        if order.labels().all(|earlier| *earlier != label) {
            order.0.push((label, direction));
        }
    }
}

pub fn keys(order_by: Option<&OrderBy>) -> Result<&[OrderByExpr]> {
    let Some(OrderBy { kind, interpolate }) = order_by else { return Ok(&[]) };
    refuse(&[(interpolate.is_some(), "INTERPOLATE")])?;
    match kind {
        OrderByKind::Expressions(keys) => Ok(keys),
        OrderByKind::All(_) => Err(unsupported("ORDER BY ALL")),
    }
}

impl Reader<'_> {
    /// The value of a term that is needed while the statement is read.
    pub fn constant(&self, term: &Term) -> Result<Value> {
        let term = check(term, Mode::Sql, self.scope)?.term;
        refuse(&[(!term.tables().is_empty(), "a LIMIT, an OFFSET or a bound that reads a table")])?;
        evaluate(&term, &self.scope.tables, &Watch::default())
    }

    /// The number after `LIMIT` or `OFFSET`. NULL there is as good as no clause.
    fn amount(&mut self, expr: Option<&Expr>) -> Result<Option<usize>> {
        let Some(expr) = expr else { return Ok(None) };
        let span = self.span(expr);
        let wrong = || Error::new("LIMIT and OFFSET take a whole number, from 0").at(span);
        let amount = convert(self.scalar(expr, &Env::default())?, &SqlType::BigInt)?;
        match self.constant(&amount.term).map_err(|error| error.at(span))? {
            Value::Null => Ok(None),
            Value::Int(n @ 0..) => Ok(Some(usize::try_from(n).unwrap_or(usize::MAX))),
            _ => Err(wrong()),
        }
    }

    /// The positions of the rows that `OFFSET` and `LIMIT` or `FETCH` keep.
    pub fn range(
        &mut self,
        limit: Option<&LimitClause>,
        fetch: Option<&Fetch>,
    ) -> Result<Range<usize>> {
        let (limit, offset) = match limit {
            Some(LimitClause::LimitOffset { limit, offset, limit_by }) => {
                refuse(&[(!limit_by.is_empty(), "LIMIT BY")])?;
                (limit.as_ref(), offset.as_ref().map(|Offset { value, rows: _ }| value))
            }
            Some(LimitClause::OffsetCommaLimit { offset, limit }) => (Some(limit), Some(offset)),
            None => (None, None),
        };
        let length = match fetch {
            Some(Fetch { with_ties: _, percent, quantity }) => {
                refuse(&[
                    (*percent, "FETCH with PERCENT"),
                    (limit.is_some(), "LIMIT together with FETCH"),
                ])?;
                if quantity.is_some() { self.amount(quantity.as_ref())? } else { Some(1) }
            }
            None => self.amount(limit)?,
        };
        let start = self.amount(offset)?.unwrap_or(0);
        Ok(start..length.map_or(usize::MAX, |length| start.saturating_add(length)))
    }
}

pub fn ambiguous(name: &ast::Ident) -> Error {
    Error::new(format!("the result has several columns called `{}`", name.value))
        .help("use the column's number")
}

fn constant_key() -> Error {
    Error::new("a constant here must be a column's number")
        .help("a column's name is written bare, or in \"double quotes\"")
}

/// Which of the result's `width` columns `expr` means, if it is a column's number.
pub fn position(expr: &Expr, width: usize) -> Result<Option<usize>> {
    match without_parentheses(expr) {
        Expr::Value(ast::ValueWithSpan { value: ast::Value::Number(digits, _), span: _ })
            if let Ok(n) = digits.parse::<usize>() =>
        {
            if (1..=width).contains(&n) {
                return Ok(Some(n - 1));
            }
            let width = count(width, "column");
            Err(Error::new(format!("there is no column {n}: the result has {width}")))
        }
        // Generated SQL groups by these, and none can be meant for a column.
        Expr::Value(written)
            if matches!(
                written.value,
                ast::Value::Boolean(_) | ast::Value::Null | ast::Value::Placeholder(_)
            ) =>
        {
            Ok(None)
        }
        Expr::Value(_) => Err(constant_key()),
        Expr::UnaryOp { op: ast::UnaryOperator::Minus, expr }
            if matches!(without_parentheses(expr), Expr::Value(_)) =>
        {
            Err(constant_key())
        }
        _ => Ok(None),
    }
}

/// The result column that a key names or numbers, unless a closer name is in `env`. `fields` starts
/// with the values of `columns`.
pub fn result_column(
    key: &Expr,
    columns: &[Output],
    fields: &Fields,
    env: &Env,
) -> Result<Option<Typed>> {
    let Expr::Identifier(name) = without_parentheses(key) else {
        return Ok(position(key, columns.len())?.map(|index| fields.0[index].1.clone()));
    };
    let selected = Vec::from_iter(columns.iter().zip(fields.0.iter().map(|(_, value)| value)));
    for name in spellings(name) {
        let named = matching(&name, &selected, |(column, _)| Some(&column.name));
        if let Some(&&(_, first)) = named.first() {
            let is_one = named.iter().all(|(_, value)| value.term.alpha_eq(&first.term));
            return if is_one { Ok(Some(first.clone())) } else { Err(ambiguous(&name)) };
        }
        if env.find(&name)?.is_some() {
            break;
        }
    }
    Ok(None)
}
