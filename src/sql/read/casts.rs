//! Conversions between SQL's types: casts, those of an assignment, and those that SQL makes unasked.

use super::numbers::to_whole;
use super::typed::{Typed, common_type, int, null, string};
use crate::calculus::tables::{ColumnType, Family, Size, SqlType};
use crate::calculus::time::Interval;
use crate::calculus::{Base, Collection, Kind, Prim, Term, Type, Value};
use crate::support::error::{Error, Result, attempt};

/// Reads a quoted constant at the type `ty`, so that `'2020-03-11'` is a date where a date is
/// expected. Any other value is left as it is.
pub fn coerce_literal(value: Typed, ty: &SqlType) -> Result<Typed> {
    let (Some(text), Some(_)) = (value.quoted_text(), ty.base()) else { return Ok(value) };
    let column = ColumnType { ty: ty.clone(), size: Size::Any };
    let constant = column.parse(text).and_then(|constant| column.fit(constant));
    // A bad constant is a mistake in the query, not a failure of its evaluation.
    let constant = constant.map_err(|error| Error::new(error.message).at(value.term.span()))?;
    Ok(Typed::new(Term::base(constant), column.ty).at(value.term.span()))
}

/// `value` where a condition is expected.
pub fn coerce_to_boolean(value: Typed) -> Result<Term> {
    Ok(coerce_literal(value, &SqlType::Boolean)?.term)
}

/// `value` beside others with which it has the common type `to`. An int is left for the checker to
/// widen, and so is a value that has no such conversion, for it to refuse.
pub fn implicit(value: Typed, to: &SqlType) -> Result<Typed> {
    let value = coerce_literal(value, to)?;
    if let (Some(fields), SqlType::Row(types) | SqlType::Composite(types)) = (value.fields(), to)
        && value.ty.fields() != to.fields()
        && fields.len() == types.len()
    {
        let mut converted = Vec::new();
        for ((_, cell), (label, ty)) in fields.into_iter().zip(&**types) {
            converted.push((label.clone(), implicit(cell, ty)?));
        }
        return Ok(value.with_fields(converted));
    }
    if value.ty != *to && value.ty != SqlType::Null {
        value.refuse_opaque()?;
        Typed::new(value.term.clone(), to.clone()).refuse_opaque()?;
    }
    let is_convertible = to.family().is_some() && value.ty.family() == to.family();
    let is_left = value.ty.is_int() && *to != SqlType::Real;
    if is_convertible && !is_left { convert(value, to) } else { Ok(value) }
}

/// The results of a `CASE` or the like, and their common type.
pub fn unify(values: Vec<Typed>) -> Result<(Vec<Term>, SqlType)> {
    let ty = common_type(&values);
    let terms = values.into_iter().map(|value| Ok(implicit(value, &ty)?.term));
    Ok((terms.collect::<Result<_>>()?, ty))
}

/// `conversion` of `args`, worked out at once if they are constants that it takes.
pub fn folded(conversion: Prim, args: Vec<Term>) -> Result<Term> {
    let constants: Option<Vec<Value>> = args.iter().map(|m| m.constant().cloned()).collect();
    if let Some(constants) = constants
        && !constants.contains(&Value::Null)
        && let Some(value) = attempt(conversion.apply(&constants))?
    {
        return Ok(Term::base(value));
    }
    Ok(Term::prim(conversion, args))
}

pub fn without_blanks(text: Term) -> Result<Term> {
    folded(Prim::TrimEnd, vec![text, string(" ")])
}

/// As a cast to `text` gives it.
pub fn to_text(value: Typed) -> Result<Term> {
    match value.ty {
        SqlType::Padded => without_blanks(value.term),
        SqlType::Char(_) => Ok(value.term),
        SqlType::Boolean => Ok(Term::prim(Prim::ToString, [value.term])),
        _ => printed(value),
    }
}

