//! `:check`: the value by every route, and where any differ.

use super::blocks::Block;
use super::compare::as_bag;
use super::json::{self, Json};
use super::markup::{Line, Page, Style, labelled, paragraph};
use super::result::ValueAnswer;
use super::sampled::FUNCTIONS;
use super::value;
use super::{Report, View};
use crate::calculus::{Type, Value};
use crate::explain::inexact::{differs_by_rounding, known_difference};
use crate::explain::routes::{Outcome, Route};
use crate::semantics::check::Checked;
use crate::sql::Dialect;
use crate::support::wording::{count, number};
use serde_json::json;

pub struct CheckReport {
    pub term: Checked,
    pub signature: String,
    /// Unless direct evaluation fails. SQL has its own order, and its own way with rows that tie.
    pub answer: Option<ValueAnswer>,
    /// Direct evaluation first. The dialect is there for the routes through an engine.
    pub outcomes: Vec<(Route, Option<Dialect>, Outcome)>,
}

const WHY_SQLITE_ANSWERS: &str = "SQLite does not fail where we do: it gives NULL for a division by \
                                  zero or a date out of range, a float for an overflow, 0 for text \
                                  that is no number, and the first of several rows";

const OTHER_TIES: &str = "takes rows that no ORDER BY tells apart by their values, and not as they \
                          are stored; the other routes are compared with this";

/// How a route's outcome stands to that of direct evaluation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Agreement {
    Agrees,
    /// Differs in a way that the manual lists.
    Explained,
    /// Differs only because the engine cannot be exact.
    Inexact,
    Differs,
    Skipped,
}

impl CheckReport {
    fn direct(&self) -> Option<&Value> {
        match &self.outcomes.first()?.2 {
            Outcome::Value(value) => Some(value),
            _ => None,
        }
    }

    /// Whether the routes seem to agree only because any two functions do.
    fn compares_functions(&self) -> bool {
        self.direct().is_some() && self.term.ty().contains(Type::is_fun) && self.is_consistent()
    }

    /// With the words for it.
    fn agreement(&self, dialect: Option<Dialect>, outcome: &Outcome) -> (Agreement, String) {
        use Agreement::*;
        match (self.direct(), outcome, dialect) {
            (_, Outcome::Skipped(why), _) => (Skipped, why.clone()),
            (_, Outcome::Inexact(_, why), _) => (Inexact, format!("is not exact: {why}")),
            (Some(ours), Outcome::Value(theirs), _) if ours == theirs => (Agrees, "agrees".into()),
            (Some(ours), Outcome::Value(theirs), Some(_))
                if differs_by_rounding(&self.term, ours, theirs) =>
            {
                (Agrees, "agrees, but for the last digits of a sum of floats".into())
            }
            (Some(_), Outcome::Value(_), _) => {
                let why = dialect.and_then(|dialect| known_difference(&self.term, dialect));
                let why = why.map_or(String::new(), |why| format!(", perhaps because {why}"));
                (Differs, format!("differs{why}"))
            }
            (Some(_), Outcome::Failed(error), Some(Dialect::Postgres)) => {
                let why = "on a row that direct evaluation never reaches, or at a limit of its own";
                (Differs, format!("fails ({error}), perhaps {why}"))
            }
            (Some(_), Outcome::Failed(error), _) => (Differs, format!("fails: {error}")),
            (None, Outcome::Failed(error), _) => (Explained, format!("fails: {error}")),
            (None, Outcome::Value(_), dialect) => {
                let why = match dialect {
                    Some(Dialect::Sqlite) => WHY_SQLITE_ANSWERS,
                    Some(Dialect::Postgres) => "it skips the failing subterm or accepts more in it",
                    None => "it never evaluates the failing subterm",
                };
                (Explained, format!("answers, because {why}"))
            }
        }
    }

