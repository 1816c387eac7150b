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
use crate::calculus::operation::Arrangement;
use crate::calculus::prim::Risk;
use crate::calculus::tables::Database;
use crate::calculus::{
    Base, Collection, Fields, Kind, Mode, Name, NullCollections, NullRecords, NullUnion, Prim,
    Term, Type, Value,
};
use crate::semantics::check::Checked;
use crate::semantics::grouping::{GroupAggregate, GroupBy};
use crate::semantics::nullable::tracked_type;
use crate::semantics::rewrite::System;
use crate::semantics::translate::to_pairs;
use crate::semantics::translate::to_records::Encoding;
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use columns::Layout;
use format::BoolLiterals;
pub use prims::PRIMITIVE;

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
    /// Likewise for a term whose value holds sums, which were encoded first.
    sums: Option<(Encoding, Type)>,
}

impl Queries {
    /// Whether each collection that may be null is a pair of `known` and `more` in them.
    pub fn has_pairs(&self) -> bool {
        self.pairs.as_ref().is_some_and(|(_, ty)| *ty != self.ty)
    }

    /// How the sums in the value are encoded, if it has any.
    pub fn encoding(&self) -> Option<Encoding> {
        self.sums.as_ref().map(|(encoding, _)| *encoding)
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
        let value = match &self.pairs {
            Some((types, ty)) => types.back(&value, ty)?,
            None => value,
        };
        match &self.sums {
            Some((encoding, ty)) => encoding.back(&value, ty),
            None => Ok(value),
        }
    }
}

/// A flat query, and how to read its rows.
pub struct Sql {
    pub text: String,
    /// Whether the answer depends on which of two strings comes first.
    pub orders_strings: bool,
    layout: Layout,
}

