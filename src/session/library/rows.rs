//! A table of the rows that Rust gave, with the types that they show or that were declared.

use crate::calculus::tables::{Rows, Table, stored};
use crate::calculus::{Base, Name, Type, Value, scalar};
use crate::render::Datum;
use crate::session::Session;
use crate::support::error::{Error, Result};
use crate::support::wording::abridge;

const ABSENT: &Datum = &Datum::Option(None);

impl Session {
    pub(super) fn store_rows(&mut self, name: &str, rows: Vec<Datum>) -> Result<()> {
        let name = Name::from(name.strip_prefix("public.").unwrap_or(name));
        if name.is_empty() {
            return Err(Error::new("the table's name is empty"));
        }
        let as_record = |row| match row {
            Datum::Record(_) => row,
            other => Datum::Record(vec![("value".into(), other)]),
        };
        let rows: Vec<Datum> = rows.into_iter().map(as_record).collect();
        let shown = rows.iter().try_fold(Type::Unknown, |ty, row| widened(&ty, row, ""))?;
        let declared = self.scope.tables.get(&name).filter(|table| table.is_declared());
        let declared = declared.filter(|table| !table.is_remote()).map(|table| table.row_type());
        let ty = declared.as_ref().unwrap_or(&shown);
        let untyped = |why: String| {
            Error::new(why).help(format!(
                "declare `{name}` first, with `CREATE TABLE` or `table {name}(x: int?, ...)`"
            ))
        };
        let Type::Record(fields) = ty else {
            return Err(untyped(format!("there are no rows to show the columns of `{name}`")));
        };
        for (label, ty) in fields.iter() {
            if ty.contains(|ty| *ty == Type::Unknown) {
                return Err(untyped(format!("no row has a value to show the type of `{label}`")));
            } else if shown.fields().is_some_and(|own| own.get(label).is_none()) {
                return Err(Error::new(format!("the rows lack the column `{label}` of `{name}`")));
            }
        }
        let records = rows.iter().map(|row| stored(&value(row, ty, &name)?, ty));
        let records = records.collect::<Result<Vec<_>>>()?;
        if declared.is_some() {
            return self.refill(&name, &Rows::of_records(fields.len(), &records)?, false);
        }
        self.replace_table(name, Table::of_records(fields.clone(), &records)?)
    }
}

fn field<'d>(fields: &'d [(String, Datum)], label: &str) -> &'d Datum {
    fields.iter().find(|(own, _)| own == label).map_or(ABSENT, |(_, datum)| datum)
}

/// The type of `datum` and of the values of type `ty`. What nothing has shown yet is `Unknown`.
fn widened(ty: &Type, datum: &Datum, label: &str) -> Result<Type> {
    let is_new = *ty == Type::Unknown;
    let own = match datum {
        Datum::Option(None) => return Ok(Type::option(ty.present().clone())),
        Datum::Option(Some(payload)) => {
            return Ok(Type::option(widened(ty.present(), payload, label)?));
        }
        _ if ty.is_option() => return Ok(Type::option(widened(ty.inner(), datum, label)?)),
        Datum::Bag(elements) if is_new || ty.is_collection() => {
            let element = |ty: Type, datum| widened(&ty, datum, label);
            return Ok(Type::bag(elements.iter().try_fold(ty.inner().clone(), element)?));
        }
        Datum::Record(own) if is_new || ty.fields().is_some() => {
            let mut all = ty.fields().map_or(Vec::new(), |known| known.iter().cloned().collect());
            // The earlier rows lack a field that is new.
            let earlier = if is_new { Type::Unknown } else { Type::option(Type::Unknown) };
            let is_known = |label: &str| ty.fields().is_some_and(|all| all.get(label).is_some());
            let new = own.iter().filter(|(label, _)| !is_known(label));
            all.extend(new.map(|(label, _)| (label.into(), earlier.clone())));
            for (label, ty) in &mut all {
                *ty = widened(ty, field(own, label), label)?;
            }
            return Ok(Type::record(all));
        }
        Datum::Bool(_) => Type::BOOL,
        Datum::Int(_) if *ty == Type::DECIMAL => Type::DECIMAL,
        Datum::Decimal(_) if *ty == Type::INT => return Ok(Type::DECIMAL),
        Datum::Int(_) => Type::INT,
        Datum::Decimal(_) => Type::DECIMAL,
        Datum::Float(_) => Type::FLOAT,
        Datum::String(_) => Type::STRING,
        _ => Type::Unknown,
    };
    if is_new || own == *ty { Ok(own) } else { Err(misfit(datum, ty, label)) }
}

/// `datum` as opt mode has a value of type `ty`. Text is read as a date, a time or a decimal.
fn value(datum: &Datum, ty: &Type, label: &str) -> Result<Value> {
    let found = match (datum, ty) {
        (Datum::Option(None), Type::Option(_)) => Some(Value::None),
        (Datum::Option(Some(own)), Type::Option(ty)) => Some(Value::some(value(own, ty, label)?)),
        (Datum::Option(Some(payload)), _) => Some(value(payload, ty, label)?),
        (_, Type::Option(ty)) => Some(Value::some(value(datum, ty, label)?)),
        (Datum::Bag(elements), Type::Collection(collection, ty)) => {
            let elements = elements.iter().map(|element| value(element, ty, label));
            Some(collection.of(elements.collect::<Result<Vec<_>>>()?))
        }
        (Datum::Record(own), Type::Record(fields)) => {
            if let Some((extra, _)) = own.iter().find(|(own, _)| fields.get(own).is_none()) {
                return Err(Error::new(format!("`{label}` has no column `{extra}`")));
            }
            let cells = fields.by_slot().map(|(label, ty)| value(field(own, label), ty, label));
            Some(Value::Record(cells.collect::<Result<_>>()?))
        }
        (Datum::Bool(b), Type::Base(Base::Bool)) => Some(Value::Bool(*b)),
        (Datum::Int(n), Type::Base(Base::Float)) if *n as f64 as i128 != i128::from(*n) => None,
        (Datum::Int(n), Type::Base(base)) if base.is_number() => {
            Some(scalar::convert(&Value::Int(*n), *base)?)
        }
        (Datum::Float(x), Type::Base(base @ (Base::Float | Base::Decimal))) if x.is_finite() => {
            (base.info().parse)(&x.to_string())
        }
        (Datum::Decimal(digits), Type::Base(base)) if base.is_number() => {
            (base.info().parse)(digits)
        }
        (Datum::String(_), Type::Base(Base::Bool | Base::Int | Base::Float)) => None,
        (Datum::String(text), Type::Base(base)) => (base.info().parse)(text),
        _ => None,
    };
    found.ok_or_else(|| misfit(datum, ty, label))
}

fn misfit(datum: &Datum, ty: &Type, label: &str) -> Error {
    let datum = if datum == ABSENT { "None".into() } else { abridge(format!("{datum:?}"), 60) };
    Error::new(format!("the column `{label}` has type {ty}, and cannot hold {datum}"))
}
