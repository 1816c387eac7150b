//! The rows of a `COPY`, cut into fields. In both of its formats the mark for null counts only as
//! it is written: `\\N` and `""` are text.

use crate::calculus::syntax::Input;
use crate::load::records::{Cell, Records, Syntax, SyntaxError};
use crate::support::error::{Error, Result, Span};

pub struct Format {
    /// Without quotes it is the text format, which has backslash escapes.
    pub syntax: Syntax,
    pub null: String,
    pub has_header: bool,
}

pub struct Record {
    pub fields: Vec<Option<String>>,
    pub span: Span,
}

impl Format {
    /// Each line of `data` ends with a line break.
    pub fn records(&self, data: Input) -> Result<Vec<Record>> {
        let (mut lines, mut cells) = (Records::new(data.text, self.syntax, 0), Vec::new());
        let mut records = Vec::new();
        let unreadable = |error: SyntaxError| {
            Error::new(error.problem).at(data.place(error.position, error.position + 1))
        };
        while let Some(start) = lines.next(&mut cells).map_err(unreadable)? {
            let line = data.text[start..lines.position].trim_end_matches(['\r', '\n']);
            let span = data.place(start, start + line.len());
            // PostgreSQL lets quotes open anywhere in a value, and keeps the blanks around them.
            let whole = |cell: &Cell| {
                if cell.is_quoted { cell.raw.len() + 2 } else { cell.raw.replace('"', "").len() }
            };
            if self.syntax.has_quotes
                && cells.iter().map(whole).sum::<usize>() + cells.len() != line.len() + 1
            {
                return Err(Error::unsupported("a value that is only partly in quotes").at(span));
            }
            let fields = cells.iter().map(|cell| self.field(cell)).collect::<Result<_>>();
            records.push(Record { fields: fields.map_err(|error| error.at(span))?, span });
        }
        Ok(records.split_off(usize::from(self.has_header).min(records.len())))
    }

    fn field(&self, cell: &Cell) -> Result<Option<String>> {
        match cell.raw {
            raw if !cell.is_quoted && raw == self.null => Ok(None),
            raw if self.syntax.has_backslashes => unescaped(raw).map(Some),
            _ => Ok(Some(cell.text().into())),
        }
    }
}

fn unescaped(written: &str) -> Result<String> {
    let (mut text, mut bytes) = (Vec::new(), written.bytes().peekable());
    while let Some(byte) = bytes.next() {
        let Some(escape) = (byte == b'\\').then(|| bytes.next()).flatten() else {
            text.push(byte);
            continue;
        };
        let is_hex = escape == b'x' && bytes.peek().is_some_and(u8::is_ascii_hexdigit);
        // A code in octal or hexadecimal has up to two digits more.
        let mut code = |mut code: u32, radix: u32| {
            for _ in 0..2 {
                let Some(digit) = bytes.peek().and_then(|next| char::from(*next).to_digit(radix))
                else {
                    break;
                };
                code = code * radix + digit;
                bytes.next();
            }
            code as u8
        };
        text.push(match escape {
            b'b' => 8,
            b'f' => 12,
            b'n' => b'\n',
            b'r' => b'\r',
            b't' => b'\t',
            b'v' => 11,
            b'0'..=b'7' => code(u32::from(escape - b'0'), 8),
            _ if is_hex => code(0, 16),
            other => other,
        });
    }
    String::from_utf8(text).map_err(|_| Error::new("the escapes in this row do not spell UTF-8"))
}
