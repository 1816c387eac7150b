//! `CREATE TABLE`, and `SELECT INTO`.

use super::partitions::partition_key;
use super::words::Words;
use super::{Change, Draft};
use crate::calculus::Name;
use crate::sql::read::{Reader, refuse, unsupported};
use crate::support::error::{Error, Result};
use sqlparser::ast::{
    self, CreateTableOptions, Expr, HiveDistributionStyle, OnCommit, SelectInto, SetExpr, WithData,
};

/// The table that `statement` makes, if it is a `CREATE TABLE`.
pub fn created_table(statement: &str) -> Option<Name> {
    let mut words = Words::of(statement);
    let is_table = words.eat_create() && words.eat_any(&["table if not exists", "table"]).is_some();
    words.name().ok().filter(|_| is_table)
}

/// Takes the `INTO` out of a query's first `SELECT`.
pub fn take_into(body: &mut SetExpr) -> Option<SelectInto> {
    match body {
        SetExpr::Select(select) => select.into.take(),
        SetExpr::Query(query) => take_into(&mut query.body),
        SetExpr::SetOperation { left, op: _, set_quantifier: _, right: _ } => take_into(left),
        _ => None,
    }
}

impl Reader<'_> {
    pub(super) fn select_into(&mut self, into: &SelectInto, query: &ast::Query) -> Result<Change> {
        let SelectInto { temporary, unlogged: _, table: _, targets } = into;
        let name = match &targets[..] {
            [Expr::Identifier(name)] => vec![name.clone()],
            [Expr::CompoundIdentifier(parts)] => parts.clone(),
            _ => return Err(Error::new("INTO takes the name of one new table")),
        };
        let Some(name) = self.new_name(&name.into(), *temporary, false, false)? else {
            return Ok(self.revised());
        };
        let query = self.outermost(query, &Default::default())?;
        Ok(Change::CreateTableAs { name, is_temporary: *temporary, query, has_rows: true })
    }

    pub(super) fn create_table(&mut self, create: &ast::CreateTable) -> Result<Change> {
        #[rustfmt::skip]
        let ast::CreateTable {
            // These are about storage: a session's tables all end with it. SQLite's options are
            // WITHOUT ROWID and STRICT, which all our tables are.
            unlogged: _, global: _, sqlite_table_options: _, comment: _,
            name, temporary, or_replace, if_not_exists, columns, constraints, query, with_data, like, inherits,
            partition_by, partition_of, for_values, table_options, on_commit,
            // The rest are other engines'.
            external: false, dynamic: false, transient: false, volatile: false, iceberg: false,
            snapshot: false, copy_grants: false, require_user: false, file_format: None, clone: None,
            hive_distribution: HiveDistributionStyle::NONE, hive_formats: None, location: None,
            version: None, on_cluster: None, primary_key: None, order_by: None, cluster_by: None,
            clustered_by: None, enable_schema_evolution: None, change_tracking: None, with_tags: None,
            data_retention_time_in_days: None, max_data_extension_time_in_days: None, catalog: None,
            default_ddl_collation: None, with_aggregation_policy: None, with_row_access_policy: None,
            with_storage_lifecycle_policy: None, external_volume: None, with_connection: None,
            base_location: None, catalog_sync: None, storage_serialization_policy: None,
            target_lag: None, warehouse: None, refresh_mode: None, initialize: None, diststyle: None,
            distkey: None, sortkey: None, backup: None, multiset: None, fallback: None,
        } = create else {
            return Err(unsupported("a clause of CREATE TABLE that PostgreSQL lacks"));
        };
        // PostgreSQL's `WITH (...)` only tunes the storage.
        let has_options =
            !matches!(table_options, CreateTableOptions::None | CreateTableOptions::With(_));
        refuse(&[
            (matches!(on_commit, Some(OnCommit::DeleteRows | OnCommit::Drop)), "ON COMMIT"),
            (has_options, "an option such as ENGINE"),
        ])?;
        let Some(name) = self.new_name(name, *temporary, *if_not_exists, *or_replace)? else {
            return Ok(self.revised());
        };
        self.revision.catalogue.has_unchecked_references |= *or_replace;
        if let Some(query) = query {
            let has_relatives = like.is_some() || inherits.is_some() || partition_of.is_some();
            refuse(&[
                (!columns.is_empty() || !constraints.is_empty(), "a column list before AS"),
                (has_relatives || partition_by.is_some(), "inheriting or partitioning with AS"),
            ])?;
            let has_rows = with_data.as_ref().is_none_or(|WithData { data, statistics: _ }| *data);
            return Ok(Change::CreateTableAs {
                name,
                is_temporary: *temporary,
                query: self.outermost(query, &Default::default())?,
                has_rows,
            });
        }
        refuse(&[
            (with_data.is_some(), "WITH DATA without a query"),
            (partition_of.is_some() != for_values.is_some(), "a partition without its bound"),
        ])?;
        self.revision.catalogue.temporary.extend(temporary.then(|| name.clone()));
        let mut draft = Draft::new(name);
        if let Some(like) = like {
            self.copy_columns(like, &mut draft)?;
        }
        for parent in inherits.iter().flatten().chain(partition_of) {
            self.descend(&mut draft, parent, for_values.as_ref())?;
        }
        self.declare(columns, constraints, &mut draft)?;
        if let Some(key) = partition_by {
            draft.constraints.lineage.partition_key = partition_key(key, &draft, self.scope)?;
        }
        self.bind_early_references(&draft)?;
        self.revision.put(draft);
        Ok(self.revised())
    }
}
