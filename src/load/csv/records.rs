//! Splitting text into records and cells, without copying any.

use std::borrow::Cow;

#[derive(Clone, Copy)]
pub struct Cell<'t> {
    /// Without the quotes around it, but with its escapes.
    pub raw: &'t str,
    pub is_quoted: bool,
    has_backslashes: bool,
    /// Its value, if it is a few bare digits as Rust would write them. Most cells are.
    pub small_int: Option<u32>,
}

impl<'t> Cell<'t> {
    pub const EMPTY: Cell<'static> =
        Cell { raw: "", is_quoted: false, has_backslashes: false, small_int: None };

    #[inline(always)]
    pub fn text(self) -> Cow<'t, str> {
        if self.has_backslashes {
            unescaped(self.raw).into()
        } else if self.is_quoted && self.raw.contains('"') {
            self.raw.replace("\"\"", "\"").into()
        } else {
            self.raw.into()
        }
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        !self.is_quoted && self.raw.is_empty()
    }

    #[inline(always)]
    pub fn is_blank(self) -> bool {
        !self.is_quoted && self.raw.bytes().all(|byte| byte == b' ' || byte == b'\t')
    }
}

/// Writers differ on what a backslash means before a letter or digit, as in `\N`, so there it stays.
fn unescaped(raw: &str) -> String {
    let mut text = String::with_capacity(raw.len());
    let mut chars = raw.chars().peekable();
    while let Some(c) = chars.next() {
        text.push(chars.next_if(|next| c == '\\' && !next.is_alphanumeric()).unwrap_or(c));
    }
    text
}

/// The number that up to eight digits at the start of `text` make, and how many they are. `None` if
/// there are none, if there is a needless zero, or if the text is about to end.
///
/// The digits are taken together as one word, since a loop could not foresee where they stop.
#[inline(always)]
fn leading_digits(text: &[u8]) -> Option<(u32, usize)> {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    let (bytes, [_, ..]) = text.split_first_chunk::<8>()? else { return None };
    let digits = u64::from_le_bytes(*bytes) ^ (EACH_BYTE * u64::from(b'0'));
    // The top bit of each byte that is over 9.
    let others = (digits | ((digits & (EACH_BYTE * 0x7f)) + EACH_BYTE * 0x76)) & (EACH_BYTE * 0x80);
    let len = others.trailing_zeros() as usize / 8;
    if len == 0 || len > 1 && bytes[0] == b'0' {
        return None;
    }
    // Neighbours are joined into twos, then fours, then all eight.
    let ones = digits << (64 - 8 * len);
    let twos = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours & 0xffff) as u32 * 10_000 + (fours >> 32) as u32, len))
}

/// What is wrong, and where.
pub struct SyntaxError {
    pub position: usize,
    pub problem: String,
    pub help: &'static str,
}

#[derive(Clone, Copy)]
pub struct Syntax {
    pub delimiter: u8,
    /// Whether a quote at the start of a cell opens a quoted one.
    pub has_quotes: bool,
    /// Whether a backslash makes text of a quote, a delimiter, a line end or a backslash after it.
    pub has_backslashes: bool,
}

pub struct Records<'t> {
    text: &'t str,
    syntax: Syntax,
    /// Where the next record starts.
    pub position: usize,
}

