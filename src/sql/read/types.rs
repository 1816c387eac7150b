//! SQL's names for types, as `CREATE TABLE` and `CAST` have them.

use super::Reader;
use crate::calculus::Base;
use crate::calculus::tables::{ColumnType, Dump, Size, SqlType};
use crate::support::error::{Error, Result};
use sqlparser::ast::DataType;

/// PostgreSQL's limits on `varchar(n)` and on `numeric(p, s)`.
const LONGEST: i64 = 10 << 20;
const MOST_DIGITS: i64 = 1_000;

/// Some of the names are SQLite's or another engine's, since coursework has those too.
fn named(name: &str) -> Option<SqlType> {
    Some(match name {
        "smallint" | "int2" | "smallserial" | "serial2" => SqlType::SmallInt,
        "int" | "integer" | "tinyint" | "mediumint" | "int4" | "serial" | "serial4" => {
            SqlType::Integer
        }
        "signed" => SqlType::WideInteger,
        "bigint" | "int8" | "bigserial" | "serial8" => SqlType::BigInt,
        "real" | "float4" => SqlType::Real,
        "float" | "float8" | "double" | "double precision" => SqlType::Double,
        "numeric" | "decimal" | "dec" | "number" => SqlType::Numeric,
        "text" | "string" | "clob" | "ntext" | "name" => SqlType::Text,
        "tinytext" | "mediumtext" | "longtext" => SqlType::Text,
        "uuid" => SqlType::Uuid,
        "varchar" | "character varying" | "char varying" | "nvarchar" | "varchar2" => {
            SqlType::Varchar
        }
        "char" | "character" | "nchar" => SqlType::Char(1),
        "bpchar" => SqlType::Padded,
        "bool" | "boolean" => SqlType::Boolean,
        "date" => SqlType::Date,
        "timestamp" | "timestamp without time zone" | "datetime" => SqlType::Timestamp,
        "timestamptz" | "timestamp with time zone" => SqlType::TimestampTz,
        "time" | "time without time zone" => SqlType::Time,
        "interval" => SqlType::Interval,
        _ => return None,
    })
}

/// `None` if the type cannot have these sizes.
fn sized(ty: SqlType, sizes: &[i64]) -> Option<ColumnType> {
    let size = match (&ty, sizes) {
        (_, []) => return Some(ty.into()),
        (SqlType::Char(_) | SqlType::Padded, &[length @ 1..=LONGEST]) => {
            return Some(SqlType::Char(length as u32).into());
        }
        (SqlType::Varchar | SqlType::Text, &[length @ 1..=LONGEST]) => Size::Length(length as u32),
        (SqlType::Numeric, &[precision @ 1..=MOST_DIGITS]) => Size::Digits { precision, scale: 0 },
        (SqlType::Numeric, &[precision @ 1..=MOST_DIGITS, scale]) if scale.abs() <= MOST_DIGITS => {
            Size::Digits { precision, scale }
        }
        (SqlType::Timestamp | SqlType::TimestampTz | SqlType::Time, &[places @ 0..=9]) => {
            Size::Places(places as u32)
        }
        // `float(24)` counts bits.
        (SqlType::Double, [1..=24]) => return Some(SqlType::Real.into()),
        // MySQL's `int(11)` and `float(7, 2)` give a width for display.
        _ if matches!(ty.base(), Some(Base::Int | Base::Float)) => Size::Any,
        _ => return None,
    };
    Some(ColumnType { ty, size })
}

impl Reader<'_> {
    /// `None` for a type that we do not have.
    pub fn column_type(&self, written: &DataType) -> Result<Option<ColumnType>> {
        if let DataType::Custom(name, _) = written
            && let Some(own) = self.declared_type_named(name)?
            && let Some(declared) = self.scope.types.get(&own)
        {
            return Ok(Some(declared.clone()));
        }
        // The size may stand in the middle of a name: `timestamp(3) with time zone`.
        let text = written.to_string().to_lowercase().replace('"', "");
        let (start, rest) = text.split_once('(').unwrap_or((&text, ")"));
        let (sizes, end) = rest.split_once(')').unwrap_or((rest, ""));
        let name = format!("{start}{end}");
        let Some(ty) = named(name.trim_start_matches("pg_catalog.").trim_end_matches(" unsigned"))
        else {
            return Ok(None);
        };
        // `varchar(max)` has no size, and `varchar(20 char)` the first of its words.
        let sizes: Vec<i64> =
            sizes.split([',', ' ']).filter_map(|size| size.parse().ok()).collect();
        match sized(ty, &sizes) {
            // SQLite's numbers all have 64 bits, and it lets a `uuid` be any text.
            Some(ColumnType { ty, size: _ })
                if (self.scope.dump == Some(Dump::Sqlite) || name.ends_with(" unsigned"))
                    && let (Some(_), Some(base)) = (ty.narrowing(), ty.base()) =>
            {
                Ok(Some(SqlType::of_base(base).into()))
            }
            Some(ty) => Ok(Some(ty)),
            None => Err(Error::new(format!("the type {written} cannot have that size"))),
        }
    }
}
