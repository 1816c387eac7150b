//! A query's answer: its rows in the order of output, which for SQL is that of its `ORDER BY`.

use super::query::Query;
use super::{Call, EvaluatorKind, Session};
use crate::calculus::operation::Ties;
use crate::calculus::{Collection, Name, NullCollections, Type, Value};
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
            return query.answer_by(|term| self.value_of(term));
        }
        let planner = Planner::new(&self.scope.tables, &self.watch).with_ties(query.ties());
        let rows = match &query.arrangement {
            Some(arrangement) => planner.arrange(arrangement)?,
            None => planner.list(listed)?,
        };
        query.answer_of_rows(rows, listed.ty().inner())
    }

    /// `value` as an answer to `query`. It is in the order of `ORDER BY` if those are its rows.
    pub(super) fn answer_with(&self, query: &Query, value: &Value) -> Result<ValueAnswer> {
        if query.arrangement.is_some()
            && let Some(answer) = attempt(self.answer(query))?
            && Collection::Bag.of(answer.rows.clone().into_values()) == *value
        {
            return Ok(answer);
        }
        Ok(query.answer_of(ValueAnswer::new(value, query.term.ty(), &query.signature)?))
    }

    /// The rows with their copies, in the order in which they are to be stored.
    pub(super) fn rows(&self, query: &Query) -> Result<Vec<Value>> {
        Ok(self.answer(query)?.whole()?.rows.into_values())
    }

    /// The answer as one value.
    pub(super) fn value(&self, query: &Query) -> Result<Value> {
        match query.ties() {
            Ties::ByValue => self.value_of(&query.term),
            Ties::ScanOrder => Ok(Collection::Bag.of(self.rows(query)?)),
        }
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
        if attempt(self.value_of(&query.term))? != attempt(self.value(query))? {
            call.note(
                "this answer depends on the order of rows that no ORDER BY tells apart: the query \
                 by itself takes them as they are stored, and the calculus by their values",
            );
        }
        Ok(())
    }
}
