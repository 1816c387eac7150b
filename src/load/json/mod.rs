//! JSON and JSON Lines. A missing key is null, and an array is a set.

mod convert;
mod shape;
mod text;

use super::markers::MARKERS;
use super::options::Options;
use super::respellings::Respellings;
use super::{Contents, GivenType, Loaded, Request, line_of};
use crate::calculus::tables::{self, Column};
use crate::calculus::{Base, Name, Type};
use crate::support::error::Result;
use crate::support::limits::TYPE_SIZE;
use crate::support::wording::number;
use convert::convert;
use serde_json::Value as Json;
use serde_json::value::RawValue;
use shape::Shape;
use text::{parse, rows, without_nan};

/// Null, if `json` is a marker that the user named.
fn unmarked<'j>(json: &'j Json, options: &Options) -> &'j Json {
    let is_named = |text: &str| options.markers.is_some() && options.is_marker(text);
    if json.as_str().is_some_and(is_named) { &Json::Null } else { json }
}

/// `ty`, with a `?` if it is a record that some of the `visits` rows lack.
fn with_missing_records(ty: &Type, shape: &Shape, visits: usize) -> Type {
    let is_flat = ty.fields().is_some() && !ty.contains(Type::is_collection);
    if shape.present < visits && is_flat { Type::option(ty.clone()) } else { ty.clone() }
}

pub fn read(text: &str, request: &Request) -> Result<Contents> {
    let text = &*without_nan(text);
    let mut contents = Contents::default();
    let rows = rows(text, request, &mut contents)?;
    let line = |row: &RawValue| line_of(text, row.get().as_ptr() as usize - text.as_ptr() as usize);
    let has_objects = rows.iter().any(|row| row.get().starts_with('{'));
    // Each row is parsed twice, for its shape and for its values, so that no tree is kept.
    let for_each_row = |visit: &mut dyn FnMut(&RawValue, Json) -> Result<()>| -> Result<()> {
        for (i, row) in rows.iter().enumerate() {
            if i.is_multiple_of(8_192) {
                request.watch.report(|| format!("reading {}: row {}", request.name, number(i)));
                request.watch.poll()?;
            }
            let json = parse(row, || line(row), request)?;
            let object = match json {
                Json::Object(_) => json,
                Json::Null if has_objects => serde_json::json!({}),
                bare => serde_json::json!({ "value": bare }),
            };
            visit(row, object)?;
        }
        Ok(())
    };
    let mut shape = Shape::default();
    let mut parts = 0;
    for_each_row(&mut |row, json| {
        shape.add(&json, request.options, &mut parts);
        if parts > TYPE_SIZE / 4 {
            let limit = number(TYPE_SIZE / 4);
            let problem = format!("the rows have too many different keys: the limit is {limit}");
            return Err(request.error(line(row), problem));
        }
        Ok(())
    })?;
    request.watch.admit(parts.saturating_mul(rows.len()) / 4)?;
    let labels: Vec<Name> = shape.fields.iter().map(|(label, _)| label.clone()).collect();
    let given_types = request.given_types(&labels)?;
    for ((label, shape), given_type) in shape.fields.iter().zip(&given_types) {
        let ty = match given_type {
            Some(given) if given.is_strict => given.ty.clone(),
            Some(given) => with_missing_records(&given.ty, shape, rows.len()),
            None => shape.ty(rows.len(), label, request.options, &mut contents.remarks),
        };
        let markers = if ty.scalar() == Some(Base::String) {
            Vec::new()
        } else {
            shape.markers.iter().map(|i| MARKERS[*i]).collect()
        };
        contents.columns.push(Loaded {
            label: label.clone(),
            cells: ty.scalar().map_or(Column::Values(Vec::new()), Column::of),
            ty,
            markers,
        });
    }
    let lenient = GivenType::by_option(&Type::STRING);
    let mut notes: Vec<_> = labels.iter().map(|_| Respellings::default()).collect();
    for_each_row(&mut |row, json| {
        for ((column, given_type), notes) in
            contents.columns.iter_mut().zip(&given_types).zip(&mut notes)
        {
            let wrong =
                |problem: String| request.error(line(row), format!("`{}` {problem}", column.label));
            let cell = &json[column.label.as_str()];
            let given = given_type.as_ref().unwrap_or(&lenient);
            let value = convert(cell, &column.ty, given, request.options).map_err(wrong)?;
            if let (Some(written), Some(base)) = (cell.as_str(), column.ty.scalar()) {
                notes.add(written, base, || value.clone());
            }
            if !tables::fits(&value, &column.ty) {
                if given.is_strict {
                    return Err(wrong(format!("has a null, but is declared as {}", column.ty)));
                }
                column.ty = tables::nullable(&column.ty);
            }
            column.cells.push(value)?;
        }
        Ok(())
    })?;
    for (notes, label) in notes.into_iter().zip(&labels) {
        contents.remarks.extend(notes.remark(label));
    }
    Ok(Contents { len: rows.len(), ..contents })
}
