//! Errors, warnings and notes, with their source underlined.

use super::markup::{self, Line, Page, Style, labelled, paragraph};
use crate::calculus::syntax::show::is_unprintable;
use crate::support::error::{Error, Span};
use crate::support::redaction::redact;
use crate::support::wording::abridge;
use std::fmt;
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The statement failed, and changed nothing. In a script, even one that `:source` runs, the
    /// statements before it keep their effect.
    Error,
    /// The statement ran, but may not mean what was intended.
    Warning,
    /// Something worth knowing, such as what a load inferred.
    Note,
}

impl Severity {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        }
    }
}

/// Where a statement came from.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub name: &'a str,
    pub script: &'a str,
    /// Where the statement starts in the script.
    pub offset: usize,
}

/// An error, a warning or a note.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    help: Vec<String>,
    excerpt: Option<Excerpt>,
    /// The place within the statement; `None` if it is in a script that the statement ran.
    span: Option<Span>,
    /// Where the statement starts in its script.
    offset: usize,
    is_interactive_only: bool,
}

/// The one line that a diagnostic is about, cut down to the part around its place.
#[derive(Clone, Debug)]
struct Excerpt {
    file: String,
    /// What stands before the place, in it, and after it.
    parts: [String; 3],
    line: usize,
    column: usize,
}

impl Excerpt {
    fn new(span: Span, origin: Origin) -> Option<Excerpt> {
        let (before, rest) = origin.script.split_at_checked(origin.offset + span.start)?;
        let (inside, after) = rest.split_at_checked(span.end - span.start)?;
        let (inside, after) =
            inside.split_once('\n').map_or((inside, after), |(first, _)| (first, ""));
        let (lead, after) = (before.rsplit('\n').next()?, after.split('\n').next()?);
        let whole = [lead, inside, after].concat();
        if redact(&whole) != whole {
            return None;
        }
        // Each control character becomes one other, so that the underline stays in place.
        let clean = |c: char| {
            if c == '\t' || c == '\r' {
                ' '
            } else if is_unprintable(c) {
                '\u{fffd}'
            } else {
                c
            }
        };
        let first = |text: &str, n: usize| {
            abridge(text.chars().take(n + 1).map(clean).collect::<String>(), n)
        };
        let column = lead.chars().count();
        let kept = if column > 100 { 40 } else { column };
        let ellipsis = if kept < column { "…" } else { "" };
        let lead: String =
            ellipsis.chars().chain(lead.chars().skip(column - kept).map(clean)).collect();
        let inside = first(inside, 100);
        let after = if inside.ends_with('…') {
            String::new()
        } else {
            first(after, 100_usize.saturating_sub(kept + inside.len()).max(20))
        };
        Some(Excerpt {
            file: origin.name.into(),
            parts: [lead, inside, after],
            line: 1 + before.matches('\n').count(),
            column: 1 + column,
        })
    }

    fn page(&self, style: Style) -> Page {
        let Excerpt { file, parts, line, column } = self;
        let margin = line.to_string().len() + 1;
        let underline = Line::of(style, "^".repeat(parts[1].width().max(1)));
        vec![
            Line::of(Style::Dim, format!("┌─ {file}:{line}:{column}")).indented(margin),
            Line::of(Style::Dim, format!("{line} │ ")).then(Style::Plain, parts.concat()),
            Line::of(Style::Dim, "│ ").indented(margin).and(underline.indented(parts[0].width())),
        ]
    }
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, error: Error, origin: Option<Origin>) -> Diagnostic {
        let excerpt = error.span.zip(origin).and_then(|(span, origin)| Excerpt::new(span, origin));
        Diagnostic {
            severity,
            message: redact(&error.message).into(),
            help: error.help,
            excerpt,
            span: error.span,
            offset: origin.map_or(0, |origin| origin.offset),
            is_interactive_only: false,
        }
    }

    /// Marks a hint that only the interactive prompt gives, and so no transcript holds.
    pub(crate) fn interactive_only(self) -> Diagnostic {
        Diagnostic { is_interactive_only: true, ..self }
    }

    /// Marks a diagnostic as being about a script that the present statement ran.
    pub(crate) fn nested(self) -> Diagnostic {
        Diagnostic { span: None, ..self }
    }

    /// The text that this would have if `statement` had been typed by itself.
    pub(crate) fn replayed(&self, statement: &str) -> String {
        let alone = self.span.and_then(|span| {
            Excerpt::new(span, Origin { name: "input", script: statement, offset: 0 })
        });
        let replayed =
            Diagnostic { excerpt: alone.or_else(|| self.excerpt.clone()), ..self.clone() };
        if self.is_interactive_only { String::new() } else { format!("{replayed}\n") }
    }

    /// Whether this is an error, a warning or a note.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The message alone, without source or advice.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line and column that it is about, counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.excerpt.as_ref().map(|excerpt| (excerpt.line, excerpt.column))
    }

    /// The bytes of the script that it is about.
    #[cfg_attr(not(feature = "browser"), allow(dead_code, reason = "only the browser underlines"))]
    pub(crate) fn range(&self) -> Option<Range<usize>> {
        self.span.map(|span| self.offset + span.start..self.offset + span.end)
    }

    /// Filled to `width`.
    pub(crate) fn page(&self, width: usize) -> Page {
        let word = self.severity.name();
        let style = match self.severity {
            Severity::Error => Style::Bad,
            Severity::Warning => Style::Warning,
            Severity::Note => Style::Number,
        };
        let filled = |lead: Line, text: &str| {
            let lines = paragraph(Style::Plain, text, width.saturating_sub(lead.width()).max(20));
            labelled(lead, lines)
        };
        let mut page = filled(Line::of(style, word).then(Style::Plain, ": "), &self.message);
        page.extend(self.excerpt.iter().flat_map(|excerpt| excerpt.page(style)));
        let lead = if self.severity == Severity::Note { "  " } else { "  help: " };
        page.extend(self.help.iter().flat_map(|help| filled(Line::of(Style::Good, lead), help)));
        page
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(markup::render(&self.page(usize::MAX), None).trim_end())
    }
}

impl std::error::Error for Diagnostic {}
