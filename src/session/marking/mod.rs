//! Marking answers against a model query, for `:mark` and `tertium mark`.
//!
//! A [`Marker`] checks the model once. It then needs no session, so several threads may mark with
//! it, and an answer has nothing to run a command on. `submission` reads an answer's text.

mod submission;
mod swapped;

pub use swapped::right_order;

use super::Session;
use super::comparison::{self, Overlooked, Rules};
use super::lesson::marking::variables;
use super::query::Parsed;
use crate::calculus::Mode;
use crate::calculus::syntax::Input;
use crate::render::equiv::{EquivReport, Outcome};
use crate::semantics::check::Scope;
use crate::sql::read::Select;
use crate::support::error::{Cause, Error, Result};
use crate::support::limits::Watch;
use crate::support::wording::count;

pub struct Marker {
    model: Parsed,
    rules: Rules,
    mode: Mode,
    scope: Scope,
}

impl Marker {
    /// Fails if `model` could not be compared with any answer.
    pub fn new(session: &Session, model: Input, overlooked: Overlooked) -> Result<Marker> {
        let rules = Rules::marking(["expected", "submitted"], session.settings.search);
        let (mode, scope) = (session.mode, session.scope.clone());
        let model = submission::read(model, mode, &scope)?;
        variables(&model.term, model.mode, &scope)?;
        Ok(Marker { model, rules: Rules { overlooked, ..rules }, mode, scope })
    }

    /// A free variable is allowed in a model, but one that is nearly a table's name is a typo.
    pub fn check_spelling(&self) -> Result<()> {
        for (name, ty) in variables(&self.model.term, self.model.mode, &self.scope)? {
            if ty.is_collection()
                && let Err(missing) = self.scope.tables.table(&name)
                && !missing.help.is_empty()
            {
                return Err(missing);
            }
        }
        Ok(())
    }

    /// `script` is the text of a submission, and the place of an error is in it.
    pub fn mark(&self, script: &str, watch: &Watch) -> Result<Marked> {
        let answer = submission::read(Input::new(script), self.mode, &self.scope)?;
        compare([&self.model, &answer], self.rules, &self.scope, watch)
    }
}

/// How an answer compares with the model.
pub struct Marked {
    pub report: EquivReport,
    /// The order that would make its columns right, if theirs is all that is wrong.
    pub column_order: Option<String>,
}

/// Compares an answer with the model.
pub fn compare(
    [model, answer]: [&Parsed; 2],
    rules: Rules,
    scope: &Scope,
    watch: &Watch,
) -> Result<Marked> {
    let column_order = || swapped::right_order([model, answer], scope, watch);
    let columns = match (&model.sql, &answer.sql) {
        (Some(wanted), Some(given)) => check_columns(wanted, given),
        _ => Ok(()),
    };
    let compared = columns
        .map_err(|error| error.at(answer.term.span()))
        .and_then(|()| comparison::compare([model, answer], rules, scope, watch));
    match compared {
        Ok(report) if report.outcome() == Outcome::Differ => {
            Ok(Marked { report, column_order: column_order()? })
        }
        Ok(report) => Ok(Marked { report, column_order: None }),
        Err(error) if error.cause == Cause::Input => {
            Err(error.maybe_help(column_order()?.as_deref().map(swapped_columns)))
        }
        Err(error) => Err(error),
    }
}

pub fn swapped_columns(order: &str) -> String {
    format!("the columns are swapped: they should come in the order {order}")
}

/// The checker would find these faults too, but would word them in the types of the calculus.
fn check_columns(model: &Select, answer: &Select) -> Result<()> {
    let (wanted, given) = (model.to_compare()?.column_types(), answer.to_compare()?.column_types());
    if wanted.len() != given.len() {
        let (wanted, given) = (count(wanted.len(), "column"), given.len());
        return Err(Error::new(format!("the answer should have {wanted}, not {given}")));
    }
    for (position, ((_, wanted), (_, given))) in (1..).zip(wanted.iter().zip(&given)) {
        let are_related = wanted.family().is_some() && wanted.family() == given.family();
        if !are_related && wanted.base().zip(given.base()).is_some_and(|(a, b)| a != b) {
            let (wanted, given) = (wanted.name(), given.name());
            return Err(Error::new(format!("column {position} should be {wanted}, not {given}")));
        }
    }
    Ok(())
}
