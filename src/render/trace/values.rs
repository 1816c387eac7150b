//! The values of a trace: each new one in full, and after that only that it is the same.

use super::TraceReport;
use crate::calculus::syntax::show;
use crate::calculus::{Type, Value};
use crate::render::grid::Grid;
use crate::render::markup::{Line, Page, Style, broken, labelled, paragraph, widest};
use crate::render::{highlight, value};
use crate::support::wording::{count, list};

/// The most lines that a literal takes beside a term.
const LITERAL_LINES: usize = 8;
/// A table that must lose columns to fit keeps at least this many.
const FEWEST_COLUMNS: usize = 3;
/// A value of more lines than this is not repeated.
const REPEATED_LINES: usize = 2;

impl TraceReport {
    /// Whether this stage has another outcome than the one before it.
    pub fn is_new(&self, stage: usize) -> bool {
        if stage == 0 {
            return true;
        }
        match (&self.trace.stages[stage - 1].value, &self.trace.stages[stage].value) {
            (Ok(before), Ok(value)) => before != value,
            (Err(before), Err(error)) => before.message != error.message,
            (Ok(_), Err(_)) | (Err(_), Ok(_)) => true,
        }
    }

    /// `=` or `≠`, as this stage's value is the first one or not; blank until there is a first.
    pub fn sign(&self, stage: usize) -> Line {
        match self.trace.reference() {
            Some((first, reference)) if stage > first => match &self.trace.stages[stage].value {
                Ok(value) if value == reference && self.ty.contains(Type::is_fun) => {
                    Line::plain("  ")
                }
                Ok(value) if value == reference => Line::of(Style::Good, "= "),
                _ => Line::of(Style::Bad, "≠ "),
            },
            _ => Line::plain("  "),
        }
    }

    /// The outcome on one line of at most `width`, after its sign.
    pub fn brief(&self, stage: usize, width: usize) -> Line {
        self.sign(stage).and(match &self.trace.stages[stage].value {
            Ok(v) => value::brief(v, &self.ty, width - 2),
            Err(error) => Line::of(Style::Bad, format!("error: {error}")).cut(width - 2),
        })
    }

    /// The whole outcome after its sign, if a few lines of `width` hold it.
    pub fn literal(&self, stage: usize, width: usize) -> Option<Page> {
        let page = labelled(self.sign(stage), self.lines(stage, width - 2, LITERAL_LINES));
        let is_error = self.trace.stages[stage].value.is_err();
        (widest(&page) <= width && (is_error || page.len() <= LITERAL_LINES)).then_some(page)
    }

    /// Whether the outcome reads well as a literal of this width. Several rows that each take more
    /// than a line do not.
    pub fn suits_literal(&self, stage: usize, width: usize) -> bool {
        let Some(page) = self.literal(stage, width) else { return false };
        match &self.trace.stages[stage].value {
            Ok(value) if self.ty.is_relation() && page.len() > LITERAL_LINES / 2 => {
                value.in_output_order(&self.ty).is_ok_and(|rows| page.len() <= rows.len())
            }
            _ => true,
        }
    }

    /// An outcome seen before: again if it is short enough for `height`, and otherwise in a word.
    pub fn repeated(&self, stage: usize, width: usize, height: usize) -> Page {
        let outcome = &self.trace.stages[stage].value;
        // Laying out a large value at every step would be slow.
        let is_small = !matches!(outcome, Ok(value) if value.size() > width * REPEATED_LINES);
        if is_small
            && let Some(page) = self.literal(stage, width)
            && (outcome.is_err() || page.len() <= height.min(REPEATED_LINES))
        {
            return page;
        }
        vec![self.same(stage)]
    }

    /// That the outcome is that of the stage before.
    pub fn same(&self, stage: usize) -> Line {
        let (outcome, sign) = (&self.trace.stages[stage].value, self.sign(stage));
        match (outcome, self.trace.reference()) {
            (Err(_), _) => sign.then(Style::Bad, "fails"),
            // Functions are not compared.
            _ if self.ty.contains(Type::is_fun) => Line::default(),
            (Ok(value), Some((_, first))) if value != first => sign.then(Style::Dim, "as above"),
            (Ok(_), _) => sign.then(Style::Dim, "same"),
        }
    }

