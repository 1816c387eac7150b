//! The type of the values that the rows have at each path.

use super::unmarked;
use crate::calculus::{Base, Name, Type, scalar};
use crate::load::amounts::Amount;
use crate::load::calendar::{is_iso_time, is_iso_timestamp};
use crate::load::markers::{MOST_MARKERS, is_suspect, marker, null_advice};
use crate::load::options::{DecimalMark, Options, argument};
use crate::load::spelling::{self, Places, apparent_type, common_type, plural};
use crate::support::wording::count;
use serde_json::Value as Json;
use std::collections::{BTreeSet, HashMap};

/// A summary of the values found at one path, such as `address.city`, in all the rows.
#[derive(Default)]
pub struct Shape {
    /// How many values other than null.
    pub present: usize,
    bases: BTreeSet<Base>,
    pub markers: BTreeSet<usize>,
    /// The first few different strings that are neither dates nor markers.
    texts: Vec<String>,
    /// What all those strings look like, such as numbers. That is `String` if nothing else.
    apparent: Option<Base>,
    /// Whether some int is too long for a float to hold.
    has_long_int: bool,
    places: Places,
    objects: usize,
    pub fields: Vec<(Name, Shape)>,
    index: HashMap<String, usize>,
    arrays: usize,
    /// How many elements all the arrays had.
    elements: usize,
    element: Option<Box<Shape>>,
}

fn base_of(number: &serde_json::Number) -> Base {
    match number.as_str() {
        _ if number.is_i64() => Base::Int,
        digits if digits.contains(['.', 'e', 'E']) && number.as_f64().is_some() => Base::Float,
        _ => Base::String,
    }
}

impl Shape {
    /// `parts` counts the fields in the whole shape.
    pub fn add(&mut self, json: &Json, options: &Options, parts: &mut usize) {
        let json = unmarked(json, options);
        self.present += usize::from(!json.is_null());
        match json {
            Json::Null => {}
            Json::Bool(_) => {
                self.bases.insert(Base::Bool);
            }
            Json::Number(number) => {
                self.bases.insert(base_of(number));
                self.places.add(number.as_str(), DecimalMark::Point);
                self.has_long_int |= number.as_i64().is_some_and(|n| !spelling::fits_float(n));
            }
            Json::String(text) => {
                if let (None, Some(marker)) = (&options.markers, marker(text)) {
                    self.markers.insert(marker);
                } else if scalar::parse_date(text).is_some() {
                    self.bases.insert(Base::Date);
                } else if is_iso_timestamp(text) {
                    self.bases.insert(Base::Timestamp);
                } else if is_iso_time(text) {
                    self.bases.insert(Base::Time);
                } else {
                    self.bases.insert(Base::String);
                    if self.apparent != Some(Base::String) {
                        let common =
                            apparent_type(text).and_then(|base| common_type(self.apparent, base));
                        self.apparent = common.or(Some(Base::String));
                    }
                    if self.texts.len() <= MOST_MARKERS && !self.texts.contains(text) {
                        self.texts.push(text.clone());
                    }
                }
            }
            Json::Array(items) => {
                self.arrays += 1;
                self.elements += items.len();
                for item in items {
                    self.element.get_or_insert_default().add(item, options, parts);
                }
            }
            Json::Object(members) => {
                self.objects += 1;
                for (key, member) in members {
                    if !self.index.contains_key(key) {
                        self.index.insert(key.clone(), self.fields.len());
                        self.fields.push((key.into(), Shape::default()));
                        *parts += 1;
                    }
                    self.fields[self.index[key]].1.add(member, options, parts);
                }
            }
        }
    }

    /// Whether a set is anywhere in the type at this path.
    fn has_array(&self) -> bool {
        self.arrays > 0 && self.arrays == self.present
            || self.objects == self.present
                && self.fields.iter().any(|(_, shape)| shape.has_array())
    }

