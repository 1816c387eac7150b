//! What the top of a file says about the rest: its delimiter, its header, its padding and its
//! quoting.

use super::header::{is_above_another, looks_like_data};
use super::quoting::Quoting;
use super::records::{Cell, Records, Syntax, SyntaxError};
use super::{is_plain_text, unguarded};
use crate::calculus::Name;
use crate::load::options::Format;
use crate::load::{Contents, Request, line_of};
use crate::support::error::{Error, Result};
use crate::support::wording::{abridge, count};
use std::collections::HashSet;

/// How many records the guesses are based on.
const SAMPLE: usize = 200;
const DELIMITERS: [(u8, &str); 4] =
    [(b',', "commas"), (b'\t', "tabs"), (b';', "semicolons"), (b'|', "bars")];

pub struct Layout {
    pub syntax: Syntax,
    pub labels: Vec<Name>,
    /// Which columns had no name in the header.
    pub is_unnamed: Vec<bool>,
    /// The header as it is written, if there is one.
    pub header: Option<String>,
    /// Where the first row of data starts.
    pub body: usize,
    /// Whether spaces follow the delimiters throughout, and so are no part of the cells.
    pub is_padded: bool,
    pub quoting: Quoting,
    /// Whether rows of empty cells directly under the header may be an export's rows of nulls.
    pub may_start_with_nulls: bool,
}

struct Record<'t> {
    start: usize,
    end: usize,
    cells: Vec<Cell<'t>>,
}

impl Record<'_> {
    /// How many cells are not blank.
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.text().trim().is_empty()).count()
    }

    /// Whether it has several cells, all of them words.
    fn could_be_header(&self) -> bool {
        self.filled() >= 2
            && self
                .cells
                .iter()
                .map(|cell| cell.text())
                .all(|text| text.trim().is_empty() || is_plain_text(text.trim()))
    }
}

fn sample(text: &str, syntax: Syntax, from: usize) -> (Vec<Record<'_>>, Option<SyntaxError>) {
    let mut records = Records::new(text, syntax, from);
    let mut found = Vec::new();
    let mut cells = Vec::new();
    while found.len() < SAMPLE {
        match records.next(&mut cells) {
            Ok(Some(start)) => {
                found.push(Record { start, end: records.position, cells: cells.clone() })
            }
            Ok(None) => break,
            Err(error) => return (found, Some(error)),
        }
    }
    (found, None)
}

/// The most common number of cells; in a tie, the one that comes first, unless that is one.
fn usual_width(records: &[Record]) -> usize {
    let widths: Vec<usize> = records
        .iter()
        .filter(|record| record.filled() > 0)
        .map(|record| record.cells.len())
        .collect();
    widths
        .iter()
        .rev()
        .copied()
        .max_by_key(|width| (widths.iter().filter(|other| *other == width).count(), *width > 1))
        .unwrap_or(1)
}

/// Which record is the header: the first, unless it is a title or comment above a likely header.
fn header_index(text: &str, records: &[Record]) -> usize {
    let first = records.iter().position(|record| record.filled() > 0).unwrap_or(0);
    let mut width = usual_width(records);
    // In a very short file, title lines can outnumber the rows.
    if records.len() < 6
        && let Some(last) = records.last()
    {
        width = width.max(last.cells.len());
    }
    let has_title = |i: usize| records[i].filled() == 1 && !records[i].cells[0].is_blank();
    let is_comment = |i: usize| text[records[i].start..].starts_with('#');
    let is_preamble = |i: usize| {
        let record = &records[i];
        let is_short = record.cells.len() < width || has_title(first) && record.filled() < width;
        let is_set_apart = is_short && records[i..].iter().take(8).any(|next| next.filled() == 0);
        record.filled() == 0
            || has_title(i)
            || is_comment(i) && record.cells.len() != width
            || is_set_apart
    };
    let is_header = |i: usize| {
        let record = &records[i];
        let is_apart = records[i - 1].filled() == 0 || is_comment(i - 1);
        // One word above two columns is more likely a header with something amiss below it.
        let is_titled = width > 2 || records[first].cells[0].text().trim().contains(' ');
        let has_years = width > 2
            && record.filled() == width
            && record.cells[1..].iter().all(|cell| {
                is_plain_text(&cell.text())
                    || cell.text().parse::<u16>().is_ok_and(|n| (1900..2100).contains(&n))
            })
            && is_plain_text(&record.cells[0].text());
        record.cells.len() == width
            && (is_apart || is_titled && (record.could_be_header() || has_years))
    };
    match (first..records.len()).find(|&i| !is_preamble(i)) {
        Some(i) if i > first && is_header(i) => i,
        _ => first,
    }
}

