//! No pair of queries is both proved equal and refuted.
//!
//! `pairs` writes two SQL queries by the rewrites in `laws.txt`, and for half of the seeds
//! `mutations` then changes one of them. Each pair goes to the prover, and is evaluated on the
//! sample databases of its schema (`schemas`). A proved pair also goes to the search.
//!
//! `postgres` holds proofs and counterexamples to PostgreSQL itself.
//!
//! `TERTIUM_PAIRS` is the number of pairs, and `TERTIUM_FIRST_PAIR` the first seed.
//! `TERTIUM_PROOF_WORK` is the prover's budget for each.

mod laws;
mod mutations;
mod nulls;
mod pairs;
mod postgres;
mod schemas;

use super::{assert_checked, setting};
use crate::calculus::scalar::same_answer;
use crate::calculus::syntax::Input;
use crate::calculus::{Mode, Value};
use crate::semantics::eval::Evaluator;
use crate::session::comparison::{self, Overlooked, Rules};
use crate::session::query::Parsed;
use crate::sql::read;
use crate::support::error::Result;
use crate::support::limits::{Watch, with_stack};
use crate::support::parallel;
use crate::verify::equiv::{self, Effort, Question, Verdict, Witness};
use crate::verify::prove::Prover;
use fastrand::Rng;
use jiff::civil::date;
use schemas::{Sample, Schema};
use std::collections::BTreeMap;

/// So many seeds in a row share a schema, since its samples are slow to make.
const PAIRS_PER_SCHEMA: u64 = 50;
const SAMPLES: usize = 24;
/// Far less than `:equiv` has, since the few pairs that use it all would take most of the time.
const PROOF_WORK: usize = 200_000;
const SEARCH_WORK: usize = 20_000;

struct Case<'a> {
    seed: u64,
    schema: &'a Schema,
    as_sets: bool,
    queries: [String; 2],
    /// The rows of the printed table that it counts in.
    kinds: Vec<String>,
}

enum Outcome {
    Proved,
    Refuted,
    Neither,
    /// With all that is needed to see it again.
    FalseProof(String),
}

impl Case<'_> {
    fn new(seed: u64, schema: &Schema) -> Case<'_> {
        let rng = &mut Rng::with_seed(seed);
        let (mut queries, laws) = pairs::rewritten(rng);
        let as_sets = rng.u8(..5) == 0;
        let compared = if as_sets { "sets" } else { "bags" };
        let mut kinds = vec!["all".into(), format!("all as {compared}")];
        if rng.bool() {
            kinds.push("rewritten".into());
            kinds.extend(laws.iter().map(|name| format!("rewritten: {name}")));
        } else {
            // Some mutants are set beside their own original, which is the nearest miss of all.
            let (mutant, name) = mutations::mutated(&queries[usize::from(rng.u8(..3) > 0)], rng);
            queries[1] = mutant;
            kinds.extend(["mutated".into(), format!("mutated: {name}")]);
        }
        Case { seed, schema, as_sets, queries, kinds }
    }

    fn question(&self) -> Result<Question> {
        let scope = &self.schema.scope;
        let parsed = |side: usize| {
            Parsed::answer(read::select(Input::new(&self.queries[side]), scope)?, Mode::Sql)
        };
        let rules = Rules::exploring(Overlooked { duplicates: self.as_sets, order: true });
        comparison::question([&parsed(0)?, &parsed(1)?], rules, scope)
    }

    fn is_proved(&self, question: &Question) -> bool {
        let work = setting("TERTIUM_PROOF_WORK").map_or(PROOF_WORK, |work| work as usize);
        let (Some(open), watch) = (question.to_prove(), Watch::default()) else { return false };
        let prover = Prover::new(open, &self.schema.scope, &watch).unwrap();
        prover.is_some_and(|prover| prover.succeeds_within(work).unwrap())
    }

    /// A proof speaks only of databases on which both sides have a value.
    fn separating_sample(&self, question: &Question, samples: &[Sample]) -> Option<String> {
        samples.iter().zip([1, 2].into_iter().cycle()).find_map(|(sample, day)| {
            let now = date(2024, 3, day).at(12, 0, 0, 0);
            let (env, watch) = (question.open.env(&[Value::Timestamp(now)]), Watch::default());
            let mut evaluator = Evaluator::new(&sample.tables, &watch, ());
            let mut value = |side: usize| evaluator.evaluate(&question.open.terms[side], &env).ok();
            let differ = !same_answer(&value(0)?, &value(1)?);
            differ.then(|| format!("-- at {now}\n{}", sample.script))
        })
    }

    fn counterexample(&self, question: &Question) -> Option<Box<Witness>> {
        let effort = Effort { work: SEARCH_WORK, proves: false, ..Effort::default() };
        let verdict = equiv::compare(question, effort, &self.schema.scope, &Watch::default());
        let Verdict::Differ(difference) = verdict.unwrap() else { return None };
        Some(difference.witness).filter(|witness| !witness.has_failure())
    }

    /// An error if it is not valid SQL, as when a mutation puts a column outside its group.
    fn outcome(&self, samples: &[Sample]) -> Result<Outcome> {
        let question = self.question()?;
        let is_proved = self.is_proved(&question);
        let mut counterexample = self.separating_sample(&question, samples);
        if is_proved && counterexample.is_none() {
            counterexample = self.counterexample(&question).map(|own| self.schema.insertions(&own));
        }
        Ok(match (is_proved, counterexample) {
            (true, Some(database)) => Outcome::FalseProof(format!("{self}\n{database}")),
            (true, None) => Outcome::Proved,
            (false, Some(_)) => Outcome::Refuted,
            (false, None) => Outcome::Neither,
        })
    }
}

