//! Whether a search tries tables that have duplicate rows.

use crate::calculus::kind::call::STORED;
use crate::calculus::{Collection, Mode, Term};
use crate::semantics::check::Scope;
use std::collections::HashSet;
use std::sync::Arc;

/// It makes a difference only to a term that reads a table as a bag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duplicates {
    Allowed,
    Forbidden,
}

impl Duplicates {
    /// For two unchecked terms. SQL and its views read bags in every mode, but outside mode sql a
    /// table is taken for a set unless the user has asked for its copies: with `stored`, or with a
    /// definition made in mode sql.
    pub fn of(terms: [&Term; 2], mode: Mode, scope: &Scope) -> Duplicates {
        if mode.tables() == Collection::Bag {
            return Duplicates::Allowed;
        }
        let mut rest = terms.map(|term| (term, &scope.definitions)).to_vec();
        let mut seen = HashSet::new();
        while let Some((term, visible)) = rest.pop() {
            for name in term.free_vars() {
                // The query of a `handle` sees null mode's definitions.
                let found =
                    [mode, Mode::Null].iter().find_map(|m| visible.get(&(*m, name.clone())));
                match found {
                    None if name == STORED => return Duplicates::Allowed,
                    None => {}
                    Some(view) if view.is_view() => {}
                    Some(own) if own.tables == Collection::Bag => return Duplicates::Allowed,
                    Some(own) if seen.contains(&Arc::as_ptr(own)) => {}
                    Some(own) => {
                        seen.insert(Arc::as_ptr(own));
                        rest.push((&own.body, &own.uses));
                    }
                }
            }
        }
        Duplicates::Forbidden
    }
}
