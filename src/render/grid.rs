//! Tables of cells, with their columns aligned.

use super::markup::{Line, Page, Style};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

pub struct Grid {
    pub header: Vec<Line>,
    pub aligns: Vec<Align>,
    pub rows: Vec<Vec<Line>>,
}

/// One very long cell overflows its column instead of widening every row.
pub const WIDEST_COLUMN: usize = 120;

impl Grid {
    pub fn new(header: impl IntoIterator<Item = Line>) -> Grid {
        let header: Vec<Line> = header.into_iter().collect();
        Grid { aligns: vec![Align::Left; header.len()], header, rows: Vec::new() }
    }

    pub fn page(self) -> Page {
        let column =
            |i: usize| self.rows.iter().chain([&self.header]).filter_map(move |row| row.get(i));
        let widest = |i: usize| column(i).map(Line::width).max().unwrap_or(0).min(WIDEST_COLUMN);
        let layout =
            Layout { widths: (0..self.header.len()).map(widest).collect(), aligns: self.aligns };
        let rows = self.rows.into_iter().map(|row| layout.row(row));
        layout.head(self.header).into_iter().chain(rows).collect()
    }
}

pub struct Layout {
    pub widths: Vec<usize>,
    pub aligns: Vec<Align>,
}

impl Layout {
    pub fn head(&self, header: Vec<Line>) -> [Line; 2] {
        let rule: Vec<String> = self.widths.iter().map(|width| "─".repeat(width + 2)).collect();
        [self.row(header), Line::of(Style::Dim, rule.join("┼"))]
    }

    pub fn row(&self, cells: impl IntoIterator<Item = Line>) -> Line {
        let mut line = Line::plain(" ");
        for (i, (cell, (width, align))) in
            cells.into_iter().zip(self.widths.iter().zip(&self.aligns)).enumerate()
        {
            let room = width.saturating_sub(cell.width());
            let cell =
                if *align == Align::Right { cell.indented(room) } else { cell.padded(*width) };
            line = line.then(Style::Dim, if i == 0 { "" } else { " │ " }).and(cell);
        }
        line
    }
}
