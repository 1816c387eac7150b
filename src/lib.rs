//! A reference evaluator for the Nested Relational Calculus with nulls, after Cheney and
//! Ricciotti's "Comprehending nulls".
//!
//! A [`Session`] runs the same statements and commands as the `tertium` REPL.

#![warn(missing_docs)]

mod calculus;
mod check;
mod cli;
mod data;
mod db;
mod derive;
mod error;
mod eval;
mod explore;
mod files;
mod lesson;
mod limits;
mod load;
mod nullable;
mod parallel;
mod plan;
#[cfg(test)]
mod properties;
mod render;
mod rewrite;
mod routes;
mod session;
mod sql;
mod syntax;
mod transcript;
mod translate;
mod words;

pub use calculus::Mode;
pub use cli::main;
pub use limits::Interrupt;
pub use render::{Answer, Datum, Diagnostic, Severity};
pub use session::{Event, Session, Status};
