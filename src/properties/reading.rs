//! The SQL that we write, read back.

use super::{Generator, assert_checked, for_cases};
use crate::calculus::prim::Risk;
use crate::calculus::syntax::Input;
use crate::calculus::tables::Dump;
use crate::calculus::{Base, Kind, Mode, Operation, Prim, Term, Type, Value, scalar};
use crate::semantics::check::{Scope, check};
use crate::sql::{Dialect, read, write::obstacle};
use crate::support::error::Cause;

/// What we write and the reader refuses: a window function, a regular expression, and SQLite's way
/// to have an OFFSET alone.
const UNREADABLE: [&str; 3] = ["row_number() OVER", " ~* ", "LIMIT -1"];

fn portable_query(generator: &mut Generator) -> Term {
    generator.portable = true;
    generator.flat_query()
}

fn has_failing_source(term: &Term) -> bool {
    matches!(term.kind(), Kind::For(_, source, _) if source.risk() == Risk::Partial)
}

/// To the reader `2.5` and a sum of sums are decimals, and to SQLite they are not.
fn as_column(cell: &Value, base: Base) -> Value {
    match (cell, base) {
        (Value::Decimal(_), Base::Float | Base::Int) => scalar::convert(cell, base).unwrap(),
        _ => cell.clone(),
    }
}

/// Gives how many queries were read back, and the refusal of each of the others.
fn read_back(cases: u64, dialect: Dialect, is_exempt: fn(&Term) -> bool) -> (usize, Vec<String>) {
    let (mut read_back, mut refused) = (0, Vec::new());
    for_cases(cases, &Mode::ALL, portable_query, |case| {
        if case.term.any(is_exempt) || obstacle(&case.term).is_some() {
            return;
        }
        let Some(value) = case.value() else { return };
        let queries = match case.routes().writer(dialect, None).write(&case.term) {
            Err(error) if error.cause == Cause::Unsupported && dialect == Dialect::Sqlite => return,
            other => case.expect(other),
        };
        let sql = &queries.parts[0];
        if UNREADABLE.iter().any(|text| sql.text.contains(text)) {
            return;
        }
        // The outermost LIMIT would be a matter of display, and no part of the term.
        let has_limit = sql.text.contains("\nLIMIT ") || sql.text.contains("\nOFFSET ");
        let text =
            if has_limit { format!("SELECT * FROM ({}) AS q", sql.text) } else { sql.text.clone() };
        // In SQLite's dumps, as in SQLite, INTEGER and REAL have 64 bits.
        let dump = (dialect == Dialect::Sqlite).then_some(Dump::Sqlite);
        let select = match read::select(Input::new(&text), &Scope { dump, ..case.scope.clone() }) {
            Err(error) if error.cause == Cause::Unsupported => {
                refused.push(error.message);
                return;
            }
            other => other.unwrap_or_else(|error| panic!("{case}\n{}\n{error}", sql.text)),
        };
        let term = check(select.bag(), Mode::Sql, &case.scope)
            .unwrap_or_else(|error| panic!("{case}\n{}\n{error}", sql.text))
            .term;
        let Some(rows) = case.value_of(&term) else {
            // We evaluate all of FROM before WHERE, and so before a guard that an engine heeds.
            assert!(term.any(has_failing_source), "{case}\n{}\nfails", sql.text);
            return;
        };
        let cells = rows.elements().unwrap().map(|row| {
            let cells = row.fields(term.ty().inner()).unwrap().zip(sql.columns());
            cells.map(|((_, _, cell), base)| as_column(cell, base)).collect()
        });
        assert_eq!(
            queries.value(vec![cells.collect()], &case.watch).unwrap(),
            value,
            "{case}\n{}",
            sql.text
        );
        read_back += 1;
    });
    (read_back, refused)
}

#[test]
fn sql_for_postgres_read_back_has_the_original_value() {
    let (read_back, refused) = read_back(600, Dialect::Postgres, |_| false);
    assert!(refused.is_empty(), "refused: {refused:?}");
    assert_checked("queries for PostgreSQL", read_back, 2_300);
}

#[test]
fn sql_for_sqlite_read_back_has_the_original_value_where_the_engines_agree() {
    // SQLite writes times as text, decimals as floats and truth values as numbers, and treats a fraction in CAST and
    // round otherwise than PostgreSQL, which decides.
    // Its `substr` counts from the end, and the root of its `2.0` is a float. The start of its recursion decides no type.
    let differs = |m: &Term| match m.kind() {
        Kind::Fix(..) => true,
        Kind::Operation(op, _) if **op == Operation::Series => true,
        Kind::Prim(Prim::ToInt | Prim::Round | Prim::ToString, args) => *args[0].ty() != Type::INT,
        Kind::Prim(Prim::ToBool | Prim::FloatText | Prim::LastChars, _) => true,
        Kind::Prim(Prim::Sqrt | Prim::Power | Prim::Exp | Prim::Ln | Prim::Log, _) => true,
        _ => m.ty().scalar().is_some_and(|base| base == Base::Date || !base.is_in_paper()),
    };
    let (read_back, refused) = read_back(950, Dialect::Sqlite, differs);
    assert!(refused.len() < read_back / 4, "{read_back} were read back, refused: {refused:?}");
    assert_checked("queries for SQLite", read_back, 1_370);
}
