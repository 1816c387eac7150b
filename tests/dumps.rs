//! Scripts and dumps load unchanged, and give the rows that their own engine has.

use crate::common::oracle::ours;
use postgres::{Client, NoTls, SimpleQueryMessage};
use std::path::{Path, PathBuf};
use std::process::Command;
use tertium::{Datum, Session};

fn own_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/dumps").join(name)
}

fn loaded(mode: &str, script: &str) -> Session {
    let mut session = Session::new();
    session.run(&format!(":mode {mode}")).unwrap();
    session.run(script).unwrap_or_else(|error| panic!("{error}"));
    session.run(":mode sql").unwrap();
    session
}

fn row(session: &mut Session, query: &str) -> Vec<String> {
    ours(session, query).unwrap().0.remove(0)
}

/// What holds of `rental.sql`, however it has been dumped.
fn assert_rental(session: &mut Session) {
    assert_eq!(row(session, "select total::text from takings where title = 'Tab'"), ["'3.30'"]);
    assert_eq!(row(session, "select n, (select count(*) from only fee) from fees"), ["2", "1"]);
    let insert = "insert into film(title, language_id) values ('New', 1);";
    let remedy = "ALTER TABLE film DROP CONSTRAINT film_rate_check;";
    crate::common::assert_has(&session.run(insert).unwrap_err().to_string(), remedy);
    session.run(&format!("{remedy} {insert}")).unwrap();
    let new = "select id, with_tax::text, features from film where title = 'New'";
    assert_eq!(row(session, new), ["120", "'5.99'", "'{}'"]);
    session.run("insert into language(name) values ('Welsh');").unwrap();
    assert_eq!(row(session, "select max(id) from language"), ["3"]);
    session
        .run("insert into payment(film_id, amount, paid) values (120, 1, '2022-01-31');")
        .unwrap();
    assert_eq!(row(session, "select max(id) from payment_01"), ["4"]);
    for (statement, complaint) in [
        ("update film set released = 1900", "breaks the constraint"),
        ("update film set kind = 'long'", "film_kind_check"),
        ("update film set title = 'TAB' where id = 110", "film_lower"),
        ("delete from film", "payment_film_id_fkey"),
        ("select * from titles_again", "was skipped"),
    ] {
        crate::common::assert_has(&ours(session, statement).unwrap_err(), complaint);
    }
}

#[test]
fn a_script_for_postgres_loads() {
    let script = std::fs::read_to_string(own_file("rental.sql")).unwrap();
    // Only a dump's rows are taken on trust, and this line marks one.
    crate::common::assert_has(
        &Session::new().run(&script).unwrap_err().to_string(),
        "film_rate_check",
    );
    let script = format!("SET check_function_bodies = false;\n{script}");
    for mode in ["sql", "null"] {
        assert_rental(&mut loaded(mode, &script));
    }
}

#[test]
fn a_script_for_sqlite_loads() {
    let mut session = loaded("sql", &std::fs::read_to_string(own_file("shop.sqlite.sql")).unwrap());
    assert_eq!(row(&mut session, "select total::text from [order totals]"), ["'23.5'"]);
    session.run("insert into orders default values; delete from orders where paid;").unwrap();
    let left = "select max(orderid), (select count(*) from [Order Details]) from orders";
    assert_eq!(row(&mut session, left), ["4", "0"]);
}

/// A database of its own on the server for tests.
struct Database {
    url: String,
}

impl Database {
    /// Runs `script` in it, leaving out the lines that would go to another database.
    fn with(name: &str, script: &str) -> Database {
        let server = std::env::var("TERTIUM_TEST_POSTGRES").unwrap();
        let mut admin = Client::connect(&server, NoTls).unwrap();
        admin.batch_execute(&format!("drop database if exists {name}")).unwrap();
        admin
            .batch_execute(&format!("create database {name} template template0 encoding 'UTF8'"))
            .unwrap();
        let database = Database { url: format!("{server}&dbname={name}") };
        let leaves = |line: &&str| {
            ["DROP DATABASE", "CREATE DATABASE", "\\c "].iter().any(|start| line.starts_with(start))
        };
        let lines: Vec<&str> =
            script.lines().filter(|line| !leaves(line) && !line.contains(" OWNER TO ")).collect();
        let sandbox = crate::common::Sandbox::new();
        sandbox.write("script.sql", lines.join("\n"));
        database.tool(
            "psql",
            &["-Xq", "-v", "ON_ERROR_STOP=1", "-f", sandbox.path("script.sql").to_str().unwrap()],
        );
        database
    }

    fn tool(&self, program: &str, args: &[&str]) -> String {
        let output = Command::new(program).args(args).arg(&self.url).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Compares every cell of every table, as text.
    fn assert_same_as(&self, session: &mut Session) {
        let mut client = Client::connect(&self.url, NoTls).unwrap();
        client.batch_execute("set timezone = 'UTC'").unwrap();
        let tables = "select format('select %s from %I.%I', string_agg(format('%I::text', column_name), ', '),
                table_schema, table_name)
            from information_schema.columns join information_schema.tables using (table_schema, table_name)
            where table_type = 'BASE TABLE' and table_schema not in ('pg_catalog', 'information_schema')
            group by table_schema, table_name";
        for found in client.query(tables, &[]).unwrap() {
            let query: &str = found.get(0);
            let mut expected: Vec<Vec<Option<String>>> = Vec::new();
            for message in client.simple_query(query).unwrap() {
                if let SimpleQueryMessage::Row(row) = message {
                    expected.push((0..row.len()).map(|i| row.get(i).map(String::from)).collect());
                }
            }
            let mut rows = texts(session, query);
            rows.sort();
            expected.sort();
            assert_eq!(
                rows.iter().zip(&expected).find(|(ours, theirs)| ours != theirs),
                None,
                "{query}"
            );
            assert_eq!(rows.len(), expected.len(), "{query}");
        }
    }
}

