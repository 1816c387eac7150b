//! A window is what its definition in the plain calculus says.

use super::generate::Generator;
use super::{Case, assert_checked, for_seeds, parsed, pick};
use crate::calculus::aggregate::Fold;
use crate::calculus::operation::Ties;
use crate::calculus::window::{Call, Frame, Function, Units, Window};
use crate::calculus::{Mode, Operation, Term};
use crate::plan::Planner;
use crate::semantics::check::{Checked, Scope};
use crate::semantics::frames::expand_frames;
use fastrand::Rng;

/// A bag of at most `most` rows, with copies and nulls. `b` is written with `suffix`.
fn rows(rng: &mut Rng, most: usize, suffix: &str) -> Term {
    let row = |rng: &mut Rng| {
        let a = pick(rng, &["1", "2", "4", "null"]);
        let b = pick(
            rng,
            &[format!("1{suffix}"), format!("{}{suffix}", rng.clone().u8(..9)), "null".into()],
        );
        format!(", (a: {a}, b: {b}, c: {})", pick(rng, &["true", "false", "null"]))
    };
    let rest = String::from_iter((0..rng.usize(..most)).map(|_| row(rng)));
    parsed(&format!("[(a: 1, b: 1{suffix}, c: true){rest}]"))
}

fn case(seed: u64, call: &Call, rows: &Term) -> Case {
    let window = Window { calls: vec![("v".into(), call.clone())], mode: Mode::Null };
    Case::new(seed, Mode::Null, Scope::default(), &Operation::Window(window).of([rows.clone()]))
}

fn any_call(seed: u64, rows: &Term) -> Call {
    let typed = Case::new(seed, Mode::Null, Scope::default(), rows);
    Generator::new(seed, Mode::Null).window_call(typed.term.ty().inner())
}

/// As docs/calculus.md has it, for the rows `B`.
fn ranking(call: &Call, rows: &Term) -> Option<Term> {
    let value = match call.function {
        Function::RowNumber => "place".into(),
        Function::Rank => "count(before) + 1".into(),
        Function::DenseRank => "count({key(y) | y <- before}) + 1".into(),
        Function::PercentRank => {
            "if count(P) = 1 then 0.0 else toFloat(count(before)) / (count(P) - 1)".into()
        }
        Function::CumeDist => "toFloat(count(before) + count(peers)) / count(P)".into(),
        // Deal the rows out to the buckets, and count the buckets that fill before this place.
        Function::Ntile(n) => format!(
            "count([k | k <- series(0, {n} - 1, 1) where \
             count([j | j <- series(0, count(P) - 1, 1) where j % {n} < k]) < place])"
        ),
        _ => return None,
    };
    let same = |label: &str| format!("(y.{label} is not distinct from x.{label})");
    let precedes = |keys: Vec<(&str, &str)>| {
        keys.iter().rev().fold("false".to_string(), |rest, (label, direction)| {
            let [p, q] = if *direction == "asc" { ["y", "x"] } else { ["x", "y"] };
            let less = format!(
                "coalesce({p}.{label} < {q}.{label}, isNull({p}.{label}) < isNull({q}.{label}))"
            );
            format!("({less} or {} and {rest})", same(label))
        })
    };
    let agree = |labels: Vec<&str>| {
        labels
            .into_iter()
            .fold("true".to_string(), |all, label| format!("{all} and {}", same(label)))
    };
    let order = Vec::from_iter(call.order.0.iter().map(|(label, d)| (label.as_str(), d.name())));
    let key =
        Vec::from_iter(order.iter().map(|(label, _)| format!("{label}: y.{label}"))).join(", ");
    Some(parsed(&format!(
        "let B = {rows} in let key = fun(y) => ({key}) in
         [let P = [y | y <- B where {}] in
          let before = [y | y <- P where {}] in
          let peers = [y | y <- P where {}] in
          let place = count(before) + count([y | y <- peers where {}]) + i in
          (row: x, v: {value})
          | x <- bag(distinct(B)), i <- series(1, count([y | y <- B where y is not distinct from x]), 1)]",
        agree(call.partition.iter().map(|label| label.as_str()).collect()),
        precedes(order.clone()),
        agree(order.iter().map(|(label, _)| *label).collect()),
        precedes(vec![("a", "asc"), ("b", "asc"), ("c", "asc")]),
    )))
}

#[test]
fn a_window_equals_its_definition() {
    let (mut rankings, mut frames) = (0, 0);
    for_seeds(600, |seed, rng| {
        let rows = rows(rng, 8, "");
        let call = any_call(seed, &rows);
        let case = case(seed, &call, &rows);
        let definition = match ranking(&call, &rows) {
            Some(plain) => {
                rankings += 1;
                case.retyped(&plain, case.term.ty(), Mode::Null)
            }
            None => {
                frames += 1;
                case.expect(Checked::confirm(&case.expect(expand_frames(&case.term, |_| false))))
            }
        };
        assert_eq!(case.value().unwrap(), case.value_of(&definition).unwrap(), "{case}");
    });
    assert_checked("rankings", rankings, 150);
    assert_checked("frames", frames, 350);
}

/// Halves add up exactly, so the order in which floats are added does not show.
#[test]
fn long_frames_fold_as_they_would_afresh() {
    for_seeds(150, |seed, rng| {
        let suffix = pick(rng, &["", ".5", ".25d"]);
        let rows = rows(rng, 90, suffix);
        let fold = pick(rng, &[Fold::Count, Fold::Sum, Fold::Avg, Fold::Min, Fold::Max]);
        let ends = [None, Some(-30), Some(-2), Some(0), Some(20)];
        let mut call = any_call(seed, &rows);
        call = call.beside(Function::Aggregate(fold), call.frame.clone());
        call.input = Some("b".into());
        if rng.bool() {
            call.frame = Frame::of(Units::Rows, pick(rng, &ends), pick(rng, &ends));
        }
        let case = case(seed, &call, &rows);
        // A literal is scanned as it is written, and the value of one in its own order.
        let (op, sorted) =
            (case.term.clone(), Case::new(seed, Mode::Null, Scope::default(), &rows));
        let sorted = case.expect(Term::quote(&sorted.value().unwrap(), sorted.term.ty()));
        let term = case.expect(Checked::confirm(&op.with_parts([sorted])));
        for ties in [Ties::ByValue, Ties::ScanOrder] {
            let planner = Planner::new(&case.scope.tables, &case.watch).with_ties(ties);
            assert_eq!(planner.evaluate(&term, &Default::default()).ok(), case.value(), "{case}");
        }
    });
}
