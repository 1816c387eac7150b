//! `:load`: what is null, what type each column has, and files as people save them.

mod doubts;
mod encodings;
mod sql_types;

use crate::common::{Run, Sandbox, assert_has, assert_lacks, assert_routes};
use serde_json::{Value as Json, json};

/// Loads `content` as `t` after `before`, and prints `t`.
fn run(before: &str, file: &str, content: impl AsRef<[u8]>, options: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write(file, content);
    sandbox.eval(
        &["--format", "json"],
        &[before, &format!(":load t \"{file}\" {options}"), "t", ":tables"],
    )
}

/// The rows, the schema, and the report.
#[track_caller]
fn loaded(file: &str, content: impl AsRef<[u8]>, options: &str) -> (Json, String, String) {
    let run = run("", file, content, options).succeeds();
    let answers = run.answers();
    (
        answers[0]["value"].clone(),
        answers[1]["tables"][0]["type"].as_str().unwrap().into(),
        run.stderr,
    )
}

/// The cells of the column `x`, beside a key, with the type of `x` and the report.
#[track_caller]
fn column(cells: &[&str], options: &str) -> (Json, String, String) {
    let rows: String = cells.iter().enumerate().map(|(i, cell)| format!("{i},{cell}\n")).collect();
    let (rows, ty, report) = loaded("t.csv", format!("id,x\n{rows}"), options);
    let cells = rows.as_array().unwrap().iter().map(|row| row["x"].clone()).collect();
    (cells, ty.replace("(id: int, x: ", "").replace(')', ""), report)
}

#[track_caller]
fn assert_column(cells: &[&str], options: &str, ty: &str, expected: Json) {
    let (values, found, _) = column(cells, options);
    assert_eq!((values, found.as_str()), (expected, ty));
}

#[test]
fn an_empty_cell_is_null_and_empty_quotes_are_text() {
    assert_column(&["a", "", "\"\""], "", "string?", json!(["a", null, ""]));
    assert_column(&["1", "", "\"\""], "", "int?", json!([1, null, null]));
}

#[test]
fn markers_are_null_among_numbers_dates_and_truth_values() {
    for marker in ["NA", "N/A", "NULL", "NaN", "\\N"] {
        assert_column(&["1", marker], "", "int?", json!([1, null]));
        assert_column(&[marker, "1.5"], "", "float?", json!([null, 1.5]));
        assert_column(&["2020-03-11", marker], "", "date?", json!(["2020-03-11", null]));
        assert_column(&["TRUE", marker], "", "bool?", json!([true, null]));
    }
}

#[test]
fn in_text_a_marker_is_null_only_if_the_file_uses_it_so() {
    let (cells, ty, report) = column(&["ZA", "NA"], "");
    assert_eq!((cells, ty.as_str()), (json!(["ZA", "NA"]), "string"));
    assert_has(&report, "NA is kept as text");
    let (rows, _, report) = loaded("t.csv", "n,s\n1,NA\n2,NULL\n3,\"NA\"\nNA,x\n", "");
    assert_eq!(
        rows,
        json!([{"n": 1, "s": null}, {"n": 2, "s": "NULL"}, {"n": 3, "s": "NA"}, {"n": null, "s": "x"}])
    );
    assert_has(&report, "1 null, with NA read as null");
    assert_column(&["ZA", "NA"], "--null NA", "string?", json!(["ZA", null]));
    assert_column(&["1", "NA"], "--no-markers", "string", json!(["1", "NA"]));
    assert_column(&["1", "-999"], "--null=-999", "int?", json!([1, null]));
}

#[test]
fn where_all_text_is_quoted_a_bare_marker_is_null() {
    for header in ["\"n\",\"s\"", "n,s"] {
        for marker in ["NA", "NULL", "\\N"] {
            let text = format!("{header}\n1,{marker}\n2,\"tea\"\n3,\"{marker}\"\n4,\"a, b\"\n");
            let (rows, _, report) = loaded("t.csv", text, "");
            assert_eq!([&rows[0]["s"], &rows[2]["s"]], [&Json::Null, &json!(marker)]);
            assert_lacks(&report, "kept as text");
        }
    }
    assert_eq!(loaded("t.csv", "\"n\",\"s\"\n1,NA\n2,ZA\n", "").0[0]["s"], "NA");
    let late = format!("\"s\"\n{}NA\n", "\"tea\"\n".repeat(300));
    assert_eq!(loaded("t.csv", late, "").0, json!([{"s": "tea"}, {"s": null}]));
    assert_column(&["tea", "\\N"], "", "string?", json!(["tea", null]));
}

