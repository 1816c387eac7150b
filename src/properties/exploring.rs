//! `:equiv` and `:compare`.

use super::{Case, Generator, assert_checked, for_cases, scope, setting};
use crate::calculus::syntax::{Input, parse_term};
use crate::calculus::tables::{Database, Table, fits};
use crate::calculus::{Collection, Kind, Mode, Term, Type, Value};
use crate::explain::readings::Reading;
use crate::semantics::check::Scope;
use crate::semantics::eval::evaluate;
use crate::semantics::rewrite::Trace;
use crate::session::Session;
use crate::support::error::{Result, outcome};
use crate::support::limits::{Watch, with_stack};
use crate::verify::equiv::{
    self, Difference, Effort, Question, SearchResult, Side, Verdict, Witness,
};
use crate::verify::open::Open;
use fastrand::Rng;

/// Covers `rows` in full, and tries few random databases.
fn compare(open: &Open, rows: usize, scope: &Scope) -> Result<Verdict> {
    let effort = Effort { rows: Some(rows), work: 40_000, ..Effort::default() };
    equiv::compare(&Question::of_terms(open.clone()), effort, scope, &Watch::default())
}

fn database(
    tables: impl IntoIterator<Item = (crate::calculus::Name, Type, Vec<Value>)>,
) -> Database {
    let mut database = Database::default();
    for (name, schema, rows) in tables {
        assert!(rows.iter().all(|row| fits(row, &schema)), "a null in a column without `?`");
        let Type::Record(fields) = schema else { panic!() };
        database.insert(name, Table::of_records(fields, &rows).unwrap());
    }
    database
}

/// Each side's value; `None` if a primitive fails.
fn answers(open: &Open, tables: &Database) -> [Option<Value>; 2] {
    [0, 1].map(|side| outcome(evaluate(&open.terms[side], tables, &Watch::default())).unwrap().ok())
}

fn assert_separates(open: &Open, witness: &Witness) {
    let tables =
        witness.tables.iter().map(|t| (t.table.name.clone(), t.table.row_type(), t.rows.clone()));
    let [left, right] = answers(open, &database(tables));
    assert_ne!(left, right, "{} vs {}", open.terms[0], open.terms[1]);
    assert_eq!([left, right], witness.answers.clone().map(Result::ok));
}

#[test]
fn every_counterexample_separates_the_queries() {
    let mut found = 0;
    let pair = |generator: &mut Generator| {
        let collection = if generator.has_bags { Collection::Bag } else { Collection::Set };
        let ty = Type::collection_of(collection, generator.ty(1, false));
        Term::unchecked(Kind::Literal(
            Collection::Set,
            [0, 1].map(|_| generator.term(&ty, 2, &Vec::new()).annotated(&ty)).into(),
        ))
    };
    for_cases(60, &Mode::ALL, pair, |case| {
        let open = Open { variables: Vec::new(), terms: case.term.subterms(), mode: case.mode };
        match case.expect(compare(&open, 1, &case.scope)) {
            Verdict::Differ(Difference { witness, without_nulls, .. }) => {
                assert_separates(&open, &witness);
                if let Some(SearchResult::Found(other)) = without_nulls {
                    assert_separates(&open, &other);
                    assert!(!other.has_missing());
                }
                found += 1;
            }
            Verdict::NoCounterexample(_)
            | Verdict::Inconclusive(_)
            | Verdict::Unconfirmed { .. } => {}
            Verdict::Proved { may_fail, .. } => assert_equal(case, &open, &may_fail),
            Verdict::Exhausted(_) => assert_equal(case, &open, &[]),
        }
    });
    assert_checked("counterexamples", found, 215);
}

/// On the case's tables and several others, both sides have one value or both fail. Only a side
/// in `may_fail` may fail alone.
fn assert_equal(case: &Case, open: &Open, may_fail: &[Side]) {
    let others = (1..=5).map(|n| Generator::new(case.seed + n, case.mode).scope());
    for scope in others.chain([case.scope.clone()]) {
        let is_sound = match answers(open, &scope.tables) {
            [None, Some(_)] => may_fail.contains(&Side::Left),
            [Some(_), None] => may_fail.contains(&Side::Right),
            [left, right] => left == right,
        };
        assert!(is_sound, "{case}\n{}\nis not equal to\n{}", open.terms[0], open.terms[1]);
    }
}

