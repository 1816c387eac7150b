//! A query's answer: its rows in the order of output, which for SQL is that of its `ORDER BY`.

use super::query::Query;
use super::{Call, EvaluatorKind, Session};
use crate::calculus::env::Env;
use crate::calculus::operation::Ties;
use crate::calculus::{Name, NullCollections, Type, Value};
use crate::plan::{Planner, Vector};
use crate::render::result::ValueAnswer;
use crate::semantics::check::Checked;
use crate::support::error::{Result, attempt};

impl Query {
    fn answer_of(&self, answer: ValueAnswer) -> ValueAnswer {
        let types = self.sql.as_ref().map(|select| select.column_types());
        let sql_types = types.map(|types| types.into_iter().map(|(_, ty)| ty).collect());
        ValueAnswer { sql_types, is_ordered: self.arrangement.is_some(), ..answer }
    }

    /// The answer of these rows, which have the type `ty`, without the fields that are only keys.
    fn answer_of_rows(&self, mut rows: Vector, ty: &Type) -> Result<ValueAnswer> {
        if ty != self.term.ty().inner() {
            let column = |(label, _): &(Name, Type)| Ok(rows.field(ty.slot(label)?)?.into_owned());
            let columns = self.term.ty().inner().as_record()?.by_slot().map(column);
            rows = Vector::records(columns.collect::<Result<_>>()?, rows.len());
        }
        Ok(self.answer_of(ValueAnswer::of_rows(rows, self.term.ty(), &self.signature)))
    }

    /// The answer by an evaluator that gives only whole values, and so has no order of scan.
    pub fn answer_by(&self, value_of: impl Fn(&Checked) -> Result<Value>) -> Result<ValueAnswer> {
        let Some(arrangement) = &self.arrangement else {
            let value = value_of(&self.term)?;
            return Ok(self.answer_of(ValueAnswer::new(&value, self.term.ty(), &self.signature)?));
        };
        let ty = arrangement.rows.ty();
        let rows = ValueAnswer::new(&value_of(&arrangement.rows)?, ty, "")?.whole()?.rows;
        let rows = rows.sorted_by(&arrangement.order, ty.inner())?;
        self.answer_of_rows(rows.slice(arrangement.kept_of(rows.len())), ty.inner())
    }
}

impl Session {
    fn can_list(&self, term: &Checked) -> bool {
        self.settings.evaluator == EvaluatorKind::Planner
            && term.ty().is_collection()
            && !NullCollections::of(term).are_used_by(term)
    }

    pub(super) fn answer(&self, query: &Query) -> Result<ValueAnswer> {
        let listed = query.arrangement.as_ref().map_or(&query.term, |own| &own.rows);
        if !self.can_list(listed) {
            if query.sql.is_some() {
                Planner::new(&self.scope.tables, &self.watch).refuse_sums_by_order(listed)?;
            }
            return query.answer_by(|term| self.value_of(term));
        }
        let planner = Planner::new(&self.scope.tables, &self.watch).with_ties(query.ties());
        let rows = match &query.arrangement {
            Some(arrangement) => planner.arrange(arrangement)?,
            None => planner.list(listed)?,
        };
        query.answer_of_rows(rows, listed.ty().inner())
    }

    /// The rows with their copies, in the order in which they are to be stored.
    pub(super) fn rows(&self, query: &Query) -> Result<Vec<Value>> {
        let is_unordered_sql = query.sql.is_some() && query.arrangement.is_none();
        if !is_unordered_sql || !self.can_list(&query.term) {
            return Ok(self.answer(query)?.whole()?.rows.into_values());
        }
        // The order shows later, in serial numbers and under `LIMIT`.
        let planner = Planner::new(&self.scope.tables, &self.watch).with_ties(Ties::ScanOrder);
        let answer = query.answer_of_rows(planner.scan(&query.term)?, query.term.ty().inner())?;
        Ok(answer.whole()?.rows.into_values())
    }

    /// The value of a term that is made from `query`, with rows that tie taken as that takes them.
    pub(super) fn value_like(&self, query: &Query, term: &Checked) -> Result<Value> {
        if query.ties() == Ties::ByValue || !self.can_list(term) {
            return self.value_of(term);
        }
        let planner = Planner::new(&self.scope.tables, &self.watch);
        planner.with_ties(query.ties()).evaluate(term, &Env::default())
    }

    /// Says so if a command, which works on the term, will show other rows than `query` gives.
    pub(super) fn note_ties(&self, query: &Query, call: &mut Call) -> Result<()> {
        // The rows of a connected table are not fetched only for this.
        let is_remote =
            |name: &Name| self.scope.tables.get(name).is_some_and(|table| table.is_remote());
        if query.sql.is_none()
            || !query.term.breaks_ties()
            || query.term.tables().iter().any(|table| is_remote(&table.name))
        {
            return Ok(());
        }
        if attempt(self.value_of(&query.term))? != attempt(self.value_like(query, &query.term))? {
            call.note(
                "this answer depends on the order of rows that no ORDER BY tells apart: the query \
                 by itself takes them as they are stored, and the calculus by their values",
            );
        }
        Ok(())
    }
}
