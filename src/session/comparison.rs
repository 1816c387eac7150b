//! Comparing two queries, for `:equiv`, `:mark`, lessons and `tertium mark`. It needs no session,
//! and several threads may do it at once.

use super::lesson::marking;
use super::query::Parsed;
use crate::calculus::operation::Ties;
use crate::calculus::{Collection, Mode, Term};
use crate::render::equiv::EquivReport;
use crate::semantics::check::{CLOCK, Scope};
use crate::sql::read::Select;
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use crate::verify::align::{Matching, pair};
use crate::verify::equiv::{self, Effort, Purpose, Question, Selects, Sequence};
use crate::verify::open::Open;

/// Differences between two answers that are not to count.
#[derive(Clone, Copy, Default)]
pub struct Overlooked {
    /// `--sets`
    pub duplicates: bool,
    /// `--unordered`
    pub order: bool,
}

/// How to compare two queries.
#[derive(Clone, Copy)]
pub struct Rules {
    pub purpose: Purpose,
    pub overlooked: Overlooked,
    /// What the report calls the two.
    pub sides: [&'static str; 2],
    /// A number of rows to cover in full, however long that takes.
    pub search: Option<usize>,
}

impl Rules {
    /// As bags, and in order if the model has one. The answer must take the model's type, mode and
    /// free variables, and the tables' own rows are tried too.
    pub fn marking(sides: [&'static str; 2], search: Option<usize>) -> Rules {
        Rules { purpose: Purpose::Marking, overlooked: Overlooked::default(), sides, search }
    }

    /// As bags, and in order if both have one.
    pub fn exploring(overlooked: Overlooked) -> Rules {
        Rules { purpose: Purpose::Exploring, overlooked, sides: ["left", "right"], search: None }
    }
}

/// When marking, the place of an error is in the second query, if the model is well typed by itself.
pub fn compare(
    queries: [&Parsed; 2],
    rules: Rules,
    scope: &Scope,
    watch: &Watch,
) -> Result<EquivReport> {
    let is_marking = rules.purpose == Purpose::Marking;
    let effort = Effort { rows: rules.search, tries_stored_rows: is_marking, ..Effort::default() };
    let question = question(queries, rules, scope)?;
    let verdict = equiv::compare(&question, effort, scope, watch)?;
    if is_marking {
        // A search that was interrupted is no ground for a mark.
        watch.poll()?;
    }
    Ok(EquivReport { open: question.open, verdict, sides: rules.sides, queries: Vec::new() })
}

/// What `rules` ask of the two, at any time of any day.
pub(crate) fn question(queries: [&Parsed; 2], rules: Rules, scope: &Scope) -> Result<Question> {
    let scope = &scope.with_free_clock();
    let mut question = match (&queries[0].sql, &queries[1].sql) {
        (Some(model), Some(other)) => about_sql([model, other], rules, scope)?,
        _ => about_terms(queries, rules, scope)?,
    };
    // It may be only a key of `ORDER BY` that reads it.
    if [0, 1].iter().any(|side| question.term(*side).mentions(&CLOCK)) {
        question.open.add_clock();
    }
    Ok(question)
}

fn about_terms([model, other]: [&Parsed; 2], rules: Rules, scope: &Scope) -> Result<Question> {
    let has_sql = model.sql.is_some() || other.sql.is_some();
    let (matching, mode) = match rules.purpose {
        Purpose::Exploring if has_sql => (Matching::Lenient, model.mode.for_sql()),
        Purpose::Exploring => (Matching::Strict, model.mode),
        Purpose::Marking => (Matching::Lenient, model.mode),
    };
    if has_sql && !mode.has_nulls() {
        return Err(Error::new(format!("the answer should be a term of {mode} mode, not SQL")));
    }
    let pair_of = |term: &dyn Fn(&Parsed) -> Term| {
        paired([term(model), term(other)], matching, mode, rules.purpose, scope)
    };
    let as_set = |query: &Parsed| query.term.converted(Collection::Set).at(query.term.span());
    let mut open = pair_of(&|query| match &query.sql {
        Some(select) => select.rows_as(mode.tables()),
        None => query.term.clone(),
    })?;
    // Where tables are sets, SQL stands for the set of its rows, unless the term beside it is a bag.
    if open.terms[0].ty().is_bag() && rules.overlooked.duplicates {
        open = pair_of(&as_set)?;
    } else if open.terms[0].ty().is_bag() && has_sql && mode.tables() == Collection::Set {
        open = pair_of(&|query| query.term.clone())?;
    }
    let ties = if has_sql { Ties::ScanOrder } else { Ties::ByValue };
    Ok(Question { open, purpose: rules.purpose, ties, arranged: None })
}

fn about_sql([model, other]: [&Select; 2], rules: Rules, scope: &Scope) -> Result<Question> {
    let Rules { purpose, overlooked, .. } = rules;
    let selects = Selects::new(model, other)?;
    let terms =
        selects.terms(if overlooked.duplicates { Collection::Set } else { Collection::Bag });
    let open = paired(terms, Matching::Position, Mode::Sql, purpose, scope)?;
    let is_sorted = model.has_order_by && (other.has_order_by || purpose == Purpose::Marking);
    let sequence =
        if is_sorted && !overlooked.order { Sequence::Counts } else { Sequence::Ignored };
    let arranged = selects.arranged(sequence, purpose, &open.variables, scope)?;
    Ok(Question { open, purpose, ties: Ties::ScanOrder, arranged })
}

fn paired(
    terms: [Term; 2],
    matching: Matching,
    mode: Mode,
    purpose: Purpose,
    scope: &Scope,
) -> Result<Open> {
    match purpose {
        Purpose::Exploring => Ok(pair(terms, matching, mode, scope)?),
        Purpose::Marking => marking::paired(&terms[0], &terms[1], matching, mode, scope),
    }
}
