//! Keys and `CHECK`s, whether they stand in a column's definition or by themselves.

use super::formula::Purpose;
use super::revision::unused;
use super::sequences::number_column;
use super::words::Words;
use super::{Draft, Revision, Skipped};
use crate::calculus::Name;
use crate::calculus::tables::{
    Check, Formula, Key, KeyKind, Nulls, Numbering, SkippedConstraint, Timing,
};
use crate::sql::read::names::{among, folded};
use crate::sql::read::{Reader, refuse, unsupported};
use crate::support::error::{Cause, Error, Result};
use crate::support::wording::join;
use sqlparser::ast::{
    self, ColumnOption, ColumnOptionDef, ConstraintCharacteristics, DeferrableInitial, Expr, Ident,
    IndexColumn, NullsDistinctOption, OrderByExpr, TableConstraint,
};
use std::fmt::Display;

/// The constraint in the definition of a `column`, as it would be written by itself.
pub fn by_itself(
    column: &Ident,
    ColumnOptionDef { name, option }: &ColumnOptionDef,
) -> Option<TableConstraint> {
    let (name, columns) = (name.clone(), vec![IndexColumn::from(column.clone())]);
    Some(match option.clone() {
        ColumnOption::PrimaryKey(key) => ast::PrimaryKeyConstraint { name, columns, ..key }.into(),
        ColumnOption::Unique(key) => ast::UniqueConstraint { name, columns, ..key }.into(),
        ColumnOption::Check(check) => ast::CheckConstraint { name, ..check }.into(),
        ColumnOption::ForeignKey(key) => {
            ast::ForeignKeyConstraint { name, columns: vec![column.clone()], ..key }.into()
        }
        _ => return None,
    })
}

pub fn timing(characteristics: &Option<ConstraintCharacteristics>) -> Result<Timing> {
    let Some(ConstraintCharacteristics { deferrable, initially, enforced }) = characteristics
    else {
        return Ok(Timing::Immediate);
    };
    refuse(&[(*enforced == Some(false), "NOT ENFORCED")])?;
    match (deferrable, initially) {
        (Some(false), Some(DeferrableInitial::Deferred)) => {
            Err(Error::new("a constraint that is INITIALLY DEFERRED must be DEFERRABLE"))
        }
        (_, Some(DeferrableInitial::Deferred)) => Ok(Timing::Deferred),
        (Some(true), _) => Ok(Timing::Deferrable),
        (Some(false) | None, _) => Ok(Timing::Immediate),
    }
}

/// The columns of `draft` that SQL which we cannot read may use: those that it names, or else all.
pub fn columns_in(written: &dyn Display, draft: &Draft) -> Vec<Name> {
    let (text, labels) = (written.to_string(), draft.labels());
    let (mut words, mut named) = (Words::of(&text), Vec::new());
    while words.peek().is_some() {
        match words.identifier() {
            Ok(word) => named.extend(among(&word, &labels)),
            Err(_) => drop(words.next()),
        }
    }
    if named.is_empty() { labels } else { named }
}

/// The expression of one part of an index. Its direction and operator class only order the index.
pub fn indexed(IndexColumn { column, operator_class: _ }: &IndexColumn) -> Result<&Expr> {
    let OrderByExpr { expr, options: _, with_fill } = column;
    refuse(&[(with_fill.is_some(), "WITH FILL")])?;
    Ok(expr)
}

