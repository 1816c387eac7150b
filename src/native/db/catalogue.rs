//! What a database says of its tables, in the same terms for every engine.

use crate::calculus::tables::{
    ColumnType, Constraints, ForeignKey, Key, SkippedConstraint, SqlType, Storage,
};
use crate::calculus::{Base, Fields, Name, Type};
use std::collections::HashSet;
use std::sync::Arc;

pub struct ColumnInfo {
    pub name: Name,
    pub base: Base,
    /// Its SQL type, where that says more than `base`.
    pub declared: Option<ColumnType>,
    pub is_nullable: bool,
    pub storage: Storage,
}

/// A table or a view, with the columns that we can represent.
pub struct TableInfo {
    pub name: Name,
    pub columns: Vec<ColumnInfo>,
    pub constraints: Constraints,
}

/// What a database holds that we can represent, and remarks on the rest.
#[derive(Default)]
pub struct Catalogue {
    pub tables: Vec<TableInfo>,
    pub remarks: Vec<String>,
    /// The encoding of its text, if the bytes of that do not order as code points do.
    pub unordered_encoding: Option<String>,
}

impl TableInfo {
    /// Its keys, and the SQL types of its columns.
    pub fn typed_constraints(&self) -> Constraints {
        let declared = |column: &ColumnInfo| Some((column.name.clone(), column.declared.clone()?));
        Constraints {
            types: self.columns.iter().filter_map(declared).collect(),
            ..self.constraints.clone()
        }
    }
    pub fn schema(&self) -> Arc<Fields> {
        let field = |column: &ColumnInfo| {
            let base = Type::Base(column.base);
            (column.name.clone(), if column.is_nullable { Type::option(base) } else { base })
        };
        Arc::new(Fields::new(self.columns.iter().map(field).collect()))
    }
}

impl Catalogue {
    /// Drops each table of which no column is left, and skips each constraint that names a column
    /// which was left out or is only kept as text: the rest of a key is no key.
    pub fn prune(&mut self) {
        self.tables.retain(|table| !table.columns.is_empty());
        let mut present = HashSet::new();
        for table in &self.tables {
            for column in &table.columns {
                if !matches!(column.declared, Some(ColumnType { ty: SqlType::Opaque(_), .. })) {
                    present.insert((table.name.clone(), column.name.clone()));
                }
            }
        }
        let has_all = |table: &Name, columns: &[Name]| {
            columns.iter().all(|column| present.contains(&(table.clone(), column.clone())))
        };
        for TableInfo { name: table, constraints, .. } in &mut self.tables {
            let skipped = |name: Name, parent: Option<Name>| SkippedConstraint {
                name,
                reason: "it has a column of a type that is not supported".into(),
                columns: Vec::new(),
                is_index: parent.is_none(),
                parent,
            };
            let is_lost = |key: &mut Key| key.columns().is_none_or(|own| !has_all(table, &own));
            for key in constraints.keys.extract_if(.., is_lost) {
                constraints.skipped.push(skipped(key.name, None));
            }
            let is_lost = |key: &mut ForeignKey| {
                !has_all(table, &key.columns) || !has_all(&key.parent, &key.parent_columns)
            };
            for key in constraints.foreign_keys.extract_if(.., is_lost) {
                constraints.skipped.push(skipped(key.name, Some(key.parent)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calculus::tables::KeyKind;
    use crate::native::host::NativeHost;
    use crate::session::host::{Address, File, Host};
    use crate::support::limits::Watch;

    /// Valid on both engines. Neither gives us a key on the type `photo`.
    const SCHEMA: &str = "
        CREATE TABLE dept(id int PRIMARY KEY, name text UNIQUE);
        CREATE TABLE room(wing text, n int, PRIMARY KEY (n, wing));
        CREATE TABLE badge(n int, picture photo UNIQUE, PRIMARY KEY (n, picture));
        CREATE TABLE staff(dept int REFERENCES DEPT, w text, r int, picture photo,
                           UNIQUE (w, r), FOREIGN KEY (w, r) REFERENCES room(WING, n),
                           FOREIGN KEY (r, picture) REFERENCES badge);";

    fn assert_keys(address: Address) {
        let tables = NativeHost.connect(address, &Watch::default(), &mut drop).unwrap().tables;
        assert!(tables.iter().all(|(_, table)| !table.is_declared()));
        let of = |name: &str| tables.iter().find(|table| table.0 == name).unwrap().1.constraints();
        let names = |text: &str| text.split(' ').map(Name::from).collect::<Vec<_>>();
        let unique = |name: &str| -> Vec<_> {
            let keys = of(name).keys.iter().filter(|key| key.kind != KeyKind::Primary);
            keys.filter_map(Key::columns).collect()
        };
        assert_eq!(of("dept").primary_key(), Some(names("id")));
        assert_eq!(unique("dept"), [names("name")]);
        assert_eq!(of("room").primary_key(), Some(names("n wing")));
        assert_eq!((of("badge").keys.len(), of("badge").skipped.len()), (0, 2));
        assert_eq!(of("staff").primary_key(), None);
        assert_eq!(unique("staff"), [names("w r")]);
        let mut found = of("staff").foreign_keys.clone();
        found.sort_by_key(|key| key.parent.clone());
        let key = |columns, parent: &str, parent_columns| {
            ForeignKey::unnamed(names(columns), parent.into(), names(parent_columns))
        };
        assert_eq!(found, [key("dept", "dept", "id"), key("w r", "room", "wing n")]);
    }

    #[test]
    fn keys_come_from_sqlite() {
        let folder = tempfile::tempdir().unwrap();
        let path = &folder.path().join("a.db");
        let owner = rusqlite::Connection::open(path).unwrap();
        owner.execute_batch(&SCHEMA.replace("photo", "blob")).unwrap();
        assert_keys(Address::SqliteFile(File { path, name: "a.db" }));
    }

    #[test]
    #[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
    fn keys_come_from_postgres() {
        let url = std::env::var("TERTIUM_TEST_POSTGRES").unwrap();
        let mut owner = postgres::Client::connect(&url, postgres::NoTls).unwrap();
        owner.batch_execute("CREATE SCHEMA keys; SET search_path = keys").unwrap();
        owner.batch_execute(&SCHEMA.replace("photo", "bytea")).unwrap();
        // A constraint that was never checked says nothing of the rows.
        owner
            .batch_execute("ALTER TABLE staff ADD FOREIGN KEY (r) REFERENCES dept NOT VALID")
            .unwrap();
        assert_keys(Address::PostgresUrl(&format!("{url}&options=-c%20search_path%3Dkeys")));
    }
}