impl std::fmt::Display for Case<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Case { seed, as_sets, schema, queries: [left, right], .. } = self;
        let (Schema { script, afterwards, .. }, flag) =
            (schema, if *as_sets { " --sets" } else { "" });
        write!(f, "-- seed {seed}\n{script}{afterwards}:equiv{flag} {left}\n  vs {right};")
    }
}

/// The outcome for `seed`, and the kinds of pair that it counts as.
fn outcome_of(seed: u64, schema: &Schema, samples: &[Sample]) -> (Outcome, Vec<String>) {
    // An invalid pair is replaced, so that the number asked for is the number checked.
    for attempt in 0.. {
        let case = Case { seed, ..Case::new(seed + (attempt << 40), schema) };
        let run = std::panic::AssertUnwindSafe(|| case.outcome(samples));
        match std::panic::catch_unwind(run) {
            Ok(Err(error)) => {
                assert!(attempt < 20, "no pair is valid: {error}\n{case}")
            }
            Ok(Ok(outcome)) => return (outcome, case.kinds),
            Err(_) => panic!("the panic above is from this pair:\n{case}"),
        }
    }
    unreachable!()
}

#[test]
fn no_pair_is_both_proved_and_refuted() {
    let n = setting("TERTIUM_PAIRS").unwrap_or(300 * setting("TERTIUM_CASES").unwrap_or(1));
    let first = setting("TERTIUM_FIRST_PAIR").unwrap_or(0);
    let seeds: Vec<u64> = (first..first + n).collect();
    let batches = seeds.chunk_by(|a, b| a / PAIRS_PER_SCHEMA == b / PAIRS_PER_SCHEMA);
    let outcomes = parallel::map_on(parallel::all_cores(), batches, |seeds| {
        with_stack(|| {
            let rng = &mut Rng::with_seed(seeds[0] / PAIRS_PER_SCHEMA);
            let schema = Schema::new(rng);
            let samples = Vec::from_iter((0..SAMPLES).map(|_| schema.sample(rng)));
            seeds.iter().map(|seed| outcome_of(*seed, &schema, &samples)).collect::<Vec<_>>()
        })
    });

    let mut tallies: BTreeMap<String, [usize; 3]> = BTreeMap::new();
    let mut false_proofs = Vec::new();
    for (outcome, kinds) in outcomes.into_iter().flatten() {
        let column = match outcome {
            Outcome::Proved => 0,
            Outcome::Refuted => 1,
            Outcome::Neither => 2,
            Outcome::FalseProof(report) => {
                false_proofs.push(report);
                continue;
            }
        };
        kinds.into_iter().for_each(|kind| tallies.entry(kind).or_default()[column] += 1);
    }
    println!("{:<40}{:>8}{:>8}{:>8}{:>8}", "", "pairs", "proved", "refuted", "neither");
    for (kind, [proved, refuted, neither]) in &tallies {
        println!("{kind:<40}{:>8}{proved:>8}{refuted:>8}{neither:>8}", proved + refuted + neither);
    }
    // The shortest are the easiest to understand.
    false_proofs.sort_by_key(String::len);
    let shown = false_proofs[..false_proofs.len().min(10)].join("\n");
    assert!(false_proofs.is_empty(), "{} false proofs:\n{shown}", false_proofs.len());

    let percent = |share: u64| (n * share / 100) as usize;
    assert_checked("proved pairs", tallies["all"][0], percent(30));
    assert_checked("refuted pairs", tallies["all"][1], percent(52));
}
