//! `:why`: the rows of each clause by what it decided, and the cause of each unknown.

use super::blocks::Block;
use super::cells::listed;
use super::json::{self, Json};
use super::markup::{Line, Page, Style, paragraph};
use super::result::ValueAnswer;
use super::{Report, View, highlight, value};
use crate::calculus::Value;
use crate::calculus::syntax::show;
use crate::explain::probe::{Count, Decision};
use crate::explain::why::{BoundRow, Clause, Example, Keyword, Reason, Role};
use crate::sql::read::Verb;
use crate::support::wording::{count, list, number};
use serde_json::json;

/// How many rows of a table, or lines of a literal, remind the user of the answer.
const ANSWER_ROWS: usize = 5;

pub struct WhyReport {
    pub clauses: Vec<Clause>,
    pub answer: ValueAnswer,
    pub verb: Verb,
    /// Whether the user picked rows with `for`.
    pub is_narrowed: bool,
}

/// `at least 5` if not all were counted.
pub fn amount(count: Count) -> String {
    format!("{}{}", if count.is_partial { "at least " } else { "" }, number(count.rows))
}

fn reason(reason: &Reason, width: usize) -> Line {
    let before = |text: Line, link: &str, shown: Line| {
        let room = width.saturating_sub(shown.width() + link.len()).max(20);
        text.cut(room).then(Style::Dim, link).and(shown)
    };
    match reason {
        Reason::Part(text, v, ty) => before(highlight::line(text), " → ", ty.brief(v, width / 2)),
        Reason::Compared(prim, sides) => {
            let [a, b] = sides.each_ref().map(|(v, ty)| ty.item(v, width / 3));
            let comparison = a.and(highlight::line(&format!(" {} ", prim.name()))).and(b);
            before(comparison, " → ", Line::of(Style::Missing, "null"))
        }
        Reason::Element(set, v, ty) => {
            let set = highlight::line(set.as_deref().unwrap_or("the list"));
            before(set, " holds ", ty.brief(v, width / 2))
        }
        Reason::Cell { table, column, row, ty, key } => {
            let lead = Line::plain("the cell ")
                .then(Style::Strong, format!("{}.{}", show::name(table), show::label(column)))
                .then(Style::Plain, " in row ");
            let fields = row.fields(&ty.ty).into_iter().flatten();
            let mut cells = listed(["(", ")"], fields.map(|(l, _, v)| ty.field(l).item(v, width)));
            if lead.width() + cells.width() > width {
                cells = ty.record(row, |label| key.contains(label), width);
            }
            lead.and(cells).cut(width.max(60))
        }
        Reason::Written => Line::plain("written in the query"),
        Reason::Argument => Line::plain("the value given to this parameter"),
        Reason::Total(key) => Line::plain("this row is a total over every ")
            .and(highlight::line(key.as_deref().unwrap_or("key")))
            .cut(width.max(40)),
        Reason::Padded(join) => Line::plain("filled in by ")
            .and(highlight::line(join.as_deref().unwrap_or("an outer join")))
            .cut(width.max(40)),
        Reason::NoInput => Line::plain("it has no value to work on, nulls aside"),
        Reason::Window(found) => Line::plain(*found),
        Reason::NoRow => Line::plain("the subquery has no row"),
        Reason::NoElse => Line::plain("no WHEN is true, and there is no ELSE"),
        Reason::Made => Line::plain("that is what it gives on these values"),
    }
}

/// Each row of an example under its name: whole, or else with its key and the tested columns.
fn bindings(example: &Example, is_whole: bool, width: usize) -> Vec<Line> {
    let line = |BoundRow { name, value, ty, columns, .. }: &BoundRow| {
        let shown = match value {
            Value::Record(_) if !is_whole => ty.record(value, |own| columns.contains(own), width),
            _ => ty.item(value, 4 * width),
        };
        highlight::line(&format!("{name} = ")).and(shown)
    };
    example.rows.iter().filter(|row| row.matters).map(line).collect()
}

/// On one line if they fit.
fn laid_out(bindings: Vec<Line>, width: usize) -> Page {
    let line = listed(["", ""], bindings.clone());
    let indented = |(i, own): (usize, Line)| own.indented(if i == 0 { 0 } else { 2 }).broken(width);
    match line.width() {
        0 => vec![Line::of(Style::Dim, "(no generator)")],
        used if used <= width => vec![line],
        _ => bindings.into_iter().enumerate().flat_map(indented).collect(),
    }
}

