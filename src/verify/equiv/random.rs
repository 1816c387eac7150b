//! Random databases, larger than those that can all be listed.
//!
//! Rows of random values would never join or fall into one group. So for each database a few
//! values are drawn for each class of columns that can meet, most of them the queries' constants
//! or near those, and each column keeps to the first few. A reference is copied from a row of its
//! parent.

use super::enumerate::Nulls;
use super::legal::at_base;
use super::space::{Domain, Input, InputColumn, InputKind, RANDOM_ROWS, Scalar, Space};
use super::trial::Rows;
use crate::calculus::{Base, Value};
use crate::store::{Claims, Violation, if_legal};
use crate::support::error::Result;
use crate::verify::flow::Usage;
use crate::verify::pool::{Pool, below, derived, pick};
use fastrand::Rng;
use std::collections::BTreeMap;

/// How many values are drawn for a class.
const DRAWN: usize = 5;
/// How often a row that is refused is drawn again.
const RETRIES: usize = 4;
/// What it costs to draw one value for a class, or to admit it to a column.
const WORK_PER_VALUE: usize = 8;

/// The values to draw from, for the columns of one class and type.
struct Class {
    usage: Usage,
    /// Those that the queries compare it with, of any type.
    constants: Vec<Value>,
    /// The same at its own type, and the edges of any computation.
    telling: Vec<Value>,
    /// Values beside the telling ones.
    near: Vec<Value>,
    plain: Vec<Value>,
}

/// What one database is meant to do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    /// To pass a long chain of conditions: most columns have one value, the constant if there is one.
    Agreement,
    /// To fall into a few groups.
    Groups,
    Variety,
}

/// How one column is filled in one database.
struct Palette {
    values: Vec<Value>,
    /// Out of 8.
    nulls: u8,
}

pub struct Sampler<'a> {
    space: &'a Space,
    nulls: Nulls,
    pub rng: Rng,
    classes: BTreeMap<(usize, Base), Class>,
    /// The inputs, with parents before their children as far as cycles allow.
    sequence: Vec<usize>,
}

fn parents_first(space: &Space, input: usize, seen: &mut Vec<usize>, sequence: &mut Vec<usize>) {
    if input >= space.inputs.len() || seen.contains(&input) {
        return;
    }
    seen.push(input);
    for reference in &space.legality.references {
        if reference.child + space.variables() == input {
            parents_first(space, reference.parent + space.variables(), seen, sequence);
        }
    }
    sequence.push(input);
}