/// How well a delimiter fits. Earlier fields count for more.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct DelimiterScore {
    parses: bool,
    /// The percentage of rows that are as wide as the header.
    share: usize,
    header_is_first: bool,
    is_tab_in_tsv: bool,
    width: usize,
    /// Commas are common inside cells, so they lose a tie.
    is_not_comma: bool,
}

/// The delimiter under which the header has several cells, and most rows have as many.
fn guess_delimiter(text: &str, from: usize, format: Format, syntax: Syntax) -> u8 {
    let score = |&(delimiter, _): &(u8, &str)| {
        let (records, error) = sample(text, Syntax { delimiter, ..syntax }, from);
        let top = header_index(text, &records);
        let width = records.get(top).map(|header| header.cells.len()).filter(|width| *width > 1)?;
        let rows = records[top..].iter().filter(|record| record.filled() > 0);
        let share = 100 * rows.clone().filter(|record| record.cells.len() == width).count()
            / rows.count().max(1);
        let score = DelimiterScore {
            parses: error.is_none(),
            share,
            header_is_first: top == 0,
            is_tab_in_tsv: format == Format::Tsv && delimiter == syntax.delimiter,
            width,
            is_not_comma: delimiter != b',',
        };
        Some((score, delimiter))
    };
    DELIMITERS.iter().filter_map(score).max().map_or(syntax.delimiter, |(_, delimiter)| delimiter)
}

/// The position after the first `n` lines.
fn after_lines(text: &str, n: usize) -> usize {
    let is_end = |&(i, end): &(usize, &str)| end == "\n" || !text[i + 1..].starts_with('\n');
    if n == 0 {
        return 0;
    }
    text.match_indices(['\n', '\r']).filter(is_end).nth(n - 1).map_or(text.len(), |(i, _)| i + 1)
}

impl SyntaxError {
    pub fn locate(self, text: &str, request: &Request) -> Error {
        request.error(line_of(text, self.position), self.problem).help(self.help)
    }
}

