//! `:step`: one rewrite for each key press, by the strategy or by the number of a redex.

use super::console::terminal_width;
use crate::render::markup::{self, Line, Page, Style};
use crate::render::redexes::numbered;
use crate::render::trace::{Terms, TraceReport};
use crate::render::{View, text};
use crate::semantics::rewrite::Redex;
use crate::support::error::{Error, Result};
use crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use crossterm::terminal::{self, Clear, ClearType};
use crossterm::{cursor, execute};
use std::io::{self, Write};

/// Terms of up to so many parts are shown whole at first.
const WHOLE_SIZE: usize = 150;

enum Key {
    Forward,
    Back,
    End,
    Quit,
    Digit(usize),
    /// Between whole terms and excerpts.
    Expand,
    Resize,
}

struct Stepper {
    stage: usize,
    terms: Terms,
    view: View,
    /// The digits so far of a redex's number.
    typed: usize,
    /// What stands in the place of the hint, until the next key.
    problem: Option<String>,
}

pub fn run(report: &TraceReport, view: &View) -> io::Result<()> {
    let is_small = report.trace.stages.iter().all(|stage| stage.term.size() <= WHOLE_SIZE);
    let terms = if is_small { Terms::Whole } else { report.terms(view.width) };
    // Raw throughout: a key echoed between two reads would shift the lines that are wiped.
    terminal::enable_raw_mode()?;
    let walked = Stepper { stage: 0, terms, view: *view, typed: 0, problem: None }.walk(report);
    terminal::disable_raw_mode().and(walked)
}

/// Erases the cursor's line and so many above it.
fn wipe(lines: usize) -> io::Result<()> {
    if lines > 0 {
        execute!(io::stdout(), cursor::MoveUp(u16::try_from(lines).unwrap_or(u16::MAX)))?;
    }
    execute!(io::stdout(), cursor::MoveToColumn(0), Clear(ClearType::FromCursorDown))
}

impl Stepper {
    fn walk(mut self, first: &TraceReport) -> io::Result<()> {
        let mut chosen: Option<TraceReport> = None;
        loop {
            let report = chosen.as_ref().unwrap_or(first);
            let (last, layout) = (report.trace.steps(), report.layout(self.terms, self.view.width));
            let row = |stage: usize| layout.row(stage..stage + 1);
            if self.stage == last {
                let rows = (0..=last).flat_map(row).collect();
                let conclusion = text::page(&report.conclusion(&self.view), &self.view);
                return self.show(&[layout.heading(), rows, conclusion].concat());
            }
            let term = &report.trace.stages[self.stage].term;
            let redexes = report.chooser.iter().map(|chooser| chooser.redexes(term)).next();
            let redexes = redexes.transpose()?.unwrap_or_default();

            // Only what is on the screen can be wiped, so the latest rows are all that is drawn.
            let height = terminal::size().map_or(0, |(_, rows)| usize::from(rows));
            let room = if height == 0 { 24 } else { height } - 1;
            let menu = self.menu(&redexes, report, room / 2);
            let mut rows = Page::new();
            for stage in (0..=self.stage).rev() {
                rows = [row(stage), rows].concat();
                if rows.len() > room {
                    break;
                }
            }
            let mut rows = [layout.heading(), rows].concat();
            rows.drain(..(rows.len() + menu.len()).saturating_sub(room));
            self.show(&[&rows[..], &menu].concat())?;
            write!(io::stdout(), "{}", self.hint(last, redexes.len()).render(self.view.painter))?;
            io::stdout().flush()?;

            let key = read_key()?;
            wipe(menu.len() + if matches!(key, Key::Quit) { 0 } else { rows.len() })?;
            let (typed, stage) = (std::mem::take(&mut self.typed), self.stage);
            self.problem = None;
            let number = match key {
                // A number is whole once no further digit could follow.
                Key::Digit(digit) if (1..=redexes.len() / 10).contains(&(10 * typed + digit)) => {
                    self.typed = 10 * typed + digit;
                    continue;
                }
                Key::Digit(digit) => 10 * typed + digit,
                Key::Forward if typed > 0 => typed,
                Key::Quit => return Ok(()),
                other => {
                    self.press(other, last)?;
                    continue;
                }
            };
            match fire(report, stage, &redexes, number) {
                Ok(other) => (chosen, self.stage) = (Some(other), stage + 1),
                Err(error) => self.problem = Some(error.message),
            }
        }
    }

