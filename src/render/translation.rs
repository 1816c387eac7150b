//! `:translate`: the translated term, and both values side by side.

use super::blocks::Block;
use super::json::{self, Json};
use super::markup::{Line, Page, Style, beside, paragraph, widest};
use super::sampled::FUNCTIONS;
use super::{Report, View, highlight, value};
use crate::calculus::syntax::show;
use crate::calculus::{Mode, Name, Term, Type, Value};
use crate::support::wording::list;
use crate::verify::samples::Sampled;
use serde_json::json;

pub struct Side {
    pub mode: Mode,
    pub ty: Type,
    pub value: Value,
}

/// The two desugarings of one `handle`.
pub struct Desugarings {
    pub host: Term,
    pub database: Term,
}

pub struct TranslationReport {
    pub term: Term,
    pub original: Side,
    pub translated: Side,
    pub agrees: bool,
    pub handlers: Vec<Desugarings>,
    /// The free variables of the translation.
    pub variables: Vec<(Name, Type)>,
    pub sampled: Option<Sampled>,
}

impl TranslationReport {
    /// Each term with its title.
    fn sections(&self, width: usize) -> Vec<(&'static str, Page)> {
        let source = |term: &Term| highlight::term(term, width);
        let mut sections = Vec::new();
        for Desugarings { host, database } in &self.handlers {
            sections.push(("The handler on the database side, in null mode:", source(database)));
            if !self.original.mode.has_nulls() {
                sections.push(("The handler on the host side, in opt mode:", source(host)));
            }
        }
        let title = match self.translated.mode {
            mode if mode == self.original.mode => "With each null or partial collection as a pair:",
            Mode::Opt if self.handlers.is_empty() => "In opt mode:",
            Mode::Opt => "The handler on the host side, in opt mode:",
            _ => "In plain NRC, to be run in null mode:",
        };
        let mut page = source(&self.term);
        page.push(Line::of(Style::Dim, format!(": {}", self.translated.ty)));
        if !self.variables.is_empty() {
            let typed = self.variables.iter().map(|(x, ty)| format!("{}: {ty}", show::name(x)));
            page.extend(paragraph(Style::Dim, &format!("given {}", list(typed, "and")), width));
        }
        sections.push((title, page));
        sections
    }

    /// The two values, side by side if there is room.
    fn values(&self, view: &View) -> Page {
        let is_stacked = view.width < 60;
        let width = if is_stacked { view.width } else { (view.width - 3) / 2 };
        let side = |title: &str, side: &Side| {
            let body = value::boxed(&side.value, &side.ty, width, view.rows.unwrap_or(200));
            [vec![Line::of(Style::Strong, title)], body].concat()
        };
        let left = side("the original's value", &self.original);
        let right = side("the translation's value", &self.translated);
        let used = widest(&left);
        if is_stacked { [left, right].concat() } else { beside(left, used, right) }
    }

    /// `None` if they seem to only because any two functions do.
    fn agreement(&self) -> Option<bool> {
        (!self.agrees || !self.original.ty.contains(Type::is_fun)).then_some(self.agrees)
    }
}

impl Report for TranslationReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let mut blocks = Vec::new();
        for (title, body) in self.sections(view.width - 2) {
            blocks.push(Block::prose(Style::Strong, title));
            blocks.push(Block::Indented(vec![Block::Code(body)]));
        }
        let (style, verdict) = match self.agreement() {
            Some(true) => {
                (Style::Good, "✓ The translation's value is the translation of the value.")
            }
            Some(false) => {
                (Style::Bad, "✗ The translation's value is not the translation of the value.")
            }
            None => {
                blocks.push(Block::prose(Style::Dim, FUNCTIONS));
                return blocks;
            }
        };
        blocks.extend([Block::Code(self.values(view)), Block::prose(style, verdict)]);
        let remark = self.sampled.as_ref().map(|sampled| sampled.remark("The two were compared"));
        blocks.extend(remark.map(|text| Block::Prose(Style::Dim, text)));
        blocks
    }

    fn json(&self) -> Json {
        let Side { mode, ty, value } = &self.translated;
        let mut object = json!({
            "term": self.term.to_string(),
            "mode": mode.name(),
            "type": ty.to_string(),
            "value": json::value(value, ty),
            "agrees": self.agreement(),
            "original": json::value(&self.original.value, &self.original.ty),
        });
        if let Some(sampled) = &self.sampled {
            sampled.add_to(&mut object);
        }
        if !self.handlers.is_empty() {
            let sides = |both: &Desugarings| {
                json!({
                    "host": both.host.to_string(),
                    "database": both.database.to_string(),
                })
            };
            object["handlers"] = self.handlers.iter().map(sides).collect();
        }
        object
    }

    fn is_consistent(&self) -> bool {
        self.agrees
    }
}
