//! The tables and views on PostgreSQL's search path, with their types and keys.

use super::Postgres;
use crate::calculus::tables::{
    ColumnType, Constraints, ForeignKey, Key, KeyKind, Size, SkippedConstraint, SqlType, Storage,
};
use crate::calculus::{Base, Name, Value};
use crate::native::db::Driver;
use crate::native::db::catalogue::{Catalogue, ColumnInfo, TableInfo};
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use std::collections::BTreeMap;
use std::sync::Arc;

/// NOT NULL binds neither the tables that inherit from this one, nor a foreign table, nor the rows
/// older than a constraint that was never validated. `underlying` follows each domain down, through
/// any other domains, to a type that is none.
const COLUMNS: &str = "
    WITH RECURSIVE family(root, member) AS (
      SELECT oid, oid FROM pg_class
      UNION SELECT root, inhrelid FROM family JOIN pg_inherits ON inhparent = member),
    nullable AS (
      SELECT DISTINCT root, attname
      FROM family JOIN pg_class m ON m.oid = member JOIN pg_attribute ON attrelid = member
      WHERE NOT attnotnull OR relkind = 'f' OR (member, attnum) IN (
        SELECT conrelid, conkey[1] FROM pg_constraint WHERE contype = 'n' AND NOT convalidated)),
    underlying(declared, base, modifier) AS (
      SELECT oid, oid, -1 FROM pg_type WHERE typtype <> 'd'
      UNION ALL SELECT d.oid, base, greatest(modifier, d.typtypmod)
      FROM underlying JOIN pg_type d ON d.typtype = 'd' AND d.typbasetype = declared)
    SELECT c.relname::text, a.attname::text, u.root IS NOT NULL, t.typname::text, t.oid::bigint,
           greatest(a.atttypmod, d.modifier), format_type(a.atttypid, a.atttypmod),
           a.attcollation IN (SELECT oid FROM pg_collation WHERE collname NOT IN ('default', 'C')),
           (SELECT collname::text FROM pg_collation
            WHERE oid = a.attcollation AND NOT collisdeterministic)
    FROM pg_class c
    JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
    LEFT JOIN nullable u ON u.root = c.oid AND u.attname = a.attname
    JOIN underlying d ON d.declared = a.atttypid
    JOIN pg_type t ON t.oid = d.base
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND pg_table_is_visible(c.oid)
      AND n.nspname NOT IN ('pg_catalog', 'information_schema')
      AND has_column_privilege(c.oid, a.attnum, 'SELECT')
    ORDER BY c.relname, a.attnum";

/// A row for each column of each key or foreign key that holds of all the rows that we would read.
/// A table's keys do not bind its children, unless those are its partitions. A foreign key to a
/// partitioned table is listed again for each partition, of which alone it does not hold. Nor does
/// one whose triggers are off, or whose parent may hide rows.
const KEYS: &str = "
    SELECT k.oid::bigint, k.contype::text, c.relname::text, a.attname::text,
           p.relname::text, b.attname::text
    FROM (
      SELECT oid, contype, conrelid, conindid, conkey, confrelid, confkey FROM pg_constraint
      WHERE contype IN ('p', 'u', 'f') AND convalidated
        AND oid NOT IN (SELECT tgconstraint FROM pg_trigger WHERE tgenabled IN ('D', 'R'))
      UNION ALL
      SELECT indexrelid, 'u', indrelid, indexrelid, (indkey::int2[])[0:indnkeyatts - 1], 0, NULL
      FROM pg_index WHERE indisunique AND indexprs IS NULL AND indpred IS NULL
        AND indexrelid NOT IN (SELECT conindid FROM pg_constraint WHERE contype <> 'f')) k
    JOIN pg_class c ON c.oid = k.conrelid
    JOIN pg_index i ON i.indexrelid = k.conindid AND i.indisvalid
    CROSS JOIN LATERAL generate_subscripts(k.conkey, 1) AS n
    JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = k.conkey[n]
    LEFT JOIN pg_class p ON p.oid = k.confrelid
    LEFT JOIN pg_attribute b ON b.attrelid = p.oid AND b.attnum = k.confkey[n]
    WHERE p.relrowsecurity IS NOT TRUE AND pg_table_is_visible(c.oid)
      AND (c.relkind = 'p' OR c.oid NOT IN (SELECT inhparent FROM pg_inherits))
      AND (p.oid IS NULL OR pg_table_is_visible(p.oid) AND p.oid NOT IN (
        SELECT inhrelid FROM pg_inherits JOIN pg_class ON oid = inhparent WHERE relkind = 'p'))
    ORDER BY k.oid, n";

