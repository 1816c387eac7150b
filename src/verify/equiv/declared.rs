//! The tables that a search must fill, each with the constraints on its own rows: those that the
//! queries read, the children whose rows they read with them, and all that these refer to.

use crate::calculus::tables::{
    Bound, Catalogue, Check, ColumnDefault, Constraints, SkippedConstraint, SqlType, Table,
};
use crate::calculus::{Collection, Fields, Name, Type, Value};
use crate::semantics::check::Scope;
use crate::sql::Dialect::Postgres;
use crate::sql::read;
use crate::sql::write::quote;
use crate::store::{self, Kept, Waiver};
use crate::support::error::{Cause, Error, Result};
use crate::support::limits::Watch;
use crate::support::wording::join;
use crate::verify::open::Open;
use std::collections::BTreeSet;
use std::sync::Arc;

pub struct Declared {
    pub name: Name,
    /// Its columns, with `b?` for one that may be null.
    pub fields: Arc<Fields>,
    /// The same as a query sees them, with the rows of its `descendants`.
    pub visible: Arc<Fields>,
    /// A partitioned table stands for all its partitions here, and a bound is a check.
    pub constraints: Constraints,
    pub waived: Vec<(Name, Waiver)>,
    /// The name and the labels of each enum that a column has.
    pub enums: Vec<(Name, Arc<[Name]>)>,
    /// False if it is there only because rows refer to it.
    pub is_read: bool,
    /// The tables that inherit from it, directly or not.
    pub descendants: Vec<Name>,
    /// Says which names have a schema.
    pub catalogue: Catalogue,
}

impl Declared {
    pub fn new(name: &Name, is_read: bool, scope: &Scope, watch: &Watch) -> Result<Declared> {
        let table = scope.tables.table(name)?;
        let Kept { mut constraints, waived } = store::kept(name, scope, watch)?;
        let mut descendants = scope.tables.family(name).split_off(1);
        let mut conditions = bounds_of(name, scope);
        if constraints.lineage.is_partitioned() && !descendants.is_empty() {
            conditions.push(in_a_partition(name, scope, watch)?);
            // To ask these of all its rows leaves out some legal databases, but lets in no other.
            for part in descendants.drain(..) {
                let own = store::kept(&part, scope, watch)?.constraints;
                add_missing(&mut constraints.keys, own.keys, read::is_same_key);
                add_missing(&mut constraints.foreign_keys, own.foreign_keys, |a, b| {
                    a.columns == b.columns && a.parent == b.parent
                });
                constraints.skipped.extend(own.skipped);
            }
        }
        conditions.retain(|condition| condition != "true");
        let unnamed = conditions.into_iter().map(|condition| (Name::default(), condition));
        let checks = unnamed.chain(constraints.remote_checks.clone()).map(|own| (own, None));
        let generated = constraints.remote_generated.clone().into_iter().filter_map(|own| {
            let ty = table.constraints().types.get(&own.0)?;
            Some((own, Some(ty)))
        });
        for ((own, source), cell) in checks.chain(generated) {
            match read::row_formula(&source, cell, name, table, scope) {
                Ok(formula) if cell.is_none() => constraints.checks.push(Check::new(own, formula)),
                Ok(formula) => {
                    drop(constraints.defaults.insert(own, ColumnDefault::Generated(formula)))
                }
                Err(error) if error.cause == Cause::Internal => return Err(error),
                Err(error) => {
                    let columns = table.schema().labels().cloned().collect();
                    constraints.skipped.push(SkippedConstraint::unread(own, error, columns))
                }
            }
        }
        Ok(Declared {
            name: name.clone(),
            fields: table.schema().clone(),
            visible: table.visible_schema(),
            constraints,
            waived,
            enums: enums(name, table, scope),
            is_read,
            descendants,
            catalogue: scope.tables.catalogue().clone(),
        })
    }

    /// The rows that it has now, without those of its `descendants`.
    pub fn stored_rows(&self, scope: &Scope, watch: &Watch) -> Result<Vec<Value>> {
        let table = scope.tables.table(&self.name)?;
        if self.descendants.is_empty() {
            return Ok(table.rows(watch)?.records(Collection::Bag).collect());
        }
        table.own_records(watch)
    }

    pub fn row_type(&self) -> Type {
        Type::Record(self.fields.clone())
    }

    pub fn slots<'l>(&self, labels: impl IntoIterator<Item = &'l Name>) -> Result<Vec<usize>> {
        labels.into_iter().map(|label| store::slot(&self.fields, label)).collect()
    }
}

