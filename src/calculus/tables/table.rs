//! A table, and how each mode reads it.
//!
//! A schema writes what may be null with `?`, be it a base value or a record, and that is stored as
//! null mode sees it.

use super::{ColumnType, Constraints, Rows, SqlType, TableBuilder};
use crate::calculus::{Collection, Fields, Mode, Name, Type, Value};
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

/// Where a table's rows are fetched from, the first time that they are needed.
pub trait RowSource: Send + Sync {
    fn fetch(&self, watch: &Watch) -> Result<Rows>;
    fn storage(&self, column: &str) -> Storage;
}

/// How a connected database stores a column, compared with the type that we give it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Exact,
    /// An integer of fewer than 64 bits, whose arithmetic would overflow early.
    Narrow,
    /// Must be read through this SQL, with `$1` for the column.
    Converted(&'static str),
}

pub struct Table {
    schema: Arc<Fields>,
    source: Option<Box<dyn RowSource>>,
    constraints: Arc<Constraints>,
    /// Whether the user declared the columns, so that `:load` must keep to them. The columns of
    /// other tables come from a file, a query or an attached database.
    is_declared: bool,
    /// Its own rows, once a statement has changed them or looked up a key. If it is there first,
    /// `rows` is made of it when read.
    builder: OnceLock<TableBuilder>,
    /// The tables that inherit from it, whose rows it shows after its own.
    descendants: Vec<Arc<Table>>,
    rows: OnceLock<Arc<Rows>>,
    /// The table as a value, made when first needed: with nulls or options, as a set or a bag.
    values: [[OnceLock<Value>; 2]; 2],
}

impl Table {
    fn unfilled(schema: Arc<Fields>, source: Option<Box<dyn RowSource>>) -> Table {
        Table {
            schema,
            source,
            constraints: Arc::default(),
            is_declared: false,
            builder: OnceLock::new(),
            descendants: Vec::new(),
            rows: OnceLock::new(),
            values: Default::default(),
        }
    }

    pub fn new(schema: Arc<Fields>, rows: Rows) -> Table {
        Table { rows: Arc::new(rows).into(), ..Table::unfilled(schema, None) }
    }

    pub fn of_records(schema: Arc<Fields>, records: &[Value]) -> Result<Table> {
        let rows = Rows::of_records(schema.len(), records)?;
        Ok(Table::new(schema, rows))
    }

    pub fn remote(
        schema: Arc<Fields>,
        constraints: Constraints,
        source: Box<dyn RowSource>,
    ) -> Table {
        Table { constraints: constraints.into(), ..Table::unfilled(schema, Some(source)) }
    }

    pub fn declared(self, constraints: Constraints) -> Table {
        Table { constraints: constraints.into(), is_declared: true, ..self }
    }

    /// The same table, whose columns SQL sees at these types.
    pub fn typed(self, types: BTreeMap<Name, ColumnType>) -> Table {
        Table { constraints: Arc::new(Constraints { types, ..Constraints::default() }), ..self }
    }

    pub fn is_declared(&self) -> bool {
        self.is_declared
    }

    pub fn constraints(&self) -> &Constraints {
        &self.constraints
    }

    pub fn schema(&self) -> &Arc<Fields> {
        &self.schema
    }

    /// The columns as a query sees them. A domain may keep nulls out of one that is not `NOT NULL`,
    /// and a child table may let them into one that is.
    pub fn visible_schema(&self) -> Arc<Fields> {
        let is_required = |table: &Table, label: &Name| {
            table.schema.get(label).is_some_and(|ty| !ty.is_option())
                || table.constraints.checks.iter().any(|own| own.required_column() == Some(label))
        };
        let column = |(label, ty): &(Name, Type)| {
            let mut family = self.descendants.iter().map(|child| &**child).chain([self]);
            let is_required = family.all(|table| is_required(table, label));
            let present = ty.present().clone();
            (label.clone(), if is_required { present } else { Type::option(present) })
        };
        Arc::new(Fields::new(self.schema.iter().map(column).collect()))
    }

    pub fn row_type(&self) -> Type {
        Type::Record(self.schema.clone())
    }

    pub fn column_type(&self, label: &Name) -> Result<ColumnType> {
        Ok(self.constraints.column_type(label, self.row_type().field_type(label)?))
    }

    /// How SQL sees each column.
    pub fn sql_types(&self) -> Vec<(Name, SqlType)> {
        let own = |label, ty| self.constraints.column_type(label, ty).ty;
        self.schema.iter().map(|(label, ty)| (label.clone(), own(label, ty))).collect()
    }

    pub fn is_remote(&self) -> bool {
        self.source.is_some()
    }

    pub fn storage(&self, column: &str) -> Storage {
        match (&self.source, self.constraints.types.get(column).map(|declared| &declared.ty)) {
            (Some(source), _) => source.storage(column),
            // As they would be in an engine that has this table too.
            (None, Some(SqlType::Real)) => Storage::Converted("CAST(CAST($1 AS text) AS float8)"),
            (None, Some(SqlType::Uuid)) => Storage::Converted("CAST($1 AS text)"),
            (None, _) => Storage::Exact,
        }
    }

    /// The rows, unless they are still in a connected database.
    pub fn fetched(&self) -> Result<Option<&Arc<Rows>>> {
        if let (None, Some(builder)) = (self.rows.get(), self.builder.get()) {
            let mut records: Vec<Value> = builder.records().cloned().collect();
            for child in &self.descendants {
                let ty = child.row_type();
                for record in child.own_records(&Watch::default())? {
                    let cell = |(label, _): &(Name, Type)| record.field(&ty, label).cloned();
                    records.push(Value::Record(
                        self.schema.by_slot().map(cell).collect::<Result<_>>()?,
                    ));
                }
            }
            let rows = Rows::of_records(self.schema.len(), &records)?;
            return Ok(Some(self.rows.get_or_init(|| Arc::new(rows))));
        }
        Ok(self.rows.get())
    }

