//! Progress on the terminal, for statements that take long enough to need it.

use crate::limits::Progress;
use crate::render::markup::Line;
use indicatif::{ProgressBar, ProgressStyle};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_millis(500);

#[derive(Default)]
struct State {
    started: Option<Instant>,
    doing: String,
    bar: Option<ProgressBar>,
}

pub struct Spinner(Arc<Mutex<State>>);

fn update(state: &Mutex<State>, change: impl FnOnce(&mut State)) {
    if let Ok(mut state) = state.lock() {
        change(&mut state);
    }
}

impl Spinner {
    pub fn new() -> Spinner {
        let state = Arc::new(Mutex::default());
        let shared = Arc::downgrade(&state);
        // Without the thread there is no spinner, and nothing else is lost.
        let _ = std::thread::Builder::new().spawn(move || {
            while let Some(state) = shared.upgrade() {
                update(&state, tick);
                std::thread::sleep(Duration::from_millis(100));
            }
        });
        Spinner(state)
    }

    pub fn progress(&self) -> Progress {
        let state = self.0.clone();
        Arc::new(move |doing| {
            update(&state, |state| state.doing = Line::plain(doing).render(false))
        })
    }

    pub fn start(&self) {
        update(&self.0, |state| {
            (state.started, state.doing) = (Some(Instant::now()), "working".into())
        });
    }

    pub fn stop(&self) {
        update(&self.0, |state| {
            state.started = None;
            state.bar.take().iter().for_each(ProgressBar::finish_and_clear);
        });
    }
}

fn tick(state: &mut State) {
    let Some(elapsed) =
        state.started.map(|started| started.elapsed()).filter(|elapsed| *elapsed > PATIENCE)
    else {
        return;
    };
    let style = || {
        ProgressStyle::with_template("{spinner} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner())
    };
    let bar = state.bar.get_or_insert_with(|| ProgressBar::new_spinner().with_style(style()));
    bar.set_message(format!("{} ({} s; Ctrl-C stops it)", state.doing, elapsed.as_secs()));
    bar.tick();
}
