//! Shredding: a query with a nested result as one flat query for each collection in its type.
//!
//! The method is Ricciotti and Cheney's query lifting. In its parent's row, an inner collection
//! gives way to a key: the values that it reads from the parent's generators ([`keys`]). A query of
//! its own pairs each distinct key with each element, and is shredded in turn. [`mod@stitch`] puts
//! the answers together again.
//!
//! ```text
//! [(name: c.name, orders: Q(c.id)) | c <- t]
//!
//! [(name: c.name, orders: (id: c.id)) | c <- t]
//! [(key: k, value: v) | k <- bag({(id: c.id) | c <- t}), v <- Q(k.id)]
//! ```

mod groups;
mod keys;
mod places;
mod stitch;

pub use places::places;
pub use stitch::stitch;

use super::paths::{Key, with_own_names};
use super::prepare::not_flat;
use super::{VALUE, Writer, grouped};
use crate::calculus::kind::KEY;
use crate::calculus::subst::{Supply, fresh_for};
use crate::calculus::{Collection, Kind, Name, Term, Type};
use crate::semantics::check::Checked;
use crate::semantics::expand::expand;
use crate::semantics::rewrite::{Branch, branches, normalise};
use crate::support::error::{Error, Result};
use groups::{merge_groups, without_groups};
use keys::{KeyRecord, key_of};

/// Whether a value of this type has a collection inside a row.
pub fn is_nested(ty: &Type) -> bool {
    ty.row().contains(Type::is_collection)
}

/// Whether the outermost layer of a result has anything to say. A record of collections has not.
fn has_outer_query(ty: &Type) -> bool {
    fn is_all_collections(ty: &Type) -> bool {
        match ty.fields() {
            Some(fields) => !fields.is_empty() && fields.types().all(is_all_collections),
            None => ty.is_collection(),
        }
    }
    ty.is_collection() || !is_all_collections(ty)
}

impl Writer<'_> {
    /// The flat queries, each before those of the collections inside it.
    pub(super) fn shred(self, term: &Term) -> Result<Vec<Checked>> {
        let rows =
            if term.ty().is_collection() { term } else { &term.singleton_of(Collection::Bag) };
        let mut queries = self.shred_rows(rows)?;
        if !has_outer_query(term.ty()) {
            queries.remove(0);
        }
        Ok(queries)
    }

    fn shred_rows(self, query: &Term) -> Result<Vec<Checked>> {
        let normal = self.normal_form(query)?;
        // Only the whole query says which records may be null.
        let system = self.system(&normal);
        let parents = comprehensions(&normal)?;
        let x = Name::from("x");
        let any_row = Term::var(&x, query.ty().inner());

        let mut keys_by_parent = vec![Vec::new(); parents.len()];
        let (mut any_keys, mut queries) = (Vec::new(), Vec::new());
        for inner in collections(&any_row) {
            let mut children = Vec::new();
            for parent in &parents {
                let child = without_groups(inner.subst(&parent.head, &x), parent);
                let child = normalise(&Checked::confirm(&child)?, &system)?;
                let key = key_of(&child, parent, self.dialect)?;
                children.push((child, key));
            }
            let columns = KeyRecord::of(children.iter().map(|(_, key)| key))?;
            let pair = [(KEY, columns.blank().ty().clone()), (VALUE, inner.ty().inner().clone())];
            let mut pairs = Vec::new();
            for (i, (child, key)) in children.iter().enumerate() {
                keys_by_parent[i].push(columns.key(i, key, &key.record()));
                pairs.push(lifted(child, key, &parents[i], |k| columns.key(i, key, k))?);
            }
            let ty = inner.ty().with_elements(Type::record(pair));
            queries.extend(self.shred_rows(&Term::union(&ty, pairs).with_type(ty))?);
            any_keys.push(columns.blank());
        }

        // Rewriting may have reordered a record's fields, so the type is taken from the query's.
        let row = with_keys(&any_row, &mut any_keys.into_iter(), &x)?;
        let ty = query.ty().with_elements(row.ty().clone());
        let mut flat = Vec::new();
        for (parent, keys) in parents.iter().zip(keys_by_parent) {
            let y = fresh_for("y", &keys.iter().collect::<Vec<_>>());
            let head = parent.head.with_type(any_row.ty().clone());
            flat.push(parent.around(&with_keys(&head, &mut keys.into_iter(), &y)?));
        }
        queries.insert(0, Checked::confirm(&Term::union(&ty, flat).with_type(ty))?);
        Ok(queries)
    }

    /// A normal form in which the only generators over nested rows are those over [`groups`].
    fn normal_form(self, query: &Term) -> Result<Checked> {
        let mut term = Checked::confirm(query)?;
        loop {
            let normal = normalise(&term, &self.system(&term))?;
            if normal.any(joins_nested_rows) {
                term = Checked::confirm(&without_nested_joins(&normal)?)?;
                continue;
            }
            let (mut operands, mut has_merged) = (Vec::new(), false);
            for branch in comprehensions(&normal)? {
                let merged = merge_groups(&branch)?;
                has_merged |= merged.is_some();
                operands.push(merged.unwrap_or_else(|| branch.around(&branch.head)));
            }
            if !has_merged {
                return Ok(normal);
            }
            term = Checked::confirm(&Term::union(normal.ty(), operands))?;
        }
    }
}

