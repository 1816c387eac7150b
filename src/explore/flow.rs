//! Which columns, variables and constants can meet, and what is done to them. A search then gives
//! each column only the values that could matter to it.
//!
//! A term's *leaves* are the base types in its type. Leaves that may hold the same value, or are
//! compared, fall into one class.

use super::open::Open;
use crate::calculus::aggregate::Fold;
use crate::calculus::prim::Signature;
use crate::calculus::{Base, Handler, Kind, Name, Prim, Term, Type, Value};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// The most that a query can find out about a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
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
pub struct Class {
    pub usage: Use,
    pub constants: BTreeSet<Value>,
    /// The record literals that copy it, each with the row that it is copied from. Columns with
    /// the same copies travel together, as under `select *`.
    pub copies: BTreeSet<(usize, Name)>,
}

pub type Leaves = Vec<usize>;

#[derive(Default)]
pub struct Flow {
    parents: Vec<usize>,
    classes: Vec<Class>,
    definitions: HashMap<usize, Leaves>,
    pub tables: BTreeMap<Name, Leaves>,
    pub variables: Vec<Leaves>,
    /// Every constant in the terms.
    pub constants: BTreeSet<Value>,
}

pub fn width(ty: &Type) -> usize {
    if ty.is_base() { 1 } else { ty.parts().into_iter().map(width).sum() }
}

/// The leaves of one field, among those of a record.
pub fn field<'a>(leaves: &'a [usize], record: &Type, label: &str) -> &'a [usize] {
    let fields = || record.fields().into_iter().flat_map(|fields| fields.by_slot());
    let start: usize = fields().take_while(|(l, _)| l != label).map(|(_, ty)| width(ty)).sum();
    let length = fields().find(|(l, _)| l == label).map_or(0, |(_, ty)| width(ty));
    leaves.get(start..start + length).unwrap_or(&[])
}

impl Flow {
    pub fn of(open: &Open) -> Flow {
        let mut flow = Flow::default();
        flow.variables = open.variables.iter().map(|(_, ty)| flow.fresh(ty)).collect();
        let names = open.variables.iter().map(|(x, _)| x.clone());
        let mut env: Vec<(Name, Leaves)> = names.zip(flow.variables.clone()).collect();
        let results: Vec<Leaves> = open.terms.iter().map(|m| flow.leaves(m, &mut env)).collect();
        for (term, result) in open.terms.iter().zip(&results) {
            flow.mark(result, Use::InRow);
            let is_number = |m: &Term| m.ty().scalar().is_some_and(Base::is_number);
            if term.ty() == open.terms[0].ty() || is_number(term) && is_number(&open.terms[0]) {
                flow.unify(result, &results[0]);
            }
        }
        flow
    }

    pub fn root(&self, leaf: usize) -> usize {
        let above = |&leaf: &usize| Some(self.parents[leaf]).filter(|parent| *parent != leaf);
        std::iter::successors(Some(leaf), above).last().unwrap_or(leaf)
    }

    pub fn class(&self, leaf: usize) -> &Class {
        &self.classes[self.root(leaf)]
    }

    fn class_mut(&mut self, leaf: usize) -> &mut Class {
        let root = self.root(leaf);
        &mut self.classes[root]
    }

    fn fresh(&mut self, ty: &Type) -> Leaves {
        let leaves = self.parents.len()..self.parents.len() + width(ty);
        self.parents.extend(leaves.clone());
        self.classes.resize_with(self.parents.len(), Class::default);
        leaves.collect()
    }

    pub fn mark(&mut self, leaves: &[usize], usage: Use) {
        for &leaf in leaves {
            let class = self.class_mut(leaf);
            class.usage = class.usage.max(usage);
        }
    }

    fn unify(&mut self, a: &[usize], b: &[usize]) {
        for (&a, &b) in a.iter().zip(b) {
            let (root, other) = (self.root(a).min(self.root(b)), self.root(a).max(self.root(b)));
            let merged = std::mem::take(&mut self.classes[other]);
            self.parents[other] = root;
            let class = &mut self.classes[root];
            class.usage = class.usage.max(merged.usage);
            class.constants.extend(merged.constants);
            class.copies.extend(merged.copies);
        }
    }

