//! `:stages`: a table for each stage of a query, with what became of each row.

use super::blocks::Block;
use super::cells::listed;
use super::grid::Grid;
use super::json::Json;
use super::markup::{Line, Page, Style, labelled};
use super::why::amount;
use super::{Report, View, highlight};
use crate::calculus::Value;
use crate::calculus::outline::Clause;
use crate::explain::probe::{Count, Decision};
use crate::explain::stages::{Fate, StageCell, StageRow, Table};
use crate::explain::subject::CellType;
use crate::support::wording::{count, list, number};
use serde_json::json;

/// Cells are cut to the first of these widths at which a table fits.
const CELL_WIDTHS: [usize; 4] = [40, 28, 20, 14];
/// The last resort, once no column can be left out.
const NARROWEST_CELL: usize = 9;
/// How many elements of a subquery's result are shown, beside any with a null.
const ELEMENTS_SHOWN: usize = 8;

pub struct StagesReport {
    pub tables: Vec<Table>,
}

fn cell(cell: &StageCell, ty: &CellType, width: usize) -> Line {
    match cell {
        StageCell::Value(v) => ty.brief(v, width),
        StageCell::Skipping(v, skipped) => {
            let remark = format!(" (skipped {})", count(*skipped, "null"));
            ty.brief(v, width).then(Style::Warning, remark)
        }
        StageCell::Padded => {
            Line::of(Style::Warning, "(").then(Style::Missing, "null").then(Style::Warning, ")")
        }
        StageCell::Total => Line::of(Style::Warning, "(all)"),
        StageCell::Absent => Line::default(),
    }
}

fn truth(decision: Decision) -> Line {
    let style = match decision {
        Decision::True => Style::Good,
        Decision::False => Style::Plain,
        Decision::Unknown => Style::Missing,
    };
    Line::of(style, decision.name())
}

/// What is written beside a row.
fn mark(fate: Fate) -> Option<Line> {
    match fate {
        Fate::Padded(_) => Some(Line::of(Style::Warning, "padded")),
        _ if fate.is_kept() => None,
        _ => Some(Line::of(Style::Bad, "dropped")),
    }
}

fn title(index: usize, table: &Table) -> Line {
    let within = table.within.as_ref().map_or(String::new(), |name| format!("in {name}: "));
    Line::of(Style::Strong, format!("{}. {within}", index + 1))
        .and(highlight::sql_line(&table.title))
}

/// With only the columns at `shown`, and cells of at most `width`.
fn grid_of(table: &Table, shown: &[usize], width: usize) -> Grid {
    let has_positions = table.rows.iter().any(|row| row.position.is_some());
    let has_marks = table.rows.iter().any(|row| mark(row.fate).is_some());
    let heading = |text: &str| Line::of(Style::Strong, text).cut(width.max(14));
    let headings = shown.iter().map(|i| &table.columns[*i].0.text).chain(&table.condition);
    let mut grid = Grid::new(has_positions.then(|| heading("#")));
    grid.header.extend(headings.map(|text| heading(text)).chain(has_marks.then(Line::default)));
    for row in &table.rows {
        let mut cells = Vec::from_iter(row.position.map(|n| Line::of(Style::Dim, number(n))));
        cells.extend(shown.iter().map(|i| cell(&row.cells[*i], &table.columns[*i].1, width)));
        cells.extend(row.fate.decision().map(truth));
        cells.extend(has_marks.then(|| mark(row.fate).unwrap_or_default()));
        grid.rows.push(cells);
    }
    grid
}

/// The grid, and how many columns had to be left out of it.
fn grid(table: &Table, room: usize) -> (Grid, usize) {
    let mut shown: Vec<usize> = (0..table.columns.len()).collect();
    loop {
        let spare = shown.iter().rposition(|i| !table.columns[*i].0.is_tested).filter(|at| *at > 0);
        let of_width = |width: &usize| grid_of(table, &shown, *width);
        let fitting = CELL_WIDTHS.iter().map(of_width).find(|grid| grid.width() <= room);
        match (fitting, spare) {
            (None, Some(at)) => drop(shown.remove(at)),
            (fitting, _) => {
                let grid = fitting.unwrap_or_else(|| of_width(&NARROWEST_CELL));
                return (grid, table.columns.len() - shown.len());
            }
        }
    }
}

/// How many rows go on, and what became of the others.
fn summary(table: &Table, hidden_columns: usize) -> String {
    let noun =
        if matches!(table.clause, Clause::GroupBy | Clause::Having) { "group" } else { "row" };
    let of = |words: fn(Fate) -> Option<&'static str>| -> Vec<String> {
        let part =
            |(fate, count): &(Fate, Count)| Some(format!("{} {}", amount(*count), words(*fate)?));
        table.counts.iter().filter_map(part).collect()
    };
    let padded = of(|fate| match fate {
        Fate::Padded(Decision::Unknown) => Some("because of a null"),
        Fate::Padded(_) => Some("for want of a match"),
        _ => None,
    });
    let dropped = of(|fate| match fate {
        Fate::Tested(Decision::False) => Some("as false"),
        Fate::Tested(Decision::Unknown) => Some("as unknown"),
        Fate::Alone(Decision::Unknown) => Some("because of a null"),
        Fate::Alone(_) => Some("for want of a match"),
        Fate::Cut => Some("beyond the limit"),
        _ => None,
    });
    let kept = table.count(Fate::is_kept);
    let mut text = format!("{} {noun}{}", amount(kept), if kept.rows == 1 { "" } else { "s" });
    if !padded.is_empty() {
        text += &format!("; padded {}", list(padded, "and"));
    }
    if !dropped.is_empty() {
        text += &format!("; dropped {}", list(dropped, "and"));
    }
    text += ".";
    if table.unmatched > 0 {
        let pairs = number(table.unmatched);
        text += &format!(" Pairs that fail the join's equation are not listed: {pairs}.");
    }
    if is_sampled(table) {
        text += &format!(" {} shown.", table.rows.len());
    }
    if hidden_columns > 0 {
        text += &format!(" No room for {}.", count(hidden_columns, "more column"));
    }
    text
}

