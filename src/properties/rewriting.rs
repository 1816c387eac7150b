//! The printer and the normaliser.

use super::{
    Case, Generator, assert_checked, for_cases, for_null_collections, for_stored_sums, parsed,
};
use crate::calculus::syntax::print;
use crate::calculus::{Kind, Mode, Name, Operation, Prim, Term, Type, Value};
use crate::semantics::check::Checked;
use crate::semantics::expand::expand;
use crate::semantics::rewrite::{Options, Rule, Verdict, is_flat_query};
use std::collections::BTreeSet;

/// A checked term as the parser would make it: names unresolved, unions flat. A global's name
/// is marked, so that a binder which captures it shows as a difference.
fn as_parsed(term: &Term) -> Term {
    let global = |name: &str| Term::name(&Name::from(format!("::{name}")));
    let function =
        |xs: &[Name], body: &Term| Term::unchecked(Kind::Fun(xs.to_vec(), as_parsed(body)));
    match term.kind() {
        Kind::Table(table) if table.collection == table.mode.tables() => global(&table.name),
        Kind::Table(table) => global("stored").apply([global(&table.name)]),
        // The parser puts a conversion on the body of `bigunion`, and the printer leaves out some.
        Kind::For(x, source, body) => {
            let body = match body.kind() {
                Kind::Convert(_, inner)
                    if inner.span() == body.span() && body.ty() == &Type::Unknown =>
                {
                    inner
                }
                _ => body,
            };
            let source = without_implied(&as_parsed(source));
            Term::unchecked(Kind::For(x.clone(), source, as_parsed(body)))
        }
        Kind::Convert(collection, m) => global(collection.conversion()).apply([as_parsed(m)]),
        Kind::Outer(source, x, on) => {
            global("outer").apply([as_parsed(source), function(std::slice::from_ref(x), on)])
        }
        Kind::FullJoin(left, right, xs, on) => {
            global("fullJoin").apply([as_parsed(left), as_parsed(right), function(xs, on)])
        }
        Kind::Fix(start, w, step) => {
            global("fix").apply([as_parsed(start), function(std::slice::from_ref(w), step)])
        }
        Kind::Group(source, None) => global("group").apply([as_parsed(source)]),
        Kind::Group(source, Some((x, key))) => {
            global("group").apply([as_parsed(source), function(std::slice::from_ref(x), key)])
        }
        Kind::Operation(op, args) => {
            global(op.name()).apply(args.iter().map(as_parsed).chain(op.parameters()))
        }
        Kind::Inject(side, m) => global(side.constructor()).apply([as_parsed(m)]),
        Kind::Def(name, _) => global(name),
        Kind::Prim(prim, args) if Prim::named(prim.name()).is_some() => {
            global(prim.name()).apply(args.iter().map(as_parsed))
        }
        Kind::Aggregate(op, set, x, body) => {
            let counts_rows = op.fold.name() == "count" && body.constant() == Some(&Value::Int(1));
            let function = (!counts_rows).then(|| function(std::slice::from_ref(x), body));
            global(op.fold.name())
                .apply([as_parsed(set)].into_iter().chain(function).chain(op.fold.parameters()))
        }
        Kind::Union(collection, sets) => Term::union(
            &Type::collection_of(*collection, Type::Unknown),
            sets.iter().map(as_parsed),
        ),
        Kind::Annot(m, _) => as_parsed(m),
        Kind::Handle(query, _) => Term::record([(
            term.with_parts([Term::record([])]).to_string().into(),
            as_parsed(query),
        )]),
        _ => term.map(as_parsed),
    }
}

/// A generator's source, as parsed, without the δ or ι that the checker would put back.
fn without_implied(source: &Term) -> Term {
    let Kind::Apply(function, args) = source.kind() else { return source.clone() };
    match function.to_string().as_str() {
        "`::distinct`" | "`::bag`" => args[0].clone(),
        "`::outer`" => function.apply([without_implied(&args[0]), args[1].clone()]),
        _ => source.clone(),
    }
}

fn assert_reads_back(term: &Term, width: usize) -> Term {
    let text = print::wrapped(term, width);
    let parsed = parsed(&text);
    let mark = |x: &Name| (x.clone(), Term::name(&format!("::{x}").into()));
    let marked = parsed.subst_all(&Vec::from_iter(parsed.free_vars().iter().map(mark)));
    assert!(as_parsed(&marked).alpha_eq(&as_parsed(term)), "{text}\nwas read as\n{parsed}");
    parsed
}

#[test]
fn printing_then_parsing_is_the_identity() {
    for_cases(300, &Mode::ALL, Generator::any_query, |case| {
        for width in [20, 80, 10_000] {
            assert_reads_back(&case.term, width);
        }
    });
}

#[test]
fn each_step_keeps_type_and_value_when_typed_back_in() {
    let (mut traces, mut values) = (0, 0);
    for_cases(60, &Mode::ALL, Generator::any_query, |case| {
        let Some(trace) = case.trace(|rules| rules) else {
            return;
        };
        for stage in trace.stages.iter().step_by(1 + trace.steps() / 30) {
            assert_eq!(stage.term.ty(), case.term.ty(), "{case}\n{}", stage.term);
            let parsed = assert_reads_back(&stage.term, 80);
            let retyped = case.retyped(&parsed, case.term.ty(), case.mode);
            assert_eq!(case.value_of(&retyped), stage.value.clone().ok(), "{case}\n{}", stage.term);
            values += usize::from(stage.value.is_ok());
        }
        traces += 1;
    });
    assert_checked("retyped traces", traces, 233);
    assert_checked("retyped steps with a value", values, 2_400);
}

