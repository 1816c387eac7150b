//! A query's answer: a table for flat rows, and otherwise a literal.

use super::{MOST_ROWS, escaped, page, table};
use crate::render::View;
use crate::render::result::ValueAnswer;
use crate::support::wording::{count, number};

pub fn value(answer: &ValueAnswer, view: &View) -> String {
    let total = answer.rows.len();
    let shown = view.rows.unwrap_or(total).min(total).min(MOST_ROWS);
    let Some(grid) = answer.grid(shown) else {
        return page(&answer.page(&View { rows: Some(shown), ..*view }));
    };
    let hidden = match total - shown {
        0 => String::new(),
        rest if shown == MOST_ROWS => {
            format!(", of which {} not shown (<code>:export</code> gives them all)", number(rest))
        }
        rest => {
            format!(", of which {} not shown (<code>:set rows all</code> shows them)", number(rest))
        }
    };
    format!(
        "{}<p class=\"dim\">{}{hidden} <span class=\"type\">: {}</span></p>",
        table(&grid),
        count(total, "row"),
        escaped(&answer.signature)
    )
}
