//! Unfolds functions, so that a join written through `exists` or `filter` is seen as one. Every
//! binder gets a name of its own. A full join becomes its definition: an outer join and an
//! anti-join, each of which is hashed.

use super::conversions::{as_bag, as_set, as_source};
use super::idioms::{as_equation, as_membership, as_sameness};
use crate::calculus::env::{Bindings, Env};
use crate::calculus::prim::Risk;
use crate::calculus::subst::fresh_for;
use crate::calculus::{Collection, Kind, Name, Prim, Term};
use crate::semantics::expand::expand;
use crate::support::limits::{NESTING, TERM_SIZE};
use std::collections::HashMap;
use std::rc::Rc;

#[derive(Clone)]
enum Binding {
    /// A trivial term, which is substituted for the variable.
    Term(Term),
    Function(Rc<Closure>),
}

struct Closure {
    params: Vec<Name>,
    body: Term,
    scope: Scope,
}

type Scope = Bindings<Binding>;

#[derive(Default)]
struct Inliner {
    names: usize,
    work: usize,
    depth: usize,
    definitions: HashMap<usize, Term>,
    /// How often each definition is named.
    uses: HashMap<usize, usize>,
}

/// `None` if a function is chosen or stored at run time, or if unfolding passes a limit. A free
/// variable becomes a constant, of whatever type, with its value in `env`.
pub fn first_order(term: &Term, env: &Env) -> Option<Term> {
    let (mut inliner, mut scope) = (Inliner::default(), Scope::new());
    for (x, value) in env.iter() {
        scope.insert(x.clone(), Binding::Term(Term::unchecked(Kind::Const(value.clone()))));
    }
    term.visit(&mut |part| {
        if let Kind::Def(_, body) = part.kind() {
            *inliner.uses.entry(body.id()).or_default() += 1;
        }
    });
    inliner.term(term, &scope).filter(|unfolded| unfolded.depth() <= NESTING)
}

/// Whether a term costs nothing to evaluate, and so may be copied.
fn is_trivial(term: &Term) -> bool {
    match term.kind() {
        Kind::Const(_) | Kind::Table(_) | Kind::None => true,
        Kind::Record(fields) => fields.len() <= 8 && fields.iter().all(|(_, m)| m.is_path()),
        _ => term.is_path(),
    }
}

impl Inliner {
    fn fresh(&mut self) -> Name {
        self.names += 1;
        format!("v{}", self.names).into()
    }

    /// A new name for `x`. Each use supplies its type.
    fn bind(&mut self, x: &Name, scope: &mut Scope) -> Name {
        let name = self.fresh();
        scope.insert(x.clone(), Binding::Term(Term::name(&name)));
        name
    }

    fn function(&mut self, term: &Term, scope: &Scope) -> Option<Binding> {
        match term.kind() {
            Kind::Fun(params, body) => Some(Binding::Function(Rc::new(Closure {
                params: params.clone(),
                body: body.clone(),
                scope: scope.clone(),
            }))),
            Kind::Var(x) => scope.get(x).cloned(),
            Kind::Def(_, body) => self.function(body, &Scope::new()),
            _ => None,
        }
    }

    /// `body` in `inner`, with each of `params` bound to its argument as `outer` sees it.
    fn bound(
        &mut self,
        params: &[Name],
        args: &[Term],
        outer: &Scope,
        body: &Term,
        inner: &Scope,
    ) -> Option<Term> {
        let mut inner = inner.clone();
        let mut lets = Vec::new();
        for (x, arg) in params.iter().zip(args) {
            let binding = if arg.ty().is_fun() {
                self.function(arg, outer)?
            } else {
                Binding::Term(self.term(arg, outer)?)
            };
            match binding {
                Binding::Term(arg) if !is_trivial(&arg) => {
                    lets.push((self.bind(x, &mut inner), arg))
                }
                binding => {
                    inner.insert(x.clone(), binding);
                }
            }
        }
        Some(lets.iter().rev().fold(self.term(body, &inner)?, |body, (x, arg)| body.given(x, arg)))
    }

    fn term(&mut self, term: &Term, scope: &Scope) -> Option<Term> {
        self.work += 1;
        if self.work > TERM_SIZE || self.depth >= NESTING {
            return None;
        }
        self.depth += 1;
        let unfolded = self.rule(term, scope);
        self.depth -= 1;
        unfolded
    }

    /// A `where` or an `on` stops at an unknown conjunct, but `and` goes on to its right side. So
    /// an `and` that inlining uncovers is wrapped, to keep it one conjunct.
    fn condition(&mut self, condition: &Term, scope: &Scope) -> Option<Term> {
        let mut conjuncts = Vec::new();
        for conjunct in condition.conjuncts() {
            let m = self.term(conjunct, scope)?;
            conjuncts.push(if m.args_of(Prim::And).is_some() {
                Term::prim(Prim::IsTrue, [m])
            } else {
                as_sameness(&m).unwrap_or(m)
            });
        }
        Some(Term::all(conjuncts))
    }

