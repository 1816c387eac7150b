//! Whether a Rust type can hold every row of some type. Serde does not describe a type, but shows
//! it by what it asks for, so it is given made-up rows to read.

use super::read::{Misfit, Problem, Reader};
use crate::calculus::{Name, Type, Value};
use serde::de::DeserializeOwned;

pub fn misfit<T: DeserializeOwned>(row: &Type) -> Option<Misfit> {
    let read = |value: &Value, ty: &Type| T::deserialize(Reader { value, ty, is_sample: true });
    let mut ty = row.clone();
    // A type with checks of its own, such as an address, may reject a sample. That part is then
    // left out, so that the others are reached.
    while let Err(mut misfit) = read(&sample(&ty), &ty) {
        match misfit.problem {
            Problem::Rejected(_) => {}
            Problem::Missing(_) if ty != *row => {}
            _ => return Some(misfit),
        }
        while *part(&ty, &misfit.path) == Type::Unknown {
            misfit.path.pop()?;
        }
        ty = without(&ty, &misfit.path);
        if ty == Type::Unknown {
            return None;
        }
    }
    // `flatten` and `untagged` ask for nothing in particular, so only a null shows if they take one.
    let (path, _) = with_a_null(&ty).into_iter().find(|(_, value)| read(value, &ty).is_err())?;
    Some(Misfit { path, problem: Problem::Nullable })
}

/// The type that these labels lead to, through any options and collections.
pub fn part<'t>(ty: &'t Type, path: &[Name]) -> &'t Type {
    match (ty, path) {
        (_, []) | (Type::Unknown, _) => ty,
        (Type::Record(fields), [label, rest @ ..]) => {
            part(fields.get(label).unwrap_or(&Type::Unknown), rest)
        }
        _ => part(ty.inner(), path),
    }
}

fn without(ty: &Type, path: &[Name]) -> Type {
    match (ty, path) {
        (_, []) => Type::Unknown,
        (Type::Record(fields), [label, rest @ ..]) => {
            Type::record(fields.iter().map(|(l, ty)| {
                (l.clone(), if l == label { without(ty, rest) } else { ty.clone() })
            }))
        }
        _ => ty.map(|inner| without(inner, path)),
    }
}

/// A value with no null and no empty collection. A number is 1, since some types refuse 0.
fn sample(ty: &Type) -> Value {
    match ty {
        Type::Base(base) => (base.info().parse)("1").unwrap_or_else(base.info().default),
        Type::Record(fields) => Value::Record(fields.by_slot().map(|(_, ty)| sample(ty)).collect()),
        Type::Collection(collection, element) => collection.of([sample(element)]),
        Type::Option(payload) => sample(payload),
        _ => Value::Null,
    }
}

/// For each `?` in the type, the path to it and the sample with a null there.
fn with_a_null(ty: &Type) -> Vec<(Vec<Name>, Value)> {
    let mut all = Vec::new();
    match ty {
        Type::Option(payload) => all = [vec![(vec![], Value::Null)], with_a_null(payload)].concat(),
        Type::Collection(collection, element) => {
            all.extend(with_a_null(element).into_iter().map(|(at, v)| (at, collection.of([v]))));
        }
        Type::Record(fields) => {
            for (i, (label, ty)) in fields.iter().enumerate() {
                for (path, value) in with_a_null(ty) {
                    let mut cells: Vec<Value> = fields.types().map(sample).collect();
                    cells[i] = value;
                    all.push(([vec![label.clone()], path].concat(), Value::record(fields, &cells)));
                }
            }
        }
        _ => {}
    }
    all
}
