//! The stages of `ORDER BY` and `LIMIT`, which show the rows at the ends and at the cuts.

use super::{Extent, Fate, StageCell, StageRow, Stager, Table, WHOLE};
use crate::calculus::operation::Arrangement;
use crate::calculus::outline::{Clause, Stage};
use crate::calculus::{Name, Value};
use crate::explain::probe::Count;
use crate::explain::subject::CellType;
use crate::support::error::Result;
use std::collections::BTreeSet;
use std::ops::Range;

fn limit_title(range: &Range<usize>) -> String {
    match (range.start, range.end) {
        (0, end) => format!("LIMIT {end}"),
        (start, usize::MAX) => format!("OFFSET {start}"),
        (start, end) => format!("LIMIT {} OFFSET {start}", end - start),
    }
}

impl Stager<'_> {
    pub(super) fn sorted(
        &self,
        stage: &Stage,
        arrangement: &Arrangement,
        labels: &[Name],
    ) -> Result<Vec<Table>> {
        let ty = &self.query.type_of(&arrangement.rows, &[]).element();
        let mut rows = self.prober.list(&arrangement.rows)?;
        arrangement.order.sort(&mut rows, &ty.ty)?;
        let mut tables = Vec::new();
        if stage.clause == Clause::OrderBy {
            tables.push(self.excerpt(stage, &rows, ty, labels, 0..rows.len())?);
        }
        if arrangement.is_limited() {
            let table = self.excerpt(stage, &rows, ty, labels, arrangement.kept_of(rows.len()))?;
            let title = limit_title(&arrangement.range);
            tables.push(Table { clause: Clause::Limit, title, ..table });
        }
        Ok(tables)
    }

    fn excerpt(
        &self,
        stage: &Stage,
        rows: &[Value],
        ty: &CellType,
        labels: &[Name],
        kept: Range<usize>,
    ) -> Result<Table> {
        let mut table = Table::empty(stage);
        for (heading, label) in stage.headings.iter().zip(labels) {
            table.columns.push((heading.clone(), ty.field(label)));
        }
        let counts = [(Fate::Passed, kept.len()), (Fate::Cut, rows.len() - kept.len())];
        table.counts.extend(
            counts.into_iter().filter(|(_, n)| *n > 0).map(|(fate, n)| (fate, Count::exactly(n))),
        );

        let shown: BTreeSet<usize> = if self.extent == Extent::Whole || rows.len() <= WHOLE {
            (0..rows.len()).collect()
        } else {
            let inside = if kept.len() <= WHOLE - 2 { kept.len() } else { 5 };
            let first = kept.start.saturating_sub(2)..kept.start + inside;
            first.chain(kept.end.saturating_sub(3)..rows.len().min(kept.end + 2)).collect()
        };
        for position in shown {
            let cell =
                |label: &Name| Ok(StageCell::Value(rows[position].field(&ty.ty, label)?.clone()));
            table.rows.push(StageRow {
                fate: if kept.contains(&position) { Fate::Passed } else { Fate::Cut },
                cells: labels.iter().map(cell).collect::<Result<_>>()?,
                position: Some(position + 1),
            });
        }
        Ok(table)
    }
}