/// What else each table asks of its rows: a name, and a condition on one row, or null for a
/// constraint on several that is no plain key.
const CONDITIONS: &str = r"
    WITH RECURSIVE domains(attrelid, attname, oid) AS (
      SELECT attrelid, attname, atttypid FROM pg_attribute WHERE attnum > 0 AND NOT attisdropped
      UNION ALL SELECT attrelid, attname, typbasetype
      FROM domains JOIN pg_type USING (oid) WHERE typtype = 'd'),
    conditions(oid, name, condition) AS (
      SELECT conrelid, conname, pg_get_expr(conbin, conrelid) FROM pg_constraint
      WHERE contype IN ('c', 'x') AND convalidated AND conrelid <> 0
      UNION ALL SELECT attrelid, conname,
        regexp_replace(pg_get_expr(conbin, 0), '\mVALUE\M', quote_ident(attname), 'g')
      FROM domains d JOIN pg_constraint ON contypid = d.oid AND contype = 'c' AND convalidated
      UNION ALL SELECT attrelid, typname, format('%I IS NOT NULL', attname)
      FROM domains JOIN pg_type USING (oid) WHERE typnotnull
      UNION ALL SELECT indrelid, relname, NULL FROM pg_index JOIN pg_class ON oid = indexrelid
      WHERE indisunique AND (num_nonnulls(indexprs, indpred) > 0
        OR pg_get_indexdef(oid) LIKE '% NULLS NOT DISTINCT%')
      UNION ALL SELECT oid, '', coalesce(pg_get_partition_constraintdef(oid), 'true')
      FROM pg_class WHERE relispartition AND relkind IN ('r', 'p')
      UNION ALL SELECT inhparent, '',
        string_agg(coalesce(pg_get_partition_constraintdef(inhrelid), 'true'), ' OR ')
      FROM pg_inherits JOIN pg_partitioned_table ON partrelid = inhparent AND partstrat <> 'h'
      GROUP BY inhparent)
    SELECT relname::text, name::text, condition FROM conditions JOIN pg_class USING (oid)
    WHERE pg_table_is_visible(oid) ORDER BY 1, 2, 3";

const VIEWS: &str =
    "SELECT relname::text FROM pg_class WHERE relkind IN ('v', 'm') AND pg_table_is_visible(oid)";

const GENERATED: &str = "
    SELECT relname::text, attname::text, pg_get_expr(adbin, adrelid)
    FROM pg_attrdef JOIN pg_attribute ON (attrelid, attnum) = (adrelid, adnum)
    JOIN pg_class c ON c.oid = adrelid WHERE attgenerated <> '' AND pg_table_is_visible(c.oid)";

/// An enum without labels has one row, with a null.
const LABELS: &str = "
    SELECT t.oid::bigint, enumlabel::text
    FROM pg_type t LEFT JOIN pg_enum ON enumtypid = t.oid
    WHERE t.typtype = 'e' ORDER BY t.oid, enumsortorder";

/// The labels of each enum in their order, by the number of its type.
type Enums = BTreeMap<i64, Arc<[Name]>>;

/// A row of [`COLUMNS`].
struct Column<'a> {
    table: &'a str,
    name: &'a str,
    is_nullable: bool,
    /// The type under any domains, such as `int4`.
    base_type: &'a str,
    base_type_number: i64,
    /// The sizes after the type's name, packed into one number; -1 if there are none.
    modifier: i64,
    /// The type as the user declared it.
    declared_type: &'a str,
    has_own_collation: bool,
    /// The name of that collation, if texts that differ can be equal in it.
    nondeterministic_collation: Option<&'a str>,
}

