//! Aggregates in each dialect.

use super::{by_code_point, is_bigint};
use crate::calculus::Base;
use crate::calculus::aggregate::Fold;
use crate::calculus::operation::Direction;
use crate::calculus::prim::Level;
use crate::calculus::statistics::Pick;
use crate::sql::Dialect::{self, Postgres, Sqlite};
use crate::sql::write::query::ONE;
use crate::sql::write::tree::{Expr, Nullability, Template};
use std::rc::Rc;

/// `count(*)`
pub fn count_rows() -> Expr {
    aggregate(Fold::Count, false, ONE, Base::Int, Sqlite)
}

/// What to select for an aggregate of `input`, which has type `base`.
pub fn aggregate(fold: Fold, is_distinct: bool, input: Expr, base: Base, dialect: Dialect) -> Expr {
    // PostgreSQL's mean of ints is a decimal unasked, and so is its sum of bigints.
    let input = match (input, fold, dialect) {
        (Expr::AsDecimal(int), Fold::Avg, _) => (*int).clone(),
        (Expr::AsDecimal(int), Fold::Sum, Postgres) if is_bigint(&int) => (*int).clone(),
        (input, ..) => input,
    };
    let text = match (fold, base, dialect) {
        (Fold::Spread(spread), Base::Int, _) => &format!("{}(CAST($1 AS float8))", spread.sql()),
        (Fold::Spread(spread), ..) => &format!("{}($1)", spread.sql()),
        (Fold::Sorted(pick, direction), ..) => &within_group(pick, direction, base),
        (Fold::Count, ..) if matches!(input, Expr::Literal(_)) && !is_distinct => "count(*)",
        (Fold::Count, ..) => "count($1)",
        (Fold::Sum, Base::Int, Postgres) => "CAST(sum($1) AS bigint)",
        (Fold::SumReal, _, Postgres) => "CAST(CAST(sum(CAST($1 AS real)) AS text) AS float8)",
        (Fold::Sum | Fold::SumReal, ..) => "sum($1)",
        (Fold::Avg, Base::Int, Postgres) => "CAST(sum($1) AS float8) / count($1)",
        (Fold::Avg, ..) => "avg($1)",
        (Fold::Min, Base::Bool, Postgres) => "bool_and($1)",
        (Fold::Max, Base::Bool, Postgres) => "bool_or($1)",
        // The result must not keep the collation that chose it, under which `upper` knows only
        // ASCII.
        (Fold::Min, Base::String, Postgres) => "min($1) COLLATE \"default\"",
        (Fold::Max, Base::String, Postgres) => "max($1) COLLATE \"default\"",
        (Fold::Min, ..) => "min($1)",
        (Fold::Max, ..) => "max($1)",
        (Fold::Only, ..) => "$1",
    };
    let input = if matches!(fold, Fold::Min | Fold::Max | Fold::Sorted(..)) {
        by_code_point(input, base, dialect)
    } else {
        input
    };
    let level = match (fold, base, dialect) {
        (Fold::Avg, Base::Int, Postgres) => Level::Multiply,
        (Fold::Min | Fold::Max | Fold::Sorted(..), Base::String, Postgres) => Level::Concat,
        _ => Level::Atom,
    };
    let text = if is_distinct { text.replace("$1", "DISTINCT $1") } else { text.into() };
    let template = Template {
        level,
        is_strict: false,
        can_fail: fold == Fold::Only && dialect == Postgres,
        is_bigint: matches!(fold, Fold::Count | Fold::Sum),
        ..Template::new(text, [input])
    };
    match fold {
        Fold::Only => template.into(),
        Fold::Count => Expr::PerGroup(Rc::new(template.into()), Nullability::NotNull),
        _ => Expr::PerGroup(Rc::new(template.into()), Nullability::Nullable),
    }
}

/// The same over a window, for a fold whose text has only aggregates of the bare input.
pub fn aggregate_over(fold: Fold, input: Expr, base: Base, over: Expr, dialect: Dialect) -> Expr {
    let plain = aggregate(fold, false, input, base, dialect);
    let [Expr::Template(template)] = plain.parts()[..] else { return plain };
    let text = template.text.replace("($1)", "($1) OVER $2").replace("(*)", "(*) OVER $2");
    let args = vec![template.args[0].clone(), over];
    Template { text, args, ..**template }.into()
}

fn within_group(pick: Pick, direction: Direction, base: Base) -> String {
    let call = match pick {
        Pick::Commonest => "mode()".into(),
        Pick::Discrete(share) => format!("percentile_disc({})", share.get()),
        Pick::Continuous(share) => format!("percentile_cont({})", share.get()),
    };
    let way = if direction == Direction::Descending { " DESC" } else { "" };
    let collation = if base == Base::String { " COLLATE \"default\"" } else { "" };
    format!("{call} WITHIN GROUP (ORDER BY $1{way}){collation}")
}
