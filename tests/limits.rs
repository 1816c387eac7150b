//! Large input that must work, and runaway input that must be refused by its limit's name, both
//! within 2 GiB of address space.

#![cfg(target_os = "linux")]

use crate::common::{Run, Sandbox};
use std::process::Command;

fn run(script: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("script.nrc", script);
    let mut command = Command::new("sh");
    command
        .args(["-c", "ulimit -v 2097152; exec \"$0\" run \"$1\"", env!("CARGO_BIN_EXE_tertium")])
        .arg(sandbox.path("script.nrc"));
    Run::of(command, "")
}

fn joined(n: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (1..=n).map(item).collect::<Vec<_>>().join(separator)
}

#[test]
fn long_literals_and_long_unions_work() {
    let literal = joined(100_000, ", ", |i| i.to_string());
    assert_eq!(run(&format!("count({{{literal}}})")).succeeds().stdout, "100000 : int\n");
    let union = joined(10_000, " union ", |i| format!("{{{i}}}"));
    assert_eq!(
        run(&format!("count({union})\n:norm count({union})")).succeeds().stdout,
        "10000 : int\n10000\n"
    );
}

#[test]
fn nesting_works_up_to_the_limit() {
    let (open, close) = ("(".repeat(4_900), ")".repeat(4_900));
    let script = format!(
        "{open}1{close}\n{}\nselect {} as n;",
        joined(4_900, " + ", |_| "1".into()),
        joined(2_000, " + ", |_| "1".into())
    );
    let printed = run(&script).succeeds().stdout;
    assert!(
        printed.starts_with("1 : int\n4900 : int\n") && printed.contains(" 2000\n"),
        "{printed}"
    );
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for prefix in ["", "select "] {
        for unit in ["(", "not ", "1 + "] {
            let times = if unit == "(" { 1_000_000 } else { 100_000 };
            run(&format!("{prefix}{}1", unit.repeat(times)))
                .fails_with("nested too deeply: the limit is 5,000 levels");
        }
    }
}

#[test]
fn a_type_that_doubles_is_refused() {
    let definitions = joined(60, "\n", |i| format!("let t{i} = (a: t{0}, b: t{0})", i - 1));
    run(&format!("let t0 = 1\n{definitions}"))
        .fails_with("type is too large: the limit is 20,000 parts");
}

#[test]
fn an_exponential_normal_form_is_refused() {
    let generators = joined(40, ", ", |i| format!("x{i} <- (t union t)"));
    run(&format!("table t(a: int)\n:norm {{1 | {generators}}}"))
        .fails_with("the limit is 1,000,000 parts");
}

#[test]
fn a_cross_product_is_refused_by_either_evaluator() {
    let numbers = joined(3_000, ", ", |i| i.to_string());
    for evaluator in ["planner", "reference"] {
        let query = "{(a: x, b: y, c: z) | x <- s, y <- s, z <- s}";
        run(&format!(
            ":set evaluator {evaluator}\n:set limit 100000\nlet s = {{{numbers}}}\n{query}"
        ))
        .fails_with("the result is too large: the limit is 100,000 values");
    }
}

#[test]
fn a_stored_table_is_never_too_large() {
    let printed = run(":sample\n:set limit 2\ncount(patients)\n3 in {p.id | p <- patients except \
                       patients}\npatients")
    .succeeds()
    .stdout;
    assert!(
        printed.starts_with("5 : int\nfalse : bool\n") && printed.contains("5 rows"),
        "{printed}"
    );
}

/// The site has a lower limit, so this cannot be a transcript.
#[test]
fn an_own_rule_that_only_grows_is_stopped() {
    let stopped = run(":rule grow: -M ~> -(M + 0)\n:norm -x");
    let message = "the rule `grow` keeps firing on new terms: the limit is 1,000 steps";
    assert!(stopped.stderr.contains(message), "{}", stopped.stderr);
}
