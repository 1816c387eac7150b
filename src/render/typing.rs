//! `:derive --type`: a typing derivation as a tree, with a name for each long context.

use super::blocks::{Block, Inference};
use super::json::Json;
use super::markup::{Line, Style, labelled, paragraph};
use super::{Markup, Report, View, highlight};
use crate::calculus::syntax::show;
use crate::calculus::{Name, Type};
use crate::semantics::typing::{Judgement, TypingDerivation};
use crate::support::wording::{abridge, join};
use serde_json::json;

/// A context that is longer than this, in characters, gets a name.
const LONGEST_CONTEXT: usize = 24;

/// The contexts that have names, each with its definition.
#[derive(Default)]
struct Contexts<'a>(Vec<(&'a [(Name, Type)], String)>);

impl<'a> Contexts<'a> {
    fn text(&mut self, context: &'a [(Name, Type)]) -> String {
        let entries = |entries: &[(Name, Type)]| {
            join(entries.iter().map(|(x, ty)| format!("{}: {ty}", show::name(x))), ", ")
        };
        // The longest named context that this one extends.
        let named = self.0.iter().enumerate().filter(|(_, (own, _))| context.starts_with(own));
        let text = match named.max_by_key(|(_, (own, _))| own.len()) {
            Some((i, (own, _))) if own.len() == context.len() => format!("Γ{}", i + 1),
            Some((i, (own, _))) => format!("Γ{}, {}", i + 1, entries(&context[own.len()..])),
            None => entries(context),
        };
        if text.chars().count() <= LONGEST_CONTEXT {
            return text;
        }
        self.0.push((context, text));
        format!("Γ{}", self.0.len())
    }
}

/// `Γ ⊢ M : τ`, in at most `room`. The term and the type share what they both cannot have.
fn conclusion(context: &str, judgement: &Judgement, room: usize) -> Line {
    let lead =
        highlight::line(context).then(Style::Dim, if context.is_empty() { "⊢ " } else { " ⊢ " });
    let room = room.saturating_sub(lead.width() + 3).max(20);
    let term = highlight::line(&abridge(&judgement.term, room));
    let ty = Line::plain(judgement.term.ty().to_string());
    let ty = ty.cut(room.saturating_sub(term.width()).max(room / 3));
    lead.and(term.cut(room - ty.width())).then(Style::Dim, " : ").and(ty)
}

/// The first judgement, with the premises that follow it.
fn tree(judgements: &[Judgement]) -> Json {
    let [Judgement { depth, context, term, rule }, rest @ ..] = judgements else {
        return Json::Null;
    };
    let premises = rest.chunk_by(|_, next| next.depth > depth + 1).map(tree);
    let context = context.iter().map(|(x, ty)| json!({ "name": **x, "type": ty.to_string() }));
    let mut node = json!({
        "rule": rule.name.trim_end_matches('*'),
        "in_paper": !rule.is_ours(),
        "context": Json::from_iter(context),
        "term": term.to_string(),
        "type": term.ty().to_string(),
    });
    node["premises"] = premises.collect();
    node
}

impl Report for TypingDerivation {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let rules = self.judgements.iter().map(|own| own.rule.name.len()).max().unwrap_or(0) + 2;
        let (mut contexts, mut inferences) = (Contexts::default(), Vec::new());
        for own in &self.judgements {
            let lead = if view.markup == Markup::Text { rules + 2 * own.depth } else { 0 };
            let room = view.room().saturating_sub(lead);
            let conclusion = conclusion(&contexts.text(&own.context), own, room);
            inferences.push(Inference { depth: own.depth, rule: own.rule.name, conclusion });
        }
        let mut blocks = vec![Block::Derivation(inferences)];
        if !self.is_whole {
            let advice = view.advice(" (`:derive --type --all` shows more)");
            blocks.push(Block::Prose(Style::Dim, format!("⋮ more judgements{advice}")));
        }
        for (i, (_, text)) in contexts.0.iter().enumerate() {
            let lines = paragraph(Style::Plain, text, view.width.saturating_sub(8));
            blocks.push(Block::Code(labelled(Line::plain(format!("Γ{} = ", i + 1)), lines)));
        }
        if self.judgements.iter().any(|own| own.rule.is_ours()) {
            blocks.push(Block::prose(Style::Dim, "A rule with a star is ours, not the paper's."));
        }
        blocks
    }

    fn json(&self) -> Json {
        let mut json = json!({ "text": self.text(), "complete": self.is_whole });
        json["tree"] = tree(&self.judgements);
        json
    }
}
