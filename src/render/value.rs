//! A value and its type as text: a table for a set of flat records, and otherwise a literal.

use super::View;
use super::grid::{Align, Layout, WIDEST_COLUMN};
use super::highlight;
use super::markup::{Line, Page, Style, labelled};
use crate::calculus::{Base, Fields, Term, Type, Value};
use crate::syntax::show;
use crate::words::count;
use unicode_width::UnicodeWidthStr;

/// Beyond this, laying a literal out costs more than it helps.
const PRETTY_SIZE: usize = 2_000;

pub struct ValueAnswer {
    pub value: Value,
    pub ty: Type,
    pub signature: String,
    /// SQL's `ORDER BY`: the set's elements in the order to show them.
    pub order: Option<Vec<Value>>,
}

impl ValueAnswer {
    pub fn new(value: Value, ty: &Type) -> ValueAnswer {
        ValueAnswer { value, ty: ty.clone(), signature: ty.to_string(), order: None }
    }

    /// The first `most` elements, in the order of output.
    pub fn elements(&self, most: Option<usize>) -> Vec<&Value> {
        match (&self.order, most) {
            (Some(order), _) => order.iter().take(most.unwrap_or(usize::MAX)).collect(),
            (None, Some(most)) => self.value.first_shown(self.ty.inner(), most),
            (None, None) => self.value.elements_shown(self.ty.inner()),
        }
    }

    pub fn page(&self, view: &View) -> Page {
        let mut page = Vec::new();
        self.lines(view, &mut |line| page.push(line));
        page
    }

    /// Hands over lines one by one, since there may be millions.
    pub fn lines(&self, view: &View, emit: &mut dyn FnMut(Line)) {
        let signature = |line: Line| line.then(Style::Dim, format!(" : {}", self.signature));
        let (total, elements) = (self.value.as_set().len(), self.elements(view.rows));
        let footer = |noun: &str| match total - elements.len() {
            0 => count(total, noun),
            hidden => format!(
                "{}, of which {} not shown (`:set rows all` shows them)",
                count(total, noun),
                crate::words::number(hidden)
            ),
        };
        let columns = self
            .ty
            .columns()
            .filter(|columns| self.ty.is_relation() && !columns.is_empty() && total > 0);
        if let Some(columns) = columns {
            table(columns, &elements, emit);
            return emit(signature(Line::of(Style::Dim, footer("row"))));
        }
        if elements.len() == total && self.value.size() <= PRETTY_SIZE || !self.ty.is_set() {
            let mut page = literal(&self.value, &self.ty, view.width);
            let last = signature(page.pop().unwrap_or_default());
            return page.into_iter().chain([last]).for_each(emit);
        }
        let (mut line, mut used) = (Line::plain("{"), 1);
        for (i, element) in elements.iter().enumerate() {
            let room = if view.rows.is_some() { 4 * view.width } else { usize::MAX };
            let item = highlight::line(&show::value(element, self.ty.inner(), room));
            if i > 0 {
                line.push(Style::Plain, ",");
                if !self.ty.inner().is_base() || used + 3 + item.width() > view.width {
                    emit(std::mem::take(&mut line));
                    used = 0;
                }
                line.push(Style::Plain, " ");
            }
            used += item.width() + 2;
            line = line.and(item);
        }
        emit(line.then(Style::Plain, if elements.len() < total { ", …}" } else { "}" }));
        emit(signature(Line::of(Style::Dim, footer("element"))));
    }
}

fn table(columns: &Fields, rows: &[&Value], emit: &mut dyn FnMut(Line)) {
    let header: Vec<Line> =
        columns.labels().map(|label| Line::of(Style::Strong, show::label(label))).collect();
    let mut widths: Vec<usize> = header.iter().map(Line::width).collect();
    for row in rows {
        for (width, (_, ty, cell)) in widths.iter_mut().zip(row.fields(columns)) {
            *width = (*width).max(show::value(cell, ty, usize::MAX).width().min(WIDEST_COLUMN));
        }
    }
    let align = |ty: &Type| {
        if ty.is_base() && ty.scalar().is_some_and(Base::is_number) {
            Align::Right
        } else {
            Align::Left
        }
    };
    let layout = Layout { widths, aligns: columns.types().map(align).collect() };
    layout.head(header).into_iter().for_each(&mut *emit);
    for row in rows {
        emit(layout.row(row.fields(columns).map(|(_, ty, value)| cell(value, ty))));
    }
}

/// A value on one line.
pub fn cell(value: &Value, ty: &Type) -> Line {
    let text = show::value(value, ty, usize::MAX);
    match value {
        Value::Null => Line::of(Style::Missing, text),
        Value::Int(_) | Value::Float(_) | Value::Bool(_) => Line::of(Style::Number, text),
        Value::String(_) => Line::of(Style::Text, text),
        _ => highlight::line(&text),
    }
}

/// A value on one line of at most `width`.
pub fn brief(value: &Value, ty: &Type, width: usize) -> Line {
    highlight::line(&show::value(value, ty, 4 * width)).cut(width)
}

/// A value, whole, wrapped to `width` where it can be.
pub fn literal(value: &Value, ty: &Type, width: usize) -> Page {
    if ty.contains(Type::is_fun) || value.size() > PRETTY_SIZE {
        return vec![cell(value, ty)];
    }
    highlight::term(&Term::quote(value, ty), width)
}

/// A value in a box of at most `width` by `height`.
pub fn boxed(value: &Value, ty: &Type, width: usize, height: usize) -> Page {
    let page = match value.size() <= PRETTY_SIZE {
        true => literal(value, ty, width),
        false => vec![brief(value, ty, width * height + 1)],
    };
    let mut page: Page = page.into_iter().flat_map(|line| line.broken(width)).collect();
    if page.len() > height {
        page.truncate(height);
        let last = page.pop().unwrap_or_default().then(Style::Dim, " …");
        page.push(last.cut(width));
    }
    page
}

/// A value of modest length after a label.
pub fn after(label: Line, value: &Value, ty: &Type, view: &View) -> Page {
    let width = view.width.saturating_sub(label.width()).max(20);
    labelled(label, boxed(value, ty, width, view.rows.unwrap_or(200).max(1)))
}
