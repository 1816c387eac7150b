//! SQL's type names, casts, and quoted constants that take the type of their place.

use super::relation::{common, null};
use super::unsupported;
use crate::calculus::aggregate::Fold;
use crate::calculus::{Base, Kind, Prim, Term, Type, Value, scalar};
use crate::error::{Error, Result};
use sqlparser::ast::DataType;

/// A type as SQL declares it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Declared {
    Plain(Base),
    /// An int that numbers the rows.
    Serial,
    /// `NUMERIC`, which we hold as a float, with any number of decimal places that it keeps.
    Decimal(Option<i32>),
    /// `VARCHAR(n)`
    Text(i64),
}

impl Declared {
    pub fn new(ty: &DataType) -> Result<Declared> {
        let written = ty.to_string().to_lowercase();
        let (name, rest) = written.split_once('(').unwrap_or((&written, ""));
        let sizes: Vec<i32> =
            rest.split([',', ')']).filter_map(|size| size.trim().parse().ok()).collect();
        Ok(match name.trim_end_matches(" unsigned").trim() {
            _ if written.contains('[') => return Err(unsupported("an array type")),
            "int" | "integer" | "bigint" | "smallint" | "tinyint" | "mediumint" | "int2"
            | "int4" | "int8" | "signed" => Declared::Plain(Base::Int),
            "serial" | "bigserial" | "smallserial" => Declared::Serial,
            "real" | "float" | "float4" | "float8" | "double" | "double precision" => {
                Declared::Plain(Base::Float)
            }
            "numeric" | "decimal" | "dec" | "number" => {
                Declared::Decimal(sizes.first().map(|_| sizes.get(1).copied().unwrap_or(0)))
            }
            "text" | "varchar" | "character varying" | "char varying" | "char" | "character"
            | "nvarchar" | "nchar" | "varchar2" | "string" | "clob" => sizes
                .first()
                .map_or(Declared::Plain(Base::String), |n| Declared::Text(i64::from(*n))),
            "bool" | "boolean" => Declared::Plain(Base::Bool),
            "date" => Declared::Plain(Base::Date),
            "" => return Err(Error::new("a column needs a type")),
            _ => {
                return Err(unsupported(format!("the type {ty}"))
                    .help("the types are integers, floats, text, boolean and date"));
            }
        })
    }

    pub fn base(self) -> Base {
        match self {
            Declared::Plain(base) => base,
            Declared::Serial => Base::Int,
            Declared::Decimal(_) => Base::Float,
            Declared::Text(_) => Base::String,
        }
    }
}

fn truth(text: &str) -> Option<Value> {
    match text.trim().to_lowercase().as_str() {
        "t" | "true" | "y" | "yes" | "on" | "1" => Some(Value::TRUE),
        "f" | "false" | "n" | "no" | "off" | "0" => Some(Value::FALSE),
        _ => None,
    }
}

/// In SQL `'2020-03-11'` is a date where a date is due, and `'1'` a number where a number is.
pub fn literal_as(term: Term, ty: &Type) -> Result<Term> {
    let converted = match (term.kind(), ty) {
        (Kind::Const(Value::String(text)), Type::Base(Base::Bool)) => truth(text)
            .ok_or_else(|| Error::new(format!("'{text}' cannot be read as a truth value"))),
        (Kind::Const(text @ Value::String(_)), Type::Base(base)) => scalar::convert(text, *base),
        (Kind::Record(fields), Type::Record(types)) if fields.len() == types.len() => {
            let fields = fields
                .iter()
                .zip(types.types())
                .map(|((label, m), ty)| Ok((label.clone(), literal_as(m.clone(), ty)?)));
            return Ok(Term::record(fields.collect::<Result<Vec<_>>>()?).at(term.span()));
        }
        _ => return Ok(term),
    };
    converted
        .map(|value| Term::base(value).at(term.span()))
        .map_err(|error| Error::new(error.message).at(term.span()))
}

/// The type that a term insists on: a quoted constant insists on none.
fn firm_type(terms: &[&Term]) -> Type {
    let rows: Vec<Vec<Term>> =
        terms.iter().filter(|m| matches!(m.kind(), Kind::Record(_))).map(|m| m.parts()).collect();
    match rows.first() {
        Some(first) => Type::record((0..first.len()).map(|i| {
            (
                i.to_string().into(),
                firm_type(&rows.iter().filter_map(|row| row.get(i)).collect::<Vec<_>>()),
            )
        })),
        None => common(
            terms
                .iter()
                .filter(|m| !matches!(m.constant(), Some(Value::String(_))))
                .map(|m| m.ty()),
        ),
    }
}

/// Terms that must have one type, with their quoted constants read at it.
pub fn harmonised(terms: Vec<Term>) -> Result<Vec<Term>> {
    let ty = firm_type(&terms.iter().collect::<Vec<_>>());
    terms.into_iter().map(|term| literal_as(term, &ty)).collect()
}