fn joins_nested_rows(term: &Term) -> bool {
    matches!(term.kind(), Kind::Outer(..) | Kind::FullJoin(..)) && is_nested(term.ty())
}

fn without_nested_joins(term: &Term) -> Result<Term> {
    if joins_nested_rows(term) { expand(term) } else { term.try_map(without_nested_joins) }
}

/// Those of a normal form, in which no generator hides another.
fn comprehensions(normal: &Term) -> Result<Vec<Branch>> {
    let mut all = Vec::new();
    for branch in branches(normal).ok_or_else(not_flat)? {
        let renamed = with_own_names(&branch.around(&branch.head), &mut Vec::new());
        all.extend(branches(&renamed).ok_or_else(not_flat)?);
    }
    Ok(all)
}

/// The outermost collections in `value`, in written order. Those in an option that is `none` are
/// empty.
fn collections(value: &Term) -> Vec<Term> {
    match value.ty() {
        Type::Collection(..) => vec![value.clone()],
        Type::Record(fields) => {
            fields.labels().flat_map(|label| collections(&value.field(label))).collect()
        }
        Type::Option(payload) => {
            let y = Name::from("y");
            let if_present = |inner: &Term| value.case(&Term::empty(inner.ty()), &y, inner);
            collections(&Term::var(&y, payload)).iter().map(if_present).collect()
        }
        _ => Vec::new(),
    }
}

/// `value` with the next of `keys` in the place of each of its [`collections`]. The variable `y` is
/// free in no key.
fn with_keys(value: &Term, keys: &mut impl Iterator<Item = Term>, y: &Name) -> Result<Term> {
    Ok(match value.ty() {
        Type::Collection(..) => {
            keys.next().ok_or_else(|| Error::internal("a collection has no key"))?
        }
        Type::Record(fields) if value.ty().contains(Type::is_collection) => {
            let mut flat = Vec::new();
            for (label, ty) in fields.iter() {
                let field = value.project(label).with_type(ty.clone());
                flat.push((label.clone(), with_keys(&field, keys, y)?));
            }
            Term::record(flat)
        }
        Type::Option(payload) if payload.contains(Type::is_collection) => {
            let present = with_keys(&Term::var(y, payload), keys, y)?.some();
            value.case(&Term::none(present.ty()), y, &present)
        }
        _ => value.clone(),
    })
}

/// The pairs of each key that `parent` gives with each element that `child` has for it. `written`
/// lays a key out in its columns.
fn lifted(
    child: &Term,
    key: &Key,
    parent: &Branch,
    written: impl Fn(&Term) -> Term,
) -> Result<Term> {
    let mut names = Supply::avoiding(child);
    let (k, v) = (names.fresh("k"), names.fresh("v"));
    let keys = parent.around(&key.record());
    let pairs = |own: &Term| {
        let pair = Term::record([(KEY, written(own)), (VALUE, Term::var(&v, child.ty().inner()))]);
        pair.mapped_over(&v, &key.read_from(own, child))
    };
    if key.fields.is_empty() {
        return Ok(pairs(&key.record()).only_if(&keys.is_empty_test().negated()));
    }
    // A set of keys would do, but inside a set the rules would merge it into the join, which would
    // then be made again for each parent that shares a key. Groups stay whole.
    let own = Term::var(&k, keys.ty().inner());
    let groups = grouped(&keys, &k, &own).converted(child.ty().as_collection()?);
    Ok(pairs(&Term::var(&k, groups.ty().inner()).field(&KEY)).for_each(&k, &groups))
}
