//! The proofs that two terms are equal.

use super::question::Question;
use super::{Grounds, Side, Verdict};
use crate::calculus::Name;
use crate::calculus::prim::Risk;
use crate::semantics::check::{Checked, Scope};
use crate::semantics::rewrite::{System, normalise};
use crate::support::error::{Result, attempt};
use crate::support::limits::Watch;
use crate::verify::open::Open;
use crate::verify::prove;

/// `None` if the normal forms differ, or if finding one meets a limit.
pub fn by_normal_forms(
    question: &Question,
    scope: &Scope,
    watch: &Watch,
) -> Result<Option<Verdict>> {
    let Some(open) = question.to_prove() else { return Ok(None) };
    let normal_form =
        |term: &Checked| attempt(normalise(term, &System::new(term, open.mode, scope, watch)));
    let Some(left) = normal_form(&open.terms[0])? else { return Ok(None) };
    let Some(right) = normal_form(&open.terms[1])? else { return Ok(None) };
    Ok(left.alpha_eq(&right).then(|| proved(Grounds::NormalForm, open)))
}

pub fn by_reasoning(question: &Question, scope: &Scope, watch: &Watch) -> Result<Option<Verdict>> {
    let Some(open) = question.to_prove() else { return Ok(None) };
    // After Ctrl-C the verdict is how far the search got.
    let proof = attempt(prove::prove(open, scope, watch))?.flatten();
    Ok(proof.map(|proof| proved(Grounds::Reasoning(proof.lines), open)))
}

/// The columns whose nulls are all that keeps the two apart; none if that cannot be proved.
pub fn columns_to_blame(
    question: &Question,
    scope: &Scope,
    watch: &Watch,
) -> Result<Vec<(Name, Name)>> {
    let Some(open) = question.to_prove() else { return Ok(Vec::new()) };
    let columns = prove::columns_to_make_not_null(open, scope, watch);
    Ok(attempt(columns)?.flatten().unwrap_or_default())
}

fn proved(grounds: Grounds, open: &Open) -> Verdict {
    let [left, right] = [&open.terms[0], &open.terms[1]];
    let mut may_fail = Vec::new();
    // Two copies of one term fail on the same inputs.
    if !left.alpha_eq(right) {
        for (side, term) in [(Side::Left, left), (Side::Right, right)] {
            if term.risk() == Risk::Partial {
                may_fail.push(side);
            }
        }
    }
    Verdict::Proved { grounds, may_fail }
}
