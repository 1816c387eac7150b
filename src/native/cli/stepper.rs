//! `:step`: one rewrite for each key press.

use crate::render::markup::{self, Line, Page, Style};
use crate::render::trace::TraceReport;
use crate::render::{View, text};
use crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use crossterm::terminal::{self, Clear, ClearType};
use crossterm::{cursor, execute};
use std::io::{self, Write};

enum Key {
    Forward,
    Back,
    End,
    Quit,
}

pub fn run(report: &TraceReport, view: &View) -> io::Result<()> {
    // Raw throughout: a key echoed between two reads would shift the rows that going back wipes.
    terminal::enable_raw_mode()?;
    let walked = walk(report, view);
    terminal::disable_raw_mode().and(walked)
}

/// The keys, as fully as `width` allows.
fn hint(step: usize, last: usize, width: usize) -> Line {
    let full = format!("step {step} of {last}: Enter next, b back, r run to the end, q quit");
    let short = || format!("{step}/{last}: Enter, b back, r run, q quit");
    Line::of(Style::Dim, if full.len() < width { full } else { short() }).cut(width - 1)
}

fn walk(report: &TraceReport, view: &View) -> io::Result<()> {
    let last = report.trace.steps();
    let layout = report.layout(view.width);
    let row = |stage: usize| layout.row(stage..stage + 1);
    // Prints a page, and gives its height.
    let show = |page: Page| -> io::Result<usize> {
        let text = markup::render(&page, view.painter).replace('\n', "\r\n");
        io::stdout().write_all(text.as_bytes())?;
        Ok(page.len())
    };
    show(layout.heading())?;
    // The height of each row on the screen, so that going back can wipe it.
    let mut heights = vec![show(row(0))?];
    while heights.len() <= last {
        write!(io::stdout(), "{}", hint(heights.len(), last, view.width).render(view.painter))?;
        io::stdout().flush()?;
        let key = read_key();
        execute!(io::stdout(), cursor::MoveToColumn(0), Clear(ClearType::CurrentLine))?;
        match key? {
            Key::Forward => heights.push(show(row(heights.len()))?),
            Key::Back if heights.len() == 1 => {}
            Key::Back => {
                // The row before is drawn again, in case it has scrolled out of sight.
                let wiped: usize = heights.split_off(heights.len() - 2).iter().sum();
                execute!(
                    io::stdout(),
                    cursor::MoveUp(u16::try_from(wiped).unwrap_or(u16::MAX)),
                    Clear(ClearType::FromCursorDown)
                )?;
                heights.push(show(row(heights.len()))?);
            }
            Key::End => {
                for stage in heights.len()..=last {
                    heights.push(show(row(stage))?);
                }
            }
            Key::Quit => return Ok(()),
        }
    }
    show(text::page(&report.ending(view), view))?;
    Ok(())
}

fn read_key() -> io::Result<Key> {
    loop {
        let Event::Key(press) = event::read()? else { continue };
        if press.kind != KeyEventKind::Press {
            continue;
        }
        return Ok(match press.code {
            KeyCode::Char('c' | 'd') if press.modifiers.contains(KeyModifiers::CONTROL) => {
                Key::Quit
            }
            KeyCode::Enter
            | KeyCode::Right
            | KeyCode::Down
            | KeyCode::Char(' ' | 'n' | 'f' | 'j') => Key::Forward,
            KeyCode::Backspace | KeyCode::Left | KeyCode::Up | KeyCode::Char('b' | 'p' | 'k') => {
                Key::Back
            }
            KeyCode::End | KeyCode::Char('r' | 'e') => Key::End,
            KeyCode::Esc | KeyCode::Char('q') => Key::Quit,
            _ => continue,
        });
    }
}
