//! Comparing values and rows, and the order in which they sort.

use super::casts::{coerce_literal, convert, implicit, without_blanks};
use super::typed::{Typed, apply, int, null, string};
use crate::calculus::tables::SqlType;
use crate::calculus::{Prim, Term, real, scalar};
use crate::support::error::{Error, Result};
use crate::support::wording::count;
use sqlparser::ast::BinaryOperator as Op;

pub fn comparison(op: &Op) -> Option<Prim> {
    Some(match op {
        Op::Eq => Prim::Eq,
        Op::NotEq => Prim::Ne,
        Op::Lt => Prim::Lt,
        Op::LtEq => Prim::Le,
        Op::Gt => Prim::Gt,
        Op::GtEq => Prim::Ge,
        _ => return None,
    })
}

/// `value` as it is compared with one of the type `other`.
pub fn comparable(value: Typed, other: &SqlType) -> Result<Typed> {
    if let (SqlType::Row(own), Some(others)) = (&value.ty, other.fields())
        && own.len() == others.len()
    {
        let cells =
            value.cells().into_iter().zip(others).map(|(cell, (_, ty))| comparable(cell, ty));
        return Ok(Typed::row(cells.collect::<Result<Vec<_>>>()?).at(value.term.span()));
    }
    value.refuse_opaque()?;
    let (span, common) = (value.term.span(), value.ty.of_operands(other));
    match &value.ty {
        // Beside a `char`, trailing blanks do not count.
        SqlType::Quoted | SqlType::Varchar if other.is_char() => without_padding(value),
        SqlType::Padded => without_padding(value),
        SqlType::Char(_) => Ok(value),
        SqlType::Quoted => coerce_literal(value, other),
        SqlType::BigInt if common == SqlType::Double => convert(value, &common),
        _ if let Some(int) = value.term.int_inside() => {
            Ok(Typed::new(int.at(span), SqlType::BigInt))
        }
        _ => implicit(value, &common),
    }
}

/// As a `char` that is never padded.
fn without_padding(value: Typed) -> Result<Typed> {
    let span = value.term.span();
    Ok(Typed::new(without_blanks(value.term)?, SqlType::Char(0)).at(span))
}

/// What tells `value` from others in `DISTINCT`, `GROUP BY` and the set operators.
pub fn identity(value: Typed) -> Result<Typed> {
    value.refuse_opaque()?;
    let Some(fields) = value.fields() else {
        return if value.ty == SqlType::Padded { without_padding(value) } else { Ok(value) };
    };
    let (mut cells, mut is_same) = (Vec::new(), true);
    for (label, cell) in fields {
        let own = identity(cell.clone())?;
        is_same &= own.ty == cell.ty;
        cells.push((label, own));
    }
    Ok(if is_same { value } else { value.with_fields(cells) })
}

/// `value` as a `real`, if it stands beside one and is a constant that a `real` holds exactly. The
/// comparison then needs no conversion.
fn beside(value: Typed, other: &SqlType) -> Typed {
    let is_wanted = *other == SqlType::Real && value.ty.is_number() && value.ty != SqlType::Real;
    let Some(constant) = value.term.constant().filter(|own| is_wanted && !own.is_null()) else {
        return value;
    };
    match (real::round(constant), real::widen(constant)) {
        (Ok(held), Ok(exact)) if held == exact && scalar::same(&exact, constant) => {
            Typed::new(Term::base(held), SqlType::Real).at(value.term.span())
        }
        _ => value,
    }
}

/// The two sides of `=` or `<`.
pub fn sides(left: Typed, right: Typed) -> Result<[Typed; 2]> {
    let (left, right) = (beside(left.clone(), &right.ty), beside(right, &left.ty));
    Ok([comparable(left.clone(), &right.ty)?, comparable(right, &left.ty)?])
}

/// What `value` sorts by: itself, or the position of an enum's label.
pub fn sorted_by(value: Typed) -> Result<Term> {
    match &value.ty {
        SqlType::Enum(labels) => {
            let mut position = null();
            for (i, label) in labels.iter().enumerate().rev() {
                let own = int(i as i64);
                if value.term.alpha_eq(&string(label)) {
                    return Ok(own);
                }
                position = Term::if_else(&value.term.equals(&string(label)), &own, &position);
            }
            Ok(position)
        }
        _ => Ok(identity(value)?.term),
    }
}

