//! Traces of everyday SQL stay short and readable, and leave no step out.

use crate::common::{Sandbox, assert_has, assert_lacks};
use serde_json::Value as Json;
use std::collections::BTreeSet;
use unicode_width::UnicodeWidthStr;

const UNIVERSITY: &str = include_str!("traces/university.sql");
const COURSEWORK: &str = include_str!("traces/coursework.sql");

/// Has a long value, and a derived table to flatten.
const LONG: &str = "select r.name, r.title from (select s.name, c.title, t.mark from student s, \
    takes t, course c where s.id = t.student and t.course = c.code) r where r.mark >= 40";

fn coursework() -> Vec<&'static str> {
    COURSEWORK.split_terminator(";\n").map(str::trim).collect()
}

/// What `command` prints about each query.
fn run(flags: &[&str], command: &str, queries: &[&str]) -> Vec<String> {
    let separator = "\"next\" : string\n";
    let statements = queries.iter().map(|query| format!("{command} {query};\n\"next\"\n"));
    let sandbox = Sandbox::new();
    sandbox.write("script.nrc", UNIVERSITY.to_string() + &statements.collect::<String>());
    let output = sandbox.run(&[flags, &["run", "script.nrc"]].concat()).succeeds().stdout;
    if flags.contains(&"json") {
        return output
            .lines()
            .filter(|line| line.contains("normal_form"))
            .map(Into::into)
            .collect();
    }
    output.split_terminator(separator).map(Into::into).collect()
}

fn one(flags: &[&str], command: &str, query: &str) -> String {
    run(flags, command, &[query]).remove(0)
}

/// Each coursework query's trace as text, with the same trace in JSON.
fn traces(mode: &str, width: usize, command: &str) -> Vec<(String, Json)> {
    let texts = run(&["--mode", mode, "--width", &width.to_string()], command, &coursework());
    let jsons = run(&["--mode", mode, "--format", "json"], command, &coursework());
    assert!(texts.len() >= 20 && texts.len() == coursework().len() && texts.len() == jsons.len());
    texts.into_iter().zip(jsons.iter().map(|json| serde_json::from_str(json).unwrap())).collect()
}

fn words(text: &str) -> BTreeSet<&str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty()).collect()
}

/// The rule of each step, as the rows' labels give them: `4 for-where` or `6-8 project`.
fn labelled_rules(trace: &str) -> Vec<&str> {
    let mut rules = Vec::new();
    for line in trace.lines() {
        let mut words = line.split_whitespace();
        let (Some(numbers), Some(rule)) = (words.next(), words.next()) else { continue };
        let (first, last) = numbers.split_once('-').unwrap_or((numbers, numbers));
        if let (Ok(first), Ok(last)) = (first.parse::<usize>(), last.parse::<usize>())
            && rule.starts_with(|c: char| c.is_ascii_lowercase())
        {
            assert_eq!(first, rules.len() + 1, "{trace}");
            rules.resize(last, rule);
        }
    }
    rules
}

/// The left column without its spaces.
fn terms(trace: &str) -> String {
    let left = trace.lines().flat_map(|line| line.split('│').next());
    left.flat_map(str::split_whitespace).collect()
}

fn assert_readable(trace: &str, json: &Json, width: usize) {
    for line in trace.lines() {
        assert!(line.width() <= width, "wider than {width}: {line}\n{trace}");
    }
    let steps = json["steps"].as_array().unwrap();
    let rules: Vec<&str> = steps.iter().map(|step| step["rule"].as_str().unwrap()).collect();
    assert_eq!(labelled_rules(trace), rules, "{trace}");
    assert_eq!(json["agrees"], true);
    assert_lacks(&json.to_string(), "…");

    let normal_form = json["normal_form"].as_str().unwrap();
    assert_has(&terms(trace), &terms(normal_form));
    // The halves of a broken name would be words that neither a term nor the prose has.
    let source = [UNIVERSITY, COURSEWORK, &json.to_string(), PROSE].join(" ");
    let known = words(&source);
    let rows = trace.split('✓').next().unwrap();
    for word in words(rows) {
        // A generator's variable is a letter, perhaps with a digit.
        let is_variable = word.trim_end_matches(|c: char| c.is_ascii_digit()).len() <= 1;
        // JSON has a decimal without its `d`.
        let is_decimal = word.strip_suffix('d').is_some_and(|digits| known.contains(digits));
        assert!(known.contains(word) || is_variable || is_decimal, "`{word}` in\n{trace}");
    }
}

const PROSE: &str =
    "rewriting evaluation query normal form same below more row rows column columns and bigunion";

#[test]
fn everyday_sql_takes_at_most_sixty_lines() {
    for mode in ["null", "sql"] {
        for width in [80, 140] {
            for (trace, json) in traces(mode, width, ":steps") {
                assert!(trace.lines().count() <= 60, "{trace}");
                assert_readable(&trace, &json, width);
            }
        }
    }
}

#[test]
fn no_name_breaks_on_a_narrow_screen() {
    for (width, command) in [(30, ":steps"), (60, ":steps"), (30, ":steps --all")] {
        for (trace, json) in traces("sql", width, command) {
            assert_readable(&trace, &json, width);
        }
    }
}

#[test]
fn all_shows_every_term_whole() {
    for (trace, json) in traces("null", 80, ":steps --all") {
        assert_lacks(&trace, "…");
        assert_readable(&trace, &json, 80);
    }
}

#[test]
fn a_name_wider_than_its_column_stays_whole() {
    let name = "a_name_that_is_much_wider_than_the_column_of_values";
    let query = format!("{{({name}: 1234567890123456789 + x) | x <- {{1}}}}");
    for width in ["20", "60", "80"] {
        let trace = one(&["--width", width], ":steps --all", &query);
        for word in words(&trace).into_iter().filter(|word| word.contains(['_', '7'])) {
            let whole = [name, "1234567890123456789", "1234567890123456790"];
            assert!(whole.contains(&word), "`{word}` in\n{trace}");
        }
    }
}

#[test]
fn a_long_value_is_shown_once() {
    for command in [":steps", ":steps --all", ":steps --markdown", ":steps --latex"] {
        let trace = one(&[], command, LONG);
        assert_eq!(trace.matches("Languages").count(), 1, "{trace}");
        assert_has(&trace, "same");
    }
}

#[test]
fn a_handout_has_every_step_of_a_long_trace() {
    let markdown = one(&[], ":steps --markdown", LONG);
    assert_eq!(markdown.matches('⇝').count(), 9, "{markdown}");
    assert_has(&markdown, "| 9 | where-where |");
    let latex = one(&[], ":steps --latex", LONG);
    assert_eq!(latex.matches("\\rightarrow").count(), 9, "{latex}");
    assert!(latex.is_ascii() && !latex.contains("\\Umathchar"), "{latex}");
}
