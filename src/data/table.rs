//! A table, and how each mode reads it.
//!
//! A schema writes a nullable cell as `b?`, and the cell is stored as null mode sees it.

use super::{Column, Constraints};
use crate::calculus::{Fields, Mode, Name, Set, Type, Value};
use crate::error::{Error, Result};
use crate::limits::Watch;
use foldhash::fast::FixedState;
use hashbrown::HashTable;
use std::hash::{BuildHasher, Hasher};
use std::sync::{Arc, OnceLock};

/// Distinct rows, in no particular order.
#[derive(Clone, Debug)]
pub struct Rows {
    /// In the order of a record's slots.
    pub columns: Vec<Column>,
    pub len: usize,
    /// The rows that were given more than once, each with its number of further copies. SQL's
    /// aggregates count those.
    pub repeats: Vec<(usize, usize)>,
}

impl Rows {
    /// Merges the duplicates among `len` rows.
    pub fn new(columns: Vec<Column>, len: usize) -> Rows {
        if len < 2 || columns.iter().any(Column::is_evidently_key) {
            return Rows { columns, len, repeats: Vec::new() };
        }
        let hash = |row: usize| {
            let mut state = FixedState::default().build_hasher();
            columns.iter().for_each(|column| column.hash_cell(row, &mut state));
            state.finish()
        };
        let (mut kept, mut copies) = (Vec::new(), Vec::new());
        let mut seen: HashTable<usize> = HashTable::with_capacity(len);
        for row in 0..len {
            let same =
                |i: &usize| columns.iter().all(|column| column.get(kept[*i]) == column.get(row));
            match seen.find(hash(row), same) {
                Some(&i) => copies[i] += 1,
                None => {
                    seen.insert_unique(hash(row), kept.len(), |i| hash(kept[*i]));
                    kept.push(row);
                    copies.push(0);
                }
            }
        }
        let repeats: Vec<_> = copies.into_iter().enumerate().filter(|(_, n)| *n > 0).collect();
        match repeats.is_empty() {
            true => Rows { columns, len, repeats },
            false => Rows {
                columns: columns.iter().map(|c| c.select(&kept)).collect(),
                len: kept.len(),
                repeats,
            },
        }
    }

    /// From stored records of `width` fields.
    pub fn of_records(width: usize, records: &[Value]) -> Rows {
        let column =
            |slot: usize| Column::Values(records.iter().map(|r| r.slots()[slot].clone()).collect());
        Rows::new((0..width).map(column).collect(), records.len())
    }

    pub fn record(&self, row: usize) -> Value {
        Value::Record(self.columns.iter().map(|column| column.get(row)).collect())
    }

    /// Every stored record, as many times as it was given.
    pub fn bag(&self) -> impl Iterator<Item = Value> {
        let copies = self.repeats.iter().flat_map(|&(row, n)| std::iter::repeat_n(row, n));
        (0..self.len).chain(copies).map(|row| self.record(row))
    }

    pub fn merged(&self) -> usize {
        self.repeats.iter().map(|(_, n)| n).sum()
    }
}

/// Where a table's rows are fetched from, the first time that they are needed.
pub trait Source: Send + Sync {
    fn fetch(&self, watch: &Watch) -> Result<Rows>;
    fn native(&self, column: &str) -> Native;
    /// Whether some row is there twice, found out without fetching any.
    fn has_duplicates(&self, watch: &Watch) -> Result<bool>;
}

/// How a connected database stores a column, compared with the type that we give it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Native {
    #[default]
    Exact,
    /// An integer of fewer than 64 bits, whose arithmetic would overflow early.
    Narrow,
    /// Must be read through this SQL, with `$1` for the column.
    Converted(&'static str),
}

pub struct Table {
    schema: Arc<Fields>,
    source: Option<Box<dyn Source>>,
    /// Present if the user declared the columns, instead of a load or a query inferring them.
    constraints: Option<Constraints>,
    rows: OnceLock<Arc<Rows>>,
    with_nulls: OnceLock<Set>,
    with_options: OnceLock<Set>,
}

impl Table {
    fn unfilled(schema: Arc<Fields>, source: Option<Box<dyn Source>>) -> Table {
        let (with_nulls, with_options) = (OnceLock::new(), OnceLock::new());
        Table { schema, source, constraints: None, rows: OnceLock::new(), with_nulls, with_options }
    }

    pub fn new(schema: Arc<Fields>, rows: Rows) -> Table {
        Table { rows: Arc::new(rows).into(), ..Table::unfilled(schema, None) }
    }

    pub fn of_records(schema: Arc<Fields>, records: &[Value]) -> Table {
        let rows = Rows::of_records(schema.len(), records);
        Table::new(schema, rows)
    }

