//! A trace as a table with a row for each step, which the page can show one at a time.

use super::{escaped, page, paint};
use crate::render::View;
use crate::render::handout::trace::{TraceRow, trace_rows};
use crate::render::markup::{Line, Page, Style, labelled};
use crate::render::trace::{Presentation, TraceReport};
use crate::semantics::rewrite::Verdict;

/// Below this width the page sets a step's cells under one another.
const STACK_BELOW: usize = 60;
/// What the rule's name and the margins take.
const RULE_WIDTH: usize = 24;
const NARROWEST_VALUE: usize = 12;

/// A term, with all of the part that is rewritten in one `mark`.
fn marked(term: &[Line]) -> String {
    let runs: Vec<(Style, &str)> =
        term.iter().flat_map(|line| line.runs().chain([(Style::Plain, "\n")])).collect();
    let is_marked = |(style, _): &(Style, &str)| *style == Style::Marked;
    let (Some(first), Some(last)) =
        (runs.iter().position(is_marked), runs.iter().rposition(is_marked))
    else {
        return page(term);
    };
    let [before, inside, after] = [&runs[..first], &runs[first..=last], &runs[last + 1..]]
        .map(|runs| runs.iter().map(|(style, text)| paint(*style, text)).collect::<String>());
    format!("<pre>{before}<mark>{inside}</mark>{}</pre>", after.trim_end())
}

fn value(report: &TraceReport, row: &TraceRow, above: Option<&TraceRow>, width: usize) -> Page {
    if !row.has_new_value(report, above) {
        return report.repeated(row.stage, width, 1);
    }
    match report.literal(row.stage, width) {
        Some(literal) if report.suits_literal(row.stage, width) => literal,
        _ => labelled(report.sign(row.stage), report.readable(row.stage, width - 2)),
    }
}

pub fn trace(report: &TraceReport, view: &View) -> String {
    let (left, right) = match view.width {
        narrow @ ..STACK_BELOW => (narrow - 4, narrow - 4),
        wide => {
            let room = wide - RULE_WIDTH;
            let right = report.brief(0, room).width().clamp(NARROWEST_VALUE, room * 3 / 8);
            (room - right, right)
        }
    };
    let rows = trace_rows(report, left, left - 2);
    let row = |(i, row): (usize, &TraceRow)| {
        let mut term = marked(&row.term);
        if let Some(result) = &row.result {
            term += &page(&labelled(Line::of(Style::Dim, "⇝ "), result.clone()));
        }
        if matches!(report.trace.verdict(), Verdict::Changes(n) if n.to_string() == row.number) {
            term += "<p class=\"bad\">▲ this step changes the answer</p>";
        }
        format!(
            "<tr><th scope=\"row\"><span class=\"dim\">{}</span> {}</th><td>{term}</td><td>{}</td></tr>",
            row.number,
            escaped(&row.label),
            page(&value(report, row, rows[..i].last(), right))
        )
    };
    format!(
        "<table class=\"trace{}\"><thead><tr><th>step</th><th>rewriting</th><th>evaluation</th></tr>\
         </thead><tbody>{}</tbody></table>",
        if report.presentation == Presentation::Interactive { " stepwise" } else { "" },
        rows.iter().enumerate().map(row).collect::<String>()
    )
}
