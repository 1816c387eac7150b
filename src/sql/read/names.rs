//! Name resolution. SQL's names ignore case unless they are quoted.

use super::group::Grouping;
use super::relation::outputs;
use super::typed::{Typed, null};
use super::windows::Windows;
use super::{open, refuse, unsupported};
use crate::calculus::tables::SqlType;
use crate::calculus::{Kind, Name, Term};
use crate::support::error::{Error, Result};
use crate::support::wording::list;
use sqlparser::ast::{Cte, Ident, ObjectName, SetExpr, With};
use std::rc::Rc;

/// A column that an expression can name.
#[derive(Clone)]
pub struct Column {
    /// `None` for a column that `USING` merged, or one of a subquery without an alias.
    pub table: Option<Name>,
    /// Its table with the schema, as `public.t`, unless an alias hides that.
    pub stored: Option<Name>,
    pub name: Name,
    pub value: Typed,
    /// Whether `USING` has replaced it, so that only `table.name` reaches it.
    pub is_replaced: bool,
    /// Whether an outer join may have made its whole row null.
    pub is_padded: bool,
}

impl Column {
    pub fn new(table: Option<Name>, name: Name, value: Typed) -> Column {
        Column { table, stored: None, name, value, is_replaced: false, is_padded: false }
    }
}

/// What one `FROM` brings into scope.
#[derive(Clone)]
struct Level {
    columns: Rc<[Column]>,
    /// Present in the clauses where its rows may be aggregated.
    grouping: Option<Rc<Grouping>>,
}

pub struct WithQuery<'q> {
    pub cte: &'q Cte,
    /// The scope of its definition, but for the queries of `recursive`.
    pub outer: Env<'q>,
    /// Its `WITH RECURSIVE`, all of whose queries it may name.
    pub recursive: Option<&'q With>,
}

/// The names in scope at some point of a query.
#[derive(Clone, Default)]
pub struct Env<'q> {
    /// Each enclosing `FROM`, outermost first.
    levels: Vec<Level>,
    /// The `WITH` queries in scope.
    pub ctes: Vec<Rc<WithQuery<'q>>>,
    /// Whether a name that is no column is a free variable.
    is_open: bool,
    /// Present where a window function may stand.
    pub windows: Option<Rc<Windows<'q>>>,
}

/// `ident` folded to lower case, unless it is quoted.
pub fn folded(ident: &Ident) -> Name {
    if ident.quote_style.is_some() {
        ident.value.as_str().into()
    } else {
        ident.value.to_ascii_lowercase().into()
    }
}

/// `ident` as PostgreSQL takes it, and then as it may also match here. To try them in turn, each in
/// every scope, lets no name in another case hide the one that PostgreSQL would find.
pub fn spellings(ident: &Ident) -> [Ident; 2] {
    [Ident::with_quote('"', folded(ident)), ident.clone()]
}

/// The items that `ident` names. Unquoted, it prefers the name that PostgreSQL would fold it to,
/// but also finds a name with capitals, as loaded files have. An item may have no name.
pub fn matching<'i, T>(
    ident: &Ident,
    items: impl IntoIterator<Item = &'i T> + Clone,
    name: impl Fn(&T) -> Option<&str>,
) -> Vec<&'i T> {
    let wanted = folded(ident);
    let exact: Vec<&T> =
        items.clone().into_iter().filter(|item| name(item) == Some(wanted.as_str())).collect();
    // Brackets and backquotes are SQLite's, where case never matters.
    if !exact.is_empty() || ident.quote_style == Some('"') {
        return exact;
    }
    let is_match = |name: &str| name.to_lowercase() == wanted.to_lowercase();
    items.into_iter().filter(|item| name(item).is_some_and(is_match)).collect()
}

/// The first of `names` that `ident` names.
pub fn among(ident: &Ident, names: &[Name]) -> Option<Name> {
    matching(ident, names, |name| Some(name)).into_iter().next().cloned()
}

