//! SQL for any query over flat tables: one query, unless its result has a collection inside a row,
//! which [`mod@shred`] first makes into several flat ones.
//!
//! [`prepare`] normalises a flat term to a union of comprehensions, [`compile`] turns each into a
//! SELECT of a [`query`], and [`mod@format`] prints that in one dialect.
//!
//! ```text
//! {e.name | e <- emp, e.age > 30}
//!
//! SELECT DISTINCT e.name AS value
//! FROM emp AS e
//! WHERE e.age > 30
//! ```

pub mod columns;
mod compile;
mod copies;
mod format;
mod paths;
mod prepare;
mod prims;
mod query;
pub mod quote;
mod ranked;
mod shred;
mod tree;

use super::Dialect;
use crate::calculus::aggregate::Fold;
use crate::calculus::kind::{KEY, ROWS};
use crate::calculus::prim::Risk;
use crate::calculus::tables::{Database, Storage};
use crate::calculus::{
    Base, Collection, Kind, Mode, Name, NullCollections, NullRecords, NullUnion, Prim, Term, Type,
    Value,
};
use crate::semantics::check::Checked;
use crate::semantics::grouping::{GroupAggregate, GroupBy};
use crate::semantics::nullable::tracked_type;
use crate::semantics::rewrite::System;
use crate::semantics::translate::to_pairs;
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use columns::Layout;
use format::{BoolLiterals, Functions};
pub use prims::embedded_function;

/// The label of an element, beside that of its key.
const VALUE: Name = Name::new_static("value");

/// The SQL for one term, and how to make its value of their rows.
pub struct Queries {
    /// To be run on one snapshot of the database.
    pub parts: Vec<Sql>,
    /// That of the value which they give together.
    ty: Type,
    /// For a term with null collections, whose translation that value is: how to go back, and to
    /// what type.
    pairs: Option<(to_pairs::Types, Type)>,
}

impl Queries {
    /// Whether each collection that may be null is a pair of `known` and `more` in them.
    pub fn has_pairs(&self) -> bool {
        self.pairs.as_ref().is_some_and(|(_, ty)| *ty != self.ty)
    }

    /// The one query of a flat result.
    pub fn flat(&self) -> Option<&Sql> {
        self.parts.first().filter(|_| !shred::is_nested(&self.ty))
    }

    /// As `:sql` prints them. Those of a nested result say which part of it they supply.
    pub fn texts(&self) -> Vec<String> {
        if let Some(sql) = self.flat() {
            return vec![sql.text.clone()];
        }
        let labelled = |(place, sql): (String, &Sql)| format!("-- {place}\n{}", sql.text);
        shred::places(&self.ty).into_iter().zip(&self.parts).map(labelled).collect()
    }

    /// The term's value, from the rows that an engine gave for each part.
    pub fn value(&self, answers: Vec<Vec<Vec<Value>>>, watch: &Watch) -> Result<Value> {
        let rebuilt = |(sql, rows): (&Sql, Vec<Vec<Value>>)| {
            rows.into_iter().map(|row| sql.layout.rebuild(&mut row.into_iter())).collect()
        };
        let answers = self.parts.iter().zip(answers).map(rebuilt).collect::<Result<_>>()?;
        let value = shred::stitch(&self.ty, answers, watch)?;
        match &self.pairs {
            Some((types, ty)) => types.back(&value, ty),
            None => Ok(value),
        }
    }
}

/// How to write a join that an engine would run as a scan for each row.
#[derive(Clone, Copy, PartialEq)]
enum Joins {
    /// As the user did: with `LATERAL`, or `IS NOT DISTINCT FROM`.
    Plain,
    /// So that it can be hashed. Shredding makes such joins where the user wrote none.
    Hashed,
    /// For SQLite, which builds an index for such a join, but may not under `DISTINCT`. That is left
    /// out, since stitching merges a set's copies anyway.
    Indexed,
}

