//! Commands for understanding what nulls do: `:truth`, `:equiv` and `:compare`.

use crate::calculus::syntax::{Input, lex, show};
use crate::calculus::tables::SqlType;
use crate::calculus::{Name, NullCollections, NullUnion, Term, Type};
use crate::explain::readings::Reading;
use crate::explain::subject::CellType;
use crate::render::collections::CollectionsReport;
use crate::render::compare::CompareReport;
use crate::render::equiv::Outcome;
use crate::render::truth::TruthReport;
use crate::session::comparison::{self, Overlooked, Rules};
use crate::session::formula::formulas;
use crate::session::query::Parsed;
use crate::session::{Call, Session};
use crate::support::error::{Cause, Error, Result, nearest, outcome};
use crate::verify::open::Open;
use crate::verify::truth::TruthTable;

/// The text before and after each `separator` that is outside all brackets.
pub fn splits<'a>(
    input: Input<'a>,
    separator: &'a str,
) -> impl Iterator<Item = (Input<'a>, Input<'a>)> {
    let separators = lex::outermost(input.text).filter(move |token| token.is(separator));
    separators.map(move |token| (input.slice(0, token.span.start), input.after(token.span.end)))
}

/// A mistyped name would otherwise silently become a free variable.
pub fn note_likely_typos(open: &Open, session: &Session, call: &mut Call) {
    for (x, ty) in &open.variables {
        let known =
            session.scope.tables.names().map(Name::as_str).chain(["null", "none", "true", "false"]);
        match nearest(x, known).filter(|near| near != x) {
            Some(near) => {
                call.note(format!("`{x}` is taken as a free variable; did you mean `{near}`?"))
            }
            None if ty.columns().is_some() => {
                call.note(format!("`{x}` is no table, so it is taken as a free variable"))
            }
            None => {}
        }
    }
}

pub fn truth(session: &mut Session, call: &mut Call) -> Result<()> {
    if call.input.text.is_empty() {
        return Err(call.misuse("a formula is missing"));
    }
    let (terms, mode) = if lex::is_sql(call.input.text) {
        let query = session.argument(call)?;
        (vec![Term::clone(&query.term)], query.mode)
    } else {
        (formulas(call.input, session.mode, &session.scope)?, session.mode)
    };
    let table = TruthTable::new(&terms, mode, &session.scope, &session.watch)?;
    note_likely_typos(&table.open, session, call);
    let is_grid = call.has("--grid");
    if is_grid && table.ranges.len() != 2 {
        return Err(Error::new(format!("a grid needs two variables, not {}", table.ranges.len()))
            .help("leave out --grid"));
    }
    let text = |term: &Term| show::as_written(term, call.statement);
    call.report(TruthReport { table, formulas: terms.iter().map(text).collect(), is_grid })
}

/// The terms on either side of `vs`. It is not reserved, so it may also be a name: the first split
/// that parses is meant.
fn sides(session: &Session, call: &Call) -> Result<[Parsed; 2]> {
    const MOST_TRIED: usize = 9;
    let parse = |left, right| Ok([session.parse(left, call)?, session.parse(right, call)?]);
    let mut first_error = None;
    for (left, right) in splits(call.input, "vs").take(MOST_TRIED) {
        let semicolon = lex::code(left.text).last().filter(|last| last.is(";"));
        let left = semicolon.map_or(left, |semicolon| left.slice(0, semicolon.span.start));
        match parse(left, right) {
            Ok(sides) => return Ok(sides),
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    Err(first_error.unwrap_or_else(|| call.misuse("`vs` must stand between the two terms")))
}

pub fn overlooked(call: &Call) -> Overlooked {
    Overlooked { duplicates: call.has("--sets"), order: call.has("--unordered") }
}

pub fn equiv(session: &mut Session, call: &mut Call) -> Result<()> {
    let [left, right] = sides(session, call)?;
    let rules = Rules { search: session.settings.search, ..Rules::exploring(overlooked(call)) };
    let mut report = comparison::compare([&left, &right], rules, &session.scope, &session.watch)?;
    report.queries =
        [&left, &right].map(|side| show::as_written(&side.term, call.statement)).into();
    note_likely_typos(&report.open, session, call);
    let selects: Vec<_> = left.sql.iter().chain(&right.sql).collect();
    let sorting = selects.iter().filter(|select| select.has_order_by).count();
    let has_merged = !rules.overlooked.duplicates && !report.open.terms[0].ty().is_bag();
    if report.outcome() != Outcome::Differ {
        if selects.len() == 1 && has_merged {
            call.note("the term is no bag, so SQL's duplicates and order were not compared");
        } else if sorting == 1 && !rules.overlooked.order {
            call.note("only one side has ORDER BY, so order was not compared");
        }
    }
    call.report(report)
}

pub fn compare(session: &mut Session, call: &mut Call) -> Result<()> {
    let query = session.checked(session.parse(call.input, call)?, call)?;
    if !query.mode.has_nulls() {
        return Err(Error::new(format!(
            "`:compare` reads null in three ways, and {} mode has no null",
            query.mode
        ))
        .help("switch with `:mode null`"));
    }
    if query.term.ty().contains(Type::is_fun) {
        let error = Error::new("functions cannot be compared").at(query.term.span());
        return Err(error.help("apply this one to arguments"));
    }
    if NullCollections::of(&query.term).are_used_by(&query.term) {
        let in_force = session.scope.tables.null_union;
        let answers = NullUnion::ALL.map(|reading| {
            session.scope.tables.null_union = reading;
            outcome(session.value_of(&query.term))
        });
        session.scope.tables.null_union = in_force;
        let [partial, strict] = answers;
        return call.report(CollectionsReport {
            ty: query.term.ty().clone(),
            answers: [partial?, strict?],
        });
    }
    let answers =
        Reading::ALL.map(|reading| session.value_like(&query, &reading.translate(&query.term)?));
    let is_fatal =
        |error: &&Error| error.cause != Cause::Undefined || answers.iter().all(Result::is_err);
    match answers.iter().filter_map(|answer| answer.as_ref().err()).find(is_fatal) {
        Some(error) => Err(error.clone()),
        None => {
            let sql = query.sql.as_ref().map(|select| SqlType::row(select.column_types()));
            call.report(CompareReport {
                ty: CellType { ty: query.term.ty().clone(), sql },
                answers,
            })
        }
    }
}
