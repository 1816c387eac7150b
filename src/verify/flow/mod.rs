//! Data-flow analysis: which columns, variables and constants can meet, and what is done to them.
//! A search then gives each column only the values that could matter to it.
//!
//! A term's *leaves* are the base types in its type, each with a number. Leaves that may hold the
//! same value, or are compared, are merged into one equivalence class by union-find. In
//! `{r.a | r <- t where r.b < 10}`, `t.b` is in a class with the constant 10 and the usage
//! `Order`, `t.a` has the usage `InRow`, and the other columns of `t` are `Ignored`.

mod terms;

use super::open::Open;
use crate::calculus::{Base, Name, NullRecords, Side, Term, Type, Value};
use crate::support::error::{Error, Result};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// The most that a query can find out about a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Usage {
    #[default]
    Ignored,
    /// It helps to tell whole rows apart, as in a result or an `except`.
    InRow,
    /// It takes part in `=` on whole rows, where a null matters.
    InRowComparison,
    /// It is looked at by itself, but only for equality and null.
    Equality,
    Order,
    /// A primitive computes with it.
    Computed,
}

#[derive(Clone, Default)]
pub struct EquivalenceClass {
    pub usage: Usage,
    pub constants: BTreeSet<Value>,
    /// The record literals that copy it (by id), each with the row that it is copied from.
    /// Columns with the same copies are always copied together, as under `select *`.
    pub copies: BTreeSet<(usize, Name)>,
    /// Whether a null that the query writes, or that an outer join fills in, may take its place.
    pub meets_null: bool,
    /// The types of its members. Numbers of several types may meet.
    bases: BTreeSet<Base>,
}

pub type Leaves = Vec<usize>;

#[derive(Default)]
pub struct Flow {
    /// The union-find forest. A root is its own parent.
    parents: Vec<usize>,
    /// By leaf; only a root's entry counts.
    classes: Vec<EquivalenceClass>,
    /// By the id of a definition's body.
    definitions: HashMap<usize, Leaves>,
    tables: BTreeMap<Name, Leaves>,
    /// The variables in scope, innermost last.
    env: Vec<(Name, Leaves)>,
    pub variables: Vec<Leaves>,
    /// Every constant in the terms.
    pub constants: BTreeSet<Value>,
    pub null_records: NullRecords,
    /// The leaves of each term's value.
    pub results: Vec<Leaves>,
    /// The leaves of the counts, whose constants say how many rows it takes to matter.
    pub counts: Leaves,
    /// If so, taking a group's rows is not yet a look at their columns.
    is_one_query: bool,
}

fn leaf_count(ty: &Type) -> usize {
    if ty.is_base() { 1 } else { ty.parts().into_iter().map(leaf_count).sum() }
}

/// The leaves of one field, among those of a record.
pub fn field<'a>(leaves: &'a [usize], record: &Type, label: &str) -> Result<&'a [usize]> {
    let mut start = 0;
    for (other, ty) in record.as_record()?.by_slot() {
        let end = start + leaf_count(ty);
        if other == label
            && let Some(own) = leaves.get(start..end)
        {
            return Ok(own);
        }
        start = end;
    }
    Err(Error::internal(format!("no leaves for the field `{label}` of {record}")))
}

/// The leaves of each parameter of a function, and then those of its result.
pub fn parts<'a>(mut leaves: &'a [usize], function: &Type) -> Vec<&'a [usize]> {
    let take = |part: &Type| leaves.split_off(..leaf_count(part)).unwrap_or_default();
    function.parts().into_iter().map(take).collect()
}

/// The leaves of each side, among those of a sum.
pub fn sides<'a>(leaves: &'a [usize], sum: &Type) -> Result<[&'a [usize]; 2]> {
    let both = leaves.split_at_checked(leaf_count(sum.side(Side::Left)));
    both.map(Into::into).ok_or_else(|| Error::internal(format!("too few leaves for {sum}")))
}

/// The one leaf of a base type, or of an option of one.
pub fn only_leaf(leaves: &[usize]) -> Result<usize> {
    match leaves {
        [leaf] => Ok(*leaf),
        _ => Err(Error::internal(format!("a base type has {} leaves", leaves.len()))),
    }
}

impl Flow {
    pub fn of(open: &Open) -> Result<Flow> {
        let null_records = NullRecords::of(&Term::tuple(open.terms.iter().map(|m| Term::clone(m))));
        let mut flow = Flow { null_records, ..Flow::default() };
        flow.variables = open.variables.iter().map(|(_, ty)| flow.fresh(ty)).collect();
        let names = open.variables.iter().map(|(x, _)| x.clone());
        flow.env = names.zip(flow.variables.clone()).collect();
        let results = open.terms.iter().map(|m| flow.leaves(m)).collect::<Result<Vec<_>>>()?;
        // The terms' values are compared with one another.
        let is_number = |m: &Term| m.ty().scalar().is_some_and(Base::is_number);
        for (term, result) in open.terms.iter().zip(&results) {
            flow.mark(result, Usage::InRow);
            if term.ty() == open.terms[0].ty() || is_number(term) && is_number(&open.terms[0]) {
                flow.unify(result, &results[0]);
            }
        }
        flow.results = results;
        Ok(flow)
    }

