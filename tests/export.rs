//! `:export` and `--format csv`.

use crate::common::Sandbox;
use fastrand::Rng;

const TEXTS: &[&str] = &[
    "null",
    "\"\"",
    "\" \"",
    "\"a\"",
    "\"s\"",
    "\"NA\"",
    "\"\\\\N\"",
    "\"1\"",
    "\"007\"",
    "\"1,5\"",
    "\"true\"",
    "\"2020-03-11\"",
    "\"03/04/2020\"",
    "\"=1+1\"",
    "\"'=1\"",
    "\"-5\"",
    "\" @x\"",
    "\"'\"",
    "\"a,b\"",
    "\"a;b\"",
    "\"a\\tb\"",
    "\"say \\\"hi\\\"\"",
    "\"a\\r\\nb\"",
    "\" pad \"",
    "\"é😀\"",
    "\"# no\"",
];
const COLUMNS: [(&str, &[&str]); 7] = [
    ("`#`: string?", TEXTS),
    ("s: string?", TEXTS),
    ("`=a, \"b\"`: string?", TEXTS),
    ("n: int?", &["null", "0", "-5", "9223372036854775807"]),
    ("x: float?", &["null", "1.0", "1.234", "-0.1", "1e300"]),
    ("day: date?", &["null", "date '2020-03-11'"]),
    ("p: bool?", &["null", "true"]),
];

#[test]
fn loading_an_export_gives_the_same_table() {
    let sandbox = Sandbox::new();
    for seed in 0..400 {
        let (mut rng, mut session) = (Rng::with_seed(seed), tertium::Session::new());
        let mut columns = COLUMNS.to_vec();
        rng.shuffle(&mut columns);
        columns.truncate(rng.usize(1..=3));
        let height = rng.usize(1..=4);
        let mut row = |_| {
            format!(
                "({})",
                columns
                    .iter()
                    .map(|(_, cells)| *rng.choice(*cells).unwrap())
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        };
        let rows: Vec<String> = (0..height).map(&mut row).collect();
        let table = format!(
            "table t({}) = values {}",
            columns.iter().map(|column| column.0).collect::<Vec<_>>().join(", "),
            rows.join(", ")
        );
        session.run(&table).unwrap();
        let mode = rng.choice(["null", "opt"]).unwrap();
        for ending in ["csv", "tsv", "json", "jsonl"] {
            let path = sandbox.path(&format!("t.{ending}")).display().to_string();
            let answers = session
                .run(&format!(
                    ":mode {mode}\n:export '{path}' t\n:mode null\n:load back '{path}'\nt\nback"
                ))
                .unwrap_or_else(|error| panic!("{table}\n{error}"));
            // As JSON, since a column of nothing but nulls cannot show its type.
            let [before, after] = [0, 1].map(|i| {
                serde_json::from_str::<serde_json::Value>(&answers[i].json()).unwrap()["value"]
                    .clone()
            });
            assert_eq!(before, after, "{table}\n{}", std::fs::read_to_string(&path).unwrap());
        }
    }
}

#[test]
fn csv_keeps_null_and_empty_apart_and_runs_no_formula() {
    let query = r#"{(a: 1, b: null :: string, c: "", d: "=SUM(A1)", e: -2.5, f: "12")}"#;
    let sandbox = Sandbox::new();
    let printed = sandbox
        .eval(&["--format", "csv"], &[query, &format!(":export \"out.csv\" {query}")])
        .succeeds()
        .stdout;
    assert_eq!(printed, "a,b,c,d,e,f\n1,,\"\",'=SUM(A1),-2.5,\"12\"\n");
    assert_eq!(sandbox.read("out.csv"), printed);
    assert_eq!(
        sandbox.eval(&["--format", "csv", "--mode", "opt"], &["{some(1), none}"]).stdout,
        "value\n\n1\n"
    );
}

#[test]
fn a_failed_export_leaves_the_old_file() {
    let sandbox = Sandbox::new();
    sandbox.write("out.csv", "old");
    sandbox.eval(&[], &[":export out.csv {1 / x | x <- {1, 0}}"]).fails_with("division by zero");
    sandbox.eval(&[], &[":export out.csv {(a: {1})}"]).fails_with("CSV holds flat rows only");
    sandbox.eval(&[], &[":export missing/out.csv {1}"]).fails_with("cannot write missing/out.csv");
    assert_eq!(sandbox.read("out.csv"), "old");
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 1);
}

