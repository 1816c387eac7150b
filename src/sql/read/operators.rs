//! SQL's operators, chosen by the types of their operands.

use super::casts::{coerce_to_boolean, to_text};
use super::comparisons::{compare, comparison};
use super::numbers::{arithmetic, real};
use super::typed::Typed;
use super::{strings, time, unsupported};
use crate::calculus::tables::SqlType;
use crate::calculus::{Prim, Term};
use crate::support::error::Result;
use sqlparser::ast::{BinaryOperator as Op, UnaryOperator};

pub fn unary(op: UnaryOperator, value: Typed) -> Result<Typed> {
    value.refuse_opaque()?;
    match op {
        UnaryOperator::Minus if value.ty == SqlType::Interval => Ok(time::negated(value)),
        UnaryOperator::Minus => arithmetic(Prim::Neg, vec![value]),
        UnaryOperator::Plus => Ok(value),
        UnaryOperator::Not => Ok(Typed::boolean(coerce_to_boolean(value)?.negated())),
        UnaryOperator::PGAbs => arithmetic(Prim::Abs, vec![value]),
        other => Err(unsupported(format!("the operator {other}"))),
    }
}

pub fn binary(op: &Op, left: Typed, right: Typed) -> Result<Typed> {
    [&left, &right].into_iter().try_for_each(Typed::refuse_opaque)?;
    if let Some(prim) = comparison(op) {
        return Ok(Typed::boolean(compare(prim, left, right)?));
    }
    let calculate = |prim: Prim, left: Typed, right: Typed| {
        if time::is_temporal(&left.ty) || time::is_temporal(&right.ty) {
            time::arithmetic(prim, left, right)
        } else {
            arithmetic(prim, vec![left, right])
        }
    };
    let condition = match op {
        Op::Is => compare(Prim::Same, left, right)?,
        Op::IsNot => compare(Prim::Same, left, right)?.negated(),
        Op::And => coerce_to_boolean(left)?.and(&coerce_to_boolean(right)?),
        Op::Or => coerce_to_boolean(left)?.or(&coerce_to_boolean(right)?),
        Op::Glob => strings::glob(left.term, &right)?,
        // This is how `pg_dump` writes LIKE.
        Op::PGLikeMatch | Op::PGNotLikeMatch | Op::PGILikeMatch | Op::PGNotILikeMatch => {
            strings::like(op, left, right, None)?
        }
        Op::PGRegexMatch | Op::PGRegexNotMatch | Op::PGRegexIMatch | Op::PGRegexNotIMatch => {
            strings::regex_match(op, left, right)?
        }
        Op::StringConcat => {
            return Ok(Typed::text(Term::prim(Prim::Concat, [to_text(left)?, to_text(right)?])));
        }
        Op::Plus => return calculate(Prim::Add, left, right),
        Op::Minus => return calculate(Prim::Sub, left, right),
        Op::Multiply => return calculate(Prim::Mul, left, right),
        Op::Divide => return calculate(Prim::Div, left, right),
        Op::Modulo => return calculate(Prim::Mod, left, right),
        Op::PGExp => return real(Prim::Power, vec![left, right]),
        other => {
            let has_sign = other.to_string().ends_with(['+', '-']);
            return Err(unsupported(format!("the operator {other}"))
                .maybe_help(has_sign.then_some("put a space before the sign")));
        }
    };
    Ok(Typed::boolean(condition))
}
