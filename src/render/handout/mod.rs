//! Blocks as Markdown and as LaTeX, in which users' text stays text.

mod latex;
mod markdown;
mod proof_tree;
pub(super) mod trace;

use super::blocks::Block;
use super::markup::Line;
use super::{Markup, Plain, Report, View};
use crate::support::wording::join;
use serde_json::json;

/// In typewriter characters, so that a table or a trace fits the page of a plain article.
const PAGE_WIDTH: usize = 64;

/// All of `report` in Markdown or LaTeX, as the text to paste.
pub fn handout(report: &impl Report, markup: Markup) -> Plain {
    let width = if markup == Markup::Latex { PAGE_WIDTH } else { View::SCROLLING_WIDTH };
    let view = View { markup, ..View::plain(width, None) };
    let text = write(&report.blocks(&view), &view);
    Plain(text.lines().map(Line::plain).collect(), json!({ "text": text }))
}

fn write(blocks: &[Block], view: &View) -> String {
    let block = |block: &Block| match block {
        Block::Gap => String::new(),
        Block::Indented(blocks) => write(blocks, view),
        _ if view.markup == Markup::Latex => latex::block(block, view),
        _ => markdown::block(block, view),
    };
    join(blocks.iter().map(block).filter(|text| !text.is_empty()), "\n\n")
}