impl<'a> Sampler<'a> {
    pub fn new(space: &'a Space, nulls: Nulls) -> Result<Sampler<'a>> {
        let mut classes = BTreeMap::new();
        for column in space.inputs.iter().flat_map(|input| &input.columns) {
            let Some(Scalar { base, class, .. }) = column.scalar else { continue };
            let pool = Pool::new(&space.flow, class, base, 2)?;
            let own = space.flow.class(class);
            classes.entry((class, base)).or_insert_with(|| Class {
                usage: own.usage,
                constants: space.written_for(class).cloned().collect(),
                telling: pool.constants,
                near: pool.intervals.concat(),
                plain: column.plain.iter().take(DRAWN).cloned().collect(),
            });
        }
        let (mut seen, mut sequence) = (Vec::new(), Vec::new());
        for input in 0..space.inputs.len() {
            parents_first(space, input, &mut seen, &mut sequence);
        }
        Ok(Sampler { space, nulls, rng: Rng::with_seed(0), classes, sequence })
    }

    fn draw(&mut self, aim: Aim) -> Result<BTreeMap<(usize, Base), Vec<Value>>> {
        let (rng, mut all) = (&mut self.rng, BTreeMap::new());
        for (key, class) in self.classes.iter().filter(|(_, class)| class.usage != Usage::Ignored) {
            let mut values = Vec::new();
            for place in 0..DRAWN {
                let is_sought = aim == Aim::Agreement
                    && place == 0
                    && (class.usage <= Usage::Equality || rng.bool());
                let from = match rng.u8(..8) {
                    _ if is_sought && !class.constants.is_empty() => &class.constants,
                    0..2 => &class.constants,
                    2..4 => &class.telling,
                    4..6 => &class.near,
                    _ => &class.plain,
                };
                let Some(value) = pick(rng, from).or_else(|| pick(rng, &class.plain)) else {
                    continue;
                };
                let Some(value) = at_base(value, Some(key.1))? else { continue };
                if class.usage == Usage::Computed && !is_sought && rng.u8(..5) < 2 {
                    values.extend(derived(rng, &value, &class.constants)?);
                } else {
                    values.push(value);
                }
            }
            all.insert(*key, values);
        }
        Ok(all)
    }

    /// The next database, with about `most` rows in its largest table at the most.
    pub fn next(&mut self, most: usize, work: &mut usize) -> Result<Rows> {
        let aim = [Aim::Agreement, Aim::Agreement, Aim::Groups, Aim::Variety, Aim::Variety]
            [below(&mut self.rng, 5)];
        let drawn = self.draw(aim)?;
        *work += drawn.len() * DRAWN * WORK_PER_VALUE;
        let mut database = vec![Vec::new(); self.space.inputs.len()];
        let counts = self.row_counts(most);
        let widths: &[usize] = match aim {
            Aim::Agreement => &[1, 1, 1, 1, 1, 2],
            Aim::Groups => &[2, 2, 3],
            Aim::Variety => &[1, 2, 3, DRAWN, usize::MAX],
        };
        let has_nulls =
            self.nulls == Nulls::Allowed && self.rng.u8(..3) > u8::from(aim == Aim::Agreement);
        for position in self.sequence.clone() {
            let input = &self.space.inputs[position];
            let mut palettes = Vec::new();
            for column in &input.columns {
                let width = widths[below(&mut self.rng, widths.len())];
                let is_nullable = column.scalar.is_some_and(|scalar| scalar.is_nullable);
                let may_be_null = has_nulls && is_nullable;
                let nulls = if may_be_null { [0, 0, 1, 4][below(&mut self.rng, 4)] } else { 0 };
                let values = self.values(column, &drawn, width, counts[position])?;
                palettes.push(Palette { values, nulls });
            }
            *work += input.columns.len() * (WORK_PER_VALUE * DRAWN / 2 + 4 * counts[position]);
            self.fill(position, counts[position], &palettes, &mut database, work)?;
        }
        Ok(database)
    }

    /// Often one table has just the number of rows that a query counts to, and the others few.
    fn row_counts(&mut self, most: usize) -> Vec<usize> {
        let (rng, space) = (&mut self.rng, self.space);
        let threshold = pick(rng, &space.thresholds).filter(|_| rng.u8(..3) == 0);
        let large = below(rng, space.inputs.len());
        let count = |(position, input): (usize, &Input)| match threshold {
            _ if input.kind == InputKind::Variable => 1,
            Some(threshold) if position == large => threshold + below(rng, 3),
            Some(threshold) if *threshold <= RANDOM_ROWS && rng.u8(..3) == 0 => threshold + 1,
            Some(_) => 1 + below(rng, 2),
            None if rng.u8(..16) == 0 => 0,
            None => 1 + below(rng, most),
        };
        space.inputs.iter().enumerate().map(count).collect()
    }

    /// Up to `width` values for a column of so many `rows`.
    fn values(
        &self,
        column: &InputColumn,
        drawn: &BTreeMap<(usize, Base), Vec<Value>>,
        width: usize,
        rows: usize,
    ) -> Result<Vec<Value>> {
        let Some(Scalar { class, base, .. }) = column.scalar else {
            let Domain::Listed(values) = &column.domain else { return Ok(Vec::new()) };
            return Ok(values.iter().filter(|value| self.nulls.allow(value)).cloned().collect());
        };
        let legality = &self.space.legality;
        let is_key = column.place.is_some_and(|(table, slot)| {
            legality.rules[table].keys.iter().any(|key| key.slots == [slot])
        });
        let width = if is_key { rows } else { width.min(rows.max(DRAWN)) };
        let mut values = Vec::new();
        for value in drawn.get(&(class, base)).into_iter().flatten().chain(&column.plain) {
            if values.len() == width {
                break;
            }
            let stored = match column.place {
                Some(place) => legality.fitted(place, value)?,
                None => Some(value.clone()),
            };
            if let Some(value) = stored
                && !values.contains(&value)
                && self.space.admits(column, &value)?
            {
                values.push(value);
            }
        }
        Ok(values)
    }

    fn fill(
        &mut self,
        position: usize,
        count: usize,
        palettes: &[Palette],
        database: &mut Rows,
        work: &mut usize,
    ) -> Result<()> {
        let (space, input) = (self.space, &self.space.inputs[position]);
        let table = position.checked_sub(space.variables());
        let rules = table.map(|table| &space.legality.rules[table]);
        let mut claims = Claims::default();
        // A clash is mended in the same column each time, so that the others can stay alike.
        let mended = below(&mut self.rng, 840);
        let parents = [1, 2, usize::MAX, usize::MAX][below(&mut self.rng, 4)];
        for number in 0..count {
            let mut cells = self.cells(input, palettes, number);
            self.refer(position, parents, &mut cells, database)?;
            for retry in 0..RETRIES {
                let mut row = Some(input.row(cells.clone()));
                let mut slots: Vec<usize> = (0..cells.len()).collect();
                if let (Some(table), Some(rules)) = (table, rules) {
                    *work += space.legality.work_per_row(table);
                    row = if_legal(rules.row(cells.clone()))?;
                }
                row = row.filter(|row| input.has_copies || !database[position].contains(row));
                if let (Some(rules), Some(stored)) = (rules, &row)
                    && let Err(Violation::Key(key, _)) = rules.claim(stored, &mut claims)
                {
                    (row, slots) = (None, rules.keys[key].slots.clone());
                }
                if let Some(row) = row {
                    database[position].push(row);
                    break;
                }
                // A column that is held to a constant should keep it.
                let is_free = |slot: &usize| {
                    let scalar = input.columns[*slot].scalar;
                    scalar.is_none_or(|scalar| space.written_for(scalar.class).next().is_none())
                };
                if !mended.is_multiple_of(7) && slots.iter().any(is_free) {
                    slots.retain(is_free);
                }
                match slots.get((mended + retry / 2) % slots.len().max(1)) {
                    Some(&slot) if input.columns[slot].scalar.is_some() => {
                        cells[slot] = input.columns[slot].numbered(number + retry);
                    }
                    _ => cells = self.cells(input, palettes, number),
                }
            }
        }
        Ok(())
    }

    fn cells(&mut self, input: &Input, palettes: &[Palette], number: usize) -> Vec<Value> {
        let cell = |(column, palette): (&InputColumn, &Palette)| {
            let value = match column.domain {
                Domain::RowNumber => None,
                _ if self.rng.u8(..8) < palette.nulls => Some(&Value::Null),
                _ => pick(&mut self.rng, &palette.values),
            };
            value.cloned().unwrap_or_else(|| column.numbered(number))
        };
        input.columns.iter().zip(palettes).map(cell).collect()
    }

    /// Makes `cells` refer to rows that are there, among the first `parents` of each table.
    fn refer(
        &mut self,
        position: usize,
        parents: usize,
        cells: &mut [Value],
        database: &Rows,
    ) -> Result<()> {
        let (legality, variables) = (&self.space.legality, self.space.variables());
        for reference in legality.references.iter().filter(|r| r.child + variables == position) {
            let Some(rows) = database.get(reference.parent + variables) else { continue };
            let Some(parent) = pick(&mut self.rng, &rows[..rows.len().min(parents)]) else {
                continue;
            };
            for (own, target) in reference.slots.iter().zip(&reference.parent_slots) {
                let base = legality.base((reference.child, *own));
                match at_base(&parent.as_record()?[*target], base)? {
                    Some(key) if !cells[*own].is_null() => cells[*own] = key,
                    _ => {}
                }
            }
        }
        Ok(())
    }
}
