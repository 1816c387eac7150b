//! Free variables, fresh names and capture-avoiding substitution.
//!
//! Tables and definitions are nodes of their own, so no binder can capture them here. The printer
//! renames a binder that would capture one in the text.

use super::{Kind, Name, Term, Type};
use std::collections::{BTreeSet, HashMap};

pub type Names = BTreeSet<Name>;

/// `x` if it is not taken, and otherwise the first of `x1`, `x2`, ... that is not.
pub fn fresh(x: &str, taken: impl Fn(&str) -> bool) -> Name {
    if !taken(x) {
        return x.into();
    }
    let stem = x.trim_end_matches(|c: char| c.is_ascii_digit());
    let mut n: usize = 1;
    while taken(&format!("{stem}{n}")) {
        n += 1;
    }
    format!("{stem}{n}").into()
}

/// A name like `x` that none of `terms` has free.
pub fn fresh_for(x: &str, terms: &[&Term]) -> Name {
    let free: Names = terms.iter().flat_map(|term| term.free_vars()).collect();
    fresh(x, |x| free.contains(x))
}

/// Hands out names that differ from one another and from every name in a term.
#[derive(Clone, Default)]
pub struct Supply {
    taken: Names,
    /// For each name asked for, the number that its latest variant got.
    latest: HashMap<Name, usize>,
}

impl Supply {
    pub fn avoiding(term: &Term) -> Supply {
        let mut names = Names::new();
        term.visit(&mut |term| match term.kind() {
            Kind::Var(x) => names.extend([x.clone()]),
            Kind::Table(table) => names.extend([table.name.clone()]),
            kind => kind.each_part(|bound, _| names.extend(bound.iter().cloned())),
        });
        Supply { taken: names, latest: HashMap::new() }
    }

    pub fn fresh(&mut self, x: &str) -> Name {
        let stem = x.trim_end_matches(|c: char| c.is_ascii_digit());
        let latest = self.latest.entry(x.into()).or_default();
        let mut name = Name::from(x);
        while !self.taken.insert(name.clone()) {
            *latest += 1;
            name = format!("{stem}{latest}").into();
        }
        name
    }
}

impl Term {
    /// Calls `f` on each free occurrence of a variable, from left to right.
    pub fn each_free<'a>(&'a self, f: &mut impl FnMut(&'a Name, &'a Term)) {
        fn go<'a>(m: &'a Term, bound: &mut Vec<&'a Name>, f: &mut impl FnMut(&'a Name, &'a Term)) {
            match m.kind() {
                Kind::Var(x) if !bound.iter().rev().any(|y| *y == x) => f(x, m),
                kind => kind.each_part(|binders, part| {
                    bound.extend(binders);
                    go(part, bound, f);
                    bound.truncate(bound.len() - binders.len());
                }),
            }
        }
        go(self, &mut Vec::new(), f);
    }

    pub fn free_vars(&self) -> Names {
        let mut free = Names::new();
        self.each_free(&mut |x, _| free.extend([x.clone()]));
        free
    }

    pub fn occurrences(&self, x: &str) -> usize {
        let mut n = usize::from(matches!(self.kind(), Kind::Var(y) if y == x));
        self.kind().each_part(|bound, part| {
            if bound.iter().all(|y| y != x) {
                n += part.occurrences(x);
            }
        });
        n
    }

    pub fn mentions(&self, x: &str) -> bool {
        self.occurrences(x) > 0
    }

    /// M[N/x]
    pub fn subst(&self, n: &Term, x: &Name) -> Term {
        self.subst_all(&[(x.clone(), n.clone())])
    }

    /// M[N₁/x₁, N₂/x₂, ...], all at once.
    pub fn subst_all(&self, bindings: &[(Name, Term)]) -> Term {
        let free = bindings.iter().flat_map(|(_, n)| n.free_vars()).collect();
        substitute(self, bindings, &free).unwrap_or_else(|| self.clone())
    }

    /// M[y/x]
    pub fn rename(&self, y: &Name, x: &Name) -> Term {
        if x == y { self.clone() } else { self.subst(&Term::name(y), x) }
    }

    /// The binder `x` and its scope `self`, renamed if need be so that `others` may be moved in.
    pub fn apart_from(&self, x: &Name, others: &[&Term]) -> (Name, Term) {
        if !others.iter().any(|other| other.mentions(x)) {
            return (x.clone(), self.clone());
        }
        let y = fresh_for(x, &[others, &[self]].concat());
        let body = self.rename(&y, x);
        (y, body)
    }

    /// Equality up to the names of bound variables, and ignoring types.
    pub fn alpha_eq(&self, other: &Term) -> bool {
        alpha_eq(self, other, &mut Vec::new())
    }
}

