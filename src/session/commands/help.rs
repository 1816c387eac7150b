//! `:help`.

use super::{COMMANDS, Command, named};
use crate::calculus::aggregate::Fold;
use crate::calculus::kind::call;
use crate::calculus::syntax::lex;
use crate::calculus::{Mode, Name, Prim, Term};
use crate::render::markup::{Line, Page, Style, labelled, paragraph};
use crate::render::rules::RulesReport;
use crate::render::{View, highlight};
use crate::semantics::check::check;
use crate::semantics::rewrite::Rule;
use crate::semantics::typing::TypingRule;
use crate::session::{Call, Session};
use crate::support::error::{Error, Result};
use crate::support::wording::list;

const PAGES: &[(&str, &str)] = &[
    ("terms", include_str!("../help/terms.txt")),
    ("types", include_str!("../help/types.txt")),
    ("statements", include_str!("../help/statements.txt")),
    ("modes", include_str!("../help/modes.txt")),
    ("select", include_str!("../help/select.txt")),
];

/// What the user may want to do, and how. Every command is here, and the whole fits one screen.
const OVERVIEW: &[(&str, &[(&str, &str)])] = &[
    ("Learn", &[(":lesson :answer", "a course on null, question by question")]),
    (
        "Get tables",
        &[
            (":sample :tables", "a small database; what is there"),
            (":load :source :connect", "a CSV or JSON file; a script; a database"),
        ],
    ),
    (
        "Understand",
        &[
            (":stages :why", "each clause's table; the dropped rows"),
            (":compare :nullable", "three readings of null; what may be null"),
            (":truth :certain", "a truth table; the rows that surely hold"),
        ],
    ),
    ("Compare", &[(":equiv :mark", "a proof, or the smallest counterexample")]),
    (
        "Calculate",
        &[
            (":steps :step :norm :rules", "the paper's rewriting to normal form"),
            (":redexes :graph :rule", "every step; every path; your own rule"),
            (":type :derive :plan", "typing; evaluation; how it is really run"),
            (":translate :meaning", "nulls to options; SQL to a comprehension"),
            (":hosts", "a result in Links, F# and Quill"),
        ],
    ),
    ("Run as SQL", &[(":sql :remote :check", "write SQL; run it there; cross-check")]),
    ("Save", &[(":export :save", "a result as a file; the whole session")]),
    (
        "Manage",
        &[
            (":mode :set :env", "the calculus; settings; your definitions"),
            (":reset :quit", "start afresh; leave"),
        ],
    ),
];

pub fn topics() -> impl Iterator<Item = &'static str> {
    PAGES.iter().map(|(name, _)| *name).chain(["prelude", "commands"])
}

pub fn help(session: &mut Session, call: &mut Call) -> Result<()> {
    let Some(word) = call.words(1)?.pop() else { return call.report(overview) };
    let topic = word.text.as_str();
    let page =
        |name: &str| PAGES.iter().find(|page| page.0.eq_ignore_ascii_case(name)).map(|page| page.1);
    let text = |text: &'static str| move |_: &View| text.lines().map(Line::plain).collect::<Page>();
    if let Some(found) = page(topic) {
        call.report(text(found))
    } else if topic == "commands" {
        call.report(all_commands)
    } else if topic == "prelude" {
        let entries = prelude(session);
        call.report(move |view: &View| two_columns(&entries, view))
    } else if let Some((heading, doc, source)) = function(session, topic) {
        call.report(move |view: &View| {
            let body = [
                paragraph(Style::Plain, &doc, view.width - 2),
                source.iter().flat_map(|s| highlight::source(s)).collect(),
            ];
            [vec![heading.clone()], labelled(Line::plain("  "), body.concat())].concat()
        })
    } else if let Some(command) = named(topic.trim_start_matches(':')) {
        call.report(move |view: &View| about(command, view))
    } else if let Some(found) = keyword_topic(topic).and_then(page) {
        call.report(text(found))
    } else if let Some(rule) = Rule::named(topic) {
        call.report(RulesReport::One(rule))
    } else if let Some(rule) = TypingRule::named(topic) {
        call.report(RulesReport::Typing(rule))
    } else {
        let known = topics().chain(COMMANDS.iter().map(|command| command.name)).map(Name::from);
        let error = Error::new(format!("there is no help on `{topic}`")).at(word.span);
        Err(error.suggest(topic, known.chain(session.scope.names(session.mode))))
    }
}

fn keyword_topic(word: &str) -> Option<&'static str> {
    Some(match word.to_lowercase().as_str() {
        "null" | "none" | "some" | "case" | "isnull" | "opt" | "nrc" | "handle" => "modes",
        "let" | "table" | "values" => "statements",
        "create" | "insert" | "drop" | "with" | "join" => "select",
        "bool" | "int" | "float" | "string" | "date" => "types",
        word if lex::Role::Term.has(word) => "terms",
        _ => return None,
    })
}

