//! Commands that show or change the session itself.

use crate::calculus::syntax::show;
use crate::calculus::{Collection, Mode, NullUnion, Term};
use crate::render::markup::{Line, Page, Style, labelled, paragraph};
use crate::render::{Plain, Severity, View, highlight};
use crate::semantics::check::{Scope, check};
use crate::session::host::File;
use crate::session::words::Word;
use crate::session::{Call, EvaluatorKind, Session, Status};
use crate::support::error::{Error, Result};
use crate::support::limits::SOURCE_DEPTH;
use crate::support::wording::{abridge, count, list, number};
use serde_json::json;
use std::path::Path;

pub const SAMPLE: &str = include_str!("../../../examples/sample.nrc");

pub fn sample(session: &mut Session, call: &mut Call) -> Result<()> {
    call.words(0)?;
    let mut fresh = Session::new();
    fresh.run(SAMPLE).map_err(Error::new)?;
    // Nothing of the user's is replaced.
    let (mut added, mut kept) = (Vec::new(), Vec::new());
    for (name, table) in fresh.scope.tables.iter() {
        if Mode::ALL.iter().any(|mode| session.scope.knows(*mode, name)) {
            kept.push(name);
        } else {
            session.scope.tables.share(name.clone(), table.clone());
            added.push(name);
        }
    }
    if !added.is_empty() {
        let note =
            Error::new(format!("declared {}; `:tables` shows their columns", list(&added, "and")));
        let example = added
            .iter()
            .any(|name| *name == "diseases")
            .then_some("try  :steps {x + 1 | x <- {d.type | d <- diseases}}");
        call.say(Severity::Note, note.maybe_help(example));
    }
    if !kept.is_empty() {
        call.note(format!("already there, and left alone: {}", list(&kept, "and")));
    }
    Ok(())
}

pub fn tables(session: &mut Session, call: &mut Call) -> Result<()> {
    call.take_flags(&["--markdown", "--latex"]);
    if let Some(name) = call.words(1)?.pop() {
        return super::describe::describe(session, &name, call);
    }
    let mut listed = Vec::new();
    for (name, table) in session.scope.tables.iter() {
        listed.push((
            show::name(name),
            table.row_type().to_string(),
            table.fetched()?.map(|rows| rows.count(Collection::Bag)),
        ));
    }
    if listed.is_empty() {
        call.note("there are no tables; `:sample` declares a few");
    }
    let json =
        listed.iter().map(|(name, ty, rows)| json!({ "name": name, "type": ty, "rows": rows }));
    let page = listed.iter().map(|(name, ty, rows)| {
        let rows = rows.map_or("not fetched".into(), |n| count(n, "row"));
        Line::of(Style::Strong, name)
            .then(Style::Plain, ty)
            .then(Style::Dim, format!("  -- {rows}"))
    });
    call.report(Plain(page.collect(), json!({ "tables": json.collect::<Vec<_>>() })))
}

pub fn env(session: &mut Session, call: &mut Call) -> Result<()> {
    call.words(0)?;
    let (mut page, mut json) = (Page::new(), Vec::new());
    for definition in
        session.scope.definitions_in(session.mode).filter(|found| found.doc().is_none())
    {
        let checked = check(&Term::name(&definition.name), session.mode, &session.scope);
        let ty = checked.map_or_else(
            |error| format!("(no longer usable: {error})"),
            |checked| checked.signature,
        );
        page.push(
            Line::of(Style::Strong, show::name(&definition.name))
                .then(Style::Plain, format!(" : {ty}")),
        );
        page.extend(labelled(
            Line::plain("  "),
            highlight::source(&abridge(&definition.source, 400)),
        ));
        json.push(json!({ "name": definition.name.as_str(), "type": ty }));
    }
    if page.is_empty() {
        call.note(format!(
            "you have defined nothing in {} mode; `:help prelude` lists what is built in",
            session.mode
        ));
    }
    call.report(Plain(page, json!({ "definitions": json })))
}

pub fn mode(session: &mut Session, call: &mut Call) -> Result<()> {
    match call.words(1)?.pop() {
        Some(word) => {
            session.mode = word.text.parse().map_err(|message| Error::new(message).at(word.span))?
        }
        None => {
            let modes = list(Mode::ALL, "and");
            call.note(format!("this is {} mode; the modes are {modes}", session.mode))
        }
    }
    Ok(())
}

