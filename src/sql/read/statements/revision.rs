//! The tables and the catalogue as a statement wants to leave them.

use super::cells::column_type;
use super::{Cell, Change};
use crate::calculus::tables::{
    Catalogue, ColumnType, Constraints, Database, ForeignKey, Key, Table,
};
use crate::calculus::{Fields, Name, Type};
use crate::semantics::check::Scope;
use crate::sql::read::Select;
use crate::support::error::{Error, Result};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Revision {
    /// The tables as they were.
    pub before: Database,
    /// The tables that are new or changed.
    pub drafts: Vec<Draft>,
    /// Tables and views.
    pub dropped: Vec<Name>,
    /// Whether a table, a column or a constraint gets another name.
    pub renames: bool,
    /// The old and the new name of a table or a view, which the views must follow.
    pub renamed: Option<(Name, Name)>,
    pub catalogue: Catalogue,
    pub types: BTreeMap<Name, ColumnType>,
    pub skipped: Vec<Skipped>,
    /// What it answers, if it was written as a query.
    pub answer: Option<Select>,
    /// The missing tables that it refers to, each with the error unless the script makes it later.
    pub awaited: Vec<(Name, Error)>,
}

/// Something that we do not keep or do. A script ends with one note on all of them.
pub enum Skipped {
    /// A statement, with what the note calls its kind.
    Housekeeping(&'static str),
    /// A function, a trigger or the like, by its kind and its name.
    Routine(&'static str, Name),
    View(Name, Error),
    Constraint(Name, Error),
    /// A column that is kept as text, and the type that it was given.
    Type {
        table: Name,
        column: Name,
        ty: String,
    },
    Other(String),
}

impl Skipped {
    /// Whether it is the whole of its statement.
    pub fn is_statement(&self) -> bool {
        matches!(self, Skipped::Housekeeping(_) | Skipped::Routine(..) | Skipped::View(..))
    }
}

/// A table's columns and constraints, while a statement works on them.
#[derive(Clone)]
pub struct Draft {
    pub name: Name,
    /// The table whose rows it takes over.
    pub former: Option<Name>,
    pub columns: Vec<DraftColumn>,
    pub constraints: Constraints,
    /// The constraints that those rows have yet to be held to.
    pub unverified: Vec<Name>,
}

#[derive(Clone)]
pub struct DraftColumn {
    pub label: Name,
    /// An option, unless the column is `NOT NULL`.
    pub ty: Type,
    pub origin: Origin,
}

/// Where a column's cells come from, in a row of the former table.
#[derive(Clone)]
pub enum Origin {
    Column(Name),
    Cell(Cell),
}

impl DraftColumn {
    pub fn is_as_it_was(&self) -> bool {
        matches!(&self.origin, Origin::Column(label) if *label == self.label)
    }
}

/// `name`, or it with the first number that makes it free, as PostgreSQL names things.
pub fn unused(name: &str, is_taken: impl Fn(&Name) -> bool) -> Name {
    let (mut candidate, mut number) = (Name::from(name), 0);
    while is_taken(&candidate) {
        number += 1;
        candidate = format!("{name}{number}").into();
    }
    candidate
}

impl Draft {
    pub fn new(name: Name) -> Draft {
        let (columns, constraints, unverified) = Default::default();
        Draft { name, former: None, columns, constraints, unverified }
    }

    pub fn of(name: &Name, table: &Table) -> Draft {
        let column = |(label, ty): &(Name, Type)| DraftColumn {
            label: label.clone(),
            ty: ty.clone(),
            origin: Origin::Column(label.clone()),
        };
        Draft {
            name: name.clone(),
            former: Some(name.clone()),
            columns: table.schema().iter().map(column).collect(),
            constraints: table.constraints().clone(),
            unverified: Vec::new(),
        }
    }

    pub fn schema(&self) -> Fields {
        Fields::new(
            self.columns.iter().map(|column| (column.label.clone(), column.ty.clone())).collect(),
        )
    }

    pub fn labels(&self) -> Vec<Name> {
        self.columns.iter().map(|column| column.label.clone()).collect()
    }

    pub fn find(&self, label: &Name) -> Option<&DraftColumn> {
        self.columns.iter().find(|column| column.label == *label)
    }

    pub fn column(&mut self, label: &Name) -> Result<&mut DraftColumn> {
        let found = self.columns.iter_mut().find(|column| column.label == *label);
        found.ok_or_else(|| Error::new(format!("`{}` has no column `{label}`", self.name)))
    }

    pub fn column_type(&self, label: &Name) -> Result<ColumnType> {
        column_type(&self.schema(), &self.constraints, label)
    }

    pub fn add_key(&mut self, key: Key) {
        self.unverified.push(key.name.clone());
        self.constraints.keys.push(key);
    }

    /// `NOT NULL`
    pub fn require(&mut self, label: &Name) -> Result<()> {
        let column = self.column(label)?;
        if column.ty.is_option() {
            column.ty = column.ty.inner().clone();
        }
        Ok(())
    }
}

impl Revision {
    pub fn new(scope: &Scope) -> Revision {
        let (catalogue, types) = (scope.tables.catalogue().clone(), scope.types.clone());
        Revision { before: scope.tables.clone(), catalogue, types, ..Revision::default() }
    }

    pub fn skip(&mut self, skipped: Skipped) {
        self.skipped.push(skipped);
    }

    /// The table `name` as the revision has it so far.
    pub fn look(&self, name: &Name) -> Result<Draft> {
        match (self.drafts.iter().find(|draft| draft.name == *name), self.before.get(name)) {
            (Some(draft), _) => Ok(draft.clone()),
            (None, Some(table)) => Ok(Draft::of(name, table)),
            (None, None) => Err(Error::new(format!("`{name}` is not a table"))),
        }
    }

    /// The table `name`, to be changed and then [`put`](Revision::put) back.
    pub fn take(&mut self, name: &Name) -> Result<Draft> {
        let draft = self.look(name)?;
        self.drafts.retain(|other| other.name != *name);
        Ok(draft)
    }

    pub fn put(&mut self, draft: Draft) {
        self.drafts.push(draft);
    }

    /// The table `name`, to be changed where it is.
    pub fn draft(&mut self, name: &Name) -> Result<&mut Draft> {
        let (draft, position) = (self.take(name)?, self.drafts.len());
        self.put(draft);
        Ok(&mut self.drafts[position])
    }

    /// The constraints of each table that the revision leaves, but for a connected database's.
    pub fn constraints(&self) -> Vec<(&Name, &Constraints)> {
        let is_drafted =
            |name: &Name| self.drafts.iter().any(|draft| draft.former.as_ref() == Some(name));
        let mut all: Vec<_> =
            self.drafts.iter().map(|draft| (&draft.name, &draft.constraints)).collect();
        for (name, table) in self.before.iter() {
            if !table.is_remote() && !is_drafted(name) && !self.dropped.contains(name) {
                all.push((name, table.constraints()));
            }
        }
        all
    }

    pub fn tables_with(&self, is_meant: impl Fn(&Constraints) -> bool) -> Vec<Name> {
        let found = self.constraints().into_iter().filter(|(_, own)| is_meant(own));
        found.map(|(name, _)| name.clone()).collect()
    }

    /// The foreign keys that `is_meant` accepts, each with its table.
    pub fn references(&self, is_meant: impl Fn(&ForeignKey) -> bool) -> Vec<(Name, ForeignKey)> {
        let mut found = Vec::new();
        for (name, constraints) in self.constraints() {
            let keys = constraints.foreign_keys.iter().filter(|key| is_meant(key));
            found.extend(keys.map(|key| (name.clone(), key.clone())));
        }
        found
    }

    /// Replaces the foreign key of `table` that has the name of `key`.
    pub fn replace_reference(&mut self, table: &Name, key: ForeignKey) -> Result<()> {
        let keys = &mut self.draft(table)?.constraints.foreign_keys;
        keys.iter_mut().filter(|own| own.name == key.name).for_each(|own| *own = key.clone());
        Ok(())
    }
}

impl From<Revision> for Change {
    fn from(revision: Revision) -> Change {
        Change::Revise(Box::new(revision))
    }
}
