//! Arithmetic as PostgreSQL does it. A number's SQL type decides how it divides, rounds and prints.

use super::casts::{convert, folded, implicit};
use super::typed::{Typed, apply, common_type};
use crate::calculus::tables::SqlType;
use crate::calculus::{Base, Decimal, Prim, Term, Value};
use crate::support::error::{Error, Result};
use crate::support::wording::abridge;

/// A number as written: `1` is an integer, and `1.0` a numeric.
pub fn number(digits: &str) -> Result<Typed> {
    if digits.contains(['x', 'X', 'o', 'b']) {
        return Err(Error::unsupported("a number in another base than ten"));
    }
    let digits = digits.replace('_', "");
    if let Ok(n) = digits.parse() {
        return Ok(Typed::integer(n));
    }
    match Decimal::parse(&digits) {
        Some(exact) => Ok(Typed::new(Term::base(Value::Decimal(exact)), SqlType::Numeric)),
        None => Err(Error::new(format!("{} has too many digits", abridge(digits, 30)))),
    }
}

pub fn float(x: f64) -> Result<Term> {
    match Value::float(x) {
        Some(value) => Ok(Term::base(value)),
        None => Err(Error::internal(format!("the constant {x} is not finite"))),
    }
}

/// `value` at a type of number that is as wide as its own or wider. Anything but a number is left
/// for the checker to refuse.
pub fn widen(value: Typed, ty: &SqlType) -> Result<Typed> {
    let is_number = value.ty.is_number() || matches!(value.ty, SqlType::Null | SqlType::Quoted);
    if is_number && ty.is_number() { convert(value, ty) } else { implicit(value, ty) }
}

pub fn arithmetic(prim: Prim, args: Vec<Typed>) -> Result<Typed> {
    let common = args.iter().fold(SqlType::Null, |common, arg| common.of_operands(&arg.ty));
    let args = args.into_iter().map(|arg| implicit(arg, &common)).collect::<Result<Vec<_>>>()?;
    Ok(match (common, prim) {
        (SqlType::Numeric, Prim::Mod) => {
            Typed::new(apply(Prim::ModDecimal, args), SqlType::Numeric)
        }
        // A double has digits enough that rounding twice gives what rounding once would.
        (SqlType::Real, _) if args.len() > 1 => {
            let wide = args.into_iter().map(|arg| convert(arg, &SqlType::Double));
            convert(arithmetic(prim, wide.collect::<Result<_>>()?)?, &SqlType::Real)?
        }
        (ty, _) if ty.is_number() => Typed::new(apply(prim, args), ty),
        // The operands are bare NULLs, or else the checker will refuse them.
        _ => Typed::new(apply(prim, args), SqlType::Integer),
    })
}

/// A root, a power or a logarithm: a numeric if an operand is one and none is a double.
pub fn real(prim: Prim, args: Vec<Typed>) -> Result<Typed> {
    let is_exact = common_type(&args).base() == Some(Base::Decimal);
    let ty = if is_exact { SqlType::Numeric } else { SqlType::Double };
    let args = args.into_iter().map(|arg| widen(arg, &ty)).collect::<Result<Vec<_>>>()?;
    Ok(Typed::new(apply(prim, args), ty))
}

/// `round`, `floor` or `ceil`, which give a double unless they get a numeric. A double's halves go
/// to even, and a numeric's away from zero.
pub fn to_whole(prim: Prim, value: Typed) -> Result<Typed> {
    if value.ty == SqlType::Numeric {
        return Ok(Typed::new(folded(prim, vec![value.term])?, value.ty));
    } else if value.ty.is_int() {
        return convert(value, &SqlType::Double);
    }
    let value = widen(value, &SqlType::Double)?;
    if prim != Prim::Round {
        return Ok(Typed::new(apply(prim, [value]), SqlType::Double));
    }
    let x = value.term;
    let fraction = Term::prim(Prim::Sub, [x.clone(), Term::prim(Prim::Floor, [x.clone()])]);
    let half = Term::prim(Prim::Div, [x.clone(), float(2.0)?]);
    let nearest_even = Term::prim(Prim::Mul, [float(2.0)?, Term::prim(Prim::Round, [half])]);
    let nearest = Term::prim(Prim::Round, [x]);
    let term = Term::if_else(&fraction.equals(&float(0.5)?), &nearest_even, &nearest);
    Ok(Typed::new(term, SqlType::Double))
}

/// Towards zero.
pub fn truncate(value: Typed) -> Result<Typed> {
    let is_negative = apply(Prim::Lt, [value.clone(), Typed::integer(0)]);
    let up = to_whole(Prim::Ceil, value.clone())?;
    let down = to_whole(Prim::Floor, value)?;
    Ok(Typed::new(Term::if_else(&is_negative, &up.term, &down.term), up.ty))
}

pub fn sign(value: Typed) -> Result<Typed> {
    let ty =
        if value.ty.base() == Some(Base::Decimal) { SqlType::Numeric } else { SqlType::Double };
    let is =
        |prim: Prim| Term::prim(Prim::ToInt, [apply(prim, [value.clone(), Typed::integer(0)])]);
    convert(Typed::new(Term::prim(Prim::Sub, [is(Prim::Gt), is(Prim::Lt)]), SqlType::Integer), &ty)
}
