//! What a statement answers, ready to be written in any format.

use super::blocks::Block;
use super::csv::{Csv, Target};
use super::json::{self, Json};
use super::markup::{self, Page, Painter};
use super::result::ValueAnswer;
use super::trace::TraceReport;
use super::{highlight, html, text};
use crate::calculus::{Base, Mode, Type, Value, scalar};
use crate::semantics::check::Checked;
use crate::support::error::Result;
use crate::support::limits::with_stack;
use serde_json::json;
use std::io::{self, Write};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
    Csv,
}

/// What blocks are written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Markup {
    Text,
    Html,
    Markdown,
    Latex,
}

/// How an answer is to be laid out and coloured.
#[derive(Clone, Copy, Debug)]
pub struct View {
    pub markup: Markup,
    pub width: usize,
    /// `None` for plain text.
    pub painter: Option<Painter>,
    /// How many rows of a long result to show; `None` for all.
    pub rows: Option<usize>,
    /// Whether a terminal will read the output, even if it is CSV.
    pub is_terminal: bool,
}

impl View {
    pub const TRANSCRIPT_WIDTH: usize = 80;
    /// The room for a table where a wider one only scrolls.
    pub const SCROLLING_WIDTH: usize = 100;

    pub fn plain(width: usize, rows: Option<usize>) -> View {
        let width = width.clamp(20, 10_000);
        View { markup: Markup::Text, width, painter: None, rows, is_terminal: false }
    }

    pub fn indented(&self) -> View {
        View { width: (self.width - 2).max(20), ..*self }
    }

    /// Whether a table may be wider than the page.
    pub fn scrolls(&self) -> bool {
        matches!(self.markup, Markup::Html | Markup::Markdown)
    }

    /// The width for a table or a tree.
    pub fn room(&self) -> usize {
        if self.scrolls() { View::SCROLLING_WIDTH } else { self.width }
    }

    pub fn is_handout(&self) -> bool {
        matches!(self.markup, Markup::Markdown | Markup::Latex)
    }

    /// Advice on what to type next, which a handout leaves out.
    pub fn advice(&self, text: &'static str) -> &'static str {
        if self.is_handout() { "" } else { text }
    }
}

/// The answer to a command.
pub trait Report: Send + Sync {
    fn blocks(&self, view: &View) -> Vec<Block<'_>>;

    fn text(&self) -> String {
        let view = View::plain(View::TRANSCRIPT_WIDTH, None);
        markup::render(&text::page(&self.blocks(&view), &view), None)
    }

    fn json(&self) -> Json {
        json!({ "text": self.text() })
    }

    /// False if two routes to one answer disagree, which makes the exit status 1.
    fn is_consistent(&self) -> bool {
        true
    }

    /// The trace, if the user asked to go through it key by key.
    fn stepper(&self) -> Option<&TraceReport> {
        None
    }
}

/// An answer that looks the same at every width.
pub struct Plain(pub Page, pub Json);

impl Report for Plain {
    fn blocks(&self, _: &View) -> Vec<Block<'_>> {
        vec![Block::Code(self.0.clone())]
    }

    fn json(&self) -> Json {
        self.1.clone()
    }
}

impl<F: Fn(&View) -> Page + Send + Sync> Report for F {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        vec![Block::Code(self(view))]
    }
}

impl Report for ValueAnswer {
    fn blocks(&self, _: &View) -> Vec<Block<'_>> {
        vec![Block::Value(self)]
    }
}

/// A term, and the mode in which it can be typed back in.
pub struct TermReport(pub Checked, pub Mode);

impl Report for TermReport {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        vec![Block::Code(highlight::term(&self.0, view.width))]
    }

    fn json(&self) -> Json {
        json!({ "term": self.0.to_string(), "mode": self.1.name() })
    }
}

/// What a query or command gives.
pub struct Answer(Contents);

enum Contents {
    Value(ValueAnswer),
    Report(Box<dyn Report>),
}

struct Indented(Answer);

impl Report for Indented {
    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        vec![Block::Indented(self.0.blocks(&view.indented()))]
    }
}

impl Answer {
    pub(crate) fn of_value(value: ValueAnswer) -> Answer {
        Answer(Contents::Value(value))
    }

    pub(crate) fn of_report(report: impl Report + 'static) -> Answer {
        Answer(Contents::Report(Box::new(report)))
    }

    /// The same answer, set in from the margin as part of a lesson.
    pub(crate) fn indented(self) -> Answer {
        Answer::of_report(Indented(self))
    }

