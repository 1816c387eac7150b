//! Distributes the cells into columns, on all cores and without an allocation for each.

use super::layout::Layout;
use super::quoting::Quoting;
use super::records::{Cell, Records, SyntaxError};
use crate::calculus::tables::Texts;
use crate::load::markers::{BARE_MARKERS, marker};
use crate::load::options::Options;
use crate::load::{Contents, Request};
use crate::support::error::{Error, Result};
use crate::support::parallel;
use crate::support::wording::count;

/// Less text than this is not worth a thread.
const CHUNK_BYTES: usize = 1 << 18;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CellKind {
    Plain,
    /// In quotes that it does not need, which is how an export marks text.
    Quoted,
    /// Empty, or a marker that the user named.
    Null,
    /// One of [`crate::load::markers::MARKERS`].
    Marker(u8),
}

/// One column's cells in one chunk of the file. They are kept as ints for as long as that loses
/// nothing.
#[derive(Default)]
pub struct ColumnChunk {
    pub kinds: Vec<CellKind>,
    pub ints: Vec<i64>,
    pub texts: Option<Texts>,
    /// Whether some text has no quotes.
    pub has_bare_text: bool,
}

/// An int exactly as Rust would write it.
#[inline]
fn plain_int(text: &str) -> Option<i64> {
    text.parse().ok().filter(|n| itoa::Buffer::new().format::<i64>(*n) == text)
}

impl ColumnChunk {
    fn with_capacity(rows: usize) -> ColumnChunk {
        ColumnChunk {
            kinds: Vec::with_capacity(rows),
            ints: Vec::with_capacity(rows),
            ..ColumnChunk::default()
        }
    }

    /// A cell's text, which is empty while the cells are still ints.
    #[inline]
    pub fn text(&self, row: usize) -> &str {
        self.texts.as_ref().map_or("", |texts| texts.get(row))
    }

    /// Converts the cells to text, if they are still ints. A null or a marker has none.
    pub fn convert_to_text(&mut self) -> &mut Texts {
        self.texts.get_or_insert_with(|| {
            let mut texts = Texts::default();
            for (n, kind) in std::mem::take(&mut self.ints).iter().zip(&self.kinds) {
                texts.push(&if *kind == CellKind::Plain { n.to_string() } else { String::new() });
            }
            texts
        })
    }

    #[inline(always)]
    fn push(&mut self, cell: Cell, reader: &Reader) {
        let is_int_or_null = cell.small_int.is_some() | cell.is_empty();
        if !is_int_or_null || self.texts.is_some() || reader.options.markers.is_some() {
            return self.push_any(cell, reader);
        }
        self.ints.push(cell.small_int.unwrap_or(0).into());
        self.kinds.push(if cell.small_int.is_some() { CellKind::Plain } else { CellKind::Null });
    }

    fn push_any(&mut self, cell: Cell, reader: &Reader) {
        let text = cell.text();
        let is_bare = !cell.is_quoted || reader.layout.quoting == Quoting::All;
        if self.texts.is_none()
            && is_bare
            && reader.options.markers.is_none()
            && let Some(n) = plain_int(&text)
        {
            self.ints.push(n);
            self.kinds.push(CellKind::Plain);
            return;
        }
        let text = if reader.layout.is_padded && !cell.is_quoted { text.trim() } else { &text };
        let is_named = reader.options.markers.iter().flatten().any(|marker| marker == text.trim());
        let kind = if text.is_empty() && !cell.is_quoted {
            CellKind::Null
        } else if !is_bare && !text.contains(reader.layout.syntax.delimiter as char) {
            let is_text = reader.layout.quoting == Quoting::Needed || BARE_MARKERS.contains(&text);
            if is_named && !is_text { CellKind::Null } else { CellKind::Quoted }
        } else if reader.options.markers.is_some() {
            if is_named { CellKind::Null } else { CellKind::Plain }
        } else if reader.layout.quoting == Quoting::All && !cell.is_quoted && marker(text).is_some()
        {
            CellKind::Null
        } else {
            marker(text).map_or(CellKind::Plain, |i| CellKind::Marker(i as u8))
        };
        match (kind, &mut self.texts) {
            (CellKind::Null | CellKind::Marker(_), None) => self.ints.push(0),
            (CellKind::Null | CellKind::Marker(_), Some(texts)) => texts.push(""),
            _ => self.convert_to_text().push(text),
        }
        self.has_bare_text |= kind == CellKind::Plain && !cell.is_quoted;
        self.kinds.push(kind);
    }
}

