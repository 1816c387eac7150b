//! The rules for sums, which follow those for options.

use super::Rule::{self, CaseInl, CaseInr, EqSum, SumApply, SumCase, SumField, SumIf, SumSplit};
use crate::calculus::{Arm, Kind, Prim, Side, Term, Type};
use crate::support::error::Result;

pub fn contract(rule: Rule, term: &Term) -> Result<Option<Term>> {
    let is_match = |m: &Term| matches!(m.kind(), Kind::Match(..));
    Ok(Some(match (rule, term.kind()) {
        (CaseInl | CaseInr, Kind::Match(m, arms))
            if let Kind::Inject(side, payload) = m.kind()
                && rule == side.of([CaseInl, CaseInr]) =>
        {
            let arm = &arms[*side as usize];
            arm.body.subst(payload, &arm.variable)
        }
        (SumIf, Kind::Match(m, _)) if matches!(m.kind(), Kind::If(..)) => pushed_in(term, m),
        (SumField, Kind::Field(m, _)) | (SumApply, Kind::Apply(m, _)) if is_match(m) => {
            pushed_in(term, m)
        }
        (SumCase, Kind::Match(m, _) | Kind::Case(m, ..))
            if (is_match(m) || is_match(term) && matches!(m.kind(), Kind::Case(..)))
                && may_commute(m, term.ty()) =>
        {
            pushed_in(term, m)
        }
        // With a collection in the sum, its payload would be split again for ever. A subject that
        // another rule takes apart is left to that, and not copied.
        (SumSplit, Kind::Match(m, arms))
            if term.ty().is_collection()
                && is_flat(m.ty())
                && !matches!(m.kind(), Kind::Inject(..) | Kind::If(..)) =>
        {
            let branch = |side: Side| -> Result<Term> {
                let Arm { variable, body } = &arms[side as usize];
                Ok(body.subst(&m.payload(side)?, variable).only_if(&m.is_on(side)))
            };
            Term::union(term.ty(), [branch(Side::Left)?, branch(Side::Right)?])
        }
        (EqSum, Kind::Prim(f @ (Prim::Eq | Prim::Ne | Prim::Same), ms))
            if let (Kind::Inject(i, m), Kind::Inject(j, n)) = (ms[0].kind(), ms[1].kind()) =>
        {
            if i == j { Term::prim(*f, [m.clone(), n.clone()]) } else { Term::bool(*f == Prim::Ne) }
        }
        _ => return Ok(None),
    }))
}

/// Whether a `case` on `subject` with a result of type `ty` may move into the subject's branches.
/// Not if it could come to be split: the subject may be a payload that a split put in, and the two
/// rules would undo each other for ever.
pub fn may_commute(subject: &Term, ty: &Type) -> bool {
    is_flat(ty) || !is_flat(subject.ty())
}

fn is_flat(ty: &Type) -> bool {
    !ty.contains(|part| part.is_collection() || part.is_fun())
}

/// `choice`, the first part of `outer`, with `outer` around each of its branches.
fn pushed_in(outer: &Term, choice: &Term) -> Term {
    let around = |branch: Term| outer.with_parts([branch]);
    let rest = around(Term::record([]));
    let (mut binders, mut parts) = (Vec::new(), Vec::new());
    choice.kind().each_part(|bound, part| match bound {
        _ if parts.is_empty() => parts.push(part.clone()),
        [x] => {
            let (x, part) = part.apart_from(x, &[&rest]);
            binders.push(x);
            parts.push(around(part));
        }
        _ => parts.push(around(part.clone())),
    });
    outer.with_kind(choice.kind().with_binders(binders)).with_parts(parts)
}
