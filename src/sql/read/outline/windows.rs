//! The stage of a window function: each row with its partition, its peers and its frame.

use crate::calculus::outline::{Clause, Heading, Stage, Work};
use crate::calculus::window::{Frame, Function, ROW, Units};
use crate::calculus::{Name, Term};
use crate::sql::read::Reader;
use crate::sql::read::select::Block;
use crate::sql::read::windows::{Windows, Written};

impl Reader<'_> {
    /// `blocks` have the inputs of `windows` for their fields.
    pub fn note_windows(&mut self, windows: &Windows, blocks: &[Block]) {
        if self.notes.is_none() {
            return;
        }
        let (inputs, w) = (windows.inputs.borrow(), Term::name(&windows.variable()));
        for Written { label, call, text, keys } in &*windows.calls.borrow() {
            let mut shown: Vec<Name> = Vec::new();
            // A key without a place is one that only puts nulls first or last.
            let mut input = |label: &Name| {
                let span = inputs.0.iter().find(|(own, _)| own == label)?.1.term.span()?;
                let is_new = !shown.contains(label);
                shown.push(label.clone());
                is_new.then(|| {
                    (Heading::tested(self.source_map.text(span)), w.field(&ROW).field(label))
                })
            };
            let mut calls = vec![(label.clone(), call.clone())];
            let mut extra = |text: &str, function, frame| {
                let mut extra = call.beside(function, frame);
                if extra.minds_peers() {
                    extra.order.0.truncate(*keys);
                }
                calls.push((text.into(), extra));
                (Heading::tested(text), w.field(&text.into()))
            };
            let mut cells = Vec::from_iter(call.partition.iter().filter_map(&mut input));
            cells.push(extra("(row)", Function::RowNumber, Frame::WHOLE));
            cells.extend(call.order.labels().chain(&call.input).filter_map(&mut input));
            cells.push(extra(
                "(peers)",
                Function::Extent,
                Frame::of(Units::Range, Some(0), Some(0)),
            ));
            if call.function.has_frame() {
                cells.push(extra("(frame)", Function::Extent, call.frame.clone()));
            }
            cells.push((Heading::tested(call.function.name()), w.field(label)));
            let (headings, cells): (_, Vec<Term>) = cells.into_iter().unzip();
            let rows = windows.generator(calls, blocks).around(&Term::tuple(cells));
            self.note(Stage::new(Clause::Window, text, headings, Work::Rows(vec![rows])));
        }
    }
}
