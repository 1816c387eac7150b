//! `:rules`: the rewrite rules as equations, and the typing rules.

use super::blocks::Block;
use super::grid::Grid;
use super::markup::{Line, Page, Style, labelled, paragraph};
use super::{Report, View, highlight};
use crate::calculus::Mode;
use crate::semantics::rewrite::{Origin, Rule};
use crate::semantics::typing::{TYPING_RULES, TypingRule};
use crate::support::wording::list;

pub enum RulesReport {
    All,
    One(Rule),
    Typing(&'static TypingRule),
}

const SECTIONS: [(Origin, &str); 5] = [
    (Origin::Paper, "The paper's rules"),
    (Origin::Ours, "Ours: completions that are not in the paper"),
    (Origin::Bags, "For bags, outer joins and groups, which are not in the paper either"),
    (Origin::NullCollections, "For null collections"),
    (Origin::Sums, "For sums"),
];

const TYPING_SECTIONS: [(bool, &str); 2] =
    [(false, "The paper's typing rules"), (true, "Our typing rules, for the forms that it lacks")];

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
        let one = |name: &str, is_papers: bool, rule: Page| {
            let origin = if is_papers { "from the paper" } else { "ours, not in the paper" };
            let heading = Line::of(Style::Strong, name).then(Style::Dim, format!(" ({origin})"));
            vec![Block::Heading(heading), Block::Indented(vec![Block::Code(rule)])]
        };
        match self {
            RulesReport::One(rule) => {
                let is_papers = rule.info().origin == Origin::Paper;
                return one(rule.name(), is_papers, equation(*rule, view.width - 2));
            }
            RulesReport::Typing(rule) => return one(rule.name, !rule.is_ours(), inference(rule)),
            RulesReport::All => {}
        }
        let heading = |title| Block::Heading(Line::of(Style::Strong, title));
        let section =
            |(origin, title)| [Block::Gap, heading(title), listed(&rules_of(origin), view)];
        let typing = |(is_ours, title)| {
            let rules = TYPING_RULES.iter().filter(|rule| rule.is_ours() == is_ours);
            let entry =
                |rule: &&TypingRule| labelled(Line::plain(rule.name).padded(15), inference(rule));
            let entries: Vec<Page> = rules.map(entry).collect();
            [Block::Gap, heading(title), Block::Code(entries.join(&Line::default()))]
        };
        let rewriting = SECTIONS.into_iter().flat_map(section).skip(1);
        rewriting.chain(TYPING_SECTIONS.into_iter().flat_map(typing)).collect()
    }
}

/// The premises over a line, and the conclusion under it.
fn inference(rule: &TypingRule) -> Page {
    let [above, below] = [rule.premises, rule.conclusion].map(Line::plain);
    let line = Line::of(Style::Dim, "─".repeat(above.width().max(below.width())));
    [above, line, below].into_iter().filter(|line| line.width() > 0).collect()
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
