//! `PARTITION BY`, and the bound of each partition.

use super::Draft;
use super::formula::{Purpose, from_source, read_text};
use super::words::Words;
use crate::calculus::tables::{Bound, ColumnType, Edge};
use crate::calculus::{Kind, Prim, Value};
use crate::semantics::check::Scope;
use crate::sql::read::casts::cast;
use crate::sql::read::comparisons::{compare, sorted_by};
use crate::sql::read::names::Env;
use crate::sql::read::{Reader, refuse, unsupported};
use crate::support::error::{Error, Result};
use crate::support::wording::join;
use sqlparser::ast::{Expr, ForValues, PartitionBoundValue};
use std::ops::Range;

/// The expressions of `PARTITION BY RANGE (a, b)` and the like.
pub fn partition_key(written: &Expr, draft: &Draft, scope: &Scope) -> Result<Vec<String>> {
    let text = written.to_string();
    let mut words = Words::of(&text);
    if words.eat_any(&["range", "list", "hash"]).is_none() {
        return Err(Error::new("a table is partitioned by RANGE, LIST or HASH"));
    }
    let items = words.items().map_err(Error::unplaced)?;
    items
        .iter()
        .map(|item| Ok(from_source(item.text, Purpose::Key, draft, scope)?.source))
        .collect()
}

/// The comparison of `key` with one end of a range, in SQL. What follows `MINVALUE` or `MAXVALUE`
/// does not count.
fn range_end(key: &[String], end: &[PartitionBoundValue], is_lower: bool) -> String {
    let finite = end.iter().map_while(|value| match value {
        PartitionBoundValue::Expr(expr) => Some(expr),
        PartitionBoundValue::MinValue | PartitionBoundValue::MaxValue => None,
    });
    let values: Vec<&Expr> = finite.collect();
    let is_past = matches!(end.get(values.len()), Some(PartitionBoundValue::MaxValue));
    if values.is_empty() {
        return (is_lower != is_past).to_string();
    }
    let operator = match (is_lower, is_past) {
        (true, false) => ">=",
        (true, true) => ">",
        (false, false) => "<",
        (false, true) => "<=",
    };
    format!("({}) {operator} ({})", join(key.iter().take(values.len()), ", "), join(values, ", "))
}

impl Reader<'_> {
    /// Gives the partition `child` of `whole` its bound, which may overlap no other.
    pub(super) fn bind_partition(
        &mut self,
        child: &mut Draft,
        whole: &Draft,
        values: &ForValues,
    ) -> Result<()> {
        let (bound, ranges) =
            self.bound(values, &whole.constraints.lineage.partition_key, child)?;
        let own = &mut child.constraints.lineage;
        (own.bound, own.ranges) = (Some(bound), ranges);
        for sibling in self.scope.tables.children(&whole.name) {
            let other = &self.scope.tables.table(&sibling)?.constraints().lineage;
            let meets =
                |a: &Range<_>| other.ranges.iter().any(|b| a.start < b.end && b.start < a.end);
            if own.ranges.iter().any(meets)
                || own.is_default_partition() && other.is_default_partition()
            {
                return Err(Error::new(format!(
                    "`{}` would overlap the partition `{sibling}`",
                    child.name
                )));
            }
        }
        Ok(())
    }

    fn bound(
        &mut self,
        values: &ForValues,
        key: &[String],
        child: &Draft,
    ) -> Result<(Bound, Vec<Range<Vec<Edge>>>)> {
        let types =
            key.iter().map(|part| self.key_type(part, child)).collect::<Result<Vec<_>>>()?;
        let mut ranges = Vec::new();
        let condition = match (values, key) {
            (ForValues::Default, _) => return Ok((Bound::Otherwise, ranges)),
            (ForValues::With { modulus: _, remainder: _ }, _) => {
                refuse(&[(self.scope.dump.is_none(), "a partition by hash, outside a dump,")])?;
                return Ok((Bound::Hashed, ranges));
            }
            (ForValues::In(values), [key]) => {
                for value in values {
                    let edge = self.edge(value, &types[0])?;
                    ranges.push(vec![edge.clone()]..vec![edge, Edge::Greatest]);
                }
                join(
                    values.iter().map(|value| format!("(({key}) IS NOT DISTINCT FROM {value})")),
                    " OR ",
                )
            }
            (ForValues::From { from, to }, _)
                if from.len() == key.len() && to.len() == key.len() =>
            {
                let range = self.edges(from, &types)?..self.edges(to, &types)?;
                if range.is_empty() {
                    return Err(Error::new("this partition's range is empty"));
                }
                ranges.push(range);
                let known = join(key.iter().map(|part| format!("({part}) IS NOT NULL")), " AND ");
                format!(
                    "{known} AND {} AND {}",
                    range_end(key, from, true),
                    range_end(key, to, false)
                )
            }
            _ => return Err(Error::new("this bound does not fit the table's PARTITION BY")),
        };
        let condition = from_source(&condition, Purpose::Condition, child, self.scope)?;
        refuse(&[(condition.reads_clock(), "a partition's bound that reads the clock")])?;
        Ok((Bound::When(condition), ranges))
    }

    fn key_type(&self, part: &str, table: &Draft) -> Result<ColumnType> {
        let value = read_text(part, self.scope, |reader, expr| reader.value_in_row(expr, table))?;
        match value.term.kind() {
            Kind::Field(_, label) => table.column_type(label),
            _ => Ok(value.ty.into()),
        }
    }

    fn edges(&mut self, end: &[PartitionBoundValue], types: &[ColumnType]) -> Result<Vec<Edge>> {
        let edge = |(value, ty): (&PartitionBoundValue, _)| match value {
            PartitionBoundValue::MinValue => Ok(Edge::Least),
            PartitionBoundValue::MaxValue => Ok(Edge::Greatest),
            PartitionBoundValue::Expr(expr) => self.edge(expr, ty),
        };
        let edges = end.iter().zip(types).map(edge).collect::<Result<Vec<_>>>()?;
        let is_sound = |pair: &[Edge]| matches!(pair[0], Edge::At(_)) || pair[0] == pair[1];
        if edges.contains(&Edge::At(Value::Null)) || !edges.windows(2).all(is_sound) {
            return Err(Error::new(
                "a range has no NULL, and after MINVALUE or MAXVALUE only more of the same",
            ));
        }
        Ok(edges)
    }

    fn edge(&mut self, expr: &Expr, ty: &ColumnType) -> Result<Edge> {
        let written = self.scalar(expr, &Env::default())?;
        let stored = cast(written.clone(), ty)?;
        // Rows are compared with the bound as it is written.
        if !self.constant(&compare(Prim::Same, stored.clone(), written)?)?.holds()? {
            return Err(unsupported(format!("a bound that changes when it becomes {ty}"))
                .at(self.span(expr)));
        }
        Ok(Edge::At(self.constant(&sorted_by(stored)?)?))
    }
}
