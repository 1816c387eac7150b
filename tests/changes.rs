//! Random changes to tables with constraints and nulls, against PostgreSQL. A statement must fail
//! here just when it fails there, and leave the same rows. `TERTIUM_CASES` multiplies the scripts.

use crate::common::oracle::{self, bag, ours};
use fastrand::Rng;
use tertium::Session;

const SCRIPTS: u64 = 60;
const STATEMENTS: usize = 40;
const TABLES: [&str; 3] = ["p", "c", "g"];

struct Writer(Rng);

impl Writer {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.0.usize(..choices.len())]
    }

    fn value(&mut self) -> &'static str {
        self.pick(&["null", "0", "1", "1", "2", "2", "3"])
    }

    fn condition(&mut self, table: &str) -> String {
        let (column, value) = (self.pick(&["a", "b", "x"]), self.value());
        match self.0.usize(..5) {
            0 => format!("{table}.{column} is null"),
            1 => format!("{table}.{column} not in (select o.x from {} o)", self.pick(&TABLES)),
            _ => format!("{table}.{column} {} {value}", self.pick(&["=", "<>", "<", ">="])),
        }
    }

    fn actions(&mut self) -> String {
        let all = ["no action", "restrict", "cascade", "set null", "set default"];
        let timing = self.pick(&["", "", "deferrable initially deferred"]);
        format!("on delete {} on update {} {timing}", self.pick(&all), self.pick(&all))
    }

    /// `g` refers to `c`, which refers to `p`.
    fn schema(&mut self) -> String {
        let nulls = self.pick(&["", "nulls not distinct"]);
        let matching = self.pick(&["", "match full"]);
        let index = self.pick(&["(x) where a > 1", "((a + b))", "(a, b, x) nulls not distinct"]);
        format!(
            "create table p(a int, b int, x int default 1 check (x <> 3), unique {nulls} (a, b));
             create table c(a int default 1, b int default 1, x int unique, check (a <= b or x > 1),
                 foreign key (a, b) references p(a, b) {matching} {});
             create table g(a int default 2 references c(x) {}, b int not null, x int);
             create unique index on g{index};",
            self.actions(),
            self.actions()
        )
    }

    /// A key is set only to a constant, since PostgreSQL checks keys in the order of its storage.
    fn change(&mut self) -> String {
        let table = self.pick(&TABLES);
        let (column, value, condition) =
            (self.pick(&["a", "b", "x"]), self.value(), self.condition(table));
        match self.0.usize(..15) {
            12.. => self.upsert(table),
            0 | 1 => format!("delete from {table} where {condition}"),
            2..=4 => format!("update {table} set {column} = {value} where {condition}"),
            5 => format!("update {table} set {column} = default where {condition}"),
            6 => format!("insert into c select a, b, {value} from p where {}", self.condition("p")),
            7 => format!("delete from {table} using p o where o.a = {table}.b and {condition}"),
            _ => {
                format!("insert into {table} values ({value}, {}, {})", self.value(), self.value())
            }
        }
    }

    fn upsert(&mut self, table: &str) -> String {
        let rows =
            [0, 1].map(|_| format!("({}, {}, {})", self.value(), self.value(), self.value()));
        let (key, column) = (if table == "c" { "x" } else { "a, b" }, self.pick(&["a", "b", "x"]));
        let action = match self.0.usize(..4) {
            _ if table == "g" => "do nothing".into(),
            0 => "do nothing".into(),
            1 => format!("({key}) do nothing"),
            _ => format!(
                "({key}) do update set {column} = excluded.{} where {}",
                self.pick(&["a", "b", "x"]),
                self.condition(table)
            ),
        };
        format!("insert into {table} values {} on conflict {action}", rows.join(", "))
    }

    fn statement(&mut self) -> String {
        match self.0.usize(..10) {
            0 => format!("begin; {}; {}; commit", self.change(), self.change()),
            1 => format!("begin; {}; rollback", self.change()),
            2..=4 => {
                let table = self.pick(&TABLES);
                let own = ["insert into ", "update ", "delete from "];
                let change = self.change();
                let rest = own.iter().find_map(|verb| change.strip_prefix(verb)).unwrap();
                format!("{change} returning {}.*, (select count(*) from {table})", &rest[..1])
            }
            _ => self.change(),
        }
    }
}

#[test]
#[ignore = "needs a server: run it under .ci/with-postgres"]
fn changes_leave_postgres_rows() {
    let url = std::env::var("TERTIUM_TEST_POSTGRES").unwrap();
    let mut client = postgres::Client::connect(&url, postgres::NoTls).unwrap();
    let scale: u64 = std::env::var("TERTIUM_CASES").map_or(1, |n| n.parse().unwrap());
    let (mut done, mut refused) = (0, 0);
    for seed in 0..SCRIPTS * scale {
        let mut writer = Writer(Rng::with_seed(seed));
        let mut script = writer.schema();
        let mut session = Session::new();
        session.run(&format!(":mode sql\n{script}")).unwrap();
        client.batch_execute("discard temp; set search_path = pg_temp").unwrap();
        client.batch_execute(&script).unwrap();
        for _ in 0..STATEMENTS {
            let statement = writer.statement();
            script += &format!("\n{statement};");
            let (here, there) =
                (ours(&mut session, &statement), oracle::postgres(&mut client, &statement));
            assert_eq!(here.is_ok(), there.is_ok(), "seed {seed}: {script}\n{here:?}\n{there:?}");
            if let (Ok((here, _)), Ok(there)) = (here, there) {
                assert_eq!(bag(here), bag(there), "seed {seed}: {script}");
                done += 1;
            } else {
                refused += 1;
                session.run("rollback;").unwrap();
                client.batch_execute("rollback").unwrap();
            }
            for table in TABLES {
                let query = format!("select * from {table}");
                let expected = bag(oracle::postgres(&mut client, &query).unwrap());
                assert_eq!(
                    bag(ours(&mut session, &query).unwrap().0),
                    expected,
                    "seed {seed}: {script}"
                );
            }
        }
    }
    println!("{done} statements ran, and {refused} were refused");
    assert!(done > refused && refused > done / 10);
}

#[test]
#[ignore = "needs a server: run it under .ci/with-postgres"]
fn the_transcript_on_schemas_is_what_postgres_does() {
    let server = std::env::var("TERTIUM_TEST_POSTGRES").unwrap();
    let mut admin = postgres::Client::connect(&server, postgres::NoTls).unwrap();
    admin.batch_execute("drop database if exists schemas").unwrap();
    admin.batch_execute("create database schemas").unwrap();
    let url = format!("{server}&dbname=schemas");
    let mut client = postgres::Client::connect(&url, postgres::NoTls).unwrap();
    let mut session = Session::new();
    let transcript =
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/transcripts/sql-schemas.md"));
    let (shared, _) = transcript.rsplit_once("\n## ").unwrap();
    let statements: Vec<&str> =
        shared.lines().filter_map(|line| line.strip_prefix("sql> ")).collect();
    assert!(statements.len() > 80);
    for statement in statements {
        if statement.starts_with("select") {
            let here = ours(&mut session, statement).map(|(rows, _)| bag(rows));
            assert_eq!(
                here.ok(),
                oracle::postgres(&mut client, statement).map(bag).ok(),
                "{statement}"
            );
        } else {
            let (here, there) = (session.run(statement), client.batch_execute(statement));
            assert_eq!(here.is_ok(), there.is_ok(), "{statement}\n{here:?}\n{there:?}");
        }
    }
}
