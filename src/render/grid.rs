//! Tables of cells, with their columns aligned.

use super::markup::{Line, Page, Style};
use crate::calculus::{Base, Type};
use crate::support::wording::join;

#[derive(Default)]
pub struct Grid {
    pub header: Vec<Line>,
    pub rows: Vec<Vec<Line>>,
    /// The positions of the columns that are set to the right.
    pub numbers: Vec<usize>,
}

pub fn is_number(ty: &Type) -> bool {
    ty.is_base() && ty.scalar().is_some_and(Base::is_number)
}

/// One very long cell overflows its column instead of widening every row.
pub const WIDEST_COLUMN: usize = 120;

/// The line under the header of columns this wide.
pub fn rule(widths: &[usize]) -> Line {
    Line::of(Style::Dim, join(widths.iter().map(|width| "─".repeat(width + 2)), "┼"))
}

impl Grid {
    pub fn new(header: impl IntoIterator<Item = Line>) -> Grid {
        Grid { header: header.into_iter().collect(), ..Grid::default() }
    }

    pub fn titled(titles: impl IntoIterator<Item = impl AsRef<str>>) -> Grid {
        Grid::new(titles.into_iter().map(|title| Line::of(Style::Strong, title)))
    }

    /// With the numbers among columns of these types set to the right.
    pub fn aligned<'t>(self, types: impl Iterator<Item = &'t Type>) -> Grid {
        let numbers = types.enumerate().filter(|(_, ty)| is_number(ty));
        Grid { numbers: numbers.map(|(i, _)| i).collect(), ..self }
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

    pub fn page(&self) -> Page {
        let widths = self.widths();
        let row = |cells: &Vec<Line>| {
            let mut line = Line::plain(" ");
            for (i, (cell, width)) in cells.iter().zip(&widths).enumerate() {
                let room = if self.numbers.contains(&i) { *width } else { 0 };
                let cell = cell.clone().indented(room.saturating_sub(cell.width())).padded(*width);
                line = line.then(Style::Dim, if i == 0 { "" } else { " │ " }).and(cell);
            }
            line
        };
        [row(&self.header), rule(&widths)].into_iter().chain(self.rows.iter().map(row)).collect()
    }
}
