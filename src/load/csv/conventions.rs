//! Resolves a column that parses in two ways, by the conventions of the file's other columns.

use super::guess::{Guess, UntypedColumn, marker};
use super::layout::Layout;
use crate::calculus::{Base, Name};
use crate::load::options::{DateOrder, DecimalMark, Options};
use crate::load::spelling::Parser;
use crate::support::error::{Error, Result};
use std::collections::BTreeSet;

/// The decimal marks, date orders and null markers that the unambiguous columns use.
#[derive(Default)]
pub struct Conventions {
    decimals: Vec<DecimalMark>,
    orders: Vec<DateOrder>,
    /// The markers in columns that are not text.
    pub markers: BTreeSet<usize>,
}

impl Conventions {
    pub fn new(columns: &[(UntypedColumn, Guess)], options: &Options) -> Conventions {
        let mut conventions = Conventions::default();
        for (column, guess) in columns.iter().filter(|(_, guess)| !matches!(guess, Guess::Text(_)))
        {
            conventions.markers.extend(column.markers());
            let Guess::Typed(parser, _) = guess else { continue };
            // Whether the usual convention was ruled out, or some cell rules out the other.
            let is_shown = |is_usual: bool| {
                let Some(rival) = parser.rival(options).filter(|_| is_usual) else { return true };
                column.cells().any(|(_, text)| {
                    !text.is_empty() && marker(text).is_none() && rival.parse(text).is_none()
                })
            };
            if matches!(parser.base, Base::Float | Base::Decimal)
                && is_shown(parser.mark == DecimalMark::Point)
            {
                conventions.decimals.push(parser.mark);
            } else if parser.has_date() && is_shown(parser.order == DateOrder::DayFirst) {
                conventions.orders.push(parser.order);
            }
        }
        conventions.decimals.dedup();
        conventions.orders.dedup();
        conventions
    }

    /// The order of day and month in `example`, if anything in the file shows it.
    pub fn order(&self, example: &str) -> Option<DateOrder> {
        match self.orders[..] {
            [order] => Some(order),
            // Dots are used only where the day comes first.
            [] if example.split(' ').next()?.contains('.') => Some(DateOrder::DayFirst),
            _ => None,
        }
    }

    /// Which of two parsers that both fit is meant: 0 for a decimal point or the day first, else 1.
    pub fn choose(
        &self,
        label: &Name,
        first: Parser,
        example: &str,
        layout: &Layout,
        remarks: &mut Vec<String>,
    ) -> Result<usize> {
        if !first.base.is_number() {
            let order = self.order(example).ok_or_else(|| {
                Error::new(format!(
                    "the dates in `{label}` are ambiguous: {example} may have the day or the month \
                     first"
                ))
                .help("say which with --dates dmy or --dates mdy, or keep them as text with --type")
            })?;
            let part = if order == DateOrder::DayFirst { "day" } else { "month" };
            remarks.push(format!(
                "in `{label}`, {example} is read with the {part} first (--dates changes that)"
            ));
            return Ok(usize::from(order == DateOrder::MonthFirst));
        }
        let by_delimiter = if layout.syntax.delimiter == b';' && example.contains(',') {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        };
        let decimal = if let [decimal] = self.decimals[..] { decimal } else { by_delimiter };
        if decimal == DecimalMark::Comma || layout.syntax.delimiter == b';' || example.contains(',')
        {
            let sense = if example.contains(',') == (decimal == DecimalMark::Comma) {
                "a fraction"
            } else {
                "thousands"
            };
            remarks.push(format!(
                "in `{label}`, {example} is read as {sense} (--decimal changes that)"
            ));
        }
        Ok(usize::from(decimal == DecimalMark::Comma))
    }
}
