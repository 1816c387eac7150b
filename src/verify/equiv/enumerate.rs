//! Lists the databases of a given size, by backtracking over their cells. Symmetry breaking leaves
//! out those that differ from another only in the order of rows, or in which fresh values they
//! use: if a column is only tested for equality, `{1, 2}` is listed, but not `{2, 1}` or `{1, 3}`.

use super::space::{Domain, Input, InputKind, Scalar, Space};
use crate::calculus::{Base, Value};
use crate::support::error::Result;
use crate::verify::pool::Pool;
use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nulls {
    Allowed,
    Forbidden,
}

impl Nulls {
    pub fn allow(self, value: &Value) -> bool {
        self == Nulls::Allowed || !value.has_missing()
    }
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

/// Calls `visit` on each database that has `spare` rows in all beside the `row_counts` of its first
/// inputs, until it breaks.
pub fn for_each_database<B>(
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
        if let Break(result) = for_each_database(space, spare - taken, row_counts, nulls, visit)? {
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

impl Choice {
    fn plain(value: &Value) -> Choice {
        Choice { value: value.clone(), fresh: None }
    }
}

/// A pool, and how the cells filled so far have used it.
struct PoolUsage {
    pool: Pool,
    /// For each interval, how many cells hold each of its values.
    uses: Vec<Vec<isize>>,
    unfilled_cells: usize,
}

impl PoolUsage {
    fn choices(&self, is_nullable: bool) -> Vec<Choice> {
        let mut choices = Vec::new();
        for (interval, values) in self.pool.intervals.iter().enumerate() {
            for (i, value) in values.iter().enumerate() {
                choices.push(Choice { value: value.clone(), fresh: Some((interval, i)) });
            }
        }
        choices.extend(self.pool.constants.iter().map(Choice::plain));
        choices.extend(is_nullable.then(|| Choice::plain(&Value::Null)));
        choices
    }

    /// Whether the values in use can still end up as a prefix of each interval. Interchangeable
    /// values must be taken in order; otherwise a later cell may take one that was skipped.
    fn can_be_prefix(&self) -> bool {
        let skipped = |uses: &Vec<isize>| {
            uses.iter().rev().skip_while(|n| **n == 0).filter(|n| **n == 0).count()
        };
        let allowed = if self.pool.is_symmetric { 0 } else { self.unfilled_cells };
        self.uses.iter().map(skipped).sum::<usize>() <= allowed
    }
}

/// One cell of one row.
struct Cell {
    choices: Vec<Choice>,
    /// The pool that its choices come from, if they do.
    pool: Option<(usize, Base)>,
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
    /// By class and type.
    pools: BTreeMap<(usize, Base), PoolUsage>,
    /// The index of the choice made for each cell so far.
    chosen: Vec<usize>,
}

impl<'a> Enumerator<'a> {
    fn new(space: &'a Space, row_counts: &'a [usize], nulls: Nulls) -> Result<Enumerator<'a>> {
        let mut cell_counts: BTreeMap<(usize, Base), usize> = BTreeMap::new();
        for (input, rows) in space.inputs.iter().zip(row_counts) {
            for column in &input.columns {
                if let Domain::Pooled(Scalar { class, base, .. }) = column.domain {
                    *cell_counts.entry((class, base)).or_default() += rows;
                }
            }
        }
        let mut pools = BTreeMap::new();
        for ((class, base), cells) in cell_counts {
            let pool = Pool::new(&space.flow, class, base, cells)?;
            let uses = pool.intervals.iter().map(|values| vec![0; values.len()]).collect();
            pools.insert((class, base), PoolUsage { pool, uses, unfilled_cells: cells });
        }
        let mut cells = Vec::new();
        for (input, &rows) in space.inputs.iter().zip(row_counts) {
            let row_width = input.columns.len();
            for row in 0..rows {
                let row_start = cells.len();
                for column in &input.columns {
                    let (offered, pool) = match column.domain {
                        Domain::Pooled(Scalar { class, base, is_nullable }) => {
                            (pools[&(class, base)].choices(is_nullable), Some((class, base)))
                        }
                        Domain::Listed(ref all) => (all.iter().map(Choice::plain).collect(), None),
                        Domain::RowNumber => (vec![Choice::plain(&column.numbered(row))], None),
                    };
                    let mut choices = Vec::new();
                    for choice in offered.into_iter().filter(|own| nulls.allow(&own.value)) {
                        let is_numbered = matches!(column.domain, Domain::RowNumber);
                        if is_numbered || space.admits(column, &choice.value)? {
                            choices.push(choice);
                        }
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
            self.chosen.push(choice);
            self.count_use(at, 1);
            let cell = &self.cells[at];
            let is_canonical =
                self.is_in_order(cell) && cell.pool.is_none_or(|i| self.pools[&i].can_be_prefix());
            let next = if is_canonical { self.fill(visit)? } else { visit(Candidate::Pruned)? };
            if next.is_break() {
                return Ok(next);
            }
            self.count_use(at, -1);
            self.chosen.pop();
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

    /// Counts the latest choice `by` 1 when it is made, and by -1 when it is taken back.
    fn count_use(&mut self, at: usize, by: isize) {
        let cell = &self.cells[at];
        if let Some(usage) = cell.pool.and_then(|pool| self.pools.get_mut(&pool)) {
            usage.unfilled_cells = usage.unfilled_cells.saturating_add_signed(-by);
            if let Some((interval, i)) = cell.choices[self.chosen[at]].fresh {
                usage.uses[interval][i] += by;
            }
        }
    }

    /// The rows of each input, once every cell is filled.
    fn rows(&self) -> Vec<Vec<Value>> {
        let chosen = self.cells.iter().zip(&self.chosen);
        let mut values = chosen.map(|(cell, i)| cell.choices[*i].value.clone());
        let rows = |(input, count): (&Input, &usize)| {
            let row = |_| input.row(values.by_ref().take(input.columns.len()).collect());
            (0..*count).map(row).collect()
        };
        self.space.inputs.iter().zip(self.row_counts).map(rows).collect()
    }
}