    fn press(&mut self, key: Key, last: usize) -> io::Result<()> {
        match key {
            Key::Forward => self.stage += 1,
            Key::Back => self.stage = self.stage.saturating_sub(1),
            Key::End => self.stage = last,
            Key::Expand if self.terms == Terms::Whole => self.terms = Terms::Excerpts,
            Key::Expand => self.terms = Terms::Whole,
            // The terminal has wrapped the old lines anew, so their number is not known.
            Key::Resize => {
                self.view.width = terminal_width().map_or(self.view.width, |width| width.max(20));
                execute!(io::stdout(), Clear(ClearType::All), cursor::MoveTo(0, 0))?;
            }
            Key::Quit | Key::Digit(_) => {}
        }
        Ok(())
    }

    fn show(&self, page: &[Line]) -> io::Result<()> {
        let fitted: Page = page.iter().map(|line| line.clone().cut(self.view.width)).collect();
        io::stdout()
            .write_all(markup::render(&fitted, self.view.painter).replace('\n', "\r\n").as_bytes())
    }

    /// The redexes to choose from, in at most `room` lines: with a line each if they need more.
    fn menu(&self, redexes: &[Redex], report: &TraceReport, room: usize) -> Page {
        if redexes.len() < 2 {
            return Page::new();
        }
        let shown = redexes.iter().take(room);
        let entries = numbered(shown, &report.trace.stages[self.stage].term, self.view.width);
        let mut page = [vec![Line::default()], entries.concat()].concat();
        if page.len() > room {
            let brief = |(i, redex): (usize, &Redex)| {
                let text = format!("  {}", redex.step.redex);
                let label = Line::of(Style::Dim, format!("{} ", i + 1));
                label.then(Style::Strong, &redex.step.name).then(Style::Plain, text)
            };
            page.truncate(1);
            page.extend(redexes.iter().enumerate().take(room.saturating_sub(1)).map(brief));
        }
        page
    }

    /// The keys, as fully as the width allows.
    fn hint(&self, last: usize, redexes: usize) -> Line {
        let (step, width) = (self.stage + 1, self.view.width);
        let choice = if redexes > 1 { format!(" 1-{redexes} choose,") } else { String::new() };
        let other = if self.terms == Terms::Whole { "excerpts" } else { "whole terms" };
        let full =
            format!("step {step} of {last}: Enter next,{choice} b back, w {other}, r run, q quit");
        let line = match &self.problem {
            Some(problem) => Line::of(Style::Bad, problem),
            None if self.typed > 0 => {
                Line::plain(format!("redex {}: a digit, or Enter", self.typed))
            }
            None if full.len() < width => Line::of(Style::Dim, full),
            None => Line::of(Style::Dim, format!("{step}/{last}: Enter, b back, w, r run, q quit")),
        };
        line.cut(width - 1)
    }
}

fn fire(
    report: &TraceReport,
    stage: usize,
    redexes: &[Redex],
    number: usize,
) -> Result<TraceReport> {
    match (&report.chooser, number.checked_sub(1).and_then(|position| redexes.get(position))) {
        (Some(chooser), Some(redex)) => chooser.fire(report.trace.path_to(stage), redex),
        _ => Err(Error::new(format!("there is no redex {number}"))),
    }
}

fn read_key() -> io::Result<Key> {
    loop {
        let press = match event::read()? {
            Event::Key(press) if press.kind == KeyEventKind::Press => press,
            Event::Resize(..) => return Ok(Key::Resize),
            _ => continue,
        };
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
            KeyCode::Char('w' | 'x') => Key::Expand,
            KeyCode::Char(c) if let Some(digit) = c.to_digit(10) => Key::Digit(digit as usize),
            KeyCode::Esc | KeyCode::Char('q') => Key::Quit,
            _ => continue,
        });
    }
}
