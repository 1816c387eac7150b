//! Lists the databases of a given size, by backtracking over their cells. Symmetry breaking leaves
//! out those that differ from another only in the order of rows, or in which fresh values they
//! use: if a column is only tested for equality, `{1, 2}` is listed, but not `{2, 1}` or `{1, 3}`.

use super::space::{Domain, InputColumn, InputKind, Space};
use crate::calculus::{Base, Value};
use crate::support::error::{Error, Result};
use crate::verify::pool::Pool;
use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nulls {
    Allowed,
    Forbidden,
}

pub enum Candidate {
    /// The stored rows of each input.
    Database(Vec<Vec<Value>>),
    /// A branch that was abandoned. It is reported so that it counts as work.
    Pruned,
    /// So many values were made ready for the cells, which is work too.
    Prepared(usize),
}

type Visit<'a, B> = &'a mut dyn FnMut(Candidate) -> Result<ControlFlow<B>>;

/// Calls `visit` on each database that has `size` rows in all, until it breaks.
pub fn for_each_database<B>(
    space: &Space,
    size: usize,
    nulls: Nulls,
    visit: Visit<B>,
) -> Result<ControlFlow<B>> {
    share_rows(space, size, &mut Vec::new(), nulls, visit)
}

/// Shares `spare` rows in every way among the inputs that have no row count yet.
fn share_rows<B>(
    space: &Space,
    spare: usize,
    row_counts: &mut Vec<usize>,
    nulls: Nulls,
    visit: Visit<B>,
) -> Result<ControlFlow<B>> {
    let Some(next) = space.inputs.get(row_counts.len()) else {
        if spare > 0 {
            return visit(Candidate::Pruned);
        }
        let mut enumerator = Enumerator::new(space, row_counts, nulls)?;
        let choices = enumerator.cells.iter().map(|cell| cell.choices.len()).sum();
        if let Break(result) = visit(Candidate::Prepared(choices))? {
            return Ok(Break(result));
        }
        return enumerator.fill(visit);
    };
    // A plain variable is always one row, which does not count towards the size.
    let is_variable = next.kind == InputKind::Variable;
    let most = if is_variable { 0 } else { spare };
    for taken in (0..=most).rev() {
        row_counts.push(if is_variable { 1 } else { taken });
        if let Break(result) = share_rows(space, spare - taken, row_counts, nulls, visit)? {
            return Ok(Break(result));
        }
        row_counts.pop();
    }
    Ok(Continue(()))
}

/// A value that a cell may take.
struct Choice {
    value: Value,
    /// For a fresh value of a pool: its interval, and its index in that.
    fresh: Option<(usize, usize)>,
}

/// A pool, and how the cells filled so far have used it.
struct PoolUsage {
    pool: Pool,
    /// For each interval, how many cells hold each of its values.
    uses: Vec<Vec<usize>>,
    unfilled_cells: usize,
}

impl PoolUsage {
    /// Whether the values in use can still end up as a prefix of each interval. Interchangeable
    /// values must be taken in order; otherwise a later cell may take one that was skipped.
    fn can_be_prefix(&self) -> bool {
        let skipped = |uses: &Vec<usize>| {
            uses.iter().rev().skip_while(|n| **n == 0).filter(|n| **n == 0).count()
        };
        let allowed = if self.pool.is_symmetric { 0 } else { self.unfilled_cells };
        self.uses.iter().map(skipped).sum::<usize>() <= allowed
    }
}

/// One cell of one row.
struct Cell {
    choices: Vec<Choice>,
    /// The index of the pool that its choices come from, if they do.
    pool: Option<usize>,
    /// The index of its row's first cell.
    row_start: usize,
    row_width: usize,
    is_in_first_row: bool,
    /// Whether its row may repeat the row before.
    has_copies: bool,
}

/// Fills in the cells, once each input has its number of rows.
struct Enumerator<'a> {
    space: &'a Space,
    row_counts: &'a [usize],
    /// Input by input and row by row.
    cells: Vec<Cell>,
    pools: Vec<PoolUsage>,
    /// The index of the choice made for each cell so far.
    chosen: Vec<usize>,
}

/// The values for a cell in the `row`th row, and the index of their pool if they have one.
fn choices(
    column: &InputColumn,
    row: usize,
    pools: &[PoolUsage],
    pool_indices: &BTreeMap<(usize, Base), usize>,
) -> Result<(Vec<Choice>, Option<usize>)> {
    let plain = |value: &Value| Choice { value: value.clone(), fresh: None };
    Ok(match &column.domain {
        Domain::Pooled { class, base, is_nullable } => {
            let Some(&index) = pool_indices.get(&(*class, *base)) else {
                return Err(Error::internal("a column has no pool of values"));
            };
            let pool = &pools[index].pool;
            let mut choices = Vec::new();
            for (interval, values) in pool.intervals.iter().enumerate() {
                for (i, value) in values.iter().enumerate() {
                    choices.push(Choice { value: value.clone(), fresh: Some((interval, i)) });
                }
            }
            choices.extend(pool.constants.iter().map(plain));
            if *is_nullable {
                choices.push(plain(&Value::Null));
            }
            (choices, Some(index))
        }
        Domain::Listed(values) => (values.iter().map(plain).collect(), None),
        Domain::Fixed(value) => (vec![plain(value)], None),
        Domain::RowNumber => (vec![plain(&column.numbered(row))], None),
    })
}

