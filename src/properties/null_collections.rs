//! Null collections, under both readings of a union with one.

use super::{Case, Generator, assert_checked, for_null_collections, parsed, scope};
use crate::calculus::{Collection, Mode, NullCollections, NullUnion, Value};
use crate::explain::routes::Route;
use crate::semantics::rewrite::Options;
use crate::semantics::rewrite::Verdict;
use crate::semantics::translate::translate;
use crate::support::error::Cause;
use crate::support::limits::with_stack;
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

/// The most that can be said of a value that is one of `values`.
fn common(values: &[Value]) -> Value {
    if values.iter().all(|v| *v == values[0]) {
        return values[0].clone();
    }
    let Some(first) = values[0].copies() else { return Value::Null };
    let shared = values.iter().fold(first.clone(), |all, v| all.intersect_all(v.copies().unwrap()));
    let kind = if matches!(values[0], Value::Set(_)) { Collection::Set } else { Collection::Bag };
    NullUnion::Partial.of(kind.of(shared.iter().cloned()), true).unwrap()
}

/// A bag with more, and the completions that add 1, 2, a fresh 3, null or all of those twice; or a whole one.
fn with_completions(known: &str, has_more: bool) -> (String, Vec<String>) {
    let with = |more: &str| format!("(({known} :: [int]) union all {more})");
    let added = ["[]", "[1]", "[2]", "[3]", "[null]", "[1, 1, 2, 2, 3, 3, null, null]"];
    match has_more {
        true => (with("null"), added.map(with).into()),
        false => (with("[]"), vec![with("[]")]),
    }
}

#[test]
fn an_operator_on_partial_collections_gives_just_what_holds_of_all_completions() {
    const OPERATORS: &[&str] = &[
        "A union B",
        "A union all B",
        "A except B",
        "A except all B",
        "A intersect B",
        "A intersect all B",
        "subset(A, B)",
        "fullJoin([(a: x) | x <- A], [(a: y) | y <- B], fun(x, y) => x is not distinct from y)",
        "outer(A, fun(x) => x = 1)",
        "{g.key | g <- group(A, fun(x) => x)}",
        "bigunion[g.rows | g <- group(A)]",
        "bigunion[g.rows | g <- group(A, fun(x) => x = 1)]",
        "empty(A)",
        "1 in A",
        "exists(A, fun(x) => x = 2)",
        "forall(A, fun(x) => x = 1)",
        "any(A, fun(x) => x = 2)",
        "all(A, fun(x) => x = 1)",
        "max(A, fun(x) => x = 2)",
        "min(A, fun(x) => x = 1)",
        "count(A)",
        "map(filter(A, fun(x) => x > 1), fun(x) => x + 1)",
        "limit([(a: x) | x <- A], (a: \"asc\"), 0)",
    ];
    let known = ["[]", "[1]", "[1, 1, 2]", "[2, null]"];
    let bags = Vec::from_iter(
        known.iter().flat_map(|k| [false, true].map(|more| with_completions(k, more))),
    );
    let (tables, mut checked) = (scope(""), 0);
    with_stack(|| {
        for operator in OPERATORS {
            let case = |a: &str, b: &str| {
                let text = operator.replace('A', a).replace('B', b);
                Case::new(0, Mode::Null, tables.clone(), &parsed(&text))
            };
            let others = if operator.contains('B') { &bags[..] } else { &bags[..1] };
            for ((a, of_a), (b, of_b)) in
                bags.iter().flat_map(|a| others.iter().map(move |b| (a, b)))
            {
                let completions = of_a.iter().flat_map(|a| of_b.iter().map(move |b| (a, b)));
                let values = Vec::from_iter(completions.map(|(a, b)| case(a, b).value().unwrap()));
                let (case, expected) = (case(a, b), common(&values));
                assert_eq!(case.value().as_ref(), Some(&expected), "{case}");
                for route in [Route::Planner, Route::NormalForm, Route::Translation] {
                    assert_eq!(case.expect(case.routes().value(route)), expected, "{case}");
                }
                checked += 1;
            }
        }
    });
    assert_checked("operators on partial collections", checked, 560);
}
