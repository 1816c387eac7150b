//! The select list, and the names that it gives its columns.

use super::names::{Column, Env, folded, unqualified};
use super::qualifiers::Qualifiers;
use super::typed::Typed;
use super::{Reader, refuse, unsupported};
use crate::calculus::tables::SqlType;
use crate::calculus::{Base, Kind, Name};
use crate::support::error::{Error, Result, attempt};
use crate::support::limits::SQL_COLUMNS;
use crate::support::wording::number;
use sqlparser::ast::{
    AccessExpr, Expr, Ident, SelectItem, SelectItemQualifiedWildcardKind as Qualifier,
    WildcardAdditionalOptions,
};

/// An entry of the select list, with each `*` expanded.
pub struct Item<'q> {
    pub name: Option<Name>,
    pub value: ItemValue<'q>,
}

pub enum ItemValue<'q> {
    Written(&'q Expr),
    Read(Typed),
}

/// What PostgreSQL would call a column that has no `AS`, if anything.
pub fn implied_name(expr: &Expr, value: &Typed) -> Option<Name> {
    let mut stored_label = match value.term.kind() {
        Kind::Field(_, label) => Some(label),
        _ => None,
    };
    let mut expr = expr;
    loop {
        match expr {
            Expr::Identifier(name) => return Some(column_name(name, stored_label)),
            Expr::CompoundIdentifier(parts) => {
                return Some(column_name(parts.last()?, stored_label));
            }
            Expr::CompoundFieldAccess { root: _, access_chain } => match access_chain.last()? {
                AccessExpr::Dot(field) => expr = field,
                AccessExpr::Subscript(_) => return None,
            },
            Expr::Function(function) => return unqualified(&function.name).ok().map(folded),
            Expr::Nested(inner) | Expr::Collate { expr: inner, collation: _ } => expr = inner,
            Expr::Cast { expr: inner, kind: _, data_type: _, format: _ } => {
                // A cast to text is named as written, without the table's capitals.
                if value.ty.base() == Some(Base::String) {
                    stored_label = None;
                }
                expr = inner;
            }
            _ => return None,
        }
    }
}

/// A column's name with the capitals that its table gives it.
fn column_name(written: &Ident, stored_label: Option<&Name>) -> Name {
    match stored_label {
        Some(label) if label.to_lowercase() == written.value.to_lowercase() => label.clone(),
        _ => folded(written),
    }
}

fn refuse_options(options: &WildcardAdditionalOptions) -> Result<()> {
    refuse(&[(*options != WildcardAdditionalOptions::default(), "a clause after `*`")])
}

impl Reader<'_> {
    pub fn items<'q>(
        &mut self,
        list: &'q [SelectItem],
        from: &Qualifiers,
        env: &Env<'q>,
    ) -> Result<Vec<Item<'q>>> {
        let mut items = Vec::new();
        for item in list {
            items.extend(self.entries(item, from, env).map_err(|error| error.at(self.span(item)))?);
        }
        if items.len() > SQL_COLUMNS {
            let limit = number(SQL_COLUMNS);
            return Err(Error::stopped(format!(
                "this select list is too long: the limit is {limit} columns"
            )));
        }
        Ok(items)
    }

    fn entries<'q>(
        &mut self,
        item: &'q SelectItem,
        from: &Qualifiers,
        env: &Env<'q>,
    ) -> Result<Vec<Item<'q>>> {
        let read =
            |(name, value): (Name, Typed)| Item { name: Some(name), value: ItemValue::Read(value) };
        let starred = |column: &Column| read((column.name.clone(), column.value.clone()));
        Ok(match item {
            SelectItem::UnnamedExpr(expr) => {
                vec![Item { name: None, value: ItemValue::Written(expr) }]
            }
            SelectItem::ExprWithAlias { expr, alias } => {
                refuse(&[(alias.quote_style == Some('\''), "a string that follows a value")])?;
                vec![Item { name: Some(folded(alias)), value: ItemValue::Written(expr) }]
            }
            SelectItem::ExprWithAliases { expr: _, aliases: _ } => {
                return Err(unsupported("several names for one value"));
            }
            SelectItem::Wildcard(_) if from.generators.is_empty() => {
                return Err(Error::new("`*` needs a FROM"));
            }
            SelectItem::Wildcard(options) => {
                refuse_options(options)?;
                from.visible().map(starred).collect()
            }
            SelectItem::QualifiedWildcard(Qualifier::ObjectName(table), options) => {
                refuse_options(options)?;
                let name = &self.qualifier(table)?;
                match env.columns_of(name) {
                    Ok(columns) => columns.into_iter().map(starred).collect(),
                    // It may be a column of records.
                    Err(error) => {
                        let fields = attempt(env.column(None, name))?.and_then(|row| row.fields());
                        fields.ok_or(error)?.into_iter().map(read).collect()
                    }
                }
            }
            SelectItem::QualifiedWildcard(Qualifier::Expr(row), options) => {
                refuse_options(options)?;
                let row = self.scalar(row, env)?;
                let lacking = |ty: &SqlType| {
                    Error::new(format!("a value of type {} has no fields", ty.name()))
                };
                row.fields().ok_or_else(|| lacking(&row.ty))?.into_iter().map(read).collect()
            }
        })
    }
}
