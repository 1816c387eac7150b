//! A recursion, with a table for each of its first rounds.

use super::{Fate, StageCell, Stager, Table, WHOLE};
use crate::calculus::env::Env;
use crate::calculus::outline::Stage;
use crate::calculus::{Name, Term, Value};
use crate::explain::probe::{Count, Decision, Extent};
use crate::support::error::Result;
use crate::support::limits::{EXPLAINED_ROUNDS, SAMPLED_ROUNDS};
use std::collections::BTreeSet;

impl Stager<'_> {
    pub(super) fn rounds(&self, stage: &Stage, fix: &Term, labels: &[Name]) -> Result<Vec<Table>> {
        let (most, rows_kept) = match self.extent {
            Extent::Whole => (EXPLAINED_ROUNDS, usize::MAX),
            Extent::Sampled => (SAMPLED_ROUNDS, WHOLE),
        };
        let (r, ty) = (Name::from("r"), fix.ty().inner());
        let row = Term::var(&r, ty);
        let mut terms: Vec<Term> = labels.iter().map(|label| row.field(label)).collect();
        terms.extend(labels.is_empty().then_some(row));
        let types = terms.iter().map(|cell| self.query.type_of(cell, &[(&r, fix)]));
        let columns: Vec<_> = stage.headings.iter().cloned().zip(types).collect();
        let cells = |row: &Value| match labels {
            [] => Ok(vec![StageCell::Value(row.clone())]),
            _ => labels.iter().map(|l| Ok(StageCell::Value(row.field(ty, l)?.clone()))).collect(),
        };
        let section = |fate, rows: Vec<&Value>| {
            let shown = rows.iter().take(rows_kept).map(|row| cells(row)).collect::<Result<_>>();
            shown.map(|shown| (fate, Count::exactly(rows.len()), shown))
        };
        let (mut tables, mut seen) = (Vec::new(), BTreeSet::new());
        for (i, round) in self.prober.rounds(fix, &Env::default(), most)?.iter().enumerate() {
            let title = match (i, &round.added) {
                (0, _) => "round 0, the start".into(),
                (_, None) => format!("round {i}, which adds nothing and is the last"),
                _ if i + 1 == most => format!("round {i}, the last that is shown"),
                _ => format!("round {i}, the step on the rows that round {} added", i - 1),
            };
            let mut table = Table { title, columns: columns.clone(), ..Table::empty(stage) };
            let sections = if fix.ty().is_bag() || i == 0 {
                vec![section(Fate::Passed, round.found.elements()?.collect())?]
            } else {
                let (old, new) = round.found.elements()?.partition(|row| seen.contains(*row));
                table.condition = Some("is new".into());
                let [kept, dropped] = [Decision::True, Decision::False].map(Fate::Tested);
                vec![section(kept, new)?, section(dropped, old)?]
            };
            seen.extend(round.found.elements()?.filter(|_| !fix.ty().is_bag()).cloned());
            table.fill(sections, self.extent);
            tables.push(table);
        }
        Ok(tables)
    }
}
