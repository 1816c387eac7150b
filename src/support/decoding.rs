//! Bytes to text, in the encodings that people save files in.

use crate::support::error::{Error, Result};
use crate::support::wording::abridge;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The detector is slow, and has seen enough after so many bytes.
const SAMPLE_BYTES: usize = 1 << 16;

/// What PostgreSQL, MySQL and Python call the encodings that browsers know by other names.
const ALIASES: [(&str, &str); 15] = [
    ("unicode", "utf-8"),
    ("utf8mb3", "utf-8"),
    ("utf8mb4", "utf-8"),
    ("latin-1", "latin1"),
    ("latin7", "iso-8859-13"),
    ("latin8", "iso-8859-14"),
    ("latin9", "iso-8859-15"),
    ("latin10", "iso-8859-16"),
    ("koi8r", "koi8-r"),
    ("koi8u", "koi8-u"),
    ("win866", "ibm866"),
    ("cp932", "shift_jis"),
    ("cp936", "gbk"),
    ("cp950", "big5"),
    ("uhc", "euc-kr"),
];

pub fn encoding_named(name: &str) -> Option<&'static Encoding> {
    let name = name.to_ascii_lowercase().replace('_', "-");
    let label = match ALIASES.iter().find(|(alias, _)| *alias == name) {
        Some((_, label)) => label.to_string(),
        None if name.starts_with("windows") => name,
        None => name.replace("win", "windows-"),
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}

/// A file's text, and how to write it back the same way.
pub struct Decoded {
    pub text: String,
    pub encoding: &'static Encoding,
    is_guessed: bool,
    has_bom: bool,
}

fn detect(bytes: &[u8]) -> &'static Encoding {
    let end = bytes.len().min(Encoding::ascii_valid_up_to(bytes) + SAMPLE_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Allow);
    detector.feed(&bytes[..end], end == bytes.len());
    // This takes the file to be from Britain. With no such hint, every `£` is read as Polish `Ł`.
    detector.guess(Some(b"uk"), Utf8Detection::Allow)
}

impl Decoded {
    /// A byte-order mark decides; then what is `given`; then the detector.
    pub fn new(mut bytes: Vec<u8>, given: Option<&'static Encoding>) -> Result<Decoded> {
        let marked = Encoding::for_bom(&bytes);
        bytes.drain(..marked.map_or(0, |(_, len)| len));
        let known = marked.map(|(encoding, _)| encoding).or(given);
        let encoding = known.unwrap_or_else(|| detect(&bytes));
        let is_guessed = known.is_none() && encoding != UTF_8;
        let text = if encoding == UTF_8 {
            // This makes no copy of a large file.
            String::from_utf8(bytes).map_err(|invalid| {
                let valid = &invalid.as_bytes()[..invalid.utf8_error().valid_up_to()];
                let line = 1 + memchr::memchr_iter(b'\n', valid).count();
                Error::new(format!("it is UTF-8, but line {line} has bytes that are not"))
            })?
        } else {
            let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
            text.ok_or_else(|| Error::new(format!("it is not valid {}", encoding.name())))?.into()
        };
        if text.chars().take(2).any(|c| c == '\0') || is_guessed && text.contains('\0') {
            return Err(Error::new("it is not a text file")
                .help("if it is UTF-32, or UTF-16 with no byte-order mark, save it as UTF-8"));
        }
        Ok(Decoded { text, encoding, is_guessed, has_bom: marked.is_some() })
    }

    /// A script, which may name its encoding as a dump does.
    pub fn of_script(bytes: Vec<u8>) -> Result<Decoded> {
        let given = if bytes.is_ascii() { None } else { client_encoding(&bytes)? };
        Decoded::new(bytes, given)
    }

    /// If the encoding was guessed, its name and a word by which to tell whether it is right.
    pub fn guess(&self) -> Option<String> {
        let mut words = self.text.split(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric());
        let word = self.is_guessed.then(|| words.find(|word| !word.is_ascii()).unwrap_or(""))?;
        Some(format!("taken to be {}, as in \"{}\"", self.encoding.name(), abridge(word, 20)))
    }

    /// `text` in this file's encoding; or in UTF-8, if that cannot hold it.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let text = if self.has_bom { format!("\u{feff}{text}") } else { text.into() };
        if self.encoding == UTF_16LE {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        } else if self.encoding == UTF_16BE {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else if let (bytes, _, false) = self.encoding.encode(&text) {
            bytes.into_owned()
        } else {
            text.into()
        }
    }

    /// The text with every kind of line end as `\n`. `note` is told of a guess.
    pub fn script(&self, shown: &str, note: impl FnOnce(String)) -> String {
        if let Some(guess) = self.guess() {
            note(format!("{shown} is {guess} (if that is wrong, save it as UTF-8)"));
        }
        self.text.replace("\r\n", "\n").replace('\r', "\n")
    }
}

/// The encoding that lines such as `SET client_encoding = 'LATIN2';` name.
fn client_encoding(bytes: &[u8]) -> Result<Option<&'static Encoding>> {
    let lines = bytes.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii_start);
    // After a fence the file is Markdown, and only quotes its SQL.
    let settings = lines.take_while(|line| !line.starts_with(b"```")).filter(|line| {
        line.starts_with(b"\\enc") || line.get(..4).is_some_and(|s| s.eq_ignore_ascii_case(b"set "))
    });
    let mut found = None;
    for statement in settings.flat_map(|line| line.split(|byte| *byte == b';')) {
        let statement = String::from_utf8_lossy(statement).to_lowercase();
        let words = statement.split([' ', '\t', '=', '\'', '"']);
        let words = words.filter(|word| !["", "to", "session", "local"].contains(word));
        let (["set", "client_encoding" | "names", name] | ["\\encoding", name]) =
            Vec::from_iter(words)[..]
        else {
            continue;
        };
        if ["sql_ascii", "default"].contains(&name) {
            continue;
        }
        let problem = match encoding_named(name) {
            Some(named) if *found.get_or_insert(named) == named => continue,
            Some(_) => "changes its client_encoding on the way".into(),
            None => format!("has the client_encoding {name}, which is not supported"),
        };
        return Err(Error::new(format!("it {problem}")).help("pg_dump --encoding=UTF8 avoids that"));
    }
    Ok(found)
}

/// `error` as the reason why the file called `shown` cannot be read.
pub fn unreadable(shown: &str, error: Error) -> Error {
    Error { message: format!("cannot read {shown}: {error}"), ..error }
}

pub fn decode(bytes: Vec<u8>, shown: &str) -> Result<Decoded> {
    Decoded::of_script(bytes).map_err(|error| unreadable(shown, error))
}