/// As PostgreSQL prints it in an answer.
pub fn printed(value: Typed) -> Result<Term> {
    let concat = |left: Term, right: Term| Term::prim(Prim::Concat, [left, right]);
    Ok(match &value.ty {
        SqlType::Char(length) => {
            folded(Prim::PadEnd, vec![value.term, int((*length).into()), string(" ")])?
        }
        SqlType::Boolean => Term::prim(Prim::Substr, [to_text(value)?, int(1), int(1)]),
        SqlType::Real => Term::prim(Prim::RealText, [value.term]),
        SqlType::Double => Term::prim(Prim::FloatText, [value.term]),
        SqlType::TimestampTz => concat(Term::prim(Prim::ToString, [value.term]), string("+00")),
        SqlType::Row(_) | SqlType::Composite(_) => {
            let mut text = string("(");
            for (i, (_, cell)) in value.fields().into_iter().flatten().enumerate() {
                if i > 0 {
                    text = concat(text, string(","));
                }
                let field = Term::prim(Prim::RowField, [printed(cell)?]);
                text = concat(text, Term::call("coalesce", [field, string("")]));
            }
            value.unless_null(concat(text, string(")")))
        }
        ty if *ty == SqlType::Null || ty.base() == Some(Base::String) => value.term,
        _ => Term::prim(Prim::ToString, [value.term.int_inside().unwrap_or(&value.term).clone()]),
    })
}

/// `value` as a value of `to`, whatever its size.
pub fn convert(value: Typed, to: &SqlType) -> Result<Typed> {
    let value = coerce_literal(value, to)?;
    let (span, name) = (value.term.span(), value.ty.name());
    let no_cast = || Error::new(format!("there is no cast from {name} to {}", to.name())).at(span);
    let (base, is_real) = (to.base().ok_or_else(no_cast)?, value.ty == SqlType::Real);
    let term = match (value.ty.base(), to) {
        _ if value.ty == *to => value.term,
        _ if value.ty == SqlType::Null => value.term.annotated(&Type::Base(base)),
        (_, SqlType::Padded) if value.ty.family() == Some(Family::Text) => printed(value)?,
        (_, SqlType::Char(_)) if !matches!(value.ty, SqlType::Char(_)) => {
            without_blanks(to_text(value)?)?
        }
        (Some(Base::String), SqlType::Uuid) => folded(Prim::ToUuid, vec![to_text(value)?])?,
        (_, SqlType::Uuid) => return Err(no_cast()),
        _ if base == Base::String => to_text(value)?,
        _ if let Err(refusal) = value.refuse_opaque() => return Err(refusal),
        (_, SqlType::Real) => folded(Prim::ToReal, vec![convert(value, &SqlType::Double)?.term])?,
        (_, SqlType::Numeric) if is_real => folded(Prim::RealToDecimal, vec![value.term])?,
        _ if is_real => {
            let wide = folded(Prim::WidenReal, vec![value.term])?;
            convert(Typed::new(wide, SqlType::Double), to)?.term
        }
        (Some(from), _) if from == base => value.term,
        (Some(from), _) => between_bases(value, from, to)?.ok_or_else(no_cast)?,
        (None, _) => return Err(no_cast()),
    };
    Ok(Typed::new(term.at(span), to.clone()))
}

/// `None` if there is no such cast.
fn between_bases(value: Typed, from: Base, to: &SqlType) -> Result<Option<Term>> {
    // Whether a conversion can fail depends on its operand's type; see `Term::risk`.
    let operand = value.term.with_type(Type::Base(from));
    let by = |conversion: Prim| folded(conversion, vec![operand.clone()]);
    let is_whole = matches!(operand.kind(), Kind::Prim(Prim::Floor | Prim::Ceil | Prim::Round, _));
    let Some(base) = to.base() else { return Ok(None) };
    Ok(Some(match (from, base) {
        (Base::Decimal, Base::Int) if let Some(whole) = operand.int_inside() => whole.clone(),
        (Base::Decimal | Base::Float, Base::Int) if is_whole => by(Prim::ToInt)?,
        (Base::Decimal | Base::Float, Base::Int) => {
            let rounded = to_whole(Prim::Round, value)?.term;
            folded(Prim::ToInt, vec![rounded.with_type(Type::Base(from))])?
        }
        (Base::Bool | Base::String, Base::Int) => by(Prim::ToInt)?,
        (Base::Int, Base::Decimal) if operand.constant().is_none() => operand.int_as_decimal(),
        (Base::Int | Base::Float | Base::String, Base::Decimal) => by(Prim::ToDecimal)?,
        (Base::Decimal, Base::Float) if let Some(int) = operand.int_inside() => {
            Term::prim(Prim::ToFloat, [int.clone()])
        }
        (Base::Int | Base::Decimal | Base::String, Base::Float) => by(Prim::ToFloat)?,
        (Base::Int, Base::Bool) => folded(Prim::Ne, vec![operand, int(0)])?,
        (Base::String, Base::Bool) => by(Prim::ToBool)?,
        (Base::String | Base::Timestamp, Base::Date) => by(Prim::ToDate)?,
        (Base::String, _) if *to == SqlType::Timestamp => by(Prim::ToLocalTimestamp)?,
        (Base::String | Base::Date, Base::Timestamp) => by(Prim::ToTimestamp)?,
        (Base::String | Base::Timestamp | Base::Interval, Base::Time) => by(Prim::ToTime)?,
        (Base::String | Base::Time, Base::Interval) => by(Prim::ToInterval)?,
        _ => return Ok(None),
    }))
}