impl Sql {
    /// The type of each column.
    pub fn columns(&self) -> Vec<Base> {
        self.layout.columns().into_iter().map(|(_, base)| base).collect()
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
            Error::new("`limit`, `stringAgg` and `window` have no SQL form on rows that hold a set or a bag")
                .help("apply them to flat rows, and nest the result afterwards"),
        )
    } else if term.any(|m| matches!(m.kind(), Kind::Fix(..)) && shred::is_nested(m.ty())) {
        Some(Error::new("a recursion has no SQL form on rows that hold a set or a bag"))
    } else {
        nested.map(|table| {
            let what = if table.schema.contains(Type::is_sum) { "sums" } else { "nested columns" };
            Error::new(format!("the table `{}` has {what}, and SQL's tables are flat", table.name))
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

/// For which engine SQL is written, and from what calculus.
#[derive(Clone, Copy)]
pub struct Writer<'a> {
    dialect: Dialect,
    /// The tables as that engine stores them, if that is known.
    stored: Option<&'a Database>,
    /// Whether it is a SQLite that can call our primitives, as [`PRIMITIVE`].
    has_our_primitives: bool,
    /// Whether the query is a part of a nested result. Shredding makes joins where the user wrote
    /// none, so they are written in a way that the engine can hash or index.
    is_shredded: bool,
    mode: Mode,
    reading: NullUnion,
    watch: &'a Watch,
}

impl<'a> Writer<'a> {
    pub fn new(
        mode: Mode,
        reading: NullUnion,
        dialect: Dialect,
        stored: Option<&'a Database>,
        watch: &'a Watch,
    ) -> Writer<'a> {
        let (has_our_primitives, is_shredded) = (false, false);
        Writer { dialect, stored, has_our_primitives, is_shredded, mode, reading, watch }
    }

    /// For the database that is attached, and not for any program.
    pub fn for_attached(self) -> Writer<'a> {
        Writer { has_our_primitives: self.dialect == Dialect::Sqlite, ..self }
    }

    pub fn write(self, term: &Checked) -> Result<Queries> {
        refuse_obstacle(term)?;
        let sums =
            term.ty().contains(Type::is_sum).then(|| (Encoding::of(self.mode), term.ty().clone()));
        let term = &self.without_sums(term)?;
        let (ty, nullable) = (term.ty().clone(), NullCollections::of(term));
        let types = to_pairs::Types { nullable, reading: self.reading };
        if types.nullable.is_empty() {
            return Ok(Queries { parts: self.parts(term)?, ty, pairs: None, sums });
        }
        let pairs = types.term(term)?;
        Ok(Queries {
            parts: self.parts(&pairs)?,
            ty: pairs.ty().clone(),
            pairs: Some((types, ty)),
            sums,
        })
    }

    /// The rows that `arrangement` keeps, in its order, with the columns of the bag type `ty`.
    pub fn write_in_order(self, arrangement: &Arrangement<Checked>, ty: &Type) -> Result<Queries> {
        let rows = &arrangement.rows;
        refuse_obstacle(rows)?;
        if shred::is_nested(rows.ty()) || !NullCollections::of(rows).is_empty() {
            return Err(Error::unsupported("writing ORDER BY for nested or null collections"));
        } else if rows.ty().contains(Type::is_sum) {
            return Err(Error::unsupported("writing ORDER BY for rows with sums"));
        }
        let rows = self.with_counted_copies(&self.without_sums(rows)?)?;
        let sql = self.flat(&rows, ty.row(), Some(arrangement))?;
        Ok(Queries { parts: vec![sql], ty: ty.clone(), pairs: None, sums: None })
    }

    fn without_sums(self, term: &Checked) -> Result<Checked> {
        if term.has_sums() { Encoding::of(self.mode).term(term) } else { Ok(term.clone()) }
    }

    /// The rules that `term` is normalised by.
    fn system(self, term: &Checked) -> System<'a> {
        System::for_database(term, self.mode, self.watch)
    }

    fn with_counted_copies(self, term: &Checked) -> Result<Checked> {
        let counted = copies::with_counted_copies(term, self.system(term).mode);
        Checked::confirm(&counted.with_type(term.ty().clone()))
    }

    /// For a term without null collections.
    fn parts(self, term: &Checked) -> Result<Vec<Sql>> {
        let counted = self.with_counted_copies(term)?;
        if !shred::is_nested(term.ty()) {
            return Ok(vec![self.flat(&counted, term.ty().row(), None)?]);
        }
        let writer = Writer { mode: self.system(term).mode, is_shredded: true, ..self };
        let flat = writer.shred(&counted)?;
        flat.iter().map(|part| writer.flat(part, part.ty().row(), None)).collect()
    }

    /// `row` has the fields to select, in their order: rewriting may reorder a record's.
    fn flat(
        self,
        term: &Checked,
        row: &Type,
        arrangement: Option<&Arrangement<Checked>>,
    ) -> Result<Sql> {
        let normal = self.prepare(term)?;
        let layout = if self.mode.has_nulls() && !NullRecords::of(&normal).is_empty() {
            Layout::tracked(row, tracked_type(&normal)?.row())?
        } else {
            Layout::of(row)?
        };
        let mut query = self.compile(&normal, &layout, arrangement)?;
        // SQLite builds an index for a join, but may not under DISTINCT. That can be left out, since
        // stitching merges a set's copies anyway.
        if self.is_shredded
            && self.dialect == Dialect::Sqlite
            && term.ty().collection() == Some(Collection::Set)
            && normal.any(|m| matches!(m.kind(), Kind::Prim(Prim::Eq | Prim::Same, _)))
            && let (None, [select]) = (&query.limit, &mut query.selects[..])
            && select.from.len() > 1
        {
            select.is_distinct = false;
        }
        let (tables, columns) = (term.tables(), layout.columns());
        let stored = tables.iter().flat_map(|table| table.schema.fields());
        let mut names = stored.flat_map(Fields::labels).chain(columns.iter().map(|(name, _)| name));
        let is_bool_keyword =
            |name: &Name| name.eq_ignore_ascii_case("true") || name.eq_ignore_ascii_case("false");
        let bools = if self.dialect == Dialect::Sqlite && names.any(is_bool_keyword) {
            BoolLiterals::Digits
        } else {
            BoolLiterals::Words
        };
        let text = format::query(&query, self.dialect, bools);
        Ok(Sql { text, orders_strings: normal.any(orders_strings), layout })
    }
}

fn refuse_obstacle(term: &Term) -> Result<()> {
    obstacle(term).map_or(Ok(()), |error| Err(error.at(term.span())))
}

/// Why SQLite could give `term` another value than ours, even with our primitives.
pub fn inexact_on_sqlite(term: &Term) -> Option<&'static str> {
    let adds_floats = |m: &Term| {
        matches!(m.kind(), Kind::Aggregate(op, ..) if op.risk() == Risk::Overflow)
            && m.ty().scalar() == Some(Base::Float)
            || m.folds().iter().any(|(fold, input)| {
                matches!(fold, Fold::Sum | Fold::Avg | Fold::Spread(_))
                    && input.scalar() == Some(Base::Float)
            })
    };
    if term.ty().contains(|ty| *ty == Type::DECIMAL)
        || term.any(|m| m.ty().scalar() == Some(Base::Decimal))
    {
        Some("SQLite has no exact decimals")
    } else if term.any(adds_floats) {
        Some("SQLite rounds a sum of floats in its own way")
    } else if term.any(|m| matches!(m.kind(), Kind::Aggregate(op, ..) if op.fold == Fold::Only)) {
        Some("SQLite lets a subquery for one value have several rows")
    } else if term
        .any(|m| matches!(m.kind(), Kind::Operation(op, ms) if op.risk(ms) == Risk::Partial))
    {
        Some("SQLite lets a series have a step of 0")
    } else {
        None
    }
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