fn heading(clause: &Clause) -> Line {
    let keyword = match clause.role {
        Role::Filter(Keyword::Where) => "where ",
        Role::Filter(Keyword::Having) => "having ",
        Role::Filter(Keyword::On) => "on ",
        Role::Branch => "when ",
        Role::Filter(Keyword::Join) | Role::OuterJoin | Role::Aggregate => "",
    };
    let place = match &clause.side[..] {
        _ if clause.in_subquery && matches!(clause.role, Role::Filter(_)) => {
            "in a subquery, ".into()
        }
        [] => String::new(),
        tables => format!("for the rows of {}, ", list(tables, "and")),
    };
    Line::of(Style::Strong, place + keyword).and(highlight::line(&clause.text))
}

/// The rows on which a clause made one decision, each with its reasons, as items of an outline.
fn listing(clause: &Clause, decision: Decision, view: &View) -> Vec<(usize, Line)> {
    let (group, width) = (clause.group(decision), view.room() - 4);
    let mut all = Decision::ALL.iter().flat_map(|decision| &clause.group(*decision).examples);
    let is_whole = all.all(|own| listed(["", ""], bindings(own, true, width)).width() <= width);
    let mut items = Vec::new();
    for example in &group.examples {
        let rows = laid_out(bindings(example, is_whole, width), width);
        items.extend(rows.into_iter().map(|line| (1, line)));
        for step in &example.steps {
            let room = width.saturating_sub(2 * step.depth + 2);
            items.push((step.depth + 2, reason(&step.reason, room)));
        }
    }
    let mut remark = |text: String| {
        items.extend(paragraph(Style::Dim, &text, width).into_iter().map(|line| (1, line)));
    };
    let unmatched = if decision == Decision::False { clause.unmatched } else { 0 };
    if let more @ 1.. = group.count.rows - unmatched - group.examples.len() as u128 {
        let advice = view.advice(" (add `for CONDITION` to pick rows, or use `--all`)");
        remark(format!("⋮ {} more{advice}", number(more)));
    }
    if unmatched > 0 {
        let equations = match &clause.equations[..] {
            [] => "the join's equation".into(),
            equations => list(equations, "or"),
        };
        let pairs = if unmatched == 1 { "pair that fails" } else { "pairs that fail" };
        remark(format!("{} {pairs} {equations}, not listed", number(unmatched)));
    }
    items
}

impl WhyReport {
    /// `None` for a decision that a clause of its kind never makes.
    fn words(&self, clause: &Clause, decision: Decision) -> Option<&'static str> {
        let is_own_where =
            |clause: &&Clause| clause.role == Role::Filter(Keyword::Where) && !clause.in_subquery;
        let is_last =
            self.clauses.iter().rfind(is_own_where).is_some_and(|last| std::ptr::eq(last, clause));
        let words = match (clause.role, self.verb) {
            (Role::Filter(_), Verb::Update) if is_last => {
                ["updated", "missed as false", "missed as unknown"]
            }
            (Role::Filter(_), Verb::Delete) if is_last => {
                ["deleted", "missed as false", "missed as unknown"]
            }
            (Role::Filter(_), _) => ["kept", "dropped as false", "dropped as unknown"],
            (Role::OuterJoin, _) => {
                ["found a match", "padded for want of a match", "padded because of a null"]
            }
            (Role::Aggregate, _) if decision == Decision::False => return None,
            (Role::Aggregate, _) => ["used", "", "skipped as null"],
            (Role::Branch, _) => ["true", "false", "unknown, and so passed over"],
        };
        Some(words[decision as usize])
    }

    /// Only rows that the query loses or changes are listed unasked, and a subquery's only if unknown.
    fn is_listed(&self, clause: &Clause, decision: Decision) -> bool {
        match clause.role {
            _ if self.is_narrowed || decision == Decision::Unknown => true,
            Role::Filter(Keyword::Where | Keyword::Having) => !clause.in_subquery,
            Role::Filter(Keyword::On | Keyword::Join) | Role::OuterJoin => {
                !clause.in_subquery && decision == Decision::False
            }
            Role::Aggregate | Role::Branch => false,
        }
    }

    fn outline(&self, clause: &Clause, view: &View) -> Vec<(usize, Line)> {
        if let Some(error) = &clause.failure {
            let text = format!("it cannot be worked out for every row: {error}");
            return vec![(0, Line::of(Style::Dim, text))];
        }
        let mut items = Vec::new();
        for decision in Decision::ALL {
            let Some(words) = self.words(clause, decision) else { continue };
            let count = clause.group(decision).count;
            let style = match decision {
                _ if count.rows == 0 => Style::Dim,
                Decision::True => Style::Good,
                Decision::False => Style::Plain,
                Decision::Unknown => Style::Warning,
            };
            items.push((0, Line::of(style, format!("{words}: {}", amount(count)))));
            if self.is_listed(clause, decision) {
                items.extend(listing(clause, decision, view));
            }
        }
        items
    }

    /// SQL may be read with one clause in several places, as under `ROLLUP`. It is shown once.
    fn distinct_clauses(&self) -> Vec<&Clause> {
        let summary = |own: &Clause| {
            (
                own.role,
                own.text.clone(),
                own.side.clone(),
                Decision::ALL.map(|d| own.group(d).count),
            )
        };
        let mut clauses: Vec<&Clause> = Vec::new();
        for clause in &self.clauses {
            if clauses.iter().all(|earlier| summary(earlier) != summary(clause)) {
                clauses.push(clause);
            }
        }
        clauses
    }

    fn answer(&self, view: &View) -> Vec<Block<'_>> {
        let (answer, total) = (&self.answer, self.answer.rows.len());
        let label = Line::of(Style::Strong, "answer: ");
        if self.verb != Verb::Select {
            let verb = if self.verb == Verb::Update { "UPDATE" } else { "DELETE" };
            let text = format!("The {verb} was not run, and nothing has changed.");
            return vec![Block::Prose(Style::Strong, text)];
        }
        if answer.sql_types.is_some()
            && let Some(grid) = answer.grid(total.min(ANSWER_ROWS))
        {
            let first = if total > ANSWER_ROWS { ", of which these come first" } else { "" };
            let heading = label.then(Style::Plain, count(total, "row") + first);
            return vec![Block::Heading(heading), Block::Grid(grid)];
        }
        let brief = View { rows: Some(ANSWER_ROWS), ..*view };
        vec![Block::Code(value::after(label, &answer.value(), &answer.ty, &brief))]
    }
}

