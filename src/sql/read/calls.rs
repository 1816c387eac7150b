//! Calls, and the functions that SQL gives a syntax of their own.

use super::functions::scalar_function;
use super::hypothetical;
use super::names::{Env, folded, unqualified};
use super::typed::Typed;
use super::{Reader, aggregates, refuse, time, unsupported, windows};
use crate::calculus::Name;
use crate::support::error::{Error, Result};
use crate::support::wording::abridge;
use sqlparser::ast::{
    self, CeilFloorKind, DateTimeField, DuplicateTreatment, Expr, FunctionArg, FunctionArgExpr,
    FunctionArgumentClause, FunctionArgumentList, FunctionArguments, NullTreatment, ObjectName,
    OrderByExpr, TrimWhereField, WindowType,
};

/// A call, taken apart. Only an aggregate or a window function has more than a name and arguments.
pub struct Call<'q> {
    pub name: Name,
    pub args: Vec<Argument<'q>>,
    pub is_distinct: bool,
    pub filter: Option<&'q Expr>,
    pub order: &'q [OrderByExpr],
    pub over: Option<&'q WindowType>,
    pub nulls: Option<NullTreatment>,
    pub source: &'q ast::Function,
    pub within_group: &'q [OrderByExpr],
}

pub enum Argument<'q> {
    Value(&'q Expr),
    /// `*`
    Star,
    /// `t.*`
    Columns(&'q ObjectName),
}

pub fn arguments(args: &[FunctionArg]) -> Result<Vec<Argument<'_>>> {
    let mut all = Vec::new();
    for arg in args {
        all.push(match arg {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => Argument::Value(expr),
            FunctionArg::Unnamed(FunctionArgExpr::Wildcard) => Argument::Star,
            FunctionArg::Unnamed(FunctionArgExpr::QualifiedWildcard(table)) => {
                Argument::Columns(table)
            }
            _ => return Err(unsupported("this kind of argument")),
        });
    }
    Ok(all)
}

impl<'q> Call<'q> {
    pub fn new(function: &'q ast::Function) -> Result<Call<'q>> {
        let ast::Function {
            name,
            uses_odbc_syntax,
            parameters,
            args,
            within_group,
            filter,
            null_treatment,
            over,
        } = function;
        refuse(&[
            (over.is_some() && !within_group.is_empty(), "OVER after WITHIN GROUP"),
            (*uses_odbc_syntax, "a call in braces"),
            (*parameters != FunctionArguments::None, "a second list of arguments"),
        ])?;
        let name = folded(unqualified(name)?);
        let mut call = Call {
            name,
            args: Vec::new(),
            is_distinct: false,
            filter: filter.as_deref(),
            order: &[],
            over: over.as_ref(),
            nulls: *null_treatment,
            source: function,
            within_group,
        };
        match args {
            FunctionArguments::None => {}
            FunctionArguments::Subquery(_) => return Err(unsupported("an array value")),
            FunctionArguments::List(FunctionArgumentList {
                duplicate_treatment,
                args,
                clauses,
            }) => {
                call.args = arguments(args)?;
                call.is_distinct = *duplicate_treatment == Some(DuplicateTreatment::Distinct);
                call.order = match &clauses[..] {
                    [] => &[],
                    [FunctionArgumentClause::OrderBy(keys)] => keys,
                    [FunctionArgumentClause::IgnoreOrRespectNulls(nulls)] => {
                        call.nulls = Some(*nulls);
                        &[]
                    }
                    _ => return Err(unsupported(format!("this clause inside `{}`", call.name))),
                };
            }
        }
        Ok(call)
    }

    /// `expr`, if it is a call of `name` that has nothing but arguments.
    pub fn of(name: &str, expr: &'q Expr) -> Option<Vec<Argument<'q>>> {
        let Expr::Function(function) = expr else { return None };
        let call = Call::new(function).ok()?;
        (call.name == name && call.is_plain()).then_some(call.args)
    }

    fn is_plain(&self) -> bool {
        !self.is_distinct
            && self.filter.is_none()
            && self.order.is_empty()
            && self.within_group.is_empty()
            && self.over.is_none()
    }
}

impl Reader<'_> {
    pub fn argument<'q>(&mut self, argument: &Argument<'q>, env: &Env<'q>) -> Result<Typed> {
        match argument {
            Argument::Value(expr) => self.scalar(expr, env),
            Argument::Columns(table) => env.whole_row(&self.qualifier(table)?),
            Argument::Star => Err(Error::new("only `count` takes `*`")),
        }
    }

