//! A query's answer: a table for flat rows, and otherwise a literal.

use super::{MOST_ROWS, escaped, page, table};
use crate::calculus::Base;
use crate::render::View;
use crate::render::grid::Grid;
use crate::render::result::ValueAnswer;
use crate::support::error::Result;
use crate::support::wording::{count, number};

pub fn value(answer: &ValueAnswer, view: &View) -> Result<String> {
    let total = answer.rows.len();
    let shown = view.rows.unwrap_or(total).min(total).min(MOST_ROWS);
    let Some(columns) = answer.table_columns(shown) else {
        return Ok(page(&answer.page(&View { rows: Some(shown), ..*view })));
    };
    let mut grid = Grid::new(columns.labels().map(|label| answer.heading(label)));
    for row in answer.rows.iter().take(shown) {
        let cells = columns.with_values(row.as_record()?);
        grid.rows.push(cells.map(|(_, ty, cell)| answer.cell(cell, ty)).collect());
    }
    let types = Vec::from_iter(columns.types());
    let is_number = |i: usize| types[i].is_base() && types[i].scalar().is_some_and(Base::is_number);
    let hidden = match total - shown {
        0 => String::new(),
        rest if shown == MOST_ROWS => {
            format!(", of which {} not shown (<code>:export</code> gives them all)", number(rest))
        }
        rest => {
            format!(", of which {} not shown (<code>:set rows all</code> shows them)", number(rest))
        }
    };
    Ok(format!(
        "{}<p class=\"dim\">{}{hidden} <span class=\"type\">: {}</span></p>",
        table(&grid, is_number),
        count(total, "row"),
        escaped(&answer.signature)
    ))
}
