//! A trace in two columns: rewriting on the left, direct evaluation on the right.
//!
//! A short trace shows every term whole. A long one shows the query, an [`excerpt`] of each step,
//! and the normal form.

mod excerpt;
mod layout;
mod values;

pub use excerpt::Excerpt;

use super::blocks::Block;
use super::json::{self, Json};
use super::markup::{Page, Style};
use super::sampled::FUNCTIONS;
use super::{Report, View, highlight};
use crate::calculus::syntax::print::{self, Spacing};
use crate::calculus::{Kind, Mode, Term, Type};
use crate::semantics::check::Checked;
use crate::semantics::rewrite::{Ending, Path, Redex, Rule, Trace, Verdict, is_flat_query};
use crate::support::error::Result;
use crate::support::wording::{count, list};
use crate::verify::samples::Sampled;
use layout::Layout;
use serde_json::json;
use std::ops::Range;
use std::sync::Arc;

/// A trace is short if its whole terms take no more lines than this.
const SHORT_LINES: usize = 24;
/// A trace of more lines than this has its query and normal form set densely.
const ROOMY_LINES: usize = 55;
/// No trace with a term of more parts than this is short.
const SHORT_SIZE: usize = 1_000;
/// The most steps that share a row.
const LONGEST_RUN: usize = 30;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Terms {
    Whole,
    /// Only what each step rewrites, and what that becomes.
    Excerpts,
}

