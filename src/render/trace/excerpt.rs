//! The part of a term that one step rewrites, and what it becomes, with the rest left out.
//!
//! ```text
//! … «[… | d <- [… | s <- student where …]]» …
//! ⇝ [… | s <- student, d <- ([…] where …)]
//! ```
//!
//! What the rule matches is always shown. More is then shown for as long as there is room: first
//! what the step changes, and then what it carries over, which looks the same on both sides.

use crate::calculus::syntax::print::{self, ELLIPSIS, ellipsis, is_ellipsis};
use crate::calculus::syntax::show;
use crate::calculus::{Kind, Prim, Term};
use crate::render::highlight;
use crate::render::markup::{Line, Page, Style, labelled};
use crate::semantics::rewrite::{Rule, Step};
use std::collections::{HashSet, VecDeque};
use std::slice::from_ref;

/// A subterm of this size, such as `s.id = t.id`, is shown whole or not at all.
const SMALL: usize = 5;
/// Of a larger subterm that a step carries over, only the outline is shown.
const LARGE: usize = 14;
/// The lines that a rule may take to show what it brings in.
const NEW_LINES: usize = 2;
/// A definition gets more, since the query does not show it.
const DEFINITION_LINES: usize = 3;
/// No line has room for more subterms than this.
const ATTEMPTS: usize = 150;

pub struct Excerpt {
    pub before: Page,
    pub after: Page,
    /// Whether the redex is only a part of the term.
    is_inside: bool,
}

impl Excerpt {
    pub fn new(step: &Step, is_inside: bool, width: usize) -> Excerpt {
        let mut choice = Choice::new(step, is_inside, width.saturating_sub(2));
        let (redex, result) = (&step.redex, &step.result);
        match step.rule {
            // The result is the body again, and the point is what took the variable's place.
            Some(Rule::ForSingleton | Rule::Let | Rule::CaseSome) => {
                choice.show_changed_parts(redex, 1);
                choice.show_more(from_ref(result), Wanted::Changes);
                choice.show_more(&redex.parts()[..1], Wanted::Anything);
            }
            // These may rename a variable, which is no reason to show all its uses.
            Some(Rule::ForFor | Rule::WhereFor) => {
                choice.show_changed_parts(redex, 2);
                choice.show_changed_clauses(result);
            }
            Some(Rule::Apply) => choice.show_changed_parts(redex, 1),
            _ => {
                choice.show_changed_parts(redex, 4);
                choice.show_changed_parts(result, 4);
                choice.result_lines =
                    if step.rule == Some(Rule::Unfold) { DEFINITION_LINES } else { NEW_LINES };
                choice.show_more(from_ref(result), Wanted::Changes);
                choice.result_lines = 1;
            }
        }
        let sides = [redex.clone(), result.clone()];
        choice.show_more(&sides, Wanted::Changes);
        choice.show_more(&sides, Wanted::Anything);
        choice.excerpt()
    }

    /// The redex, after `…` and before it if the term has more.
    pub fn redex(&self) -> Page {
        if !self.is_inside {
            return self.before.clone();
        }
        let mut page = labelled(Line::of(Style::Dim, "… "), self.before.clone());
        if let Some(last) = page.last_mut() {
            last.push(Style::Dim, " …");
        }
        page
    }

    /// Both sides: on one line if they fit, and otherwise one above the other.
    pub fn page(&self, width: usize) -> Page {
        let margin = Line::plain(if self.is_inside { "" } else { "  " });
        let before = labelled(margin, self.redex());
        let after = labelled(Line::of(Style::Dim, "⇝ "), self.after.clone());
        match (&before[..], &after[..]) {
            ([before], [after]) if before.width() + 1 + after.width() <= width => {
                vec![before.clone().and(after.clone().indented(1))]
            }
            _ => [before, after].concat(),
        }
    }
}

/// A `project` step in the fewest words, for a row that holds several: `(…).name ⇝ s.name`.
pub fn projection(step: &Step, width: usize) -> Line {
    let before = step.redex.map(outline).to_string();
    let width = width.saturating_sub(Line::plain(&before).width() + 3).max(10);
    let mut choice = Choice::new(step, false, width);
    choice.show_more(from_ref(&step.result), Wanted::Anything);
    let after = choice.pruned(&step.result).to_string();
    highlight::line(&before).then(Style::Dim, " ⇝ ").and(highlight::line(&after))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Changes,
    Anything,
}

