//! `:why` and `:stages`, whose probes are held to what the reference evaluator does.

use super::{Case, Generator, assert_checked, for_cases, for_seeds, parsed, pick, scope};
use crate::calculus::env::Env;
use crate::calculus::operation::Ties;
use crate::calculus::{Kind, Mode, Term, Value};
use crate::explain::probe::{Decision, Extent};
use crate::explain::stages;
use crate::explain::subject::Subject;
use crate::explain::why::{Clause, Keyword, Reason, Request, Role, Text, explain};
use crate::semantics::check::{Checked, check};
use crate::semantics::eval::{Evaluator, Observer};
use crate::support::error::{Cause, Span};
use std::collections::BTreeMap;

/// Each test of a `where` that the user wrote, with its environment.
#[derive(Default)]
struct Tests(Vec<(Term, Env)>);

impl Observer for Tests {
    fn enter(&mut self, term: &Term, env: &Env) {
        if let Kind::Where(condition, _) = term.kind()
            && condition.span().is_some()
        {
            self.0.push((condition.clone(), env.clone()));
        }
    }
}

/// For each condition, how often the evaluator finds it true, false and unknown. `None` if one fails.
fn observed(case: &Case) -> Option<BTreeMap<Span, [u128; 3]>> {
    let mut evaluator = Evaluator::new(&case.scope.tables, &case.watch, Tests::default());
    evaluator.evaluate(&case.term, &Env::default()).ok()?;
    let mut counts: BTreeMap<Span, [u128; 3]> = BTreeMap::new();
    for (condition, env) in evaluator.observer.0 {
        let mut plain = Evaluator::new(&case.scope.tables, &case.watch, ());
        let decision = match plain.evaluate(&Checked::confirm(&condition).unwrap(), &env).ok()? {
            Value::Bool(true) => 0,
            Value::Bool(false) => 1,
            _ => 2,
        };
        counts.entry(condition.span().unwrap()).or_default()[decision] += 1;
    }
    Some(counts)
}

/// The case, read from its own text so that its parts have places.
fn placed(case: &Case) -> Option<(Case, String)> {
    let text = case.term.to_string();
    let term = parsed(&text);
    let term = term.annotated(case.term.ty()).at(term.span());
    check(&term, case.mode, &case.scope).ok()?;
    Some((Case::new(case.seed, case.mode, case.scope.clone(), &term), text))
}

fn subject<'a>(case: &'a Case, text: &'a str) -> Subject<'a> {
    let Case { term, mode, scope, .. } = case;
    Subject { term, text: Text(text), mode: *mode, ties: Ties::ByValue, scope, sql: None }
}

fn clauses(case: &Case, text: &str) -> Vec<Clause> {
    let request = Request { most: 2, extent: Extent::Sampled, picker: None };
    case.expect(explain(subject(case, text), request, &case.watch))
}

/// Gives whether the case could be compared.
fn assert_counts(case: &Case, text: &str) -> bool {
    let Some(by_place) = observed(case) else { return false };
    let add = |totals: &mut BTreeMap<String, [u128; 3]>, text: &str, counts: [u128; 3]| {
        let total = totals.entry(text.into()).or_default();
        *total = [0, 1, 2].map(|i| total[i] + counts[i]);
    };
    let (mut expected, mut found) = Default::default();
    for (span, counts) in by_place {
        add(&mut expected, span.of(text), counts);
    }
    for clause in clauses(case, text) {
        if matches!(clause.role, Role::Filter(Keyword::Where | Keyword::On)) {
            let counts = Decision::ALL.map(|d| clause.group(d).count.times(clause.repeats).rows);
            add(&mut found, &clause.text, counts);
        }
    }
    assert_eq!(found, expected, "{case}");
    true
}

#[test]
fn the_counts_of_joins_are_those_of_every_pair() {
    let tables = scope(
        "table t(a: int?, b: int?) = values (1, 1), (1, null), (null, 2), (2, 0), (null, null), (3, 1);
         table u(a: int?, b: int) = values (1, 2), (null, 1), (2, 2), (4, 0)",
    );
    let mut compared = 0;
    for_seeds(300, |seed, rng| {
        let mut conjunct = || {
            let mut cell = || format!("{}.{}", pick(rng, &["r", "s", "v"]), pick(rng, &["a", "b"]));
            let (x, y) = (cell(), cell());
            match rng.u8(..9) {
                0..4 => format!("{x} = {y}"),
                4 => format!("{x} < {y}"),
                5 => format!("{x} is not distinct from {y}"),
                6 => format!("({x} = 1 or {y} > 1)"),
                7 => format!("not empty({{w | w <- u where w.a = {x} and w.b >= {y}}})"),
                _ => format!("{x} not in {{w.a | w <- u where w.b > 0}}"),
            }
        };
        let condition = [conjunct(), conjunct(), conjunct()].join(" and ");
        let text = format!("{{r.a | r <- t, s <- u, v <- t where {condition}}}");
        let case = Case::new(seed, Mode::Null, tables.clone(), &parsed(&text));
        compared += usize::from(assert_counts(&case, &text));
    });
    assert_checked("joins", compared, 300);
}

#[test]
fn each_unknown_has_a_cause_and_the_counts_are_the_evaluators() {
    let (mut compared, mut unknowns) = (0, 0);
    for_cases(250, &[Mode::Null, Mode::Sql], Generator::filter, |case| {
        let Some((case, text)) = placed(case).filter(|(case, _)| case.value().is_some()) else {
            return;
        };
        // These evaluate a part more or less often than a probe says that it is reached.
        let is_plain = !case
            .term
            .any(|m| matches!(m.kind(), Kind::FullJoin(..) | Kind::Def(..) | Kind::Fun(..)));
        compared += usize::from(is_plain && assert_counts(&case, &text));
        let clauses = clauses(&case, &text);
        for example in clauses.iter().flat_map(|clause| &clause.group(Decision::Unknown).examples) {
            let is_cause = |reason: &Reason| match reason {
                Reason::Cell { column, row, ty, .. } => {
                    row.field(&ty.ty, column).unwrap().is_null()
                }
                Reason::Part(..) | Reason::Compared(..) | Reason::Element(..) => false,
                _ => true,
            };
            let is_cut_short = example.steps.len() >= 60;
            assert!(
                is_cut_short || example.steps.iter().any(|step| is_cause(&step.reason)),
                "{case}"
            );
            unknowns += 1;
        }
    });
    assert_checked("queries with the evaluator's counts", compared, 205);
    assert_checked("unknowns", unknowns, 450);
}

#[test]
fn the_last_stage_is_the_answer() {
    let mut compared = 0;
    for_cases(150, &Mode::ALL, Generator::any_query, |case| {
        let Some((case, text)) = placed(case) else { return };
        let Some(answer) = case.value() else { return };
        let tables = match stages::tables(subject(&case, &text), Extent::Sampled, &case.watch) {
            // It is no comprehension.
            Err(error) if error.cause == Cause::Input => return,
            tables => case.expect(tables),
        };
        // The explanation of any query must at least come out.
        clauses(&case, &text);
        if case.term.ty().is_collection() {
            let rows = answer.elements().unwrap().count() as u128;
            assert_eq!(tables.last().unwrap().count(stages::Fate::is_kept).rows, rows, "{case}");
            compared += 1;
        }
    });
    assert_checked("last stages", compared, 265);
}