#[derive(PartialEq, Eq)]
enum RowKind {
    Data,
    /// A row of nulls.
    Nulls,
    /// A blank row, which is skipped.
    Blank,
    /// A repeat of the header, which is skipped.
    Header,
}

pub struct Reader<'a> {
    text: &'a str,
    layout: &'a Layout,
    options: &'a Options,
    /// Where the first cell under the header with anything in it starts.
    start: usize,
    /// Where the last cell with anything in it ends.
    end: usize,
}

#[derive(Default)]
pub struct Chunk {
    pub columns: Vec<ColumnChunk>,
    end: usize,
    blank_rows: usize,
    null_rows: usize,
    headers: usize,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str, layout: &'a Layout, request: &'a Request) -> Reader<'a> {
        let is_gap = |c: char| matches!(c, '\r' | '\n') || c == char::from(layout.syntax.delimiter);
        Reader {
            text,
            layout,
            options: request.options,
            start: text.len() - text[layout.body..].trim_start_matches(is_gap).len(),
            end: text.trim_end().len(),
        }
    }

    /// A row of empty cells is how a spreadsheet saves a blank row, and also how a row of nulls is
    /// written. It is taken for the latter only above all other rows, where an export puts it, in a
    /// file with no title or other blank row; or in a file of one column, where a missing value has
    /// no other spelling.
    #[inline(always)]
    fn kind(&self, start: usize, end: usize, cells: &[Cell]) -> RowKind {
        let width = self.layout.labels.len();
        if cells.iter().all(|cell| cell.is_blank()) {
            let is_on_top = start == self.layout.body || start < self.start;
            let is_meant = self.options.is_verbatim
                || is_on_top && self.layout.may_start_with_nulls
                || width == 1 && start < self.end;
            let is_nulls = is_meant && cells.len() == width && !self.options.skips_blank_rows;
            return if is_nulls { RowKind::Nulls } else { RowKind::Blank };
        }
        let is_header = |header: &String| {
            header.as_bytes().first() == self.text.as_bytes().get(start)
                && end - start <= header.len() + 2
                && self.text[start..end].trim_end_matches(['\r', '\n']) == header
        };
        if width > 1
            && !self.options.is_verbatim
            && self.layout.header.as_ref().is_some_and(is_header)
        {
            RowKind::Header
        } else {
            RowKind::Data
        }
    }

    /// About the most rows that a stretch of the text can hold. A column that grew by doubling would
    /// leave as much memory again behind it.
    fn most_rows(&self, from: usize, to: usize) -> usize {
        let stretch = &self.text.as_bytes()[from.min(to)..to];
        let lines = memchr::memchr_iter(b'\n', stretch).count();
        1 + lines.min(stretch.len() / self.layout.labels.len().max(1))
    }

    /// Reads the records that start from `from` up to `to`.
    fn chunk(&self, from: usize, to: usize, request: &Request) -> Result<Chunk> {
        let width = self.layout.labels.len();
        let mut cells = Vec::new();
        let located = |error: SyntaxError| error.locate(self.text, request);
        let mut records = Records::new(self.text, self.layout.syntax, from);
        // The others' cells will be added to those of the first chunk.
        let rows =
            self.most_rows(from, if from == self.layout.body { self.text.len() } else { to });
        let mut chunk = Chunk {
            columns: (0..width).map(|_| ColumnChunk::with_capacity(rows)).collect(),
            ..Chunk::default()
        };
        let mut seen = 0_usize;
        while records.position < to
            && let Some(start) = records.next(&mut cells).map_err(located)?
        {
            match self.kind(start, records.position, &cells) {
                RowKind::Blank => chunk.blank_rows += usize::from(cells.len() == width),
                RowKind::Header => chunk.headers += 1,
                RowKind::Nulls => {
                    chunk.null_rows += 1;
                    for column in &mut chunk.columns {
                        column.push(Cell::EMPTY, self);
                    }
                }
                RowKind::Data => {
                    if cells.len() != width {
                        self.pad_or_trim(start, &mut cells).map_err(located)?;
                    }
                    for (column, cell) in chunk.columns.iter_mut().zip(&cells) {
                        column.push(*cell, self);
                    }
                }
            }
            seen += 1;
            if seen.is_multiple_of(1 << 16) {
                request.watch.report(|| {
                    format!("reading {}: {}%", request.name, 100 * (start - from) / (to - from))
                });
                request.watch.poll()?;
            }
        }
        Ok(Chunk { end: records.position, ..chunk })
    }

    /// A stray delimiter at the end of the row or of the header is harmless. Any other is not.
    fn pad_or_trim(&self, position: usize, cells: &mut Vec<Cell>) -> Result<(), SyntaxError> {
        let width = self.layout.labels.len();
        if cells.iter().skip(width).all(|cell| cell.is_blank())
            && self.layout.is_unnamed.iter().skip(cells.len()).all(|is| *is)
        {
            cells.resize(width, Cell::EMPTY);
            return Ok(());
        }
        let help = if cells.len() > width {
            "a cell that holds the delimiter needs quotes; --delimiter and --skip override the \
             guesses"
        } else {
            "a missing value needs its empty cell; --delimiter and --skip override the guesses, \
             and --skip-last N leaves out notes at the end"
        };
        let model = if self.layout.header.is_some() { "the header" } else { "the first row" };
        Err(SyntaxError {
            position,
            problem: format!(
                "this row has {}, but {model} has {width}",
                count(cells.len(), "cell")
            ),
            help,
        })
    }

    /// Where the nth row of data starts.
    pub fn position_of(&self, row: usize) -> Result<usize> {
        let mut records = Records::new(self.text, self.layout.syntax, self.layout.body);
        let mut cells = Vec::new();
        let mut rows_before = 0;
        while let Ok(Some(start)) = records.next(&mut cells) {
            if matches!(self.kind(start, records.position, &cells), RowKind::Data | RowKind::Nulls)
            {
                if rows_before == row {
                    return Ok(start);
                }
                rows_before += 1;
            }
        }
        Err(Error::internal("a row that was read is not in the file"))
    }
}

