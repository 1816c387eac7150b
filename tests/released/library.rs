//! A program written against the first release, which uses every item that the library exported.

use std::collections::HashSet;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::process::ExitCode;
use std::str::FromStr;
use tertium::{Answer, Datum, Diagnostic, Event, Interrupt, Mode, Session, Severity, Status};

// These are checked by the compiler. `main` is run by the tests of the command line.
const _: fn() -> ExitCode = tertium::main;
const _: () = {
    const fn session<T: Default + Send>() {}
    const fn answer<T: Debug + Send + Sync>() {}
    const fn datum<T: Clone + Debug + PartialEq + Send + Sync>() {}
    const fn diagnostic<T: Clone + Error + Send + Sync>() {}
    const fn interrupt<T: Clone + Debug + Default + Send + Sync>() {}
    const fn severity<T: Copy + Debug + Eq + Send + Sync>() {}
    const fn status<T: Copy + Debug + Ord + Send + Sync>() {}
    const fn mode<T: Copy + Debug + Default + Display + FromStr + Hash + Ord + Send + Sync>() {}
    session::<Session>();
    answer::<Answer>();
    answer::<Event>();
    datum::<Datum>();
    diagnostic::<Diagnostic>();
    interrupt::<Interrupt>();
    severity::<Severity>();
    status::<Status>();
    mode::<Mode>();
};

fn value(script: &str) -> Option<Datum> {
    let answers: Vec<Answer> = Session::new().run(script).unwrap();
    answers.last().unwrap().value()
}

#[test]
fn every_kind_of_value() {
    let record = vec![("b".to_string(), Datum::Int(1)), ("a".to_string(), Datum::Null)];
    for (script, datum) in [
        ("1 + null", Datum::Null),
        ("1 < 2", Datum::Bool(true)),
        ("1 + 1", Datum::Int(2_i64)),
        ("0.5", Datum::Float(0.5_f64)),
        ("\"a\"", Datum::String(String::from("a"))),
        ("date '2020-02-29'", Datum::Date(String::from("2020-02-29"))),
        ("(b: 1, a: 1 + null)", Datum::Record(record)),
        ("{null, 1, 1}", Datum::Set(vec![Datum::Int(1), Datum::Null])),
        (":mode opt\nnone", Datum::Option(None)),
        (":mode opt\nsome(1)", Datum::Option(Some(Box::new(Datum::Int(1))))),
        ("fun(x) => x + 1", Datum::Function),
    ] {
        assert_eq!(value(script), Some(datum), "{script}");
    }
    assert_eq!(value(":type 1"), None);
}

#[test]
fn an_sql_query_gives_a_bag_of_records() {
    let row = Datum::Record(vec![("x".into(), Datum::Int(1))]);
    assert_eq!(
        value("select 1 as x union all select 1;"),
        Some(Datum::Bag(vec![row.clone(), row]))
    );
}

#[test]
fn an_answer_as_text_and_as_json() {
    let answer = Session::default().run("{1, null}").unwrap().remove(0);
    let (text, json): (String, String) = (answer.text(80_usize), answer.json());
    assert_eq!(text, "{1, null} : {int}\n");
    assert!(!json.contains('\n'), "{json}");
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["type"], "{int}");
    assert_eq!(json["value"].to_string(), "[1,null]");
}

#[test]
fn modes() {
    let mut session = Session::new();
    assert_eq!((session.mode(), Mode::default()), (Mode::Null, Mode::Null));
    let modes = [Mode::Null, Mode::Opt, Mode::Nrc];
    for (mode, name) in modes.into_iter().zip(["null", "opt", "nrc"]) {
        let own_name: &'static str = mode.name();
        assert_eq!(own_name, name);
        assert_eq!(mode.to_string(), name);
        assert_eq!(name.to_uppercase().parse(), Ok(mode));
        session.run(&format!(":mode {name}")).unwrap();
        assert_eq!(session.mode(), mode);
    }
    assert!(modes.is_sorted());
    assert_eq!(HashSet::from(modes).len(), 3);
    let error: String = Mode::from_str("fuzzy").unwrap_err();
    assert!(error.contains("fuzzy"), "{error}");
}

#[test]
fn an_error_has_a_message_and_a_place() {
    let error: Box<Diagnostic> = Session::new().run("1\n2 + missing").unwrap_err();
    let (message, position): (&str, Option<(usize, usize)>) = (error.message(), error.position());
    assert_eq!((error.severity(), position), (Severity::Error, Some((2, 5))));
    assert!(message.contains("missing"), "{message}");
    assert!(error.to_string().contains(message), "{error}");
}

#[test]
fn events_come_in_order_until_an_error() {
    let script = "table t(x: int) = values (1), (1)\n1 = null\nmissing\n2";
    let (mut severities, mut values) = (Vec::new(), Vec::new());
    let status = Session::new().run_with("script", script, &mut |event| match event {
        Event::Answer(answer) => values.push(answer.value()),
        Event::Diagnostic(diagnostic) => severities.push(diagnostic.severity()),
        _ => {}
    });
    assert_eq!(status, Status::Failed);
    assert_eq!(severities, [Severity::Note, Severity::Warning, Severity::Error]);
    assert_eq!(values, [Some(Datum::Null)]);
}

#[test]
fn statuses() {
    let status = |script| Session::new().run_with("script", script, &mut drop);
    assert_eq!(status("1"), Status::Done);
    assert_eq!(status(":quit\nmissing"), Status::Quit);
    assert!([Status::Done, Status::Quit, Status::Disagreed, Status::Failed].is_sorted());
}

#[test]
fn an_interrupt_stops_a_script_and_keeps_the_session() {
    let mut session = Session::new();
    let interrupt: Interrupt = session.interrupt();
    let status = session.run_with("script", "let x = 1\nx\nlet x = 2", &mut |event| {
        if matches!(event, Event::Answer(_)) {
            interrupt.raise();
        }
    });
    assert_eq!(status, Status::Failed);
    assert_eq!(session.run("x").unwrap()[0].value(), Some(Datum::Int(1)));
}
