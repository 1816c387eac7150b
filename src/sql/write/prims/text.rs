//! The primitives of strings, and values written as text.

use super::Call;
use crate::calculus::prim::Level;
use crate::calculus::text::{Wildcard, like_pattern};
use crate::calculus::{Base, Prim, Value};
use crate::sql::Dialect::{Postgres, Sqlite};
use crate::sql::write::tree::{Expr, Template};
use crate::support::error::Result;

/// `None` if `call` is of another family.
pub fn write(call: &Call) -> Result<Option<Expr>> {
    Ok(match (call.prim, call.dialect) {
        (Prim::ToString, _) => Some(to_string(call)),
        (_, Postgres) => on_postgres(call),
        (_, Sqlite) => on_sqlite(call),
    })
}

fn to_string(call: &Call) -> Expr {
    call.sql(match (call.from, call.dialect) {
        (Base::String, _) => return call.first(),
        (Base::Bool, Sqlite) => "CASE $1 WHEN 1 THEN 'true' WHEN 0 THEN 'false' END",
        // The digits that its float is sure of, and no `.0` on a whole number.
        (Base::Decimal, Sqlite) => return call.unless_null(0, "printf('%.15g', $1)"),
        (Base::Date, Postgres) => "to_char($1, 'YYYY-MM-DD')",
        (Base::Float, Postgres) => "regexp_replace(CAST($1 + 0 AS text), '^-?[0-9]+$', E'\\\\&.0')",
        // In SQLite a date is text already, but a `DATE` column has numeric affinity: without the
        // cast, the '2021' that it is compared with would be turned into a number.
        _ => "CAST($1 AS text)",
    })
}

fn on_postgres(call: &Call) -> Option<Expr> {
    let has_blank_fill = call.text(2) == Some(" ");
    Some(call.sql(match call.prim {
        Prim::Like => return Some(call.at(Level::Compare, "$1 LIKE $2")),
        Prim::Matches if let Some(flags @ ("" | "i")) = call.text(2) => {
            let text = if flags == "i" { "$1 ~* $2" } else { "$1 ~ $2" };
            return Some(call.at(Level::Compare, text));
        }
        Prim::Substr => "substr($1, $2, $3)",
        Prim::PadStart if has_blank_fill => "lpad($1, $2)",
        Prim::PadStart => "lpad($1, $2, $3)",
        Prim::PadEnd if has_blank_fill => "rpad($1, $2)",
        Prim::PadEnd => "rpad($1, $2, $3)",
        Prim::FirstChars => "left($1, $2)",
        Prim::LastChars => "right($1, $2)",
        Prim::Repeat => "repeat($1, $2)",
        Prim::Reverse => "reverse($1)",
        Prim::Capitalise => "initcap($1)",
        Prim::SplitPart => "split_part($1, $2, $3)",
        Prim::Translate => "translate($1, $2, $3)",
        Prim::ToBool if call.from == Base::String => "CAST($1 AS boolean)",
        // Adding zero turns -0 into 0.
        Prim::FloatText => "CAST($1 + 0 AS text)",
        Prim::RowField => concat!(
            r#"CASE WHEN $1 = '' OR translate($1, E' \t\n\f\r"\\(),', '') <> $1 "#,
            r#"THEN '"' || replace(replace($1, E'\\', E'\\\\'), '"', '""') || '"' ELSE $1 END"#
        ),
        _ => return None,
    }))
}

/// SQLite lacks `repeat`. This is `text` so many `times` over, and empty if that is null.
fn repeated(text: &str, times: &str) -> String {
    format!("replace(hex(zeroblob({times})), '00', {text})")
}

