//! The paths, such as `x` and `x.a.b`, by which a term reads its free variables.

use crate::calculus::kind::KEY;
use crate::calculus::subst::{Supply, fresh};
use crate::calculus::{Kind, Name, Term};
use crate::semantics::rewrite::Generator;

/// `term` with `replace` applied to each whole path that starts from one of the free `variables`.
fn map_paths(term: &Term, variables: &[Name], replace: &mut impl FnMut(&Term) -> Term) -> Term {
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

pub fn variables(generators: &[Generator]) -> Vec<Name> {
    generators.iter().map(|generator| generator.variable.clone()).collect()
}

/// The values that a collection reads from the generators around it. Equal keys give equal
/// collections, whichever rows they come from.
pub struct Key {
    variables: Vec<Name>,
    pub fields: Vec<(Name, Term)>,
}

impl Key {
    pub fn of(collection: &Term, around: &[Generator]) -> Key {
        let (variables, mut labels) = (variables(around), Supply::default());
        let labelled = |path: Term| match path.kind() {
            Kind::Field(_, name) | Kind::Var(name) => (labels.fresh(name), path.clone()),
            _ => (labels.fresh(&KEY), path),
        };
        Key { fields: paths(collection, &variables).into_iter().map(labelled).collect(), variables }
    }

    /// The key, as those generators work it out.
    pub fn record(&self) -> Term {
        Term::record(self.fields.clone())
    }

    /// `collection`, reading from `key` what it read from them.
    pub fn read_from(&self, key: &Term, collection: &Term) -> Term {
        map_paths(collection, &self.variables, &mut |path| {
            let field = self.fields.iter().find(|(_, known)| known.alpha_eq(path));
            field.map_or(path.clone(), |(label, _)| key.field(label))
        })
    }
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