/// The choices that the column admits.
fn admitted(choices: Vec<Choice>, column: &InputColumn, space: &Space) -> Result<Vec<Choice>> {
    let mut kept = Vec::new();
    for choice in choices {
        if matches!(column.domain, Domain::RowNumber) || space.admits(column, &choice.value)? {
            kept.push(choice);
        }
    }
    Ok(kept)
}

impl<'a> Enumerator<'a> {
    fn new(space: &'a Space, row_counts: &'a [usize], nulls: Nulls) -> Result<Enumerator<'a>> {
        let mut cell_counts: BTreeMap<(usize, Base), usize> = BTreeMap::new();
        for (input, rows) in space.inputs.iter().zip(row_counts) {
            for column in &input.columns {
                if let Domain::Pooled { class, base, .. } = &column.domain {
                    *cell_counts.entry((*class, *base)).or_default() += rows;
                }
            }
        }
        let mut pools = Vec::new();
        let mut pool_indices = BTreeMap::new();
        for ((class, base), cells) in cell_counts {
            let pool = Pool::new(&space.flow, class, base, cells)?;
            let uses = pool.intervals.iter().map(|values| vec![0; values.len()]).collect();
            pool_indices.insert((class, base), pools.len());
            pools.push(PoolUsage { pool, uses, unfilled_cells: cells });
        }
        let mut cells = Vec::new();
        for (input, &rows) in space.inputs.iter().zip(row_counts) {
            let row_width = input.columns.len();
            for row in 0..rows {
                let row_start = cells.len();
                for column in &input.columns {
                    let (choices, pool) = choices(column, row, &pools, &pool_indices)?;
                    let mut choices = admitted(choices, column, space)?;
                    if nulls == Nulls::Forbidden {
                        choices.retain(|choice| !choice.value.has_missing());
                    }
                    cells.push(Cell {
                        choices,
                        pool,
                        row_start,
                        row_width,
                        is_in_first_row: row == 0,
                        has_copies: input.has_copies,
                    });
                }
            }
        }
        Ok(Enumerator { space, row_counts, cells, pools, chosen: Vec::new() })
    }

    /// Tries every way to fill the cells that are still empty.
    fn fill<B>(&mut self, visit: Visit<B>) -> Result<ControlFlow<B>> {
        let at = self.chosen.len();
        if at == self.cells.len() {
            return visit(Candidate::Database(self.rows()));
        }
        for choice in 0..self.cells[at].choices.len() {
            self.choose(at, choice);
            let cell = &self.cells[at];
            let is_canonical =
                self.is_in_order(cell) && cell.pool.is_none_or(|i| self.pools[i].can_be_prefix());
            let next = if is_canonical { self.fill(visit)? } else { visit(Candidate::Pruned)? };
            if next.is_break() {
                return Ok(next);
            }
            self.undo(at, choice);
        }
        Ok(Continue(()))
    }

    /// Whether the row of `cell`, as far as it is filled, can still sort after the row before it:
    /// strictly, unless there may be copies.
    fn is_in_order(&self, cell: &Cell) -> bool {
        if cell.is_in_first_row {
            return true;
        }
        let row = &self.chosen[cell.row_start..];
        let before = &self.chosen[cell.row_start - cell.row_width..][..row.len()];
        if row.len() == cell.row_width && !cell.has_copies { row > before } else { row >= before }
    }

    fn choose(&mut self, at: usize, choice: usize) {
        self.chosen.push(choice);
        let cell = &self.cells[at];
        if let Some(pool) = cell.pool {
            self.pools[pool].unfilled_cells -= 1;
            if let Some((interval, i)) = cell.choices[choice].fresh {
                self.pools[pool].uses[interval][i] += 1;
            }
        }
    }

    fn undo(&mut self, at: usize, choice: usize) {
        self.chosen.pop();
        let cell = &self.cells[at];
        if let Some(pool) = cell.pool {
            self.pools[pool].unfilled_cells += 1;
            if let Some((interval, i)) = cell.choices[choice].fresh {
                self.pools[pool].uses[interval][i] -= 1;
            }
        }
    }

    /// The rows of each input, once every cell is filled.
    fn rows(&self) -> Vec<Vec<Value>> {
        let value = |at: usize| self.cells[at].choices[self.chosen[at]].value.clone();
        let mut database = Vec::with_capacity(self.row_counts.len());
        let mut start = 0;
        for (input, &count) in self.space.inputs.iter().zip(self.row_counts) {
            let mut rows = Vec::with_capacity(count);
            for _ in 0..count {
                let end = start + input.columns.len();
                rows.push(input.row((start..end).map(value).collect()));
                start = end;
            }
            database.push(rows);
        }
        database
    }
}
