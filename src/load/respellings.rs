//! Tells the user how a column was read, if its values are not written as we print them.

use super::amounts::Amount;
use super::calendar::{has_offset, is_iso_timestamp};
use crate::calculus::{Base, Value, scalar};
use crate::support::wording::{abridge, list};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Respellings {
    /// For numbers, the first with each unit. For dates and times, the first with a zone, or else
    /// the first of all.
    examples: BTreeMap<String, Option<String>>,
    has_zone: bool,
}

impl Respellings {
    pub fn add(&mut self, written: &str, base: Base, value: impl FnOnce() -> Value) {
        let written = written.trim();
        let unit = match base {
            Base::Int | Base::Float | Base::Decimal => Amount::parse(written).map(|n| n.unit),
            Base::Date | Base::Timestamp | Base::Time | Base::Interval => Some(""),
            Base::Bool | Base::String => None,
        };
        let Some(unit) = unit else { return };
        let is_first_zone = !self.has_zone && has_offset(written);
        if self.examples.contains_key(unit) && !is_first_zone {
            return;
        }
        let value = value();
        if value.is_null() {
            return;
        }
        let read = scalar::to_text(&value);
        let is_evident = written == read
            || base == Base::Timestamp && is_iso_timestamp(written) && !is_first_zone;
        let example = format!("{} is read as {}", abridge(written, 40), abridge(read, 30));
        self.examples.insert(unit.into(), (!is_evident).then_some(example));
        self.has_zone |= is_first_zone;
    }

    pub fn remark(&self, label: &str) -> Option<String> {
        let examples = list(self.examples.values().flatten().take(4), "and");
        match self.examples.keys().filter(|unit| !unit.is_empty()).count() {
            _ if self.examples.values().all(Option::is_none) => None,
            0 | 1 => Some(format!("in `{label}`, {examples}")),
            _ => Some(format!("`{label}` mixes units, and none is converted: {examples}")),
        }
    }
}
