//! Commands that show or change the session itself.

use crate::calculus::syntax::show;
use crate::calculus::{Collection, Mode, Term};
use crate::render::markup::{Line, Page, Style, labelled};
use crate::render::{Plain, Severity, highlight};
use crate::semantics::check::{Scope, check};
use crate::session::host::File;
use crate::session::{Call, Session, Status};
use crate::support::error::{Error, Result};
use crate::support::limits::SOURCE_DEPTH;
use crate::support::wording::{abridge, count, list};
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
    session.last = Default::default();
    session.own_rules.clear();
    Ok(())
}

pub fn quit(session: &mut Session, call: &mut Call) -> Result<()> {
    call.words(0)?;
    session.has_quit = true;
    call.status = Status::Quit;
    Ok(())
}