/// `value` for a column, which [`ColumnType::fit`] then sizes. A bare NULL stays a constant.
pub fn assign(value: Typed, column: &ColumnType) -> Result<Typed> {
    if value.term.is_null() { Ok(value) } else { convert(value, &column.ty) }
}

/// `term`, or the error `message` if `condition` is false.
pub fn provided(condition: &Term, message: &str, term: &Term) -> Term {
    let passes = Term::prim(Prim::IsFalse, [condition.clone()]).negated();
    Term::if_else(&Term::prim(Prim::Require, [passes, string(message)]), term, &null())
}

/// Unlike an assignment, a cast cuts a string that is too long.
pub fn cast(value: Typed, to: &ColumnType) -> Result<Typed> {
    let is_within = match &value.ty {
        SqlType::Null | SqlType::Quoted | SqlType::Boolean => true,
        // Arithmetic has 64 bits, so its type does not tell its range.
        own if own.is_int() && matches!(value.term.kind(), Kind::Prim(..)) => false,
        own => *own == to.ty || *own == SqlType::SmallInt,
    };
    let Typed { term, ty } = convert(value, &to.ty)?;
    let term = match (to.size, term.constant()) {
        (Size::Any, _) if is_within => term,
        (Size::Any, _) => match (&ty, ty.narrowing()) {
            (_, Some(narrowing)) if ty.is_int() => folded(narrowing, vec![term])?,
            (SqlType::Enum(labels), _) => {
                let all =
                    Kind::Literal(Collection::Set, labels.iter().map(|l| string(l)).collect());
                let is_label = term.member_of(&Term::unchecked(all));
                provided(&is_label, "this text is no label of the enum", &term)
            }
            _ => term,
        },
        (Size::Length(length), _) => {
            let cut = folded(Prim::Substr, vec![term, int(1), int(length.into())])?;
            if matches!(ty, SqlType::Char(_)) { without_blanks(cut)? } else { cut }
        }
        (Size::Digits { precision, scale }, _) => {
            folded(Prim::ToNumeric, vec![term, int(precision), int(scale)])?
        }
        (Size::Places(6..), _) => term,
        (Size::Places(_), Some(constant)) => Term::base(to.fit(constant.clone())?),
        (Size::Places(0), None) if ty.base() == Some(Base::Timestamp) => {
            let year = Term::prim(Prim::Year, [Term::prim(Prim::ToDate, [term.clone()])]);
            let micros = |n| Term::base(Value::Interval(Interval::of_micros(n)));
            let later = |n| Term::prim(Prim::AddInterval, [term.clone(), micros(n)]);
            // Halves go away from 2000.
            let is_early = Term::prim(Prim::Lt, [year, int(2000)]);
            let moved = Term::if_else(&is_early, &later(499_999), &later(500_000));
            Term::prim(Prim::StartOf, [moved, string("second")])
        }
        (Size::Places(_), None) => return Err(Error::unsupported(format!("a cast to {to}"))),
    };
    Ok(Typed::new(term, ty))
}

/// A result column as an answer shows it, if that is not as it is.
pub fn in_answer(value: &Typed) -> Result<Option<Typed>> {
    match value.ty {
        SqlType::Char(_) | SqlType::Row(_) | SqlType::Composite(_) => {
            Ok(Some(Typed::text(printed(value.clone())?)))
        }
        _ => Ok(None),
    }
}
