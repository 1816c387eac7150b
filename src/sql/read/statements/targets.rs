//! The tables and columns that a statement names.

use crate::calculus::Name;
use crate::calculus::tables::{PUBLIC, Table};
use crate::sql::read::names::among;
use crate::sql::read::schemas::own_part;
use crate::sql::read::{Reader, unsupported};
use crate::support::error::{Error, Result, attempt};
use sqlparser::ast::{Ident, ObjectName, ObjectNamePart};

/// What was `found`, under an `IF EXISTS` that may or may not be there.
pub fn if_exists(found: Result<Name>, may_be_missing: bool) -> Result<Option<Name>> {
    if may_be_missing { attempt(found) } else { found.map(Some) }
}

impl<'a> Reader<'a> {
    /// The table that the statement `verb` changes.
    pub(super) fn target(&self, name: &ObjectName, verb: &str) -> Result<(Name, &'a Table)> {
        let found = self.existing(name)?;
        match self.scope.tables.get(&found) {
            Some(table) if self.kind_of(&found) == "table" => Ok((found, table)),
            _ => Err(self.locate(unsupported(format!("{verb} a {}", self.kind_of(&found))), name)),
        }
    }

    /// What SQL calls the relation `name`.
    pub(super) fn kind_of(&self, name: &Name) -> &'static str {
        match self.scope.tables.get(name) {
            Some(_) if self.catalogue().materialized.contains_key(name) => "materialized view",
            Some(_) => "table",
            None => "view",
        }
    }

    /// The name for a new table or view; `None` if it exists and the statement allows for that.
    pub(super) fn new_name(
        &self,
        name: &ObjectName,
        is_temporary: bool,
        may_exist: bool,
        replaces: bool,
    ) -> Result<Option<Name>> {
        let own = own_part(name)?;
        if is_temporary && name.0.len() > 1 {
            return Err(Error::new("what is temporary takes no schema").at(self.span(name)));
        }
        let new = if is_temporary { self.placed_in(PUBLIC, own) } else { self.placed(name) }?;
        match self.find_in(&[self.catalogue().split(&new).0], own, &self.relations())? {
            None => Ok(Some(new)),
            Some(old) if is_temporary != self.catalogue().temporary.contains(&old) => {
                Err(unsupported(format!(
                    "a temporary and a lasting table that are both called `{old}`"
                )))
            }
            Some(old) if replaces => Ok(Some(old)),
            Some(_) if may_exist => Ok(None),
            Some(old) => {
                let kind = self.kind_of(&old).to_uppercase();
                Err(Error::new(format!("`{old}` exists already"))
                    .at(self.span(name))
                    .help(format!("remove it first with DROP {kind}")))
            }
        }
    }

    /// The one of a table's `labels` that `name` refers to.
    pub(super) fn label(&self, name: &Ident, labels: &[Name]) -> Result<Name> {
        among(name, labels).ok_or_else(|| {
            Error::new(format!("the table has no column `{}`", name.value))
                .at(self.span_of_name(name))
                .suggest(&name.value, labels)
        })
    }

    /// [`Reader::label`] for each of `names`, of which no two may be the same.
    pub(super) fn labels<'n>(
        &self,
        names: impl IntoIterator<Item = &'n Ident>,
        labels: &[Name],
    ) -> Result<Vec<Name>> {
        let mut found = Vec::new();
        for name in names {
            let label = self.label(name, labels)?;
            if found.contains(&label) {
                return Err(Error::new(format!("the column `{label}` is listed twice"))
                    .at(self.span_of_name(name)));
            }
            found.push(label);
        }
        Ok(found)
    }
}

/// The name of a column in a list of targets.
pub fn column_name(name: &ObjectName) -> Result<&Ident> {
    match &name.0[..] {
        [ObjectNamePart::Identifier(column)] => Ok(column),
        _ => Err(Error::new(format!("`{name}` is not a column's name"))
            .help("a column to be set is written without its table")),
    }
}
