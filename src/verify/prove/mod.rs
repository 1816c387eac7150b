//! Proofs that two queries are equal on every legal database, as sets or as bags.
//!
//! ```text
//! select e.name from emp e join dept d on e.dept = d.id
//! select name from emp where dept is not null
//! ```
//!
//! `translate` turns each normal form into a `bag`, whose elements have identities: here
//! (`e.id`, `d.id`) and (`emp.id`). `matching` drops `d.id`, which `e` determines, and pairs what is
//! left. That leaves conditions to check, such as that each `emp` with a `dept` has a `d`. They are
//! `formula`s of two-valued logic, and `refute` shows their negations impossible, from the keys
//! and references in `schema`.
//!
//! A primitive that fails is taken to give some value, so a proof says that the two agree wherever
//! both have a value. Where there is no proof, the two may be equal all the same.

mod aggregates;
mod bag;
mod build;
mod cell;
mod explanation;
mod formula;
mod matching;
mod primitives;
mod refute;
mod rename;
mod sat;
mod schema;
mod symbolic;
mod theory;
mod translate;

use super::open::Open;
use crate::calculus::tables::{self, Check, SqlType};
use crate::calculus::{Collection, Kind, Mode, Name, Term, Value};
use crate::semantics::check::{Checked, Scope, check_under};
use crate::semantics::rewrite::{System, normalise};
use crate::store;
use crate::support::error::{Result, attempt};
use crate::support::limits::{PROOF_WORK, Watch};
use bag::Bag;
use formula::{Formula, Logic, Row, Source};
use refute::Reasoner;
use schema::{Constraint, Facts, Rule, Schema, Tables};
use translate::Translator;

pub struct Prover<'a> {
    /// No variable of it may hold the null record, since rewriting takes each for one that is there.
    pub open: &'a Open,
    normal_forms: [Checked; 2],
    tables: Tables,
    scope: &'a Scope,
    watch: &'a Watch,
    work_left: usize,
}

