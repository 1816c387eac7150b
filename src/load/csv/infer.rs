//! The type of each column, and which of its cells are null.

use super::gather::{Chunk, Mark, Raw, Reader};
use super::layout::Layout;
use super::unguarded;
use crate::calculus::{Base, Name, Type, Value, scalar};
use crate::data::{Column, Texts};
use crate::error::{Error, Result};
use crate::load::options::{DateOrder, Decimal};
use crate::load::spelling::{Licence, MARKERS, Reading};
use crate::load::{Contents, Loaded, Request, Wanted, line_of};
use crate::parallel;
use crate::words::{abridge, list};
use std::collections::BTreeSet;

/// A column before it has a type, in the pieces that were read side by side.
struct Untyped {
    label: Name,
    pieces: Vec<Raw>,
    wanted: Option<Wanted>,
}

/// The first cell that a reading fails on.
struct Misfit {
    row: usize,
    text: String,
}

enum Guess {
    Read(Reading, Column),
    /// Both readings fit, and they differ, as on the cell given.
    Either([(Reading, Column); 2], String),
    /// With the misfit of the reading that got furthest.
    Text(Option<(Base, Misfit)>),
}

/// The marker that a cell of a typed column spells, if any. There, quotes and spaces hide none.
fn marker(text: &str) -> Option<usize> {
    MARKERS.iter().position(|marker| *marker == text.trim())
}

impl Untyped {
    /// Each cell's mark and text. A column that is still ints has no text.
    fn cells(&self) -> impl Iterator<Item = (Mark, &str)> {
        self.pieces.iter().flat_map(|raw| {
            raw.marks
                .iter()
                .enumerate()
                .map(|(i, mark)| (*mark, raw.texts.as_ref().map_or("", |texts| texts.get(i))))
        })
    }

    fn markers(&self) -> BTreeSet<usize> {
        let used = |raw: &Raw| {
            raw.marks.iter().fold(0_u32, |used, mark| {
                if let Mark::Marker(i) = mark { used | 1 << i } else { used }
            })
        };
        let used = self.pieces.iter().map(used).fold(0, |all, some| all | some);
        (0..MARKERS.len()).filter(|i| used & 1 << i != 0).collect()
    }

    fn read(
        &self,
        reading: Reading,
        licence: Licence,
        guesses_markers: bool,
    ) -> Result<Column, Misfit> {
        let piece = |raw: &Raw| {
            let mut column = Column::of(reading.base());
            for (row, mark) in raw.marks.iter().enumerate() {
                let text = raw.texts.as_ref().map_or("", |texts| texts.get(row));
                let is_null =
                    || text.trim().is_empty() || guesses_markers && marker(text).is_some();
                let value = if matches!(mark, Mark::Null | Mark::Marker(_)) {
                    None
                } else {
                    reading.read(text, licence)
                };
                column.push(
                    value
                        .or_else(|| is_null().then_some(Value::Null))
                        .ok_or_else(|| Misfit { row, text: text.into() })?,
                );
            }
            Ok(column)
        };
        let mut all = Column::of(reading.base());
        for outcome in parallel::map(&self.pieces, piece) {
            let column = outcome
                .map_err(|misfit: Misfit| Misfit { row: all.len() + misfit.row, ..misfit })?;
            all.append(column);
        }
        Ok(all)
    }