#[test]
fn quotes_may_be_escaped_by_backslashes() {
    let cells = [r#""a \"b\", c""#, r#""5\"""#, r#""d:\\""#, r#"e\,f \"g\""#, r"\N"];
    let texts = json!(["a \"b\", c", "5\"", "d:\\", "e,f \"g\"", null]);
    assert_column(&cells, "", "string?", texts);
    assert_has(&column(&cells, "").2, "with quotes escaped by backslashes");
    let late = [vec!["tea"; 300], vec![r#""a \"b\"""#]].concat();
    assert_eq!(column(&late, "").0[300], "a \"b\"");
    // This is valid without.
    assert_column(&[r#""d:\""#, r"a\\b"], "", "string", json!(["d:\\", "a\\\\b"]));
    assert_column(&[r"a\\b"], "--backslashes", "string", json!(["a\\b"]));
}

#[test]
fn identifiers_that_look_like_numbers_stay_text() {
    for id in ["00501", "9223372036854775808", "+4412345678", "1.2.3", "10.100.200.123", "inf"] {
        assert_column(&["1", id], "", "string", json!(["1", id]));
    }
    assert_column(&["1.5", "9007199254740993"], "", "string", json!(["1.5", "9007199254740993"]));
    assert_column(&["-9223372036854775808", "0"], "", "int", json!([i64::MIN, 0]));
    assert_column(&["00501"], "--type x=int", "int", json!([501]));
    assert_column(&["1", ""], "--type x=string", "string?", json!(["1", null]));
    assert_has(&column(&["1", "2", "about 3"], "").2, "because line 4 has \"about 3\"");
}

const CLEAN: &str = "id,name,fee,day\n1,Zoë,1234.5,2020-03-25\n2,\"Bo, jr\",,2020-04-02\n";

#[test]
fn a_file_as_people_save_it_gives_the_clean_table() {
    let (rows, ty, _) = loaded("t.csv", CLEAN, "");
    assert_eq!(ty, "(id: int, name: string, fee: float?, day: date)");
    assert_eq!(rows[1], json!({"id": 2, "name": "Bo, jr", "fee": null, "day": "2020-04-02"}));
    let dates = |first: &str, second: &str| {
        CLEAN.replace("2020-03-25", first).replace("2020-04-02", second)
    };
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\n") + ",,,\n  \n",
        CLEAN.replace('\n', ",\n"),
        CLEAN.trim_end().into(),
        format!("sep=,\n{CLEAN}"),
        format!("Fees,,,\n,,,\n{CLEAN}"),
        format!("Fees, as of 3 May\n\n{CLEAN}"),
        format!("# exported\n{CLEAN}"),
        CLEAN.replace("id,name,fee,day", " id ,name , fee,day "),
        CLEAN.replace("\n2", "\nid,name,fee,day\n2"),
        CLEAN.replace("1234.5", "\"1,234.5\""),
        "id, name, fee, day\n1, Zoë, 1234.5, 2020-03-25\n2, \"Bo, jr\", , 2020-04-02\n".into(),
        "id;name;fee;day\n1;Zoë;1.234,5;25.03.2020\n2;Bo, jr;;02.04.2020\n".into(),
        "id\tname\tfee\tday\n1\tZoë\t1234.5\t2020-03-25\n2\tBo, jr\t\t2020-04-02\n".into(),
        "\"id\",\"name\",\"fee\",\"day\"\n\"1\",\"Zoë\",\"1234.5\",\"2020-03-25\"\n\"2\",\"Bo, \
         jr\",\"\",\"2020-04-02\"\n"
            .into(),
        dates("3/25/2020", "4/2/2020"),
        dates("25/03/20", "02/04/20"),
        dates("25-Mar-2020", "\"April 2, 2020\""),
        dates("\"March 25th, 2020\"", "2nd of April 2020"),
        dates("2020/03/25 00:00:00", "2020/04/02 00:00:00"),
    ];
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{CLEAN}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let encoded = [
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        CLEAN.chars().map(|c| c as u8).collect(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        let (found, found_ty, _) = loaded("t.csv", &bytes, "");
        assert_eq!((&found, &found_ty), (&rows, &ty), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn an_ambiguous_date_names_the_option() {
    let text = "day,n\n03/04/2020,1\n";
    assert_has(
        &run("", "t.csv", text, "")
            .fails_with("03/04/2020 may have the day or the month first")
            .stderr,
        "--dates dmy",
    );
    assert_eq!(loaded("t.csv", text, "--dates dmy").0[0]["day"], "2020-04-03");
    assert_eq!(loaded("t.csv", text, "--dates=mdy").0[0]["day"], "2020-03-04");
    assert_eq!(loaded("t.csv", "a,b\n03/04/2020,25/12/2020\n", "").0[0]["a"], "2020-04-03");
}

#[test]
fn a_comma_is_a_fraction_or_thousands_as_the_file_shows() {
    assert_column(&["\"1,234\""], "", "int", json!([1234]));
    assert_column(&["\"1,234\""], "--decimal comma", "decimal", json!([1.234]));
    assert_eq!(loaded("t.csv", "a;b\n1,234;x\n", "").0[0]["a"], 1.234);
    assert_eq!(loaded("t.csv", "a;b\n1.234;0,5\n", "").0[0]["a"], 1234);
    assert_eq!(loaded("t.csv", "a;b\n1.234;0.5\n", "").0[0]["a"], 1.234);
}

#[test]
fn headers_get_distinct_labels() {
    assert_eq!(
        loaded("t.csv", "a,a,,a_2\n1,2,3,4\n", "").1,
        "(a: int, a_3: int, column3: int, a_2: int)"
    );
    assert_eq!(loaded("t.csv", "1,x\n", "--no-header").0, json!([{"column1": 1, "column2": "x"}]));
}

#[test]
fn a_row_of_empty_cells_is_nulls_only_where_it_can_be_no_spacer() {
    assert_eq!(loaded("t.csv", "x\n1\n\n2\n\n", "").0, json!([{"x": 1}, {"x": 2}, {"x": null}]));
    assert_eq!(loaded("t.csv", "x\n1\n\n", "").0, json!([{"x": 1}]));
    assert_eq!(loaded("t.csv", "a,b\n,\n1,2\n", "").0[1], json!({"a": null, "b": null}));
    assert_eq!(loaded("t.csv", "a,b\n1,2\n,\n", "--verbatim").0[1], json!({"a": null, "b": null}));
}

#[test]
fn duplicates_are_reported_or_numbered() {
    let (rows, _, report) = loaded("t.csv", "a,b\n1,x\n1,x\n", "");
    assert_eq!(rows, json!([{"a": 1, "b": "x"}]));
    assert_has(&report, "1 duplicate row: SQL sees the copies");
    assert_eq!(
        loaded("t.csv", "a\n7\n7\n", "--number").0,
        json!([{"row": 1, "a": 7}, {"row": 2, "a": 7}])
    );
}

#[test]
fn a_failed_load_names_the_line_and_changes_nothing() {
    run("", "t.csv", "a,b\n\"x\ny\",1\n2\n", "")
        .fails_with("t.csv, line 4: this row has 1 cell, but the header has 2");
    run("", "t.csv", "a,b\n1,2\n3,\"x\n", "")
        .fails_with("line 3: a quoted cell starts here and is never closed");
    run("", "t.jsonl", "{\"a\": 1}\n{\"a\": }\n", "").fails_with("line 2: this is not valid JSON");
    run("", "t.xlsx", b"PK\x03\x04", "").fails_with("save it as CSV");
    let (sandbox, mut session) = (Sandbox::new(), tertium::Session::new());
    sandbox.write("t.csv", "a\n1\nx\n");
    session.run("table t(a: int) = values (5)").unwrap();
    assert_has(
        session
            .run(&format!(":load t '{}'", sandbox.path("t.csv").display()))
            .unwrap_err()
            .message(),
        "line 3: `a` must be of type int",
    );
    assert_eq!(session.run("t").unwrap()[0].json(), r#"{"type":"{(a: int)}","value":[{"a":5}]}"#);
}

#[test]
fn a_declared_table_gives_the_types() {
    let declared = "table t(zip: string, n: float, note: string?) = values (\"0\", 0.5, \"old\")";
    let rows = |options| {
        run(declared, "t.csv", "N,Zip,extra\n1,123,x\n", options).succeeds().answers()[0]["value"]
            .clone()
    };
    let new = json!({"zip": "123", "n": 1.0, "note": null});
    assert_eq!(rows(""), json!([new]));
    assert_eq!(rows("--append"), json!([{"zip": "0", "n": 0.5, "note": "old"}, new]));
    assert_eq!(rows("--infer"), json!([{"N": 1, "Zip": 123, "extra": "x"}]));
    run(declared, "t.csv", "zip,n\n1,\n", "")
        .fails_with("line 2: `n` is null, but is declared as float");
    run("create table t(a int primary key, b int);", "t.csv", "a,b\n1,1\n1,2\n", "")
        .fails_with("the primary key `t_pkey` of `t` must be unique");
}

#[test]
fn json_has_nested_values_and_a_missing_key_is_null() {
    let lines = [
        r#"{"id": 1, "at": {"city": "Oslo"}, "tags": [2, 1], "big": 9223372036854775808}"#,
        r#"{"id": 2.5, "at": {}, "n": NaN}"#,
    ];
    for (file, text) in [
        ("t.jsonl", lines.join("\n")),
        ("t.json", format!("[{}]", lines.join(","))),
        ("t.json", format!("{{\"data\": [{}]}}", lines.join(","))),
    ] {
        let (rows, ty, _) = loaded(file, text, "");
        assert_eq!(ty, "(id: float, at: (city: string?), tags: {int}, big: string?, n: string?)");
        assert_eq!(rows[0]["big"], "9223372036854775808");
        assert_eq!(
            rows[1],
            json!({"id": 2.5, "at": {"city": null}, "tags": [], "big": null, "n": null})
        );
    }
}

#[test]
fn null_arrays_are_kept_apart_from_empty_ones_if_asked() {
    let text = r#"[{"id": 1, "tags": [], "at": {"xs": [1]}}, {"id": 2, "tags": null}]"#;
    let (rows, ty, _) = loaded("t.json", text, "--null-arrays");
    assert_eq!(ty, "(id: int, tags: {string}?, at: (xs: {int})?)");
    let first = json!({"id": 1, "tags": [], "at": {"xs": [1]}});
    assert_eq!(rows, json!([first, {"id": 2, "tags": null, "at": null}]));

    let (rows, _, report) = loaded("t.json", text, "");
    assert_eq!(rows, json!([first, {"id": 2, "tags": [], "at": {"xs": []}}]));
    assert!(report.contains("--null-arrays makes it null"), "{report}");

    let refused = run("", "t.csv", "id\n1\n", "--null-arrays");
    assert!(refused.stderr.contains("--null-arrays is for JSON"), "{}", refused.stderr);
}

#[test]
fn a_large_file_is_not_cut_inside_a_quoted_cell() {
    let cell = format!("\"{}\"", "9,x\n".repeat(100_000));
    let rows: String = (2..50_000).map(|i| format!("{i},a\n")).collect();
    let sandbox = Sandbox::new();
    sandbox.write(
        "t.csv",
        format!("n,s\n0,a\n1,{cell}\n{}1.5,z\n", &rows[..rows.find("\n9000,").unwrap() + 1]),
    );
    let answer = sandbox.json(&[
        ":load t t.csv",
        "(rows: count(t), longest: max(t, fun(r) => length(r.s)), sum: sum(t, fun(r) => r.n))",
    ]);
    assert_eq!(
        answer["value"],
        json!({"rows": 9_001, "longest": 400_000, "sum": 8_999.0 * 9_000.0 / 2.0 + 1.5})
    );
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "\u{1b}[2Jname,n\n\u{1b}]0;title\u{7},1\n\u{9b}31m,\u{1b}\n");
    let run = sandbox
        .eval(
            &["--load", "t=t.csv"],
            &["t", "{{r} | r <- t}", ":tables", ":why {r | r <- t where r.n > \"\"}"],
        )
        .succeeds();
    assert_has(&run.stdout, "\\u{1b}]0;title");
    assert!(!(run.stdout + &run.stderr).contains(|c: char| c.is_control() && c != '\n'));
}

#[test]
fn a_title_is_told_from_a_header() {
    let years = "country,2019,2020\nUK,1,2\n";
    for above in ["Population,,\n", "Sales report,,\nMade:,2020-01-01,\n,,\n"] {
        assert_eq!(
            loaded("t.csv", format!("{above}{years}"), "").0,
            json!([{"country": "UK", "2019": 1, "2020": 2}])
        );
    }
    assert_eq!(
        loaded("t.csv", "tags\na;b\nc;d\n", "").0,
        json!([{"tags": "a;b"}, {"tags": "c;d"}])
    );
    assert_eq!(loaded("t.csv", "name,\nAda,x\n", "").0, json!([{"name": "Ada", "column2": "x"}]));
    run("", "t.csv", "name\nSmith, John\nDoe, Jane\n", "")
        .fails_with("line 2: this row has 2 cells");
}

#[test]
fn stray_quotes_in_tsv_are_pointed_out_and_can_be_text() {
    let text = "id\tnote\n1\t\"open\n2\tclose\"\n";
    assert_has(&loaded("t.tsv", text, "").2, "--no-quotes");
    assert_eq!(
        loaded("t.tsv", text, "--no-quotes").0,
        json!([{"id": 1, "note": "\"open"}, {"id": 2, "note": "close\""}])
    );
}

#[test]
fn json_rounds_no_int_and_invents_no_row() {
    assert_eq!(
        loaded("t.json", "[9007199254740993, 1.5]", "").0,
        json!([{"value": "1.5"}, {"value": "9007199254740993"}])
    );
    assert_eq!(loaded("t.json", r#"{"data": [], "count": 0}"#, "").0, json!([]));
}

const REPOS: &str = r#"[
{"id": 1, "owner": {"login": "ann", "org": {"size": 3}}},
{"id": 2, "owner": {"login": null, "org": null}},
{"id": 3, "owner": null},
{"id": 4}]"#;

#[test]
fn a_null_or_missing_object_is_the_null_record() {
    let (rows, ty, _) = loaded("t.json", REPOS, "");
    assert_eq!(ty, "(id: int, owner: (login: string?, org: (size: int)?)?)");
    assert_eq!(rows[1]["owner"], json!({"login": null, "org": null}));
    assert_eq!([&rows[2]["owner"], &rows[3]["owner"]], [&Json::Null; 2]);

    let sandbox = Sandbox::new();
    sandbox.write("t.json", REPOS);
    for (mode, query, expected) in [
        ("null", "{r.id | r <- t where r.owner is null}", json!([3, 4])),
        ("sql", "[r.id | r <- t where r.owner.org is null]", json!([2, 3, 4])),
        ("sql", "[r.owner.org.size | r <- t]", json!([3, null, null, null])),
        ("null", "{q.id | r <- t, q <- t where r.owner = q.owner}", json!([1])),
        (
            "null",
            "{q.id | r <- t, q <- t where r.id = 3 and not (r.owner is distinct from q.owner)}",
            json!([3, 4]),
        ),
        (
            "null",
            "{isNull(if r.id > 0 then r.owner.org else (size: 0.5)) | r <- t}",
            json!([false, true]),
        ),
        ("opt", "{r.id | r <- t where r.owner = none}", json!([3, 4])),
        ("opt", "{getOrElse(r.owner.org.size, 0) | r <- t}", json!([0, 3])),
        ("opt", "{(fun(r) => r.owner.login = none)(r) | r <- t where r.id = 1}", json!([false])),
    ] {
        let check = [":load t t.json", &format!(":mode {mode}"), &format!(":check {query}")];
        assert_routes(&sandbox.json(&check), &[], &expected);
    }
}

#[test]
fn a_null_object_is_stored_and_exported_in_every_mode() {
    let sandbox = Sandbox::new();
    sandbox.write("t.json", REPOS);
    let rows = sandbox.json(&[":load t t.json", "t"]);
    for mode in [":mode null", ":mode opt", ":mode sql"] {
        let copy = [":load t t.json", mode, "table u = t", ":export u.jsonl u"];
        let back = [":mode null", ":load v u.jsonl", "v"];
        assert_eq!(sandbox.json(&[&copy[..], &back].concat()), rows, "{mode}");
    }
}

#[test]
fn a_missing_object_that_holds_an_array_has_empty_fields() {
    let (rows, _, report) = loaded("t.json", r#"[{"o": {"a": 1, "b": [2]}}, {"o": null}]"#, "");
    assert_eq!(rows[1], json!({"o": {"a": null, "b": []}}));
    assert_has(&report, "it holds an array, so there its fields are null or empty");
}

#[test]
fn json_that_is_nested_too_deeply_is_told_the_limit() {
    let nested = |n: usize| format!("{{}}\n{{\"a\": {}1{}}}", "[".repeat(n), "]".repeat(n));
    run("", "t.jsonl", nested(127), "")
        .fails_with("line 2: this row is too deep: the limit on nesting is 127 levels");
    run("", "t.jsonl", nested(126), "").succeeds();
}

#[test]
fn an_error_about_a_field_that_is_null_throughout_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("t.json", r#"[{"s": "x", "boss": null, "at": {"zip": null}, "pets": []}]"#);
    let eval =
        |options: &str, query| sandbox.eval(&[], &[&format!(":load t t.json {options}"), query]);
    eval("", "{r.boss.name | r <- t}").fails_with("`boss` is null or empty in every row of `t`");
    eval("", "select boss + 1 from t").fails_with("`boss` is null or empty in every row");
    eval("", "{r.at.zip + 1 | r <- t}").fails_with("`at.zip` is null or empty in every row");
    eval("", "{p.name | r <- t, p <- r.pets}").fails_with("`pets` is null or empty in every row");
    assert_lacks(&eval("", "{r.s + 1 | r <- t}").exits(1).stderr, "every row");
    for ty in ["(name: string)", "(name: string)?"] {
        let query = "{r.boss is null and r.boss.name is null | r <- t}";
        assert_has(&eval(&format!("--type 'boss={ty}'"), query).succeeds().stdout, "true");
    }
}

#[test]
fn a_table_from_a_file_is_not_called_declared_and_takes_nulls() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "n,s\n1,x\n");
    sandbox.write("b.csv", "n,s,more\n,y,0\n");
    sandbox.write("c.csv", "n\n2\n");
    let append = |rest: &str| {
        sandbox.eval(&[], &[":load t a.csv", &format!(":load t {rest} --append"), ":nullable t"])
    };
    let run = append("b.csv").succeeds();
    assert_eq!(run.stdout, "{(n: int?, s: string)}\n");
    assert_lacks(&run.stderr, "declared");
    append("c.csv").fails_with("has no column `s`, which the table needs");
    append("a.csv --type n=string").fails_with("--type cannot make `n` string");
}

#[test]
fn what_is_nearly_json_is_told_what_is_amiss() {
    for (text, cause) in [
        ("// rows\n[]", "no comments"),
        ("[\n{\"a\": 1},\n]", "no comma after the last item"),
        ("[{\"a\": -Infinity}]", "no infinity"),
        ("[{'a': 1}]", "straight \" quotes"),
        ("```json\n[]\n```\n", "line 1: this is the fence of a Markdown block"),
    ] {
        run("", "t.json", text, "").fails_with(cause);
    }
}

#[test]
fn an_array_keeps_its_repeats_in_a_column_declared_as_a_bag() {
    let run = run("table t(xs: [int])", "t.jsonl", "{\"xs\": [1, 1]}\n{\"xs\": null}", "");
    assert_eq!(run.succeeds().answers()[0]["value"], json!([{"xs": []}, {"xs": [1, 1]}]));
}
