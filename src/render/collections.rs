//! `:compare` of a query with null collections: its value under each reading.

use super::blocks::Block;
use super::json::{self, Json};
use super::markup::{Line, Style, beside, paragraph, widest};
use super::{Report, View, value};
use crate::calculus::{NullUnion, Type, Value};
use crate::support::error::Result;
use serde_json::json;

pub struct CollectionsReport {
    pub ty: Type,
    /// In the order of [`NullUnion::ALL`]. An error here is a primitive without a value.
    pub answers: [Result<Value>; 2],
}

impl Report for CollectionsReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let width = view.width.saturating_sub(3) / 2;
        let [left, right] = [0, 1].map(|i| {
            let body = match &self.answers[i] {
                Ok(v) => value::boxed(v, &self.ty, width, view.rows.unwrap_or(200).max(1)),
                Err(error) => paragraph(Style::Bad, &format!("fails: {error}"), width),
            };
            [vec![Line::of(Style::Strong, NullUnion::ALL[i].name())], body].concat()
        });
        let (style, verdict) = match self.answers.each_ref().map(|answer| answer.as_ref().ok()) {
            [a, b] if a == b => (Style::Good, "The two readings of null collections agree."),
            _ => (Style::Warning, "The two readings of null collections differ."),
        };
        let used = widest(&left);
        vec![Block::Code(beside(left, used, right)), Block::prose(style, verdict)]
    }

    fn json(&self) -> Json {
        let mut object = json!({});
        for (reading, answer) in NullUnion::ALL.iter().zip(&self.answers) {
            json::put_outcome(&mut object, reading.name(), answer, &self.ty);
        }
        object
    }
}
