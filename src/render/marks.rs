//! The marks of a class: a verdict and one line of feedback for each file.

use super::csv::{Csv, Target};
use super::equiv::{EquivReport, Outcome};
use super::grid::Grid;
use super::markup::{self, Line, Page, Style, paragraph};
use super::result::ValueAnswer;
use super::{Diagnostic, Format, Origin, Severity, View, json, text};
use crate::calculus::{Fields, Type, Value};
use crate::plan::Vector;
use crate::support::error::{Cause, Error};
use crate::support::wording::{abridge, count, join};
use serde_json::json;
use std::io::{self, Write};
use std::sync::Arc;

/// Of the line of feedback, which may quote what a student wrote.
const LONGEST_FEEDBACK: usize = 300;

/// The table's last column is filled to the terminal's width, but to no less than this.
const NARROWEST_FEEDBACK: usize = 30;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grade {
    Compared(Outcome),
    /// No fault of the student's: we cannot mark it.
    Unsupported,
    Error,
}

impl Grade {
    const ALL: [Grade; 6] = [
        Grade::Compared(Outcome::Equal),
        Grade::Compared(Outcome::Differ),
        Grade::Compared(Outcome::NoCounterexample),
        Grade::Compared(Outcome::Inconclusive),
        Grade::Unsupported,
        Grade::Error,
    ];

    fn name(self) -> &'static str {
        match self {
            Grade::Compared(outcome) => outcome.name(),
            Grade::Unsupported => "unsupported",
            Grade::Error => "error",
        }
    }

    fn style(self) -> Style {
        match self {
            Grade::Compared(Outcome::Equal) => Style::Good,
            Grade::Compared(Outcome::Differ) | Grade::Error => Style::Bad,
            Grade::Compared(Outcome::NoCounterexample | Outcome::Inconclusive)
            | Grade::Unsupported => Style::Warning,
        }
    }
}

/// What became of one file.
pub struct Mark {
    pub file: String,
    grade: Grade,
    pub feedback: String,
    /// The counterexample or the error in full. It never shows the model.
    details: Page,
}

impl Mark {
    /// `column_order` is the one that would make the answer right.
    pub fn compared(file: &str, report: &EquivReport, column_order: Option<String>) -> Mark {
        let view = View::plain(View::TRANSCRIPT_WIDTH, None);
        let details = text::page(&report.counterexample(&view), &view);
        let feedback = match column_order {
            Some(order) => {
                format!("has its columns swapped: they should come in the order {order}")
            }
            None => report.feedback(),
        };
        Mark::new(file, Grade::Compared(report.outcome()), feedback, details)
    }

    /// `script` is the file's text, as far as it could be read.
    pub fn failed(file: &str, script: &str, error: Error) -> Mark {
        let grade = match error.cause {
            Cause::Input | Cause::Undefined | Cause::ResultSize | Cause::Stopped => Grade::Error,
            Cause::Unsupported | Cause::Internal => Grade::Unsupported,
        };
        let help = error.help.first().map_or(String::new(), |help| format!("; {help}"));
        let origin = Origin { name: file, script, offset: 0 };
        let diagnostic = Diagnostic::new(Severity::Error, error, Some(origin));
        let place =
            diagnostic.position().map_or(String::new(), |(line, _)| format!("line {line}: "));
        let feedback = format!("{place}{}{help}", diagnostic.message());
        Mark::new(file, grade, feedback, diagnostic.page(View::TRANSCRIPT_WIDTH))
    }

    pub fn out_of_time(file: &str, seconds: usize) -> Mark {
        let feedback = format!("could not be tested in {}", count(seconds, "second"));
        Mark::new(file, Grade::Compared(Outcome::Inconclusive), feedback, Vec::new())
    }

    fn new(file: &str, grade: Grade, feedback: String, details: Page) -> Mark {
        let feedback = abridge(feedback, LONGEST_FEEDBACK).replace('\n', " ");
        Mark { file: file.into(), grade, feedback, details }
    }

    /// The text of the student's own file of feedback.
    pub fn letter(&self) -> String {
        let heading = Line::plain(format!("{}: {}", self.file, self.grade.name()));
        let mut page = vec![heading];
        // An error's details begin with what its line of feedback says.
        if let Grade::Compared(_) = self.grade {
            let stop = if self.feedback.ends_with(['.', '?']) { "" } else { "." };
            let text = format!("Your query {}{stop}", self.feedback);
            page.extend(paragraph(Style::Plain, &text, View::TRANSCRIPT_WIDTH));
        }
        if !self.details.is_empty() {
            page.push(Line::default());
            page.extend(self.details.clone());
        }
        markup::render(&page, None)
    }
}

pub fn write(out: &mut impl Write, marks: &[Mark], format: Format, view: &View) -> io::Result<()> {
    match format {
        Format::Text => out.write_all(markup::render(&table(marks, view), view.painter).as_bytes()),
        Format::Csv => {
            let target = if view.is_terminal { Target::Terminal } else { Target::Pipe };
            Csv { delimiter: ',', target }.write(out, &rows(marks))
        }
        Format::Json => marks.iter().try_for_each(|Mark { file, grade, feedback, .. }| {
            let object = json!({ "verdict": grade.name(), "file": file, "feedback": feedback });
            writeln!(out, "{}", json::text(&object))
        }),
    }
}

const COLUMNS: [&str; 3] = ["file", "verdict", "feedback"];

fn rows(marks: &[Mark]) -> ValueAnswer {
    let fields = Fields::new(COLUMNS.map(|label| (label.into(), Type::STRING)).to_vec());
    let row = |mark: &Mark| {
        let cells = [&mark.file, mark.grade.name(), &mark.feedback];
        Value::record(&fields, &cells.map(|text| Value::String(text.into())))
    };
    let rows = Vector::Values(marks.iter().map(row).collect());
    let ty = Type::set(Type::Record(Arc::new(fields)));
    ValueAnswer { is_ordered: true, ..ValueAnswer::of_rows(rows, &ty, "") }
}

/// Anything but a terminal gets one line for each file, so that `grep` can pick among them.
fn table(marks: &[Mark], view: &View) -> Page {
    let mut grid = Grid::titled(COLUMNS);
    let start = |mark: &Mark| {
        vec![Line::plain(&mark.file), Line::of(mark.grade.style(), mark.grade.name())]
    };
    let starts = || marks.iter().map(start).chain([grid.header.clone()]);
    let widest = |column: usize| starts().map(|row| row[column].width()).max().unwrap_or(0);
    let used = widest(0) + widest(1) + "  │  │  ".chars().count();
    let width = if view.is_terminal { view.width } else { usize::MAX };
    let room = width.saturating_sub(used).max(NARROWEST_FEEDBACK);
    for mark in marks {
        for (i, line) in paragraph(Style::Plain, &mark.feedback, room).into_iter().enumerate() {
            let start = if i == 0 { start(mark) } else { vec![Line::default(); 2] };
            grid.rows.push([start, vec![line]].concat());
        }
    }
    let total = |grade: Grade| {
        let n = marks.iter().filter(|mark| mark.grade == grade).count();
        (n > 0).then(|| format!("{n} {}", grade.name()))
    };
    let totals = join(Grade::ALL.into_iter().filter_map(total), ", ");
    let summary = format!("{}: {totals}", count(marks.len(), "file"));
    [grid.page(), paragraph(Style::Dim, &summary, width)].concat()
}
