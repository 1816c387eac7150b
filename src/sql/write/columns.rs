//! How a value without collections lies in the columns of a row, and is rebuilt from them.
//!
//! A base value or an option of one is a column. A record is its fields' columns. Any other
//! option is a column that says whether it is present, then its payload's, all null if it is not;
//! and so is a record that may be null.

use super::quote;
use crate::calculus::subst::fresh;
use crate::calculus::{Base, Name, Type, Value};
use crate::support::error::{Error, Result};

/// The longest name that PostgreSQL keeps whole.
pub const NAME_BYTES: usize = 63;

#[derive(Clone, PartialEq)]
pub enum Layout {
    Cell(Base),
    /// An option of a base type, in which null stands for `none`.
    OptionalCell(Base),
    Record(Vec<(Name, Layout)>),
    /// A record that may be null.
    Nullable(Box<Layout>),
    Option(Box<Layout>),
}

impl Layout {
    /// For values of type `ty` that hold no null record.
    pub fn of(ty: &Type) -> Result<Layout> {
        Layout::tracked(ty, ty)
    }

    /// `tracked` is `ty` with a `?` on each record that may be null.
    pub fn tracked(ty: &Type, tracked: &Type) -> Result<Layout> {
        Ok(match ty {
            Type::Base(base) => Layout::Cell(*base),
            Type::Option(payload) => match **payload {
                Type::Base(base) => Layout::OptionalCell(base),
                _ => Layout::Option(Box::new(Layout::tracked(payload, tracked.inner())?)),
            },
            Type::Record(_) if tracked.is_option() => {
                Layout::Nullable(Box::new(Layout::tracked(ty, tracked.inner())?))
            }
            Type::Record(fields) => {
                let mut layouts = Vec::new();
                for (label, ty) in fields.iter() {
                    layouts.push((label.clone(), Layout::tracked(ty, tracked.field_type(label)?)?));
                }
                Layout::Record(layouts)
            }
            Type::Collection(..)
            | Type::SomeCollection(..)
            | Type::Sum(_)
            | Type::Fun(..)
            | Type::Var(_)
            | Type::Unknown => {
                return Err(Error::internal(format!("a SQL row cannot have the type {ty}")));
            }
        })
    }

    /// The names and types of the columns. There is always at least one.
    pub fn columns(&self) -> Vec<(Name, Base)> {
        let mut found = Vec::new();
        self.flatten(None, &mut found);
        for i in 0..found.len() {
            found[i].0 =
                fresh(&found[i].0, |name| found[..i].iter().any(|(earlier, _)| earlier == name));
        }
        if found.is_empty() { vec![("unit".into(), Base::Int)] } else { found }
    }

    fn flatten(&self, path: Option<&str>, found: &mut Vec<(Name, Base)>) {
        let own = path.unwrap_or("value");
        match self {
            Layout::Cell(base) | Layout::OptionalCell(base) => {
                found.push((if own.is_empty() { "_" } else { own }.into(), *base));
            }
            Layout::Record(fields) => {
                for (label, layout) in fields {
                    let nested = match path {
                        Some(path) => format!("{path}_{label}"),
                        None => label.to_string(),
                    };
                    layout.flatten(Some(&nested), found);
                }
            }
            Layout::Nullable(record) => {
                found.push((format!("{own}_present").into(), Base::Bool));
                record.flatten(path, found);
            }
            Layout::Option(payload) => {
                found.push((format!("{own}_present").into(), Base::Bool));
                payload.flatten(Some(own), found);
            }
        }
    }

    /// Names for a subquery's columns that stay distinct in an engine that ignores case or
    /// shortens names.
    pub fn inner_names(&self) -> Vec<Name> {
        let mut names: Vec<Name> = Vec::new();
        for (name, _) in self.columns() {
            let is_usable =
                name.len() + 4 < NAME_BYTES && quote::is_plain(&name.to_ascii_lowercase());
            names.push(another_name(if is_usable { &name } else { "c" }, &names));
        }
        names
    }

    /// The value that the next of `cells` hold.
    pub fn rebuild(&self, cells: &mut impl Iterator<Item = Value>) -> Result<Value> {
        let mut next = || cells.next().ok_or_else(|| Error::internal("a row has too few columns"));
        Ok(match self {
            Layout::Cell(_) => next()?,
            Layout::OptionalCell(_) => next()?.into_option(),
            Layout::Record(fields) => {
                let mut values = Vec::new();
                for (label, layout) in fields {
                    values.push((label.clone(), layout.rebuild(cells)?));
                }
                // A record keeps its fields in the order of their labels.
                values.sort_by(|(a, _), (b, _)| a.cmp(b));
                Value::Record(values.into_iter().map(|(_, value)| value).collect())
            }
            Layout::Nullable(record) => {
                let is_present = next()?.holds()?;
                let record = record.rebuild(cells)?;
                if is_present { record } else { Value::Null }
            }
            Layout::Option(payload) => {
                let is_present = next()?.holds()?;
                let payload = payload.rebuild(cells)?;
                if is_present { Value::some(payload) } else { Value::None }
            }
        })
    }
}

/// A column name like `name` that no engine takes for one of `others`.
pub fn another_name(name: &str, others: &[Name]) -> Name {
    fresh(name, |name| others.iter().any(|other| other.eq_ignore_ascii_case(name)))
}
