//! Which results of a window may be null.

use super::facts::{Facts, Symbols};
use super::shape::{Abstract, Shape};
use crate::calculus::Name;
use crate::calculus::window::{ROW, Window};

impl Symbols {
    /// The shape of an element of `window`, over rows that are like `row`.
    pub fn windowed(&self, window: &Window, row: &Abstract, known: &Facts) -> Shape {
        let is_present = |label: &Option<Name>| match (row, label) {
            (Abstract::Record(fields, _), Some(label)) => {
                fields.get(label).is_some_and(|field| !self.shape(field, known).has_null())
            }
            _ => false,
        };
        let mut fields = vec![(ROW, self.shape(row, known))];
        for (label, call) in &window.calls {
            let is_sure = !window.mode.has_nulls()
                || call.function.fixed_type().is_some()
                || is_present(&call.input) && call.finds_a_row()
                || is_present(&call.default) && (call.ignores_nulls || is_present(&call.input));
            let shape = if is_sure { Shape::Nothing } else { Shape::Nothing.or_null() };
            fields.push((label.clone(), shape));
        }
        Shape::record(fields)
    }
}