impl Reader<'_> {
    /// The name that PostgreSQL gives a constraint of `draft`, such as `t_a_b_key`.
    pub(super) fn usual_name(&self, draft: &Draft, labels: &[Name], suffix: &str) -> Name {
        let table = self.catalogue().split(&draft.name).1;
        let parts = [table].into_iter().chain(labels.iter().map(Name::as_str)).chain([suffix]);
        unused(&join(parts, "_"), |name| draft.constraints.names().any(|own| own == name))
    }

    /// The name that a constraint was given, or else the usual one for these `labels` and `suffix`.
    pub(super) fn constraint_name(
        &self,
        given: &Option<Ident>,
        labels: &[Name],
        suffix: &str,
        draft: &Draft,
    ) -> Result<Name> {
        match given.as_ref().map(folded) {
            Some(name) if !draft.constraints.names().any(|own| *own == name) => Ok(name),
            // SQLite lets constraints share a name.
            Some(name) if self.scope.dump.is_none() => {
                Err(Error::new(format!("`{}` has a constraint `{name}` already", draft.name)))
            }
            _ => Ok(self.usual_name(draft, labels, suffix)),
        }
    }

    /// Whether the statement can do without the part that has this `error`. A dump has no mistakes
    /// of its own: its engine accepted it.
    pub(super) fn may_skip(&self, error: &Error) -> bool {
        match error.cause {
            Cause::Unsupported => true,
            Cause::Input | Cause::Undefined => self.scope.dump.is_some(),
            Cause::ResultSize | Cause::Stopped | Cause::Internal => false,
        }
    }

    /// Records the constraint `name`, which is `written` in a way that gave this `error`.
    pub(super) fn skip_constraint<'d>(
        &mut self,
        name: Name,
        written: &dyn Display,
        error: Error,
        draft: &'d mut Draft,
    ) -> Result<&'d mut SkippedConstraint> {
        if !self.may_skip(&error) {
            return Err(error);
        }
        let columns = columns_in(written, draft);
        let skipped = SkippedConstraint::unread(name.clone(), error.clone(), columns);
        draft.unverified.push(name.clone());
        self.revision.skip(Skipped::Constraint(name, error));
        Ok(draft.constraints.skipped.push_mut(skipped))
    }

    pub(super) fn constrain(
        &mut self,
        constraint: &TableConstraint,
        draft: &mut Draft,
    ) -> Result<()> {
        // The fields that are passed over only shape a key's index.
        let (kind, name, columns, characteristics, nulls) = match constraint {
            TableConstraint::PrimaryKey(ast::PrimaryKeyConstraint {
                name,
                columns,
                characteristics,
                index_name: _,
                index_type: _,
                include: _,
                index_options: _,
            }) => (KeyKind::Primary, name, columns, characteristics, NullsDistinctOption::None),
            TableConstraint::Unique(ast::UniqueConstraint {
                name,
                columns,
                characteristics,
                nulls_distinct,
                index_name: _,
                index_type_display: _,
                index_type: _,
                include: _,
                index_options: _,
            }) => (KeyKind::Unique, name, columns, characteristics, *nulls_distinct),
            TableConstraint::ForeignKey(key) => return self.foreign_key(key, draft),
            TableConstraint::Check(check) if check.enforced == Some(false) => return Ok(()),
            TableConstraint::Check(ast::CheckConstraint {
                name,
                expr,
                no_inherit,
                enforced: _,
            }) => {
                let condition = self.formula(expr, Purpose::Condition, draft);
                return self.add_check(name, expr, condition, !no_inherit, draft);
            }
            TableConstraint::Exclude(written) => {
                let name = self.constraint_name(&written.name, &[], "excl", draft)?;
                let error = unsupported("EXCLUDE");
                return self.skip_constraint(name, written, error, draft).map(drop);
            }
            // MySQL's plain indexes, which change no answer.
            TableConstraint::Index(_) | TableConstraint::FulltextOrSpatial(_) => return Ok(()),
            TableConstraint::PrimaryKeyUsingIndex(_) | TableConstraint::UniqueUsingIndex(_) => {
                return Err(unsupported("making a constraint of an index"));
            }
        };
        let labels = self.key_columns(columns, draft)?;
        let name = if kind == KeyKind::Primary {
            make_primary(&labels, columns, draft, &mut self.revision)?;
            self.constraint_name(name, &[], "pkey", draft)?
        } else {
            self.constraint_name(name, &labels, "key", draft)?
        };
        let mut key = Key::new(name, kind, labels);
        key.is_deferrable = timing(characteristics)? != Timing::Immediate;
        if nulls == NullsDistinctOption::NotDistinct {
            key.nulls = Nulls::NotDistinct;
        }
        draft.add_key(key);
        Ok(())
    }

    fn key_columns(&self, columns: &[IndexColumn], draft: &Draft) -> Result<Vec<Name>> {
        let name = |column| match indexed(column)? {
            Expr::Identifier(name) => Ok(name),
            other => Err(unsupported("a key on an expression")
                .at(self.span(other))
                .help("CREATE UNIQUE INDEX takes one")),
        };
        self.labels(columns.iter().map(name).collect::<Result<Vec<_>>>()?, &draft.labels())
    }

    /// `condition` is what came of reading the text that is `written`.
    pub(super) fn add_check(
        &mut self,
        name: &Option<Ident>,
        written: &dyn Display,
        condition: Result<Formula>,
        is_inherited: bool,
        draft: &mut Draft,
    ) -> Result<()> {
        let (own, given) = (&draft.constraints, name.as_ref().map(folded));
        // A dump repeats in a child the constraints that it has inherited.
        let is_repeat = match &condition {
            Ok(new) => own
                .checks
                .iter()
                .any(|old| given.as_ref() == Some(&old.name) && old.condition.source == new.source),
            Err(_) => own.skipped.iter().any(|old| given.as_ref() == Some(&old.name)),
        };
        if is_repeat && !own.lineage.parents.is_empty() {
            return Ok(());
        }
        let mut used = draft.labels();
        match &condition {
            Ok(condition) => used.retain(|label| condition.mentions(label)),
            Err(_) => used.retain(|label| columns_in(written, draft).contains(label)),
        }
        let name =
            self.constraint_name(name, if used.len() == 1 { &used } else { &[] }, "check", draft)?;
        match condition {
            Ok(condition) => {
                draft.unverified.push(name.clone());
                let check = Check { is_inherited, ..Check::new(name, condition) };
                draft.constraints.checks.push(check);
                Ok(())
            }
            Err(error) => self.skip_constraint(name, written, error, draft).map(drop),
        }
    }
}

/// Makes the columns `labels` fit to be the primary key, which is `written` so.
fn make_primary(
    labels: &[Name],
    written: &[IndexColumn],
    draft: &mut Draft,
    revision: &mut Revision,
) -> Result<()> {
    if draft.constraints.primary_key().is_some() {
        return Err(Error::new(format!("`{}` has a primary key already", draft.name))
            .help("a key of several columns is written PRIMARY KEY (a, b)"));
    }
    // The parser takes the last word of SQLite's `PRIMARY KEY (id AUTOINCREMENT)` for an operator class.
    if let ([label], [IndexColumn { column: _, operator_class: Some(word) }]) = (labels, written)
        && word.to_string().eq_ignore_ascii_case("autoincrement")
    {
        number_column(label, Numbering::Automatic, Words::of(""), draft, revision)?;
    }
    labels.iter().try_for_each(|label| draft.require(label))
}