    fn blocks(&self, view: &View) -> Vec<Block<'_>> {
        match &self.0 {
            Contents::Value(answer) => answer.blocks(view),
            Contents::Report(report) => report.blocks(view),
        }
    }

    #[cfg_attr(not(feature = "browser"), allow(dead_code, reason = "only the browser shows HTML"))]
    pub(crate) fn html(&self, view: &View) -> String {
        let view = View { markup: Markup::Html, ..*view };
        html::blocks(&self.blocks(&view), &view)
    }

    pub(crate) fn rows(&self) -> usize {
        if let Contents::Value(answer) = &self.0 { answer.rows.len() } else { 0 }
    }

    pub(crate) fn report(&self) -> Option<&dyn Report> {
        match &self.0 {
            Contents::Report(report) => Some(&**report),
            Contents::Value(_) => None,
        }
    }

    /// The value, if the statement was a query.
    pub fn value(&self) -> Option<Datum> {
        match &self.0 {
            Contents::Value(answer) => with_stack(|| {
                if answer.is_listed() {
                    Datum::collection(&answer.rows.clone().into_values(), &answer.ty).ok()
                } else {
                    Datum::new(&answer.rows.at(0), &answer.ty).ok()
                }
            }),
            Contents::Report(_) => None,
        }
    }

    /// The answer as the REPL shows it at this width, whole and without colour.
    pub fn text(&self, width: usize) -> String {
        self.to_string_as(Format::Text, &View::plain(width, None))
    }

    /// The answer as one line of JSON, as `--format json` prints it.
    pub fn json(&self) -> String {
        self.to_string_as(Format::Json, &View::plain(View::TRANSCRIPT_WIDTH, None))
            .trim_end()
            .into()
    }

    pub(crate) fn to_string_as(&self, format: Format, view: &View) -> String {
        let mut bytes = Vec::new();
        if let Err(error) = with_stack(|| self.write(&mut bytes, format, view)) {
            return format!("{error}\n");
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }

    pub(crate) fn write<W: Write>(
        &self,
        out: &mut W,
        format: Format,
        view: &View,
    ) -> io::Result<()> {
        match (&self.0, format) {
            (Contents::Value(answer), Format::Json) => {
                out.write_all(b"{\"type\":")?;
                json::write(out, &answer.signature)?;
                out.write_all(b",\"value\":")?;
                let brackets =
                    if answer.is_listed() { ["[", ",", "]}\n"] } else { ["", "", "}\n"] };
                json::write_rows(out, &answer.rows, answer.row_type(), brackets)
            }
            (Contents::Value(answer), Format::Csv) => Csv {
                delimiter: ',',
                target: if view.is_terminal { Target::Terminal } else { Target::Pipe },
            }
            .write(out, answer),
            (Contents::Value(answer), Format::Text) => answer.write(out, view),
            (Contents::Report(report), Format::Json) => {
                json::write(out, &report.json())?;
                writeln!(out)
            }
            (Contents::Report(report), _) => {
                let page = text::page(&report.blocks(view), view);
                out.write_all(markup::render(&page, view.painter).as_bytes())
            }
        }
    }
}

impl std::fmt::Debug for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Answer({})", self.json())
    }
}

/// A query's value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Datum {
    /// Null mode's missing value.
    Null,
    /// A truth value other than unknown.
    Bool(bool),
    /// A 64-bit integer.
    Int(i64),
    /// A finite float.
    Float(f64),
    /// A string.
    String(String),
    /// A date, as YYYY-MM-DD.
    Date(String),
    /// An exact number, as its digits: `12.50`.
    Decimal(String),
    /// A timestamp, as YYYY-MM-DD HH:MM:SS with any fraction of a second, and `+00` if it is SQL's
    /// `timestamptz`.
    Timestamp(String),
    /// A time of day, as HH:MM:SS with any fraction of a second.
    Time(String),
    /// An interval, as PostgreSQL prints it: `1 mon 2 days 03:00:00`.
    Interval(String),
    /// Labels and values, in the order written.
    Record(Vec<(String, Datum)>),
    /// Distinct elements, in the order of output.
    Set(Vec<Datum>),
    /// Elements with their copies, in the order of output.
    Bag(Vec<Datum>),
    /// A set or a bag that has these elements, and perhaps more.
    Partial(Box<Datum>),
    /// Opt mode's `none` or `some`.
    Option(Option<Box<Datum>>),
    /// A function, which has nothing to show.
    Function,
    /// A sum's `inl`.
    Left(Box<Datum>),
    /// A sum's `inr`.
    Right(Box<Datum>),
}

impl Datum {
    fn collection<'a>(elements: impl IntoIterator<Item = &'a Value>, ty: &Type) -> Result<Datum> {
        let elements =
            elements.into_iter().map(|v| Datum::new(v, ty.inner())).collect::<Result<_>>()?;
        Ok(if ty.is_bag() { Datum::Bag(elements) } else { Datum::Set(elements) })
    }
    fn new(value: &Value, ty: &Type) -> Result<Datum> {
        Ok(match value {
            Value::Null => Datum::Null,
            Value::Bool(b) => Datum::Bool(*b),
            Value::Int(n) => Datum::Int(*n),
            Value::Float(x) => Datum::Float(x.get()),
            Value::String(zoned) if ty.scalar() == Some(Base::Timestamp) => {
                Datum::Timestamp(zoned.to_string())
            }
            Value::String(text) => Datum::String(text.to_string()),
            Value::Date(date) => Datum::Date(date.to_string()),
            Value::Decimal(d) => Datum::Decimal(d.to_string()),
            Value::Timestamp(_) => Datum::Timestamp(scalar::to_text(value)),
            Value::Time(time) => Datum::Time(time.to_string()),
            Value::Interval(interval) => Datum::Interval(interval.to_string()),
            Value::Record(_) => {
                let fields = value
                    .fields(ty)?
                    .map(|(label, ty, v)| Ok((label.to_string(), Datum::new(v, ty)?)));
                Datum::Record(fields.collect::<Result<_>>()?)
            }
            Value::Set(_) | Value::Bag(_) => Datum::collection(value.in_output_order(ty)?, ty)?,
            Value::Partial(known) => Datum::Partial(Box::new(Datum::new(known, ty)?)),
            Value::None => Datum::Option(None),
            Value::Some(payload) => Datum::Option(Some(Box::new(Datum::new(payload, ty.inner())?))),
            Value::Sum(side, payload) => {
                side.of([Datum::Left, Datum::Right])(Box::new(Datum::new(payload, ty.side(*side))?))
            }
            Value::Closure(_) => Datum::Function,
        })
    }
}
