//! Our answer to a SQL query beside a real database's.

use postgres::{Client, SimpleQueryMessage};
use rusqlite::Connection;
use rusqlite::types::ValueRef;
use tertium::{Datum, Event, Session, Severity};

/// Rows with every cell as text, so that `true` is `1` and `2.0` is `2`, as in SQLite.
pub type Rows = Vec<Vec<String>>;

fn number(x: f64) -> String {
    if x.fract() == 0.0 && x.abs() < 1e15 { (x as i64).to_string() } else { format!("{x:.9e}") }
}

fn text(cell: &Datum) -> String {
    match cell {
        Datum::Null => "NULL".into(),
        Datum::Bool(b) => i64::from(*b).to_string(),
        Datum::Int(n) => n.to_string(),
        Datum::Float(x) => number(*x),
        Datum::Decimal(digits) => number(digits.parse().unwrap()),
        Datum::String(text) | Datum::Date(text) => format!("'{text}'"),
        other => panic!("{other:?} is no SQL value"),
    }
}

/// The rows and the notes, or the error.
pub fn ours(session: &mut Session, sql: &str) -> Result<(Rows, Vec<String>), String> {
    let (mut rows, mut notes, mut error) = (Vec::new(), Vec::new(), None);
    session.run_with("test", sql, &mut |event| match event {
        Event::Answer(answer) => {
            let Some(Datum::Set(records) | Datum::Bag(records)) = answer.value() else {
                panic!("{sql} gave no rows")
            };
            rows.extend(records.iter().map(|record| match record {
                Datum::Record(fields) => fields.iter().map(|(_, cell)| text(cell)).collect(),
                other => panic!("{other:?} is no row"),
            }));
        }
        Event::Diagnostic(found) if found.severity() == Severity::Error => {
            error = Some(found.message().to_string())
        }
        Event::Diagnostic(found) => notes.push(found.message().to_string()),
        _ => {}
    });
    error.map_or(Ok((rows, notes)), Err)
}

pub fn sqlite(connection: &Connection, sql: &str) -> rusqlite::Result<Rows> {
    let cell = |cell: ValueRef| match cell {
        ValueRef::Null => "NULL".into(),
        ValueRef::Integer(n) => n.to_string(),
        ValueRef::Real(x) => number(x),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
            format!("'{}'", String::from_utf8_lossy(bytes))
        }
    };
    let mut statement = connection.prepare(sql)?;
    let width = statement.column_count();
    statement.query_map([], |row| (0..width).map(|i| row.get_ref(i).map(cell)).collect())?.collect()
}

/// A cell that reads as a number is taken for one.
pub fn postgres(client: &mut Client, sql: &str) -> Result<Rows, postgres::Error> {
    let cell = |cell: Option<&str>| {
        cell.map_or("NULL".into(), |x| x.parse().map_or_else(|_| format!("'{x}'"), number))
    };
    let mut rows = Vec::new();
    for message in client.simple_query(sql)? {
        if let SimpleQueryMessage::Row(row) = message {
            rows.push((0..row.len()).map(|i| cell(row.get(i))).collect());
        }
    }
    Ok(rows)
}

/// The rows with their copies, in an order that makes bags comparable.
pub fn bag(mut rows: Rows) -> Rows {
    rows.sort();
    rows
}