/// Whether the calculus's `=` and `in` would not compare this as SQL does.
pub fn has_composite(ty: &SqlType) -> bool {
    match ty {
        SqlType::Composite(_) => true,
        SqlType::Row(cells) => cells.iter().any(|(_, ty)| ty.fields().is_some()),
        _ => false,
    }
}

/// Compares two values, or two rows.
pub fn compare(prim: Prim, left: Typed, right: Typed) -> Result<Term> {
    let is_composite = [&left, &right].iter().any(|side| matches!(side.ty, SqlType::Composite(_)));
    let is_plain = !has_composite(&left.ty) && !has_composite(&right.ty);
    if is_composite && left.ty.fields().is_some() && right.ty.fields().is_some() {
        return compare_composites(prim, &left, &right);
    }
    let (lefts, rights) = (left.cells(), right.cells());
    if left.ty != SqlType::Null && right.ty != SqlType::Null {
        check_widths(lefts.len(), rights.len())?;
    }
    if is_plain && matches!(prim, Prim::Eq | Prim::Ne | Prim::Same)
        || left.ty.fields().is_none()
        || right.ty.fields().is_none()
    {
        let sides = sides(left, right)?;
        if matches!(prim, Prim::Eq | Prim::Ne | Prim::Same) {
            return Ok(apply(prim, sides));
        }
        let [left, right] = sides;
        return Ok(Term::prim(prim, [sorted_by(left)?, sorted_by(right)?]));
    }
    // A row inside a row is one value.
    let cell = |prim: Prim, a: &Typed, b: &Typed| compare(prim, as_value(a), as_value(b));
    cell_by_cell(prim, &lefts, &rights, &cell)
}

fn as_value(value: &Typed) -> Typed {
    match &value.ty {
        SqlType::Row(fields) => Typed::new(value.term.clone(), SqlType::Composite(fields.clone())),
        _ => value.clone(),
    }
}

fn check_widths(left: usize, right: usize) -> Result<()> {
    if left != right {
        let left = count(left, "value");
        return Err(Error::new(format!("a row of {left} cannot be compared with one of {right}")));
    }
    Ok(())
}

/// Rows are ordered lexicographically: `(a, b) <= (c, d)` is `a < c or a = c and b <= d`.
fn cell_by_cell(
    prim: Prim,
    lefts: &[Typed],
    rights: &[Typed],
    cell: &dyn Fn(Prim, &Typed, &Typed) -> Result<Term>,
) -> Result<Term> {
    let mut pairs = lefts.iter().zip(rights);
    let strict = match prim {
        Prim::Ne => return Ok(cell_by_cell(Prim::Eq, lefts, rights, cell)?.negated()),
        Prim::Lt | Prim::Le => Prim::Lt,
        Prim::Gt | Prim::Ge => Prim::Gt,
        _ => {
            return Ok(Term::all(
                pairs.map(|(a, b)| cell(prim, a, b)).collect::<Result<Vec<_>>>()?,
            ));
        }
    };
    let (a, b) = pairs.next_back().ok_or_else(|| Error::new("an empty row has no order"))?;
    let mut test = cell(prim, a, b)?;
    for (a, b) in pairs.rev() {
        test = cell(strict, a, b)?.or(&cell(Prim::Eq, a, b)?.and(&test));
    }
    Ok(test)
}

/// Inside a composite value, a null equals another and is greater than all else.
fn compare_composites(prim: Prim, left: &Typed, right: &Typed) -> Result<Term> {
    let cells = |row: &Typed| -> Vec<Typed> {
        row.fields().into_iter().flatten().map(|(_, cell)| as_value(&cell)).collect()
    };
    let (lefts, rights) = (cells(left), cells(right));
    check_widths(lefts.len(), rights.len())?;
    let cell = |prim: Prim, a: &Typed, b: &Typed| {
        if matches!(prim, Prim::Eq | Prim::Same) {
            return compare(Prim::Same, a.clone(), b.clone());
        }
        let by_nulls = Term::prim(prim, [a.term.is_null_test(), b.term.is_null_test()]);
        Ok(Term::call("coalesce", [compare(prim, a.clone(), b.clone())?, by_nulls]))
    };
    let test = cell_by_cell(prim, &lefts, &rights, &cell)?;
    if prim == Prim::Same {
        return Ok(left.term.is_null_test().equals(&right.term.is_null_test()).and(&test));
    }
    Ok(left.unless_null(right.unless_null(test)))
}
