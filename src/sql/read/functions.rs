//! SQL's functions of values, as primitives and calls of the prelude.

use super::casts::{coerce_literal, unify};
use super::comparisons::compare;
use super::numbers::{arithmetic, float, real, sign, to_whole, truncate, widen};
use super::typed::{Typed, apply, null};
use super::{check_size, strings, time, unsupported};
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
    "stddev", "stddev_pop", "stddev_samp", "var_pop", "var_samp", "variance", "percentile_cont",
    "percentile_disc", "regexp_like", "regexp_replace",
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

/// Its type is that at which `=` takes the left side.
fn nullif(left: Typed, right: Typed) -> Result<Typed> {
    let ty = match (&left.ty, &right.ty) {
        (own, SqlType::Text) if own.is_char() => SqlType::Text,
        (SqlType::Varchar, other) if other.is_char() => SqlType::Padded,
        (own, other) if own.is_int() && !other.is_int() => own.of_operands(other),
        (own @ (SqlType::Numeric | SqlType::Quoted | SqlType::Null), other) => {
            own.of_operands(other)
        }
        (own, _) => own.clone(),
    };
    let Typed { term, ty } = widen(left.clone(), &ty)?;
    let is_equal = compare(Prim::Eq, left, right)?;
    let term = match is_equal.args_of(Prim::Eq) {
        Some([own, other]) if own.alpha_eq(&term) && ty.fields().is_none() => {
            Term::call("nullif", [term, other.clone()])
        }
        _ => Term::if_else(&is_equal, &null(), &term),
    };
    Ok(Typed::new(term, ty))
}

/// `greatest` and `least`, which skip nulls as `max` and `min` do.
fn extremum(fold: Fold, args: Vec<Typed>) -> Result<Typed> {
    let (mut terms, ty) = unify(args)?;
    let typed = |term: &Term| Typed::new(term.clone(), ty.clone());
    if !matches!(ty, SqlType::Enum(_) | SqlType::Padded) {
        let set = Term::unchecked(Kind::Literal(Collection::Set, terms));
        let (op, x) = (Aggregate { fold, mode: Mode::Null }, Name::from("x"));
        return Ok(typed(&Term::aggregate(op, &set, &x, &Term::name(&x))));
    }
    // These do not order as the text that holds them.
    let beats = if fold == Fold::Max { Prim::Gt } else { Prim::Lt };
    let mut best = terms.remove(0);
    for next in terms {
        let is_better = best.is_null_test().or(&compare(beats, typed(&next), typed(&best))?);
        best = Term::if_else(&is_better, &next, &best);
        check_size(&best)?;
    }
    Ok(typed(&best))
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
        ("floor", [value]) => to_whole(Prim::Floor, value.clone())?,
        ("ceil" | "ceiling", [value]) => to_whole(Prim::Ceil, value.clone())?,
        ("mod", [_, _]) => arithmetic(Prim::Mod, all)?,
        ("div", [a, b]) => {
            let (a, b) = (numeric(a)?, numeric(b)?);
            let multiple = [a.term.clone(), apply(Prim::ModDecimal, [a, b.clone()])];
            let quotient = Term::prim(Prim::Div, [Term::prim(Prim::Sub, multiple), b.term]);
            to_whole(Prim::Round, Typed::new(quotient, SqlType::Numeric))?
        }
        ("sign", [value]) => sign(value.clone())?,
        ("round", [value]) => to_whole(Prim::Round, value.clone())?,
        ("round", [value, places]) => to_places(Prim::RoundTo, value, integer(places.clone())?)?,
        ("trunc", [value]) => truncate(value.clone())?,
        ("trunc", [value, places]) => to_places(Prim::TruncateTo, value, integer(places.clone())?)?,
        ("sqrt", [_]) => real(Prim::Sqrt, all)?,
        ("power" | "pow", [_, _]) => real(Prim::Power, all)?,
        ("exp", [_]) => real(Prim::Exp, all)?,
        ("ln", [_]) => real(Prim::Ln, all)?,
        ("log" | "log10", [value]) => real(Prim::Log, vec![Typed::integer(10), value.clone()])?,
        ("log", [base, value]) => real(Prim::Log, vec![numeric(base)?, numeric(value)?])?,
        ("to_char", [value, _]) if value.ty == SqlType::Real => {
            return Err(unsupported("`to_char` of a real").help("cast it first, with ::numeric"));
        }
        ("to_char", [value, format]) if value.ty.is_number() => {
            let (prim, value) = match value.ty {
                SqlType::Double => (Prim::FormatFloat, value.clone()),
                _ => (Prim::FormatDecimal, numeric(value)?),
            };
            Typed::text(strings::patterned(prim, vec![value.term, strings::text(format.clone())?])?)
        }
        ("pi", []) => Typed::new(float(std::f64::consts::PI)?, SqlType::Double),
        _ => return Ok(None),
    }))
}

pub fn scalar_function(name: &str, args: Vec<Typed>) -> Result<Typed> {
    if !["coalesce", "ifnull", "num_nulls", "num_nonnulls"].contains(&name) {
        args.iter().try_for_each(Typed::refuse_opaque)?;
    }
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
        ("generate_series", _) => {
            Err(unsupported("`generate_series` here, or a second one in a select list,")
                .help("put it in FROM, as in generate_series(1, 10) AS n"))
        }
        ("array" | "array_agg" | "unnest", _) => {
            Err(unsupported(format!("an array value, as in `{name}`,")))
        }
        _ if NAMES.contains(&name) => Err(unsupported(format!("`{name}` with these arguments"))),
        _ => Err(unsupported(format!("the function `{name}`")).suggest(name, NAMES)),
    }
}