    pub fn arguments<'q>(&mut self, args: &[Argument<'q>], env: &Env<'q>) -> Result<Vec<Typed>> {
        args.iter().map(|argument| self.argument(argument, env)).collect()
    }

    /// `ROW(a, t.*)`, or the same without its keyword.
    pub fn row<'q>(&mut self, args: &[Argument<'q>], env: &Env<'q>) -> Result<Typed> {
        let mut cells = Vec::new();
        for argument in args {
            match *argument {
                Argument::Columns(table) | Argument::Value(Expr::QualifiedWildcard(table, _)) => {
                    let columns = env.columns_of(&self.qualifier(table)?)?;
                    cells.extend(columns.into_iter().map(|column| column.value.clone()));
                }
                _ => cells.push(self.argument(argument, env)?),
            }
        }
        Ok(Typed::row(cells))
    }

    fn function<'q>(&mut self, function: &'q ast::Function, env: &Env<'q>) -> Result<Typed> {
        if let Some(column) = self.selected_series.remove(&std::ptr::from_ref(function)) {
            return Ok(column);
        }
        let call = Call::new(function)?;
        if hypothetical::is_hypothetical(&call) {
            return self.hypothetical(&call, env);
        } else if windows::is_window_function(&call.name) {
            return self.window_function(&call, env);
        } else if call.nulls.is_some() {
            return Err(Error::new(format!(
                "`{}` takes no IGNORE NULLS or RESPECT NULLS",
                call.name
            )));
        } else if aggregates::is_aggregate(&call) {
            return self.aggregate(&call, env);
        } else if !call.is_plain() && !call.name.ends_with("_agg") {
            // An unknown function is refused for that first.
            scalar_function(&call.name, self.arguments(&call.args, env)?)?;
            let name = call.name;
            return Err(Error::new(format!(
                "`{name}` is no aggregate, so it takes no DISTINCT, ORDER BY, FILTER or OVER"
            )));
        }
        match call.name.as_str() {
            "row" => self.row(&call.args, env),
            "grouping" => self.grouping_mask(&call.args, env),
            name => scalar_function(name, self.arguments(&call.args, env)?),
        }
    }

    pub fn call<'q>(&mut self, expr: &'q Expr, env: &Env<'q>) -> Result<Typed> {
        let no_unit = CeilFloorKind::DateTimeField(DateTimeField::NoDateTime);
        let (name, args): (&str, Vec<&Expr>) = match expr {
            Expr::Function(function) => return self.function(function, env),
            Expr::Floor { expr, field } if *field == no_unit => ("floor", vec![expr]),
            Expr::Ceil { expr, field } if *field == no_unit => ("ceil", vec![expr]),
            Expr::Position { expr, r#in } => ("strpos", vec![r#in, expr]),
            Expr::Trim { expr, trim_where, trim_what, trim_characters } => {
                let name = match trim_where {
                    None | Some(TrimWhereField::Both) => "trim",
                    Some(TrimWhereField::Leading) => "ltrim",
                    Some(TrimWhereField::Trailing) => "rtrim",
                };
                let characters =
                    trim_what.as_deref().into_iter().chain(trim_characters.iter().flatten());
                (name, [&**expr].into_iter().chain(characters).collect())
            }
            Expr::Substring { expr, substring_from, substring_for, special: _, shorthand } => {
                let given = substring_from.iter().chain(substring_for);
                let mut args =
                    self.scalars([expr].into_iter().chain(given).map(Box::as_ref), env)?;
                if substring_from.is_none() {
                    args.insert(1, Typed::integer(1));
                }
                return scalar_function(if *shorthand { "substr" } else { "substring" }, args);
            }
            Expr::Extract { field, syntax: _, expr } => {
                return time::extract(&field.to_string(), self.scalar(expr, env)?);
            }
            Expr::AtTimeZone { timestamp, time_zone } => {
                let value = self.scalar(timestamp, env)?;
                return time::at_time_zone(value, &self.scalar(time_zone, env)?);
            }
            Expr::Interval(written) => {
                return time::interval_constant(written, self.scalar(&written.value, env)?);
            }
            _ => return Err(unsupported_expression(expr)),
        };
        scalar_function(name, self.scalars(args, env)?)
    }
}

/// The refusal of an expression that we do not read, by the name of its feature.
fn unsupported_expression(expr: &Expr) -> Error {
    unsupported(match expr {
        Expr::Array(_) => "an array value, other than after ANY or ALL,".into(),
        Expr::RLike { negated: _, expr: _, pattern: _, regexp: _ } => "REGEXP".into(),
        other => format!("`{}`", abridge(other, 40)),
    })
}
