//! What only SQLite's dumps have: their ways of writing values, and SQLite's own tables.

use super::words::Words;
use super::{Change, Revision, Skipped};
use crate::calculus::tables::{ColumnDefault, ColumnType, Dump, Numbering, SqlType};
use crate::calculus::{Base, Collection, Name, Value, scalar};
use crate::sql::read::Reader;
use crate::sql::read::calls::{Argument, Call};
use crate::sql::read::tokens::{ReadEscape, unescaped, unicode_escape};
use crate::support::error::{Error, Result};
use sqlparser::ast::{self, Expr, ValueWithSpan};

/// A constant that SQLite means otherwise than PostgreSQL would. SQLite lets any column hold any
/// value, so in its dump one that the column would change is refused.
pub fn literal(value: &ast::Value, ty: &ColumnType, dump: Option<Dump>) -> Option<Result<Value>> {
    let misfit = || {
        Error::new(format!("{value} cannot be kept in a column of the type {ty}"))
            .help("SQLite allows it; give the column another type in the dump's CREATE TABLE")
    };
    Some(match (value, ty.base()?) {
        // A blob is kept as the text that PostgreSQL would write for it.
        (ast::Value::HexStringLiteral(digits), Base::String) => {
            Ok(Value::string(format!("\\x{}", digits.to_lowercase())))
        }
        (ast::Value::Number(digits, _), Base::Bool) if ["0", "1"].contains(&&**digits) => {
            Ok(Value::Bool(digits == "1"))
        }
        _ if dump != Some(Dump::Sqlite) => return None,
        // This is a float, written with more digits than it has.
        (ast::Value::Number(digits, _), base) if digits.contains(['.', 'e', 'E']) => {
            let number: f64 = digits.parse().ok()?;
            let shortest =
                if base == Base::String { format!("{number:?}") } else { number.to_string() };
            ty.parse(&shortest).map_err(|_| misfit())
        }
        (ast::Value::SingleQuotedString(text), Base::Date | Base::Timestamp | Base::Time) => {
            let instant = ColumnType::from(SqlType::TimestampTz).parse(text).ok()?;
            let own = ty.parse(text).ok()?;
            let is_whole = scalar::convert(&own, Base::Timestamp).is_ok_and(|at| at == instant);
            if is_whole { Ok(own) } else { Err(misfit()) }
        }
        _ => return None,
    })
}

/// Text with line breaks as `sqlite3` dumps it: `replace('a\nb', '\n', char(10))`, or in later
/// versions `unistr('a\u000ab')`.
pub fn dumped_text(expr: &Expr) -> Option<String> {
    match expr {
        Expr::Value(ValueWithSpan { value: ast::Value::SingleQuotedString(text), span: _ }) => {
            Some(text.clone())
        }
        _ if let Some([Argument::Value(code)]) = Call::of("char", expr).as_deref() => {
            Some(char::from_u32(code.to_string().parse().ok()?)?.into())
        }
        _ if let Some([Argument::Value(text)]) = Call::of("unistr", expr).as_deref() => {
            let escape: ReadEscape = |text| unicode_escape(text.strip_prefix('u')?);
            unescaped(&dumped_text(text)?, '\\', escape).ok()
        }
        _ => {
            let [Argument::Value(text), Argument::Value(old), Argument::Value(new)] =
                Call::of("replace", expr)?[..]
            else {
                return None;
            };
            let old = dumped_text(old).filter(|old| !old.is_empty())?;
            let new = dumped_text(new).filter(|new| new.len() <= old.len())?;
            Some(dumped_text(text)?.replace(&old, &new))
        }
    }
}

impl Reader<'_> {
    pub(super) fn sqlite_statement(&mut self, mut words: Words) -> Result<Option<Change>> {
        let Some(verb) = words.eat_any(&["insert into", "delete from"]) else { return Ok(None) };
        match words.name().as_deref() {
            Ok("sqlite_sequence") => self.sqlite_sequence(verb == "delete from", words).map(Some),
            Ok("sqlite_stat1" | "sqlite_stat4") => {
                let skipped = vec![Skipped::Housekeeping("maintenance")];
                Ok(Some(Revision { skipped, ..Revision::new(self.scope) }.into()))
            }
            _ => Ok(None),
        }
    }

    /// SQLite keeps the state of `AUTOINCREMENT` in a table. Its dumps empty that, and fill it again.
    fn sqlite_sequence(&self, deletes: bool, mut words: Words) -> Result<Change> {
        let (table, last) = if !deletes {
            words.expect("values (")?;
            let table = words.string().ok_or_else(|| words.expected("a table's name"))?;
            words.expect(",")?;
            let last = words.integer()?;
            words.expect(")")?;
            (Some(table), last)
        } else if words.eat("where name =") {
            (Some(words.string().ok_or_else(|| words.expected("a table's name"))?), 0)
        } else {
            (None, 0)
        };
        words.expect_end()?;
        let mut revision = Revision::new(self.scope);
        let is_meant =
            |name: &Name| table.as_ref().is_none_or(|own| own.eq_ignore_ascii_case(name));
        for (_, table) in self.scope.tables.iter().filter(|(name, _)| is_meant(name)) {
            for (label, default) in &table.constraints().defaults {
                let ColumnDefault::Sequence(name, Numbering::Automatic) = default else { continue };
                let mut last = last;
                for row in table.fetched()?.iter().flat_map(|rows| rows.records(Collection::Set)) {
                    if let Value::Int(n) = row.field(&table.row_type(), label)? {
                        last = last.max(*n);
                    }
                }
                revision.catalogue.sequence(name)?.go_on_after(last);
            }
        }
        Ok(revision.into())
    }
}
