//! The user's own rules. A free variable of the left side is a metavariable, and matches any term
//! of its type: `M(x)` one that may mention the bound variable `x`, and a bare `M` one that may not.
//!
//! ```text
//! bigunion{M(x) | x <- {N}} ~> M(N)
//! ```

use crate::calculus::subst::{fresh, same_head};
use crate::calculus::{Kind, Mode, Name, Term, Type};
use crate::semantics::check::{Checked, Definitions, Scope, check_under};
use crate::support::error::{Error, Result, attempt};

pub struct OwnRule {
    pub name: Name,
    pub mode: Mode,
    pub left: Checked,
    /// Unchecked, since each use may give it another type.
    pub right: Term,
    /// What the names in `right` meant when the rule was made.
    pub definitions: Definitions,
    pub metavariables: Vec<Metavariable>,
}

pub struct Metavariable {
    pub name: Name,
    /// Its type under two defaults. Where they differ, the rule leaves it open.
    pub types: [Type; 2],
}

/// Whether `ty` is `model`, except where that is not `other`.
fn fits(ty: &Type, model: &Type, other: &Type) -> bool {
    let outline = |ty: &Type| ty.map(|_| Type::Unknown);
    let parts = |ty: &'_ Type| match ty.fields() {
        Some(fields) => fields.by_slot().map(|(_, ty)| ty.clone()).collect(),
        None => ty.parts().into_iter().cloned().collect::<Vec<_>>(),
    };
    let mut triples = parts(ty).into_iter().zip(parts(model)).zip(parts(other));
    outline(model) != outline(other)
        || outline(ty) == outline(model) && triples.all(|((a, b), c)| fits(&a, &b, &c))
}

impl OwnRule {
    /// An error unless a match of the left side settles every metavariable.
    pub fn validated(self) -> Result<OwnRule> {
        let mut problem = None;
        self.right.each_free(&mut |x, place| {
            if self.metavariable(x).is_some() && !self.left.mentions(x) {
                let error =
                    Error::new(format!("`{x}` is on the right of the rule, but not on its left"));
                problem.get_or_insert(
                    error.at(place.span()).help("nothing would say what it stands for"),
                );
            }
        });
        self.check_arguments(&self.left, &[])?;
        problem.map_or(Ok(self), Err)
    }

    fn check_arguments(&self, pattern: &Term, bound: &[Name]) -> Result<()> {
        if let Some((metavariable, args)) = self.occurrence(pattern, |x| bound.contains(x)) {
            let is_new_variable = |(i, arg): (usize, &Term)| {
                bound
                    .iter()
                    .any(|x| arg.is_var(x) && !args[..i].iter().any(|other| other.is_var(x)))
            };
            if args.iter().enumerate().all(is_new_variable) {
                return Ok(());
            }
            let name = &metavariable.name;
            let message =
                format!("on the left of a rule, `{name}` takes only bound variables, each once");
            return Err(Error::new(message).at(pattern.span()));
        }
        let mut parts = Vec::new();
        pattern.kind().each_part(|xs, part| parts.push((xs, part)));
        parts
            .into_iter()
            .try_for_each(|(xs, part)| self.check_arguments(part, &[bound, xs].concat()))
    }

    fn metavariable(&self, name: &Name) -> Option<&Metavariable> {
        self.metavariables.iter().find(|own| own.name == *name)
    }

    /// The metavariable that `pattern` is, with its arguments.
    fn occurrence<'p>(
        &self,
        pattern: &'p Term,
        is_bound: impl Fn(&Name) -> bool,
    ) -> Option<(&Metavariable, &'p [Term])> {
        let (head, args) = match pattern.kind() {
            Kind::Apply(head, args) => (head, &args[..]),
            _ => (pattern, &[][..]),
        };
        let Kind::Var(x) = head.kind() else { return None };
        Some((self.metavariable(x).filter(|_| !is_bound(x))?, args))
    }

    /// What the rule rewrites `term` to, if it applies at the top of that.
    pub fn contract(&self, term: &Term, scope: &Scope) -> Result<Option<Term>> {
        let mut matching = Matching { rule: self, bound: Vec::new(), found: Vec::new() };
        if !matching.matches(&self.left, term) {
            return Ok(None);
        }
        let found = matching.found;
        let types: Vec<_> = found.iter().map(|(x, m)| (x.clone(), m.ty().clone())).collect();
        let scope = Scope { definitions: self.definitions.clone(), ..scope.clone() };
        let right =
            attempt(check_under(&types, &self.right.annotated(term.ty()), self.mode, &scope))?;
        Ok(right.map(|right| applied(&unplaced(&right).subst_all(&found), &found)))
    }
}

