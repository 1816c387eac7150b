//! A truth table as rows, or as the textbook's grid.

use super::blocks::Block;
use super::grid::Grid;
use super::json::{self, Json};
use super::markup::{Line, Page, Style};
use super::{Report, View, highlight, value};
use crate::calculus::syntax::show;
use crate::calculus::{Type, Value};
use crate::support::error::Result;
use crate::support::wording::{count, number};
use crate::verify::truth::TruthTable;
use serde_json::json;

/// The rows for four variables, which people do read in full.
const ALWAYS_SHOWN: usize = 81;

pub struct TruthReport {
    pub table: TruthTable,
    /// As the user wrote them.
    pub formulas: Vec<String>,
    /// Whether the first variable goes down and the second across, once for each formula.
    pub is_grid: bool,
}

fn output(outcome: &Result<Value>, ty: &Type) -> Line {
    match outcome {
        Ok(v) => value::cell(v, ty),
        Err(error) => Line::of(Style::Bad, format!("error: {error}")),
    }
}

fn mark() -> Line {
    Line::of(Style::Bad, "≠")
}

impl TruthReport {
    fn differing(&self) -> usize {
        self.table.rows.iter().filter(|row| row.differs()).count()
    }

    /// Formulas too long to head the columns within `width` are numbered, and listed above.
    fn legend(&self, width: usize) -> Page {
        let names = self.table.open.variables.iter().map(|(x, _)| x.len().max(5));
        let needed: usize = names
            .chain(self.formulas.iter().map(|text| text.chars().count().max(5)))
            .map(|n| n + 3)
            .sum();
        let entry = |(i, text): (usize, &String)| {
            Line::of(Style::Strong, format!("({}) ", i + 1)).and(highlight::line(text))
        };
        if self.is_grid || needed + 2 <= width {
            return Vec::new();
        }
        self.formulas.iter().enumerate().map(entry).collect()
    }

    fn listed(&self, width: usize) -> Grid {
        let is_numbered = !self.legend(width).is_empty();
        let heading = |(i, text): (usize, &String)| {
            if is_numbered { format!("({})", i + 1) } else { text.clone() }
        };
        let open = &self.table.open;
        let names = open.variables.iter().map(|(x, _)| show::name(x));
        let names = names.chain(self.formulas.iter().enumerate().map(heading));
        let has_marks = self.differing() > 0;
        let mut grid = Grid::titled(names);
        if has_marks {
            grid.header.push(Line::default());
        }
        for row in &self.table.rows {
            let inputs =
                row.inputs.iter().zip(&open.variables).map(|(v, (_, ty))| value::cell(v, ty));
            let outputs = row.outputs.iter().zip(&open.terms).map(|(v, m)| output(v, m.ty()));
            let mut cells: Vec<Line> = inputs.chain(outputs).collect();
            if has_marks {
                cells.push(if row.differs() { mark() } else { Line::default() });
            }
            grid.rows.push(cells);
        }
        grid
    }

    fn grid(&self, formula: usize) -> Grid {
        let (open, ranges) = (&self.table.open, &self.table.ranges);
        let label = |i: usize, v: &Value| {
            Line::of(Style::Strong, format!("{} = ", show::name(&open.variables[i].0)))
                .and(value::cell(v, &open.variables[i].1))
        };
        let mut grid = Grid::new([highlight::line(&self.formulas[formula])]);
        grid.header.extend(ranges[1].iter().map(|v| label(1, v)));
        for (v, rows) in ranges[0].iter().zip(self.table.rows.chunks(ranges[1].len())) {
            let cells = rows.iter().map(|row| {
                let cell = output(&row.outputs[formula], open.terms[formula].ty());
                if row.differs() { cell.then(Style::Plain, " ").and(mark()) } else { cell }
            });
            grid.rows.push([label(0, v)].into_iter().chain(cells).collect());
        }
        grid
    }

    fn grids(&self, width: usize) -> Vec<Grid> {
        match self.is_grid {
            true => (0..self.formulas.len()).map(|formula| self.grid(formula)).collect(),
            false => vec![self.listed(width)],
        }
    }

    fn verdict(&self) -> Option<(Style, String)> {
        let rows = count(self.table.rows.len(), if self.is_grid { "case" } else { "row" });
        if self.formulas.len() < 2 {
            return None;
        }
        Some(match self.differing() {
            0 if self.table.is_exhaustive() => {
                (Style::Good, "The formulas agree in every case.".into())
            }
            0 => (Style::Plain, "The formulas agree on these values; `:equiv` tries more.".into()),
            n => (Style::Warning, format!("The formulas differ in {} of {rows}.", number(n))),
        })
    }
}

impl Report for TruthReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let width = if view.scrolls() { usize::MAX } else { view.width };
        let legend = self.legend(width);
        let mut blocks = if legend.is_empty() { Vec::new() } else { vec![Block::Code(legend)] };
        for mut grid in self.grids(width) {
            let total = grid.rows.len();
            grid.rows.truncate(view.rows.unwrap_or(total).max(ALWAYS_SHOWN));
            let omitted = Block::omitted(total - grid.rows.len());
            if !blocks.is_empty() {
                blocks.push(Block::Gap);
            }
            blocks.push(Block::Grid(grid));
            blocks.extend(omitted);
        }
        blocks.extend(self.verdict().map(|(style, text)| Block::Prose(style, text)));
        blocks
    }

    fn json(&self) -> Json {
        let open = &self.table.open;
        let mut errors = Vec::new();
        let names = open.variables.iter().map(|(x, _)| x.to_string());
        let columns: Vec<String> = names.chain(self.formulas.clone()).collect();
        let mut rows = Vec::new();
        for (i, row) in self.table.rows.iter().enumerate() {
            let inputs = row.inputs.iter().zip(&open.variables);
            let mut cells: Vec<Json> = inputs.map(|(v, (_, ty))| json::value(v, ty)).collect();
            for (outcome, term) in row.outputs.iter().zip(&open.terms) {
                if let Err(error) = outcome {
                    errors.push(json!({ "row": i, "column": cells.len(), "error": error.message }));
                }
                cells.push(outcome.as_ref().map_or(Json::Null, |v| json::value(v, term.ty())));
            }
            rows.push(cells);
        }
        let differ: Vec<usize> =
            (0..rows.len()).filter(|&i| self.table.rows[i].differs()).collect();
        json!({ "columns": columns, "rows": rows, "differ": differ, "errors": errors })
    }
}
