//! The base types. This table is their one description: the parser, the loader, the SQL reader
//! and the SQL writer all take their names from it.

use super::Decimal;
use super::time::{self, Interval, Zone};
use super::value::{Float, Value};
use jiff::civil::{Date, Time};

pub struct Info {
    pub name: &'static str,
    /// What other languages call it, for "did you mean".
    pub synonyms: &'static [&'static str],
    /// Its name in SQLite, and in PostgreSQL.
    pub sql: [&'static str; 2],
    pub is_number: bool,
    /// The paper's d_b, which every `none` carries in the translation to plain NRC.
    pub default: fn() -> Value,
    /// Reads a value from a string, as `toInt` and its like do.
    pub parse: fn(&str) -> Option<Value>,
}

macro_rules! base_types {
    ($($base:ident $info:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Base { $($base),* }

        impl Base {
            pub const ALL: &[Base] = &[$(Base::$base),*];
        }

        static TABLE: &[Info] = &[$($info),*];
    };
}

base_types! {
    Bool Info {
        name: "bool",
        synonyms: &["boolean"],
        sql: ["BOOLEAN", "boolean"],
        is_number: false,
        default: || Value::FALSE,
        parse: |text| text.parse().ok().map(Value::Bool),
    };
    Int Info {
        name: "int",
        synonyms: &["integer", "bigint"],
        sql: ["INTEGER", "bigint"],
        is_number: true,
        default: || Value::Int(0),
        parse: |text| text.trim_matches(' ').parse().ok().map(Value::Int),
    };
    Float Info {
        name: "float",
        synonyms: &["real", "double"],
        sql: ["REAL", "float8"],
        is_number: true,
        default: || Value::Float(Float::ZERO),
        parse: super::numbers::parse_float,
    };
    String Info {
        name: "string",
        synonyms: &["text", "varchar", "char", "str"],
        sql: ["TEXT", "text"],
        is_number: false,
        default: || Value::string(""),
        parse: |text| Some(Value::string(text)),
    };
    Date Info {
        name: "date",
        synonyms: &[],
        sql: ["DATE", "date"],
        is_number: false,
        default: || Value::Date(Date::constant(1970, 1, 1)),
        parse: |text| super::scalar::parse_date(text).map(Value::Date),
    };
    Decimal Info {
        name: "decimal",
        synonyms: &["numeric"],
        sql: ["REAL", "numeric"],
        is_number: true,
        default: || Value::Decimal(Decimal::from(0)),
        parse: |text| Decimal::parse(text).map(Value::Decimal),
    };
    Timestamp Info {
        name: "timestamp",
        synonyms: &["datetime", "timestamptz"],
        sql: ["TEXT", "timestamp"],
        is_number: false,
        default: || Value::Timestamp(time::EPOCH),
        parse: |text| time::parse_timestamp(text, Zone::ToUtc).map(Value::Timestamp),
    };
    Time Info {
        name: "time",
        synonyms: &[],
        sql: ["TEXT", "time"],
        is_number: false,
        default: || Value::Time(Time::midnight()),
        parse: |text| time::parse_time(text).map(Value::Time),
    };
    Interval Info {
        name: "interval",
        synonyms: &["duration"],
        sql: ["TEXT", "interval"],
        is_number: false,
        default: || Value::Interval(Interval::default()),
        parse: |text| Interval::parse(text).map(Value::Interval),
    };
}

impl Base {
    pub fn info(self) -> &'static Info {
        &TABLE[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.info().name
    }

    pub fn named(name: &str) -> Option<Base> {
        Base::ALL.iter().copied().find(|base| base.name().eq_ignore_ascii_case(name))
    }

    /// One of the five that the paper names.
    #[cfg(test)]
    pub fn is_in_paper(self) -> bool {
        !matches!(self, Base::Decimal | Base::Timestamp | Base::Time | Base::Interval)
    }

    pub fn is_number(self) -> bool {
        self.info().is_number
    }
}
