//! The planner against the reference evaluator.

use super::{Case, Generator, assert_checked, for_cases, for_seeds, parsed, pick, scope};
use crate::calculus::env::Env;
use crate::calculus::operation::Ties;
use crate::calculus::{Collection, Mode, Value};
use crate::plan::{self, Planner, Tuning};
use crate::semantics::check::Scope;
use crate::support::error::Cause;
use crate::support::limits::Watch;
use crate::support::wording::join;
use fastrand::Rng;

/// Both give the same value, in the same order, or both fail. Gives whether they failed.
fn assert_same(case: &Case) -> bool {
    let (reference, tables) = (case.value(), &case.scope.tables);
    let planner = Planner::new(tables, &case.watch);
    // With batches this small, tables of a few rows are shared out among threads.
    let tunings =
        [(1, 3), (2, 1), (3, 2)].map(|(batch, threads)| Tuning { batch, threads, least_share: 1 });
    let tuned = Planner { tuning: tunings[case.seed as usize % tunings.len()], ..planner };
    for planner in [planner, tuned] {
        assert_eq!(planner.evaluate(&case.term, &Env::default()).ok(), reference, "{case}");
    }
    if let Some(Value::Bag(_)) = reference {
        // Unlike `==`, this tells 1.0 from 1.00.
        let scanned = |planner: Planner| {
            let rows = case.expect(planner.with_ties(Ties::ScanOrder).scan(&case.term));
            format!("{:?}", rows.into_values())
        };
        assert_eq!(scanned(planner), scanned(tuned), "{case}");
    }
    if let Some(collection @ (Value::Set(_) | Value::Bag(_))) = &reference {
        let rows = collection.in_output_order(case.term.ty()).unwrap();
        let listed = case.expect(planner.list(&case.term));
        assert!(listed.into_values().iter().eq(rows), "{case}");
    }
    reference.is_none()
}

#[test]
fn the_planner_agrees_on_values_and_errors() {
    let (mut values, mut failures) = (0, 0);
    for_cases(2_000, &Mode::ALL, Generator::any_query, |case| {
        if assert_same(case) {
            failures += 1;
        } else {
            values += 1;
        }
    });
    assert_checked("planned values", values, 7_600);
    assert_checked("planned failures", failures, 272);
}

fn case(seed: u64, scope: &Scope, query: &str) -> Case {
    Case::new(seed, Mode::Null, scope.clone(), &parsed(query))
}

/// A condition over `rows`, rich in equations, guards and divisions.
fn condition(rng: &mut Rng, rows: &[String], depth: usize) -> String {
    let mut cell = || format!("{}.{}", pick(rng, rows), pick(rng, &["a", "a", "b", "f"]));
    let (x, y, z, w) = (cell(), cell(), cell(), cell());
    let whole_rows = |rng: &mut Rng| query(rng, rows, depth - 1, &|r| r.into());
    match rng.usize(..if depth == 0 { 10 } else { 21 }) {
        0..=3 => format!("{x} = {y}"),
        4 => format!("{x} is not distinct from {y}"),
        5 => format!("{x} <> 0"),
        6 => format!("6 / {x} > 2"),
        7 => format!("{x} / {y} = {z}"),
        8 => format!("{x} + 1 = coalesce({y}, 1)"),
        9 => format!("(p: {x}, q: {y}) = (p: {z}, q: {w})"),
        10 | 11 => format!("{} not in {}", x, query(rng, rows, depth - 1, &|r| format!("{r}.a"))),
        12 => {
            let pairs = query(rng, rows, depth - 1, &|r| format!("(p: {r}.a, q: {r}.f)"));
            format!("(p: {x}, q: {y}) not in {pairs}")
        }
        13 | 14 => format!("empty({})", whole_rows(rng)),
        15 => format!("sum({}, fun(s) => s.b) > {x}", whole_rows(rng)),
        16 | 17 => {
            let (quantifier, op) = (pick(rng, &["any", "all"]), pick(rng, &["=", "<>", "<", ">="]));
            let (set, truth) = (whole_rows(rng), pick(rng, &["true", "false", "unknown"]));
            format!("{quantifier}({set}, fun(s) => s.a {op} {x}) is not {truth}")
        }
        18 => format!("{} not in {}", pick(rng, rows), whole_rows(rng)),
        19 => format!("isNull({})", pick(rng, rows)),
        _ => {
            let inner = [rows, &[format!("e{}", rows.len())]].concat();
            let [p, q] = [(); 2].map(|()| condition(rng, &inner, 0));
            format!("exists(t, fun({}) => {p} and {q})", inner[rows.len()])
        }
    }
}

