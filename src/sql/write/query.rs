//! The clauses of a SQL query. Its expressions are in [`super::tree`].

use super::tree::{Expr, TRUE};
use crate::calculus::operation::Direction;
use crate::calculus::tables::Storage;
use crate::calculus::{Name, Value};
use std::ops::Range;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    /// What stands between the selects.
    pub operator: SetOperator,
    pub selects: Vec<Select>,
    /// Whether it ends in `OFFSET 0`, past which PostgreSQL moves no condition and no expression.
    pub is_fenced: bool,
    /// Only a query of one select has one.
    pub limit: Option<Limit>,
}

/// `ORDER BY ... LIMIT ... OFFSET ...`. Each key was one of the select's columns when that was
/// finished.
#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    pub order: Vec<SortKey>,
    /// The end is `usize::MAX` if there is none.
    pub kept: Range<usize>,
}

/// Null is the greatest key.
#[derive(Clone, Debug, PartialEq)]
pub struct SortKey {
    pub by: Expr,
    pub direction: Direction,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SetOperator {
    Union,
    UnionAll,
    Except,
    ExceptAll,
    Intersect,
    IntersectAll,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Select {
    pub is_distinct: bool,
    pub columns: Vec<(Expr, Option<Name>)>,
    pub from: Vec<FromItem>,
    pub conditions: Vec<Expr>,
    pub grouping: Option<Grouping>,
}

/// `GROUP BY keys HAVING having`. With no keys, all the rows are one group.
#[derive(Clone, Debug, PartialEq)]
pub struct Grouping {
    pub keys: Vec<Expr>,
    pub having: Vec<Expr>,
}

/// A relation, and how it is joined to those before it.
#[derive(Clone, Debug, PartialEq)]
pub struct FromItem {
    pub relation: Relation,
    pub alias: Name,
    pub join: Join,
    pub on: Vec<Expr>,
    pub is_lateral: bool,
    pub marker: Option<Marker>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Join {
    Inner,
    Left,
    Full,
}

/// A column that is added beside a relation's own, and is null only where an outer join pads it.
#[derive(Clone, Debug, PartialEq)]
pub struct Marker {
    pub name: Name,
    pub beside: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Relation {
    Table {
        name: Name,
        is_qualified: bool,
    },
    Query(Query),
    Values(Vec<Vec<Expr>>),
    /// The ints from a first to a last by a step, in the column [`SERIES_COLUMN`].
    Series(Rc<[Expr; 3]>),
    Recursion(Rc<Recursion>),
    /// The working table of the recursion that has this name. The expression is only there to
    /// mention the name, so that a search of a query's expressions finds each use.
    Working(Name, Expr),
}

/// `WITH RECURSIVE name(columns) AS (start UNION step) SELECT * FROM name`
#[derive(Debug, PartialEq)]
pub struct Recursion {
    pub name: Name,
    pub columns: Vec<Name>,
    pub start: Select,
    /// With the operator that stands before it too.
    pub step: Query,
    /// Whether the step reads a copy of the working table, on which PostgreSQL puts no restriction.
    pub reads_copy: bool,
}

/// SQLite's `json_each`, which stands in for a lateral series there, has this name for it.
pub const SERIES_COLUMN: Name = Name::new_static("value");

pub const ONE: Expr = Expr::Literal(Value::Int(1));

impl SetOperator {
    pub fn text(self) -> &'static str {
        match self {
            SetOperator::Union => "UNION",
            SetOperator::UnionAll => "UNION ALL",
            SetOperator::Except => "EXCEPT",
            SetOperator::ExceptAll => "EXCEPT ALL",
            SetOperator::Intersect => "INTERSECT",
            SetOperator::IntersectAll => "INTERSECT ALL",
        }
    }
}

impl From<Select> for Query {
    fn from(select: Select) -> Query {
        Query::new(SetOperator::Union, vec![select])
    }
}

impl Query {
    pub fn new(operator: SetOperator, selects: Vec<Select>) -> Query {
        Query { operator, selects, is_fenced: false, limit: None }
    }

    pub fn expressions(&self) -> Vec<&Expr> {
        self.selects.iter().flat_map(Select::expressions).collect()
    }

    pub fn name_columns(&mut self, names: &[Name]) {
        for select in &mut self.selects {
            for ((_, label), name) in select.columns.iter_mut().zip(names) {
                *label = Some(name.clone());
            }
        }
    }
}

impl Relation {
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Relation::Query(query) => query.expressions(),
            Relation::Values(rows) => rows.iter().flatten().collect(),
            Relation::Series(bounds) => bounds.iter().collect(),
            Relation::Recursion(own) => [own.start.expressions(), own.step.expressions()].concat(),
            Relation::Working(_, mention) => vec![mention],
            Relation::Table { .. } => Vec::new(),
        }
    }
}

impl FromItem {
    pub fn new(relation: Relation, alias: &Name) -> FromItem {
        FromItem {
            relation,
            alias: alias.clone(),
            join: Join::Inner,
            on: Vec::new(),
            is_lateral: false,
            marker: None,
        }
    }

    /// A select of the columns `names` of this item alone, as they are stored.
    pub fn select(&self, names: &[Name]) -> Select {
        let column = |name: &Name| {
            (Expr::column(&self.alias, name, true, Storage::Narrow), Some(name.clone()))
        };
        let from = vec![FromItem::new(self.relation.clone(), &self.alias)];
        Select { columns: names.iter().map(column).collect(), from, ..Select::default() }
    }
}

impl Select {
    /// `SELECT e`
    pub fn of(e: Expr) -> Select {
        Select { columns: vec![(e, None)], ..Select::default() }
    }

    /// Those of all its clauses, and of the queries in its FROM.
    pub fn expressions(&self) -> Vec<&Expr> {
        let mut all: Vec<&Expr> = self.columns.iter().map(|(e, _)| e).collect();
        all.extend(&self.conditions);
        for item in &self.from {
            all.extend(item.relation.expressions());
            all.extend(&item.on);
        }
        if let Some(grouping) = &self.grouping {
            all.extend(grouping.keys.iter().chain(&grouping.having));
        }
        all
    }

    pub fn has_outer_join(&self) -> bool {
        self.from.iter().any(|item| item.join != Join::Inner)
    }

    /// Whether it aggregates without GROUP BY, and so has a row even if FROM has none.
    pub fn is_one_group(&self) -> bool {
        self.grouping.as_ref().is_some_and(|grouping| grouping.keys.is_empty())
    }

    /// The condition that every relation in FROM which `exprs` do not mention has a row.
    /// PostgreSQL tests a condition as soon as it can, even if another relation is empty.
    pub fn other_relations_have_rows(&self, exprs: &[&Expr]) -> Expr {
        let mut all = TRUE;
        for item in &self.from {
            if !exprs.iter().any(|e| e.mentions(&item.alias)) {
                let any_row = Select { from: vec![item.clone()], ..Select::of(ONE) };
                all = all.and(Expr::Exists(Rc::new(any_row.into())));
            }
        }
        all
    }
}
