//! The trace of `:steps`, as a Markdown table and as LaTeX boxes.

use super::latex::{self, typewriter};
use super::markdown::{self, code, table};
use crate::calculus::syntax::print::{self, Spacing};
use crate::render::markup::{Line, Page, labelled};
use crate::render::trace::{Terms, TraceReport};
use crate::render::{View, highlight};
use crate::support::wording::join;

const TERM_WIDTH: usize = 44;
const VALUE_WIDTH: usize = 20;

/// A row of a trace, in any markup.
pub struct TraceRow {
    pub number: String,
    pub label: String,
    pub term: Page,
    /// What an excerpt becomes.
    pub result: Option<Page>,
    /// The stage whose value goes with it.
    pub stage: usize,
}

/// Every step of a trace, with whole terms wrapped to `term_width` and excerpts to `excerpt_width`.
pub fn trace_rows(trace: &TraceReport, term_width: usize, excerpt_width: usize) -> Vec<TraceRow> {
    let row = |stage: usize, term: Page| TraceRow {
        number: trace.numbers(&(stage..stage + 1)),
        label: trace.label(stage).into(),
        term,
        result: None,
        stage,
    };
    let last = trace.trace.steps();
    if trace.terms(View::TRANSCRIPT_WIDTH) == Terms::Whole {
        let term = |stage| highlight::fitted(&trace.term(stage, term_width), term_width + 2);
        return (0..=last).map(|stage| row(stage, term(stage))).collect();
    }
    let query = row(0, trace.unmarked(0, term_width, Spacing::Open));
    let mut rows = vec![TraceRow { number: String::new(), label: "query".into(), ..query }];
    for stage in 0..=last {
        rows.push(match trace.excerpt(stage..stage + 1, excerpt_width) {
            Some(excerpt) => {
                let redex = row(stage, excerpt.redex());
                TraceRow { result: Some(excerpt.after), stage: stage + 1, ..redex }
            }
            None => row(stage, trace.unmarked(stage, term_width, Spacing::Open)),
        });
    }
    rows
}

impl TraceRow {
    /// Whether its value is one that the row above does not have.
    pub fn has_new_value(&self, trace: &TraceReport, above: Option<&TraceRow>) -> bool {
        above.is_none_or(|above| above.stage != self.stage) && trace.is_new(self.stage)
    }
}

pub fn markdown(trace: &TraceReport) -> String {
    let one_line = |page: &Page| {
        code(&Line::plain(join(page.iter().map(|line| line.render(None).trim().to_string()), " ")))
    };
    let rows = trace_rows(trace, print::UNLIMITED, View::TRANSCRIPT_WIDTH);
    let cells = |(i, row): (usize, &TraceRow)| {
        let term = match &row.result {
            Some(result) => format!("{} ⇝ {}", one_line(&row.term), one_line(result)),
            None => one_line(&row.term),
        };
        let value = if row.has_new_value(trace, rows[..i].last()) {
            vec![trace.brief(row.stage, 400)]
        } else {
            trace.repeated(row.stage, TERM_WIDTH, 1)
        };
        vec![row.number.clone(), markdown::prose(&row.label), term, one_line(&value)]
    };
    table(
        ["step", "rule", "term", "value"].map(String::from).into(),
        rows.iter().enumerate().map(cells),
    )
}

/// One box for each step, so that a page may end between any two.
pub fn latex(trace: &TraceReport) -> String {
    let stack = |share: &str, lines: Page| {
        format!(
            "\\parbox[t]{{{share}\\linewidth}}{{\\strut{}\\strut}}",
            join(lines.iter().map(typewriter), "\\\\\n  ")
        )
    };
    let rows = trace_rows(trace, TERM_WIDTH, TERM_WIDTH);
    let boxes = |(i, row): (usize, &TraceRow)| {
        let mut term = row.term.clone();
        if let Some(result) = &row.result {
            term = [term, labelled(Line::plain("⇝ "), result.clone())].concat();
        }
        let value = if !row.has_new_value(trace, rows[..i].last()) {
            trace.repeated(row.stage, VALUE_WIDTH + 2, usize::MAX)
        } else if let Some(value) = trace.literal(row.stage, VALUE_WIDTH + 2) {
            value
        } else {
            term.extend(labelled(Line::plain("⇓ "), trace.abridged(row.stage, TERM_WIDTH)));
            vec![trace.summary(row.stage)]
        };
        format!(
            "\\smallskip\\hrule\\smallskip\\noindent\\textbf{{{}}}\\\\*\n{}\\hfill\n{}\\par",
            latex::prose(format!("{} {}", row.number, row.label).trim()),
            stack("0.66", term),
            stack("0.32", value)
        )
    };
    format!("\\begingroup\\small\n{}\n\\endgroup", join(rows.iter().enumerate().map(boxes), "\n"))
}
