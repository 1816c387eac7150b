//! What `ORDER BY` and `LIMIT` leave open, which a prediction may settle in any way.

use crate::calculus::operation::Arrangement;
use crate::calculus::tables::Database;
use crate::calculus::{Collection, Name, Term, Value};
use crate::semantics::eval::evaluate;
use crate::session::query::Query;
use crate::support::error::Result;
use crate::support::limits::Watch;

/// Neighbouring places in an answer, which any of some rows that tie may take.
pub struct Tie {
    pub places: usize,
    /// The bag of those rows. At the edge of a `LIMIT`, there are more of them than places.
    pub rows: Term,
}

/// The answer to `query` from its first row to its last, if it has an `ORDER BY` or a `LIMIT`.
pub fn ties(query: &Query, tables: &Database, watch: &Watch) -> Result<Option<Vec<Tie>>> {
    let (Some(select), Some(checked)) = (&query.sql, &query.arrangement) else { return Ok(None) };
    let written = select.arrangement().filter(|own| select.has_order_by || own.is_limited());
    let Some(written) = written else { return Ok(None) };

    let ty = checked.rows.ty().inner();
    let mut all: Vec<Value> =
        evaluate(&checked.rows, tables, watch)?.elements()?.cloned().collect();
    checked.order.sort(&mut all, ty)?;
    let key = |row: &Value| -> Result<Vec<Value>> {
        checked.order.labels().map(|label| row.field(ty, label).cloned()).collect()
    };
    let keys = all.iter().map(key).collect::<Result<Vec<_>>>()?;

    let r = Name::from("r");
    let labels = query.term.ty().inner().as_record()?.labels();
    let shown = Term::record(labels.map(|label| (label.clone(), Term::name(&r).field(label))));
    let (kept, mut ties, mut start) = (&checked.range, Vec::new(), 0);
    for run in keys.chunk_by(|a, b| a == b) {
        let range = start..start + run.len();
        start = range.end;
        if let places @ 1.. = range.end.min(kept.end).saturating_sub(range.start.max(kept.start)) {
            let rows = Arrangement { range, ..written.clone() }.bag();
            ties.push(Tie {
                places,
                rows: shown.singleton_of(Collection::Bag).for_each(&r, &rows),
            });
        }
    }
    Ok(Some(ties))
}
