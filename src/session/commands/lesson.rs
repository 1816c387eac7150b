//! `:lesson` and `:answer`: a lesson, question by question.

use super::marking::{Mark, judge, judge_informal};

use crate::calculus::{Kind, Mode};
use crate::render::equiv::Refutation;
use crate::render::markup::{Line, Page, Style, paragraph};
use crate::render::prose::{Prose, Remark, Wrapping};
use crate::render::{View, highlight};
use crate::semantics::check::Scope;
use crate::semantics::rewrite::OwnRule;
use crate::session::changes::Transaction;
use crate::session::host::File;
use crate::session::lesson::{self, COURSE, Item, Question, Task};
use crate::session::query::Parsed;
use crate::session::transcript::{CONTINUATION, Exchange, prompt};
use crate::session::words::Word;
use crate::session::{Call, Event, Session};
use crate::support::error::{Error, Result, attempt};
use crate::support::limits::SOURCE_DEPTH;
use crate::support::wording::count;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The tables, definitions, rules and mode that a lesson swaps in and out of the session.
#[derive(Clone, Default)]
pub struct Context {
    pub scope: Scope,
    pub mode: Mode,
    transaction: Option<Transaction>,
    own_rules: Vec<Arc<OwnRule>>,
    has_paper_rules: bool,
}

impl Context {
    fn of(session: &Session) -> Context {
        Context {
            scope: session.scope.clone(),
            mode: session.mode,
            transaction: session.transaction.clone(),
            own_rules: session.own_rules.clone(),
            has_paper_rules: session.settings.has_paper_rules,
        }
    }

    fn restore(&self, session: &mut Session) {
        session.scope = self.scope.clone();
        session.mode = self.mode;
        session.transaction = self.transaction.clone();
        session.own_rules = self.own_rules.clone();
        session.settings.has_paper_rules = self.has_paper_rules;
    }
}

/// A lesson under way. It has tables of its own, and the user's come back when it ends.
pub struct ActiveLesson {
    items: Vec<Item>,
    /// The item that comes next, or the question that waits.
    at: usize,
    /// Its place in the built-in course.
    number: Option<usize>,
    folder: PathBuf,
    /// As the lesson left them, whatever the student has declared since.
    own: Context,
    /// The user's, from before the lesson.
    outer: Context,
    hints_given: usize,
    solved: usize,
}

impl ActiveLesson {
    fn question(&self) -> Option<&Question> {
        if let Item::Ask(question) = self.items.get(self.at)? { Some(question) } else { None }
    }

    /// What to add to an error at the prompt.
    pub fn advice(&self) -> Option<&'static str> {
        self.question().map(|question| match question.task {
            Task::Predict if self.own.mode == Mode::Sql => {
                "answer with a value, such as `3` or `[1, 1, 2]`; or try `:lesson hint`"
            }
            Task::Predict => {
                "answer with a value, such as `true` or `{1, 2}`; or try `:lesson hint`"
            }
            Task::Write => "`:lesson hint` helps, and `:lesson skip` shows an answer",
        })
    }

    fn questions_in(items: &[Item]) -> usize {
        items.iter().filter(|item| matches!(item, Item::Ask(_))).count()
    }

    fn hint(&mut self) -> Option<String> {
        self.hints_given += 1;
        let hints = &self.question()?.hints;
        hints.get(self.hints_given - 1).or(hints.last()).cloned()
    }
}

fn say(call: &mut Call, style: Style, text: impl Into<String>) -> Result<()> {
    call.report(Remark(style, text.into()))
}

/// An exchange's input, as it looks at the prompt.
fn typed(exchange: &Exchange) -> Page {
    let line = |(i, text): (usize, &String)| {
        let lead = if i == 0 { prompt(exchange.mode) } else { CONTINUATION.into() };
        Line::of(Style::Dim, format!("  {lead}")).and(highlight::line(text))
    };
    exchange.input.iter().enumerate().map(line).collect()
}

fn take_active(session: &mut Session) -> Result<ActiveLesson> {
    session
        .lesson
        .take()
        .ok_or_else(|| Error::new("no lesson is open").help("`:lesson` lists them"))
}

pub fn lesson(session: &mut Session, call: &mut Call) -> Result<()> {
    let Some(word) = call.words(1)?.pop() else {
        return match &session.lesson {
            Some(active) => ask(active, call),
            None => call.report(contents),
        };
    };
    // As written, so that a file named "list" can be opened by quoting it.
    match word.span.of(call.statement) {
        "list" => call.report(contents),
        "stop" => {
            take_active(session)?.outer.restore(session);
            say(call, Style::Plain, "The lesson is closed, and your own tables are back.")
        }
        "hint" => {
            let active = take_active(session)?;
            give_hint(session, active, "This question has no hint.", call)
        }
        "skip" => {
            let active = take_active(session)?;
            reveal(session, active, call)
        }
        _ => open(session, &word, call),
    }
}

