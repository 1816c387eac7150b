//! A counterexample, with the two answers on it.

use super::{EquivReport, Inputs, KEYS};
use crate::calculus::syntax::show;
use crate::calculus::{Type, Value};
use crate::render::blocks::Block;
use crate::render::json::{self, Json};
use crate::render::markup::{Line, Page, Style, labelled, paragraph};
use crate::render::{Markup, Report, View, highlight, value};
use crate::support::wording::count;
use crate::verify::equiv::Witness;

/// Rows in their order, one to a line. A bag would be shown sorted.
fn listing(rows: &[Value], ty: &Type, view: &View) -> Page {
    let shown = view.rows.unwrap_or(200).max(1);
    let numbered = |(i, row): (usize, &Value)| {
        highlight::line(&format!("{}. {}", i + 1, show::value(row, ty, usize::MAX)))
    };
    let mut page: Page = rows.iter().take(shown).enumerate().map(numbered).collect();
    if rows.is_empty() {
        page.push(Line::plain("no rows"));
    } else if rows.len() > shown {
        page.push(Line::of(Style::Dim, format!("and {}", count(rows.len() - shown, "more row"))));
    }
    page
}

impl EquivReport {
    /// The witness and the two answers on it.
    pub(super) fn witness(&self, witness: &Witness, view: &View) -> Vec<Block<'_>> {
        let mut blocks = Inputs { open: &self.open, witness }.tables(view);
        if view.markup != Markup::Text {
            blocks.push(Block::prose(Style::Plain, "The two answers:"));
        }
        blocks.push(Block::Code(self.answers(witness, &View { width: view.room(), ..*view })));
        blocks
    }

    /// The witness's variables, and the two answers.
    fn answers(&self, witness: &Witness, view: &View) -> Page {
        let mut page = Inputs { open: &self.open, witness }.variables();
        let indent = self.sides.iter().map(|side| side.len()).max().unwrap_or(0) + 4;
        for (side, answer) in witness.answers.iter().enumerate() {
            let label = Line::of(Style::Strong, format!("  {}", self.sides[side])).padded(indent);
            let ty = self.open.terms[side].ty();
            page.extend(match (answer, &witness.in_order) {
                (Ok(_), Some(rows)) => labelled(label, listing(&rows[side], ty.inner(), view)),
                (Ok(v), None) => value::after(label, v, ty, view),
                (Err(error), _) => {
                    labelled(label, vec![Line::of(Style::Bad, format!("fails: {error}"))])
                }
            });
        }
        if witness.has_ties {
            let text = "Rows that tie may come in any order; this shows one that SQL allows.";
            page.extend(paragraph(Style::Plain, text, view.width));
        }
        page
    }

    /// `object`, with the keys of a witness.
    pub(super) fn witness_json(&self, witness: &Witness, mut object: Json) -> Json {
        object = Inputs { open: &self.open, witness }.json(object);
        let ty = self.open.terms[0].ty();
        for (side, (key, answer)) in KEYS.into_iter().zip(&witness.answers).enumerate() {
            json::put_outcome(&mut object, key, answer, ty);
            if let (Ok(_), Some(rows)) = (answer, &witness.in_order) {
                object[key] = rows[side].iter().map(|row| json::value(row, ty.inner())).collect();
            }
        }
        if witness.in_order.is_some() {
            object["ordered"] = true.into();
        }
        object
    }
}

/// What a student is told whose answer in a lesson differs from the model.
pub struct Refutation(pub EquivReport);

impl Report for Refutation {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let verdict = Block::prose(Style::Bad, "✗ Not quite. Here is a case that it gets wrong:");
        vec![verdict, Block::Indented(self.0.counterexample(view))]
    }
}
