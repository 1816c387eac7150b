//! A term paired with its SQL type, which is what reading an expression gives.

use crate::calculus::tables::SqlType;
use crate::calculus::{Collection, Kind, Name, Prim, Term, Value};
use crate::support::error::{Error, Result, Span};

#[derive(Clone)]
pub struct Typed {
    /// Unchecked: the checker infers its type in the calculus later.
    pub term: Term,
    pub ty: SqlType,
}

impl Typed {
    /// Only a constant can take its type from its context. Whatever is computed from quoted
    /// constants alone, or read from a column of them, is text. Likewise for a written row.
    pub fn new(term: Term, ty: SqlType) -> Typed {
        if ty == SqlType::Quoted && term.constant().is_none() {
            return Typed { term, ty: SqlType::Text };
        }
        match ty {
            SqlType::Row(fields) if !matches!(term.kind(), Kind::Record(_)) => {
                Typed { term, ty: SqlType::Composite(fields) }
            }
            ty => Typed { term, ty },
        }
    }

    pub fn null() -> Typed {
        Typed::new(null(), SqlType::Null)
    }

    pub fn integer(n: i64) -> Typed {
        let ty = if i32::try_from(n).is_ok() { SqlType::Integer } else { SqlType::BigInt };
        Typed::new(int(n), ty)
    }

    pub fn quoted(text: &str) -> Typed {
        Typed::new(string(text), SqlType::Quoted)
    }

    pub fn boolean(term: Term) -> Typed {
        Typed::new(term, SqlType::Boolean)
    }

    pub fn text(term: Term) -> Typed {
        Typed::new(term, SqlType::Text)
    }

    pub fn record(fields: impl IntoIterator<Item = (Name, Typed)>) -> Typed {
        let (terms, types): (Vec<_>, Vec<_>) = fields
            .into_iter()
            .map(|(label, value)| ((label.clone(), value.term), (label, value.ty)))
            .unzip();
        Typed::new(Term::record(terms), SqlType::row(types))
    }

    /// The row value `(a, b, ...)`, with the field names that PostgreSQL gives it.
    pub fn row(cells: impl IntoIterator<Item = Typed>) -> Typed {
        let label = |i: usize| Name::from(format!("f{}", i + 1));
        Typed::record(cells.into_iter().enumerate().map(|(i, cell)| (label(i), cell)))
    }

    /// The fields, if this is a row of any kind.
    pub fn fields(&self) -> Option<Vec<(Name, Typed)>> {
        let field = |(label, ty): &(Name, SqlType)| {
            (label.clone(), Typed::new(self.term.project(label), ty.clone()))
        };
        Some(self.ty.fields()?.iter().map(field).collect())
    }

    /// The cells of a written row. Any other value counts as a row of one cell.
    pub fn cells(&self) -> Vec<Typed> {
        match (&self.ty, self.fields()) {
            (SqlType::Row(_), Some(fields)) => fields.into_iter().map(|(_, cell)| cell).collect(),
            _ => vec![self.clone()],
        }
    }

    /// `term`, which is made of this row's fields, or null if the row is.
    pub fn unless_null(&self, term: Term) -> Term {
        match self.term.kind() {
            Kind::Record(_) => term,
            _ => Term::if_else(&self.term.is_null_test(), &null(), &term),
        }
    }

    /// The same row with `fields` for its own.
    pub fn with_fields(&self, fields: impl IntoIterator<Item = (Name, Typed)>) -> Typed {
        let Typed { term, ty } = Typed::record(fields);
        let ty = match (&self.ty, ty) {
            (SqlType::Composite(_), SqlType::Row(fields)) => SqlType::Composite(fields),
            (_, ty) => ty,
        };
        Typed::new(self.unless_null(term), ty).at(self.term.span())
    }

    /// The text between the quotes, if this is a quoted constant.
    pub fn quoted_text(&self) -> Option<&str> {
        match (&self.ty, self.term.constant()) {
            (SqlType::Quoted, Some(Value::String(text))) => Some(text),
            _ => None,
        }
    }

    /// For a value that is about to be compared or computed with.
    pub fn refuse_opaque(&self) -> Result<()> {
        if let SqlType::Opaque(name) = &self.ty {
            return Err(Error::unsupported(format!(
                "comparing or computing with a value of {name}"
            ))
            .at(self.term.span())
            .help("it is only kept as text; to treat it as text, cast it with ::text"));
        }
        Ok(())
    }

    pub fn at(self, span: Option<Span>) -> Typed {
        Typed { term: self.term.at(span), ty: self.ty }
    }
}

/// A primitive applied to `args`, without their SQL types.
pub fn apply(prim: Prim, args: impl IntoIterator<Item = Typed>) -> Term {
    Term::prim(prim, args.into_iter().map(|arg| arg.term))
}

pub fn null() -> Term {
    Term::base(Value::Null)
}

pub fn int(n: i64) -> Term {
    Term::base(Value::Int(n))
}

/// `[head | x <- rows]`
pub fn each(head: &Term, x: &Name, rows: &Term) -> Term {
    head.singleton_of(Collection::Bag).for_each(x, rows)
}

/// `(a: row.a, b: row.b, ...)`
pub fn projection<'l>(row: &Name, labels: impl IntoIterator<Item = &'l Name>) -> Term {
    Term::record(labels.into_iter().map(|label| (label.clone(), Term::name(row).field(label))))
}

pub fn string(text: &str) -> Term {
    Term::base(Value::string(text))
}

pub fn common_type(values: &[Typed]) -> SqlType {
    SqlType::common(values.iter().map(|value| &value.ty))
}
