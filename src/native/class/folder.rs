//! The files that students have handed in, whose names and contents may be anything.

use crate::native::files::reason;
use crate::support::decoding::Decoded;
use crate::support::error::{Error, Result};
use crate::support::limits::SUBMISSION_BYTES;
use crate::support::wording::number;
use std::ffi::OsStr;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct Submission {
    pub path: PathBuf,
    /// The file's name as text.
    pub name: String,
}

/// What is in `folder`, by name, but for hidden files and the teacher's `own`.
pub fn submissions(folder: &Path, own: &[&Path]) -> Result<Vec<Submission>> {
    let unreadable = |error: io::Error| {
        Error::new(format!("cannot read the folder {}: {}", folder.display(), reason(&error)))
    };
    let own: Vec<PathBuf> = own.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let whole = folder.canonicalize().map_err(unreadable)?;
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        let name = entry.map_err(unreadable)?.file_name();
        let path = whole.join(&name);
        if !name.as_encoded_bytes().starts_with(b".") && !own.contains(&path) {
            found.push(Submission { path, name: as_text(&name) });
        }
    }
    if found.is_empty() {
        return Err(Error::new(format!("there is nothing to mark in {}", folder.display())));
    }
    found.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(found)
}

/// A byte that is not UTF-8 is written as `\xff`, so that two such names stay apart.
fn as_text(name: &OsStr) -> String {
    let chunks = name.as_encoded_bytes().utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

impl Submission {
    pub fn read(&self) -> Result<Decoded> {
        self.contents().map_err(|why| Error::new(format!("cannot be read: {why}")))
    }

    fn contents(&self) -> Result<Decoded> {
        let unreadable = |error: io::Error| Error::new(reason(&error));
        let kind = self.path.symlink_metadata().map_err(unreadable)?.file_type();
        if kind.is_dir() {
            return Err(Error::new("it is a folder"));
        }
        // It could lead to the model, or to another student's answer.
        if kind.is_symlink() {
            return Err(Error::new("it is a symbolic link"));
        }
        // Opening a pipe would wait for a writer.
        if !kind.is_file() {
            return Err(Error::new("it is not an ordinary file"));
        }
        let mut bytes = Vec::new();
        let file = std::fs::File::open(&self.path).map_err(unreadable)?;
        file.take(SUBMISSION_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() > SUBMISSION_BYTES {
            let limit = number(SUBMISSION_BYTES);
            return Err(Error::new(format!("it is too large: the limit is {limit} bytes")));
        }
        let file = Decoded::of_script(bytes)?;
        if file.text.contains('\0') {
            return Err(Error::new("it is not a text file"));
        }
        Ok(file)
    }
}
