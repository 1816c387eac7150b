//! Truth tables: formulas evaluated at each choice of values for their free variables.

use super::open::{Open, place_of};
use super::pool::{is_finite, product};
use crate::calculus::aggregate::Fold;
use crate::calculus::prim::Signature;
use crate::calculus::{Base, Kind, Mode, Term, Type, Value, scalar};
use crate::semantics::check::Scope;
use crate::semantics::eval::Evaluator;
use crate::support::error::{Error, Result, outcome};
use crate::support::limits::{TRUTH_ROWS, Watch};
use crate::support::wording::number;

pub struct Row {
    pub inputs: Vec<Value>,
    /// An error here is a primitive without a value.
    pub outputs: Vec<Result<Value>>,
}

pub struct TruthTable {
    pub open: Open,
    /// The values that each variable takes.
    pub ranges: Vec<Vec<Value>>,
    pub rows: Vec<Row>,
}

impl Row {
    pub fn differs(&self) -> bool {
        self.outputs.windows(2).any(|pair| match (&pair[0], &pair[1]) {
            (Ok(a), Ok(b)) => !scalar::same_answer(a, b),
            (a, b) => a.is_ok() != b.is_ok(),
        })
    }
}

impl TruthTable {
    pub fn new(formulas: &[Term], mode: Mode, scope: &Scope, watch: &Watch) -> Result<TruthTable> {
        // `x < y` is about numbers, though truth values have an order too.
        let orders = |m: &Term| match m.kind() {
            Kind::Prim(prim, _) => matches!(prim.info().signature, Signature::Ordering),
            Kind::Var(name) => Fold::named(name).is_some(),
            _ => false,
        };
        let default = if formulas.iter().any(|m| m.any(orders)) { Base::Int } else { Base::Bool };
        let open = Open::apart(formulas, mode, scope, default)?;
        if let Some(function) = open.terms.iter().find(|m| m.ty().contains(Type::is_fun)) {
            return Err(Error::new("a function has no truth table")
                .at(function.span())
                .help("apply it to variables, as in `implies(p, q)`"));
        }
        if let Some((m, _)) = open.variables.iter().find(|(_, ty)| ty.is_fun()) {
            return Err(Error::new(format!("a truth table cannot list the metavariable `{m}`"))
                .at(formulas.iter().find_map(|formula| place_of(m, formula)))
                .help("`:equiv` compares two formulas that have metavariables"));
        }
        let ranges = open.ranges(TRUTH_ROWS + 1)?;
        if ranges.iter().fold(1, |n: usize, range| n.saturating_mul(range.len())) > TRUTH_ROWS {
            return Err(Error::stopped(format!(
                "this truth table is too long: the limit is {} rows",
                number(TRUTH_ROWS)
            ))
            .help("`:equiv` compares two formulas without listing the rows"));
        }
        let mut evaluator = Evaluator::new(&scope.tables, watch, ());
        let mut rows = Vec::new();
        for inputs in product(&ranges, TRUTH_ROWS) {
            let env = open.env(&inputs);
            let outputs = open.terms.iter().map(|m| outcome(evaluator.evaluate(m, &env)));
            rows.push(Row { outputs: outputs.collect::<Result<_>>()?, inputs });
        }
        Ok(TruthTable { open, ranges, rows })
    }

    /// Whether the rows cover every possibility.
    pub fn is_exhaustive(&self) -> bool {
        self.open.variables.iter().all(|(_, ty)| is_finite(ty))
    }
}
