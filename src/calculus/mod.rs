//! The terms, types and values that all of the paper's calculi share, with their [`syntax`] and
//! the stored [`tables`]. What they mean is in `semantics`.
//!
//! ```text
//! text    {r.x + 1 | r <- t}
//! term    For(r, Table(t), Literal[Prim(Add, [Field(Var(r), x), Const(1)])])
//! type    {int}
//! value   {2, null}
//! ```

pub mod aggregate;
mod bag;
mod base;
pub mod build;
pub mod collection;
mod decimal;
mod distinct;
pub mod env;
pub mod fixpoint;
mod handler;
pub mod kind;
pub mod mode;
pub mod null_collection;
mod null_record;
pub mod number_format;
pub mod numbers;
pub mod operation;
pub mod outline;
pub mod parameter;
pub mod prim;
pub mod real;
pub mod regex;
pub mod scalar;
pub mod set;
pub mod statistics;
pub mod subst;
mod sum;
pub mod syntax;
pub mod tables;
pub mod term;
pub mod text;
pub mod time;
pub mod types;
pub mod value;
pub mod window;

pub use aggregate::Aggregate;
pub use bag::Bag;
pub use base::Base;
pub use collection::Collection;
pub use decimal::Decimal;
pub use handler::{Handler, Handlers};
pub use kind::Kind;
pub use mode::Mode;
pub use null_collection::{NullCollections, NullUnion};
pub use null_record::NullRecords;
pub use operation::Operation;
pub use prim::Prim;
pub use set::Set;
pub use sum::{Arm, Side};
pub use term::Term;
pub use types::{Fields, Type};
pub use value::Value;

/// A variable, label, table or definition.
pub type Name = smol_str::SmolStr;
