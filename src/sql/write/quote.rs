//! Names and constants in SQL, written so that users' text is only ever text.

use crate::calculus::syntax::lex::Role;
use crate::calculus::syntax::show::is_unprintable;
use crate::calculus::{Base, Value, parameter, scalar};
use crate::sql::Dialect;

pub fn is_plain(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.bytes().all(|b| b.is_ascii_lowercase() || b.is_ascii_digit() || b == b'_')
        && !Role::Reserved.has(name)
        && !Role::Restricted.has(name)
}

pub fn name(name: &str, dialect: Dialect) -> String {
    let doubled = name.replace('"', "\"\"");
    if is_plain(name) {
        name.into()
    } else if dialect == Dialect::Postgres && name.contains(is_unprintable) {
        let escape = |c: char| {
            if is_unprintable(c) || c == '\\' { format!("\\{:04x}", c as u32) } else { c.into() }
        };
        format!("U&\"{}\"", doubled.chars().map(escape).collect::<String>())
    } else {
        format!("\"{doubled}\"")
    }
}

pub fn type_name(base: Base, dialect: Dialect) -> &'static str {
    base.info().sql[dialect as usize]
}

/// Control characters are spelled by number, so that the query can be printed and copied.
fn string(text: &str, dialect: Dialect) -> String {
    let mut pieces = Vec::new();
    for piece in text.split_inclusive(is_unprintable) {
        let control = piece.chars().next_back().filter(|c| is_unprintable(*c));
        let plain = piece[..piece.len() - control.map_or(0, char::len_utf8)].replace('\'', "''");
        // An E string means the same whatever `standard_conforming_strings` says.
        if dialect == Dialect::Postgres && plain.contains('\\') {
            pieces.push(format!("E'{}'", plain.replace('\\', "\\\\")));
        } else if !plain.is_empty() {
            pieces.push(format!("'{plain}'"));
        }
        if let Some(control) = control {
            let function = match dialect {
                Dialect::Sqlite => "char",
                Dialect::Postgres => "chr",
            };
            pieces.push(format!("{function}({})", control as u32));
        }
    }
    concatenation(&pieces)
}

/// Bracketed as a tree when long, since SQLite limits the depth of an expression.
fn concatenation(pieces: &[String]) -> String {
    match pieces {
        [] => "''".into(),
        [only] => only.clone(),
        _ if pieces.len() <= 16 => format!("({})", pieces.join(" || ")),
        _ => format!(
            "({} || {})",
            concatenation(&pieces[..pieces.len() / 2]),
            concatenation(&pieces[pieces.len() / 2..])
        ),
    }
}

pub fn constant(value: &Value, dialect: Dialect) -> String {
    let text = scalar::to_text(value);
    match (value, dialect) {
        (Value::String(text), _) => string(text, dialect),
        (Value::Int(i64::MIN), _) => "(-9223372036854775807 - 1)".into(),
        // A bare 2.5 is an exact decimal to PostgreSQL.
        (Value::Float(_), Dialect::Postgres) => format!("{text}::float8"),
        (Value::Date(_), Dialect::Postgres) => format!("DATE '{text}'"),
        // Without a point, either engine would take it for an int.
        (Value::Decimal(d), Dialect::Postgres) if d.scale() == 0 => format!("{text}::numeric"),
        (Value::Decimal(d), Dialect::Sqlite) if d.scale() == 0 => format!("{text}.0"),
        (Value::Decimal(_), _) => text,
        (Value::Timestamp(_), Dialect::Postgres) => format!("TIMESTAMP '{text}'"),
        (Value::Time(_), Dialect::Postgres) => format!("TIME '{text}'"),
        (Value::Interval(_), Dialect::Postgres) => format!("INTERVAL '{text}'"),
        (
            Value::Date(_) | Value::Timestamp(_) | Value::Time(_) | Value::Interval(_),
            Dialect::Sqlite,
        ) => format!("'{text}'"),
        (Value::Bool(_) | Value::Null, _) => text.to_uppercase(),
        (Value::Int(_), _) | (Value::Float(_), Dialect::Sqlite) => text,
        // The compiler refuses these as constants. Even so, their text must not be run as SQL.
        (
            Value::Record(_)
            | Value::Set(_)
            | Value::Bag(_)
            | Value::Partial(_)
            | Value::Sum(..)
            | Value::Some(_)
            | Value::None
            | Value::Closure(_),
            _,
        ) => string(&text, dialect),
    }
}

/// PostgreSQL is told the type, since the context that showed it may have been rewritten away.
pub fn parameter(name: &str, base: Base, dialect: Dialect) -> String {
    match (parameter::number(name), dialect) {
        (Some(n), Dialect::Sqlite) => format!("?{n}"),
        (Some(n), Dialect::Postgres) => format!("${n}::{}", type_name(base, dialect)),
        (None, _) => {
            let own =
                format!(":{}", name.replace(|c: char| !c.is_alphanumeric(), "_").split_off(1));
            if dialect == Dialect::Sqlite {
                own
            } else {
                format!("CAST({own} AS {})", type_name(base, dialect))
            }
        }
    }
}
