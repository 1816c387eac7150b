//! The value that a statement gives one column: written out, or by default.

use super::Cell;
use super::formula::read_text;
use super::sequences::drawn_from;
use super::sqlite::{self, dumped_text};
use crate::calculus::tables::{ColumnDefault, ColumnType, Constraints, Numbering, Table};
use crate::calculus::{Base, Fields, Name, Value};
use crate::semantics::check::Scope;
use crate::sql::read::casts::assign;
use crate::sql::read::names::{Env, folded};
use crate::sql::read::{Reader, unsupported};
use crate::support::error::{Error, Result};
use sqlparser::ast::{self, Expr, ValueWithSpan};
use sqlparser::tokenizer::Span;
use std::borrow::Cow;

/// The type of a column that a statement is to give a value.
pub fn column_type(schema: &Fields, constraints: &Constraints, label: &Name) -> Result<ColumnType> {
    let ty = schema.get(label).map(|ty| constraints.column_type(label, ty));
    let nested = || unsupported(format!("a value for the nested column `{label}`"));
    ty.filter(|ty| ty.base().is_some()).ok_or_else(nested)
}

pub fn settable_type(table: &Table, label: &Name) -> Result<ColumnType> {
    column_type(table.schema(), table.constraints(), label)
}

pub fn default_cell(table: &Table, label: &Name, scope: &Scope) -> Result<Cell> {
    default_of(table.schema(), table.constraints(), label, scope)
}

pub fn default_of(
    schema: &Fields,
    constraints: &Constraints,
    label: &Name,
    scope: &Scope,
) -> Result<Cell> {
    let ty = || column_type(schema, constraints, label);
    // The default of a column's domain is no part of the column, and goes with its type.
    let domain =
        constraints.named_types.get(label).and_then(|ty| scope.tables.catalogue().domains.get(ty));
    let of_domain = domain.and_then(|domain| domain.default.clone()).map(ColumnDefault::Expression);
    match constraints.defaults.get(label).or(of_domain.as_ref()) {
        // These two are filled in once the rest of the row is known.
        Some(ColumnDefault::Generated(_) | ColumnDefault::Sequence(_, Numbering::Automatic))
        | None => Ok(Cell::Given(Value::Null)),
        Some(ColumnDefault::Sequence(name, _)) => Ok(Cell::Next(name.clone(), ty()?)),
        Some(ColumnDefault::Expression(source)) => {
            read_text(source, scope, |reader, expr| reader.cell(expr, &ty()?, &Env::default()))
                .map_err(|error| Error {
                    message: format!("`{label}` needs a value: in its DEFAULT, {}", error.message),
                    ..error
                })
        }
    }
}

pub fn is_default(expr: &Expr) -> bool {
    matches!(expr, Expr::Identifier(word) if word.quote_style.is_none() && folded(word) == "default")
}

/// Refuses a value for a column that makes its own. An `INSERT` may say that it `overrides` them.
pub fn check_settable(table: &Table, label: &Name, overrides: bool) -> Result<()> {
    let help = match table.constraints().defaults.get(label) {
        Some(ColumnDefault::Generated(_)) => "leave it out, or write DEFAULT",
        Some(ColumnDefault::Sequence(_, Numbering::Always)) if !overrides => {
            "leave it out, write DEFAULT, or insert with OVERRIDING SYSTEM VALUE"
        }
        _ => return Ok(()),
    };
    Err(Error::new(format!("the column `{label}` is GENERATED ALWAYS, so it takes no value"))
        .help(help))
}

/// A bare constant, with any minus sign as part of it.
fn constant(expr: &Expr) -> Option<(Cow<'_, ast::Value>, Span)> {
    match expr {
        Expr::Value(ValueWithSpan { value, span }) => Some((Cow::Borrowed(value), *span)),
        Expr::UnaryOp { op: ast::UnaryOperator::Minus, expr }
            if let Expr::Value(ValueWithSpan { value: ast::Value::Number(digits, _), span }) =
                &**expr =>
        {
            Some((Cow::Owned(ast::Value::Number(format!("-{digits}"), false)), *span))
        }
        _ => None,
    }
}

/// The value of a bare constant, without the work of making a term: dumps have thousands.
fn literal(value: &ast::Value, ty: &ColumnType) -> Option<Result<Value>> {
    Some(match value {
        ast::Value::Null => Ok(Value::Null),
        ast::Value::SingleQuotedString(text) => ty.parse(text),
        // N'...' is a CHAR, whose blanks at the end do not count.
        ast::Value::NationalStringLiteral(text) => ty.parse(text.trim_end_matches(' ')),
        ast::Value::Number(digits, _) if ty.ty.is_number() => Ok(ty.parse(digits).ok()?),
        _ => return None,
    })
}

impl Reader<'_> {
    /// `expr` as the value of a column of the type `ty`.
    pub(super) fn cell<'q>(
        &mut self,
        expr: &'q Expr,
        ty: &ColumnType,
        env: &Env<'q>,
    ) -> Result<Cell> {
        if let Some((value, span)) = constant(expr)
            && let Some(value) =
                sqlite::literal(&value, ty, self.scope.dump).or_else(|| literal(&value, ty))
        {
            return value.map(Cell::Given).map_err(|error| error.at(self.source_map.exactly(span)));
        }
        if let Some(sequence) = drawn_from(expr) {
            return Ok(Cell::Next(self.sequence(&sequence)?, ty.clone()));
        }
        if let Some(text) = dumped_text(expr).filter(|_| ty.base() == Some(Base::String)) {
            return Ok(Cell::Given(Value::string(text)));
        }
        // pg_dump casts a default to its column's type, which may be one that we keep as text.
        if let Expr::Cast { kind: ast::CastKind::DoubleColon, expr: inner, data_type, format: None } =
            expr
            && let Some(text) = dumped_text(inner)
            && self.declared_type(data_type)?.is_none()
        {
            return ty.parse(&text).map(Cell::Given);
        }
        let value = self.scalar(expr, env)?;
        let span = value.term.span();
        Ok(Cell::Computed(assign(value, ty).map_err(|error| error.at(span))?.term.at(span)))
    }
}
