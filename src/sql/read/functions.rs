//! SQL's functions of values, as primitives and calls of the prelude.

use super::casts::{coerce_literal, unify};
use super::comparisons::{comparable, compare};
use super::numbers::{arithmetic, float, real, round, sign, truncate, widen};
use super::typed::{Typed, apply};
use super::{refuse, strings, time, unsupported};
use crate::calculus::aggregate::Fold;
use crate::calculus::prim::Risk;
use crate::calculus::tables::SqlType;
use crate::calculus::{Aggregate, Collection, Kind, Mode, Name, Prim, Term};
use crate::support::error::{Error, Result};

/// For telling a wrong call from an unknown function, and for "did you mean".
#[rustfmt::skip]
const NAMES: &[&str] = &[
    "abs", "age", "ascii", "avg", "bool_and", "bool_or", "btrim", "ceil", "ceiling", "char_length",
    "chr", "coalesce", "concat", "concat_ws", "count", "date_part", "date_trunc", "div", "every",
    "exp", "floor", "greatest", "grouping", "ifnull", "initcap", "least", "left", "length", "ln",
    "log", "lower", "lpad", "ltrim", "make_date", "max", "min", "mod", "now", "nullif",
    "num_nonnulls", "num_nulls", "pi", "power", "repeat", "replace", "reverse", "right", "round",
    "rpad", "rtrim", "sign", "split_part", "sqrt", "starts_with", "string_agg", "strpos", "substr",
    "substring", "sum", "to_char", "to_date", "to_timestamp", "translate", "trim", "trunc", "upper",
];

/// An argument that must be an int. Anything else is left for the checker to refuse.
pub fn integer(value: Typed) -> Result<Term> {
    Ok(coerce_literal(value, &SqlType::Integer)?.term)
}

pub fn coalesce(args: Vec<Typed>) -> Result<Typed> {
    let (mut terms, ty) = unify(args)?;
    let mut rest = terms.pop().ok_or_else(|| Error::new("`coalesce` needs an argument"))?;
    for first in terms.into_iter().rev() {
        // A call evaluates all its arguments, but SQL only as many as it needs. That shows if a
        // later one can fail.
        rest = if rest.risk() < Risk::Partial {
            Term::call("coalesce", [first, rest])
        } else {
            Term::if_else(&first.is_null_test(), &rest, &first)
        };
    }
    Ok(Typed::new(rest, ty))
}

fn nullif(left: Typed, right: Typed) -> Result<Typed> {
    let common = SqlType::common([&left.ty, &right.ty]);
    if left.ty.fields().is_some() || left.ty == SqlType::Padded {
        let is_equal = compare(Prim::Eq, left.clone(), right)?;
        return Ok(Typed::new(Term::if_else(&is_equal, &Typed::null().term, &left.term), left.ty));
    }
    let right = comparable(right, &left.ty)?;
    let left = if matches!(left.ty, SqlType::Char(_)) { left } else { widen(left, &common)? };
    Ok(Typed::new(Term::call("nullif", [left.term, right.term]), left.ty))
}

/// `greatest` and `least`, which skip nulls as `max` and `min` do.
fn extremum(fold: Fold, args: Vec<Typed>) -> Result<Typed> {
    let (terms, ty) = unify(args)?;
    refuse_unordered(fold, &ty)?;
    let set = Term::unchecked(Kind::Literal(Collection::Set, terms));
    let x = Name::from("x");
    let term = Term::aggregate(Aggregate { fold, mode: Mode::Null }, &set, &x, &Term::name(&x));
    Ok(Typed::new(term, ty))
}

/// An enum is held as its label, which `min` and `max` would order as text.
pub fn refuse_unordered(fold: Fold, ty: &SqlType) -> Result<()> {
    let is_ordering = matches!(fold, Fold::Min | Fold::Max);
    refuse(&[(is_ordering && matches!(ty, SqlType::Enum(_)), "the least or greatest of an enum")])
}

