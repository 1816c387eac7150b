//! A derivation as a tree, with each conclusion above its premises.

use super::blocks::{Block, Inference};
use super::markup::{Line, Style};
use super::{Markup, Report, View, highlight, value};
use crate::calculus::syntax::show;
use crate::semantics::derive::{Derivation, Judgement};
use crate::support::wording::{abridge, count, join};

/// `x = V ⊢ M ⇓ W`, in at most `room`.
fn conclusion(judgement: &Judgement, room: usize) -> Line {
    let result = match &judgement.value {
        Ok(v) => value::brief(v, judgement.term.ty(), room / 3),
        Err(error) => Line::of(Style::Bad, format!("error: {error}")),
    };
    let bindings = judgement
        .bindings
        .iter()
        .map(|(x, v, ty)| format!("{} = {}", show::name(x), show::value(v, ty, room)));
    let mut line = highlight::line(&join(bindings, ", ")).cut(room / 3);
    if !judgement.bindings.is_empty() {
        line.push(Style::Dim, " ⊢ ");
    }
    let room = room.saturating_sub(line.width() + result.width() + 3).max(10);
    let term = highlight::line(&abridge(&judgement.term, room)).cut(room);
    line.and(term).then(Style::Dim, " ⇓ ").and(result)
}

impl Report for Derivation {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let rules = self.judgements.iter().map(|own| own.rule().len()).max().unwrap_or(0) + 2;
        let inference = |judgement: &Judgement| {
            // Text has the rules in a column, and the tree's branches, before the conclusion.
            let lead = if view.markup == Markup::Text { rules + 2 * judgement.depth } else { 0 };
            let conclusion = conclusion(judgement, view.room().saturating_sub(lead).max(30));
            Inference { depth: judgement.depth, rule: judgement.rule(), conclusion }
        };
        let mut blocks = vec![Block::Derivation(self.judgements.iter().map(inference).collect())];
        if self.omitted > 0 {
            let more = count(self.omitted, "more judgement");
            let advice = view.advice(" (`:derive --all` shows more)");
            blocks.push(Block::Prose(Style::Dim, format!("⋮ {more}{advice}")));
        }
        blocks
    }
}
