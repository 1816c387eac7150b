//! `generate_series`, as a table or in a select list, where it is one more generator.

use super::Reader;
use super::aggregates::is_aggregate;
use super::calls::{Argument, Call};
use super::casts::convert;
use super::functions::integer;
use super::items::{Item, ItemValue};
use super::names::Env;
use super::qualifiers::Qualifiers;
use super::relation::{Relation, outputs};
use super::time::is_temporal;
use super::typed::{Typed, common_type, each};
use super::unsupported;
use crate::calculus::tables::{Family, SqlType};
use crate::calculus::{Name, Operation, Term};
use crate::support::error::Result;
use sqlparser::ast::{Expr, Function};

const NAME: &str = "generate_series";

/// The first call of `generate_series` in `expr`, outside conditionals, aggregates and subqueries.
fn call_in(expr: &Expr) -> Option<(&Function, Vec<Argument<'_>>)> {
    match expr {
        Expr::Function(function) if let Some(args) = Call::of(NAME, expr) => Some((function, args)),
        Expr::Function(function) => {
            let is_plain = |call: &Call| !is_aggregate(call) && call.name != "coalesce";
            let call = Call::new(function).ok().filter(is_plain)?;
            call.args.iter().find_map(|arg| match arg {
                Argument::Value(expr) => call_in(expr),
                Argument::Star | Argument::Columns(_) => None,
            })
        }
        Expr::Nested(expr)
        | Expr::UnaryOp { op: _, expr }
        | Expr::Extract { field: _, syntax: _, expr }
        | Expr::Cast { kind: _, expr, data_type: _, format: _ } => call_in(expr),
        Expr::BinaryOp { left, op: _, right } => call_in(left).or_else(|| call_in(right)),
        _ => None,
    }
}

impl Reader<'_> {
    /// As a table with the one `column`.
    pub fn series<'q>(
        &mut self,
        args: &[Argument<'q>],
        column: Name,
        env: &Env<'q>,
    ) -> Result<Relation> {
        let mut bounds = self.arguments(args, env)?;
        if bounds.len() == 2 {
            bounds.push(Typed::integer(1));
        }
        let (ty, bounds) = match &bounds[..] {
            [_, _, _] if common_type(&bounds).is_int() => {
                (common_type(&bounds), bounds.into_iter().map(integer).collect::<Result<_>>()?)
            }
            [first, last, step] if let Some(ty) = instant_type(&bounds[..2], step) => {
                let all = [(first, &ty), (last, &ty), (step, &SqlType::Interval)];
                let all = all.map(|(bound, ty)| Ok(convert(bound.clone(), ty)?.term));
                (ty, all.into_iter().collect::<Result<Vec<_>>>()?)
            }
            _ => {
                return Err(unsupported("`generate_series` with these arguments").help(
                    "it takes two or three integers, or two dates or timestamps and an interval",
                ));
            }
        };
        let n = Name::from("n");
        let row = Term::record([(column.clone(), Term::name(&n))]);
        Ok(Relation::new(each(&row, &n, &Operation::Series.of(bounds)), outputs([(column, ty)])))
    }

    /// The generator for a series among `items`, whose call then reads as that generator's column.
    pub fn selected_series<'q>(
        &mut self,
        items: &[Item<'q>],
        env: &Env<'q>,
    ) -> Result<Option<Qualifiers>> {
        let found = items.iter().find_map(|item| match item.value {
            ItemValue::Written(expr) => call_in(expr),
            ItemValue::Read(_) => None,
        });
        let Some((call, args)) = found else { return Ok(None) };
        let relation = self.series(&args, NAME.into(), env)?;
        let series = self.generator(relation, None, None)?;
        self.selected_series.insert(call, series.columns[0].value.clone());
        Ok(Some(series))
    }
}

/// The type of a series of instants, if these are the `ends` and the `step` of one. Between dates,
/// PostgreSQL prefers timestamps with a zone.
fn instant_type(ends: &[Typed], step: &Typed) -> Option<SqlType> {
    let fits = |value: &Typed, is_own: fn(&SqlType) -> bool| {
        is_own(&value.ty) || matches!(value.ty, SqlType::Quoted | SqlType::Null)
    };
    let is_series = ends.iter().all(|end| fits(end, |ty| ty.family() == Some(Family::Instant)))
        && fits(step, |ty| *ty == SqlType::Interval)
        && ends.iter().chain([step]).any(|bound| is_temporal(&bound.ty));
    let is_local = common_type(ends) == SqlType::Timestamp;
    is_series.then_some(if is_local { SqlType::Timestamp } else { SqlType::TimestampTz })
}
