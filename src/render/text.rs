//! Blocks as styled lines, for the terminal.

use super::blocks::{Block, Inference};
use super::markup::{Line, Page, Style, paragraph};
use super::{View, prose};

pub fn page(blocks: &[Block], view: &View) -> Page {
    blocks.iter().flat_map(|own| block(own, view)).collect()
}

pub fn block(block: &Block, view: &View) -> Page {
    match block {
        Block::Heading(line) => vec![line.clone().cut(view.width)],
        Block::Prose(style, text) => paragraph(*style, text, view.width),
        Block::Lesson(lines) => prose::page(lines, view.width),
        Block::Code(lines) | Block::Wrapping(lines) => lines.clone(),
        Block::Grid(grid) => grid.page(),
        Block::Outline(items) => outline(items),
        Block::Value(answer) => answer.page(view),
        Block::Trace(trace) => trace.page(view.width),
        Block::Derivation(inferences) => derivation(inferences),
        Block::Indented(blocks) => {
            page(blocks, &view.indented()).into_iter().map(|line| line.indented(2)).collect()
        }
        Block::Gap => vec![Line::default()],
    }
}

/// The first two levels are only indented. The deeper ones are a tree.
fn outline(items: &[(usize, Line)]) -> Page {
    let depths = items.iter().map(|(depth, _)| depth.saturating_sub(1));
    let item = |((depth, line), branch): (&(usize, Line), Line)| {
        branch.and(line.clone()).indented(if *depth == 0 { 2 } else { 4 })
    };
    items.iter().zip(branches(depths)).map(item).collect()
}

fn derivation(inferences: &[Inference]) -> Page {
    let rules = inferences.iter().map(|own| own.rule.len()).max().unwrap_or(0) + 2;
    let line = |(own, branch): (&Inference, Line)| {
        Line::of(Style::Strong, own.rule).padded(rules).and(branch).and(own.conclusion.clone())
    };
    inferences.iter().zip(branches(inferences.iter().map(|own| own.depth))).map(line).collect()
}

/// The lines that join each node of a tree to its parent, given the nodes' depths in pre-order.
fn branches(depths: impl DoubleEndedIterator<Item = usize>) -> Vec<Line> {
    // Going from the last node up: at each depth, whether a sibling comes further down.
    let mut has_sibling: Vec<bool> = Vec::new();
    let mut prefixes = Vec::new();
    for depth in depths.rev() {
        has_sibling.resize(depth + 1, false);
        let mut prefix = String::new();
        if depth > 0 {
            for &continues in &has_sibling[1..depth] {
                prefix += if continues { "│ " } else { "  " };
            }
            prefix += if has_sibling[depth] { "├ " } else { "└ " };
        }
        has_sibling[depth] = true;
        prefixes.push(Line::of(Style::Dim, prefix));
    }
    prefixes.reverse();
    prefixes
}
