//! Whole queries: `WITH`, the set operators and `VALUES`.

use super::casts::{implicit, unify};
use super::names::{Env, folded};
use super::order::{self, Fields, sort_by};
use super::relation::{
    Output, Relation, bag_of, first_by, outputs, row_identity, with_ties, without_duplicates,
};
use super::typed::{Typed, each, int};
use super::{Reader, check_size, refuse, unsupported};
use crate::calculus::operation::{ALL_ROWS, Arrangement, Direction, Order};
use crate::calculus::outline::Clause;
use crate::calculus::subst::fresh_for;
use crate::calculus::tables::SqlType;
use crate::calculus::{Collection, Kind, Name, Prim, Term, Type};
use crate::support::error::{Error, Result};
use crate::support::wording::{count, join};
use sqlparser::ast::{
    self, Ident, ObjectName, OrderByExpr, Query, SetExpr, SetOperator, SetQuantifier,
};

fn refuse_extensions(query: &Query) -> Result<()> {
    let Query {
        with: _,
        body: _,
        order_by: _,
        limit_clause: _,
        fetch: _,
        locks,
        for_clause,
        settings,
        format_clause,
        pipe_operators,
    } = query;
    let is_foreign = settings.is_some() || format_clause.is_some() || !pipe_operators.is_empty();
    refuse(&[
        (!locks.is_empty() || for_clause.is_some(), "the FOR clause"),
        (is_foreign, "this extension of SELECT"),
    ])
}

/// Whether anything follows the body of `query`.
pub fn has_trailing_clauses(query: &Query) -> bool {
    let is_limited = query.limit_clause.is_some() || query.fetch.is_some();
    is_limited || query.order_by.is_some() || refuse_extensions(query).is_err()
}

