//! `CREATE VIEW`. A materialized one is a table, whose query the catalogue keeps for `REFRESH`.

use super::words::Words;
use super::{Cell, Change, Skipped, Source, ViewKind};
use crate::calculus::Term;
use crate::calculus::syntax::{Input, lex};
use crate::calculus::tables::ROW;
use crate::sql::read::names::Env;
use crate::sql::read::query::renamed;
use crate::sql::read::relation::{Relation, outputs};
use crate::sql::read::{Reader, Select, refuse};
use crate::support::error::{Error, Result};
use sqlparser::ast::{self, CreateTableOptions, ViewColumnDef};

/// A statement without the `WITH [NO] DATA` of a materialized view, which the parser lacks, and
/// whether it asks for rows.
pub fn without_data_clause(input: Input<'_>) -> (Input<'_>, bool) {
    let mut words = Words::new(input);
    if !(words.eat_create() && words.eat("materialized view")) {
        return (input, true);
    }
    let tokens = Vec::from_iter(lex::code(input.text).filter(|token| !token.is(";")));
    match &tokens[..] {
        [.., with, data] if with.is("with") && data.is("data") => {
            (input.slice(0, with.span.start), true)
        }
        [.., with, no, data] if with.is("with") && no.is("no") && data.is("data") => {
            (input.slice(0, with.span.start), false)
        }
        _ => (input, true),
    }
}

impl Reader<'_> {
    pub(super) fn create_view(
        &mut self,
        create: &ast::CreateView,
        has_rows: bool,
    ) -> Result<Change> {
        let ast::CreateView {
            // No view has a comment to show.
            comment: _,
            temporary,
            name_before_not_exists: _,
            name,
            columns,
            query,
            if_not_exists,
            or_replace,
            or_alter,
            materialized,
            options,
            secure,
            cluster_by,
            with_no_schema_binding,
            copy_grants,
            to,
            params,
        } = create;
        let Some(name) =
            self.new_name(name, *temporary, *if_not_exists, *or_replace || *or_alter)?
        else {
            return Ok(self.revised());
        };
        // PostgreSQL's options, in `WITH (...)`, are about privileges and about changing the view.
        let has_options =
            !matches!(options, CreateTableOptions::None | CreateTableOptions::With(_));
        let supported = refuse(&[
            (
                *materialized && (*temporary || *or_replace || *or_alter),
                "TEMPORARY or OR REPLACE on a materialized view",
            ),
            (*secure || *copy_grants || params.is_some(), "a view with privileges of its own"),
            (
                has_options || to.is_some() || !cluster_by.is_empty() || *with_no_schema_binding,
                "this option of a view",
            ),
        ]);
        Ok(Change::CreateView {
            name,
            is_temporary: *temporary,
            kind: if *materialized { ViewKind::Materialized { has_rows } } else { ViewKind::Plain },
            query: supported.and_then(|()| self.view_query(query, columns)),
        })
    }

    fn view_query(&mut self, query: &ast::Query, columns: &[ViewColumnDef]) -> Result<Select> {
        let mut names = Vec::new();
        for ViewColumnDef { name, data_type, options } in columns {
            refuse(&[(data_type.is_some() || options.is_some(), "a type for a view's column")])?;
            names.push(name);
        }
        let relation = renamed(self.query(query, &Env::default())?, &names)?;
        let columns =
            outputs(relation.columns.iter().map(|column| (column.name.clone(), column.ty.clone())));
        Ok(Select::new(relation.relabelled(columns)?))
    }

    pub(super) fn refresh(&mut self, mut words: Words) -> Result<Change> {
        words.expect("refresh materialized view")?;
        words.eat("concurrently");
        let name = self.required("view", &words.qualified()?, &self.declared_relations())?;
        refuse(&[(words.eat("with no data"), "REFRESH ... WITH NO DATA")])?;
        words.eat("with data");
        words.expect_end()?;
        if self.is_skipped_view(&name) {
            self.revision.skip(Skipped::Housekeeping("maintenance"));
            return Ok(self.revised());
        }
        let Some(view) = self.catalogue().materialized.get(&name) else {
            return Err(Error::new(format!("`{name}` is not a materialized view")));
        };
        let table = self.scope.tables.table(&name)?;
        let query = Select::new(Relation::new(view.rows.clone(), outputs(table.sql_types())));
        let cell = |(label, _): &(_, _)| Cell::Computed(Term::name(&ROW.into()).field(label));
        let cells = table.schema().by_slot().map(cell).collect();
        Ok(Change::Refresh(name, Source::Query(Box::new(query), cells)))
    }

    /// For a statement that could not be parsed: `error`, unless it is a view that can be skipped.
    pub(super) fn unreadable_view(&self, mut words: Words, error: Error) -> Result<Change> {
        let replaces = words.clone().eat("create or replace");
        let kinds = ["view", "materialized view", "recursive view"];
        let error = match words.eat_create().then(|| words.eat_any(&kinds)).flatten() {
            None => return Err(error),
            Some(_) => error,
        };
        let may_exist = words.eat("if not exists");
        match words.qualified().and_then(|name| self.new_name(&name, false, may_exist, replaces)) {
            Ok(Some(name)) => Ok(Change::CreateView {
                name,
                is_temporary: false,
                kind: ViewKind::Plain,
                query: Err(error),
            }),
            Ok(None) | Err(_) => Err(error),
        }
    }
}
