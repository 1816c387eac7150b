//! A SQLite file's tables and views, with their types and keys.

use super::{NO_TIMESTAMP, qualified, quoted};
use crate::calculus::syntax::lex;
use crate::calculus::tables::{
    ColumnType, Constraints, ForeignKey, Key, KeyKind, Size, SkippedConstraint, SqlType, Storage,
};
use crate::calculus::{Base, Name};
use crate::native::db::catalogue::{Catalogue, ColumnInfo, TableInfo};
use crate::support::error::{Cause, Error, Result, attempt};
use crate::support::limits::Watch;
use rusqlite::{Connection, Params, Row};
use std::collections::HashMap;

/// A column whose declaration gives no type takes that of so many of its cells.
const SAMPLE_SIZE: usize = 10_000;

const RELATIONS: &str = r"
    SELECT name, type = 'view' FROM sqlite_schema
    WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY name";

/// A primary key cannot be null only if it is the rowid, which is the key that has no index.
const COLUMNS: &str = r#"
    SELECT name, upper(type),
           NOT "notnull" AND (pk = 0 OR 'pk' IN (SELECT origin FROM pragma_index_list(?1)))
    FROM pragma_table_xinfo(?1) WHERE hidden <> 1"#;

const PRIMARY_KEY: &str = "SELECT name FROM pragma_table_xinfo(?) WHERE pk > 0 ORDER BY pk";

/// Each with whether it is a plain key: one on every row, and without an expression.
const UNIQUE_INDEXES: &str = r#"
    SELECT i.name, NOT partial AND NOT EXISTS (SELECT 1 FROM pragma_index_info(i.name) WHERE cid < 0)
    FROM pragma_index_list(?) AS i WHERE "unique" AND origin <> 'pk' ORDER BY 1"#;

const GENERATED: &str = "SELECT name FROM pragma_table_xinfo(?) WHERE hidden > 1";

const DECLARATION: &str = "SELECT sql FROM sqlite_schema WHERE type = 'table' AND name = ?";

const INDEX_COLUMNS: &str = "SELECT name FROM pragma_index_info(?) ORDER BY seqno";

/// Those that the rows keep. SQLite enforces none unless it is asked to.
const FOREIGN_KEYS: &str = r#"
    SELECT DISTINCT id, "table" FROM pragma_foreign_key_list(?1)
    WHERE id NOT IN (SELECT fkid FROM pragma_foreign_key_check(?1)) ORDER BY 1"#;

/// A `REFERENCES` that names no columns means the parent's primary key.
const FOREIGN_KEY_COLUMNS: &str = r#"
    SELECT k."from", (SELECT c.name FROM pragma_table_xinfo(k."table") AS c
                      WHERE coalesce(c.name = k."to" COLLATE NOCASE, c.pk = k.seq + 1))
    FROM pragma_foreign_key_list(?) AS k WHERE k.id = ? ORDER BY k.seq"#;

/// A table or a view.
struct Relation {
    name: String,
    is_view: bool,
}

/// The rows of a query, each as a tuple.
fn rows<T>(connection: &Connection, sql: &str, parameters: impl Params) -> Result<Vec<T>>
where
    T: for<'a> TryFrom<&'a Row<'a>, Error = rusqlite::Error>,
{
    let mut statement = connection.prepare(sql)?;
    let rows = statement.query_map(parameters, |row| T::try_from(row))?;
    Ok(rows.collect::<Result<_, _>>()?)
}

fn names(connection: &Connection, sql: &str, parameters: impl Params) -> Result<Vec<Name>> {
    let found: Vec<(String,)> = rows(connection, sql, parameters)?;
    Ok(found.into_iter().map(|(name,)| name.into()).collect())
}

pub fn read(connection: &Connection, watch: &Watch) -> Result<Catalogue> {
    let mut catalogue = Catalogue::default();
    for (name, is_view) in rows(connection, RELATIONS, [])? {
        watch.poll()?;
        let relation = Relation { name, is_view };
        match table(connection, &relation, &mut catalogue.remarks) {
            Ok(table) => catalogue.tables.push(table),
            // Such as a view that calls a function which only its own program has.
            Err(error) if error.cause == Cause::Input => {
                catalogue.remarks.push(format!("`{}` is left out: {error}", relation.name));
            }
            Err(error) => return Err(error),
        }
    }
    respell_parents(&mut catalogue.tables);
    let encoding: String = connection.query_row("PRAGMA encoding", [], |row| row.get(0))?;
    if encoding != "UTF-8" {
        catalogue.unordered_encoding = Some(encoding);
    }
    Ok(catalogue)
}