impl Reader<'_> {
    pub fn query<'q>(&mut self, query: &'q Query, env: &Env<'q>) -> Result<Relation> {
        self.query_sorted_by(query, &[], env)
    }

    /// `outer_keys` are those of an `ORDER BY` after the parentheses around `query`.
    fn query_sorted_by<'q>(
        &mut self,
        query: &'q Query,
        outer_keys: &'q [OrderByExpr],
        env: &Env<'q>,
    ) -> Result<Relation> {
        let env = refuse_extensions(query).and_then(|()| env.with_queries(query.with.as_ref()));
        let env = env.map_err(|error| error.at(self.span(query)))?;
        let range = self.range(query.limit_clause.as_ref(), query.fetch.as_ref())?;
        let own_keys = order::keys(query.order_by.as_ref())?;
        let is_arranged = range != ALL_ROWS || !own_keys.is_empty();
        let keys = if is_arranged { own_keys } else { outer_keys };
        let all = self.nested(|reader| match &*query.body {
            SetExpr::Select(select) => reader.select(select, keys, &env),
            SetExpr::Query(inner) => reader.query_sorted_by(inner, keys, &env),
            body => {
                let relation = reader.body(body, &env)?;
                reader.sorted(relation, keys)
            }
        })?;
        if !is_arranged {
            return Ok(all);
        }
        let relation = if query.fetch.as_ref().is_some_and(|fetch| fetch.with_ties) {
            let unsorted = || Error::new("WITH TIES needs an ORDER BY").at(self.span(query));
            let sorted = all.arrangement.clone().filter(|_| !own_keys.is_empty());
            let kept = Relation::arranged(
                with_ties(sorted.ok_or_else(unsorted)?, range),
                all.columns.clone(),
            );
            self.note_order(&all, own_keys);
            self.note_result(Clause::Limit, join(&query.fetch, ""), &kept);
            kept
        } else {
            let relation = all.limited(range);
            self.note_order(&relation, own_keys);
            relation
        };
        self.sorted(relation, outer_keys)
    }

    /// For an `ORDER BY` that stands outside any one `SELECT`.
    fn sorted(&self, relation: Relation, keys: &[OrderByExpr]) -> Result<Relation> {
        if keys.is_empty() {
            return Ok(relation);
        }
        let r = Name::from("r");
        let cells = relation.cells(&Term::name(&r));
        let labels = relation.columns.iter().map(|column| column.label.clone());
        let (mut fields, mut order) =
            (Fields(labels.zip(cells.clone()).collect()), Order::default());
        for key in keys {
            let unlisted = || {
                Error::new(
                    "after UNION, EXCEPT or INTERSECT, ORDER BY takes a result column's name or number",
                )
            };
            order::result_column(&key.expr, &relation.columns, &fields, &Env::default())
                .and_then(|found| found.ok_or_else(unlisted))
                .and_then(|value| sort_by(value, key, &mut fields, &mut order))
                .map_err(|error| error.at(self.span(&key.expr)))?;
        }
        let rows = if fields.0.len() == cells.len() {
            relation.rows.clone()
        } else {
            each(&fields.record(), &r, &relation.rows)
        };
        Ok(Relation {
            rows: relation.rows,
            columns: relation.columns,
            arrangement: Some(Arrangement::new(rows, order)),
        })
    }

    pub fn body<'q>(&mut self, body: &'q SetExpr, env: &Env<'q>) -> Result<Relation> {
        let relation = self.nested(|reader| match body {
            SetExpr::Select(select) => reader.select(select, &[], env),
            SetExpr::Query(query) => reader.query(query, env),
            SetExpr::Values(values) => {
                let relation = reader.values(values, env)?;
                reader.note_result(Clause::From, values, &relation);
                Ok(relation)
            }
            SetExpr::Table(table) => {
                let ast::Table { table_name, schema_name } = &**table;
                let parts: Vec<Ident> = schema_name.iter().chain(table_name).cloned().collect();
                reader.named(&ObjectName::from(parts), env)
            }
            SetExpr::SetOperation { left, op, set_quantifier, right } => {
                let collection = match set_quantifier {
                    SetQuantifier::All => Collection::Bag,
                    SetQuantifier::None | SetQuantifier::Distinct => Collection::Set,
                    _ => return Err(unsupported(format!("{op} {set_quantifier}"))),
                };
                let sides = (reader.body(left, env)?, reader.body(right, env)?);
                let relation = combine(*op, collection, sides.0, sides.1)?;
                let title = format!("{op} {set_quantifier}");
                reader.note_result(Clause::SetOperator, title.trim(), &relation);
                Ok(relation)
            }
            SetExpr::Insert(_) | SetExpr::Update(_) | SetExpr::Delete(_) | SetExpr::Merge(_) => {
                Err(unsupported("a statement inside a query"))
            }
        });
        let relation = relation.map_err(|error| self.locate(error, body))?;
        check_size(&relation.rows)?;
        Ok(relation)
    }

    fn values<'q>(&mut self, values: &'q ast::Values, env: &Env<'q>) -> Result<Relation> {
        let ast::Values { explicit_row, value_keyword: _, rows } = values;
        refuse(&[(*explicit_row, "VALUES ROW")])?;
        let width = rows.first().map_or(0, |row| row.content.len());
        let mut columns: Vec<Vec<Typed>> = vec![Vec::new(); width];
        for row in rows {
            if row.content.len() != width {
                let span = row.content.first().and_then(|first| self.span(first));
                let found = count(row.content.len(), "value");
                return Err(
                    Error::new(format!("this row has {found}, but the first has {width}")).at(span)
                );
            }
            for (column, cell) in columns.iter_mut().zip(&row.content) {
                column.push(self.scalar(cell, env)?);
            }
        }
        let columns = columns.into_iter().map(unify).collect::<Result<Vec<_>>>()?;
        let named =
            |(i, (_, ty)): (usize, &(_, SqlType))| (format!("column{}", i + 1).into(), ty.clone());
        let outputs = outputs(columns.iter().enumerate().map(named));
        let row = |i: usize| {
            let labels = outputs.iter().map(|output| output.label.clone());
            Term::record(labels.zip(columns.iter().map(|(cells, _)| cells[i].clone())))
        };
        let rows = Kind::Literal(Collection::Bag, (0..rows.len()).map(row).collect());
        Ok(Relation::new(Term::unchecked(rows), outputs))
    }
}

/// The names in `AS t(a, b)` or `WITH t(a, b)`.
pub fn column_names(alias: Option<&ast::TableAlias>) -> Result<Vec<&Ident>> {
    let Some(ast::TableAlias { explicit: _, name: _, columns, at }) = alias else {
        return Ok(Vec::new());
    };
    refuse(&[
        (at.is_some(), "AT after an alias"),
        (columns.iter().any(|column| column.data_type.is_some()), "a type in an alias"),
    ])?;
    Ok(columns.iter().map(|column| &column.name).collect())
}

