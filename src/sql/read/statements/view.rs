//! `CREATE VIEW`.

use super::Change;
use super::words::Words;
use crate::sql::read::names::Env;
use crate::sql::read::query::renamed;
use crate::sql::read::relation::outputs;
use crate::sql::read::{Reader, Select, refuse, unsupported};
use crate::support::error::{Error, Result};
use sqlparser::ast::{self, CreateTableOptions, ViewColumnDef};

impl Reader<'_> {
    pub(super) fn create_view(&mut self, create: &ast::CreateView) -> Result<Change> {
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
            (*materialized || to.is_some(), "a materialized view"),
            (*secure || *copy_grants || params.is_some(), "a view with privileges of its own"),
            (
                has_options || !cluster_by.is_empty() || *with_no_schema_binding,
                "this option of a view",
            ),
        ]);
        Ok(Change::CreateView {
            name,
            is_temporary: *temporary,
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

    /// For a statement that could not be parsed: `error`, unless it is a view that can be skipped.
    pub(super) fn unreadable_view(&self, mut words: Words, error: Error) -> Result<Change> {
        let replaces = words.clone().eat("create or replace");
        let kinds = ["view", "materialized view", "recursive view"];
        let error = match words.eat_create().then(|| words.eat_any(&kinds)).flatten() {
            None => return Err(error),
            Some("view") => error,
            Some(kind) => unsupported(format!("a {kind}")),
        };
        let may_exist = words.eat("if not exists");
        match words.qualified().and_then(|name| self.new_name(&name, false, may_exist, replaces)) {
            Ok(Some(name)) => {
                Ok(Change::CreateView { name, is_temporary: false, query: Err(error) })
            }
            Ok(None) | Err(_) => Err(error),
        }
    }
}
