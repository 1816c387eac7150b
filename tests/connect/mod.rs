//! Attached databases. Every connection here goes to a socket folder or port that the test, or
//! `.ci/with-postgres`, has set up.

#[cfg(unix)]
mod login;
#[cfg(unix)]
mod postgresql;
mod sqlite;
#[cfg(unix)]
mod without_a_server;

use crate::common::{Run, Sandbox, assert_has, assert_lacks, assert_routes};
use serde_json::json;
use tertium::{Datum, Session};

/// Valid on both engines.
const PEOPLE: &str = "
    CREATE TABLE people(id integer PRIMARY KEY, name text NOT NULL, age integer, born date,
                        height double precision, member boolean);
    INSERT INTO people VALUES (1, 'Ada', 36, '1990-12-10', 1.5, true), (2, 'bo', NULL, NULL, NULL, \
                      NULL),
                              (3, 'Émile', 7, '2019-02-28', 1.25, false);";

/// What must hold of [`PEOPLE`] on either engine. `connect` is the statement that attaches it.
fn assert_people(sandbox: &Sandbox, connect: &str) {
    assert_eq!(
        sandbox.json(&[connect, ":nullable people"])["type"],
        "{(id: int, name: string, age: int?, born: date?, height: float?, member: bool?)}"
    );
    let ada = json!({
        "id": 1,
        "name": "Ada",
        "age": 36,
        "born": "1990-12-10",
        "height": 1.5,
        "member": true,
    });
    for (mode, query, expected) in [
        ("null", "{p | p <- people where p.member}", json!([ada])),
        ("null", "{p.id | p <- people where p.age > 9 or p.age <= 9}", json!([1, 3])),
        ("null", "{p.age * 2000000000 | p <- people}", json!([14e9 as i64, 72e9 as i64, null])),
        ("null", "{p.name | p <- people where p.name > \"Z\"}", json!(["bo", "Émile"])),
        ("opt", "{p.age | p <- people where p.age <> some(7)}", json!([{"some": 36}, null])),
        (
            "null",
            "{(member: g.key, ids: {p.id | p <- g.rows}) | g <- group(people, fun(p) => p.member)}",
            json!([
                {"member": false, "ids": [3]},
                {"member": true, "ids": [1]},
                {"member": null, "ids": [2]},
            ]),
        ),
    ] {
        let mode = format!(":mode {mode}");
        assert_eq!(sandbox.json(&[connect, &mode, &format!(":remote {query}")])["value"], expected);
        let check = sandbox.json(&[connect, &mode, &format!(":check {query}")]);
        assert_routes(&check, &["direct", "remote"], &expected);
    }
}

#[track_caller]
fn value(session: &mut Session, statement: &str) -> Datum {
    session.run(statement).unwrap()[0].value().unwrap()
}

/// `insert` adds a row to [`PEOPLE`] behind the session's back.
fn assert_lazy(connect: &str, mut insert: impl FnMut(&str)) {
    let mut session = Session::new();
    session.run(connect).unwrap();
    session.run(":type people; :norm people; :sql people; :remote people; :tables").unwrap();
    insert("INSERT INTO people(id, name) VALUES (4, 'Dara')");
    assert_eq!(value(&mut session, "count(people)"), Datum::Int(4));
    // From here on direct evaluation has its copy, and only `:remote` sees changes.
    insert("INSERT INTO people(id, name) VALUES (5, 'Eve')");
    assert_eq!(value(&mut session, "count(people)"), Datum::Int(4));
    assert_eq!(value(&mut session, ":remote count(people)"), Datum::Int(5));
}

const BY_KEY: &str = "select d.name, count(*) from dept d group by d.id";

/// `dept` has the primary key `id`, and one row, whose name is CS.
fn assert_grouping_by_key(sandbox: &Sandbox, connect: &str) {
    for command in ["", ":remote"] {
        let answer = sandbox.json(&[connect, &format!("{command} {BY_KEY}")]);
        assert_eq!(answer["value"], json!([{"name": "CS", "count": 1}]));
    }
}

/// Ctrl-C must stop `connect`, which would never end, and leave nothing attached.
#[cfg(unix)]
fn assert_interruptible(sandbox: &Sandbox, connect: &str) {
    let mut repl = crate::common::terminal::Terminal::start(sandbox.command(&[]));
    repl.submit(&format!("{connect}\r"));
    repl.expect("Ctrl-C stops it");
    repl.press("\x03");
    assert_has(&repl.output(), "interrupted");
    assert_has(&repl.enter(":remote 1"), "no database is connected");
}
