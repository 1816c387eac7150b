//! Sums in stored tables and beside null collections, which the other properties do not combine.

use super::{Case, Generator, assert_checked, for_seeds};
use crate::calculus::Mode;
use crate::explain::routes::{Outcome, Route};

#[test]
fn every_route_gives_the_direct_value_of_a_query_on_stored_sums() {
    let mut compared = 0;
    for_seeds(1_200, |seed, _| {
        let mode = Mode::ALL[(seed % 4) as usize];
        let mut generator = Generator::new(seed, mode);
        let mut scope = generator.scope();
        generator.add_table_of_sums(&mut scope);
        generator.has_sums = true;
        generator.has_null_collections = mode.has_nulls() && seed % 3 == 0;
        let case = Case::new(seed, mode, scope, &generator.any_query());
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
    assert_checked("routes that read stored sums", compared, 1);
}
