//! `:graph`: what all the paths from a term come to, or the graph itself for Graphviz.

use super::blocks::Block;
use super::json::{self, Json};
use super::markup::{Line, Page, Style, labelled};
use super::sampled::FUNCTIONS;
use super::{Report, View, highlight, value};
use crate::calculus::syntax::print;
use crate::calculus::{Type, Value};
use crate::semantics::rewrite::{Disagreement, Edge, Graph};
use crate::support::error::Result;
use crate::support::limits::{GRAPH_TERMS, GRAPH_WORK};
use crate::support::wording::{count, number};
use crate::verify::samples::Sampled;
use serde_json::json;

const NORMAL_FORMS_SHOWN: usize = 5;

pub struct GraphReport {
    pub graph: Graph,
    pub disagreement: Option<Disagreement>,
    pub sampled: Option<Sampled>,
    /// Whether a rule is in force that need not keep the value.
    pub has_doubtful_rules: bool,
    pub is_dot: bool,
}

impl GraphReport {
    fn ty(&self) -> &Type {
        self.graph.nodes[0].term.ty()
    }

    fn text(&self, node: usize) -> String {
        self.graph.nodes[node].term.to_string()
    }

    fn term(&self, node: usize, width: usize) -> Page {
        highlight::fitted(&print::wrapped(&self.graph.nodes[node].term, width), width)
    }

    /// The term at `start`, and each step from there with the term that it gives.
    fn path(&self, start: usize, edges: &[Edge], width: usize) -> Page {
        let steps = edges.iter().map(|&(from, redex)| &self.graph.nodes[from].edges[redex]);
        let indent =
            steps.clone().map(|(rule, _)| rule.len() + 4).max().unwrap_or(0).min(width / 2);
        let row =
            |label: Line, node| labelled(label.padded(indent), self.term(node, width - indent));
        let label = |rule: &str| {
            Line::of(Style::Dim, "⇝ ").then(Style::Strong, rule).then(Style::Plain, " ")
        };
        let rows = steps.flat_map(|(rule, node)| row(label(rule), *node));
        row(Line::default(), start).into_iter().chain(rows).collect()
    }

    fn json_path(&self, edges: &[Edge]) -> Json {
        let step = |&(from, redex): &Edge| {
            let (rule, node) = &self.graph.nodes[from].edges[redex];
            json!({ "rule": rule.as_str(), "redex": redex + 1, "term": self.text(*node) })
        };
        edges.iter().map(step).collect()
    }

    fn path_with_value(
        &self,
        (node, outcome): &(usize, Result<Value>),
        view: &View,
    ) -> Block<'static> {
        let (view, label) = (view.indented(), Line::of(Style::Dim, "⇓ "));
        let value = match outcome {
            Ok(v) => value::after(label, v, self.ty(), &view),
            Err(error) => vec![label.then(Style::Bad, format!("error: {error}"))],
        };
        let path = self.path(0, &self.graph.path_to(*node), view.width);
        Block::Indented(vec![Block::Code([path, value].concat())])
    }

    fn summary(&self, normal_forms: usize) -> String {
        let Graph { nodes, .. } = &self.graph;
        let (terms, forms) = (count(nodes.len(), "term"), count(normal_forms, "normal form"));
        let steps = count(nodes.iter().map(|node| node.edges.len()).sum(), "step");
        if self.graph.is_complete() {
            return format!("{terms}, {steps} between them, and {forms}.");
        }
        format!(
            "! The graph is too large, and stops at {terms} with {forms}: the limit is {} terms, \
             and {} parts in those that its steps lead to.",
            number(GRAPH_TERMS),
            number(GRAPH_WORK)
        )
    }

    fn dot(&self) -> String {
        let quoted =
            |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        let mut lines =
            vec!["digraph reductions {".into(), "  node [shape=box, fontname=monospace];".into()];
        if !self.graph.is_complete() {
            lines.push(format!("  label=\"{}\";", self.summary(self.graph.normal_forms().len())));
        }
        for (i, node) in self.graph.nodes.iter().enumerate() {
            let label: String =
                print::wrapped(&node.term, 60).lines().map(|line| quoted(line) + "\\l").collect();
            let is_odd = self.disagreement.as_ref().is_some_and(|found| found.nodes[1].0 == i);
            let border = match node.edges.is_empty() {
                _ if i >= self.graph.explored => ", style=dashed",
                true => ", peripheries=2",
                false => "",
            };
            let colour = if is_odd { ", color=red" } else { "" };
            lines.push(format!("  t{i} [label=\"{label}\"{border}{colour}];"));
            let edge = |(rule, next): &(_, usize)| format!("  t{i} -> t{next} [label=\"{rule}\"];");
            lines.extend(node.edges.iter().map(edge));
        }
        lines.join("\n") + "\n}"
    }
}

