//! The rows of tables, and what the constraints say of them.

use super::bag::{Bag, Block, Branch, Part, Role};
use super::cell::{Cell, Nullable, Sort, Truth, has_spellings};
use super::formula::{Expr, Expression, Facet, Formula, Function, Logic, Row, Source};
use super::symbolic::Symbolic;
use crate::calculus::tables::{ForeignKey, Key, KeyKind, Nulls, Size, Table};
use crate::calculus::{Base, Collection, Mode, Name, Side, Type, Value};
use crate::support::error::{Error, Result};
use crate::verify::open::Open;
use std::ops::RangeInclusive;

/// Something that a proof may assume of the table with this number.
#[derive(Clone, PartialEq, Eq)]
pub struct Constraint {
    pub source: Source,
    pub rule: Rule,
}

/// The numbers are positions in the table's own lists.
#[derive(Clone, PartialEq, Eq)]
pub enum Rule {
    NotNull(Name),
    Key(usize),
    Reference(usize),
    Check(usize),
    /// The ints that the column's type has.
    Range(Name, RangeInclusive<i64>),
}

/// The tables that two terms read, with only what may be [assumed](crate::store::assumed) of them.
/// Each is the [`Source`] with its position.
pub struct Tables(pub Vec<(Name, Table)>);

impl Tables {
    pub fn source(&self, name: &Name) -> Option<Source> {
        self.0.iter().position(|(table, _)| table == name).map(Source)
    }

    /// Those that a proof can use, the strongest first.
    pub fn constraints(&self) -> Vec<Constraint> {
        let mut all = Vec::new();
        for (i, (_, table)) in self.0.iter().enumerate() {
            let own = table.constraints();
            let mut rules = Vec::from_iter((0..own.foreign_keys.len()).map(Rule::Reference));
            rules.extend((0..own.checks.len()).map(Rule::Check));
            rules.extend((0..own.keys.len()).map(Rule::Key));
            let required = table.schema().iter().filter(|(_, ty)| ty.is_base());
            rules.extend(required.map(|(column, _)| Rule::NotNull(column.clone())));
            all.extend(rules.into_iter().map(|rule| Constraint { source: Source(i), rule }));
        }
        all.sort_by_key(|constraint| matches!(constraint.rule, Rule::NotNull(_)));
        all
    }

    /// A `NOT NULL` for each column that lacks one.
    pub fn missing_not_nulls(&self) -> Vec<Constraint> {
        let mut all = Vec::new();
        for (i, (_, table)) in self.0.iter().enumerate() {
            for (column, _) in table.schema().iter().filter(|(_, ty)| ty.is_nullable()) {
                all.push(Constraint { source: Source(i), rule: Rule::NotNull(column.clone()) });
            }
        }
        all
    }
}

/// A formula about any row of a table and one about any two, over placeholder rows.
pub struct Facts {
    pub rows: [Row; 2],
    pub of_first: Formula,
    pub of_both: Formula,
}

/// A value about which nothing is known but its type: a row, a free variable, or the result of
/// a metavariable.
pub struct Unknown<'a> {
    pub logic: &'a Logic,
    /// What it is a function of: the row, or the arguments.
    pub args: Vec<Expr>,
    /// Whether what is at this path, and has this type, may be null or `none`.
    pub may_be_missing: &'a dyn Fn(&[Name], &Type) -> bool,
    /// The scale of the decimal at this path, if it is fixed.
    pub scale: &'a dyn Fn(&[Name]) -> Option<i64>,
}