    fn guess(&mut self, request: &Request) -> Guess {
        let (options, told) =
            (request.options, self.wanted.as_ref().map(|wanted| wanted.ty.scalar()));
        let has_values = self.pieces.iter().any(|raw| raw.marks.contains(&Mark::Plain));
        if self.pieces.iter().all(|raw| raw.texts.is_none())
            && (told.is_none() && has_values || told == Some(Some(Base::Int)))
        {
            let nulls = self
                .pieces
                .iter()
                .flat_map(|raw| &raw.marks)
                .map(|mark| *mark != Mark::Plain)
                .collect();
            let cells = self.pieces.iter_mut().map(|raw| std::mem::take(&mut raw.ints)).reduce(
                |mut all, more| {
                    all.extend(more);
                    all
                },
            );
            return Guess::Read(
                Reading::Int(Decimal::Point),
                Column::Ints { cells: cells.unwrap_or_default(), nulls },
            );
        }
        parallel::map(self.pieces.iter_mut().filter(|raw| raw.texts.is_none()), |raw| {
            raw.spell_out();
        });
        let first = self
            .cells()
            .find(|(mark, text)| *mark == Mark::Plain && !text.trim().is_empty())
            .map(|(_, text)| text);
        let licence = if told.is_some() { Licence::Told } else { Licence::Guessed };
        let decimals = [Decimal::Point, Decimal::Comma]
            .into_iter()
            .filter(|d| options.decimal.is_none_or(|given| given == *d));
        let orders = [DateOrder::DayFirst, DateOrder::MonthFirst]
            .into_iter()
            .filter(|o| options.dates.is_none_or(|given| given == *o));
        let families: [Vec<Vec<Reading>>; 3] = [
            decimals.map(|d| vec![Reading::Int(d), Reading::Float(d)]).collect(),
            vec![vec![Reading::Bool]],
            orders.map(|o| vec![Reading::Date(o)]).collect(),
        ];
        let is_candidate = |reading: &Reading| {
            told.map_or(
                first.is_some_and(|text| {
                    reading.read(text, licence).is_some() || marker(text).is_some()
                }),
                |base| base == Some(reading.base()),
            )
        };
        let mut furthest: Option<(Base, Misfit)> = None;
        for rivals in families {
            let mut fits: Vec<(Reading, Column)> = Vec::new();
            for readings in rivals {
                // ISO dates and bare digits mean the same under both readings.
                let is_neutral = |text: &str| {
                    text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit())
                        || scalar::parse_date(text).is_some()
                };
                if !fits.is_empty() && self.cells().all(|(_, text)| is_neutral(text)) {
                    break;
                }
                for reading in readings.into_iter().filter(is_candidate) {
                    match self.read(reading, licence, options.markers.is_none()) {
                        Ok(column) => {
                            fits.push((reading, column));
                            break;
                        }
                        Err(misfit)
                            if furthest
                                .as_ref()
                                .is_none_or(|(_, other)| misfit.row > other.row) =>
                        {
                            furthest = Some((reading.base(), misfit))
                        }
                        Err(_) => {}
                    }
                }
            }
            match <[_; 2]>::try_from(fits) {
                Ok([a, b]) => {
                    let differing = self
                        .cells()
                        .enumerate()
                        .find(|(row, _)| !scalar::same(&a.1.get(*row), &b.1.get(*row)));
                    return match differing.map(|(_, (_, text))| text.trim().into()) {
                        Some(example) => Guess::Either([a, b], example),
                        None => Guess::Read(a.0, a.1),
                    };
                }
                Err(mut fits) => {
                    if let Some((reading, column)) = fits.pop() {
                        return Guess::Read(reading, column);
                    }
                }
            }
        }
        // One odd cell at the top, such as a unit or a second header, has spoilt a column of numbers.
        let mut values =
            self.cells().enumerate().filter(|(_, (mark, _))| *mark == Mark::Plain).take(100);
        let is_number =
            |text: &str| Reading::Float(Decimal::Point).read(text, Licence::Guessed).is_some();
        let odd =
            values.next().map(|(row, (_, text))| (Base::Float, Misfit { row, text: text.into() }));
        let is_spoilt = told.is_none()
            && values.map(|(_, (_, text))| is_number(text)).reduce(|a, b| a && b) == Some(true);
        Guess::Text(furthest.or(odd.filter(|_| is_spoilt)))
    }

    /// As text, in which only the markers `nulls` are null.
    fn text(&mut self, nulls: &BTreeSet<usize>, is_verbatim: bool) -> Column {
        let piece = |raw: &mut Raw| {
            let is_null = |mark: &Mark| {
                *mark == Mark::Null
                    || matches!(mark, Mark::Marker(i) if nulls.contains(&usize::from(*i)))
            };
            let (given, nulls): (Texts, Vec<bool>) =
                (std::mem::take(raw.spell_out()), raw.marks.iter().map(is_null).collect());
            let mut cells = Texts::default();
            for (row, mark) in raw.marks.iter().enumerate() {
                cells.push(match mark {
                    Mark::Marker(i) => MARKERS[usize::from(*i)],
                    _ if is_verbatim => given.get(row),
                    _ => unguarded(given.get(row)),
                });
            }
            Column::Texts { cells, nulls }
        };
        let mut all = Column::of(Base::String);
        parallel::map(&mut self.pieces, piece).into_iter().for_each(|column| all.append(column));
        all
    }
}

