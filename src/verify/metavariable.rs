//! Metavariables. `M(x)` is an unknown term that may mention `x`: a free variable whose type is a
//! function from data to data. A proof knows only that equal arguments give equal results. A search
//! tries finite functions, which is no loss, since a term applies `M` to finitely many arguments.
//!
//! ```text
//! M(x) = if isNull(x) then {1} else {}
//! ```

use crate::calculus::env::{Closure, Env};
use crate::calculus::subst::Supply;
use crate::calculus::{Name, Prim, Term, Type, Value};
use crate::support::error::{Error, Result, nearest};
use std::sync::Arc;

/// Under this name a closure keeps the [`Finite`] function that it was made from.
const CASES: Name = Name::new_static("cases");

/// Whether an unknown function of this name is a metavariable, and not a slip: `f` and `M1` are,
/// and so is `Body`, unless it is close to one of the `known` names.
pub fn is_name(name: &str, known: &[Name]) -> bool {
    let is_letter = name.chars().skip(1).all(|c| c.is_ascii_digit() || c == '_');
    is_letter || name.starts_with(char::is_uppercase) && nearest(name, known).is_none()
}

/// Whether `ty` is data, or a function that takes and gives data.
pub fn is_first_order(ty: &Type) -> bool {
    ty.parts().iter().all(|part| !part.contains(Type::is_fun))
}

/// The types of a function's parameters, and that of its result.
pub fn signature(ty: &Type) -> Result<(&[Type], &Type)> {
    match ty {
        Type::Fun(params, result) => Ok((params, result)),
        _ => Err(Error::internal(format!("a function type was expected, not {ty}"))),
    }
}

/// A function that has one result at all but a few arguments.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Finite {
    /// Arguments, and the result at them.
    pub cases: Vec<(Vec<Value>, Value)>,
    pub otherwise: Value,
}

impl Finite {
    /// Of two cases with the same arguments the first counts. None is kept that says nothing.
    pub fn new(all: Vec<(Vec<Value>, Value)>, otherwise: Value) -> Finite {
        let mut cases: Vec<(Vec<Value>, Value)> = Vec::new();
        for case in all {
            if cases.iter().all(|(args, _)| *args != case.0) {
                cases.push(case);
            }
        }
        cases.retain(|(_, result)| *result != otherwise);
        Finite { cases, otherwise }
    }

    /// The function as a value of the type `ty`, whose body is a term that can be pasted.
    pub fn closure(&self, ty: &Type) -> Result<Value> {
        let ((types, result_type), mut names) = (signature(ty)?, Supply::default());
        let params: Vec<Name> =
            (0..types.len()).map(|i| names.fresh(["x", "y", "z"][i % 3])).collect();
        let mut body = Term::quote(&self.otherwise, result_type)?;
        for (args, result) in self.cases.iter().rev() {
            let tests = params.iter().zip(types).zip(args).map(|((x, ty), v)| is_value(x, ty, v));
            let condition = Term::all(tests.collect::<Result<Vec<_>>>()?);
            body = Term::if_else(&condition, &Term::quote(result, result_type)?, &body);
        }
        let case = |(args, result): &(Vec<Value>, Value)| {
            Value::Record([Value::Record(args[..].into()), result.clone()].into())
        };
        let kept =
            Value::Record(self.cases.iter().map(case).chain([self.otherwise.clone()]).collect());
        let env = Env::default().bind(&CASES, kept);
        Ok(Value::Closure(Arc::new(Closure { params, body, env })))
    }

    /// The inverse of [`Finite::closure`]; `None` for any other value.
    pub fn of(value: &Value) -> Option<Finite> {
        let Value::Closure(closure) = value else { return None };
        let (otherwise, cases) = closure.env.get(&CASES)?.as_record().ok()?.split_last()?;
        let case = |case: &Value| match case.as_record().ok()? {
            [Value::Record(args), result] => Some((args.to_vec(), result.clone())),
            _ => None,
        };
        let cases = cases.iter().map(case).collect::<Option<_>>()?;
        Some(Finite { cases, otherwise: otherwise.clone() })
    }

    /// With `f` applied to each argument and result, and its type within `ty`.
    pub fn map(&self, ty: &Type, f: impl Fn(&Value, &Type) -> Result<Value>) -> Result<Finite> {
        let ((types, result_type), mut cases) = (signature(ty)?, Vec::new());
        for (args, result) in &self.cases {
            let args = args.iter().zip(types).map(|(v, ty)| f(v, ty)).collect::<Result<_>>()?;
            cases.push((args, f(result, result_type)?));
        }
        Ok(Finite { cases, otherwise: f(&self.otherwise, result_type)? })
    }
}

/// The plainest condition that is true just when `x` is `value`, with null the same as null.
fn is_value(x: &Name, ty: &Type, value: &Value) -> Result<Term> {
    let (x, literal) = (Term::var(x, ty), Term::quote(value, ty)?);
    Ok(if ty.contains(Type::is_collection) {
        x.singleton().except(&literal.singleton()).is_empty_test()
    } else if value.is_null() {
        x.is_null_test()
    } else if value.has_missing() && !ty.contains(Type::is_option) {
        Term::prim(Prim::Same, [x, literal])
    } else {
        x.equals(&literal)
    })
}

/// Adds to `found` the variables that `term` binds around a free occurrence of `m`.
pub fn binders_around(m: &Name, term: &Term, found: &mut Vec<Name>) {
    term.kind().each_part(|bound, part| {
        if !bound.contains(m) && part.mentions(m) {
            found.extend(Vec::from_iter(bound.iter().filter(|x| !found.contains(x)).cloned()));
            binders_around(m, part, found);
        }
    });
}