fn add_missing<T>(all: &mut Vec<T>, more: Vec<T>, is_same: impl Fn(&T, &T) -> bool) {
    for item in more {
        if !all.iter().any(|other| is_same(other, &item)) {
            all.push(item);
        }
    }
}

/// The tables that are read, by name, and then those that they refer to.
pub fn declared(open: &Open, scope: &Scope, watch: &Watch) -> Result<Vec<Arc<Declared>>> {
    let mut read = open.tables();
    for name in read.clone() {
        read.extend(telling_children(&name, scope, watch)?);
    }
    let mut names: Vec<Name> = read.iter().cloned().collect();
    let mut all = Vec::new();
    while let Some(name) = names.get(all.len()) {
        let table = Declared::new(name, read.contains(name), scope, watch)?;
        let parents = table.constraints.foreign_keys.iter().map(|key| key.parent.clone());
        add_missing(&mut names, parents.collect(), Name::eq);
        all.push(Arc::new(table));
    }
    Ok(all)
}

/// The tables that inherit from `name`. Of those that keep the same of its constraints, and have no
/// children, one stands for all.
fn telling_children(name: &Name, scope: &Scope, watch: &Watch) -> Result<Vec<Name>> {
    let parent = Declared::new(name, true, scope, watch)?;
    let (mut children, mut seen) = (Vec::new(), BTreeSet::new());
    for child in &parent.descendants {
        let own = Declared::new(child, true, scope, watch)?;
        let nullable = parent.fields.labels().map(|l| own.fields.get(l).is_some_and(Type::is_base));
        let checks = parent.constraints.checks.iter().map(|check| own.constraints.has_check(check));
        if seen.insert(Vec::from_iter(nullable.chain(checks))) || !own.descendants.is_empty() {
            children.push(child.clone());
        }
    }
    Ok(children)
}

/// An error if a table is there with one of its partitions, which cannot be filled one by one.
pub fn refuse_partitions(tables: &[Arc<Declared>], scope: &Scope) -> Result<()> {
    for part in tables {
        let mut wholes = std::iter::successors(Some(&part.name), |own| scope.tables.whole_of(own));
        let is_there =
            |whole: &&Name| **whole != part.name && tables.iter().any(|t| t.name == **whole);
        if let Some(whole) = wholes.find(is_there) {
            let feature = format!("a search over both `{whole}` and its partition `{}`", part.name);
            return Err(Error::unsupported(feature));
        }
    }
    Ok(())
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

/// As SQL: that a row is within the bound of the partition `name`, and of each that it is part of.
fn bounds_of(name: &Name, scope: &Scope) -> Vec<String> {
    let parts = std::iter::successors(Some(name), |part| scope.tables.whole_of(part));
    parts.map(|part| bound_of(part, scope)).collect()
}

fn bound_of(part: &Name, scope: &Scope) -> String {
    let bound = |name: &Name| scope.tables.get(name)?.constraints().lineage.bound.clone();
    let outside = |sibling: &Name| match bound(sibling)? {
        Bound::When(condition) => Some(format!("({}) is not true", condition.source)),
        Bound::Otherwise | Bound::Hashed => None,
    };
    match (bound(part), scope.tables.whole_of(part)) {
        (Some(Bound::When(condition)), Some(_)) => format!("({}) is true", condition.source),
        (Some(Bound::Otherwise), Some(whole)) => {
            all_of(scope.tables.children(whole).iter().filter_map(outside).collect())
        }
        _ => "true".into(),
    }
}

fn all_of(mut conditions: Vec<String>) -> String {
    conditions.retain(|condition| condition != "true");
    if conditions.is_empty() { "true".into() } else { conditions.join(" and ") }
}

/// As SQL: that some partition of `whole` takes a row, with what it asks beyond `whole`.
fn in_a_partition(whole: &Name, scope: &Scope, watch: &Watch) -> Result<String> {
    let (shared, mut choices) = (scope.tables.table(whole)?, Vec::new());
    for name in scope.tables.children(whole) {
        let mut conditions = vec![bound_of(&name, scope)];
        for (label, ty) in scope.tables.table(&name)?.schema().iter() {
            if shared.schema().get(label) != Some(ty) {
                conditions.push(format!("{} is not null", quote::name(label, Postgres)));
            }
        }
        for check in store::kept(&name, scope, watch)?.constraints.checks {
            if !shared.constraints().has_check(&check) {
                conditions.push(format!("({}) is not false", check.condition.source));
            }
        }
        if !scope.tables.children(&name).is_empty() {
            conditions.push(format!("({})", in_a_partition(&name, scope, watch)?));
        }
        choices.push(all_of(conditions));
    }
    Ok(join(choices, " or "))
}
