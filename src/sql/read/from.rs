//! `FROM`: tables, views and subqueries as generators.

use super::calls::arguments;
use super::names::{Column, Env, WithQuery, folded, unqualified};
use super::qualifiers::{Generator, Qualifiers};
use super::query::{column_names, rename, renamed};
use super::relation::{Output, Relation, outputs};
use super::schemas::own_part;
use super::typed::Typed;
use super::{Reader, refuse, unsupported};
use crate::calculus::outline::Clause;
use crate::calculus::tables::SqlType;
use crate::calculus::{Base, Collection, Kind, Mode, Name, Term, Type};
use crate::semantics::check::{Author, Scope, View, check_with_default};
use crate::support::error::{Error, Result, Span};
use crate::support::wording::join;
use sqlparser::ast::{
    FunctionArg, Ident, ObjectName, TableAlias, TableFactor, TableFunctionArgs, TableInheritance,
    TableWithJoins,
};

impl Reader<'_> {
    pub fn from<'q>(&mut self, tables: &'q [TableWithJoins], env: &Env<'q>) -> Result<Qualifiers> {
        let from = self.product(tables, env)?;
        if tables.len() > 1 || tables.iter().any(|table| table.joins.is_empty()) {
            let title = format!("FROM {}", join(tables, ", "));
            self.note_rows(Clause::From, title, &from, None, None);
        }
        Ok(from)
    }

    pub fn product<'q>(
        &mut self,
        tables: &'q [TableWithJoins],
        env: &Env<'q>,
    ) -> Result<Qualifiers> {
        let mut from = Qualifiers::default();
        for table in tables {
            let right = self.joined(table, &from.columns, env)?;
            distinct_tables(&from.columns, &right.columns)
                .map_err(|error| error.at(self.span(&table.relation)))?;
            from = from.and(right);
        }
        Ok(from)
    }

    /// `before` has the columns that `LATERAL` may use.
    fn joined<'q>(
        &mut self,
        table: &'q TableWithJoins,
        before: &[Column],
        env: &Env<'q>,
    ) -> Result<Qualifiers> {
        let TableWithJoins { relation, joins } = table;
        let first = self.factor(relation, before, env)?;
        if !joins.is_empty() {
            self.note_rows(Clause::From, format!("FROM {relation}"), &first, None, None);
        }
        joins.iter().try_fold(first, |left, join| {
            self.join(left, join, before, env).map_err(|error| error.at(self.span(join)))
        })
    }

    pub fn factor<'q>(
        &mut self,
        factor: &'q TableFactor,
        before: &[Column],
        env: &Env<'q>,
    ) -> Result<Qualifiers> {
        let read = self.nested(|reader| match factor {
            TableFactor::Table {
                name,
                alias,
                args,
                with_hints,
                version,
                with_ordinality,
                partitions,
                json_path,
                sample,
                index_directives,
                inheritance,
            } => {
                let has_hint =
                    !with_hints.is_empty() || !index_directives.is_empty() || version.is_some();
                refuse(&[
                    (sample.is_some(), "TABLESAMPLE"),
                    (*with_ordinality, "WITH ORDINALITY"),
                    (!partitions.is_empty() || json_path.is_some(), "selecting a part of a table"),
                    (has_hint, "a table hint"),
                ])?;
                if let Some(TableFunctionArgs { args, settings }) = args {
                    refuse(&[(
                        settings.is_some() || inheritance.is_some(),
                        "this extension of FROM",
                    )])?;
                    return reader.table_function(name, args, alias.as_ref(), &env.inside(before));
                }
                let mut relation = reader.named(name, env)?;
                let stored = match relation.rows.kind() {
                    Kind::Stored(_, full) if alias.is_none() => Some(reader.with_schema(full)),
                    _ => None,
                };
                if let Some(TableInheritance::Only { parenthesized: _ }) = inheritance {
                    relation.rows = reader.without_children(&relation.rows)?;
                }
                let mut from = reader.generator(relation, Some(own_part(name)?), alias.as_ref())?;
                from.columns.iter_mut().for_each(|column| column.stored = stored.clone());
                Ok(from)
            }
            // A function sees the tables before it, with or without LATERAL.
            TableFactor::Function { lateral: _, name, args, with_ordinality, alias } => {
                refuse(&[(*with_ordinality, "WITH ORDINALITY")])?;
                reader.table_function(name, args, alias.as_ref(), &env.inside(before))
            }
            TableFactor::Derived { lateral, subquery, alias, sample } => {
                refuse(&[(sample.is_some(), "TABLESAMPLE")])?;
                let name = alias.as_ref().map_or("a subquery".into(), |alias| folded(&alias.name));
                let relation = if *lateral {
                    reader.unnoted(|reader| reader.query(subquery, &env.inside(before)))?
                } else {
                    reader.within(name, |reader| reader.query(subquery, env))?
                };
                reader.generator(relation, None, alias.as_ref())
            }
            TableFactor::NestedJoin { table_with_joins, alias } => {
                let mut from = reader.joined(table_with_joins, before, env)?;
                if let Some(alias) = alias {
                    from.columns.retain(|column| !column.is_replaced);
                    let names = from.columns.iter_mut().map(|column| &mut column.name);
                    rename(names, &column_names(Some(alias))?)?;
                    for column in &mut from.columns {
                        (column.table, column.stored) = (Some(folded(&alias.name)), None);
                    }
                }
                Ok(from)
            }
            TableFactor::UNNEST {
                alias: _,
                array_exprs: _,
                with_offset: _,
                with_offset_alias: _,
                with_ordinality: _,
            } => Err(unsupported("an array value, as in `unnest`,")),
            _ => Err(unsupported("this kind of table in FROM")),
        });
        read.map_err(|error| self.locate(error, factor))
    }

    fn table_function<'q>(
        &mut self,
        name: &ObjectName,
        args: &'q [FunctionArg],
        alias: Option<&TableAlias>,
        env: &Env<'q>,
    ) -> Result<Qualifiers> {
        let name = unqualified(name)?;
        if folded(name) != "generate_series" {
            return Err(unsupported(format!("the function `{name}` in FROM")));
        }
        let column = folded(alias.map_or(name, |alias| &alias.name));
        let relation = self.series(&arguments(args)?, column, env)?;
        self.generator(relation, Some(name), alias)
    }

    pub fn generator(
        &mut self,
        relation: Relation,
        own: Option<&Ident>,
        alias: Option<&TableAlias>,
    ) -> Result<Qualifiers> {
        let relation = renamed(relation, &column_names(alias)?)?;
        let table = alias.map(|alias| &alias.name).or(own).map(folded);
        let initial = table
            .as_ref()
            .and_then(|name| name.chars().find(|c| c.is_alphabetic()))
            .unwrap_or('r')
            .to_lowercase()
            .to_string();
        let name = match (&table, alias) {
            (Some(table), Some(_)) => self.names.fresh(table),
            _ => self.names.fresh(&initial),
        };
        self.tables.insert(name.clone(), table.clone().unwrap_or_else(|| "subquery".into()));
        let mut generator =
            Generator::new(name, SqlType::row(relation.column_types()), relation.rows.clone());
        generator.sorted = relation.arrangement.filter(|sorted| !sorted.order.0.is_empty());
        let row = &generator.row;
        self.note_type(&relation.rows, &row.ty);
        let column = |output: &Output| {
            let value = Typed::new(row.term.field(&output.label), output.ty.clone());
            Column::new(table.clone(), output.name.clone(), value)
        };
        let stored = match relation.rows.kind() {
            Kind::Stored(_, name) => self.scope.tables.get(name),
            _ => None,
        };
        let key = stored.and_then(|table| table.constraints().primary_key());
        let keyed = key.map(|key| (row.term.clone(), key));
        let columns = relation.columns.iter().map(column).collect();
        Ok(Qualifiers {
            generators: vec![generator],
            columns,
            keyed: Vec::from_iter(keyed),
            ..Qualifiers::default()
        })
    }

    /// A `WITH` query, a table, a view, or a definition of null mode.
    pub fn named<'q>(&mut self, name: &ObjectName, env: &Env<'q>) -> Result<Relation> {
        let (ident, scope) = (own_part(name)?, self.scope);
        let span = self.span_of_name(ident);
        if let Some(found) = env
            .ctes
            .iter()
            .rfind(|found| name.0.len() == 1 && folded(&found.cte.alias.name) == folded(ident))
        {
            let WithQuery { cte, outer, recursive } = &**found;
            if let Some(with) = recursive {
                return self.recursive(cte, with, outer, span);
            }
            let relation = self.within(folded(ident), |reader| reader.query(&cte.query, outer))?;
            return renamed(relation, &column_names(Some(&cte.alias))?);
        }
        let found = self.existing(name)?;
        // A dump makes all its views before it fills any.
        if scope.dump.is_none()
            && self.catalogue().materialized.get(&found).is_some_and(|view| !view.is_filled)
        {
            return Err(Error::new(format!("the materialized view `{found}` has no data yet"))
                .at(span)
                .help("fill it with REFRESH MATERIALIZED VIEW"));
        }
        let columns = stored_columns(&found, span, scope)?;
        let arrangement = view(&found, scope).and_then(|view| view.arrangement.as_ref());
        let arrangement = arrangement.map(|own| own.with_rows(own.rows.at(span)));
        let rows = Term::unchecked(Kind::Stored(Collection::Bag, found)).at(span);
        Ok(Relation { rows, columns: outputs(columns), arrangement })
    }
}