impl Terms {
    /// A trace of more rows shows only its ends, and the step that decides its verdict.
    fn most_rows(self) -> usize {
        match self {
            Terms::Whole => 41,
            Terms::Excerpts => 100,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Presentation {
    /// Long terms are cut down to excerpts, and the middle of a very long trace is left out.
    Abridged,
    Whole,
    /// One step for each key that the user presses.
    Interactive,
}

pub struct TraceReport {
    pub trace: Trace,
    pub ty: Type,
    pub mode: Mode,
    pub presentation: Presentation,
    /// Present for an open term.
    pub sampled: Option<Sampled>,
    /// Whether the side conditions for null collections were dropped.
    pub is_unrestricted: bool,
    pub ending: Ending,
    /// Present if the user goes through it key by key.
    pub chooser: Option<Arc<dyn Chooser>>,
}

/// Lets the user leave the path of a trace.
pub trait Chooser: Send + Sync {
    fn redexes(&self, term: &Checked) -> Result<Vec<Redex>>;

    /// The trace that follows `path`, fires `redex`, and then goes on by its strategy.
    fn fire(&self, path: Path, redex: &Redex) -> Result<TraceReport>;
}

impl TraceReport {
    /// The rule that the step from this stage applies, or that there is none left.
    pub fn label(&self, stage: usize) -> &str {
        self.trace.stages[stage].next.as_ref().map_or("normal form", |step| &step.name)
    }

    /// The numbers of the steps from these stages: `3` or `3-5`, and none for the last stage.
    pub fn numbers(&self, stages: &Range<usize>) -> String {
        match stages.len() {
            _ if stages.start == self.trace.steps() => String::new(),
            1 => stages.end.to_string(),
            _ => format!("{}-{}", stages.start + 1, stages.end),
        }
    }

    pub fn term(&self, stage: usize, width: usize) -> String {
        let stage = &self.trace.stages[stage];
        print::marked(&stage.term, stage.next.as_ref().map(|step| &step.redex), width)
    }

    pub fn unmarked(&self, stage: usize, width: usize, spacing: Spacing) -> Page {
        let text = print::print(&self.trace.stages[stage].term, None, width, spacing);
        highlight::fitted(&text, width)
    }

    /// Of the steps from these stages, if they are one change. The last stage has none.
    pub fn excerpt(&self, stages: Range<usize>, width: usize) -> Option<Excerpt> {
        let whole = &self.trace.stages[stages.start].term;
        let step = self.trace.combined(stages)?;
        Some(Excerpt::new(&step, step.redex.size() < whole.size(), width))
    }

    /// How to show the terms. A narrow screen does not make a short trace long.
    pub fn terms(&self, width: usize) -> Terms {
        if self.presentation == Presentation::Whole || self.trace.steps() == 0 {
            return Terms::Whole;
        }
        if self.trace.stages.iter().any(|stage| stage.term.size() > SHORT_SIZE) {
            return Terms::Excerpts;
        }
        let width = width.max(View::TRANSCRIPT_WIDTH);
        let is_one_line = |row: &Range<usize>| !self.term(row.start, width / 2).contains('\n');
        if self.shown_rows(Terms::Whole).iter().all(is_one_line)
            || Layout::new(self, Terms::Whole, width).page().len() <= SHORT_LINES
        {
            Terms::Whole
        } else {
            Terms::Excerpts
        }
    }

    pub fn layout(&self, terms: Terms, width: usize) -> Layout<'_> {
        Layout::new(self, terms, width)
    }

    /// The two columns, as text.
    pub fn page(&self, width: usize) -> Page {
        let terms = self.terms(width);
        let mut layout = Layout::new(self, terms, width);
        let page = layout.page();
        if terms == Terms::Whole || page.len() <= ROOMY_LINES {
            return page;
        }
        layout.spacing = Spacing::Dense;
        layout.page()
    }

    /// The verdict. Then the values of an open term, or what to try if nothing was rewritten.
    pub fn conclusion(&self, view: &View) -> Vec<Block<'_>> {
        let has_steps = self.trace.steps() > 0;
        let remark = match &self.sampled {
            _ if self.compares_functions() => Some(FUNCTIONS.into()),
            Some(sampled) if has_steps => Some(sampled.remark("Each step was compared")),
            Some(sampled) => Some(sampled.remark("It was evaluated")),
            None if self.ending.stuck.is_some() => None,
            None => (!has_steps && !view.is_handout()).then(|| self.suggestion()),
        };
        let remark = remark.map(|text| Block::Prose(Style::Dim, text));
        [self.verdict()].into_iter().chain(self.ending.remark()).chain(remark).collect()
    }

    /// Whether the steps seem to agree only because any two functions do.
    fn compares_functions(&self) -> bool {
        self.trace.steps() > 0
            && self.trace.verdict() == Verdict::Agrees
            && self.ty.contains(Type::is_fun)
    }

    fn suggestion(&self) -> String {
        let term: &Term = &self.trace.stages[0].term;
        let is_query = self.ty.is_collection() && !term.tables().is_empty();
        let mut commands = vec!["`:derive` (its evaluation)"];
        if is_query && term.any(|m| matches!(m.kind(), Kind::Where(..))) {
            commands.push("`:why` (the rows it drops)");
        }
        if is_query && is_flat_query(term) {
            commands.push("`:sql` (its SQL)");
        }
        let stays_whole =
            |m: &Term| matches!(m.kind(), Kind::Outer(..) | Kind::FullJoin(..) | Kind::Group(..));
        let reason = if term.any(stays_whole) {
            "Outer joins and groups stay whole. To see the rules at work, use a derived table in an inner join."
        } else if is_query {
            "To see the rules at work, select from a derived table or a view."
        } else {
            "No rule applies."
        };
        format!("{reason} On this one, try {}.", list(commands, "or"))
    }

    fn verdict(&self) -> Block<'_> {
        let steps = count(self.trace.steps(), "step");
        let step = |n: usize| format!("step {n} ({})", self.label(n - 1));
        let (style, text) = match (self.trace.verdict(), &self.trace.stages[0].value) {
            (Verdict::Changes(n), _) if self.breaks_side_condition() => (
                Style::Bad,
                format!(
                    "✗ The answer changes at {}. That rule is sound only for collections that \
                     cannot be null.",
                    step(n)
                ),
            ),
            (Verdict::Changes(n), _) if self.blames_own_rule() => (
                Style::Bad,
                format!("✗ The answer changes at {}: that rule of yours does not hold.", step(n)),
            ),
            (Verdict::Changes(n), _) if self.uses_two_valued_split() => (
                Style::Bad,
                format!(
                    "✗ The answer changes at {}. Where the condition is null, `if` takes the else \
                     branch, but neither `where L` nor `where not L` keeps anything.",
                    step(n)
                ),
            ),
            (Verdict::Changes(n), _) => {
                (Style::Bad, format!("✗ The answer changes at {}.", step(n)))
            }
            (Verdict::Discards(n), _) => (
                Style::Warning,
                format!(
                    "! Direct evaluation fails, but {} discards the failing subterm. From there \
                     on the values agree.",
                    step(n)
                ),
            ),
            (Verdict::Agrees, Err(_)) => (
                Style::Warning,
                format!("! Normal form in {steps}; it fails, as direct evaluation does."),
            ),
            _ if self.compares_functions() => (Style::Plain, format!("Normal form in {steps}.")),
            (Verdict::Agrees, _) if self.trace.steps() == 0 => {
                (Style::Good, "✓ Already in normal form.".into())
            }
            (Verdict::Agrees, _) => (
                Style::Good,
                format!("✓ Normal form in {steps}; every step agrees with direct evaluation."),
            ),
        };
        Block::Prose(style, text)
    }

