//! Expressions over one row of a table: `CHECK`s, generated columns, and the parts of an index.

use super::Draft;
use crate::calculus::syntax::Input;
use crate::calculus::tables::{
    Bound, ColumnDefault, ColumnType, Formula, KeyPart, PUBLIC, ROW, Table,
};
use crate::calculus::{Kind, Mode, Name, Term, Type};
use crate::semantics::check::{Scope, check_under};
use crate::sql::read::Reader;
use crate::sql::read::casts::{assign, coerce_to_boolean};
use crate::sql::read::comparisons::identity;
use crate::sql::read::expr::without_parentheses;
use crate::sql::read::names::{Column, Env, among, folded};
use crate::sql::read::parse::parse_expression;
use crate::sql::read::source_map::SourceMap;
use crate::sql::read::typed::Typed;
use crate::support::error::{Error, Result};
use sqlparser::ast::{DataType, Expr, Ident, VisitMut, visit_expressions_mut};
use sqlparser::keywords::ALL_KEYWORDS;
use std::borrow::Cow;
use std::ops::ControlFlow;

/// What a formula's value is for.
#[derive(Clone, Copy)]
pub enum Purpose<'t> {
    Condition,
    Key,
    Cell(&'t ColumnType),
}

/// Reads an expression that was [kept](Reader::kept) as text. An error has no place in it.
pub fn read_text<T>(
    source: &str,
    scope: &Scope,
    read: impl FnOnce(&mut Reader, &Expr) -> Result<T>,
) -> Result<T> {
    let source_map = SourceMap::nowhere(Input::new(source));
    let mut scope = Cow::Borrowed(scope);
    if scope.tables.catalogue().search_path.is_some() {
        scope.to_mut().tables.catalogue_mut().search_path = None;
    }
    read(&mut Reader::new(&scope, &source_map), &parse_expression(source)?).map_err(Error::unplaced)
}

fn needs_no_quotes(label: &str) -> bool {
    label.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_')
        && !label.is_empty()
        && !ALL_KEYWORDS.contains(&&*label.to_uppercase())
}

/// `edit` is `dyn`, since each type of visitor compiles a walk of SQL's whole grammar.
fn edit_expressions(node: &mut impl VisitMut, edit: &mut dyn FnMut(&mut Expr)) {
    let visit: &mut dyn FnMut(&mut Expr) -> ControlFlow<()> = &mut |part| {
        edit(part);
        ControlFlow::Continue(())
    };
    let _ = visit_expressions_mut(node, visit);
}

/// `expr` as SQL, with each column written as `new_label` says, and without its table.
fn with_labels(expr: &Expr, new_label: impl Fn(&Ident) -> Option<Name>) -> String {
    let mut expr = without_parentheses(expr).clone();
    edit_expressions(&mut expr, &mut |part| {
        let name = match part {
            Expr::Identifier(name) => Some(&*name),
            Expr::CompoundIdentifier(parts) => parts.last(),
            _ => None,
        };
        if let Some((name, label)) = name.and_then(|name| Some((name, new_label(name)?))) {
            let is_plain =
                name.quote_style.is_none() && folded(name) == label || needs_no_quotes(&label);
            let name = if is_plain { Ident::new(label) } else { Ident::with_quote('"', label) };
            *part = Expr::Identifier(name);
        }
    });
    expr.to_string()
}

/// `source` with `new` for the column `old`.
pub fn with_label(source: &str, old: &Name, new: &Name) -> Result<String> {
    Ok(with_labels(&parse_expression(source)?, |name| (folded(name) == *old).then(|| new.clone())))
}

pub fn from_source(
    source: &str,
    purpose: Purpose,
    draft: &Draft,
    scope: &Scope,
) -> Result<Formula> {
    read_text(source, scope, |reader, expr| reader.formula(expr, purpose, draft))
}

/// `source` over a row of `table`: as a value for a column of the type `cell`, or else as a condition.
pub fn row_formula(
    source: &str,
    cell: Option<&ColumnType>,
    name: &Name,
    table: &Table,
    scope: &Scope,
) -> Result<Formula> {
    let purpose = cell.map_or(Purpose::Condition, Purpose::Cell);
    from_source(source, purpose, &Draft::of(name, table), scope)
}

