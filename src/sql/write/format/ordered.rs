//! The text of what puts rows in order or counts them.

use super::{Doc, Formatter};
use crate::calculus::Value;
use crate::calculus::operation::Direction;
use crate::calculus::prim::Level;
use crate::sql::Dialect::{Postgres, Sqlite};
use crate::sql::write::query::{FromItem, Limit, ONE, SERIES_COLUMN, Select, SortKey};
use crate::sql::write::tree::Expr;
use pretty::DocAllocator;

impl<'a> Formatter<'a> {
    /// `ORDER BY ...`, with `by` for the text of each key.
    fn order_by(self, order: &[SortKey], by: impl Fn(&Expr) -> Doc<'a>) -> Doc<'a> {
        let key = |key: &SortKey| {
            // To SQLite null is the least key.
            let moves_nulls = self.dialect == Sqlite && key.by.is_nullable();
            by(&key.by)
                + match (key.direction, moves_nulls) {
                    (Direction::Ascending, false) => "",
                    (Direction::Ascending, true) => " NULLS LAST",
                    (Direction::Descending, false) => " DESC",
                    (Direction::Descending, true) => " DESC NULLS FIRST",
                }
        };
        self.text("ORDER BY ") + self.commas(order.iter().map(key))
    }

    /// The clauses that follow `select`.
    pub(super) fn limit(self, limit: &Limit, select: &Select, between: Doc<'a>) -> Doc<'a> {
        let Limit { order, kept } = limit;
        // A computed column goes by its number, and so is computed once.
        let by = |e: &Expr| match select.columns.iter().position(|(column, _)| column == e) {
            Some(i) if !matches!(e, Expr::Column(_)) => self.text((i + 1).to_string()),
            _ => self.operand(e, Level::Or),
        };
        let mut clauses = Vec::new();
        if !order.is_empty() {
            clauses.push(self.order_by(order, by));
        }
        if kept.end != usize::MAX {
            clauses.push(self.text(format!("LIMIT {}", kept.len())));
        } else if self.dialect == Sqlite && kept.start > 0 {
            clauses.push(self.text("LIMIT -1"));
        }
        if kept.start > 0 {
            clauses.push(self.text(format!("OFFSET {}", kept.start)));
        }
        self.arena.concat(clauses.into_iter().map(|clause| between.clone() + clause))
    }

    pub(super) fn over(
        self,
        partition: &[Expr],
        order: &[SortKey],
        frame: Option<&Expr>,
    ) -> Doc<'a> {
        let mut clauses = Vec::new();
        if !partition.is_empty() {
            let keys = partition.iter().map(|e| self.operand(e, Level::Or));
            clauses.push(self.text("PARTITION BY ") + self.commas(keys));
        }
        if !order.is_empty() {
            clauses.push(self.order_by(order, |e| self.operand(e, Level::Or)));
        }
        clauses.extend(frame.map(|frame| self.operand(frame, Level::Or)));
        self.arena.intersperse(clauses, self.arena.line()).align().group().parens()
    }

    pub(super) fn string_agg(self, args: &[Expr; 2], order: &[SortKey]) -> Doc<'a> {
        let [text, separator] = args.each_ref().map(|e| self.operand(e, Level::Or));
        let mut inside = text + ", " + separator;
        if !order.is_empty() {
            inside =
                inside + self.arena.line() + self.order_by(order, |e| self.operand(e, Level::Or));
        }
        self.text("string_agg") + inside.align().group().parens()
    }

    /// The series of `item`, with its alias.
    pub(super) fn series(self, bounds: &[Expr; 3], item: &FromItem) -> Doc<'a> {
        let (alias, value) = (self.name(&item.alias), SERIES_COLUMN);
        if self.dialect == Postgres {
            let written = if bounds[2] == ONE { &bounds[..2] } else { &bounds[..] };
            let call = self.text("generate_series") + self.expressions(written);
            return call + " AS " + alias + format!("({value})");
        }
        let [first, last, step] = bounds.each_ref().map(|e| self.operand(e, Level::Multiply));
        // A step of 0 gives no rows, where it might have given them for ever.
        let is_within = |n: Doc<'a>| match bounds[2] {
            Expr::Literal(Value::Int(1..)) => n + " <= " + last.clone(),
            Expr::Literal(Value::Int(..=-1)) => n + " >= " + last.clone(),
            _ => {
                let up = step.clone() + " > 0 AND " + n.clone() + " <= " + last.clone();
                up + " OR " + step.clone() + " < 0 AND " + n + " >= " + last.clone()
            }
        };
        let next = alias.clone() + format!(".{value} + ") + step.clone();
        let line = || self.arena.line();
        let start = self.text("SELECT ") + first.clone() + " WHERE " + is_within(first);
        let more = self.text("SELECT ") + next.clone() + " FROM " + alias.clone() + " WHERE ";
        let steps = start + line() + "UNION ALL" + line() + more + is_within(next);
        let with = self.text("WITH RECURSIVE ")
            + alias.clone()
            + format!("({value}) AS ")
            + self.block(steps)
            + line();
        let relation = if item.is_lateral {
            // Only the arguments of a function can read an earlier relation.
            let array = with + format!("SELECT json_group_array({value}) FROM ") + alias.clone();
            self.text("json_each") + self.block(array).parens()
        } else {
            self.block(with + format!("SELECT {value} FROM ") + alias.clone())
        };
        relation + " AS " + alias
    }
}
