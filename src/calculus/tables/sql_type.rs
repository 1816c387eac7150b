//! SQL's types. They are finer than the calculus's: `integer` and `bigint` are both held as `int`,
//! yet their sums divide differently.
//!
//! To add one, add a variant. The compiler then asks for its base type and its rank among the
//! numbers; `sql/read/types.rs` gives it a name, and `sql/read/casts.rs` its casts.

use crate::calculus::{Base, Name, Prim, Type};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SqlType {
    SmallInt,
    Integer,
    /// The `integer` of a file, of a term or of SQLite. It has 64 bits, yet its sum is no `numeric`.
    WideInteger,
    BigInt,
    Numeric,
    /// Held as [`real`](crate::calculus::real) says.
    Real,
    Double,
    Text,
    Varchar,
    /// `char(n)`. It is held without its trailing blanks, which no comparison minds.
    Char(u32),
    /// A `char` of no one length, as a `CASE` of several gives. It is held with its blanks.
    Padded,
    /// Text that is one of these labels, and is ordered as they are listed.
    Enum(Arc<[Name]>),
    /// Held in its standard spelling, which orders as it does.
    Uuid,
    /// A type that we lack, by its name. Its values are kept as text, which nothing may look into.
    Opaque(Name),
    Boolean,
    Date,
    Timestamp,
    /// Held in UTC.
    TimestampTz,
    Time,
    Interval,
    /// The type of a bare `NULL`, which fits wherever a value does.
    Null,
    /// A quoted constant, whose type its context decides: `'1'` is a number in `x + '1'`.
    /// PostgreSQL calls this type `unknown`.
    Quoted,
    /// A row as it is written, `(1, 'a')`. It is compared cell by cell, in three-valued logic.
    Row(Arc<[(Name, SqlType)]>),
    /// A row as one value, such as a whole row of a table. Inside it, null equals null.
    Composite(Arc<[(Name, SqlType)]>),
    /// A stored column of records, such as JSON's objects.
    Record(Arc<[(Name, SqlType)]>),
    /// A column of sets, which SQL can only pass along.
    Nested,
}

impl SqlType {
    pub fn row(fields: impl IntoIterator<Item = (Name, SqlType)>) -> SqlType {
        SqlType::Row(fields.into_iter().collect())
    }

    /// The type of a column that was not declared in SQL.
    pub fn of_base(base: Base) -> SqlType {
        match base {
            Base::Bool => SqlType::Boolean,
            Base::Int => SqlType::WideInteger,
            Base::Float => SqlType::Double,
            Base::String => SqlType::Text,
            Base::Date => SqlType::Date,
            Base::Decimal => SqlType::Numeric,
            Base::Timestamp => SqlType::Timestamp,
            Base::Time => SqlType::Time,
            Base::Interval => SqlType::Interval,
        }
    }

    /// How SQL sees a type of null mode.
    pub fn of(ty: &Type) -> SqlType {
        match (ty.scalar(), ty.fields()) {
            (Some(base), _) => SqlType::of_base(base),
            (None, Some(fields)) => {
                let fields = fields.iter().map(|(label, ty)| (label.clone(), SqlType::of(ty)));
                SqlType::Record(fields.collect())
            }
            (None, None) => SqlType::Nested,
        }
    }

    /// The base type that holds its values.
    pub fn base(&self) -> Option<Base> {
        match self {
            SqlType::SmallInt | SqlType::Integer => Some(Base::Int),
            SqlType::WideInteger | SqlType::BigInt => Some(Base::Int),
            SqlType::Numeric => Some(Base::Decimal),
            SqlType::Real | SqlType::Double => Some(Base::Float),
            SqlType::Uuid | SqlType::Opaque(_) => Some(Base::String),
            SqlType::Text | SqlType::Quoted | SqlType::Enum(_) => Some(Base::String),
            SqlType::Varchar | SqlType::Char(_) | SqlType::Padded => Some(Base::String),
            SqlType::Boolean => Some(Base::Bool),
            SqlType::Date => Some(Base::Date),
            SqlType::Timestamp | SqlType::TimestampTz => Some(Base::Timestamp),
            SqlType::Time => Some(Base::Time),
            SqlType::Interval => Some(Base::Interval),
            SqlType::Null
            | SqlType::Row(_)
            | SqlType::Composite(_)
            | SqlType::Record(_)
            | SqlType::Nested => None,
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            SqlType::SmallInt => "smallint",
            SqlType::Integer | SqlType::WideInteger => "integer",
            SqlType::BigInt => "bigint",
            SqlType::Numeric => "numeric",
            SqlType::Double => "double precision",
            SqlType::Real => "real",
            SqlType::Text | SqlType::Quoted | SqlType::Opaque(_) => "text",
            SqlType::Uuid => "uuid",
            SqlType::Char(_) | SqlType::Padded => "char",
            SqlType::Varchar => "varchar",
            SqlType::Enum(_) => "an enum",
            SqlType::Boolean => "boolean",
            SqlType::Date => "date",
            SqlType::Timestamp => "timestamp",
            SqlType::TimestampTz => "timestamptz",
            SqlType::Time => "time",
            SqlType::Interval => "interval",
            SqlType::Null => "null",
            SqlType::Row(_) | SqlType::Composite(_) | SqlType::Record(_) => "a row",
            SqlType::Nested => "a collection or a sum",
        }
    }

