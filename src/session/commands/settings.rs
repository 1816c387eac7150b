//! `:set`, and the table of what it changes.

use crate::calculus::NullUnion;
use crate::render::View;
use crate::render::markup::{Line, Style, labelled, paragraph};
use crate::session::{Call, EvaluatorKind, Session};
use crate::support::error::{Error, Result};
use crate::support::wording::{list, number};

pub struct Setting {
    pub name: &'static str,
    meaning: &'static str,
    /// What its value must be.
    values: &'static str,
    get: fn(&Session) -> String,
    /// `None` if it cannot have this value.
    set: fn(&mut Session, &str) -> Option<()>,
}

fn positive(text: &str) -> Option<usize> {
    text.replace([',', '_'], "").parse().ok().filter(|n| *n > 0)
}

/// Whether `text` is the first of two words, if it is either.
fn is_first(text: &str, words: [&str; 2]) -> Option<bool> {
    words.contains(&text).then_some(text == words[0])
}

pub static SETTINGS: &[Setting] = &[
    Setting {
        name: "rows",
        meaning: "how many rows the REPL shows: a number, or all",
        values: "a number above 0, or all",
        get: |session| session.settings.rows.map_or("all".into(), number),
        set: |session, text| {
            session.settings.rows = if text == "all" { None } else { Some(positive(text)?) };
            Some(())
        },
    },
    Setting {
        name: "warnings",
        meaning: "on or off",
        values: "on or off",
        get: |session| if session.settings.warnings { "on" } else { "off" }.into(),
        set: |session, text| is_first(text, ["on", "off"]).map(|on| session.settings.warnings = on),
    },
    Setting {
        name: "limit",
        meaning: "the most values in one result",
        values: "a number above 0",
        get: |session| number(session.watch.result_size),
        set: |session, text| positive(text).map(|n| session.watch.result_size = n),
    },
    Setting {
        name: "evaluator",
        meaning: "planner, or reference for the plain big-step one",
        values: "planner or reference",
        get: |session| match session.settings.evaluator {
            EvaluatorKind::Planner => "planner".into(),
            EvaluatorKind::Reference => "reference".into(),
        },
        set: |session, text| {
            session.settings.evaluator = match is_first(text, ["planner", "reference"])? {
                true => EvaluatorKind::Planner,
                false => EvaluatorKind::Reference,
            };
            Some(())
        },
    },
    Setting {
        name: "search",
        meaning: "the rows up to which `:equiv` tries every database, or auto",
        values: "a number above 0, or auto",
        get: |session| session.settings.search.map_or("auto".into(), number),
        set: |session, text| {
            session.settings.search = if text == "auto" { None } else { Some(positive(text)?) };
            Some(())
        },
    },
    Setting {
        name: "collections",
        meaning: "partial or strict: whether a union with a null collection keeps the known elements",
        values: "partial or strict",
        get: |session| session.settings.collections.name().into(),
        set: |session, text| {
            let reading = NullUnion::ALL.into_iter().find(|reading| reading.name() == text);
            reading.map(|reading| session.settings.collections = reading)
        },
    },
    Setting {
        name: "rules",
        meaning: "all, or paper for only those of its appendix, in `:steps` and its kin",
        values: "paper or all",
        get: |session| if session.settings.has_paper_rules { "paper" } else { "all" }.into(),
        set: |session, text| {
            is_first(text, ["paper", "all"]).map(|is| session.settings.has_paper_rules = is)
        },
    },
];

pub fn set(session: &mut Session, call: &mut Call) -> Result<()> {
    let words = call.words(2)?;
    let [name, value] = &words[..] else {
        if let [only] = &words[..] {
            return Err(call.misuse("a value is missing").at(only.span));
        }
        let values: Vec<String> = SETTINGS.iter().map(|setting| (setting.get)(session)).collect();
        return call.report(move |view: &View| {
            let row = |(Setting { name, meaning, .. }, value): (&Setting, &String)| {
                let label =
                    Line::of(Style::Strong, name).padded(12).then(Style::Plain, value).padded(24);
                labelled(label, paragraph(Style::Dim, meaning, view.width.saturating_sub(24)))
            };
            SETTINGS.iter().zip(&values).flat_map(row).collect()
        });
    };
    let Some(setting) = SETTINGS.iter().find(|setting| setting.name == name.text) else {
        let known = list(SETTINGS.iter().map(|setting| setting.name), "and");
        return Err(Error::new(format!("there is no setting `{}`", name.text))
            .at(name.span)
            .help(format!("the settings are {known}")));
    };
    let wrong = || Error::new(format!("`{}` must be {}", name.text, setting.values)).at(value.span);
    (setting.set)(session, &value.text).ok_or_else(wrong)
}
