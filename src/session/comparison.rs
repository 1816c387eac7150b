//! Comparing two queries, for `:equiv`, `:mark`, lessons and `tertium mark`. It needs no session,
//! and several threads may do it at once.

use super::lesson::marking;
use super::query::Parsed;
use crate::calculus::Term;
use crate::calculus::{Collection, Mode};
use crate::render::equiv::{EquivReport, Outcome};
use crate::semantics::check::Scope;
use crate::sql::read::Select;
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use crate::verify::align::{Matching, pair};
use crate::verify::equiv::{self, Duplicates, Effort, Question, Selects, Sequence, Ties};
use crate::verify::open::Open;

/// When the order of rows counts. Rows that tie may always come in any order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowOrder {
    Ignored,
    WhereBothSort,
    WhereModelSorts,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The two are on a par, and the rows that the tables hold play no part.
    Exploring,
    /// The first is the model. The second must take its type, its mode and its free variables,
    /// and the tables' own rows are tried too.
    Marking,
}

impl Purpose {
    fn ties(self) -> Ties {
        match self {
            Purpose::Exploring => Ties::AnyWay,
            Purpose::Marking => Ties::AsLeftAllows,
        }
    }
}

/// How to compare two queries.
#[derive(Clone, Copy)]
pub struct Rules {
    pub purpose: Purpose,
    /// What two SQL queries are compared as. Beside a term, the mode decides.
    pub sql_as: Collection,
    pub order: RowOrder,
    /// What the report calls the two.
    pub sides: [&'static str; 2],
}

impl Rules {
    /// As bags, and in order if the model has one.
    pub fn marking(sides: [&'static str; 2]) -> Rules {
        let order = RowOrder::WhereModelSorts;
        Rules { purpose: Purpose::Marking, sql_as: Collection::Bag, order, sides }
    }

    /// As `:equiv` does in `mode`.
    pub fn exploring(mode: Mode) -> Rules {
        let order = if mode == Mode::Sql { RowOrder::WhereBothSort } else { RowOrder::Ignored };
        let sides = ["left", "right"];
        Rules { purpose: Purpose::Exploring, sql_as: mode.tables(), order, sides }
    }
}

/// `search` is a number of rows to cover in full, however long that takes. When marking, the place
/// of an error is in the second query, provided that the model is well typed by itself.
pub fn compare(
    queries: [&Parsed; 2],
    rules: Rules,
    scope: &Scope,
    search: Option<usize>,
    watch: &Watch,
) -> Result<EquivReport> {
    let tries_stored_rows = rules.purpose == Purpose::Marking;
    let mut effort = Effort { rows: search, tries_stored_rows, ..Effort::default() };
    let adds_bags = rules.purpose == Purpose::Exploring
        && rules.sql_as == Collection::Set
        && queries.iter().all(|query| query.sql.is_some());
    if adds_bags {
        effort.work /= 2;
    }
    let report = |rules: Rules| -> Result<EquivReport> {
        let question = question(queries, rules, scope)?;
        let verdict = equiv::compare(&question, effort, scope, watch)?;
        Ok(EquivReport {
            open: question.open,
            verdict,
            sides: rules.sides,
            as_bags: None,
            queries: Vec::new(),
        })
    };
    let mut main = report(rules)?;
    if rules.purpose == Purpose::Marking {
        // A search that was interrupted is no ground for a mark.
        watch.poll()?;
    }
    if adds_bags && main.outcome() != Outcome::Differ && watch.poll().is_ok() {
        let as_bags = report(Rules::exploring(Mode::Sql))?.outcome();
        main.as_bags = (as_bags != main.outcome() && watch.poll().is_ok()).then_some(as_bags);
    }
    Ok(main)
}

/// What `rules` ask of the two.
pub(crate) fn question(
    [model, other]: [&Parsed; 2],
    rules: Rules,
    scope: &Scope,
) -> Result<Question> {
    if let (Some(model), Some(other)) = (&model.sql, &other.sql) {
        return about_sql([model, other], rules, scope);
    }
    let has_sql = model.sql.is_some() || other.sql.is_some();
    let (matching, mode) = match rules.purpose {
        Purpose::Exploring if has_sql => (Matching::Lenient, model.mode.for_sql()),
        Purpose::Exploring => (Matching::Strict, model.mode),
        Purpose::Marking => (Matching::Lenient, model.mode),
    };
    if has_sql && !mode.has_nulls() {
        return Err(Error::new(format!("the answer should be a term of {mode} mode, not SQL")));
    }
    let term = |query: &Parsed| match &query.sql {
        Some(select) => Parsed::sql(select.clone(), mode).unlimited(),
        None => query.unlimited(),
    };
    let terms = [term(model)?, term(other)?];
    let duplicates = Duplicates::of([&terms[0], &terms[1]], mode, scope);
    let open = paired(terms, matching, mode, rules.purpose, scope)?;
    if rules.purpose == Purpose::Exploring
        && has_sql
        && mode != Mode::Sql
        && open.terms[0].ty().is_bag()
    {
        let help = "`:mode sql` compares the two as bags, and `distinct(...)` makes the bag a set";
        return Err(
            Error::new("in this mode SQL gives a set, but the other side is a bag").help(help)
        );
    }
    let ties = if has_sql { rules.purpose.ties() } else { Ties::ByValue };
    Ok(Question { open, duplicates, ties, arranged: None })
}

fn about_sql([model, other]: [&Select; 2], rules: Rules, scope: &Scope) -> Result<Question> {
    let mode = if rules.sql_as == Collection::Bag { Mode::Sql } else { Mode::Null };
    let selects = Selects::new(model, other)?;
    let terms = selects.terms(mode);
    let duplicates = Duplicates::of([&terms[0], &terms[1]], mode, scope);
    let open = paired(terms, Matching::Position, mode, rules.purpose, scope)?;
    let sequence = match rules.order {
        RowOrder::WhereBothSort if model.has_order_by && other.has_order_by => Sequence::Counts,
        RowOrder::WhereModelSorts if model.has_order_by => Sequence::Counts,
        _ => Sequence::Ignored,
    };
    let ties = rules.purpose.ties();
    Ok(Question {
        open,
        duplicates,
        ties,
        arranged: selects.arranged(sequence, ties, mode, scope)?,
    })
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
