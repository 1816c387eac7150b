//! The command line: arguments in, and text on standard output and standard error.
//!
//! Every way of starting comes down to statements for one session. So
//! `tertium --mode opt --load t=t.csv -e t` runs `:mode opt`, `:load t "t.csv"` and `t`, and
//! [`Console`] prints what each gives. With nothing to run and a terminal to read, [`repl`] prompts.

mod colour;
mod completion;
mod console;
mod mark;
mod pager;
mod reopening;
mod repl;
mod spinner;
mod stepper;

use crate::calculus::Mode;
use crate::native::files;
use crate::native::replay::{self, Replay};
use crate::render::Format;
use crate::render::markup::{Line, Style};
use crate::session::words::quote;
use crate::session::{Session, Status};
use crate::support::decoding::decode;
use crate::support::error::{Error, Result};
use crate::support::limits::with_stack;
use crate::support::wording::count;
use clap::builder::PossibleValue;
use clap::{ColorChoice, Parser, Subcommand, ValueEnum};
use console::Console;
use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// A REPL and reference evaluator for the Nested Relational Calculus with nulls.
///
/// With no arguments it starts the REPL, or runs piped input as a script.
#[derive(Parser)]
#[command(name = "tertium", version)]
struct Options {
    #[command(subcommand)]
    action: Option<Action>,
    /// Run a statement; may be given several times
    #[arg(short = 'e', long = "eval", value_name = "STMT", allow_hyphen_values = true)]
    statements: Vec<String>,
    /// The calculus to start in
    #[arg(long, global = true, value_name = "null|sql|opt|nrc")]
    mode: Option<Mode>,
    /// How to print answers
    #[arg(long, global = true, value_enum, default_value = "text")]
    format: Format,
    /// When to use colour; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value_t)]
    color: ColorChoice,
    /// The width to lay output out in [default: the terminal's, or 80]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    width: Option<u16>,
    /// The most values that one result may hold [default: 16000000]
    #[arg(long, global = true, value_name = "N")]
    limit: Option<std::num::NonZeroUsize>,
    /// Load a CSV, TSV, JSON or JSON Lines file as a table; may be given several times
    #[arg(long, global = true, value_name = "NAME=FILE", value_parser = load_statement)]
    load: Vec<String>,
    /// Answer queries with the plain reference evaluator, not the planner
    #[arg(long, global = true)]
    reference: bool,
    /// Give no warnings about traps with null
    #[arg(long, global = true)]
    no_warnings: bool,
}

#[derive(Subcommand)]
enum Action {
    /// Run scripts, in one session
    Run {
        /// Scripts (.nrc or .sql); `-` is standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Run a statement after the scripts; may be given several times
        #[arg(short = 'e', long = "eval", value_name = "STMT", allow_hyphen_values = true)]
        statements: Vec<String>,
    },
    /// Replay transcripts, and show where their output differs
    Test {
        /// Markdown files, or folders of them
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Rewrite the outputs that differ
        #[arg(long)]
        bless: bool,
    },
    /// Mark a folder of queries against a model, by meaning
    Mark(mark::Marking),
}

impl ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Format] {
        &[Format::Text, Format::Json, Format::Csv]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Format::Text => "text",
            Format::Json => "json",
            Format::Csv => "csv",
        }))
    }
}

impl Options {
    /// The flags as the statements that they stand for, so that a saved session replays.
    fn preamble(&self) -> Vec<String> {
        let mode = self.mode.map(|mode| format!(":mode {mode}"));
        let limit = self.limit.map(|n| format!(":set limit {n}"));
        let warnings = self.no_warnings.then(|| ":set warnings off".into());
        let evaluator = self.reference.then(|| ":set evaluator reference".into());
        [mode, limit, warnings, evaluator].into_iter().flatten().chain(self.load.clone()).collect()
    }
}

fn load_statement(given: &str) -> Result<String, &'static str> {
    let (name, file) = given
        .split_once('=')
        .filter(|(name, file)| !name.is_empty() && !file.is_empty())
        .ok_or("expected NAME=FILE")?;
    if given.contains(['\n', '\r']) {
        return Err("a name cannot hold a line break");
    }
    Ok(format!(
        ":load {} {}",
        if name.chars().all(char::is_alphanumeric) { name.into() } else { quote(name) },
        quote(file)
    ))
}