#[test]
fn terms_proved_equal_have_the_same_outcome_unless_the_verdict_says_otherwise() {
    let (mut outright, mut qualified) = (0, 0);
    for_cases(100, &Mode::ALL, Generator::any_query, |case| {
        let Some(trace) = case.trace(|system| Trace::new(&case.term, system, &case.scope.tables))
        else {
            return;
        };
        let last = trace.steps();
        if last == 0 {
            return;
        }
        // The term against its normal form, or a term half way there against the term.
        let stages = if case.seed.is_multiple_of(2) { [0, last] } else { [last.div_ceil(2), 0] };
        let terms = stages.map(|i| trace.stages[i].term.clone()).into();
        let open = Open { variables: Vec::new(), terms, mode: case.mode };
        match case.expect(compare(&open, 0, &case.scope)) {
            Verdict::Proved { may_fail, .. } => {
                assert_equal(case, &open, &may_fail);
                if may_fail.is_empty() {
                    outright += 1;
                } else {
                    qualified += 1;
                }
            }
            Verdict::Exhausted(_) => assert_equal(case, &open, &[]),
            Verdict::Differ(Difference { witness, .. }) => {
                assert_separates(&open, &witness);
                assert!(witness.answers.iter().any(Result::is_err), "{case}");
            }
            Verdict::NoCounterexample(_)
            | Verdict::Inconclusive(_)
            | Verdict::Unconfirmed { .. } => {}
        }
    });
    assert_checked("outright proofs", outright, 200);
    assert_checked("proofs with a side that may fail", qualified, 67);
}

