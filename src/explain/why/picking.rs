//! The `for P` of `:why`, which picks rows by a condition on them.

use super::naming::Named;
use crate::calculus::subst::Names;
use crate::calculus::{Mode, Name, Term, Type};
use crate::semantics::check::{Scope, check_under};
use crate::support::error::{Cause, Error, Result};
use crate::support::wording::list;

pub struct Picker<'a> {
    condition: Term,
    mode: Mode,
    scope: &'a Scope,
    /// The names that it could have used.
    offered: Names,
    /// Why it fits no site so far; `None` before the first, and once it has fitted one.
    error: Option<Error>,
    has_fitted: bool,
}

impl<'a> Picker<'a> {
    pub fn new(condition: Term, mode: Mode, scope: &'a Scope) -> Picker<'a> {
        Picker { condition, mode, scope, offered: Names::new(), error: None, has_fitted: false }
    }

    /// The condition over these rows. `None` if it names others, which another site may have.
    pub fn guard(&mut self, rows: &[Named]) -> Result<Option<Term>> {
        let mut meanings: Vec<(Name, Term)> = Vec::new();
        for x in self.condition.free_vars() {
            let whole = rows.iter().rfind(|named| named.name == x || named.variable == x);
            // As in SQL, a column's name is enough, in any case of letters.
            let column = |named: &Named| {
                let labels = named.row.ty().fields()?.labels();
                let label = labels.clone().find(|label| **label == x);
                let label = label
                    .or_else(|| labels.clone().find(|label| label.eq_ignore_ascii_case(&x)))?;
                Some(named.row.field(label))
            };
            let meaning =
                whole.map(|named| named.row.clone()).or_else(|| rows.iter().rev().find_map(column));
            meanings.extend(meaning.map(|meaning| (x, meaning)));
        }
        self.offered.extend(rows.iter().map(|named| named.name.clone()));
        let variables: Vec<(Name, Type)> =
            meanings.iter().map(|(x, meaning)| (x.clone(), meaning.ty().clone())).collect();
        let condition = self.condition.annotated(&Type::BOOL).at(self.condition.span());
        match check_under(&variables, &condition, self.mode, self.scope) {
            Ok(checked) => {
                (self.error, self.has_fitted) = (None, true);
                Ok(Some(checked.subst_all(&meanings)))
            }
            Err(error) if error.cause == Cause::Internal => Err(error),
            Err(error) => {
                if !self.has_fitted && (self.error.is_none() || !meanings.is_empty()) {
                    self.error = Some(error);
                }
                Ok(None)
            }
        }
    }

    /// An error, if the condition fitted no site.
    pub fn finish(self) -> Result<()> {
        let noun = if self.offered.len() == 1 { "variable" } else { "variables" };
        let help = format!("it can use the {noun} {}", list(&self.offered, "and"));
        match self.error {
            Some(error) => Err(error.maybe_help((!self.offered.is_empty()).then_some(help))),
            None => Ok(()),
        }
    }
}
