//! Marking a folder of submissions on every core.
//!
//! `folder` lists and reads the files. The work on each is bounded by the search's own budget, so
//! that verdicts repeat. A clock stands behind that, for the work that no budget counts.

mod folder;

pub use folder::{Submission, submissions};

use crate::render::marks::Mark;
use crate::session::marking::{Marked, Marker};
use crate::support::error::Error;
use crate::support::limits::{Watch, with_stack};
use crate::support::parallel;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// The marks, in the order of `submissions`. Each may take so many `seconds`.
pub fn mark(
    marker: Marker,
    submissions: &[Submission],
    seconds: usize,
    watch: &Watch,
) -> Vec<Mark> {
    let (marker, done) = (Arc::new(marker), AtomicUsize::new(0));
    parallel::map_on(parallel::all_cores(), submissions, |submission| {
        let own = Watch { result_size: watch.result_size, ..Watch::default() };
        let mark = mark_in_time(marker.clone(), submission, seconds, own);
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        watch.report(|| format!("marked {done} of {}", submissions.len()));
        mark
    })
}

/// The work has a thread of its own, so that it can be left behind if it heeds no interrupt.
fn mark_in_time(
    marker: Arc<Marker>,
    submission: &Submission,
    seconds: usize,
    watch: Watch,
) -> Mark {
    let (sender, receiver) = mpsc::channel();
    let (own, interrupt) = (submission.clone(), watch.interrupt.clone());
    // If nobody is waiting any longer, the mark is of no use.
    let work = move || drop(sender.send(with_stack(|| mark_one(&marker, &own, &watch))));
    let fault = match parallel::thread().spawn(work) {
        Err(error) => format!("no thread could be started: {error}"),
        Ok(_) => match receiver.recv_timeout(Duration::from_secs(seconds as u64)) {
            Ok(mark) => return mark,
            Err(RecvTimeoutError::Timeout) => {
                interrupt.raise();
                return Mark::out_of_time(&submission.name, seconds);
            }
            Err(RecvTimeoutError::Disconnected) => "marking ended without a verdict".into(),
        },
    };
    Mark::failed(&submission.name, "", Error::internal(fault))
}

fn mark_one(marker: &Marker, submission: &Submission, watch: &Watch) -> Mark {
    let file = match submission.read() {
        Ok(file) => file,
        Err(error) => return Mark::failed(&submission.name, "", error),
    };
    let mut guess = None;
    let script = file.script("the file", |note| guess = Some(note));
    let mut mark = match marker.mark(&script, watch) {
        Ok(Marked { report, column_order }) => {
            Mark::compared(&submission.name, &report, column_order)
        }
        Err(error) => Mark::failed(&submission.name, &script, error),
    };
    mark.feedback.extend(guess.map(|guess| format!("; {guess}")));
    mark
}
