//! `:translate`: the translated term, and both values side by side.

use super::handout::{Block, Handout, Markup};
use super::json::{self, Json};
use super::markup::{Line, Page, Style, beside, labelled, paragraph};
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

    fn sides(&self) -> [(&'static str, &Side); 2] {
        [("the original's value", &self.original), ("the translation's value", &self.translated)]
    }

    fn verdict(&self) -> (Style, &'static str) {
        if self.agrees {
            (Style::Good, "✓ The translation's value is the translation of the value.")
        } else {
            (Style::Bad, "✗ The translation's value is not the translation of the value.")
        }
    }

    fn remark(&self) -> Option<String> {
        self.sampled.as_ref().map(|sampled| sampled.remark("The two were compared"))
    }
}

impl Handout for TranslationReport {
    fn blocks(&self, markup: Markup) -> Vec<Block<'_>> {
        let values = self.sides().map(|(title, side)| {
            (format!("T{}:", &title[1..]), value::boxed(&side.value, &side.ty, markup.width(), 40))
        });
        let terms =
            self.sections(markup.width()).into_iter().map(|(title, page)| (title.into(), page));
        let sections = terms
            .chain(values)
            .flat_map(|(title, page)| [Block::Prose(Style::Plain, title), Block::Code(page)]);
        let (style, verdict) = self.verdict();
        let remark = self.remark().map(|text| Block::Prose(Style::Dim, text));
        sections.chain([Block::Prose(style, verdict.into())]).chain(remark).collect()
    }
}

impl Report for TranslationReport {
    fn page(&self, view: &View) -> Page {
        let mut page = Page::new();
        for (title, body) in self.sections(view.width - 2) {
            page.push(Line::of(Style::Strong, title));
            page.extend(labelled(Line::plain("  "), body));
        }
        let is_stacked = view.width < 60;
        let width = if is_stacked { view.width } else { (view.width - 3) / 2 };
        let [left, right] = self.sides().map(|(title, side)| {
            let body = value::boxed(&side.value, &side.ty, width, view.rows.unwrap_or(200));
            [vec![Line::of(Style::Strong, title)], body].concat()
        });
        let used = left.iter().map(Line::width).max().unwrap_or(0);
        page.extend(if is_stacked { [left, right].concat() } else { beside(left, used, right) });
        let (style, verdict) = self.verdict();
        page.push(Line::of(style, verdict));
        page.extend(self.remark().iter().flat_map(|text| paragraph(Style::Dim, text, view.width)));
        page
    }

    fn json(&self) -> Json {
        let Side { mode, ty, value } = &self.translated;
        let mut object = json!({
            "term": self.term.to_string(),
            "mode": mode.name(),
            "type": ty.to_string(),
            "value": json::value(value, ty),
            "agrees": self.agrees,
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
