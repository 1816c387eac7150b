//! The search for a counterexample, under constraints, orders and limits.

use super::{assert_checked, for_seeds, pick, scope};
use crate::calculus::Mode;
use crate::calculus::syntax::Input;
use crate::render::Report;
use crate::render::equiv::EquivReport;
use crate::semantics::check::Scope;
use crate::session::Session;
use crate::session::comparison::{self, Rules};
use crate::session::query::Parsed;
use crate::support::limits::{Watch, with_stack};
use crate::verify::equiv::{self, Effort};
use fastrand::Rng;
use serde_json::Value as Json;

const SCHEMA: &str = "
create type term as enum ('Fall', 'it''s Spring');
create table dept(name varchar(3) primary key, budget numeric(4, 2) check (budget > 50));
create table student(id int primary key, name text not null, dept varchar(3) references dept,
  tutor int references student, check (tutor <> id));
create table takes(id int not null references student, term term, grade char(2),
  year numeric(4, 0) not null check (year > 1701 and year < 2100),
  next numeric generated always as (year + 1) stored, unique nulls not distinct (id, term, year));
create unique index on takes (id) where grade = 'A+';
";

/// The verdict of the search alone, when `right` is marked against `left`.
fn searched(texts: [&str; 2], scope: &Scope) -> EquivReport {
    let [left, right] = texts.map(|text| Parsed::new(Input::new(text), Mode::Sql, scope).unwrap());
    let rules = Rules::marking(["model", "answer"], None);
    let question = comparison::question([&left, &right], rules, scope).unwrap();
    let effort = Effort { work: 300_000, proves: false, ..Effort::default() };
    let verdict = equiv::compare(&question, effort, scope, &Watch::default()).unwrap();
    EquivReport { open: question.open, verdict, sides: rules.sides, queries: Vec::new() }
}

fn query(rng: &mut Rng) -> String {
    let mut one_of = |choices: &[&'static str]| pick(rng, choices);
    let from = one_of(&["join takes t on", "left join takes t on"]);
    let condition = one_of(&[
        "true",
        "t.year > 2016",
        "t.next / 4 > 500",
        "t.grade like 'A%'",
        "t.term > 'Fall'",
        "s.tutor not in (select id from takes)",
        "s.dept in (select name from dept where budget * 2 < 150)",
    ]);
    let rest = one_of(&[
        "",
        "",
        "group by s.id having count(*) > 2",
        "group by s.id having count(t.grade) > 2",
    ]);
    let order = one_of(&["", "", "order by s.id", "order by s.id desc", "order by s.id limit 3"]);
    format!("select s.name as a from student s {from} s.id = t.id where {condition} {rest} {order}")
}

fn sorted(rows: &Json) -> Vec<String> {
    let mut rows: Vec<String> = rows.as_array().unwrap().iter().map(Json::to_string).collect();
    rows.sort();
    rows
}

/// The rows of a counterexample load into its own tables and into the real ones, and the queries
/// give there what it says.
fn assert_legal_and_real(texts: [&str; 2], witness: &Json) {
    let script = witness["sql"].as_str().unwrap();
    let inserts = script.split_inclusive(";\n").filter(|statement| statement.starts_with("insert"));
    for setup in [script.to_string(), SCHEMA.to_string() + &inserts.collect::<String>()] {
        let mut session = Session::new();
        session
            .run(&format!(":mode sql\n{setup}"))
            .unwrap_or_else(|error| panic!("{setup}\n{error}"));
        for (text, side) in texts.into_iter().zip(["left", "right"]) {
            let answer = session.run(text).unwrap().remove(0).json();
            let rows = &serde_json::from_str::<Json>(&answer).unwrap()["value"];
            assert_eq!(sorted(rows), sorted(&witness[side]), "{text}\n{setup}");
        }
    }
    let is_apart = sorted(&witness["left"]) != sorted(&witness["right"])
        || witness["ordered"] == true && witness["left"] != witness["right"];
    assert!(is_apart, "{texts:?}\n{witness}");
}

#[test]
fn every_counterexample_is_legal_and_real() {
    let (scope, mut found) = (scope(SCHEMA), 0);
    for_seeds(40, |_, rng| {
        let [left, right] = [query(rng), query(rng)];
        let json = searched([&left, &right], &scope).json();
        for witness in [&json, &json["without_nulls"]] {
            if witness["sql"].is_string() {
                assert_legal_and_real([&left, &right], witness);
                found += 1;
            }
        }
    });
    assert_checked("counterexamples", found, 71);
}

#[test]
fn feedback_names_the_mistake() {
    let scope = scope(SCHEMA);
    let right = "is right on every database that was tried";
    let open_order = "has the right rows, but does not fix their order";
    let by_name = "select id from student order by name";
    let least = "select id from student where id = (select min(id) from student)";
    for (model, answer, feedback) in [
        (
            "select distinct name from student",
            "select name from student",
            "repeats a row: is DISTINCT missing?",
        ),
        (
            "select id from takes where grade <> 'F'",
            "select id from takes where grade is distinct from 'F'",
            "returns 1 row too many when takes.grade is null",
        ),
        (
            by_name,
            "select id from student order by name desc",
            "has the right rows in the wrong order",
        ),
        (by_name, "select id from student", open_order),
        ("select id from student order by name, id", by_name, open_order),
        (by_name, "select id from student order by name, id desc", right),
        (&format!("{by_name} limit 1"), &format!("{by_name}, id desc limit 1"), right),
        (&format!("{by_name}, id limit 1"), &format!("{by_name} limit 1"), "gets 1 row wrong"),
        (least, "select * from (select id from student limit 1) s", "gets 1 row wrong"),
        // The order of a subquery is not the model's.
        (&format!("select * from ({by_name}) s"), "select id from student", right),
        ("select count(*) from student", "select coalesce(sum(1.0), 0) from student", right),
    ] {
        let report = with_stack(|| searched([model, answer], &scope));
        assert_eq!(report.feedback(), feedback, "{model} vs {answer}");
    }
}
