//! A handout's blocks as LaTeX that needs no package.

use super::{PAGE_WIDTH, proof_tree, trace};
use crate::render::blocks::{Block, pieces};
use crate::render::grid::Grid;
use crate::render::markup::{Line, broken};
use crate::render::{View, text};
use crate::support::wording::join;

pub fn block(block: &Block, view: &View) -> String {
    match block {
        Block::Heading(line) => {
            let lines = line.clone().broken(PAGE_WIDTH);
            format!(
                "\\bigskip\\noindent{}\\par\\nopagebreak",
                join(lines.iter().map(typewriter), "\\\\*\n")
            )
        }
        Block::Prose(_, text) => {
            let text = prose(text.trim_start_matches(['✓', '✗', '!', ' ']));
            format!("\\medskip\\noindent {text}")
        }
        Block::Grid(own) => grid(own),
        Block::Value(answer) if let Some(own) = answer.grid(answer.rows.len()) => grid(&own),
        Block::Outline(items) => lines(items.iter().flat_map(|(depth, line)| {
            let indent = (2 * depth + 2).min(PAGE_WIDTH / 2);
            line.clone()
                .broken(PAGE_WIDTH - indent)
                .into_iter()
                .map(move |line| line.indented(indent))
        })),
        Block::Trace(own) => trace::latex(own),
        Block::Derivation(judgements) => proof_tree::latex(judgements),
        other => lines(broken(text::block(other, view), PAGE_WIDTH).into_iter()),
    }
}

fn lines(lines: impl Iterator<Item = Line>) -> String {
    join(lines.map(|line| format!("\\noindent{}", typewriter(&line))), "\n\n")
}

/// The roman font lacks some of the symbols of ASCII, so those are set as code is.
pub fn prose(text: &str) -> String {
    let roman = |c: char| match c {
        c if c.is_ascii_alphanumeric() || " .,;:()!?'-+=/".contains(c) => c.into(),
        c => format!("\\texttt{{{}}}", character(c)),
    };
    let piece = |(is_code, text): (bool, &str)| match is_code {
        true => format!("\\texttt{{{}}}", text.chars().map(character).collect::<String>()),
        false => text.chars().map(roman).collect(),
    };
    pieces(text).map(piece).collect()
}

fn character(c: char) -> String {
    match c {
        ' ' => "\\ ".into(),
        '≠' => "$\\neq$".into(),
        '⇝' => "$\\rightarrow$".into(),
        '⇓' => "$\\Downarrow$".into(),
        '⋮' => "$\\vdots$".into(),
        '«' => "$\\ll$".into(),
        '»' => "$\\gg$".into(),
        '→' => "$\\to$".into(),
        '⊢' => "$\\vdash$".into(),
        '•' => "$\\bullet$".into(),
        'Γ' => "$\\Gamma$".into(),
        'Σ' => "$\\Sigma$".into(),
        '✓' => "$\\surd$".into(),
        '≈' => "$\\approx$".into(),
        '│' => "|".into(),
        '─' => "-{}".into(),
        '×' | '✗' => "$\\times$".into(),
        '←' => "$\\gets$".into(),
        '≤' => "$\\leq$".into(),
        '≥' => "$\\geq$".into(),
        '…' => "\\ldots{}".into(),
        '\\' | '{' | '}' | '$' | '&' | '#' | '^' | '_' | '%' | '~' | '"' => {
            format!("\\symbol{{{}}}", c as u32)
        }
        // Kept from forming ligatures.
        '-' | '<' | '>' | '`' | '\'' | ',' => format!("{c}{{}}"),
        c if c.is_ascii() || ('À'..='ÿ').contains(&c) && !"ÐÞðþ×÷".contains(c) => c.into(),
        // pdfTeX would stop at a letter that its fonts lack, so there it gets our escape.
        c => format!(
            "\\ifdefined\\Umathchar {c}\\else {}\\fi{{}}",
            c.escape_unicode().map(character).collect::<String>()
        ),
    }
}

pub fn typewriter(line: &Line) -> String {
    // The box keeps TeX from dropping the indentation.
    format!(
        "\\mbox{{\\texttt{{{}}}}}",
        line.render(None).chars().map(character).collect::<String>()
    )
}

fn grid(grid: &Grid) -> String {
    let row = |cells: &Vec<Line>| format!("{} \\\\", join(cells.iter().map(typewriter), " & "));
    // A tabular cannot run over a page.
    let table = |rows: &[Vec<Line>]| {
        let side = |i: usize| if grid.numbers.contains(&i) { "r" } else { "l" };
        let columns = join((0..grid.header.len()).map(side), "|");
        let body = join(rows.iter().map(row), "\n");
        format!(
            "\\medskip\\noindent\\begin{{tabular}}{{{columns}}}\n{} \
             \\hline\n{body}\n\\end{{tabular}}",
            row(&grid.header)
        )
    };
    if grid.rows.is_empty() { table(&[]) } else { join(grid.rows.chunks(40).map(table), "\n\n") }
}
