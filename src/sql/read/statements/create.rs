//! `CREATE TABLE`.

use super::lineage::partition_key;
use super::words::Words;
use super::{Change, Draft, Revision};
use crate::calculus::Name;
use crate::sql::read::{Reader, refuse};
use crate::support::error::Result;
use sqlparser::ast::{self, CreateTableOptions, HiveDistributionStyle, OnCommit, WithData};

/// The table that `statement` makes, if it is a `CREATE TABLE`.
pub fn created_table(statement: &str) -> Option<Name> {
    let mut words = Words::of(statement);
    let is_table = words.eat_create() && words.eat_any(&["table if not exists", "table"]).is_some();
    words.name().ok().filter(|_| is_table)
}

impl Reader<'_> {
    pub(super) fn create_table(&mut self, create: &ast::CreateTable) -> Result<Change> {
        #[rustfmt::skip]
        let ast::CreateTable {
            // These are about storage: a session's tables all end with it. SQLite's options are
            // WITHOUT ROWID and STRICT, which all our tables are.
            unlogged: _, global: _, sqlite_table_options: _, comment: _,
            name, temporary, or_replace, if_not_exists, columns, constraints, query, with_data, like, inherits,
            partition_by, partition_of, for_values, table_options, on_commit,
            // The rest are other engines'.
            external, dynamic, transient, volatile, iceberg, snapshot, hive_distribution, hive_formats,
            file_format, location, clone, version, on_cluster, primary_key, order_by, cluster_by,
            clustered_by, copy_grants, enable_schema_evolution, change_tracking,
            data_retention_time_in_days, max_data_extension_time_in_days, default_ddl_collation,
            with_aggregation_policy, with_row_access_policy, with_storage_lifecycle_policy, with_tags,
            external_volume, with_connection, base_location, catalog, catalog_sync,
            storage_serialization_policy, target_lag, warehouse, refresh_mode, initialize, require_user,
            diststyle, distkey, sortkey, backup, multiset, fallback,
        } = create;
        #[rustfmt::skip]
        refuse(&[
            (*external || *dynamic || *transient || *volatile || *iceberg || *snapshot || multiset.is_some(),
                "this kind of table"),
            (clone.is_some() || version.is_some(), "CLONE"),
            (matches!(on_commit, Some(OnCommit::DeleteRows | OnCommit::Drop)), "ON COMMIT"),
            (primary_key.is_some(), "PRIMARY KEY after the list of columns"),
            (default_ddl_collation.is_some(), "a collation for a table"),
            // PostgreSQL's `WITH (...)` only tunes the storage.
            (!matches!(table_options, CreateTableOptions::None | CreateTableOptions::With(_)),
                "an option such as ENGINE"),
            (*hive_distribution != HiveDistributionStyle::NONE || on_cluster.is_some() || order_by.is_some()
                || cluster_by.is_some() || clustered_by.is_some() || diststyle.is_some() || distkey.is_some()
                || sortkey.is_some(),
                "clustering or distributing a table"),
            (hive_formats.is_some() || file_format.is_some() || location.is_some()
                || external_volume.is_some() || with_connection.is_some() || base_location.is_some()
                || catalog.is_some() || catalog_sync.is_some() || storage_serialization_policy.is_some()
                || backup.is_some() || fallback.is_some(),
                "saying where or how a table is stored"),
            (*copy_grants || *require_user || with_aggregation_policy.is_some()
                || with_row_access_policy.is_some() || with_storage_lifecycle_policy.is_some()
                || with_tags.is_some(),
                "a policy for a table"),
            (enable_schema_evolution.is_some() || change_tracking.is_some()
                || data_retention_time_in_days.is_some() || max_data_extension_time_in_days.is_some()
                || target_lag.is_some() || warehouse.is_some() || refresh_mode.is_some()
                || initialize.is_some(),
                "tracking a table's changes"),
        ])?;
        let mut revision = Revision::new(self.scope);
        let Some(name) = self.new_name(name, *temporary, *if_not_exists, *or_replace)? else {
            return Ok(revision.into());
        };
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
                query: self.outermost(query)?,
                has_rows,
            });
        }
        refuse(&[
            (with_data.is_some(), "WITH DATA without a query"),
            (partition_of.is_some() != for_values.is_some(), "a partition without its bound"),
        ])?;
        revision.catalogue.temporary.extend(temporary.then(|| name.clone()));
        let mut draft = Draft::new(name);
        if let Some(like) = like {
            self.copy_columns(like, &mut draft, &revision)?;
        }
        for parent in inherits.iter().flatten().chain(partition_of) {
            self.descend(&mut draft, parent, for_values.as_ref(), &mut revision)?;
        }
        self.declare(columns, constraints, &mut draft, &mut revision)?;
        if let Some(key) = partition_by {
            draft.constraints.lineage.partition_key = partition_key(key, &draft, self.scope)?;
        }
        self.bind_early_references(&draft, &mut revision)?;
        revision.put(draft);
        Ok(revision.into())
    }
}
