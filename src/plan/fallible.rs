//! Which filters must keep their place, because they may fail on the rows at hand.
//!
//! Moving such a filter earlier could make a guarded division fail, and moving another before it
//! could hide a failure. One that is seen to succeed on every row of its table is free to move.

use super::Speculation;
use super::block::Generator;
use super::compile::Compiler;
use super::run::{Executor, Tuning};
use crate::calculus::prim::Risk;
use crate::calculus::{Kind, Prim, Term, Value};
use crate::support::error::{Cause, Result};

impl Compiler<'_> {
    /// A term with this risk or more must be evaluated where it was written.
    pub fn immovable_risk(&self) -> Risk {
        if self.speculation == Speculation::On { Risk::Partial } else { Risk::Overflow }
    }

    /// Whether `filter` may fail, given the generators and the filters before it.
    pub fn may_fail(
        &mut self,
        filter: &Term,
        generators: &[Generator],
        before: &[Term],
    ) -> Result<bool> {
        let risk = filter.risk();
        if risk == Risk::Total || self.speculation == Speculation::Off {
            return Ok(risk > Risk::Total);
        }
        if let Some(fails) = self.fails_on_table(filter, generators, before)? {
            return Ok(fails);
        }
        // Over several rows, it is enough that each divisor is seen to be safe.
        let mut suspects = Vec::new();
        filter.visit(&mut |m| match m.kind() {
            Kind::Prim(prim @ (Prim::Div | Prim::Mod), args)
                if prim.risk(args) == Risk::Partial =>
            {
                suspects.push(Term::prim(*prim, [Term::base(Value::Int(0)), args[1].clone()]))
            }
            Kind::Prim(prim, args) if prim.risk(args) == Risk::Partial => suspects.push(m.clone()),
            Kind::Aggregate(op, ..) if op.risk() == Risk::Partial => suspects.push(m.clone()),
            Kind::Fix(..) => suspects.push(m.clone()),
            _ => {}
        });
        for suspect in suspects {
            if self.fails_on_table(&suspect, generators, before)? != Some(false) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tries `term` on each row of its table that the earlier filters on that table keep, and says
    /// whether it failed. `None` if it is not a simple expression over one table's row.
    fn fails_on_table(
        &mut self,
        term: &Term,
        generators: &[Generator],
        before: &[Term],
    ) -> Result<Option<bool>> {
        let free = term.free_vars();
        let is_simple =
            |m: &Term| !m.any(|part| matches!(part.kind(), Kind::Table(_) | Kind::Def(..)));
        let owner = generators.iter().find(|Generator { x, source, .. }| {
            free.len() == 1 && free.contains(x) && matches!(source.kind(), Kind::Table(_))
        });
        let Some(Generator { x, source: table, .. }) = owner else { return Ok(None) };
        if !is_simple(term) {
            return Ok(None);
        }
        let guards =
            before.iter().filter(|guard| guard.free_vars() == free && is_simple(guard)).cloned();
        // Evaluates `term` for each row, and yields nothing.
        let discard = Term::empty(Term::record([]).singleton().ty()).given(&"unused".into(), term);
        let mut trial = Compiler::new(self.tables, self.watch, Speculation::Off);
        let plan = trial.plan(&discard.only_if(&Term::all(guards)).for_each(x, table))?;
        match Executor::new(&trial.layout, Tuning::default(), self.watch).value(&plan) {
            Ok(_) => Ok(Some(false)),
            Err(error) if error.cause == Cause::Internal => Err(error),
            Err(error) => {
                if error.cause != Cause::Undefined {
                    // An interrupt ends the query; any other limit only ends the trial.
                    self.watch.poll()?;
                }
                Ok(Some(true))
            }
        }
    }
}
