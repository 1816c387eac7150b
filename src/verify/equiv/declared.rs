//! The tables that a search must fill, with the constraints that hold for them: those that the
//! queries read, and all that these refer to.

use crate::calculus::tables::{Bound, Check, Constraints, ForeignKey, Formula, SqlType, Table};
use crate::calculus::{Fields, Name, Term, Type};
use crate::semantics::check::Scope;
use crate::support::error::{Error, Result};
use crate::support::wording::join;
use crate::verify::open::Open;
use std::collections::BTreeSet;
use std::sync::Arc;

pub struct Declared {
    pub name: Name,
    /// Its columns, with `b?` for one that may be null.
    pub fields: Arc<Fields>,
    /// Each foreign key here has a parent with that key, and a partition's bound is a check.
    pub constraints: Constraints,
    /// The name and the labels of each enum that a column has.
    pub enums: Vec<(Name, Arc<[Name]>)>,
    /// False if it is there only because rows refer to it.
    pub is_read: bool,
}

impl Declared {
    pub fn row_type(&self) -> Type {
        Type::Record(self.fields.clone())
    }

    pub fn slot(&self, label: &Name) -> Result<usize> {
        self.fields.slot(label).ok_or_else(|| Error::internal("a constraint has lost its column"))
    }

    pub fn slots(&self, labels: &[Name]) -> Result<Vec<usize>> {
        labels.iter().map(|label| self.slot(label)).collect()
    }
}

/// The tables that `open` reads, by name, and then their ancestors.
pub fn declared(open: &Open, scope: &Scope) -> Result<Vec<Arc<Declared>>> {
    let read = open.terms.iter().flat_map(|m| m.tables()).map(|table| table.name.clone());
    let read: BTreeSet<Name> = read.collect();
    let mut names: Vec<Name> = read.iter().cloned().collect();
    let mut all = Vec::new();
    while let Some(name) = names.get(all.len()).cloned() {
        let table = scope.tables.table(&name)?;
        let mut constraints = table.constraints().clone();
        constraints.foreign_keys =
            constraints.foreign_keys.iter().filter_map(|key| resolved(key, scope)).collect();
        constraints.checks.extend(partition_checks(&name, table, scope));
        for key in &constraints.foreign_keys {
            if !names.contains(&key.parent) {
                names.push(key.parent.clone());
            }
        }
        all.push(Arc::new(Declared {
            is_read: read.contains(&name),
            enums: enums(&name, table, scope),
            name,
            fields: table.schema().clone(),
            constraints,
        }));
    }
    Ok(all)
}

/// A table and one of its children, if both are there. They share rows, so they cannot be filled
/// one by one.
pub fn relatives(tables: &[Arc<Declared>], scope: &Scope) -> Option<[Name; 2]> {
    tables.iter().find_map(|table| {
        let mut children = scope.tables.family(&table.name).into_iter().skip(1);
        let child = children.find(|child| tables.iter().any(|other| other.name == *child))?;
        Some([table.name.clone(), child])
    })
}

/// `None` if the parent is missing, or has been replaced by a table without that key.
fn resolved(key: &ForeignKey, scope: &Scope) -> Option<ForeignKey> {
    let parent = scope.tables.get(&key.parent)?.constraints();
    let parent_columns = match key.parent_columns[..] {
        [] => parent.primary_key()?,
        _ => key.parent_columns.clone(),
    };
    parent.key_on(&parent_columns)?;
    (parent_columns.len() == key.columns.len())
        .then(|| ForeignKey { parent_columns, ..key.clone() })
}

fn enums(name: &Name, table: &Table, scope: &Scope) -> Vec<(Name, Arc<[Name]>)> {
    let mut found = Vec::new();
    for (label, column) in &table.constraints().types {
        let SqlType::Enum(labels) = &column.ty else { continue };
        let known = scope.types.iter().find(|(_, ty)| ty.ty == column.ty);
        let name = known.map_or_else(|| format!("{name}_{label}").into(), |(name, _)| name.clone());
        found.push((name, labels.clone()));
    }
    found
}

/// That a row belongs in this table if it is a partition, and in one of its partitions if it has
/// any.
fn partition_checks(name: &Name, table: &Table, scope: &Scope) -> Vec<Check> {
    let bounds = |whole: &Name| -> Vec<Bound> {
        let parts = scope.tables.children(whole);
        let bound = |part: &Name| scope.tables.get(part)?.constraints().lineage.bound.clone();
        parts.iter().filter_map(bound).collect()
    };
    let mut conditions = Vec::new();
    let lineage = &table.constraints().lineage;
    match (&lineage.bound, scope.tables.whole_of(name)) {
        (Some(own @ Bound::When(_)), _) => conditions.push(in_any(std::slice::from_ref(own), true)),
        (Some(Bound::Otherwise), Some(whole)) => conditions.push(in_any(&bounds(whole), false)),
        _ => {}
    }
    let parts = bounds(name);
    if !parts.is_empty() && parts.iter().all(|bound| matches!(bound, Bound::When(_))) {
        conditions.push(in_any(&parts, true));
    }
    let check = |condition| Check { name: Name::default(), condition, is_inherited: false };
    conditions.into_iter().map(check).collect()
}

/// The condition that it is as `wanted` whether a row lies within one of `bounds`.
fn in_any(bounds: &[Bound], wanted: bool) -> Formula {
    let mut term = Term::bool(!wanted);
    let mut sources = vec!["false".to_string()];
    for bound in bounds {
        if let Bound::When(condition) = bound {
            term = Term::if_else(&condition.term, &Term::bool(wanted), &term);
            sources.push(format!("({})", condition.source));
        }
    }
    let sources = &sources[usize::from(sources.len() > 1)..];
    let test = if wanted { "is true" } else { "is not true" };
    Formula { term, source: format!("({}) {test}", join(sources, " or ")) }
}
