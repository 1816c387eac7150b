//! Tables, stored by column and shared by all modes. A schema marks a nullable column with `?`,
//! and each mode reads the stored cells in its own way:
//!
//! ```text
//! table t(x: int?) = values (1), (null)
//! null mode   {(x: 1), (x: null)}         : {(x: int)}
//! opt mode    {(x: some(1)), (x: none)}   : {(x: int?)}
//! ```

mod builder;
mod catalogue;
mod column;
mod column_type;
mod constraints;
mod inheritance;
mod rows;
mod sql_type;
mod table;

pub use builder::TableBuilder;
pub use catalogue::{Catalogue, Domain, Dump, Index, Materialized, PUBLIC, Sequence, full_name};
pub use column::{Column, Texts};
pub use column_type::{ColumnType, Size};
pub use constraints::*;
pub use rows::Rows;
pub use sql_type::{Family, SqlType};
pub use table::{RowSource, Storage, Table, fits, nullable, stored};

use crate::calculus::{Name, NullUnion};
use crate::support::error::{Error, Result};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Database {
    tables: BTreeMap<Name, Arc<Table>>,
    catalogue: Arc<Catalogue>,
    /// How its null collections, and those of the queries on it, are read.
    pub null_union: NullUnion,
}

impl Database {
    pub fn catalogue(&self) -> &Catalogue {
        &self.catalogue
    }

    pub fn catalogue_mut(&mut self) -> &mut Catalogue {
        Arc::make_mut(&mut self.catalogue)
    }

    pub fn get(&self, name: &str) -> Option<&Arc<Table>> {
        self.tables.get(name)
    }

    pub fn table(&self, name: &str) -> Result<&Arc<Table>> {
        let missing =
            || Error::new(format!("there is no table `{name}`")).suggest(name, self.names());
        self.get(name).ok_or_else(missing)
    }

    pub fn insert(&mut self, name: Name, table: Table) {
        self.share(name, Arc::new(table));
    }

    pub fn share(&mut self, name: Name, table: Arc<Table>) {
        self.tables.insert(name, table);
    }

    pub fn remove(&mut self, name: &str) {
        self.tables.remove(name);
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.tables.keys()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Name, &Arc<Table>)> {
        self.tables.iter()
    }
}