/// What the other columns have shown of the file's habits.
#[derive(Default)]
struct Habits {
    decimals: Vec<Decimal>,
    orders: Vec<DateOrder>,
    /// The markers in columns that are not text.
    markers: BTreeSet<usize>,
}

impl Habits {
    fn new(columns: &[(Untyped, Guess)]) -> Habits {
        let mut habits = Habits::default();
        for (column, guess) in columns.iter().filter(|(_, guess)| !matches!(guess, Guess::Text(_)))
        {
            habits.markers.extend(column.markers());
            let decides = |rival: Reading| {
                column.pieces.iter().any(|raw| raw.texts.is_some())
                    && column.cells().any(|(_, text)| {
                        !text.is_empty()
                            && marker(text).is_none()
                            && rival.read(text, Licence::Guessed).is_none()
                    })
            };
            match guess {
                Guess::Read(Reading::Float(Decimal::Point), _)
                    if decides(Reading::Float(Decimal::Comma)) =>
                {
                    habits.decimals.push(Decimal::Point)
                }
                Guess::Read(Reading::Float(Decimal::Comma), _) => {
                    habits.decimals.push(Decimal::Comma)
                }
                Guess::Read(Reading::Date(DateOrder::DayFirst), _)
                    if decides(Reading::Date(DateOrder::MonthFirst)) =>
                {
                    habits.orders.push(DateOrder::DayFirst)
                }
                Guess::Read(Reading::Date(DateOrder::MonthFirst), _) => {
                    habits.orders.push(DateOrder::MonthFirst)
                }
                _ => {}
            }
        }
        habits.decimals.dedup();
        habits.orders.dedup();
        habits
    }

    /// Which of two readings that both fit is meant: the first has a point, or the day first.
    fn choose(
        &self,
        label: &Name,
        first: Reading,
        example: &str,
        layout: &Layout,
        remarks: &mut Vec<String>,
    ) -> Result<usize> {
        if first.base() == Base::Date {
            let order = match self.orders[..] {
                [order] => order,
                // Dots are used only where the day comes first.
                [] if example.contains('.') => DateOrder::DayFirst,
                _ => return Err(Error::new(format!("the dates in `{label}` are ambiguous: {example} may have the day or the month first")).help("say which with --dates dmy or --dates mdy, or keep them as text with --type")),
            };
            let part = if order == DateOrder::DayFirst { "day" } else { "month" };
            remarks.push(format!(
                "in `{label}`, {example} is read with the {part} first (--dates changes that)"
            ));
            return Ok(usize::from(order == DateOrder::MonthFirst));
        }
        let by_delimiter = if layout.delimiter == b';' && example.contains(',') {
            Decimal::Comma
        } else {
            Decimal::Point
        };
        let decimal = if let [decimal] = self.decimals[..] { decimal } else { by_delimiter };
        if decimal == Decimal::Comma || layout.delimiter == b';' || example.contains(',') {
            let sense = if example.contains(',') == (decimal == Decimal::Comma) {
                "a fraction"
            } else {
                "thousands"
            };
            remarks.push(format!(
                "in `{label}`, {example} is read as {sense} (--decimal changes that)"
            ));
        }
        Ok(usize::from(decimal == Decimal::Comma))
    }
}