    /// For a closed term whose value is compared with nothing, so that a column which is only
    /// copied into it stays `Ignored`.
    pub fn of_query(term: &Term) -> Result<Flow> {
        let mut flow = Flow { is_one_query: true, ..Flow::default() };
        flow.results = vec![flow.leaves(term)?];
        Ok(flow)
    }

    /// The leaves of a table whose rows have the type `ty`.
    pub fn table(&mut self, name: &Name, ty: &Type) -> Leaves {
        let fresh = self.fresh(ty);
        self.tables.entry(name.clone()).or_insert(fresh).clone()
    }

    /// The same, column by column in the order of their slots.
    pub fn columns(&mut self, name: &Name, ty: &Type) -> Result<Vec<Leaves>> {
        let row = self.table(name, ty);
        ty.as_record()?.by_slot().map(|(label, _)| Ok(field(&row, ty, label)?.into())).collect()
    }

    /// The leaf that stands for the class of `leaf`.
    pub fn root(&self, mut leaf: usize) -> usize {
        while self.parents[leaf] != leaf {
            leaf = self.parents[leaf];
        }
        leaf
    }

    pub fn class(&self, leaf: usize) -> &EquivalenceClass {
        &self.classes[self.root(leaf)]
    }

    fn class_mut(&mut self, leaf: usize) -> &mut EquivalenceClass {
        let root = self.root(leaf);
        &mut self.classes[root]
    }

    pub fn fresh(&mut self, ty: &Type) -> Leaves {
        if let Type::Base(base) = ty {
            self.classes.push(EquivalenceClass { bases: [*base].into(), ..Default::default() });
            self.parents.push(self.parents.len());
            return vec![self.parents.len() - 1];
        }
        let parts = match ty.fields() {
            Some(fields) => fields.by_slot().map(|(_, ty)| ty).collect(),
            None => ty.parts(),
        };
        parts.into_iter().flat_map(|part| self.fresh(part)).collect()
    }

    /// `ty`, whose leaves these are, with each int as the widest number that it meets.
    pub fn widened(&self, ty: &Type, leaves: &[usize]) -> Result<Type> {
        Ok(match ty {
            Type::Base(Base::Int) => {
                let met = &self.class(only_leaf(leaves)?).bases;
                let wider =
                    [Base::Float, Base::Decimal].into_iter().find(|base| met.contains(base));
                Type::Base(wider.unwrap_or(Base::Int))
            }
            Type::Record(fields) => {
                let widened = |(label, part): &(Name, Type)| {
                    Ok((label.clone(), self.widened(part, field(leaves, ty, label)?)?))
                };
                Type::record(fields.iter().map(widened).collect::<Result<Vec<_>>>()?)
            }
            Type::Collection(_, inner) => ty.with_elements(self.widened(inner, leaves)?),
            Type::Option(inner) => Type::option(self.widened(inner, leaves)?),
            Type::Fun(params, result) => {
                let own = parts(leaves, ty);
                let widened = params.iter().zip(&own).map(|(ty, own)| self.widened(ty, own));
                let result = self.widened(result, own[params.len()])?;
                Type::fun(widened.collect::<Result<Vec<_>>>()?, result)
            }
            Type::Sum(types) => {
                let [left, right] = sides(leaves, ty)?;
                Type::sum([self.widened(&types[0], left)?, self.widened(&types[1], right)?])
            }
            _ => ty.clone(),
        })
    }

    /// Raises the usage of these leaves to at least `usage`.
    pub fn mark(&mut self, leaves: &[usize], usage: Usage) {
        for &leaf in leaves {
            let class = self.class_mut(leaf);
            class.usage = class.usage.max(usage);
        }
    }

    pub fn unify(&mut self, a: &[usize], b: &[usize]) {
        for (&a, &b) in a.iter().zip(b) {
            let (a, b) = (self.root(a), self.root(b));
            let (root, other) = (a.min(b), a.max(b));
            let merged = std::mem::take(&mut self.classes[other]);
            self.parents[other] = root;
            let class = &mut self.classes[root];
            class.usage = class.usage.max(merged.usage);
            class.constants.extend(merged.constants);
            class.copies.extend(merged.copies);
            class.meets_null |= merged.meets_null;
            class.bases.extend(merged.bases);
        }
    }

    /// The same leaves, noted as ones that may be missing whatever the tables hold.
    fn or_missing(&mut self, leaves: Leaves) -> Leaves {
        for &leaf in &leaves {
            self.class_mut(leaf).meets_null = true;
        }
        leaves
    }

    /// The leaves of null or `none`.
    fn missing(&mut self, ty: &Type) -> Leaves {
        let leaves = self.fresh(ty);
        self.or_missing(leaves)
    }

    pub fn add_constant(&mut self, leaves: &[usize], value: &Value) -> Result<()> {
        if value.base().is_some() {
            self.mark(leaves, Usage::Equality);
            self.class_mut(only_leaf(leaves)?).constants.insert(value.clone());
            self.constants.insert(value.clone());
        }
        Ok(())
    }
}