/// Gives the first of these columns the `new` names.
pub fn rename<'n>(
    columns: impl ExactSizeIterator<Item = &'n mut Name>,
    new: &[&Ident],
) -> Result<()> {
    if let Some(extra) = new.get(columns.len()) {
        let width = count(columns.len(), "column");
        return Err(Error::new(format!("`{extra}` is one name too many: the query has {width}")));
    }
    columns.zip(new).for_each(|(name, new)| *name = folded(new));
    Ok(())
}

pub fn renamed(mut relation: Relation, names: &[&Ident]) -> Result<Relation> {
    rename(relation.columns.iter_mut().map(|column| &mut column.name), names)?;
    Ok(relation)
}

/// The rows of one side of a set operator, at the labels and types of the whole.
pub fn as_operand(side: Relation, columns: &[Output]) -> Result<Term> {
    let side = Relation::new(side.rows, side.columns);
    let mut is_converted = false;
    for (own, column) in side.columns.iter().zip(columns) {
        let any = Term::name(&own.label);
        is_converted |= match own.ty {
            SqlType::Quoted => !matches!(column.ty, SqlType::Quoted | SqlType::Text),
            _ => {
                !implicit(Typed::new(any.clone(), own.ty.clone()), &column.ty)?.term.alpha_eq(&any)
            }
        };
    }
    let side = if is_converted {
        side.recast(columns.to_vec(), &|cell, column| implicit(cell, &column.ty))?
    } else {
        side.relabelled(columns.to_vec())?
    };
    Ok(side.rows)
}

/// A set operator, which with `ALL` is that of bags.
fn combine(
    op: SetOperator,
    collection: Collection,
    left: Relation,
    right: Relation,
) -> Result<Relation> {
    if left.columns.len() != right.columns.len() {
        return Err(Error::new(format!(
            "the sides of {op} must be equally wide, not {} and {}",
            count(left.columns.len(), "column"),
            right.columns.len()
        )));
    }
    let mut columns = left.columns.clone();
    for (column, other) in columns.iter_mut().zip(&right.columns) {
        column.ty = SqlType::common([&column.ty, &other.ty]);
    }
    let apply = |[left, right]: [Term; 2]| match op {
        SetOperator::Union => {
            Term::union(&Type::collection_of(collection, Type::Unknown), [left, right])
        }
        SetOperator::Intersect => Term::unchecked(Kind::Intersect(collection, left, right)),
        SetOperator::Except | SetOperator::Minus => {
            Term::unchecked(Kind::Except(collection, left, right))
        }
    };
    let bags = [as_operand(left, &columns)?, as_operand(right, &columns)?];
    let combined = |bags: [Term; 2]| match collection {
        Collection::Bag => apply(bags),
        Collection::Set => bag_of(apply(bags.map(|bag| bag.distinct()))),
    };
    let (r, k) = (Name::from("r"), fresh_for("k", &[&bags[0]]));
    let is_union_all = (op, collection) == (SetOperator::Union, Collection::Bag);
    let key = if is_union_all { None } else { row_identity(&Term::name(&r), &columns)? };
    let rows = match key {
        None => combined(bags),
        // Of rows that differ only in their blanks, the left side's is shown.
        Some(key) if op == SetOperator::Union => {
            let (row, side) = (Name::from("row"), Name::from("side"));
            let marked = bags.iter().zip(0..).map(|(bag, n)| {
                let fields = [(row.clone(), Term::name(&r)), (side.clone(), int(n))];
                each(&Term::record(fields), &r, bag)
            });
            let all = Term::union(&Type::bag(Type::Unknown), marked);
            let (own, order) =
                (Term::name(&r).field(&row), Order(vec![(side, Direction::Ascending)]));
            let firsts = first_by(all, &r, key.subst_all(&[(r.clone(), own.clone())]), order);
            each(&own, &r, &firsts)
        }
        Some(key) => {
            let spellings = without_duplicates(bags[0].clone(), &columns)?;
            let keys = bags.map(|bag| each(&key, &r, &bag));
            let is_its_row = Term::prim(Prim::Same, [key, Term::name(&k)]);
            let row = Term::name(&r).singleton_of(Collection::Bag).only_if(&is_its_row);
            row.for_each(&r, &spellings).for_each(&k, &combined(keys))
        }
    };
    Ok(Relation::new(rows, columns))
}