pub fn columns(
    text: &str,
    chunks: Vec<Chunk>,
    layout: &Layout,
    request: &Request,
    contents: &mut Contents,
) -> Result<()> {
    let line = |row: usize| line_of(text, Reader::new(text, layout, request).position_of(row));
    let mut pieces: Vec<_> = chunks.into_iter().map(|chunk| chunk.columns.into_iter()).collect();
    let mut guessed: Vec<(Untyped, Guess)> = Vec::new();
    for ((label, wanted), is_unnamed) in
        layout.labels.iter().zip(request.wanted(&layout.labels)?).zip(&layout.is_unnamed)
    {
        request.watch.report(|| format!("reading the column {label}"));
        request.watch.poll()?;
        let mut column = Untyped {
            label: label.clone(),
            pieces: pieces.iter_mut().filter_map(Iterator::next).collect(),
            wanted,
        };
        if column.wanted.as_ref().is_some_and(|wanted| wanted.ty.scalar().is_none()) {
            return Err(Error::new(format!(
                "the column `{label}` is nested, and the cells of {} are flat",
                request.name
            )));
        } else if !*is_unnamed || column.cells().any(|(mark, _)| mark != Mark::Null) {
            let guess = column.guess(request);
            guessed.push((column, guess));
        }
    }
    let habits = Habits::new(&guessed);
    for (mut column, guess) in guessed {
        let (label, told, mut markers) = (
            column.label.clone(),
            column.wanted.as_ref().and_then(|wanted| wanted.ty.scalar()),
            column.markers(),
        );
        let (base, cells) = match guess {
            Guess::Read(reading, cells) => {
                contents.remarks.extend(match reading {
                    Reading::Float(Decimal::Comma) => Some(format!("`{label}` has decimal commas")),
                    Reading::Date(_) => {
                        column.cells().position(|(mark, _)| mark == Mark::Plain).and_then(|row| {
                            let (written, read) =
                                (column.cells().nth(row)?.1, scalar::to_text(&cells.get(row)));
                            (written.trim() != read).then(|| {
                                format!("in `{label}`, {} is read as {read}", written.trim())
                            })
                        })
                    }
                    _ => None,
                });
                (reading.base(), cells)
            }
            Guess::Either([a, b], example) => {
                let choice =
                    habits.choose(&label, a.0, &example, layout, &mut contents.remarks).map_err(
                        |error| Error { message: format!("{}: {error}", request.name), ..error },
                    )?;
                let (reading, cells) = if choice == 0 { a } else { b };
                (reading.base(), cells)
            }
            Guess::Text(Some((base, Misfit { row, text }))) if told.is_some() => {
                return Err(request
                    .error(
                        line(row),
                        format!(
                            "`{label}` must be of type {}, but holds \"{}\"",
                            base.name(),
                            abridge(text, 40)
                        ),
                    )
                    .help("--null TEXT reads a marker as null"));
            }
            Guess::Text(misfit) => {
                if let Some((base, Misfit { row, text })) = misfit {
                    contents.remarks.push(format!(
                        "`{label}` is text, not {}, because line {} has \"{}\"",
                        if base.is_number() {
                            "numbers".into()
                        } else {
                            format!("{}s", base.name())
                        },
                        line(row),
                        abridge(text, 30)
                    ));
                }
                let kept: Vec<&str> =
                    markers.difference(&habits.markers).map(|i| MARKERS[*i]).collect();
                contents.remarks.extend(kept.first().map(|first| format!("in `{label}`, {} is kept as text, since no other column uses it for null (--null {first} reads it as null)", list(&kept, "and"))));
                if layout.quotes_all && column.cells().any(|cell| cell == (Mark::Plain, "")) {
                    contents.remarks.push(format!(
                        "in `{label}`, \"\" is the empty string (--null \"\" reads it as null)"
                    ));
                }
                markers.retain(|marker| habits.markers.contains(marker));
                (Base::String, column.text(&markers, request.options.is_verbatim))
            }
        };
        let is_nullable = match (&column.wanted, cells.first_null()) {
            (Some(Wanted { ty, is_strict: true }), Some(row)) if !ty.is_option() => {
                return Err(request
                    .error(line(row), format!("`{label}` is null, but is declared as {ty}"))
                    .help(format!("to allow null, declare it as {ty}?")));
            }
            (wanted, null) => {
                null.is_some() || wanted.as_ref().is_some_and(|wanted| wanted.ty.is_option())
            }
        };
        let ty = if is_nullable { Type::option(Type::Base(base)) } else { Type::Base(base) };
        contents.columns.push(Loaded {
            label,
            ty,
            cells,
            markers: markers.into_iter().map(|i| MARKERS[i]).collect(),
        });
    }
    Ok(())
}
