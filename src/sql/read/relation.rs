//! A query's rows as a set of records.

use crate::calculus::subst::fresh;
use crate::calculus::{Kind, Name, Term, Type, Value};

/// Whether the use of a query can tell how many copies of a row it has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Set,
    Bag,
}

#[derive(Clone)]
pub struct Output {
    /// What SQL calls it. Two columns may have one name.
    pub name: Name,
    pub label: Name,
    /// `Type::Unknown` for a bare `NULL`.
    pub ty: Type,
}

#[derive(Clone)]
pub struct Relation {
    pub set: Term,
    pub columns: Vec<Output>,
    /// The further fields that tell copies of a row apart, or that rows are sorted by.
    pub hidden: Vec<(Name, Type)>,
}

/// A null at a type that may be known, for a column that a row has no value in.
pub fn null(ty: &Type) -> Term {
    match ty {
        Type::Record(fields) => {
            Term::record(fields.iter().map(|(label, ty)| (label.clone(), null(ty))))
        }
        _ => Term::base(Value::Null).with_type(ty.clone()),
    }
}

/// Distinct labels for columns with these names: `a`, `a_2`, ...
pub fn outputs(columns: impl IntoIterator<Item = (Name, Type)>) -> Vec<Output> {
    let columns: Vec<(Name, Type)> = columns.into_iter().collect();
    let mut outputs: Vec<Output> = Vec::new();
    for (name, ty) in &columns {
        let is_used = |label: &Name| outputs.iter().any(|output| output.label == *label);
        let numbered = (2..).map(|n| Name::from(format!("{name}_{n}")));
        let mut labels = [name.clone()]
            .into_iter()
            .chain(numbered.filter(|label| columns.iter().all(|(other, _)| other != label)));
        outputs.push(Output {
            name: name.clone(),
            label: labels.find(|label| !is_used(label)).unwrap_or_default(),
            ty: ty.clone(),
        });
    }
    outputs
}

/// A label for a hidden field that none of `taken` has.
pub fn hidden_label(stem: &str, taken: &[(Name, Term)]) -> Name {
    fresh(&format!("_{stem}"), |label| taken.iter().any(|(other, _)| other == label))
}

impl Relation {
    pub fn row_type(&self) -> Type {
        Type::record(
            self.columns
                .iter()
                .map(|column| (column.label.clone(), column.ty.clone()))
                .chain(self.hidden.clone()),
        )
    }

    pub fn cells(&self, row: &Term) -> Vec<Term> {
        self.columns.iter().map(|column| cell(row, &column.label, &column.ty)).collect()
    }

    /// `{f(row) | row <- self}`, with `f` moved into the head of a comprehension where there is
    /// one. `f` may mention no variable but its argument.
    pub fn map(&self, f: &dyn Fn(&Term) -> Term) -> Term {
        fn go(set: &Term, row: &Type, f: &dyn Fn(&Term) -> Term) -> Term {
            let kind = match set.kind() {
                Kind::For(x, source, body) => {
                    Kind::For(x.clone(), source.clone(), go(body, row, f))
                }
                Kind::Where(condition, body) => Kind::Where(condition.clone(), go(body, row, f)),
                Kind::Let(x, bound, body) => Kind::Let(x.clone(), bound.clone(), go(body, row, f)),
                Kind::Union(sets) => Kind::Union(sets.iter().map(|set| go(set, row, f)).collect()),
                Kind::Set(heads) => Kind::Set(heads.iter().map(f).collect()),
                _ => return f(&Term::var(&"r".into(), row)).singleton().for_each(&"r".into(), set),
            };
            set.with_kind(kind)
        }
        go(&self.set, &self.row_type(), f)
    }

    /// The visible columns alone, under the labels of `columns`.
    pub fn relabelled(&self, columns: &[Output]) -> Term {
        let labels = |columns: &[Output]| {
            columns.iter().map(|column| column.label.clone()).collect::<Vec<_>>()
        };
        if self.hidden.is_empty() && labels(columns) == labels(&self.columns) {
            return self.set.clone();
        }
        self.map(&|row| Term::record(labels(columns).into_iter().zip(self.cells(row))))
    }
}

/// A field of a row, with its type even if the row's own is not known.
pub fn cell(row: &Term, label: &Name, ty: &Type) -> Term {
    let field = row.project(label);
    if *field.ty() == Type::Unknown { field.with_type(ty.clone()) } else { field }
}
