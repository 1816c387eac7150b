//! PostgreSQL gives a proved pair one answer, on databases that it has accepted under the same
//! statements. It accepts each counterexample, and gives that pair two answers.
//!
//! `TERTIUM_SCHEMAS` is the number of schemas.

use super::schemas::Schema;
use super::{Case, PAIRS_PER_SCHEMA};
use crate::properties::{assert_checked, setting};
use crate::support::limits::with_stack;
use fastrand::Rng;
use postgres::{Client, NoTls, SimpleQueryMessage, Transaction};

const SAMPLES: usize = 12;
/// The search is tried on one pair in so many.
const SEARCHED: u64 = 3;

fn accepts(database: &mut Transaction, statement: &str) -> bool {
    let mut inner = database.savepoint("attempt").unwrap();
    inner.batch_execute(statement).and_then(|()| inner.commit()).is_ok()
}

/// `None` if a side fails, or if PostgreSQL cannot plan it, as with some full joins.
fn differ(database: &mut Transaction, case: &Case) -> Option<bool> {
    let ([left, right], all) = (&case.queries, if case.as_sets { "" } else { "all" });
    let query = format!(
        "with l as materialized ({left}), r as materialized ({right})
         select from ((table l except {all} table r) union all (table r except {all} table l)) x"
    );
    let messages = database.savepoint("attempt").unwrap().simple_query(&query).ok()?;
    Some(messages.iter().any(|message| matches!(message, SimpleQueryMessage::Row(_))))
}

#[derive(Default)]
struct Tally {
    proofs: usize,
    counterexamples: usize,
    faults: Vec<String>,
}

fn try_schema(number: u64, client: &mut Client, tally: &mut Tally) {
    let rng = &mut Rng::with_seed(number);
    let schema = Schema::new(rng);
    let mut empty = client.transaction().unwrap();
    let settings = "create schema pairs; set local search_path = pairs; set local jit = off;";
    empty.batch_execute(&format!("{settings}\n{}", schema.script)).expect(&schema.script);

    let mut proved = Vec::new();
    for seed in number * PAIRS_PER_SCHEMA..(number + 1) * PAIRS_PER_SCHEMA {
        let case = Case::new(seed, &schema);
        // Which of the rows that tie a LIMIT keeps is up to the plan.
        let has_limit = case.queries.iter().any(|query| query.contains("limit"));
        let Some(question) = case.question().ok().filter(|_| !has_limit) else { continue };
        if case.is_proved(&question) {
            proved.push((case, false));
        } else if seed % SEARCHED == 0
            && let Some(witness) = case.counterexample(&question)
        {
            let (mut database, rows) =
                (empty.savepoint("filled").unwrap(), schema.insertions(&witness));
            if !accepts(&mut database, &format!("{rows}{}", schema.afterwards)) {
                tally.faults.push(format!("an illegal counterexample:\n{case}\n{rows}"));
            // The server's clock cannot be set.
            } else if witness.variables.is_empty() && differ(&mut database, &case) == Some(false) {
                tally.faults.push(format!("a false counterexample:\n{case}\n{rows}"));
            }
            tally.counterexamples += 1;
        }
    }
    for _ in 0..SAMPLES {
        let mut database = empty.savepoint("filled").unwrap();
        let rows = schema.fill(rng, |statement| accepts(&mut database, statement));
        database.batch_execute(&schema.afterwards).unwrap();
        proved.retain_mut(|(case, was_compared)| {
            let differ = differ(&mut database, case);
            *was_compared |= differ.is_some();
            if differ == Some(true) {
                tally.faults.push(format!("a false proof:\n{case}\n{rows}"));
            }
            differ != Some(true)
        });
    }
    tally.proofs += proved.iter().filter(|(_, was_compared)| *was_compared).count();
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn verdicts_hold_in_postgres() {
    let url = std::env::var("TERTIUM_TEST_POSTGRES").unwrap();
    let schemas = setting("TERTIUM_SCHEMAS").unwrap_or(12);
    let Tally { proofs, counterexamples, mut faults } = with_stack(|| {
        let (mut client, mut tally) = (Client::connect(&url, NoTls).unwrap(), Tally::default());
        (0..schemas).for_each(|number| try_schema(number, &mut client, &mut tally));
        tally
    });
    faults.sort_by_key(String::len);
    let shown = faults[..faults.len().min(10)].join("\n");
    assert!(faults.is_empty(), "{} false verdicts:\n{shown}", faults.len());
    assert_checked("proofs", proofs, 13 * schemas as usize);
    assert_checked("counterexamples", counterexamples, 6 * schemas as usize);
}
