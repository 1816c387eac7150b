//! Calls, unfolded so that what a function tests can be seen without running it.

use crate::calculus::subst::fresh_for;
use crate::calculus::{Kind, Name, Term};

/// `term` with the call at its top replaced by the function's body, or with a function that it
/// names put in place. `None` for any other term, and for a function that is taken from a record.
pub fn unfolded(term: &Term) -> Option<Term> {
    match term.kind() {
        Kind::Apply(function, args) => applied(function, args),
        Kind::Let(x, bound, body) if bound.ty().is_fun() => Some(body.subst(bound, x)),
        _ => None,
    }
}

fn applied(function: &Term, args: &[Term]) -> Option<Term> {
    let call = |function: &Term| function.apply(args.to_vec());
    match function.kind() {
        Kind::Def(_, body) => applied(body, args),
        Kind::Fun(params, body) => Some(bound(params, args, body)),
        Kind::If(condition, f, g) => Some(Term::if_else(condition, &call(f), &call(g))),
        Kind::Let(x, bound, f) if !bound.ty().is_fun() => {
            let (x, f) = f.apart_from(x, &args.iter().collect::<Vec<_>>());
            Some(call(&f).given(&x, bound))
        }
        _ => applied(&unfolded(function)?, args),
    }
}

/// Functions and variables are substituted, and any other argument is named by a `let`.
fn bound(params: &[Name], args: &[Term], body: &Term) -> Term {
    let (mut substitution, mut lets) = (Vec::new(), Vec::new());
    let mut taken: Vec<Term> = args.to_vec();
    for (x, arg) in params.iter().zip(args) {
        if arg.ty().is_fun() || matches!(arg.kind(), Kind::Var(_)) {
            substitution.push((x.clone(), arg.clone()));
            continue;
        }
        let others = Term::unchecked(Kind::Fun(vec![x.clone()], body.clone()));
        let name = fresh_for(x, &taken.iter().chain([&others]).collect::<Vec<_>>());
        taken.push(Term::name(&name));
        substitution.push((x.clone(), Term::name(&name)));
        lets.push((name, arg));
    }
    lets.iter().rev().fold(body.subst_all(&substitution), |body, (x, arg)| body.given(x, arg))
}
