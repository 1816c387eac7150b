//! Names, constants and types as source text.

use super::lex::{Role, is_letter, starts_word};
use crate::calculus::time::timestamp_text;
use crate::calculus::{Collection, Term, Type, Value, scalar};
use crate::support::wording::join;
use std::fmt;

fn is_word(text: &str) -> bool {
    text.starts_with(starts_word) && text.chars().all(is_letter)
}

fn backquoted(text: &str) -> String {
    format!("`{}`", text.replace('`', "``"))
}

pub fn label(label: &str) -> String {
    if is_word(label) { label.into() } else { backquoted(label) }
}

pub fn name(name: &str) -> String {
    let is_parameter =
        name.strip_prefix('$').is_some_and(|own| !own.is_empty() && own.chars().all(is_letter));
    if is_parameter || is_word(name) && !Role::Term.has(name) {
        name.into()
    } else {
        backquoted(name)
    }
}

/// Characters that would move the cursor, recolour the terminal or reorder the text around them.
pub fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

pub fn push_escaped(text: &mut String, c: char) {
    match c {
        '\n' => text.push_str("\\n"),
        '\r' => text.push_str("\\r"),
        '\t' => text.push_str("\\t"),
        c if is_unprintable(c) => text.extend(c.escape_unicode()),
        c => text.push(c),
    }
}

fn push_string(text: &mut String, value: &str) {
    text.push('"');
    if value.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\') {
        text.push_str(value);
    } else {
        for c in value.chars() {
            if c == '"' || c == '\\' {
                text.push('\\');
            }
            push_escaped(text, c);
        }
    }
    text.push('"');
}

/// A base value as [`scalar::to_text`] gives it, without a string of its own for an int.
pub fn push_plain(text: &mut String, value: &Value) {
    match value {
        Value::Int(n) => text.push_str(itoa::Buffer::new().format(*n)),
        Value::Null => text.push_str("null"),
        other => text.push_str(&scalar::to_text(other)),
    }
}

/// In a term a decimal has a `d`, which tells it from a float. In an answer the type does that.
pub fn constant(constant: &Value) -> String {
    let suffix = if matches!(constant, Value::Decimal(_)) { "d" } else { "" };
    value(constant, &Type::Unknown, usize::MAX) + suffix
}

/// A value on one line. Past `room` bytes, collections end in `…`.
pub fn value(value: &Value, ty: &Type, room: usize) -> String {
    let mut text = String::new();
    push_value(&mut text, value, ty, room);
    text
}

pub fn push_value(text: &mut String, value: &Value, ty: &Type, room: usize) {
    match value {
        Value::Closure(_) => text.push_str("<function>"),
        Value::None => text.push_str("none"),
        Value::Some(payload) => {
            text.push_str("some(");
            push_value(text, payload, ty.inner(), room);
            text.push(')');
        }
        Value::Sum(side, payload) => {
            text.extend([side.constructor(), "("]);
            push_value(text, payload, ty.side(*side), room);
            text.push(')');
        }
        Value::Set(_) => push_elements(text, value, Collection::Set, ty.present(), room),
        Value::Bag(_) => push_elements(text, value, Collection::Bag, ty.present(), room),
        Value::Partial(known) => {
            push_value(text, known, ty, room);
            let close = text.pop();
            text.extend(", …".chars().chain(close));
        }
        Value::Record(_) => match value.fields(ty) {
            Ok(fields) => {
                text.push('(');
                for (i, (name, ty, value)) in fields.enumerate() {
                    text.extend([if i == 0 { "" } else { ", " }, &label(name), ": "]);
                    push_value(text, value, ty, room);
                }
                text.push(')');
            }
            Err(error) => text.push_str(&error.message),
        },
        Value::String(value) => push_string(text, value),
        Value::Date(date) => text.push_str(&format!("date '{date}'")),
        Value::Timestamp(at) => text.push_str(&format!("timestamp '{}'", timestamp_text(*at))),
        Value::Time(time) => text.push_str(&format!("time '{time}'")),
        Value::Interval(interval) => text.push_str(&format!("interval '{interval}'")),
        Value::Bool(_) | Value::Int(_) | Value::Decimal(_) | Value::Float(_) | Value::Null => {
            push_plain(text, value)
        }
    }
}

fn push_elements(text: &mut String, value: &Value, collection: Collection, ty: &Type, room: usize) {
    let elements = match value.in_output_order(ty) {
        Ok(elements) => elements,
        Err(error) => return text.push_str(&error.message),
    };
    let [open, close] = collection.brackets();
    text.push_str(open);
    for (i, element) in elements.into_iter().enumerate() {
        text.push_str(if i == 0 { "" } else { ", " });
        if text.len() > room {
            text.push('…');
            break;
        }
        push_value(text, element, ty.inner(), room);
    }
    text.push_str(close);
}

/// A row's cells without their labels, as `values` has them: `(1, "a", null)`.
pub fn cells(row: &Value, ty: &Type, room: usize) -> String {
    match row.fields(ty) {
        Ok(fields) => format!("({})", join(fields.map(|(_, ty, v)| value(v, ty, room)), ", ")),
        Err(error) => error.message,
    }
}

/// `term` on one line: in the user's own words from `source`, where it has a place there.
pub fn as_written(term: &Term, source: &str) -> String {
    let text = term.span().map_or_else(|| term.to_string(), |span| span.of(source).into());
    join(text.lines().map(str::trim), " ")
}

/// `a`, `b`, ..., `z`, `a1`, ...
pub fn type_variable(n: usize) -> String {
    let letter = char::from(b'a' + (n % 26) as u8);
    if n < 26 { letter.into() } else { format!("{letter}{}", n / 26) }
}

/// A type, with `variable` to say how its variables look.
pub fn type_with(ty: &Type, variable: &mut dyn FnMut(usize) -> String) -> String {
    match ty {
        Type::Base(base) => base.name().into(),
        Type::Record(fields) => {
            let fields =
                fields.iter().map(|(l, ty)| format!("{}: {}", label(l), type_with(ty, variable)));
            format!("({})", join(fields, ", "))
        }
        Type::Collection(Collection::Bag, element) => format!("[{}]", type_with(element, variable)),
        // What takes either kind is shown at the paper's.
        Type::Collection(Collection::Set, element) | Type::SomeCollection(_, element) => {
            format!("{{{}}}", type_with(element, variable))
        }
        Type::Option(payload) => simple_type(payload, variable) + "?",
        Type::Sum(sides) => join(sides.iter().map(|side| simple_type(side, variable)), " + "),
        Type::Fun(params, result) => {
            let params = join(params.iter().map(|param| type_with(param, variable)), ", ");
            format!("({params}) -> {}", type_with(result, variable))
        }
        Type::Var(n) => variable(*n),
        Type::Unknown => "_".into(),
    }
}

fn simple_type(ty: &Type, variable: &mut dyn FnMut(usize) -> String) -> String {
    let text = type_with(ty, variable);
    if ty.is_sum() { format!("({text})") } else { text }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&type_with(self, &mut type_variable))
    }
}
