//! Tables from the files that people have: CSV, TSV, JSON and JSON Lines.
//!
//! [`Request::read`] decodes the bytes, splits them into columns, and infers each column's type and
//! which cells are null. Every guess is reported in a remark, and one of the [`options`] overrides
//! it.
//!
//! ```text
//! id;price;note          id : int
//! 1;2,50;ok        =>    price : decimal?   decimal commas, and NA is null
//! 2;NA;""                note : string      "" is the empty string, not null
//! ```

mod amounts;
mod calendar;
mod csv;
mod json;
mod markers;
pub mod options;
mod respellings;
mod spelling;

pub use csv::{is_guarded, is_plain_text, records};

use crate::calculus::subst::fresh;
use crate::calculus::tables::{Column, Rows, SqlType, Table};
use crate::calculus::time::Zone;
use crate::calculus::{Base, Collection, Fields, Name, Type, Value};
use crate::support::decoding::{Decoded, unreadable};
use crate::support::error::{Cause, Error, Result};
use crate::support::limits::Watch;
use crate::support::wording::{abridge, count, list};
use options::{Format, Options};

/// The first bytes of files that we do not read, and what each is.
const SIGNATURES: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "a spreadsheet or zip archive; save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet; save it as CSV"),
    (b"SQLite format 3", "a SQLite database; use `:connect`"),
    (b"\x1f\x8b", "compressed; unpack it first"),
    (b"PAR1", "Parquet; export it as CSV"),
];

const OTHER_ENCODINGS: &str =
    "--encoding NAME reads it as another encoding, such as windows-1252, shift_jis or utf-16le";

/// One column as it was read.
pub struct Loaded {
    pub label: Name,
    /// With `b?` for what may be null.
    pub ty: Type,
    pub cells: Column,
    /// The null markers, such as `NA`, that were found in it.
    pub markers: Vec<&'static str>,
}

#[derive(Default)]
pub struct Contents {
    pub columns: Vec<Loaded>,
    pub len: usize,
    /// Such as "separated by semicolons".
    pub form: Vec<String>,
    /// Each guess that the user might want to override.
    pub remarks: Vec<String>,
}

/// A file and what is asked of it.
pub struct Request<'a> {
    /// The path as the user wrote it.
    pub name: &'a str,
    pub options: &'a Options,
    /// The table that it is loaded into: a declared one, or any that it is appended to.
    pub target: Option<&'a Table>,
    pub watch: &'a Watch,
}

/// A type that the user has given a column.
#[derive(Clone)]
pub struct GivenType {
    ty: Type,
    /// Whether a null is an error where the type has no `?`. `--type` is not that strict.
    is_strict: bool,
    zone: Zone,
}

impl GivenType {
    fn by_option(ty: &Type) -> GivenType {
        GivenType { ty: ty.clone(), is_strict: false, zone: Zone::ToUtc }
    }

    /// SQL's `timestamp` keeps a time as it is written, whatever zone follows it.
    fn by_table(table: &Table, label: &Name, ty: &Type) -> GivenType {
        let declared = table.constraints().types.get(label);
        let is_local = declared.is_some_and(|declared| declared.ty == SqlType::Timestamp);
        let zone = if is_local { Zone::Dropped } else { Zone::ToUtc };
        GivenType { ty: ty.clone(), is_strict: table.is_declared(), zone }
    }
}

/// Where `name` is among `labels`; letter case, spaces and punctuation count only to break a tie.
fn position(name: &str, labels: &[Name]) -> Option<usize> {
    let bare = |text: &str| {
        text.chars()
            .filter(|c| c.is_alphanumeric())
            .flat_map(char::to_lowercase)
            .collect::<String>()
    };
    labels.iter().position(|label| label == name).or_else(|| {
        labels.iter().position(|label| !bare(name).is_empty() && bare(label) == bare(name))
    })
}

fn noun(target: &Table) -> &'static str {
    if target.is_declared() { "the declared table" } else { "the table" }
}

fn how_to_replace(target: &Table) -> &'static str {
    if target.is_declared() {
        "--infer replaces the declared table instead"
    } else {
        "without --append, the file replaces the table"
    }
}

