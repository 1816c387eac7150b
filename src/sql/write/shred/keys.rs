//! The [`Key`] of an inner collection, as columns of its parent's row.

use crate::calculus::subst::{Supply, fresh};
use crate::calculus::{Base, Collection, Kind, Name, Prim, Term, Type, Value};
use crate::semantics::rewrite::Branch;
use crate::sql::Dialect;
use crate::sql::write::paths::Key;
use crate::sql::write::prepare::not_flat;
use crate::support::error::Result;

/// For the collection that one comprehension has at one place in its head.
pub fn key_of(child: &Term, parent: &Branch, dialect: Dialect) -> Result<Key> {
    let mut key = Key::of(child, &parent.generators);
    let plain = std::mem::take(&mut key.fields);
    for (label, path) in &plain {
        if path.ty().contains(Type::is_collection) {
            return Err(not_flat());
        }
        key.fields.push((label.clone(), path.clone()));
        if has_fixed_form(path, parent)
            && let Some(form) = form(path, dialect)?
        {
            let is_taken = |name: &str| plain.iter().chain(&key.fields).any(|own| own.0 == name);
            key.fields.push((fresh(&form_label(label), is_taken), form));
        }
    }
    Ok(key)
}

fn form_label(label: &str) -> String {
    format!("{label}_form")
}

/// What tells apart values that we would take for one key, if their type has such: `2.5` and
/// `2.50`, `1 day` and `24:00:00`, or two of SQLite's floats that are read as one decimal.
fn form(value: &Term, dialect: Dialect) -> Result<Option<Term>> {
    Ok(match (value.ty(), dialect) {
        (Type::Base(Base::Decimal | Base::Interval), Dialect::Postgres) => {
            Some(Term::prim(Prim::ToString, [value.clone()]))
        }
        (Type::Base(Base::Decimal), Dialect::Sqlite) => {
            Some(Term::prim(Prim::ToFloat, [value.clone()]))
        }
        (Type::Record(fields), _) => {
            let mut forms = Vec::new();
            for label in fields.labels() {
                forms.extend(form(&value.field(label), dialect)?.map(|form| (label.clone(), form)));
            }
            (!forms.is_empty()).then(|| Term::record(forms))
        }
        (Type::Option(payload), _) => {
            let x = Name::from("x");
            match form(&Term::var(&x, payload), dialect)? {
                Some(form) => Some(value.case(&Term::default_of(form.ty())?, &x, &form)),
                None => None,
            }
        }
        _ => None,
    })
}

/// Whether every query finds the same form at `path`. Where a source merges equal values, two
/// queries may keep different ones, unless it is a set of keys that have their forms beside them.
fn has_fixed_form(path: &Term, parent: &Branch) -> bool {
    if let Kind::Field(record, label) = path.kind() {
        return record.ty().fields().is_some_and(|fields| fields.get(&form_label(label)).is_some())
            || has_fixed_form(record, parent);
    }
    let merges = |m: &Term| {
        matches!(
            m.kind(),
            Kind::Group(..)
                | Kind::Convert(Collection::Bag, _)
                | Kind::Fix(..)
                | Kind::Except(..)
                | Kind::Intersect(..)
        )
    };
    parent.generators.iter().any(|g| path.root() == Some(&g.variable) && !g.source.any(merges))
}

/// One record type for the keys of all the comprehensions of a union.
pub struct KeyRecord {
    /// Where the number of the comprehension goes, if there are several.
    tag: Option<Name>,
    columns: Vec<KeyField>,
}

struct KeyField {
    label: Name,
    /// The label of the fields that it holds, which have the type of `padding`.
    holds: Name,
    /// What a key without such a field has here.
    padding: Term,
}

impl KeyField {
    fn fits(&self, (label, field): &(Name, Term)) -> bool {
        self.holds == *label && self.padding.ty() == field.ty()
    }
}

impl KeyRecord {
    pub fn of<'k>(keys: impl ExactSizeIterator<Item = &'k Key>) -> Result<KeyRecord> {
        let (mut labels, mut columns) = (Supply::default(), Vec::<KeyField>::new());
        let tag = (keys.len() > 1).then(|| labels.fresh("branch"));
        for field in keys.flat_map(|key| &key.fields) {
            if !columns.iter().any(|column| column.fits(field)) {
                let (holds, padding) = (field.0.clone(), Term::default_of(field.1.ty())?);
                columns.push(KeyField { label: labels.fresh(&holds), holds, padding });
            }
        }
        Ok(KeyRecord { tag, columns })
    }

    /// `value`, which is a record like `key` of the comprehension `branch`, in these columns.
    pub fn key(&self, branch: usize, key: &Key, value: &Term) -> Term {
        self.record(branch, |column| {
            key.fields.iter().any(|field| column.fits(field)).then(|| value.project(&column.holds))
        })
    }

    /// A key that is all padding.
    pub fn blank(&self) -> Term {
        self.record(0, |_| None)
    }

    fn record(&self, branch: usize, cell: impl Fn(&KeyField) -> Option<Term>) -> Term {
        let number = Term::base(Value::Int(branch as i64 + 1));
        let tag = self.tag.clone().map(|label| (label, number));
        let cells = self.columns.iter().map(|column| {
            (column.label.clone(), cell(column).unwrap_or_else(|| column.padding.clone()))
        });
        Term::record(tag.into_iter().chain(cells))
    }
}