    /// Whether the answer was changed by a rule whose side condition was dropped.
    fn breaks_side_condition(&self) -> bool {
        let Verdict::Changes(n) = self.trace.verdict() else { return false };
        let rule = self.trace.stages[n - 1].rule();
        self.is_unrestricted
            && matches!(rule, Some(Rule::ForEmptyBody | Rule::WhereFor | Rule::EmptyUnion))
    }

    fn blames_own_rule(&self) -> bool {
        matches!(self.trace.verdict(), Verdict::Changes(n) if self.trace.stages[n - 1].rule().is_none())
    }

    /// Whether the rule that splits `if` for two-valued logic was used where there are nulls.
    fn uses_two_valued_split(&self) -> bool {
        let splits = self.trace.stages.iter().any(|stage| stage.rule() == Some(Rule::IfSplit));
        self.mode.has_nulls() && splits
    }

    /// The stages of each row.
    fn rows(&self, terms: Terms) -> Vec<Range<usize>> {
        let mut rows: Vec<Range<usize>> = Vec::new();
        for stage in 0..=self.trace.steps() {
            match rows.last_mut() {
                Some(run) if terms == Terms::Excerpts && self.continues(run) => run.end += 1,
                _ => rows.push(stage..stage + 1),
            }
        }
        rows
    }

    /// Whether the step after `run` can share its row: it has the same rule, and keeps the value.
    fn continues(&self, run: &Range<usize>) -> bool {
        let rule = self.trace.stages[run.start].rule();
        run.end < self.trace.steps()
            && self.label(run.start) == self.label(run.end)
            && run.len() < LONGEST_RUN
            && !self.is_new(run.end)
            && !self.is_new(run.end + 1)
            && (rule == Some(Rule::Project)
                || self.trace.combined(run.start..run.end + 1).is_some())
    }

    fn shown_rows(&self, terms: Terms) -> Vec<Range<usize>> {
        let rows = self.rows(terms);
        if self.presentation == Presentation::Whole || rows.len() <= terms.most_rows() {
            return rows;
        }
        let decisive = match self.trace.verdict() {
            Verdict::Changes(n) | Verdict::Discards(n) => n,
            Verdict::Agrees => 0,
        };
        let last = rows.len() - 1;
        let is_shown = |i: usize, row: &Range<usize>| {
            i < 15 || i + 10 > last || row.start.abs_diff(decisive) <= 1
        };
        rows.into_iter()
            .enumerate()
            .filter(|(i, row)| is_shown(*i, row))
            .map(|(_, row)| row)
            .collect()
    }
}

impl Report for TraceReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        [Block::Trace(self)].into_iter().chain(self.conclusion(view)).collect()
    }

    fn json(&self) -> Json {
        let with_value = |mut object: Json, stage: usize| {
            match &self.trace.stages[stage].value {
                Ok(value) => object["value"] = json::value(value, &self.ty),
                Err(error) => {
                    object["value"] = Json::Null;
                    object["error"] = error.message.as_str().into();
                }
            }
            object
        };
        let term = |stage: usize| self.trace.stages[stage].term.to_string();
        let steps: Vec<Json> = (1..=self.trace.steps())
            .map(|n| with_value(json!({ "rule": self.label(n - 1), "term": term(n) }), n))
            .collect();
        let mut object =
            with_value(json!({ "steps": steps, "normal_form": term(self.trace.steps()) }), 0);
        let agrees = !matches!(self.trace.verdict(), Verdict::Changes(_));
        object["agrees"] = (!self.compares_functions()).then_some(agrees).into();
        match self.trace.verdict() {
            Verdict::Changes(n) => object["changes_at"] = n.into(),
            Verdict::Discards(n) => object["discards_at"] = n.into(),
            Verdict::Agrees => {}
        }
        object["mode"] = self.mode.name().into();
        self.ending.add_to(&mut object);
        if let Some(sampled) = &self.sampled {
            sampled.add_to(&mut object);
        }
        object
    }

    fn is_consistent(&self) -> bool {
        self.uses_two_valued_split()
            || self.blames_own_rule()
            || self.breaks_side_condition()
            || !matches!(self.trace.verdict(), Verdict::Changes(_))
    }

    fn stepper(&self) -> Option<&TraceReport> {
        (self.presentation == Presentation::Interactive).then_some(self)
    }
}
