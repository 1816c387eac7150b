//! `RETURNING`, as a query of the rows that a statement has changed.

use super::RETURNED;
use crate::calculus::{Collection, Kind, Term};
use crate::sql::read::names::Env;
use crate::sql::read::qualifiers::Qualifiers;
use crate::sql::read::relation::Relation;
use crate::sql::read::typed::each;
use crate::sql::read::{Reader, Select, refuse};
use crate::support::error::Result;
use sqlparser::ast::SelectItem;

impl Reader<'_> {
    /// The first generator of `from` is over the statement's target.
    pub(super) fn returning<'q>(
        &mut self,
        list: &'q [SelectItem],
        from: Qualifiers,
        outer: &Env<'q>,
    ) -> Result<Select> {
        let env = outer.inside(&from.columns);
        let items = self.items(list, &from, &env)?;
        let (columns, fields) = self.result_columns(&items, None, &env)?;
        let (head, variables) = (fields.record(), from.variables());
        let reads_others = variables[1..].iter().any(|row| head.mentions(row));
        refuse(&[(reads_others, "RETURNING a column of a table in FROM or USING")])?;
        let rows = Term::unchecked(Kind::Stored(Collection::Bag, RETURNED.into()));
        Ok(Select::new(Relation::new(each(&head, &variables[0], &rows), columns)))
    }
}