/// The last part of a name; a schema before it must be the default one.
pub fn unqualified(name: &ObjectName) -> Result<&Ident> {
    let parts: Vec<&Ident> = name.0.iter().filter_map(|part| part.as_ident()).collect();
    match parts[..] {
        [ident] => Ok(ident),
        [schema, ident] if ["public", "main", "pg_catalog"].contains(&folded(schema).as_str()) => {
            Ok(ident)
        }
        _ => Err(unsupported(format!("a name in another schema, as `{name}` is,"))),
    }
}

/// The columns of the table that goes by this name.
pub fn of_table<'c>(table: &Ident, columns: &'c [Column]) -> Vec<&'c Column> {
    let found = matching(table, columns, |column| column.table.as_deref());
    if found.is_empty() {
        matching(table, columns, |column| column.stored.as_deref())
    } else {
        found
    }
}

/// The one column that `name` means among `columns`, if any does.
pub fn one_of<'c>(
    name: &Ident,
    columns: impl IntoIterator<Item = &'c Column> + Clone,
) -> Result<Option<&'c Column>> {
    match matching(name, columns, |column| Some(&column.name))[..] {
        [] => Ok(None),
        [column] => Ok(Some(column)),
        ref several => {
            let qualified = |column: &&Column| {
                column.table.as_ref().map(|table| format!("`{table}.{}`", column.name))
            };
            let mut choices: Vec<String> = several.iter().filter_map(qualified).collect();
            choices.dedup();
            let help = (choices.len() > 1).then(|| format!("write {}", list(choices, "or")));
            Err(Error::new(format!("the column name `{}` is ambiguous", name.value))
                .maybe_help(help))
        }
    }
}

