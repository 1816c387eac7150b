//! Answers and messages as text, JSON and CSV.

mod answer;
pub mod check;
pub mod compare;
pub mod csv;
pub mod derivation;
mod diagnostic;
pub mod equiv;
pub mod grid;
pub mod handout;
pub mod highlight;
pub mod json;
pub mod markup;
pub mod prose;
pub mod result;
pub mod trace;
pub mod translation;
pub mod truth;
pub mod value;
pub mod why;

pub use answer::{Answer, Datum, Format, Plain, Report, TermReport, View};
pub use diagnostic::{Diagnostic, Origin, Severity};