#[test]
fn every_rule_fires_and_no_step_changes_a_value() {
    let mut fired = BTreeSet::new();
    let (mut cases, mut too_long, mut steps) = (0, 0, 0);
    let mut follow = |case: &Case| {
        cases += 1;
        let Some(trace) = case.trace(|rules| rules) else {
            too_long += 1;
            return;
        };
        // Only the steps from the first term that has a value are compared.
        if let Some((first, _)) = trace.reference() {
            steps += trace.steps() - first;
        }
        if let Verdict::Changes(step) = trace.verdict() {
            panic!("{case}\n{}\nbecame\n{}", trace.stages[step - 1].term, trace.stages[step].term);
        }
        for rule in trace.stages.iter().filter_map(|stage| stage.rule()) {
            assert!(rule.info().modes.contains(&case.mode.calculus()), "{case}: {}", rule.name());
            fired.insert(rule);
        }
    };
    for_cases(500, &Mode::ALL, Generator::any_query, &mut follow);
    for_null_collections(150, Generator::any_query, &mut follow);
    for_stored_sums(300, &mut follow);
    for_cases(30, &[Mode::Opt], Generator::rebuilt_option, &mut follow);
    for_cases(10, &[Mode::Sql], Generator::field_of_choice, &mut follow);
    // Chance seldom gives a `case` that chooses a record by an option that is itself chosen.
    const CHOICE: &str = "{case (if r.id = 1 then r.a else none) of \
                          (none => (a: 0) | some(n) => (a: n)) | r <- t}";
    for_cases(3, &[Mode::Opt], |_| parsed(CHOICE), &mut follow);
    let silent: Vec<&str> =
        Rule::ALL.iter().filter(|rule| !fired.contains(rule)).map(|rule| rule.name()).collect();
    assert_eq!(silent, [""; 0]);
    assert!(too_long * 100 < cases, "{too_long} of {cases} traces were too long");
    assert_checked("whole traces", cases - too_long, 2_280);
    assert_checked("steps from a value", steps, 33_000);
}

#[test]
fn closed_terms_reach_their_value() {
    let mut values = 0;
    for_cases(400, &Mode::ALL, Generator::closed_term, |case| {
        let normal = case.normal_form(&case.term);
        // A series stays whole, so that SQL gets it and not its elements.
        let is_series =
            |m: &Term| matches!(m.kind(), Kind::Operation(op, _) if **op == Operation::Series);
        if let Some(value) = case.value()
            && !normal.any(is_series)
            && !normal.has_recursion()
        {
            assert_eq!(normal.literal(), Some(value), "{case}\n{normal}");
            values += 1;
        }
    });
    assert_checked("closed terms with a value", values, 1_500);
}

#[test]
fn flat_queries_reach_the_normal_form_grammar() {
    for_cases(400, &Mode::ALL, Generator::flat_query, |case| {
        let normal = case.normal_form(&case.term);
        assert!(is_flat_query(&normal), "{case}\n{normal}");
        let again = case.normal_form(&normal);
        assert!(again.alpha_eq(&normal), "{case}\n{normal}\n{again}");
    });
}

#[test]
fn the_two_valued_split_is_caught_out_by_nulls() {
    let mut caught = 0;
    for_cases(800, &[Mode::Null], Generator::any_query, |case| {
        if let Some(trace) =
            case.trace(|rules| rules.with(Options { is_two_valued: true, ..Options::default() }))
            && let Verdict::Changes(step) = trace.verdict()
        {
            assert_eq!(trace.stages[step - 1].rule(), Some(Rule::IfSplit), "{case}");
            caught += 1;
        }
    });
    assert_checked("answers changed by the split", caught, 18);
}

/// `term` in the paper's plain calculus, with each outer join and group replaced by its definition.
fn expanded(term: &Term) -> Term {
    match term.kind() {
        Kind::Outer(..) | Kind::FullJoin(..) | Kind::Group(..) => expanded(&expand(term).unwrap()),
        _ => term.map(expanded),
    }
}

#[test]
fn outer_joins_and_groups_mean_what_their_definitions_do() {
    let mut compared = [0; 3];
    for_cases(600, &Mode::ALL, Generator::any_query, |case| {
        let uses = [
            case.term.any(|m| matches!(m.kind(), Kind::Outer(..))),
            case.term.any(|m| matches!(m.kind(), Kind::FullJoin(..))),
            case.term.any(|m| matches!(m.kind(), Kind::Group(..))),
        ];
        if uses.contains(&true) {
            let plain = case.expect(Checked::confirm(&expanded(&case.term)));
            assert_eq!(case.value_of(&plain), case.value(), "{case}\n{plain}");
        }
        for (n, is_used) in compared.iter_mut().zip(uses) {
            *n += usize::from(is_used && case.value().is_some());
        }
    });
    assert_checked("queries with a left join", compared[0], 380);
    assert_checked("queries with a full join", compared[1], 65);
    assert_checked("queries with groups", compared[2], 248);
}

#[test]
fn pushing_distinct_inwards_gives_the_set_of_the_elements() {
    let mut compared = 0;
    for_cases(600, &Mode::ALL, Generator::any_query, |case| {
        // Checked again without its annotation, a handler's `{null}` would hold no records.
        let has_handler = case.term.any(|m| matches!(m.kind(), Kind::Handle(..)));
        if let Some(Value::Bag(bag)) = case.value()
            && !has_handler
        {
            let ty = Type::set(case.term.ty().inner().clone());
            let set = case.retyped(&case.term.distinct(), &ty, case.mode);
            assert_eq!(case.value_of(&set), Some(Value::Set(bag.distinct())), "{case}");
            compared += 1;
        }
    });
    assert_checked("bags", compared, 750);
}
