//! Nested `for`s and `where`s, printed as one comprehension where they make one.

use super::{Doc, ELLIPSIS, Printer, enclosed, is_ellipsis};
use crate::calculus::prim::Level;
use crate::calculus::syntax::show;
use crate::calculus::{Collection, Kind, Name, Term};
use pretty::DocAllocator;

impl<'a> Printer<'a> {
    /// A generator's source, without the δ on a table or the ι on groups. The checker puts those
    /// back, and they would be on nearly every line of a SQL query.
    fn source(self, source: &Term) -> Doc<'a> {
        let shown = match source.kind() {
            Kind::Convert(_, m)
                if !self.is_marked(source)
                    && matches!(m.kind(), Kind::Table(_) | Kind::Group(..)) =>
            {
                m
            }
            _ => source,
        };
        self.at(shown, Level::Union)
    }

    fn generator(self, x: &Name, source: &Term) -> Doc<'a> {
        let arrow = self.text(show::name(x)) + " <- ";
        match source.kind() {
            _ if x == ELLIPSIS && is_ellipsis(source) => self.any(source),
            Kind::Outer(matched, y, on) if y == x && !self.is_marked(source) => {
                let on = self.arena.line() + "on " + self.at(on, Level::Union).nest(2);
                (self.text("outer ") + arrow + (self.source(matched) + on).nest(2)).group()
            }
            _ => arrow + self.source(source).nest(2),
        }
    }

    /// The parts of an unmarked `for`.
    fn as_for(self, term: &Term) -> Option<(&Name, &Term, &Term)> {
        match term.kind() {
            Kind::For(x, source, body) if !self.is_marked(term) => Some((x, source, body)),
            _ => None,
        }
    }

    pub fn comprehension(self, x: &Name, source: &Term, body: &Term) -> Doc<'a> {
        // Each generator, with any filter that stands between it and the next.
        let (mut generators, mut rest) = (vec![(x, source, None)], body);
        let filter = loop {
            let (filter, after) = match rest.kind() {
                Kind::Where(condition, after) if !self.is_marked(rest) => (Some(condition), after),
                _ => (None, rest),
            };
            rest = after;
            match self.as_for(after) {
                Some((y, source, body)) if filter.is_none() || may_need_guard(source) => {
                    if let Some(last) = generators.last_mut() {
                        last.2 = filter;
                    }
                    generators.push((y, source, None));
                    rest = body;
                }
                _ => break filter,
            }
        };
        let filtered =
            |condition: &Term| self.next(self.text("where ") + self.any(condition).nest(2));
        let bar = |generators: Doc<'a>| self.next(self.text("| ") + generators.nest(2));
        match rest.kind() {
            Kind::Literal(collection, head) if head.len() == 1 && !self.is_marked(rest) => {
                let generators = generators.into_iter().map(|(x, source, guard)| {
                    (self.generator(x, source) + guard.map(filtered)).group()
                });
                let inside =
                    self.any(&head[0]) + bar(self.commas(generators)) + filter.map(filtered);
                enclosed(inside.align().group(), *collection)
            }
            _ => {
                let inside = self.arena.line_() + self.any(body) + bar(self.generator(x, source));
                let collection = if body.ty().is_bag() { Collection::Bag } else { Collection::Set };
                self.text("bigunion") + enclosed(inside.nest(2).group(), collection)
            }
        }
    }
}

/// Whether a filter may stand before this source in a normal form, because the source can fail.
fn may_need_guard(source: &Term) -> bool {
    matches!(
        source.kind(),
        Kind::Convert(..)
            | Kind::Outer(..)
            | Kind::FullJoin(..)
            | Kind::Fix(..)
            | Kind::Group(..)
            | Kind::Operation(..)
            | Kind::Except(Collection::Bag, ..)
            | Kind::Intersect(Collection::Bag, ..)
    )
}