fn on_sqlite(call: &Call) -> Option<Expr> {
    let is_positive = call.int(1).is_some_and(|n| n > 0);
    let length = if is_positive { "$2" } else { "max($2, 0)" };
    Some(match call.prim {
        Prim::Like => {
            let args = [call.first(), glob(&call.args[1])];
            Template { level: Level::Compare, ..Template::new("$1 GLOB $2", args) }.into()
        }
        // SQLite counts a position below 1 from the end.
        Prim::Substr if is_positive => call.sql("substr($1, $2, $3)"),
        Prim::Substr => call.sql("substr($1, max($2, 1), max($3 + min($2, 1) - 1, 0))"),
        // SQLite's replace ignores a null replacement if there is nothing to replace.
        Prim::Replace => call.unless_null(2, "replace($1, $2, $3)"),
        Prim::PadStart => {
            let filling = format!("substr({}, 1, max($2 - length($1), 0))", repeated("$3", "$2"));
            call.sql(&format!("substr({filling} || $1, 1, {length})"))
        }
        Prim::PadEnd => call.sql(&format!("substr($1 || {}, 1, {length})", repeated("$3", "$2"))),
        Prim::FirstChars if is_positive => call.sql("substr($1, 1, $2)"),
        Prim::FirstChars => {
            call.sql("substr($1, 1, CASE WHEN $2 < 0 THEN max(length($1) + $2, 0) ELSE $2 END)")
        }
        Prim::LastChars if is_positive => call.sql("substr($1, -$2)"),
        Prim::LastChars => call
            .sql("substr($1, CASE WHEN $2 < 0 THEN 1 - $2 ELSE max(length($1) - $2, 0) + 1 END)"),
        Prim::Repeat => call.unless_null(1, &repeated("$1", "$2")),
        Prim::Character => call.unless_null(0, "char($1)"),
        Prim::ToBool if call.from == Base::String => call.sql(
            "CASE WHEN lower(trim($1)) IN ('t', 'tr', 'tru', 'true', 'y', 'ye', 'yes', 'on', '1') \
             THEN 1 WHEN $1 IS NOT NULL THEN 0 END",
        ),
        Prim::FloatText => call.sql(
            "CASE WHEN $1 = round($1) AND abs($1) < 1e15 THEN CAST(CAST($1 AS INTEGER) AS text) \
             ELSE CAST($1 AS text) END",
        ),
        Prim::RowField => call.sql(concat!(
            r#"CASE WHEN $1 = '' OR $1 GLOB ('*[ "\(),' || char(9, 10, 12, 13) || ']*') "#,
            r#"THEN '"' || replace(replace($1, '\', '\\'), '"', '""') || '"' ELSE $1 END"#
        )),
        _ => return None,
    })
}

/// SQLite's LIKE ignores case, so a pattern is rewritten for its GLOB, which does not.
fn glob(pattern: &Expr) -> Expr {
    if let Expr::Literal(Value::String(text)) = pattern
        && let Ok(parts) = like_pattern(text)
    {
        let part = |part: Wildcard| match part {
            Wildcard::AnyText => "*".into(),
            Wildcard::AnyChar => "?".into(),
            Wildcard::Exactly(c @ ('*' | '?' | '[')) => format!("[{c}]"),
            Wildcard::Exactly(c) => c.to_string(),
        };
        return Expr::Literal(Value::string(parts.into_iter().map(part).collect::<String>()));
    }
    // Once every `[` is escaped, `[1]`, `[2]` and `[3]` are free to stand in for escaped
    // characters.
    let steps = [
        ("[", "[[]"),
        ("*", "[*]"),
        ("?", "[?]"),
        ("\\\\", "[1]"),
        ("\\%", "[2]"),
        ("\\_", "[3]"),
        ("\\", ""),
        ("%", "*"),
        ("_", "?"),
        ("[1]", "\\"),
        ("[2]", "%"),
        ("[3]", "_"),
    ];
    let text = steps
        .iter()
        .fold("$1".to_string(), |inner, (old, new)| format!("replace({inner}, '{old}', '{new}')"));
    Expr::call(text, [pattern.clone()])
}