impl Report for GraphReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        if self.is_dot {
            return vec![Block::Code(self.dot().lines().map(Line::plain).collect())];
        }
        let (ends, is_complete) = (self.graph.normal_forms(), self.graph.is_complete());
        let style = if is_complete { Style::Plain } else { Style::Warning };
        let mut blocks = vec![Block::Prose(style, self.summary(ends.len()))];
        let end =
            |node: &usize| labelled(Line::of(Style::Dim, "• "), self.term(*node, view.width - 2));
        blocks.push(Block::Code(ends.iter().take(NORMAL_FORMS_SHOWN).flat_map(end).collect()));
        if ends.len() > NORMAL_FORMS_SHOWN {
            blocks.push(Block::Prose(
                Style::Dim,
                format!("⋮ {} more", ends.len() - NORMAL_FORMS_SHOWN),
            ));
        }
        match self.graph.longest() {
            Ok(longest) if is_complete => {
                let text =
                    format!("✓ Every path ends; the longest has {}.", count(longest, "step"));
                blocks.push(Block::Prose(Style::Good, text));
            }
            Ok(_) => blocks.push(Block::prose(Style::Plain, "There is no cycle so far.")),
            Err(cycle) => {
                let text = format!(
                    "✗ A path can go on for ever, in a cycle of {}:",
                    count(cycle.len(), "step")
                );
                let page = self.path(cycle[0].0, &cycle, view.width - 2);
                blocks.extend([
                    Block::Prose(Style::Bad, text),
                    Block::Indented(vec![Block::Code(page)]),
                ]);
            }
        }
        match &self.disagreement {
            Some(Disagreement { nodes: [(0, Ok(value)), other], .. }) => blocks.extend([
                Block::Prose(Style::Bad, {
                    let value = value::brief(value, self.ty(), 60).render(None);
                    format!("✗ The value is {value}, but this path changes it:")
                }),
                self.path_with_value(other, view),
            ]),
            Some(Disagreement { nodes: [first, second], .. }) => blocks.extend([
                Block::prose(Style::Bad, "✗ Two paths lead to different values. This is one:"),
                self.path_with_value(first, view),
                Block::prose(Style::Bad, "And this is the other:"),
                self.path_with_value(second, view),
            ]),
            None if self.ty().contains(Type::is_fun) => {
                blocks.push(Block::prose(Style::Dim, FUNCTIONS))
            }
            None => {
                let which = if is_complete { "Every term" } else { "Every term so far" };
                blocks.push(Block::Prose(
                    Style::Good,
                    format!("✓ {which} agrees with direct evaluation."),
                ));
            }
        }
        let remark = self.sampled.as_ref().map(|sampled| sampled.remark("The terms were compared"));
        blocks.extend(remark.map(|text| Block::Prose(Style::Dim, text)));
        blocks
    }

    fn json(&self) -> Json {
        let (longest, is_complete) = (self.graph.longest(), self.graph.is_complete());
        let compares = self.disagreement.is_some() || !self.ty().contains(Type::is_fun);
        let mut object = json!({
            "terms": self.graph.nodes.len(),
            "normal_forms": Vec::from_iter(self.graph.normal_forms().into_iter().map(|end| self.text(end))),
            "longest": longest.as_ref().ok().filter(|_| is_complete),
            "terminates": (is_complete || longest.is_err()).then_some(longest.is_ok()),
            "agrees": compares.then_some(self.disagreement.is_none()),
            "complete": is_complete,
        });
        if let Err(cycle) = &longest {
            object["cycle"] = self.json_path(cycle);
        }
        if let Some(Disagreement { nodes, .. }) = &self.disagreement {
            let path = |(node, outcome): &(usize, Result<Value>)| {
                let mut path = json!({ "steps": self.json_path(&self.graph.path_to(*node)) });
                json::put_outcome(&mut path, "value", outcome, self.ty());
                path
            };
            object["paths"] = nodes.iter().map(path).collect();
        }
        if let Some(sampled) = &self.sampled {
            sampled.add_to(&mut object);
        }
        if self.is_dot {
            object["dot"] = self.dot().into();
        }
        object
    }

    fn is_consistent(&self) -> bool {
        self.has_doubtful_rules || self.disagreement.is_none() && self.graph.longest().is_ok()
    }
}
