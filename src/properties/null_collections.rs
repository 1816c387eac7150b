//! Null collections, under both readings of a union with one.

use super::{Case, Generator, assert_checked, for_null_collections, parsed};
use crate::calculus::{NullCollections, NullUnion};
use crate::explain::routes::Route;
use crate::semantics::rewrite::Options;
use crate::semantics::rewrite::Verdict;
use crate::semantics::translate::translate;
use crate::support::error::Cause;
use std::collections::BTreeSet;

#[test]
fn the_translation_to_pairs_leaves_none_and_commutes_with_evaluation() {
    let (mut values, mut with_more) = (0, 0);
    for_null_collections(700, Generator::any_query, |case| {
        let translation = match translate(&case.term, case.mode, &case.scope) {
            Err(error) if error.cause == Cause::Unsupported => return,
            result => case.expect(result),
        };
        let pairs = &translation.checked.term;
        let text = pairs.to_string();
        let pasted = case.retyped(&parsed(&text), pairs.ty(), case.mode);
        assert!(NullCollections::of(&pasted).is_empty(), "{case}\n{text}");
        if let Some(value) = case.value() {
            let expected = case.expect(translation.value(&value, case.term.ty()));
            assert_eq!(case.value_of(&pasted), Some(expected), "{case}\n{text}");
            values += 1;
            with_more += usize::from(value.has_partial());
        }
    });
    assert_checked("translated values", values, 1_250);
    assert_checked("values with a partial collection", with_more, 100);
}

#[test]
fn the_planner_gives_the_direct_value() {
    let mut values = 0;
    for_null_collections(700, Generator::any_query, |case| {
        if let Some(value) = case.value() {
            assert_eq!(case.expect(case.routes().value(Route::Planner)), value, "{case}");
            values += 1;
        }
    });
    assert_checked("values", values, 1_300);
}

#[test]
fn the_unrestricted_rules_that_change_an_answer_are_those_with_a_side_condition() {
    let mut broken = [BTreeSet::new(), BTreeSet::new()];
    let mut follow = |case: &Case| {
        if let Some(trace) =
            case.trace(|rules| rules.with(Options { is_unrestricted: true, ..Options::default() }))
            && let Verdict::Changes(step) = trace.verdict()
        {
            let is_strict = case.scope.tables.null_union == NullUnion::Strict;
            broken[usize::from(is_strict)].insert(trace.stages[step - 1].rule().unwrap().name());
        }
    };
    for_null_collections(400, Generator::any_query, &mut follow);
    // Chance seldom asks whether such a union is empty.
    const EMPTY: &str = "empty({r.id | r <- t} union null)";
    for_null_collections(3, |_| parsed(EMPTY), &mut follow);
    let [partial, strict] = broken.map(Vec::from_iter);
    assert_eq!(partial, ["for-empty-body", "where-for"]);
    assert_eq!(strict, ["empty-union", "for-empty-body", "where-for"]);
}
