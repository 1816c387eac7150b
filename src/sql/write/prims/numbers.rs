//! The primitives of numbers. On SQLite a decimal is always a `REAL`, never an `INTEGER` whose
//! division would truncate.

use super::Call;
use crate::calculus::prim::Level;
use crate::calculus::{Base, Prim};
use crate::sql::Dialect::{Postgres, Sqlite};
use crate::sql::write::tree::Expr;
use crate::support::error::Result;
use std::rc::Rc;

/// `None` if `call` is of another family.
pub fn write(call: &Call) -> Result<Option<Expr>> {
    Ok(Some(match (call.prim, call.from, call.dialect) {
        (Prim::Neg, ..) => call.at(Level::Negate, "-$1"),
        (Prim::Div, ..) => call.at(Level::Multiply, "$1 / $2"),
        (Prim::Mod, ..) | (Prim::ModDecimal, _, Postgres) => call.at(Level::Multiply, "$1 % $2"),
        (Prim::Round | Prim::Floor | Prim::Ceil, Base::Int, _)
        // An int is cast to `integer` anyway, as the argument of a function.
        | (Prim::AsInteger, ..)
        | (Prim::AsSmallint, _, Sqlite)
        | (Prim::ToInt, Base::Bool, Sqlite)
        | (Prim::ToFloat, Base::Decimal, Sqlite) => call.first(),
        (Prim::ToDecimal, Base::Int, _) => Expr::AsDecimal(Rc::new(call.first())),
        (Prim::Sqrt, ..) => call.sql("sqrt($1)"),
        (Prim::Power, ..) => call.sql("power($1, $2)"),
        (Prim::Exp, ..) => call.sql("exp($1)"),
        (Prim::Ln, ..) => call.sql("ln($1)"),
        (Prim::Log, ..) => logarithm(call),
        (.., Postgres) => return Ok(on_postgres(call)),
        (.., Sqlite) => return Ok(on_sqlite(call)),
    }))
}

fn logarithm(call: &Call) -> Expr {
    let result = call.prim.result(call.terms.iter().map(|m| m.ty()));
    let is_common = call.constant(0).and_then(|base| base.number()) == Some(10.0);
    let is_of_result_type = *call.terms[1].ty() == result;
    match (result.scalar(), call.dialect) {
        (_, Sqlite) if is_common => call.sql("log10($2)"),
        (_, Sqlite) => call.at(Level::Multiply, "log10($2) / log10($1)"),
        (Some(Base::Decimal), Postgres) => call.sql("log($1, $2)"),
        (_, Postgres) if is_common && is_of_result_type => call.sql("log($2)"),
        // PostgreSQL takes a base only for decimals.
        (_, Postgres) => {
            call.at(Level::Multiply, "log(CAST($2 AS float8)) / log(CAST($1 AS float8))")
        }
    }
}

fn on_postgres(call: &Call) -> Option<Expr> {
    let is_whole = [Prim::Round, Prim::Floor, Prim::Ceil]
        .into_iter()
        .any(|rounding| call.terms[0].args_of(rounding).is_some());
    Some(call.sql(match (call.prim, call.from) {
        (Prim::Round, Base::Decimal) => "round($1)",
        (Prim::AsSmallint, _) => "CAST($1 AS smallint)",
        (Prim::RoundTo, _) => "round($1, $2)",
        (Prim::TruncateTo, _) => "trunc($1, $2)",
        (Prim::ToNumeric, _) => return Some(to_numeric(call)),
        (Prim::ToInt, Base::Float | Base::Decimal) if !is_whole => "CAST(trunc($1) AS bigint)",
        (Prim::ToInt, Base::Bool) => "CAST($1 AS integer)",
        (Prim::ToInt, _) => "CAST($1 AS bigint)",
        (Prim::ToFloat, _) => "CAST($1 AS float8)",
        (Prim::ToDecimal, _) => "CAST($1 AS numeric)",
        _ => return None,
    }))
}

fn to_numeric(call: &Call) -> Expr {
    match (call.int(1), call.int(2)) {
        (Some(precision @ 1..=1000), Some(scale @ 0..)) if scale <= precision => {
            call.sql(&format!("CAST($1 AS numeric({precision}, {scale}))"))
        }
        // No type has these sizes. A number that is too large is divided by zero, to fail.
        _ => call.at(
            Level::Add,
            "round($1, $3) + 0 * (1 / CAST(abs(round($1, $3)) < power(10.0, $2 - $3) \
             OR round($1, $3) = 0 AS integer))",
        ),
    }
}

fn on_sqlite(call: &Call) -> Option<Expr> {
    // SQLite's `round` takes a negative number of places for none.
    let rounded = |position: usize| match (call.int(position), format!("${}", position + 1)) {
        (Some(0..), n) => format!("round($1, {n})"),
        (_, n) => format!(
            "CASE WHEN {n} < 0 THEN round($1 / power(10, -{n})) * power(10, min(-{n}, 308)) \
             ELSE round($1, {n}) END"
        ),
    };
    Some(match (call.prim, call.from) {
        (Prim::ModDecimal, _) => call.sql("mod($1, $2)"),
        (Prim::RoundTo, _) => call.sql(&rounded(1)),
        (Prim::ToNumeric, _) => call.unless_null(1, &rounded(2)),
        (Prim::TruncateTo, _) if matches!(call.int(1), Some(-20..=20)) => {
            call.at(Level::Multiply, "trunc($1 * power(10, $2)) / power(10, $2)")
        }
        // A power of ten beyond the floats would make the result NULL.
        (Prim::TruncateTo, _) => call.sql(
            "CASE WHEN abs($1 * power(10, $2)) < 1e18 \
             THEN trunc($1 * power(10, $2)) / power(10, max($2, -307)) \
             WHEN $2 IS NOT NULL THEN $1 END",
        ),
        (Prim::ToInt, _) => call.sql("CAST($1 AS INTEGER)"),
        (Prim::ToDecimal, Base::Float) => call.unless_null(0, "CAST(printf('%.15g', $1) AS REAL)"),
        (Prim::ToFloat | Prim::ToDecimal, _) => call.sql("CAST($1 AS REAL)"),
        _ => return None,
    })
}
