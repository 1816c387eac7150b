//! The type of each column, and which of its cells are null.

use super::conventions::Conventions;
use super::gather::{CellKind, Chunk, Reader};
use super::guess::{Guess, Mismatch, UntypedColumn};
use super::hints::Hints;
use super::layout::Layout;
use super::quoting::Quoting;
use crate::calculus::tables::Column;
use crate::calculus::{Base, Type};
use crate::load::markers::MARKERS;
use crate::load::options::DecimalMark;
use crate::load::respellings::Respellings;
use crate::load::{Contents, GivenType, Loaded, Request, line_of};
use crate::support::error::{Error, Result};
use crate::support::wording::abridge;

pub fn columns(
    text: &str,
    chunks: Vec<Chunk>,
    layout: &Layout,
    request: &Request,
    contents: &mut Contents,
) -> Result<()> {
    let line = |row: usize| -> Result<usize> {
        Ok(line_of(text, Reader::new(text, layout, request).position_of(row)?))
    };
    let mut pieces: Vec<_> = chunks.into_iter().map(|chunk| chunk.columns.into_iter()).collect();
    let mut guessed: Vec<(UntypedColumn, Guess)> = Vec::new();
    for ((label, given_type), is_unnamed) in
        layout.labels.iter().zip(request.given_types(&layout.labels)?).zip(&layout.is_unnamed)
    {
        request.watch.report(|| format!("reading the column {label}"));
        request.watch.poll()?;
        let mut column = UntypedColumn {
            label: label.clone(),
            chunks: pieces.iter_mut().filter_map(Iterator::next).collect(),
            given_type,
        };
        if column.given_type.as_ref().is_some_and(|given_type| given_type.ty.scalar().is_none()) {
            return Err(Error::new(format!(
                "the column `{label}` is nested, and the cells of {} are flat",
                request.name
            )));
        }
        // A column with neither a name nor a value comes from a trailing delimiter.
        if !*is_unnamed || column.cells().any(|(kind, _)| kind != CellKind::Null) {
            let guess = column.guess(layout.quoting, request)?;
            guessed.push((column, guess));
        }
    }
    let conventions = Conventions::new(&guessed, request.options);
    let hints = Hints {
        options: request.options,
        quoting: layout.quoting,
        markers: &conventions.markers,
        line: &line,
    };
    for (mut column, guess) in guessed {
        let label = column.label.clone();
        let mut markers = column.markers();
        let (base, cells) = match guess {
            Guess::Typed(parser, cells) => {
                let has_fractions = matches!(parser.base, Base::Float | Base::Decimal);
                if has_fractions && parser.mark == DecimalMark::Comma {
                    contents.remarks.push(format!("`{label}` has decimal commas"));
                }
                contents.remarks.extend(respellings(&column, parser.base, &cells));
                (parser.base, cells)
            }
            // Quotes may be meant, and the rest of a log is of use without its timestamps.
            Guess::Ambiguous([(parser, _), _], example)
                if column.given_type.is_none()
                    && (column.first(CellKind::Plain).is_none()
                        || parser.base == Base::Timestamp)
                    && conventions.order(&example).is_none() =>
            {
                contents.remarks.push(format!(
                    "`{label}` is text, because {example} may have the day or the month first \
                     (--dates dmy or --dates mdy says which)"
                ));
                (Base::String, column.text(&markers, request.options.is_verbatim))
            }
            Guess::Ambiguous([a, b], example) => {
                let choice = conventions
                    .choose(&label, a.0, &example, layout, &mut contents.remarks)
                    .map_err(|error| Error {
                        message: format!("{}: {error}", request.name),
                        ..error
                    })?;
                let (parser, cells) = if choice == 0 { a } else { b };
                contents.remarks.extend(respellings(&column, parser.base, &cells));
                (parser.base, cells)
            }
            Guess::Text(Some((base, Mismatch { row, text }))) if column.given_base().is_some() => {
                return Err(request
                    .error(
                        line(row)?,
                        format!(
                            "`{label}` must be of type {}, but holds \"{}\"",
                            base.name(),
                            abridge(text, 40)
                        ),
                    )
                    .help("--null TEXT reads a marker as null"));
            }
            Guess::Text(mismatch) => {
                // A writer that quotes all text would have quoted a marker that was text.
                let is_all_quoted = matches!(layout.quoting, Quoting::Some | Quoting::Text)
                    && (layout.quoting == Quoting::Text
                        || column.first(CellKind::Quoted).is_some())
                    && !column.chunks.iter().any(|chunk| chunk.has_bare_text);
                markers.retain(|marker| {
                    is_all_quoted
                        || MARKERS[*marker] == "\\N"
                        || conventions.markers.contains(marker)
                });
                contents.remarks.extend(hints.about_text(&column, &markers, mismatch)?);
                (Base::String, column.text(&markers, request.options.is_verbatim))
            }
        };
        if base.is_number() {
            contents.remarks.extend(hints.about_numbers(&column, &cells));
        }
        let first_null = cells.first_null();
        if let Some(row) = first_null
            && let Some(GivenType { ty, is_strict: true, .. }) = &column.given_type
            && !ty.is_option()
        {
            return Err(request
                .error(line(row)?, format!("`{label}` is null, but is declared as {ty}"))
                .help(format!("to allow null, declare it as {ty}?")));
        }
        let is_nullable = first_null.is_some()
            || column.given_type.as_ref().is_some_and(|given_type| given_type.ty.is_option());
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

fn respellings(column: &UntypedColumn, base: Base, cells: &Column) -> Option<String> {
    let mut respellings = Respellings::default();
    // Only a given type lets a number have a unit.
    if !base.is_number() || column.given_type.is_some() {
        for (row, (_, text)) in column.cells().enumerate() {
            respellings.add(text, base, || cells.get(row));
        }
    }
    respellings.remark(&column.label)
}