impl Layout {
    pub fn new(
        text: &str,
        format: Format,
        has_backslashes: bool,
        request: &Request,
        contents: &mut Contents,
    ) -> Result<Layout> {
        let options = request.options;
        // Excel reads and writes a first line that names the delimiter.
        let announced = match text.as_bytes() {
            [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', ..] => Some(*delimiter),
            _ => None,
        };
        let from = after_lines(text, options.skip.unwrap_or(usize::from(announced.is_some())));
        let usual = Syntax {
            delimiter: if format == Format::Tsv { b'\t' } else { b',' },
            has_quotes: !options.has_no_quotes,
            has_backslashes,
        };
        let given = options.delimiter.or(announced);
        let delimiter = given.unwrap_or_else(|| guess_delimiter(text, from, format, usual));
        let syntax = Syntax { delimiter, ..usual };
        let (records, error) = sample(text, syntax, from);
        let swallows_rows = |cell: &Cell| cell.text().contains('\t') && cell.text().contains('\n');
        if let Some(record) = records
            .iter()
            .find(|record| delimiter == b'\t' && record.cells.iter().any(swallows_rows))
        {
            let line = line_of(text, record.start);
            contents.remarks.push(format!(
                "a quoted cell on line {line} runs over tabs and lines (--no-quotes ends it at the \
                 tab)"
            ));
        }
        let top = if options.skip.is_some() || options.has_no_header {
            0
        } else {
            header_index(text, &records)
        };
        let Some(header) = records.get(top) else {
            return Err(match error {
                Some(error) => error.locate(text, request),
                None => Error::new(format!("{} has no rows", request.name)),
            });
        };
        if let Some(title) = records[..top].iter().find(|record| record.filled() > 0) {
            let lines = line_of(text, header.start) - 1;
            let title = abridge(
                text[title.start..title.end].trim_end_matches(['\r', '\n', delimiter as char]),
                30,
            );
            contents.remarks.push(format!(
                "skipped {} above the header, from \"{title}\" on (--skip N changes that)",
                count(lines, "line")
            ));
        }
        if delimiter != b','
            && header.cells.len() > 1
            && let Some((_, name)) = DELIMITERS.iter().find(|(known, _)| *known == delimiter)
        {
            contents.form.push(format!("separated by {name}"));
        }
        let names = column_names(header, request);
        let rows: Vec<&[Cell]> = records[top + 1..].iter().map(|row| &row.cells[..]).collect();
        if !options.has_no_header && looks_like_data(&header.cells, &rows) {
            contents
                .remarks
                .push("the header looks like data; if it is, load with --no-header".into());
        } else if !options.has_no_header && is_above_another(&header.cells, &rows) {
            let above = line_of(text, header.end) - 1;
            contents.remarks.push(format!(
                "line {} looks like the real header; if it is, load with --skip {above}",
                above + 1
            ));
        }

        let is_spaced = |cell: &Cell| !cell.is_quoted && cell.text().starts_with(' ');
        let is_padded = !options.is_verbatim
            && header.cells[1..].iter().any(is_spaced)
            && (options.has_no_header || rows.iter().copied().flatten().any(is_spaced));
        if is_padded {
            contents
                .remarks
                .push("dropped the spaces around unquoted cells (--verbatim keeps them)".into());
        }
        let quoting = Quoting::of(&header.cells, &rows);
        let is_spacer = |row: &&[Cell]| row.len() > 1 && row.iter().all(|cell| cell.is_blank());
        let has_spacers = rows.iter().skip_while(|row| is_spacer(row)).any(is_spacer);
        Ok(Layout {
            syntax,
            labels: distinct(&names, contents),
            is_unnamed: names
                .iter()
                .map(|name| name.is_empty() && !options.has_no_header)
                .collect(),
            header: (!options.has_no_header)
                .then(|| text[header.start..header.end].trim_end_matches(['\r', '\n']).into()),
            body: if options.has_no_header { header.start } else { header.end },
            is_padded,
            quoting,
            may_start_with_nulls: top == 0 && !has_spacers,
        })
    }
}

/// The name of each column, which is empty if it has none.
fn column_names(header: &Record, request: &Request) -> Vec<String> {
    if request.options.has_no_header {
        let declared = request.target.iter().flat_map(|table| table.schema().labels());
        let mut names: Vec<String> = declared.map(Name::to_string).collect();
        names.resize(header.cells.len(), String::new());
        return names;
    }
    let name = |cell: &Cell| {
        if cell.is_quoted && request.options.is_verbatim {
            cell.text().into()
        } else {
            unguarded(&cell.text()).trim().into()
        }
    };
    header.cells.iter().map(name).collect()
}

/// `a`, `a_2`, ... for a repeated name, and `column3` for none.
fn distinct(names: &[String], contents: &mut Contents) -> Vec<Name> {
    let given: HashSet<&str> = names.iter().map(String::as_str).collect();
    let mut used = HashSet::new();
    let mut labels = Vec::new();
    for (i, name) in names.iter().enumerate() {
        let stem = if name.is_empty() { format!("column{}", i + 1) } else { name.clone() };
        let mut label = stem.clone();
        let mut suffix = 1;
        while used.contains(&label) || label != *name && given.contains(label.as_str()) {
            suffix += 1;
            label = format!("{stem}_{suffix}");
        }
        if label != stem && !name.is_empty() {
            contents
                .remarks
                .push(format!("the header repeats `{name}`, so column {} is `{label}`", i + 1));
        }
        used.insert(label.clone());
        labels.push(Name::from(label));
    }
    labels
}
