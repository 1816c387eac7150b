//! The transcript format: Markdown whose `tertium` code blocks hold a session.

use super::{Session, habits, split};
use crate::calculus::Mode;
use crate::calculus::syntax::lex::{self, Role};
use crate::support::error::{Error, Result};

pub const CONTINUATION: &str = "  ... ";

pub fn prompt(mode: Mode) -> String {
    format!("{mode}> ")
}

/// What was typed at one prompt, and what it printed.
#[derive(Clone)]
pub struct Exchange {
    /// The index of the prompt's line in the file.
    pub line: usize,
    pub mode: Mode,
    pub input: Vec<String>,
    pub output: Vec<String>,
    /// The block's own indentation, as in a list item.
    pub indent: usize,
}

#[derive(Clone)]
pub enum Part {
    /// A line outside the `tertium` blocks.
    Prose(String),
    /// The words after `tertium` on the opening fence, and the block's exchanges.
    Block(String, Vec<Exchange>),
}

/// The exchanges of a file, which share a session.
pub struct Transcript(Vec<Exchange>);

/// An exchange that has been run.
pub struct Played {
    pub expected: Exchange,
    /// What it really printed.
    pub output: Vec<String>,
}

impl Transcript {
    /// `name` is what errors call the file.
    pub fn parse(lines: &[&str], name: &str) -> Result<Transcript> {
        let exchanges = |part| match part {
            Part::Block(_, exchanges) => exchanges,
            Part::Prose(_) => Vec::new(),
        };
        Ok(Transcript(parse(lines, name)?.into_iter().flat_map(exchanges).collect()))
    }

    /// Runs each exchange in the mode of its prompt.
    pub fn play(self, session: &mut Session) -> Vec<Played> {
        let play = |expected: Exchange| {
            session.mode = expected.mode;
            let (rows, mut text) = (session.settings.rows, String::new());
            session.run_with("input", &expected.input.join("\n"), &mut |event| {
                text += &event.transcribed(rows);
            });
            let output = text.trim_end().lines().map(|line| line.trim_end().into()).collect();
            Played { expected, output }
        };
        self.0.into_iter().map(play).collect()
    }
}

/// A line that opens or closes a Markdown code block.
struct Fence<'a> {
    mark: char,
    length: usize,
    indent: usize,
    /// What follows the marks, such as `tertium predict`.
    info: &'a str,
}

impl Fence<'_> {
    fn parse(line: &str) -> Option<Fence<'_>> {
        let text = line.trim_start_matches(' ');
        let mark = text.chars().next().filter(|c| matches!(c, '`' | '~'))?;
        let info = text.trim_start_matches(mark);
        let length = text.len() - info.len();
        if length < 3 || info.contains('`') {
            return None;
        }
        Some(Fence { mark, length, indent: line.len() - text.len(), info: info.trim() })
    }

    fn is_closed_by(&self, line: &str) -> bool {
        Fence::parse(line).is_some_and(|other| {
            other.mark == self.mark
                && other.length >= self.length
                && other.indent < self.indent + 4
                && other.info.is_empty()
        })
    }
}

/// The text after `prefix`, whose final space an editor may have trimmed away.
fn after<'a>(line: &'a str, prefix: &str) -> Option<&'a str> {
    match line.strip_prefix(prefix) {
        None if line.trim_end() == prefix.trim_end() => Some(""),
        rest => rest,
    }
}