impl Unknown<'_> {
    pub fn at(&self, path: &[Name], ty: &Type) -> Result<Symbolic> {
        self.within(Formula::FALSE, path, ty)
    }

    fn facet(&self, path: &[Name], facet: Facet) -> Expr {
        self.logic.apply(Function::Column(path.to_vec(), facet), self.args.clone())
    }

    /// The elements of the collection at `path`: those rows of a source that have these arguments.
    fn elements(&self, path: &[Name], ty: &Type) -> Result<Bag<Symbolic>> {
        let (logic, arity) = (self.logic, self.args.len());
        let alias = path.last().cloned().unwrap_or_default();
        let row = logic.fresh_row(logic.nested_source(path, arity), alias);
        let args = vec![logic.expr(Expression::Row(row))];
        let is_owned = logic.and(self.args.iter().enumerate().map(|(i, arg)| {
            logic.equal(logic.apply(Function::Owner(path.to_vec(), i, arity), args.clone()), *arg)
        }));
        let may_be_missing = &|inner: &[Name], ty: &Type| {
            (self.may_be_missing)(&[path, &[Name::default()], inner].concat(), ty)
        };
        let head = Unknown { logic, args, may_be_missing, scale: &|_| None }.at(&[], ty)?;
        Ok(rows_of(logic, row, vec![row_id(logic, row)], head).only_if(logic, is_owned))
    }

    /// `is_in_null` says when a record around it is null.
    fn within(&self, is_in_null: Formula, path: &[Name], ty: &Type) -> Result<Symbolic> {
        let mut is_missing = is_in_null;
        if (self.may_be_missing)(path, ty) {
            is_missing =
                self.logic.or([is_missing, self.logic.holds(self.facet(path, Facet::IsNull))]);
        }
        match ty {
            Type::Option(payload) => {
                let payload = self.content(Formula::FALSE, path, payload)?;
                Ok(Symbolic::Option(!is_missing, Box::new(payload)))
            }
            _ => self.content(is_missing, path, ty),
        }
    }

    fn content(&self, is_null: Formula, path: &[Name], ty: &Type) -> Result<Symbolic> {
        match ty {
            Type::Base(base) => {
                let spelling = has_spellings(*base).then(|| match (self.scale)(path) {
                    Some(scale) if *base == Base::Decimal => self.logic.int(scale),
                    _ => self.facet(path, Facet::Spelling),
                });
                let (sort, value) = (Sort::Base(*base), self.facet(path, Facet::Value(*base)));
                let cell = Nullable { sort, is_null, value, spelling };
                Ok(Symbolic::Cell(Cell::new(self.logic, cell)))
            }
            Type::Record(fields) => {
                let field = |(label, ty): &(Name, Type)| {
                    self.within(is_null, &[path, std::slice::from_ref(label)].concat(), ty)
                };
                Ok(Symbolic::Record(!is_null, fields.by_slot().map(field).collect::<Result<_>>()?))
            }
            Type::Sum(_) => {
                let within = |label: Name| [path, &[label]].concat();
                let [left, right] =
                    Side::BOTH.map(|side| self.at(&within(side.label()), ty.side(side)));
                let is_left =
                    self.logic.holds(self.facet(&within("inl".into()), Facet::Value(Base::Bool)));
                Ok(Symbolic::sum(is_left, [left?, right?]))
            }
            Type::Collection(collection, element) if is_null == Formula::FALSE => {
                Ok(Symbolic::Rows(*collection, self.elements(path, element)?))
            }
            _ => Err(Error::unsupported("a proof about a null collection")),
        }
    }
}

/// The bag of a source's rows, where `identity` tells the copies apart.
pub fn rows_of(logic: &Logic, row: Row, identity: Vec<Cell>, head: Symbolic) -> Bag<Symbolic> {
    let parts =
        identity.iter().map(|cell| Part { sort: cell.sort(), role: Role::Generator }).collect();
    let branch = Branch { rows: vec![row], condition: logic.present(row), identity, head };
    Bag(vec![Block::of(parts, branch)])
}

/// The identity of a row that has no key.
pub fn row_id(logic: &Logic, row: Row) -> Cell {
    Cell::not_null(logic, Sort::Row(row.source), logic.expr(Expression::Row(row)))
}

/// The tables under some of their constraints.
pub struct Schema<'a> {
    pub logic: &'a Logic,
    pub tables: &'a Tables,
    pub assumed: &'a [Constraint],
    pub open: &'a Open,
}