pub fn gather(
    text: &str,
    layout: &Layout,
    request: &Request,
    contents: &mut Contents,
) -> Result<Vec<Chunk>> {
    let reader = Reader::new(text, layout, request);
    let size = text.len() - layout.body;
    let pieces = parallel::cores().min(1 + size / CHUNK_BYTES);
    let line_after = |at: usize| {
        memchr::memchr(b'\n', &text.as_bytes()[at..]).map_or(text.len(), |n| at + n + 1)
    };
    let inner = (1..pieces).map(|i| line_after(layout.body + size / pieces * i));
    let cuts: Vec<usize> = [layout.body].into_iter().chain(inner).chain([text.len()]).collect();
    let attempts = parallel::map(cuts.windows(2), |cut| reader.chunk(cut[0], cut[1], request));
    let mut chunks: Vec<Chunk> = Vec::new();
    for (cut, attempt) in cuts.windows(2).zip(attempts) {
        // A cut that fell inside a quoted cell was a bad guess, and that piece is read again.
        let from = chunks.last().map_or(layout.body, |before| before.end);
        let chunk = if from == cut[0] { attempt } else { reader.chunk(from, cut[1], request) };
        request.watch.poll()?;
        chunks.push(chunk?);
    }
    let first_columns = chunks.iter().filter_map(|chunk| chunk.columns.first());
    contents.len = first_columns.map(|column| column.kinds.len()).sum();
    let blank_rows: usize = chunks.iter().map(|chunk| chunk.blank_rows).sum();
    if blank_rows > 0 && !request.options.skips_blank_rows {
        contents.remarks.push(format!(
            "skipped {} (--verbatim reads each as nulls)",
            count(blank_rows, "blank row")
        ));
    }
    let null_rows: usize = chunks.iter().map(|chunk| chunk.null_rows).sum();
    if null_rows > 0 && !request.options.is_verbatim {
        contents.remarks.push(format!(
            "read {} as nulls (--skip-blank skips each)",
            count(null_rows, "blank row")
        ));
    }
    let headers: usize = chunks.iter().map(|chunk| chunk.headers).sum();
    if headers > 0 {
        contents.remarks.push(format!(
            "skipped {} of the header (--verbatim keeps them)",
            count(headers, "repeat")
        ));
    }
    Ok(chunks)
}
