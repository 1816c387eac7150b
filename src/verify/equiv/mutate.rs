//! Small changes to a database. Where few random databases give a query any row, the neighbours of
//! one that does are the best place to look for a difference.

use super::space::{InputKind, Space};
use super::trial::Rows;
use crate::calculus::Value;
use crate::support::error::Result;
use crate::verify::pool::{below, pick};
use fastrand::Rng;

/// `rows` with a few rows removed, changed, or copied and then changed. New values come from
/// `donor`, another random database. The result may be illegal.
pub fn mutated(rows: &Rows, donor: &Rows, space: &Space, rng: &mut Rng) -> Result<Rows> {
    let mut rows = rows.clone();
    for _ in 0..rng.u8(1..=3) {
        let position = below(rng, space.inputs.len());
        let (input, own) = (&space.inputs[position], &mut rows[position]);
        if own.is_empty() || input.columns.is_empty() {
            continue;
        }
        let (row, slot) = (below(rng, own.len()), below(rng, input.columns.len()));
        let source = match rng.u8(..4) {
            0 => pick(rng, own),
            1 if input.columns[slot].scalar.is_some() => None,
            _ => pick(rng, &donor[position]).or(own.first()),
        };
        let mut cells: Vec<Value> = input.cells(&own[row])?.to_vec();
        cells[slot] = match source {
            Some(source) => input.cells(source)?[slot].clone(),
            None => input.columns[slot].numbered(below(rng, own.len() + 2)),
        };
        let changed = input.row(cells);
        match rng.u8(..5) {
            _ if input.kind == InputKind::Variable => own[row] = changed,
            0 => drop(own.remove(row)),
            _ if !input.has_copies && own.contains(&changed) => {}
            1 | 2 => own.push(changed),
            _ => own[row] = changed,
        }
    }
    Ok(rows)
}
