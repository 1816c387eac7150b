//! `:redexes` and `:norm`: where a term can go, and where it cannot.

use super::blocks::Block;
use super::json::Json;
use super::markup::{Line, Page, Style, labelled};
use super::trace::Excerpt;
use super::{Report, View, highlight};
use crate::calculus::syntax::print;
use crate::calculus::{Mode, Term};
use crate::semantics::check::Checked;
use crate::semantics::rewrite::{Ending, Redex, Rule};
use crate::support::wording::abridge;
use serde_json::json;

/// A term of more parts than this is not shown whole for each of its redexes.
const WHOLE_SIZE: usize = 40;

pub struct RedexesReport {
    pub term: Checked,
    /// Each with the whole term after it.
    pub redexes: Vec<(Redex, Term)>,
    /// Present if there is none.
    pub ending: Option<Ending>,
}

impl Redex {
    /// Its place in `whole`, and what it becomes.
    fn page(&self, whole: &Term, width: usize) -> Page {
        if whole.size() > WHOLE_SIZE {
            return Excerpt::new(&self.step, !self.path.is_empty(), width).page(width);
        }
        // A copy, since the same node may stand in several places.
        let mark = self.step.redex.at(None);
        let marked = print::marked(&whole.with_subterm(&self.path, &mark), Some(&mark), width - 2);
        let before = labelled(Line::plain("  "), highlight::fitted(&marked, width - 2));
        let result = highlight::fitted(&print::wrapped(&self.step.result, width - 2), width - 2);
        [before, labelled(Line::of(Style::Dim, "⇝ "), result)].concat()
    }
}

/// The redexes of `whole`, each under its number and rule.
pub fn numbered<'r>(
    redexes: impl Iterator<Item = &'r Redex> + Clone,
    whole: &Term,
    width: usize,
) -> Vec<Page> {
    let digits = redexes.clone().count().to_string().len();
    let indent = digits + 2 + redexes.clone().map(|redex| redex.step.name.len()).max().unwrap_or(0);
    let entry = |(i, redex): (usize, &Redex)| {
        let label = Line::of(Style::Dim, format!("{:>digits$} ", i + 1))
            .then(Style::Strong, &redex.step.name);
        match width.saturating_sub(indent) {
            room @ 40.. => labelled(label.padded(indent), redex.page(whole, room)),
            _ => [vec![label], redex.page(whole, width)].concat(),
        }
    };
    redexes.enumerate().map(entry).collect()
}

impl Report for RedexesReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        if let Some(ending) = &self.ending {
            let none = Block::prose(Style::Plain, "No rule applies: this is a normal form.");
            return [none].into_iter().chain(ending.remark()).collect();
        }
        let redexes = self.redexes.iter().map(|(redex, _)| redex);
        let mut blocks = vec![Block::Code(numbered(redexes, &self.term, view.width).concat())];
        if !view.is_handout() {
            let advice =
                "To fire one, type its number in `:step`, or give it to `:steps --choose`.";
            blocks.push(Block::prose(Style::Dim, advice));
        }
        blocks
    }

    fn json(&self) -> Json {
        let entry = |(Redex { step, path }, after): &(Redex, Term)| {
            json!({
                "rule": step.name.as_str(),
                "path": path,
                "term": after.to_string(),
                "redex": step.redex.to_string(),
                "result": step.result.to_string(),
            })
        };
        let mut object = json!({ "redexes": Vec::from_iter(self.redexes.iter().map(entry)) });
        if let Some(ending) = &self.ending {
            ending.add_to(&mut object);
        }
        object
    }
}

impl Ending {
    pub fn remark(&self) -> Option<Block<'static>> {
        let step = self.stuck.as_ref()?;
        let added = if step.rule.is_some_and(Rule::is_in_paper) { "" } else { "added " };
        let rule = format!("the {added}rule `{}`", step.name);
        let place = abridge(&step.redex, 200).replace('`', "'");
        Some(if self.is_flat {
            Block::Prose(
                Style::Dim,
                format!("This is flat, though {rule} would go on at `{place}`."),
            )
        } else {
            let text =
                format!("! This is not flat. It is stuck at `{place}`, which {rule} would move.");
            Block::Prose(Style::Warning, text)
        })
    }

    pub fn add_to(&self, object: &mut Json) {
        object["flat"] = self.is_flat.into();
        if let Some(step) = &self.stuck {
            object["stuck"] = json!({ "term": step.redex.to_string(), "rule": step.name.as_str() });
        }
    }
}

pub struct NormalForm {
    pub term: Checked,
    /// The mode in which it can be typed back in.
    pub mode: Mode,
    pub ending: Ending,
}

impl Report for NormalForm {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let term = Block::Code(highlight::term(&self.term, view.width));
        [term].into_iter().chain(self.ending.remark()).collect()
    }

    fn json(&self) -> Json {
        let mut object = json!({ "term": self.term.to_string(), "mode": self.mode.name() });
        self.ending.add_to(&mut object);
        object
    }
}