fn conjunction(rng: &mut Rng, rows: &[String], depth: usize, most: usize) -> String {
    join((0..rng.usize(1..=most)).map(|_| condition(rng, rows, depth)), " and ")
}

/// An aggregate of the group `g`, at the type of the column `column`.
fn aggregate(rng: &mut Rng, g: &str, column: &str, outer: &[String]) -> String {
    let fold =
        pick(rng, &["sum", "sum", "min", "max", if column == "f" { "avg" } else { "count" }]);
    let input = match rng.usize(..12) {
        0 => format!("6 / e.{column}"),
        1 => format!("e.{column} + {g}.key"),
        2 if !outer.is_empty() => format!("e.{column} + {}.b", pick(rng, outer)),
        _ => format!("e.{column}"),
    };
    let filter = condition(rng, &["e".into()], 0);
    match rng.usize(..12) {
        0 | 1 => format!("{fold}({{{input} | e <- {g}.rows}}, fun(v) => v)"),
        2 => format!("{fold}({{{input} | e <- {g}.rows where {filter}}}, fun(v) => v)"),
        3 => format!("{fold}([e | e <- {g}.rows where {filter}], fun(e) => {input})"),
        4 => format!("{fold}(distinct({g}.rows), fun(e) => {input})"),
        5 => format!("only({{{input} | e <- {g}.rows}}, fun(v) => v)"),
        _ => format!("{fold}({g}.rows, fun(e) => {input})"),
    }
}

/// A collection with the columns of `t`, which may read `rows`.
fn source(rng: &mut Rng, rows: &[String], depth: usize) -> String {
    let tables = ["t", "u", "stored(t)", "stored(u)", "(t union u)", "(t union all stored(u))"];
    let Some(depth) = depth.checked_sub(1) else { return pick(rng, &tables).into() };
    let rows = if rng.bool() { &[] } else { rows };
    match rng.usize(..14) {
        0 => query(rng, rows, depth, &|r| r.into()),
        1 => {
            let operator = pick(rng, &["except all", "intersect all"]);
            format!("({} {operator} {})", source(rng, rows, depth), source(rng, rows, depth))
        }
        2 | 3 => {
            let (x, y) = (format!("x{}", rows.len()), format!("y{}", rows.len()));
            let kind = pick(rng, &["bag", "distinct"]);
            let (left, right) = (source(rng, rows, depth), source(rng, rows, depth));
            let on = conjunction(rng, &[rows, &[x.clone(), y.clone()]].concat(), 0, 2);
            let head =
                pick(rng, &["j.left", "j.right", "(a: j.left.a, b: j.right.b, f: j.left.f)"]);
            format!(
                "[{head} | j <- fullJoin({kind}({left}), {kind}({right}), fun({x}, {y}) => {on})]"
            )
        }
        4..=6 => {
            let input = source(rng, rows, depth);
            let [b, f] = ["b", "f"].map(|column| aggregate(rng, "g", column, rows));
            let key = pick(rng, &["k.a", "k.a", "k.b", "k.b % 2", "2 / k.a"]);
            let having =
                pick(rng, &["true", "g.key <> 0", "count(g.rows) > 1", "not empty(g.rows)"]);
            if rng.usize(..4) == 0 {
                let head = format!("(a: count(g.rows), b: {b}, f: {f})").replace("g.key", "1");
                format!("[{head} | g <- group({input})]")
            } else {
                format!(
                    "[(a: g.key, b: {b}, f: {f}) | g <- group({input}, fun(k) => {key}) where {having}]"
                )
            }
        }
        _ => pick(rng, &tables).into(),
    }
}

fn query(rng: &mut Rng, outer: &[String], depth: usize, head: &dyn Fn(&str) -> String) -> String {
    let mut visible = if rng.usize(..4) == 0 { Vec::new() } else { outer.to_vec() };
    let own: Vec<String> =
        (0..rng.usize(1..=depth + 1)).map(|i| format!("r{depth}{}", outer.len() + i)).collect();
    let mut generators = Vec::new();
    for r in &own {
        let source = source(rng, &visible, depth);
        visible.push(r.clone());
        generators.push(if rng.usize(..4) == 0 {
            format!("outer {r} <- {source} on {}", conjunction(rng, &visible, depth / 2, 2))
        } else {
            format!("{r} <- {source}")
        });
    }
    let (head, conditions) =
        (head(rng.choice(&own).unwrap()), conjunction(rng, &visible, depth, 3));
    let [open, close] = pick(rng, &[Collection::Set, Collection::Bag]).brackets();
    format!("{open}{head} | {} where {conditions}{close}", generators.join(", "))
}