/// What to run next.
enum Script<'a> {
    Text(&'a str),
    File(&'a Path),
    Stdin,
}

impl Script<'_> {
    fn at(path: &Path) -> Script<'_> {
        if path == Path::new("-") { Script::Stdin } else { Script::File(path) }
    }
    /// What messages call it.
    fn name(&self) -> String {
        match self {
            Script::File(path) => path.display().to_string(),
            Script::Text(_) | Script::Stdin => "input".into(),
        }
    }

    /// What its paths are relative to. Empty for the working folder.
    fn folder(&self) -> PathBuf {
        match self {
            Script::File(path) => path.parent().unwrap_or(Path::new("")).into(),
            Script::Text(_) | Script::Stdin => PathBuf::new(),
        }
    }

    fn read(&self, console: &Console) -> Result<String> {
        let bytes = match self {
            Script::Text(text) => return Ok(text.replace("\r\n", "\n")),
            Script::File(path) => files::read_bytes(path, &self.name())?,
            Script::Stdin => {
                let mut bytes = Vec::new();
                std::io::stdin().read_to_end(&mut bytes).map_err(|error| {
                    Error::new(format!("cannot read the input: {}", files::reason(&error)))
                })?;
                bytes
            }
        };
        Ok(decode(bytes, &self.name())?.script(&self.name(), |note| console.note(note)))
    }
}

/// Runs the `tertium` program on the process's arguments.
pub fn main() -> ExitCode {
    let options = Options::parse();
    let mut console = Console::new(options.format, options.color, options.width.map(usize::from));
    let status = with_stack(|| match &options.action {
        Some(Action::Test { paths, bless }) => test(paths, *bless, &mut console),
        Some(Action::Mark(marking)) => {
            marking.run(&[options.preamble(), options.statements.clone()].concat(), &mut console)
        }
        _ => run(&options, &mut console),
    });
    match status {
        Ok(Status::Done | Status::Quit) => ExitCode::SUCCESS,
        Ok(_) => ExitCode::FAILURE,
        Err(error) => {
            console.error(error);
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options, console: &mut Console) -> Result<Status> {
    // Freeing a large table cell by cell would only delay the exit.
    let session = Box::leak(Box::new(Session::new()));
    console.show_progress(session);
    let preamble = options.preamble();
    let mut scripts: Vec<Script> =
        preamble.iter().chain(&options.statements).map(|text| Script::Text(text)).collect();
    if let Some(Action::Run { files, statements }) = &options.action {
        scripts.extend(files.iter().map(|path| Script::at(path)));
        scripts.extend(statements.iter().map(|text| Script::Text(text)));
    }
    let has_script = scripts.len() > preamble.len();
    let is_repl = !has_script && std::io::stdin().is_terminal();
    if !has_script && !is_repl {
        scripts.push(Script::Stdin);
    }
    let mut status = Status::Done;
    for script in scripts {
        session.folder = script.folder();
        let text = script.read(console)?;
        status = status.max(console.run(session, &script.name(), &text));
        if status == Status::Failed || session.has_quit() {
            return Ok(status);
        }
    }
    if is_repl { repl::run(session, console) } else { Ok(status) }
}

/// Replays one transcript and shows what differs.
fn test_file(path: &Path, bless: bool, console: &Console) -> Result<Replay> {
    let replay = Replay::new(path)?;
    console.page(&replay.diff());
    if bless && replay.failures() > 0 {
        replay.bless()?;
    }
    Ok(replay)
}

fn test(paths: &[PathBuf], bless: bool, console: &mut Console) -> Result<Status> {
    let mut found = Vec::new();
    for path in paths {
        replay::find(path, &mut found)?;
    }
    let (mut files, mut exchanges, mut failures) = (0, 0, 0);
    let mut status = Status::Done;
    for path in found {
        match test_file(&path, bless, console) {
            Ok(replay) => {
                files += usize::from(replay.statements() > 0);
                exchanges += replay.statements();
                failures += replay.failures();
            }
            Err(error) => {
                console.error(error);
                status = Status::Failed;
            }
        }
    }
    if exchanges == 0 && status == Status::Done {
        return Err(Error::new("found nothing to run")
            .help("a transcript is a Markdown file with `tertium` code blocks"));
    }
    let (style, outcome) = match failures {
        0 if status == Status::Done => (Style::Good, "all as written".into()),
        n if bless => (Style::Warning, format!("{n} blessed")),
        n => (Style::Bad, format!("{n} different")),
    };
    console.page(&[Line::of(
        style,
        format!("{} in {}: {outcome}", count(exchanges, "statement"), count(files, "transcript")),
    )]);
    Ok(if failures > 0 && !bless { Status::Failed } else { status })
}