#[test]
fn a_failure_that_the_search_misses_is_named_in_json() {
    let json = |statement: &str| {
        let mut session = Session::new();
        session.run(statement).unwrap().remove(0).json()
    };
    let fails_at_10 = "(a: 1 / (x*x*x + x - 1010), b: 2).b";
    assert!(Session::new().run(&format!("let x = 10\n{fails_at_10}")).is_err());
    for (pair, ending) in [
        (format!("{fails_at_10} vs 2"), r#","may_fail":["left"]}"#),
        (format!("2 vs {fails_at_10}"), r#","may_fail":["right"]}"#),
        (format!("{fails_at_10} vs (c: {fails_at_10}).c"), r#","may_fail":["left","right"]}"#),
        (format!("{fails_at_10} vs {fails_at_10}"), r#","proof":"normal-form"}"#),
    ] {
        let json = json(&format!(":equiv {pair}"));
        assert!(json.starts_with(r#"{"verdict":"equal","#) && json.ends_with(ending), "{json}");
    }
}

/// A condition on the rows `r` and `s` of `t(a, b)`, and on `u(a)`.
fn condition(rng: &mut Rng) -> String {
    let mut cell = || rng.choice(["r.a", "r.b", "s.a", "s.b", "1"]).unwrap();
    let (x, y) = (cell(), cell());
    match rng.usize(..10) {
        0 | 1 => format!("{x} = {y}"),
        2 => format!("{x} < {y}"),
        3 => format!("{x} <> {y}"),
        4 => format!("{x} is distinct from {y}"),
        5 => format!("{x} not in {{v.a | v <- u}}"),
        6 => format!("empty({{v | v <- u where v.a = {x}}})"),
        7 => "r <> s".into(),
        8 => format!("count({{v | v <- t where v.a = {x}}}) > 1"),
        _ => format!("not ({} and {})", condition(rng), condition(rng)),
    }
}

/// A bag of ints from `t` and `u`, which often ignores a column or copies a row whole.
fn bag_query(rng: &mut Rng) -> String {
    let column = rng.choice(["a", "b"]).unwrap();
    let (cells, of_u) = (format!("[r.{column} | r <- t]"), "[v.a | v <- u]");
    let rows = "[(x: r.a, y: r.b) | r <- t]";
    let padded = "[(x: r.a, y: r.b) | v <- u, outer r <- t on v.a is null]";
    match rng.usize(..14) {
        0 => cells,
        1 => format!("bag(distinct({cells}))"),
        2 => format!("[r.{column} | r <- distinct(t)]"),
        3 => format!("{cells} except all {of_u}"),
        4 => format!("bag({cells} except {of_u})"),
        5 => format!("[r.{column} | r <- t, outer v <- u on v.a = r.{column}]"),
        6 => format!("[g.key | g <- group(t, fun(r) => r.{column})]"),
        7 => format!("[g.key | g <- group(t, fun(r) => r.{column}) where count(g.rows) < 3]"),
        8 => format!("[j.left.{column} | j <- fullJoin(t, u, fun(r, v) => r.a = v.a)]"),
        9 => "[count(t)]".into(),
        10 => format!("[count(distinct({rows}))]"),
        11 => format!("[count({rows} except all {padded})]"),
        12 => format!("[count({rows} except all [(x: null, y: null)])]"),
        _ => format!("[r.{column} | r <- t, s <- t where {}]", condition(rng)),
    }
}

/// The fewest rows, up to `most`, over null and -1 to 3, on which the two differ.
fn brute_force(open: &Open, scope: &Scope, most: usize) -> Option<usize> {
    let ints = || (-1..=3).map(Value::Int);
    let nullable = || ints().chain([Value::Null]);
    let schema = scope.tables.get("t").unwrap().row_type();
    let of_t = nullable()
        .flat_map(|a| nullable().map(move |b| (0, Value::Record([a.clone(), b].into()))))
        .filter(|(_, row)| fits(row, &schema));
    let rows: Vec<(usize, Value)> =
        of_t.chain(nullable().map(|a| (1, Value::Record([a].into())))).collect();
    let step = usize::from(open.mode != Mode::Sql);
    let mut choices: Vec<Vec<usize>> = vec![Vec::new()];
    for size in 0..=most {
        let differs = |choice: &Vec<usize>| {
            let table = |(i, name): (usize, &str)| {
                let own =
                    choice.iter().filter(|&&row| rows[row].0 == i).map(|&row| rows[row].1.clone());
                (name.into(), scope.tables.get(name).unwrap().row_type(), own.collect())
            };
            let [left, right] =
                answers(open, &database(["t", "u"].into_iter().enumerate().map(table)));
            left != right
        };
        if choices.iter().any(differs) {
            return Some(size);
        }
        let longer = |choice: &Vec<usize>| {
            (choice.last().map_or(0, |last| last + step)..rows.len())
                .map(|row| [&choice[..], &[row]].concat())
                .collect::<Vec<_>>()
        };
        choices = choices.iter().flat_map(longer).collect();
    }
    None
}

/// The size of the counterexample that the search finds, if it has at most three rows. Brute force
/// must find the same.
fn smallest(texts: &[String; 2], mode: Mode, scope: &Scope) -> Option<usize> {
    let terms = texts.clone().map(|text| parse_term(Input::new(&text)).unwrap());
    let open = Open::pair(&terms, mode, scope).unwrap();
    let size = match compare(&open, 3, scope).unwrap() {
        Verdict::Differ(Difference { witness, .. }) => {
            Some(witness.rows()).filter(|rows| *rows <= 3)
        }
        _ => None,
    };
    // Where nothing was found, brute force stops a row short, to stay quick.
    let expected = brute_force(&open, scope, size.unwrap_or(2));
    assert_eq!(size, expected, "{texts:?}");
    size
}

#[test]
fn a_counterexample_among_bags_is_as_small_as_brute_force_finds() {
    let (scope, mut sizes) = (scope("table t(a: int?, b: int?)\ntable u(a: int?)"), [0; 4]);
    with_stack(|| {
        for seed in 0..400 * setting("TERTIUM_CASES").unwrap_or(1) {
            let rng = &mut Rng::with_seed(seed);
            let texts = [bag_query(rng), bag_query(rng)];
            if let Some(size) = smallest(&texts, Mode::Sql, &scope) {
                sizes[size] += 1;
            }
        }
    });
    assert_checked("counterexamples of one row", sizes[1], 130);
    assert_checked("counterexamples of two rows", sizes[2], 63);
    assert_checked("counterexamples of three rows", sizes[3], 6);
}

#[test]
fn a_counterexample_is_as_small_as_brute_force_finds() {
    let (scope, mut sizes) = (scope("table t(a: int?, b: int)\ntable u(a: int?)"), [0; 4]);
    with_stack(|| {
        for seed in 0..60 * setting("TERTIUM_CASES").unwrap_or(1) {
            let rng = &mut Rng::with_seed(seed);
            let (head, shared) = (
                rng.choice(["r", "r.a", "(x: r.b, y: s.a)", "()"]).unwrap(),
                [condition(rng), condition(rng)].join(" and "),
            );
            let texts = [0, 1].map(|_| {
                format!("{{{head} | r <- t, s <- t where {shared} and {}}}", condition(rng))
            });
            if let Some(size) = smallest(&texts, Mode::Null, &scope) {
                sizes[size] += 1;
            }
        }
    });
    assert_checked("counterexamples of one row", sizes[1], 17);
    assert_checked("counterexamples of two rows", sizes[2], 30);
    assert_checked("counterexamples of three rows", sizes[3], 3);
}

#[test]
fn the_readings_agree_where_there_is_no_null() {
    let mut compared = 0;
    for_cases(300, &[Mode::Nrc], Generator::any_query, |case| {
        for reading in Reading::ALL {
            assert_eq!(
                case.value_of(&reading.translate(&case.term).unwrap()),
                case.value(),
                "{case}"
            );
            compared += usize::from(case.value().is_some());
        }
    });
    assert_checked("readings with a value", compared, 850);
}

#[test]
fn every_reading_has_the_type_of_the_query() {
    let mut joins = 0;
    for_cases(200, &[Mode::Null, Mode::Sql], Generator::any_query, |case| {
        for reading in Reading::ALL {
            let translated = case.expect(reading.translate(&case.term));
            assert_eq!(translated.ty(), case.term.ty(), "{case}");
        }
        joins += usize::from(
            case.term.any(|m| matches!(m.kind(), Kind::Outer(..) | Kind::FullJoin(..))),
        );
    });
    assert_checked("readings of outer joins", joins, 100);
}