    /// What stands beside an outcome that is shown under its term.
    pub fn summary(&self, stage: usize) -> Line {
        let sign = self.sign(stage);
        match &self.trace.stages[stage].value {
            Ok(_) if sign.render(None).is_empty() => Line::of(Style::Dim, "⇓ below"),
            Ok(_) => sign.then(Style::Dim, "below"),
            Err(_) => sign.then(Style::Bad, "fails"),
        }
    }

    /// The outcome as a table if it is one that fits `width`, and otherwise as a literal.
    pub fn readable(&self, stage: usize, width: usize) -> Page {
        // One short row needs no header.
        if let Ok(value) = &self.trace.stages[stage].value
            && value
                .elements()
                .is_ok_and(|rows| rows.count() > 1 || self.abridged(stage, width).len() > 1)
            && let Some(table) = table(value, &self.ty, self.most_rows(), width)
        {
            return table;
        }
        self.abridged(stage, width)
    }

    /// The start of the outcome as a literal.
    pub fn abridged(&self, stage: usize, width: usize) -> Page {
        let height = self.most_rows() + 2;
        let mut page = self.lines(stage, width, height);
        if page.len() > height {
            page.truncate(height - 1);
            page.push(Line::of(Style::Dim, " ⋮"));
        }
        page
    }

    /// With no steps to show, there is room for more of the value.
    fn most_rows(&self) -> usize {
        if self.trace.steps() == 0 { 20 } else { 6 }
    }

    /// The outcome as a literal: all of it, or at least more than `height` lines.
    fn lines(&self, stage: usize, width: usize, height: usize) -> Page {
        let page = match &self.trace.stages[stage].value {
            Ok(v) if v.size() <= value::PRETTY_SIZE => value::literal(v, &self.ty, width),
            Ok(v) => vec![highlight::line(&show::value(v, &self.ty, 4 * width * (height + 1)))],
            Err(error) => paragraph(Style::Bad, &format!("error: {error}"), width),
        };
        broken(page, width)
    }
}

/// A relation's first rows, as a query's answer shows them, with as many columns as fit.
fn table(value: &Value, ty: &Type, most: usize, width: usize) -> Option<Page> {
    let columns = ty.columns().filter(|columns| ty.is_relation() && !columns.is_empty())?;
    let rows = value.in_output_order(ty).ok()?;
    // The line that counts the rest takes as much room as one more row.
    let shown = if rows.len() > most { &rows[..most - 1] } else { &rows[..] };
    // A table could not tell the null record from a row of nulls.
    if shown.is_empty() || shown.iter().any(|row| row.is_null()) {
        return None;
    }
    let mut grid = Grid::titled(columns.labels().map(|label| show::label(label)));
    for row in shown {
        let cells = row.fields(ty.inner()).ok()?;
        grid.rows.push(cells.map(|(_, ty, cell)| value::cell(cell, ty)).collect());
    }
    let all = grid.header.len();
    let first = |kept: usize| {
        let rows = grid.rows.iter().map(|row| row[..kept].to_vec()).collect();
        let grid = Grid { rows, ..Grid::new(grid.header[..kept].to_vec()) };
        (kept, grid.aligned(columns.types()).page())
    };
    // A column takes at least three cells.
    let (kept, mut page) = (all.min(FEWEST_COLUMNS)..=all.min(width / 3))
        .rev()
        .map(first)
        .find(|(_, page)| widest(page) <= width)?;
    let mut rest = Vec::new();
    if shown.len() < rows.len() {
        rest.push(count(rows.len() - shown.len(), "more row"));
    }
    if kept < all {
        rest.push(count(all - kept, "more column"));
    }
    if !rest.is_empty() {
        page.extend(Line::of(Style::Dim, format!(" ⋮ {}", list(rest, "and"))).broken(width));
    }
    Some(page)
}
