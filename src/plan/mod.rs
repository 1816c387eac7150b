//! The planner: the reference evaluator's answers, fast.
//!
//! [`inline`] removes functions, [`compile`] resolves variables and marks invariant subqueries,
//! [`joins`] orders each comprehension's generators and filters, [`grouping`] finds the groups that
//! need not be built, and [`run`] executes the result, on [`vector`]s of rows where it can.
//!
//! ```text
//! {e.name | d <- dept, e <- emp, e.dept = d.id, d.city = "Oslo"}
//!
//! scan emp as r0                                                    the larger table
//! hash join dept as r1 on r1.id = r0.dept where (r1.city = "Oslo")  built once
//! emit r0.name
//! ```
//!
//! Reordering must not make a query fail that the reference evaluator answers; see [`fallible`].

mod block;
mod compile;
mod conversions;
mod display;
mod fallible;
mod grouping;
mod idioms;
mod inline;
mod joins;
mod run;
mod step;
mod tree;
mod vector;

pub use run::Tuning;
pub use vector::Vector;

use crate::calculus::env::Env;
use crate::calculus::operation::{Arrangement, Ties};
use crate::calculus::tables::Database;
use crate::calculus::{Kind, NullCollections, Term, Value};
use crate::semantics::check::Checked;
use crate::semantics::eval;
use crate::semantics::translate::to_pairs;
use crate::support::error::{Cause, Error, Result, attempt};
use crate::support::limits::Watch;
use compile::Compiler;
use run::{Executor, is_sum_of_floats};
use std::ops::ControlFlow;
use tree::Plan;

/// Whether terms that may fail can run on rows that the reference evaluator would have skipped.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Speculation {
    /// Arithmetic that could overflow may, and so may the aggregates of groups. If one then fails,
    /// the query is planned again with `Off`.
    On,
    Off,
}

/// What a query is run on, and how.
#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub tables: &'a Database,
    pub watch: &'a Watch,
    /// How `limit` and `stringAgg` take rows that tie, and in what order floats are added.
    pub ties: Ties,
    pub tuning: Tuning,
}

/// The value of a term. One that computes with functions is left to the reference evaluator.
pub fn evaluate(term: &Checked, tables: &Database, watch: &Watch) -> Result<Value> {
    Planner::new(tables, watch).evaluate(term, &Env::default())
}

/// Whether `term` has a sum of floats, in which the order of the rows shows.
pub fn adds_floats(term: &Term) -> bool {
    term.any(|m| m.folds().into_iter().any(|(fold, input)| is_sum_of_floats(fold, input)))
}

impl<'a> Planner<'a> {
    pub fn new(tables: &'a Database, watch: &'a Watch) -> Planner<'a> {
        Planner { tables, watch, ties: Ties::ByValue, tuning: Tuning::default() }
    }

    pub fn with_ties(self, ties: Ties) -> Planner<'a> {
        Planner { ties, ..self }
    }

    /// Plans a term and hands the plan to `execute`. No collection in it may be null.
    fn run<T>(
        self,
        term: &Checked,
        env: &Env,
        execute: impl Fn(&mut Executor, &Plan) -> Result<T>,
    ) -> Result<T> {
        let inlined = match inline::first_order(term, env) {
            Some(inlined) => inlined,
            None => {
                let value =
                    eval::Evaluator::new(self.tables, self.watch, ()).evaluate(term, env)?;
                Term::unchecked(Kind::Const(value))
            }
        };
        let (mut speculation, mut tuning) = (Speculation::On, self.tuning);
        loop {
            let mut compiler = Compiler::new(self.tables, self.watch, speculation);
            let plan = compiler.plan(&inlined)?;
            let watch = self.watch.for_table(compiler.layout.longest_table);
            let mut executor = Executor::new(&compiler.layout, tuning, &watch);
            executor.ties = self.ties;
            match execute(&mut executor, &plan) {
                Err(error)
                    if error.cause == Cause::Undefined
                        && executor.retry_flags.speculation_failed
                        && speculation == Speculation::On =>
                {
                    speculation = Speculation::Off;
                }
                Err(_) if executor.retry_flags.batch_too_large && tuning.batch > 1 => {
                    tuning.batch = 1
                }
                outcome => return outcome.map_err(|error| error.at(term.span())),
            }
        }
    }

    /// The plan that is tried first, as text. `None` if the term is left to the reference evaluator.
    pub fn explain(self, term: &Checked) -> Result<Option<String>> {
        let mut compiler = Compiler::new(self.tables, self.watch, Speculation::On);
        let inlined = inline::first_order(term, &Env::default());
        inlined.map(|term| Ok(compiler.plan(&term)?.to_string())).transpose()
    }

    /// The value of a term whose free variables have theirs in `env`.
    pub fn evaluate(self, term: &Checked, env: &Env) -> Result<Value> {
        let value_of = |term| self.run(term, env, |executor, plan| executor.value(plan));
        let nullable = NullCollections::of(term);
        if !nullable.are_used_by(term) {
            return value_of(term);
        }
        let types = to_pairs::Types { nullable, reading: self.tables.null_union };
        match attempt(types.term(term))?.filter(|_| term.free_vars().is_empty()) {
            Some(pairs) => types.back(&value_of(&pairs)?, term.ty()),
            None => eval::Evaluator::new(self.tables, self.watch, ()).evaluate(term, env),
        }
    }

    /// Refuses SQL to an evaluator that has no order of scan, if its sums depend on that order.
    pub fn refuse_sums_by_order(self, term: &Checked) -> Result<()> {
        let value = |ties| attempt(self.with_ties(ties).evaluate(term, &Env::default()));
        if adds_floats(term) && value(Ties::ScanOrder)? != value(Ties::ByValue)? {
            return Err(Error::new("this answer depends on the order in which floats are added")
                .help("the reference evaluator has no order of rows; the planner adds as they are scanned"));
        }
        Ok(())
    }

    /// Folds `step` over the elements of a bag as they are found, until it breaks off.
    pub fn fold<T: Default>(
        self,
        bag: &Checked,
        env: &Env,
        step: impl Fn(&mut T, Value) -> Result<ControlFlow<()>>,
    ) -> Result<T> {
        self.run(bag, env, |executor, plan| {
            let mut state = T::default();
            executor.for_each(plan, |element| step(&mut state, element))?;
            Ok(state)
        })
    }

    /// The elements of a collection in the order of output, without building it first.
    pub fn list(self, term: &Checked) -> Result<Vector> {
        let (collection, element) = (term.ty().as_collection()?, term.ty().inner());
        self.run(term, &Env::default(), |executor, plan| executor.list(plan, collection, element))
    }

    /// The elements of a bag as a scan meets them: a table's rows in the order in which they were
    /// stored.
    pub fn scan(self, bag: &Checked) -> Result<Vector> {
        self.run(bag, &Env::default(), |executor, plan| executor.scan_order(plan))
    }

    /// The rows that `arrangement` keeps, in its order, and ties in that of the scan.
    pub fn arrange(self, arrangement: &Arrangement<Checked>) -> Result<Vector> {
        let Arrangement { rows: bag, order, range } = arrangement;
        let row = bag.ty().inner();
        if !arrangement.is_limited() {
            return self.scan(bag)?.sorted_by(order, row);
        }
        let first = self.run(bag, &Env::default(), |executor, plan| {
            executor.first(plan, order, range.end, row, Ties::ScanOrder)
        })?;
        Ok(first.slice(arrangement.kept_of(first.len())))
    }
}