impl Schema<'_> {
    fn table(&self, source: Source) -> &Table {
        &self.tables.0[source.0].1
    }

    pub fn rules(&self, source: Source) -> impl Iterator<Item = &Rule> {
        self.assumed.iter().filter(move |c| c.source == source).map(|c| &c.rule)
    }

    fn keys(&self, source: Source) -> impl Iterator<Item = &Key> {
        let keys = &self.table(source).constraints().keys;
        self.rules(source)
            .filter_map(|rule| if let Rule::Key(i) = rule { keys.get(*i) } else { None })
    }

    /// SQLite lets a primary key hold nulls, and such a one tells no rows apart.
    fn primary_key(&self, source: Source) -> Option<Vec<Name>> {
        let columns = self.keys(source).find(|key| key.kind == KeyKind::Primary)?.columns()?;
        let is_required = |c: &Name| self.table(source).schema().get(c).is_some_and(Type::is_base);
        columns.iter().all(is_required).then_some(columns)
    }

    /// What is at `path` in a row, at the type `ty` that it has in `mode`.
    pub fn read(&self, row: Row, path: &[Name], ty: &Type, mode: Mode) -> Result<Symbolic> {
        let table = self.table(row.source);
        let primary_key = self.primary_key(row.source).unwrap_or_default();
        let may_be_missing = |path: &[Name], ty: &Type| match path {
            [] => false,
            _ if !ty.is_option() && !mode.has_nulls() => false,
            [column] if primary_key.contains(column) => false,
            [column] if self.rules(row.source).any(|r| *r == Rule::NotNull(column.clone())) => {
                false
            }
            // Its declaration is not assumed.
            [_] if ty.is_base() => true,
            _ => is_optional(&table.row_type(), path),
        };
        let scale = |path: &[Name]| match table.constraints().types.get(path.first()?)?.size {
            Size::Digits { scale, .. } if scale >= 0 => Some(scale),
            _ => None,
        };
        let (logic, args) = (self.logic, vec![self.logic.expr(Expression::Row(row))]);
        Unknown { logic, args, may_be_missing: &may_be_missing, scale: &scale }.at(path, ty)
    }

    fn cells<'c>(
        &self,
        row: Row,
        columns: impl IntoIterator<Item = &'c Name>,
    ) -> Result<Vec<Cell>> {
        let mut cells = Vec::new();
        for column in columns {
            let ty = self.table(row.source).row_type().field_type(column)?.implicit();
            let value = self.read(row, std::slice::from_ref(column), &ty, Mode::Sql)?;
            cells.extend(value.cells(self.logic));
        }
        Ok(cells)
    }

    /// A table's rows, at the type `ty` that they have in `mode`.
    pub fn bag(&self, name: &Name, ty: &Type, mode: Mode) -> Result<Bag<Symbolic>> {
        let source = self.tables.source(name);
        let source = source.ok_or_else(|| Error::internal("the prover met an unlisted table"))?;
        let row = self.logic.fresh_row(source, name.clone());
        let identity = match self.primary_key(source) {
            Some(columns) => self.cells(row, &columns)?,
            None => vec![row_id(self.logic, row)],
        };
        Ok(rows_of(self.logic, row, identity, self.read(row, &[], ty, mode)?))
    }

    /// That two rows which agree on a key are one row.
    pub fn keys_hold(&self, [a, b]: [Row; 2]) -> Result<Formula> {
        let logic = self.logic;
        let mut agreements = Vec::new();
        for key in self.keys(a.source) {
            let Some(columns) = key.columns() else { continue };
            let (of_a, of_b) = (self.cells(a, &columns)?, self.cells(b, &columns)?);
            agreements.push(match key.nulls {
                Nulls::NotDistinct => Cell::all_same(logic, &of_a, &of_b),
                Nulls::Distinct => self.all_equal(&of_a, &of_b),
            });
        }
        if self.open.reading_of(&self.tables.0[a.source.0].0) == Collection::Set {
            let columns = self.table(a.source).schema().labels();
            let (of_a, of_b) = (self.cells(a, columns.clone())?, self.cells(b, columns)?);
            agreements.push(Cell::all_same(logic, &of_a, &of_b));
        }
        Ok(logic.implies(logic.or(agreements), row_id(logic, a).same(row_id(logic, b), logic)))
    }

    fn all_equal(&self, a: &[Cell], b: &[Cell]) -> Formula {
        let equations: Vec<Truth> = a.iter().zip(b).map(|(a, b)| a.equal(*b, self.logic)).collect();
        Truth::all(self.logic, &equations).is_true
    }

    /// That the column is null or within `range`.
    pub fn range_holds(
        &self,
        row: Row,
        column: &Name,
        range: &RangeInclusive<i64>,
    ) -> Result<Formula> {
        let (logic, cell) = (self.logic, self.cells(row, [column])?[0]);
        let [least, greatest] =
            [range.start(), range.end()].map(|n| Cell::constant(logic, &Value::Int(*n), Base::Int));
        Ok(!Truth::all(logic, &[least.at_most(cell, logic), cell.at_most(greatest, logic)])
            .is_false)
    }

    /// That a reference with no null in it has a row to refer to. Nothing is said of one to a table
    /// that the terms do not read, or between columns that do not compare.
    pub fn reference_holds(&self, row: Row, key: &ForeignKey) -> Result<Formula> {
        let logic = self.logic;
        let Some(source) = self.tables.source(&key.parent) else { return Ok(Formula::TRUE) };
        let parent = logic.fresh_row(source, key.parent.clone());
        let (own, referred) =
            (self.cells(row, &key.columns)?, self.cells(parent, &key.parent_columns)?);
        let domains = |cells: &[Cell]| cells.iter().map(|c| c.sort().domain()).collect::<Vec<_>>();
        if domains(&own) != domains(&referred) {
            return Ok(Formula::TRUE);
        }
        let has_null = logic.or(own.iter().map(|cell| cell.is_null(logic)));
        Ok(logic.or([has_null, logic.exists(&[parent], self.all_equal(&own, &referred))]))
    }
}

/// Whether a schema has a `?` at the end of a path through its records.
fn is_optional(schema: &Type, path: &[Name]) -> bool {
    let Some((label, rest)) = path.split_first() else { return schema.is_option() };
    let field = match schema.present() {
        sum @ Type::Sum(_) => {
            Side::BOTH.iter().find(|side| side.label() == *label).map(|side| sum.side(*side))
        }
        other => other.fields().and_then(|fields| fields.get(label)),
    };
    field.is_none_or(|ty| is_optional(ty, rest))
}
