//! Delimited text. The reader is our own because null and `""` differ only in their quotes, which
//! the `csv` crate does not report.
//!
//! [`layout`] finds the delimiter and the header from a sample, [`gather`] splits the [`records`]
//! into columns, [`guess`] finds the types that fit each column, and [`infer`] settles on one,
//! asking the file's [`conventions`] whether `1,234` is a fraction or `03/04/2020` is in March.
//! [`header`], [`footer`] and [`hints`] find what is worth a remark.

mod conventions;
mod footer;
mod gather;
mod guess;
mod header;
mod hints;
mod infer;
mod layout;
mod quoting;
pub mod records;

use super::calendar::month;
use super::markers::MARKERS;
use super::options::Format;
use super::spelling::inferred_type;
use super::{Contents, Request};
use crate::support::error::{Cause, Result};
use layout::Layout;

pub fn read(text: &str, format: Format, request: &Request) -> Result<Contents> {
    // MS-DOS ended text files with Ctrl-Z.
    let text = text.strip_suffix('\u{1a}').unwrap_or(text);
    let text = footer::without_last(text, request.options.skip_last);
    match read_with(text, format, request.options.has_backslashes, request) {
        // What is valid CSV is read as that, since a path may end in a backslash.
        Err(error) if error.cause == Cause::Input && text.contains("\\\"") => {
            let mut contents = read_with(text, format, true, request)
                .map_err(|second| if second.cause == Cause::Input { error } else { second })?;
            contents.form.push("with quotes escaped by backslashes".into());
            Ok(contents)
        }
        outcome => outcome,
    }
}

fn read_with(
    text: &str,
    format: Format,
    has_backslashes: bool,
    request: &Request,
) -> Result<Contents> {
    let mut contents = Contents::default();
    let layout = Layout::new(text, format, has_backslashes, request, &mut contents)?;
    let chunks = gather::gather(text, &layout, request, &mut contents)?;
    contents.remarks.extend(footer::remark(text, &layout));
    infer::columns(text, chunks, &layout, request, &mut contents)?;
    Ok(contents)
}

/// Whether an export must escape this text with a leading apostrophe, which a load removes again.
/// That is so for what a spreadsheet would run as a formula, and for text like `1,5`: its comma
/// needs quotes anyway, so they cannot mark it as text. Apostrophes already there are ignored.
pub fn is_guarded(text: &str) -> bool {
    let bare = text.trim_start_matches('\'').trim_start_matches(' ');
    bare.starts_with(['=', '+', '-', '@', '\t', '\r', '\n', '＝', '＋', '－', '＠'])
        || bare.contains([',', '\t']) && !is_plain_text(bare.trim())
}

fn unguarded(text: &str) -> &str {
    match text.strip_prefix('\'') {
        Some(rest) if is_guarded(rest) => rest,
        _ => text,
    }
}

/// Whether this text, without quotes, would be loaded as the same text.
pub fn is_plain_text(text: &str) -> bool {
    // Most text is recognised by its first and last characters, without trying a parser.
    let starts_value = !text.starts_with(char::is_alphabetic)
        || text.contains([' ', '-', '/', '.', ',']) && text.get(..3).and_then(month).is_some();
    let may_be_value = text.len() <= 5
        || starts_value && (text.ends_with(|c: char| c.is_ascii_digit()) || text.contains(':'));
    if text.is_empty() || text.trim() != text {
        return false;
    }
    !(may_be_value && (MARKERS.contains(&text) || inferred_type(text).is_some()))
}
