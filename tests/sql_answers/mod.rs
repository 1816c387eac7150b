//! SQL gives PostgreSQL's answers, digit for digit.
//!
//! In `queries.sql`, each query is followed by the rows that PostgreSQL 15 printed for it on
//! `tables.sql`, or by `ERROR`. One test holds us to those, and another holds a live server to them.

mod precedence;

use postgres::{Client, NoTls, SimpleQueryMessage};
use tertium::{Datum, Session};

const TABLES: &str = include_str!("tables.sql");
const QUERIES: &str = include_str!("queries.sql");

type Rows = Vec<Vec<String>>;

/// Whether the query ends in an `ORDER BY` or `LIMIT` of its own.
fn is_ordered(query: &str) -> bool {
    let end = query.rsplit(')').next().unwrap().split_whitespace().collect::<Vec<_>>().join(" ");
    end.contains("order by") || end.contains("limit")
}

/// `answer` gives `None` for an error.
fn assert_answers(mut answer: impl FnMut(&str) -> Option<Rows>) {
    let cases: Vec<&str> = QUERIES.split("\n\n").collect();
    assert!(cases.len() > 100);
    let mut wrong = Vec::new();
    for case in cases {
        let (expected, query): (Vec<&str>, Vec<&str>) =
            case.lines().partition(|line| line.starts_with("-- |"));
        let query = query.join("\n");
        let rows = answer(&query).unwrap_or_else(|| vec![vec!["ERROR".into()]]);
        let line = |row: &Vec<String>| without_exponents(&format!("-- | {} |", row.join(" | ")));
        let mut found: Vec<String> = rows.iter().map(line).collect();
        let mut expected: Vec<String> =
            expected.iter().map(|line| without_exponents(line)).collect();
        if !is_ordered(&query) {
            found.sort();
            expected.sort();
        }
        if found != expected {
            wrong.push(format!("{case}\nfound\n{}", found.join("\n")));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

/// A `Datum` does not say whether a float is a `real`, which gets an exponent sooner.
fn without_exponents(line: &str) -> String {
    let plain = |cell: &str| match cell.parse::<f64>() {
        Ok(x) if cell.contains('e') => x.to_string(),
        _ => cell.into(),
    };
    line.split(' ').map(plain).collect::<Vec<_>>().join(" ")
}

fn text(cell: &Datum) -> String {
    match cell {
        Datum::Null => "NULL".into(),
        Datum::Bool(b) => if *b { "t" } else { "f" }.into(),
        Datum::Int(n) => n.to_string(),
        Datum::Float(x) => x.to_string(),
        Datum::String(text)
        | Datum::Decimal(text)
        | Datum::Date(text)
        | Datum::Timestamp(text)
        | Datum::Time(text)
        | Datum::Interval(text) => text.clone(),
        other => panic!("{other:?} is no SQL value"),
    }
}

#[test]
fn we_give_the_recorded_answers() {
    let mut session = Session::new();
    session.run(TABLES).unwrap();
    assert_answers(|query| {
        let answers = match session.run(query) {
            Ok(answers) => answers,
            Err(error) => {
                assert!(!error.message().contains("internal error"), "{error}");
                return None;
            }
        };
        let Some(Datum::Bag(rows)) = answers[0].value() else { panic!("{query} gave no bag") };
        let cells = |row: &Datum| match row {
            Datum::Record(fields) => fields.iter().map(|(_, cell)| text(cell)).collect(),
            other => panic!("{other:?} is no row"),
        };
        Some(rows.iter().map(cells).collect())
    });
}

/// The planner, the normal form and the translation are held to the reference evaluator.
#[test]
fn every_route_agrees_on_them_in_null_mode_and_mode_sql() {
    for mode in ["null", "sql"] {
        let mut session = Session::new();
        session.run(&format!(":mode {mode}\n{TABLES}")).unwrap();
        let has_value = |case: &&str| !case.contains("| ERROR |");
        for case in QUERIES.split("\n\n").filter(has_value) {
            let answers =
                session.run(&format!(":check {case}")).unwrap_or_else(|error| panic!("{error}"));
            let check: serde_json::Value = serde_json::from_str(&answers[0].json()).unwrap();
            assert_eq!(check["agrees"], true, "{case}\n{check}");
            for route in ["planner", "normal_form", "translation"] {
                assert!(check["routes"].get(route).is_some(), "{case}\n{check}");
            }
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn postgres_gives_the_recorded_answers() {
    let mut server =
        Client::connect(&std::env::var("TERTIUM_TEST_POSTGRES").unwrap(), NoTls).unwrap();
    server.batch_execute("SET search_path = pg_temp; SET timezone = UTC").unwrap();
    server.batch_execute(TABLES).unwrap();
    assert_answers(|query| {
        let mut rows = Vec::new();
        for message in server.simple_query(query).ok()? {
            if let SimpleQueryMessage::Row(row) = message {
                rows.push((0..row.len()).map(|i| row.get(i).unwrap_or("NULL").into()).collect());
            }
        }
        Some(rows)
    });
}
