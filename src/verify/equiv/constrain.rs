//! What constraints add to the flow analysis. A column that the queries ignore or only copy gets
//! few values, and that must not leave out a legal database that matters.

use super::legal::{Legality, Place};
use crate::calculus::Base;
use crate::support::error::Result;
use crate::verify::flow::{self, Flow, Leaves, Usage};
use crate::verify::pool::fresh_values;

/// A column that refuses one of so many fresh values gets as many of its own.
const OWN_VALUES: usize = 4;

pub fn constrain(flow: &mut Flow, legality: &Legality) -> Result<()> {
    let mut columns: Vec<Vec<Leaves>> = Vec::new();
    for (table, rules) in legality.declared.iter().zip(&legality.rules) {
        let own = flow.columns(&table.name, &table.row_type())?;
        // Columns that a formula ties together have to be chosen together.
        if table.is_read {
            let checks = rules.checks.iter().filter(|check| check.slots.len() > 1);
            let of_keys = rules.keys.iter().flat_map(|key| key.formulas());
            for formula in checks.chain(of_keys) {
                let result = flow.of_formula(&own, &formula.term)?;
                flow.mark(&result, Usage::Equality);
            }
            for (slot, formula) in &rules.generated {
                let result = flow.of_formula(&own, &formula.term)?;
                flow.unify(&result, &own[*slot]);
                flow.mark(&result, Usage::Equality);
            }
        }
        columns.push(own);
    }
    for reference in &legality.references {
        for (own, target) in reference.slots.iter().zip(&reference.parent_slots) {
            let own = &columns[reference.child][*own];
            flow.unify(own, &columns[reference.parent][*target]);
            if legality.declared[reference.parent].is_read {
                flow.mark(own, Usage::Equality);
            }
        }
    }
    for (table, columns) in columns.iter().enumerate() {
        for (slot, leaves) in columns.iter().enumerate() {
            if let Some(base) = legality.base((table, slot)) {
                constrain_column(flow, legality, (table, slot), base, leaves)?;
            }
        }
    }
    Ok(())
}

fn constrain_column(
    flow: &mut Flow,
    legality: &Legality,
    place @ (table, slot): Place,
    base: Base,
    leaves: &[usize],
) -> Result<()> {
    let usage = flow.class(flow::only_leaf(leaves)?).usage;
    // Its rows are numbered with values that it admits, which is the best that a key can ask.
    if usage == Usage::Ignored {
        return Ok(());
    }
    if legality.rules[table].keys.iter().any(|key| key.slots.contains(&slot)) {
        flow.mark(leaves, Usage::Equality);
    }
    let own: Vec<_> = legality.plain(place).iter().take(OWN_VALUES).cloned().collect();
    let fresh = fresh_values(base, OWN_VALUES)?;
    let mut constants = if own == fresh || base == Base::Bool { Vec::new() } else { own };
    if usage >= Usage::Order {
        constants.extend(legality.constants(place));
    }
    constants.iter().try_for_each(|constant| flow.add_constant(leaves, constant))
}
