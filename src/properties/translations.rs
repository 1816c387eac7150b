//! The translations, nullability tracking and null handlers.

use super::{
    Case, Generator, assert_checked, for_cases, for_null_collections, for_stored_sums, parsed,
    scope,
};
use crate::calculus::tables::Table;
use crate::calculus::{Kind, Mode, Term, Type, Value};
use crate::semantics::nullable::tracked_type;
use crate::semantics::translate::to_records::Encoding;
use crate::semantics::translate::{handlers, to_nrc, to_opt, translate};
use crate::support::limits::with_stack;

#[test]
fn translations_keep_types_and_commute_with_evaluation() {
    let mut values = 0;
    for_cases(500, &[Mode::Null, Mode::Sql, Mode::Opt], Generator::any_query, |case| {
        let translation = case.expect(translate(&case.term, case.mode, &case.scope));
        let ty = if case.mode.has_nulls() {
            Encoding::Options.ty(&to_opt::Types::of(&case.term).ty(case.term.ty()))
        } else {
            to_nrc::ty(&Encoding::Options.ty(case.term.ty()))
        };
        let text = translation.checked.term.to_string();
        let pasted = case.retyped(&parsed(&text), &ty, translation.mode);
        assert_eq!(*pasted.ty(), ty, "{case}");
        if let Some(value) = case.value() {
            let expected = case.expect(translation.value(&value, case.term.ty()));
            assert_eq!(case.value_of(&pasted), Some(expected), "{case}\n{text}");
            values += 1;
        }
    });
    assert_checked("translated values", values, 1_400);
}

#[test]
fn without_tables_or_aggregates_the_translation_from_opt_is_plain_nrc() {
    let mut checked = 0;
    for_cases(300, &[Mode::Opt], Generator::closed_term, |case| {
        let folds = |m: &Term| m.as_window().is_some_and(|(own, _)| own.operands().count() > 0);
        if !case.term.any(|m| matches!(m.kind(), Kind::Aggregate(..)) || folds(m)) {
            let plain = case.expect(to_nrc::term(&case.term));
            case.retyped(&plain, &to_nrc::ty(case.term.ty()), Mode::Nrc);
            checked += 1;
        }
    });
    assert_checked("terms without aggregates", checked, 270);
}

/// How many cells of the value were promised not to be null; `None` if one of them is.
pub fn promises_kept(value: &Value, tracked: &Type) -> Option<usize> {
    match (value, tracked) {
        (Value::Null, Type::Option(_)) => Some(0),
        (Value::Partial(known), Type::Option(present)) => promises_kept(known, present),
        (Value::Record(_) | Value::Set(_) | Value::Bag(_), Type::Option(present)) => {
            promises_kept(value, present)
        }
        (_, Type::Option(_)) => Some(0),
        (Value::Null | Value::Partial(_), _) => None,
        (Value::Set(_) | Value::Bag(_), _) => {
            value.elements().unwrap().map(|v| promises_kept(v, tracked.inner())).sum()
        }
        (Value::Record(slots), Type::Record(fields)) => {
            fields.with_values(slots).map(|(_, ty, v)| promises_kept(v, ty)).sum()
        }
        (Value::Sum(side, payload), _) => promises_kept(payload, tracked.side(*side)),
        _ => Some(1),
    }
}

#[test]
fn a_field_called_non_null_never_holds_null() {
    let mut promises = 0;
    let mut check = |case: &Case| {
        let tracked = case.expect(tracked_type(&case.term));
        if let Some(value) = case.value() {
            promises += promises_kept(&value, &tracked)
                .unwrap_or_else(|| panic!("{case}\n{tracked}\n{value:?}"));
        }
    };
    for_cases(1_500, &[Mode::Null, Mode::Sql], Generator::any_query, &mut check);
    for_null_collections(600, Generator::any_query, &mut check);
    for_stored_sums(600, |case| {
        if case.mode.has_nulls() {
            check(case)
        }
    });
    assert_checked("cells called non-null", promises, 2_550);
}

#[test]
fn the_two_desugarings_of_a_handler_agree() {
    let mut values = 0;
    let handler = |generator: &mut Generator| generator.handle().0;
    for_cases(500, &[Mode::Opt], handler, |case| {
        let (Some(value), ty) = (case.value(), case.term.ty()) else { return };
        let host = case.retyped(&case.expect(handlers::host_side(&case.term)), ty, Mode::Opt);
        assert_eq!(case.value_of(&host).as_ref(), Some(&value), "{case}");
        let database = handlers::database_side(&case.term, &|cell, _| cell.clone()).unwrap();
        let rows = case.value_of(&case.retyped(&database, &ty.implicit(), Mode::Null));
        assert_eq!(rows.map(|rows| Table::explicit(&rows, ty).unwrap()), Some(value), "{case}");
        values += 1;
    });
    assert_checked("handlers with a value", values, 480);
}

/// `n` comparisons, joined in one of a few ways by `and`, `or` and `not`.
fn formula(shape: usize, start: usize, n: usize) -> String {
    if n == 1 {
        return format!("r.a {} r.b + {start}", ["<", "=", ">="][start % 3]);
    }
    let left = [n - 1, n / 2, 1][shape];
    let (p, q) = (formula(shape, start, left), formula(shape, start + left, n - left));
    [format!("({p}) and ({q})"), format!("({p}) or ({q})"), format!("not ({p}) or ({q})")][n % 3]
        .clone()
}

#[test]
fn a_formula_stays_in_proportion_when_translated_and_normalised() {
    let tables = scope("table t(a: int?, b: int?) = values (1, 0), (1, null), (null, 2), (9, 1)");
    for place in [
        "{@ | r <- t}",
        "{r | r <- t where @}",
        "{if @ then 1 else 2 | r <- t}",
        "{(@) is false | r <- t}",
        "filter(t, fun(r) => @)",
        "filter(t, fun(r) => not (@))",
    ] {
        for shape in 0..3 {
            let size = |n: usize| {
                let text = place.replace('@', &formula(shape, 0, n));
                let case = Case::new(0, Mode::Null, tables.clone(), &parsed(&text));
                let translation = case.expect(translate(&case.term, case.mode, &case.scope));
                let pasted = parsed(&translation.checked.term.to_string());
                let opt = Case::new(0, Mode::Opt, tables.clone(), &pasted);
                let normal = opt.normal_form(&opt.term);
                let expected = translation.value(&case.value().unwrap(), case.term.ty());
                assert_eq!(opt.value_of(&normal), expected.ok(), "{case}");
                assert!(!normal.to_string().contains("then false else false"), "{case}\n{normal}");
                normal.size()
            };
            let sizes = with_stack(|| [2, 4, 8, 16, 32].map(size));
            assert!(sizes[1..].windows(2).all(|w| 10 * w[1] <= 22 * w[0]), "{place}: {sizes:?}");
        }
    }
}
