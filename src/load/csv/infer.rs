//! The type of each column, and which of its cells are null.

use super::conventions::Conventions;
use super::gather::{CellKind, Chunk, Reader};
use super::guess::{Guess, Mismatch, UntypedColumn};
use super::hints::Hints;
use super::layout::Layout;
use crate::calculus::tables::Column;
use crate::calculus::{Base, Type, scalar};
use crate::load::amounts::Units;
use crate::load::calendar::{has_offset, spelling_remark};
use crate::load::markers::MARKERS;
use crate::load::options::DecimalMark;
use crate::load::spelling::Parser;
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
    let conventions = Conventions::new(&guessed);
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
                contents.remarks.extend(format_remark(&column, parser, &cells));
                (parser.base(), cells)
            }
            // The quotes may be meant, so this is no reason to refuse the file.
            Guess::Ambiguous(_, example)
                if column.given_type.is_none()
                    && column.first(CellKind::Plain).is_none()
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
                (parser.base(), cells)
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
                contents.remarks.extend(hints.about_text(&column, mismatch)?);
                markers.retain(|marker| conventions.markers.contains(marker));
                (Base::String, column.text(&markers, request.options.is_verbatim))
            }
        };
        if base.is_number() {
            contents.remarks.extend(unit_remark(&column, &cells));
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

/// Tells the user what became of currency and percent signs, which only a given type allows.
fn unit_remark(column: &UntypedColumn, cells: &Column) -> Option<String> {
    column.given_type.as_ref()?;
    let mut units = Units::default();
    for (row, (_, text)) in column.cells().enumerate() {
        units.add(text, || scalar::to_text(&cells.get(row)));
    }
    units.remark(&column.label)
}

/// Tells the user how a column was parsed, if its values are not written as we print them.
fn format_remark(column: &UntypedColumn, parser: Parser, cells: &Column) -> Option<String> {
    let label = &column.label;
    match parser {
        Parser::Float(DecimalMark::Comma) | Parser::Decimal(DecimalMark::Comma) => {
            Some(format!("`{label}` has decimal commas"))
        }
        Parser::Date(_) | Parser::Timestamp(..) | Parser::Time | Parser::Interval => {
            let texts = column.cells().map(|(_, text)| text.trim()).enumerate();
            let mut values = texts.filter(|(row, _)| !cells.get(*row).is_null());
            let first = values.next()?;
            let zoned = [first].into_iter().chain(values).find(|(_, text)| has_offset(text));
            let (row, written) = zoned.unwrap_or(first);
            spelling_remark(label, written, &cells.get(row))
        }
        Parser::Int(_) | Parser::Float(_) | Parser::Decimal(_) | Parser::Bool => None,
    }
}
