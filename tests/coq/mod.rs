//! Ties the theorems of `proofs/` to the product. Coq computes the value of each random term and
//! every step from it, and `:set rules paper` must give that value and exactly those steps.

mod generate;
mod read;
mod tree;
mod write;

use crate::common::Sandbox;
use generate::{Calculus, Generator, TABLES};
use serde_json::{Value as Json, json};
use std::collections::BTreeMap;
use std::process::Command;
use tertium::Session;
use tree::Tree;

const DATABASES: u64 = 10;
const TERMS_PER_DATABASE: usize = 50;
const PROOFS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/proofs");

/// The name of a rule, and the whole term after it.
type Step = (String, String);

#[test]
#[ignore = "needs Coq"]
fn values_and_steps_are_those_of_the_proofs() {
    output(Command::new("make").args(["-C", PROOFS, "Tie.vo"]));
    let rules = coq(&["rules".into()]).remove(0);
    let mut fired: BTreeMap<String, usize> = rules.parts.iter().map(|r| (name(r), 0)).collect();
    let (mut terms, mut withheld) = (0, 0);
    for seed in 0..DATABASES {
        for calculus in Calculus::ALL {
            let mut generator = Generator::new(calculus, seed);
            let (declarations, tables) = generator.database();
            let queries: Vec<Tree> = (0..TERMS_PER_DATABASE).map(|_| generator.query()).collect();
            let ask = |m: &Tree| format!("ask {} {tables} {m}", calculus.in_coq());
            let answers = coq(&queries.iter().map(ask).collect::<Vec<_>>());

            let setup = format!(":mode {}\n:set rules paper\n{declarations}", calculus.mode());
            let mut session = Session::new();
            session.run(&setup).unwrap();
            for (query, answer) in queries.iter().zip(&answers) {
                let source = write::typed(query);
                let case = format!("with seed {seed}:\n{setup}{source}\n");
                let ("Answer", [value, steps]) = answer.split() else {
                    panic!("Coq cannot type the term {case}");
                };
                let ours = run(&mut session, &source);
                assert_eq!(sorted(&ours["value"]), as_json(value), "the value {case}");

                let ours = steps_of(&mut session, &source);
                for (rule, _) in &ours {
                    *fired.entry(rule.clone()).or_default() += 1;
                }
                withheld += compare(query, ours, steps, &case);
                terms += 1;
            }
        }
    }
    let steps: usize = fired.values().sum();
    println!("{terms} terms, {steps} steps, and {withheld} of where-for withheld: {fired:#?}");
    assert!(fired.values().all(|&times| times >= 20), "a rule is hardly tested: {fired:#?}");
}

/// Asserts that our steps are Coq's, but for one difference, and says how often that arose.
/// Our arithmetic can overflow, so `where-for` leaves a guard in front of a source that has any.
fn compare(query: &Tree, mut ours: Vec<Step>, steps: &Tree, case: &str) -> usize {
    let mut missing = Vec::new();
    for pair in &steps.parts {
        let step = (name(&pair.parts[0]), write::untyped(&pair.parts[1]));
        match ours.iter().position(|own| *own == step) {
            Some(i) => drop(ours.remove(i)),
            None => missing.push(step),
        }
    }
    let guards = query.count(&guards_arithmetic);
    assert!(
        ours.is_empty()
            && missing.len() == guards
            && missing.iter().all(|(rule, _)| rule == "where-for"),
        "the steps differ {case}only ours: {ours:#?}\nonly Coq's: {missing:#?}"
    );
    guards
}

fn guards_arithmetic(term: &Tree) -> bool {
    let is_arithmetic =
        |m: &Tree| m.head == "Prim" && matches!(write::operator(&m.parts[0]), "+" | "-");
    let ("If", [_, _, then, otherwise]) = term.split() else { return false };
    let ("For", [.., source]) = then.split() else { return false };
    otherwise.head == "Empty" && source.count(&is_arithmetic) > 0
}

fn steps_of(session: &mut Session, source: &str) -> Vec<Step> {
    let step = |redex: &Json| {
        let after = read::term(redex["term"].as_str().unwrap(), &TABLES);
        (redex["rule"].as_str().unwrap().into(), write::untyped(&after))
    };
    let answer = run(session, &format!(":redexes {source}"));
    answer["redexes"].as_array().unwrap().iter().map(step).collect()
}

fn run(session: &mut Session, statement: &str) -> Json {
    let answers = session.run(statement).unwrap_or_else(|error| panic!("{statement}\n{error}"));
    serde_json::from_str(&answers[0].json()).unwrap()
}

/// Our name for a rule of `Rules.v`.
fn name(rule: &Tree) -> String {
    if rule.head == "prim_const" { "prim".into() } else { rule.head.replace('_', "-") }
}

/// What Coq computes for each expression.
fn coq(expressions: &[String]) -> Vec<Tree> {
    let mut script = "From Tertium Require Import Tie.\n".to_string();
    script += "Set Printing Depth 1000000. Set Printing Width 1000000.\n";
    script.extend(expressions.iter().map(|e| format!("Eval vm_compute in {e}.\n")));
    let sandbox = Sandbox::new();
    sandbox.write("Cases.v", script);
    let flags = ["-q", "-noglob", "-R", PROOFS, "Tertium"];
    let printed = output(Command::new("coqc").args(flags).arg(sandbox.path("Cases.v")));
    // Each answer is printed as `= VALUE : TYPE`.
    let values = printed.split('=').skip(1).map(|answer| answer.split(':').next().unwrap());
    let answers: Vec<Tree> = values.map(Tree::parse).collect();
    assert_eq!(answers.len(), expressions.len(), "{printed}");
    answers
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// A value of `Semantics.v`, as [`sorted`] would give ours.
fn as_json(value: &Tree) -> Json {
    match value.split() {
        ("VConst", [k]) => serde_json::from_str(write::constant(k)).unwrap(),
        ("VRow", [vs]) => write::LABELS.iter().copied().zip(vs.parts.iter().map(as_json)).collect(),
        ("VSet", [vs]) => {
            let members = vs.parts.iter().map(as_json).map(|v| (v.to_string(), v));
            members.collect::<BTreeMap<_, _>>().into_values().collect()
        }
        ("VNothing", _) => Json::Null,
        ("VJust", [v]) => json!({ "some": as_json(v) }),
        _ => panic!("not a value: {value}"),
    }
}

/// With each set in the order of its members' text. A member that we give twice stays twice.
fn sorted(value: &Json) -> Json {
    match value {
        Json::Array(members) => {
            let mut members: Vec<Json> = members.iter().map(sorted).collect();
            members.sort_by_key(Json::to_string);
            members.into()
        }
        Json::Object(fields) => fields.iter().map(|(l, v)| (l.clone(), sorted(v))).collect(),
        _ => value.clone(),
    }
}