    /// The rows, or the copies of rows, that only one of two values has.
    fn difference(&self, ours: &Value, theirs: &Value, style: Style, width: usize) -> Page {
        // What is no fault needs only an example.
        let most_rows = if style == Style::Bad { 10 } else { 2 };
        let ty = self.term.ty();
        let (Some(ours), Some(theirs)) = (as_bag(ours), as_bag(theirs)) else {
            return vec![Line::of(style, "it gives  ").and(value::brief(theirs, ty, width))];
        };
        let mut page = Page::new();
        for (label, rows) in
            [("lacks  ", ours.except_all(&theirs)), ("adds   ", theirs.except_all(&ours))]
        {
            for (row, copies) in rows.counts().take(most_rows) {
                let amount = match copies {
                    _ if !ty.is_bag() => String::new(),
                    1 => "1 copy of ".into(),
                    _ => format!("{} copies of ", number(copies)),
                };
                let row = value::brief(row, ty.inner(), width.saturating_sub(amount.len()).max(10));
                page.push(Line::of(style, label).then(Style::Plain, amount).and(row));
            }
            let hidden: usize = rows.counts().skip(most_rows).map(|(_, copies)| copies).sum();
            if hidden > 0 {
                page.push(Line::of(Style::Dim, format!("{label}{}", count(hidden, "more row"))));
            }
        }
        page
    }
}

impl Report for CheckReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let mut blocks = Vec::from_iter(self.answer.as_ref().map(Block::Value));
        if self.compares_functions() {
            blocks.push(Block::prose(Style::Dim, FUNCTIONS));
            return blocks;
        }
        let mut page = Page::new();
        let width = view.width.saturating_sub(16).max(20);
        let shown = self.answer.as_ref().map(ValueAnswer::value);
        for (route, dialect, outcome) in &self.outcomes {
            let is_other = *route == Route::Direct && shown.as_ref() != self.direct();
            let (agreement, words) = self.agreement(*dialect, outcome);
            let (mark, style, text) = match agreement {
                _ if is_other => ("≈", Style::Warning, OTHER_TIES.into()),
                Agreement::Agrees if *route == Route::Direct => {
                    ("✓", Style::Good, "the value above".into())
                }
                Agreement::Agrees => ("✓", Style::Good, words),
                Agreement::Explained => ("!", Style::Warning, words),
                Agreement::Inexact => ("≈", Style::Warning, words),
                Agreement::Differs => ("✗", Style::Bad, words),
                Agreement::Skipped => ("-", Style::Dim, format!("does not apply: {words}")),
            };
            let mut body =
                paragraph(if style == Style::Dim { style } else { Style::Plain }, &text, width);
            match (if is_other { shown.as_ref() } else { self.direct() }, outcome) {
                (Some(ours), Outcome::Value(theirs) | Outcome::Inexact(theirs, _))
                    if style != Style::Good =>
                {
                    body.extend(self.difference(ours, theirs, style, width - 10))
                }
                (None, Outcome::Value(theirs)) => body.push(
                    Line::plain("it gives  ").and(value::brief(theirs, self.term.ty(), width - 10)),
                ),
                _ => {}
            }
            let name = route.key().replace('_', " ").replace("sqlite", "SQLite");
            page.extend(labelled(Line::of(style, format!("{mark} {name}")).padded(16), body));
        }
        blocks.push(Block::Code(page));
        blocks
    }

    fn json(&self) -> Json {
        let mut object = json!({
            "routes": {},
            "agrees": (!self.compares_functions()).then(|| self.is_consistent()),
            "type": self.signature,
            "skipped": {},
            "remarks": {},
        });
        for (route, dialect, outcome) in &self.outcomes {
            if let Outcome::Value(value) | Outcome::Inexact(value, _) = outcome {
                object["routes"][route.key()] = json::value(value, self.term.ty());
            }
            match self.agreement(*dialect, outcome) {
                (Agreement::Agrees, _) => {}
                (Agreement::Skipped, why) => object["skipped"][route.key()] = why.into(),
                (_, remark) => object["remarks"][route.key()] = remark.into(),
            }
        }
        object
    }

    fn is_consistent(&self) -> bool {
        let mut all = self.outcomes.iter();
        all.all(|(_, dialect, outcome)| self.agreement(*dialect, outcome).0 != Agreement::Differs)
    }
}