impl Request<'_> {
    fn error(&self, line: usize, problem: impl std::fmt::Display) -> Error {
        Error::new(format!("{}, line {line}: {problem}", self.name))
    }

    /// The type that the user gave each of the file's columns, if any.
    fn given_types(&self, labels: &[Name]) -> Result<Vec<Option<GivenType>>> {
        let all_text = self.options.is_all_text.then(|| GivenType::by_option(&Type::STRING));
        let mut types = vec![all_text; labels.len()];
        for (label, ty) in &self.options.types {
            let missing = || {
                Error::new(format!("{} has no column `{label}`", self.name)).suggest(label, labels)
            };
            types[position(label, labels).ok_or_else(missing)?] = Some(GivenType::by_option(ty));
        }
        let Some(target) = self.target else { return Ok(types) };
        for (label, ty) in target.schema().iter() {
            let Some(i) = position(label, labels) else { continue };
            let clashes = |(name, other): &&(Name, Type)| {
                position(name, labels) == Some(i) && other.implicit() != ty.implicit()
            };
            if let Some((_, other)) = self.options.types.iter().find(clashes) {
                return Err(Error::new(format!(
                    "--type cannot make `{label}` {other}, since {} has it as {ty}",
                    noun(target)
                ))
                .help(how_to_replace(target)));
            }
            types[i] = Some(GivenType::by_table(target, label, ty));
        }
        Ok(types)
    }

    pub fn read(&self, bytes: Vec<u8>) -> Result<Contents> {
        if let Some((_, what)) = SIGNATURES.iter().find(|(magic, _)| bytes.starts_with(magic)) {
            return Err(Error::new(format!("{} is {what}", self.name)));
        }
        let decoded = Decoded::new(bytes, self.options.encoding)
            .map_err(|error| unreadable(self.name, error).help(OTHER_ENCODINGS))?;
        let text = &decoded.text;
        if text.trim().is_empty() && self.target.is_none() {
            return Err(Error::new(format!("{} is empty", self.name)));
        }
        if text.starts_with("```") && text.trim_end().ends_with("\n```") {
            return Err(self
                .error(1, "this is the fence of a Markdown block")
                .help("delete the first line and the last"));
        }
        let by_content =
            if text.trim_start().starts_with(['[', '{']) { Format::Json } else { Format::Csv };
        let contents =
            match self.options.format.or(Format::of_file(self.name)).unwrap_or(by_content) {
                Format::Json | Format::JsonLines => json::read(text, self),
                Format::Csv | Format::Tsv if self.options.keeps_null_arrays => {
                    Err(Error::new(format!("--null-arrays is for JSON, and {} is not", self.name)))
                }
                format @ (Format::Csv | Format::Tsv) => csv::read(text, format, self),
            };
        let mut contents = contents.map_err(|error| match decoded.guess() {
            // Under a wrong guess, half of a character can pass for a backslash or a delimiter.
            Some(guess) if error.cause == Cause::Input => {
                error.help(format!("the file is {guess}; {OTHER_ENCODINGS}"))
            }
            _ => error,
        })?;
        if let Some(guess) = decoded.guess() {
            contents.remarks.insert(0, format!("the file is {guess} (--encoding changes that)"));
        }
        if let Some(label) = &self.options.number {
            let label =
                fresh(label, |label| contents.columns.iter().any(|column| column.label == label));
            let cells = Column::Ints {
                cells: (1..=contents.len as i64).collect(),
                nulls: vec![false; contents.len],
            };
            let own = self.target.map(|target| target.schema()).and_then(|fields| {
                let labels: Vec<Name> = fields.labels().cloned().collect();
                fields.get(&labels[position(&label, &labels)?])
            });
            let ty = own.unwrap_or(&Type::INT).clone();
            if ty.scalar() != Some(Base::Int) {
                return Err(Error::new(format!(
                    "--number gives ints, and `{label}` has type {ty}"
                )));
            }
            contents.columns.insert(0, Loaded { label, ty, cells, markers: Vec::new() });
        }
        if let Some(target) = self.target {
            self.conform(&mut contents, target)?;
        }
        Ok(contents)
    }

    /// Gives the columns the labels and order of those of `target`.
    fn conform(&self, contents: &mut Contents, target: &Table) -> Result<()> {
        let mut unmatched = std::mem::take(&mut contents.columns);
        for (label, ty) in target.schema().iter() {
            let labels: Vec<Name> = unmatched.iter().map(|column| column.label.clone()).collect();
            let column = match position(label, &labels).map(|i| unmatched.remove(i)) {
                Some(found) => Loaded { label: label.clone(), ..found },
                None if contents.len == 0 || ty.is_nullable() => {
                    if contents.len > 0 {
                        contents
                            .remarks
                            .push(format!("the file has no column `{label}`, so it is all null"));
                    }
                    let cells = Column::Values(vec![Value::Null; contents.len]);
                    Loaded { label: label.clone(), ty: ty.clone(), cells, markers: Vec::new() }
                }
                None => {
                    return Err(Error::new(format!(
                        "{} has no column `{label}`, which {} needs",
                        self.name,
                        noun(target)
                    ))
                    .suggest(label, &labels)
                    .help(how_to_replace(target)));
                }
            };
            contents.columns.push(column);
        }
        if !unmatched.is_empty() {
            let labels = abridge(
                list(unmatched.iter().map(|column| format!("`{}`", column.label)), "and"),
                200,
            );
            contents.remarks.push(format!(
                "left out {} that {} lacks: {labels}",
                count(unmatched.len(), "column"),
                noun(target)
            ));
        }
        Ok(())
    }
}

impl Contents {
    pub fn schema(&self) -> Fields {
        Fields::new(
            self.columns.iter().map(|column| (column.label.clone(), column.ty.clone())).collect(),
        )
    }

    /// The rows, after any `earlier` ones with the same columns.
    pub fn into_rows(mut self, earlier: Option<&Rows>) -> Rows {
        self.columns.sort_by(|a, b| a.label.cmp(&b.label));
        let added = self.columns.into_iter().map(|column| column.cells);
        let Some(earlier) = earlier else { return Rows::new(added.collect(), self.len) };
        let mut columns = earlier.columns.clone();
        columns.iter_mut().zip(added).for_each(|(column, cells)| column.append(cells));
        Rows::new(columns, earlier.count(Collection::Bag) + self.len)
    }
}

/// The line, counted from 1, that a position is on.
fn line_of(text: &str, position: usize) -> usize {
    let before = &text.as_bytes()[..position.min(text.len())];
    let is_end = |i: usize| before[i] == b'\n' || text.as_bytes().get(i + 1) != Some(&b'\n');
    1 + memchr::memchr2_iter(b'\n', b'\r', before).filter(|&i| is_end(i)).count()
}
