//! Stored tables under change: the engine behind `INSERT`, `UPDATE`, `DELETE` and `ALTER TABLE`.
//!
//! `sql::read` says what a statement asks for. A [`Writer`] then stores rows (`rows`) and tables
//! (`revise`), holding them to their own constraints (`rules`, `enforce`) and to foreign keys (`references`).
//! For `delete from wards`, `rows` takes the rows out, and `references` sets null what pointed there.
//! `facts` says which constraints a proof may assume.

mod conflicts;
mod enforce;
mod facts;
mod partitions;
mod references;
mod revise;
mod rows;
mod rules;
mod skipped;
mod writer;

pub use facts::{Kept, Waiver, assumed, kept};
pub use references::DeferredCheck;
pub use rows::numbered;
pub use rules::{Claims, RowTerm, Rules, Violation, if_legal, slot};
pub use writer::Writer;
