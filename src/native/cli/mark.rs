//! `tertium mark`.

use super::Script;
use super::console::Console;
use crate::calculus::syntax::Input;
use crate::native::class::{self, Submission};
use crate::native::files;
use crate::render::marks::Mark;
use crate::render::{Diagnostic, Origin, Severity};
use crate::session::comparison::Overlooked;
use crate::session::marking::Marker;
use crate::session::{Event, Session, Status};
use crate::support::error::{Error, Result};
use crate::support::limits::SUBMISSION_SECONDS;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Marking {
    /// A script that declares the tables, with any rows
    #[arg(long, value_name = "FILE")]
    schema: PathBuf,
    /// The right answer; `-` is standard input
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    /// The submissions, one in each file
    folder: PathBuf,
    /// Write each student's counterexample or error to a file in this folder
    #[arg(long, value_name = "FOLDER")]
    feedback: Option<PathBuf>,
    /// Overlook duplicate rows
    #[arg(long)]
    sets: bool,
    /// Overlook the order of rows, even if the model has ORDER BY
    #[arg(long)]
    unordered: bool,
    /// Give up on a submission after so long
    #[arg(long, value_name = "SECONDS", default_value_t = SUBMISSION_SECONDS)]
    timeout: NonZeroUsize,
}

impl Marking {
    /// `preamble` holds the statements to run before the schema.
    pub fn run(&self, preamble: &[String], console: &mut Console) -> Result<Status> {
        let mut session = Session::new();
        let scripts = preamble.iter().map(|text| Script::Text(text));
        for script in scripts.chain([Script::at(&self.schema)]) {
            session.folder = script.folder();
            // Standard output is for the marks, so the answers of the schema's queries are dropped.
            let status = session.run_with(&script.name(), &script.read(console)?, &mut |event| {
                if let Event::Diagnostic(diagnostic) = event {
                    console.message(&diagnostic);
                }
            });
            if status == Status::Failed {
                return Ok(status);
            }
        }
        let Some(marker) = self.marker(&session, console)? else { return Ok(Status::Failed) };
        let own = [&self.schema, &self.model].into_iter().chain(&self.feedback);
        let own: Vec<&Path> = own.map(PathBuf::as_path).collect();
        let submissions = class::submissions(&self.folder, &own)?;
        if let Some(feedback) = &self.feedback {
            self.prepare(feedback)?;
        }

        console.show_progress(&mut session);
        console.start_spinner();
        let marks = class::mark(marker, &submissions, self.timeout.get(), &session.watch);
        console.stop_spinner();

        // These come first, since a reader of the marks that leaves early ends the program.
        let mut status = Status::Done;
        if let Some(feedback) = &self.feedback {
            for (submission, mark) in submissions.iter().zip(&marks) {
                if let Err(error) = write_feedback(feedback, submission, mark) {
                    console.error(error);
                    status = Status::Failed;
                }
            }
        }
        console.marks(&marks);
        Ok(status)
    }

    /// `None` if the model has a fault, which has then been shown.
    fn marker(&self, session: &Session, console: &Console) -> Result<Option<Marker>> {
        let model = Script::at(&self.model);
        let script = model.read(console)?;
        let overlooked = Overlooked { duplicates: self.sets, order: self.unordered };
        let checked = Marker::new(session, Input::new(&script), overlooked).and_then(|marker| {
            marker.check_spelling()?;
            // Whatever keeps the model from being compared would be blamed on every student.
            marker.mark(&script, &session.watch)?;
            Ok(marker)
        });
        let show = |error: Error| {
            let error = Error { message: format!("in the model: {error}"), ..error };
            let origin = Origin { name: &model.name(), script: &script, offset: 0 };
            console.message(&Diagnostic::new(Severity::Error, error, Some(origin)));
        };
        Ok(checked.map_err(show).ok())
    }

    fn prepare(&self, feedback: &Path) -> Result<()> {
        std::fs::create_dir_all(feedback).map_err(|error| {
            let reason = files::reason(&error);
            Error::new(format!("cannot make the folder {}: {reason}", feedback.display()))
        })?;
        if feedback.canonicalize().ok() == self.folder.canonicalize().ok() {
            return Err(Error::new("the feedback needs a folder apart from the submissions")
                .help("it could overwrite them, and would be marked the next time"));
        }
        Ok(())
    }
}

/// Every student gets a file, so that none is left from an earlier run with another verdict.
fn write_feedback(folder: &Path, submission: &Submission, mark: &Mark) -> Result<()> {
    let name = submission.path.file_name();
    let mut name = name.ok_or_else(|| Error::internal("a submission has no name"))?.to_owned();
    name.push(".txt");
    let path = folder.join(name);
    files::write(&path, &path.display().to_string(), &mut |out, _| {
        out.write_all(mark.letter().as_bytes())
    })
}
