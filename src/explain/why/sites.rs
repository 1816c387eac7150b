//! The places where a query decides on rows, each with the qualifiers under which it is reached.

use super::calls::unfolded;
use super::text::{Keyword, clauses};
use crate::calculus::kind::ROWS;
use crate::calculus::{Kind, Name, Prim, Side, Term, Type};
use crate::explain::probe::{Inputs, Partners, Qualifier, Qualifiers};
use crate::explain::subject::Subject;
use crate::support::error::Result;
use crate::support::limits::{NESTING, TERM_SIZE, too_deep, too_large};
use std::collections::BTreeMap;

/// What is decided at a site.
#[derive(Clone)]
pub enum Test {
    /// `where`, `HAVING`, or the `ON` of an inner join.
    Filter(Keyword, Term),
    /// Whether a row of this outer join is padded.
    Outer(Term, Partners),
    /// Whether this aggregate skips the value.
    Aggregate(Term, Term),
    /// The condition of an `if` or a `CASE`.
    Branch(Term),
}

impl Test {
    /// What is evaluated on each row.
    pub fn term(&self) -> &Term {
        match self {
            Test::Filter(_, term) | Test::Branch(term) | Test::Aggregate(_, term) => term,
            Test::Outer(_, partners) => &partners.on,
        }
    }
}

/// Where a test is reached.
#[derive(Clone, Default)]
pub struct Site {
    pub from: Qualifiers,
    /// What the user calls the generators' variables.
    pub names: BTreeMap<Name, Name>,
    /// Whether it is inside another condition.
    pub in_subquery: bool,
    /// How many of the qualifiers belong to the queries around its own.
    pub start: usize,
    /// Whether the variables are those of a view or a definition.
    in_definition: bool,
}

struct Walk<'a> {
    query: Subject<'a>,
    sites: Vec<(Site, Test)>,
    definitions: Vec<Term>,
    depth: usize,
    work: usize,
}

/// In the order of evaluation.
pub fn sites(query: Subject) -> Result<Vec<(Site, Test)>> {
    let (sites, definitions) = (Vec::new(), Vec::new());
    let mut walk = Walk { query, sites, definitions, depth: 0, work: 0 };
    walk.term(query.term, &Site::default())?;
    Ok(walk.sites)
}

impl Site {
    fn guarded(&self, condition: &Term) -> Site {
        Site { from: self.from.only_if(condition), ..self.clone() }
    }

    fn unless(&self, test: Prim, condition: &Term) -> Site {
        self.guarded(&Term::prim(test, [condition.clone()]).negated())
    }

    fn subquery(&self) -> Site {
        Site { start: self.from.0.len(), ..self.clone() }
    }

    /// The place of `part`, which starts a subquery if it is a collection inside a value.
    fn around(&self, whole: &Term, part: &Term) -> Site {
        let is_element = !whole.ty().is_collection() || matches!(whole.kind(), Kind::Literal(..));
        if is_element && part.ty().is_collection() { self.subquery() } else { self.clone() }
    }

    fn given(&self, x: &Name, bound: &Term, body: &Term) -> (Site, Term) {
        let (x, body) = self.from.apart(x, body);
        (Site { from: self.from.with(Qualifier::Let(x, bound.clone())), ..self.clone() }, body)
    }
}

/// What the user calls `x`, if a function of the prelude hands it to one of theirs in `body`.
fn parameter_for(x: &Name, body: &Term) -> Option<Name> {
    let mut found = None;
    body.visit(&mut |m| {
        if let (Kind::Apply(function, args), None) = (m.kind(), m.span())
            && let (Kind::Fun(params, _), [arg]) = (function.kind(), &args[..])
            && arg.is_var(x)
        {
            found = params.first().cloned();
        }
    });
    found
}

/// The part of a condition that the user wrote, as `p` is of the prelude's `filter(s, p)`.
fn users_part(condition: &Term) -> Option<Term> {
    match condition.kind() {
        _ if condition.span().is_some() => Some(condition.clone()),
        Kind::If(inner, ..) => users_part(inner),
        _ => users_part(&unfolded(condition)?),
    }
}

