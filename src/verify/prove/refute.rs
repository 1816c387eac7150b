//! Showing that a formula holds on no legal database.
//!
//! The SAT solver proposes which atoms are true. Then we look for something that it did not know:
//! a conflict in the [`Theory`], an instance of a quantifier or a constraint, or that two
//! aggregates have the same input. That becomes a clause, and the solver tries again. If it runs
//! out of proposals the formula is refuted; if we run out of objections nothing is known.

use super::aggregates;
use super::cell::{Cell, Sort};
use super::formula::{Expr, Expression, Formula, Logic, Numbers, Proposition, Row, Summary};
use super::rename::Rename;
use super::sat::{Answer, Sat};
use super::schema::Facts;
use super::theory::Theory;
use crate::calculus::Value;
use crate::support::error::Result;
use crate::support::limits::Watch;
use hashbrown::{HashMap, HashSet};
use std::cell::RefCell;
use std::collections::BTreeSet;

/// How long a chain of witnesses may be, each found for a formula about the one before.
const DEEPEST: u32 = 3;
/// No more witnesses are made once so many rows are in play.
const MOST_ROWS: usize = 16;

/// Reasons from the constraints and some hypotheses.
pub struct Reasoner<'a> {
    pub logic: &'a Logic,
    /// By source.
    facts: &'a [Facts],
    watch: &'a Watch,
    hypotheses: Vec<Formula>,
    /// The hypotheses that some refutation has needed.
    used: RefCell<BTreeSet<Formula>>,
}

impl<'a> Reasoner<'a> {
    pub fn new(logic: &'a Logic, facts: &'a [Facts], watch: &'a Watch) -> Reasoner<'a> {
        Reasoner { logic, facts, watch, hypotheses: Vec::new(), used: RefCell::default() }
    }

    /// Whether these cannot all hold. `false` means only that this was not shown.
    pub fn refutes(&self, formulas: impl IntoIterator<Item = Formula>) -> Result<bool> {
        let goal = self.logic.and(formulas);
        let is_refuted = goal == Formula::FALSE || Refutation::new(self, goal).run()?;
        self.logic.check_work()?;
        Ok(is_refuted)
    }
}

/// Something to conclude from literals, which is done once.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    /// A true `Exists` has a row.
    Witness(Formula),
    /// A false one fails on this row.
    Instance(Formula, Row),
    /// A row obeys its `CHECK`s and `REFERENCES`.
    Constraints(Row),
    /// Two rows with one key are one row.
    Keys(Row, Row),
    /// An int above 1 is at least 2.
    Gap(Formula),
    Aggregate(Expr),
}

struct Lemma {
    premises: Vec<Formula>,
    conclusion: Formula,
}

struct Refutation<'a> {
    reasoner: &'a Reasoner<'a>,
    logic: &'a Logic,
    sat: Sat<'a>,
    /// The goal, and what holds whatever the rows.
    roots: Vec<Formula>,
    lemmas: Vec<Lemma>,
    lemmas_by_premise: HashMap<Formula, Vec<usize>>,
    done: HashSet<Step>,
    /// Each witness's place in its chain.
    depths: HashMap<Row, u32>,
    /// Pairs of aggregates that were not shown equal, with what was known of their rows.
    failures: HashSet<([Expr; 2], Vec<Formula>)>,
}

