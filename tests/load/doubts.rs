//! Columns that could be read in two ways: the note names an option, and that option works.

use super::{assert_column, column, loaded, run};
use crate::common::{assert_has, assert_lacks};
use serde_json::json;

#[test]
fn an_unknown_marker_among_values_is_named_wherever_it_stands() {
    for (marker, typed) in
        [("**", "\"**\""), ("-", "\"-\""), ("n.a.", "\"n.a.\""), ("withheld", "withheld")]
    {
        let option = format!("--null {typed}");
        for cells in [[marker, marker, "7"], ["7", marker, marker], [marker, "7", marker]] {
            assert_has(&column(&cells, "").2, &format!("({option} reads it as null)"));
            assert_eq!(column(&cells, &option).1, "int?");
        }
        assert_has(&column(&[marker, "2020-03-11"], "").2, "is text, not dates");
        assert_has(&column(&[marker, "true"], "").2, &option);
    }
    let late = [vec![".."; 300], vec!["1.5"]].concat();
    assert_has(&column(&late, "").2, "line 2 has \"..\" (--null \"..\"");
    assert_lacks(&column(&["Oslo", "Bergen", "7"], "").2, "--null");
}

#[test]
fn the_advice_keeps_the_markers_that_were_guessed() {
    let text = "a,b\nNA,?\n1,x\n2,NULL\n3,4\n";
    let options = "--null \"?\" --null x --null NULL --null NA";
    assert_has(&loaded("t.csv", text, "").2, options);
    assert_eq!(loaded("t.csv", text, options).1, "(a: int?, b: int?)");
}

#[test]
fn a_likely_marker_in_text_is_pointed_out() {
    for marker in ["?", " ?", "--", "None", "(null)", "<NA>", "unknown", "#VALUE!", "\"?\""] {
        let (_, ty, report) = column(&["cook", marker, "baker"], "");
        assert_eq!(ty, "string");
        assert_has(&report, "is kept as text (--null ");
    }
    assert_column(&["\"cook\"", "\"?\""], "--null ?", "string?", json!(["cook", null]));
    assert_column(&["\"ZA\"", "\"NA\"", "NA"], "--null NA", "string?", json!(["ZA", "NA", null]));
    assert_lacks(&column(&["cook", "?"], "--no-markers").2, "--null");
}

#[test]
fn a_number_far_below_the_others_is_pointed_out() {
    assert_has(&column(&["3", "-999"], "").2, "-999 is kept as a number (--null \"-999\"");
    assert_has(&column(&["-9999.00", "-2.5"], "").2, "--null \"-9999.00\"");
    assert_lacks(&column(&["-999", "-998"], "").2, "--null");
}

#[test]
fn amounts_are_text_until_a_type_is_given() {
    for (written, value) in [
        ("$4.25", 4.25),
        ("\"$1,204.25\"", 1204.25),
        ("-£3", -3.0),
        ("$-3", -3.0),
        ("($3.50)", -3.5),
        ("(3.50)", -3.5),
        ("3.50-", -3.5),
        ("$.50", 0.5),
        ("\"1.204,25 €\"", 1204.25),
        ("\"1 204,25\u{a0}zł\"", 1204.25),
        ("EUR 12", 12.0),
        ("Rs.50", 50.0),
        ("\"₹1,20,000\"", 120_000.0),
        ("CHF 1'200.50", 1200.5),
        ("7.5%", 7.5),
        ("-7 %", -7.0),
    ] {
        let (_, ty, report) = column(&[written, ""], "");
        assert_eq!(ty, "string?", "{written}");
        assert_has(&report, "(--type x=decimal reads ");
        assert_column(&[written, ""], "--type x=float", "float?", json!([value, null]));
    }
    assert_has(&column(&["7.5%"], "--type x=float").2, "in `x`, 7.5% is read as 7.5");
    assert_has(&column(&["$1", "€1"], "--type x=int").2, "mixes units, and none is converted");
    assert_has(&column(&["-", "$1"], "").2, "reads it as null, and --type x=decimal reads $1 as 1");
    for other in ["$5M", "5 K€", "-$-5", "($5", "5 kg"] {
        run("", "t.csv", format!("x\n{other}\n"), "--type x=float").fails_with("must be of type");
    }
}

