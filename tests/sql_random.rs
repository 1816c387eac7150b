//! Random SQL with outer joins, groups and subqueries, against SQLite. Copies of rows count here:
//! each answer must be SQLite's as a set, and the note on duplicates must give its number of rows.

mod common;

use common::oracle::{ours, set, sqlite};
use fastrand::Rng;
use tertium::Session;

/// Every query that it writes has the columns `a` and `b`.
struct Writer {
    rng: Rng,
    aliases: usize,
}

impl Writer {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn column(&mut self, tables: &[String]) -> String {
        format!("{}.{}", self.rng.choice(tables).unwrap(), self.pick(&["a", "b"]))
    }

    fn value(&mut self, tables: &[String], depth: usize) -> String {
        let (x, y) = (self.column(tables), self.column(tables));
        match self.rng.usize(..if depth == 0 { 9 } else { 12 }) {
            0 => self.pick(&["1", "2", "null"]).into(),
            1 => format!("{x} - {y}"),
            2 => format!("{}({x}, {y})", self.pick(&["coalesce", "nullif"])),
            9 => format!("case when {} then {x} else {y} end", self.condition(tables, depth - 1)),
            10 => format!("case {x} when 1 then {y} when null then 7 end"),
            11 => {
                let (table, alias) = self.table(depth - 1);
                format!(
                    "(select {}({alias}.b) from {table} where {alias}.a = {x})",
                    self.pick(&["count", "sum", "max"])
                )
            }
            _ => x,
        }
    }

    fn condition(&mut self, tables: &[String], depth: usize) -> String {
        let (x, y, not) = (self.value(tables, 0), self.value(tables, 0), self.pick(&["", "not "]));
        match self.rng.usize(..if depth == 0 { 7 } else { 12 }) {
            0 => format!("{x} is {not}null"),
            1 => format!("{x} is {not}distinct from {y}"),
            2 => format!("{x} {not}between 1 and {y}"),
            3 => format!("{x} {not}in (1, {y})"),
            7 | 8 => format!(
                "{not}({} {} {})",
                self.condition(tables, depth - 1),
                self.pick(&["and", "or"]),
                self.condition(tables, depth - 1)
            ),
            9 => format!("({x}, {y}) {not}in ({})", self.query(tables, depth - 1)),
            10 => format!("{not}exists ({})", self.query(tables, depth - 1)),
            11 => {
                format!("({x}, {y}) {} (1, {})", self.pick(&["<", ">=", "<>"]), self.column(tables))
            }
            _ => format!("{x} {} {y}", self.pick(&["=", "=", "<", "<>"])),
        }
    }

    fn table(&mut self, depth: usize) -> (String, String) {
        self.aliases += 1;
        let alias = format!("x{}", self.aliases);
        let source = if depth > 0 && self.rng.usize(..3) == 0 {
            format!("({})", self.query(&[], depth - 1))
        } else {
            self.pick(&["t", "u", "v"]).into()
        };
        (format!("{source} as {alias}"), alias)
    }

    fn from(&mut self, depth: usize) -> (String, Vec<String>) {
        let (mut text, first) = self.table(depth);
        let mut tables = vec![first];
        for i in 0..self.rng.usize(..3) {
            let ((table, alias), kind) =
                (self.table(depth), self.pick(&["inner", "left", "left", "right", "full"]));
            tables.push(alias);
            text += &match self.rng.usize(..8) {
                0 => format!(" cross join {table}"),
                1 if i == 0 => format!(" {kind} join {table} using (a)"),
                2 if i == 0 => format!(" natural {kind} join {table}"),
                _ => format!(" {kind} join {table} on {}", self.condition(&tables, 0)),
            };
        }
        (text, tables)
    }

    fn aggregate(&mut self, tables: &[String]) -> String {
        match self.pick(&[
            "count(*)",
            "count(",
            "sum(",
            "sum(",
            "min(",
            "count(distinct ",
            "sum(distinct ",
        ]) {
            "count(*)" => "count(*)".into(),
            open => format!("{open}{})", self.column(tables)),
        }
    }

    fn select(&mut self, outer: &[String], depth: usize) -> String {
        let (from, own) = self.from(depth);
        let visible = [outer, &own].concat();
        let filter = if self.rng.bool() {
            format!(" where {}", self.condition(&visible, depth))
        } else {
            String::new()
        };
        let (key, distinct) = (self.column(&own), self.pick(&["", "", "distinct "]));
        let (a, b, rest) = match self.rng.usize(..6) {
            0 => (self.aggregate(&own), self.aggregate(&own), String::new()),
            1 => (key.clone(), self.aggregate(&own), format!(" group by {key}")),
            2 => (
                "1".into(),
                self.aggregate(&own),
                format!(
                    " group by {key}, {} having {} > 1",
                    self.column(&own),
                    self.aggregate(&own)
                ),
            ),
            _ => (self.value(&visible, depth), self.value(&own, 0), String::new()),
        };
        format!("select {distinct}{a} as a, {b} as b from {from}{filter}{rest}")
    }

    fn query(&mut self, outer: &[String], depth: usize) -> String {
        // INTERSECT comes only first, since SQLite gives it no precedence.
        let operators = ["union all", "union all", "union", "except", "intersect"];
        (0..self.rng.usize(..6).saturating_sub(3)).fold(self.select(outer, depth), |left, i| {
            format!(
                "{left} {} {}",
                self.pick(&operators[..if i == 0 { 5 } else { 4 }]),
                self.select(outer, 0)
            )
        })
    }

    fn schema(&mut self) -> String {
        let mut table = |name: &str| {
            let mut rows: Vec<String> = (0..self.rng.usize(1..=4))
                .map(|_| {
                    format!(
                        "({}, {})",
                        self.pick(&["1", "2", "null"]),
                        self.pick(&["1", "2", "3", "null"])
                    )
                })
                .collect();
            rows.sort();
            rows.dedup();
            format!(
                "create table {name}(a int, b int); insert into {name} values {};",
                rows.join(", ")
            )
        };
        table("t")
            + &table("u")
            + "create view v as select a, 1 as b from t union all select b, a from u;"
    }
}

#[test]
fn answers_and_row_counts_are_sqlites() {
    let databases = 60 * std::env::var("TERTIUM_CASES").map_or(1, |n| n.parse().unwrap());
    let mut with_duplicates = 0;
    for seed in 0..databases {
        let mut writer = Writer { rng: Rng::with_seed(seed), aliases: 0 };
        let (schema, mut session, engine) =
            (writer.schema(), Session::new(), rusqlite::Connection::open_in_memory().unwrap());
        engine.execute_batch(&schema).unwrap();
        session.run(&schema).unwrap();
        for _ in 0..15 {
            let sql = writer.query(&[], 1);
            let (rows, notes) =
                ours(&mut session, &sql).unwrap_or_else(|error| panic!("{schema}\n{sql}\n{error}"));
            let theirs = sqlite(&engine, &sql).unwrap();
            assert_eq!(set(&rows), set(&theirs), "{schema}\n{sql}");
            let noted = notes.iter().find_map(|note| {
                note.strip_prefix("SQL would return ")?
                    .split(' ')
                    .next()?
                    .replace(',', "")
                    .parse()
                    .ok()
            });
            assert_eq!(noted.unwrap_or(rows.len()), theirs.len(), "{schema}\n{sql}");
            with_duplicates += u64::from(noted.is_some());
        }
    }
    assert!(with_duplicates > databases, "only {with_duplicates} results had duplicates");
}
