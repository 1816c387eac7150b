//! The types that fit one column, taken by itself.

use super::gather::{CellKind, ColumnChunk};
use super::quoting::Quoting;
use super::unguarded;
use crate::calculus::tables::{Column, Texts};
use crate::calculus::{Base, Name, Value, scalar};
use crate::load::calendar::{date_and_time, is_iso_timestamp};
use crate::load::markers::{self, MARKERS};
use crate::load::options::{DecimalMark, Options};
use crate::load::spelling::{Parser, Places};
use crate::load::{GivenType, Request};
use crate::support::error::Result;
use crate::support::parallel;
use std::collections::BTreeSet;

/// So many values show how a column is written.
pub const ENOUGH_VALUES: usize = 10_000;

/// The types to try. Under each convention, the first of a family that fits is taken.
const FAMILIES: [&[Base]; 4] = [
    &[Base::Int, Base::Decimal, Base::Float],
    &[Base::Bool],
    &[Base::Date, Base::Timestamp],
    &[Base::Time, Base::Interval],
];

/// A column before it has a type, in the chunks that were read in parallel.
pub struct UntypedColumn {
    pub label: Name,
    pub chunks: Vec<ColumnChunk>,
    pub given_type: Option<GivenType>,
}

/// The first cell that a parser rejects.
pub struct Mismatch {
    pub row: usize,
    pub text: String,
}

pub enum Guess {
    Typed(Parser, Column),
    /// Two parsers fit and give different values, as on the cell given.
    Ambiguous([(Parser, Column); 2], String),
    /// With the type that fitted the most rows, and the cell that ruled it out.
    Text(Option<(Base, Mismatch)>),
}

/// The marker that a cell of a typed column spells, if any. Spaces around it are ignored.
pub fn marker(text: &str) -> Option<usize> {
    markers::marker(text.trim())
}

impl UntypedColumn {
    /// Each cell's kind and text. A column that is still ints has no text.
    pub fn cells(&self) -> impl Iterator<Item = (CellKind, &str)> {
        self.chunks.iter().flat_map(|chunk| {
            chunk.kinds.iter().enumerate().map(|(i, kind)| (*kind, chunk.text(i)))
        })
    }

    pub fn markers(&self) -> BTreeSet<usize> {
        let mut used = 0_u32;
        for chunk in &self.chunks {
            for kind in &chunk.kinds {
                if let CellKind::Marker(i) = kind {
                    used |= 1 << i;
                }
            }
        }
        (0..MARKERS.len()).filter(|i| used & 1 << i != 0).collect()
    }

    /// Parses every cell. The inner error is the first cell that `parser` rejects.
    fn parse(&self, parser: Parser, options: &Options) -> Result<Result<Column, Mismatch>> {
        let convert = |chunk: &ColumnChunk| -> Result<Result<Column, Mismatch>> {
            let mut column = Column::of(parser.base);
            for (row, kind) in chunk.kinds.iter().enumerate() {
                let text = chunk.text(row);
                let is_null = || text.trim().is_empty() || options.is_marker(text.trim());
                let value = if matches!(kind, CellKind::Null | CellKind::Marker(_)) {
                    None
                } else {
                    parser.parse(text)
                };
                let value = match value {
                    Some(value) => value,
                    None if is_null() => Value::Null,
                    None => return Ok(Err(Mismatch { row, text: text.into() })),
                };
                column.push(value)?;
            }
            Ok(Ok(column))
        };
        let mut all = Column::of(parser.base);
        for outcome in parallel::map(&self.chunks, convert) {
            match outcome? {
                Ok(column) => all.append(column),
                Err(mismatch) => {
                    return Ok(Err(Mismatch { row: all.len() + mismatch.row, ..mismatch }));
                }
            }
        }
        Ok(Ok(all))
    }

    /// The base type that the user gave the column, if any.
    pub fn given_base(&self) -> Option<Base> {
        self.given_type.as_ref()?.ty.scalar()
    }

    /// The first cell of this kind that has something in it.
    pub fn first(&self, wanted: CellKind) -> Option<&str> {
        let mut cells = self.cells();
        cells.find(|(kind, text)| *kind == wanted && !text.trim().is_empty()).map(|(_, text)| text)
    }

    /// A writer that quotes all text has only `""` for a missing value. In a column that holds
    /// nothing else, that is what it means.
    fn clear_if_empty(&mut self) {
        if self.cells().all(|(_, text)| text.is_empty()) {
            for kind in self.chunks.iter_mut().flat_map(|chunk| &mut chunk.kinds) {
                if matches!(kind, CellKind::Plain | CellKind::Quoted) {
                    *kind = CellKind::Null;
                }
            }
        }
    }

