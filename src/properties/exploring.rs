//! `:equiv` and `:compare`.

use super::{Case, Generator, assert_checked, for_cases, for_seeds, parsed, pick, scope};
use crate::calculus::tables::{Database, Table, fits};
use crate::calculus::{Collection, Kind, Mode, Name, Term, Type, Value};
use crate::explain::readings::Reading;
use crate::semantics::check::{Checked, Scope};
use crate::semantics::eval::evaluate;
use crate::session::Session;
use crate::support::error::{Result, outcome};
use crate::support::limits::Watch;
use crate::verify::equiv::{self, Difference, Effort, Question, SearchResult, Verdict, Witness};
use crate::verify::open::Open;
use fastrand::Rng;

/// Covers `rows` in full, and tries few random databases.
fn compare(open: &Open, rows: usize, scope: &Scope) -> Result<Verdict> {
    let effort = Effort { rows: Some(rows), work: 40_000, ..Effort::default() };
    equiv::compare(&Question::of_terms(open.clone()), effort, scope, &Watch::default())
}

fn database(tables: impl IntoIterator<Item = (Name, Type, Vec<Value>)>) -> Database {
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

/// The verdict on two terms, which is held to their values: a counterexample must separate them, and
/// on the case's tables and several others, terms that are equal must have one value or both fail.
fn tested_verdict(case: &Case, terms: Vec<Checked>, rows: usize) -> Verdict {
    let open = Open { variables: Vec::new(), terms, mode: case.mode };
    let verdict = case.expect(compare(&open, rows, &case.scope));
    let may_fail_alone = match &verdict {
        Verdict::Proved { may_fail, .. } => *may_fail,
        Verdict::Exhausted(_) => [false; 2],
        Verdict::Differ(Difference { witness, without_nulls, .. }) => {
            assert_separates(&open, witness);
            if let Some(SearchResult::Found(other)) = without_nulls {
                assert_separates(&open, other);
                assert!(!other.has_missing());
            }
            return verdict;
        }
        _ => return verdict,
    };
    let others = (1..=5).map(|n| Generator::new(case.seed + n, case.mode).scope());
    for scope in others.chain([case.scope.clone()]) {
        let is_sound = match answers(&open, &scope.tables) {
            [None, Some(_)] => may_fail_alone[0],
            [Some(_), None] => may_fail_alone[1],
            [left, right] => left == right,
        };
        assert!(is_sound, "{case}\n{}\nis not equal to\n{}", open.terms[0], open.terms[1]);
    }
    verdict
}

#[test]
fn every_counterexample_separates_the_queries() {
    let mut found = 0;
    let pair = |generator: &mut Generator| {
        let collection = if generator.has_bags { Collection::Bag } else { Collection::Set };
        let ty = Type::collection_of(collection, generator.ty(1, false));
        let sides = [0, 1].map(|_| generator.term(&ty, 2, &Vec::new()).annotated(&ty));
        Term::unchecked(Kind::Literal(Collection::Set, sides.into()))
    };
    for_cases(60, &Mode::ALL, pair, |case| {
        let verdict = tested_verdict(case, case.term.subterms(), 1);
        found += usize::from(matches!(verdict, Verdict::Differ(_)));
    });
    assert_checked("counterexamples", found, 215);
}

#[test]
fn terms_proved_equal_have_the_same_outcome_unless_the_verdict_says_otherwise() {
    let (mut outright, mut qualified) = (0, 0);
    for_cases(100, &Mode::ALL, Generator::any_query, |case| {
        let Some(trace) = case.trace(|rules| rules).filter(|own| own.steps() > 0) else { return };
        let last = trace.steps();
        // The term against its normal form, or a term half way there against the term.
        let stages = if case.seed.is_multiple_of(2) { [0, last] } else { [last.div_ceil(2), 0] };
        match tested_verdict(case, stages.map(|i| trace.stages[i].term.clone()).into(), 0) {
            Verdict::Proved { may_fail: [false, false], .. } => outright += 1,
            Verdict::Proved { .. } => qualified += 1,
            Verdict::Differ(difference) => assert!(difference.witness.has_failure(), "{case}"),
            _ => {}
        }
    });
    assert_checked("outright proofs", outright, 200);
    assert_checked("proofs with a side that may fail", qualified, 67);
}

#[test]
fn a_failure_that_the_search_misses_is_named_in_json() {
    let fails_at_10 = "(a: 1 / (x*x*x + x - 1010), b: 2).b";
    assert!(Session::new().run(&format!("let x = 10\n{fails_at_10}")).is_err());
    for (pair, ending) in [
        (format!("{fails_at_10} vs 2"), r#","may_fail":["left"]}"#),
        (format!("2 vs {fails_at_10}"), r#","may_fail":["right"]}"#),
        (format!("{fails_at_10} vs (c: {fails_at_10}).c"), r#","may_fail":["left","right"]}"#),
        (format!("{fails_at_10} vs {fails_at_10}"), r#","proof":"normal-form"}"#),
    ] {
        let json = Session::new().run(&format!(":equiv {pair}")).unwrap().remove(0).json();
        assert!(json.starts_with(r#"{"verdict":"equal","#) && json.ends_with(ending), "{json}");
    }
}

/// A condition on the rows `r` and `s` of `t(a, b)`, and on `u(a)`.
fn condition(rng: &mut Rng) -> String {
    let mut cell = || pick(rng, &["r.a", "r.b", "s.a", "s.b", "1"]);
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
    let column = pick(rng, &["a", "b"]);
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

/// Holds the size of the counterexample that the search finds for each of `n` pairs to that which
/// brute force finds. So many as the `floors` must have one row, two and three.
fn assert_smallest(
    n: u64,
    mode: Mode,
    tables: &str,
    pair: fn(&mut Rng) -> [String; 2],
    floors: [usize; 3],
) {
    let (scope, mut sizes) = (scope(tables), [0; 4]);
    for_seeds(n, |_, rng| {
        let texts = pair(rng);
        let open = Open::pair(&texts.each_ref().map(|text| parsed(text)), mode, &scope).unwrap();
        let size = match compare(&open, 3, &scope).unwrap() {
            Verdict::Differ(found) => Some(found.witness.rows()).filter(|rows| *rows <= 3),
            _ => None,
        };
        // Where nothing was found, brute force stops a row short, to stay quick.
        assert_eq!(size, brute_force(&open, &scope, size.unwrap_or(2)), "{texts:?}");
        sizes[size.unwrap_or(0)] += 1;
    });
    for (size, floor) in (1..).zip(floors) {
        assert_checked(&format!("counterexamples of size {size}"), sizes[size], floor);
    }
}

#[test]
fn a_counterexample_among_bags_is_as_small_as_brute_force_finds() {
    let tables = "table t(a: int?, b: int?)\ntable u(a: int?)";
    assert_smallest(400, Mode::Sql, tables, |rng| [bag_query(rng), bag_query(rng)], [130, 63, 6]);
}

#[test]
fn a_counterexample_is_as_small_as_brute_force_finds() {
    let pair = |rng: &mut Rng| {
        let head = pick(rng, &["r", "r.a", "(x: r.b, y: s.a)", "()"]);
        let shared = [condition(rng), condition(rng)].join(" and ");
        [0, 1].map(|_| format!("{{{head} | r <- t, s <- t where {shared} and {}}}", condition(rng)))
    };
    assert_smallest(
        60,
        Mode::Null,
        "table t(a: int?, b: int)\ntable u(a: int?)",
        pair,
        [17, 30, 3],
    );
}

#[test]
fn the_readings_agree_where_there_is_no_null() {
    let mut compared = 0;
    for_cases(300, &[Mode::Nrc], Generator::any_query, |case| {
        for reading in Reading::ALL {
            let translated = case.expect(reading.translate(&case.term));
            assert_eq!(case.value_of(&translated), case.value(), "{case}");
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
