//! Sums whose side no rule can know: those in stored tables, and free variables.

use super::{Generator, assert_checked, for_seeds, for_stored_sums};
use crate::calculus::{Kind, Mode, NullRecords, Side, Type};
use crate::explain::routes::{Outcome, Route};
use crate::semantics::check::check_under;
use crate::semantics::eval::Evaluator;
use crate::semantics::rewrite::{Options, Strategy, normalise};
use crate::support::error::attempt;
use crate::support::limits::Watch;
use crate::verify::open::Open;
use crate::verify::prove::Prover;

#[test]
fn every_route_gives_the_direct_value_of_a_query_on_stored_sums() {
    let mut compared = 0;
    for_stored_sums(800, |case| {
        let Some(direct) = case.value() else { return };
        for route in [Route::Planner, Route::NormalForm, Route::Translation] {
            match case.expect(case.routes().outcome(route)) {
                Outcome::Value(value) => assert_eq!(value, direct, "{route:?}, {case}"),
                Outcome::Failed(error) => panic!("{route:?}, {case}\n{error}"),
                _ => continue,
            }
            compared += usize::from(case.term.tables().iter().any(|table| table.name == "v"));
        }
    });
    assert_checked("routes that read stored sums", compared, 870);
}

#[test]
fn any_order_of_redexes_ends_with_the_same_value() {
    let mut paths = 0;
    for_stored_sums(600, |case| {
        // In a poor order `group-expand` outgrows the limits, with sums or without.
        let groups_nested_rows = case.term.any(|m| matches!(m.kind(), Kind::Group(rows, _) if rows.ty().inner().contains(Type::is_collection)));
        let is_small = case.term.size() < 60 && !groups_nested_rows;
        let Some(direct) = case.value().filter(|_| is_small) else { return };
        for strategy in [Strategy::Outermost, Strategy::Random(case.seed)] {
            let system = case.system().with(Options { strategy, ..Options::default() });
            let normal = case.expect(normalise(&case.term, &system));
            assert_eq!(case.value_of(&normal).as_ref(), Some(&direct), "{case}\n{normal}");
            paths += 1;
        }
    });
    assert_checked("paths", paths, 760);
}

#[test]
fn conditions_on_sums_that_are_proved_equal_agree_on_every_sample() {
    let mut proved = 0;
    for_seeds(1_500, |seed, _| {
        let mode = Mode::CALCULI[(seed % 3) as usize];
        let (mut generator, watch) = (Generator::new(seed, mode), Watch::default());
        let scope = generator.scope();
        generator.has_sums = true;
        let sum = Type::sum(Side::BOTH.map(|_| generator.ty(1, false)));
        let variables = vec![("s".into(), sum.clone()), ("z".into(), sum)];
        let terms = [0, 1].map(|_| {
            let term = generator.condition_on_sums(&variables).annotated(&Type::BOOL);
            check_under(&variables, &term, mode, &scope).unwrap()
        });
        let open = Open { variables, terms: terms.into(), mode };
        let Some(mut prover) = Prover::new(&open, &scope, &watch).unwrap() else { return };
        // The prover takes no variable to hold the null record.
        let tests_records = open.terms.iter().any(|m| !NullRecords::of(m).is_empty());
        if tests_records || attempt(prover.reasons()).unwrap().flatten().is_none() {
            return;
        }
        for values in open.samples().unwrap() {
            let mut evaluator = Evaluator::new(&scope.tables, &watch, ());
            let [a, b] = [0, 1].map(|i| evaluator.evaluate(&open.terms[i], &open.env(&values)));
            if let (Ok(a), Ok(b)) = (a, b) {
                assert_eq!(a, b, "{} vs {} at {values:?}", open.terms[0], open.terms[1]);
            }
        }
        proved += 1;
    });
    assert_checked("proved pairs", proved, 138);
}