impl<'q> Env<'q> {
    pub fn open() -> Env<'q> {
        Env { is_open: true, ..Env::default() }
    }

    /// The scope inside a `FROM` that has these columns.
    pub fn inside(&self, columns: &[Column]) -> Env<'q> {
        self.with_level(Level { columns: columns.into(), grouping: None })
    }

    /// The same, in the select list, `HAVING` and `ORDER BY`.
    pub fn grouped(&self, columns: &[Column], grouping: &Rc<Grouping>) -> Env<'q> {
        self.with_level(Level { columns: columns.into(), grouping: Some(grouping.clone()) })
    }

    pub fn with_windows(&self, windows: &Rc<Windows<'q>>) -> Env<'q> {
        Env { windows: Some(windows.clone()), ..self.clone() }
    }

    pub fn without_windows(&self) -> Env<'q> {
        Env { windows: None, ..self.clone() }
    }

    fn with_level(&self, level: Level) -> Env<'q> {
        let mut env = self.without_windows();
        env.levels.push(level);
        env
    }

    /// The scope after a `WITH`. Its queries are read where they are used.
    pub fn with_queries(&self, with: Option<&'q With>) -> Result<Env<'q>> {
        let mut env = self.without_windows();
        let Some(With { with_token: _, recursive, cte_tables }) = with else { return Ok(env) };
        for cte in cte_tables {
            // MATERIALIZED is a hint to a planner.
            let Cte { alias: _, query, from, materialized: _, closing_paren_token: _ } = cte;
            let is_change = matches!(
                *query.body,
                SetExpr::Insert(_) | SetExpr::Update(_) | SetExpr::Delete(_) | SetExpr::Merge(_)
            );
            refuse(&[
                (is_change, "a WITH query that changes a table"),
                (from.is_some(), "WITH ... FROM"),
            ])?;
            let outer = if *recursive { self.clone() } else { env.clone() };
            env.ctes.push(Rc::new(WithQuery {
                cte,
                outer,
                recursive: with.filter(|_| *recursive),
            }));
        }
        Ok(env)
    }

    /// An aggregate belongs to the innermost query whose columns its argument reads, which may be
    /// one around the query that it stands in.
    pub fn grouping_of(&self, argument: &Term) -> Result<&Grouping> {
        let read = argument.free_vars();
        let is_read = |level: &&Level| {
            level.columns.iter().any(|column| !column.value.term.free_vars().is_disjoint(&read))
        };
        let level = self.levels.iter().rfind(is_read).or(self.levels.last());
        level.and_then(|level| level.grouping.as_deref()).ok_or_else(|| {
            Error::new("an aggregate cannot stand here")
                .help("aggregates belong in the select list, HAVING or ORDER BY")
        })
    }

    fn all_columns(&self) -> impl Iterator<Item = &Column> {
        self.levels.iter().flat_map(|level| level.columns.iter())
    }

    /// The columns of the innermost table that goes by this name.
    pub fn columns_of(&self, table: &Ident) -> Result<Vec<&Column>> {
        let mut found = spellings(table).into_iter().flat_map(|table| {
            self.levels.iter().rev().map(move |level| of_table(&table, &level.columns))
        });
        let columns = found.find(|columns| !columns.is_empty()).ok_or_else(|| {
            Error::new(format!("no table in FROM is called `{}` here", table.value)).suggest(
                &table.value,
                self.all_columns().filter_map(|column| column.table.as_ref()),
            )
        })?;
        if columns.iter().any(|column| column.stored != columns[0].stored) {
            return Err(Error::new(format!("two tables in FROM are called `{}`", table.value))
                .help("write its schema too"));
        }
        Ok(columns)
    }

    /// A table's row as one value, which is null where an outer join has padded it.
    pub fn whole_row(&self, table: &Ident) -> Result<Typed> {
        let columns = self.columns_of(table)?;
        let labels = outputs(columns.iter().map(|c| (c.name.clone(), c.value.ty.clone())));
        let ty =
            SqlType::Composite(labels.iter().map(|o| (o.label.clone(), o.ty.clone())).collect());
        let cells = columns.iter().map(|column| column.value.term.clone());
        let record = Term::record(labels.into_iter().map(|output| output.label).zip(cells));
        let is_of = |column: &Column, row: &Term| matches!(column.value.term.kind(), Kind::Field(own, _) if column.is_padded && own.alpha_eq(row));
        let term = match columns[0].value.term.kind() {
            Kind::Field(row, _) if columns.iter().all(|column| is_of(column, row)) => {
                Term::if_else(&row.is_null_test(), &null(), &record)
            }
            _ => record,
        };
        Ok(Typed::new(term, ty))
    }

    /// The innermost column of this name, or else a table's whole row.
    pub fn find(&self, name: &Ident) -> Result<Option<Typed>> {
        for level in self.levels.iter().rev() {
            if let Some(column) = one_of(name, level.columns.iter().filter(|c| !c.is_replaced))? {
                return Ok(Some(column.value.clone()));
            }
        }
        let is_table = self.levels.iter().any(|level| !of_table(name, &level.columns).is_empty());
        is_table.then(|| self.whole_row(name)).transpose()
    }

    /// Resolves `name` or `table.name`.
    pub fn column(&self, table: Option<&Ident>, name: &Ident) -> Result<Typed> {
        if let Some(table) = table {
            if self.is_open && self.columns_of(table).is_err() {
                return Ok(open::variable(Some(table), name));
            }
            let columns = self.columns_of(table)?;
            let found = one_of(name, columns.iter().copied())?.ok_or_else(|| {
                Error::new(format!("`{}` has no column `{}`", table.value, name.value))
                    .suggest(&name.value, columns.iter().map(|column| &column.name))
            });
            return Ok(found?.value.clone());
        }
        for name in spellings(name) {
            if let Some(value) = self.find(&name)? {
                return Ok(value);
            }
        }
        // Text in double quotes is a common slip, and should not pass for a variable.
        if self.is_open && name.quote_style != Some('"') {
            return Ok(open::variable(None, name));
        }
        Err(Error::new(format!("there is no column `{}`", name.value))
            .suggest(&name.value, self.all_columns().map(|column| &column.name))
            .maybe_help(
                (name.quote_style == Some('"')).then_some(
                    "in SQL, \"double quotes\" make a name, and 'single quotes' make text",
                ),
            ))
    }
}
