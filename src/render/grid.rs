//! Tables of cells, with their columns aligned.

use super::html;
use super::markup::{Line, Page, Style};
use crate::support::wording::{count, join};

pub struct Grid {
    pub header: Vec<Line>,
    pub rows: Vec<Vec<Line>>,
}

/// One very long cell overflows its column instead of widening every row.
pub const WIDEST_COLUMN: usize = 120;

/// The line under the header of columns this wide.
pub fn rule(widths: &[usize]) -> Line {
    Line::of(Style::Dim, join(widths.iter().map(|width| "─".repeat(width + 2)), "┼"))
}

/// The line that stands for the rows left out, if any were.
pub fn omitted(rows: usize) -> Page {
    if rows == 0 {
        return Vec::new();
    }
    let text = format!("⋮ {} (`:set rows all` shows them)", count(rows, "more row"));
    vec![Line::of(Style::Dim, text)]
}

impl Grid {
    pub fn new(header: impl IntoIterator<Item = Line>) -> Grid {
        Grid { header: header.into_iter().collect(), rows: Vec::new() }
    }

    fn widths(&self) -> Vec<usize> {
        let column =
            |i: usize| self.rows.iter().chain([&self.header]).filter_map(move |row| row.get(i));
        let widest = |i: usize| column(i).map(Line::width).max().unwrap_or(0).min(WIDEST_COLUMN);
        (0..self.header.len()).map(widest).collect()
    }

    pub fn width(&self) -> usize {
        rule(&self.widths()).width()
    }

    pub fn page(self) -> Page {
        let widths = self.widths();
        let row = |cells: Vec<Line>| {
            let mut line = Line::plain(" ");
            for (i, (cell, width)) in cells.into_iter().zip(&widths).enumerate() {
                line =
                    line.then(Style::Dim, if i == 0 { "" } else { " │ " }).and(cell.padded(*width));
            }
            line
        };
        [row(self.header), rule(&widths)]
            .into_iter()
            .chain(self.rows.into_iter().map(row))
            .collect()
    }
}

/// A table, if there is one to show, and the lines under it.
pub struct Captioned(pub Option<Grid>, pub Page);

impl Captioned {
    pub fn page(self) -> Page {
        [self.0.map(Grid::page).unwrap_or_default(), self.1].concat()
    }

    pub fn html(self) -> String {
        self.0.map(|grid| html::table(&grid, |_| false)).unwrap_or_default() + &html::page(&self.1)
    }
}
