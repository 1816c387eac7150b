//! Expressions.

use super::calls::Argument;
use super::casts::{cast, coerce_to_boolean, unify};
use super::comparisons::compare;
use super::names::{Env, folded, matching, unqualified};
use super::numbers::number;
use super::operators::{binary, unary};
use super::typed::Typed;
use super::{Reader, check_size, refuse, unsupported};
use crate::calculus::tables::SqlType;
use crate::calculus::{Prim, Term};
use crate::support::error::{Error, Result};
use sqlparser::ast::{
    self, AccessExpr, CaseWhen, CastKind, DataType, Expr, TypedString, UnaryOperator,
};

pub fn constant(value: &ast::Value) -> Result<Typed> {
    match value {
        ast::Value::Number(digits, _) => number(digits),
        ast::Value::SingleQuotedString(text)
        | ast::Value::EscapedStringLiteral(text)
        | ast::Value::UnicodeStringLiteral(text) => Ok(Typed::quoted(text)),
        // It is a `char`, whose trailing blanks do not count.
        ast::Value::NationalStringLiteral(text) => Ok(Typed::quoted(text.trim_end_matches(' '))),
        ast::Value::DollarQuotedString(text) => Ok(Typed::quoted(&text.value)),
        ast::Value::Boolean(b) => Ok(Typed::boolean(Term::bool(*b))),
        ast::Value::Null => Ok(Typed::null()),
        ast::Value::Placeholder(_) => Err(unsupported("a parameter in this place")),
        _ => Err(unsupported("a binary string")),
    }
}

pub fn without_parentheses(mut expr: &Expr) -> &Expr {
    while let Expr::Nested(inner) = expr {
        expr = inner;
    }
    expr
}

/// `(row).name`
fn field(row: &Typed, access: &AccessExpr) -> Result<Typed> {
    let AccessExpr::Dot(Expr::Identifier(name)) = access else {
        return Err(unsupported("an element of an array"));
    };
    let Some(fields) = row.fields() else {
        let ty = row.ty.name();
        return Err(Error::new(format!("a value of type {ty} has no field `{}`", name.value)));
    };
    match matching(name, &fields, |(label, _)| Some(label)).first() {
        Some((_, value)) => Ok(value.clone()),
        None => Err(Error::new(format!("this row has no field `{}`", name.value))
            .suggest(&name.value, fields.iter().map(|(label, _)| label))),
    }
}

