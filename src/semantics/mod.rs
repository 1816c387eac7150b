//! The paper's judgements, a module for each.
//!
//! ```text
//! check       Γ ⊢ M : τ    {x + 1 | x <- {null}} : {int}, and `typing` shows by which rules
//! eval        ρ ⊢ M ⇓ V    {x + 1 | x <- {null}} ⇓ {null}, and `derive` records how
//! rewrite     M ⇝ N        {x + 1 | x <- {null}} ⇝ {null + 1} ⇝ {null}
//! translate   ⟦M⟧          ⟦null + 1⟧ = lift2(fun(a, b) => a + b, none, some(1))
//! expand                   outer joins and groups as plain comprehensions
//! frames                   a window's frames as comprehensions
//! grouping                 the groups of which only the key and aggregates are used
//! nullable                 null + 1 : int?
//! ```

pub mod check;
pub mod derive;
pub mod eval;
pub mod expand;
pub mod frames;
pub mod grouping;
pub mod nullable;
pub mod rewrite;
pub mod translate;
pub mod typing;