impl<'t> Records<'t> {
    pub fn new(text: &'t str, syntax: Syntax, position: usize) -> Records<'t> {
        Records { text, syntax, position }
    }

    /// Puts the next record's cells into `cells`, and gives where it starts; `None` at the end.
    #[inline(always)]
    pub fn next(&mut self, cells: &mut Vec<Cell<'t>>) -> Result<Option<usize>, SyntaxError> {
        let bytes = self.text.as_bytes();
        let start = self.position;
        cells.clear();
        if start >= bytes.len() {
            return Ok(None);
        }
        let mut at = start;
        loop {
            let (cell, end) = self.cell(at)?;
            cells.push(cell);
            at = end + 1;
            match bytes.get(end) {
                Some(byte) if *byte == self.syntax.delimiter => continue,
                Some(b'\r') if bytes.get(at) == Some(&b'\n') => at += 1,
                _ => {}
            }
            self.position = at.min(bytes.len());
            return Ok(Some(start));
        }
    }

    #[inline(always)]
    fn is_end(&self, byte: u8) -> bool {
        byte == self.syntax.delimiter || byte == b'\n' || byte == b'\r'
    }

    #[inline(always)]
    fn after_spaces(&self, from: usize) -> usize {
        from + self.text.as_bytes()[from..]
            .iter()
            .take_while(|byte| **byte == b' ' && self.syntax.delimiter != b' ')
            .count()
    }

    /// The cell that starts at `from`, and where it ends. A quote inside an unquoted cell is text.
    #[inline(always)]
    fn cell(&self, from: usize) -> Result<(Cell<'t>, usize), SyntaxError> {
        let bytes = self.text.as_bytes();
        if let Some((n, len)) = leading_digits(&bytes[from..])
            && self.is_end(bytes[from + len])
            && !self.syntax.delimiter.is_ascii_digit()
        {
            let raw = &self.text[from..from + len];
            return Ok((Cell { raw, small_int: Some(n), ..Cell::EMPTY }, from + len));
        }
        let open = self.after_spaces(from);
        if bytes.get(open) == Some(&b'"') && self.syntax.has_quotes {
            return self.quoted(open);
        }
        let end = self.find(open, |byte| self.is_end(byte)).unwrap_or(bytes.len());
        Ok((self.cell_of(&self.text[from..end], false), end))
    }

    #[inline(always)]
    fn cell_of(&self, raw: &'t str, is_quoted: bool) -> Cell<'t> {
        Cell { raw, is_quoted, has_backslashes: self.syntax.has_backslashes, small_int: None }
    }

    /// The first byte from `from` on that is wanted, and is not escaped.
    #[inline(always)]
    fn find(&self, from: usize, is_wanted: impl Fn(u8) -> bool) -> Option<usize> {
        let mut bytes = self.text.as_bytes()[from..].iter();
        let found = if self.syntax.has_backslashes {
            let mut is_escaped = false;
            bytes.position(|byte| {
                let is_found = !is_escaped && is_wanted(*byte);
                is_escaped = !is_escaped && *byte == b'\\';
                is_found
            })
        } else {
            bytes.position(|byte| is_wanted(*byte))
        };
        found.map(|n| from + n)
    }

    fn quoted(&self, open: usize) -> Result<(Cell<'t>, usize), SyntaxError> {
        let bytes = self.text.as_bytes();
        let mut close = open + 1;
        let error = |problem: &str| SyntaxError {
            position: open,
            problem: problem.into(),
            help: "inside quotes, a quote is written twice, or as \\\" under --backslashes; \
                   --no-quotes takes all quotes as text",
        };
        loop {
            close = self
                .find(close, |byte| byte == b'"')
                .ok_or_else(|| error("a quoted cell starts here and is never closed"))?;
            if bytes.get(close + 1) != Some(&b'"') || self.syntax.has_backslashes {
                break;
            }
            close += 2;
        }
        let end = self.after_spaces(close + 1);
        match bytes.get(end) {
            Some(byte) if !self.is_end(*byte) => {
                Err(error("a quoted cell starts here, and text follows its closing quote"))
            }
            _ => Ok((self.cell_of(&self.text[open + 1..close], true), end)),
        }
    }
}

#[test]
fn leading_digits_are_read_as_a_loop_would() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut numbers = 0;
    for _ in 0..20_000 {
        let mut byte = |_| if rng.u8(..6) == 0 { rng.u8(..) } else { rng.u8(b'0'..=b'9') };
        let text: [u8; 9] = std::array::from_fn(&mut byte);
        let len = text[..8].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let digits = str::from_utf8(&text[..len]).unwrap();
        let expected = digits.parse::<u32>().ok().filter(|n| n.to_string() == digits);
        assert_eq!(leading_digits(&text), expected.map(|n| (n, len)), "{text:?}");
        numbers += usize::from(expected.is_some());
    }
    assert!(numbers > 10_000);
}
