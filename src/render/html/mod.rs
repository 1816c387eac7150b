//! Answers as HTML, for the browser. Users' text gets in only through [`escaped`].
//!
//! ```text
//! (a: null)      <pre>(a: <span class="missing">null</span>)</pre>
//! ```

mod prose;
mod trace;
mod value;

use super::View;
use super::blocks::{Block, Inference, pieces};
use super::grid::Grid;
use super::markup::{Line, Style};
use crate::calculus::syntax::show::push_escaped;

/// A browser is slow to lay out a longer table.
const MOST_ROWS: usize = 2_000;

pub fn escaped(text: &str) -> String {
    let mut html = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => html.push_str("&amp;"),
            '<' => html.push_str("&lt;"),
            '>' => html.push_str("&gt;"),
            '"' => html.push_str("&quot;"),
            '\'' => html.push_str("&#39;"),
            '\n' => html.push(c),
            _ => push_escaped(&mut html, c),
        }
    }
    html
}

/// The name of a style in the style sheet.
pub fn class(style: Style) -> &'static str {
    match style {
        Style::Plain => "plain",
        Style::Dim => "dim",
        Style::Strong => "strong",
        Style::Emphasis => "emphasis",
        Style::Keyword => "keyword",
        Style::Number => "number",
        Style::Text => "text",
        Style::Missing => "missing",
        Style::Marked => "marked",
        Style::Good => "good",
        Style::Bad => "bad",
        Style::Warning => "warning",
    }
}

fn paint(style: Style, text: &str) -> String {
    if style == Style::Plain || text.is_empty() {
        return escaped(text);
    }
    format!("<span class=\"{}\">{}</span>", class(style), escaped(text))
}

pub fn line(line: &Line) -> String {
    line.render(Some(paint))
}

pub fn page(page: &[Line]) -> String {
    if page.iter().all(|line| line.width() == 0) {
        return String::new();
    }
    // A line break straight after the tag does not count, so one that starts the page is safe.
    format!("<pre>\n{}</pre>", page.iter().map(line).collect::<Vec<_>>().join("\n"))
}

/// With `code` between backticks.
fn sentence(style: Style, text: &str) -> String {
    let piece = |(is_code, text): (bool, &str)| {
        if is_code { format!("<code>{}</code>", escaped(text)) } else { escaped(text) }
    };
    format!("<p class=\"{}\">{}</p>", class(style), pieces(text).map(piece).collect::<String>())
}

fn table(grid: &Grid) -> String {
    let row = |tag: &str, cells: &[Line]| {
        let cell = |(i, cell): (usize, &Line)| {
            let class = if grid.numbers.contains(&i) { " class=\"numeric\"" } else { "" };
            format!("<{tag}{class}>{}</{tag}>", line(cell))
        };
        format!("<tr>{}</tr>", cells.iter().enumerate().map(cell).collect::<String>())
    };
    let body: String = grid.rows.iter().take(MOST_ROWS).map(|cells| row("td", cells)).collect();
    let hidden = match grid.rows.len().saturating_sub(MOST_ROWS) {
        0 => String::new(),
        rows => sentence(Style::Dim, &format!("⋮ {rows} more rows, too many for a page")),
    };
    format!(
        "<div class=\"grid\"><table><thead>{}</thead><tbody>{body}</tbody></table></div>{hidden}",
        row("th", &grid.header)
    )
}

/// Nested lists, from items that each have their depth.
fn outline(items: impl IntoIterator<Item = (usize, String)>) -> String {
    let (mut html, mut open) = (String::new(), 0);
    for (depth, item) in items {
        let depth = open.min(depth) + 1;
        html += &match open.checked_sub(depth) {
            Some(ended) => "</li></ul>".repeat(ended) + "</li>",
            None => "<ul>".into(),
        };
        html += &format!("<li>{item}");
        open = depth;
    }
    format!("<div class=\"outline\">{html}{}</div>", "</li></ul>".repeat(open))
}

fn inference(Inference { depth, rule, conclusion }: &Inference) -> (usize, String) {
    (*depth, format!("{} <span class=\"rule\">{rule}</span>", line(conclusion)))
}

pub fn blocks(all: &[Block], view: &View) -> String {
    let block = |block: &Block| match block {
        Block::Heading(heading) => format!("<h3>{}</h3>", line(heading)),
        Block::Prose(style, text) => sentence(*style, text),
        Block::Grid(grid) => table(grid),
        Block::Lesson(lines) => prose::prose(lines),
        Block::Code(lines) => page(lines),
        Block::Wrapping(lines) => format!("<div class=\"wrapping\">{}</div>", page(lines)),
        Block::Value(answer) => value::value(answer, view),
        Block::Indented(inner) => blocks(inner, view),
        Block::Gap => String::new(),
        Block::Outline(items) => outline(items.iter().map(|(depth, item)| (*depth, line(item)))),
        Block::Trace(report) => trace::trace(report, view),
        Block::Derivation(judgements) => outline(judgements.iter().map(inference)),
    };
    // What stands under one heading stays together, so that a wide page can set several side by side.
    let section = |blocks: &[Block]| {
        let html: String = blocks.iter().map(block).collect();
        if matches!(blocks, [Block::Heading(_), ..]) {
            format!("<section>{html}</section>")
        } else {
            html
        }
    };
    all.chunk_by(|_, next| !matches!(next, Block::Heading(_))).map(section).collect()
}

#[test]
fn an_outline_closes_what_it_opens() {
    let items = [0, 1, 2, 1, 0].map(|depth| (depth, depth.to_string()));
    assert_eq!(
        outline(items),
        "<div class=\"outline\"><ul><li>0<ul><li>1<ul><li>2</li></ul></li><li>1</li></ul></li>\
         <li>0</li></ul></div>"
    );
}