fn two_columns(entries: &[(String, String)], view: &View) -> Page {
    let indent = entries.iter().map(|(left, _)| left.len()).max().unwrap_or(0) + 2;
    let row = |(left, right): &(String, String)| {
        labelled(
            Line::of(Style::Strong, left).padded(indent),
            paragraph(Style::Plain, right, view.width.saturating_sub(indent).max(20)),
        )
    };
    entries.iter().flat_map(row).collect()
}

fn overview(view: &View) -> Page {
    const AIM: usize = 12;
    const NAMES: usize = 25;
    let prose = |text: &str| paragraph(Style::Plain, text, view.width);
    let mut page =
        prose("Type SQL and end it with `;`, or a term such as {x + 1 | x <- {1, null}}.");
    page.push(Line::default());
    for (aim, rows) in OVERVIEW {
        let aim = Line::of(Style::Strong, aim);
        let row = |(names, summary): &(&str, &str)| {
            Line::of(Style::Keyword, names)
                .padded(NAMES)
                .then(Style::Plain, "  ")
                .then(Style::Plain, summary)
        };
        let lines: Page = rows.iter().map(row).collect();
        if view.width >= View::TRANSCRIPT_WIDTH {
            page.extend(labelled(aim.padded(AIM), lines));
            continue;
        }
        page.push(aim);
        for (line, (names, summary)) in lines.into_iter().zip(rows.iter()) {
            if line.width() + 2 <= view.width {
                page.push(line.indented(2));
            } else {
                page.push(Line::of(Style::Keyword, names).indented(2));
                let summary = paragraph(Style::Plain, summary, view.width.saturating_sub(4));
                page.extend(summary.into_iter().map(|line| line.indented(4)));
            }
        }
    }
    page.push(Line::default());
    page.extend(prose(&format!(
        "`:help NAME` explains a command, a function, or one of the topics {}. `:help \
         commands` is the full list. Tab completes names; Ctrl-C stops a query.",
        list(topics().filter(|topic| *topic != "commands"), "and")
    )));
    page
}

fn all_commands(view: &View) -> Page {
    let entries: Vec<_> =
        COMMANDS.iter().map(|command| (command.usage.into(), command.summary.into())).collect();
    two_columns(&entries, view)
}

fn about(command: &Command, view: &View) -> Page {
    let flags =
        command.flags.iter().map(|(flag, meaning)| (format!("  {flag}"), meaning.to_string()));
    two_columns(
        &[(command.usage.into(), command.summary.into())]
            .into_iter()
            .chain(flags)
            .collect::<Vec<_>>(),
        view,
    )
}

fn prelude(session: &Session) -> Vec<(String, String)> {
    let defined = session.scope.definitions_in(session.mode).filter_map(|definition| {
        let call = definition.source.strip_prefix("let ")?.split(" =").next()?;
        Some((call.into(), definition.doc()?.into()))
    });
    let primitives = Prim::functions().map(|prim| (prim.name().into(), prim.info().doc.into()));
    defined
        .chain(primitives)
        .chain(Fold::ALL.map(|fold| (fold.name().into(), fold.doc().into())))
        .chain(call::ALL.map(|(name, doc)| (name.into(), doc.into())))
        .collect()
}

/// A heading, an explanation and perhaps the source, for a definition or a built-in.
fn function(session: &Session, name: &str) -> Option<(Line, String, Option<String>)> {
    let heading = |mode: Mode| {
        let checked = check(&Term::name(&name.into()), mode, &session.scope).ok();
        let ty = checked.map(|checked| format!(" : {}", checked.signature)).unwrap_or_default();
        let elsewhere =
            if mode == session.mode { String::new() } else { format!("  (in {mode} mode)") };
        Line::of(Style::Strong, name).then(Style::Plain, ty).then(Style::Dim, elsewhere)
    };
    let mut modes = [session.mode].into_iter().chain(Mode::ALL);
    if let Some((mode, definition)) =
        modes.find_map(|mode| Some((mode, session.scope.definition(mode, name)?)))
    {
        let doc = definition.doc().unwrap_or("Your own definition.").into();
        return Some((heading(mode), doc, Some(definition.source.clone())));
    }
    if let Some(fold) = Fold::named(name) {
        return Some((Line::of(Style::Strong, name), fold.doc().into(), None));
    }
    if let Some((_, doc)) = call::ALL.into_iter().find(|(form, _)| *form == name) {
        return Some((Line::of(Style::Strong, name), doc.into(), None));
    }
    let prim = Prim::ALL.iter().find(|prim| prim.name() == name)?;
    Some((heading(session.mode), prim.info().doc.into(), None))
}

#[test]
fn the_overview_names_every_command_and_fits_a_screen() {
    let page = overview(&View::plain(80, None));
    assert!(page.len() < 23 && page.iter().all(|line| line.width() <= 80));
    let rows = OVERVIEW.iter().flat_map(|(_, rows)| rows.iter());
    let named: Vec<&str> = rows.flat_map(|(names, _)| names.split([' ', ':'])).collect();
    for command in COMMANDS.iter().filter(|command| command.name != "help") {
        assert!(named.contains(&command.name), "the overview lacks :{}", command.name);
    }
}