    fn constant(&mut self, leaves: &[usize], value: &Value) {
        if let (Some(&leaf), Some(_)) = (leaves.first(), value.base()) {
            self.mark(leaves, Use::Equality);
            self.class_mut(leaf).constants.insert(value.clone());
            self.constants.insert(value.clone());
        }
    }

    /// One set of leaves for terms whose values may stand in one place.
    fn merged<'t>(
        &mut self,
        ty: &Type,
        ms: impl IntoIterator<Item = &'t Term>,
        env: &mut Vec<(Name, Leaves)>,
    ) -> Leaves {
        let all = self.fresh(ty);
        for m in ms {
            let leaves = self.leaves(m, env);
            self.unify(&all, &leaves);
        }
        all
    }

    fn under(
        &mut self,
        x: &Name,
        bound: Leaves,
        body: &Term,
        env: &mut Vec<(Name, Leaves)>,
    ) -> Leaves {
        env.push((x.clone(), bound));
        let leaves = self.leaves(body, env);
        env.pop();
        leaves
    }

    fn looked_at(&mut self, m: &Term, env: &mut Vec<(Name, Leaves)>) {
        let leaves = self.leaves(m, env);
        self.mark(&leaves, Use::Equality);
    }

    /// The result of a test, which no column flows into.
    fn truth(&mut self) -> Leaves {
        let leaves = self.fresh(&Type::BOOL);
        self.mark(&leaves, Use::Equality);
        leaves
    }

    fn compared(&mut self, sides: &[&Term], usage: Use, env: &mut Vec<(Name, Leaves)>) -> Leaves {
        let leaves = self.merged(sides[0].ty(), sides.iter().copied(), env);
        let is_row = sides[0].ty().fields().is_some();
        self.mark(&leaves, if is_row { Use::InRowComparison } else { usage });
        self.truth()
    }

    fn leaves(&mut self, term: &Term, env: &mut Vec<(Name, Leaves)>) -> Leaves {
        let ty = term.ty();
        match term.kind() {
            Kind::Var(x) => env
                .iter()
                .rfind(|(y, _)| y == x)
                .map(|(_, leaves)| leaves.clone())
                .unwrap_or_else(|| self.fresh(ty)),
            Kind::Const(value) => {
                let leaves = self.fresh(ty);
                self.constant(&leaves, value);
                leaves
            }
            Kind::Prim(prim, args) => self.primitive(*prim, args, ty, env),
            Kind::Record(fields) => {
                let mut by_slot: Vec<_> = fields.iter().collect();
                by_slot.sort_by_key(|(label, _)| label);
                by_slot.into_iter().flat_map(|(_, m)| self.copied(m, term, env)).collect()
            }
            Kind::Field(m, label) => {
                let leaves = field(&self.leaves(m, env), m.ty(), label).to_vec();
                self.mark(
                    &leaves,
                    if ty.fields().is_some() { Use::Ignored } else { Use::Equality },
                );
                leaves
            }
            Kind::Set(ms) | Kind::Union(ms) => self.merged(ty, ms, env),
            Kind::For(x, m, n) | Kind::Let(x, m, n) => {
                let bound = self.leaves(m, env);
                self.under(x, bound, n, env)
            }
            Kind::Empty(m) => {
                self.leaves(m, env);
                self.truth()
            }
            Kind::If(l, m, n) => {
                self.looked_at(l, env);
                self.merged(ty, [m, n], env)
            }
            Kind::Where(l, m) => {
                self.looked_at(l, env);
                self.leaves(m, env)
            }
            Kind::IsNull(m) => {
                self.looked_at(m, env);
                self.truth()
            }
            Kind::Some(m) | Kind::Annot(m, _) => self.leaves(m, env),
            Kind::Case(m, if_none, x, if_some) => {
                let payload = self.leaves(m, env);
                self.mark(&payload, Use::Equality);
                let (a, b) = (self.leaves(if_none, env), self.under(x, payload, if_some, env));
                self.unify(&a, &b);
                a
            }
            Kind::Handle(query, handlers) => {
                let leaves = self.leaves(query, env);
                for (label, handler, _) in &handlers.fields {
                    let cell = field(&leaves, query.ty().inner(), label);
                    self.mark(cell, Use::Equality);
                    if let Handler::Default(value) = handler {
                        self.constant(cell, value);
                    }
                }
                leaves
            }
            Kind::In(m, n) => self.compared(&[m, n], Use::Equality, env),
            Kind::Except(m, n) | Kind::Intersect(m, n) => {
                let leaves = self.merged(ty, [m, n], env);
                self.mark(&leaves, Use::InRow);
                leaves
            }
            Kind::Aggregate(op, set, x, body) => {
                let element = self.leaves(set, env);
                self.mark(
                    &element,
                    if matches!(op.fold, Fold::Min | Fold::Max) {
                        Use::Ignored
                    } else {
                        Use::InRow
                    },
                );
                let input = self.under(x, element, body, env);
                self.mark(
                    &input,
                    match op.fold {
                        Fold::Count | Fold::Only => Use::Equality,
                        Fold::Min | Fold::Max => Use::Order,
                        Fold::Sum | Fold::Avg => Use::Computed,
                    },
                );
                if op.fold != Fold::Count {
                    return input;
                }
                let count = self.fresh(ty);
                self.mark(&count, Use::Computed);
                count
            }
            Kind::Table(table) => {
                let fresh = self.fresh(ty);
                self.tables.entry(table.name.clone()).or_insert(fresh).clone()
            }
            Kind::Def(_, body) => self.definitions.get(&body.id()).cloned().unwrap_or_else(|| {
                let leaves = self.leaves(body, &mut Vec::new());
                self.definitions.insert(body.id(), leaves.clone());
                leaves
            }),
            Kind::Fun(xs, body) => {
                let params: Vec<Leaves> =
                    ty.parts().into_iter().take(xs.len()).map(|ty| self.fresh(ty)).collect();
                env.extend(xs.iter().cloned().zip(params.clone()));
                let result = self.leaves(body, env);
                env.truncate(env.len() - params.len());
                [params.concat(), result].concat()
            }
            Kind::Apply(function, args) => {
                let given: Leaves = args.iter().flat_map(|m| self.leaves(m, env)).collect();
                let function = self.leaves(function, env);
                self.unify(&function, &given);
                function.get(given.len()..).unwrap_or(&[]).to_vec()
            }
            Kind::None | Kind::Prelude(_) => self.fresh(ty),
        }
    }

    /// A field of the literal `record`. Copying a column into a row is not looking at it.
    fn copied(&mut self, m: &Term, record: &Term, env: &mut Vec<(Name, Leaves)>) -> Leaves {
        match m.kind() {
            Kind::Field(row, label) if m.is_path() => {
                let leaves = field(&self.leaves(row, env), row.ty(), label).to_vec();
                for &leaf in &leaves {
                    self.class_mut(leaf).copies.insert((record.id(), row.to_string().into()));
                }
                leaves
            }
            _ => self.leaves(m, env),
        }
    }

    fn primitive(
        &mut self,
        prim: Prim,
        args: &[Term],
        ty: &Type,
        env: &mut Vec<(Name, Leaves)>,
    ) -> Leaves {
        let sides: Vec<&Term> = args.iter().collect();
        match prim.info().signature {
            Signature::Equality => self.compared(&sides, Use::Equality, env),
            Signature::Ordering => self.compared(&sides, Use::Order, env),
            _ => {
                // Arguments of one kind share their constants with each other and the result.
                let kind = |ty: &Type| {
                    ty.scalar().map(|base| if base.is_number() { Base::Int } else { base })
                };
                let mut shared = BTreeMap::from([(kind(ty), self.fresh(ty))]);
                for m in args {
                    let leaves = self.leaves(m, env);
                    let others = shared.entry(kind(m.ty())).or_insert(leaves.clone()).clone();
                    self.unify(&leaves, &others);
                }
                shared.values().for_each(|leaves| self.mark(leaves, Use::Computed));
                shared.remove(&kind(ty)).unwrap_or_default()
            }
        }
    }
}
