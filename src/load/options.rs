//! The options of `:load`, each of which overrides a guess.

use super::markers::MARKERS;
use crate::calculus::syntax::{Input, parse_type};
use crate::calculus::{Name, Type};
use crate::support::decoding::encoding_named;
use crate::support::error::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Csv,
    Tsv,
    Json,
    JsonLines,
}

impl Format {
    fn named(name: &str) -> Option<Format> {
        match name.to_ascii_lowercase().as_str() {
            "csv" => Some(Format::Csv),
            "tsv" | "tab" => Some(Format::Tsv),
            "json" => Some(Format::Json),
            "jsonl" | "ndjson" => Some(Format::JsonLines),
            _ => None,
        }
    }

    pub fn of_file(path: &str) -> Option<Format> {
        Format::named(path.rsplit_once('.')?.1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

/// How to read 03/04/2020.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Default)]
pub struct Options {
    pub format: Option<Format>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub delimiter: Option<u8>,
    /// Lines above the header.
    pub skip: Option<usize>,
    /// Lines below the last row, not counting blank ones.
    pub skip_last: usize,
    pub has_no_header: bool,
    pub has_no_quotes: bool,
    pub has_backslashes: bool,
    /// The only texts that mean null, in every column.
    pub markers: Option<Vec<String>>,
    pub decimal: Option<DecimalMark>,
    pub dates: Option<DateOrder>,
    pub types: Vec<(Name, Type)>,
    pub is_all_text: bool,
    /// Whether to take every row and every space as it is.
    pub is_verbatim: bool,
    /// Whether no row of empty cells is a row of nulls.
    pub skips_blank_rows: bool,
    /// Whether a null array of JSON is a null collection, and not an empty one.
    pub keeps_null_arrays: bool,
    /// The label of a column that numbers the rows.
    pub number: Option<Name>,
    pub appends: bool,
    pub ignores_declaration: bool,
}

/// Each option, with `=` before the value that it needs.
pub const FLAGS: [(&str, &str); 20] = [
    (
        "--type=COLUMN=TYPE",
        "give a column a type, such as zip=string, fee=decimal or at=timestamp; may be repeated",
    ),
    ("--text", "read every other column as text"),
    (
        "--null=TEXT",
        "read this as null in every column, and guess no other marker; may be repeated",
    ),
    ("--no-markers", "read only empty cells as null"),
    ("--dates=dmy|mdy", "whether 03/04/2020 has the day or the month first"),
    ("--decimal=point|comma", "whether 1,234 is a thousand or a fraction"),
    (
        "--number",
        "number the rows in a column `row`, so that no two are equal; --number=NAME renames it",
    ),
    ("--delimiter=CHAR", "what separates the cells; `tab` for a tab"),
    ("--skip=N", "the number of lines above the header"),
    ("--skip-last=N", "the number of lines of totals or notes below the rows"),
    ("--no-header", "the first row is data"),
    ("--no-quotes", "a quote is text like any other, as in some TSV"),
    ("--backslashes", "a backslash escapes a quote, a delimiter or itself"),
    ("--verbatim", "keep spaces, leading apostrophes, rows of empty cells and repeated headers"),
    ("--skip-blank", "skip every row of empty cells, even directly under the header"),
    ("--null-arrays", "read a null or missing array of JSON as null, not as empty"),
    ("--encoding=NAME", "such as utf-8, windows-1250 or shift_jis"),
    ("--format=csv|tsv|json|jsonl", "what the file is, whatever its name says"),
    ("--append", "add to the table's rows"),
    ("--infer", "replace a declared table instead of loading into it"),
];

/// `text` as it must be typed after an option.
pub fn argument(text: &str) -> String {
    if !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '/') {
        return text.into();
    }
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

impl Options {
    /// Whether `text` is null among values that are not text.
    pub fn is_marker(&self, text: &str) -> bool {
        match &self.markers {
            Some(given) => given.iter().any(|marker| marker == text),
            None => MARKERS.contains(&text),
        }
    }

    /// Whether `name` must be followed by a value.
    pub fn needs_value(name: &str) -> bool {
        FLAGS
            .iter()
            .any(|(flag, _)| flag.strip_prefix(name).is_some_and(|rest| rest.starts_with('=')))
    }

    pub fn set(&mut self, name: &str, value: Option<&str>) -> Result<()> {
        let wrong = |expected: &str| Error::new(format!("{name} takes {expected}"));
        match (name, value) {
            ("--type", Some(given)) => {
                let (label, ty) = given
                    .rsplit_once('=')
                    .ok_or_else(|| wrong("a column and its type, as in zip=string"))?;
                self.types
                    .push((label.into(), parse_type(Input::new(ty)).map_err(Error::unplaced)?));
            }
            ("--text", None) => self.is_all_text = true,
            ("--null", Some(marker)) if self.markers.iter().flatten().count() < 100 => {
                self.markers.get_or_insert_default().push(marker.into())
            }
            ("--no-markers", None) => self.markers = Some(Vec::new()),
            ("--dates", Some("dmy")) => self.dates = Some(DateOrder::DayFirst),
            ("--dates", Some("mdy")) => self.dates = Some(DateOrder::MonthFirst),
            ("--dates", _) => return Err(wrong("dmy or mdy")),
            ("--decimal", Some("point" | ".")) => self.decimal = Some(DecimalMark::Point),
            ("--decimal", Some("comma" | ",")) => self.decimal = Some(DecimalMark::Comma),
            ("--decimal", _) => return Err(wrong("point or comma")),
            ("--number", label) => self.number = Some(label.unwrap_or("row").into()),
            ("--delimiter", Some("tab" | "\\t")) => self.delimiter = Some(b'\t'),
            ("--delimiter", Some(given)) => match given.as_bytes() {
                &[byte] if !b"\"\r\n".contains(&byte) => self.delimiter = Some(byte),
                _ => return Err(wrong("one ASCII character other than a quote, or `tab`")),
            },
            ("--skip", Some(n)) => {
                self.skip = Some(n.parse().map_err(|_| wrong("a number of lines"))?)
            }
            ("--skip-last", Some(n)) => {
                self.skip_last = n.parse().map_err(|_| wrong("a number of lines"))?
            }
            ("--no-header", None) => self.has_no_header = true,
            ("--no-quotes", None) => self.has_no_quotes = true,
            ("--backslashes", None) => self.has_backslashes = true,
            ("--verbatim", None) => self.is_verbatim = true,
            ("--skip-blank", None) => self.skips_blank_rows = true,
            ("--null-arrays", None) => self.keeps_null_arrays = true,
            ("--encoding", Some(label)) => {
                let unknown = || wrong("an encoding's name, such as utf-8 or windows-1250");
                self.encoding = Some(encoding_named(label).ok_or_else(unknown)?);
            }
            ("--format", Some(format)) => {
                self.format =
                    Some(Format::named(format).ok_or_else(|| wrong("csv, tsv, json or jsonl"))?)
            }
            ("--append", None) => self.appends = true,
            ("--infer", None) => self.ignores_declaration = true,
            _ if Options::needs_value(name) => return Err(wrong("a value")),
            _ if FLAGS.iter().any(|(flag, _)| *flag == name) => return Err(wrong("no value")),
            _ => {
                let names = FLAGS.iter().filter_map(|(flag, _)| flag.split('=').next());
                return Err(Error::new(format!("`:load` has no option {name}"))
                    .suggest(name, names)
                    .help("`:help load` lists the options"));
            }
        }
        Ok(())
    }
}
