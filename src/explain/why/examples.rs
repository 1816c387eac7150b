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
            self.rows.iter().zip(&other.rows).map(|(a, b)| a.value.cmp_shown(&b.value, &a.ty));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}

/// The aggregates that a `HAVING` tests, which say more of a group than its key does.
pub fn tested_aggregates(site: &Site, text: Text) -> Vec<Named> {
    fn find(term: &Term, text: Text, found: &mut Vec<Named>) {
        if let (Kind::Aggregate(..), Some(name)) = (term.kind(), text.quote(term).map(Name::from)) {
            if found.iter().all(|earlier| earlier.name != name) {
                found.push(Named {
                    variable: name.clone(),
                    name,
                    row: term.clone(),
                    key: Vec::new(),
                });
            }
        } else if !term.ty().is_collection() {
            term.kind().each_part(|bound, part| {
                if bound.is_empty() {
                    find(part, text, found);
                }
            });
        }
    }
    let mut found = Vec::new();
    if let Test::Filter(Keyword::Having, condition) = &site.test {
        find(condition, text, &mut found);
    }
    found
}

impl Clause {
    pub(super) fn fill(
        &mut self,
        site: &Site,
        findings: Findings,
        named: &[Named],
        blame: &mut Blame,
    ) -> Result<()> {
        let (tested, tally) = (site.test.term(), &findings.tally);
        for decision in Decision::ALL {
            let found = &tally.survey[decision];
            let mut examples = Vec::new();
            for values in &found.rows {
                blame.prober.watch.poll()?;
                let context = context_of(site, &findings.all_rows(values), blame)?;
                let steps = match (decision, &site.test) {
                    (Decision::Unknown, Test::Outer(_, partners)) => {
                        blame.tree_of_join(partners, &context)?
                    }
                    (Decision::Unknown, _) => blame.tree(tested, &context)?,
                    (Decision::True | Decision::False, _) => Vec::new(),
                };
                examples.push(Example {
                    rows: rows(named, tested, &findings, site, &context, blame)?,
                    steps,
                });
            }
            examples.sort_by(Example::cmp_shown);
            self.groups[decision as usize] = Group { count: found.count, examples };
        }
        let quoted = tally.equations.iter().filter_map(|equation| blame.text.quote(equation));
        (self.equations, self.unmatched) = (quoted.collect(), tally.unmatched);
        self.repeats = findings.repeats;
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

fn rows(
    named: &[Named],
    tested: &Term,
    findings: &Findings,
    site: &Site,
    context: &Context,
    blame: &mut Blame,
) -> Result<Vec<BoundRow>> {
    let mut rows = Vec::new();
    for Named { variable, name, row, key } in named {
        let Some(value) = blame.value(row, context)? else { continue };
        let is_shown =
            |label: &&Name| key.contains(label) || tested.any(|m| m.alpha_eq(&row.field(label)));
        let labels = row.ty().fields().into_iter().flat_map(|fields| fields.labels());
        let columns = labels.filter(is_shown).cloned().collect();
        rows.push(BoundRow {
            variable: variable.clone(),
            name: name.clone(),
            value,
            ty: row.ty().clone(),
            columns,
            matters: site.from.read_by(row).is_disjoint(&findings.outer),
        });
    }
    Ok(rows)
}