impl Report for WhyReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        let mut blocks = Vec::new();
        for clause in self.distinct_clauses() {
            blocks.push(Block::Heading(heading(clause)));
            blocks.push(Block::Outline(self.outline(clause, view)));
        }
        if blocks.is_empty() {
            let text = match self.is_narrowed {
                true => "No condition was tested on such a row.",
                false => "No condition or aggregate was applied to a row, so none was left out.",
            };
            blocks.push(Block::prose(Style::Plain, text));
        }
        blocks.extend(self.answer(view));
        blocks
    }

    fn json(&self) -> Json {
        let of = |is_wanted: fn(Role) -> bool| -> Vec<Json> {
            self.clauses.iter().filter(|clause| is_wanted(clause.role)).map(clause_json).collect()
        };
        json!({
            "wheres": of(|role| matches!(role, Role::Filter(_) | Role::OuterJoin)),
            "value": json::answer(&self.answer),
            "aggregates": of(|role| role == Role::Aggregate),
            "cases": of(|role| role == Role::Branch),
        })
    }
}

fn example_json(example: &Example) -> Json {
    let bindings =
        example.rows.iter().map(|row| (row.variable.to_string(), row.ty.json(&row.value)));
    let steps = example.steps.iter().map(
        |step| json!({ "depth": step.depth, "text": reason(&step.reason, 10_000).render(None) }),
    );
    json!({ "bindings": Json::Object(bindings.collect()), "because": steps.collect::<Vec<_>>() })
}

fn clause_json(clause: &Clause) -> Json {
    let name = match clause.role {
        Role::Filter(Keyword::Where) => "where",
        Role::Filter(Keyword::Having) => "having",
        Role::Filter(Keyword::On | Keyword::Join) => "on",
        Role::OuterJoin => "outer join",
        Role::Aggregate => "aggregate",
        Role::Branch => "when",
    };
    let mut object =
        json!({ "condition": clause.text, "in_subquery": clause.in_subquery, "clause": name });
    for (decision, key) in Decision::ALL.into_iter().zip(["kept", "false", "unknown"]) {
        let group = clause.group(decision);
        let tests = group.count.times(clause.repeats);
        let rows: Vec<Json> = group.examples.iter().map(example_json).collect();
        object[key] = json!({ "count": tests.rows, "rows": rows });
        if tests.is_partial {
            object[key]["at_least"] = true.into();
        }
    }
    if let Some(error) = &clause.failure {
        object["error"] = error.message.as_str().into();
    }
    object
}
