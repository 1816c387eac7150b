//! Every place in a term at which a rule applies.

use super::{Rule, Step, System};
use crate::calculus::Term;
use crate::support::error::Result;

/// These make many copies of their operand, so they apply only once it is normal.
const COPYING: [Rule; 3] = [Rule::BagFlatten, Rule::AggregateFlatten, Rule::GroupExpand];

#[derive(Clone)]
pub struct Redex {
    pub step: Step,
    /// Which part to enter at each level, counted from 0 in the order of evaluation.
    pub path: Vec<usize>,
}

/// From the outside in, and from left to right.
pub fn redexes(term: &Term, system: &System) -> Result<Vec<Redex>> {
    fn search(
        term: &Term,
        path: &mut Vec<usize>,
        system: &System,
        found: &mut Vec<Redex>,
    ) -> Result<()> {
        system.watch.poll()?;
        let (start, mut has_normal_operand) = (found.len(), true);
        for (i, part) in term.parts().iter().enumerate() {
            path.push(i);
            search(part, path, system, found)?;
            path.pop();
            has_normal_operand &= i > 0 || found.len() == start;
        }
        let mut own = Vec::new();
        for step in system.steps(term, |rule, _| has_normal_operand || !COPYING.contains(&rule)) {
            let step = step?;
            let step = Step { result: system.tidied(&step.result), ..step };
            own.push(Redex { step, path: path.clone() });
        }
        found.splice(start..start, own);
        Ok(())
    }
    let mut found = Vec::new();
    search(term, &mut Vec::new(), system, &mut found)?;
    Ok(found)
}

impl Redex {
    /// `whole` after this step.
    pub fn fire(&self, whole: &Term, system: &System) -> Term {
        fn go(term: &Term, path: &[usize], result: &Term, system: &System) -> Term {
            let Some((&i, rest)) = path.split_first() else { return result.clone() };
            let mut parts = term.parts();
            parts[i] = go(&parts[i], rest, result, system);
            system.rebuilt(term, parts)
        }
        go(whole, &self.path, &self.step.result, system)
    }
}
