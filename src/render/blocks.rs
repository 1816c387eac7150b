//! What every report is made of. Text, HTML, Markdown and LaTeX each have a way to write a block.

use super::grid::Grid;
use super::markup::{Line, Page, Style};
use super::result::ValueAnswer;
use super::trace::TraceReport;
use crate::support::wording::count;

pub enum Block<'a> {
    Heading(Line),
    /// With `code` between backticks.
    Prose(Style, String),
    /// A lesson's own lines of Markdown.
    Lesson(&'a [String]),
    Code(Page),
    /// Lines with no columns to keep aligned, which a narrow page may therefore wrap.
    Wrapping(Page),
    Grid(Grid),
    /// A nested list, each item with its depth.
    Outline(Vec<(usize, Line)>),
    Value(&'a ValueAnswer),
    Trace(&'a TraceReport),
    /// Each conclusion comes before its premises.
    Derivation(Vec<Inference>),
    /// Text sets these in from the margin.
    Indented(Vec<Block<'a>>),
    /// A blank line in text. The others space their blocks anyway.
    Gap,
}

pub struct Inference {
    pub depth: usize,
    pub rule: &'static str,
    pub conclusion: Line,
}

impl Block<'_> {
    pub fn prose(style: Style, text: impl Into<String>) -> Block<'static> {
        Block::Prose(style, text.into())
    }

    /// What stands for the rows left out, if any were.
    pub fn omitted(rows: usize) -> Option<Block<'static>> {
        let text = format!("⋮ {} (`:set rows all` shows them)", count(rows, "more row"));
        (rows > 0).then_some(Block::Prose(Style::Dim, text))
    }
}

/// The pieces of prose, each with whether it is code.
pub fn pieces(text: &str) -> impl Iterator<Item = (bool, &str)> {
    text.split('`').enumerate().map(|(i, piece)| (i % 2 == 1, piece))
}
