//! Runs `:equiv` in mode sql on pairs of queries from the tests of Apache Calcite's optimiser.
//! `TERTIUM_CALCITE` names a folder with `schema.sql`, and `pairs.txt` with a query on each line.

use serde_json::Value as Json;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use tertium::Session;

const REQUIRED_PROOFS: usize = 203;

/// Calcite has `$` in its names, and calls the columns of `VALUES` `EXPR$0` and so on.
fn adapted(query: &str) -> String {
    let mut query = query.to_string();
    if query.contains("(VALUES") && !query.contains("AS EXPR$") {
        for i in 0..10 {
            query = query.replace(&format!("EXPR${i}"), &format!("column{}", i + 1));
        }
    }
    query.replace('$', "_")
}

fn session(schema: &str) -> Session {
    let mut session = Session::new();
    session.run(&format!(":mode sql\n{schema}")).unwrap();
    session
}

fn answer(session: &mut Session, statement: &str) -> Result<Json, String> {
    let answers = session.run(statement).map_err(|error| error.message().to_string())?;
    Ok(serde_json::from_str(&answers[0].json()).unwrap())
}

/// The same for `1` and `1.0`.
fn literal(cell: &Json) -> String {
    match cell {
        Json::String(text) => format!("'{}'", text.replace('\'', "''")),
        Json::Number(n) => n.as_f64().unwrap().to_string(),
        other => other.to_string(),
    }
}

fn rows(records: &Json) -> Vec<String> {
    let row = |record: &Json| {
        let cells: Vec<String> = record.as_object().unwrap().values().map(literal).collect();
        format!("({})", cells.join(", "))
    };
    records.as_array().unwrap().iter().map(row).collect()
}

/// Inserts a counterexample's rows, which mode sql holds to the constraints, and runs both queries.
fn confirm(schema: &str, tables: &Json, queries: &[String; 2]) -> Result<(), String> {
    let mut session = session(schema);
    let mut tables: Vec<_> = tables.as_object().unwrap().iter().collect();
    // The only foreign key is to `dept`.
    tables.sort_by_key(|(name, _)| *name != "dept");
    for (name, records) in tables {
        for row in rows(records) {
            let insert = format!("insert into \"{name}\" values {row};");
            session.run(&insert).map_err(|error| format!("it is illegal: {error}"))?;
        }
    }
    let is_ordered = queries.iter().all(|query| query.contains("ORDER BY"));
    let [left, right] = queries.each_ref().map(|query| {
        let mut rows = rows(&answer(&mut session, query).ok()?["value"]);
        if !is_ordered {
            rows.sort();
        }
        Some(rows)
    });
    if left == right { Err(format!("both give {left:?}")) } else { Ok(()) }
}

#[test]
#[ignore = "needs Calcite's pairs, which are not in this repository"]
fn most_pairs_are_proved_and_every_counterexample_is_real() {
    let folder = PathBuf::from(std::env::var_os("TERTIUM_CALCITE").expect("TERTIUM_CALCITE"));
    let read = |name| std::fs::read_to_string(folder.join(name)).unwrap();
    let schema = read("schema.sql");
    let queries: Vec<String> = read("pairs.txt").lines().map(adapted).collect();
    let (pairs, []) = queries.as_chunks::<2>() else { panic!("a query has no partner") };

    let mut verdicts: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    let (mut slowest, mut faults) = ((Duration::ZERO, 0), Vec::new());
    let mut session = session(&schema);
    for (number, pair @ [left, right]) in (1..).zip(pairs) {
        let start = Instant::now();
        let report = answer(&mut session, &format!(":equiv {left} vs {right};"));
        slowest = slowest.max((start.elapsed(), number));
        let verdict = match &report {
            Ok(report) => report["verdict"].as_str().unwrap(),
            Err(message) => {
                println!("pair {number} is refused: {message}");
                assert!(!message.contains("internal error"));
                "refused"
            }
        };
        if let (Ok(report), "differ") = (&report, verdict)
            && let Err(fault) = confirm(&schema, &report["tables"], pair)
        {
            faults.push(format!("pair {number}: {fault}\n{left}\n{right}\n{}", report["tables"]));
        }
        verdicts.entry(verdict.into()).or_default().push(number);
    }

    for (verdict, numbers) in &verdicts {
        let which = if verdict == "equal" { String::new() } else { format!(": {numbers:?}") };
        println!("{:>4} {verdict}{which}", numbers.len());
    }
    println!("of {} pairs the slowest was {}, at {:.2?}", pairs.len(), slowest.1, slowest.0);
    assert!(faults.is_empty(), "false counterexamples:\n{}", faults.join("\n"));
    let proved = verdicts.get("equal").map_or(0, Vec::len);
    assert!(proved >= REQUIRED_PROOFS, "only {proved} pairs were proved");
}
