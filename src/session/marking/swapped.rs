//! Whether a wrong answer is the right one with its columns in another order.

use crate::calculus::{Fields, Name, Term};
use crate::render::equiv::Outcome;
use crate::semantics::check::{Scope, check};
use crate::session::comparison::{Rules, compare};
use crate::session::query::Parsed;
use crate::support::error::{Result, attempt};
use crate::support::limits::Watch;
use crate::support::wording::join;

/// Each order that is tried costs a comparison.
const MOST_TRIED: usize = 5;

/// The positions of the answer's columns in the order that they should have, as in `2, 1`.
pub fn right_order(
    [model, answer]: [&Parsed; 2],
    scope: &Scope,
    watch: &Watch,
) -> Result<Option<String>> {
    let type_of = |query: &Parsed| -> Result<_> {
        let checked = check(&query.term, model.mode, scope);
        Ok(attempt(checked)?.map(|checked| checked.term.ty().clone()))
    };
    let (Some(model_type), Some(answer_type)) = (type_of(model)?, type_of(answer)?) else {
        return Ok(None);
    };
    let (Some(wanted), Some(given)) = (model_type.columns(), answer_type.columns()) else {
        return Ok(None);
    };
    if wanted.len() != given.len() {
        return Ok(None);
    }
    let collection = answer_type.as_collection()?;
    let is_right = |order: &[Name]| -> Result<bool> {
        let row = Name::from("r");
        let cells = order.iter().map(|label| Term::name(&row).field(label));
        let head = Term::record(wanted.labels().cloned().zip(cells));
        let rearranged = head.singleton_of(collection).for_each(&row, &answer.term);
        let parsed = |term| Parsed { term, mode: model.mode, sql: None };
        let sides = [&parsed(model.term.clone()), &parsed(rearranged)];
        let report = attempt(compare(sides, Rules::marking(["", ""], None), scope, watch));
        watch.poll()?;
        let outcome = report?.map(|report| report.outcome());
        Ok(matches!(outcome, Some(Outcome::Equal | Outcome::NoCounterexample)))
    };
    // Two SQL queries are compared by position, and any other two by label where they can be.
    let by_label = (model.sql.is_none() || answer.sql.is_none()) && wanted.same_labels(given);
    let written: Vec<Name> = if by_label { wanted } else { given }.labels().cloned().collect();
    for order in orders(&written, wanted, given) {
        if is_right(&order)? {
            // Where both orders do, the fault lies elsewhere.
            let is_the_fault = !is_right(&written)?;
            let position = |label| Some(written.iter().position(|own| own == label)? + 1);
            return Ok(is_the_fault.then(|| join(order.iter().filter_map(position), ", ")));
        }
    }
    Ok(None)
}

/// The likeliest other orders that have the right types: by name, with one column moved, or with
/// two exchanged.
fn orders(written: &[Name], wanted: &Fields, given: &Fields) -> Vec<Vec<Name>> {
    let by_name = wanted.same_labels(given).then(|| wanted.labels().cloned().collect());
    let pairs = (0..written.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
    let changed = pairs.flat_map(|(i, j)| {
        let [mut exchanged, mut later, mut earlier] = [(); 3].map(|()| written.to_vec());
        exchanged.swap(i, j);
        later[i..=j].rotate_left(1);
        earlier[i..=j].rotate_right(1);
        [exchanged, later, earlier]
    });
    let mut found: Vec<Vec<Name>> = Vec::new();
    for order in by_name.into_iter().chain(changed) {
        let fits = order.iter().zip(wanted.types()).all(|(label, ty)| given.get(label) == Some(ty));
        if fits && order != written && !found.contains(&order) {
            found.push(order);
        }
        if found.len() == MOST_TRIED {
            break;
        }
    }
    found
}