/// Gives the next hint, or says `otherwise`, and leaves the question waiting.
fn give_hint(
    session: &mut Session,
    mut active: ActiveLesson,
    otherwise: &str,
    call: &mut Call,
) -> Result<()> {
    let text = match active.hint() {
        Some(hint) => format!("Hint: {hint}"),
        None => otherwise.into(),
    };
    session.lesson = Some(active);
    say(call, Style::Plain, text)
}

/// Starts the lesson that `word` names, by its number or its file.
fn open(session: &mut Session, word: &Word, call: &mut Call) -> Result<()> {
    let number = word.text.parse::<usize>().ok();
    let (text, folder) = if let Some(n) = number {
        if !(1..=COURSE.len()).contains(&n) {
            let message = format!("the lessons are numbered from 1 to {}", COURSE.len());
            return Err(Error::new(message).at(word.span));
        }
        (COURSE[n - 1].to_string(), PathBuf::new())
    } else {
        let path = call.path(word, session);
        let help = "`:lesson` takes a number, a file, or list, hint, skip or stop";
        let file = session
            .host
            .read_text(File { path: &path, name: &word.text })
            .map_err(|error| error.at(word.span).help(help))?;
        (
            file.script(&word.text, |note| call.note(note)),
            path.parent().unwrap_or(Path::new("")).into(),
        )
    };
    if session.source_depth >= SOURCE_DEPTH {
        return Err(Error::stopped(format!(
            "lessons open one another too deeply: the limit is {SOURCE_DEPTH}"
        )));
    }
    let items = lesson::parse(&text, &word.text)?;
    let outer = match session.lesson.take() {
        Some(earlier) => earlier.outer,
        None => Context::of(session),
    };
    let own = Context::default();
    advance(
        session,
        ActiveLesson { items, at: 0, number, folder, own, outer, hints_given: 0, solved: 0 },
        call,
    )
}

fn contents(view: &View) -> Page {
    let entry = |(i, text): (usize, &&str)| {
        Line::of(Style::Strong, format!("{:>4}  ", i + 1)).then(Style::Plain, lesson::title(text))
    };
    let advice = "`:lesson 1` starts the first, and `:lesson \"FILE\"` opens a teacher's own.";
    COURSE
        .iter()
        .enumerate()
        .map(entry)
        .chain(paragraph(Style::Plain, advice, view.width))
        .collect()
}

/// Runs one of the lesson's own statements in sight of the student.
fn play(
    session: &mut Session,
    active: &ActiveLesson,
    exchange: &Exchange,
    call: &mut Call,
) -> Result<()> {
    let page = typed(exchange);
    session.mode = exchange.mode;
    call.report(Wrapping(move |_: &View| page.clone()))?;
    let input = exchange.input.join("\n");
    session.run_nested("input", &input, &active.folder, &mut |event| match event {
        Event::Answer(answer) => (call.sink)(Event::Answer(answer.indented())),
        other => (call.sink)(other),
    });
    session.has_quit = false;
    Ok(())
}

/// Goes on to the next question, or to the end.
fn advance(session: &mut Session, mut active: ActiveLesson, call: &mut Call) -> Result<()> {
    active.own.restore(session);
    while let Some(item) = active.items.get(active.at).cloned() {
        match item {
            Item::Prose(lines) => call.report(Prose(lines))?,
            Item::Show(exchanges) => {
                for exchange in &exchanges {
                    play(session, &active, exchange, call)?;
                }
            }
            Item::Ask(question) => {
                session.mode = question.exchange.mode;
                active.own = Context::of(session);
                active.hints_given = 0;
                return ask(session.lesson.insert(active), call);
            }
        }
        active.at += 1;
    }
    active.outer.restore(session);
    session.lesson = None;
    let questions = ActiveLesson::questions_in(&active.items);
    if 2 * active.solved >= questions {
        session.finished_lessons.extend(active.number);
    }
    let next = match active.number {
        Some(n) if n < COURSE.len() => {
            format!(" Next is `:lesson {}` ({}).", n + 1, lesson::title(COURSE[n]))
        }
        _ => String::new(),
    };
    let score = format!("{} of {}", active.solved, count(questions, "question"));
    call.report(|_: &View| vec![Line::default()])?;
    say(call, Style::Strong, format!("That is the end: you answered {score}.{next}"))
}

