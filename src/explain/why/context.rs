//! Environments that know which term each variable's value came out of.

use super::origin::Selector;
use crate::calculus::env::Env;
use crate::calculus::{Name, Term, Value};
use std::rc::Rc;

pub struct Binding {
    name: Name,
    pub source: Term,
    /// Which part of `source` the value is, if it is not the whole of it.
    pub part: Option<Selector>,
    /// The context in which `source` was evaluated.
    pub outer: Context,
}

#[derive(Clone, Default)]
pub struct Context {
    pub env: Env,
    latest: Option<Rc<Binding>>,
}

impl Context {
    /// As `let x = source` makes.
    pub fn with_whole(&self, x: &Name, value: &Value, source: &Term) -> Context {
        self.with(x, value, source, None)
    }

    /// As `x <- source` makes.
    pub fn with_element(&self, x: &Name, value: &Value, source: &Term) -> Context {
        self.with(x, value, source, Some(Selector::Element(value.clone())))
    }

    /// As a branch of `case source of ...` makes.
    pub fn with_payload(&self, x: &Name, value: &Value, source: &Term) -> Context {
        self.with(x, value, source, Some(Selector::Payload))
    }

    fn with(&self, x: &Name, value: &Value, source: &Term, part: Option<Selector>) -> Context {
        let (name, source, outer) = (x.clone(), source.clone(), self.clone());
        let latest = Some(Rc::new(Binding { name, source, part, outer }));
        Context { env: self.env.bind(x, value.clone()), latest }
    }

    fn innermost_first(&self) -> impl Iterator<Item = &Binding> {
        std::iter::successors(self.latest.as_deref(), |binding| binding.outer.latest.as_deref())
    }

    pub fn binding(&self, x: &Name) -> Option<&Binding> {
        self.innermost_first().find(|binding| binding.name == *x)
    }

    /// Each variable with its source, outermost first.
    pub fn bindings(&self) -> Vec<(&Name, &Term)> {
        let mut all = Vec::from_iter(self.innermost_first().map(|own| (&own.name, &own.source)));
        all.reverse();
        all
    }
}