#[test]
fn printed_csv_keeps_the_order_that_sql_asks_for() {
    let query = "select * from (values (2), (null), (1)) t(n) order by n";
    assert_eq!(Sandbox::new().eval(&["--format", "csv"], &[query]).stdout, "n\n1\n2\n\n");
}

#[test]
fn every_row_of_nulls_in_a_bag_loads_back() {
    let sandbox = Sandbox::new();
    for (bag, csv) in [
        ("[(a: 1, b: 2), null, (a: null, b: null)]", "a,b\n,\n,\n1,2\n"),
        ("[null, null, null] :: [int]", "value\n\n\n\n"),
    ] {
        let export = format!(":export out.csv {bag}");
        let statements = [export.as_str(), ":load t out.csv", "count(t)"];
        assert_eq!(sandbox.eval(&["--mode", "sql"], &statements).succeeds().stdout, "3 : int\n");
        assert_eq!(sandbox.read("out.csv"), csv);
    }
}

#[test]
fn the_null_record_loads_back_from_json_as_a_row_of_nulls() {
    for file in ["out.json", "out.jsonl"] {
        let (export, load) =
            (format!(":export {file} [(a: 1), null, null]"), format!(":load t {file}"));
        let run =
            Sandbox::new().eval(&["--mode", "sql", "--format", "csv"], &[&export, &load, "t"]);
        assert_eq!(run.succeeds().stdout, "a\n\n\n1\n");
    }
}

#[test]
fn an_optional_row_is_exported_as_its_cells() {
    let sandbox = Sandbox::new();
    sandbox
        .eval(&["--mode", "opt"], &[":export out.csv {some((a: 1, b: some(2))), none}"])
        .succeeds();
    assert_eq!(sandbox.read("out.csv"), "a,b\n,\n1,2\n");
    // An empty cell could not tell these two apart.
    let nested = ":export out.csv {some(none), none :: int??}";
    sandbox.eval(&["--mode", "opt"], &[nested]).fails_with("CSV holds flat rows only");
}

#[test]
fn the_ending_chooses_the_format_or_is_refused() {
    let sandbox = Sandbox::new();
    let query = "select * from (values (2, 'a|b'), (1, '$'), (1, '$')) t(n, s) order by n desc";
    sandbox
        .eval(&[], &[&format!(":export o.md {query}"), &format!(":export O.TEX {query}")])
        .succeeds();
    assert_eq!(
        sandbox.read("o.md"),
        "| `n` | `s` |\n| --- | --- |\n| `2` | `a\\|b` |\n| `1` | `$` |\n| `1` | `$` |\n"
    );
    let latex = sandbox.read("O.TEX");
    assert!(latex.contains("{tabular}{r|l}") && latex.matches("\\symbol{36}").count() == 2);
    for (name, message) in
        [("o.txt", "cannot write a .txt"), ("o.csv.gz", "cannot write a .gz"), ("", "is empty")]
    {
        sandbox.eval(&[], &[&format!(":export \"{name}\" {{1}}")]).fails_with(message);
    }
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 2);
}

#[test]
fn a_timestamptz_has_its_zone_however_its_table_is_named() {
    let sandbox = Sandbox::new();
    let tables = "create table t(z timestamptz, a timestamp); create view v as select * from t;
                  insert into t values ('2024-01-02 10:30+02', '2024-01-02 10:30')";
    for (mode, query) in [("null", "t"), ("opt", "t"), ("null", "v"), ("null", "select * from t")] {
        sandbox.eval(&["--mode", mode], &[tables, &format!(":export o.csv {query}")]).succeeds();
        assert_eq!(sandbox.read("o.csv"), "z,a\n2024-01-02 08:30:00+00,2024-01-02 10:30:00\n");
    }
}