    /// Why the values at this path are text, if they are mixed or could be something else.
    fn why_text(&self, path: &str, is_mixed: bool, options: &Options) -> Option<String> {
        let first = self.texts.first().map(String::as_str);
        let is_word =
            |text: &String| text.len() <= 30 && !text.contains(|c: char| c.is_ascii_digit());
        let others = self.bases.iter().filter(|base| **base != Base::String);
        let apparent = others.fold(self.apparent, |all, base| common_type(Some(all?), *base));
        let advice = if let Some(text) = first
            && let Some(base) = apparent.filter(|base| *base != Base::String)
            && self.objects + self.arrays == 0
            && !path.contains(['.', '['])
        {
            let option = format!("--type {}={}", argument(path), base.name());
            Some(match Amount::parse(text) {
                Some(amount) => amount.advice(text, &option),
                None => format!("{option} reads it as {}", plural(base)),
            })
        } else if first.is_some()
            && self.bases.len() > 1
            && self.texts.len() <= MOST_MARKERS
            && self.texts.iter().all(|text| is_suspect(text) || is_mixed && is_word(text))
        {
            let texts: Vec<&str> = self.texts.iter().map(String::as_str).collect();
            Some(null_advice(&texts, &self.markers, options))
        } else {
            None
        };
        let reason = if is_mixed { ", because no other type holds all its values" } else { "" };
        match advice {
            Some(advice) => Some(format!("`{path}` is text{reason} ({advice})")),
            None => is_mixed.then(|| format!("`{path}` is text{reason}")),
        }
    }

    /// The type at this path, which would have `visits` values if none were missing.
    pub fn ty(
        &self,
        visits: usize,
        path: &str,
        options: &Options,
        remarks: &mut Vec<String>,
    ) -> Type {
        let is_missing = self.present < visits;
        if self.objects > 0 && self.objects == self.present {
            let is_null_record = is_missing && (options.keeps_null_arrays || !self.has_array());
            if is_missing && !is_null_record {
                remarks.push(format!(
                    "`{path}` is missing {}; it holds an array, so there its fields are null or \
                     empty (--null-arrays makes it null)",
                    count(visits - self.present, "time")
                ));
            }
            let visits = if is_null_record { self.present } else { visits };
            let field = |(label, shape): &(Name, Shape)| {
                let path = format!("{path}.{label}");
                (label.clone(), shape.ty(visits, &path, options, remarks))
            };
            let record = Type::record(self.fields.iter().map(field).collect::<Vec<_>>());
            return if is_null_record { Type::option(record) } else { record };
        }
        if self.arrays > 0 && self.arrays == self.present {
            let is_null = is_missing && options.keeps_null_arrays;
            let gaps = match is_missing && !is_null {
                true => "; where it is missing, it is empty (--null-arrays makes it null)",
                false => "",
            };
            remarks.push(format!(
                "`{path}` is an array, and is read as a set, without order or repeats{gaps}"
            ));
            let set = Type::set(self.element.as_ref().map_or(Type::STRING, |element| {
                element.ty(self.elements, &format!("{path}[]"), options, remarks)
            }));
            return if is_null { Type::option(set) } else { set };
        }
        let is_all_strings = self
            .bases
            .iter()
            .all(|base| matches!(base, Base::String | Base::Date | Base::Timestamp | Base::Time));
        let base = match Vec::from_iter(self.bases.iter().copied())[..] {
            _ if self.objects + self.arrays > 0 => None,
            // JSON has a null of its own, so among other strings a marker is a string.
            _ if is_all_strings
                && (self.bases.contains(&Base::String) || !self.markers.is_empty()) =>
            {
                Some(Base::String)
            }
            [] => Some(Base::String),
            [Base::Float] | [Base::Int, Base::Float] if self.places.are_fixed() => {
                Some(Base::Decimal)
            }
            [only] => Some(only),
            [Base::Date, Base::Timestamp] => Some(Base::Timestamp),
            [Base::Int, Base::Float] if !self.has_long_int => Some(Base::Float),
            _ => None,
        };
        if base.is_none_or(|base| base == Base::String) {
            remarks.extend(self.why_text(path, base.is_none(), options));
        }
        let base = base.unwrap_or(Base::String);
        if is_missing || base != Base::String && !self.markers.is_empty() {
            Type::option(Type::Base(base))
        } else {
            Type::Base(base)
        }
    }
}
