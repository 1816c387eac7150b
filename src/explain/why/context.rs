//! Environments that know which term each variable's value came out of.

use crate::calculus::env::Env;
use crate::calculus::{Name, Term, Value};
use std::rc::Rc;

/// A variable's value, and the term that it came out of.
pub struct Binding {
    name: Name,
    pub value: Value,
    pub source: Term,
    /// Whether the value is one element of `source`, and not the whole of it.
    pub is_element: bool,
    /// The context in which `source` was evaluated.
    pub outer: Context,
    /// The context that this binding was added to.
    earlier: Context,
}

#[derive(Clone, Default)]
pub struct Context {
    pub env: Env,
    latest: Option<Rc<Binding>>,
}

impl Context {
    /// As `let x = source` makes.
    pub fn with_whole(&self, x: &Name, value: &Value, source: &Term) -> Context {
        self.with(x, value, source, false, self)
    }

    /// As `x <- source` makes.
    pub fn with_element(&self, x: &Name, value: &Value, source: &Term) -> Context {
        self.with(x, value, source, true, self)
    }

    /// The same, for a source that stands in `outer`, as the second of a full join does.
    pub fn with_element_of(
        &self,
        x: &Name,
        value: &Value,
        source: &Term,
        outer: &Context,
    ) -> Context {
        self.with(x, value, source, true, outer)
    }

    fn with(
        &self,
        x: &Name,
        value: &Value,
        source: &Term,
        is_element: bool,
        outer: &Context,
    ) -> Context {
        let binding = Binding {
            name: x.clone(),
            value: value.clone(),
            source: source.clone(),
            is_element,
            outer: outer.clone(),
            earlier: self.clone(),
        };
        Context { env: self.env.bind(x, value.clone()), latest: Some(Rc::new(binding)) }
    }

    pub fn binding(&self, x: &Name) -> Option<&Binding> {
        std::iter::successors(self.latest.as_deref(), |binding| binding.earlier.latest.as_deref())
            .find(|binding| binding.name == *x)
    }
}
