//! A query's parameters: the names that start with `$`. One without a definition is a free variable.

use super::{Name, Term};

pub fn is_parameter(name: &str) -> bool {
    name.starts_with('$')
}

/// The `n` of `$n`.
pub fn number(name: &str) -> Option<usize> {
    name.strip_prefix('$')?.parse().ok()
}

pub fn named(name: impl std::fmt::Display) -> Name {
    format!("${name}").into()
}

impl Term {
    pub fn has_parameters(&self) -> bool {
        self.free_vars().iter().any(|x| is_parameter(x))
    }
}
