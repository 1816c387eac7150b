//! Null bugs that query libraries shipped. Each test credits the public report that it reduces,
//! and asks for the right answer by every route.

use crate::common::{Sandbox, assert_routes};
use serde_json::{Value as Json, json};

const TABLES: &str = r#"
table t(id: int, x: int?) = values (1, 0), (2, 2), (3, null)
table s(id: int, v: string?) = values (1, "value"), (2, "z"), (3, null)
table b(id: int, p: bool?) = values (1, true), (2, false), (3, null)
table invites(id: int) = values (2), (3), (4)
table accounts(id: int, phone: string?) = values (2, "000"), (3, null)
"#;

#[track_caller]
fn assert_answer(query: &str, expected: Json) {
    let check = Sandbox::new().json(&[TABLES, ":mode opt", &format!(":check {query}")]);
    assert_routes(&check, &["direct", "normal_form", "translation", "sqlite"], &expected);
}

/// links-lang/links#546: reading a null int crashed, and later gave -1.
#[test]
fn a_missing_int_is_read_as_none() {
    assert_answer("{r.x | r <- t}", json!([{"some": 0}, {"some": 2}, null]));
}

/// zio/zio-quill#1053: CASE took its else branch on null, so the default was never used.
#[test]
fn mapping_a_conditional_over_none_gives_none() {
    assert_answer(
        r#"{(id: r.id, word: getOrElse(mapOpt(r.v, fun(v) => if v = "value" then "foo" else "bar"), "baz"))
            | r <- s}"#,
        json!([{"id": 1, "word": "foo"}, {"id": 2, "word": "bar"}, {"id": 3, "word": "baz"}]),
    );
}

/// zio/zio-quill#1971: the row with 2 passed as well.
#[test]
fn a_mapped_test_with_a_default_filters() {
    assert_answer(
        "{r.id | r <- t where getOrElse(mapOpt(r.x, fun(x) => x < 1), false)}",
        json!([1]),
    );
}

/// zio/zio-quill#566: no row passed.
#[test]
fn everything_holds_of_all_values_in_none() {
    assert_answer(
        "{r.id | r <- t where case none of (none => true | some(v) => v = r.id)}",
        json!([1, 2, 3]),
    );
}

/// dotnet/efcore#19179: the negation lost the row with null.
#[test]
fn negating_a_guarded_comparison_keeps_the_missing_row() {
    assert_answer(
        "{r.id | r <- t where not (case r.x of (none => false | some(x) => x > 1))}",
        json!([1, 3]),
    );
}

/// dotnet/efcore#14171: NOT IN lost the row with null.
#[test]
fn none_is_not_in_a_set_that_lacks_it() {
    assert_answer("{r.id | r <- t where r.x not in {some(0)}}", json!([2, 3]));
}

/// dotnet/efcore#19499: IN never found a null.
#[test]
fn none_is_in_a_set_that_has_it() {
    assert_answer("none in {r.x | r <- t}", json!(true));
}

/// dotnet/efcore#14040: a comparison that should be two-valued gave null.
#[test]
fn equality_of_options_is_true_or_false() {
    assert_answer(
        "{(id: r.id, yes: r.p = some(true)) | r <- b}",
        json!([{"id": 1, "yes": true}, {"id": 2, "yes": false}, {"id": 3, "yes": false}]),
    );
}

/// prowdsponsor/esqueleto#104: the test became `= NULL`.
#[test]
fn comparing_with_none_finds_the_missing_row() {
    assert_answer("{r.id | r <- t where r.x = none}", json!([3]));
}

/// zio/zio-quill#668: a joined row that held a null was taken for no row.
#[test]
fn a_row_with_a_missing_field_is_not_a_missing_row() {
    assert_answer(
        "{(id: i.id, account: some((phone: a.phone))) | i <- invites, a <- accounts where a.id = \
         i.id}
           union {(id: i.id, account: none) | i <- invites where empty({a | a <- accounts where \
         a.id = i.id})}",
        json!([
            {"id": 2, "account": {"some": {"phone": {"some": "000"}}}},
            {"id": 3, "account": {"some": {"phone": null}}},
            {"id": 4, "account": null},
        ]),
    );
}
