//! Standard output and standard error.

use super::spinner::Spinner;
use super::{pager, stepper};
use crate::native::files::{found_stdout_closed, reason};
use crate::render::marks::{self, Mark};
use crate::render::markup::{self, Line, Painter};
use crate::render::{Answer, Diagnostic, Format, Severity, View, text};
use crate::session::{Event, Session, Status, split};
use crate::support::error::Error;
use crate::support::parallel;
use clap::ColorChoice;
use std::io::{self, BufWriter, IsTerminal, Write};

/// What a shell reports of a program that wrote to a closed pipe: 128, and SIGPIPE's number.
const CLOSED_PIPE_STATUS: i32 = 141;

/// An answer with more rows than this is freed on another thread, so that nobody waits for it.
const ROWS_SLOW_TO_FREE: usize = 50_000;

pub struct Console {
    format: Format,
    width: Option<usize>,
    /// Whether standard output gets colour.
    pub colour: bool,
    /// Whether standard error does.
    colour_messages: bool,
    spinner: Option<Spinner>,
}

impl Console {
    pub fn new(format: Format, choice: ColorChoice, width: Option<usize>) -> Console {
        let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        let is_dumb = std::env::var("TERM").is_ok_and(|term| term == "dumb");
        let wanted = |is_terminal: bool| match choice {
            ColorChoice::Auto => is_terminal && !is_set("NO_COLOR") && !is_dumb,
            other => other == ColorChoice::Always,
        };
        // Each stream decides for itself, so `colored` must always paint when asked.
        colored::control::set_override(true);
        let colour = wanted(io::stdout().is_terminal());
        let colour_messages = wanted(io::stderr().is_terminal());
        Console { format, width, colour, colour_messages, spinner: None }
    }

    /// Shows the progress of this session's long statements, if a terminal is there to see it.
    pub fn show_progress(&mut self, session: &mut Session) {
        self.spinner = io::stderr().is_terminal().then(Spinner::new);
        session.watch.progress = self.spinner.as_ref().map(Spinner::progress);
    }

    pub fn view(&self, rows: Option<usize>) -> View {
        let is_terminal = io::stdout().is_terminal();
        let width = match self.width {
            Some(width) => width,
            None if is_terminal => terminal_width().unwrap_or(View::TRANSCRIPT_WIDTH),
            None => View::TRANSCRIPT_WIDTH,
        };
        View { painter: painter(self.colour), is_terminal, ..View::plain(width, rows) }
    }

    pub fn run(&mut self, session: &mut Session, name: &str, script: &str) -> Status {
        let rows = if session.is_interactive { session.settings.rows } else { None };
        // A script is never held up, even if it is run from the prompt.
        let is_source = |piece: split::Piece| {
            split::head(&script[piece.range])
                .and_then(|head| head.command)
                .is_some_and(|own| own.name == "source")
        };
        let is_paged = session.is_interactive && !split::pieces(script).any(is_source);
        self.start_spinner();
        let status = session.run_with(name, script, &mut |event| {
            self.stop_spinner();
            if found_stdout_closed() {
                std::process::exit(CLOSED_PIPE_STATUS);
            }
            match event {
                Event::Answer(answer) => self.answer(answer, &self.view(rows), is_paged),
                Event::Diagnostic(diagnostic) => self.message(&diagnostic),
                Event::Tag(tag) if self.format == Format::Text => self.page(&[Line::plain(tag)]),
                Event::Tag(_) => {}
            }
            self.start_spinner();
        });
        self.stop_spinner();
        status
    }

    pub fn start_spinner(&self) {
        if let Some(spinner) = &self.spinner {
            spinner.start();
        }
    }

    pub fn stop_spinner(&self) {
        if let Some(spinner) = &self.spinner {
            spinner.stop();
        }
    }

    fn answer(&self, answer: Answer, view: &View, is_paged: bool) {
        let can_read_keys =
            self.format == Format::Text && view.is_terminal && io::stdin().is_terminal();
        if can_read_keys && let Some(trace) = answer.report().and_then(|report| report.stepper()) {
            self.write(|_| stepper::run(trace, view));
        } else if let Some(report) = answer.report().filter(|_| can_read_keys && is_paged) {
            self.write(|_| pager::show(&text::page(&report.blocks(view), view), view.painter));
        } else {
            self.write(|out| answer.write(out, self.format, view));
        }
        if answer.rows() > ROWS_SLOW_TO_FREE {
            // If no thread can be started, the answer is freed here.
            let _ = parallel::thread().spawn(move || drop(answer));
        }
    }

    pub fn marks(&self, marks: &[Mark]) {
        self.write(|out| marks::write(out, marks, self.format, &self.view(None)));
    }

    pub fn page(&self, page: &[Line]) {
        self.write(|out| out.write_all(markup::render(page, painter(self.colour)).as_bytes()));
    }

    pub fn error(&self, error: Error) {
        self.message(&Diagnostic::new(Severity::Error, error, None));
    }

    pub fn note(&self, note: String) {
        self.message(&Diagnostic::new(Severity::Note, Error::new(note), None));
    }

    pub fn message(&self, diagnostic: &Diagnostic) {
        let width = if io::stderr().is_terminal() && io::stdout().is_terminal() {
            self.view(None).width
        } else {
            usize::MAX
        };
        // If standard error is gone there is nobody left to tell.
        let _ = io::stderr().write_all(
            markup::render(&diagnostic.page(width), painter(self.colour_messages)).as_bytes(),
        );
    }

    /// A closed pipe ends the program without a message, since the reader has all that it wants.
    /// The status still tells a script that the statements after this one did not run.
    fn write(&self, fill: impl FnOnce(&mut BufWriter<io::Stdout>) -> io::Result<()>) {
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout());
        match fill(&mut out).and_then(|()| out.flush()) {
            Ok(()) => {}
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                std::process::exit(CLOSED_PIPE_STATUS)
            }
            Err(error) => {
                self.error(Error::new(format!("cannot write the output: {}", reason(&error))));
                std::process::exit(1);
            }
        }
    }
}

/// `None` if the terminal does not say.
pub fn terminal_width() -> Option<usize> {
    let (columns, _) = crossterm::terminal::size().ok()?;
    (columns > 0).then_some(usize::from(columns))
}

fn painter(has_colour: bool) -> Option<Painter> {
    if has_colour { Some(super::colour::paint) } else { None }
}
