//! The type checker: the rules of the paper's appendix, with inference.
//!
//! Checking has two passes. [`infer`] gives each subterm a type that may hold variables, and
//! [`elaborate`] fills those in and makes each widening of an int to a float explicit.
//!
//! A polymorphic definition is inferred afresh at each use. So a checked term is monomorphic all
//! through, which the rewrite rules and translations rely on, since they go by type.
//!
//! ```text
//! parsed     {1, null, 2.5}
//! inferred   {1 : int, null : a, 2.5 : float}, where int, a and float have a common type
//! checked    {1.0, null, 2.5} : {float}
//! ```

mod checked;
mod constraints;
mod elaborate;
mod handlers;
mod infer;
mod kinds;
mod modes;
mod names;
mod operations;
mod operators;
mod prelude;
mod requirement;
mod scope;
mod unify;
mod windows;

pub use checked::Checked;
pub use requirement::Advice;
pub use scope::{Author, CLOCK, Definition, Definitions, Scope, View, is_builtin};

use crate::calculus::{Base, Mode, Name, Term, Type};
use crate::support::error::Result;

/// A term and its type, as the checker found them.
pub struct Inferred {
    pub term: Checked,
    /// The type as users see it, with letters for what nothing constrains.
    pub signature: String,
}

/// Γ ⊢ M : τ, for a closed term. What nothing constrains becomes `int` in the checked term.
pub fn check(term: &Term, mode: Mode, scope: &Scope) -> Result<Inferred> {
    check_with_default(term, mode, scope, Base::Int)
}

pub fn check_with_default(
    term: &Term,
    mode: Mode,
    scope: &Scope,
    default: Base,
) -> Result<Inferred> {
    let mut checker = infer::Checker::new(scope, term);
    let (term, signature) =
        checker.closed(term, &infer::Context::top(mode, scope, term), default)?;
    Ok(Inferred { term: Checked::confirm(&term)?, signature: signature.text })
}

/// For quoting a term that `check` accepts. The texts of the user's definitions are added to
/// `source`, the statement, so that every part that the user wrote has a place there.
pub fn check_quoting(
    term: &Term,
    mode: Mode,
    scope: &Scope,
    source: &mut String,
) -> Result<Checked> {
    let mut checker = infer::Checker::new(scope, term);
    checker.source = Some(std::mem::take(source));
    let checked = checker.closed(term, &infer::Context::top(mode, scope, term), Base::Int);
    source.extend(checker.source);
    Checked::confirm(&checked?.0)
}

/// Γ ⊢ M : τ, where Γ gives each of `variables` its type.
pub fn check_under(
    variables: &[(Name, Type)],
    term: &Term,
    mode: Mode,
    scope: &Scope,
) -> Result<Checked> {
    let mut context = infer::Context::top(mode, scope, term);
    for (x, ty) in variables {
        context = context.with(x, names::Local::Plain(ty.clone()));
    }
    let (term, _) = infer::Checker::new(scope, term).closed(term, &context, Base::Int)?;
    Checked::confirm(&term)
}
