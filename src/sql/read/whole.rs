//! The outermost query, whose `ORDER BY` and `LIMIT` arrange its rows for display.

use super::Reader;
use super::casts::{in_answer, in_paper};
use super::names::Env;
use super::order::Sorted;
use super::query::Unlimited;
use super::relation::{Output, Relation};
use super::typed::Typed;
use crate::calculus::operation::Order;
use crate::calculus::tables::SqlType;
use crate::calculus::{Collection, Kind, Mode, Name, Term};
use crate::semantics::check::View;
use crate::support::error::Result;
use sqlparser::ast;
use std::collections::BTreeMap;
use std::ops::Range;

/// A whole query.
#[derive(Clone)]
pub struct Select {
    pub(super) relation: Relation,
    /// The positions of the rows that `OFFSET` and `LIMIT` leave.
    pub window: Option<Range<usize>>,
    /// Whether it has an `ORDER BY` of its own. SQL does not promise to keep that of a subquery.
    pub has_order_by: bool,
    /// The relation before [`Select::seen_in`], if that changed it.
    pub(super) exact: Option<Box<Relation>>,
}

fn has_order_by(query: &ast::Query) -> bool {
    query.order_by.is_some()
        || matches!(&*query.body, ast::SetExpr::Query(inner) if has_order_by(inner))
}

impl Reader<'_> {
    pub(super) fn outermost(&mut self, query: &ast::Query) -> Result<Select> {
        self.outermost_in(query, &Env::default())
    }

    pub(super) fn outermost_in<'q>(
        &mut self,
        query: &'q ast::Query,
        env: &Env<'q>,
    ) -> Result<Select> {
        let Unlimited { mut relation, window } = self.unlimited(query, &[], env)?;
        relation.rows = relation.rows.at(self.source_map.whole());
        if let Some(sorted) = &mut relation.sorted {
            sorted.rows = sorted.rows.at(self.source_map.whole());
        }
        Ok(Select { relation, window, has_order_by: has_order_by(query), exact: None })
    }
}

/// `term` without its places, which are those of another statement.
fn unplaced(term: &Term) -> Term {
    term.map(unplaced).at(None)
}

fn unfold(term: &Term, views: &BTreeMap<Name, Term>) -> Term {
    match term.kind() {
        Kind::Stored(collection, name) if let Some(rows) = views.get(name) => match collection {
            Collection::Bag => rows.clone(),
            Collection::Set => rows.distinct(),
        },
        _ => term.map(|part| unfold(part, views)),
    }
}

impl Select {
    /// Its rows with their copies, before any `LIMIT`.
    pub fn bag(&self) -> &Term {
        &self.relation.rows
    }

    /// What it stands for in `mode`: the bag where tables are bags, and otherwise its set.
    pub fn term(&self, mode: Mode) -> Term {
        match mode.tables() {
            Collection::Bag => self.bag().clone(),
            Collection::Set => self.bag().distinct().at(self.bag().span()),
        }
    }

    /// The bag with a field for each key of its order, and that order, which may have no keys.
    pub fn sorted(&self) -> (&Term, Order) {
        match &self.relation.sorted {
            Some(Sorted { rows, order }) => (rows, order.clone()),
            None => (self.bag(), Order::default()),
        }
    }

    /// With the rows of each of `views` in place of its name.
    pub fn unfolded(mut self, views: &BTreeMap<Name, Term>) -> Select {
        self.relation.rows = unfold(&self.relation.rows, views);
        if let Some(sorted) = &mut self.relation.sorted {
            sorted.rows = unfold(&sorted.rows, views);
        }
        self
    }

    pub fn column_types(&self) -> Vec<(Name, SqlType)> {
        self.relation.column_types()
    }

    pub fn is_limited(&self) -> bool {
        self.window.is_some()
    }

    /// Whether it has an order or a `LIMIT`.
    pub fn is_arranged(&self) -> bool {
        self.is_limited() || self.relation.sorted.is_some()
    }

    pub fn as_view(&self) -> View {
        let sorted = self.relation.sorted.as_ref();
        let sorted = sorted.map(|sorted| (unplaced(&sorted.rows), sorted.order.clone()));
        View { columns: self.column_types(), sorted }
    }

    /// With its columns as an answer has them in `mode`. Up to here, SQL is the same in every mode.
    pub fn seen_in(self, mode: Mode) -> Result<Select> {
        self.converted(if mode == Mode::Sql { in_answer } else { in_paper })
    }

    /// With its columns as they are compared with another query's: exact in every mode, and without
    /// the blanks that pad a `char`.
    pub fn to_compare(&self) -> Result<Select> {
        let relation = self.exact.as_deref().unwrap_or(&self.relation).clone();
        Select { relation, exact: None, ..self.clone() }.converted(|value| match value.ty {
            SqlType::Char(_) => Ok(None),
            SqlType::Padded => in_paper(value),
            _ => in_answer(value),
        })
    }

    fn converted(self, seen: fn(&Typed) -> Result<Option<Typed>>) -> Result<Select> {
        let mut columns = self.relation.columns.clone();
        let mut is_converted = false;
        for column in &mut columns {
            if let Some(value) = seen(&Typed::new(Term::name(&column.label), column.ty.clone()))? {
                column.ty = value.ty;
                is_converted = true;
            }
        }
        if !is_converted {
            return Ok(self);
        }
        let convert = |cell: Typed, _: &Output| Ok(seen(&cell)?.unwrap_or(cell));
        let mut relation = self.relation.recast(columns, &convert)?;
        relation.rows = relation.rows.at(self.bag().span());
        let exact = self.exact.or(Some(Box::new(self.relation)));
        Ok(Select { relation, exact, ..self })
    }
}
