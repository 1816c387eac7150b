//! Terms with free variables, whose types are inferred from their use.

use super::flow::Flow;
use super::metavariable;
use crate::calculus::env::Env;
use crate::calculus::parameter::is_parameter;
use crate::calculus::prim::Risk;
use crate::calculus::{Base, Collection, Kind, Mode, Name, Term, Type, Value};
use crate::semantics::check::{CLOCK, Checked, Scope, check_under, check_with_default, is_builtin};
use crate::support::error::{self, Error, Result, Span};
use crate::support::wording::count;
use std::collections::BTreeSet;

/// Checked terms over the same variables.
#[derive(Clone)]
pub struct Open {
    /// One whose type is a function is a [metavariable].
    pub variables: Vec<(Name, Type)>,
    pub terms: Vec<Checked>,
    pub mode: Mode,
}

/// Why two terms cannot be compared.
#[derive(Debug)]
pub enum PairError {
    /// Each is well typed by itself. `span` is the place of the right one.
    Types {
        left: Type,
        right: Type,
        span: Option<Span>,
    },
    Other(Error),
}

impl From<Error> for PairError {
    fn from(error: Error) -> PairError {
        PairError::Other(error)
    }
}

pub fn unequal_widths(left: usize, right: usize) -> Error {
    Error::new(format!("the first query has {}, and the second has {right}", count(left, "column")))
}

impl From<PairError> for Error {
    fn from(error: PairError) -> Error {
        match error {
            PairError::Types { ref left, ref right, span }
                if let (Some(a), Some(b)) = (left.columns(), right.columns())
                    && a.len() != b.len() =>
            {
                unequal_widths(a.len(), b.len()).at(span)
            }
            PairError::Types { left, right, span } => {
                Error::new(format!("the two sides must have one type, not {left} and {right}"))
                    .at(span)
            }
            PairError::Other(error) => error,
        }
    }
}

/// Where the variable `x` is first written in `term`.
pub fn place_of(x: &Name, term: &Term) -> Option<Span> {
    let mut place = None;
    term.each_free(&mut |y, usage| place = place.or(usage.span().filter(|_| y == x)));
    place
}

fn is_called(x: &Name, terms: &[Term]) -> bool {
    terms.iter().any(|term| term.any(|m| matches!(m.kind(), Kind::Apply(f, _) if f.is_var(x))))
}

/// The free names in `terms` that are variables, in order of appearance.
fn variables(terms: &[Term], is_variable: impl Fn(&Name) -> bool) -> Vec<Name> {
    let mut found: Vec<(Option<usize>, Name)> = Vec::new();
    for term in terms {
        term.each_free(&mut |x, occurrence| {
            if found.iter().all(|(_, y)| y != x) && is_variable(x) {
                found.push((occurrence.span().map(|span| span.start), x.clone()));
            }
        });
    }
    found.sort_by_key(|(start, _)| *start);
    found.into_iter().map(|(_, x)| x).collect()
}

impl Open {
    /// Checks terms that may have different types. What nothing constrains has the type `default`.
    pub fn apart(terms: &[Term], mode: Mode, scope: &Scope, default: Base) -> Result<Open> {
        Open::check(&Term::tuple(terms.to_vec()), mode, scope, default)
    }

    /// Two terms of one type, with ints widened where the other has floats.
    pub fn pair(terms: &[Term; 2], mode: Mode, scope: &Scope) -> Result<Open, PairError> {
        let apart = Open::apart(terms, mode, scope, Base::Int)?;
        let [left, right] = [0, 1].map(|i| apart.terms[i].ty());
        if left.contains(Type::is_fun) || right.contains(Type::is_fun) {
            return Err(Error::new("functions cannot be compared")
                .help("apply them to variables, as in `f(x) vs g(x)`")
                .into());
        }
        let is_number = |ty: &Type| ty.is_base() && ty.scalar().is_some_and(Base::is_number);
        if left != right && is_number(left) && is_number(right) {
            // An int is compared with a float exactly, which widening it would not be.
            return Ok(apart);
        }
        let together = Term::unchecked(Kind::Literal(Collection::Set, terms.to_vec()));
        error::attempt(Open::check(&together, mode, scope, Base::Int))?.ok_or_else(|| {
            PairError::Types { left: left.clone(), right: right.clone(), span: terms[1].span() }
        })
    }