/// `REFERENCES` may spell a table's name in another case.
fn respell_parents(tables: &mut [TableInfo]) {
    let spellings: HashMap<String, Name> =
        tables.iter().map(|table| (table.name.to_ascii_lowercase(), table.name.clone())).collect();
    for key in tables.iter_mut().flat_map(|table| &mut table.constraints.foreign_keys) {
        if let Some(spelling) = spellings.get(&key.parent.to_ascii_lowercase()) {
            key.parent = spelling.clone();
        }
    }
}

fn table(
    connection: &Connection,
    relation: &Relation,
    remarks: &mut Vec<String>,
) -> Result<TableInfo> {
    let mut columns = Vec::new();
    let declarations: Vec<(String, String, bool)> = rows(connection, COLUMNS, [&relation.name])?;
    for (column, declared, is_nullable) in declarations {
        let Some((base, storage)) = column_type(connection, relation, &column, &declared)? else {
            let why = if declared.is_empty() {
                "it has no one type".into()
            } else {
                format!("its type is {declared}")
            };
            remarks.push(format!("`{}.{column}` is left out: {why}", relation.name));
            continue;
        };
        let declared = match base {
            Base::Decimal => Some(numeric(&declared)),
            Base::String if let Some(name) = collation(connection, relation, &column)? => {
                let shown = format!("`{}.{column}`", relation.name);
                remarks.push(format!("{shown} is kept as text, and cannot be compared by {name}"));
                Some(SqlType::Opaque(name.into()).into())
            }
            _ => None,
        };
        columns.push(ColumnInfo { name: column.into(), base, declared, is_nullable, storage });
    }
    let constraints = constraints(connection, &relation.name)?;
    let mut table = TableInfo { name: Name::from(&relation.name), columns, constraints };
    table.constraints.is_view = relation.is_view;
    if has_null_key(connection, &table)? {
        for key in &mut table.constraints.keys {
            key.kind = KeyKind::Unique;
        }
    }
    Ok(table)
}

/// `None` for a column that has no type of ours. `declared` is in upper case.
fn column_type(
    connection: &Connection,
    relation: &Relation,
    column: &str,
    declared: &str,
) -> Result<Option<(Base, Storage)>> {
    // The casts give a column the affinity of its type, and shed a collation such as NOCASE.
    let cast_to_float = (Base::Float, Storage::Converted("CAST($1 AS REAL)"));
    let cast_to_string = (Base::String, Storage::Converted("(CAST($1 AS TEXT) COLLATE BINARY)"));
    let text_storage = || -> Result<Storage> {
        let is_plain = !relation.is_view && collation(connection, relation, column)?.is_none();
        Ok(if is_plain { Storage::Exact } else { cast_to_string.1 })
    };
    let has = |words: &[&str]| words.iter().any(|word| declared.contains(word));
    Ok(if declared == "DATE" {
        Some((Base::Date, Storage::Exact))
    } else if has(&["BOOL"]) {
        Some((Base::Bool, Storage::Exact))
    } else if has(&["INT"]) {
        Some((Base::Int, Storage::Exact))
    } else if has(&["CHAR", "CLOB", "TEXT"]) {
        Some((Base::String, text_storage()?))
    } else if has(&["REAL", "FLOA", "DOUB"]) {
        Some((Base::Float, Storage::Exact))
    } else if has(&["NUMERIC", "DECIMAL"]) {
        Some((Base::Decimal, cast_to_float.1))
    } else if has(&["DATETIME", "TIMESTAMP"]) && has_only_timestamps(connection, relation, column)?
    {
        Some((Base::Timestamp, text_storage()?))
    } else if has(&["BLOB"]) && !relation.is_view {
        // In a view, SQLite also says BLOB of a column that has no declared type.
        None
    } else {
        let sample = format!(
            "SELECT DISTINCT class FROM (SELECT typeof({}) AS class FROM {} AS r LIMIT {SAMPLE_SIZE})
             WHERE class <> 'null' ORDER BY 1",
            qualified(column),
            quoted(&relation.name)
        );
        let classes = names(connection, &sample, [])?;
        match classes.iter().map(Name::as_str).collect::<Vec<_>>()[..] {
            ["integer"] => Some((Base::Int, Storage::Exact)),
            ["real"] | ["integer", "real"] => Some(cast_to_float),
            ["text"] | [] => Some(cast_to_string),
            _ => None,
        }
    })
}