/// Reads all of a table's formulas again, once its column `old` is called `new` or has another type.
pub fn reread(draft: &mut Draft, old: &Name, new: &Name, scope: &Scope) -> Result<()> {
    let shape = draft.clone();
    let update = |formula: &mut Formula, purpose: Purpose| -> Result<()> {
        *formula = from_source(&with_label(&formula.source, old, new)?, purpose, &shape, scope)
            .map_err(|error| error.help(format!("in `{}`", formula.source)))?;
        Ok(())
    };
    let constraints = &mut draft.constraints;
    for check in &mut constraints.checks {
        update(&mut check.condition, Purpose::Condition)?;
    }
    for key in &mut constraints.keys {
        if let Some(filter) = &mut key.filter {
            update(filter, Purpose::Condition)?;
        }
        for part in &mut key.parts {
            if let KeyPart::Computed(formula) = part {
                update(formula, Purpose::Key)?;
            }
        }
    }
    for (label, default) in &mut constraints.defaults {
        if let ColumnDefault::Generated(formula) = default {
            let ty = shape.column_type(label)?;
            update(formula, Purpose::Cell(&ty))?;
        }
    }
    if let Some(Bound::When(condition)) = &mut constraints.lineage.bound {
        update(condition, Purpose::Condition)?;
    }
    for source in &mut constraints.lineage.partition_key {
        *source = with_label(source, old, new)?;
    }
    Ok(())
}

impl Reader<'_> {
    /// `ty` as it is written to mean the same under the default search path.
    pub(super) fn kept_type(&self, ty: &mut DataType) {
        if let DataType::Custom(name, _) = ty
            && name.0.len() == 1
            && let Ok(Some(full)) = self.declared_type_named(name)
            && let (schema, own) = self.catalogue().split(&full)
            && schema != PUBLIC
        {
            *name = Vec::from([schema, own].map(|part| Ident::with_quote('"', part))).into();
        }
    }

    /// The same for each cast in what is to be kept as text.
    pub(super) fn kept<T: VisitMut + Clone>(&self, written: &T) -> T {
        let mut kept = written.clone();
        edit_expressions(&mut kept, &mut |part| {
            if let Expr::Cast { kind: _, expr: _, data_type, format: _ } = part {
                self.kept_type(data_type);
            }
        });
        kept
    }

    /// `expr`, in which [`ROW`] is a row of `draft`.
    pub(super) fn value_in_row(&mut self, expr: &Expr, draft: &Draft) -> Result<Typed> {
        let table = Name::from(self.catalogue().split(&draft.name).1);
        let column = |(label, ty): &(Name, Type)| {
            let ty = draft.constraints.column_type(label, ty).ty;
            let value = Typed::new(Term::name(&ROW.into()).field(label), ty);
            Column::new(Some(table.clone()), label.clone(), value)
        };
        let env = Env::default().inside(&Vec::from_iter(draft.schema().iter().map(column)));
        self.scalar(expr, &env)
    }

    /// The same as a term for its `purpose`, which must be well typed.
    pub(super) fn over_row(
        &mut self,
        expr: &Expr,
        purpose: Purpose,
        draft: &Draft,
    ) -> Result<Term> {
        let value = self.value_in_row(expr, draft)?;
        let term = match purpose {
            Purpose::Condition => coerce_to_boolean(value)?,
            Purpose::Key => identity(value)?.term,
            Purpose::Cell(ty) => assign(value, ty)?.term,
        };
        if term.any(|part| matches!(part.kind(), Kind::Stored(_, _))) {
            return Err(Error::new("this may use the columns of its own row, but no other table")
                .at(self.span(expr)));
        }
        let ty = Type::Record(draft.schema().into()).implicit();
        let is_condition = matches!(purpose, Purpose::Condition);
        let typed =
            if is_condition { term.annotated(&Type::BOOL).at(term.span()) } else { term.clone() };
        check_under(&[(ROW.into(), ty)], &typed, Mode::Sql, self.scope)?;
        Ok(if term.is_null() { typed } else { term })
    }

    pub(super) fn formula(
        &mut self,
        expr: &Expr,
        purpose: Purpose,
        draft: &Draft,
    ) -> Result<Formula> {
        let term = self.over_row(expr, purpose, draft)?;
        Ok(Formula {
            term,
            source: with_labels(&self.kept(expr), |name| among(name, &draft.labels())),
        })
    }
}
