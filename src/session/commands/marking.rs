//! Marking: of an answer in a lesson, and of a file with `:mark`.

use super::explore::overlooked;
use super::lesson::Context;
use crate::calculus::operation::Ties;
use crate::calculus::scalar::same_answer;
use crate::calculus::syntax::{Input, parse_term, show};
use crate::calculus::{Collection, Kind, Mode, Name, Term, Type, Value};
use crate::plan::Planner;
use crate::render::equiv::{EquivReport, Outcome};
use crate::render::{Diagnostic, Origin, Severity};
use crate::semantics::check::{Checked, Scope};
use crate::semantics::eval::evaluate;
use crate::session::comparison::Rules;
use crate::session::host::File;
use crate::session::lesson::prediction::{self, Prediction};
use crate::session::lesson::{Question, Task, marking};
use crate::session::marking::{Marked, Marker, compare, right_order, swapped_columns};
use crate::session::query::Parsed;
use crate::session::{Call, Event, Session, Status};
use crate::support::error::{Error, Result, attempt};
use crate::verify::align::Matching;
use crate::verify::equiv::Ranked;

pub enum Mark {
    Right(&'static str),
    Wrong(String),
    /// Right but for this, so the question's hints would mislead.
    Nearly(String),
    Refuted(Box<EquivReport>),
}

/// A value as a student may write it; `unknown` is null.
fn literal(term: &Term) -> Option<Term> {
    match term.kind() {
        Kind::Var(word) if word.eq_ignore_ascii_case("unknown") => Some(Term::base(Value::Null)),
        _ => term.literal().map(|_| term.clone()),
    }
}

fn broken_lesson(error: Error) -> Error {
    Error::new(format!("the lesson's own query is broken: {error}")).help("`:lesson skip` goes on")
}

/// Marks `answer`, written as `text`, in the lesson's own context. The student's definitions count,
/// but change no name that the question uses.
pub fn judge(
    session: &Session,
    lesson: &Context,
    question: &Question,
    answer: &Parsed,
    text: &str,
) -> Result<Mark> {
    let model = Parsed::new(Input::new(&question.query()), lesson.mode, &lesson.scope)
        .map_err(broken_lesson)?;
    let variables =
        marking::variables(&model.term, model.mode, &lesson.scope).map_err(broken_lesson)?;
    let mut scope = lesson.scope.clone();
    for (key @ (_, name), definition) in session.scope.definitions.iter() {
        if variables.iter().all(|(x, _)| x != name) && lesson.scope.tables.get(name).is_none() {
            scope.definitions.entry(key.clone()).or_insert(definition.clone());
        }
    }
    if question.task == Task::Predict {
        return judge_prediction(session, &model, answer, &scope);
    }

    let rules = Rules::marking(["should give", "yours gives"], session.settings.search);
    let swapped = |order: &str| Mark::Nearly(format!("Nearly, but {}.", swapped_columns(order)));
    let report = match compare([&model, answer], rules, &scope, &session.watch) {
        Ok(Marked { column_order: Some(order), .. }) => return Ok(swapped(&order)),
        Ok(Marked { report, .. }) => report,
        // Columns of different types cannot be compared at all.
        Err(error) => {
            let order = right_order([&model, answer], &scope, &session.watch)?;
            return order.as_deref().map(swapped).ok_or(error);
        }
    };
    session.watch.poll()?;
    Ok(match (report.outcome(), question.broken_rule(text)) {
        (Outcome::Differ, _) => Mark::Refuted(Box::new(report)),
        (Outcome::Inconclusive, _) => Mark::Wrong(
            "That could not be tested: neither it nor the lesson's query ever gave a row.".into(),
        ),
        (_, Some(rule)) => Mark::Wrong(format!("That means the right thing, but write it {rule}.")),
        (Outcome::NoCounterexample, None) => {
            Mark::Right("Right, on every small database that was tried.")
        }
        (Outcome::Equal, None) if report.may_fail() => {
            Mark::Right("Right, wherever both your query and the lesson's have a value.")
        }
        (Outcome::Equal, None) => Mark::Right("Right."),
    })
}

/// Marks `input` if it is a value that only a prediction may be written as, such as `Annex, North`.
pub fn judge_informal(
    session: &Session,
    lesson: &Context,
    question: &Question,
    input: Input,
) -> Result<Option<Mark>> {
    // A literal needs no help, and a name that means something is a query.
    let is_known = |x: &Name| session.scope.knows(session.mode, x);
    if let Ok(term) = parse_term(input)
        && (term.literal().is_some() || term.free_vars().iter().any(is_known))
    {
        return Ok(None);
    }
    let model = Parsed::new(Input::new(&question.query()), lesson.mode, &lesson.scope);
    let Some(model) = attempt(model)? else { return Ok(None) };
    let Some(checked) = attempt(model.clone().checked(&lesson.scope))? else { return Ok(None) };
    Ok(match prediction::read(input, checked.term.ty()) {
        None => None,
        Some(Prediction::Misshapen(why)) => Some(Mark::Wrong(format!("Not quite: {why}."))),
        Some(Prediction::Value(term)) => {
            let answer = Parsed { term, mode: model.mode, sql: None };
            Some(judge_prediction(session, &model, &answer, &lesson.scope)?)
        }
    })
}

fn judge_prediction(
    session: &Session,
    model: &Parsed,
    answer: &Parsed,
    scope: &Scope,
) -> Result<Mark> {
    let not_a_value = || {
        Error::new("this question asks for a value, such as `true`, `null` or `{1, 2}`")
            .at(answer.term.span())
    };
    let mut given = literal(&answer.term).ok_or_else(not_a_value)?;
    // SQL has no brackets of its own for rows, so any will do, and every copy counts.
    if let (Some(_), Kind::Literal(_, rows)) = (&model.sql, given.kind()) {
        given = given.with_kind(Kind::Literal(Collection::Bag, rows.clone()));
    }
    let query = model.clone().checked(scope).map_err(broken_lesson)?;
    let ty = query.term.ty();
    // Braces would merge the copies that the student wrote, and so could make a wrong answer right.
    if let (Some(wanted), Kind::Literal(written, _)) = (ty.collection(), given.kind())
        && wanted != *written
        && !ty.inner().is_collection()
    {
        let advice = match wanted {
            Collection::Set => "This gives a set: write it in braces, as in `{1, 2}`.",
            Collection::Bag => {
                "This gives a bag: write every copy in square brackets, as in `[1, 1, 2]`."
            }
        };
        return Ok(Mark::Wrong(advice.into()));
    }
    let with =
        |term: Term| marking::paired(&model.term, &term, Matching::Lenient, model.mode, scope);
    // One value may stand for the set or the bag of it.
    let open = match with(given.clone()).or_else(|error| with(given.singleton()).map_err(|_| error))
    {
        Ok(open) => open,
        Err(error) => return Ok(Mark::Wrong(format!("Not quite: {error}."))),
    };
    let value = |term: &Checked| match query.ties() {
        Ties::ByValue => evaluate(term, &scope.tables, &session.watch),
        ties => {
            let planner = Planner::new(&scope.tables, &session.watch).with_ties(ties);
            Ok(Collection::Bag.of(planner.list(term)?.into_values()))
        }
    };
    let wanted = value(&open.terms[0]).map_err(broken_lesson)?;
    // A prediction may settle in any way what `ORDER BY` and `LIMIT` leave open.
    let has_order_by = query.sql.as_ref().is_some_and(|select| select.has_order_by);
    let arrangement = query.arrangement.as_ref().filter(|own| has_order_by || own.is_limited());
    if let Some(arrangement) = arrangement {
        let rows =
            evaluate(&arrangement.rows, &scope.tables, &session.watch).map_err(broken_lesson)?;
        let ranked = Ranked::of(&rows, arrangement, ty.inner().as_record()?)?;
        if fills(&ranked, ty, &given, scope, &value)? {
            return Ok(Mark::Right("Right."));
        }
    }
    let given = value(&open.terms[1])?;
    let in_lower_case = |v: &Value| show::value(v, open.terms[0].ty(), usize::MAX).to_lowercase();
    Ok(match (&wanted, &given) {
        _ if arrangement.is_some() && wanted == given => {
            Mark::Wrong("Not quite: those are the rows, but their order counts.".into())
        }
        _ if same_answer(&wanted, &given) => Mark::Right("Right."),
        (Value::Bag(a), Value::Bag(b)) if a.distinct() == b.distinct() => {
            Mark::Wrong("Not quite: those are the elements, but count the copies of each.".into())
        }
        _ if in_lower_case(&wanted) == in_lower_case(&given) => {
            Mark::Nearly("Nearly, but capital letters count.".into())
        }
        _ => Mark::Wrong("Not quite.".into()),
    })
}

/// Whether the rows of `given`, as they are written, may take the places of each tie in turn.
fn fills(
    answer: &Ranked,
    ty: &Type,
    given: &Term,
    scope: &Scope,
    value: &dyn Fn(&Checked) -> Result<Value>,
) -> Result<bool> {
    let mut rest = match given.kind() {
        Kind::Literal(_, rows) => &rows[..],
        _ => std::slice::from_ref(given),
    };
    for (rows, places) in answer.ties() {
        let Some((own, later)) = rest.split_at_checked(places) else { return Ok(false) };
        rest = later;
        let own = Term::unchecked(Kind::Literal(Collection::Bag, own.to_vec()));
        let rows = Term::quote(&Collection::Bag.of(rows.to_vec()), ty)?;
        let pair = marking::paired(&rows, &own, Matching::Lenient, Mode::Sql, scope)?;
        let mut free: Vec<Value> = value(&pair.terms[0])?.elements()?.cloned().collect();
        for row in value(&pair.terms[1])?.elements()? {
            let Some(place) = free.iter().position(|other| other == row) else { return Ok(false) };
            free.swap_remove(place);
        }
    }
    Ok(rest.is_empty())
}

pub fn mark(session: &mut Session, call: &mut Call) -> Result<()> {
    let file = call.leading_word("the file's name")?;
    // Anywhere but after the command's name, a flag would pass for a comment.
    let rest_of_line = call.later().lines().next().unwrap_or("");
    if matches!(rest_of_line.split_whitespace().next(), Some("--sets" | "--unordered")) {
        return Err(Error::new("a flag goes before the file's name")
            .help("as in `:mark --sets \"FILE\" M`"));
    }
    if call.input.text.is_empty() {
        return Err(call.misuse("a term is missing"));
    }
    let marker = Marker::new(session, call.input, overlooked(call))?;
    let path = call.path(&file, session);
    let script = session
        .host
        .read_text(File { path: &path, name: &file.text })
        .map_err(|error| error.at(file.span))?
        .script(&file.text, |note| call.note(note));
    match marker.mark(&script, &session.watch) {
        Ok(Marked { report, column_order }) => {
            if let Some(order) = column_order {
                call.note(swapped_columns(&order));
            }
            call.report(report)
        }
        Err(error) => {
            let origin = Origin { name: &file.text, script: &script, offset: 0 };
            let diagnostic = Diagnostic::new(Severity::Error, error, Some(origin));
            (call.sink)(Event::Diagnostic(diagnostic.nested()));
            call.status = Status::Failed;
            Ok(())
        }
    }
}
