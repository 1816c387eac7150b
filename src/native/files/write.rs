//! Writing to a path, in the way that suits what is there.

use super::identity::stream_at;
use super::protected::is_protected;
use super::reason;
use crate::render::csv::Target;
use crate::session::host::Contents;
use crate::support::error::{Error, Result};
use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use tempfile::NamedTempFile;

/// As many symbolic links as Linux follows.
const MOST_LINKS: usize = 40;

static STDOUT_IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether a write to `/dev/stdout` failed because the reader had left.
pub fn found_stdout_closed() -> bool {
    STDOUT_IS_CLOSED.load(Ordering::Relaxed)
}

/// `shown` is the path as the user wrote it.
pub fn write(path: &Path, shown: &str, contents: Contents) -> Result<()> {
    write_to(path, contents)
        .map_err(|error| Error::new(format!("cannot write {shown}: {}", reason(&error))))
}

fn write_to(path: &Path, contents: Contents) -> io::Result<()> {
    let path = &follow_links(path)?;
    if is_protected(path) {
        return Err(io::Error::other("it belongs to the attached database"));
    }
    // Opened afresh, our own output would have a second position, and writes would overlap.
    if let Some(stdout) = stream_at(path, io::stdout()) {
        io::stdout().flush()?;
        let written = write_stream(&stdout, contents);
        if written.as_ref().is_err_and(|error| error.kind() == ErrorKind::BrokenPipe) {
            STDOUT_IS_CLOSED.store(true, Ordering::Relaxed);
        }
        return written;
    }
    if let Some(stderr) = stream_at(path, io::stderr()) {
        return write_stream(&stderr, contents);
    }
    if is_descriptor(path) {
        // Linux would reopen a file for writing that was handed to us only to be read.
        if path.symlink_metadata()?.permissions().readonly() {
            return Err(io::Error::other("it is open for reading only"));
        }
        return write_stream(&OpenOptions::new().append(true).open(path)?, contents);
    }
    match path.metadata() {
        Ok(old) if old.is_file() => overwrite(path, &old, contents),
        Ok(_) => write_stream(&OpenOptions::new().write(true).open(path)?, contents),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            fill_and_rename(temporary_beside(path)?, path, contents)
        }
        Err(error) => Err(error),
    }
}

fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

/// Whether `path` stands for an open file descriptor, as `/dev/fd/3` and `/proc/self/fd/3` do.
fn is_descriptor(path: &Path) -> bool {
    folder_of(path).canonicalize().is_ok_and(|folder| {
        folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd")
    })
}

/// Where a chain of symbolic links ends, whether or not a file is there. It ends at a descriptor.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        if !path.is_symlink() || is_descriptor(&path) {
            return Ok(path);
        }
        path = folder_of(&path).join(path.read_link()?);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn write_stream(stream: &File, contents: Contents) -> io::Result<()> {
    let target = if stream.is_terminal() { Target::Terminal } else { Target::Pipe };
    let mut out = BufWriter::new(stream);
    contents(&mut out, target)?;
    out.flush()
}

/// Replaces the file in one step if a new one can take its place, and otherwise writes into it.
fn overwrite(path: &Path, old: &Metadata, contents: Contents) -> io::Result<()> {
    if old.permissions().readonly() {
        return Err(ErrorKind::PermissionDenied.into());
    }
    // Renaming needs leave to write only the folder. This asks for leave to write the file.
    let mut file = OpenOptions::new().write(true).open(path)?;
    if let Some(replacement) = replacement_for(path, old)? {
        return fill_and_rename(replacement, path, contents);
    }
    // The old contents stay until all the new ones are known.
    let mut bytes = Vec::new();
    contents(&mut bytes, Target::File)?;
    file.write_all(&bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

/// An empty file with the owner and permissions of `old`. `None` if we may not make one, or if
/// `old` has hard links, which would go on naming the old contents.
fn replacement_for(path: &Path, old: &Metadata) -> io::Result<Option<NamedTempFile>> {
    let new = match temporary_beside(path) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => return Ok(None),
        made => made?,
    };
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        if old.nlink() > 1 || fchown(new.as_file(), Some(old.uid()), Some(old.gid())).is_err() {
            return Ok(None);
        }
    }
    new.as_file().set_permissions(old.permissions())?;
    Ok(Some(new))
}

fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    // Made by hand, it has the permissions of any new file, and not those of a private one.
    let create = |path: &Path| File::create_new(path);
    tempfile::Builder::new().prefix(".tertium").make_in(folder_of(path), create)
}

fn fill_and_rename(new: NamedTempFile, path: &Path, contents: Contents) -> io::Result<()> {
    let mut out = BufWriter::new(new.as_file());
    contents(&mut out, Target::File)?;
    out.into_inner()?.sync_all()?;
    new.persist(path)?;
    Ok(())
}