/// A flat query, and how to read its rows.
pub struct Sql {
    /// As `:sql` prints it, for any program to run.
    pub text: String,
    /// Present if the embedded SQLite has better functions for it than the standard ones.
    embedded_text: Option<String>,
    pub columns: Vec<Base>,
    /// Whether the answer depends on which of two strings comes first.
    pub orders_strings: bool,
    layout: Layout,
}

impl Sql {
    /// The text to give our own engines.
    pub fn text_to_run(&self) -> &str {
        self.embedded_text.as_ref().unwrap_or(&self.text)
    }

    /// Whether PostgreSQL would shorten the name of a column.
    pub fn has_long_name(&self) -> bool {
        self.layout.columns().iter().any(|(name, _)| name.len() > columns::NAME_BYTES)
    }
}

/// Why `term` has no SQL form, if it has none.
pub fn obstacle(term: &Term) -> Option<Error> {
    let nested =
        term.tables().into_iter().find(|table| !Type::set(table.schema.clone()).is_relation());
    if term.ty().contains(Type::is_fun) {
        Some(Error::new("a function has no SQL form").help("apply it first"))
    } else if term.any(sorts_nested_rows) {
        Some(
            Error::new("`limit` and `stringAgg` have no SQL form on rows that hold a set or a bag")
                .help("apply them to flat rows, and nest the result afterwards"),
        )
    } else {
        nested.map(|table| {
            Error::new(format!(
                "the table `{}` has nested columns, and SQL's tables are flat",
                table.name
            ))
        })
    }
}

fn sorts_nested_rows(term: &Term) -> bool {
    matches!(term.kind(), Kind::Operation(_, args) if args[0].ty().row().contains(Type::is_collection))
}

fn lacking_in_sqlite(what: &str) -> Error {
    Error::unsupported(format!("on SQLite, {what}")).help("`:sql --postgres` can write it")
}

/// SQLite has an interval only as text, in which `1 day` is neither equal to `24:00:00` nor less
/// than `10 days`. So it may pass one along, but not compare, sort or merge values that hold one.
fn refuse_to_compare(ty: &Type, dialect: Dialect) -> Result<()> {
    if dialect == Dialect::Sqlite && ty.contains(|part| *part == Type::Base(Base::Interval)) {
        return Err(lacking_in_sqlite("comparing or adding up intervals"));
    }
    Ok(())
}

/// `stored` has the tables as the engine that will run the query stores them, if that is known.
pub fn write(
    term: &Checked,
    mode: Mode,
    reading: NullUnion,
    dialect: Dialect,
    stored: Option<&Database>,
    watch: &Watch,
) -> Result<Queries> {
    if let Some(error) = obstacle(term) {
        return Err(error.at(term.span()));
    }
    let nullable = NullCollections::of(term);
    if nullable.is_empty() {
        return write_whole(term, mode, dialect, stored, watch);
    }
    let types = to_pairs::Types { nullable, reading };
    let queries = write_whole(&types.term(term)?, mode, dialect, stored, watch)?;
    Ok(Queries { pairs: Some((types, term.ty().clone())), ..queries })
}

/// For a term without null collections.
fn write_whole(
    term: &Checked,
    mode: Mode,
    dialect: Dialect,
    stored: Option<&Database>,
    watch: &Watch,
) -> Result<Queries> {
    let (ty, rules) = (term.ty().clone(), System::for_database(term, mode, watch).mode);
    let term = &Checked::confirm(&copies::with_counted_copies(term, rules).with_type(ty.clone()))?;
    if !shred::is_nested(&ty) {
        let sql = write_flat(term, mode, dialect, Joins::Plain, stored, watch)?;
        return Ok(Queries { parts: vec![sql], ty, pairs: None });
    }
    let joins = if dialect == Dialect::Postgres { Joins::Hashed } else { Joins::Indexed };
    let flat = shred::shred(term, rules, dialect, watch)?;
    let parts = flat.iter().map(|part| write_flat(part, rules, dialect, joins, stored, watch));
    Ok(Queries { parts: parts.collect::<Result<_>>()?, ty, pairs: None })
}