/// `name` is what errors call the file.
pub fn parse(lines: &[&str], name: &str) -> Result<Vec<Part>> {
    let fault = |line: usize, what: &str| Error::new(format!("{name}:{}: {what}", line + 1));
    let (mut parts, mut at) = (Vec::new(), 0);
    while let Some(line) = lines.get(at) {
        let Some(fence) = Fence::parse(line) else {
            parts.push(Part::Prose(line.to_string()));
            at += 1;
            continue;
        };
        let closing = (at + 1..lines.len()).find(|i| fence.is_closed_by(lines[*i]));
        let next = closing.map_or(lines.len(), |closing| closing + 1);
        let (language, rest) = fence.info.split_once(' ').unwrap_or((fence.info, ""));
        if language == "tertium" {
            let closing =
                closing.ok_or_else(|| fault(at, "this `tertium` block is never closed"))?;
            let exchanges = exchanges(&lines[..closing], at + 1, fence.indent).map_err(|line| {
                fault(line, "a `tertium` block must begin with a prompt, such as `null> `")
            })?;
            parts.push(Part::Block(rest.trim().into(), exchanges));
        } else {
            parts.extend(lines[at..next].iter().map(|line| Part::Prose(line.to_string())));
        }
        at = next;
    }
    Ok(parts)
}

/// `Err` has the index of a line that comes before any prompt.
fn exchanges(lines: &[&str], start: usize, indent: usize) -> Result<Vec<Exchange>, usize> {
    let mut all: Vec<Exchange> = Vec::new();
    for (index, line) in lines.iter().enumerate().skip(start) {
        let line = &line[line.bytes().take(indent).take_while(|byte| *byte == b' ').count()..];
        let typed =
            Mode::ALL.into_iter().find_map(|mode| Some((mode, after(line, &prompt(mode))?)));
        if let Some((mode, input)) = typed {
            let (input, output) = (vec![input.into()], Vec::new());
            all.push(Exchange { line: index, mode, input, output, indent });
        } else if let Some(last) = all.last_mut() {
            last.output.push(line.into());
        } else if !line.trim().is_empty() {
            return Err(index);
        }
    }
    all.iter_mut().for_each(Exchange::find_output);
    Ok(all)
}

impl Exchange {
    /// Divides the lines after the prompt's, which are all in `output`, between it and `input`.
    fn find_output(&mut self) {
        let lines = std::mem::take(&mut self.output);
        let mut rest = &lines[..];
        while let Some(next) = rest.first() {
            let length = match after(next, CONTINUATION) {
                Some(_) => 1,
                None => unmarked_input(&self.input.join("\n"), rest),
            };
            if length == 0 {
                break;
            }
            let unmarked = |line: &String| after(line, CONTINUATION).unwrap_or(line).to_string();
            self.input.extend(rest[..length].iter().map(unmarked));
            rest = &rest[length..];
        }
        self.output = rest.iter().map(|line| line.trim_end().into()).collect();
        // Blank lines between exchanges are the author's layout, not output.
        while self.output.pop_if(|line| line.is_empty()).is_some() {}
    }
}

/// How many of `lines` plainly carry `input` on, though their author left out the `...`.
fn unmarked_input(input: &str, lines: &[String]) -> usize {
    let is_printed = |i: &usize| {
        let is_header = lines.get(i + 1).is_some_and(|next| next.starts_with('─'));
        let marks = ["error:", "warning:", "note:", "✓", "✗"];
        is_header || marks.iter().any(|mark| lines[*i].starts_with(mark))
    };
    let lines = &lines[..(0..lines.len()).find(is_printed).unwrap_or(lines.len())];
    let Some(next) = lines.first().filter(|_| habits::head(input).is_none()) else { return 0 };
    if lex::is_sql(input)
        && let Some(last) = lines.iter().position(|line| line.trim_end().ends_with(';'))
    {
        return last + 1;
    }
    // What other commands print may begin with any word, and a value is printed with its type.
    let is_query =
        split::head(input).is_none_or(|head| head.name == "truth" && head.flags.is_empty());
    let starts_midway = lex::code(next).next().is_some_and(|first| {
        let is_keyword = [Role::Infix, Role::Query, Role::Clause].iter().any(|r| first.has(*r));
        is_keyword
            || first.is_any(&["asc", "desc", ","])
            || first.text.starts_with(lex::is_operator)
    });
    let is_ended = input.trim_end().ends_with(';');
    let goes_on = is_query && !is_ended && starts_midway && !next.contains(" : ");
    usize::from(goes_on || split::needs_more(input))
}