    /// Its rows with their copies, but without those of its descendants.
    pub fn own_records(&self, watch: &Watch) -> Result<Vec<Value>> {
        Ok(match self.builder.get() {
            Some(builder) => builder.records().cloned().collect(),
            None => self.rows(watch)?.records(Collection::Bag).collect(),
        })
    }

    /// Its own rows with their keys, which `make` supplies the first time.
    pub fn builder_or(&self, make: impl FnOnce() -> Result<TableBuilder>) -> Result<&TableBuilder> {
        if let Some(builder) = self.builder.get() {
            return Ok(builder);
        }
        let builder = make()?;
        Ok(self.builder.get_or_init(|| builder))
    }

    pub fn descendants(&self) -> &[Arc<Table>] {
        &self.descendants
    }

    /// A table gets children only by being rebuilt, so it has a builder.
    pub(super) fn with_descendants(&self, descendants: Vec<Arc<Table>>) -> Result<Table> {
        let builder =
            self.builder.get().ok_or_else(|| Error::internal("a parent has no builder"))?;
        Ok(Table { descendants, ..self.built(builder.clone()) })
    }

    /// The same table with other rows.
    pub fn built(&self, builder: TableBuilder) -> Table {
        Table {
            builder: builder.into(),
            constraints: self.constraints.clone(),
            is_declared: self.is_declared,
            ..Table::unfilled(self.schema.clone(), None)
        }
    }

    pub fn rows(&self, watch: &Watch) -> Result<&Arc<Rows>> {
        if let Some(rows) = self.fetched()? {
            return Ok(rows);
        }
        let source = self
            .source
            .as_ref()
            .ok_or_else(|| Error::internal("a table has neither rows nor a source"))?;
        let rows = source.fetch(watch)?;
        Ok(self.rows.get_or_init(|| Arc::new(rows)))
    }

    /// The table as a value of the calculus.
    pub fn value(&self, mode: Mode, collection: Collection, watch: &Watch) -> Result<Value> {
        let has_options = mode == Mode::Opt;
        let cache = &self.values[usize::from(has_options)][collection as usize];
        if let Some(value) = cache.get() {
            return Ok(value.clone());
        }
        let mut records: Vec<Value> = self.rows(watch)?.records(collection).collect();
        if has_options {
            let ty = Type::Record(self.visible_schema());
            for record in &mut records {
                *record = Table::explicit(record, &ty)?;
            }
        }
        Ok(cache.get_or_init(|| collection.of(records)).clone())
    }

    /// A stored value as opt mode sees it.
    pub fn explicit(stored: &Value, schema: &Type) -> Result<Value> {
        match schema {
            Type::Option(payload) if schema.is_nullable() => {
                Ok(stored.map_parts(payload, Table::explicit)?.into_option())
            }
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
        let schema = self.visible_schema();
        for (label, ty) in schema.iter() {
            match mode {
                Mode::Nrc if ty.contains(Type::is_option) => {
                    let help = "use `:mode null` or `:mode opt`, or declare the column without `?`";
                    return refuse(label, ty, "and plain NRC has no missing values", help);
                }
                Mode::Null | Mode::Sql
                    if ty.contains(|ty| ty.is_option() && ty.inner().has_sum_field()) =>
                {
                    return refuse(label, ty, "and a sum is never null", "use `:mode opt`");
                }
                Mode::Null | Mode::Sql if ty.contains(is_nested_option) => {
                    return refuse(
                        label,
                        ty,
                        "and null cannot stand for an option of an option",
                        "use `:mode opt`",
                    );
                }
                _ => {}
            }
        }
        let row = Type::Record(schema);
        Ok(if mode.has_nulls() { row.implicit() } else { row })
    }
}

fn is_nested_option(ty: &Type) -> bool {
    ty.is_option() && !ty.is_nullable()
}

/// An opt-mode value as it is stored.
pub fn stored(value: &Value, schema: &Type) -> Result<Value> {
    if let Value::Partial(_) = value {
        return Err(Error::new("a partial collection cannot be stored")
            .help("under `:set collections strict` it is null, which can be"));
    }
    match schema {
        Type::Option(payload) if schema.is_nullable() => {
            value.as_nullable().map_parts(payload, stored)
        }
        _ => value.map_parts(schema, stored),
    }
}

/// Whether a stored value has nulls only where its schema allows them.
pub fn fits(value: &Value, schema: &Type) -> bool {
    match (value, schema) {
        (Value::Null, _) => schema.is_option(),
        (Value::Partial(_), _) => false,
        (Value::Record(_) | Value::Set(_) | Value::Bag(_), Type::Option(payload)) => {
            fits(value, payload)
        }
        (Value::Some(value), Type::Option(payload)) => fits(value, payload),
        (Value::Sum(side, value), _) => fits(value, schema.side(*side)),
        (Value::Record(slots), Type::Record(fields)) => {
            fields.with_values(slots).all(|(_, ty, v)| fits(v, ty))
        }
        (Value::Set(set), _) => set.iter().all(|v| fits(v, schema.inner())),
        (Value::Bag(bag), _) => bag.counts().all(|(v, _)| fits(v, schema.inner())),
        _ => true,
    }
}

/// A type as a schema in which any base value may be null.
pub fn nullable(ty: &Type) -> Type {
    match ty.scalar() {
        Some(base) => Type::option(Type::Base(base)),
        None => ty.map(nullable),
    }
}
