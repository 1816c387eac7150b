//! The variables in scope, and what the conditions around a term have established.

use super::row::FlatValue;
use crate::calculus::env::Bindings;
use crate::calculus::subst::fresh;
use crate::calculus::{Name, Prim, Value};
use crate::sql::write::columns::Layout;
use crate::sql::write::query::Relation;
use crate::sql::write::quote;
use crate::sql::write::tree::{Expr, FALSE};
use crate::support::error::{Error, Result};

#[derive(Clone, Default)]
pub struct Scope {
    variables: Bindings<FlatValue>,
    /// The variable of each recursion around, with its working table.
    pub working: Bindings<(Relation, Layout)>,
    aliases: Vec<Name>,
    /// Expressions known not to be null.
    non_null: Vec<Expr>,
    /// Expressions known not to be zero, and so safe to divide by. They may be null.
    pub nonzero: Vec<Expr>,
}

impl Scope {
    pub fn with(&self, x: &Name, row: FlatValue) -> Scope {
        Scope { variables: self.variables.update(x.clone(), row), ..self.clone() }
    }

    pub fn with_table(&self, w: &Name, table: Relation, layout: &Layout) -> Scope {
        Scope { working: self.working.update(w.clone(), (table, layout.clone())), ..self.clone() }
    }

    pub fn binds(&self, x: &Name) -> bool {
        self.variables.contains_key(x)
    }

    pub fn variable(&self, x: &Name) -> Result<&FlatValue> {
        self.variables.get(x).ok_or_else(|| Error::internal(format!("`{x}` has no SQL")))
    }

    /// The same place in the SQL, for a term that stands where `other` does.
    pub fn with_variables_of(&self, other: &Scope) -> Scope {
        Scope { variables: other.variables.clone(), working: other.working.clone(), ..self.clone() }
    }

    /// The scope in which `condition` is true.
    pub fn assuming(&self, condition: &Expr) -> Scope {
        let mut scope = self.assuming_not_false(condition);
        for conjunct in condition.conjuncts() {
            if let Some(tested) = conjunct.not_null_test() {
                scope.non_null.push(tested.clone());
            }
        }
        scope
    }

    /// The scope in which `condition` is true or null. Only its comparisons with zero count.
    pub fn assuming_not_false(&self, condition: &Expr) -> Scope {
        let mut scope = self.clone();
        let is_zero = |e: &Expr| matches!(e, Expr::Literal(value) if value.number() == Some(0.0));
        for conjunct in condition.conjuncts() {
            if let Expr::Binary(sides, Prim::Ne | Prim::Lt | Prim::Gt) = conjunct {
                let [a, b] = &**sides;
                if is_zero(b) {
                    scope.nonzero.push(a.clone());
                }
                if is_zero(a) {
                    scope.nonzero.push(b.clone());
                }
            }
        }
        scope
    }

    /// The scope of an `else`, in which `condition` is false or null.
    pub fn otherwise(&self, condition: &Expr) -> Scope {
        if condition.conjuncts().len() == 1 {
            self.assuming(&condition.clone().not())
        } else {
            self.clone()
        }
    }

    /// `e IS NULL`, unless that is known to be false.
    pub fn is_null(&self, e: Expr) -> Expr {
        if self.non_null.contains(&e) { FALSE } else { e.is(Value::Null) }
    }

    /// An alias like `x` that hides none around it, even to an engine that ignores case.
    pub fn unused_alias(&self, x: &str) -> Name {
        let lower = x.to_ascii_lowercase();
        let stem = if quote::is_plain(&lower) && x.len() < 30 { &lower } else { "r" };
        fresh(stem, |name| self.aliases.iter().any(|taken| name == taken))
    }

    pub fn take_alias(&mut self, alias: &Name) {
        self.aliases.push(alias.clone());
    }
}
