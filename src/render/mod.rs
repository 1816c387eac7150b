//! Answers and messages as text, JSON, CSV, HTML, Markdown and LaTeX. Nothing here evaluates a query.
//!
//! An [`Answer`] is a query's value, which `result`, `json` and `csv` stream out, or a command's
//! [`Report`]. A report gives JSON, and [`blocks`] for a [`View`] of some width, which `text`, `html`
//! and `handout` write. Most other files here hold one command's report.
//!
//! The value of `{(a: 1), (a: null)}` is a table in text, the lines `a`, an empty one and `1` in
//! CSV, and has `"value":[{"a":1},{"a":null}]` in JSON.

mod answer;
pub mod blocks;
mod breaks;
mod cells;
pub mod certain;
pub mod check;
pub mod collections;
pub mod compare;
pub mod csv;
pub mod derivation;
mod diagnostic;
pub mod equiv;
pub mod graph;
pub mod grid;
pub mod handout;
pub mod highlight;
pub mod hosts;
#[cfg_attr(not(feature = "browser"), allow(dead_code, reason = "only the browser shows HTML"))]
pub mod html;
pub mod json;
pub mod marks;
pub mod markup;
pub mod nullable;
pub mod prose;
pub mod redexes;
pub mod result;
pub mod rules;
mod sampled;
pub mod stages;
pub mod text;
pub mod trace;
pub mod translation;
pub mod truth;
mod typing;
pub mod value;
pub mod why;

pub use answer::{Answer, Datum, Format, Markup, Plain, Report, TermReport, View};
pub use diagnostic::{Diagnostic, Origin, Severity};
