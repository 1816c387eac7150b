//! A long report, one screen at a time. What has been shown stays in the terminal's scrollback.

use crate::render::markup::{Line, Painter, Style};
use crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use crossterm::terminal::{self, Clear, ClearType};
use crossterm::{cursor, execute};
use std::io::{self, Write};

pub fn show(page: &[Line], painter: Option<Painter>) -> io::Result<()> {
    // A terminal that does not say its size has room for anything.
    let size = terminal::window_size().ok().filter(|size| size.rows > 2 && size.columns > 1);
    let (rows, columns) =
        size.map_or((usize::MAX, usize::MAX), |size| (size.rows.into(), size.columns.into()));
    // The rows that may be written before the next question. The first screen keeps the command.
    let mut room = rows - 2;
    for (shown, line) in page.iter().enumerate() {
        let height = line.width().div_ceil(columns).max(1);
        if height > room {
            let keys = "Space next page, Enter next line, a all, q quit";
            let hint = Line::of(Style::Dim, format!("{shown} of {} lines: {keys}", page.len()));
            terminal::enable_raw_mode()?;
            let more = ask(&hint.cut(columns - 1).render(painter), rows - 1);
            terminal::disable_raw_mode()?;
            execute!(io::stdout(), cursor::MoveToColumn(0), Clear(ClearType::CurrentLine))?;
            let Some(more) = more? else { break };
            room = more;
        }
        room = room.saturating_sub(height);
        writeln!(io::stdout(), "{}", line.render(painter))?;
    }
    Ok(())
}

/// How many more rows are wanted, if any are.
fn ask(hint: &str, screen: usize) -> io::Result<Option<usize>> {
    write!(io::stdout(), "{hint}")?;
    io::stdout().flush()?;
    loop {
        let Event::Key(press) = event::read()? else { continue };
        return Ok(match press.code {
            _ if press.kind != KeyEventKind::Press => continue,
            KeyCode::Char('c' | 'd') if press.modifiers.contains(KeyModifiers::CONTROL) => None,
            KeyCode::Esc | KeyCode::Char('q') => None,
            KeyCode::Char(' ') | KeyCode::PageDown => Some(screen),
            KeyCode::Enter | KeyCode::Down => Some(1),
            KeyCode::Char('a') | KeyCode::End => Some(usize::MAX),
            _ => continue,
        });
    }
}
