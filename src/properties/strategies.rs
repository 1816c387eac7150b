//! Other paths than the usual one: each keeps type and value, and ends.

use super::{Case, Generator, assert_checked, for_cases, for_null_collections};
use crate::calculus::env::Env;
use crate::calculus::{Mode, Term};
use crate::semantics::rewrite::{
    Ending, Graph, Options, Strategy, System, Trace, Verdict, in_paper, is_flat_query, redexes,
};

/// These strategies copy work that the usual one does once, so larger terms make a slow test.
const LARGEST: usize = 120;

fn strategies(case: &Case) -> [Strategy; 3] {
    [Strategy::Innermost, Strategy::Outermost, Strategy::Random(case.seed)]
}

/// The paths that ended, and those that met a limit on size or time first.
#[derive(Default)]
struct Tally {
    ended: usize,
    too_long: usize,
    steps: usize,
}

impl Tally {
    fn follow(&mut self, case: &Case, system: &System) -> Option<Term> {
        if case.term.size() > LARGEST {
            return None;
        }
        let trace = match Trace::new(&case.term, system, &case.scope.tables) {
            Err(error) if error.is_cut_short() => {
                assert!(!error.to_string().contains("loop"), "{case}\n{error}");
                println!("too long: {case}");
                self.too_long += 1;
                return None;
            }
            result => case.expect(result),
        };
        if let Verdict::Changes(step) = trace.verdict() {
            panic!("{case}\n{}\nbecame\n{}", trace.stages[step - 1].term, trace.stages[step].term);
        }
        for stage in &trace.stages {
            assert_eq!(stage.term.ty(), case.term.ty(), "{case}\n{}", stage.term);
        }
        self.ended += 1;
        self.steps += trace.steps();
        Some(Term::clone(&trace.stages[trace.steps()].term))
    }

    fn assert(&self, ended: usize, steps: usize) {
        println!("{} paths were too long", self.too_long);
        assert!(self.too_long * 50 < self.ended, "{} paths were too long", self.too_long);
        assert_checked("paths", self.ended, ended);
        assert_checked("steps", self.steps, steps);
    }
}

#[test]
fn every_strategy_keeps_type_and_value_and_ends() {
    let mut tally = Tally::default();
    let mut follow = |case: &Case| {
        for strategy in strategies(case) {
            tally.follow(case, &case.system().with(Options { strategy, ..Options::default() }));
        }
    };
    for_cases(25, &Mode::ALL, Generator::any_query, &mut follow);
    for_null_collections(10, Generator::any_query, &mut follow);
    tally.assert(400, 6_800);
}

#[test]
fn every_strategy_flattens_a_flat_query() {
    let mut tally = Tally::default();
    for_cases(28, &Mode::ALL, Generator::flat_query, |case| {
        for strategy in strategies(case) {
            let system = case.system().with(Options { strategy, ..Options::default() });
            if let Some(normal) = tally.follow(case, &system) {
                assert!(is_flat_query(&normal), "{case}\n{normal}");
            }
        }
    });
    tally.assert(275, 5_000);
}

#[test]
fn the_usual_strategy_leaves_no_redex() {
    let follow = |case: &Case| {
        let normal = case.normal_form(&case.term);
        if let Some(redex) = case.expect(redexes(&normal, &case.system())).first() {
            panic!("{case}\n{normal}\n{} applies to {}", redex.step.name, redex.step.redex);
        }
    };
    for_cases(300, &Mode::ALL, Generator::any_query, follow);
    for_null_collections(100, Generator::any_query, follow);
}

fn paper_query(generator: &mut Generator) -> Term {
    generator.has_bags = false;
    generator.any_query()
}

#[test]
fn the_papers_rules_keep_type_and_value_and_end() {
    let (mut tally, mut stuck) = (Tally::default(), 0);
    for_cases(170, &[Mode::Nrc, Mode::Opt, Mode::Null], paper_query, |case| {
        let paper = |strategy| Options { is_paper: true, strategy, ..Options::default() };
        let Ok(term) = in_paper(&case.term, &case.system().with(paper(Strategy::Usual))) else {
            return;
        };
        let case =
            Case { term, ..Case::new(case.seed, case.mode, case.scope.clone(), &Term::record([])) };
        for strategy in [Strategy::Usual].into_iter().chain(strategies(&case)) {
            let system = case.system().with(paper(strategy));
            if let Some(normal) = tally.follow(&case, &system) {
                stuck += usize::from(case.expect(Ending::of(&normal, &system)).stuck.is_some());
            }
        }
    });
    tally.assert(970, 7_900);
    assert_checked("normal forms that an added rule would move", stuck, 450);
}

#[test]
fn no_graph_has_a_cycle_or_two_values() {
    let mut graphs = 0;
    let mut explore = |case: &Case| {
        // Larger terms have more paths than a quick test can follow.
        if case.term.size() > 12 {
            return;
        }
        let system = case.system();
        let graph = case.expect(Graph::explore(&case.term, &system));
        if let Err(cycle) = graph.longest() {
            panic!("{case}\n{} leads back to itself", graph.nodes[cycle[0].0].term);
        }
        let envs = [Env::default()];
        if let Some(found) = case.expect(graph.disagreement(&envs, &case.scope.tables, &case.watch))
        {
            let [first, second] = found.nodes.map(|(node, _)| &graph.nodes[node].term);
            panic!("{case}\n{first}\ndiffers from\n{second}");
        }
        graphs += usize::from(graph.is_complete());
    };
    for_cases(100, &Mode::ALL, Generator::any_query, &mut explore);
    for_null_collections(50, Generator::any_query, &mut explore);
    assert_checked("whole graphs", graphs, 76);
}