#[test]
fn joins_keep_their_guards_and_their_errors() {
    let (mut cases, mut failures) = (0, 0);
    for_seeds(3_000, |seed, rng| {
        let mut table = |name: &str| {
            let mut row = |_| {
                let (a, b) = (pick(rng, &["0", "1", "2", "2", "null"]), rng.u8(1..=3));
                format!("({a}, {b}, {})", pick(rng, &["1.0", "2.0", "0.5", "null"]))
            };
            let mut rows: Vec<String> = (0..1 + seed % 4).map(&mut row).collect();
            if rng.bool() {
                rows.push(rows[0].clone());
            }
            format!("table {name}(a: int?, b: int, f: float?) = values {}\n", rows.join(", "))
        };
        let tables = scope(&(table("t") + &table("u")));
        let query =
            if seed % 3 == 0 { source(rng, &[], 2) } else { query(rng, &[], 2, &|r| r.into()) };
        cases += 1;
        failures += usize::from(assert_same(&case(seed, &tables, &query)));
    });
    assert_checked("joins with a value", cases - failures, 2_400);
    assert_checked("joins that fail", failures, 490);
}

#[test]
fn arithmetic_that_a_later_row_guards_is_not_done_early() {
    let tables = scope(
        "table t(id: int, n: int) = values (1, 9223372036854775807), (2, 1)\ntable u(id: int) = \
         values (2)",
    );
    let query = "{a.id | a <- t, b <- u, c <- t where a.id = b.id and c.id = b.id and a.n + c.n > \
                 0 and c.n + 1 = a.id}";
    assert!(!assert_same(&case(0, &tables, query)));
}

#[test]
fn large_results_are_sorted_as_small_ones_are() {
    let numbers = join((-30..30).map(|n: i64| n.pow(5) * 997), ", ");
    let words = r#""", "a", "a\0", "ab", "é", "a long common beginning, and then 1", "a long common beginning, and then 0", null"#;
    for head in [
        "(z: s, a: n, m: x)",
        "(z: x / 7.0, a: {n, x}, b: s)",
        "if x = 0 then null else (z: x, a: if n > 0 then null else (p: x, q: s), b: n)",
        "(z: addDays(date '2020-01-01', n % 400), b: n > x, a: s, c: x)",
    ] {
        let generators = format!(
            "n <- {{{numbers}, null}}, s <- {{{words}}}, x <- {{-300, -1, 0, 255, 256, null}}"
        );
        for query in [format!("{{{head} | {generators}}}"), format!("[{head} | {generators}]")] {
            assert!(!assert_same(&case(0, &Scope::default(), &query)));
        }
    }
}

#[test]
fn sorting_and_limit_agree_on_every_base_type() {
    let cells = [
        "n * n * n * 1000003",
        "if n < 0 then n - 9223372036854775000 else 9223372036854775000 - n",
        "n / 7.0",
        "toDecimal(n % 9) * 1.50d / 7",
        "if n % 2 = 0 then toDecimal(n % 5) else toDecimal(n % 5) * 1.0d",
        "\"a long common beginning \" || toString(n % 40)",
        "substr(\"aaaaaaaaaaaaaaaaaaaaaaaaab\", 1 + abs(n) % 26, abs(n) % 23)",
        "addDays(date '2020-01-01', n * 37)",
        "multiplyInterval(interval '36 hours', n % 7)",
        "n % 3 = 0",
    ];
    let scope = Scope::default();
    for (seed, cell) in (0..).zip(cells) {
        let rows = format!(
            "[(k: if m % 11 = 0 then null else {cell}, z: m % 4) \
             | m <- series(1, 1500, 1), n <- [(m * 7919) % 401 - 200]]"
        );
        let limit =
            |order: &str, counts: &str| format!("limit({rows}, (k: \"{order}\"), {counts})");
        for query in [format!("distinct({rows})"), limit("asc", "7, 3"), limit("desc", "200"), rows]
        {
            assert!(!assert_same(&case(seed, &scope, &query)));
        }
    }
}

#[test]
fn a_join_in_which_null_matches_null_is_hashed_and_right() {
    let mut tables = large_table();
    let query = "count([1 | x <- t, y <- t where x.id = y.id or isNull(y.id) and isNull(x.id)])";
    let large = case(0, &tables, query);
    assert_eq!(
        plan::evaluate(&large.term, &tables.tables, &large.watch).unwrap(),
        Value::Int(40_000)
    );
    tables = scope("table t(id: int?) = values (1), (2), (null)");
    assert_eq!(case(0, &tables, query).value(), Some(Value::Int(3)));
    assert!(!assert_same(&case(0, &tables, query)));
    // Outside a condition it is not the same: here it is null, and not false.
    let value = "[x.id = y.id or isNull(x.id) and isNull(y.id) | x <- t, y <- t]";
    assert!(!assert_same(&case(0, &tables, value)));
}

