//! Replaying transcripts as tests, and blessing them.

use crate::native::files;
use crate::render::markup::{self, Line, Page, Style};
use crate::render::{Diagnostic, Severity};
use crate::session::Session;
use crate::session::transcript::{self, Played, Transcript, prompt};
use crate::support::decoding::Decoded;
use crate::support::error::{Error, Result};
use crate::support::limits::with_stack;
use similar::{Algorithm, ChangeTag, capture_diff_slices};
use std::path::{Path, PathBuf};

/// A transcript that has been run, as `tertium test` runs it. It prints as the differences.
///
/// ```
/// let replay = tertium::Replay::run("README.md")?;
/// assert!(replay.statements() > 0);
/// assert_eq!(replay.failures(), 0, "{replay}");
/// # Ok::<(), Box<tertium::Diagnostic>>(())
/// ```
pub struct Replay {
    path: PathBuf,
    file: Decoded,
    exchanges: usize,
    mismatches: Vec<Played>,
}

/// The Markdown files at or under `path`, in order.
pub fn find(path: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    let unreadable =
        |error| Error::new(format!("cannot read {}: {}", path.display(), files::reason(&error)));
    if !path.metadata().map_err(unreadable)?.is_dir() {
        found.push(path.into());
        return Ok(());
    }
    let mut entries = std::fs::read_dir(path)
        .and_then(Iterator::collect::<std::io::Result<Vec<_>>>)
        .map_err(unreadable)?;
    entries.sort_by_key(std::fs::DirEntry::path);
    for entry in
        entries.iter().filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
    {
        // A link to a folder is not followed, since it could lead in a circle.
        let is_markdown =
            entry.path().extension().is_some_and(|ending| ending.eq_ignore_ascii_case("md"));
        if is_markdown || entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            find(&entry.path(), found)?;
        }
    }
    Ok(())
}

/// Each line of `text`, with the LF, CR LF or CR that ends it. The last may have none.
fn split_lines(mut text: &str) -> Vec<(&str, &str)> {
    let mut lines = Vec::new();
    while let Some(at) = text.find(['\r', '\n']) {
        let next = at + if text[at..].starts_with("\r\n") { 2 } else { 1 };
        lines.push((&text[..at], &text[at..next]));
        text = &text[next..];
    }
    if !text.is_empty() {
        lines.push((text, ""));
    }
    lines
}

impl Replay {
    /// Replays the `tertium` blocks of a Markdown file in a new session. It is an error if the file
    /// cannot be read as a transcript, but not if an output differs.
    pub fn run(path: impl AsRef<Path>) -> Result<Replay, Box<Diagnostic>> {
        with_stack(|| Replay::new(path.as_ref()))
            .map_err(|error| Box::new(Diagnostic::new(Severity::Error, error, None)))
    }

    pub(crate) fn new(path: &Path) -> Result<Replay> {
        let name = path.display().to_string();
        let file = files::read(path, &name)?;
        let lines: Vec<&str> = split_lines(&file.text).into_iter().map(|(text, _)| text).collect();
        let mut session = Session::new();
        session.folder = path.parent().unwrap_or(Path::new("")).into();
        let mut mismatches = Transcript::parse(&lines, &name)?.play(&mut session);
        let exchanges = mismatches.len();
        mismatches.retain(|Played { expected, output }| *output != expected.output);
        Ok(Replay { path: path.into(), file, exchanges, mismatches })
    }

    /// How many inputs were run.
    pub fn statements(&self) -> usize {
        self.exchanges
    }

    /// How many of them printed something other than what is written.
    pub fn failures(&self) -> usize {
        self.mismatches.len()
    }

    /// For each mismatch, its place and a diff from what is written to what was printed.
    pub(crate) fn diff(&self) -> Page {
        let mut page = Page::new();
        for Played { expected, output } in &self.mismatches {
            let lines = |output: &[String]| {
                let input = expected.input.iter().enumerate();
                let lead = |i: usize| {
                    if i == 0 { prompt(expected.mode) } else { transcript::CONTINUATION.into() }
                };
                let typed = input.map(|(i, line)| lead(i) + line);
                typed.chain(output.iter().cloned()).collect::<Vec<String>>()
            };
            let (old, new) = (lines(&expected.output), lines(output));
            page.push(Line::of(
                Style::Strong,
                format!("{}:{}: the output differs", self.path.display(), expected.line + 1),
            ));
            for change in capture_diff_slices(Algorithm::Myers, &old, &new)
                .iter()
                .flat_map(|op| op.iter_changes(&old, &new))
            {
                page.push(match change.tag() {
                    ChangeTag::Delete => Line::of(Style::Bad, format!("- {}", change.value())),
                    ChangeTag::Insert => Line::of(Style::Good, format!("+ {}", change.value())),
                    ChangeTag::Equal => Line::plain(format!("  {}", change.value())),
                });
            }
        }
        page
    }

    /// Rewrites the outputs that differ. All else, line ends and encoding included, stays.
    pub(crate) fn bless(&self) -> Result<()> {
        let original = split_lines(&self.file.text);
        let mut lines: Vec<String> =
            original.iter().map(|(text, ending)| format!("{text}{ending}")).collect();
        // From the end, so that the line numbers of those still to do stay right.
        for Played { expected, output } in self.mismatches.iter().rev() {
            let (_, ending) = original[expected.line];
            let indent = |line: &str| " ".repeat(if line.is_empty() { 0 } else { expected.indent });
            let start = expected.line + expected.input.len();
            lines.splice(
                start..start + expected.output.len(),
                output.iter().map(|line| indent(line) + line + ending),
            );
        }
        let bytes = self.file.encode(&lines.concat());
        files::write(&self.path, &self.path.display().to_string(), &mut |out, _| {
            out.write_all(&bytes)
        })
    }
}

impl std::fmt::Display for Replay {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&markup::render(&self.diff(), None))
    }
}

impl std::fmt::Debug for Replay {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            f,
            "Replay({}: {} of {} differ)",
            self.path.display(),
            self.failures(),
            self.exchanges
        )
    }
}