fn write_flat(
    term: &Checked,
    mode: Mode,
    dialect: Dialect,
    joins: Joins,
    stored: Option<&Database>,
    watch: &Watch,
) -> Result<Sql> {
    let normal = prepare::prepare(term, mode, dialect, joins, watch)?;
    let row = term.ty().row();
    let layout = if mode.has_nulls() && !NullRecords::of(&normal).is_empty() {
        Layout::tracked(row, tracked_type(&normal)?.row())?
    } else {
        Layout::of(row)?
    };
    let storage = |table: &Name, column: &Name| {
        stored.and_then(|all| all.get(table)).map_or(Storage::Exact, |t| t.storage(column))
    };
    let mut query = compile::compile(&normal, &layout, dialect, joins, &storage)?;
    if joins == Joins::Indexed
        && term.ty().collection() == Some(Collection::Set)
        && normal.any(|m| matches!(m.kind(), Kind::Prim(Prim::Eq | Prim::Same, _)))
        && let (None, [select]) = (&query.limit, &mut query.selects[..])
        && select.from.len() > 1
    {
        select.is_distinct = false;
    }
    let columns = layout.columns();
    let tables = term.tables();
    let stored_names =
        tables.iter().flat_map(|table| table.schema.fields()).flat_map(|fields| fields.labels());
    let mut names = stored_names.chain(columns.iter().map(|(name, _)| name));
    let is_bool_keyword =
        |name: &Name| name.eq_ignore_ascii_case("true") || name.eq_ignore_ascii_case("false");
    let bools = if dialect == Dialect::Sqlite && names.any(is_bool_keyword) {
        BoolLiterals::Digits
    } else {
        BoolLiterals::Words
    };
    let columns = columns.iter().map(|(_, base)| *base).collect();
    let text = format::query(&query, dialect, bools, Functions::Standard);
    let embedded_text = (dialect == Dialect::Sqlite && changes_case(&normal))
        .then(|| format::query(&query, dialect, bools, Functions::Embedded));
    Ok(Sql { text, embedded_text, columns, orders_strings: normal.any(orders_strings), layout })
}

/// Whether `term` uses `upper` or `lower`.
pub fn changes_case(term: &Term) -> bool {
    term.any(|m| matches!(m.kind(), Kind::Prim(Prim::Upper | Prim::Lower, _)))
}

fn orders_strings(term: &Term) -> bool {
    let is_string = |m: &Term| m.ty().scalar() == Some(Base::String);
    match term.kind() {
        Kind::Prim(Prim::Lt | Prim::Le | Prim::Gt | Prim::Ge, sides) => sides.iter().any(is_string),
        Kind::Aggregate(op, _, _, body) => {
            matches!(op.fold, Fold::Min | Fold::Max) && is_string(body)
        }
        Kind::Operation(_, args) => args[0].ty().contains(|part| *part == Type::STRING),
        _ => false,
    }
}

/// `group(rows, fun(x) => key)`
fn grouped(rows: &Term, x: &Name, key: &Term) -> Term {
    let group = Type::record([(KEY, key.ty().clone()), (ROWS, rows.ty().clone())]);
    Term::new(Kind::Group(rows.clone(), Some((x.clone(), key.clone()))), Type::set(group), None)
}

/// The generator `g <- groups` over `body`, if SQL's GROUP BY can express it.
fn group_by(g: &Name, groups: &Term, body: &Term) -> Option<GroupBy> {
    let group = GroupBy::of(g, groups, body)?;
    // SQL works out an aggregate for every group, and has no way to ask for the one group but that.
    let is_sqls = |own: &GroupAggregate| {
        own.op.fold() != Some(Fold::Only)
            && !(own.is_guarded && own.original.risk() == Risk::Partial)
    };
    let has_group = group.key.is_some() || !group.aggregates.is_empty();
    (has_group && group.aggregates.iter().all(is_sqls)).then_some(group)
}