#[test]
fn a_first_row_that_is_like_the_others_is_pointed_out() {
    const NOTE: &str = "the header looks like data";
    for text in [
        "oak,tall\nelm,short\nash,tall\n",
        "Ann,34\nBob,51\n",
        "Ann,1985\nBob,1991\n",
        "Ann,2020-03-11\nBob,2021-01-01\n",
        "ann,ann@example.org\nbob,b.c@example.org\n",
        "XK-104,bolt\nAB-7,nut\n",
        "Ann,Oslo\nBob,Rome\nCy,Lima\n",
        "\"oak\",\"tall\"\n\"elm\",\"tall\"\n",
        "1,x\n",
    ] {
        assert!(loaded("t.csv", text, "").2.contains(NOTE), "{text}");
        assert_lacks(&loaded("t.csv", text, "--no-header").2, NOTE);
    }
    for text in [
        "Name,City\nAnn,Oslo\nBob,Rome\n",
        "tree,height\nOak,tall\nElm,short\n",
        "land,2019,2020\nUK,1,2\nUS,3,4\n",
        "land,2020-01-01\nUK,1\nUS,3\n",
        ",0,1\n0,5,6\n1,7,8\n",
        "kind,n\nkind,1\nother,2\n",
        "a,b\nx,y\na,b\nz,w\n",
    ] {
        assert!(!loaded("t.csv", text, "").2.contains(NOTE), "{text}");
    }
}

#[test]
fn under_a_quoted_header_dates_are_dates_and_numbers_get_a_note() {
    let text = "\"on\",\"n\",\"code\"\n\"2022-05-06\",1,NA\n\"2022-05-07\",NA,\"4.5\"\n";
    let (_, ty, report) = loaded("t.csv", text, "");
    assert_eq!(ty, "(on: date, n: int?, code: string?)");
    assert_has(&report, "`code` is text, because it is quoted (--type code=float");
    assert_eq!(loaded("t.csv", text, "--type code=float").0[1]["code"], 4.5);

    let ambiguous = "\"on\",\"n\"\n\"03/04/2020\",1\n";
    assert_has(&loaded("t.csv", ambiguous, "").2, "--dates dmy");
    assert_eq!(loaded("t.csv", ambiguous, "--dates dmy").0[0]["on"], "2020-04-03");

    // An export leaves its header bare, and quotes text that would be misread.
    let (_, ty, report) = loaded("t.csv", "on,n\n\"2022-05-06\",\"1\"\n", "");
    assert_eq!(ty, "(on: string, n: string)");
    assert_lacks(&report, "--type");
    assert_has(&loaded("t.csv", "s,on\n\"x\",\"2022-05-06\"\n", "").2, "--type on=date");
}

#[test]
fn a_column_of_empty_quotes_is_null_where_all_text_is_quoted() {
    for text in ["\"k\",\"x\"\n\"a\",\"\"\n", "\"k\",\"x\",\"n\"\n\"a\",\"\",1\n"] {
        assert_eq!(loaded("t.csv", text, "").0[0]["x"], json!(null));
    }
    assert_column(&["\"\""], "", "string", json!([""]));
}

#[test]
fn blank_rows_under_the_header_are_nulls_only_where_an_export_could_have_put_them() {
    let one_row = json!([{"a": 1, "b": 2}]);
    assert_has(
        &loaded("t.csv", "a,b\n,\n,\n1,2\n", "").2,
        "read 2 blank rows as nulls (--skip-blank",
    );
    assert_eq!(loaded("t.csv", "a,b\n,\n,\n1,2\n", "--skip-blank").0, one_row);
    assert_eq!(loaded("t.csv", "a,b\n,\n1,2\n,\n", "").0, one_row);
    assert_eq!(loaded("t.csv", "Two numbers,\n,\na,b\n,\n1,2\n", "").0, one_row);
}

#[test]
fn json_has_the_same_doubts() {
    let text = r#"[{"n": "?", "fee": "$2.50"}, {"n": 1, "fee": "$1"}]"#;
    let report = loaded("t.json", text, "").2;
    assert_has(&report, "(--null \"?\" reads it as null)");
    assert_has(&report, "(--type fee=decimal reads $2.50 as 2.50)");
    let (rows, _, report) = loaded("t.json", text, "--null ? --type fee=float");
    assert_eq!(rows, json!([{"n": 1, "fee": 1.0}, {"n": null, "fee": 2.5}]));
    assert_has(&report, "in `fee`, $2.50 is read as 2.5");
}

#[test]
fn a_row_of_totals_and_a_second_header_are_pointed_out() {
    let rows = json!([{"shop": "a", "n": 1}, {"shop": "b", "n": 2}]);
    for (text, options) in [
        ("shop,n\na,1\nb,2\nTotal:,3\n,\n", "--skip-last 1"),
        (",Sales\nshop,n\na,1\nb,2\n", "--skip 1"),
    ] {
        assert_has(&loaded("t.csv", text, "").2, options);
        assert_eq!(loaded("t.csv", text, options).0, rows);
    }
    let noted = "shop,n\na,1\nb,2\n\nSource: tills\nIn thousands\n";
    run("", "t.csv", noted, "").fails_with("--skip-last N");
    assert_eq!(loaded("t.csv", noted, "--skip-last 2").0, rows);
}
