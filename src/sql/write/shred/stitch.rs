//! A nested value from the rows of its flat queries.
//!
//! Inner collections are built first, and hashed by their keys, in which null is the same as null.
//! So a set has its elements whole by the time that it merges the equal ones.

use super::has_outer_query;
use crate::calculus::collection::Builder;
use crate::calculus::{Type, Value};
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use foldhash::HashMap;

/// `answers` has the rows of each query that [`super::shred`] gave for a term of the type `ty`.
pub fn stitch(ty: &Type, answers: Vec<Vec<Value>>, watch: &Watch) -> Result<Value> {
    let mut answers = answers.into_iter();
    let rows = if has_outer_query(ty) { next(&mut answers)? } else { vec![empty_keys(ty)?] };
    let mut inner = Inner::of(ty.row(), &mut answers, watch)?;
    let value = match (ty.collection(), &rows[..]) {
        (Some(collection), _) => {
            let mut elements = Builder::new(collection, watch);
            for row in &rows {
                watch.poll()?;
                elements.push(inner.fill(row)?)?;
            }
            elements.finish()?
        }
        (None, [row]) => inner.fill(row)?,
        (None, _) => return Err(Error::internal("the SQL for one value did not give one row")),
    };
    inner.refuse_orphans()?;
    watch.admit(value.size() - 1)?;
    Ok(value)
}

fn next(answers: &mut impl Iterator<Item = Vec<Value>>) -> Result<Vec<Value>> {
    answers.next().ok_or_else(|| Error::internal("a collection has no query"))
}

/// The row for a record of collections, none of which has a parent to read from.
fn empty_keys(ty: &Type) -> Result<Value> {
    let Some(fields) = ty.fields() else { return Ok(Value::Record([].into())) };
    Ok(Value::Record(fields.by_slot().map(|(_, ty)| empty_keys(ty)).collect::<Result<_>>()?))
}

fn key_and_element(pair: &Value) -> Result<(&Value, &Value)> {
    match pair.as_record()? {
        [key, element] => Ok((key, element)),
        _ => Err(pair.unexpected("a key and a value")),
    }
}

/// A key is a record. The commonest holds one int, which is found in a large table sooner by itself.
fn unboxed(key: &Value) -> &Value {
    match key {
        Value::Record(fields) if let [int @ Value::Int(_)] = &fields[..] => int,
        _ => key,
    }
}

/// The collections that belong in the rows of one type.
enum Inner {
    Nothing,
    /// By slot.
    Record(Vec<Inner>),
    Option(Box<Inner>),
    Collections {
        /// The position of each key's child.
        by_key: HashMap<Value, usize>,
        children: Vec<Child>,
        empty: Value,
    },
}

struct Child {
    collection: Value,
    has_parent: bool,
}

impl Inner {
    fn of(
        ty: &Type,
        answers: &mut impl Iterator<Item = Vec<Value>>,
        watch: &Watch,
    ) -> Result<Inner> {
        Ok(match ty {
            _ if !ty.contains(Type::is_collection) => Inner::Nothing,
            Type::Record(fields) => {
                let mut slots: Vec<Inner> = fields.iter().map(|_| Inner::Nothing).collect();
                for (ty, &slot) in fields.types().zip(fields.slots()) {
                    slots[slot] = Inner::of(ty, answers, watch)?;
                }
                Inner::Record(slots)
            }
            Type::Option(payload) => Inner::Option(Box::new(Inner::of(payload, answers, watch)?)),
            _ => {
                let (collection, pairs) = (ty.as_collection()?, next(answers)?);
                let mut inner = Inner::of(ty.inner(), answers, watch)?;
                // The keys are looked up in a loop of their own, which waits less for memory.
                let mut by_key: HashMap<Value, usize> = HashMap::default();
                let mut positions = Vec::with_capacity(pairs.len());
                for pair in &pairs {
                    let (key, next) = (unboxed(key_and_element(pair)?.0), by_key.len());
                    positions.push(*by_key.entry(key.clone()).or_insert(next));
                }
                let mut builders: Vec<Builder> =
                    (0..by_key.len()).map(|_| Builder::new(collection, watch)).collect();
                for (pair, position) in pairs.into_iter().zip(positions) {
                    watch.poll()?;
                    builders[position].push(inner.fill(key_and_element(&pair)?.1)?)?;
                }
                inner.refuse_orphans()?;
                let mut children = Vec::new();
                for builder in builders {
                    children.push(Child { collection: builder.finish()?, has_parent: false });
                }
                Inner::Collections { by_key, children, empty: collection.of([]) }
            }
        })
    }

    /// `flat`, with its collection in the place of each key.
    fn fill(&mut self, flat: &Value) -> Result<Value> {
        Ok(match self {
            Inner::Nothing => flat.clone(),
            Inner::Record(slots) => {
                let filled = slots.iter_mut().zip(flat.as_record()?).map(|(slot, v)| slot.fill(v));
                Value::Record(filled.collect::<Result<_>>()?)
            }
            Inner::Option(inner) => match flat.as_option()? {
                Some(payload) => Value::some(inner.fill(payload)?),
                None => Value::None,
            },
            Inner::Collections { by_key, children, empty } => match by_key.get(unboxed(flat)) {
                Some(&position) => {
                    children[position].has_parent = true;
                    children[position].collection.clone()
                }
                None => empty.clone(),
            },
        })
    }

    /// Each query works its keys out afresh. If two differ, some parent is short of its rows.
    fn refuse_orphans(&self) -> Result<()> {
        match self {
            Inner::Nothing => Ok(()),
            Inner::Record(slots) => slots.iter().try_for_each(Inner::refuse_orphans),
            Inner::Option(inner) => inner.refuse_orphans(),
            Inner::Collections { children, .. } if children.iter().all(|c| c.has_parent) => Ok(()),
            Inner::Collections { .. } => Err(Error::undefined(
                "the queries of this nested result do not agree on the keys of its collections",
            )
            .help(
                "an inner collection reads a value that changes from one query to the next, as a \
                 sum of floats or a view that calls `random()` may; run the query by itself",
            )),
        }
    }
}
