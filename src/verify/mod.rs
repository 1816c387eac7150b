//! Questions about all databases: proofs, searches for a counterexample, and certain answers. Each
//! tool takes checked terms and gives plain data, which `render` puts into words.
//!
//! | Module | Behind | Gives |
//! |---|---|---|
//! | `truth` | `:truth` | the formulas' values at each choice of their free variables |
//! | `equiv` | `:equiv` | a proof, or the smallest database on which two terms differ |
//! | `prove` | `:equiv`, `:mark` | why two terms are equal on every legal database |
//! | `nulls` | `:nullable` | for each `?`, a proof that it is needless or a database with the null |
//! | `certain` | `:certain` | the rows that hold whatever the nulls stand for, and those that may |
//!
//! For `:truth x < 10`, `open` infers that `x` is an int, `flow` finds that it is only ordered
//! against 10, and `pool` picks 9, 10, 11 and null for it. `truth` evaluates the formula on each.

pub mod align;
pub mod certain;
pub mod equiv;
mod flow;
pub mod metavariable;
pub mod nulls;
pub mod open;
mod pool;
pub mod prove;
pub mod samples;
pub mod truth;