impl<'a> Refutation<'a> {
    fn new(reasoner: &'a Reasoner<'a>, goal: Formula) -> Refutation<'a> {
        let mut refutation = Refutation {
            reasoner,
            logic: reasoner.logic,
            sat: Sat::new(reasoner.logic),
            roots: Vec::new(),
            lemmas: Vec::new(),
            lemmas_by_premise: HashMap::new(),
            done: HashSet::new(),
            depths: HashMap::new(),
            failures: HashSet::new(),
        };
        refutation.learn(Vec::new(), goal);
        refutation
    }

    fn run(mut self) -> Result<bool> {
        loop {
            self.logic.check_work()?;
            self.reasoner.watch.poll()?;
            match self.sat.solve(&self.reasoner.hypotheses) {
                Answer::Satisfiable => {}
                Answer::TooHard => return Ok(false),
                Answer::Unsatisfiable(used) => {
                    self.reasoner.used.borrow_mut().extend(used);
                    return Ok(true);
                }
            }
            if !self.object_to(&self.relevant_literals())? {
                return Ok(false);
            }
        }
    }

    /// Whether a clause was added. The cheap objections come first.
    fn object_to(&mut self, literals: &[Formula]) -> Result<bool> {
        let theory = Theory::of(self.logic, literals);
        for conflict in &theory.conflicts {
            self.sat.add_clause(conflict.iter().map(|literal| !*literal));
        }
        if !theory.conflicts.is_empty() {
            return Ok(true);
        }
        let rows = self.present_rows(literals);
        if self.take(self.instances(literals, &rows))
            || self.equate_aggregates(literals, &theory)?
        {
            return Ok(true);
        }
        for depth in 1..=DEEPEST {
            if rows.len() < MOST_ROWS && self.take(self.witnesses(literals, depth)) {
                return Ok(true);
            }
            let is_shallow =
                |total: &Expr| self.depth(&self.logic.expression(*total).contents.rows) < depth;
            let totals = self.aggregates(&theory).into_iter().map(|(total, _)| total);
            if self.take(totals.filter(is_shallow).map(Step::Aggregate).collect()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn learn(&mut self, premises: Vec<Formula>, conclusion: Formula) {
        self.sat.add_clause(premises.iter().map(|premise| !*premise).chain([conclusion]));
        if premises.is_empty() {
            self.roots.push(conclusion);
        }
        for premise in &premises {
            self.lemmas_by_premise.entry(*premise).or_default().push(self.lemmas.len());
        }
        self.lemmas.push(Lemma { premises, conclusion });
    }

    /// The literals that make the goal true in the solver's model, and the lemmas that they set
    /// off. The solver's guesses at the other atoms do not matter.
    fn relevant_literals(&self) -> Vec<Formula> {
        let mut rest = [&self.roots[..], &self.reasoner.hypotheses].concat();
        let (mut relevant, mut literals) = (HashSet::new(), Vec::new());
        while let Some(formula) = rest.pop() {
            if !relevant.insert(formula) {
                continue;
            }
            match &self.logic.proposition(formula).node {
                Proposition::True => {}
                Proposition::And(conjuncts) if formula.is_negated() => {
                    let reasons = conjuncts.iter().map(|c| !*c).filter(|c| self.sat.is_true(*c));
                    let height = |c: &Formula| self.logic.proposition(*c).contents.height;
                    rest.extend(reasons.min_by_key(|c| (!relevant.contains(c), height(c))));
                }
                Proposition::And(conjuncts) => rest.extend(conjuncts),
                _ => literals.push(formula),
            }
            for &number in self.lemmas_by_premise.get(&formula).into_iter().flatten() {
                let lemma = &self.lemmas[number];
                if lemma.premises.iter().all(|premise| relevant.contains(premise)) {
                    rest.push(lemma.conclusion);
                }
            }
        }
        self.logic.spend(2 * relevant.len());
        literals.sort_unstable();
        literals
    }

    fn present_rows(&self, literals: &[Formula]) -> Vec<Row> {
        let row = |literal: &Formula| match self.logic.proposition(*literal).node {
            Proposition::Present(row) if !literal.is_negated() => Some(row),
            _ => None,
        };
        literals.iter().filter_map(row).collect()
    }

    fn depth(&self, rows: &[Row]) -> u32 {
        rows.iter().filter_map(|row| self.depths.get(row).copied()).max().unwrap_or(0)
    }

    /// The steps that need no new row.
    fn instances(&self, literals: &[Formula], rows: &[Row]) -> Vec<Step> {
        let mut steps = Vec::new();
        for (i, &row) in rows.iter().enumerate() {
            steps.push(Step::Constraints(row));
            let others = rows[..i].iter().filter(|other| other.source == row.source);
            steps.extend(others.map(|other| Step::Keys(*other, row)));
        }
        for &literal in literals.iter().filter(|literal| literal.is_negated()) {
            match self.logic.proposition(literal).node {
                Proposition::Exists(bound, _) => {
                    let rows = rows.iter().filter(|row| row.source == bound.source);
                    steps.extend(rows.map(|row| Step::Instance(literal, *row)));
                }
                Proposition::AtMost(_, _, Numbers::Whole) => steps.push(Step::Gap(literal)),
                _ => {}
            }
        }
        steps
    }

    fn witnesses(&self, literals: &[Formula], depth: u32) -> Vec<Step> {
        let wants_witness = |literal: &Formula| {
            let entry = self.logic.proposition(*literal);
            matches!(entry.node, Proposition::Exists(..))
                && !literal.is_negated()
                && self.depth(&entry.contents.rows) < depth
        };
        literals.iter().copied().filter(wants_witness).map(Step::Witness).collect()
    }

    /// Whether any of the steps was new.
    fn take(&mut self, steps: Vec<Step>) -> bool {
        self.logic.spend(steps.len());
        let known = self.lemmas.len();
        for step in steps {
            if self.done.insert(step)
                && let Some((premises, conclusion)) = self.lemma(step)
                && conclusion != Formula::TRUE
            {
                self.learn(premises, conclusion);
            }
        }
        self.lemmas.len() > known
    }

    fn lemma(&mut self, step: Step) -> Option<(Vec<Formula>, Formula)> {
        let (logic, facts) = (self.logic, self.reasoner.facts);
        Some(match step {
            Step::Witness(literal) => {
                let entry = logic.proposition(literal);
                let Proposition::Exists(bound, body) = entry.node else { return None };
                let row = logic.fresh_row(bound.source, logic.alias(bound));
                self.depths.insert(row, self.depth(&entry.contents.rows) + 1);
                let body = body.with_rows(logic, [(bound, row)]);
                (vec![literal], logic.and([logic.present(row), body]))
            }
            Step::Instance(literal, row) => {
                let entry = logic.proposition(literal);
                let Proposition::Exists(bound, body) = entry.node else { return None };
                let body = body.with_rows(logic, [(bound, row)]);
                (vec![literal, logic.present(row)], !body)
            }
            Step::Constraints(row) => {
                let Facts { rows, of_first, .. } = facts.get(row.source.0)?;
                (vec![logic.present(row)], of_first.with_rows(logic, [(rows[0], row)]))
            }
            Step::Keys(a, b) => {
                let Facts { rows, of_both, .. } = facts.get(a.source.0)?;
                let premises = vec![logic.present(a), logic.present(b)];
                (premises, of_both.with_rows(logic, [(rows[0], a), (rows[1], b)]))
            }
            Step::Gap(literal) => {
                let Proposition::AtMost(above, below, _) = logic.proposition(literal).node else {
                    return None;
                };
                let (low, high) = match (logic.value(below), logic.value(above)) {
                    (Some(Value::Int(n)), _) => (logic.int(n.checked_add(1)?), above),
                    (_, Some(Value::Int(n))) => (below, logic.int(n.checked_sub(1)?)),
                    _ => return None,
                };
                (vec![literal], logic.at_most(low, high, Numbers::Any))
            }
            Step::Aggregate(total) => {
                let Expression::Aggregate(summary) = &logic.expression(total).node else {
                    return None;
                };
                (Vec::new(), aggregates::facts(logic, total, summary))
            }
        })
    }

    fn aggregates(&self, theory: &Theory) -> Vec<(Expr, Summary)> {
        let aggregate = |expr: &Expr| match &self.logic.expression(*expr).node {
            Expression::Aggregate(summary) => Some((*expr, summary.clone())),
            _ => None,
        };
        theory.exprs().iter().filter_map(aggregate).collect()
    }

    /// Whether two aggregates that the model keeps apart were shown to have the same input.
    fn equate_aggregates(&mut self, literals: &[Formula], theory: &Theory) -> Result<bool> {
        let aggregates = self.aggregates(theory);
        let mut pairs = Vec::new();
        for (i, (a, first)) in aggregates.iter().enumerate() {
            for (b, second) in &aggregates[..i] {
                let are_alike = (first.fold, first.domain) == (second.fold, second.domain);
                if are_alike && !theory.are_equal(*a, *b) {
                    pairs.push(([*a, *b], [first, second]));
                }
            }
        }
        pairs.sort_by_cached_key(|([a, b], _)| !literals.contains(&!self.logic.equal(*a, *b)));
        for (totals, summaries) in pairs {
            if self.equate(totals, summaries, literals)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn equate(
        &mut self,
        totals: [Expr; 2],
        summaries: [&Summary; 2],
        literals: &[Formula],
    ) -> Result<bool> {
        let logic = self.logic;
        let own = logic.contents(&[], &totals);
        let (mut hypotheses, mut about_own_rows) = (Vec::new(), Vec::new());
        for &literal in literals {
            let entry = logic.proposition(literal);
            let is_own = entry.contents.rows.iter().all(|row| own.rows.contains(row));
            let is_comparison =
                matches!(entry.node, Proposition::Equal(..) | Proposition::AtMost(..));
            // Only lower aggregates, so that proofs within proofs come to an end.
            if entry.contents.aggregate_height < own.height && (is_own || is_comparison) {
                hypotheses.push(literal);
                about_own_rows.extend(is_own.then_some(literal));
            }
        }
        let attempt = (totals, about_own_rows);
        if self.failures.contains(&attempt) {
            return Ok(false);
        }
        let reasoner = Reasoner {
            hypotheses,
            ..Reasoner::new(logic, self.reasoner.facts, self.reasoner.watch)
        };
        let [a, b] = summaries.map(|summary| {
            let sort = Sort::Base(summary.domain);
            summary.bag.refreshed(logic).map(|value| vec![Cell::not_null(logic, sort, *value)])
        });
        if reasoner.same_bags(&a, &b)?.is_none() {
            self.failures.insert(attempt);
            return Ok(false);
        }
        let premises = reasoner.used.into_inner().into_iter().collect();
        self.learn(premises, logic.equal(totals[0], totals[1]));
        Ok(true)
    }
}