    pub fn guess(&mut self, quoting: Quoting, request: &Request) -> Result<Guess> {
        let options = request.options;
        let given = self.given_base();
        let has_values = self.chunks.iter().any(|chunk| chunk.kinds.contains(&CellKind::Plain));
        let is_all_ints = self.chunks.iter().all(|chunk| chunk.texts.is_none());
        if is_all_ints && (given.is_none() && has_values || given == Some(Base::Int)) {
            return Ok(Guess::Typed(Parser::new(Base::Int, options, None), self.take_ints()));
        }
        parallel::map(self.chunks.iter_mut().filter(|chunk| chunk.texts.is_none()), |chunk| {
            chunk.convert_to_text();
        });
        if given.is_none() && matches!(quoting, Quoting::Text | Quoting::All) {
            self.clear_if_empty();
        }
        let first = self.first(CellKind::Plain);
        let first_quoted = self.cells().find_map(|(kind, text)| {
            let is_value = kind == CellKind::Quoted && !text.is_empty() && !options.is_marker(text);
            (quoting == Quoting::Text && is_value).then_some(text)
        });
        let has_times = first.or(first_quoted).is_some_and(|text| is_iso_timestamp(text.trim()));
        let is_candidate = |parser: &Parser| {
            let fits = |text: &str| parser.parse(text).is_some();
            let fits_first = || match first {
                Some(text) => fits(text) || marker(text).is_some(),
                None => {
                    (parser.has_date() || parser.base == Base::Time)
                        && first_quoted.is_some_and(fits)
                }
            };
            match (given, parser.base) {
                (Some(given), base) => given == base,
                // Where there are timestamps, those at midnight are timestamps too.
                (None, Base::Date) => fits_first() && !has_times,
                (None, Base::Decimal) => fits_first() && self.places(parser.mark).are_fixed(),
                (None, _) => fits_first(),
            }
        };
        let mut furthest: Option<(Base, Mismatch)> = None;
        for family in FAMILIES {
            let usual = Parser::new(family[0], options, self.given_type.as_ref());
            let mut fits: Vec<(Parser, Column)> = Vec::new();
            for convention in [usual].into_iter().chain(usual.rival(options)) {
                if !fits.is_empty() && self.cells().all(|(_, text)| is_unambiguous(text)) {
                    break;
                }
                for parser in family.iter().map(|base| convention.of(*base)).filter(is_candidate) {
                    match self.parse(parser, options)? {
                        Ok(column) => {
                            fits.push((parser, column));
                            break;
                        }
                        Err(mismatch) => {
                            if furthest.as_ref().is_none_or(|(_, other)| mismatch.row > other.row) {
                                furthest = Some((parser.base, mismatch));
                            }
                        }
                    }
                }
            }
            let mut fits = fits.into_iter();
            let Some(fit) = fits.next() else { continue };
            if let Some(rival) = fits.next()
                && let Some(example) = self.first_difference(&fit.1, &rival.1)
            {
                return Ok(Guess::Ambiguous([fit, rival], example));
            }
            return Ok(Guess::Typed(fit.0, fit.1));
        }
        Ok(Guess::Text(furthest))
    }

    fn places(&self, mark: DecimalMark) -> Places {
        let mut places = Places::default();
        let texts = self.cells().map(|(_, text)| text.trim_ascii());
        let numbers = texts.filter(|text| text.ends_with(|c: char| c.is_ascii_digit()));
        for number in numbers.take(ENOUGH_VALUES) {
            places.add(number, mark);
        }
        places
    }

    /// The column, when every chunk still holds ints.
    fn take_ints(&mut self) -> Column {
        let len = self.chunks.iter().map(|chunk| chunk.kinds.len()).sum();
        let (mut cells, mut nulls) = (Vec::new(), Vec::with_capacity(len));
        for chunk in &mut self.chunks {
            nulls.extend(chunk.kinds.iter().map(|kind| *kind != CellKind::Plain));
            let ints = std::mem::take(&mut chunk.ints);
            if cells.is_empty() {
                cells = ints;
            } else {
                cells.extend(ints);
            }
        }
        Column::Ints { cells, nulls }
    }

    /// The text of the first cell that two parsers gave different values.
    fn first_difference(&self, a: &Column, b: &Column) -> Option<String> {
        let (_, (_, text)) =
            self.cells().enumerate().find(|(row, _)| !scalar::same(&a.get(*row), &b.get(*row)))?;
        Some(text.trim().into())
    }

    /// As text, in which only the markers `nulls` are null.
    pub fn text(&mut self, nulls: &BTreeSet<usize>, is_verbatim: bool) -> Column {
        let convert = |chunk: &mut ColumnChunk| {
            let is_null = |kind: &CellKind| {
                *kind == CellKind::Null
                    || matches!(kind, CellKind::Marker(i) if nulls.contains(&usize::from(*i)))
            };
            let given = std::mem::take(chunk.convert_to_text());
            let nulls = chunk.kinds.iter().map(is_null).collect();
            let mut cells = Texts::default();
            for (row, kind) in chunk.kinds.iter().enumerate() {
                cells.push(match kind {
                    CellKind::Marker(i) => MARKERS[usize::from(*i)],
                    _ if is_verbatim => given.get(row),
                    _ => unguarded(given.get(row)),
                });
            }
            Column::Texts { cells, nulls }
        };
        let mut all = Column::of(Base::String);
        for column in parallel::map(&mut self.chunks, convert) {
            all.append(column);
        }
        all
    }
}

/// Bare digits and ISO dates mean the same under every convention.
fn is_unambiguous(text: &str) -> bool {
    text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit())
        || scalar::parse_date(date_and_time(text).0).is_some()
}
