//! Lessons: transcripts in which some blocks are questions.
//!
//! This folder reads a lesson into [`Item`]s, and `marking` compares an answer with the model by
//! its meaning. `commands::lesson` takes the student through them. A question looks like this:
//!
//! ````text
//! ```tertium exercise
//! null> {r | r <- t where r.x is null}
//! ```
//! > Hint: `= null` is never true.
//! > Without: `not`
//! ````

pub mod marking;
pub mod prediction;

use crate::calculus::syntax::lex::{self, Token, TokenKind};
use crate::session::transcript::{self, Exchange, Part};
use crate::support::error::{Error, Result};

macro_rules! embedded {
    ($($file:literal),*) => { &[$(include_str!(concat!("../../../lessons/", $file, ".md"))),*] };
}

/// The built-in lessons, in order.
pub const COURSE: &[&str] = embedded![
    "01-null",
    "02-connectives",
    "03-where-and-if",
    "04-laws",
    "05-not-in",
    "06-sets",
    "07-options",
    "08-normalisation",
    "09-outer-joins",
    "10-aggregates",
    "11-duplicates",
    "12-constraints",
    "13-certain-answers",
    "14-rules",
    "15-windows"
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Task {
    /// The student sees the query and gives its value.
    Predict,
    /// The student writes a query that means the same as the hidden one.
    Write,
}

#[derive(Clone)]
pub struct Question {
    pub task: Task,
    pub exchange: Exchange,
    pub hints: Vec<String>,
    /// Words and symbols that the answer must have, and must not have.
    pub required: Vec<String>,
    pub forbidden: Vec<String>,
}

#[derive(Clone)]
pub enum Item {
    Prose(Vec<String>),
    Show(Vec<Exchange>),
    Ask(Question),
}

impl Question {
    /// Reads a line after the question's block, and says whether it belongs to the question.
    /// `in_hint` is whether the line before was part of a hint, which this one may continue.
    fn read_annotation(&mut self, line: &str, in_hint: &mut bool) -> bool {
        let words = |text: &str| {
            text.split_whitespace()
                .map(|word| word.trim_matches(['`', ',']).to_string())
                .collect::<Vec<_>>()
        };
        let (label, text) = line.split_once(':').unwrap_or((line, ""));
        let follows_hint = *in_hint;
        *in_hint = false;
        match label {
            "> Hint" => self.hints.push(text.trim().into()),
            "> With" => self.required.extend(words(text)),
            "> Without" => self.forbidden.extend(words(text)),
            _ => {
                if follows_hint
                    && let Some(more) = line.strip_prefix('>')
                    && let Some(hint) = self.hints.last_mut()
                {
                    *hint += &format!(" {}", more.trim());
                } else {
                    return line.trim().is_empty();
                }
            }
        }
        *in_hint = !line.starts_with("> With");
        true
    }

    /// The first `With` or `Without` rule that `answer` breaks, worded to follow "write it".
    pub fn broken_rule(&self, answer: &str) -> Option<String> {
        let is = |token: Token, word: &str| {
            token.is(word) || token.kind == TokenKind::Label && token.text == word
        };
        let has = |word: &str| lex::code(answer).any(|token| is(token, word));
        if let Some(word) = self.required.iter().find(|word| !has(word)) {
            return Some(format!("with `{word}`"));
        }
        let word = self.forbidden.iter().find(|word| has(word))?;
        Some(format!("without `{word}`"))
    }

    /// The model query. One with free variables is written after `:truth`, so that it can run.
    pub fn query(&self) -> String {
        let input = self.exchange.input.join("\n");
        input.strip_prefix(":truth").unwrap_or(&input).trim().trim_end_matches(';').into()
    }
}

pub fn title(text: &str) -> &str {
    text.lines().find_map(|line| line.strip_prefix("# ")).unwrap_or("")
}

/// `name` is what errors call the file.
pub fn parse(text: &str, name: &str) -> Result<Vec<Item>> {
    let parts = transcript::parse(&text.lines().collect::<Vec<_>>(), name)?;
    let (mut items, mut in_hint) = (Vec::new(), false);
    for part in parts {
        if let (Part::Prose(line), Some(Item::Ask(question))) = (&part, items.last_mut())
            && question.read_annotation(line, &mut in_hint)
        {
            continue;
        }
        match (part, items.last_mut()) {
            (Part::Prose(line), Some(Item::Prose(lines))) => lines.push(line),
            (Part::Prose(line), _) => items.push(Item::Prose(vec![line])),
            (Part::Block(info, exchanges), _) => items.push(block(&info, exchanges, name)?),
        }
    }
    if items.iter().all(|item| matches!(item, Item::Prose(_))) {
        return Err(Error::new(format!("{name} is not a lesson: it has no `tertium` code block")));
    }
    Ok(items)
}

fn block(info: &str, exchanges: Vec<Exchange>, name: &str) -> Result<Item> {
    let place = exchanges.first().map_or(name.into(), |first| format!("{name}:{}", first.line));
    let task = match info {
        "" => return Ok(Item::Show(exchanges)),
        "predict" => Task::Predict,
        "exercise" => Task::Write,
        other => {
            return Err(Error::new(format!(
                "{place}: a block is `tertium`, `tertium predict` or `tertium exercise`, not \
                 `tertium {other}`"
            )));
        }
    };
    match <[Exchange; 1]>::try_from(exchanges) {
        Ok([exchange]) => Ok(Item::Ask(Question {
            task,
            exchange,
            hints: Vec::new(),
            required: Vec::new(),
            forbidden: Vec::new(),
        })),
        Err(_) => {
            Err(Error::new(format!("{place}: a `tertium {info}` block holds exactly one query")))
        }
    }
}
