//! `:rules`: the rewrite rules as equations.

use super::blocks::Block;
use super::grid::Grid;
use super::markup::{Line, Page, Style, labelled, paragraph};
use super::{Report, View, highlight};
use crate::calculus::Mode;
use crate::semantics::rewrite::{Origin, Rule};
use crate::support::wording::list;

pub enum RulesReport {
    All,
    One(Rule),
}

const SECTIONS: [(Origin, &str); 4] = [
    (Origin::Paper, "The paper's rules"),
    (Origin::Ours, "Ours: completions that are not in the paper"),
    (Origin::Bags, "For bags, outer joins and groups, which are not in the paper either"),
    (Origin::NullCollections, "For null collections"),
];

fn rules_of(origin: Origin) -> Vec<Rule> {
    Rule::ALL.iter().copied().filter(|rule| rule.info().origin == origin).collect()
}

/// A table if there is room for one, and otherwise each rule's name beside its equation.
fn listed(rules: &[Rule], view: &View) -> Block<'static> {
    if view.scrolls() {
        let mut grid = Grid::new(["rule", "from", "to", "when"].map(Line::plain));
        for rule in rules {
            let (info, remark) = (rule.info(), remark(*rule).unwrap_or_default());
            grid.rows.push([rule.name(), info.from, info.to, &remark].map(Line::plain).into());
        }
        return Block::Grid(grid);
    }
    let indent = Rule::ALL.iter().map(|rule| rule.name().len()).max().unwrap_or(0) + 2;
    let entry = |rule: &Rule| {
        let equation = equation(*rule, view.width.saturating_sub(indent));
        labelled(Line::plain(rule.name()).padded(indent), equation)
    };
    Block::Code(rules.iter().flat_map(entry).collect())
}

impl Report for RulesReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        if let RulesReport::One(rule) = self {
            let is_papers = rule.info().origin == Origin::Paper;
            let origin = if is_papers { "from the paper" } else { "ours, not in the paper" };
            let heading =
                Line::of(Style::Strong, rule.name()).then(Style::Dim, format!(" ({origin})"));
            let equation = Block::Code(equation(*rule, view.width - 2));
            return vec![Block::Heading(heading), Block::Indented(vec![equation])];
        }
        let section = |(origin, title): (Origin, &str)| {
            let heading = Block::Heading(Line::of(Style::Strong, title));
            [Block::Gap, heading, listed(&rules_of(origin), view)]
        };
        SECTIONS.into_iter().flat_map(section).skip(1).collect()
    }
}

fn equation(rule: Rule, width: usize) -> Page {
    let info = rule.info();
    let from = highlight::line(info.from);
    let arrow = Line::of(Style::Dim, "⇝ ");
    let to = arrow.clone().and(highlight::line(info.to));
    let mut page = if from.width() + 1 + to.width() <= width {
        vec![from.then(Style::Plain, " ").and(to)]
    } else {
        let wrapped = paragraph(Style::Plain, info.to, width.saturating_sub(2));
        [vec![from], labelled(arrow, wrapped)].concat()
    };
    page.extend(remark(rule).iter().flat_map(|text| paragraph(Style::Dim, text, width)));
    page
}

/// Its modes and side condition.
fn remark(rule: Rule) -> Option<String> {
    let (info, mut remarks) = (rule.info(), Vec::new());
    if info.modes.len() < Mode::CALCULI.len() {
        remarks.push(format!("in {} mode", list(info.modes, "and")));
    }
    if !info.remark.is_empty() {
        remarks.push(info.remark.to_string());
    }
    (!remarks.is_empty()).then(|| format!("({})", remarks.join("; ")))
}