/// How many of `args` pass `test`.
fn how_many(args: &[Typed], test: fn(Term) -> Term) -> Option<Typed> {
    let ones = args.iter().map(|arg| Term::prim(Prim::ToInt, [test(arg.term.is_null_test())]));
    Some(Typed::new(ones.reduce(|a, b| Term::prim(Prim::Add, [a, b]))?, SqlType::Integer))
}

/// `None` if no function of numbers has this name and these arguments.
fn of_numbers(name: &str, args: &[Typed]) -> Result<Option<Typed>> {
    let all = args.to_vec();
    let numeric = |value: &Typed| widen(value.clone(), &SqlType::Numeric);
    let to_places = |prim: Prim, value: &Typed, places: Term| {
        Ok::<_, Error>(Typed::new(
            Term::prim(prim, [numeric(value)?.term, places]),
            SqlType::Numeric,
        ))
    };
    Ok(Some(match (name, args) {
        ("abs", [_]) => arithmetic(Prim::Abs, all)?,
        ("floor", [_]) => arithmetic(Prim::Floor, all)?,
        ("ceil" | "ceiling", [_]) => arithmetic(Prim::Ceil, all)?,
        ("mod", [_, _]) => arithmetic(Prim::Mod, all)?,
        ("div", [a, b]) => {
            let (a, b) = (numeric(a)?, numeric(b)?);
            let multiple = [a.term.clone(), apply(Prim::ModDecimal, [a, b.clone()])];
            let quotient = Term::prim(Prim::Div, [Term::prim(Prim::Sub, multiple), b.term]);
            round(Typed::new(quotient, SqlType::Numeric))?
        }
        ("sign", [value]) => sign(value.clone())?,
        ("round", [value]) => round(value.clone())?,
        ("round", [value, places]) => to_places(Prim::RoundTo, value, integer(places.clone())?)?,
        ("trunc", [value]) => truncate(value.clone())?,
        ("trunc", [value, places]) => to_places(Prim::TruncateTo, value, integer(places.clone())?)?,
        ("sqrt", [_]) => real(Prim::Sqrt, all)?,
        ("power" | "pow", [_, _]) => real(Prim::Power, all)?,
        ("exp", [_]) => real(Prim::Exp, all)?,
        ("ln", [_]) => real(Prim::Ln, all)?,
        ("log" | "log10", [value]) => real(Prim::Log, vec![Typed::integer(10), value.clone()])?,
        ("log", [base, value]) => real(Prim::Log, vec![numeric(base)?, numeric(value)?])?,
        ("pi", []) => Typed::new(float(std::f64::consts::PI)?, SqlType::Double),
        _ => return Ok(None),
    }))
}

pub fn scalar_function(name: &str, args: Vec<Typed>) -> Result<Typed> {
    for family in [of_numbers, strings::function, time::function] {
        if let Some(value) = family(name, &args)? {
            return Ok(value);
        }
    }
    match (name, &args[..]) {
        ("coalesce", _) | ("ifnull", [_, _]) => coalesce(args),
        ("nullif", [left, right]) => nullif(left.clone(), right.clone()),
        ("greatest", [_, ..]) => extremum(Fold::Max, args),
        ("least", [_, ..]) => extremum(Fold::Min, args),
        ("num_nulls", _) if let Some(n) = how_many(&args, |is_null| is_null) => Ok(n),
        ("num_nonnulls", _) if let Some(n) = how_many(&args, |is_null| is_null.negated()) => Ok(n),
        ("generate_series", _) => Err(unsupported("`generate_series` inside an expression")
            .help("put it in FROM, as in generate_series(1, 10) AS n")),
        ("array" | "array_agg" | "unnest", _) => {
            Err(unsupported(format!("an array value, as in `{name}`,")))
        }
        _ if NAMES.contains(&name) => Err(unsupported(format!("`{name}` with these arguments"))),
        _ => Err(unsupported(format!("the function `{name}`")).suggest(name, NAMES)),
    }
}
