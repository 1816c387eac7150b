//! A reference evaluator for the Nested Relational Calculus with nulls, after Cheney and
//! Ricciotti's "Comprehending nulls".
//!
//! A [`Session`] runs the same statements and commands as the `tertium` REPL. With
//! [`Session::table`] and [`Session::query`], Rust is the paper's host language: an `Option` is
//! what may be null, and a query that could put a null anywhere else is refused before it runs.

#![warn(missing_docs)]
#![cfg_attr(
    not(feature = "native"),
    allow(dead_code, unused_imports, reason = "only a front end uses all of the core")
)]

#[cfg(feature = "browser")]
mod browser;
mod calculus;
mod explain;
mod load;
#[cfg(feature = "native")]
mod native;
mod plan;
#[cfg(test)]
mod properties;
mod render;
mod semantics;
mod session;
mod sql;
mod store;
mod support;
mod verify;

pub use calculus::Mode;
#[cfg(feature = "native")]
pub use native::{cli::main, replay::Replay};
pub use render::{Answer, Datum, Diagnostic, Severity};
pub use session::{Event, Session, Status};
pub use support::limits::Interrupt;

impl Session {
    /// A session in null mode, with the prelude and no tables.
    pub fn new() -> Session {
        #[cfg(feature = "native")]
        let host = native::host::NativeHost;
        #[cfg(not(feature = "native"))]
        let host = session::host::BareHost;
        Session::with_host(Box::new(host))
    }
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

impl Default for Session {
    fn default() -> Session {
        Session::new()
    }
}
