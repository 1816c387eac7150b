//! Formulas as clauses for `batsat`, which sees each atom and each `Exists` as a variable.

use super::formula::{Formula, Logic, Proposition};
use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};
use hashbrown::HashMap;

/// Enough for some tens of thousands of conflicts.
const MOST_RESTARTS: usize = 60;

#[derive(Default)]
struct Restarts(usize);

impl Callbacks for Restarts {
    fn on_restart(&mut self) {
        self.0 += 1;
    }

    fn stop(&self) -> bool {
        self.0 > MOST_RESTARTS
    }
}

pub enum Answer {
    Satisfiable,
    /// With the assumptions that it takes.
    Unsatisfiable(Vec<Formula>),
    TooHard,
}

pub struct Sat<'a> {
    logic: &'a Logic,
    solver: Solver<Restarts>,
    variables: HashMap<Formula, Lit>,
}

impl<'a> Sat<'a> {
    pub fn new(logic: &'a Logic) -> Sat<'a> {
        let solver = Solver::new(SolverOpts::default(), Restarts::default());
        Sat { logic, solver, variables: HashMap::new() }
    }

    /// Requires one of these to be true.
    pub fn add_clause(&mut self, formulas: impl IntoIterator<Item = Formula>) {
        let mut clause = formulas.into_iter().map(|formula| self.literal(formula)).collect();
        self.solver.add_clause_reuse(&mut clause);
    }

    pub fn solve(&mut self, assumptions: &[Formula]) -> Answer {
        let literals: Vec<Lit> = assumptions.iter().map(|formula| self.literal(*formula)).collect();
        let conflicts = self.solver.num_conflicts();
        self.solver.cb_mut().0 = 0;
        let answer = self.solver.solve_limited(&literals);
        let conflicts = (self.solver.num_conflicts() - conflicts) as usize;
        self.logic.spend(self.variables.len() / 2 + 20 * conflicts);
        if answer == lbool::TRUE {
            return Answer::Satisfiable;
        }
        if answer != lbool::FALSE {
            return Answer::TooHard;
        }
        let mut used = Vec::new();
        for (assumption, literal) in assumptions.iter().zip(literals) {
            if self.solver.unsat_core_contains_var(literal.var()) {
                used.push(*assumption);
            }
        }
        Answer::Unsatisfiable(used)
    }

    /// In the model that was found last.
    pub fn is_true(&self, formula: Formula) -> bool {
        let value = self.variables.get(&formula.positive()).map(|v| self.solver.value_lit(*v));
        value == Some(lbool::new(!formula.is_negated()))
    }

    /// Tseitin's encoding: a conjunction gets a variable that is true just when it is.
    fn literal(&mut self, formula: Formula) -> Lit {
        if formula.is_negated() {
            return !self.literal(!formula);
        }
        if let Some(variable) = self.variables.get(&formula) {
            return *variable;
        }
        let variable = Lit::new(self.solver.new_var_default(), true);
        self.variables.insert(formula, variable);
        self.logic.spend(4);
        match &self.logic.proposition(formula).node {
            Proposition::True => self.add_clause([formula]),
            Proposition::And(conjuncts) => {
                self.logic.spend(2 * conjuncts.len());
                for &conjunct in conjuncts {
                    self.add_clause([!formula, conjunct]);
                }
                self.add_clause(conjuncts.iter().map(|conjunct| !*conjunct).chain([formula]));
            }
            _ => {}
        }
        variable
    }
}
