//! Certain answers. Each stored null stands for some unknown value, and a *completion* puts a value
//! in the place of each. A row is *certain* if the query gives it in every legal completion, and
//! *possible* if it does in some.
//!
//! | Step | Module |
//! |---|---|
//! | whether the query asks about the nulls themselves | `null_tests` |
//! | which nulls it reads, and which values they can meet | `unknowns`, `terms` |
//! | one completion of each kind that it can tell apart | `choices` |
//! | the tables under one completion, if they are legal | `complete` |
//! | what all the answers have, and what some have | `rows`, `tally` |
//!
//! With `r = {1}` and `s = {null}`, the null of `r except s` meets only 1, so it is enough to try 1
//! and one other value. The first gives `{}`, which shows that SQL's row 1 is not certain.

mod choices;
mod complete;
mod null_tests;
mod rows;
mod tally;
mod terms;
mod unknowns;

use crate::calculus::env::Env;
use crate::calculus::operation::Ties;
use crate::calculus::tables::Database;
use crate::calculus::{Name, Value};
use crate::plan::Planner;
use crate::semantics::check::{Checked, Scope};
use crate::support::error::{Error, Result, outcome};
use crate::support::limits::{COMPLETION_WORK, Watch};
use crate::support::wording::{count, list, number};
use choices::Choices;
use rows::Layout;
use std::collections::BTreeSet;
use std::sync::Arc;
use tally::Tally;
use unknowns::Unknowns;

/// A value for each of [`Certainty::nulls`].
pub type Completion = Arc<[Value]>;

/// A stored null that the query reads.
pub struct MarkedNull {
    pub table: Name,
    pub column: Name,
    pub row: Value,
    /// Whether the query does no more than copy it into the answer.
    pub is_only_copied: bool,
}

/// What is known of one row. A null in it is an unknown value, or a null of the query's own.
pub struct Finding {
    pub row: Value,
    /// Its copies in the ordinary answer.
    pub returned: usize,
    /// The copies that every completion has.
    pub certain: usize,
    pub is_possible: bool,
    /// Whether no completion that was tried has it, not even through a row with a null.
    pub is_never_seen: bool,
    /// A completion with fewer copies than were returned, or else with more, if there is one.
    pub witness: Option<Completion>,
}

/// Why the completions that were tried may not stand for all. Each names a column or a table.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Inexactness {
    Computed(String),
    /// The column's type, or a gap between constants, has too little room for our fresh values.
    Cramped(String),
    MixedNumbers(String),
    /// The key that the column refers to holds a null itself.
    UnknownParent(String),
    /// The table has children or a skipped constraint, or is attached, so it may refuse a completion.
    HiddenRules(Name),
    Ties,
    Failure(String),
}

pub struct Certainty {
    pub nulls: Vec<MarkedNull>,
    /// In the order of output.
    pub findings: Vec<Finding>,
    /// How many legal completions gave an answer.
    pub tried: usize,
    pub doubts: BTreeSet<Inexactness>,
}

impl Certainty {
    pub fn is_exact(&self) -> bool {
        self.doubts.is_empty()
    }
}

pub fn certainty(term: &Checked, ties: Ties, scope: &Scope, watch: &Watch) -> Result<Certainty> {
    if term.has_sums() {
        return Err(Error::unsupported("`:certain` of a query with sums"));
    }
    let evaluate = |tables: &Database| {
        Planner::new(tables, watch).with_ties(ties).evaluate(term, &Env::default())
    };
    let mut unknowns = Unknowns::new(term, scope, watch)?;
    null_tests::refuse(term, &unknowns, watch)?;
    let layout = Layout::new(term, &unknowns)?;
    let mut work = 4 * term.size() + unknowns.cells();
    let choices = Choices::new(&mut unknowns, work, watch)?;
    let returned = evaluate(&scope.tables)?;
    work += returned.size();
    admit(choices.count, work, &unknowns)?;

    let mut doubts = &unknowns.doubts | &choices.doubts;
    if term.breaks_ties() && !unknowns.marks.is_empty() {
        doubts.insert(Inexactness::Ties);
    }
    let mut tally = Tally::new(&layout, &unknowns, &choices);
    let mut failure = None;
    for (i, completion) in choices.completions().enumerate() {
        watch.poll()?;
        if i % 1024 == 1023 {
            watch.report(|| format!("completion {} of {}", number(i), number(choices.count)));
        }
        let Some(tables) = complete::tables(&unknowns, &completion, &scope.tables)? else {
            continue;
        };
        match outcome(evaluate(&tables))? {
            Ok(answer) => tally.add(&answer, &completion)?,
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    if tally.tried == 0 {
        return Err(match failure {
            Some(error) => error.help("the query fails on every completion that was tried"),
            None => Error::new(format!(
                "no values were found for the nulls in {} that keep to the constraints",
                columns(&unknowns)
            ))
            .help("a null that cannot be filled in does not stand for an unknown value"),
        });
    }
    doubts.extend(failure.map(|error| Inexactness::Failure(error.message)));
    Ok(Certainty {
        nulls: unknowns.marks.iter().map(|mark| unknowns.describe(mark)).collect(),
        findings: tally.findings(&returned)?,
        tried: tally.tried,
        doubts,
    })
}

fn columns(unknowns: &Unknowns) -> String {
    let names: BTreeSet<String> = unknowns.marks.iter().map(|mark| unknowns.name(mark)).collect();
    list(names.iter().map(|name| format!("`{name}`")), "and")
}

/// An error, if so many completions at `work` steps each are past the limit. One is never too many.
fn admit(completions: usize, work: usize, unknowns: &Unknowns) -> Result<()> {
    let most = (COMPLETION_WORK / work).max(1);
    if completions <= most {
        return Ok(());
    }
    Err(Error::stopped(format!(
        "there are too many completions: the limit of {} steps allows {} here",
        number(COMPLETION_WORK),
        number(most)
    ))
    .help(format!(
        "the query reads {}, in {}; try it on fewer rows",
        count(unknowns.marks.len(), "null"),
        columns(unknowns)
    )))
}