/// The column's collation, unless that is BINARY. SQLite does not list it, but a union of the column
/// merges texts by it.
fn collation(
    connection: &Connection,
    relation: &Relation,
    column: &str,
) -> Result<Option<&'static str>> {
    let (column, table) = (qualified(column), quoted(&relation.name));
    let sql =
        format!("SELECT {column} FROM {table} AS r WHERE 0 UNION VALUES ('a') UNION VALUES (?)");
    for (twin, name) in [("A", "the collation NOCASE"), ("a ", "the collation RTRIM")] {
        match attempt(names(connection, &sql, [twin]))? {
            None => return Ok(Some("a collation that only its own program has")),
            Some(texts) if texts.len() == 1 => return Ok(Some(name)),
            Some(_) => {}
        }
    }
    Ok(None)
}

/// The type that is declared as `NUMERIC`, `DECIMAL(10, 2)` or the like.
fn numeric(declared: &str) -> ColumnType {
    let sizes = || {
        let (precision, scale) = declared.split_once('(')?.1.strip_suffix(')')?.split_once(',')?;
        let size = |text: &str| text.trim().parse::<u8>().ok().map(i64::from);
        Some(Size::Digits { precision: size(precision)?, scale: size(scale)? })
    };
    ColumnType { ty: SqlType::Numeric, size: sizes().unwrap_or(Size::Any) }
}

fn has_only_timestamps(connection: &Connection, relation: &Relation, column: &str) -> Result<bool> {
    let is_other = NO_TIMESTAMP.replace("$1", &qualified(column));
    let sql = format!("SELECT 1 FROM {} AS r WHERE {is_other}", quoted(&relation.name));
    Ok(!connection.prepare(&sql)?.exists([])?)
}

fn constraints(connection: &Connection, table: &str) -> Result<Constraints> {
    let mut constraints = Constraints::default();
    let key = names(connection, PRIMARY_KEY, [table])?;
    if !key.is_empty() {
        constraints.keys.push(Key::unnamed(KeyKind::Primary, key));
    }
    for (sql,) in rows::<(String,)>(connection, DECLARATION, [table])? {
        constraints.remote_checks = checks(&sql);
    }
    for column in names(connection, GENERATED, [table])? {
        let error = Error::unsupported("a generated column of SQLite");
        constraints.skipped.push(SkippedConstraint::unread(column, error, Vec::new()));
    }
    for (index, is_plain) in rows::<(String, bool)>(connection, UNIQUE_INDEXES, [table])? {
        if !is_plain {
            constraints.skipped.push(SkippedConstraint::remote_index(index.into()));
            continue;
        }
        let columns = names(connection, INDEX_COLUMNS, [index.as_str()])?;
        constraints.keys.push(Key::unnamed(KeyKind::Unique, columns));
    }
    // SQLite cannot check the references of a table that has one to columns which are no key.
    let kept = attempt(rows::<(i64, String)>(connection, FOREIGN_KEYS, [table]))?;
    for (id, parent) in kept.unwrap_or_default() {
        let pairs: Vec<(String, Option<String>)> =
            rows(connection, FOREIGN_KEY_COLUMNS, (table, id))?;
        let columns = pairs.iter().map(|(column, _)| Name::from(column)).collect();
        let parent_columns = pairs.iter().map(|(_, column)| column.as_ref().map(Name::from));
        // SQLite accepts a reference to a table or a column that is not there.
        if let Some(parent_columns) = parent_columns.collect() {
            let parent = parent.into();
            constraints.foreign_keys.push(ForeignKey::unnamed(columns, parent, parent_columns));
        }
    }
    Ok(constraints)
}

/// The conditions of the `CHECK`s in a `CREATE TABLE`, which SQLite lists nowhere else.
fn checks(declaration: &str) -> Vec<(Name, String)> {
    let (mut tokens, mut found) = (lex::code(declaration), Vec::new());
    while let Some(word) = tokens.find(|token| token.is("check")) {
        let mut depth = 0;
        let last = tokens.find(|token| {
            depth += i32::from(token.is("(")) - i32::from(token.is(")"));
            depth == 0
        });
        let condition = last.map(|last| &declaration[word.span.end..last.span.end]);
        found.extend(condition.map(|condition| (Name::default(), condition.trim().into())));
    }
    found
}

/// Whether some row has a null in its primary key. SQLite allows any number of those, and the key
/// then no longer tells rows apart.
pub fn has_null_key(connection: &Connection, table: &TableInfo) -> Result<bool> {
    let Some(key) = table.constraints.primary_key() else { return Ok(false) };
    for column in &table.columns {
        if column.is_nullable && key.contains(&column.name) {
            let (table, column) = (quoted(&table.name), qualified(&column.name));
            let sql = format!("SELECT 1 FROM {table} AS r WHERE {column} IS NULL");
            if connection.prepare(&sql)?.exists([])? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
