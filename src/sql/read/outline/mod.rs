//! A query's stages, noted down while it is read. Each is made from the same qualifiers and terms
//! as the query itself. `rows` has the stages up to `WHERE`, and `results` those after it.

mod results;
mod rows;
mod windows;

pub use results::Selection;

use super::source_map::SourceMap;
use super::{Reader, Select, Statement};
use crate::calculus::outline::Stage;
use crate::calculus::syntax::Input;
use crate::calculus::tables::SqlType;
use crate::calculus::{Name, Term};
use crate::semantics::check::Scope;
use crate::support::error::{Error, Result, Span};
use rows::Draft;
use std::collections::BTreeMap;

/// What a statement does with the rows of its query.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verb {
    Select,
    Update,
    Delete,
}

/// A statement as `:why` and `:stages` need it.
pub struct Outline {
    pub verb: Verb,
    /// The query, or the rows that the statement would change.
    pub select: Select,
    /// Their terms are yet to be checked.
    pub stages: Vec<Stage>,
    /// For each generator's variable, the name by which the statement calls its table.
    pub tables: BTreeMap<Name, Name>,
    /// The type of each expression and of each table's rows, by its place.
    pub types: BTreeMap<Span, SqlType>,
}

#[derive(Default)]
pub struct Notes {
    stages: Vec<Stage>,
    /// Stages that wait to learn which of their columns matter.
    drafts: Vec<Draft>,
    /// The label and text of each sort key of the latest `SELECT` that it does not select.
    sort_keys: Vec<(Name, String)>,
    pub change: Option<(Verb, Select)>,
}

/// A query, an `UPDATE` or a `DELETE`.
pub fn outline(input: Input, scope: &Scope) -> Result<Outline> {
    let source_map = SourceMap::new(input);
    let mut reader = Reader::new(scope, &source_map);
    (reader.notes, reader.types) = (Some(Notes::default()), Some(BTreeMap::new()));
    let statement =
        reader.statement(input).map_err(|error| super::spelling::explain(error, input, scope))?;
    let notes = reader.notes.ok_or_else(|| Error::internal("the notes on a query are lost"))?;
    let (verb, select) = match (statement, notes.change) {
        (Statement::Query(select), _) => (Verb::Select, select),
        (Statement::Change(_), Some(change)) => change,
        (Statement::Change(_), None) => {
            return Err(
                Error::new("a query, an UPDATE or a DELETE is needed here").at(input.span())
            );
        }
    };
    let types = reader.types.unwrap_or_default();
    Ok(Outline { verb, select, stages: notes.stages, tables: reader.tables, types })
}

impl Reader<'_> {
    pub fn note_type(&mut self, term: &Term, ty: &SqlType) {
        if let (Some(types), Some(span)) = (&mut self.types, term.span()) {
            types.insert(span, ty.clone());
        }
    }

    /// Reads without taking notes. A subquery in an expression has no stages, since it may differ
    /// from row to row.
    pub fn unnoted<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let notes = self.notes.take();
        let result = read(self);
        self.notes = notes;
        result
    }

    /// Reads a query whose stages are to be marked as those of `name`. A `WITH` query is read at
    /// each use, and its stages are kept once.
    pub fn within<T>(&mut self, name: Name, read: impl FnOnce(&mut Self) -> T) -> T {
        let earlier = self.notes.as_ref().map_or(0, |notes| notes.stages.len());
        let result = read(self);
        if let Some(notes) = &mut self.notes {
            let mut own = notes.stages.split_off(earlier);
            for stage in &mut own {
                stage.within.get_or_insert_with(|| name.clone());
            }
            let is_same = |(a, b): (&Stage, &Stage)| a.within == b.within && a.title == b.title;
            let is_repeat = |run: &[Stage]| run.iter().zip(&own).all(is_same);
            if !own.is_empty() && !notes.stages.windows(own.len()).any(is_repeat) {
                notes.stages.extend(own);
            }
        }
        result
    }
}