    /// Checks the parts of `tuple` together, so that they share their variables.
    fn check(tuple: &Term, mode: Mode, scope: &Scope, default: Base) -> Result<Open> {
        let mut open = Open::choose_variables(tuple, mode, scope, default)?;
        for (x, ty) in open.variables.iter().filter(|(_, ty)| ty.contains(Type::is_fun)) {
            let (place, known) = (place_of(x, tuple), scope.names(mode));
            if !metavariable::is_first_order(ty) {
                return Err(Error::new(format!("the variable `{x}` would have the type {ty}"))
                    .at(place)
                    .help("a metavariable takes and gives data, and no functions"));
            } else if !metavariable::is_name(x, &known) {
                return Err(Error::new(format!("nothing is named `{x}`"))
                    .at(place)
                    .suggest(x, known));
            }
        }
        if open.terms.iter().any(|term| term.mentions(&CLOCK)) {
            open.add_clock();
        }
        // A number that nothing pins down is an int, unless it meets a wider number.
        let flow = Flow::of(&open)?;
        for (i, leaves) in flow.variables.iter().enumerate() {
            let mut variables = open.variables.clone();
            variables[i].1 = flow.widened(&variables[i].1, leaves)?;
            if variables != open.variables
                && let Some(wider) = error::attempt(check_under(&variables, tuple, mode, scope))?
            {
                open = Open { variables, terms: wider.subterms(), mode };
            }
        }
        Ok(open)
    }

    pub fn add_clock(&mut self) {
        if self.variables.iter().all(|(x, _)| *x != CLOCK) {
            self.variables.push((CLOCK, Type::Base(Base::Timestamp)));
        }
    }

    /// The variables are the names that `scope` does not know. If that is ill typed, known names
    /// may be variables too: a table called `b` is no reason to refuse `a and b`.
    fn choose_variables(tuple: &Term, mode: Mode, scope: &Scope, default: Base) -> Result<Open> {
        let check_with = |names: Vec<Name>| -> Result<Open> {
            let function = Term::unchecked(Kind::Fun(names.clone(), tuple.clone()));
            let checked = check_with_default(&function, mode, scope, default)?.term;
            let types = checked.ty().parts().into_iter().cloned();
            let terms = checked.subterms().iter().flat_map(Checked::subterms).collect();
            Ok(Open { variables: names.into_iter().zip(types).collect(), terms, mode })
        };
        let terms = tuple.parts();
        let known = scope.names(mode);
        let is_unknown = |x: &Name| !scope.knows(mode, x) && !is_builtin(x);
        // A name that is called is a variable only as a metavariable.
        let but = |is_taken: &dyn Fn(&Name) -> bool| {
            variables(&terms, |x| match is_called(x, &terms) {
                true => is_unknown(x) && metavariable::is_name(x, &known),
                false => !is_taken(x),
            })
        };
        let first = check_with(but(&|x| !is_unknown(x)));
        if let Some(open) = error::attempt(first.clone())? {
            return Ok(open);
        }
        let is_function = |x: &Name| {
            is_builtin(x) || scope.definition(mode, x).is_some_and(|found| found.is_function)
        };
        for names in [but(&is_function), but(&|_| false)] {
            if let Some(open) = error::attempt(check_with(names))?
                && open.variables.iter().all(|(x, ty)| {
                    ty.is_base() || ty.is_option() || ty.is_sum() || is_called(x, &terms)
                })
            {
                return Ok(open);
            }
        }
        first
    }

    /// The worst that evaluating `term` can do.
    pub fn risk(&self, term: &Term) -> Risk {
        term.risk_given(self.variables.iter().map(|(x, _)| x.clone()))
    }

    /// Each bare variable that stands under a binder, with the bound variables that it cannot mention.
    pub fn unmentioned(&self) -> Vec<(Name, Vec<Name>)> {
        let around = |m: &Name| {
            let mut bound = Vec::new();
            self.terms.iter().for_each(|term| metavariable::binders_around(m, term, &mut bound));
            (!bound.is_empty()).then(|| (m.clone(), bound))
        };
        let bare =
            self.variables.iter().filter(|(m, ty)| *m != CLOCK && !ty.is_fun() && !is_parameter(m));
        bare.filter_map(|(m, _)| around(m)).collect()
    }

    /// The names of the tables that the terms read.
    pub fn tables(&self) -> BTreeSet<Name> {
        self.terms.iter().flat_map(|m| m.tables()).map(|table| table.name.clone()).collect()
    }

    /// A bag if any of the terms sees the duplicate rows of the table `name`, and otherwise a set.
    pub fn reading_of(&self, name: &Name) -> Collection {
        let sees_copies = |m: &Term| matches!(m.kind(), Kind::Table(table) if table.name == *name && m.ty().is_bag());
        if self.terms.iter().any(|m| m.any(sees_copies)) {
            Collection::Bag
        } else {
            Collection::Set
        }
    }

    /// Binds the variables to `values`, in order.
    pub fn env(&self, values: &[Value]) -> Env {
        let bindings = self.variables.iter().zip(values);
        bindings.fold(Env::default(), |env, ((x, _), value)| env.bind(x, value.clone()))
    }
}
