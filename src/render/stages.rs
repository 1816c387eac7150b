//! `:stages`: a table for each stage of a query, with what became of each row.

use super::blocks::Block;
use super::grid::Grid;
use super::json::{self, Json};
use super::markup::{Line, Page, Style, labelled};
use super::why::amount;
use super::{Report, View, highlight, value};
use crate::calculus::outline::Clause;
use crate::calculus::syntax::show;
use crate::calculus::{Type, Value};
use crate::explain::probe::{Count, Decision};
use crate::explain::stages::{Fate, StageCell, StageRow, Table};
use crate::support::wording::{count, list, number};
use serde_json::json;

/// Cells are cut to the first of these widths at which a table fits.
const CELL_WIDTHS: [usize; 5] = [40, 28, 20, 14, 9];
/// How many elements of a subquery's result are shown, beside any with a null.
const ELEMENTS_SHOWN: usize = 8;

pub struct StagesReport {
    pub tables: Vec<Table>,
    pub is_sql: bool,
}

fn cell(cell: &StageCell, ty: &Type, is_sql: bool, width: usize) -> Line {
    let value = |v: &Value| match is_sql && ty.is_base() {
        true => value::sql_cell(v).cut(width),
        false => value::brief(v, ty, width),
    };
    match cell {
        StageCell::Value(v) => value(v),
        StageCell::Skipping(v, skipped) => {
            value(v).then(Style::Warning, format!(" (skipped {})", count(*skipped, "null")))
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
fn grid_of(table: &Table, is_sql: bool, shown: &[usize], width: usize) -> Grid {
    let has_positions = table.rows.iter().any(|row| row.position.is_some());
    let has_marks = table.rows.iter().any(|row| mark(row.fate).is_some());
    let heading = |text: &str| Line::of(Style::Strong, text).cut(width.max(14));
    let headings = shown.iter().map(|i| &table.columns[*i].0.text).chain(&table.condition);
    let mut grid = Grid::new(
        (has_positions.then(|| heading("#")).into_iter())
            .chain(headings.map(|text| heading(text)))
            .chain(has_marks.then(Line::default)),
    );
    for row in &table.rows {
        let position = row.position.map(|n| Line::of(Style::Dim, number(n)));
        let cells = shown.iter().map(|i| cell(&row.cells[*i], &table.columns[*i].1, is_sql, width));
        let mark = has_marks.then(|| mark(row.fate).unwrap_or_default());
        grid.rows.push(
            position
                .into_iter()
                .chain(cells)
                .chain(row.fate.decision().map(truth))
                .chain(mark)
                .collect(),
        );
    }
    grid
}

/// The grid, and how many columns had to be left out of it.
fn grid(table: &Table, is_sql: bool, room: usize) -> (Grid, usize) {
    let mut shown: Vec<usize> = (0..table.columns.len()).collect();
    loop {
        let spare = shown.iter().rposition(|i| !table.columns[*i].0.is_tested).filter(|at| *at > 0);
        // Cutting cells very short is the last resort.
        let widths = if spare.is_some() { &CELL_WIDTHS[..4] } else { &CELL_WIDTHS[..] };
        let fitting = widths
            .iter()
            .map(|width| grid_of(table, is_sql, &shown, *width))
            .find(|grid| grid.width() <= room);
        match (fitting, spare) {
            (Some(grid), _) => return (grid, table.columns.len() - shown.len()),
            (None, Some(at)) => drop(shown.remove(at)),
            (None, None) => {
                return (
                    grid_of(table, is_sql, &shown, CELL_WIDTHS[4]),
                    table.columns.len() - shown.len(),
                );
            }
        }
    }
}

fn rows(count: Count, noun: &str) -> String {
    format!("{} {noun}{}", amount(count), if count.rows == 1 { "" } else { "s" })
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
    let mut text = rows(table.kept(), noun);
    if !padded.is_empty() {
        text += &format!("; padded {}", list(padded, "and"));
    }
    if !dropped.is_empty() {
        text += &format!("; dropped {}", list(dropped, "and"));
    }
    text += ".";
    if table.unmatched > 0 {
        text += &format!(
            " Pairs that fail the join's equation are not listed: {}.",
            number(table.unmatched)
        );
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
    let all = table.counts.iter().fold(Count::default(), |all, (_, count)| all.plus(*count));
    all.rows - table.unmatched > table.rows.len() as u128
}

/// A subquery's result, in which a null is never left out.
fn result(result: &Value, ty: &Type, width: usize) -> Line {
    let (Some(collection), Ok(elements)) = (ty.collection(), result.in_output_order(ty)) else {
        return value::brief(result, ty, width);
    };
    let [open, close] = collection.brackets();
    let text = |v: &&Value| show::value(v, ty.inner(), width / 2);
    let (first, rest) = elements.split_at(elements.len().min(ELEMENTS_SHOWN));
    let mut texts: Vec<String> = first.iter().map(text).collect();
    if rest.is_empty() {
        return highlight::line(&format!("{open}{}{close}", texts.join(", ")));
    }
    texts.push("…".into());
    texts.extend(rest.iter().find(|v| v.has_missing()).map(text));
    highlight::line(&format!("{open}{}{close}", texts.join(", ")))
        .then(Style::Dim, format!(", {} in all", number(elements.len())))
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
            let (grid, hidden) = grid(table, self.is_sql, view.room());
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
    let values: Vec<Json> = cells().map(|(cell, (_, ty))| json::value(cell.value(), ty)).collect();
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
    let total = |is_wanted: fn(Fate) -> bool| {
        let counts = table.counts.iter().filter(|(fate, _)| is_wanted(*fate));
        counts.fold(Count::default(), |all, (_, count)| all.plus(*count)).rows
    };
    let subquery = |(text, value, ty): &(String, Value, Type)| json!({ "text": text, "value": json::value(value, ty) });
    let mut object = json!({
        "clause": table.clause.name(),
        "text": table.title,
        "within": table.within.as_deref(),
        "columns": table.columns.iter().map(|(heading, _)| &heading.text).collect::<Vec<_>>(),
        "count": table.kept().rows,
        "padded": total(|fate| matches!(fate, Fate::Padded(_))),
        "dropped": total(|fate| !fate.is_kept()),
        "unknown": total(|fate| fate.decision() == Some(Decision::Unknown)),
        "rows": table.rows.iter().map(|row| row_json(row, table)).collect::<Vec<_>>(),
        "subqueries": table.subqueries.iter().map(subquery).collect::<Vec<_>>(),
    });
    if table.counts.iter().any(|(_, count)| count.is_partial) {
        object["at_least"] = true.into();
    }
    if let Some(error) = &table.failure {
        object["error"] = error.message.as_str().into();
    }
    object
}
