//! Decimals, timestamps, times and intervals, in and out of files.

use crate::common::{Run, Sandbox, assert_has, assert_lacks};

/// Runs `before`, loads `content` as `t` in mode sql, and prints the result of `query` as CSV.
fn run(before: &str, file: &str, content: &str, options: &str, query: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write(file, content);
    let load = format!(":load t {file} {options}");
    sandbox.eval(&["--mode", "sql", "--format", "csv"], &[before, &load, query])
}

#[test]
fn a_decimal_keeps_every_digit() {
    const QUERY: &str = "select sum(x) as total from t";
    for (file, content) in [
        ("t.csv", "x\n0.10\n12345678901234567890.2\n"),
        ("t.csv", "id;x\n1;0,10 €\n2;12.345.678.901.234.567.890,2 €\n"),
        ("t.json", r#"[{"x": 0.10}, {"x": 12345678901234567890.2}]"#),
        ("t.jsonl", "{\"x\": 10e-2}\n{\"x\": \"12345678901234567890.2\"}\n"),
    ] {
        for (before, options) in [("", "--type x=decimal"), ("create table t(x numeric);", "")] {
            let printed = run(before, file, content, options, QUERY).succeeds().stdout;
            assert_eq!(printed, "total\n12345678901234567890.30\n", "{content}");
        }
    }
    run("", "t.csv", "x\n1\n1e\n", "--type x=decimal", QUERY)
        .fails_with("line 3: `x` must be of type decimal");
}

#[test]
fn numbers_that_are_written_as_prices_are_decimals() {
    for (cells, total) in [
        (&["0.10", "0.20"][..], "0.30"),
        (&["9.99", "19.99", "NA"], "29.98"),
        (&["100.50", "3", "-0.5"], "103.00"),
        (&["0.001", "0.009"], "0.010"),
    ] {
        let objects =
            cells.iter().map(|cell| format!("{{\"x\": {}}}\n", cell.replace("NA", "null")));
        for (file, content) in [
            ("t.csv", format!("x\n{}\n", cells.join("\n"))),
            ("t.csv", format!("x;n\n{};0,5\n", cells.join(";0,5\n").replace('.', ","))),
            ("t.jsonl", objects.collect()),
        ] {
            let run = run(":mode null", file, &content, "", "select sum(x) as total from t");
            assert_eq!(run.succeeds().stdout, format!("total\n{total}\n"), "{content}");
        }
    }
    for cells in [["1.5", "2.0"], ["0.1", "0.25"], ["1.50", "1e-3"], ["1.50e3", "2.25e3"]] {
        assert_eq!(super::column(&cells, "").1, "float", "{cells:?}");
    }
}

#[test]
fn iso_timestamps_are_inferred() {
    const QUERY: &str = "select at + interval '1 hour' as later from t order by 1";
    let cells =
        ["2022-05-06", "2022-05-06 07:08", "2022-05-06T09:10:11.25Z", "2022-05-07 01:00:00+02:00"];
    let lines = |line: fn(&str) -> String| cells.map(line).join("\n");
    for (file, content) in [
        ("t.csv", format!("at\n{}\nNA\n", lines(|cell| cell.into()))),
        ("t.csv", format!("\"at\",\"n\"\n{}\nNA,1\n", lines(|cell| format!("\"{cell}\",1")))),
        ("t.jsonl", lines(|cell| format!("{{\"at\": \"{cell}\"}}")) + "\n{}"),
    ] {
        let run = run(":mode null", file, &content, "", QUERY).succeeds();
        assert_eq!(
            run.stdout,
            "later\n2022-05-06 01:00:00\n2022-05-06 08:08:00\n2022-05-06 10:10:11.25\n\
             2022-05-07 00:00:00\n\n"
        );
        assert_has(&run.stderr, "2022-05-07 01:00:00+02:00 is read as 2022-05-06 23:00:00");
    }
    assert_has(&run("", "t.csv", "at\n2022-05-06 00:00:00\n", "", "1").stderr, "at  timestamp");
}

#[test]
fn times_and_timestamps_are_inferred_in_the_spellings_that_leave_no_doubt() {
    for (written, ty, read) in [
        ("09:30", "time", "09:30:00"),
        ("9:30:15.5 PM", "time", "21:30:15.5"),
        ("3/25/2020 9:30", "timestamp", "2020-03-25 09:30:00"),
        ("25.03.2020 21:30:05", "timestamp", "2020-03-25 21:30:05"),
        ("\"March 1st, 2020 9:30 pm\"", "timestamp", "2020-03-01 21:30:00"),
        ("3:45.2", "string", "3:45.2"),
        ("25:10", "string", "25:10"),
        ("2:1", "string", "2:1"),
        ("09:30+02", "string", "09:30+02"),
        ("03/04/2020 9:30", "string", "03/04/2020 9:30"),
    ] {
        super::assert_column(&[written], "", ty, serde_json::json!([read]));
    }
    assert_has(&super::column(&["03/04/2020 9:30"], "").2, "--dates dmy");
    let objects = r#"[{"at": "2022-05-06T07:08:09", "opens": "09:30:00", "score": "3:10"}]"#;
    assert_eq!(
        super::loaded("t.json", objects, "").1,
        "(at: timestamp, opens: time, score: string)"
    );
}

#[test]
fn a_given_type_reads_the_spellings_that_people_use() {
    for (options, written, read) in [
        ("x=timestamp", "25 Mar 2020 9:30 pm", "2020-03-25 21:30:00"),
        ("x=timestamp --dates mdy", "3/25/20 9:30", "2020-03-25 09:30:00"),
        ("x=timestamp --dates dmy", "03/04/2020 9:30", "2020-04-03 09:30:00"),
        ("x=time", "9:30 pm", "21:30:00"),
        ("x=interval", "90 minutes", "01:30:00"),
        ("x=interval", "P1Y2DT3H", "1 year 2 days 03:00:00"),
    ] {
        for (file, content) in [
            ("t.csv", format!("x\n{written}\n")),
            ("t.json", format!("[{{\"x\": \"{written}\"}}]")),
        ] {
            let run = run("", file, &content, &format!("--type {options}"), "select x from t");
            assert_eq!(run.succeeds().stdout, format!("x\n{read}\n"));
        }
    }
    run("", "t.csv", "x\n03/04/2020 9:30\n", "--type x=timestamp", "1").fails_with("--dates dmy");
    run("", "t.csv", "x\n25:00\n", "--type x=time", "1").fails_with("must be of type time");
}

#[test]
fn a_declared_timestamp_minds_a_zone_only_if_it_has_one() {
    let table = "create table t(a timestamp, b timestamptz);";
    let content = "a,b\n2022-05-06 07:00+02,2022-05-06 07:00+02\n";
    let query = "select extract(hour from a) as a, extract(hour from b) as b from t";
    assert_eq!(run(table, "t.csv", content, "", query).succeeds().stdout, "a,b\n7,5\n");
}

#[test]
fn an_export_loads_back_into_its_declared_table() {
    const COLUMNS: &str = "(d numeric, at timestamp, tod time, span interval);";
    const CSV: &str = "d,at,tod,span
-123456789012345678901234567890.000000000000000000010,1999-12-31 23:59:59.999999,00:00:00,-1 days +02:03:04.5
1.500,2020-02-29 00:00:00,23:59:59.25,1 year 2 mons
2,,,
";
    let quoted = |cell: &str| if cell.is_empty() { "null".into() } else { format!("'{cell}'") };
    let row =
        |line: &str| format!("({})", line.split(',').map(quoted).collect::<Vec<_>>().join(","));
    let rows: Vec<String> = CSV.lines().skip(1).map(row).collect();
    for file in ["t.csv", "t.tsv", "t.json", "t.jsonl"] {
        let statements = [
            &format!("create table t{COLUMNS} create table u{COLUMNS}"),
            &format!("insert into t values {};", rows.join(",")),
            &format!(":export {file} select * from t"),
            &format!(":load u {file}"),
            "select * from u order by d",
        ];
        let run =
            Sandbox::new().eval(&["--mode", "sql", "--format", "csv"], &statements).succeeds();
        assert_eq!(run.stdout, CSV, "{file}");
        assert_lacks(&run.stderr, "is read as");
    }
}

#[test]
fn text_is_exported_so_that_it_is_not_taken_for_a_time() {
    let sandbox = Sandbox::new();
    for text in ["2022-05-06T07:08", "9:30", "9:30 pm", "3/25/2020 9:30", "May 1st 2020"] {
        let export = format!(":export t.csv {{(s: \"{text}\")}}");
        assert_eq!(sandbox.json(&[&export, ":load t t.csv", "t"])["type"], "{(s: string)}");
    }
}
