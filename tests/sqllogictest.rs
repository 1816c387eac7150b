//! Replays SQLite's sqllogictest files through our SQL reader, and compares each answer, as a bag,
//! with the embedded SQLite's. `TERTIUM_SQLLOGICTEST` names the folder that holds them.

use crate::common::oracle::{bag, ours, sqlite};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use tertium::Session;

#[derive(Default)]
struct Tally {
    right: usize,
    wrong: Vec<String>,
    /// By our reason.
    refused: BTreeMap<String, usize>,
    /// The refusals that PostgreSQL does not share, if a server was there to ask.
    postgres_accepts: Vec<String>,
}

/// The SQL of the records that apply to SQLite, each with whether it is a query.
fn statements(script: &str) -> Vec<(String, bool)> {
    let (mut found, mut applies, mut lines) = (Vec::new(), true, script.lines());
    while let Some(line) = lines.next() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["onlyif", engine, ..] => applies &= engine == "sqlite",
            ["skipif", engine, ..] => applies &= engine != "sqlite",
            ["halt", ..] if std::mem::replace(&mut applies, true) => break,
            [kind @ ("statement" | "query"), ..] => {
                let record: Vec<_> = lines.by_ref().take_while(|line| !line.is_empty()).collect();
                let sql = record.split(|line| *line == "----").next().unwrap();
                if std::mem::replace(&mut applies, true) {
                    found.push((sql.join("\n"), kind == "query"));
                }
            }
            _ => {}
        }
    }
    found
}

fn replay(script: &str) -> Tally {
    let (mut tally, mut session, engine) =
        (Tally::default(), Session::new(), rusqlite::Connection::open_in_memory().unwrap());
    let mut server = std::env::var("TERTIUM_TEST_POSTGRES")
        .ok()
        .map(|url| postgres::Client::connect(&url, postgres::NoTls).unwrap());
    server.iter_mut().for_each(|server| server.batch_execute("SET search_path = pg_temp").unwrap());
    for (sql, is_query) in statements(script) {
        let answer = ours(&mut session, &sql);
        let on_server = server
            .as_mut()
            .filter(|_| !is_query || answer.is_err())
            .is_some_and(|server| server.batch_execute(&sql).is_ok());
        match answer {
            Ok((rows, _)) => match sqlite(&engine, &sql).map(bag) {
                Ok(theirs) if theirs == bag(rows.clone()) => tally.right += usize::from(is_query),
                theirs => {
                    tally.wrong.push(format!("{sql}\n  ours: {rows:?}\n  SQLite's: {theirs:?}"))
                }
            },
            // SQLite does not get what we refused, so that the two keep the same tables.
            Err(reason) => {
                *tally.refused.entry(reason).or_default() += usize::from(is_query);
                tally.postgres_accepts.extend(on_server.then_some(sql));
            }
        }
    }
    tally
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let inside = |path: PathBuf| {
        if path.is_dir() {
            files(&path)
        } else {
            Vec::from_iter(
                path.extension().is_some_and(|ending| ending == "test").then_some(path.clone()),
            )
        }
    };
    paths.into_iter().flat_map(inside).collect()
}

#[test]
#[ignore = "needs the suite's files: set TERTIUM_SQLLOGICTEST to their folder"]
fn no_answer_is_wrong_and_few_are_refused() {
    let paths = files(Path::new(&std::env::var("TERTIUM_SQLLOGICTEST").unwrap()));
    assert!(!paths.is_empty(), "no .test files");
    let mut faults = Vec::new();
    for path in paths {
        let (name, tally) = (
            path.file_name().unwrap().to_string_lossy(),
            replay(&std::fs::read_to_string(&path).unwrap()),
        );
        let refused: usize = tally.refused.values().sum();
        println!("{name}: {} right, {refused} refused, {} wrong", tally.right, tally.wrong.len());
        tally
            .refused
            .iter()
            .filter(|(_, n)| **n > 0)
            .for_each(|(reason, n)| println!("  {n:5} refused: {reason}"));
        faults.extend(tally.wrong);
        match &*name {
            "in1.test" | "in2.test" => faults.extend(
                tally
                    .postgres_accepts
                    .iter()
                    .map(|sql| format!("{sql}\n  is refused, but PostgreSQL accepts it")),
            ),
            "select2.test" | "random_select_124.test" if refused > 0 => {
                faults.push(format!("{name}: {refused} are refused"))
            }
            _ => {}
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_runner_tells_right_from_refused_and_wrong() {
    let query =
        |condition: &str, sql: &str| format!("{condition}\nquery I rowsort\n{sql}\n----\n1\n\n");
    // SQLite's LIKE ignores case, and ours follows PostgreSQL.
    let script = [
        query("skipif mysql # a comment", "SELECT 1"),
        query("onlyif mysql", "SELECT 2 DIV 2"),
        query("", "SELECT x'31'"),
        query("", "SELECT 'a' LIKE 'A'"),
    ];
    let tally = replay(&script.concat());
    assert_eq!((tally.right, tally.refused.values().sum(), tally.wrong.len()), (1, 1, 1));
}