impl Reader<'_> {
    pub fn condition<'q>(&mut self, expr: &'q Expr, env: &Env<'q>) -> Result<Term> {
        coerce_to_boolean(self.scalar(expr, env)?)
    }

    pub fn scalar<'q>(&mut self, expr: &'q Expr, env: &Env<'q>) -> Result<Typed> {
        let value = self
            .unnoted(|reader| reader.nested(|reader| reader.translate(expr, env)))
            .map_err(|error| self.locate(error, expr))?;
        check_size(&value.term).map_err(|error| self.locate(error, expr))?;
        let value = value.at(self.span(expr));
        self.note_type(&value.term, &value.ty);
        Ok(value)
    }

    pub fn scalars<'q>(
        &mut self,
        exprs: impl IntoIterator<Item = &'q Expr>,
        env: &Env<'q>,
    ) -> Result<Vec<Typed>> {
        exprs.into_iter().map(|expr| self.scalar(expr, env)).collect()
    }

    pub fn cast(&self, value: Typed, to: &DataType) -> Result<Typed> {
        match self.column_type(to)? {
            Some(ty) => self.within_domain(cast(value, &ty)?, to),
            None if matches!(to, DataType::Array(_)) => Err(unsupported("an array value")),
            None => Err(unsupported(format!("the type {to}"))),
        }
    }

    fn translate<'q>(&mut self, expr: &'q Expr, env: &Env<'q>) -> Result<Typed> {
        if let Some(test) = self.predicate(expr, env)? {
            return Ok(Typed::boolean(test));
        }
        match expr {
            Expr::Identifier(name) => env.column(None, name),
            Expr::CompoundIdentifier(parts) => match &parts[..] {
                [table, name] => env.column(Some(table), name),
                [table @ .., name] => {
                    env.column(Some(&self.qualifier(&table.to_vec().into())?), name)
                }
                [] => Err(Error::internal("a name has no parts")),
            },
            Expr::QualifiedWildcard(table, _) => env.whole_row(&self.qualifier(table)?),
            Expr::CompoundFieldAccess { root, access_chain } => access_chain
                .iter()
                .try_fold(self.scalar(root, env)?, |row, access| field(&row, access)),
            Expr::Value(value) if let ast::Value::Placeholder(name) = &value.value => {
                self.parameter(name)
            }
            Expr::Value(value) => constant(&value.value),
            Expr::TypedString(TypedString { data_type, value, uses_odbc_syntax: _ }) => {
                let text = constant(&value.value)?;
                match data_type {
                    // Only in a cast does `char` mean `char(1)`.
                    DataType::Char(None) | DataType::Character(None) => {
                        Ok(Typed::new(text.term, SqlType::Padded))
                    }
                    _ => self.cast(text, data_type),
                }
            }
            Expr::Nested(inner) => self.scalar(inner, env),
            Expr::Tuple(cells) => self.row(&Vec::from_iter(cells.iter().map(Argument::Value)), env),
            Expr::Collate { expr, collation } => match folded(unqualified(collation)?).as_str() {
                "C" | "POSIX" | "binary" | "default" => self.scalar(expr, env),
                _ => Err(unsupported("a collation other than \"C\"")),
            },
            // The sign belongs to the constant: the least bigint has no positive counterpart.
            Expr::UnaryOp { op: UnaryOperator::Minus, expr }
                if let Expr::Value(operand) = &**expr
                    && let ast::Value::Number(digits, _) = &operand.value =>
            {
                number(&format!("-{digits}"))
            }
            Expr::UnaryOp { op, expr } => unary(*op, self.scalar(expr, env)?),
            Expr::BinaryOp { left, op, right } => {
                let [left, right] = self.operands(left, right, env)?;
                binary(op, left, right)
            }
            Expr::Case { case_token: _, end_token: _, operand, conditions, else_result } => {
                self.case(operand.as_deref(), conditions, else_result.as_deref(), env)
            }
            Expr::Cast { kind, expr, data_type, format } => {
                refuse(&[
                    (
                        matches!(kind, CastKind::TryCast | CastKind::SafeCast),
                        "a cast that gives null if it fails",
                    ),
                    (format.is_some(), "a cast with FORMAT"),
                ])?;
                let value = self.scalar(expr, env)?;
                self.cast(value, data_type)
            }
            Expr::Subquery(query) => Ok(self.single_row(query, Some(1), env)?.swap_remove(0)),
            _ => self.call(expr, env),
        }
    }

    /// After a written row, a subquery stands for a row too.
    pub fn operands<'q>(
        &mut self,
        left: &'q Expr,
        right: &'q Expr,
        env: &Env<'q>,
    ) -> Result<[Typed; 2]> {
        let left = self.scalar(left, env)?;
        let right = match (&left.ty, without_parentheses(right)) {
            (SqlType::Row(_), Expr::Subquery(query)) => {
                let mut cells = self.single_row(query, None, env)?;
                match &cells[..] {
                    [only] if only.ty.fields().is_some() => cells.swap_remove(0),
                    _ => Typed::row(cells),
                }
            }
            _ => self.scalar(right, env)?,
        };
        Ok([left, right])
    }

    fn case<'q>(
        &mut self,
        operand: Option<&'q Expr>,
        branches: &'q [CaseWhen],
        otherwise: Option<&'q Expr>,
        env: &Env<'q>,
    ) -> Result<Typed> {
        let operand = operand.map(|operand| self.scalar(operand, env)).transpose()?;
        let (mut tests, mut results) = (Vec::new(), Vec::new());
        for CaseWhen { condition, result } in branches {
            let when = self.scalar(condition, env)?;
            tests.push(match &operand {
                // The warning about `WHEN NULL` needs a place.
                Some(operand) if when.term.is_null() => {
                    compare(Prim::Eq, operand.clone(), when)?.at(self.span(condition))
                }
                Some(operand) => compare(Prim::Eq, operand.clone(), when)?,
                None => coerce_to_boolean(when)?,
            });
            results.push(self.scalar(result, env)?);
        }
        results.push(match otherwise {
            Some(expr) => self.scalar(expr, env)?,
            None => Typed::null(),
        });
        // Among several types of text the first decides, and ELSE counts as the first.
        results.rotate_right(1);
        let (mut results, ty) = unify(results)?;
        results.rotate_left(1);
        let mut term = results[tests.len()].clone();
        for (test, result) in tests.iter().zip(&results).rev() {
            term = Term::if_else(test, result, &term);
        }
        Ok(Typed::new(term, ty))
    }
}
