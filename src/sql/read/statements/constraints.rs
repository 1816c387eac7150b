//! Keys and `CHECK`s, whether they stand in a column's definition or by themselves.

use super::formula::{Purpose, mentions};
use super::revision::unused;
use super::sequences::number_column;
use super::words::Words;
use super::{Draft, Revision, Skipped};
use crate::calculus::Name;
use crate::calculus::tables::{Check, Key, KeyKind, Nulls, Numbering, SkippedConstraint, Timing};
use crate::sql::read::names::{folded, matching};
use crate::sql::read::{Reader, refuse, unsupported};
use crate::support::error::{Cause, Error, Result};
use crate::support::wording::join;
use sqlparser::ast::{
    self, ConstraintCharacteristics, DeferrableInitial, Expr, Ident, IndexColumn,
    NullsDistinctOption, OrderByExpr, TableConstraint,
};
use std::fmt::Display;

/// Foreign keys are read last, since one may refer to a key of its own table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Own,
    References,
}

/// The column in whose definition a constraint stands, and the name that it was given there.
#[derive(Clone, Copy)]
pub struct Column<'c> {
    pub label: &'c Name,
    pub constraint: Option<&'c Ident>,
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
            Ok(word) => named.extend(matching(&word, &labels, Name::as_str).into_iter().cloned()),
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

    /// The name that a constraint was given, or else the `usual` one.
    pub(super) fn constraint_name(
        &self,
        given: Option<&Ident>,
        usual: Name,
        draft: &Draft,
    ) -> Result<Name> {
        let Some(given) = given else { return Ok(usual) };
        match folded(given) {
            name if !draft.constraints.names().any(|own| *own == name) => Ok(name),
            // SQLite lets constraints share a name.
            _ if self.scope.dump.is_some() => Ok(usual),
            name => Err(Error::new(format!("`{}` has a constraint `{name}` already", draft.name))
                .at(self.span_of_name(given))),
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
        &self,
        name: Name,
        written: &dyn Display,
        error: Error,
        draft: &'d mut Draft,
        revision: &mut Revision,
    ) -> Result<&'d mut SkippedConstraint> {
        if !self.may_skip(&error) {
            return Err(error);
        }
        let columns = columns_in(written, draft);
        let skipped = SkippedConstraint::unread(name.clone(), error.clone(), columns);
        draft.unverified.push(name.clone());
        revision.skip(Skipped::Constraint(name, error));
        let all = &mut draft.constraints.skipped;
        all.push(skipped);
        all.last_mut().ok_or_else(|| Error::internal("a skipped constraint was not recorded"))
    }

    pub(super) fn table_constraint(
        &mut self,
        constraint: &TableConstraint,
        stage: Stage,
        draft: &mut Draft,
        revision: &mut Revision,
    ) -> Result<()> {
        let read = match (constraint, stage) {
            (TableConstraint::ForeignKey(key), Stage::References) => {
                self.foreign_key(key, None, draft, revision)
            }
            (TableConstraint::ForeignKey(_), Stage::Own) | (_, Stage::References) => Ok(()),
            (TableConstraint::PrimaryKey(key), _) => self.primary_key(key, None, draft, revision),
            (TableConstraint::Unique(key), _) => self.unique_key(key, None, draft, revision),
            (TableConstraint::Check(check), _) => self.check(check, None, draft, revision),
            (TableConstraint::Exclude(exclusion), _) => {
                let name = self.constraint_name(
                    exclusion.name.as_ref(),
                    self.usual_name(draft, &[], "excl"),
                    draft,
                )?;
                self.skip_constraint(name, exclusion, unsupported("EXCLUDE"), draft, revision)
                    .map(drop)
            }
            (TableConstraint::Index(_) | TableConstraint::FulltextOrSpatial(_), _) => {
                revision.skip(Skipped::Housekeeping("indexes"));
                Ok(())
            }
            (
                TableConstraint::PrimaryKeyUsingIndex(_) | TableConstraint::UniqueUsingIndex(_),
                _,
            ) => Err(unsupported("making a constraint of an index")),
        };
        read.map_err(|error| self.locate(error, constraint))
    }

    fn key_columns(
        &self,
        columns: &[IndexColumn],
        column: Option<Column>,
        draft: &Draft,
    ) -> Result<Vec<Name>> {
        if let Some(column) = column {
            return Ok(vec![column.label.clone()]);
        }
        let mut names = Vec::new();
        for column in columns {
            match indexed(column)? {
                Expr::Identifier(name) => names.push(name),
                other => {
                    return Err(unsupported("a key on an expression")
                        .at(self.span(other))
                        .help("CREATE UNIQUE INDEX takes one"));
                }
            }
        }
        self.labels(names, &draft.labels())
    }

    pub(super) fn primary_key(
        &self,
        key: &ast::PrimaryKeyConstraint,
        column: Option<Column>,
        draft: &mut Draft,
        revision: &mut Revision,
    ) -> Result<()> {
        // The others only shape the key's index.
        let ast::PrimaryKeyConstraint {
            name,
            columns,
            characteristics,
            index_name: _,
            index_type: _,
            include: _,
            index_options: _,
        } = key;
        if draft.constraints.primary_key().is_some() {
            return Err(Error::new(format!("`{}` has a primary key already", draft.name))
                .help("a key of several columns is written PRIMARY KEY (a, b)"));
        }
        let labels = self.key_columns(columns, column, draft)?;
        labels.iter().try_for_each(|label| draft.require(label))?;
        // The parser takes the last word of SQLite's `PRIMARY KEY (id AUTOINCREMENT)` for an operator class.
        if let ([label], [IndexColumn { column: _, operator_class: Some(word) }]) =
            (labels.as_slice(), columns.as_slice())
            && word.to_string().eq_ignore_ascii_case("autoincrement")
        {
            number_column(label, Numbering::Automatic, Words::of(""), draft, revision)?;
        }
        let given = column.and_then(|column| column.constraint).or(name.as_ref());
        let name = self.constraint_name(given, self.usual_name(draft, &[], "pkey"), draft)?;
        add_key(
            Key::new(name, KeyKind::Primary, labels),
            timing(characteristics)?,
            draft,
            revision,
        );
        Ok(())
    }

    pub(super) fn unique_key(
        &self,
        key: &ast::UniqueConstraint,
        column: Option<Column>,
        draft: &mut Draft,
        revision: &mut Revision,
    ) -> Result<()> {
        // The others only shape the key's index.
        let ast::UniqueConstraint {
            name,
            columns,
            characteristics,
            nulls_distinct,
            index_name: _,
            index_type_display: _,
            index_type: _,
            include: _,
            index_options: _,
        } = key;
        let labels = self.key_columns(columns, column, draft)?;
        let given = column.and_then(|column| column.constraint).or(name.as_ref());
        let name = self.constraint_name(given, self.usual_name(draft, &labels, "key"), draft)?;
        let mut key = Key::new(name, KeyKind::Unique, labels);
        key.nulls = match nulls_distinct {
            NullsDistinctOption::None | NullsDistinctOption::Distinct => Nulls::Distinct,
            NullsDistinctOption::NotDistinct => Nulls::NotDistinct,
        };
        add_key(key, timing(characteristics)?, draft, revision);
        Ok(())
    }

    pub(super) fn check(
        &mut self,
        check: &ast::CheckConstraint,
        column: Option<Column>,
        draft: &mut Draft,
        revision: &mut Revision,
    ) -> Result<()> {
        let ast::CheckConstraint { name, expr, no_inherit, enforced } = check;
        let given = column.and_then(|column| column.constraint).or(name.as_ref());
        if *enforced == Some(false) {
            return Ok(());
        }
        match self.formula(expr, Purpose::Condition, draft) {
            Ok(condition) => {
                // A dump repeats in a child the constraints that it has inherited.
                let is_repeat = |own: &Check| {
                    Some(&own.name) == given.map(folded).as_ref()
                        && own.condition.source == condition.source
                };
                if draft.constraints.checks.iter().any(is_repeat)
                    && !draft.constraints.lineage.parents.is_empty()
                {
                    return Ok(());
                }
                let mut used = draft.labels();
                used.retain(|label| mentions(&condition, label));
                let usual =
                    self.usual_name(draft, if used.len() == 1 { &used } else { &[] }, "check");
                let name = self.constraint_name(given, usual, draft)?;
                draft.unverified.push(name.clone());
                let check = Check { is_inherited: !no_inherit, ..Check::new(name, condition) };
                draft.constraints.checks.push(check);
            }
            Err(error) => {
                let mut used = columns_in(expr, draft);
                used.dedup();
                let usual =
                    self.usual_name(draft, if used.len() == 1 { &used } else { &[] }, "check");
                let is_inherited = |own: &SkippedConstraint| {
                    Some(&own.name) == given.map(folded).as_ref()
                        && !draft.constraints.lineage.parents.is_empty()
                };
                if !draft.constraints.skipped.iter().any(is_inherited) {
                    let name = self.constraint_name(given, usual, draft)?;
                    self.skip_constraint(name, expr, error, draft, revision)?;
                }
            }
        }
        Ok(())
    }
}

fn add_key(mut key: Key, timing: Timing, draft: &mut Draft, revision: &mut Revision) {
    if timing == Timing::Deferred {
        let line = format!("the key `{}` is checked after each statement, not at COMMIT", key.name);
        revision.skip(Skipped::Other(line));
    }
    key.is_deferrable = timing != Timing::Immediate;
    draft.constraints.keys.push(key);
}
