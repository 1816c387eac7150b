//! A handout's blocks as Markdown.

use super::trace;
use crate::render::blocks::{Block, Inference, pieces};
use crate::render::grid::Grid;
use crate::render::markup::{self, Line, Page};
use crate::render::{View, text};
use crate::support::wording::join;

pub fn block(block: &Block, view: &View) -> String {
    match block {
        Block::Heading(line) => format!("#### {}", span(line.render(None).trim())),
        Block::Prose(_, text) => prose(text),
        Block::Grid(own) => grid(own),
        Block::Value(answer) if let Some(own) = answer.grid(answer.rows.len()) => grid(&own),
        Block::Outline(items) => outline(items),
        Block::Trace(own) => trace::markdown(own),
        Block::Derivation(judgements) => {
            let item = |judgement: &Inference| {
                let (indent, text) =
                    ("  ".repeat(judgement.depth), judgement.conclusion.render(None));
                format!("{indent}- {} ({})", span(&text), judgement.rule)
            };
            join(judgements.iter().map(item), "\n")
        }
        other => fenced(&text::block(other, view)),
    }
}

/// Code in a cell of a table.
pub fn code(line: &Line) -> String {
    span(&line.render(None).trim().replace('|', "\\|"))
}

/// A code span, fenced by more backticks than it holds.
fn span(text: &str) -> String {
    let fence = "`".repeat(1 + text.split(|c| c != '`').map(str::len).max().unwrap_or(0));
    let space = if fence.len() > 1 { " " } else { "" };
    if text.is_empty() { String::new() } else { format!("{fence}{space}{text}{space}{fence}") }
}

pub fn table(header: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> String {
    let rule = vec!["---".to_string(); header.len()];
    join(
        [header, rule].into_iter().chain(rows).map(|cells| format!("| {} |", cells.join(" | "))),
        "\n",
    )
}

fn grid(grid: &Grid) -> String {
    let cells = |row: &Vec<Line>| row.iter().map(code).collect();
    table(cells(&grid.header), grid.rows.iter().map(cells))
}

pub fn prose(text: &str) -> String {
    let escaped = |c: char| if "\\*_<>[]#|&~$".contains(c) { format!("\\{c}") } else { c.into() };
    let piece = |(is_code, text): (bool, &str)| {
        if is_code { span(text) } else { text.chars().map(escaped).collect() }
    };
    pieces(text).map(piece).collect()
}

/// Between tildes, so that a transcript, which is between backticks, can hold it.
fn fenced(page: &Page) -> String {
    let text = markup::render(page, None);
    let fence = "~".repeat(text.split(|c| c != '~').map(str::len).fold(2, usize::max) + 1);
    if text.is_empty() { text } else { format!("{fence}\n{text}{fence}") }
}

fn outline(items: &[(usize, Line)]) -> String {
    let item = |(depth, line): &(usize, Line)| {
        format!("{}- {}", "  ".repeat(*depth), span(line.render(None).trim()))
    };
    join(items.iter().map(item), "\n")
}