pub fn set(session: &mut Session, call: &mut Call) -> Result<()> {
    let settings = [
        (
            "rows",
            session.settings.rows.map_or("all".into(), number),
            "how many rows the REPL shows: a number, or all",
        ),
        ("warnings", if session.settings.warnings { "on" } else { "off" }.into(), "on or off"),
        ("limit", number(session.watch.result_size), "the most values in one result"),
        (
            "evaluator",
            if session.settings.evaluator == EvaluatorKind::Planner {
                "planner"
            } else {
                "reference"
            }
            .into(),
            "planner, or reference for the plain big-step one",
        ),
        (
            "search",
            session.settings.search.map_or("auto".into(), number),
            "the rows up to which `:equiv` tries every database, or auto",
        ),
        (
            "collections",
            session.settings.collections.name().into(),
            "partial or strict: whether a union with a null collection keeps the known elements",
        ),
    ];
    let words = call.words(2)?;
    let [name, value] = &words[..] else {
        if let [only] = &words[..] {
            return Err(call.misuse("a value is missing").at(only.span));
        }
        return call.report(move |view: &View| {
            let row = |(name, value, meaning): &(&str, String, &str)| {
                let label =
                    Line::of(Style::Strong, name).padded(12).then(Style::Plain, value).padded(24);
                labelled(label, paragraph(Style::Dim, meaning, view.width.saturating_sub(24)))
            };
            settings.iter().flat_map(row).collect()
        });
    };
    let wrong =
        |expected: &str| Error::new(format!("`{}` must be {expected}", name.text)).at(value.span);
    let amount = |expected: &str| positive(value).ok_or_else(|| wrong(expected));
    match (name.text.as_str(), value.text.as_str()) {
        ("rows", "all") => session.settings.rows = None,
        ("rows", _) => session.settings.rows = Some(amount("a number above 0, or all")?),
        ("warnings", "on" | "off") => session.settings.warnings = value.text == "on",
        ("warnings", _) => return Err(wrong("on or off")),
        ("limit", _) => session.watch.result_size = amount("a number above 0")?,
        ("evaluator", "planner") => session.settings.evaluator = EvaluatorKind::Planner,
        ("evaluator", "reference") => session.settings.evaluator = EvaluatorKind::Reference,
        ("evaluator", _) => return Err(wrong("planner or reference")),
        ("search", "auto") => session.settings.search = None,
        ("search", _) => session.settings.search = Some(amount("a number above 0, or auto")?),
        ("collections", "partial") => session.settings.collections = NullUnion::Partial,
        ("collections", "strict") => session.settings.collections = NullUnion::Strict,
        ("collections", _) => return Err(wrong("partial or strict")),
        (other, _) => {
            let known = list(settings.iter().map(|setting| setting.0), "and");
            return Err(Error::new(format!("there is no setting `{other}`"))
                .at(name.span)
                .help(format!("the settings are {known}")));
        }
    }
    Ok(())
}

fn positive(word: &Word) -> Option<usize> {
    word.text.replace([',', '_'], "").parse().ok().filter(|n| *n > 0)
}

/// A script stops at its first error. As in psql, the statements before that keep their effect, so
/// that the user can look at what they made.
pub fn source(session: &mut Session, call: &mut Call) -> Result<()> {
    let file = call.word("the file's name")?;
    let path = call.path(&file, session);
    if session.source_depth >= SOURCE_DEPTH {
        return Err(Error::stopped(format!(
            "scripts run one another too deeply: the limit is {SOURCE_DEPTH}"
        ))
        .at(file.span));
    }
    let script = session
        .host
        .read_text(File { path: &path, name: &file.text })
        .map_err(|error| error.at(file.span))?
        .script(&file.text, |note| call.note(note));
    let folder = path.parent().unwrap_or(Path::new(""));
    call.status = session.run_nested(&file.text, &script, folder, call.sink);
    Ok(())
}

pub fn save(session: &mut Session, call: &mut Call) -> Result<()> {
    let file = call.word("the file's name")?;
    let path = call.path(&file, session);
    let absolute = session.host.absolute(&path).unwrap_or_else(|| path.clone());
    let text = session.log.transcript(absolute.parent().unwrap_or(&absolute));
    session
        .host
        .write(File { path: &path, name: &file.text }, &mut |out, _| out.write_all(text.as_bytes()))
        .map_err(|error| error.at(file.span))?;
    call.note(format!("saved {} to {}", count(session.log.len(), "statement"), file.text));
    Ok(())
}

pub fn reset(session: &mut Session, call: &mut Call) -> Result<()> {
    call.words(0)?;
    session.scope = Scope::default();
    session.transaction = None;
    session.connection = None;
    session.lesson = None;
    session.last_query = None;
    Ok(())
}

pub fn quit(session: &mut Session, call: &mut Call) -> Result<()> {
    call.words(0)?;
    session.has_quit = true;
    call.status = Status::Quit;
    Ok(())
}