    fn rule(&mut self, term: &Term, scope: &Scope) -> Option<Term> {
        Some(match term.kind() {
            Kind::Fun(..) => return None,
            Kind::Var(x) => match scope.get(x)? {
                // A `null` bound by `let` takes the type of each use.
                Binding::Term(m) => m.with_type(term.ty().clone()),
                Binding::Function(_) => return None,
            },
            // A view that is not shared can stream its rows, as a subquery does. One that may well
            // fail stays whole, so that the error points to its name.
            Kind::Def(_, body)
                if term.ty().is_bag()
                    && self.uses.get(&body.id()) == Some(&1)
                    && body.risk() < Risk::Partial =>
            {
                at_call(&self.term(body, &Scope::new())?, term)
            }
            Kind::Def(name, body) => {
                let unfolded = self
                    .definitions
                    .get(&body.id())
                    .cloned()
                    .or_else(|| self.term(body, &Scope::new()))?;
                self.definitions.insert(body.id(), unfolded.clone());
                if is_trivial(&unfolded) {
                    unfolded
                } else {
                    term.with_kind(Kind::Def(name.clone(), unfolded))
                }
            }
            Kind::Let(x, m, n) => {
                self.bound(std::slice::from_ref(x), std::slice::from_ref(m), scope, n, scope)?
            }
            Kind::Apply(function, args) => {
                let Binding::Function(function) = self.function(function, scope)? else {
                    return None;
                };
                let Closure { params, body, scope: inner } = &*function;
                let unfolded = self.bound(params, args, scope, body, inner)?;
                at_call(&unfolded, term)
            }
            Kind::Where(condition, body) => {
                let condition = self.condition(condition, scope)?;
                self.term(body, scope)?.only_if(&condition)
            }
            Kind::Outer(source, x, on) => {
                let mut inner = scope.clone();
                let (y, source) = (self.bind(x, &mut inner), as_source(&self.term(source, scope)?));
                term.with_kind(Kind::Outer(source, y, self.condition(on, &inner)?))
            }
            Kind::FullJoin(left, right, [x, y], _) => {
                // The definition has each side twice, so they are named first.
                let taken = [term, &Term::name(x), &Term::name(y)];
                let (l, r) = (fresh_for("left", &taken), fresh_for("right", &taken));
                let join = term.with_parts([Term::var(&l, left.ty()), Term::var(&r, right.ty())]);
                let sides = [left.clone(), right.clone()];
                self.bound(&[l, r], &sides, scope, &expand(&join).ok()?, scope)?
            }
            _ => {
                let term = self.parts(term, scope)?;
                self.simplified(&term).unwrap_or(term)
            }
        })
    }

    /// `term` with each part unfolded, and a new name for each variable that it binds.
    fn parts(&mut self, term: &Term, scope: &Scope) -> Option<Term> {
        let (mut binders, mut scopes) = (Vec::new(), Vec::new());
        term.kind().each_part(|bound, _| {
            let mut inner = scope.clone();
            binders.extend(bound.iter().map(|x| self.bind(x, &mut inner)));
            scopes.push(inner);
        });
        let mut kind = term.kind().with_binders(binders);
        for (part, scope) in kind.parts_mut().into_iter().zip(&scopes) {
            *part = self.term(part, scope)?;
        }
        Some(term.with_kind(kind))
    }

    /// A form of `term` that the operators are quicker at, if there is one.
    fn simplified(&mut self, term: &Term) -> Option<Term> {
        Some(match term.kind() {
            Kind::Field(record, label) if is_trivial(record) => record.project(label),
            Kind::For(_, source, _) => term.with_parts([as_source(source)]),
            Kind::Convert(Collection::Set, bag) => as_set(bag),
            Kind::Convert(Collection::Bag, set) => as_bag(set),
            Kind::Empty(m) => term.with_parts([as_set(m)]),
            Kind::In(m, set) => {
                let set = as_set(set);
                as_membership(m, &set, || self.fresh())
                    .unwrap_or_else(|| term.with_parts([m.clone(), set]))
            }
            Kind::Case(m, if_none, x, if_some) => as_equation(m, if_none, x, if_some)?,
            _ => return None,
        })
    }
}

/// An error inside a definition points to its call.
fn at_call(unfolded: &Term, call: &Term) -> Term {
    if unfolded.span().is_none() { unfolded.at(call.span()) } else { unfolded.clone() }
}
