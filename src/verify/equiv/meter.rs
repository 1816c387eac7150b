//! Watches an evaluation: counts its work, stops it when that runs out, and notices when an inner
//! `LIMIT`, a `string_agg` or a window has to break a tie.

use super::question::Sequence;
use super::ranked::{Ranked, tied_rows};
use crate::calculus::env::Env;
use crate::calculus::operation::{Direction, TEXT};
use crate::calculus::window::{Frame, Window};
use crate::calculus::{Kind, Operation, Term, Type, Value};
use crate::semantics::eval::Observer;
use crate::support::error::Result;
use crate::support::limits::{Interrupt, Watch};
use std::sync::Arc;

/// An operation that breaks ties, with the term for its rows.
pub type TieBreaker = (Arc<Operation>, Term);

pub struct Meter<'a> {
    pub work: usize,
    pub allowed: usize,
    /// The user's, which is passed on to `stop`.
    pub watch: &'a Watch,
    /// The evaluator's own.
    pub stop: &'a Interrupt,
    pub breakers: &'a [TieBreaker],
    pub has_broken_tie: bool,
}

impl Observer for Meter<'_> {
    fn enter(&mut self, _: &Term, _: &Env) {
        self.work += 1;
        if self.work > self.allowed || self.watch.interrupt.is_raised() {
            self.stop.raise();
        }
    }

    fn leave(&mut self, term: &Term, _: &Env, value: &Result<Value>) {
        let Ok(value) = value else { return };
        // One judgement can build much.
        self.work += match (term.kind(), value) {
            (Kind::Operation(..), Value::Bag(bag)) => bag.len(),
            (Kind::Prim(..), Value::String(text)) => text.len() / 16,
            _ => 0,
        };
        for (operation, rows) in self.breakers.iter().filter(|(_, rows)| rows.id() == term.id()) {
            self.has_broken_tie |= !matches!(ties_matter(operation, rows, value), Ok(false));
        }
    }
}

fn ties_matter(operation: &Operation, rows: &Term, bag: &Value) -> Result<bool> {
    let ty = rows.ty().inner();
    match operation {
        Operation::Limit(order, window) => {
            Ok(Ranked::within(tied_rows(bag, order, ty)?, window).is_cut())
        }
        Operation::StringAgg { order, .. } => {
            let mut groups = tied_rows(bag, order, ty)?;
            for group in &mut groups {
                let texts = group.iter().map(|row| row.field(ty, &TEXT).cloned());
                *group = texts.collect::<Result<_>>()?;
                group.retain(|text| !text.is_null());
            }
            Ok(Ranked::within(groups, &(0..usize::MAX)).has_choice(Sequence::Counts))
        }
        Operation::Window(window) => window_ties_matter(window, bag, ty),
        Operation::Series => Ok(false),
    }
}

fn window_ties_matter(window: &Window, bag: &Value, ty: &Type) -> Result<bool> {
    let calls = Vec::from_iter(window.calls().filter(|call| call.breaks_ties()));
    // Even copies of a row can be told apart, by their places in another order.
    let has_one_order = calls.windows(2).all(|pair| pair[0].sorting() == pair[1].sorting());
    for call in calls {
        // Where a frame has all of some peers or none, only the order of their inputs can show.
        let is_by_lots =
            call.minds_peers() || call.function.has_frame() && call.frame == Frame::WHOLE;
        for peers in tied_rows(bag, &call.sorting(), ty)? {
            for pair in peers.windows(2) {
                let matters = match call.input.as_ref().filter(|_| is_by_lots) {
                    Some(input) => pair[0].field(ty, input)? != pair[1].field(ty, input)?,
                    None => pair[0] != pair[1] || !has_one_order,
                };
                if matters {
                    return Ok(true);
                }
            }
        }
    }
    Ok(false)
}

pub fn tie_breakers(term: &Term) -> Vec<TieBreaker> {
    let mut found = Vec::new();
    term.visit(&mut |m| {
        if let Kind::Operation(operation, args) = m.kind()
            && operation.breaks_ties()
        {
            found.push((operation.clone(), args[0].clone()));
        }
    });
    found
}

/// `term`, but taking the greatest of rows that tie where it would take the least.
pub fn with_ties_reversed(term: &Term) -> Term {
    let term = term.map(with_ties_reversed);
    let Kind::Operation(operation, args) = term.kind() else { return term };
    let mut operation = Operation::clone(operation);
    let orders = match &mut operation {
        Operation::Limit(order, _) | Operation::StringAgg { order, .. } => vec![order],
        Operation::Window(window) => {
            let calls = window.calls.iter_mut().filter(|(_, call)| !call.minds_peers());
            calls.map(|(_, call)| &mut call.order).collect()
        }
        Operation::Series => Vec::new(),
    };
    for order in orders {
        let labels = args[0].ty().columns().into_iter().flat_map(|columns| columns.labels());
        order.0.extend(labels.map(|label| (label.clone(), Direction::Descending)));
    }
    term.with_kind(Kind::Operation(Arc::new(operation), args.clone()))
}