/// Which subterms of a step to show.
struct Choice<'a> {
    step: &'a Step,
    is_inside: bool,
    width: usize,
    /// The lines that the result may grow to.
    result_lines: usize,
    /// The ids of the subterms that are on both sides.
    carried: HashSet<usize>,
    shown: HashSet<usize>,
}

impl<'a> Choice<'a> {
    fn new(step: &'a Step, is_inside: bool, width: usize) -> Choice<'a> {
        let carried = ids(&step.redex).intersection(&ids(&step.result)).copied().collect();
        let shown = HashSet::from([step.redex.id(), step.result.id()]);
        Choice { step, is_inside, width, result_lines: 1, carried, shown }
    }

    /// Shows the first parts of `side`, which the rule's equation spells out.
    fn show_changed_parts(&mut self, side: &Term, most: usize) {
        if matches!(side.kind(), Kind::Record(_) | Kind::Literal(..)) {
            return;
        }
        for part in side.parts().iter().take(most) {
            if !self.carried.contains(&part.id()) {
                self.shown.insert(part.id());
            }
        }
    }

    /// Shows a comprehension's generators and filters, down to the one that the step has moved.
    fn show_changed_clauses(&mut self, mut clause: &Term) {
        while let Kind::For(_, _, body) | Kind::Where(_, body) = clause.kind()
            && !self.carried.contains(&clause.id())
        {
            self.shown.insert(clause.id());
            clause = body;
        }
    }

    /// Goes through `terms` from the top down, and shows each subterm for which there is room.
    fn show_more(&mut self, terms: &[Term], wanted: Wanted) {
        let start = self.excerpt();
        let (before, after) = (start.before.len(), start.after.len().max(self.result_lines));
        let mut queue: VecDeque<Term> = terms.iter().cloned().collect();
        for _ in 0..ATTEMPTS {
            let Some(term) = queue.pop_front() else { return };
            if !self.shown.contains(&term.id()) {
                let is_large = term.size() > LARGE && !is_structure(&term);
                if self.carried.contains(&term.id()) && (wanted == Wanted::Changes || is_large) {
                    continue;
                }
                self.shown.insert(term.id());
                let grown = self.excerpt();
                if grown.before.len() > before || grown.after.len() > after {
                    self.shown.remove(&term.id());
                    continue;
                }
            }
            if !is_small(&term) {
                queue.extend(term.parts());
            }
        }
    }

    fn excerpt(&self) -> Excerpt {
        let (redex, result) = (self.pruned(&self.step.redex), self.pruned(&self.step.result));
        let room = if self.is_inside { self.width.saturating_sub(2) } else { self.width };
        Excerpt {
            before: compact(&redex, Some(&redex), room),
            after: compact(&result, None, self.width),
            is_inside: self.is_inside,
        }
    }

    /// `term` with `…` for what is not shown.
    fn pruned(&self, term: &Term) -> Term {
        let is_shown = |m: &Term| self.shown.contains(&m.id());
        if is_brief(term) || is_shown(term) && is_small(term) {
            return term.clone();
        }
        if !is_shown(term) {
            return outline(term);
        }
        let item = |m: &Term| if is_shown(m) { self.pruned(m) } else { ellipsis(m.ty()) };
        let items = |ms: &[Term]| {
            let mut items: Vec<Term> =
                ms.iter().map(|m| if is_shown(m) { self.element(m) } else { item(m) }).collect();
            items.dedup_by(|a, b| is_ellipsis(a) && is_ellipsis(b));
            // Several must not look like one.
            if items.len() == 1 {
                items.push(items[0].clone());
            }
            items
        };
        term.with_kind(match term.kind() {
            Kind::Record(fields) => {
                let mut fields: Vec<_> = fields.iter().map(|(l, m)| (l.clone(), item(m))).collect();
                fields.dedup_by(|a, b| is_ellipsis(&a.1) && is_ellipsis(&b.1));
                Kind::Record(fields)
            }
            Kind::Literal(collection, ms) if ms.len() > 1 => Kind::Literal(*collection, items(ms)),
            // A row that took a variable's place is spelt out on the other side.
            Kind::Field(row, _)
                if matches!(row.kind(), Kind::Record(_)) && term.id() != self.step.redex.id() =>
            {
                return term.map(outline);
            }
            // A whole term does not show this conversion on a generator's source either.
            Kind::Convert(_, m) if matches!(m.kind(), Kind::Group(..)) && !is_shown(m) => {
                return ellipsis(term.ty());
            }
            Kind::Literal(..) => return term.map(|m| self.element(m)),
            Kind::Union(collection, ms) => Kind::Union(*collection, items(ms)),
            Kind::For(x, source, body) if !is_shown(body) => {
                Kind::For(x.clone(), self.pruned(source), rest_of_comprehension(body))
            }
            _ => return self.without_bare_operator(term),
        })
    }

    /// An element of a literal. `[(…)]` says no more than `[…]`.
    fn element(&self, term: &Term) -> Term {
        let pruned = self.pruned(term);
        match pruned.kind() {
            Kind::Record(fields) if matches!(&fields[..], [(_, m)] if is_ellipsis(m)) => {
                ellipsis(term.ty())
            }
            _ => pruned,
        }
    }

    /// `… and …` says no more than `…`, unless the step is about that operator.
    fn without_bare_operator(&self, term: &Term) -> Term {
        let pruned = term.map(|part| self.pruned(part));
        let is_bare = matches!(pruned.kind(), Kind::Prim(_, ms) if ms.iter().all(is_ellipsis));
        let (redex, result) = (&self.step.redex, &self.step.result);
        let is_side = term.id() == redex.id() || term.id() == result.id();
        let is_in_result = result.parts().iter().any(|part| part.id() == term.id());
        let is_inner_conjunction = term.args_of(Prim::And).is_some() && !is_in_result;
        if is_bare && !is_side && (self.carried.contains(&term.id()) || is_inner_conjunction) {
            ellipsis(term.ty())
        } else {
            pruned
        }
    }
}

/// `term` laid out as usual, or filled like prose if that takes fewer lines.
fn compact(term: &Term, mark: Option<&Term>, width: usize) -> Page {
    let usual = highlight::fitted(&print::marked(term, mark, width), width);
    if usual.len() <= 2 {
        return usual;
    }
    let line = print::marked(term, mark, print::UNLIMITED);
    let mut filled = highlight::fitted(&line, width.saturating_sub(2));
    for line in filled.iter_mut().skip(1) {
        *line = line.clone().indented(2);
    }
    if filled.len() < usual.len() { filled } else { usual }
}

fn ids(term: &Term) -> HashSet<usize> {
    let (mut ids, mut rest) = (HashSet::new(), vec![term.clone()]);
    while let Some(term) = rest.pop() {
        if ids.insert(term.id()) {
            rest.extend(term.parts());
        }
    }
    ids
}

/// A name or a short constant, which is always shown.
fn is_brief(term: &Term) -> bool {
    match term.kind() {
        Kind::Const(value) => show::constant(value).len() <= 20,
        Kind::Convert(_, m) => matches!(m.kind(), Kind::Table(_)),
        // Otherwise it is written as a call, `stored(t)`.
        Kind::Table(table) => table.collection == table.mode.tables(),
        _ => term.is_path() || term.parts().is_empty(),
    }
}

fn is_small(term: &Term) -> bool {
    term.size() <= SMALL && !is_structure(term) && term.parts().iter().all(is_brief)
}

/// Whether this node is part of a query's outline: its generators, filters and operators.
fn is_structure(term: &Term) -> bool {
    term.ty().is_collection() || matches!(term.kind(), Kind::Record(_))
}

/// What stands for a subterm that is left out: `…`, `(…)`, `[…]` or `fun(x) => …`.
fn outline(term: &Term) -> Term {
    match term.kind() {
        Kind::Record(fields) if !fields.is_empty() => {
            term.with_kind(Kind::Record(vec![(ELLIPSIS.into(), ellipsis(term.ty()))]))
        }
        Kind::Literal(_, ms) if ms.len() == 1 => term.map(|m| ellipsis(m.ty())),
        Kind::Fun(..) => term.map(|body| ellipsis(body.ty())),
        _ => ellipsis(term.ty()),
    }
}

/// What stands for a generator's body that is left out, such that the whole still prints as a
/// comprehension: `[… | x <- t where …]` or `[… | x <- t, …]`.
fn rest_of_comprehension(body: &Term) -> Term {
    let (mut head, mut has_generator) = (body, false);
    while let Kind::For(_, _, inner) | Kind::Where(_, inner) = head.kind() {
        has_generator |= matches!(head.kind(), Kind::For(..));
        head = inner;
    }
    let (hidden, singleton) = (ellipsis(body.ty()), outline(head));
    match body.kind() {
        _ if is_brief(body) => body.clone(),
        _ if is_ellipsis(&singleton) => hidden,
        _ if has_generator => body.with_kind(Kind::For(ELLIPSIS.into(), hidden, singleton)),
        Kind::Where(..) => body.with_kind(Kind::Where(hidden, singleton)),
        _ => singleton,
    }
}
