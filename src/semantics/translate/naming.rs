//! Naming intermediate results, so that a translation never copies a subterm.

use crate::calculus::prim::Risk;
use crate::calculus::subst::Supply;
use crate::calculus::{Kind, Name, Term, Type};
use crate::support::error::Result;
use crate::support::limits::{TERM_SIZE, too_large};
use std::collections::HashMap;

pub struct Naming {
    supply: Supply,
    /// Translated definitions, to be bound in this order in front of the term.
    hoisted: Vec<(Name, Term, Type)>,
    seen: HashMap<usize, Term>,
}

impl Naming {
    pub fn new(term: &Term) -> Result<Naming> {
        if term.size() > TERM_SIZE {
            return Err(too_large("this term, with its definitions unfolded,"));
        }
        Ok(Naming { supply: Supply::avoiding(term), hoisted: Vec::new(), seen: HashMap::new() })
    }

    pub fn fresh(&mut self, x: &str) -> Name {
        self.supply.fresh(x)
    }

    /// `scope` applied to something that stands for `m` and may be repeated.
    pub fn share(
        &mut self,
        x: &str,
        m: Term,
        scope: impl FnOnce(&mut Naming, &Term) -> Term,
    ) -> Term {
        if m.is_path() || m.size() <= 2 && m.literal().is_some() {
            return scope(self, &m);
        }
        let x = self.fresh(x);
        scope(self, &Term::name(&x)).given(&x, &m)
    }

    /// What a use of this definition's body was translated to before.
    pub fn recall(&self, body: &Term) -> Option<Term> {
        self.seen.get(&body.id()).cloned()
    }

    /// What to put for a use of the definition `name`. One that can fail stays in place, where
    /// its guards are.
    pub fn define(&mut self, name: &Name, body: &Term, translated: Term) -> Term {
        let is_function = matches!(body.kind(), Kind::Fun(..));
        let known = self
            .hoisted
            .iter()
            .find(|(_, other, ty)| (is_function || ty == body.ty()) && other.alpha_eq(&translated));
        let reference = match known {
            Some((x, ..)) => Term::name(x),
            None if is_function || body.risk() == Risk::Total => {
                let x = self.fresh(name);
                self.hoisted.push((x.clone(), translated, body.ty().clone()));
                Term::name(&x)
            }
            None => translated,
        };
        self.seen.insert(body.id(), reference.clone());
        reference
    }

    pub fn finish(self, term: Term) -> Term {
        self.hoisted.iter().rev().fold(term, |scope, (x, bound, _)| scope.given(x, bound))
    }

    /// Rebuilds `m`, whose stored type is `schema`, part by part.
    pub fn convert(&mut self, m: &Term, schema: &Type, how: &impl Conversion) -> Result<Term> {
        Ok(match schema {
            Type::Record(fields) => {
                let mut converted = Vec::new();
                for (label, ty) in fields.iter() {
                    converted.push((label.clone(), self.convert(&m.field(label), ty, how)?));
                }
                how.wrap(&Term::record(converted), schema)
            }
            Type::Collection(collection, element) => {
                // Only the outermost collection is a table, whose name a plain `r` cannot hide.
                let r = if m.is_path() { self.fresh("r") } else { "r".into() };
                self.convert(&Term::name(&r), element, how)?
                    .singleton_of(*collection)
                    .for_each(&r, m)
            }
            Type::Option(record) if !record.is_base() => {
                let x = self.fresh("x");
                let present = self.convert(&Term::name(&x), record, how)?;
                how.optional_record(m, schema, &x, &present)?
            }
            Type::Sum(sides) => {
                let x = self.fresh("x");
                let [left, right] =
                    sides.each_ref().map(|side| self.convert(&Term::name(&x), side, how));
                let payloads = [left?, right?];
                m.by_side(&x, |side, _| payloads[side as usize].inject(side, &Type::Unknown))
            }
            _ => how.wrap(m, schema),
        })
    }
}

/// What a translation does to the parts of a table's rows.
pub trait Conversion {
    /// For a cell, or for a record whose fields are converted already.
    fn wrap(&self, m: &Term, schema: &Type) -> Term;

    /// For a record `m` that may be missing. `present` converts it when it is there, as `x`.
    fn optional_record(&self, m: &Term, schema: &Type, x: &Name, present: &Term) -> Result<Term>;
}
