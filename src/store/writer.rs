//! The state of one statement that changes tables.

use super::references::DeferredCheck;
use super::rules::Rules;
use crate::calculus::env::Env;
use crate::calculus::operation::Ties;
use crate::calculus::tables::{Formula, ROW, Table};
use crate::calculus::{Mode, Name, Term, Type, Value};
use crate::plan::{Planner, adds_floats};
use crate::semantics::check::{Checked, Scope, check, check_under};
use crate::semantics::eval::Evaluator;
use crate::sql::read::Cell;
use crate::support::error::{Error, Result, Span};
use crate::support::limits::Watch;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

pub struct Writer<'a> {
    pub scope: &'a mut Scope,
    pub watch: &'a Watch,
    /// References that may be broken, to be checked when the statement has done all its work.
    pub doubts: Vec<DeferredCheck>,
    /// Where the row that is being inserted was written.
    pub place: Option<Span>,
    /// Those of the tables that it has stored rows in.
    pub(super) rules: HashMap<Name, Rc<Rules>>,
    /// By the address of a term over a row, the row types at which it has been checked.
    checked: HashMap<usize, (Term, Vec<(Type, Checked)>)>,
}

impl<'a> Writer<'a> {
    pub fn new(scope: &'a mut Scope, watch: &'a Watch) -> Writer<'a> {
        Writer {
            scope,
            watch,
            doubts: Vec::new(),
            place: None,
            rules: HashMap::new(),
            checked: HashMap::new(),
        }
    }

    pub fn table(&self, name: &Name) -> Result<Arc<Table>> {
        self.scope.tables.table(name).cloned()
    }

    /// The value of `term`, in which [`ROW`] is `row`, of the type `ty`.
    pub fn value_at(&mut self, term: &Term, row: &Value, ty: &Type) -> Result<Value> {
        let (_, known) =
            self.checked.entry(term.id()).or_insert_with(|| (term.clone(), Vec::new()));
        let checked = match known.iter().find(|(own, _)| own == ty) {
            Some((_, checked)) => checked.clone(),
            None => {
                let variables = [(ROW.into(), ty.implicit())];
                let checked = check_under(&variables, term, Mode::Sql, self.scope)?;
                known.push((ty.clone(), checked.clone()));
                checked
            }
        };
        let env = Env::default().bind(&ROW.into(), row.clone());
        self.evaluate(&checked, &env)
    }

    /// A subquery takes rows that tie in the order of a scan, as it does in a query.
    fn evaluate(&self, term: &Checked, env: &Env) -> Result<Value> {
        let tables = &self.scope.tables;
        if term.breaks_ties() || adds_floats(term) {
            return Planner::new(tables, self.watch).with_ties(Ties::ScanOrder).evaluate(term, env);
        }
        Evaluator::new(tables, self.watch, ()).evaluate(term, env)
    }

    pub fn compute(&mut self, formula: &Formula, row: &Value, table: &Table) -> Result<Value> {
        // The formula's places are in the statement that declared it.
        self.value_at(&formula.term, row, &table.row_type())
            .map_err(|error| error.unplaced().help(format!("while computing `{}`", formula.source)))
    }

    /// The value of a cell. `row` is the row that it is computed from, if any, with its type.
    pub fn cell(&mut self, cell: &Cell, row: Option<(&Value, &Type)>) -> Result<Value> {
        match (cell, row) {
            (Cell::Given(value), _) => Ok(value.clone()),
            (Cell::Computed(term), _) if let Some(value) = term.constant() => Ok(value.clone()),
            (Cell::Computed(term), Some((row, ty))) => self.value_at(term, row, ty),
            (Cell::Computed(term), None) => {
                self.evaluate(&check(term, Mode::Sql, self.scope)?.term, &Env::default())
            }
            (Cell::Next(sequence, ty), _) => ty.parse(&self.next_number(sequence)?.to_string()),
        }
    }

    pub fn next_number(&mut self, name: &Name) -> Result<i64> {
        let number = self.scope.tables.catalogue_mut().sequence(name)?.issue();
        number.ok_or_else(|| Error::new(format!("the sequence `{name}` has run out of numbers")))
    }
}

pub fn writable(name: &Name, table: &Table) -> Result<()> {
    if table.is_remote() {
        return Err(Error::new(format!(
            "`{name}` is in the connected database, which is read-only"
        ))
        .help(format!("make a local copy with `table copy = {name}`")));
    }
    Ok(())
}
