//! Answers and messages as text, JSON and CSV.

mod answer;
pub mod check;
pub mod derivation;
mod diagnostic;
pub mod grid;
pub mod highlight;
pub mod json;
pub mod markup;
pub mod trace;
pub mod translation;
pub mod value;

pub use answer::{Answer, Datum, Format, Plain, Report, TermReport, View};
pub use diagnostic::{Diagnostic, Origin, Severity};