#[test]
fn values_that_fit_only_one_at_a_time_are_not_refused() {
    let (tables, watch) = (scope("table t = {(n: n) | n <- series(1, 100, 1)}"), Watch::default());
    let query = "sum(t, fun(r) => let s = series(1, r.n + 200, 1) in count(s) - count(s) + 1)";
    let term = case(0, &tables, query).term;
    let value = plan::evaluate(&term, &tables.tables, &Watch { result_size: 1_000, ..watch });
    assert_eq!(value.unwrap(), Value::Int(100));
}

#[test]
fn an_aggregate_that_a_guard_protects_does_not_fail() {
    let tables = scope("table t(k: int, n: int) = values (1, 0), (2, 3), (2, 3)");
    let query = |guard: &str| {
        format!(
            "[sum(g.rows, fun(r) => 6 / r.n) | g <- group(stored(t), fun(r) => r.k) where {guard}]"
        )
    };
    assert!(!assert_same(&case(0, &tables, &query("min(g.rows, fun(r) => r.n) > 0"))));
    assert!(assert_same(&case(0, &tables, &query("g.key > 0"))));
}

/// A table `t` of 40,000 rows, over which a plan that takes quadratic time would not finish.
fn large_table() -> Scope {
    let digits = join(0..200, ", ");
    scope(&format!("let s = {{{digits}}}\ntable t = {{(id: 200 * a + b, k: b) | a <- s, b <- s}}"))
}

#[test]
fn outer_joins_and_groups_take_linear_time() {
    let tables = large_table();
    for (query, expected) in [
        ("[y | x <- t, outer y <- t on y.id = x.id + 1 where isNull(y)]", 1),
        ("fullJoin(t, t, fun(x, y) => x.id = y.id + 10)", 40_010),
        (
            "[z | x <- t, outer y <- t on y.id = x.id, z <- t where z.id = coalesce(y.id, 0)]",
            40_000,
        ),
        ("[g.key | g <- group(t, fun(r) => r.id / 2) where count(g.rows) = 2]", 20_000),
        ("[r | g <- group(t, fun(r) => r.id / 2), r <- g.rows]", 40_000),
        ("[x | x <- t, g <- group(t, fun(r) => r.id) where g.key = x.id + count(t)]", 0),
    ] {
        let case = case(0, &tables, &format!("count({query})"));
        let count = case.expect(plan::evaluate(&case.term, &tables.tables, &case.watch));
        assert_eq!(count, Value::Int(expected), "{query}");
    }
}

#[test]
fn a_cross_product_is_refused_wherever_it_is_kept() {
    let (tables, watch) = (large_table(), Watch { result_size: 1_000, ..Watch::default() });
    let pairs = "[(a: x.id, b: y.id) | x <- t, y <- t]";
    for query in [
        pairs.to_string(),
        format!("count({pairs})"),
        format!("group({pairs}, fun(r) => r.a)"),
        format!("[count(g.rows) | g <- group({pairs}, fun(r) => r)]"),
        format!("[1 | z <- t, outer p <- {pairs} on p.a = z.id]"),
    ] {
        let error = plan::evaluate(&case(0, &tables, &query).term, &tables.tables, &watch);
        assert_eq!(error.unwrap_err().cause, Cause::ResultSize, "{query}");
    }
}

#[test]
fn a_bag_that_is_named_once_is_not_gathered() {
    let tables = scope("table t(a: int) = values (1), (2), (3)\nlet v = [x.a | x <- t, y <- t]");
    let watch = Watch { result_size: 5, ..Watch::default() };
    let term = case(0, &tables, "count(v)").term;
    assert_eq!(plan::evaluate(&term, &tables.tables, &watch).unwrap(), Value::Int(9));
    assert!(!assert_same(&case(0, &tables, "[(a: x, n: count(v)) | x <- v]")));
}

#[test]
fn only_the_rows_that_are_listed_count_towards_the_limit() {
    let (tables, watch) = (large_table(), Watch { result_size: 1_000, ..Watch::default() });
    let list = |text| Planner::new(&tables.tables, &watch).list(&case(0, &tables, text).term);
    assert_eq!(list("{r.k | r <- t}").unwrap().len(), 200);
    assert!(list("[r.k | r <- t]").is_err_and(|error| error.cause == Cause::ResultSize));
}