fn ask(active: &ActiveLesson, call: &mut Call) -> Result<()> {
    let question =
        active.question().ok_or_else(|| Error::internal("a lesson waits at no question"))?;
    let n = ActiveLesson::questions_in(&active.items[..=active.at]);
    let total = ActiveLesson::questions_in(&active.items);
    let (shown, request) = match question.task {
        Task::Predict => (typed(&question.exchange), "type the value that this gives."),
        Task::Write => (Vec::new(), "type your query."),
    };
    call.report(Wrapping(move |view: &View| {
        let others = "Or `:lesson hint`, `:lesson skip`, `:lesson stop`.";
        let heading = Line::of(Style::Keyword, format!("Question {n} of {total}: "))
            .then(Style::Plain, request);
        [vec![heading], shown.clone(), paragraph(Style::Dim, others, view.width)].concat()
    }))
}

/// Shows the model answer, and goes on.
fn reveal(session: &mut Session, mut active: ActiveLesson, call: &mut Call) -> Result<()> {
    active.own.restore(session);
    if let Some(question) = active.question() {
        play(session, &active, &question.exchange, call)?;
    }
    active.own = Context::of(session);
    proceed(session, active, call)
}

fn proceed(session: &mut Session, mut active: ActiveLesson, call: &mut Call) -> Result<()> {
    active.at += 1;
    if active.at < active.items.len() {
        call.report(|_: &View| vec![Line::default()])?;
    }
    advance(session, active, call)
}

fn respond(session: &mut Session, mark: Mark, call: &mut Call) -> Result<()> {
    let mut active = take_active(session)?;
    match mark {
        Mark::Right(words) => {
            active.solved += 1;
            say(call, Style::Good, format!("✓ {words}"))?;
            return proceed(session, active, call);
        }
        Mark::Nearly(words) => {
            session.lesson = Some(active);
            return say(call, Style::Bad, format!("✗ {words}"));
        }
        Mark::Wrong(words) => say(call, Style::Bad, format!("✗ {words}"))?,
        Mark::Refuted(report) => call.report(Refutation(*report))?,
    }
    give_hint(session, active, "Try again, or `:lesson skip`.", call)
}

/// `None` unless a question is waiting and the student, not a script, gave the answer.
fn judged(session: &Session, answer: &Parsed, text: &str) -> Option<(Task, Result<Mark>)> {
    if session.source_depth > 0 {
        return None;
    }
    let active = session.lesson.as_ref()?;
    let question = active.question()?;
    Some((question.task, judge(session, &active.own, question, answer, text)))
}

/// Takes input such as `Annex, North` as the answer, if a prediction is waiting. Says whether it did.
pub fn typed_prediction(session: &mut Session, call: &mut Call) -> Result<bool> {
    let Some(active) = session.lesson.as_ref().filter(|_| session.source_depth == 0) else {
        return Ok(false);
    };
    let Some(question) = active.question().filter(|found| found.task == Task::Predict) else {
        return Ok(false);
    };
    match judge_informal(session, &active.own, question, call.input)? {
        Some(mark) => respond(session, mark, call).map(|()| true),
        None => Ok(false),
    }
}

pub fn answer(session: &mut Session, call: &mut Call) -> Result<()> {
    if typed_prediction(session, call)? {
        return Ok(());
    }
    let parsed = session.parse(call.input, call)?;
    let (_, mark) = judged(session, &parsed, call.input.text)
        .ok_or_else(|| Error::new("no question is waiting").help("`:lesson` lists the lessons"))?;
    respond(session, mark?, call)
}

/// Runs a query typed by itself. During a lesson, one that fits the question is also an answer.
pub fn typed_query(session: &mut Session, parsed: Parsed, call: &mut Call) -> Result<()> {
    let is_table =
        matches!(parsed.term.kind(), Kind::Var(name) if session.scope.tables.get(name).is_some());
    if is_table {
        return session.show(parsed, call);
    }
    match judged(session, &parsed, call.input.text) {
        Some((task, Ok(mark))) => {
            // The answer is marked even if it has no value to show, as with free variables.
            if task == Task::Write {
                attempt(session.show(parsed, call))?;
            }
            respond(session, mark, call)
        }
        Some((Task::Predict, Err(error))) => {
            session.show(parsed, call)?;
            call.note(format!("not marked: {error}"));
            Ok(())
        }
        Some((Task::Write, Err(error))) => {
            if attempt(session.show(parsed, call))?.is_none() {
                return Err(error);
            }
            call.note(format!("not marked: {error}"));
            Ok(())
        }
        None => session.show(parsed, call),
    }
}
