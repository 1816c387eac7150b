//! Values that are part of a larger answer, in the room that it leaves them.

use super::markup::{Line, Page, Style, labelled};
use super::{View, highlight};
use crate::calculus::syntax::show;
use crate::calculus::{Term, Type, Value, numbers};

/// Beyond this, laying a literal out costs more than it helps.
pub const PRETTY_SIZE: usize = 2_000;

/// The colour of a whole cell.
pub fn style(value: &Value) -> Style {
    match value {
        Value::Null | Value::None => Style::Missing,
        Value::Int(_) | Value::Decimal(_) | Value::Float(_) | Value::Bool(_) => Style::Number,
        _ => Style::Plain,
    }
}

/// A value on one line.
pub fn cell(value: &Value, ty: &Type) -> Line {
    let text = show::value(value, ty, usize::MAX);
    match style(value) {
        Style::Plain => highlight::line(&text),
        style => Line::of(style, text),
    }
}

/// The same, in a table of SQL's.
pub fn sql_cell(value: &Value) -> Line {
    let mut text = String::new();
    push_sql(&mut text, value);
    Line::of(style(value), text)
}

/// A base value as psql shows it, except that null is written out, and so is a truth value.
pub fn push_sql(line: &mut String, value: &Value) {
    match value {
        Value::String(text) => push_sql_text(line, text),
        Value::Float(x) => line.push_str(&numbers::postgres_text(x.get())),
        other => show::push_plain(line, other),
    }
}

/// Text is bare, unless it could then be taken for null or for other text.
fn push_sql_text(line: &mut String, text: &str) {
    let has_escapes = text.contains(show::is_unprintable);
    let is_mistakable = text.is_empty()
        || text.eq_ignore_ascii_case("null")
        || text.trim().len() < text.len()
        || text.ends_with('\'') && (text.starts_with('\'') || text.starts_with("E'"));
    if !has_escapes && !is_mistakable {
        return line.push_str(text);
    }
    line.push_str(if has_escapes { "E'" } else { "'" });
    for c in text.chars() {
        match c {
            '\'' => line.push_str("''"),
            '\\' if has_escapes => line.push_str("\\\\"),
            '\n' | '\r' | '\t' => show::push_escaped(line, c),
            c if show::is_unprintable(c) => line.push_str(&format!("\\u{:04x}", u32::from(c))),
            c => line.push(c),
        }
    }
    line.push('\'');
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
    // As a term it would be a union with null.
    if value.has_partial() {
        return cell(value, ty).broken(width);
    }
    match Term::quote(value, ty) {
        Ok(literal) => highlight::term(&literal, width),
        Err(error) => vec![Line::of(Style::Bad, error.message)],
    }
}

/// A value in a box of at most `width` by `height`.
pub fn boxed(value: &Value, ty: &Type, width: usize, height: usize) -> Page {
    let page = if value.size() <= PRETTY_SIZE {
        literal(value, ty, width)
    } else {
        vec![brief(value, ty, width * height + 1)]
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