    /// A value is converted, without a cast, to any type of its family that has a higher rank.
    fn rank(&self) -> Option<(Family, u8)> {
        Some(match self {
            SqlType::SmallInt => (Family::Number, 0),
            SqlType::Integer => (Family::Number, 1),
            SqlType::WideInteger => (Family::Number, 2),
            SqlType::BigInt => (Family::Number, 3),
            SqlType::Numeric => (Family::Number, 4),
            SqlType::Real => (Family::Number, 5),
            SqlType::Double => (Family::Number, 6),
            // Each converts to each other, so the first of several decides.
            SqlType::Char(_) | SqlType::Padded | SqlType::Varchar | SqlType::Text => {
                (Family::Text, 0)
            }
            SqlType::Date => (Family::Instant, 0),
            SqlType::Timestamp => (Family::Instant, 1),
            SqlType::TimestampTz => (Family::Instant, 2),
            SqlType::Enum(_) | SqlType::Boolean | SqlType::Time | SqlType::Interval => return None,
            SqlType::Null | SqlType::Quoted | SqlType::Nested => return None,
            SqlType::Uuid | SqlType::Opaque(_) => return None,
            SqlType::Row(_) | SqlType::Composite(_) | SqlType::Record(_) => return None,
        })
    }

    pub fn family(&self) -> Option<Family> {
        self.rank().map(|(family, _)| family)
    }

    pub fn is_number(&self) -> bool {
        self.family() == Some(Family::Number)
    }

    pub fn is_int(&self) -> bool {
        self.base() == Some(Base::Int)
    }

    pub fn is_char(&self) -> bool {
        matches!(self, SqlType::Char(_) | SqlType::Padded)
    }

    /// What rounds or checks a value of its base type, if not all of those are of this type.
    pub fn narrowing(&self) -> Option<Prim> {
        match self {
            SqlType::SmallInt => Some(Prim::AsSmallint),
            SqlType::Integer => Some(Prim::AsInteger),
            SqlType::Real => Some(Prim::ToReal),
            SqlType::Uuid => Some(Prim::ToUuid),
            _ => None,
        }
    }

    /// The type at which an operator takes values of these types. Unlike in a `CASE`, a `real`
    /// beside any other number is a double.
    pub fn of_operands(&self, other: &SqlType) -> SqlType {
        match SqlType::common([self, other]) {
            SqlType::Real if self != other && self.is_number() && other.is_number() => {
                SqlType::Double
            }
            common => common,
        }
    }

    pub fn fields(&self) -> Option<&[(Name, SqlType)]> {
        match self {
            SqlType::Row(fields) | SqlType::Composite(fields) | SqlType::Record(fields) => {
                Some(fields)
            }
            _ => None,
        }
    }

    /// The type of a `CASE`, or of a column of `UNION` or `VALUES`, whose parts have these types.
    /// Of two that clash it is the first; the type checker reports the clash.
    pub fn common<'t>(types: impl IntoIterator<Item = &'t SqlType>) -> SqlType {
        types.into_iter().fold(SqlType::Null, |common, ty| common.with(ty))
    }

    fn with(self, other: &SqlType) -> SqlType {
        match (&self, other) {
            (_, SqlType::Null) => self,
            // Other text, even a quoted constant, has a length of its own.
            (SqlType::Char(_), _) if self != *other => SqlType::Padded,
            (SqlType::Quoted, SqlType::Char(_)) => SqlType::Padded,
            (SqlType::Null | SqlType::Quoted, _) => other.clone(),
            (
                SqlType::Row(own) | SqlType::Composite(own),
                SqlType::Row(others) | SqlType::Composite(others),
            ) if own.len() == others.len() => {
                let pairs = own.iter().zip(&**others);
                SqlType::row(pairs.map(|((label, a), (_, b))| (label.clone(), a.clone().with(b))))
            }
            _ if self.family() == other.family() && other.rank() > self.rank() => other.clone(),
            _ => self,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    Number,
    Text,
    /// Dates and timestamps.
    Instant,
}

#[test]
fn the_common_type_is_the_widest_that_is_decided() {
    use SqlType::*;
    assert_eq!(SqlType::common(&[Integer, Double, Numeric]), Double);
    assert_eq!(SqlType::common(&[BigInt, Null, Numeric]), Numeric);
    assert_eq!(SqlType::common(&[Null, Quoted, Date, Quoted]), Date);
    assert_eq!(SqlType::common(&[Quoted, Null]), Quoted);
    assert_eq!(SqlType::common(&[Null, Null]), Null);
    assert_eq!(SqlType::common(&[Text, Integer]), Text);
}
