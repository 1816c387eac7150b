//! What a lesson says: its Markdown and its remarks, filled to the width of the terminal.

use super::blocks::Block;
use super::markup::{Line, Page, Style};
use super::{Report, View};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

/// However deeply lists nest, their text keeps this much room.
const NARROWEST: usize = 20;

/// Longer lines are hard to read.
const WIDEST: usize = 100;

/// Lines of Markdown.
pub struct Prose(pub Vec<String>);

impl Report for Prose {
    fn blocks(&self, _: &View) -> Vec<Block<'_>> {
        vec![Block::Lesson(&self.0)]
    }
}

/// With `code` between backticks.
pub struct Remark(pub Style, pub String);

impl Report for Remark {
    fn blocks(&self, _: &View) -> Vec<Block<'_>> {
        vec![Block::prose(self.0, &self.1)]
    }
}

/// The lines of a [`Block::Wrapping`].
pub struct Wrapping<F>(pub F);

impl<F: Fn(&View) -> Page + Send + Sync> Report for Wrapping<F> {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        vec![Block::Wrapping(self.0(view))]
    }
}

pub fn page(lines: &[String], width: usize) -> Page {
    let source = lines.join("\n");
    let mut writer = Writer { width: width.min(WIDEST), ..Writer::default() };
    let mut events = Parser::new_ext(&source, Options::ENABLE_TABLES).into_offset_iter();
    while let Some((event, range)) = events.next() {
        if is_block(&event) {
            writer.end_paragraph();
            if follows_blank_line(&source[..range.start]) {
                writer.blank_line();
            }
        }
        if let Event::Start(Tag::Table(_)) = event {
            writer.verbatim(&source[range]);
            events.find(|(event, _)| *event == Event::End(TagEnd::Table));
        } else {
            writer.write(event);
        }
    }
    writer.end_paragraph();
    // This sets the prose apart from the query that comes next.
    if lines.last().is_some_and(|line| line.trim().is_empty()) {
        writer.blank_line();
    }
    writer.page
}

fn is_block(event: &Event) -> bool {
    match event {
        Event::Start(Tag::Emphasis | Tag::Strong | Tag::Link { .. } | Tag::Image { .. }) => false,
        Event::Start(_) | Event::Rule => true,
        _ => false,
    }
}

/// Whether the line before the one in which `before` ends is blank.
fn follows_blank_line(before: &str) -> bool {
    before.rsplit('\n').nth(1).is_some_and(|line| line.trim_matches([' ', '\t', '>']).is_empty())
}

#[derive(Default)]
struct Writer {
    width: usize,
    page: Page,
    /// The paragraph being gathered. No line breaks inside one of these.
    words: Vec<Line>,
    is_in_word: bool,
    is_in_code: bool,
    is_after_blank: bool,
    styles: Vec<Style>,
    /// What each open item or quotation puts before the next line.
    margins: Vec<String>,
    /// The next number of each open list, if it has numbers.
    numbers: Vec<Option<u64>>,
    addresses: Vec<String>,
}

impl Writer {
    fn write(&mut self, event: Event) {
        match event {
            Event::Start(tag) => self.open(tag),
            Event::End(tag) => self.close(tag),
            Event::Text(text) if self.is_in_code => self.verbatim(&text),
            Event::Text(text) | Event::InlineHtml(text) | Event::Html(text) => self.text(&text),
            Event::Code(code) if code.len() < self.width / 2 => self.glue(&format!("`{code}`")),
            Event::Code(code) => self.text(&format!("`{code}`")),
            Event::HardBreak => self.end_paragraph(),
            Event::Rule => self.line(Line::of(Style::Dim, "─".repeat(self.width.min(40)))),
            // A soft break. The other events belong to extensions that are switched off.
            _ => self.is_in_word = false,
        }
    }

    fn open(&mut self, tag: Tag) {
        match tag {
            Tag::Heading { .. } | Tag::Strong => self.styles.push(Style::Strong),
            Tag::Emphasis => self.styles.push(Style::Emphasis),
            Tag::CodeBlock(_) => self.is_in_code = true,
            Tag::BlockQuote(_) => self.margins.push("> ".into()),
            Tag::List(first) => self.numbers.push(first),
            Tag::Item => self.margins.push(match self.numbers.last_mut() {
                Some(Some(next)) => format!("{}. ", std::mem::replace(next, *next + 1)),
                _ => "- ".into(),
            }),
            Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. } => {
                self.addresses.push(dest_url.to_string())
            }
            _ => {}
        }
    }

    fn close(&mut self, tag: TagEnd) {
        match tag {
            TagEnd::Heading(_) | TagEnd::Strong | TagEnd::Emphasis => drop(self.styles.pop()),
            TagEnd::CodeBlock => self.is_in_code = false,
            TagEnd::BlockQuote(_) | TagEnd::Item => {
                self.end_paragraph();
                self.margins.pop();
            }
            TagEnd::List(_) => drop(self.numbers.pop()),
            TagEnd::Link | TagEnd::Image => {
                let shown = self.words.last().map(|word| word.render(None));
                if let Some(address) = self.addresses.pop().filter(|a| Some(a) != shown.as_ref()) {
                    self.text(&format!(" ({address})"));
                }
            }
            _ => {}
        }
    }

    fn text(&mut self, text: &str) {
        for (i, part) in text.split([' ', '\t', '\n']).enumerate() {
            self.is_in_word &= i == 0;
            if !part.is_empty() {
                self.glue(part);
            }
        }
    }

    /// Adds to the word in hand, or starts one.
    fn glue(&mut self, text: &str) {
        let style = self.styles.last().copied().unwrap_or(Style::Plain);
        match self.words.last_mut() {
            Some(word) if self.is_in_word => word.push(style, text),
            _ => self.words.push(Line::of(style, text)),
        }
        self.is_in_word = true;
    }

    fn end_paragraph(&mut self) {
        let indent: usize = self.margins.iter().map(String::len).sum();
        let room = self.width.saturating_sub(indent).max(NARROWEST);
        let mut lines = Page::new();
        for word in std::mem::take(&mut self.words) {
            let line = match lines.pop_if(|line| line.width() + 1 + word.width() <= room) {
                Some(line) => line.then(Style::Plain, " ").and(word),
                None => word,
            };
            lines.push(line);
        }
        for line in lines {
            self.line(line);
        }
    }

    fn verbatim(&mut self, text: &str) {
        for line in text.lines() {
            self.line(Line::plain(line).indented(2));
        }
    }

    fn line(&mut self, line: Line) {
        self.page.push(Line::plain(self.margins.concat()).and(line));
        self.is_after_blank = false;
        // An item's mark is only on its first line.
        for margin in self.margins.iter_mut().filter(|margin| *margin != "> ") {
            *margin = " ".repeat(margin.len());
        }
    }

    fn blank_line(&mut self) {
        if !std::mem::replace(&mut self.is_after_blank, true) {
            self.page.push(Line::default());
        }
    }
}
