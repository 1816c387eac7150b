//! Which of a term's variables its nulls depend on.
//!
//! The term is analysed once for each set of variables that may hold a null. For `x + y` the least
//! sets that let a null into the result are {x} and {y}, and for `coalesce(x, y)` only {x, y}.

use super::shape::{Abstract, Env, Function, Shape};
use super::{Analysis, Facts};
use crate::calculus::{Name, Term, Type};
use crate::support::error::{Error, Result};
use std::rc::Rc;

/// With more variables than this, only single ones and all of them together are tried.
const MOST_VARIABLES: usize = 8;

pub struct Causes {
    /// With a `?` on whatever may be null if all the variables may hold nulls.
    pub ty: Type,
    /// The least sets of variables that let a null in. The empty set does if the term needs none.
    pub sets: Vec<Vec<Name>>,
}

/// `ty` with a `?` on each base type.
pub fn with_nulls(ty: &Type) -> Type {
    if ty.is_base() { Type::option(ty.clone()) } else { ty.map(with_nulls) }
}

pub fn causes(term: &Term, variables: &[(Name, Type)]) -> Result<Causes> {
    let mut data = variables.iter().flat_map(|(_, ty)| ty.parts()).chain([term.ty()]);
    if data.any(|ty| ty.contains(Type::is_fun)) {
        return Err(Error::new(
            "nullability is tracked for data, and this takes or gives a function",
        )
        .help("apply it first"));
    }
    let marked = |nullable: &[Name]| -> Result<Type> {
        let (mut analysis, mut env) = (Analysis::of(term), Env::new());
        for (x, ty) in variables {
            let has_null = nullable.contains(x);
            let shape = if has_null { Shape::of_schema(&with_nulls(ty)) } else { Shape::Nothing };
            let value = match ty {
                Type::Fun(..) => Abstract::Functions(Rc::new(vec![Function::Unknown { has_null }])),
                _ => analysis.symbols.instance(&shape, ty),
            };
            env.insert(x.clone(), value);
        }
        let shape = analysis.shape(term, &env, &Facts::none())?;
        Ok(analysis.marked(&shape, term))
    };
    let all: Vec<Name> = variables.iter().map(|(x, _)| x.clone()).collect();
    let mut candidates = vec![Vec::new()];
    for x in &all {
        let smaller =
            if all.len() <= MOST_VARIABLES { candidates.clone() } else { vec![Vec::new()] };
        candidates.extend(smaller.into_iter().map(|set| [set, vec![x.clone()]].concat()));
    }
    candidates.push(all.clone());
    candidates.sort_by_key(Vec::len);
    let mut sets: Vec<Vec<Name>> = Vec::new();
    for candidate in candidates {
        let is_least = sets.iter().all(|set| set.iter().any(|x| !candidate.contains(x)));
        if is_least && marked(&candidate)?.contains(Type::is_option) {
            sets.push(candidate);
        }
    }
    Ok(Causes { ty: marked(&all)?, sets })
}