/// The places in a rule are not in the statement that uses it.
fn unplaced(term: &Term) -> Term {
    term.map(unplaced).at(None)
}

/// `term` with each call of a function that was `found` replaced by its body.
fn applied(term: &Term, found: &[(Name, Term)]) -> Term {
    let is_found = |m: &Term| found.iter().any(|(_, own)| own.id() == m.id());
    match term.kind() {
        _ if is_found(term) => term.clone(),
        Kind::Apply(f, args)
            if is_found(f)
                && let Kind::Fun(xs, body) = f.kind() =>
        {
            let args = args.iter().map(|arg| applied(arg, found));
            body.subst_all(&xs.iter().cloned().zip(args).collect::<Vec<_>>())
        }
        _ => term.map(|part| applied(part, found)),
    }
}

struct Matching<'a> {
    rule: &'a OwnRule,
    /// Each variable that is bound in the pattern so far, with its counterpart in the term.
    bound: Vec<(Name, Term)>,
    /// What each metavariable stands for. For `M(x)` that is a function.
    found: Vec<(Name, Term)>,
}

impl Matching<'_> {
    fn counterpart(&self, x: &Name) -> Option<&Term> {
        self.bound.iter().rfind(|(own, _)| own == x).map(|(_, y)| y)
    }

    fn matches(&mut self, pattern: &Term, term: &Term) -> bool {
        let rule = self.rule;
        if let Some((metavariable, args)) =
            rule.occurrence(pattern, |x| self.counterpart(x).is_some())
        {
            return self.settle(metavariable, args, term);
        }
        match (pattern.kind(), term.kind()) {
            (Kind::Var(x), _) => self.counterpart(x).is_some_and(|y| term.alpha_eq(y)),
            // A chain of unions is associated to the left.
            (Kind::Union(a, ps), Kind::Union(b, ms)) if a == b && ps.len() < ms.len() => {
                let (first, rest) = ms.split_at(1 + ms.len() - ps.len());
                let ms = [Term::union(term.ty(), first.to_vec())].into_iter().chain(rest.to_vec());
                ps.iter().zip(ms).all(|(p, m)| self.matches(p, &m))
            }
            _ if same_head(pattern, term) => {
                let (mut patterns, mut terms) = (Vec::new(), Vec::new());
                pattern.kind().each_part(|xs, part| patterns.push((xs, part)));
                term.kind().each_part(|ys, part| terms.push((ys, part)));
                patterns.len() == terms.len()
                    && patterns
                        .into_iter()
                        .zip(terms)
                        .enumerate()
                        .all(|(i, (p, m))| self.matches_under(p, m, term.bound_types(i)))
            }
            _ => false,
        }
    }

    /// For a part of the pattern and a part of the term, each with the variables bound in it.
    fn matches_under(
        &mut self,
        (xs, pattern): (&[Name], &Term),
        (ys, term): (&[Name], &Term),
        types: Vec<Type>,
    ) -> bool {
        let (outer, mut term) = (self.bound.len(), term.clone());
        for ((x, y), ty) in xs.iter().zip(ys).zip(types) {
            // No counterpart may hide another.
            let is_taken = |z: &str| {
                self.bound.iter().any(|(_, other)| other.mentions(z))
                    || z != y && (term.mentions(z) || ys.iter().any(|other| other == z))
            };
            let z = fresh(y, is_taken);
            term = term.rename(&z, y);
            self.bound.push((x.clone(), Term::var(&z, &ty)));
        }
        let is_match = xs.len() == ys.len() && self.matches(pattern, &term);
        self.bound.truncate(outer);
        is_match
    }

    fn settle(&mut self, metavariable: &Metavariable, args: &[Term], term: &Term) -> bool {
        let params: Vec<&Term> = args.iter().filter_map(|x| self.counterpart(x.root()?)).collect();
        let names: Vec<Name> = params.iter().filter_map(|y| y.root().cloned()).collect();
        let mut bound = self.bound.iter().filter_map(|(_, y)| y.root());
        if bound.any(|y| !names.contains(y) && term.mentions(y)) {
            return false;
        }
        let ty = Type::fun(params.iter().map(|y| y.ty().clone()), term.ty().clone());
        let value = match args {
            [] => term.clone(),
            _ => Term::new(Kind::Fun(names, term.clone()), ty, None),
        };
        let [model, other] = &metavariable.types;
        match self.found.iter().find(|(name, _)| *name == metavariable.name) {
            Some((_, earlier)) => earlier.alpha_eq(&value) && earlier.ty() == value.ty(),
            None if fits(value.ty(), model, other) => {
                self.found.push((metavariable.name.clone(), value));
                true
            }
            None => false,
        }
    }
}
