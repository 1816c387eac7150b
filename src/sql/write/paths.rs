//! The paths, such as `x` and `x.a.b`, by which a term reads its free variables.

use crate::calculus::subst::fresh;
use crate::calculus::{Kind, Name, Term};

/// `term` with `replace` applied to each whole path that starts from one of the free `variables`.
pub fn map_paths(term: &Term, variables: &[Name], replace: &mut impl FnMut(&Term) -> Term) -> Term {
    if let Some(x) = term.root() {
        return if variables.contains(x) { replace(term) } else { term.clone() };
    }
    let mut parts = Vec::new();
    term.kind().each_part(|bound, part| {
        let free: Vec<Name> = variables.iter().filter(|x| !bound.contains(x)).cloned().collect();
        parts.push(map_paths(part, &free, replace));
    });
    term.with_parts(parts)
}

/// Those paths, each once.
pub fn paths(term: &Term, variables: &[Name]) -> Vec<Term> {
    let mut found: Vec<Term> = Vec::new();
    map_paths(term, variables, &mut |path| {
        if !found.iter().any(|other| other.alpha_eq(path)) {
            found.push(path.clone());
        }
        path.clone()
    });
    found
}

/// The comprehension with no generator that hides a variable, so that its first generators can be
/// repeated further in.
pub fn with_own_names(term: &Term, taken: &mut Vec<Name>) -> Term {
    match term.kind() {
        Kind::For(x, source, body) => {
            let y = fresh(x, |y| taken.iter().any(|z| z == y) || y != x && body.mentions(y));
            taken.push(y.clone());
            with_own_names(&body.rename(&y, x), taken).for_each(&y, source)
        }
        Kind::Where(condition, body) => with_own_names(body, taken).only_if(condition),
        _ => term.clone(),
    }
}