/// `None` if nothing changes, so that untouched subterms stay shared.
fn substitute(m: &Term, bindings: &[(Name, Term)], free: &Names) -> Option<Term> {
    if let Kind::Var(x) = m.kind() {
        let (_, n) = bindings.iter().find(|(y, _)| y == x)?;
        // A renamed variable keeps its type, and a `null`, `{}` or `none` takes that of its place.
        let adapts = n.is_polymorphic_constant() || matches!(n.kind(), Kind::Var(_));
        let typed = !matches!(m.ty(), Type::Unknown);
        return Some(if adapts && typed { m.with_kind(n.kind().clone()) } else { n.clone() });
    }
    let (mut parts, mut renamed) = (Vec::new(), Vec::new());
    m.kind().each_part(|bound, part| {
        if bound.is_empty() {
            return parts.push(substitute(part, bindings, free));
        }
        let mut live: Vec<(Name, Term)> = bindings.to_vec();
        live.retain(|(x, _)| !bound.contains(x));
        let captures = |y: &Name| live.iter().any(|(x, n)| n.mentions(y) && part.mentions(x));
        let (mut binders, mut part) = (bound.to_vec(), part.clone());
        for (i, y) in bound.iter().enumerate().filter(|(_, y)| free.contains(*y) && captures(y)) {
            let inside = part.free_vars();
            let known = |z: &str| binders.iter().chain(live.iter().map(|b| &b.0)).any(|b| b == z);
            let z = fresh(y, |z| free.contains(z) || inside.contains(z) || known(z));
            part = part.rename(&z, y);
            binders[i] = z;
        }
        parts.push(if live.is_empty() { None } else { substitute(&part, &live, free) });
        renamed.extend(binders);
    });
    if parts.iter().all(Option::is_none) {
        return None;
    }
    let mut kind = m.kind().with_binders(renamed);
    for (old, new) in kind.parts_mut().into_iter().zip(parts) {
        if let Some(new) = new {
            *old = new;
        }
    }
    Some(m.with_kind(kind))
}

/// Whether two terms have one form, whatever their parts and the names of their variables.
pub fn same_head(m: &Term, n: &Term) -> bool {
    match (m.kind(), n.kind()) {
        (Kind::Const(a), Kind::Const(b)) => a.is_identical(b),
        (Kind::Operation(a, _), Kind::Operation(b, _)) => a == b,
        (Kind::Prim(a, _), Kind::Prim(b, _)) => a == b,
        (Kind::Aggregate(a, ..), Kind::Aggregate(b, ..)) => a == b,
        (Kind::Inject(a, _), Kind::Inject(b, _)) => a == b,
        (Kind::Field(_, a), Kind::Field(_, b)) => a == b,
        (Kind::Record(a), Kind::Record(b)) => a.iter().map(|f| &f.0).eq(b.iter().map(|f| &f.0)),
        (Kind::Table(a), Kind::Table(b)) => {
            a.name == b.name && a.mode == b.mode && a.collection == b.collection
        }
        (Kind::Literal(a, _), Kind::Literal(b, _))
        | (Kind::Union(a, _), Kind::Union(b, _))
        | (Kind::Convert(a, _), Kind::Convert(b, _))
        | (Kind::Except(a, ..), Kind::Except(b, ..))
        | (Kind::Intersect(a, ..), Kind::Intersect(b, ..)) => a == b,
        (Kind::Stored(a, s), Kind::Stored(b, t)) => a == b && s == t,
        (Kind::Prelude(a), Kind::Prelude(b)) => a == b,
        (Kind::Annot(_, a), Kind::Annot(_, b)) => a == b,
        (Kind::Def(_, a), Kind::Def(_, b)) => a.id() == b.id() || a.alpha_eq(b),
        (Kind::Handle(..), _) => m.id() == n.id(),
        (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b),
    }
}

fn alpha_eq<'a>(m: &'a Term, n: &'a Term, bound: &mut Vec<(&'a Name, &'a Name)>) -> bool {
    if m.id() == n.id() && bound.iter().all(|(x, y)| x == y) {
        return true;
    } else if let (Kind::Var(x), Kind::Var(y)) = (m.kind(), n.kind()) {
        let binders = bound.iter().rfind(|(a, b)| *a == x || *b == y);
        return binders.map_or(x == y, |(a, b)| *a == x && *b == y);
    }
    if m.size() != n.size() || !same_head(m, n) {
        return false;
    }
    let (mut left, mut right) = (Vec::new(), Vec::new());
    m.kind().each_part(|xs, part| left.push((xs, part)));
    n.kind().each_part(|ys, part| right.push((ys, part)));
    left.len() == right.len()
        && left.into_iter().zip(right).all(|((xs, m), (ys, n))| {
            let outer = bound.len();
            bound.extend(xs.iter().zip(ys));
            let equal = xs.len() == ys.len() && alpha_eq(m, n, bound);
            bound.truncate(outer);
            equal
        })
}