impl Column<'_> {
    const TYPES: [Base; 9] = {
        use Base::{Bool, Int, String};
        [String, String, Bool, String, Int, Int, String, Bool, String]
    };

    fn new(row: &[Value]) -> Result<Column<'_>> {
        Ok(Column {
            table: row[0].as_str()?,
            name: row[1].as_str()?,
            is_nullable: row[2].holds()?,
            base_type: row[3].as_str()?,
            base_type_number: row[4].as_int()?,
            modifier: row[5].as_int()?,
            declared_type: row[6].as_str()?,
            has_own_collation: row[7].holds()?,
            nondeterministic_collation: (!row[8].is_null()).then(|| row[8].as_str()).transpose()?,
        })
    }

    fn size(&self) -> Size {
        // Where a value's length varies, the modifier counts the four bytes that hold it.
        let packed = self.modifier - 4;
        match (self.base_type, u32::try_from(packed), u32::try_from(self.modifier)) {
            ("varchar" | "bpchar", Ok(length), _) => Size::Length(length),
            // The scale has eleven bits, and may be negative.
            ("numeric", Ok(_), _) => {
                Size::Digits { precision: packed >> 16, scale: ((packed & 0x7ff) ^ 0x400) - 0x400 }
            }
            ("timestamp" | "timestamptz" | "time", _, Ok(places)) => Size::Places(places),
            _ => Size::Any,
        }
    }

    fn our_type(&self, enums: &Enums) -> ColumnType {
        let size = self.size();
        let ty = match (self.base_type, size) {
            _ if let Some(labels) = enums.get(&self.base_type_number) => {
                SqlType::Enum(labels.clone())
            }
            _ if let Some(name) = self.nondeterministic_collation => {
                SqlType::Opaque(format!("the collation {name}").into())
            }
            ("bool", _) => SqlType::Boolean,
            ("int2", _) => SqlType::SmallInt,
            ("int4", _) => SqlType::Integer,
            ("int8", _) => SqlType::BigInt,
            ("float4", _) => SqlType::Real,
            ("float8", _) => SqlType::Double,
            ("numeric", _) => SqlType::Numeric,
            ("bpchar", Size::Length(length)) => SqlType::Char(length),
            ("varchar", _) => SqlType::Varchar,
            ("text" | "bpchar" | "name", _) => SqlType::Text,
            ("uuid", _) => SqlType::Uuid,
            ("date", _) => SqlType::Date,
            ("timestamp", _) => SqlType::Timestamp,
            ("timestamptz", _) => SqlType::TimestampTz,
            ("time", _) => SqlType::Time,
            ("interval", _) => SqlType::Interval,
            _ => SqlType::Opaque(format!("the type {}", self.declared_type).into()),
        };
        ColumnType { ty, size }
    }

    /// How it is read as a value of `ty`.
    fn storage(&self, ty: &SqlType) -> Storage {
        match self.base_type {
            "int2" | "int4" => Storage::Narrow,
            // By way of text, 0.1 stays 0.1.
            "float4" => Storage::Converted("$1::text::float8"),
            "timestamptz" => Storage::Converted("($1 AT TIME ZONE 'UTC')"),
            // A column's own collation may take "a" for "A", and clashes with another's. This
            // sheds it, where COLLATE would clash with the one that orders strings.
            "text" | "varchar" | "bpchar" | "citext" if self.has_own_collation => {
                Storage::Converted("textin(textout($1::text))")
            }
            "text" | "varchar" => Storage::Exact,
            // A cast to text may differ from what psql shows, as for an `inet`.
            _ if matches!(ty, SqlType::Opaque(_)) => {
                Storage::Converted("CASE WHEN num_nulls($1) = 0 THEN concat($1) END")
            }
            _ if ty.base() == Some(Base::String) => Storage::Converted("$1::text"),
            _ => Storage::Exact,
        }
    }
}