/// Whether PostgreSQL would hold this float as a `double precision`, and not as an exact `numeric`.
fn is_double(term: &Term) -> bool {
    *term.ty() == Type::FLOAT
        && match term.kind() {
            Kind::Const(_) => false,
            Kind::Var(_) | Kind::Field(..) | Kind::Annot(..) => true,
            Kind::Aggregate(op, _, _, body) if op.fold == Fold::Avg => is_double(body),
            _ => term.parts().iter().any(is_double),
        }
}

fn float(x: f64) -> Term {
    Term::base(Value::float(x).unwrap_or(Value::Null))
}

/// PostgreSQL rounds a double's halves to even, and a numeric's away from zero.
pub fn rounded(m: Term) -> Term {
    let call = |prim: Prim, m: &Term| Term::prim(prim, [m.clone()]);
    if !is_double(&m) {
        return call(Prim::Round, &m);
    }
    let is_half = Term::prim(Prim::Sub, [m.clone(), call(Prim::Floor, &m)]).equals(&float(0.5));
    let even = Term::prim(
        Prim::Mul,
        [float(2.0), call(Prim::Round, &Term::prim(Prim::Div, [m.clone(), float(2.0)]))],
    );
    Term::if_else(&is_half, &even, &call(Prim::Round, &m))
}

/// To so many decimal places. The product is first cleared of binary noise, so that 1.005, which a
/// float holds as a little less, rounds as the decimal does.
pub fn rounded_to(m: Term, places: i32) -> Term {
    let (scale, nudge) =
        (float(10_f64.powi(places.clamp(-300, 300))), float(1.0 + 2.0 * f64::EPSILON));
    let scaled = Term::prim(Prim::Mul, [Term::prim(Prim::Mul, [m, scale.clone()]), nudge]);
    Term::prim(Prim::Div, [Term::prim(Prim::Round, [scaled]), scale])
}

pub fn as_text(m: Term) -> Term {
    let text = |m: &Term| Term::prim(Prim::ToString, [m.clone()]);
    match m.ty() {
        Type::Base(Base::String) | Type::Unknown => m,
        // PostgreSQL writes a whole double without `.0`.
        _ if is_double(&m) => {
            let is_whole = Term::prim(Prim::Floor, [m.clone()])
                .equals(&m)
                .and(&Term::prim(Prim::Lt, [Term::prim(Prim::Abs, [m.clone()]), float(1e15)]));
            Term::if_else(&is_whole, &text(&Term::prim(Prim::ToInt, [m.clone()])), &text(&m))
        }
        _ => text(&m),
    }
}

/// `m` as a value of `base`, as a cast or an `INSERT` converts it.
pub fn converted(m: Term, base: Base) -> Result<Term> {
    let ty = Type::Base(base);
    let m = literal_as(m, &ty)?;
    Ok(match (m.ty().scalar(), base) {
        (None, _) if m.is_null() => null(&ty).annotated(&ty),
        (None, _) => m.annotated(&ty),
        (Some(from), _) if from == base => m,
        (_, Base::String) => as_text(m),
        (Some(Base::Float), Base::Int)
            if matches!(m.kind(), Kind::Prim(Prim::Floor | Prim::Ceil | Prim::Round, _)) =>
        {
            Term::prim(Prim::ToInt, [m])
        }
        (Some(Base::Float), Base::Int) => Term::prim(Prim::ToInt, [rounded(m)]),
        (Some(Base::String | Base::Bool), Base::Int) => Term::prim(Prim::ToInt, [m]),
        (Some(Base::String | Base::Int), Base::Float) => Term::prim(Prim::ToFloat, [m]),
        (Some(Base::String), Base::Date) => Term::prim(Prim::ToDate, [m]),
        (Some(Base::Int), Base::Bool) => Term::prim(Prim::Ne, [m, Term::base(Value::Int(0))]),
        (Some(from), _) => {
            return Err(Error::new(
                format!("a value of type {} cannot be made into a {}", from.name(), base.name())
                    .replace("a int", "an int"),
            )
            .at(m.span()));
        }
    })
}

pub fn cast(m: Term, ty: &DataType) -> Result<Term> {
    let declared = Declared::new(ty)?;
    let m = converted(m, declared.base())?;
    let int = |n: i64| Term::base(Value::Int(n));
    Ok(match declared {
        Declared::Decimal(Some(places)) => rounded_to(m, places),
        Declared::Text(length) => Term::prim(Prim::Substr, [m, int(1), int(length)]),
        // The annotation marks a double, and keeps cast text from passing for a quoted constant.
        Declared::Plain(Base::Float | Base::String) => m.annotated(m.ty()),
        _ => m,
    })
}
