//! The sampled rows of a clause, each under its name and with the reasons for its null.

use super::blame::Blame;
use super::context::Context;
use super::findings::Findings;
use super::naming::Named;
use super::sites::{Site, Test};
use super::text::{Keyword, Text};
use super::{BoundRow, Clause, Example, Group};
use crate::calculus::{Kind, Name, Term, Value};
use crate::explain::probe::{Decision, Qualifier};
use crate::support::error::{Error, Result};
use std::cmp::Ordering;

impl Example {
    fn cmp_shown(&self, other: &Example) -> Ordering {
        let mut orders =
            self.rows.iter().zip(&other.rows).map(|(a, b)| a.value.cmp_shown(&b.value, &a.ty.ty));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}

/// The aggregates that a `HAVING` tests, which say more of a group than its key does.
fn tested_aggregates(test: &Test, text: Text) -> Vec<Named> {
    let Test::Filter(Keyword::Having, condition) = test else { return Vec::new() };
    let named = |(text, row): (String, Term)| Named {
        variable: text.as_str().into(),
        name: text.into(),
        row,
        key: Vec::new(),
    };
    let aggregates = text.outermost(condition, &|m| matches!(m.kind(), Kind::Aggregate(..)));
    aggregates.into_iter().map(named).collect()
}

impl Clause {
    pub(super) fn fill(
        &mut self,
        (site, test): (&Site, &Test),
        findings: Findings,
        mut named: Vec<Named>,
        blame: &mut Blame,
    ) -> Result<()> {
        let (text, tally) = (blame.query.text, &findings.tally);
        named.extend(tested_aggregates(test, text));
        for decision in Decision::ALL {
            let found = &tally.survey[decision];
            let mut examples = Vec::new();
            for values in &found.rows {
                blame.prober.watch.poll()?;
                let context = context_of(site, &findings.all_rows(values), blame)?;
                let steps = match (decision, test) {
                    (Decision::Unknown, Test::Outer(_, partners)) => {
                        blame.tree_of_join(partners, &context)?
                    }
                    (Decision::Unknown, _) => blame.tree(test.term(), &context)?,
                    (Decision::True | Decision::False, _) => Vec::new(),
                };
                let mut rows = Vec::new();
                for own in &named {
                    let matters = site.from.read_by(&own.row).is_disjoint(&findings.outer);
                    rows.extend(bound_row(own, test.term(), matters, &context, blame)?);
                }
                examples.push(Example { rows, steps });
            }
            examples.sort_by(Example::cmp_shown);
            self.groups[decision as usize] = Group { count: found.count, examples };
        }
        self.equations = tally.equations.iter().filter_map(|m| text.quote(m)).collect();
        (self.unmatched, self.repeats) = (tally.unmatched, findings.repeats);
        Ok(())
    }
}

/// The site's variables, given the row of each generator.
fn context_of(site: &Site, values: &[Value], blame: &mut Blame) -> Result<Context> {
    let (mut context, mut values) = (Context::default(), values.iter());
    for qualifier in &site.from.0 {
        match qualifier {
            Qualifier::Generator(x, source) => {
                let row = values.next().ok_or_else(|| Error::internal("a generator has no row"))?;
                context = context.with_element(x, row, source);
            }
            Qualifier::Let(x, bound) => {
                let value = blame.value(bound, &context)?;
                let value = value.ok_or_else(|| Error::undefined(format!("`{x}` has no value")))?;
                context = context.with_whole(x, &value, bound);
            }
            Qualifier::Guard(_) => {}
        }
    }
    Ok(context)
}

/// `None` if the row has no value.
fn bound_row(
    named: &Named,
    tested: &Term,
    matters: bool,
    context: &Context,
    blame: &mut Blame,
) -> Result<Option<BoundRow>> {
    let Named { variable, name, row, key } = named.clone();
    let is_shown =
        |label: &&Name| key.contains(label) || tested.any(|m| m.alpha_eq(&row.field(label)));
    let labels = row.ty().fields().into_iter().flat_map(|fields| fields.labels());
    let (columns, ty) = (labels.filter(is_shown).cloned().collect(), blame.type_of(&row, context));
    let value = blame.value(&row, context)?;
    Ok(value.map(|value| BoundRow { variable, name, value, ty, columns, matters }))
}