fn view<'s>(name: &Name, scope: &'s Scope) -> Option<&'s View> {
    match &scope.definition(Mode::Null, name)?.author {
        Author::CreateView(view) => Some(view),
        Author::Let | Author::Prelude(_) => None,
    }
}

/// The columns that a table, a view or a definition has now.
fn stored_columns(name: &Name, span: Option<Span>, scope: &Scope) -> Result<Vec<(Name, SqlType)>> {
    let table = scope.tables.get(name);
    let ty = match table {
        Some(table) => Type::set(table.row_type_in(name, Mode::Null)?),
        // As in PostgreSQL, a column of bare NULLs is text.
        None => {
            let named = Term::name(name).at(span);
            check_with_default(&named, Mode::Sql, scope, Base::String)?.term.ty().clone()
        }
    };
    let Some(fields) = ty.columns() else {
        let message = format!("`{name}` is no set or bag of records: its type is {ty}");
        return Err(Error::new(message).at(span));
    };
    let declared = match (table, view(name, scope)) {
        (Some(table), _) => table.sql_types(),
        (None, Some(view)) => view.columns.clone(),
        (None, None) => Vec::new(),
    };
    let column = |(label, ty): &(Name, Type)| {
        // A view's column has its own SQL type, unless a table under it has been replaced.
        let own = declared.iter().find(|(l, own)| l == label && own.base() == ty.scalar());
        own.cloned().unwrap_or_else(|| (label.clone(), SqlType::of(ty)))
    };
    Ok(fields.iter().map(column).collect())
}

/// Two tables may have one name only if their schemas tell them apart.
pub fn distinct_tables(left: &[Column], right: &[Column]) -> Result<()> {
    let clash = |a: &Column, b: &Column| {
        a.table == b.table && (a.stored == b.stored || a.stored.is_none() || b.stored.is_none())
    };
    let taken = right.iter().filter(|column| left.iter().any(|other| clash(column, other)));
    match taken.filter_map(|column| column.table.as_ref()).next() {
        Some(name) => Err(Error::new(format!("two tables in FROM are called `{name}`"))
            .help("give one another name with AS")),
        None => Ok(()),
    }
}