fn enums(server: &mut Postgres, watch: &Watch) -> Result<Enums> {
    let rows = server.rows(LABELS, &[Base::Int, Base::String], watch)?;
    let mut enums = Enums::new();
    for own in rows.chunk_by(|a, b| a[0] == b[0]) {
        let labels =
            own.iter().filter(|row| !row[1].is_null()).map(|row| row[1].as_str().map(Name::from));
        enums.insert(own[0][0].as_int()?, labels.collect::<Result<_>>()?);
    }
    Ok(enums)
}

pub fn read(server: &mut Postgres, watch: &Watch) -> Result<Catalogue> {
    // The limit on the size of a result is for the user's queries.
    let watch = &Watch { result_size: usize::MAX, ..watch.clone() };
    let mut catalogue = Catalogue::default();
    for row in server.rows("SELECT current_setting('server_encoding')", &[Base::String], watch)? {
        match row[0].as_str()? {
            "UTF8" | "LATIN1" => {}
            "SQL_ASCII" => catalogue.remarks.push(
                "the encoding is SQL_ASCII, so `:remote` counts a string's bytes, not its \
                 characters"
                    .into(),
            ),
            other => catalogue.unordered_encoding = Some(other.into()),
        }
    }
    let enums = enums(server, watch)?;
    for row in server.rows(COLUMNS, &Column::TYPES, watch)? {
        let column = Column::new(&row)?;
        let Column { table, name, is_nullable, .. } = column;
        let ty = column.our_type(&enums);
        let base = ty.base().ok_or_else(|| Error::internal("a column has no base type"))?;
        let (storage, declared) = (column.storage(&ty.ty), Some(ty));
        let info = ColumnInfo { name: name.into(), base, declared, is_nullable, storage };
        match catalogue.tables.last_mut() {
            Some(last) if last.name == table => last.columns.push(info),
            _ => catalogue.tables.push(TableInfo {
                name: table.into(),
                columns: vec![info],
                constraints: Constraints::default(),
            }),
        }
    }
    let mut constraints = constraints(server, watch)?;
    for table in &mut catalogue.tables {
        if let Some(found) = constraints.remove(&table.name) {
            table.constraints = found;
        }
    }
    Ok(catalogue)
}

/// Each table's constraints.
fn constraints(server: &mut Postgres, watch: &Watch) -> Result<BTreeMap<Name, Constraints>> {
    use Base::{Int, String};
    let rows = server.rows(KEYS, &[Int, String, String, String, String, String], watch)?;
    let mut all: BTreeMap<Name, Constraints> = BTreeMap::new();
    for key in rows.chunk_by(|a, b| a[0] == b[0]) {
        let name = |cell: &Value| cell.as_str().map(Name::from);
        let names =
            |index: usize| key.iter().map(|row| name(&row[index])).collect::<Result<Vec<_>>>();
        let kind = key[0][1].as_str()?;
        let table = name(&key[0][2])?;
        let columns = names(3)?;

        let constraints = all.entry(table).or_default();
        match kind {
            "p" => constraints.keys.push(Key::unnamed(KeyKind::Primary, columns)),
            "u" => constraints.keys.push(Key::unnamed(KeyKind::Unique, columns)),
            "f" => constraints.foreign_keys.push(ForeignKey::unnamed(
                columns,
                name(&key[0][4])?,
                names(5)?,
            )),
            other => return Err(Error::internal(format!("a constraint has the kind {other}"))),
        }
    }
    for row in server.rows(VIEWS, &[String], watch)? {
        all.entry(row[0].as_str()?.into()).or_default().is_view = true;
    }
    for row in server.rows(GENERATED, &[String, String, String], watch)? {
        let own = all.entry(row[0].as_str()?.into()).or_default();
        own.remote_generated.push((row[1].as_str()?.into(), row[2].as_str()?.into()));
    }
    for row in server.rows(CONDITIONS, &[String, String, String], watch)? {
        let (own, name) =
            (all.entry(row[0].as_str()?.into()).or_default(), row[1].as_str()?.into());
        match &row[2] {
            Value::Null => own.skipped.push(SkippedConstraint::remote_index(name)),
            condition => own.remote_checks.push((name, condition.as_str()?.into())),
        }
    }
    Ok(all)
}