impl Walk<'_> {
    fn add(&mut self, test: Test, at: &Site) {
        self.sites.push((at.clone(), test));
    }

    /// `at` with one more generator, and `body` as it reads that.
    fn each(&self, at: &Site, x: &Name, source: &Term, body: &Term) -> (Site, Term) {
        let table = self.query.table_name(x).filter(|_| !at.in_definition).cloned();
        let name = table.or_else(|| parameter_for(x, body)).unwrap_or_else(|| x.clone());
        let (x, body) = at.from.apart(x, body);
        let mut inside = at.clone();
        inside.names.insert(x.clone(), name);
        inside.from.0.push(Qualifier::Generator(x, source.clone()));
        (inside, body)
    }

    fn term(&mut self, term: &Term, at: &Site) -> Result<()> {
        (self.depth, self.work) = (self.depth + 1, self.work + 1);
        if self.depth > 2 * NESTING {
            return Err(too_deep());
        }
        if self.work > TERM_SIZE {
            return Err(too_large("this term, with its functions unfolded,"));
        }
        self.rule(term, at)?;
        self.depth -= 1;
        Ok(())
    }

    fn rule(&mut self, term: &Term, at: &Site) -> Result<()> {
        if let Some(body) = unfolded(term) {
            return self.term(&body, at);
        }
        match term.kind() {
            Kind::For(x, source, body) => self.generator(x, source, body, at),
            Kind::Where(condition, body) => {
                let mut inside = at.clone();
                for clause in clauses(condition) {
                    inside = self.filter(&clause, &inside)?;
                }
                self.term(body, &inside)
            }
            Kind::Let(x, bound, body) => {
                self.term(bound, &at.subquery())?;
                let (inside, body) = at.given(x, bound, body);
                self.term(&body, &inside)
            }
            Kind::If(..) => {
                self.branches(term, self.query.text.starts_with(term, &["case", "if"]), at)
            }
            Kind::Prim(prim @ (Prim::And | Prim::Or), sides) => {
                let decides = if *prim == Prim::And { Prim::IsFalse } else { Prim::IsTrue };
                self.term(&sides[0], at)?;
                self.term(&sides[1], &at.unless(decides, &sides[0]))
            }
            Kind::Case(option, if_none, x, if_some) => {
                self.term(option, at)?;
                self.term(if_none, &at.guarded(&option.is_missing_test()))?;
                if option.ty().contains(Type::is_fun) {
                    return Ok(());
                }
                let ty = option.ty().inner();
                let payload = option.case(&Term::default_of(ty)?, x, &Term::var(x, ty));
                let is_some = at.guarded(&option.is_missing_test().negated());
                let (inside, body) = is_some.given(x, &payload, if_some);
                self.term(&body, &inside)
            }
            Kind::Match(sum, arms) => {
                self.term(sum, at)?;
                Side::BOTH.into_iter().zip(arms.iter()).try_for_each(|(side, arm)| {
                    let taken = at.guarded(&sum.is_on(side));
                    let (inside, body) = taken.given(&arm.variable, &sum.payload(side)?, &arm.body);
                    self.term(&body, &inside)
                })
            }
            Kind::Outer(source, x, on) => {
                self.term(source, at)?;
                let (inside, on) = self.each(at, x, source, on);
                self.outer(term, at, &inside, &on);
                self.condition(&on, &inside)
            }
            Kind::FullJoin(left, right, [x, y], on) => {
                self.term(left, at)?;
                self.term(right, at)?;
                let mut both = None;
                for [(x, own), (y, other)] in [[(x, left), (y, right)], [(y, right), (x, left)]] {
                    let (side, on) = self.each(at, x, own, on);
                    let (inside, on) = self.each(&side, y, other, &on);
                    self.outer(term, &side, &inside, &on);
                    both.get_or_insert((inside, on));
                }
                both.map_or(Ok(()), |(inside, on)| self.condition(&on, &inside))
            }
            Kind::Aggregate(_, source, x, body) | Kind::Group(source, Some((x, body))) => {
                let at = &at.around(term, source);
                self.term(source, at)?;
                self.aggregate(term, at);
                let (inside, body) = self.each(at, x, source, body);
                self.term(&body, &inside)
            }
            // Each row of the result is in the working table once, so a linear step meets them all.
            Kind::Fix(start, w, step) => {
                self.term(start, at)?;
                let (inside, body) = at.given(w, term, step);
                if step.is_linear_in(w) { self.term(&body, &inside) } else { Ok(()) }
            }
            Kind::Def(_, body) => self.definition(body, at),
            // Its body is walked where it is called.
            Kind::Fun(..) => Ok(()),
            _ => {
                for part in term.parts() {
                    self.term(&part, &at.around(term, &part))?;
                }
                self.aggregate(term, &at.subquery());
                Ok(())
            }
        }
    }

    /// A definition is evaluated once, if at all.
    fn definition(&mut self, body: &Term, at: &Site) -> Result<()> {
        if self.definitions.iter().any(|seen| seen.id() == body.id()) {
            return Ok(());
        }
        self.definitions.push(body.clone());
        let is_reached = at.from.around(&Term::record([])).is_empty_test().negated();
        let inside = Site { in_subquery: at.in_subquery, in_definition: true, ..Site::default() };
        self.term(body, &if at.from.0.is_empty() { inside } else { inside.guarded(&is_reached) })
    }

    /// The reader of SQL puts the `ON` of an inner join with the `WHERE`, after all the generators.
    /// Here it goes back to the last table that it reads.
    fn generator(&mut self, x: &Name, source: &Term, body: &Term, at: &Site) -> Result<()> {
        self.term(source, at)?;
        let (mut inside, mut body) = self.each(at, x, source, body);
        while let Some((on, rest)) = self.ready_join(&body) {
            inside = self.filter(&on, &inside)?;
            body = rest;
        }
        self.term(&body, &inside)
    }

    /// The first `ON` after the generators of `body`, if it reads none of them, and `body` without it.
    fn ready_join(&self, body: &Term) -> Option<(Term, Term)> {
        match body.kind() {
            Kind::For(x, source, rest) => {
                let (on, rest) = self.ready_join(rest).filter(|(on, _)| !on.mentions(x))?;
                Some((on, body.with_parts([source.clone(), rest])))
            }
            Kind::Where(condition, rest) => {
                let mut later = clauses(condition);
                let first = later.remove(0);
                let rest =
                    if later.is_empty() { rest.clone() } else { rest.only_if(&Term::all(later)) };
                matches!(self.query.text.keyword(&first), Keyword::On | Keyword::Join)
                    .then_some((first, rest))
            }
            _ => None,
        }
    }

    /// Gives the place after the filter.
    fn filter(&mut self, condition: &Term, at: &Site) -> Result<Site> {
        if let Some(own) = users_part(condition) {
            self.add(Test::Filter(self.query.text.keyword(&own), own), at);
        }
        self.condition(condition, at)?;
        Ok(at.guarded(condition))
    }

    /// A condition stops at its first conjunct that is not true.
    fn condition(&mut self, condition: &Term, at: &Site) -> Result<()> {
        let mut inside = Site { in_subquery: true, ..at.clone() };
        for conjunct in condition.conjuncts() {
            self.term(conjunct, &inside)?;
            inside = inside.guarded(conjunct);
        }
        Ok(())
    }

    /// The further `WHEN`s of a `CASE` are in its `else`, and have no place of their own.
    fn branches(&mut self, term: &Term, is_written: bool, at: &Site) -> Result<()> {
        let Kind::If(condition, then, otherwise) = term.kind() else { return self.term(term, at) };
        if is_written {
            self.add(Test::Branch(condition.clone()), at);
        }
        self.term(condition, at)?;
        self.term(then, &at.guarded(condition))?;
        let rest = at.unless(Prim::IsTrue, condition);
        match otherwise.span() {
            None => self.branches(otherwise, is_written, &rest),
            Some(_) => self.term(otherwise, &rest),
        }
    }

    /// A subquery's join is too far from the rows of the answer to be worth a site.
    fn outer(&mut self, join: &Term, own: &Site, both: &Site, on: &Term) {
        if !own.in_subquery {
            let from = Qualifiers(both.from.0[own.from.0.len()..].to_vec());
            self.add(Test::Outer(join.clone(), Partners { from, on: on.clone() }), own);
        }
    }

    fn aggregate(&mut self, term: &Term, at: &Site) {
        let is_repeat = |(_, test): &(Site, Test)| matches!(test, Test::Aggregate(other, _) if other.span() == term.span());
        let Some(Inputs { x, source, filter, value }) = Inputs::of(term) else { return };
        if term.span().is_none() || self.sites.iter().any(is_repeat) {
            return;
        }
        let body = Term::tuple([value].into_iter().chain(filter));
        let (at, source) = ungrouped(at, &source, &body).unwrap_or((at.clone(), source));
        let (mut inside, body) = self.each(&at, &x, &source, &body);
        let parts = body.parts();
        for filter in &parts[1..] {
            inside = inside.guarded(filter);
        }
        self.add(Test::Aggregate(term.clone(), parts[0].clone()), &inside);
    }
}

/// For `g <- group(S, ...)` and the source `g.rows`: the place before `g`, and `S`. SQL works out
/// an aggregate for every group, and this way none has to be built.
fn ungrouped(at: &Site, source: &Term, body: &Term) -> Option<(Site, Term)> {
    let Kind::Field(group, label) = source.kind() else { return None };
    let Kind::Var(g) = group.kind() else { return None };
    let position = at.from.position(g).filter(|_| *label == ROWS)?;
    let Qualifier::Generator(_, groups) = &at.from.0[position] else { return None };
    let groups = match groups.kind() {
        Kind::Convert(_, set) => set,
        _ => groups,
    };
    let Kind::Group(rows, _) = groups.kind() else { return None };
    let is_earlier = |x: &Name| at.from.position(x).is_none_or(|own| own < position);
    let from = Qualifiers(at.from.0[..position].to_vec());
    let before = Site { from, start: position, ..at.clone() };
    body.free_vars().iter().all(is_earlier).then(|| (before, rows.clone()))
}