    pub fn remote(schema: Arc<Fields>, source: Box<dyn Source>) -> Table {
        Table::unfilled(schema, Some(source))
    }

    pub fn declared(self, constraints: Constraints) -> Table {
        Table { constraints: Some(constraints), ..self }
    }

    pub fn is_declared(&self) -> bool {
        self.constraints.is_some()
    }

    pub fn constraints(&self) -> &Constraints {
        static NONE: std::sync::LazyLock<Constraints> =
            std::sync::LazyLock::new(Constraints::default);
        self.constraints.as_ref().unwrap_or(&NONE)
    }

    /// Whether duplicates were merged, or would be if the rows were fetched.
    pub fn has_duplicates(&self, watch: &Watch) -> Result<bool> {
        match (self.fetched(), &self.source) {
            (Some(rows), _) if rows.merged() > 0 => Ok(true),
            (_, Some(source)) => source.has_duplicates(watch),
            _ => Ok(false),
        }
    }

    pub fn schema(&self) -> &Arc<Fields> {
        &self.schema
    }

    pub fn row_type(&self) -> Type {
        Type::Record(self.schema.clone())
    }

    pub fn is_remote(&self) -> bool {
        self.source.is_some()
    }

    pub fn native(&self, column: &str) -> Native {
        self.source.as_ref().map(|source| source.native(column)).unwrap_or_default()
    }

    /// The rows, if they are at hand.
    pub fn fetched(&self) -> Option<&Arc<Rows>> {
        self.rows.get()
    }

    pub fn rows(&self, watch: &Watch) -> Result<&Arc<Rows>> {
        if let Some(rows) = self.rows.get() {
            return Ok(rows);
        }
        let source = self.source.as_ref().ok_or_else(|| Error::new("the table has no rows"))?;
        let rows = source.fetch(watch)?;
        Ok(self.rows.get_or_init(|| Arc::new(rows)))
    }

    /// The table as a value of the calculus.
    pub fn value(&self, mode: Mode, watch: &Watch) -> Result<Value> {
        let rows = self.rows(watch)?;
        let records = (0..rows.len).map(|row| rows.record(row));
        let ty = self.row_type();
        let set = match mode {
            Mode::Opt => self
                .with_options
                .get_or_init(|| records.map(|r| Table::explicit(&r, &ty)).collect()),
            Mode::Null | Mode::Nrc => self.with_nulls.get_or_init(|| records.collect()),
        };
        Ok(Value::Set(set.clone()))
    }

    /// A stored value as opt mode sees it.
    pub fn explicit(stored: &Value, schema: &Type) -> Value {
        match schema {
            Type::Option(payload) if payload.is_base() => stored.clone().into_option(),
            _ => stored.map_parts(schema, Table::explicit),
        }
    }

    /// The row type in `mode`, or why that mode cannot read this table.
    pub fn row_type_in(&self, name: &Name, mode: Mode) -> Result<Type> {
        let refuse = |label: &Name, ty: &Type, reason: &str, help: &str| {
            let column = format!("its column `{label}` has type {ty}");
            Err(Error::new(format!("{mode} mode cannot read `{name}`: {column}, {reason}"))
                .help(help))
        };
        for (label, ty) in self.schema.iter() {
            match mode {
                Mode::Nrc if ty.contains(Type::is_option) => {
                    let help = "use `:mode null` or `:mode opt`, or declare the column without `?`";
                    return refuse(label, ty, "and plain NRC has no missing values", help);
                }
                Mode::Null if ty.contains(is_nested_option) => {
                    return refuse(
                        label,
                        ty,
                        "and only base values can be null",
                        "use `:mode opt`",
                    );
                }
                _ => {}
            }
        }
        Ok(if mode == Mode::Null { self.row_type().implicit() } else { self.row_type() })
    }
}

fn is_nested_option(ty: &Type) -> bool {
    ty.is_option() && !ty.inner().is_base()
}

/// An opt-mode value as it is stored.
pub fn stored(value: &Value, schema: &Type) -> Value {
    match schema {
        Type::Option(payload) if payload.is_base() => value.as_nullable().clone(),
        _ => value.map_parts(schema, stored),
    }
}

/// Whether a stored value has nulls only where its schema allows them.
pub fn fits(value: &Value, schema: &Type) -> bool {
    match (value, schema) {
        (Value::Null, _) => schema.is_option(),
        (Value::Record(_), Type::Record(fields)) => {
            value.fields(fields).all(|(_, ty, v)| fits(v, ty))
        }
        (Value::Set(set), _) => set.iter().all(|v| fits(v, schema.inner())),
        _ => true,
    }
}

/// A null-mode type as a schema in which anything may be null.
pub fn nullable(ty: &Type) -> Type {
    if ty.is_base() { Type::option(ty.clone()) } else { ty.map(nullable) }
}
