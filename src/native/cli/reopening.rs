//! Up on a continuation line. The editor holds only that line, so the key ends it, and the whole
//! statement is then opened again in its place.

use super::console::terminal_width;
use crossterm::terminal::{Clear, ClearType};
use crossterm::{cursor, execute};
use rustyline::{Cmd, ConditionalEventHandler, Event, EventContext, Movement, RepeatCount};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use unicode_width::UnicodeWidthStr;

/// What Up does once a statement has several lines.
#[derive(Clone, Default)]
pub struct Up {
    /// Whether there are earlier lines, which the editor does not hold.
    pub has_earlier: bool,
    was_pressed: Arc<AtomicBool>,
}

impl Up {
    /// Whether this is what ended the last line.
    pub fn take_press(&self) -> bool {
        self.was_pressed.swap(false, Relaxed)
    }
}

impl ConditionalEventHandler for Up {
    fn handle(&self, _: &Event, n: RepeatCount, _: bool, editor: &EventContext) -> Option<Cmd> {
        let is_on_top = !editor.line()[..editor.pos()].contains('\n');
        if self.has_earlier && is_on_top {
            self.was_pressed.store(true, Relaxed);
            return Some(Cmd::AcceptLine);
        }
        Some(Cmd::Move(Movement::LineUp(n)))
    }
}

/// The rows of the screen that `text` took, when it was entered after a prompt.
pub fn height(prompt: &str, text: &str) -> usize {
    let columns = terminal_width().unwrap_or(80);
    format!("{prompt}{text}").split('\n').map(|line| line.width() / columns + 1).sum()
}

/// Wipes so many rows above the cursor.
pub fn wipe(rows: usize) -> std::io::Result<()> {
    let up = cursor::MoveUp(u16::try_from(rows).unwrap_or(u16::MAX));
    execute!(std::io::stdout(), up, Clear(ClearType::FromCursorDown))
}
