//! The value that a statement gives one column: written out, or by default.

use super::Cell;
use super::formula::read_text;
use super::sequences::drawn_from;
use crate::calculus::tables::{ColumnDefault, ColumnType, Constraints, Numbering, SqlType, Table};
use crate::calculus::{Base, Fields, Name, Type, Value};
use crate::semantics::check::Scope;
use crate::sql::read::casts::assign;
use crate::sql::read::names::{Env, folded};
use crate::sql::read::{Reader, unsupported};
use crate::support::error::{Error, Result};
use sqlparser::ast::{self, Expr, FunctionArg, FunctionArgExpr, FunctionArguments, ValueWithSpan};

pub fn column_type(schema: &Fields, constraints: &Constraints, label: &Name) -> Result<ColumnType> {
    let plain =
        || Some(ColumnType::from(SqlType::of_base(schema.get(label).and_then(Type::scalar)?)));
    let found = constraints.types.get(label).cloned().or_else(plain);
    found.ok_or_else(|| nested(label))
}

pub fn settable_type(table: &Table, label: &Name) -> Result<ColumnType> {
    let ty = table.column_type(label)?;
    if ty.base().is_some() { Ok(ty) } else { Err(nested(label)) }
}

fn nested(label: &Name) -> Error {
    unsupported(format!("a value for the nested column `{label}`"))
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
    match constraints.defaults.get(label) {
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

/// The value of a bare constant, without the work of making a term: dumps have thousands.
fn literal(value: &ast::Value, ty: &ColumnType) -> Option<Result<Value>> {
    Some(match value {
        ast::Value::Null => Ok(Value::Null),
        ast::Value::SingleQuotedString(text) => ty.parse(text),
        // N'...' is a CHAR, whose blanks at the end do not count.
        ast::Value::NationalStringLiteral(text) => ty.parse(text.trim_end_matches(' ')),
        // SQLite's blobs are kept as the text that PostgreSQL would write for them.
        ast::Value::HexStringLiteral(digits) if ty.base() == Some(Base::String) => {
            Ok(Value::string(format!("\\x{}", digits.to_lowercase())))
        }
        // SQLite's dumps write truth values as numbers.
        ast::Value::Number(digits, _)
            if ty.base() == Some(Base::Bool) && ["0", "1"].contains(&&**digits) =>
        {
            Ok(Value::Bool(digits == "1"))
        }
        ast::Value::Number(digits, _) if ty.ty.is_number() => Ok(ty.parse(digits).ok()?),
        _ => return None,
    })
}

/// The name and arguments of a call that has nothing else to it.
fn plain_call(expr: &Expr) -> Option<(String, Vec<&Expr>)> {
    let Expr::Function(ast::Function {
        name,
        uses_odbc_syntax: false,
        parameters: FunctionArguments::None,
        args:
            FunctionArguments::List(ast::FunctionArgumentList {
                duplicate_treatment: None,
                args,
                clauses,
            }),
        within_group,
        filter: None,
        null_treatment: None,
        over: None,
    }) = expr
    else {
        return None;
    };
    let args = args.iter().map(|arg| match arg {
        FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => Some(expr),
        _ => None,
    });
    let args =
        args.collect::<Option<_>>().filter(|_| clauses.is_empty() && within_group.is_empty())?;
    Some((name.to_string().to_lowercase(), args))
}

/// Text with line breaks as `sqlite3` dumps it: `replace('a\nb', '\n', char(10))`, or in later
/// versions `unistr('a\u000ab')`.
fn dumped_text(expr: &Expr) -> Option<String> {
    if let Expr::Value(ValueWithSpan { value: ast::Value::SingleQuotedString(text), span: _ }) =
        expr
    {
        return Some(text.clone());
    }
    let (name, args) = plain_call(expr)?;
    match (name.as_str(), &args[..]) {
        ("char", [code]) => Some(char::from_u32(code.to_string().parse().ok()?)?.into()),
        ("replace", [text, old, new]) => {
            let old = dumped_text(old).filter(|old| !old.is_empty())?;
            let new = dumped_text(new).filter(|new| new.len() <= old.len())?;
            Some(dumped_text(text)?.replace(&old, &new))
        }
        ("unistr", [text]) => {
            let text = dumped_text(text)?;
            let (mut plain, mut rest) = (String::new(), text.as_str());
            while let Some((before, after)) = rest.split_once('\\') {
                let (escaped, after) = match after.strip_prefix('\\') {
                    Some(after) => ('\\', after),
                    None => {
                        let (digits, after) = after.strip_prefix('u')?.split_at_checked(4)?;
                        (char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, after)
                    }
                };
                plain += before;
                plain.push(escaped);
                rest = after;
            }
            Some(plain + rest)
        }
        _ => None,
    }
}

impl Reader<'_> {
    /// `expr` as the value of a column of the type `ty`.
    pub(super) fn cell<'q>(
        &mut self,
        expr: &'q Expr,
        ty: &ColumnType,
        env: &Env<'q>,
    ) -> Result<Cell> {
        if let Expr::Value(ValueWithSpan { value, span }) = expr
            && let Some(value) = literal(value, ty)
        {
            return value
                .map(Cell::Given)
                .map_err(|error| error.at(self.source_map.exactly(*span)));
        }
        if let Some(sequence) = drawn_from(expr) {
            return Ok(Cell::Next(sequence, ty.clone()));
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