impl<'a> Prover<'a> {
    /// `None` if finding a normal form meets a limit.
    pub fn new(open: &'a Open, scope: &'a Scope, watch: &'a Watch) -> Result<Option<Prover<'a>>> {
        let mut tables = Tables(Vec::new());
        let mut normal_forms = Vec::new();
        for term in &open.terms {
            let system = System::new(term, open.mode, scope, watch);
            normal_forms.extend(attempt(normalise(term, &system))?);
            for table in term.tables() {
                if tables.source(&table.name).is_none() {
                    let assumed = attempt(store::assumed(&table.name, scope, watch))?;
                    let Some(assumed) = assumed else { return Ok(None) };
                    tables.0.push((table.name.clone(), assumed));
                }
            }
        }
        let Ok(normal_forms) = normal_forms.try_into() else { return Ok(None) };
        Ok(Some(Prover { open, normal_forms, tables, scope, watch, work_left: PROOF_WORK }))
    }

    pub fn has_one_normal_form(&self) -> bool {
        self.normal_forms[0].alpha_eq(&self.normal_forms[1])
    }

    /// Why the two are equal, in a few sentences. `None` if no proof was found.
    pub fn reasons(&mut self) -> Result<Option<Vec<String>>> {
        let mut used = [self.ranges()?, self.tables.constraints()].concat();
        let Some(lines) = self.prove_from(&used)? else { return Ok(None) };
        self.work_left = PROOF_WORK / 2;
        let mut lines = self.minimise(&[], &mut used)?.unwrap_or(lines);
        lines.extend(explanation::reliance(&self.tables, &used, self.work_left > 0));
        Ok(Some(lines))
    }

    /// Some columns, with their tables, such that the two would be equal if those were `NOT NULL`.
    pub fn columns_to_blame(&mut self) -> Result<Vec<(Name, Name)>> {
        let (declared, mut wanted) = (self.tables.constraints(), self.tables.missing_not_nulls());
        if wanted.is_empty() || self.prove_from(&[&declared[..], &wanted].concat())?.is_none() {
            return Ok(Vec::new());
        }
        self.work_left = PROOF_WORK;
        self.minimise(&declared, &mut wanted)?;
        let column = |constraint: Constraint| match constraint.rule {
            Rule::NotNull(column) => Some((self.tables.0[constraint.source.0].0.clone(), column)),
            _ => None,
        };
        Ok(wanted.into_iter().filter_map(column).collect())
    }

    /// Whether there is a proof within so much work, without the time that it takes to explain it.
    pub fn succeeds_within(mut self, work: usize) -> Result<bool> {
        self.work_left = work;
        Ok(self.prove_from(&self.tables.constraints())?.is_some())
    }

    /// The range of each column of ints whose ends some constant reaches. No other could matter.
    fn ranges(&self) -> Result<Vec<Constraint>> {
        let mut found = Vec::new();
        for (i, (name, table)) in self.tables.0.iter().enumerate() {
            for (column, declared) in &table.constraints().types {
                let greatest: i64 = match declared.ty {
                    SqlType::SmallInt => i16::MAX.into(),
                    SqlType::Integer => i32::MAX.into(),
                    _ => continue,
                };
                let reaches = |m: &Term| {
                    m.constant().and_then(Value::number).is_some_and(|n| n.abs() >= greatest as f64)
                };
                if !self.normal_forms.iter().any(|term| term.any(reaches)) {
                    continue;
                }
                // A table that a query has filled is not held to its types.
                let (stored, range) = (self.scope.tables.table(name)?, -greatest - 1..=greatest);
                let ty = stored.row_type();
                let is_outside = |row: Value| matches!(row.field(&ty, column), Ok(Value::Int(n)) if !range.contains(n));
                if !stored.rows(self.watch)?.records(Collection::Bag).any(is_outside) {
                    found.push(Constraint {
                        source: Source(i),
                        rule: Rule::Range(column.clone(), range),
                    });
                }
            }
        }
        Ok(found)
    }

    /// Takes out of `optional` what a proof can do without, in ever smaller runs, for as long as the
    /// work lasts. Gives the last proof that was found, if any.
    fn minimise(
        &mut self,
        fixed: &[Constraint],
        optional: &mut Vec<Constraint>,
    ) -> Result<Option<Vec<String>>> {
        let (mut last, mut run) = (None, optional.len());
        // Most of them are about columns that the terms never name.
        let named: Vec<Constraint> = optional.iter().filter(|c| self.names(c)).cloned().collect();
        if named.len() < optional.len()
            && let Some(lines) = self.prove_from(&[fixed, &named].concat())?
        {
            (last, run, *optional) = (Some(lines), named.len(), named);
        }
        while run > 0 {
            let mut start = 0;
            while start < optional.len() && self.work_left > 0 {
                let end = optional.len().min(start + run);
                let rest = [fixed, &optional[..start], &optional[end..]].concat();
                match self.prove_from(&rest)? {
                    Some(lines) => {
                        last = Some(lines);
                        optional.drain(start..end);
                    }
                    None => start = end,
                }
            }
            run = if run == 1 { 0 } else { run.min(optional.len()).div_ceil(2) };
        }
        Ok(last)
    }

    /// False only for a `NOT NULL` on a column that no term projects.
    fn names(&self, constraint: &Constraint) -> bool {
        let Rule::NotNull(column) = &constraint.rule else { return true };
        let is_column = |m: &Term| matches!(m.kind(), Kind::Field(_, label) if label == column);
        self.normal_forms.iter().any(|term| term.any(is_column))
    }

    fn prove_from(&mut self, assumed: &[Constraint]) -> Result<Option<Vec<String>>> {
        let logic = Logic::new(self.work_left);
        let schema = Schema { logic: &logic, tables: &self.tables, assumed, open: self.open };
        let lines = attempt(self.prove_in(&schema))?.flatten();
        self.watch.poll()?;
        self.work_left = logic.work_left();
        Ok(lines.filter(|_| logic.check_work().is_ok()))
    }

    fn prove_in(&self, schema: &Schema) -> Result<Option<Vec<String>>> {
        let logic = schema.logic;
        let facts = self.facts(schema)?;
        let reasoner = Reasoner::new(logic, &facts, self.watch);
        let mut translator = Translator::new(schema, &reasoner);
        let (mut bags, mut shapes) = (Vec::new(), Vec::new());
        for term in &self.normal_forms {
            shapes.push(symbolic::sorts(term.ty().row())?);
            let bag = match term.ty().is_collection() {
                true => translator.counted(term)?,
                false => Bag::singleton(translator.value(term)?),
            };
            bags.push(bag.map(|row| row.cells(logic)));
        }
        if shapes[0].len() != shapes[1].len() {
            return Ok(None);
        }
        let found = reasoner.same_bags(&bags[0], &bags[1])?;
        let ty = self.normal_forms[0].ty();
        Ok(found.map(|found| explanation::method(logic, &self.tables, ty, &found)))
    }

    fn facts(&self, schema: &Schema) -> Result<Vec<Facts>> {
        let logic = schema.logic;
        let mut facts = Vec::new();
        for (i, (name, table)) in self.tables.0.iter().enumerate() {
            let rows = [(); 2].map(|()| logic.fresh_row(Source(i), name.clone()));
            let (own, mut of_first) = (table.constraints(), Vec::new());
            for rule in schema.rules(Source(i)) {
                of_first.extend(attempt(match rule {
                    Rule::Reference(i) => schema.reference_holds(rows[0], &own.foreign_keys[*i]),
                    Rule::Check(i) => self.check_holds(schema, rows[0], &own.checks[*i]),
                    Rule::Range(column, range) => schema.range_holds(rows[0], column, range),
                    Rule::NotNull(_) | Rule::Key(_) => continue,
                })?);
            }
            let (of_first, of_both) = (logic.and(of_first), schema.keys_hold(rows)?);
            facts.push(Facts { rows, of_first, of_both });
        }
        Ok(facts)
    }

    /// That the condition is not false of the row.
    fn check_holds(&self, schema: &Schema, row: Row, check: &Check) -> Result<Formula> {
        let (x, ty) =
            (Name::from(tables::ROW), self.tables.0[row.source.0].1.row_type().implicit());
        let condition =
            check_under(&[(x.clone(), ty.clone())], &check.condition.term, Mode::Sql, self.scope)?;
        let condition =
            normalise(&condition, &System::new(&condition, Mode::Sql, self.scope, self.watch))?;
        if !condition.tables().is_empty() {
            return Ok(Formula::TRUE);
        }
        let reasoner = Reasoner::new(schema.logic, &[], self.watch);
        let mut translator = Translator::new(schema, &reasoner);
        translator.bind(&x, schema.read(row, &[], &ty, Mode::Sql)?);
        Ok(!translator.value(&condition)?.as_truth()?.is_false)
    }
}