fn is_sampled(table: &Table) -> bool {
    table.count(|_| true).rows - table.unmatched > table.rows.len() as u128
}

/// A subquery's result, in which a null is never left out.
fn result(result: &Value, ty: &CellType, width: usize) -> Line {
    let (Some(collection), Ok(elements)) = (ty.ty.collection(), result.in_output_order(&ty.ty))
    else {
        return ty.brief(result, width);
    };
    let item = |v: &&Value| ty.element().item(v, width / 2);
    let (first, rest) = elements.split_at(elements.len().min(ELEMENTS_SHOWN));
    let mut items: Vec<Line> = first.iter().map(item).collect();
    if rest.is_empty() {
        return listed(collection.brackets(), items);
    }
    items.push(Line::plain("…"));
    items.extend(rest.iter().find(|v| v.has_missing()).map(item));
    let total = format!(", {} in all", number(elements.len()));
    listed(collection.brackets(), items).then(Style::Dim, total)
}

fn subqueries(table: &Table, width: usize) -> Page {
    let mut page = Page::new();
    for (text, value, ty) in &table.subqueries {
        let gives = Line::of(Style::Dim, "gives ").and(result(value, ty, width));
        let subquery = highlight::line(text).cut(width);
        if subquery.width() + 1 + gives.width() <= width {
            page.push(subquery.then(Style::Plain, " ").and(gives));
        } else {
            page.push(subquery);
            page.extend(labelled(Line::plain("  "), gives.broken(width - 2)));
        }
    }
    page
}

impl StagesReport {
    /// What the marks in the cells mean, for those that are used.
    fn legend(&self, view: &View) -> String {
        let has = |wanted: StageCell| {
            self.tables.iter().flat_map(|table| &table.rows).any(|row| row.cells.contains(&wanted))
        };
        let mut text = String::new();
        if has(StageCell::Padded) {
            text += " `(null)` is a null that an outer join filled in, and not a stored one.";
        }
        if has(StageCell::Total) {
            text += " `(all)` is a null that stands for a total.";
        }
        if self.tables.iter().any(is_sampled) {
            text += " Long tables are sampled, favouring rows with a null.";
            text += view.advice(" `:stages --all` shows every row.");
        }
        text.trim_start().into()
    }
}

impl Report for StagesReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let mut blocks = Vec::new();
        for (index, table) in self.tables.iter().enumerate() {
            if index > 0 {
                blocks.push(Block::Gap);
            }
            blocks.push(Block::Heading(title(index, table)));
            if let Some(error) = &table.failure {
                let text = format!("This cannot be worked out for every row: {error}.");
                blocks.push(Block::Prose(Style::Warning, text));
                continue;
            }
            let (grid, hidden) = grid(table, view.room());
            blocks.push(Block::Code(subqueries(table, view.room())));
            if !grid.header.is_empty() {
                blocks.push(Block::Grid(grid));
            }
            blocks.push(Block::Prose(Style::Dim, summary(table, hidden)));
        }
        let legend = self.legend(view);
        if !legend.is_empty() {
            blocks.extend([Block::Gap, Block::Prose(Style::Dim, legend)]);
        }
        blocks
    }

    fn json(&self) -> Json {
        json!({ "stages": self.tables.iter().map(table_json).collect::<Vec<_>>() })
    }
}

fn row_json(row: &StageRow, table: &Table) -> Json {
    let cells = || row.cells.iter().zip(&table.columns);
    let values: Vec<Json> = cells().map(|(cell, (_, ty))| ty.json(cell.value())).collect();
    let mut object = json!({ "cells": values, "kept": row.fate.is_kept() });
    if let Some(decision) = row.fate.decision() {
        object["condition"] = decision.name().into();
    }
    for (cell, (heading, _)) in cells() {
        match cell {
            StageCell::Value(_) => {}
            StageCell::Skipping(_, skipped) => object["skipped"][&heading.text] = (*skipped).into(),
            StageCell::Padded => object["nulls"][&heading.text] = "padded".into(),
            StageCell::Total => object["nulls"][&heading.text] = "total".into(),
            StageCell::Absent => object["nulls"][&heading.text] = "absent".into(),
        }
    }
    object
}

fn table_json(table: &Table) -> Json {
    let total = |is_wanted| table.count(is_wanted).rows;
    let subqueries = table.subqueries.iter();
    let subqueries = subqueries.map(|(text, v, ty)| json!({ "text": text, "value": ty.json(v) }));
    let mut object = json!({
        "clause": table.clause.name(),
        "text": table.title,
        "within": table.within.as_deref(),
        "columns": table.columns.iter().map(|(heading, _)| &heading.text).collect::<Vec<_>>(),
        "count": total(Fate::is_kept),
        "padded": total(|fate| matches!(fate, Fate::Padded(_))),
        "dropped": total(|fate| !fate.is_kept()),
        "unknown": total(|fate| fate.decision() == Some(Decision::Unknown)),
        "rows": table.rows.iter().map(|row| row_json(row, table)).collect::<Vec<_>>(),
        "subqueries": subqueries.collect::<Vec<_>>(),
    });
    if table.count(|_| true).is_partial {
        object["at_least"] = true.into();
    }
    if let Some(error) = &table.failure {
        object["error"] = error.message.as_str().into();
    }
    object
}
