//! The grammar of normal forms for queries from flat tables to rows without collections. It is
//! written for sets, and is the same for bags.
//!
//! ```text
//! Q ::= {} | S | {R, ...} | C | Q union Q
//! C ::= {R} | C where R | bigunion{C | x <- S}
//! S ::= t | g.rows | bag(Q) | distinct(S) | Q except all Q | Q intersect all Q
//!     | outer(Q, fun(x) => R) | fullJoin(Q, Q, fun(x, y) => R) | group(Q, fun(x) => R) | group(Q)
//!     | limit(Q, ...) | series(R, R, R)
//! R ::= c | x | x.l | f(R, ...) | (l: R, ...) | if R then R else R | isNull(R) | empty(Q) | R in Q
//!     | none | some(R) | case R of (none => R | some(x) => R) | sum(Q, fun(x) => R) | ...
//!     | inl(R) | inr(R) | case R of (inl(x) => R | inr(y) => R)
//! ```
//!
//! A `where` stands before a generator only if that generator's source can fail. A source may
//! mention the variables of earlier generators.

use crate::calculus::subst::fresh_for;
use crate::calculus::{Collection, Kind, Name, Term, Type};

/// `variable <- source`
#[derive(Clone)]
pub struct Generator {
    /// The condition that stands before it, and keeps the source from failing.
    pub guard: Option<Term>,
    pub variable: Name,
    pub source: Term,
}

/// One comprehension of a normal form: {head | generators where condition}.
#[derive(Clone)]
pub struct Branch {
    pub collection: Collection,
    pub generators: Vec<Generator>,
    pub condition: Option<Term>,
    pub head: Term,
}

impl Branch {
    /// The same comprehension with another head.
    pub fn around(&self, head: &Term) -> Term {
        let guarded = |body: Term, condition: &Option<Term>| match condition {
            Some(condition) => body.only_if(condition),
            None => body,
        };
        let mut body = guarded(head.singleton_of(self.collection), &self.condition);
        for generator in self.generators.iter().rev() {
            body = guarded(body.for_each(&generator.variable, &generator.source), &generator.guard);
        }
        body
    }
}

/// Whether this is an S of the grammar: a collection that no rule takes apart, once its own parts
/// are normal.
pub fn is_atomic(term: &Term) -> bool {
    term.is_path()
        || matches!(
            term.kind(),
            Kind::Table(_)
                | Kind::Convert(..)
                | Kind::Except(Collection::Bag, ..)
                | Kind::Intersect(Collection::Bag, ..)
                | Kind::Outer(..)
                | Kind::FullJoin(..)
                | Kind::Fix(..)
                | Kind::Group(..)
                | Kind::Operation(..)
        )
}

/// `{x | x <- source}`
pub fn with_generator(source: &Term) -> Term {
    let x = fresh_for("x", &[source]);
    Term::var(&x, source.ty().inner()).mapped_over(&x, source)
}

/// The comprehensions that a normal collection is the union of.
pub fn branches(term: &Term) -> Option<Vec<Branch>> {
    match term.kind() {
        Kind::Literal(collection, heads) => {
            let plain = |head: &Term| Branch {
                collection: *collection,
                generators: Vec::new(),
                condition: None,
                head: head.clone(),
            };
            Some(heads.iter().map(plain).collect())
        }
        Kind::Union(_, operands) => {
            Some(operands.iter().map(branches).collect::<Option<Vec<_>>>()?.concat())
        }
        _ if is_atomic(term) => branches(&with_generator(term)),
        _ => Some(vec![comprehension(term)?]),
    }
}

fn comprehension(term: &Term) -> Option<Branch> {
    let (mut generators, mut condition, mut rest) = (Vec::new(), None, term);
    loop {
        match rest.kind() {
            Kind::For(x, source, body) if is_atomic(source) => {
                generators.push(Generator {
                    guard: condition.take(),
                    variable: x.clone(),
                    source: source.clone(),
                });
                rest = body;
            }
            Kind::Where(l, body) if condition.is_none() => {
                condition = Some(l.clone());
                rest = body;
            }
            Kind::Literal(collection, heads) if heads.len() == 1 => {
                return Some(Branch {
                    collection: *collection,
                    generators,
                    condition,
                    head: heads[0].clone(),
                });
            }
            _ => return None,
        }
    }
}

/// Whether `term` is a Q, or an R if it is not a collection.
pub fn is_flat_query(term: &Term) -> bool {
    if !term.ty().is_collection() {
        return is_row(term);
    }
    let is_flat = |branch: &Branch| {
        branch
            .generators
            .iter()
            .all(|generator| is_source(&generator.source) && generator.guard.iter().all(is_row))
            && branch.condition.iter().chain([&branch.head]).all(is_row)
    };
    branches(term).is_some_and(|branches| branches.iter().all(is_flat))
}

fn is_source(term: &Term) -> bool {
    match term.kind() {
        Kind::Table(_) => term.ty().is_relation(),
        Kind::Var(_) | Kind::Field(..) => !term.ty().inner().contains(Type::is_collection),
        Kind::Convert(_, groups) if matches!(groups.kind(), Kind::Group(..)) => is_source(groups),
        _ => term.parts().iter().all(is_flat_query),
    }
}

fn is_row(term: &Term) -> bool {
    !term.ty().contains(|ty| ty.is_collection() || ty.is_fun())
        && match term.kind() {
            Kind::Var(_) | Kind::Field(..) => term.is_path(),
            Kind::Def(..) | Kind::Let(..) | Kind::Apply(..) | Kind::Handle(..) => false,
            _ => term.parts().iter().all(is_flat_query),
        }
}