fn texts(session: &mut Session, query: &str) -> Vec<Vec<Option<String>>> {
    let Some(Datum::Bag(rows)) = session.run(query).unwrap()[0].value() else { panic!("{query}") };
    let text = |(_, cell)| if let Datum::String(text) = cell { Some(text) } else { None };
    let cells = |row| {
        if let Datum::Record(cells) = row {
            cells.into_iter().map(text).collect()
        } else {
            panic!("{query}")
        }
    };
    rows.into_iter().map(cells).collect()
}

#[test]
#[ignore = "needs a server: run it under .ci/with-postgres"]
fn what_pg_dump_writes_loads() {
    let database =
        Database::with("dumped_rental", &std::fs::read_to_string(own_file("rental.sql")).unwrap());
    let clean = ["--clean", "--if-exists"];
    for flags in
        [&[][..], &["--inserts"], &clean, &[clean[0], clean[1], "--create"], &["--column-inserts"]]
    {
        let mut session = loaded("sql", &database.tool("pg_dump", flags));
        database.assert_same_as(&mut session);
        assert_rental(&mut session);
    }
}

/// The files with `sqlite` in their names are held to SQLite's counts, and the rest to PostgreSQL.
#[test]
#[ignore = "needs a server, and a folder of dumps in TERTIUM_DUMPS"]
fn a_folder_of_dumps_loads() {
    let Some(folder) = std::env::var_os("TERTIUM_DUMPS") else { return };
    for path in crate::common::files_under(Path::new(&folder)) {
        if path.extension().is_none_or(|ending| ending != "sql") {
            continue;
        }
        let script = std::fs::read_to_string(&path).unwrap();
        let script = script.trim_start_matches('\u{feff}');
        let mut sessions = ["sql", "null"].map(|mode| loaded(mode, script));
        if !path.file_name().unwrap().to_string_lossy().to_lowercase().contains("sqlite") {
            let database = Database::with("dumped_file", script);
            sessions.iter_mut().for_each(|session| database.assert_same_as(session));
            continue;
        }
        let sqlite = rusqlite::Connection::open_in_memory().unwrap();
        sqlite.execute_batch(script).unwrap();
        let columns =
            "select format('select count(*), count(distinct [%s]) from [%s]', c.name, t.name)
            from sqlite_schema t, pragma_table_info(t.name) c
            where t.type = 'table' and t.name not like 'sqlite_%'";
        for found in crate::common::oracle::sqlite(&sqlite, columns).unwrap() {
            let query = found[0].trim_matches('\'');
            let expected = crate::common::oracle::sqlite(&sqlite, query).unwrap();
            assert_eq!(ours(&mut sessions[0], query).unwrap().0, expected, "{query}");
        }
    }
}

#[test]
fn a_saved_session_has_what_each_skipped_statement_says_alone() {
    let sandbox = crate::common::Sandbox::new();
    let script =
        "set a = 1; create view v as select array(select 1); create table t(b bytea, n int);
copy t from stdin;\n\t1\n\\.\nselect * from t;\n:save \"saved.md\"";
    sandbox.eval(&[], &[script]).succeeds();
    sandbox.run(&["test", "saved.md"]).succeeds();
}

#[test]
fn a_loaded_file_is_held_to_its_tables_constraints() {
    let sandbox = crate::common::Sandbox::new();
    sandbox.write("p.csv", "id\n1\n");
    sandbox.write("other.csv", "id\n2\n");
    sandbox.write("c.csv", "id,price\n1,2.345\n");
    let schema = "create table p(id int primary key);
        create table c(id int references p, price numeric(3, 2) check (price = 2.35));";
    let run = |loads: &str| sandbox.eval(&["--mode", "sql"], &[schema, loads]);
    run(":load c c.csv").fails_with("c_id_fkey");
    run(":load p p.csv\n:load c c.csv\n:load p p.csv").succeeds();
    run(":load p p.csv\n:load c c.csv\n:load p other.csv").fails_with("c_id_fkey");
}

#[test]
fn a_script_cannot_merge_two_databases() {
    let mut session = loaded("sql", "\\connect a\ncreate table t(x int);\n\\c a;\n\\c\n");
    let error = session.run("\\connect b\ncreate table u(x int);").unwrap_err();
    crate::common::assert_has(&error.to_string(), "a second database");
    session.run("drop table t;\n\\connect b\n").unwrap();
}

#[test]
fn appended_rows_are_scanned_after_the_others() {
    let sandbox = crate::common::Sandbox::new();
    sandbox.write("a.csv", "n\n2\n");
    sandbox.write("b.csv", "n\n1\n");
    let script = ":load t a.csv\n:load t b.csv --append
        select 1 / (string_agg(n::text, '') = '21')::int from t;";
    sandbox.eval(&[], &[script]).succeeds();
}
