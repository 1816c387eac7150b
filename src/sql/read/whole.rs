//! A whole query, as a statement or a command gets it.

use super::Reader;
use super::casts::{in_answer, without_blanks};
use super::names::Env;
use super::relation::{Output, Relation};
use super::typed::Typed;
use crate::calculus::operation::Arrangement;
use crate::calculus::tables::{Materialized, SqlType};
use crate::calculus::{Collection, Kind, Name, Term};
use crate::semantics::check::View;
use crate::support::error::Result;
use sqlparser::ast;
use std::collections::BTreeMap;

#[derive(Clone)]
pub struct Select {
    relation: Relation,
    /// Whether it has an `ORDER BY` of its own. SQL does not promise to keep that of a subquery.
    pub has_order_by: bool,
    /// The relation before [`Select::shown`], if that changed it.
    exact: Option<Box<Relation>>,
}

fn has_order_by(query: &ast::Query) -> bool {
    query.order_by.is_some()
        || matches!(&*query.body, ast::SetExpr::Query(inner) if has_order_by(inner))
}

impl Reader<'_> {
    pub(super) fn outermost<'q>(&mut self, query: &'q ast::Query, env: &Env<'q>) -> Result<Select> {
        let relation = self.query(query, env)?;
        let select = Select { has_order_by: has_order_by(query), ..Select::new(relation) };
        Ok(select.map(|rows| rows.at(self.source_map.whole())))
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
    pub(super) fn new(relation: Relation) -> Select {
        Select { relation, has_order_by: false, exact: None }
    }

    /// Its rows with their copies.
    pub fn bag(&self) -> &Term {
        &self.relation.rows
    }

    /// Its rows as a bag or a set.
    pub fn rows_as(&self, collection: Collection) -> Term {
        match collection {
            Collection::Bag => self.bag().clone(),
            Collection::Set => self.bag().distinct().at(self.bag().span()),
        }
    }

    /// Present if it has an order or a `LIMIT`.
    pub fn arrangement(&self) -> Option<&Arrangement> {
        self.relation.arrangement.as_ref()
    }

    fn map(mut self, f: impl Fn(&Term) -> Term) -> Select {
        self.relation.rows = f(&self.relation.rows);
        if let Some(arrangement) = &mut self.relation.arrangement {
            arrangement.rows = f(&arrangement.rows);
        }
        self
    }

    /// With the rows of each of `views` in place of its name.
    pub fn unfolded(self, views: &BTreeMap<Name, Term>) -> Select {
        self.map(|rows| unfold(rows, views))
    }

    pub fn column_types(&self) -> Vec<(Name, SqlType)> {
        self.relation.column_types()
    }

    pub fn as_materialized(&self, is_filled: bool) -> Materialized {
        Materialized { rows: unplaced(self.bag()), is_filled }
    }

    pub fn as_view(&self) -> View {
        let sorted = self.arrangement().filter(|own| !own.order.0.is_empty());
        let arrangement =
            sorted.map(|own| Arrangement::new(unplaced(&own.bag()), own.order.clone()));
        View { columns: self.column_types(), arrangement }
    }

    /// With its columns as an answer shows them.
    pub fn shown(self) -> Result<Select> {
        self.converted(in_answer)
    }

    /// With its columns as they are compared with another query's: without the blanks that pad a `char`.
    pub fn to_compare(&self) -> Result<Select> {
        let relation = self.exact.as_deref().unwrap_or(&self.relation).clone();
        Select { relation, exact: None, ..self.clone() }.converted(|value| match value.ty {
            SqlType::Char(_) => Ok(None),
            SqlType::Padded => Ok(Some(Typed::text(without_blanks(value.term.clone())?))),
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
